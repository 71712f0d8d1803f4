//! What becomes of a small push away from a steady state.
//!
//! The slopes there mostly tell: it grows if an eigenvalue is above 0, and dies away if all are below, but for those of
//! the totals. They do not tell where an eigenvalue is 0, as for `2 A + B => 3 A` at A = 0, or where a rate has a kink,
//! as `sqrt([A::c])` has at 0. Then pushes are tried (`push.rs`).

use bcsl_analysis::Monitor;
use itertools::{Itertools, izip};

use super::newton::irregular_factor;
use super::push::{Pushes, is_absent, least_present};
use super::root::Root;
use crate::ode::evaluator::Evaluator;
use crate::ode::linear::Linear;
use crate::ode::problem::OdeProblem;
use crate::ode::setup::{Setup, Stability};
use crate::ode::solution::Solution;
use crate::ode::system::System;

/// To look for a kink, each amount is moved by about this share.
const NUDGE: f64 = 1e-6;
/// A slope has jumped if it changes by this share of the largest one by the same amount.
const KINK: f64 = 1e-3;
/// A push has died away once this share of it is left, which it must be after so many horizons.
const DIED_AWAY: f64 = 1e-6;
const MOST_HORIZONS: usize = 20;
/// To see what holds for all amounts, they are moved by about this share.
const ELSEWHERE: f64 = 0.1;

/// The solution is at the root. None if the monitor cancels.
pub fn judge(solution: &mut Solution, setup: &Setup, root: &Root, monitor: &mut Monitor) -> Option<Stability> {
    let amounts = &root.start.amounts;
    let time = solution.time();
    if !solution.ode.system.pattern.is_whole {
        if root.modes.is_none() {
            return Some(Stability::TooLargeToTell);
        }
        // Nothing grows, and one push shows whether anything stays.
        return Pushes::new(solution, setup, amounts).try_one(monitor);
    }
    let mut lasting = None;
    let is_smooth = !has_kink(solution, amounts);
    if is_smooth && let (Some(modes), Some(horizon)) = (root.modes, root.horizon) {
        if modes.grows {
            return Some(Stability::Unstable);
        }
        solution.problem.find_fluxes(time, amounts);
        match what_lasts(&mut solution.problem, time, amounts, horizon) {
            Lasting::Nothing | Lasting::HiddenTotal if !modes.circles => return Some(Stability::Stable),
            Lasting::Nothing | Lasting::HiddenTotal | Lasting::Unknown => {}
            Lasting::Direction(direction) => lasting = Some(direction),
        }
    }
    cov_mark::hit!(pushes_are_tried);
    let pushes = Pushes::new(solution, setup, amounts);
    let verdict = pushes.try_all(lasting, monitor)?;
    let slopes_rule_out_growth = is_smooth && root.modes.is_some_and(|modes| !modes.grows);
    if verdict == Stability::Stable && !slopes_rule_out_growth && pushes.may_have_missed_growth() {
        return Some(Stability::Unclear);
    }
    Some(verdict)
}

/// Whether the slopes alone show that every push dies away, and all totals are those of the reactions. The solution is at the root.
pub fn is_stable_by_slopes(solution: &mut Solution, root: &Root) -> bool {
    let amounts = &root.start.amounts;
    let time = solution.time();
    let (Some(modes), Some(horizon)) = (root.modes, root.horizon) else { return false };
    if modes.grows || modes.circles || has_kink(solution, amounts) {
        return false;
    }
    solution.problem.find_fluxes(time, amounts);
    matches!(what_lasts(&mut solution.problem, time, amounts, horizon), Lasting::Nothing)
}

