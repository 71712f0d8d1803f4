//! The value of an option, as a call, the editor or `bcsl.toml` gives it: as text, or as JSON.

use std::fmt;
use std::ops::RangeInclusive;

use bcsl_base::phrases::{grouped, rounded};
use bcsl_syntax::plain;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::Value;

const MOST_SCANNED: usize = 10_000;

/// What an option takes.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Takes {
    Switch,
    Positive,
    NotNegative,
    Between(f64, f64),
    Whole(u64, u64),
    OneOf(&'static [&'static str]),
    Assignment,
    Scan,
    Free,
    Column,
    Moment,
    Per,
}

impl fmt::Display for Takes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Takes::Switch => write!(f, "`true` or `false`"),
            Takes::Positive => write!(f, "a number above 0"),
            Takes::NotNegative => write!(f, "a number from 0 up"),
            Takes::Between(least, most) => write!(f, "a number from {} to {}", rounded(*least, 6), rounded(*most, 6)),
            Takes::Whole(least, most) => write!(f, "a whole number from {least} to {}", grouped(most)),
            Takes::OneOf(words) => write!(f, "`{}`", words.join("` or `")),
            Takes::Assignment => write!(f, "a name and a value, as in `k=2` or `E::cyt=100`"),
            Takes::Free => write!(f, "names, each with a range from low to high if you like, as in `k,kd=0.01..10`"),
            Takes::Column => write!(f, "a column and what it is, as in `DV=plasma` or `minutes=time`"),
            Takes::Per => write!(f, "a column and parameters, of which none is named twice, as in `line=k,kd`"),
            Takes::Moment => write!(f, "a time from 0 up, or `rest`"),
            Takes::Scan => write!(
                f,
                "a list as in `k=0.1,1,10`, or a range as in `k=0.1..10:20` or `k=1e-3..1e3:25:log`, of {} values at most",
                grouped(MOST_SCANNED)
            ),
        }
    }
}

/// A parameter or an init, and the values to try for it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Scan {
    pub name: String,
    pub values: Vec<f64>,
}

/// A parameter to estimate, and where to look for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Free {
    pub name: String,
    pub range: Option<[f64; 2]>,
}

impl Scan {
    /// Whether the values lie more evenly on a log scale than on a plain one.
    pub(super) fn is_log(&self) -> bool {
        let widest_gap = |scale: fn(f64) -> f64| {
            let places = self.values.iter().map(|&value| scale(value)).sorted_by(f64::total_cmp).collect_vec();
            let gaps = places.windows(2).map(|pair| pair[1] - pair[0]);
            gaps.clone().fold(0.0, f64::max) / gaps.sum::<f64>()
        };
        self.values.iter().all(|&value| value > 0.0) && widest_gap(f64::ln) < 0.99 * widest_gap(|value| value)
    }
}

pub fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

pub fn texts(value: &Value) -> Vec<String> {
    value.as_array().map_or_else(|| vec![text(value)], |list| list.iter().map(text).collect())
}

pub fn number(text: &str) -> Option<f64> {
    let number: f64 = plain(text.trim()).parse().ok()?;
    number.is_finite().then_some(number)
}

pub fn switch(value: &Value) -> Result<bool, Takes> {
    value.as_bool().ok_or(Takes::Switch)
}

/// `false` takes back what the settings say.
pub fn unless_off<T>(value: &Value, read: fn(&Value) -> Result<T, Takes>) -> Result<Option<T>, Takes> {
    if *value == false { Ok(None) } else { read(value).map(Some) }
}

pub fn names_unless_off(value: &Value) -> Vec<String> {
    if *value == false { Vec::new() } else { names(value) }
}

pub fn whole(value: &Value, range: RangeInclusive<u64>) -> Result<u64, Takes> {
    if let Some(number) = value.as_u64().filter(|number| range.contains(number)) {
        return Ok(number);
    }
    let text = text(value);
    let found = match (text.trim().parse(), number(&text)) {
        (Ok(exact), _) => Some(exact),
        (_, Some(number @ 0.0..1e15)) if number.fract() == 0.0 => Some(number as u64),
        _ => None,
    };
    match found {
        Some(number) if range.contains(&number) => Ok(number),
        _ => Err(Takes::Whole(*range.start(), *range.end())),
    }
}

fn within(value: &Value, range: RangeInclusive<f64>, takes: Takes) -> Result<f64, Takes> {
    match value.as_f64().or_else(|| number(&text(value))) {
        Some(number) if range.contains(&number) => Ok(number),
        _ => Err(takes),
    }
}

pub fn positive(value: &Value) -> Result<f64, Takes> {
    within(value, 1e-100..=1e100, Takes::Positive)
}

pub fn not_negative(value: &Value) -> Result<f64, Takes> {
    within(value, 0.0..=f64::MAX, Takes::NotNegative)
}

pub fn between(value: &Value, least: f64, most: f64) -> Result<f64, Takes> {
    within(value, least..=most, Takes::Between(least, most))
}

