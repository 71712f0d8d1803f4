//! Asks as the server does, and reads numbers from the answer.

use serde_json::{Value, json};

use crate::{self as tasks, Context, Task};

/// A task's answer or its error in JSON, with options as the server takes them.
pub fn ask<T: Task<Answer: serde::Serialize>>(task: fn(tasks::Options) -> T, text: &str, options: Value) -> Value {
    let options = tasks::Options::default().with(options.as_object().unwrap(), T::OPTIONS).unwrap();
    match Context::default().run(&task(options), &tasks::Model::parse(text)) {
        Ok(answer) => json!(answer),
        Err(error) => json!({"refused": error.to_string()}),
    }
}

/// Those of the series with this name, or with this name and parameter as in `a/k`. Null is no number.
#[track_caller]
pub fn values(answer: &Value, name: &str) -> Vec<f64> {
    let (name, parameter) =
        name.split_once('/').map_or((name, Value::Null), |(name, parameter)| (name, parameter.into()));
    let all = answer["series"].as_array().unwrap_or_else(|| panic!("{answer}"));
    let series = all
        .iter()
        .find(|series| series["name"].as_str().unwrap().replace("()", "") == name && series["parameter"] == parameter);
    let values = series.unwrap_or_else(|| panic!("no {name} in {answer}"))["values"].as_array().unwrap();
    values.iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

#[track_caller]
pub fn assert_near(found: &[f64], right: &[f64], share: f64) {
    let is_near = |(found, right): (&f64, &f64)| (found - right).abs() <= share * right.abs();
    assert!(found.len() == right.len() && found.iter().zip(right).all(is_near), "{found:?} is not {right:?}");
}
