//! The choices of one simulation.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::obstacle::{Cause, Obstacle};

/// As eBCSgen has it.
const AVOGADRO: f64 = 6.022e23;
/// More would not fit in memory, or on anybody's screen.
const MOST_VALUES: usize = 30_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    #[default]
    Ode,
    Ssa,
}

/// Which methods may take the steps of ODEs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Solver {
    /// The explicit one while that is quicker, and else the implicit one.
    #[default]
    Auto,
    Implicit,
}

/// One number of a whole curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Response {
    /// Its last value.
    End,
    /// Its highest value.
    Peak,
    /// Its integral over the time.
    Area,
}

impl Response {
    /// For the axis of a plot.
    #[doc(hidden)]
    pub fn label(self) -> &'static str {
        match self {
            Response::End => "at the end",
            Response::Peak => "peak",
            Response::Area => "area",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Options {
    /// The first time to report. The model starts at 0 all the same.
    pub from: f64,
    pub until: f64,
    pub steps: usize,
    /// Whether to come to a steady state before the time starts.
    pub from_steady: bool,
    /// If there is one, the course has that alone, at the last time.
    pub response: Option<Response>,
    /// The width in points of a plot, if there is to be one.
    pub picture: Option<usize>,
    /// The numbers of the stochastic runs.
    pub runs: Range<u64>,
    pub seed: u64,
    /// Whether each run is reported on its own.
    pub trajectories: bool,
    pub threads: usize,
    /// In litres.
    pub volume: Option<f64>,
    pub solver: Solver,
    pub rtol: f64,
    /// In molecules. Without it, it follows the model's amounts.
    pub atol: Option<f64>,
    /// For readings and steady states: so many steps at most, where a search would rather try elsewhere than wait.
    pub most_steps: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            from: 0.0,
            until: 1.0,
            steps: 200,
            from_steady: false,
            response: None,
            picture: None,
            runs: 0..1,
            seed: 0,
            trajectories: false,
            threads: 1,
            volume: None,
            solver: Solver::Auto,
            rtol: 1e-8,
            atol: None,
            most_steps: usize::MAX,
        }
    }
}

impl Options {
    /// Of the amounts in ODEs, in that of the inits.
    pub fn unit(&self) -> f64 {
        self.volume.map_or(1.0, |litres| 1.0 / (litres * AVOGADRO))
    }

    /// The ends of so many equal intervals.
    pub fn grid(&self, steps: usize) -> Vec<f64> {
        let time = |step: usize| self.from + (self.until - self.from) * step as f64 / steps as f64;
        (0..steps).map(|step| time(step).min(self.until)).chain([self.until]).collect()
    }
}

pub fn require_room(series: usize, points: usize) -> Result<(), Obstacle> {
    if series.saturating_mul(points) > MOST_VALUES {
        return Err(Cause::TooManyValues { series, points, limit: MOST_VALUES }.into());
    }
    Ok(())
}
