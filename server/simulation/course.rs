//! What a simulation gives.

use serde::Serialize;

use crate::model::Obstacle;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Series {
    pub name: String,
    /// Over several runs, their means.
    pub values: Vec<f64>,
    /// The sample standard deviation, if there are several runs.
    pub sd: Option<Vec<f64>>,
    /// If each run is reported on its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<u64>,
    /// Of the observable, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Course {
    pub times: Vec<f64>,
    pub series: Vec<Series>,
}

#[derive(Debug, Default)]
pub struct Outcome {
    /// As far as it came.
    pub course: Course,
    pub obstacle: Option<Obstacle>,
    pub is_cancelled: bool,
    /// The rules, by index, that can never fire and were left out.
    pub dead: Vec<usize>,
    /// How many stochastic runs the course stands for, and their firings.
    pub runs: u64,
    pub events: u64,
}
