//! Follows the autocatalytic species that have fallen below what numbers can hold.
//!
//! Such a species is 0 to the solver, and stays so. That is right unless it would have grown back. So its logarithm is
//! carried on here, at the rate at which a trace of it would grow.

use itertools::Itertools;

use super::evaluator::Evaluator;
use super::prepared::Ode;
use super::problem::OdeProblem;
use crate::obstacle::Cause;

/// Each costs two evaluations for each step.
const MOST_FOLLOWED: usize = 4;
/// So small that the rates are linear in it, and so large that it has all its digits.
const TRACE: f64 = 1e-250;

struct Extinct {
    species: usize,
    /// Of the amount that it would have.
    logarithm: f64,
}

pub struct Extinctions {
    /// The species that could multiply. Most models have none.
    candidates: Vec<usize>,
    followed: Vec<Extinct>,
}

impl Extinctions {
    pub fn new(ode: &Ode) -> Extinctions {
        let candidates = ode.traits.may_be_autocatalytic.iter().positions(|&may| may).collect();
        Extinctions { candidates, followed: Vec::new() }
    }

    /// After a step of this length, which has ended at these amounts.
    #[inline]
    pub fn follow(
        &mut self,
        ode: &Ode,
        problem: &mut OdeProblem,
        time: f64,
        amounts: &[f64],
        step: f64,
    ) -> Result<(), Cause> {
        if self.candidates.is_empty() {
            return Ok(());
        }
        let OdeProblem { evaluator, tolerance, .. } = problem;
        for &species in &self.candidates {
            let amount = amounts[species];
            if tolerance.is_extinct(species, amount)
                && self.followed.len() < MOST_FOLLOWED
                && self.followed.iter().all(|known| known.species != species)
            {
                self.followed.push(Extinct { species, logarithm: amount.max(f64::MIN_POSITIVE).ln() });
            }
        }
        self.followed.retain(|known| tolerance.is_extinct(known.species, amounts[known.species]));
        for Extinct { species, logarithm } in &mut self.followed {
            let without = speed_at(evaluator, time, amounts, *species, 0.0);
            let with_trace = speed_at(evaluator, time, amounts, *species, TRACE);
            *logarithm += step * (with_trace - without) / TRACE;
            if *logarithm > tolerance.absolute(*species).ln() {
                return Err(Cause::Vanished { species: ode.species_name(*species), time });
            }
        }
        Ok(())
    }
}

/// How fast one species would change if it had this amount.
fn speed_at(evaluator: &mut Evaluator, time: f64, amounts: &[f64], species: usize, amount: f64) -> f64 {
    let mut amounts = amounts.to_vec();
    amounts[species] = amount;
    let mut speeds = vec![0.0; amounts.len()];
    evaluator.evaluate(time, &amounts, &mut speeds);
    speeds[species]
}