pub fn one_of<T: serde::de::DeserializeOwned>(value: &Value, words: &'static [&'static str]) -> Result<T, Takes> {
    T::deserialize(value).map_err(|_| Takes::OneOf(words))
}

pub fn assignments(value: &Value) -> Result<Vec<(String, String)>, Takes> {
    if let Some(table) = value.as_object() {
        return Ok(table.iter().map(|(name, value)| (name.clone(), text(value))).collect());
    }
    let mut assignments = Vec::new();
    for text in texts(value) {
        let (name, value) = text.split_once('=').ok_or(Takes::Assignment)?;
        assignments.push((name.trim().into(), value.trim().into()));
    }
    Ok(assignments)
}

pub fn columns(value: &Value) -> Result<Vec<(String, String)>, Takes> {
    let pairs = assignments(value).map_err(|_| Takes::Column)?;
    if pairs.iter().any(|(_, header)| header.is_empty()) { Err(Takes::Column) } else { Ok(pairs) }
}

/// The scale on which the errors of measurements are normal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Noise {
    #[default]
    Normal,
    Log,
}

pub fn per(value: &Value) -> Result<Vec<(String, Vec<String>)>, Takes> {
    let lists: Vec<(String, Vec<String>)> = match value.as_object() {
        Some(table) => table.iter().map(|(column, list)| (column.clone(), names(list))).collect(),
        None => {
            let pairs = assignments(value).map_err(|_| Takes::Per)?;
            pairs.into_iter().map(|(column, list)| (column, names(&list.into()))).collect()
        }
    };
    let is_each_once = lists.iter().flat_map(|(_, names)| names).all_unique();
    if is_each_once && lists.iter().all(|(_, names)| !names.is_empty()) { Ok(lists) } else { Err(Takes::Per) }
}

/// Infinite for the steady state.
pub fn moment(value: &Value) -> Result<f64, Takes> {
    if value == "rest" || value == "inf" { Ok(f64::INFINITY) } else { within(value, 0.0..=f64::MAX, Takes::Moment) }
}

pub fn scan(value: &Value) -> Result<Scan, Takes> {
    let text = match value.as_object().map(|table| table.iter().exactly_one()) {
        Some(Ok((name, list))) => format!("{name}={}", texts(list).join(",")),
        _ => texts(value).into_iter().exactly_one().map_err(|_| Takes::Scan)?,
    };
    let (name, list) = text.split_once('=').ok_or(Takes::Scan)?;
    let values = match list.split_once("..") {
        None => list.split(',').map(number).collect(),
        Some((first, rest)) => spaced(first, rest),
    };
    match values {
        Some(values) if values.len() <= MOST_SCANNED => Ok(Scan { name: name.trim().into(), values }),
        _ => Err(Takes::Scan),
    }
}

/// `rest` is such as `10:20` or `10:20:log`: the last value, how many there are, and on which scale they are even.
fn spaced(first: &str, rest: &str) -> Option<Vec<f64>> {
    let (last, count, is_log) = match rest.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [last, count] => (last, count, false),
        [last, count, "log"] => (last, count, true),
        _ => return None,
    };
    let first = number(first)?;
    let last = number(last)?;
    let count: usize = count.parse().ok()?;
    if !(2..=MOST_SCANNED).contains(&count) || (is_log && first.min(last) <= 0.0) {
        return None;
    }
    let between = |first: f64, last: f64, index: usize| first + (last - first) * index as f64 / (count - 1) as f64;
    // Rounded to fewer digits than the arithmetic keeps, so that 0.3 is not shown as 0.30000000000000004.
    let value = |index: usize| {
        if is_log {
            rounded(10f64.powf(between(first.log10(), last.log10(), index)), 12)
        } else {
            rounded(between(first, last, index), 15)
        }
    };
    (0..count).map(|index| number(&value(index))).collect()
}

/// A list, or names with commas between them.
pub fn names(value: &Value) -> Vec<String> {
    let lists = texts(value);
    let all = lists.iter().flat_map(|list| list.split(',')).map(str::trim);
    all.filter(|name| !name.is_empty()).map(String::from).collect()
}

pub fn free(value: &Value) -> Result<Vec<Free>, Takes> {
    let range = |text: &str| {
        let (low, high) = text.split_once("..")?;
        Some([number(low)?, number(high)?]).filter(|[low, high]| low < high)
    };
    let one = |text: String| match text.split_once('=') {
        None => Ok(Free { name: text, range: None }),
        Some((name, rest)) => Ok(Free { name: name.trim().into(), range: Some(range(rest).ok_or(Takes::Free)?) }),
    };
    let written = |(name, ends): (&String, &Value)| match ends {
        Value::Null => name.clone(),
        ends => format!("{name}={}", texts(ends).join("..")),
    };
    let entries = match value.as_object() {
        Some(table) => table.iter().map(written).collect(),
        None => names(value),
    };
    entries.into_iter().map(one).collect()
}
