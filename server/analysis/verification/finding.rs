//! What was found out about one property.

use bcsl_model::Obstacle;

use super::chain::NOTHING;
use crate::reach::Method;
use crate::states::{Path, Stop};

/// A run that shows a verdict.
pub struct Trace {
    pub path: Path,
    /// From this step on it repeats for ever. If that is past the last, its last state does.
    pub loop_start: Option<usize>,
}

/// A rule that changes a sum, or of which that is not known.
#[derive(Clone, Copy)]
pub struct Breach {
    pub line: usize,
    /// In one firing. None if it is not known.
    pub change: Option<f64>,
}

pub enum Basis {
    /// One of `reach`, with the states that it took.
    Argument(Method, usize),
    Path,
    States {
        states: usize,
        stop: Option<Stop>,
    },
    /// All the states that a run can pass before it has settled the property.
    Relevant(usize),
    /// For `conserved`: the first rule that changes the sum, by its line. It is None if none does.
    Rules(Option<Breach>),
    /// For `conserved`: nothing that the sum counts can occur.
    EmptySum,
    Refused(Obstacle),
}

pub struct Finding {
    /// None if it is unknown, or a probability is only asked for.
    pub holds: Option<bool>,
    /// The least and the most that it can be.
    pub probability: Option<(f64, f64)>,
    pub trace: Option<Trace>,
    pub basis: Basis,
    pub is_decided: bool,
}

impl Finding {
    /// An interval this narrow counts as a number, if it also has three digits right.
    pub const PRECISION: f64 = 1e-6;

    pub(super) fn on(basis: Basis) -> Finding {
        Finding { holds: None, probability: None, trace: None, basis, is_decided: false }
    }

    pub(super) fn refused(obstacle: Obstacle) -> Finding {
        Finding::on(Basis::Refused(obstacle))
    }

    pub fn exact_probability(&self) -> Option<f64> {
        let (low, high) = self.probability?;
        let is_narrow = high - low <= (1e-3 * low).clamp(NOTHING, Finding::PRECISION);
        is_narrow.then_some(if low < NOTHING { 0.0 } else { (low + high) / 2.0 })
    }
}
