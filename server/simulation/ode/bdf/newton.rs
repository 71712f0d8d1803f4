//! Newton's method on the formula of one step.
//!
//! Each iteration solves a linear system with the matrix I − hJ, for the scaled step h and the Jacobian J. Factorising
//! that is the dear part, so a matrix is kept for as many steps as it still leads to convergence.

use bcsl_base::sparse::Pattern;
use itertools::izip;

use super::formula::Coefficients;
use super::history::History;
use super::tuning::NEWTON;
use crate::ode::linear::Linear;
use crate::ode::problem::OdeProblem;
use crate::ode::tolerance::Tolerance;
use crate::ode::trial::{Rejection, Trial, norm};

/// The factors of I − hJ, and what they were made for.
pub struct Matrix<'s> {
    pub linear: Linear<'s>,
    /// 0 if it is not to be used again.
    scaled_step: f64,
    amounts: Vec<f64>,
    /// In steps that were taken.
    age: usize,
}

impl<'s> Matrix<'s> {
    pub fn new(pattern: &'s Pattern, species: usize) -> Matrix<'s> {
        Matrix { linear: Linear::new(pattern), scaled_step: 0.0, amounts: vec![0.0; species], age: 0 }
    }

    /// The equations have just been evaluated at these amounts.
    pub fn renew(&mut self, problem: &mut OdeProblem, scaled_step: f64, amounts: &[f64]) -> Result<(), Rejection> {
        self.scaled_step = scaled_step;
        self.amounts.copy_from_slice(amounts);
        self.age = 0;
        if problem.factorise(&mut self.linear, scaled_step) { Ok(()) } else { Err(Rejection::NoConvergence) }
    }

    pub fn discard(&mut self) {
        self.scaled_step = 0.0;
    }

    pub fn grow_older(&mut self) {
        self.age += 1;
    }

    /// Whether it was made for the step that is being tried.
    pub fn is_fresh(&self) -> bool {
        self.age == 0
    }

    fn is_stale(&self, scaled_step: f64, trial: &Trial, tolerance: &Tolerance) -> bool {
        let shortest = NEWTON.step_ratios.start() * self.scaled_step;
        let longest = NEWTON.step_ratios.end() * self.scaled_step;
        if self.age >= NEWTON.most_age || !(shortest..=longest).contains(&scaled_step) {
            return true;
        }
        // With a Jacobian that is far too large, Newton's changes are tiny, which looks like convergence. So it is renewed
        // whenever an amount has changed severalfold in a way that may have lowered a slope.
        for (species, (old, new, weight)) in izip!(&self.amounts, &trial.amounts, &trial.weights).enumerate() {
            let old = old.abs();
            let new = new.abs();
            if old > NEWTON.stale_fall * new && old * weight > 1.0 {
                cov_mark::hit!(fall_renews_the_jacobian);
                return true;
            }
            if new > NEWTON.stale_rise * old && new * weight > 1.0 && tolerance.is_nonlinear(species) {
                cov_mark::hit!(saturation_renews_the_jacobian);
                return true;
            }
        }
        false
    }
}

pub struct Newton {
    /// The part of the formula that the history gives.
    known: Vec<f64>,
    correction: Vec<f64>,
    /// By how much one iteration shrinks the error, as far as is known.
    contraction: f64,
}

impl Newton {
    pub fn new(species: usize) -> Newton {
        Newton { known: vec![0.0; species], correction: vec![0.0; species], contraction: 1.0 }
    }

    /// How far the last solution lies off the prediction.
    pub fn correction(&self) -> &[f64] {
        &self.correction
    }

    /// Gives the trial the history's prediction for its amounts.
    pub fn start(&mut self, history: &History, formula: &Coefficients, trial: &mut Trial) {
        history.predict(&mut trial.amounts, formula.row_weights, &mut self.known);
    }

    /// After `start`: corrects those amounts, and tells whether they have converged.
    pub fn solve(
        &mut self,
        problem: &mut OdeProblem,
        matrix: &mut Matrix,
        formula: &Coefficients,
        trial: &mut Trial,
        time: f64,
    ) -> Result<bool, Rejection> {
        self.correction.fill(0.0);
        let step = formula.scaled_step;
        let enough = NEWTON.error_left / formula.error_constant;
        let mut last_size = 0.0;
        for iteration in 0..NEWTON.most_iterations {
            trial.evaluate(problem, time)?;
            if iteration == 0 && matrix.is_stale(step, trial, &problem.tolerance) {
                self.contraction = 1.0;
                matrix.renew(problem, step, &trial.amounts)?;
            }
            // This makes up for a matrix that was made for another step: halfway between slow and stiff species.
            let mismatch = 2.0 / (1.0 + step / matrix.scaled_step);
            let changes = &mut trial.speeds;
            for (change, known, correction) in izip!(&mut *changes, &self.known, &self.correction) {
                *change = mismatch * (step * *change - known - correction);
            }
            let is_solved = matrix.linear.solve(changes, &trial.weights);
            let change = norm(changes, &trial.weights);
            trial.limiting = change.species;
            if !is_solved || change.size == f64::INFINITY {
                return Ok(false);
            }
            for (amount, correction, change) in izip!(&mut trial.amounts, &mut self.correction, &*changes) {
                *amount += change;
                *correction += change;
            }
            if iteration > 0 {
                self.contraction = (change.size / last_size).max(NEWTON.contraction_memory * self.contraction);
            }
            let error_left = change.size * self.contraction.max((mismatch - 1.0).abs()).min(1.0);
            if error_left <= enough {
                return Ok(true);
            }
            last_size = change.size;
        }
        Ok(false)
    }
}
