//! The clock that rates and conditions read.

use bcsl_equations::Register;

/// The register of the clock.
pub const TIME: Register = 0;

/// What `time` reads as in a run.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Clock {
    #[default]
    Running,
    /// At 0, while the model comes to a steady state before an experiment.
    Held,
}

impl Clock {
    #[inline]
    pub fn reading(self, time: f64) -> f64 {
        if self == Clock::Running { time } else { 0.0 }
    }
}
