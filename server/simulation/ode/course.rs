//! A solution sampled at even times, or summed up in one number for each series.

use bcsl_analysis::Monitor;
use bcsl_base::headroom::Headroom;
use bcsl_model::course::Course;
use itertools::Itertools;

use super::gauge::Gauge;
use super::integrator::Integrator;
use super::prepared::Ode;
use super::readings::read;
use super::setup::{Setup, Stability};
use super::solution::Solution;
use crate::common::{Common, Values};
use crate::envelope::Sampler;
use crate::obstacle::{Cause, Obstacle};
use crate::options::{Options, Response, require_room};
use crate::outcome::Outcome;

/// A picture may need so many points for each of its columns, to show the ups and downs within them.
const POINTS_PER_COLUMN: usize = 10;
/// A gauge looks at five points of each piece at least, and so once in each interval between two results.
const INTERVALS_PER_PIECE: f64 = 4.0;

pub fn time_course(
    common: &Common,
    ode: &Ode,
    values: &Values,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Outcome, Obstacle> {
    require_room(ode.series.len(), options.steps + 1)?;
    let mut outcome = Outcome::default();
    let mut setup = Setup::until(options.until, values);
    let preequilibration;
    if options.from_steady {
        preequilibration =
            read(common, ode, &setup.before_start().with_stability(), &[f64::INFINITY], options, monitor);
        outcome.statistics = preequilibration.statistics;
        let Some(steady_state) = &preequilibration.steady_state else {
            outcome.obstacle = preequilibration.obstacle;
            outcome.is_cancelled = preequilibration.is_cancelled;
            return Ok(outcome);
        };
        setup.start = Some(&steady_state.start);
        outcome.starts_unstable = steady_state.stability == Some(Stability::Unstable);
    }
    let mut solution = Solution::new(common, ode, &setup, options)?;
    solution.expect_result_at(options.from + (options.until - options.from) / options.steps as f64);
    match options.response {
        Some(response) => outcome.obstacle = respond(&mut solution, response, options, monitor, &mut outcome).err(),
        None => sample(&mut solution, options, monitor, &mut outcome),
    }
    outcome.statistics += solution.problem.statistics;
    Ok(outcome)
}

/// Gives the outcome one number of each series, unless it is cancelled.
fn respond(
    solution: &mut Solution,
    response: Response,
    options: &Options,
    monitor: &mut Monitor,
    outcome: &mut Outcome,
) -> Result<(), Obstacle> {
    outcome.course.series = solution.ode.series.clone();
    solution.is_gauged = response != Response::End;
    let mut gauge = Gauge::new(response, solution.ode.series.len());
    loop {
        if solution.jump.is_some() {
            solution.take_jump()?;
        }
        let start = solution.time();
        if start >= options.until {
            let mut last = Vec::new();
            solution.report_at(start, &mut last);
            outcome.course.push(options.until, &gauge.results(last));
            return Ok(());
        }
        if !monitor((100.0 * start / options.until) as usize) {
            outcome.is_cancelled = true;
            return Ok(());
        }
        solution.advance()?;
        let end = solution.time();
        if end > options.from {
            let start = start.max(options.from);
            let intervals = (end - start) / (options.until - options.from) * options.steps as f64;
            let pieces = solution.integrator.pieces().max((intervals / INTERVALS_PER_PIECE).round() as usize);
            let starts = (0..pieces).map(|piece| start + piece as f64 / pieces as f64 * (end - start));
            for (from, to) in starts.chain([end]).tuple_windows() {
                gauge.take([from, to], &mut |time, row| solution.report_at(time, row));
            }
        }
    }
}

/// Gives the outcome its course and its picture, as far as the solution can be followed.
fn sample(solution: &mut Solution, options: &Options, monitor: &mut Monitor, outcome: &mut Outcome) {
    let series = &solution.ode.series;
    let mut samplers = vec![Sampler::new(series.clone(), options.grid(options.steps), false)];
    if let Some(width) = options.picture
        && require_room(series.len(), POINTS_PER_COLUMN * width).is_ok()
    {
        samplers.push(Sampler::new(series.clone(), options.grid(width), true));
    }
    let intervals = options.picture.map_or(options.steps, |width| width.min(options.steps));
    let widest_interval = (options.until - options.from) / intervals as f64;
    let mut sampling = Sampling { samplers, widest_interval, row: Vec::new(), headroom: Headroom::default() };
    match sampling.follow(solution, options.until, monitor) {
        Ok(has_arrived) => outcome.is_cancelled = !has_arrived,
        Err(obstacle) => outcome.obstacle = Some(obstacle),
    }
    outcome.unresolved = sampling.samplers[0].unresolved();
    let marks: Vec<_> = solution.agenda.marks.iter().filter(|mark| mark.time >= options.from).cloned().collect();
    let mut courses = sampling.samplers.into_iter().map(|sampler| Course { marks: marks.clone(), ..sampler.course });
    outcome.course = courses.next().unwrap_or_default();
    outcome.picture = courses.next();
}

struct Sampling {
    samplers: Vec<Sampler>,
    /// Between two samples of any of them.
    widest_interval: f64,
    /// Scratch space: a value for each series.
    row: Vec<f64>,
    headroom: Headroom,
}

impl Sampling {
    /// Tells whether it came to the end, and was not cancelled.
    fn follow(&mut self, solution: &mut Solution, until: f64, monitor: &mut Monitor) -> Result<bool, Obstacle> {
        let mut start = 0.0;
        loop {
            let now = solution.time();
            self.cross_step(solution, [start, now])?;
            if solution.jump.is_some() {
                self.cross_jump(solution, now)?;
            }
            self.take_samples(solution, |_, time| time <= now)?;
            if now >= until {
                return Ok(true);
            }
            if now - start < self.widest_interval * solution.integrator.pieces() as f64 {
                self.pass(solution, now);
            }
            if !monitor((100.0 * now / until) as usize) {
                return Ok(false);
            }
            solution.advance()?;
            start = now;
        }
    }

    /// Looks at the pieces of a long step, if the samples lie too far apart to show what happens in them.
    fn cross_step(&mut self, solution: &mut Solution, [start, end]: [f64; 2]) -> Result<(), Obstacle> {
        let pieces = solution.integrator.pieces();
        let length = (end - start) / pieces as f64;
        if length == 0.0 || length >= self.widest_interval {
            return Ok(());
        }
        for within in (1..pieces).map(|piece| start + piece as f64 * length) {
            self.take_samples(solution, |_, time| time <= within)?;
            self.pass(solution, within);
        }
        Ok(())
    }

    fn pass(&mut self, solution: &mut Solution, time: f64) {
        solution.report_at(time, &mut self.row);
        for sampler in &mut self.samplers {
            sampler.pass(time, &self.row);
        }
    }

    fn cross_jump(&mut self, solution: &mut Solution, now: f64) -> Result<(), Obstacle> {
        self.take_samples(solution, Solution::is_before_jump)?;
        solution.report_at(now, &mut self.row);
        if solution.take_jump()? {
            let mut after = Vec::new();
            solution.report_at(now, &mut after);
            for sampler in &mut self.samplers {
                sampler.jump(now, &self.row, &after);
            }
        }
        Ok(())
    }

    fn take_samples<'p>(
        &mut self,
        solution: &mut Solution<'p>,
        is_due: impl Fn(&Solution<'p>, f64) -> bool,
    ) -> Result<(), Obstacle> {
        for sampler in &mut self.samplers {
            while let Some(time) = sampler.next_time().filter(|&time| is_due(solution, time)) {
                solution.report_at(time, &mut self.row);
                sampler.sample(&self.row);
                if !self.headroom.allows(size_of::<f64>() * (1 + self.row.len()) * sampler.course.times.len()) {
                    return Err(Cause::OutOfMemory.into());
                }
            }
        }
        Ok(())
    }
}
