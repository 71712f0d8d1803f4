//! Numbers back to text: a new value in the unit that its line has, and a line's numbers without their units.

use bcsl_base::phrases::rounded;
use bcsl_syntax::unit::{self, Factor, Unit};
use bcsl_syntax::{Line, Span, is_word};

use super::system::Units;
use crate::{Model, Written};

/// With so many digits, a number is read back as it was.
const ALL_DIGITS: usize = 17;
/// For a number that has no end in the line's unit, as 1 per minute has none per second. No solver sees further ones.
const LEAST_DIGITS: usize = 10;

/// That of a definition or an init.
pub struct LineUnit<'m> {
    units: &'m Units,
    unit: Unit,
    /// With its brackets.
    text: String,
}

impl Model {
    /// None if no number on the line has a unit. That of `ln(2)/2 [h]` is `1/h`, and that of several is the model's.
    pub fn unit_of_line(&self, index: usize) -> Option<LineUnit<'_>> {
        let units = self.units()?;
        let line = &self.lines[index];
        let quantities = line.item.quantities();
        let first = quantities.first()?;
        let dimension = self.dimension_of_value(line, Some(index))?;
        let own = quantities.iter().find(|quantity| quantity.unit.is_some_and(|unit| unit.dimension.is(dimension)));
        let factors = unit::read(&line.text, first.unit_span).ok()?;
        let text = if let Some(own) = own {
            line.slice(own.unit_span).to_string()
        } else if Unit::of(&factors).dimension.raised(-1.0).is(dimension) {
            let inverse: Vec<Factor> = factors.iter().map(|&own| Factor { power: -own.power, ..own }).collect();
            format!("[{}]", unit::spell(&inverse))
        } else {
            format!("[{}]", units.spell(dimension)?)
        };
        let unit = Unit::of(&unit::read(&text, Span::new(0, text.len())).ok()?);
        Some(LineUnit { units, unit, text })
    }

    /// For each number with a unit, the bare one that means the same.
    pub fn converted_numbers(&self, line: &Line) -> Vec<(Span, String)> {
        let mut replacements = Vec::new();
        for quantity in line.item.quantities() {
            let Ok(value) = Units::convert(self.units(), quantity) else { continue };
            // A bracket may have been all that parted it from a name.
            let gap = if line.text[quantity.span().end()..].starts_with(is_word) { " " } else { "" };
            replacements.push((quantity.span(), Written::number(value).text + gap));
        }
        replacements
    }

    /// What to put in the place of the value on a line. A bare `value` is in the model's units; any other stays as it is.
    pub fn value_for_line(&self, index: usize, value: &str) -> String {
        let converted = self.unit_of_line(index).zip(value.parse().ok()).and_then(|(unit, number)| unit.write(number));
        converted.unwrap_or_else(|| value.into())
    }
}

impl LineUnit<'_> {
    /// The text to so many digits, and what it is in the model's units. None if the line's unit cannot hold it.
    pub fn rounded(&self, value: f64, digits: usize) -> Option<(String, f64)> {
        let number = rounded(self.units.convert_to(self.unit, value)?, digits.min(ALL_DIGITS));
        let read = self.units.convert_from(self.unit, number.parse().ok()?).ok()?;
        Some((format!("{number} {}", self.text), read))
    }

    /// With the fewest digits that give the value back, if those are not too many.
    fn write(&self, value: f64) -> Option<String> {
        let own_digits =
            (1..ALL_DIGITS).find(|&digits| rounded(value, digits).parse() == Ok(value)).unwrap_or(ALL_DIGITS);
        let most = own_digits.max(LEAST_DIGITS);
        let mut texts = (1..most).filter_map(|digits| self.rounded(value, digits));
        let exact = texts.find(|(_, read)| *read == value);
        exact.or_else(|| self.rounded(value, most)).map(|(text, _)| text)
    }
}
