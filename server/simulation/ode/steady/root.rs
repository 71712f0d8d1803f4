//! Finishes the way to a steady state by Newton's method.
//!
//! A model may have several, and only the one that the amounts are heading for is the answer. So a root counts only if
//! it is near, if Newton's method converges on it at once, and if the way there passes no zero, threshold or saddle.

use itertools::Itertools;

use super::modes::{Modes, find_modes};
use super::newton::Newton;
use super::tangents::settle_tangents;
use crate::obstacle::Obstacle;
use crate::ode::evaluator::Evaluator;
use crate::ode::integrator::Integrator;
use crate::ode::problem::OdeProblem;
use crate::ode::scale::TINIEST;
use crate::ode::setup::Start;
use crate::ode::solution::Solution;

/// Newton's method may go this share of an amount. Its error is of the second order, so that leaves eight digits.
const NEAR: f64 = 1e-4;
/// With tangents it is less, as their error is of the first order.
const VERY_NEAR: f64 = 1e-6;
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
/// Where two roots are one, the last step is of about the root of the rounding error. Elsewhere it is below this share.
const ALL_DIGITS: f64 = 1e-11;
/// An amount of this share of what is near is a trace, and is dying out if its last step was this share of it.
const TRACE: f64 = 1e-5;
const STILL_FALLING: f64 = 1e-3;
/// An inflow of less than this share of all that makes and uses a species is the rounding of those.
const LEAST_INFLOW: f64 = 1e-9;
/// A trace that is fed has been hidden by the errors of the other amounts, and gets so many steps of its own.
const STEPS_FOR_TRACES: usize = 3;
/// For the test of stability, an amount of 0 has the size of so many absolute tolerances.
const LEAST_SIZE: f64 = 1e4;
/// A wave lasts if it is damped by less than the first share in a radian, and rings if by less than the second.
const LEAST_DAMPING: f64 = 1e-7;
const RINGING: f64 = 0.05;

/// How far Newton's method may go.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Usual,
    /// Far less than a small push, which the equations themselves must undo.
    Short,
    /// As usual, after a loose way that has shown nothing of cycles. An oscillation that is hardly damped counts as one.
    WithoutRinging,
}

pub struct Root {
    pub start: Start,
    /// None if they could not be found.
    pub modes: Option<Modes>,
    /// The longest time for which the slopes there can be trusted. None unless Newton's method has converged on it.
    pub horizon: Option<f64>,
}

/// How far Newton's method may move an amount.
fn reach_of(problem: &OdeProblem, reach: Reach, species: usize, amount: f64) -> f64 {
    let share = if problem.flux_tangents.is_some() && reach != Reach::WithoutRinging {
        cov_mark::hit!(tangents_wait_longer);
        VERY_NEAR
    } else if reach == Reach::Short {
        VERY_NEAR
    } else {
        NEAR
    };
    let size = amount.abs() + PEAK_SHARE * problem.tolerance.peak(species);
    share * size + problem.tolerance.allowed_at_steady_state(species, amount.abs())
}

pub fn hardly_moves(solution: &Solution, reach: Reach) -> bool {
    let Solution { problem, integrator, .. } = solution;
    let mut moves = integrator.amounts().iter().zip(integrator.last_changes()).enumerate();
    moves.all(|(species, (&amount, change))| {
        change.abs() <= reach_of(problem, reach, species, amount) + problem.tolerance.absolute(species)
    })
}

