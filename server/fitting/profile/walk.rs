//! How well the data determine each parameter.
//!
//! One parameter is held ever further from its best value, while the others are fitted anew. Its 95% interval ends where
//! the cost has risen by 1.92, which is half the 95th percentile of χ² with one degree of freedom. The root of twice the
//! rise is the *height*. It is a straight line where the likelihood is a bell, so steps are chosen by it.

use bcsl_base::threads::Monitor;
use itertools::Itertools;

use super::likelihood::{Evaluation, Failure, Wanted};
use super::search::{Found, Patience, search};
use super::space::Space;

/// The 97.5th percentile of the normal distribution.
const HEIGHT_AT_LIMIT: f64 = 1.959_963_984_540_054;
/// So that the fourth step passes the limit.
const HEIGHT_PER_STEP: f64 = 0.55;
/// Of the height at a limit.
const HEIGHT_TOLERANCE: f64 = 3e-4;
/// Where the height jumps, a limit is found once its bracket has shrunk to this share.
const BRACKET_TOLERANCE: f64 = 1e-4;
/// False position alone may creep up on a limit from one side.
const BISECT_EVERY: usize = 3;
/// The first step, in the parameter's unit, follows from a curvature that may be 0 or huge.
const LEAST_FIRST_STEP: f64 = 1e-9;
const MOST_FIRST_STEP: f64 = 0.1;
/// From one step to the next, since the last rise tells little of a profile that bends.
const LEAST_GROWTH: f64 = 0.5;
const MOST_GROWTH: f64 = 5.0;
/// Even where the profile is flat, a step is at most this share of the way so far, or of a unit if that is more.
const MOST_STRIDE: f64 = 0.5;
/// A step at whose end the model cannot be solved is divided by this.
const RETREAT: f64 = 3.0;
/// A walk that is within this of its bound has reached it, but for rounding.
const AT_BOUND: f64 = 1e-12;
/// A walk that has come so far will find no limit.
const FARTHEST: f64 = 1e9;
/// A limit was the doing of other parameters' bounds if the height falls below this without them.
const HEIGHT_WHEN_FREED: f64 = HEIGHT_AT_LIMIT / 4.0;
const MOST_STEPS: usize = 80;
const MOST_FAILURES: usize = 8;
/// A cost this much below the best one is a better fit, and no error of the search.
const BETTER: f64 = 0.002;
const MOST_RESTARTS: usize = 4;

#[derive(Default)]
pub struct Profile {
    /// None where the data allow the parameter all the way to its bound.
    pub limits: [Option<f64>; 2],
    /// Whether the model could not be solved on the way, so that a limit is not known.
    pub is_broken: bool,
    /// Each value, and the rise of the cost there, in ascending order.
    pub points: Vec<[f64; 2]>,
}

#[derive(Clone)]
struct Stop {
    place: f64,
    height: f64,
    values: Vec<f64>,
}

enum End {
    Limit(f64),
    Open,
    Broken,
    Better(Box<Evaluation>),
    Cancelled,
}

/// One side of one parameter's profile.
struct Walk<'a, 'm, 'f> {
    space: Space<'a>,
    best: &'a Evaluation,
    held: usize,
    points: Vec<[f64; 2]>,
    monitor: &'m mut Monitor<'f>,
}

/// How a walk ended, and the points that it passed.
struct Side {
    end: End,
    points: Vec<[f64; 2]>,
}

impl<'a, 'm, 'f> Walk<'a, 'm, 'f> {
    fn new(space: &Space<'a>, best: &'a Evaluation, held: usize, monitor: &'m mut Monitor<'f>) -> Self {
        let mut space = space.clone();
        space.varies[held] = false;
        space.settles[held] = false;
        for (at, parameter) in space.problem.design.parameters.iter().enumerate() {
            if at != held && !parameter.has_given_bounds {
                space.widen(at);
            }
        }
        Walk { space, best, held, points: Vec::new(), monitor }
    }

