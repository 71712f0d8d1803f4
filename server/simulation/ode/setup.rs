//! What one solution starts from, and under which conditions it runs.

use bcsl_base::vectors::add_multiple;
use bcsl_rewriting::species_text;
use itertools::Itertools;

use super::prepared::Ode;
use crate::clock::Clock;
use crate::common::{Common, Seed, Slot, Values};
use crate::obstacle::{Cause, Obstacle};
use crate::options::Options;
use crate::tangents::Tangents;

/// The amounts that one solution ended with, for another of the same prepared model to start from.
#[derive(Clone)]
pub struct Start {
    pub(super) amounts: Vec<f64>,
    pub(super) tangents: Tangents,
    /// The number of each direction of the tangents, in ascending order.
    pub(super) directions: Vec<usize>,
}

/// What becomes of the small pushes that keep the totals, and take no amount below 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stability {
    /// Each dies away.
    Stable,
    /// One grows.
    Unstable,
    /// One stays: the amounts are then at another steady state nearby.
    Neutral,
    /// The slopes do not tell, and neither did the pushes that were tried.
    Unclear,
    /// No push with what the run never had could be followed.
    Untried,
    TooLargeToTell,
}

impl Stability {
    pub fn is_stable(self) -> Option<bool> {
        match self {
            Stability::Stable => Some(true),
            Stability::Unstable | Stability::Neutral => Some(false),
            Stability::Unclear | Stability::Untried | Stability::TooLargeToTell => None,
        }
    }
}

#[derive(Clone)]
pub struct SteadyState {
    pub start: Start,
    /// When it was reached.
    pub(super) time: f64,
    /// None unless the setup asks for it.
    pub stability: Option<Stability>,
}

#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub values: &'a Values,
    pub seeds: &'a [Seed],
    /// In the place of the inits.
    pub start: Option<&'a Start>,
    /// The inits that count all the same.
    pub renewed: &'a [Slot],
    pub has_events: bool,
    pub clock: Clock,
    /// Whether a steady state is to be judged, which may cost several times as much as finding it.
    pub asks_stability: bool,
    /// Infinite for the steady state.
    pub until: f64,
}

impl<'a> Setup<'a> {
    pub fn until(until: f64, values: &'a Values) -> Setup<'a> {
        Setup {
            values,
            seeds: &[],
            start: None,
            renewed: &[],
            has_events: true,
            clock: Clock::Running,
            asks_stability: false,
            until,
        }
    }

    /// From the inits, without events.
    pub fn to_steady_state(values: &'a Values) -> Setup<'a> {
        Setup { has_events: false, ..Setup::until(f64::INFINITY, values) }
    }

    pub fn with_stability(self) -> Setup<'a> {
        Setup { asks_stability: true, ..self }
    }

    /// To the steady state from which this one is to start.
    pub fn before_start(self) -> Setup<'a> {
        Setup { clock: Clock::Held(0.0), seeds: self.seeds, ..Setup::to_steady_state(self.values) }
    }

    pub(super) fn directions(&self) -> Vec<usize> {
        let inherited = self.start.iter().flat_map(|start| &start.directions).copied();
        self.seeds.iter().map(|seed| seed.direction).chain(inherited).sorted_unstable().dedup().collect()
    }

    /// `registers` has all that is constant, and `constants` the tangents of that.
    pub(super) fn start(
        &self,
        common: &Common,
        ode: &Ode,
        registers: &[f64],
        constants: Option<&Tangents>,
        options: &Options,
    ) -> Result<Start, Obstacle> {
        let directions = self.directions();
        let mut amounts = self.start.map_or_else(|| vec![0.0; ode.system.species], |start| start.amounts.clone());
        let mut tangents = Tangents::new(amounts.len(), directions.len());
        if let Some(start) = self.start {
            for (old, direction) in start.directions.iter().enumerate() {
                let new = directions.partition_point(|other| other < direction);
                for species in 0..amounts.len() {
                    tangents.row_mut(species)[new] = start.tangents.row(species)[old];
                }
            }
        }
        let inits = common.inits.iter().zip(ode.inits.iter().map(|&species| species as usize));
        let inits = inits.filter(|(init, _)| self.start.is_none() || self.renewed.contains(&Slot(init.slot)));
        for (_, species) in inits.clone() {
            amounts[species] = 0.0;
            tangents.row_mut(species).fill(0.0);
        }
        for (init, species) in inits {
            amounts[species] += options.unit() * registers[init.amount as usize];
            if !amounts[species].is_finite() {
                let cause = bcsl_model::Cause::InitNotFinite { species: species_text(&init.species) };
                return Err(Obstacle::new(init.line, Cause::Model(cause)));
            }
            if let Some(constants) = constants {
                add_multiple(tangents.row_mut(species), options.unit(), constants.row(init.amount as usize));
            }
        }
        Ok(Start { amounts, tangents, directions })
    }
}
