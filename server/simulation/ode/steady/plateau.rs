//! The steady state of a model so large that its factors are incomplete, and Newton's step would not keep the totals.
//!
//! It is there when nothing has changed while the time grew tenfold, and even the slowest reaction has had time to act.

use super::modes::{Modes, is_dominated_by_decay};
use super::root::Root;
use crate::ode::integrator::Integrator;
use crate::ode::problem::OdeProblem;
use crate::ode::setup::Start;
use crate::ode::solution::Solution;
use crate::ode::tolerance::Tolerance;
use crate::tangents::Tangents;

/// The errors of many steps add up, so a change of so many tolerances is none.
const SLACK: f64 = 10.0;
/// Nothing may change while the time grows by this factor.
const QUIET_FACTOR: f64 = 10.0;
/// The slowest reaction must have had the time to turn its scarcest species over so often.
const TURNOVERS: f64 = 10.0;
/// A flux that is nothing but rounding errors would be waited for without end.
const LONGEST_WAIT: f64 = 1e12;

#[derive(Default)]
pub struct Plateau {
    since: f64,
    amounts: Vec<f64>,
    tangents: Vec<f64>,
}

/// Both have a row of this width for each species.
fn is_kept(old: &[f64], new: &[f64], width: usize, tolerance: &Tolerance) -> bool {
    let is_close = |(place, (old, new)): (usize, (&f64, &f64))| {
        (old - new).abs() <= SLACK * tolerance.allowed_in_tangent(place / width, new.abs())
    };
    old.len() == new.len() && old.iter().zip(new).enumerate().all(is_close)
}

/// The least share of its scarcest species that any running reaction turns over in one unit of time.
fn slowest_turnover(problem: &OdeProblem, amounts: &[f64]) -> f64 {
    let size = |species: usize| amounts[species].abs() + problem.tolerance.allowed_in_tangent(species, 0.0);
    let mut slowest = f64::INFINITY;
    for (flux, changes) in problem.evaluator.fluxes.iter().zip(problem.evaluator.system.changes.iter()) {
        let scarcest = changes.iter().map(|&(species, _)| size(species as usize)).fold(f64::INFINITY, f64::min);
        let turnover = flux.abs() / scarcest;
        if turnover > 0.0 {
            slowest = slowest.min(turnover);
        }
    }
    slowest
}

impl Plateau {
    pub fn look(&mut self, solution: &mut Solution) -> Option<Root> {
        let time = solution.time();
        let Solution { problem, integrator, directions, .. } = solution;
        let amounts = integrator.amounts().to_vec();
        let mut tangents = Tangents::new(amounts.len(), directions.len());
        integrator.interpolate_tangents(time, &mut tangents.values);
        if !is_kept(&self.amounts, &amounts, 1, &problem.tolerance)
            || !is_kept(&self.tangents, &tangents.values, tangents.width, &problem.tolerance)
        {
            *self = Plateau { since: time, amounts, tangents: tangents.values };
            return None;
        }
        if time < QUIET_FACTOR * self.since {
            return None;
        }
        problem.find_fluxes(time, &amounts);
        problem.evaluator.differentiate(time);
        if time < (TURNOVERS / slowest_turnover(problem, &amounts)).min(LONGEST_WAIT) {
            cov_mark::hit!(plateau_waits_for_the_slowest_reaction);
            return None;
        }
        let modes = is_dominated_by_decay(&problem.evaluator).then(Modes::default);
        let start = Start { amounts, tangents, directions: directions.clone() };
        Some(Root { start, modes, horizon: None })
    }
}
