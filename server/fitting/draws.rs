//! Values to search from, drawn by chance.

use bcsl_equations::design::{Prior, Shape};
use bcsl_model::mix;
use rand_distr::{Distribution, Exp1, StandardNormal, StandardUniform};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::likelihood::Evaluation;
use super::space::Space;

/// How far a start may lie from the present value where there is no bound, in the parameter's unit.
const REACH: f64 = 3.0;
/// Below this curvature a parameter is idle: a change by its unit, such as a decade, costs less than one point that is
/// one deviation off.
const IDLE_CURVATURE: f64 = 1.0;
/// With a smaller share, most searches come back to where they were. A larger one keeps little of what was learnt.
const SHARE_REDRAWN: f64 = 0.35;
/// The deviation of a nudge, in the parameter's unit.
const NUDGE: f64 = 0.6;

pub type Random = Xoshiro256PlusPlus;

pub fn seeded(seed: u64, number: u64) -> Random {
    Random::seed_from_u64(mix(mix(seed).wrapping_add(number)))
}

/// Evenly on the parameter's scale, where `share` is between 0 and 1.
fn between_bounds(space: &Space, at: usize, share: f64) -> f64 {
    let [low, high] = space.places_of_bounds(at);
    let present = space.place(at, space.problem.design.parameters[at].value);
    let centre = [present, low, high].into_iter().find(|place| place.is_finite()).unwrap_or(0.0);
    let low = if low.is_finite() { low } else { centre - REACH };
    let high = if high.is_finite() { high } else { centre + REACH };
    space.value(at, low + share * (high - low))
}

pub fn draw(space: &Space, at: usize, random: &mut Random) -> f64 {
    let parameter = &space.problem.design.parameters[at];
    let share: f64 = StandardUniform.sample(random);
    let Some(Prior { shape, scale, numbers: [first, second], .. }) = parameter.starts_from else {
        return between_bounds(space, at, share);
    };
    let place = match shape {
        Shape::Uniform => first + share * (second - first),
        Shape::Normal => first + second * Distribution::<f64>::sample(&StandardNormal, random),
        Shape::Laplace => first + second * Distribution::<f64>::sample(&Exp1, random).copysign(share - 0.5),
    };
    scale.value(place).clamp(parameter.bounds[0], parameter.bounds[1])
}

/// Whether a parameter of the model has next to no effect at the end of a search, or none that a scale cannot undo.
pub fn is_idle(space: &Space, end: &Evaluation, at: usize) -> bool {
    let parameter = &space.problem.design.parameters[at];
    let Some(curvature) = end.curvature.get((at, at)) else { return false };
    let [_, _, prior_curvature] = parameter.penalty(end.values[at]);
    let is_flat = (curvature + prior_curvature) * parameter.unit().powi(2) < IDLE_CURVATURE;
    space.varies[at] && space.problem.enters_model[at] && is_flat
}

/// The parameters of the model that a search moves.
fn of_model(space: &Space) -> impl Iterator<Item = usize> {
    (0..space.varies.len()).filter(|&at| space.varies[at] && space.problem.enters_model[at])
}

/// The end of a search, with its idle parameters and some of the others drawn anew.
pub fn redraw(space: &Space, end: &Evaluation, random: &mut Random) -> Vec<f64> {
    let mut values = end.values.clone();
    for at in of_model(space) {
        let chance: f64 = StandardUniform.sample(random);
        if chance < SHARE_REDRAWN || is_idle(space, end, at) {
            values[at] = draw(space, at, random);
        }
    }
    values
}

/// The end of a search, with each parameter moved a little.
pub fn nudge(space: &Space, end: &Evaluation, random: &mut Random) -> Vec<f64> {
    let mut values = end.values.clone();
    for at in of_model(space) {
        let deviations: f64 = StandardNormal.sample(random);
        values[at] = space.value(at, space.place(at, values[at]) + NUDGE * deviations);
    }
    values
}
