//! Finishes the way to a steady state by Newton's method.
//!
//! A model may have several, and only the one that the amounts are heading for is the answer. So a root counts only if
//! it is near, if Newton's method converges on it at once, and if the way there passes no zero, threshold or saddle.

use super::newton::Newton;
use super::stability::is_stable;
use super::tangents::settle_tangents;
use crate::obstacle::Obstacle;
use crate::ode::problem::OdeProblem;
use crate::ode::setup::{Start, SteadyState};
use crate::ode::solution::Solution;

/// Newton's method may go this share of an amount. Its error is of the second order, so that leaves eight digits.
const NEAR: f64 = 1e-4;
/// With tangents it is less, as their error is of the first order.
const NEAR_WITH_TANGENTS: f64 = 1e-6;
/// An amount that dies out is never near by its own size, so this share of its peak is added to that.
const PEAK_SHARE: f64 = 0.01;
/// Newton's second step must be this much shorter than its first, which shows that there is no other root nearby.
const CONTRACTION: f64 = 0.01;
/// And each later one this much.
const LATER_CONTRACTION: f64 = 1e-3;
/// An amount that the first step hardly moves may be moved by the others, so it is judged by this share of what is near.
const LEAST_FIRST_STEP: f64 = 1e-3;
/// Each iteration gains two digits at least, and there are twelve to gain.
const MOST_ITERATIONS: usize = 6;
/// The estimate of rounding errors is one sample, so they may be this many times as large.
const NOISE_MARGIN: f64 = 10.0;
/// A step of this share of an amount changes only its last digits.
const CONVERGED: f64 = 1e-13;
/// An amount of this share of what is near is a trace, and is dying out if its last step was this share of it.
const TRACE: f64 = 1e-5;
const STILL_FALLING: f64 = 1e-3;
/// For the test of stability, an amount of 0 has the size of so many absolute tolerances.
const LEAST_SIZE: f64 = 1e4;

/// How far Newton's method may move an amount.
fn reach(problem: &OdeProblem, species: usize, amount: f64) -> f64 {
    let share = if problem.flux_tangents.is_some() {
        cov_mark::hit!(tangents_wait_longer);
        NEAR_WITH_TANGENTS
    } else {
        NEAR
    };
    let size = amount.abs() + PEAK_SHARE * problem.tolerance.peak(species);
    share * size + problem.tolerance.allowed_at_steady_state(species, amount.abs())
}

pub fn hardly_moves(solution: &Solution) -> bool {
    let Solution { problem, integrator, .. } = solution;
    let mut moves = integrator.amounts().iter().zip(integrator.last_changes()).enumerate();
    moves.all(|(species, (&amount, change))| {
        change.abs() <= reach(problem, species, amount) + problem.tolerance.absolute(species)
    })
}

/// The steady state that the newest amounts are about to reach, if they are.
pub fn find(solution: &mut Solution, last_moved: f64) -> Result<Option<SteadyState>, Obstacle> {
    let time = solution.time();
    let mut newton = Newton::new(&solution.ode.system, time, last_moved);
    let Some(approach) = Approach::new(&mut solution.problem, &mut newton, time, solution.integrator.amounts()) else {
        return Ok(None);
    };
    if !approach.is_plausible(&solution.problem, &mut newton) {
        return Ok(None);
    }
    let Some(amounts) = approach.iterate(&mut solution.problem, &mut newton, time) else { return Ok(None) };
    let has_arrived = approach.has_arrived(solution);
    if solution.is_across_threshold(&amounts) {
        if !has_arrived {
            cov_mark::hit!(root_beyond_a_threshold_is_refused);
            return Ok(None);
        }
        // The amounts are at it already, so it lies on the threshold itself, which they near for ever and never cross.
        cov_mark::hit!(steady_state_may_lie_on_a_threshold);
    }
    let problem = &mut solution.problem;
    problem.find_fluxes(time, &amounts);
    let size = |(species, amount): (usize, &f64)| amount.abs() + LEAST_SIZE * problem.tolerance.absolute(species);
    let sizes: Vec<f64> = amounts.iter().enumerate().map(size).collect();
    let is_stable = is_stable(problem, &sizes, newton.horizon);
    // On the way past a saddle, the amounts are slow too.
    if is_stable == Some(false) && !has_arrived {
        cov_mark::hit!(saddle_is_passed);
        return Ok(None);
    }
    let directions = solution.directions.clone();
    let tangents = settle_tangents(problem, &mut newton, time, solution.integrator.tangents(), directions.len())?;
    Ok(Some(SteadyState { start: Start { amounts, tangents, directions }, is_stable }))
}

/// Newton's first step, and what it is judged by. All lists are by species.
struct Approach {
    start: Vec<f64>,
    first_step: Vec<f64>,
    reach: Vec<f64>,
    /// How far rounding may move an amount.
    noise: Vec<f64>,
    /// That and the tolerance: a change of this size is no change.
    slack: Vec<f64>,
}

