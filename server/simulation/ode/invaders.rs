//! A steady state is also pushed by what the run never had.
//!
//! Without any A, the rule `A => 2 A` is left out of the equations, and nothing in them could grow. But a trace of A
//! would. So the equations are made a second time, with a place for each species that a rule or an init of 0 names.

use std::sync::Arc;

use bcsl_analysis::Monitor;
use bcsl_model::{Agent, Amount, Complex, Formula, Model, RateOptions, Setting, Site};
use bcsl_rewriting::SpeciesId;
use itertools::Itertools;

use super::prepared::Ode;
use super::readings::read;
use super::setup::{Setup, Stability, Start, SteadyState};
use crate::clock::Clock;
use crate::common::Common;
use crate::options::Options;
use crate::quantity::Report;
use crate::tangents::Tangents;

pub enum Invaders {
    /// Nothing has been left out.
    None,
    /// The equations with them, and the place there of each species of those without.
    Known(Box<Ode>, Vec<SpeciesId>),
    /// There are too many, or a rule that was left out has no rate.
    Unknown,
}

/// With the first state for each site that the pattern leaves open.
fn species_like(model: &Model, pattern: &Complex) -> Complex {
    let signature = &model.signature;
    let specify = |agent: &Agent| {
        let first = |name| Site { name, state: signature.states(name).first().copied() };
        let mut whole = signature.fill(agent);
        whole.overwrite(&signature.open_sites(agent).map(first).collect_vec());
        whole
    };
    model.canonical(&Complex::new(pattern.agents.iter().map(specify).collect(), pattern.compartment))
}

impl Invaders {
    /// `dead` has the indexes of the rules that `ode` leaves out.
    pub fn new(common: &mut Common, ode: &Ode, dead: &[usize], rates: RateOptions) -> Invaders {
        let model = common.model.clone();
        let rules = model.rules().collect_vec();
        let wanted = dead.iter().flat_map(|&rule| &rules[rule].rule.left).map(|term| &*term.complex);
        let empty = model.inits().filter(|(_, init)| init.amount == Amount::Whole(0));
        let named = wanted.chain(empty.map(|(_, init)| &*init.term.complex));
        // An amount that is worked out counts as present, even if it is 0.
        let trace = |species| Setting::Init(species, Amount::Computed(Formula::number(0.0)));
        let traces = named.map(|pattern| species_like(&model, pattern)).unique().map(trace).collect_vec();
        if traces.is_empty() {
            return Invaders::None;
        }
        cov_mark::hit!(what_was_left_out_may_invade);
        common.model = Arc::clone(&model).with_settings(&traces);
        let is_whole = common.model.first_open_error().is_none();
        let wider = Ode::new(common, rates, &Report::nothing());
        common.model = model;
        let (Ok(mut wider), true) = (wider, is_whole) else { return Invaders::Unknown };
        if wider.system.changes.len() == ode.system.changes.len() {
            return Invaders::None;
        }
        let known = (0..ode.system.species as SpeciesId).map(|species| ode.table.complex(species));
        let places = known.map(|species| wider.table.add(&species)).collect_vec();
        if wider.table.len() > wider.system.species {
            return Invaders::Unknown;
        }
        Invaders::Known(wider.into(), places)
    }

    /// Corrects the verdict on a steady state of the equations without them. False if the monitor cancels.
    pub fn judge(
        &self,
        common: &Common,
        setup: &Setup,
        steady: &mut SteadyState,
        options: &Options,
        monitor: &mut Monitor,
    ) -> bool {
        let Some(own) = steady.stability.filter(|&own| own != Stability::Unstable) else { return true };
        let with_them = match self {
            Invaders::None => return true,
            Invaders::Unknown => Stability::Untried,
            Invaders::Known(ode, places) => {
                let mut amounts = vec![0.0; ode.system.species];
                for (&place, &amount) in places.iter().zip(&steady.start.amounts) {
                    amounts[place as usize] = amount;
                }
                let start = Start { amounts, tangents: Tangents::default(), directions: Vec::new() };
                let clock = Clock::Held(setup.clock.reading(steady.time));
                let setup = Setup { start: Some(&start), clock, ..Setup::to_steady_state(setup.values) };
                let found = read(common, ode, &setup.with_stability(), &[f64::INFINITY], options, monitor);
                if found.is_cancelled {
                    return false;
                }
                found.steady_state.and_then(|steady| steady.stability).unwrap_or(Stability::Untried)
            }
        };
        if own == Stability::Stable || with_them == Stability::Unstable {
            steady.stability = Some(with_them);
        }
        true
    }
}
