//! How fast things happen: the model as differential equations, or as exact stochastic runs.

mod course;
mod law;
mod ode;
mod options;
mod program;
mod quantity;
mod ssa;
#[cfg(test)]
mod tests;

use crate::analysis::Monitor;
use crate::model::{Model, Obstacle};

pub use course::{Course, Outcome, Series};
pub use ode::EPSILON;
pub use options::{Method, Options};
pub use quantity::{Observed, Report};

/// The monitor is told how many hundredths are done.
pub fn simulate(model: &Model, options: &Options, report: &Report, monitor: &mut Monitor) -> Result<Outcome, Obstacle> {
    match options.method {
        Method::Ode => ode::solve(model, options, report, monitor),
        Method::Ssa => ssa::run(model, options, report, monitor),
    }
}
