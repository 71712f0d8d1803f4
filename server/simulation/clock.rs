//! The clock that rates and conditions read.

use bcsl_equations::Register;

/// The register of the clock.
pub const TIME: Register = 0;

/// What `time` reads as in a run.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Clock {
    #[default]
    Running,
    /// At one time: at 0 while the model comes to a steady state before an experiment, or late while one is pushed.
    Held(f64),
}

impl Clock {
    #[inline]
    pub fn reading(self, time: f64) -> f64 {
        match self {
            Clock::Running => time,
            Clock::Held(reading) => reading,
        }
    }
}
