//! All of a model's ODEs that does not depend on the values of its parameters and inits.

use std::ops::Range;

use bcsl_analysis::Network;
use bcsl_model::course::Series;
use bcsl_model::{Kinetics, Model, Purpose, RateOptions};
use bcsl_rewriting::{SpeciesId, SpeciesTable, species_text};
use bcsl_syntax::ast::Item;
use itertools::Itertools;

use super::autocatalysis::autocatalytic;
use super::bumps::Bumps;
use super::routine::Routine;
use super::rows::Rows;
use super::system::System;
use super::tolerance::Traits;
use super::uses::Uses;
use crate::common::Common;
use crate::obstacle::{Cause, Obstacle};
use crate::quantity::{Quantities, Report};
use crate::switchboard::Switchboard;
use crate::tape::Tape;
use crate::watch::Watch;
use bcsl_equations::Register;

/// In a reported total of more species than this, a scarce one is lost among the others.
const MOST_FOLLOWED: usize = 8;

pub struct Watches {
    /// The switches that depend on the clock alone.
    pub timers: Switchboard,
    pub thresholds: Switchboard,
}

impl Watches {
    fn new(tape: &Tape, switches: impl Iterator<Item = Register>) -> Watches {
        let (on_amounts, on_clock) = switches.sorted().dedup().partition(|&switch| tape.varies(switch).with_amounts);
        Watches { timers: Switchboard::new(tape, on_clock), thresholds: Switchboard::new(tape, on_amounts) }
    }
}

pub struct Ode {
    pub(super) system: System,
    pub(super) traits: Traits,
    pub(super) bumps: Bumps,
    pub(super) table: SpeciesTable,
    pub(super) rates: RateOptions,
    /// Each init's species.
    pub(super) inits: Vec<SpeciesId>,
    /// The switches of the rates, with and without those of the events.
    pub(super) with_events: Watches,
    pub(super) without_events: Watches,
    pub(super) uses: Uses,
    /// Whether a rate or a series reads the clock, so that something may happen while the amounts are still.
    pub(super) reads_clock: bool,
    /// The series that read the clock.
    pub(super) timed_series: Vec<usize>,
    pub(super) quantities: Quantities,
    /// Their program.
    pub(super) reporting: Routine,
    /// By species, the series of agents that it counts in; empty if there are none.
    pub(super) counted: Rows<usize>,
    /// Without values.
    pub series: Vec<Series>,
}

impl Ode {
    pub fn new(common: &mut Common, rates: RateOptions, report: &Report) -> Result<Ode, Obstacle> {
        let Common { model, tape, inits, events } = common;
        if model.regulation.is_some() {
            let line = model.lines.iter().position(|line| matches!(line.item, Item::RegulationType(_)));
            return Err(Obstacle::new(line, Cause::Regulated));
        }
        let mut network = Network::new(model, Purpose::Odes)?;
        let inits = inits.iter().map(|init| network.table.add(&init.species)).collect();
        let quantities = Quantities::new(model, report, Some(network.table.len()), tape)?;
        let system = System::new(model, &network, rates, tape)?;

        let mut series = quantities.series.clone();
        let mut counted = Rows::default();
        if quantities.species || quantities.counts_agents() {
            for species in (0..system.species as SpeciesId).map(|species| network.table.complex(species)) {
                if quantities.species {
                    series.push(Series::named(species_text(&species)));
                } else {
                    counted.push(quantities.counted_in(&species));
                }
            }
        }
        let with_events = Watches::new(tape, system.switches.iter().chain(events.conditions.switches()).copied());
        let without_events = Watches::new(tape, system.switches.iter().copied());
        let uses = Uses::new(&system, &quantities, events, tape);
        let traits = traits(model, &system, &quantities, &with_events.thresholds.all, &uses);
        let bumps = Bumps::new(&system, tape);
        let timed_series = timed_series(&system, &quantities, tape);
        let scales = system.groups.iter().map(|group| &group.scale);
        let mut followed = scales.chain(&with_events.thresholds.all.switches);
        let reads_clock = !timed_series.is_empty() || followed.any(|&register| tape.varies(register).with_clock);
        Ok(Ode {
            reads_clock,
            reporting: Routine::new(&quantities.program, &system.members),
            system,
            with_events,
            without_events,
            uses,
            timed_series,
            traits,
            bumps,
            table: network.table,
            rates,
            inits,
            quantities,
            counted,
            series,
        })
    }

