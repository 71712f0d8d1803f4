//! Numbers that a call or the settings give with a unit, as in `--until '2 [h]'`, in the model's units.

use bcsl_base::phrases::excerpt;
use bcsl_model::units::Unconvertible;
use bcsl_model::{Model, Target};
use bcsl_syntax::unit::{self, Base, Dimension, Unit};
use bcsl_syntax::{Name, Span};
use itertools::Itertools;
use serde_json::Value;

use super::error::Error;
use super::options::Key;
use super::values::number;

/// The options whose numbers may have a unit, apart from `set`, which stays text until the model is known.
const KEYS: [Key; 6] = [Key::Until, Key::From, Key::At, Key::Atol, Key::Scan, Key::Free];
/// In bytes. Where a number ends is found by trying.
const LONGEST_NUMBER: usize = 400;

/// What a number is for.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// To stand before "is".
    pub subject: &'a str,
    pub dimension: Option<Dimension>,
}

pub fn dimension_of(model: &Model, target: &Target) -> Option<Dimension> {
    match target {
        Target::Parameter(name) => model.dimension_of(*name),
        Target::Init(_) => model.amount_dimension(),
    }
}

/// The number, and the text of its unit. Without brackets, that must be a unit, and the model have units.
fn split<'t>(model: Option<&Model>, text: &'t str) -> Option<(f64, &'t str)> {
    let text = text.trim();
    let mut ends = (1..=text.len().min(LONGEST_NUMBER)).rev().filter(|&end| text.is_char_boundary(end));
    let (value, rest) = ends.find_map(|end| Some((number(&text[..end])?, text[end..].trim_start())))?;
    let is_bracketed = rest.starts_with('[') && rest.ends_with(']');
    let is_unit = || model.is_none_or(|model| model.units().is_some()) && read(rest).is_ok();
    (is_bracketed || is_unit()).then_some((value, rest))
}

pub fn read(text: &str) -> Result<Unit, String> {
    let problem = match unit::read(text, Span::new(0, text.len())) {
        Ok(factors) => return Ok(Unit::of(&factors)),
        Err(misread) => misread.problem(text),
    };
    Err([Some(problem.message), problem.help].into_iter().flatten().collect::<Vec<_>>().join("; "))
}

/// None if the text is no number with a unit. An error says why it cannot be converted.
pub fn converted(model: &Model, text: &str, wanted: Wanted) -> Option<Result<f64, String>> {
    let (value, unit) = split(Some(model), text)?;
    Some(read(unit).and_then(|unit| convert(model, value, unit, wanted)))
}

pub fn convert(model: &Model, value: f64, unit: Unit, wanted: Wanted) -> Result<f64, String> {
    let units = model.units().ok_or(Unconvertible::NoSection.message())?;
    if let Some(needed) = wanted.dimension.filter(|needed| !needed.is(unit.dimension)) {
        let [needed, given] = [needed, unit.dimension].map(|dimension| units.describe(dimension));
        return Err(format!("{} is {needed}, but this unit is {given}", wanted.subject));
    }
    if wanted.dimension.is_none() && is_foreign(model, unit.dimension) {
        let given = units.describe(unit.dimension);
        return Err(format!("this unit is {given}, and neither `#! units` nor a number in the model has such a unit"));
    }
    units.convert_from(unit, value).map_err(|reason| reason.message().into())
}

/// Where nothing says what a number must be, `ng/mL` would else become grams per litre in a model of nM, with no word.
fn is_foreign(model: &Model, given: Dimension) -> bool {
    let in_text = model.lines.iter().flat_map(|line| line.item.quantities()).filter_map(|quantity| quantity.unit);
    let known = in_text.map(|unit| unit.dimension).chain(model.amount_dimension()).collect_vec();
    let is_new = |has: fn(&Dimension) -> bool| has(&given) && !known.iter().any(has);
    is_new(|dimension| dimension.power_of(Base::Substance) != 0.0)
        || is_new(|dimension| dimension.power_of(Base::Mass) != 0.0)
        || is_new(|dimension| dimension.power_of(Base::Length) % 3.0 != 0.0)
}

/// Whether the value can only be read once the model is known.
pub fn has_unit(key: Key, value: &Value) -> bool {
    match value {
        _ if !KEYS.contains(&key) => false,
        Value::String(text) => {
            let ends_range = text.contains("..") && text.trim_end().ends_with(']');
            ends_range || pieces(text).iter().any(|piece| split(None, piece).is_some())
        }
        Value::Array(items) => items.iter().any(|item| has_unit(key, item)),
        Value::Object(table) => table.values().any(|item| has_unit(key, item)),
        _ => false,
    }
}