impl Approach {
    fn new(problem: &mut OdeProblem, newton: &mut Newton, time: f64, start: &[f64]) -> Option<Approach> {
        if !problem.find_fluxes(time, start) {
            return None;
        }
        let noise: Vec<f64> = newton.prepare(problem)?.iter().map(|noise| NOISE_MARGIN * noise).collect();
        let slack =
            |species: usize| problem.tolerance.allowed_at_steady_state(species, start[species].abs()) + noise[species];
        Some(Approach {
            start: start.to_vec(),
            first_step: newton.step(problem.evaluator.system, &problem.evaluator.fluxes),
            reach: (0..start.len()).map(|species| reach(problem, species, start[species])).collect(),
            slack: (0..start.len()).map(slack).collect(),
            noise,
        })
    }

    fn all(&self, holds: impl Fn(usize) -> bool) -> bool {
        (0..self.start.len()).all(holds)
    }

    /// Whether the first step is one that the amounts would take by themselves.
    fn is_plausible(&self, problem: &OdeProblem, newton: &mut Newton) -> bool {
        let Approach { start, first_step, reach, slack, .. } = self;
        if !self.all(|species| first_step[species].abs() <= reach[species] + slack[species]) {
            cov_mark::hit!(far_root_is_refused);
            return false;
        }
        let stays_positive = |species: usize| {
            let lowest = -slack[species] - CONTRACTION * first_step[species].abs();
            problem.tolerance.is_signed(species) || start[species] + first_step[species] >= lowest
        };
        if !self.all(stays_positive) {
            cov_mark::hit!(negative_root_is_refused);
            return false;
        }
        // Solving once more leaves of the step only what goes on for as long as the horizon lasts. Where two rules compete
        // for the last of a species, the linear equations have one of them run backwards and feed the other for ever.
        let mut drift = first_step.clone();
        newton.linear.solve(&mut drift, &[]);
        if !self.all(|species| drift[species].abs() <= slack[species]) {
            cov_mark::hit!(endless_drift_is_refused);
            return false;
        }
        true
    }

    /// Whether the amounts are at the root already.
    fn has_arrived(&self, solution: &Solution) -> bool {
        let tolerance = &solution.problem.tolerance;
        self.all(|species| {
            let step = self.first_step[species].abs();
            let amount = self.start[species];
            if solution.ode.traits.may_be_autocatalytic[species] && !tolerance.is_extinct(species, amount) {
                cov_mark::hit!(autocatalytic_trace_must_have_arrived);
                return step <= tolerance.rtol() * amount.abs() + self.noise[species];
            }
            step <= self.slack[species]
        })
    }

    /// The root, unless Newton's method is slow to converge on it.
    fn iterate(&self, problem: &mut OdeProblem, newton: &mut Newton, time: f64) -> Option<Vec<f64>> {
        let mut amounts = self.start.clone();
        let mut step = self.first_step.clone();
        for iteration in 0..MOST_ITERATIONS {
            for (species, amount) in amounts.iter_mut().enumerate() {
                *amount += step[species];
                if *amount < 0.0 && !problem.tolerance.is_signed(species) {
                    cov_mark::hit!(root_just_below_zero_is_zero);
                    *amount = 0.0;
                }
            }
            let is_tiny =
                |species: usize| step[species].abs() <= CONVERGED * amounts[species].abs() + self.noise[species];
            if self.all(is_tiny) || !problem.find_fluxes(time, &amounts) {
                break;
            }
            step = newton.step(problem.evaluator.system, &problem.evaluator.fluxes);
            let contraction = if iteration == 0 { CONTRACTION } else { LATER_CONTRACTION };
            let has_contracted = |species: usize| {
                let first = self.first_step[species].abs() + LEAST_FIRST_STEP * self.reach[species];
                step[species].abs() <= contraction * first + self.slack[species]
            };
            if !self.all(has_contracted) {
                cov_mark::hit!(slow_convergence_is_refused);
                return None;
            }
        }
        self.clear_traces(&mut amounts, &step);
        Some(amounts)
    }

    /// What is still falling fast, below the tolerance, is on its way to nothing.
    fn clear_traces(&self, amounts: &mut [f64], last_step: &[f64]) {
        for (species, amount) in amounts.iter_mut().enumerate() {
            let is_trace = amount.abs() <= self.slack[species] + TRACE * self.reach[species];
            let is_falling = last_step[species].abs() + self.noise[species] > STILL_FALLING * amount.abs();
            if is_trace && is_falling && *amount != 0.0 {
                cov_mark::hit!(falling_trace_is_zero);
                *amount = 0.0;
            }
        }
    }
}
