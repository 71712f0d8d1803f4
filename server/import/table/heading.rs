//! The name of a column, and what may stand around it.

use bcsl_syntax::Span;
use bcsl_syntax::unit::{self, Dimension, Unit};

/// What marks a column as the standard deviation of another.
const DEVIATIONS: [&str; 5] = ["sd", "s.d.", "std", "stdev", "sigma"];

/// In each row, ways to write one unit.
const SAME_UNITS: [&[&str]; 5] = [
    &["s", "sec", "secs", "second", "seconds"],
    &["min", "mins", "minute", "minutes"],
    &["h", "hr", "hrs", "hour", "hours"],
    &["d", "day", "days"],
    &["au", "a.u.", "a.u"],
];

/// How many of those rows, from the first, are times.
const TIMES: usize = 4;
/// These say how the cells are written, and not what they count.
const CLOCK_FORMATS: [&str; 2] = ["h:mm:ss", "hh:mm:ss"];

fn is_deviation_mark(word: &str) -> bool {
    DEVIATIONS.contains(&word.to_lowercase().as_str())
}

#[derive(Clone, Copy)]
pub struct Heading<'a>(&'a str);

impl<'a> Heading<'a> {
    /// Our own CSV has a `'` before what a spreadsheet would take for a formula, and COPASI's a `#` before its header.
    /// That also writes a quantity which is no species as `Values[b]`.
    pub fn new(text: &'a str) -> Heading<'a> {
        let text = text.trim().trim_start_matches(['\'', '#']).trim_start();
        let of_copasi = text.strip_prefix("Values[").and_then(|rest| rest.strip_suffix(']'));
        Heading(of_copasi.unwrap_or(text))
    }

    pub fn text(self) -> &'a str {
        self.0
    }

    /// What is before the brackets at its end, and what is in them.
    fn bracketed(self) -> Option<(Heading<'a>, &'a str)> {
        let mut pairs = [('(', ')'), ('[', ']')].into_iter();
        let (before, inside) = pairs.find_map(|(open, close)| self.0.strip_suffix(close)?.rsplit_once(open))?;
        // In `2*[A::c]`, the brackets are part of a formula.
        if before.trim().is_empty() || inside.contains("::") {
            return None;
        }
        Some((Heading(before.trim_end_matches([' ', '\n', '/', '_'])), inside.trim()))
    }

    /// `b [nM]` as `b`.
    pub fn without_unit(self) -> Heading<'a> {
        self.bracketed().map_or(self, |(before, _)| before)
    }

    /// `[b]` as `b`, which is how COPASI writes a concentration.
    pub fn without_brackets(self) -> Heading<'a> {
        self.0.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).map_or(self, Heading::new)
    }

    pub fn unit(self) -> Option<&'a str> {
        let (before, inside) = self.bracketed().filter(|(_, inside)| !CLOCK_FORMATS.contains(inside))?;
        if is_deviation_mark(inside) { before.unit() } else { Some(inside) }
    }

    /// In `total(A)`, the brackets hold no unit. A space or square brackets say that they do.
    pub fn has_plain_unit(self) -> bool {
        self.unit().is_some() && (self.may_be_time() || self.0.ends_with(']') || self.0.contains(" ("))
    }

    /// Another header for this column, with this one's unit unless it has its own.
    pub fn lend_unit(self, other: &str) -> String {
        match self.unit().filter(|_| !self.0.starts_with("total(")) {
            Some(unit) if !Heading::new(other).has_plain_unit() => format!("{other} [{unit}]"),
            _ => other.into(),
        }
    }

    pub fn is_unit(text: &str) -> bool {
        let is_usual = SAME_UNITS.iter().any(|ways| ways.contains(&text.to_lowercase().as_str()));
        is_usual || text == "%" || Heading::is_unit_of_time(text) || unit::read(text, Span::new(0, text.len())).is_ok()
    }

    pub fn is_unit_of_time(text: &str) -> bool {
        let is_usual = SAME_UNITS[..TIMES].iter().any(|ways| ways.contains(&text.to_lowercase().as_str()));
        let factors = unit::read(text, Span::new(0, text.len()));
        is_usual
            || CLOCK_FORMATS.contains(&text)
            || factors.is_ok_and(|all| Unit::of(&all).dimension.is(Dimension::TIME))
    }

    /// `b_2`, `b.2`, `b rep 2` or Prism's `b:Y2` as `b` and 2.
    pub fn as_replicate(self) -> Option<(Heading<'a>, usize)> {
        let text = self.without_unit().0;
        let stem = text.trim_end_matches(|sign: char| sign.is_ascii_digit());
        let number = text[stem.len()..].parse().ok()?;
        if let Some(name) = stem.strip_suffix(":Y") {
            return Some((Heading(name), number));
        }
        let words = ["replicate", "Replicate", "rep", "Rep"];
        let stem = words.iter().find_map(|word| stem.trim_end_matches([' ', '_']).strip_suffix(word)).unwrap_or(stem);
        let name = stem.trim_end_matches([' ', '_', '.', '#', ':']);
        (name.len() < stem.len()).then_some((Heading(name), number))
    }

    /// The same for `hr` and `hours`, or for `uM` and `µmol/l`.
    pub fn usual_unit(self) -> Option<String> {
        let unit = self.unit()?.replace(' ', "").replace(['µ', 'μ'], "u").replace('l', "L").replace("moL/L", "M");
        let same = SAME_UNITS.iter().find(|ways| ways.contains(&unit.to_lowercase().as_str()));
        Some(same.map_or(unit, |ways| ways[0].into()))
    }

    /// The column that this one has the deviations of, as `a sd`, `a_SD (nM)` and `a (sd)` have those of `a`.
    pub fn deviation_of(self) -> Option<Heading<'a>> {
        if let Some((before, _)) = self.bracketed().filter(|(_, inside)| is_deviation_mark(inside)) {
            return Some(before);
        }
        let text = self.without_unit().0;
        let after = text.rsplit_once([' ', '_']).filter(|(_, word)| is_deviation_mark(word)).map(|(name, _)| name);
        let before = text.split_once([' ', '_']).filter(|(word, _)| is_deviation_mark(word)).map(|(_, name)| name);
        after.or(before).map(Heading::new)
    }

    pub fn is_time(self) -> bool {
        self.without_unit().0.eq_ignore_ascii_case("time")
    }

    /// A `t` is the time unless the model has a use for that name.
    pub fn may_be_time(self) -> bool {
        self.is_time() || self.without_unit().0 == "t"
    }
}
