//! What diagnostics, hover and actions all need to speak of units.

use bcsl_base::phrases::rounded;
use bcsl_model::Model;
use bcsl_model::units::{Demand, Part, Units};
use bcsl_syntax::ast::{Expression, Postfix};
use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Line, Operator, Span};

/// The innermost part of an expression at the cursor.
pub struct PartAt<'l> {
    pub element: &'l Postfix,
    pub span: Span,
    pub dimension: Option<Dimension>,
}

/// None without `#! units`, and on a line that is left out.
pub fn part_at(model: &Model, index: usize, offset: usize) -> Option<PartAt<'_>> {
    model.units().filter(|_| !model.is_left_out(index) && !model.definitions.defines_alias(index))?;
    let line = &*model.lines[index];
    let expressions = line.item.expressions();
    let (place, expression) = expressions.into_iter().enumerate().find(|(_, found)| found.span.touches(offset))?;
    let spans = line.spans_of(expression);
    let touching = spans.iter().enumerate().filter(|(_, span)| span.touches(offset));
    // At the end of one part the cursor is on the operator after it, if there is one.
    let (element, &span) = touching.min_by_key(|(_, span)| (span.end() == offset, span.range().len()))?;
    let dimension = model.dimensions_on(line, Some(index)).remove(&(place, element));
    Some(PartAt { element: &expression.postfix[element], span, dimension })
}

pub fn expression_of(line: &Line, part: Part) -> &Expression {
    line.item.expressions()[part.expression]
}

/// `0.18 /(nM·min)`
pub fn with_unit(units: &Units, value: f64, dimension: Dimension) -> String {
    rounded(value, 6) + &units.suffix(dimension).unwrap_or_default()
}

/// Why a place needs a dimension, as a clause.
pub fn reason(demand: Demand) -> String {
    let small_number =
        |count: usize| ["two", "three"].get(count - 2).map_or(count.to_string(), |word| word.to_string());
    match demand {
        Demand::Rate => "a rate says how fast amounts change".into(),
        Demand::Mass(0) => "no molecule is used up".into(),
        Demand::Mass(1) => "one molecule reacts".into(),
        Demand::Mass(reactants) => format!("{} molecules meet", small_number(reactants)),
        Demand::Init => "an init says how much there is".into(),
        Demand::Time => "the clock is meant".into(),
        Demand::Pure(Operator::Power) => "an exponent has no unit".into(),
        Demand::Pure(Operator::Hill) => "the exponent of `hill` has no unit".into(),
        Demand::Pure(operator) => format!("`{}` takes no unit", operator.name()),
        Demand::Definition => "a name has the unit of its definition".into(),
        Demand::Assignment => "a new value must fit what it sets".into(),
        Demand::Alike(Operator::Add | Operator::Subtract) => "the terms of a sum must agree".into(),
        Demand::Alike(Operator::Hill) => "the first two arguments of `hill` must agree".into(),
        Demand::Alike(Operator::If) => "the values of `if` must agree".into(),
        Demand::Alike(operator) if operator.is_condition() => "the sides of a comparison must agree".into(),
        Demand::Alike(operator) => format!("the arguments of `{}` must agree", operator.name()),
    }
}
