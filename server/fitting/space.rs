//! Which parameters a search moves, within which bounds, and on which scales.

use bcsl_base::threads::Monitor;
use bcsl_model::design::Scale;
use bcsl_simulation as simulation;
use itertools::Itertools;

use super::likelihood::{Evaluation, Failure, Wanted};
use super::problem::Problem;

/// For each experiment. Where the solver needs more, the search had better look elsewhere.
pub const MOST_SOLVER_STEPS: usize = 30_000;
/// Bounds are moved out by this factor, to see whether a limit is their doing.
const WIDENING: f64 = 1e6;

/// The parameters that a search moves. A *place* is on the parameter's scale, in its unit.
#[derive(Clone)]
pub struct Space<'p> {
    pub problem: &'p Problem,
    /// By parameter.
    pub bounds: Vec<[f64; 2]>,
    pub varies: Vec<bool>,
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
        let own = &self.problem.design.parameters[parameter];
        own.scale.place(value) / own.unit()
    }

    pub fn value(&self, parameter: usize, place: f64) -> f64 {
        let (own, [low, high]) = (&self.problem.design.parameters[parameter], self.bounds[parameter]);
        own.scale.value(place * own.unit()).clamp(low, high)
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
        let solver = simulation::Options { most_steps: 10 * MOST_SOLVER_STEPS, ..self.problem.solver.clone() };
        self.problem.evaluate(values, Wanted { varies: &[], settles: &self.settles, solver: &solver }, monitor)
    }

    /// The bound that a value lies at: 0 for the lower, and 1 for the upper.
    pub fn bound_at(&self, parameter: usize, value: f64) -> Option<usize> {
        let [low, high] = self.places_of_bounds(parameter);
        let is_linear = self.problem.design.parameters[parameter].scale == Scale::Linear;
        let near = if is_linear { 1e-5 } else { 2e-3 } * (high - low).min(1.0);
        [low, high].iter().position(|bound| (self.place(parameter, value) - bound).abs() <= near)
    }

    pub(super) fn widen(&mut self, but: usize, also_own: bool) {
        let parameters = self.problem.design.parameters.iter().enumerate();
        for (at, parameter) in parameters.filter(|(at, own)| *at != but && (also_own || !own.has_own_bounds)) {
            let [low, high] = self.bounds[at];
            self.bounds[at] = match parameter.scale {
                // A bound of 0 is seldom a matter of choice.
                Scale::Linear => [(low, -1.0), (high, 1.0)]
                    .map(|(end, way)| if end == 0.0 { end } else { end + way * WIDENING * (high - low) }),
                _ => [low / WIDENING, high * WIDENING],
            };
        }
    }
}