    /// The other parameters start as they are at the near stop, or on the line through both stops if that is better.
    fn start_at(&mut self, place: f64, near: &Stop, far: &Stop) -> Vec<f64> {
        let space = &self.space;
        let mut unmoved = near.values.clone();
        unmoved[self.held] = space.value(self.held, place);
        let mut on_line = unmoved.clone();
        let share = (place - near.place) / (far.place - near.place);
        if share.is_finite() {
            for at in space.varies.iter().positions(|&varies| varies) {
                let from = space.place(at, near.values[at]);
                let to = space.place(at, far.values[at]);
                on_line[at] = space.value(at, from + share * (to - from));
            }
        }
        let mut cost = |start: &[f64]| space.judge(start, self.monitor).map_or(f64::INFINITY, |judged| judged.cost);
        if cost(&unmoved) > cost(&on_line) { on_line } else { unmoved }
    }

    /// Fits the others with the parameter held at a place.
    fn stop_at(&mut self, place: f64, near: &Stop, far: &Stop) -> Result<Stop, End> {
        let start = self.start_at(place, near, far);
        let found = search(&self.space, &start, Patience::CAREFUL, self.monitor);
        if !(self.monitor)(0) {
            return Err(End::Cancelled);
        }
        let Ok(Found { evaluation, .. }) = found else { return Err(End::Broken) };
        let rise = evaluation.cost - self.best.cost;
        let declared_bounds = self.space.problem.design.parameters.iter().map(|parameter| parameter.bounds);
        let is_within =
            declared_bounds.zip(&evaluation.values).all(|([low, high], value)| (low..=high).contains(value));
        if rise < -BETTER && is_within {
            return Err(End::Better(Box::new(evaluation)));
        }
        Ok(Stop { place, height: (2.0 * rise.max(0.0)).sqrt(), values: evaluation.values })
    }

    fn keep(&mut self, stop: &Stop) {
        self.points.push([stop.values[self.held], stop.height * stop.height / 2.0]);
    }

    /// Goes down if `side` is 0, and up if it is 1.
    fn walk(&mut self, side: usize) -> Result<End, End> {
        let held = self.held;
        let way = if side == 0 { -1.0 } else { 1.0 };
        let parameter = &self.space.problem.design.parameters[held];
        let bound = self.space.place(held, parameter.bounds[side]);
        let start = self.space.place(held, self.best.values[held]);
        // With the others held too, the cost would rise this fast. It can only rise more slowly.
        let steepness = self.best.curvature[(held, held)].sqrt() * parameter.unit();
        let mut last = Stop { place: start, height: 0.0, values: self.best.values.clone() };
        let mut before = last.clone();
        let mut step = (HEIGHT_PER_STEP / steepness).clamp(LEAST_FIRST_STEP, MOST_FIRST_STEP);
        let mut failures = 0;
        for _ in 0..MOST_STEPS {
            let left = way * (bound - last.place);
            if left <= AT_BOUND || (last.place - start).abs() > FARTHEST {
                return Ok(End::Open);
            }
            let next = match self.stop_at(last.place + way * step.min(left), &last, &before) {
                Err(End::Broken) if failures < MOST_FAILURES => {
                    step = step.min(left) / RETREAT;
                    failures += 1;
                    continue;
                }
                next => next?,
            };
            if next.height >= HEIGHT_AT_LIMIT {
                return self.close_in(last, next);
            }
            self.keep(&next);
            step *= (HEIGHT_PER_STEP / (next.height - last.height).abs()).clamp(LEAST_GROWTH, MOST_GROWTH);
            step = step.min(MOST_STRIDE * (next.place - start).abs().max(1.0));
            before = std::mem::replace(&mut last, next);
        }
        Ok(if bound.is_finite() { End::Broken } else { End::Open })
    }

    /// Finds the limit between two stops, by false position with a bisection now and then.
    fn close_in(&mut self, mut inside: Stop, mut outside: Stop) -> Result<End, End> {
        let first_width = (outside.place - inside.place).abs();
        for round in 0..MOST_STEPS {
            let share = if (round + 1) % BISECT_EVERY == 0 {
                0.5
            } else {
                (HEIGHT_AT_LIMIT - inside.height) / (outside.height - inside.height)
            };
            let next = self.stop_at(inside.place + share * (outside.place - inside.place), &inside, &outside)?;
            let is_narrow = (outside.place - inside.place).abs() < BRACKET_TOLERANCE * first_width;
            if (next.height - HEIGHT_AT_LIMIT).abs() < HEIGHT_TOLERANCE || is_narrow {
                self.keep(&next);
                return self.confirm(next);
            }
            if next.height < HEIGHT_AT_LIMIT { inside = next } else { outside = next }
        }
        Ok(End::Broken)
    }

