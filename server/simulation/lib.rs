//! How fast things happen: the model as differential equations, or as exact stochastic runs.
//!
//! A model is prepared once, which lists its reactions and compiles its rates. It can then be run with many values of
//! its parameters and inits, on many threads at once.

mod agenda;
mod clock;
mod common;
mod compile;
mod conditions;
mod envelope;
mod events;
mod factored;
mod fluxes;
mod obstacle;
mod ode;
mod options;
mod outcome;
mod quantity;
mod ssa;
mod state;
mod statistics;
mod switchboard;
mod tangents;
mod tape;
#[cfg(test)]
mod tests;
mod timetable;
mod watch;

use std::sync::Arc;

use bcsl_analysis::Monitor;
use bcsl_model::course::Series;
use bcsl_model::{Model, RateOptions, Target};
use bcsl_syntax::Name;
use common::Common;
pub use common::{Seed, Slot, Values};
pub use fluxes::RuleFlux;
pub use obstacle::{Cause, Obstacle};
pub use ode::{Reading, Readings, Setup, Stability, Start};
pub use options::{Method, Options, Response, Solver, require_room};
pub use outcome::Outcome;
pub use quantity::{Measure, Observed, Report};
pub use statistics::Statistics;

enum Engine {
    Ode(Box<ode::Ode>),
    Ssa(Box<ssa::Engine>),
}

pub struct Prepared {
    common: Common,
    engine: Engine,
    invaders: ode::Invaders,
    /// The rules, by index, that can never fire and were left out.
    pub dead: Vec<usize>,
}

impl Prepared {
    pub fn new(model: &Arc<Model>, method: Method, rates: RateOptions, report: &Report) -> Result<Prepared, Obstacle> {
        let mut common = Common::new(model, method)?;
        let mut invaders = ode::Invaders::None;
        let (engine, dead) = match method {
            Method::Ode => {
                let ode = ode::Ode::new(&mut common, rates, report)?;
                let dead = ode.dead_rules(model);
                if report.stability {
                    invaders = ode::Invaders::new(&mut common, &ode, &dead, rates);
                }
                (Engine::Ode(ode.into()), dead)
            }
            Method::Ssa => {
                let engine = ssa::Engine::new(&mut common, rates, report)?;
                let dead = engine.dead.clone();
                (Engine::Ssa(engine.into()), dead)
            }
        };
        Ok(Prepared { common, engine, invaders, dead })
    }

    /// Those that the model gives.
    pub fn values(&self) -> Values {
        Values(vec![None; self.common.tape.slots.len()])
    }

    /// None if no result depends on it. An init has one only if it is above 0 in the model that was prepared, since
    /// the network leaves out what cannot occur.
    pub fn slot(&self, target: &Target) -> Option<Slot> {
        self.common.slot(target)
    }

    /// The inits of the species that have this agent.
    pub fn inits_of(&self, agent: Name) -> impl Iterator<Item = Slot> {
        let inits = self.common.inits.iter();
        inits
            .filter(move |init| init.species.agents.iter().any(|member| member.name == agent))
            .map(|init| Slot(init.slot))
    }

    /// Tells what each slot holds at the start.
    pub fn held(&self, values: &Values) -> impl Fn(Slot) -> f64 {
        let registers = self.common.registers(values);
        move |slot| registers[self.common.tape.slots[slot.0] as usize]
    }

    /// A stochastic engine has no series before it has run, no steady state and no derivatives.
    fn ode(&self) -> Result<&ode::Ode, Obstacle> {
        match &self.engine {
            Engine::Ode(ode) => Ok(ode),
            Engine::Ssa(_) => Err(Cause::NeedsOdes.into()),
        }
    }

    pub fn is_read_by_inits(&self, slot: Slot) -> bool {
        let depends = self.common.tape.depending_on(slot.0);
        self.common.inits.iter().any(|init| depends[init.amount as usize])
    }

    pub fn is_read_by_rates(&self, slot: Slot) -> Result<bool, Obstacle> {
        let depends = self.common.tape.depending_on(slot.0);
        Ok(self.ode()?.scales().any(|scale| depends[scale as usize]))
    }

    /// Without values.
    pub fn series(&self) -> Result<&[Series], Obstacle> {
        Ok(&self.ode()?.series)
    }

    /// At these times, which ascend. The last may be infinite, which stands for the steady state.
    pub fn read(&self, setup: &Setup, times: &[f64], options: &Options, monitor: &mut Monitor) -> Readings {
        let mut readings = match self.ode() {
            Ok(ode) => ode::read(&self.common, ode, setup, times, options, monitor),
            Err(obstacle) => Readings { obstacle: Some(obstacle), ..Readings::default() },
        };
        if let Some(steady) = &mut readings.steady_state
            && !self.invaders.judge(&self.common, setup, steady, options, monitor)
        {
            return Readings { is_cancelled: true, ..Readings::default() };
        }
        readings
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
