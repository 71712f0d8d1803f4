mod events;
mod hard;
mod mass;
mod meaning;
mod responses;
mod rest;
mod sensitivity;

use serde_json::{Value, json};

use super::{Method, Options, Outcome, Prepared, Report};
use crate::model::{Model, Obstacle, RateOptions, Sharing};
use crate::tasks::{self, Context, Task};

/// A task's answer or its error in JSON, with options as the server takes them.
fn ask<T: Task<Answer: serde::Serialize>>(task: fn(tasks::Options) -> T, text: &str, options: Value) -> Value {
    let options = tasks::Options::default().with(options.as_object().unwrap(), T::OPTIONS).unwrap();
    match Context::default().run(&task(options), &tasks::Model::parse(text)) {
        Ok(answer) => json!(answer),
        Err(error) => json!({"refused": error.to_string()}),
    }
}

/// Those of the series with this name, or with this name and parameter as in `a/k`. Null is no number.
#[track_caller]
fn values(answer: &Value, name: &str) -> Vec<f64> {
    let (name, parameter) = name.split_once('/').map_or((name, Value::Null), |(name, own)| (name, own.into()));
    let all = answer["series"].as_array().unwrap_or_else(|| panic!("{answer}"));
    let series = all
        .iter()
        .find(|series| series["name"].as_str().unwrap().replace("()", "") == name && series["parameter"] == parameter);
    let values = series.unwrap_or_else(|| panic!("no {name} in {answer}"))["values"].as_array().unwrap();
    values.iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

#[track_caller]
fn assert_near(found: &[f64], right: &[f64], share: f64) {
    let is_near = |(found, right): (&f64, &f64)| (found - right).abs() <= share * right.abs();
    assert!(found.len() == right.len() && found.iter().zip(right).all(is_near), "{found:?} is not {right:?}");
}

#[derive(Clone)]
struct Setup {
    method: Method,
    sharing: Sharing,
    /// Whether to report the species, or else the observables.
    species: bool,
    options: Options,
}

fn outcome(text: &str, setup: &Setup) -> Result<Outcome, Obstacle> {
    let (rates, report) = (
        RateOptions { sharing: setup.sharing, default_rate: None },
        Report { species: setup.species, ..Report::default() },
    );
    let model = Model::parse(text);
    assert!(crate::ide::diagnostics::errors(&model).is_empty(), "{text}");
    let prepared = Prepared::new(&model.into(), setup.method, rates, &report)?;
    Ok(prepared.simulate(&prepared.values(), &setup.options, &mut |_| true))
}

fn ode(until: f64) -> Setup {
    let options = Options { until, steps: 4, ..Options::default() };
    Setup { method: Method::Ode, sharing: Sharing::Shared, species: true, options }
}

fn ssa(until: f64, runs: u64) -> Setup {
    Setup { method: Method::Ssa, ..ode(until).with(|options| (options.runs, options.threads) = (0..runs, 2)) }
}

impl Setup {
    fn with(mut self, change: impl FnOnce(&mut Options)) -> Setup {
        change(&mut self.options);
        self
    }
}

fn last(outcome: &Outcome, name: &str) -> f64 {
    outcome.course.series.iter().find(|series| series.name == name).map_or(0.0, |series| *series.values.last().unwrap())
}

#[track_caller]
fn check(text: &str, setup: &Setup, name: &str, expected: f64, slack: f64) {
    let outcome = outcome(text, setup).unwrap();
    assert!(
        (last(&outcome, name) - expected).abs() <= slack && outcome.obstacle.is_none(),
        "{name} is not {expected:e}: {outcome:?}\nin {text}"
    );
}
