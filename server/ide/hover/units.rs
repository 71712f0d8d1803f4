//! The unit of a name or of a part of an expression, and the reason for it.

use bcsl_base::phrases::{excerpt, rounded};
use bcsl_model::units::{Demand, Units};
use bcsl_model::{Kinetics, Model, Rule};
use bcsl_syntax::ast::{Item, Postfix};
use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Name, Span};

use crate::Point;
use crate::units::{part_at, reason, with_unit};

/// To follow "is": "per time, in `1/min`".
fn unit_words(units: &Units, dimension: Dimension) -> String {
    let words = units.describe(dimension);
    match units.show(dimension).filter(|_| !dimension.is(Dimension::PURE)) {
        Some(unit) => format!("{words}, in `{unit}`"),
        None => words,
    }
}

/// Of a parameter, a formula, an observable or the clock.
pub(super) fn of_name(model: &Model, name: Name) -> Option<String> {
    let units = model.units()?;
    let Some(dimension) = model.dimension_of(name) else {
        return Some("Neither its definition nor its uses fix its unit.".into());
    };
    let why = match model.inference()?.of(name) {
        Some(inferred) if inferred.is_defined => format!("its definition on line {} says", inferred.site.line + 1),
        Some(inferred) => format!("line {} needs, where {}", inferred.site.line + 1, reason(inferred.site.demand)),
        None => return Some(format!("It is {}.", unit_words(units, dimension))),
    };
    Some(format!("It is {}, as {why}.", unit_words(units, dimension)))
}

/// Of what stands at the cursor, unless that is a name.
pub(super) fn of_part(model: &Model, point: Point) -> Option<(Span, String)> {
    let units = model.units()?;
    let line = &model.lines[point.line];
    let amount = model.amount_dimension();
    match &line.item {
        Item::UnitSetting(setting) if line.code.touches(point.offset) => {
            return Some((line.code, of_setting(units, setting.name.name)?));
        }
        Item::Init(init) if let Some(count) = init.term.count.filter(|count| count.touches(point.offset)) => {
            return Some((count, format!("This is {}.", unit_words(units, amount?))));
        }
        _ => {}
    }
    let part = part_at(model, point.line, point.offset)?;
    let text = excerpt(line.slice(part.span)).replace('`', "");
    let words = part.dimension.map(|dimension| unit_words(units, dimension));
    let sentence = match (part.element, words) {
        (Postfix::Quantity(quantity), _) => {
            let dimension = quantity.unit?.dimension;
            let value = with_unit(units, Units::convert(Some(units), quantity).ok()?, dimension);
            format!("`{text}` is {}. In the model's units, it is `{value}`.", units.describe(dimension))
        }
        (Postfix::Name(word), _) if !word.is_variable() => return None,
        (Postfix::Number(_), Some(words)) => format!("A number without a unit fits its place. Here it is {words}."),
        (Postfix::Number(_), None) => "A number without a unit fits anything.".into(),
        (Postfix::Amount(_) | Postfix::Unbracketed(_) | Postfix::Total(_), words) => format!("This is {}.", words?),
        (_, Some(words)) => format!("`{text}` is {words}, as follows from its parts and its place."),
        (_, None) => return None,
    };
    Some((part.span, sentence))
}

fn of_setting(units: &Units, name: Name) -> Option<String> {
    let converted = "A number with another unit is converted.";
    Some(match name.as_str() {
        "time" => format!("Times are in `{}`, in the text and in results. {converted}", units.show(Dimension::TIME)?),
        "amount" => format!("Amounts are in `{}`, in the text and in results. {converted}", units.show(units.amount?)?),
        _ => format!(
            "Where molecules are counted, as in a stochastic run, `1 {}` is {} of them.",
            units.show(units.amount?)?,
            rounded(units.scale?, 6)
        ),
    })
}

/// What a rule's rate, or the constant of its `mass`, must be.
pub(super) fn of_rate(model: &Model, rule: &Rule) -> Option<String> {
    let units = model.units()?;
    let rate = model.amount_dimension()?.per(Dimension::TIME);
    if rule.kinetics != Kinetics::Mass {
        return Some(format!("The rate is {}.", unit_words(units, rate)));
    }
    let reactants = rule.left.len();
    let constant = rate.times(model.amount_dimension()?, -(reactants as f64));
    Some(format!("Where {}, the constant is {}.", reason(Demand::Mass(reactants)), unit_words(units, constant)))
}
