//! The choices of one simulation.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::{Obstacle, RateOptions};
use crate::phrases::grouped;

/// More would not fit in memory, or on anybody's screen.
const MOST_VALUES: usize = 30_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    #[default]
    Ode,
    Ssa,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub until: f64,
    pub steps: usize,
    pub method: Method,
    pub rates: RateOptions,
    /// The numbers of the stochastic runs.
    pub runs: Range<u64>,
    pub seed: u64,
    /// Whether each run is reported on its own.
    pub trajectories: bool,
    pub threads: usize,
    /// In litres.
    pub volume: Option<f64>,
    pub rtol: f64,
    pub atol: f64,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            until: 1.0,
            steps: 200,
            method: Method::Ode,
            rates: RateOptions::default(),
            runs: 0..1,
            seed: 0,
            trajectories: false,
            threads: 1,
            volume: None,
            rtol: 1e-8,
            atol: 1e-10,
        }
    }
}

impl Options {
    pub fn times(&self) -> Vec<f64> {
        let time = |step: usize| {
            Some(self.until * step as f64 / self.steps as f64).filter(|&time| step < self.steps && time < self.until)
        };
        (0..=self.steps).map(|step| time(step).unwrap_or(self.until)).collect()
    }

    pub fn require_room(&self, series: usize) -> Result<(), Obstacle> {
        let message = || {
            format!(
                "{} series of {} points are over the limit of {} values; report less with `--observe`, or lower `--steps`",
                grouped(series),
                grouped(self.steps + 1),
                grouped(MOST_VALUES)
            )
        };
        (series.saturating_mul(self.steps + 1) <= MOST_VALUES)
            .then_some(())
            .ok_or_else(|| Obstacle::new(None, message()))
    }
}