/// `k=1 [nM]..5 [nM]:9` as names, numbers and the signs between them.
fn pieces(text: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut start = 0;
    for (at, _) in text.char_indices() {
        if let Some(sign) = ["=", ",", "..", ":"].into_iter().find(|sign| at >= start && text[at..].starts_with(sign)) {
            pieces.extend([&text[start..at], sign]);
            start = at + sign.len();
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// One option's value on its way into the model's units.
pub struct Conversion<'m> {
    model: &'m Model,
    key: Key,
    /// Of the parameter or the init that the numbers are for.
    name: String,
    /// Whether that name has had a bare number, and whether one with a unit.
    has_had: [bool; 2],
    pub notes: Vec<String>,
}

impl<'m> Conversion<'m> {
    pub fn new(model: &'m Model, key: Key) -> Conversion<'m> {
        Conversion { model, key, name: String::new(), has_had: [false; 2], notes: Vec::new() }
    }

    pub fn of(&mut self, value: &Value) -> Result<Value, Error> {
        Ok(match value {
            Value::String(text) => self.of_text(text)?.into(),
            Value::Array(items) => items.iter().map(|item| self.of(item)).collect::<Result<_, _>>()?,
            Value::Object(table) => {
                let mut converted = serde_json::Map::new();
                for (name, item) in table {
                    self.turn_to(name);
                    converted.insert(name.clone(), self.of(item)?);
                }
                converted.into()
            }
            other => self.of_number(&other.to_string()).map(|_| other.clone())?,
        })
    }

    fn turn_to(&mut self, name: &str) {
        self.name = name.trim().into();
        self.has_had = [false; 2];
    }

    fn of_text(&mut self, text: &str) -> Result<String, Error> {
        let mut pieces: Vec<String> = pieces(text).into_iter().map(String::from).collect();
        share_unit_between_ends(&mut pieces);
        let mut name_start = 0;
        for place in (0..pieces.len()).step_by(2) {
            let sign_before = place.checked_sub(1).map(|before| pieces[before].as_str());
            // A scanned init has colons and commas in its name.
            name_start = if sign_before == Some(",") && self.key == Key::Free { place } else { name_start };
            if pieces.get(place + 1).is_some_and(|sign| sign == "=") {
                self.turn_to(&pieces[name_start..=place].concat());
            } else if sign_before != Some(":") {
                pieces[place] = self.of_number(&pieces[place])?;
            }
        }
        Ok(pieces.concat())
    }

    fn of_number(&mut self, text: &str) -> Result<String, Error> {
        let subject = format!("`{}`", excerpt(&self.name));
        let wanted = match self.key {
            Key::Until | Key::From | Key::At => Wanted { subject: "it", dimension: Some(Dimension::TIME) },
            Key::Atol => Wanted { subject: "it", dimension: self.model.amount_dimension() },
            _ if self.name.contains(':') => Wanted { subject: &subject, dimension: self.model.amount_dimension() },
            _ => Wanted { subject: &subject, dimension: self.model.dimension_of(Name::new(&self.name)) },
        };
        let value = converted(self.model, text, wanted).transpose();
        let value = value.map_err(|reason| Error::BadUnit { option: self.key, given: text.trim().into(), reason })?;
        let was_mixed = self.has_had == [true; 2];
        self.has_had[0] |= number(text).is_some_and(|bare| bare != 0.0);
        self.has_had[1] |= value.is_some();
        if self.has_had == [true; 2] && !was_mixed {
            self.notes.push(format!(
                "a unit holds for its own number alone, so the other values of {subject} are in the model's units"
            ));
        }
        Ok(value.map_or(text.into(), |value| format!("{value:e}")))
    }
}

/// After a range, as in `k=1..5 [nM]` or `k=1..5:9 [nM]`, a unit is meant for each end that has none.
fn share_unit_between_ends(pieces: &mut [String]) {
    for dots in pieces.iter().positions(|piece| piece == "..").collect_vec() {
        let mut last = dots + 1;
        while pieces.get(last + 1).is_some_and(|sign| sign == ":") {
            last += 2;
        }
        let holder = [last, dots + 1].into_iter().find_map(|place| Some((place, pieces[place].find('[')?)));
        let Some((place, start)) = holder else { continue };
        let unit = pieces[place].split_off(start);
        for end in [dots - 1, dots + 1] {
            if number(&pieces[end]).is_some() {
                pieces[end] += &unit;
            }
        }
    }
}