    /// Calls `take` with each series that is a flux, each range of reactions that count in it, and their sign.
    pub(super) fn each_reported_flux(&self, mut take: impl FnMut(usize, Range<usize>, f64)) {
        for group in &self.system.groups {
            for &(series, sign) in self.quantities.fluxes.get(group.rule).into_iter().flatten() {
                take(series, group.reactions.clone(), sign);
            }
        }
    }

    pub(super) fn species_name(&self, species: usize) -> String {
        species_text(&self.table.complex(species as SpeciesId))
    }

    pub fn scales(&self) -> impl Iterator<Item = Register> {
        self.system.groups.iter().map(|group| group.scale)
    }

    pub fn dead_rules(&self, model: &Model) -> Vec<usize> {
        let live = self.system.groups.iter().map(|group| group.rule).dedup().collect_vec();
        let rules = model.rules().enumerate().filter(|(_, at)| at.rule.kinetics != Kinetics::Flux);
        rules.map(|(rule, _)| rule).filter(|rule| live.binary_search(rule).is_err()).collect()
    }
}

fn timed_series(system: &System, quantities: &Quantities, tape: &Tape) -> Vec<usize> {
    let mut timed = quantities.formulas.iter().positions(|&formula| tape.varies(formula).with_clock).collect_vec();
    for group in system.groups.iter().filter(|group| tape.varies(group.scale).with_clock) {
        timed.extend(quantities.fluxes.get(group.rule).into_iter().flatten().map(|(series, _)| *series));
    }
    timed.into_iter().sorted_unstable().dedup().collect()
}

fn traits(model: &Model, system: &System, quantities: &Quantities, thresholds: &Watch, uses: &Uses) -> Traits {
    let mut is_reported = vec![quantities.species || !quantities.fluxes.is_empty(); system.species];
    for members in quantities.program.totals().chain(thresholds.program.totals()).map(|total| &system.members[total]) {
        if members.len() <= MOST_FOLLOWED {
            for &(species, _) in members {
                is_reported[species as usize] = true;
            }
        }
    }
    let mut is_nonlinear = vec![false; system.species];
    let nonlinear = system.groups.iter().filter(|group| group.is_nonlinear || group.is_held);
    for total in nonlinear.flat_map(|group| &group.inputs).copied().chain(thresholds.program.totals()).unique() {
        for &(species, _) in &system.members[total] {
            is_nonlinear[species as usize] = true;
        }
    }
    let mut is_holding = vec![false; system.species];
    for factor in (0..system.weights.len()).flat_map(|reaction| &system.factors[reaction]) {
        is_holding[factor.species as usize] |= factor.divisor.is_some();
    }
    let rules = model.rules().collect_vec();
    let may_cancel = |rule: usize| model.rate(rules[rule]).is_some_and(|rate| rate.may_cancel(&model.definitions));
    let may_reverse = system
        .groups
        .iter()
        .map(|group| {
            (group.is_nonlinear || rules[group.rule].rule.kinetics == Kinetics::Flux) && may_cancel(group.rule)
        })
        .collect_vec();
    let may_be_autocatalytic = autocatalytic(system, &may_reverse, &vec![true; system.species]);
    // One that starts from a trickle may multiply long before it is large enough for its errors to count.
    let kinds = is_reported.iter().zip(&may_be_autocatalytic);
    let is_reported = kinds.map(|(is_reported, may_multiply)| *is_reported || *may_multiply).collect();
    Traits {
        is_reported,
        is_nonlinear,
        is_holding,
        is_upstream: uses.upstream(system),
        may_be_autocatalytic,
        may_reverse,
    }
}