    /// With `mass(k*gain)`, the cost rises once `gain` can follow no further. That says nothing about the data.
    fn confirm(&mut self, limit: Stop) -> Result<End, End> {
        let mut others = self.space.varies.iter().positions(|&varies| varies);
        if others.any(|at| self.space.bound_at(at, limit.values[at]).is_some()) {
            for at in (0..limit.values.len()).filter(|&at| at != self.held) {
                self.space.widen(at);
            }
            match self.stop_at(limit.place, &limit, &limit) {
                Ok(freed) if freed.height < HEIGHT_WHEN_FREED => return Ok(End::Open),
                Err(End::Cancelled) => return Err(End::Cancelled),
                _ => {}
            }
        }
        Ok(End::Limit(limit.values[self.held]))
    }
}

/// Down and then up, for each of the first `count` parameters. It ends early with a side that is cancelled, or that
/// comes upon a better fit while `may_restart` holds.
fn walk_sides(
    space: &Space,
    best: &Evaluation,
    count: usize,
    may_restart: bool,
    threads: usize,
    monitor: &mut Monitor,
) -> Vec<Side> {
    let work = |job: u64, monitor: &mut Monitor| {
        let mut walk = Walk::new(space, best, job as usize / 2, monitor);
        let (Ok(end) | Err(end)) = walk.walk(job as usize % 2);
        Side { end, points: walk.points }
    };
    let mut sides = Vec::new();
    let take = |side: Side| {
        let goes_on = match side.end {
            End::Cancelled => false,
            End::Better(_) => !may_restart,
            End::Limit(_) | End::Open | End::Broken => true,
        };
        sides.push(side);
        goes_on
    };
    bcsl_base::threads::in_order(2 * count as u64, threads, work, take, monitor);
    sides
}

impl Profile {
    fn of_sides(best_value: f64, sides: &[Side]) -> Profile {
        let mut profile = Profile { points: vec![[best_value, 0.0]], ..Profile::default() };
        for (at, side) in sides.iter().enumerate() {
            profile.points.extend(&side.points);
            match side.end {
                End::Limit(value) => profile.limits[at] = Some(value),
                End::Open => {}
                End::Broken | End::Better(_) | End::Cancelled => profile.is_broken = true,
            }
        }
        profile.points.sort_by(|[one, _], [other, _]| one.total_cmp(other));
        profile
    }
}

/// Of the first `count` parameters, with the best values, which a profile may have improved on. None if cancelled.
pub fn profiles(
    space: &Space,
    mut values: Vec<f64>,
    count: usize,
    threads: usize,
    monitor: &mut Monitor,
) -> Result<(Vec<f64>, Option<Vec<Profile>>), Failure> {
    let all = vec![true; values.len()];
    let wanted = Wanted { varies: &all, settles: &space.settles, solver: &space.problem.solver };
    for restarts in 0..=MOST_RESTARTS {
        let may_restart = restarts < MOST_RESTARTS;
        let best = space.problem.evaluate(&values, wanted, &mut |_| true)?;
        let sides = walk_sides(space, &best, count, may_restart, threads, monitor);
        match sides.last().map(|side| &side.end) {
            Some(End::Better(better)) if may_restart => {
                let found = search(space, &better.values, Patience::FINE, &mut |_| monitor(0));
                values = found.map_or_else(|_| better.values.clone(), |found| found.evaluation.values);
            }
            Some(End::Cancelled) => break,
            _ if sides.len() < 2 * count => break,
            _ => {
                let profiles =
                    best.values.iter().zip(sides.chunks(2)).map(|(&value, sides)| Profile::of_sides(value, sides));
                return Ok((values, Some(profiles.collect())));
            }
        }
    }
    Ok((values, None))
}
