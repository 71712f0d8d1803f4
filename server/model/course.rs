//! Quantities over time, as a simulation gives them and a plot shows them.

use serde::Serialize;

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
    /// Such as `nM/min`, or `1` for a pure number. None without `#! units`, and where nothing fixes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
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

// Callers outside the project must not build these, so that they can gain fields. Our own crates do it here.
#[doc(hidden)]
impl Series {
    pub fn named(name: String) -> Series {
        Series { name, values: Vec::new(), sd: None, run: None, line: None, flux: None, parameter: None, unit: None }
    }

    /// The same quantity with other values, and without deviations.
    pub fn with_values(&self, values: Vec<f64>) -> Series {
        let Series { name, parameter, unit, .. } = self;
        Series { name: name.clone(), values, sd: None, parameter: parameter.clone(), unit: unit.clone(), ..*self }
    }

    pub fn with_sd(self, sd: Option<Vec<f64>>) -> Series {
        Series { sd, ..self }
    }

    pub fn on_line(self, line: Option<usize>) -> Series {
        Series { line, ..self }
    }
}

#[doc(hidden)]
impl Mark {
    pub fn new(time: f64, line: usize, label: Option<&'static str>) -> Mark {
        Mark { time, line, label }
    }
}

impl Course {
    /// With a value for each series.
    #[doc(hidden)]
    #[inline]
    pub fn push(&mut self, time: f64, row: &[f64]) {
        self.times.push(time);
        for (series, value) in self.series.iter_mut().zip(row) {
            // Adding 0 turns -0 into 0.
            series.values.push(value + 0.0);
        }
    }
}
