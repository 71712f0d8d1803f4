//! Takes the tangents along each step of the amounts.
//!
//! Their equations are linear, so once a step has found its amounts, one solution with the matrix I − hJ at those
//! amounts gives the tangents in all directions. That is the *staggered direct* method. For the tangents S, the formula
//! h(J·S + ∂f/∂p) = known + S − prediction is the same as (I − hJ)·S = prediction − known + h·∂f/∂p.

use bcsl_base::vectors::{add_multiple, with_wide_instructions};
use itertools::izip;

use super::formula::Coefficients;
use super::history::{HIGHEST_ORDER, History};
use crate::ode::evaluator::Evaluator;
use crate::ode::linear::Linear;
use crate::ode::problem::OdeProblem;
use crate::ode::sensitivity::FluxTangents;
use crate::ode::tolerance::Tolerance;
use crate::ode::trial::Norm;
use crate::tangents::Tangents;

/// Incomplete factors give three digits at a time.
const ROUNDS_IF_INEXACT: usize = 2;
/// A solution loses as many digits as the step is stiff. Up to this stiffness for each unit of `rtol`, the tangents
/// themselves can spare those. Beyond, only their correction is solved for, which takes the dear product J·S.
const MOST_STIFFNESS_TO_SOLVE_WHOLE: f64 = 1e13;

/// Each list has a row for each species.
pub struct Staggered {
    /// It keeps the order and the step of the amounts' history.
    pub history: History,
    width: usize,
    trial: Vec<f64>,
    known: Vec<f64>,
    correction: Vec<f64>,
    change: Vec<f64>,
}

impl Staggered {
    pub fn new(tangents: &Tangents) -> Staggered {
        let zeros = || vec![0.0; tangents.values.len()];
        Staggered {
            history: History::new(&tangents.values),
            width: tangents.width,
            trial: zeros(),
            known: zeros(),
            correction: zeros(),
            change: zeros(),
        }
    }

    /// The equations have just been evaluated at the newest amounts.
    pub fn forget_history(&mut self, evaluator: &mut Evaluator, fluxes: &mut FluxTangents, step: f64) {
        evaluator.differentiate(step);
        fluxes.speeds(evaluator, self.history.row(0), &mut self.known);
        self.history.restart(&self.known, step);
    }

    /// Solves the formula, with a matrix that was made for this very step. False if that fails.
    pub fn correct(
        &mut self,
        problem: &mut OdeProblem,
        linear: &mut Linear,
        formula: &Coefficients,
        weights: &[f64],
    ) -> bool {
        let OdeProblem { evaluator, flux_tangents, tolerance, .. } = problem;
        let fluxes = flux_tangents.as_mut().expect("a problem with directions has the tangents of its fluxes");
        if evaluator.system.pattern.is_whole && evaluator.stiffness <= MOST_STIFFNESS_TO_SOLVE_WHOLE * tolerance.rtol()
        {
            return self.solve_whole(evaluator, fluxes, linear, formula, weights);
        }
        self.history.predict(&mut self.trial, formula.row_weights, &mut self.known);
        self.correction.fill(0.0);
        let rounds = if evaluator.system.pattern.is_whole { 1 } else { ROUNDS_IF_INEXACT };
        for _ in 0..rounds {
            fluxes.speeds(evaluator, &self.trial, &mut self.change);
            for (change, known, correction) in izip!(&mut self.change, &self.known, &self.correction) {
                *change = formula.scaled_step * *change - known - correction;
            }
            if !linear.solve_many(&mut self.change, self.width, weights) {
                return false;
            }
            add_multiple(&mut self.trial, 1.0, &self.change);
            add_multiple(&mut self.correction, 1.0, &self.change);
        }
        true
    }

    fn solve_whole(
        &mut self,
        evaluator: &Evaluator,
        fluxes: &FluxTangents,
        linear: &mut Linear,
        formula: &Coefficients,
        weights: &[f64],
    ) -> bool {
        let Staggered { history, trial, correction, change, width, .. } = self;
        // The trial first gets the prediction less what is known, and the correction the prediction itself.
        let row_weights: [f64; HIGHEST_ORDER + 1] = std::array::from_fn(|row| 1.0 - formula.row_weights[row]);
        with_wide_instructions(
            #[inline(always)]
            || history.predict(correction, &row_weights, trial),
        );
        // Summed apart, so that two fast fluxes which cancel round alike in each species, and its total is kept.
        change.fill(0.0);
        fluxes.add_own_effects(evaluator, formula.scaled_step, change);
        add_multiple(trial, 1.0, change);
        let is_solved = linear.solve_many(trial, *width, weights);
        for (correction, solution) in correction.iter_mut().zip(&*trial) {
            *correction = solution - *correction;
        }
        is_solved
    }

    #[inline(always)]
    fn norm(&self, changes: &[f64], tolerance: &Tolerance) -> Norm {
        let mut largest = Norm { size: 0.0, species: 0 };
        for (species, (changes, values)) in changes.chunks(self.width).zip(self.trial.chunks(self.width)).enumerate() {
            // Most changes are too small to matter, and need no division.
            let negligible = largest.size * tolerance.allowed_in_tangent(species, 0.0);
            // Without an early end, so that it is done in lanes.
            if changes.iter().fold(true, |all, change| all & (change.abs() <= negligible)) {
                continue;
            }
            for (change, value) in changes.iter().zip(values) {
                if change.abs() <= negligible {
                    continue;
                }
                let size = change.abs() / tolerance.allowed_in_tangent(species, value.abs());
                if size.is_nan() {
                    return Norm { size: f64::INFINITY, species };
                }
                if size > largest.size {
                    largest = Norm { size, species };
                }
            }
        }
        largest
    }

    fn wide_norm(&self, changes: &[f64], tolerance: &Tolerance) -> Norm {
        with_wide_instructions(
            #[inline(always)]
            || self.norm(changes, tolerance),
        )
    }

    pub fn norm_of_correction(&self, tolerance: &Tolerance) -> Norm {
        self.wide_norm(&self.correction, tolerance)
    }

    pub fn norm_of_row(&self, row: usize, tolerance: &Tolerance) -> Norm {
        self.wide_norm(self.history.row(row), tolerance)
    }

    pub fn accept(&mut self) {
        with_wide_instructions(
            #[inline(always)]
            || self.history.push(&self.correction),
        );
    }
}
