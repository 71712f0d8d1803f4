//! Newton's step towards a steady state.
//!
//! Conserved totals make the Jacobian J singular, so the step −J⁻¹f does not exist. But one implicit Euler step of an
//! immense length H, the *horizon*, is that same step within the totals, and keeps them exactly: (I − HJ)⁻¹·H·f. For
//! `A <=> B` at equal rates, from A = 2, it gives A = B = 1. It also tells slow from still: a drift that would matter
//! within H shows as a long step.

use twofloat::TwoFloat;

use crate::ode::evaluator::Evaluator;
use crate::ode::linear::Linear;
use crate::ode::problem::OdeProblem;
use crate::ode::system::System;

/// In any unit of time, no model is meant to run longer.
const HORIZON: f64 = 1e18;
/// One that has run long all the same gets so many times the time so far.
const HORIZON_PER_TIME: f64 = 1e6;
/// A horizon that is not so many times the time that the amounts have taken would show nothing.
const LEAST_HORIZON_PER_TIME: f64 = 10.0;
/// Each try costs a factorisation, so the horizon is shortened boldly.
const SHORTENING: f64 = 100.0;
/// Rounding may move a scarce amount by so many absolute tolerances before the horizon is shortened for it.
const ABSOLUTE_SLACK: f64 = 1e3;
/// What makes and what uses a species may differ by this share of both, and still be in balance.
const IMBALANCE: f64 = 1e-9;

pub struct Newton<'s> {
    pub linear: Linear<'s>,
    pub horizon: f64,
    shortest_horizon: f64,
    sums: Vec<TwoFloat>,
}

impl<'s> Newton<'s> {
    /// `last_moved` is when any amount last changed noticeably, or 0 if none has.
    pub fn new(system: &'s System, time: f64, last_moved: f64) -> Newton<'s> {
        let mut linear = Linear::new(&system.pattern);
        linear.demand_long_digits();
        let mut horizon = HORIZON;
        if HORIZON_PER_TIME * time > horizon {
            cov_mark::hit!(late_horizon_is_longer);
            horizon = HORIZON_PER_TIME * time;
        }
        let time_taken = if last_moved > 0.0 {
            cov_mark::hit!(horizon_counts_from_the_last_move);
            last_moved
        } else {
            time
        };
        let sums = vec![0.0.into(); system.species];
        Newton { linear, horizon, shortest_horizon: LEAST_HORIZON_PER_TIME * time_taken, sums }
    }

    /// How far the amounts have to go under these fluxes.
    pub fn step(&mut self, system: &System, fluxes: &[f64]) -> Vec<f64> {
        system.sum_long(fluxes, &mut self.sums);
        self.linear.solve_long(&self.sums).into_iter().map(|speed| self.horizon * speed).collect()
    }

    /// By species: what even twice the digits leave uncertain of that step.
    pub fn summation_errors(&self, system: &System, fluxes: &[f64]) -> Vec<f64> {
        let mut errors = vec![0.0; system.species];
        for (reaction, flux) in fluxes.iter().enumerate() {
            for &(species, by) in &system.changes[reaction] {
                errors[species as usize] += f64::EPSILON * f64::EPSILON * self.horizon * (by * flux).abs();
            }
        }
        errors
    }

    /// Factorises for the longest horizon that numbers allow, and gives how far rounding may move each amount then.
    pub fn prepare(&mut self, problem: &mut OdeProblem) -> Option<Vec<f64>> {
        while self.horizon >= self.shortest_horizon {
            if problem.factorise(&mut self.linear, self.horizon) {
                let noise = self.noise(&problem.evaluator);
                let is_tolerable = |(species, noise): (usize, &f64)| {
                    let allowed =
                        problem.tolerance.allowed_at_steady_state(species, problem.evaluator.amounts[species].abs());
                    *noise <= allowed + ABSOLUTE_SLACK * problem.tolerance.absolute(species)
                };
                if noise.iter().enumerate().all(is_tolerable) {
                    return Some(noise);
                }
            }
            cov_mark::hit!(rounding_shortens_the_horizon);
            self.horizon /= SHORTENING;
        }
        None
    }

    /// Whether the horizon has become too short to show where a species is going that is still on its way. That is so
    /// at the very start, if a trace moves fast. The fluxes are those of the last evaluation.
    pub fn is_short_sighted(&self, evaluator: &Evaluator) -> bool {
        let is_on_its_way = |species: usize| {
            let causes = evaluator.system.causes[species].iter();
            let flows = causes.map(|&(reaction, by)| by * evaluator.fluxes[reaction as usize]);
            let turnover: f64 = flows.clone().map(f64::abs).sum();
            let net = flows.sum::<f64>().abs();
            let amount = evaluator.amounts[species].abs();
            self.horizon * turnover < amount && net > IMBALANCE * turnover && net * HORIZON > amount
        };
        self.horizon < HORIZON && (0..evaluator.system.species).any(is_on_its_way)
    }

    fn noise(&mut self, evaluator: &Evaluator) -> Vec<f64> {
        let of_fluxes = self.step(evaluator.system, &rounding_errors(evaluator));
        let of_sums = self.summation_errors(evaluator.system, &evaluator.fluxes);
        of_fluxes.iter().zip(of_sums).map(|(of_fluxes, of_sums)| of_fluxes.abs() + of_sums).collect()
    }
}

/// For each flux, an error such as rounding may have left in it.
fn rounding_errors(evaluator: &Evaluator) -> Vec<f64> {
    let system = evaluator.system;
    let mut errors = Vec::with_capacity(evaluator.fluxes.len());
    for (reaction, flux) in evaluator.fluxes.iter().enumerate() {
        // A flux may be a small difference of large terms, and is then no more exact than they are.
        let mut terms = 0.0;
        for (&unknown, partial) in system.unknowns[reaction].iter().zip(evaluator.partials_of(reaction)) {
            if (unknown as usize) < system.species {
                terms += (partial * evaluator.amounts[unknown as usize]).abs();
            }
        }
        errors.push(irregular_factor(reaction) * f64::EPSILON * (flux.abs() + terms));
    }
    errors
}

/// Of a size from 1 to 2, with signs that follow no pattern, so that the errors of a rule's two ways do not cancel.
pub fn irregular_factor(index: usize) -> f64 {
    let share = (std::f64::consts::GOLDEN_RATIO * ((index + 1) * (index + 2)) as f64).fract();
    2.0 * share - 1.0 + (share - 0.5).signum()
}
