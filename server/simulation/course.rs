//! What a simulation gives.

use serde::Serialize;

use crate::model::Obstacle;

/// One quantity over time.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Series {
    pub name: String,
    /// Over several runs, their means.
    pub values: Vec<f64>,
    /// The sample standard deviation, if there are several runs.
    pub sd: Option<Vec<f64>>,
    /// If each run is reported on its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<u64>,
    /// Of the observable or the rule, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// If it is the flux of a rule.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flux: Option<Flux>,
    /// If it is a sensitivity, the parameter that it is to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parameter: Option<String>,
}

/// Which way of a rule a flux is of.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Flux {
    Forward,
    Backward,
    /// Forward less backward.
    Net,
}

/// A firing of an event.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mark {
    pub time: f64,
    /// From 1.
    pub line: usize,
    pub label: Option<&'static str>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Course {
    pub times: Vec<f64>,
    pub series: Vec<Series>,
    /// The first few thousand. Of several runs, only those that all share.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub marks: Vec<Mark>,
}

impl Course {
    /// With a value for each series.
    pub(super) fn push(&mut self, time: f64, row: &[f64]) {
        self.times.push(time);
        for (series, value) in self.series.iter_mut().zip(row) {
            // Adding 0 turns -0 into 0.
            series.values.push(value + 0.0);
        }
    }
}

#[derive(Debug, Default)]
pub struct Outcome {
    /// As far as it came.
    pub course: Course,
    /// The same with times of its own, chosen so that a plot of it is true. None unless it was asked for.
    pub picture: Option<Course>,
    /// A series that rises and falls between two of the course's times, and how many steps would show that.
    pub unresolved: Option<(String, usize)>,
    /// Whether it started from a rest that the slightest push would end.
    pub starts_unstable: bool,
    pub obstacle: Option<Obstacle>,
    pub is_cancelled: bool,
    /// How many stochastic runs the course stands for, and their firings.
    pub runs: u64,
    pub events: u64,
}

impl From<Obstacle> for Outcome {
    fn from(obstacle: Obstacle) -> Outcome {
        Outcome { obstacle: Some(obstacle), ..Outcome::default() }
    }
}
