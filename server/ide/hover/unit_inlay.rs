//! A number's value in the model's units, and the unit of a parameter that is written without one.

use bcsl_model::Model;
use bcsl_model::units::Units;
use bcsl_syntax::ast::{Definition, Postfix, Quantity};
use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Line, Operator, plain};

use crate::Point;
use crate::units::with_unit;

const OPERATORS: [char; 7] = ['+', '-', '*', '/', '^', '<', '>'];

pub(super) fn hints(model: &Model, index: usize) -> Vec<(Point, String)> {
    let Some(units) = model.units().filter(|_| !model.is_left_out(index)) else { return Vec::new() };
    let line = &model.lines[index];
    let at = |offset| Point { line: index, offset };
    let definition =
        line.item.as_definition().filter(|named| model.definitions.line_of(named.name.name) == Some(index));
    let is_lone_quantity = |named: &&Definition| matches!(named.value.postfix[..], [Postfix::Quantity(_)]);
    let definition = definition.filter(|named| !is_lone_quantity(named));
    let at_end = definition.and_then(|named| of_definition(model, units, named));
    let mut hints = Vec::new();
    // A constant's own value says all that those of its parts would.
    if at_end.as_ref().is_none_or(|text| !text.starts_with('=')) {
        let converted = |quantity: &Quantity| Some((at(quantity.span().end()), of_quantity(units, line, quantity)?));
        hints.extend(line.item.quantities().into_iter().filter_map(converted));
    }
    hints.extend(at_end.map(|text| (at(line.code.end()), text)));
    hints
}

fn of_definition(model: &Model, units: &Units, named: &Definition) -> Option<String> {
    let dimension = model.dimension_of(named.name.name)?;
    let is_number = matches!(
        named.value.postfix[..],
        [Postfix::Number(_)] | [Postfix::Number(_), Postfix::Operator(Operator::Negate)]
    );
    let value = model.definitions.values.get(&named.name.name).filter(|value| value.is_finite());
    let unit = units.show(dimension)?;
    Some(match value {
        Some(&value) if !is_number => format!("= {}", with_unit(units, value, dimension)),
        _ if dimension.is(Dimension::PURE) => "pure number".into(),
        Some(_) => units.suffix(dimension)?.trim_start().into(),
        None => format!("in {unit}"),
    })
}

/// After `[A::c]/2 [h]`, a `=` would seem to be about all of it, so there the value stands in parentheses.
fn of_quantity(units: &Units, line: &Line, quantity: &Quantity) -> Option<String> {
    let unit = quantity.unit.filter(|unit| !units.is_own(*unit))?;
    let value = with_unit(units, Units::convert(Some(units), quantity).ok()?, unit.dimension);
    let before = line.text[..quantity.span().start()].trim_end();
    let after = line.text[quantity.span().end()..line.code.end()].trim_start();
    let is_operand = plain(before).ends_with(OPERATORS) || plain(after).starts_with(OPERATORS);
    Some(if is_operand { format!("({value})") } else { format!("= {value}") })
}
