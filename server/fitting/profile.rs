//! How well the data determine each parameter.
//!
//! One parameter is held ever further from its best value, while the others are fitted anew. Its 95% interval ends where
//! the cost has risen by 1.92, which is half the 95th percentile of χ² with one degree of freedom. The root of twice the
//! rise is the *height*. It is a straight line where the likelihood is a bell, so steps are chosen by it.

use bcsl_base::threads::Monitor;
use itertools::Itertools;

use super::likelihood::{Evaluation, Failure, Wanted};
use super::search::{Patience, search};
use super::space::Space;

const HEIGHT_AT_LIMIT: f64 = 1.959_963_984_540_054;
const HEIGHT_PER_STEP: f64 = 0.55;
const PRECISION: f64 = 3e-4;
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

impl Walk<'_, '_, '_> {
    /// Fits the others with the parameter held at a place. They start on the line through two stops, if that is better.
    fn stop_at(&mut self, place: f64, near: &Stop, far: &Stop) -> Result<Stop, End> {
        let (space, share) = (&self.space, (place - near.place) / (far.place - near.place));
        let mut starts = [near.values.clone(), near.values.clone()];
        for at in space.varies.iter().positions(|&varies| varies && share.is_finite()) {
            let [from, to] = [near, far].map(|stop| space.place(at, stop.values[at]));
            starts[1][at] = space.value(at, from + share * (to - from));
        }
        starts.iter_mut().for_each(|start| start[self.held] = space.value(self.held, place));
        let costs =
            starts.each_ref().map(|start| space.judge(start, self.monitor).map_or(f64::INFINITY, |own| own.cost));
        let evaluation = match search(space, &starts[usize::from(costs[1] < costs[0])], Patience::CAREFUL, self.monitor)
        {
            _ if !(self.monitor)(0) => return Err(End::Cancelled),
            Ok(found) => found.evaluation,
            Err(_) => return Err(End::Broken),
        };
        let (rise, parameters) = (evaluation.cost - self.best.cost, &space.problem.design.parameters);
        let is_within = parameters
            .iter()
            .zip(&evaluation.values)
            .all(|(own, value)| (own.bounds[0]..=own.bounds[1]).contains(value));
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
        let (held, way) = (self.held, [-1.0, 1.0][side]);
        let parameter = &self.space.problem.design.parameters[held];
        let (bound, start) =
            (self.space.place(held, parameter.bounds[side]), self.space.place(held, self.best.values[held]));
        // With the others held too, the cost would rise this fast. It can only rise more slowly.
        let steepness = self.best.curvature[(held, held)].sqrt() * parameter.unit();
        let mut last = Stop { place: start, height: 0.0, values: self.best.values.clone() };
        let (mut before, mut step, mut failures) = (last.clone(), (HEIGHT_PER_STEP / steepness).clamp(1e-9, 0.1), 0);
        for _ in 0..MOST_STEPS {
            let left = way * (bound - last.place);
            if left <= 1e-12 || (last.place - start).abs() > 1e9 {
                return Ok(End::Open);
            }
            let next = match self.stop_at(last.place + way * step.min(left), &last, &before) {
                Err(End::Broken) if failures < MOST_FAILURES => {
                    (step, failures) = (step.min(left) / 3.0, failures + 1);
                    continue;
                }
                next => next?,
            };
            if next.height >= HEIGHT_AT_LIMIT {
                return self.close_in(last, next);
            }
            self.keep(&next);
            step *= (HEIGHT_PER_STEP / (next.height - last.height).abs()).clamp(0.5, 5.0);
            step = step.min(0.5f64.max(0.5 * (next.place - start).abs()));
            before = std::mem::replace(&mut last, next);
        }
        Ok(if bound.is_finite() { End::Broken } else { End::Open })
    }

    /// Finds the limit between two stops, by false position with a bisection now and then.
    fn close_in(&mut self, mut inside: Stop, mut outside: Stop) -> Result<End, End> {
        let first_width = (outside.place - inside.place).abs();
        for round in 0..MOST_STEPS {
            let share = (HEIGHT_AT_LIMIT - inside.height) / (outside.height - inside.height);
            let share = if round % 3 == 2 { 0.5 } else { share };
            let next = self.stop_at(inside.place + share * (outside.place - inside.place), &inside, &outside)?;
            let is_narrow = (outside.place - inside.place).abs() < 1e-4 * first_width;
            if (next.height - HEIGHT_AT_LIMIT).abs() < PRECISION || is_narrow {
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
            self.space.widen(self.held, true);
            match self.stop_at(limit.place, &limit, &limit) {
                Ok(freed) if freed.height < HEIGHT_AT_LIMIT / 4.0 => return Ok(End::Open),
                Err(End::Cancelled) => return Err(End::Cancelled),
                _ => {}
            }
        }
        Ok(End::Limit(limit.values[self.held]))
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
    let (problem, all) = (space.problem, vec![true; values.len()]);
    for restarts_left in (0..=MOST_RESTARTS).rev() {
        let best = problem.evaluate(
            &values,
            Wanted { varies: &all, settles: &space.settles, solver: &problem.solver },
            &mut |_| true,
        )?;
        let work = |job: u64, monitor: &mut Monitor| {
            let (held, mut space) = (job as usize / 2, space.clone());
            (space.varies[held], space.settles[held]) = (false, false);
            space.widen(held, false);
            let mut walk = Walk { space, best: &best, held, points: Vec::new(), monitor };
            (walk.walk(job as usize % 2).unwrap_or_else(|end| end), walk.points)
        };
        let mut ends = Vec::new();
        let take = |(end, points): (End, _)| {
            let goes_on = !matches!(end, End::Cancelled) && (restarts_left == 0 || !matches!(end, End::Better(_)));
            ends.push((end, points));
            goes_on
        };
        bcsl_base::threads::in_order(2 * count as u64, threads, work, take, monitor);
        match ends.last() {
            Some((End::Better(better), _)) if restarts_left > 0 => {
                let found = search(space, &better.values, Patience::FINE, &mut |_| monitor(0));
                values = found.map_or_else(|_| better.values.clone(), |found| found.evaluation.values);
                continue;
            }
            Some((End::Cancelled, _)) => break,
            _ if ends.len() < 2 * count => break,
            _ => {}
        }
        let mut profiles = best.values[..count]
            .iter()
            .map(|&value| Profile { points: vec![[value, 0.0]], ..Profile::default() })
            .collect_vec();
        for (job, (end, points)) in ends.into_iter().enumerate() {
            let profile = &mut profiles[job / 2];
            profile.points.extend(points);
            profile.points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            match end {
                End::Limit(value) => profile.limits[job % 2] = Some(value),
                End::Open => {}
                End::Broken | End::Better(_) | End::Cancelled => profile.is_broken = true,
            }
        }
        return Ok((values, Some(profiles)));
    }
    Ok((values, None))
}
