//! Which parameters a search moves, within which bounds, and on which scales.

use bcsl_base::threads::Monitor;
use bcsl_equations::design::Scale;
use bcsl_simulation::Options;
use itertools::Itertools;

use super::likelihood::{Evaluation, Failure, Wanted};
use super::problem::Problem;

/// For each experiment. Where the solver needs more, the search had better look elsewhere.
pub const MOST_SOLVER_STEPS: usize = 30_000;
/// A point that is judged on its own is worth a longer wait than one trial of a search.
const MOST_SOLVER_STEPS_TO_JUDGE: usize = 10 * MOST_SOLVER_STEPS;
/// A search only approaches a bound. A place is on it within this share of a unit, or of the range if that is less.
const NEAR_ON_LINEAR_SCALE: f64 = 1e-5;
/// The same on a log scale, where the cost flattens towards a far bound and a search ends sooner: 0.5% of the value.
const NEAR_ON_LOG_SCALE: f64 = 2e-3;
/// Bounds are moved out by this factor, to see whether a limit is their doing.
const WIDENING: f64 = 1e6;

/// The parameters that a search moves. A *place* is on the parameter's scale, in its unit.
#[derive(Clone)]
pub struct Space<'p> {
    pub problem: &'p Problem,
    /// By parameter.
    pub bounds: Vec<[f64; 2]>,
    /// By parameter: whether a search moves it.
    pub varies: Vec<bool>,
    /// By parameter: whether it is a width of noise whose best value follows from the residuals.
    pub settles: Vec<bool>,
}

impl<'p> Space<'p> {
    pub fn new(problem: &'p Problem) -> Space<'p> {
        let bounds = problem.design.parameters.iter().map(|parameter| parameter.bounds).collect_vec();
        let varies =
            bounds.iter().zip(&problem.is_width).map(|([low, high], is_width)| low < high && !is_width).collect();
        Space { problem, bounds, varies, settles: problem.is_width.clone() }
    }

    pub fn place(&self, parameter: usize, value: f64) -> f64 {
        let declared = &self.problem.design.parameters[parameter];
        declared.scale.place(value) / declared.unit()
    }

    pub fn value(&self, parameter: usize, place: f64) -> f64 {
        let declared = &self.problem.design.parameters[parameter];
        self.clamp(parameter, declared.scale.value(place * declared.unit()))
    }

    pub(super) fn clamp(&self, parameter: usize, value: f64) -> f64 {
        let [low, high] = self.bounds[parameter];
        value.clamp(low, high)
    }

    pub(super) fn places_of_bounds(&self, parameter: usize) -> [f64; 2] {
        self.bounds[parameter].map(|bound| self.place(parameter, bound))
    }

    /// Without derivatives, at the solver's full precision.
    pub fn judge(&self, values: &[f64], monitor: &mut Monitor) -> Result<Evaluation, Failure> {
        let solver = Options { most_steps: MOST_SOLVER_STEPS_TO_JUDGE, ..self.problem.solver.clone() };
        self.problem.evaluate(values, Wanted { varies: &[], settles: &self.settles, solver: &solver }, monitor)
    }

    /// The bound that a value lies at: 0 for the lower, and 1 for the upper.
    pub fn bound_at(&self, parameter: usize, value: f64) -> Option<usize> {
        let [low, high] = self.places_of_bounds(parameter);
        let is_linear = self.problem.design.parameters[parameter].scale == Scale::Linear;
        let near = if is_linear { NEAR_ON_LINEAR_SCALE } else { NEAR_ON_LOG_SCALE } * (high - low).min(1.0);
        [low, high].iter().position(|bound| (self.place(parameter, value) - bound).abs() <= near)
    }

    /// Moves a parameter's bounds far out.
    pub(super) fn widen(&mut self, parameter: usize) {
        let [low, high] = self.bounds[parameter];
        self.bounds[parameter] = if self.problem.design.parameters[parameter].scale == Scale::Linear {
            // A bound of 0 is seldom a matter of choice.
            let moved = |bound: f64, by: f64| if bound == 0.0 { bound } else { bound + by };
            let margin = WIDENING * (high - low);
            [moved(low, -margin), moved(high, margin)]
        } else {
            [low / WIDENING, high * WIDENING]
        };
    }
}
