//! The sensitivities of a steady state. Their equations are linear, so Newton's step takes them there too.

use super::newton::Newton;
use crate::obstacle::{Cause, Obstacle};
use crate::ode::problem::OdeProblem;
use crate::tangents::Tangents;

/// One step would do but for rounding, and one more shows that it has.
const MOST_ITERATIONS: usize = 6;
/// So many of them may be short ones.
const MOST_SHORT_STEPS: usize = 2;
/// A step of so many tolerances is taken for none, since rounding alone makes that much.
const CONVERGED: f64 = 10.0;

/// From those that the integrator has. The equations have been evaluated at the steady state.
pub fn settle_tangents(
    problem: &mut OdeProblem,
    newton: &mut Newton,
    time: f64,
    start: &[f64],
    directions: usize,
) -> Result<Tangents, Obstacle> {
    if directions == 0 {
        return Ok(Tangents::default());
    }
    let system = problem.evaluator.system;
    let mut tangents = Tangents::new(system.species, directions);
    tangents.values.copy_from_slice(start);
    let whole_horizon = newton.horizon;
    let mut factorised_for = None;
    for iteration in 0..MOST_ITERATIONS {
        let fluxes = fluxes_by_direction(problem, &tangents, directions);
        newton.horizon = whole_horizon;
        let drowns_in_rounding = |fluxes: &Vec<f64>| {
            let mut errors = newton.summation_errors(system, fluxes).into_iter().enumerate();
            errors.any(|(species, error)| error > problem.tolerance.allowed_in_tangent(species, 0.0))
        };
        // Where something has only just run out, the tangents change immensely fast. A short step ends that first.
        if iteration < MOST_SHORT_STEPS && fluxes.iter().any(drowns_in_rounding) {
            cov_mark::hit!(fast_tangents_take_a_short_step);
            newton.horizon = time;
        }
        if factorised_for != Some(newton.horizon) && !problem.factorise(&mut newton.linear, newton.horizon) {
            break;
        }
        factorised_for = Some(newton.horizon);
        let mut has_arrived = newton.horizon == whole_horizon;
        for (direction, fluxes) in fluxes.iter().enumerate() {
            for (species, step) in newton.step(system, fluxes).into_iter().enumerate() {
                let tangent = &mut tangents.row_mut(species)[direction];
                *tangent += step;
                has_arrived &= step.abs() <= CONVERGED * problem.tolerance.allowed_in_tangent(species, tangent.abs());
            }
        }
        if has_arrived {
            return Ok(tangents);
        }
    }
    Err(Cause::NoSensitivity { time: None }.into())
}

/// The tangent of each flux, under these tangents of the amounts.
fn fluxes_by_direction(problem: &mut OdeProblem, amounts: &Tangents, directions: usize) -> Vec<Vec<f64>> {
    let mut fluxes = vec![vec![0.0; problem.evaluator.fluxes.len()]; directions];
    let flux_tangents =
        problem.flux_tangents.as_mut().expect("a problem with directions has the tangents of its fluxes");
    flux_tangents.each(&problem.evaluator, &amounts.values, |reaction, tangent| {
        for (of_direction, &change) in fluxes.iter_mut().zip(tangent) {
            of_direction[reaction] = change;
        }
    });
    fluxes
}
