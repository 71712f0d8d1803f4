//! What an integrator is to solve, how exactly, and what that has cost so far.

use super::evaluator::Evaluator;
use super::linear::Linear;
use super::sensitivity::FluxTangents;
use super::tolerance::Tolerance;
use crate::statistics::Statistics;

/// A flux that was no number explains why a solver is stuck only if that was within this share of the time.
const RECENT: f64 = 1e-6;

pub struct OdeProblem<'s> {
    /// What is asked of it directly, as for a report, does not count in the statistics.
    pub evaluator: Evaluator<'s>,
    pub tolerance: Tolerance<'s>,
    /// None unless there are directions to follow.
    pub flux_tangents: Option<FluxTangents>,
    pub statistics: Statistics,
    /// The time and the amounts at which a flux was last no number.
    undefined_at: Option<(f64, Vec<f64>)>,
}

impl<'s> OdeProblem<'s> {
    pub fn new(evaluator: Evaluator<'s>, tolerance: Tolerance<'s>, flux_tangents: Option<FluxTangents>) -> Self {
        OdeProblem { evaluator, tolerance, flux_tangents, statistics: Statistics::default(), undefined_at: None }
    }

    /// How fast each amount changes. False if a flux is not finite.
    #[inline]
    pub fn evaluate(&mut self, time: f64, amounts: &[f64], speeds: &mut [f64]) -> bool {
        self.statistics.evaluations += 1;
        self.evaluator.evaluate(time, amounts, speeds)
    }

    /// The same without the sums: the evaluator then has the fluxes.
    pub fn find_fluxes(&mut self, time: f64, amounts: &[f64]) -> bool {
        self.statistics.evaluations += 1;
        self.evaluator.find_fluxes(time, amounts)
    }

    /// Makes I − step·J ready to solve with, for the Jacobian J at the last evaluation. False if it is singular.
    pub fn factorise(&mut self, linear: &mut Linear, step: f64) -> bool {
        self.statistics.factorisations += 1;
        linear.factorise(&mut self.evaluator, step)
    }

    pub fn note_undefined(&mut self, time: f64, amounts: Vec<f64>) {
        self.undefined_at = Some((time, amounts));
    }

    /// Evaluates the equations again where a flux was last no number, so that an error can name it.
    pub fn revisit_undefined(&mut self, now: f64) {
        if let Some((time, amounts)) = &self.undefined_at
            && (time - now).abs() <= RECENT * time
        {
            cov_mark::hit!(undefined_flux_is_revisited);
            self.evaluator.find_fluxes(*time, amounts);
        }
    }
}
