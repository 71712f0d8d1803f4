//! A quick way to the steady state, for when the way there makes no difference.
//!
//! The equations are followed at a loose tolerance, and Newton's method finishes as soon as it converges well. That gives
//! the steady state that the inits lead to, with all its digits, if three things hold:
//!
//! - No error on the way was magnified, as it is where the amounts pass near a saddle and might have gone either way.
//! - Every push dies away there, and without ringing. Else it could be one of many side by side, or lie within a cycle.
//! - The totals were kept. Steps keep them exactly, but for what a dip below zero is lifted by, and that is taken back.
//!
//! Where one does not hold, nothing is known, and `search.rs` starts again from the inits.

use bcsl_analysis::Monitor;
use itertools::{Itertools, izip};

use super::newton::{Newton, irregular_factor};
use super::root::{self, Reach, Root};
use super::stability::is_stable_by_slopes;
use crate::clock::Clock;
use crate::ode::bdf::Bdf;
use crate::ode::bumps::Lookout;
use crate::ode::integrator::{Integrator, Limits};
use crate::ode::problem::OdeProblem;
use crate::ode::solution::{END_OF_TIME, Solution};
use crate::tangents::Tangents;

const LOOSE_RTOL: f64 = 1e-3;
/// Enough for any plain way there, and too few for the errors to damp a cycle.
const MOST_STEPS: usize = 400;
/// A step may be so many times the time so far.
const LONGEST_STEP: f64 = 4.0;
/// An error may be magnified by this factor. The estimate is about the square root of the true one.
const MOST_MAGNIFIED: f64 = 8.0;
/// Each step adds an error of this size, where that of the first is 1.
const FRESH_ERROR: f64 = 0.1;
/// An amount is measured by itself and this share of its peak, and is near within this share of that.
const PEAK_SHARE: f64 = 0.01;
const NEAR: f64 = 0.03;
/// Newton's method is tried after a step that is this share of the time so far, and then not until that has doubled.
const LONG_STEP: f64 = 0.05;
/// Each of its steps must be this much shorter than the last, which shows that the rates are nearly linear there.
const CONTRACTION: f64 = 0.1;
const MOST_ITERATIONS: usize = 10;
/// From this near, `root.rs` finds the last digits. An amount may lie only so little below zero, as it is then lifted.
const NEAR_ENOUGH: f64 = 1e-6;
const MOST_LIFTED: f64 = 1e-10;

/// Nothing may switch, turn a corner, fire or read the clock.
pub fn is_open(solution: &Solution) -> bool {
    let Solution { ode, watches, problem, .. } = solution;
    let is_timeless = !ode.reads_clock || problem.evaluator.clock != Clock::Running;
    let has_switches = !watches.thresholds.all.switches.is_empty() || ode.bumps.has_corner;
    is_timeless && !has_switches && solution.agenda.is_empty() && ode.system.pattern.is_whole
}

fn size(problem: &OdeProblem, species: usize, amount: f64) -> f64 {
    amount.abs() + PEAK_SHARE * problem.tolerance.peak(species) + problem.tolerance.absolute(species)
}

/// The largest of some changes, as a share of its amount's size.
fn length(problem: &OdeProblem, amounts: &[f64], changes: &[f64]) -> f64 {
    let shares =
        izip!(0.., amounts, changes).map(|(species, &amount, change)| change.abs() / size(problem, species, amount));
    shares.fold(0.0, |largest, share| if share <= largest { largest } else { share })
}

/// Leaves the solution at its steady state, which is stable. After None, the solution is of no further use.
pub fn take(solution: &mut Solution, monitor: &mut Monitor) -> Option<Root> {
    solution.take_jump().ok()?;
    let (time, amounts) = follow_loosely(solution, monitor)?;
    // The tangents there are those of the reactions' totals, which are the same as at the start.
    let tangents = solution.integrator.tangents().to_vec();
    solution.integrator.restart(time, &amounts, &tangents);
    let root = root::find(solution, Reach::WithoutRinging, time).ok()??;
    solution.settle_at(&root.start);
    is_stable_by_slopes(solution, &root).then_some(root)
}

