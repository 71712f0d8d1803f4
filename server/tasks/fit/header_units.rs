//! The unit in a column's header, which is converted if the model has `#! units`.

use bcsl_base::phrases::excerpt;
use bcsl_import::table::Heading;
use bcsl_model::Model;
use bcsl_syntax::Span;
use bcsl_syntax::unit::{self, Dimension, Unit};

use crate::given_units::{Wanted, convert};

/// None if there is nothing to convert: no unit, one such as `a.u.` that we do not know, or a model without units.
/// `needed` is the dimension of what the column stands for.
pub fn of_header(model: &Model, header: &str, needed: Option<Dimension>) -> Result<Option<Unit>, String> {
    let heading = Heading::new(header);
    let read = |text: &str| unit::read(text, Span::new(0, text.len())).ok();
    let factors = heading.unit().and_then(read).or_else(|| read(&heading.usual_unit()?));
    let Some(unit) = factors.filter(|_| model.units().is_some()).map(|factors| Unit::of(&factors)) else {
        return Ok(None);
    };
    match convert(model, 1.0, unit, Wanted { subject: "what it stands for", dimension: needed }) {
        Ok(_) => Ok(Some(unit)),
        Err(reason) => Err(format!("the column `{}` cannot be converted: {reason}", excerpt(header))),
    }
}

/// The cell of such a column, in the model's units. None if that is too large or too small for a number.
pub fn of_cell(model: &Model, number: f64, unit: Option<Unit>) -> Option<f64> {
    match unit {
        Some(unit) if number.is_finite() => model.units()?.convert_from(unit, number).ok(),
        _ => Some(number),
    }
}
