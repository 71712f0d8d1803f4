//! Why a solution cannot be followed further, or trusted.

use bcsl_model as model;
use bcsl_rewriting::{SpeciesId, species_text};
use itertools::Itertools;

use super::evaluator::Equations;
use super::solution::Solution;
use super::tolerance::Scale;
use crate::common::Common;
use crate::obstacle::{Cause, Obstacle};

/// A species that has grown so far beyond the typical amount, when the solver gets stuck, is said to blow up.
const HUGE: f64 = 1e20;
const MOST_LOST: usize = 4;

impl Solution<'_> {
    /// A seed below 1e-290 is 0 to the solver, and stays so. That is right unless it would have grown back, which its
    /// own rate of growth tells.
    pub(super) fn follow_lost_seeds(&mut self, step: f64) -> Result<(), Obstacle> {
        const TRACE: f64 = 1e-250;
        let Solution { stepper, lost, ode, .. } = self;
        for (index, &amount) in stepper.amounts().iter().enumerate() {
            if ode.traits.may_be_seed[index]
                && stepper.tolerance.is_lost(index, amount)
                && lost.len() < MOST_LOST
                && lost.iter().all(|(known, _)| *known != index)
            {
                lost.push((index, amount.max(f64::MIN_POSITIVE).ln()));
            }
        }
        lost.retain(|&(index, _)| stepper.tolerance.is_lost(index, stepper.amounts()[index]));
        for (index, level) in lost {
            let (mut amounts, mut speeds) = (stepper.amounts().to_vec(), [0; 2].map(|_| vec![0.0; ode.system.species]));
            for (trace, speeds) in [0.0, TRACE].into_iter().zip(&mut speeds) {
                amounts[*index] = trace;
                stepper.equations.evaluate(stepper.time.into(), &amounts, speeds);
            }
            *level += step * (speeds[1][*index] - speeds[0][*index]) / TRACE;
            if *level > stepper.tolerance.absolute(*index).ln() {
                let species = species_text(&ode.table.complex(*index as SpeciesId));
                return Err(Cause::Vanished { species, time: stepper.time.into() }.into());
            }
        }
        Ok(())
    }

    /// The line of the rule that changes a species fastest, and the species' name.
    pub(super) fn culprit(&self, species: usize) -> (Option<usize>, String) {
        let Equations { system, fluxes, .. } = &self.stepper.equations;
        let reactions =
            system.groups.iter().flat_map(|group| group.reactions.clone().map(|reaction| (group.line, reaction)));
        let changing = reactions
            .filter(|&(_, reaction)| system.changes[reaction].iter().any(|change| change.0 as usize == species));
        let fastest = changing.max_by(|a, b| fluxes[a.1].abs().total_cmp(&fluxes[b.1].abs()));
        (fastest.map(|(line, _)| line), species_text(&self.ode.table.complex(species as SpeciesId)))
    }

    pub(super) fn why_stuck(&mut self) -> Obstacle {
        self.stepper.revisit_flaw();
        let (Common { model, tape, .. }, time) = (self.common, self.time());
        let Equations { system, fluxes, registers, amounts: last, .. } = &self.stepper.equations;
        let totals = &(0..system.members.len()).map(|total| system.total(total, last)).collect_vec();
        let amounts = self.stepper.amounts();
        let largest = amounts.iter().position_max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0);
        let is_huge = amounts
            .get(largest)
            .is_some_and(|amount| amount.abs() > HUGE * self.scale.unwrap_or(Scale::ONE).typical.max(1e-3));
        let broken =
            system.groups.iter().find(|group| fluxes[group.reactions.clone()].iter().any(|flux| !flux.is_finite()));
        match broken {
            Some(group) if !is_huge || self.steps == 0 => {
                let rate = model.rules().nth(group.rule).and_then(|at| model.known_rate(at, self.ode.rates).ok());
                let rate = rate.and_then(|rate| model.written_out(rate));
                let flaw = rate.and_then(|rate| rate.examine(tape.leaves(model, registers, totals)).err());
                Obstacle::new(group.line, Cause::Model(model::Cause::RateNotFinite { flaw, time: Some(time) }))
            }
            _ if is_huge => {
                let (line, species) = self.culprit(largest);
                Obstacle::new(line, Cause::BlowsUp { species, time })
            }
            _ => {
                let (line, species) = self.culprit(self.stepper.limiting);
                Obstacle::new(line, Cause::TooSteep { species, time })
            }
        }
    }
}
