//! Why a solution cannot be followed further, in the model's terms.

use bcsl_model::Cause::RateNotFinite;
use itertools::Itertools;

use super::evaluator::Evaluator;
use super::prepared::Ode;
use super::scale::Scale;
use super::system::Group;
use crate::common::Common;
use crate::obstacle::{Cause, Obstacle};

/// A species that has grown so far beyond the typical amount, when the solver gets stuck, is said to blow up.
const HUGE: f64 = 1e20;
/// In a model of tiny amounts, an amount of 1 is not called huge for all that.
const LEAST_TYPICAL: f64 = 1e-3;

/// A solution as it was when it went wrong.
pub struct Trouble<'a> {
    pub common: &'a Common,
    pub ode: &'a Ode,
    /// As it was last evaluated, or where a flux was no number.
    pub evaluator: &'a Evaluator<'a>,
    pub time: f64,
    pub amounts: &'a [f64],
    /// The species whose error decided the last step.
    pub limiting: usize,
}

impl Trouble<'_> {
    /// The line of the rule that changes a species fastest.
    fn culprit(&self, species: usize) -> Option<usize> {
        let Evaluator { system, fluxes, .. } = self.evaluator;
        let changes_it =
            |reaction: usize| system.changes[reaction].iter().any(|&(changed, _)| changed as usize == species);
        let reactions = (0..fluxes.len()).filter(|&reaction| changes_it(reaction));
        let fastest = reactions.max_by(|&one, &other| fluxes[one].abs().total_cmp(&fluxes[other].abs()))?;
        system.groups.iter().find(|group| group.reactions.contains(&fastest)).map(|group| group.line)
    }

    /// `step` is their mean length of late.
    pub fn too_many_steps(&self, step: f64) -> Obstacle {
        let species = self.ode.species_name(self.limiting);
        Obstacle::new(self.culprit(self.limiting), Cause::TooManySteps { species, time: self.time, step })
    }

    pub fn why_stuck(&self, scale: Scale, has_moved: bool) -> Obstacle {
        let Evaluator { system, fluxes, .. } = self.evaluator;
        let huge = HUGE * scale.typical.max(LEAST_TYPICAL);
        let largest = self.amounts.iter().position_max_by(|one, other| one.abs().total_cmp(&other.abs()));
        let blown_up = largest.filter(|&species| self.amounts[species].abs() > huge);
        let is_undefined = |group: &&Group| fluxes[group.reactions.clone()].iter().any(|flux| !flux.is_finite());
        // Amounts that blow up make their rates overflow too, which is then no fault of those rates.
        if let Some(group) = system.groups.iter().find(is_undefined)
            && (blown_up.is_none() || !has_moved)
        {
            return self.rate_not_finite(group);
        }
        let culprit = blown_up.unwrap_or(self.limiting);
        let species = self.ode.species_name(culprit);
        let cause = match blown_up {
            Some(_) => Cause::BlowsUp { species, time: self.time },
            None => Cause::TooSteep { species, time: self.time },
        };
        Obstacle::new(self.culprit(culprit), cause)
    }

    fn rate_not_finite(&self, group: &Group) -> Obstacle {
        let Common { model, tape, .. } = self.common;
        let Evaluator { system, registers, amounts, .. } = self.evaluator;
        let totals = (0..system.members.len()).map(|total| system.total(total, amounts)).collect_vec();
        let rate = model.rules().nth(group.rule).and_then(|at| model.known_rate(at, self.ode.rates).ok());
        let written_out = rate.and_then(|rate| model.written_out(rate));
        let flaw = written_out.and_then(|rate| rate.examine(tape.leaves(model, registers, &totals)).err());
        Obstacle::new(group.line, Cause::Model(RateNotFinite { flaw, time: Some(self.time) }))
    }
}