/// The steady state that the newest amounts are about to reach, if they are.
pub fn find(solution: &mut Solution, reach: Reach, last_moved: f64) -> Result<Option<Root>, Obstacle> {
    let time = solution.time();
    let mut newton = Newton::new(&solution.ode.system, time, last_moved);
    let start = solution.integrator.amounts();
    let Some(approach) = Approach::new(&mut solution.problem, &mut newton, reach, time, start) else { return Ok(None) };
    if !approach.is_plausible(&solution.problem, &mut newton) {
        return Ok(None);
    }
    let Some((amounts, has_converged)) = approach.iterate(&mut solution.problem, &mut newton, time) else {
        return Ok(None);
    };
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
    let least_damping = if reach == Reach::WithoutRinging { RINGING } else { LEAST_DAMPING };
    let modes = find_modes(problem, &sizes, newton.horizon, least_damping);
    if !has_arrived && modes.is_some_and(|modes| modes.circles) {
        cov_mark::hit!(root_is_circled);
        // The solver's errors would damp so small a cycle, and bring it here all the same.
        problem.tolerance.refine();
        return Ok(None);
    }
    // On the way past a saddle, the amounts are slow too.
    if !has_arrived && modes.is_some_and(|modes| modes.grows) {
        cov_mark::hit!(saddle_is_passed);
        return Ok(None);
    }
    let directions = solution.directions.clone();
    let tangents = settle_tangents(problem, &mut newton, time, solution.integrator.tangents(), directions.len())?;
    let horizon = has_converged.then_some(newton.horizon);
    Ok(Some(Root { start: Start { amounts, tangents, directions }, modes, horizon }))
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
    fn new(problem: &mut OdeProblem, newton: &mut Newton, reach: Reach, time: f64, start: &[f64]) -> Option<Approach> {
        if !problem.find_fluxes(time, start) {
            return None;
        }
        let noise: Vec<f64> = newton.prepare(problem)?.iter().map(|noise| NOISE_MARGIN * noise).collect();
        if newton.is_short_sighted(&problem.evaluator) {
            cov_mark::hit!(short_horizon_shows_nothing);
            return None;
        }
        let slack =
            |species: usize| problem.tolerance.allowed_at_steady_state(species, start[species].abs()) + noise[species];
        Some(Approach {
            start: start.to_vec(),
            first_step: newton.step(problem.evaluator.system, &problem.evaluator.fluxes),
            reach: (0..start.len()).map(|species| reach_of(problem, reach, species, start[species])).collect(),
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

    /// The root, unless Newton's method is slow to come near it, and whether that has got all its digits. It does not
    /// where two roots are one.
    fn iterate(&self, problem: &mut OdeProblem, newton: &mut Newton, time: f64) -> Option<(Vec<f64>, bool)> {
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
        let has_converged = self.all(|species| {
            step[species].abs() <= ALL_DIGITS * (amounts[species].abs() + problem.tolerance.peak(species))
        });
        self.clear_traces(&mut amounts, &step);
        restore_fed_traces(problem, newton, time, &mut amounts, &self.start);
        Some((amounts, has_converged))
    }

    /// What is still falling fast, below the tolerance, is on its way to nothing.
    fn clear_traces(&self, amounts: &mut [f64], last_step: &[f64]) {
        for (species, amount) in amounts.iter_mut().enumerate() {
            let is_trace = amount.abs() <= self.slack[species] + TRACE * self.reach[species];
            let is_falling = last_step[species].abs() + self.noise[species] > STILL_FALLING * amount.abs();
            if is_trace && (is_falling || amount.abs() < TINIEST) && *amount != 0.0 {
                cov_mark::hit!(falling_trace_is_zero);
                *amount = 0.0;
            }
        }
    }
}

/// Whether more of a species is made than used, under the fluxes of the last evaluation.
fn is_fed(evaluator: &Evaluator, species: usize) -> bool {
    let flows = evaluator.system.causes[species].iter().map(|&(reaction, by)| by * evaluator.fluxes[reaction as usize]);
    flows.clone().sum::<f64>() > LEAST_INFLOW * flows.map(f64::abs).sum::<f64>()
}

/// An amount of 0 that something flows into is not at rest. However small its true amount is, all that flow passes
/// through it. `before` has the amounts that the integrator came to.
fn restore_fed_traces(problem: &mut OdeProblem, newton: &mut Newton, time: f64, amounts: &mut [f64], before: &[f64]) {
    let emptied = (0..amounts.len()).filter(|&species| amounts[species] == 0.0 && before[species] > 0.0);
    let mut emptied = emptied.collect_vec();
    let mut restored = Vec::new();
    while !emptied.is_empty() && problem.find_fluxes(time, amounts) {
        let fed = emptied.extract_if(.., |species| is_fed(&problem.evaluator, *species)).collect_vec();
        if fed.is_empty() {
            break;
        }
        cov_mark::hit!(fed_trace_is_restored);
        for &species in &fed {
            amounts[species] = before[species];
        }
        restored.extend(fed);
    }
    for _ in 0..STEPS_FOR_TRACES {
        if restored.is_empty() || !problem.find_fluxes(time, amounts) {
            return;
        }
        let step = newton.step(problem.evaluator.system, &problem.evaluator.fluxes);
        for &species in &restored {
            amounts[species] = (amounts[species] + step[species]).max(0.0);
        }
    }
}
