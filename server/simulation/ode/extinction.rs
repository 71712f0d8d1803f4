//! Follows the autocatalytic species that have fallen below what numbers can hold.
//!
//! Such a species is 0 to the solver, and stays so. That is right unless it would have grown back. So its logarithm is
//! carried on here, at the rate at which a trace of it would grow, and it is put back once numbers can hold it again.
//! For several that make each other, only the rate of all together is known, so their return is an error.

use itertools::Itertools;
use nalgebra::{DMatrix, Schur};

use super::evaluator::Evaluator;
use super::integrator::Integrator;
use super::prepared::Ode;
use super::problem::OdeProblem;
use crate::obstacle::Cause;

/// Each costs two evaluations for each step.
const MOST_FOLLOWED: usize = 8;
const SCHUR_ITERATIONS: usize = 1_000;
/// So small that the rates are linear in it, and so large that it has all its digits.
const TRACE: f64 = 1e-250;
/// A step may take a species that returns this many powers of e beyond a trace.
const OVERSHOOT: f64 = 100.0;
/// No decay takes a logarithm so low. It has run out for good, under a rate that does not fall with it.
const GONE: f64 = -1e12;

struct Extinct {
    species: usize,
    /// Of the amount that it would have, and how fast that rises at the end of the last step.
    logarithm: f64,
    growth: f64,
    /// Whether it has been set to 0. Left alone, it would rest at the solver's floor, and come back from there.
    is_cleared: bool,
}

pub struct Extinctions {
    /// The species that could multiply. Most models have none.
    candidates: Vec<usize>,
    followed: Vec<Extinct>,
    /// Whether any of them has made another.
    are_coupled: bool,
}

impl Extinctions {
    pub fn new(ode: &Ode) -> Extinctions {
        let candidates = ode.traits.may_be_autocatalytic.iter().positions(|&may| may).collect();
        Extinctions { candidates, followed: Vec::new(), are_coupled: false }
    }

    pub fn follows_any(&self) -> bool {
        !self.followed.is_empty()
    }

    /// After a step that began at `start`.
    #[inline]
    pub fn follow(&mut self, problem: &mut OdeProblem, integrator: &impl Integrator, start: f64) {
        if self.candidates.is_empty() {
            return;
        }
        let OdeProblem { evaluator, tolerance, .. } = problem;
        let amounts = integrator.amounts();
        let end = f64::from(integrator.time());
        self.followed.retain(|known| tolerance.is_extinct(known.species, amounts[known.species]));
        self.are_coupled &= !self.followed.is_empty();
        let known = self.followed.len();
        for &species in &self.candidates {
            let amount = amounts[species];
            if tolerance.is_extinct(species, amount)
                && self.followed.len() < MOST_FOLLOWED
                && self.followed.iter().all(|known| known.species != species)
            {
                let logarithm = amount.max(f64::MIN_POSITIVE).ln();
                self.followed.push(Extinct { species, logarithm, growth: 0.0, is_cleared: false });
            }
        }
        if self.followed.is_empty() {
            return;
        }
        let mut halfway = amounts.to_vec();
        integrator.interpolate(start.midpoint(end), &mut halfway);
        let in_middle = self.growths(evaluator, start.midpoint(end), &halfway);
        let at_end = self.growths(evaluator, end, amounts);
        for (place, extinct) in self.followed.iter_mut().enumerate() {
            if place < known {
                // Simpson's rule.
                extinct.logarithm += (end - start) * (extinct.growth + 4.0 * in_middle[place] + at_end[place]) / 6.0;
            }
            extinct.growth = if extinct.logarithm < GONE { 0.0 } else { at_end[place] };
            if extinct.logarithm < GONE {
                cov_mark::hit!(what_has_run_out_stays_out);
                extinct.logarithm = f64::NEG_INFINITY;
            }
        }
    }

    /// How fast the logarithm of each would rise.
    fn growths(&mut self, evaluator: &mut Evaluator, time: f64, amounts: &[f64]) -> Vec<f64> {
        let count = self.followed.len();
        let mut amounts = amounts.to_vec();
        for extinct in &self.followed {
            amounts[extinct.species] = 0.0;
        }
        let mut without = vec![0.0; amounts.len()];
        let mut with_trace = without.clone();
        evaluator.evaluate(time, &amounts, &mut without);
        let mut slopes = DMatrix::zeros(count, count);
        for (column, driver) in self.followed.iter().enumerate() {
            amounts[driver.species] = TRACE;
            evaluator.evaluate(time, &amounts, &mut with_trace);
            amounts[driver.species] = 0.0;
            for (row, Extinct { species, .. }) in self.followed.iter().enumerate() {
                slopes[(row, column)] = (with_trace[*species] - without[*species]) / TRACE;
                self.are_coupled |= row != column && slopes[(row, column)] != 0.0;
            }
        }
        if !self.are_coupled {
            return slopes.diagonal().iter().copied().collect();
        }
        cov_mark::hit!(extinct_species_make_each_other);
        let eigenvalues =
            Schur::try_new(slopes, f64::EPSILON, SCHUR_ITERATIONS).map(|schur| schur.complex_eigenvalues());
        let fastest = eigenvalues.iter().flatten().map(|eigenvalue| eigenvalue.re).reduce(f64::max);
        vec![fastest.unwrap_or(0.0); count]
    }

    /// Fails if one would be back at an amount that matters.
    #[inline]
    pub fn check(&self, ode: &Ode, problem: &OdeProblem, time: f64) -> Result<(), Cause> {
        match self.followed.iter().find(|known| known.logarithm > problem.tolerance.absolute(known.species).ln()) {
            Some(known) => Err(Cause::Vanished { species: ode.species_name(known.species), time }),
            None => Ok(()),
        }
    }

    /// How long a step may be if it is to end while each species that returns is still a trace. Infinite if none does.
    pub fn time_to_return(&self) -> f64 {
        let returning = self.followed.iter().filter(|known| known.growth > 0.0);
        let time = |known: &Extinct| ((TRACE.ln() - known.logarithm).max(0.0) + OVERSHOOT) / known.growth;
        returning.map(time).fold(f64::INFINITY, f64::min)
    }

    /// The amounts with 0 for what has just died out, and with each species that numbers can hold again. None if that
    /// changes nothing. The tangents of a species are lost with it, so it comes back only if there are none.
    #[inline]
    pub fn mended(&mut self, amounts: &[f64], has_tangents: bool) -> Option<Vec<f64>> {
        let mut mended = None;
        for extinct in &mut self.followed {
            if !std::mem::replace(&mut extinct.is_cleared, true) {
                mended.get_or_insert_with(|| amounts.to_vec())[extinct.species] = 0.0;
            } else if extinct.logarithm > TRACE.ln() && !self.are_coupled && !has_tangents {
                cov_mark::hit!(extinct_species_returns);
                mended.get_or_insert_with(|| amounts.to_vec())[extinct.species] = extinct.logarithm.exp();
            }
        }
        mended
    }
}
