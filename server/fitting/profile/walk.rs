//! One side of one parameter's profile, from the floor of one valley.
//!
//! The parameter is held ever further away, while the others are fitted anew. The root of twice the rise of the cost is
//! the *height*. It is a straight line where the likelihood is a bell, so steps are chosen by it.

use bcsl_base::threads::Monitor;
use itertools::Itertools;

use crate::likelihood::Evaluation;
use crate::search::{Found, NOTABLE_COST, Patience, search};
use crate::space::Space;
use crate::valleys::{HEIGHT_AT_LIMIT, RISE_AT_LIMIT, height, share_to_limit};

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
const MOST_STEPS: usize = 80;
const MOST_FAILURES: usize = 8;
/// A cost this much below the best one is a better fit, and no error of the search.
const BETTER: f64 = 0.002;

#[derive(Clone)]
struct Stop {
    place: f64,
    /// Of the cost, over that of the best fit.
    rise: f64,
    values: Vec<f64>,
}

impl Stop {
    fn height(&self) -> f64 {
        height(self.rise)
    }
}

pub enum End {
    Limit(f64),
    Open,
    Broken,
    Better(Box<Evaluation>),
    Cancelled,
}

pub struct Walk<'a, 'm, 'f> {
    space: Space<'a>,
    best: &'a Evaluation,
    held: usize,
    points: Vec<[f64; 2]>,
    monitor: &'m mut Monitor<'f>,
}

/// How a walk ended, and the points that it passed.
pub struct Side {
    pub end: End,
    pub points: Vec<[f64; 2]>,
}

impl<'a, 'm, 'f> Walk<'a, 'm, 'f> {
    /// `best` has its curvature.
    pub fn new(space: &Space<'a>, best: &'a Evaluation, held: usize, monitor: &'m mut Monitor<'f>) -> Self {
        let mut space = space.clone();
        space.varies[held] = false;
        space.settles[held] = false;
        space.bounds[held] = space.problem.design.parameters[held].bounds;
        Walk { space, best, held, points: Vec::new(), monitor }
    }

    /// Goes down if `side` is 0, and up if it is 1.
    pub fn starting_at(mut self, floor: &Evaluation, side: usize) -> Side {
        let (Ok(end) | Err(end)) = self.walk(self.stop_of(floor), side);
        Side { end, points: self.points }
    }

    /// Goes on from a limit that another valley has set, if this one reaches further.
    pub fn past(mut self, limit: f64, floor: &Evaluation, side: usize) -> Side {
        let floor = self.stop_of(floor);
        let (Ok(end) | Err(end)) = match self.stop_at(self.space.place(self.held, limit), &floor, &floor) {
            Ok(stop) if stop.rise < RISE_AT_LIMIT - NOTABLE_COST => self.walk(stop, side),
            Ok(_) | Err(End::Broken) => Ok(End::Limit(limit)),
            Err(end) => Err(end),
        };
        Side { end, points: self.points }
    }

    fn stop_of(&self, floor: &Evaluation) -> Stop {
        let place = self.space.place(self.held, floor.values[self.held]);
        Stop { place, rise: floor.cost - self.best.cost, values: floor.values.clone() }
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
        Ok(Stop { place, rise, values: evaluation.values })
    }

    fn keep(&mut self, stop: &Stop) {
        self.points.push([stop.values[self.held], stop.rise.max(0.0)]);
    }

    fn walk(&mut self, first: Stop, side: usize) -> Result<End, End> {
        let held = self.held;
        let way = if side == 0 { -1.0 } else { 1.0 };
        let parameter = &self.space.problem.design.parameters[held];
        let bound = self.space.place(held, parameter.bounds[side]);
        let start = first.place;
        // With the others held too, the cost would rise this fast. It can only rise more slowly.
        let steepness = self.best.curvature[(held, held)].sqrt() * parameter.unit();
        let mut last = first.clone();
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
            if next.height() >= HEIGHT_AT_LIMIT {
                let limit = self.close_in(last, next)?;
                let is_flat = self.is_flat_without_bounds(&first, &limit)?;
                return Ok(if is_flat { End::Open } else { End::Limit(limit.values[held]) });
            }
            self.keep(&next);
            step *= (HEIGHT_PER_STEP / (next.height() - last.height()).abs()).clamp(LEAST_GROWTH, MOST_GROWTH);
            step = step.min(MOST_STRIDE * (next.place - start).abs().max(1.0));
            before = std::mem::replace(&mut last, next);
        }
        Ok(if bound.is_finite() { End::Broken } else { End::Open })
    }

    /// Finds the limit between two stops, by false position with a bisection now and then.
    fn close_in(&mut self, mut inside: Stop, mut outside: Stop) -> Result<Stop, End> {
        let first_width = (outside.place - inside.place).abs();
        for round in 0..MOST_STEPS {
            let share = if (round + 1) % BISECT_EVERY == 0 { 0.5 } else { share_to_limit(inside.rise, outside.rise) };
            let next = self.stop_at(inside.place + share * (outside.place - inside.place), &inside, &outside)?;
            let is_narrow = (outside.place - inside.place).abs() < BRACKET_TOLERANCE * first_width;
            if (next.height() - HEIGHT_AT_LIMIT).abs() < HEIGHT_TOLERANCE || is_narrow {
                self.keep(&next);
                return Ok(next);
            }
            if next.height() < HEIGHT_AT_LIMIT { inside = next } else { outside = next }
        }
        Err(End::Broken)
    }

    /// With `mass(k*gain)`, the cost rises once `gain` can follow no further. That says nothing about the data.
    fn is_flat_without_bounds(&mut self, first: &Stop, limit: &Stop) -> Result<bool, End> {
        let others = self.space.varies.iter().positions(|&varies| varies).collect_vec();
        if others.iter().all(|&at| self.space.bound_at(at, limit.values[at]).is_none()) {
            return Ok(false);
        }
        for at in others {
            self.space.widen(at);
        }
        // Two places could lie equally high on the two sides of a valley.
        let middle = first.place.midpoint(limit.place);
        let mut rises = Vec::new();
        for (place, near, far) in [(limit.place, limit, limit), (first.place, first, first), (middle, first, limit)] {
            match self.stop_at(place, near, far) {
                Ok(freed) => rises.push(freed.rise),
                Err(end @ (End::Cancelled | End::Better(_))) => return Err(end),
                Err(_) => return Ok(false),
            }
        }
        Ok(rises.iter().all(|rise| (rise - rises[0]).abs() < NOTABLE_COST))
    }
}
