//! The unit in a column's header, which is converted if the model has `#! units`.

use bcsl_base::phrases::excerpt;
use bcsl_import::table::Heading;
use bcsl_model::Model;
use bcsl_syntax::unit::{Decimal, Dimension, Unit};
use rustc_hash::FxHashMap;

use super::roles::Role;
use crate::given_units::{Wanted, convert, read};

/// None if there is nothing to convert: no unit, one such as `a.u.` that we do not know, or a model without units.
/// `needed` is the dimension of what the column stands for.
pub fn of_header(model: &Model, header: &str, needed: Option<Dimension>) -> Result<Option<Unit>, String> {
    let heading = Heading::new(header);
    let Some((written, usual)) = heading.unit().zip(heading.usual_unit()).filter(|_| model.units().is_some()) else {
        return Ok(None);
    };
    let refuse = |reason: String| format!("the column `{}` cannot be converted: {reason}", excerpt(header));
    let unit = match read(written).or_else(|reason| read(&usual.replace("mcg", "ug")).map_err(|_| reason)) {
        Ok(unit) => unit,
        // A time has no arbitrary units, and `NM` or `nM in plasma` is meant as ours. Taken as it stands, each would be far off.
        Err(reason) if needed == Some(Dimension::TIME) || starts_with_unit(written) || starts_with_unit(&usual) => {
            return Err(refuse(reason));
        }
        Err(_) => return Ok(None),
    };
    convert(model, 1.0, unit, Wanted { subject: "what it stands for", dimension: needed }).map_err(refuse)?;
    Ok(Some(unit))
}

fn starts_with_unit(text: &str) -> bool {
    text.split_whitespace().next().is_some_and(|word| word != "1" && read(&word.to_lowercase()).is_ok())
}

/// The cell of such a column, in the model's units. None if that is too large or too small for a number.
pub fn of_cell(model: &Model, number: f64, unit: Option<Unit>) -> Option<f64> {
    match unit {
        Some(unit) if number.is_finite() => model.units()?.convert_from(unit, number).ok(),
        _ => Some(number),
    }
}

/// A clock time in the model's unit, or in that which the header names for a model without units.
pub fn of_seconds(model: &Model, seconds: f64, named: Option<Unit>) -> Option<f64> {
    let second = read("s").ok()?;
    match named {
        Some(unit) if seconds.is_finite() => second.size.per(unit.size).scale(Decimal::of(seconds)?),
        _ => of_cell(model, seconds, Some(second)),
    }
}

/// Of each thing whose unit is not converted: the first header that gave it one, and the file of that.
#[derive(Default)]
pub struct FirstUnits(FxHashMap<Role, (String, String)>);

impl FirstUnits {
    /// Numbers in two units cannot be pooled, nor a measurement be in another unit than its deviation.
    pub fn check(&mut self, role: &Role, header: &str, file: &str) -> Result<(), String> {
        let Some(unit) = Heading::new(header).usual_unit().filter(|_| role.has_own_unit()) else { return Ok(()) };
        let thing = match role {
            Role::Deviation(name) => Role::Observable(name.clone()),
            other => other.clone(),
        };
        if matches!(role, Role::Deviation(_)) && unit == "%" && !self.0.contains_key(&thing) {
            return Err(format!(
                "the column `{}` is in percent; give the deviations in the measurements' unit",
                excerpt(header)
            ));
        }
        // In `total(A)`, the brackets hold no unit.
        if matches!(&thing, Role::Observable(name) if Heading::new(name).usual_unit().as_ref() == Some(&unit)) {
            return Ok(());
        }
        let (first, first_file) = self.0.entry(thing).or_insert_with(|| (header.into(), file.into()));
        if Heading::new(first).usual_unit() == Some(unit) {
            return Ok(());
        }
        let place = if first_file == file { String::new() } else { format!(" in {first_file}") };
        Err(format!(
            "the column `{}` has another unit than `{}`{place}, and units are not converted; write both in the model's unit",
            excerpt(header),
            excerpt(first)
        ))
    }
}