/// The time by which the amounts are near a root, and that root.
fn follow_loosely(solution: &mut Solution, monitor: &mut Monitor) -> Option<(f64, Vec<f64>)> {
    let first_longest = solution.longest_step();
    let mut integrator = Bdf::new(&solution.ode.system, solution.integrator.amounts(), &Tangents::default());
    let mut lookout = Lookout::new(&solution.ode.bumps, solution.ode.system.members.len());
    let problem = &mut solution.problem;
    let rtol = problem.tolerance.rtol();
    let loose_rtol = rtol.max(LOOSE_RTOL);
    problem.tolerance.set_rtol(loose_rtol);
    let mut error = vec![0.0; integrator.amounts().len()];
    let mut signs = (0..error.len()).map(irregular_factor).collect_vec();
    let mut time = 0f64;
    let mut next_look = 0.0;
    for step in 0..MOST_STEPS {
        let start = time;
        problem.tolerance.set_early(time < first_longest);
        let limits = Limits { stop: END_OF_TIME, longest: first_longest.max(LONGEST_STEP * time), crawl: 0.0 };
        integrator.step(problem, limits, &mut |evaluator, span| lookout.find(evaluator, span)).ok()?;
        time = integrator.time().into();
        signs.push(irregular_factor(signs.len()));
        for (species, error, &amount, sign) in izip!(0.., &mut error, integrator.amounts(), &signs[step..]) {
            *error += FRESH_ERROR * sign * size(problem, species, amount);
        }
        if !integrator.carry(&mut error) || length(problem, integrator.amounts(), &error) > MOST_MAGNIFIED {
            cov_mark::hit!(magnified_error_ends_the_shortcut);
            return None;
        }
        let amounts = integrator.amounts();
        let is_due = time >= next_look && time - start >= LONG_STEP * time;
        if is_due && length(problem, amounts, integrator.last_changes()) <= NEAR {
            let kept = izip!(amounts, integrator.lifted()).map(|(amount, lifted)| amount - lifted).collect_vec();
            // Newton's method lets rounding move the amounts by as much as the tolerance allows.
            problem.tolerance.set_rtol(rtol);
            if let Some(root) = converge(problem, time, kept) {
                return Some((time, root));
            }
            problem.tolerance.set_rtol(loose_rtol);
            next_look = 2.0 * time;
        }
        if time >= END_OF_TIME || !monitor(0) {
            break;
        }
    }
    None
}

/// By Newton's method, with the slopes at its start.
fn converge(problem: &mut OdeProblem, time: f64, mut amounts: Vec<f64>) -> Option<Vec<f64>> {
    let system = problem.evaluator.system;
    let mut newton = Newton::new(system, time, time);
    let mut longest = NEAR;
    for iteration in 0..MOST_ITERATIONS {
        if !problem.find_fluxes(time, &amounts) {
            return None;
        }
        if iteration == 0 {
            newton.prepare(problem)?;
        }
        let step = newton.step(system, &problem.evaluator.fluxes);
        let length = length(problem, &amounts, &step);
        if length.is_nan() || length > longest {
            return None;
        }
        for (amount, step) in amounts.iter_mut().zip(step) {
            *amount += step;
        }
        let is_in_range = |(species, &amount): (usize, &f64)| {
            problem.tolerance.is_signed(species) || amount >= -MOST_LIFTED * size(problem, species, 0.0)
        };
        if length <= NEAR_ENOUGH && amounts.iter().enumerate().all(is_in_range) {
            let lifted = |(species, &amount): (usize, &f64)| {
                if problem.tolerance.is_signed(species) { amount } else { amount.max(0.0) }
            };
            return Some(amounts.iter().enumerate().map(lifted).collect());
        }
        longest = CONTRACTION * length;
    }
    None
}
