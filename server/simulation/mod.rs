//! How fast things happen: the model as differential equations, or as exact stochastic runs.
//!
//! A model is prepared once, which lists its reactions and compiles its rates. It can then be run with many values of
//! its parameters and inits, on many threads at once.

mod agenda;
mod common;
mod course;
mod envelope;
mod events;
mod law;
mod ode;
mod options;
mod program;
mod quantity;
mod ssa;
mod tape;
#[cfg(test)]
mod tests;
mod watch;

use std::sync::Arc;

use crate::analysis::Monitor;
use crate::model::{Model, Obstacle, RateOptions, Target};
use common::Common;

pub use common::{Slot, Values};
pub use course::{Course, Mark, Outcome, Series};
pub use options::{Method, Options, require_room};
pub use quantity::{Observed, Report};

enum Engine {
    Ode(Box<ode::Ode>),
    Ssa(Box<ssa::Engine>),
}

pub struct Prepared {
    common: Common,
    engine: Engine,
    /// The rules, by index, that can never fire and were left out.
    pub dead: Vec<usize>,
}

impl Prepared {
    pub fn new(model: &Arc<Model>, method: Method, rates: RateOptions, report: &Report) -> Result<Prepared, Obstacle> {
        let mut common = Common::new(model, method)?;
        let (engine, dead) = match method {
            Method::Ode => {
                let ode = ode::Ode::new(&mut common, rates, report)?;
                let dead = ode.dead_rules(model);
                (Engine::Ode(ode.into()), dead)
            }
            Method::Ssa => {
                let engine = ssa::Engine::new(&mut common, rates, report)?;
                let dead = engine.dead.clone();
                (Engine::Ssa(engine.into()), dead)
            }
        };
        Ok(Prepared { common, engine, dead })
    }

    /// The model's own.
    pub fn values(&self) -> Values {
        Values(vec![None; self.common.tape.slots.len()])
    }

    /// None if no result depends on it. An init has one only if it is above 0 in the model that was prepared, since
    /// the network leaves out what cannot occur.
    pub fn slot(&self, target: &Target) -> Option<Slot> {
        self.common.slot(target)
    }

    /// The monitor is told how many hundredths are done.
    pub fn simulate(&self, values: &Values, options: &Options, monitor: &mut Monitor) -> Outcome {
        let outcome = match &self.engine {
            Engine::Ode(ode) => ode::time_course(&self.common, ode, values, options, monitor),
            Engine::Ssa(engine) => ssa::run(&self.common, engine, values, options, monitor),
        };
        outcome.unwrap_or_else(Outcome::from)
    }
}
