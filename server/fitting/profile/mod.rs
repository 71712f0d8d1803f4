//! How well the data determine each parameter.
//!
//! A parameter's 95% interval has each value at which the others can bring the cost within 1.92 of the best. An oral dose
//! fits as well with its rates of uptake and decay swapped, so there the interval of each has two pieces. We walk out
//! from the best fit, and then from each other valley that a start has found.

mod pieces;
mod walk;

use bcsl_base::threads::{Monitor, in_order};
use itertools::Itertools;
pub use pieces::{Piece, Profile};
use walk::{End, Side, Walk};

use super::likelihood::{Evaluation, Failure, Wanted};
use super::search::{Patience, search};
use super::space::Space;
use super::valleys::other_valleys;

const MOST_RESTARTS: usize = 4;
/// A bound holds the best fit back if the cost falls by this much without it.
const HELD_BACK: f64 = 0.1;

/// The bounds that we chose say nothing about the truth, so a parameter may pass them to make up for another. But where
/// they hold the best fit back, the intervals must be those around that fit.
fn room_to_walk<'p>(space: &Space<'p>, best: &Evaluation, monitor: &mut Monitor) -> Space<'p> {
    let ours = space.problem.design.parameters.iter().positions(|parameter| !parameter.has_given_bounds).collect_vec();
    let mut room = space.clone();
    for &at in &ours {
        room.widen(at);
    }
    let reached = ours.into_iter().filter(|&at| space.bound_at(at, best.values[at]).is_some()).collect_vec();
    if !reached.is_empty()
        && let Ok(freed) = search(&room, &best.values, Patience::CAREFUL, &mut |_| monitor(0))
        && freed.evaluation.cost < best.cost - HELD_BACK
    {
        for at in reached {
            room.bounds[at] = space.bounds[at];
        }
    }
    room
}

/// Why the profiles are not worth finishing.
enum Upset {
    Better(Vec<f64>),
    Cancelled,
}

struct Survey<'a> {
    room: Space<'a>,
    best: &'a Evaluation,
    /// The deepest first.
    valleys: Vec<Evaluation>,
    /// Whether a better fit ends the survey.
    may_restart: bool,
}

impl Survey<'_> {
    fn checked(&self, side: Side) -> Result<Side, Upset> {
        match side.end {
            End::Cancelled => Err(Upset::Cancelled),
            End::Better(better) if self.may_restart => Err(Upset::Better(better.values)),
            _ => Ok(side),
        }
    }

    /// `sides` are the walks from the best fit.
    fn profile(&self, held: usize, sides: &[Side], monitor: &mut Monitor) -> Result<Profile, Upset> {
        let mut profile = Profile::default();
        profile.add([self.best.values[held], 0.0], [&sides[0], &sides[1]]);
        for floor in &self.valleys {
            let known = profile.piece_with(floor.values[held]);
            let mut walk = |side: usize| {
                let walk = Walk::new(&self.room, self.best, held, monitor);
                self.checked(match known.map(|piece| piece[side]) {
                    None => walk.starting_at(floor, side),
                    Some(Some(limit)) => walk.past(limit, floor, side),
                    Some(None) => Side { end: End::Open, points: Vec::new() },
                })
            };
            let rise = (floor.cost - self.best.cost).max(0.0);
            profile.add([floor.values[held], rise], [&walk(0)?, &walk(1)?]);
        }
        Ok(profile)
    }

    fn profiles(&self, held: &[usize], threads: usize, monitor: &mut Monitor) -> Result<Vec<Profile>, Upset> {
        let stages = if self.valleys.is_empty() { 1 } else { 2 };
        let from_best = |job: usize, monitor: &mut Monitor| {
            self.checked(Walk::new(&self.room, self.best, held[job / 2], monitor).starting_at(self.best, job % 2))
        };
        let sides = all_of(2 * held.len(), threads, from_best, &mut |share| monitor(share / stages))?;
        let profile = |job: usize, monitor: &mut Monitor| self.profile(held[job], &sides[2 * job..], monitor);
        all_of(held.len(), threads, profile, &mut |share| monitor((100 + share) / stages))
    }
}

/// The results of numbered jobs, or the first upset among them.
fn all_of<T: Send>(
    jobs: usize,
    threads: usize,
    work: impl Fn(usize, &mut Monitor) -> Result<T, Upset> + Sync,
    monitor: &mut Monitor,
) -> Result<Vec<T>, Upset> {
    let mut results = Vec::new();
    let take = |result: Result<T, Upset>| {
        let goes_on = result.is_ok();
        results.push(result);
        goes_on
    };
    in_order(jobs as u64, threads, |job, monitor: &mut Monitor| work(job as usize, monitor), take, monitor);
    let all: Vec<T> = results.into_iter().try_collect()?;
    if all.len() < jobs { Err(Upset::Cancelled) } else { Ok(all) }
}

/// Of the parameters `held`, with the best values, which a profile may have improved on. None if cancelled.
/// `ends` are where the starts ended, the best first.
pub fn profiles(
    space: &Space,
    ends: &[&Evaluation],
    held: &[usize],
    threads: usize,
    monitor: &mut Monitor,
) -> Result<(Vec<f64>, Option<Vec<Profile>>), Failure> {
    let mut values = ends[0].values.clone();
    let all = (0..values.len()).map(|at| held.contains(&at)).collect_vec();
    let wanted = Wanted { varies: &all, settles: &space.settles, solver: &space.problem.solver };
    for restarts in 0..=MOST_RESTARTS {
        let best = space.problem.evaluate(&values, wanted, &mut |_| true)?;
        let valleys = other_valleys(space, &best, ends, &mut |_| monitor(0));
        let room = room_to_walk(space, &best, monitor);
        let survey = Survey { room, best: &best, valleys, may_restart: restarts < MOST_RESTARTS };
        match survey.profiles(held, threads, &mut |share| monitor(share.min(100))) {
            Ok(profiles) => return Ok((values, Some(profiles))),
            Err(Upset::Cancelled) => break,
            Err(Upset::Better(better)) => {
                let found = search(space, &better, Patience::FINE, &mut |_| monitor(0));
                values = found.map_or(better, |found| found.evaluation.values);
            }
        }
    }
    Ok((values, None))
}
