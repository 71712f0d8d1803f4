//! What is asked of a simulation. The command line, the server and `bcsl.toml` all spell it this way.

use serde::Deserialize;
use std::ops::RangeInclusive;

use serde_json::{Map, Value};

use crate::model::{RateOptions, Sharing};
use crate::phrases::{excerpt, grouped, rounded};
use crate::simulation::Method;
use crate::syntax::{closest, plain};

const MOST_STEPS: u64 = 10_000_000;
const MOST_RUNS: u64 = 10_000_000;
const MOST_SCANNED: usize = 10_000;

pub const KEYS: [&str; 16] = [
    "until",
    "steps",
    "method",
    "runs",
    "seed",
    "trajectories",
    "first-run",
    "set",
    "scan",
    "observe",
    "species",
    "default-rate",
    "rates",
    "volume",
    "rtol",
    "atol",
];

#[derive(Clone, Debug, PartialEq)]
pub struct Scan {
    pub name: String,
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    pub until: Option<f64>,
    pub steps: Option<u64>,
    pub method: Option<Method>,
    pub runs: Option<u64>,
    pub seed: Option<u64>,
    pub trajectories: bool,
    pub first_run: u64,
    /// Each a parameter or an init, and its value. The later wins.
    pub set: Vec<(String, String)>,
    pub scan: Option<Scan>,
    pub observe: Vec<String>,
    pub species: bool,
    pub rates: RateOptions,
    pub volume: Option<f64>,
    pub rtol: Option<f64>,
    pub atol: Option<f64>,
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

fn texts(value: &Value) -> Vec<String> {
    value.as_array().map_or_else(|| vec![text(value)], |list| list.iter().map(text).collect())
}

fn number(text: &str) -> Option<f64> {
    plain(text.trim()).parse().ok().filter(|number: &f64| number.is_finite())
}

fn whole(value: &Value, range: RangeInclusive<u64>) -> Result<u64, String> {
    let exact = || {
        number(&text(value))
            .filter(|number| number.fract() == 0.0 && (0.0..1e15).contains(number))
            .map(|number| number as u64)
    };
    let found = text(value).trim().parse().ok().or_else(exact).filter(|number| range.contains(number));
    found.ok_or_else(|| format!("a whole number from {} to {}", range.start(), grouped(range.end())))
}

fn within(value: &Value, range: RangeInclusive<f64>, words: &str) -> Result<f64, String> {
    number(&text(value)).filter(|number| range.contains(number)).ok_or_else(|| words.into())
}

fn assignments(value: &Value) -> Result<Vec<(String, String)>, String> {
    let split = |text: String| text.split_once('=').map(|(name, value)| (name.trim().into(), value.trim().into()));
    match value.as_object() {
        Some(table) => Ok(table.iter().map(|(name, value)| (name.clone(), text(value))).collect()),
        None => texts(value)
            .into_iter()
            .map(split)
            .collect::<Option<_>>()
            .ok_or("a name and a value, as in `k=2` or `E::cyt=100`".into()),
    }
}

fn scan(text: &str) -> Option<Scan> {
    let (name, list) = text.split_once('=')?;
    let values: Vec<f64> = match list.split_once("..") {
        None => list.split(',').map(number).collect::<Option<_>>()?,
        Some((first, rest)) => {
            let (last, count) = rest.split_once(':')?;
            let (first, last, count) = (
                number(first)?,
                number(last)?,
                count.trim().parse().ok().filter(|count| (2..=MOST_SCANNED).contains(count))?,
            );
            let value = |index: usize| number(&rounded(first + (last - first) * index as f64 / (count - 1) as f64, 15));
            (0..count).map(value).collect::<Option<_>>()?
        }
    };
    (values.len() <= MOST_SCANNED).then(|| Scan { name: name.trim().into(), values })
}

impl Request {
    /// Takes over what `table` sets, and returns its mistakes. Keys may be in camel case, as editors have them.
    pub fn merge(&mut self, table: &Map<String, Value>, spell_key: impl Fn(&str) -> String) -> Vec<String> {
        let take = |(key, value): (&String, &Value)| {
            let dashed: String = key
                .chars()
                .flat_map(|c| [c.is_uppercase().then_some('-'), Some(c.to_ascii_lowercase())])
                .flatten()
                .collect();
            if !KEYS.contains(&dashed.as_str()) {
                let advice = closest(&dashed, KEYS)
                    .map(|guess| format!("; did you mean `{}`?", spell_key(guess)))
                    .unwrap_or_default();
                return Some(format!("a simulation has no `{}`{advice}", excerpt(key)));
            }
            let wanted = self.take(&dashed, value).err()?;
            Some(format!("`{}` takes {wanted}, not `{}`", spell_key(&dashed), excerpt(&texts(value).join(" "))))
        };
        table.iter().filter(|(_, value)| !value.is_null()).filter_map(take).collect()
    }

    /// The error says what the key takes.
    fn take(&mut self, key: &str, value: &Value) -> Result<(), String> {
        let switch = || value.as_bool().ok_or("`true` or `false`");
        let positive = || within(value, 1e-100..=1e100, "a number above 0");
        match key {
            "until" => self.until = Some(positive()?),
            "steps" => self.steps = Some(whole(value, 1..=MOST_STEPS)?),
            "method" => self.method = Some(Method::deserialize(value).map_err(|_| "`ode` or `ssa`")?),
            "runs" => self.runs = Some(whole(value, 1..=MOST_RUNS)?),
            "seed" => self.seed = Some(whole(value, 0..=u64::MAX)?),
            "trajectories" => self.trajectories = switch()?,
            "first-run" => self.first_run = whole(value, 0..=1 << 53)?,
            "set" => self.set.extend(assignments(value)?),
            "scan" => {
                let words = || {
                    format!(
                        "a list as in `k=0.1,1,10`, or a range as in `k=0.1..10:20`, of {} values at most",
                        grouped(MOST_SCANNED)
                    )
                };
                self.scan = Some(scan(&text(value)).ok_or_else(words)?)
            }
            "observe" => self.observe = texts(value),
            "species" => self.species = switch()?,
            "default-rate" => self.rates.default_rate = Some(within(value, 0.0..=f64::MAX, "a number from 0 up")?),
            "rates" => self.rates.sharing = Sharing::deserialize(value).map_err(|_| "`shared` or `each`")?,
            "volume" => self.volume = Some(positive()?),
            "rtol" => self.rtol = Some(within(value, 1e-14..=0.1, "a number from 1e-14 to 0.1")?),
            _ => self.atol = Some(positive()?),
        }
        Ok(())
    }

    /// These defaults with a call's own options laid over them.
    pub fn with(&self, table: &Map<String, Value>, spell_key: impl Fn(&str) -> String) -> Result<Request, String> {
        let mut request = self.clone();
        if ["observe", "species"].iter().any(|key| table.get(*key).is_some_and(|value| !value.is_null())) {
            (request.observe, request.species) = (Vec::new(), false);
        }
        request.merge(table, spell_key).into_iter().next().map_or(Ok(request), Err)
    }
}
