//! Takes the tangents along each step of the amounts.
//!
//! Their equations are linear, so once a step has found its amounts, one solution with the matrix I − hJ at those
//! amounts gives the tangents in all directions. That is the *staggered direct* method.

use bcsl_base::sparse::add_multiple;
use itertools::izip;

use super::formula::Coefficients;
use super::history::History;
use crate::ode::evaluator::Evaluator;
use crate::ode::linear::Linear;
use crate::ode::sensitivity::FluxTangents;
use crate::ode::tolerance::Tolerance;
use crate::ode::trial::Norm;
use crate::tangents::Tangents;

/// Incomplete factors give three digits at a time.
const ROUNDS_IF_INEXACT: usize = 2;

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
        evaluator: &Evaluator,
        fluxes: &mut FluxTangents,
        linear: &mut Linear,
        formula: &Coefficients,
        weights: &[f64],
    ) -> bool {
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

    fn norm(&self, changes: &[f64], tolerance: &Tolerance) -> Norm {
        let mut largest = Norm { size: 0.0, species: 0 };
        for (species, (changes, values)) in changes.chunks(self.width).zip(self.trial.chunks(self.width)).enumerate() {
            // Most changes are too small to matter, and need no division.
            let least_allowed = tolerance.allowed_in_tangent(species, 0.0);
            for (change, value) in changes.iter().zip(values) {
                if change.abs() <= largest.size * least_allowed {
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

    pub fn norm_of_correction(&self, tolerance: &Tolerance) -> Norm {
        self.norm(&self.correction, tolerance)
    }

    pub fn norm_of_row(&self, row: usize, tolerance: &Tolerance) -> Norm {
        self.norm(self.history.row(row), tolerance)
    }

    pub fn accept(&mut self) {
        self.history.push(&self.correction);
    }
}