/// Whether the slopes just beside the root are not those at it, or a threshold lies there.
fn has_kink(solution: &mut Solution, amounts: &[f64]) -> bool {
    let system = &solution.ode.system;
    let bent = system.groups.iter().filter(|group| group.is_nonlinear || group.is_held).collect_vec();
    if bent.is_empty() {
        return false;
    }
    let time = solution.time();
    let partials_at = |problem: &mut OdeProblem, amounts: &[f64]| {
        problem.find_fluxes(time, amounts);
        problem.evaluator.find_partials();
        problem.evaluator.partials.clone()
    };
    let at_root = partials_at(&mut solution.problem, amounts);
    let unknowns = system.unknowns.iter().flatten().map(|&unknown| unknown as usize).collect_vec();
    let mut largest = vec![0f64; system.pattern.size()];
    for (&unknown, partial) in unknowns.iter().zip(&at_root) {
        largest[unknown] = largest[unknown].max(partial.abs());
    }
    for side in [1.0, -1.0] {
        let problem = &solution.problem;
        let nudged = |(species, &amount): (usize, &f64)| match amount {
            _ if is_absent(problem, species, amount) => least_present(problem),
            0.0 => side * least_present(problem),
            _ => amount * (1.0 + side * NUDGE * irregular_factor(species)),
        };
        let nearby = amounts.iter().enumerate().map(nudged).collect_vec();
        if solution.is_across_threshold(&nearby) {
            return true;
        }
        let beside = partials_at(&mut solution.problem, &nearby);
        for span in bent.iter().flat_map(|group| group.reactions.clone()).map(|reaction| system.unknowns.span(reaction))
        {
            let mut slopes = izip!(&unknowns[span.clone()], &at_root[span.clone()], &beside[span]);
            if slopes.any(|(&unknown, at_root, beside)| (beside - at_root).abs() > KINK * largest[unknown]) {
                return true;
            }
        }
    }
    false
}

enum Lasting {
    Nothing,
    /// Only a change of a total that the rates keep, and no reaction shows. Its weights may depend on parameters.
    HiddenTotal,
    /// A change of the amounts that keeps the totals, and which the slopes do not undo.
    Direction(Vec<f64>),
    Unknown,
}

/// Of a push in which each reaction has run a little. The equations have been evaluated at the root.
fn what_lasts(problem: &mut OdeProblem, time: f64, amounts: &[f64], horizon: f64) -> Lasting {
    let system = problem.evaluator.system;
    let mut linear = Linear::new(&system.pattern);
    linear.demand_long_digits();
    if !problem.factorise(&mut linear, horizon) {
        return Lasting::Unknown;
    }
    let mut extents = (0..system.weights.len()).map(irregular_factor).collect_vec();
    let Some(direction) = left_of(&mut linear, system, &extents) else { return Lasting::Nothing };
    if tie_bare_fluxes(problem, time, amounts, &mut extents) && left_of(&mut linear, system, &extents).is_none() {
        cov_mark::hit!(total_is_kept_by_the_rates);
        return Lasting::HiddenTotal;
    }
    if direction.iter().all(|part| part.is_finite()) { Lasting::Direction(direction) } else { Lasting::Unknown }
}

/// What the slopes leave in the end, if anything, of the change that the reactions make by running so far.
fn left_of(linear: &mut Linear, system: &System, extents: &[f64]) -> Option<Vec<f64>> {
    let mut push = vec![0.0; system.species];
    for (changes, extent) in system.changes.iter().zip(extents) {
        for &(species, by) in changes {
            push[species as usize] += by * extent;
        }
    }
    for _ in 0..MOST_HORIZONS {
        linear.solve(&mut push, &[]);
        if push.iter().all(|part| part.abs() < DIED_AWAY) {
            return None;
        }
    }
    Some(push)
}

/// `=> A @ flux(B - A)` and `=> B @ flux(A - B)` keep a total that no one reaction shows. A push keeps it too if such
/// reactions run as they would at some other amounts. False if there are none.
fn tie_bare_fluxes(problem: &mut OdeProblem, time: f64, amounts: &[f64], extents: &mut [f64]) -> bool {
    let moved = |(species, amount): (usize, &f64)| {
        amount + ELSEWHERE * irregular_factor(species).abs() * (amount.abs() + problem.tolerance.peak(species))
    };
    let elsewhere = amounts.iter().enumerate().map(moved).collect_vec();
    problem.find_fluxes(time, &elsewhere);
    let Evaluator { system, fluxes, .. } = &problem.evaluator;
    let is_bare = |&reaction: &usize| system.factors[reaction].is_empty() && fluxes[reaction].is_normal();
    let bare = (0..fluxes.len()).filter(is_bare).collect_vec();
    let least = bare.iter().map(|&reaction| fluxes[reaction].abs()).fold(f64::INFINITY, f64::min);
    for &reaction in &bare {
        extents[reaction] = fluxes[reaction] / least;
    }
    !bare.is_empty()
}
