//! The model as ordinary differential equations, with amounts as real numbers.
//!
//! `system.rs` prepares the equations and `equations.rs` evaluates them. `stepper.rs` takes one step, and
//! `solution.rs` takes them all. `sensitivity.rs` and `shifts.rs` carry derivatives along, and `rest/` finds where
//! it all ends.

mod autocatalysis;
mod bdf;
mod bumps;
mod evaluator;
mod gauge;
mod linear;
mod moment;
mod prepared;
mod readings;
mod rows;
mod sensitivity;
mod setup;
mod shifts;
mod solution;
mod steady;
mod system;
mod tolerance;
mod trouble;

use bcsl_analysis::Monitor;
use bcsl_base::headroom::Headroom;
use bcsl_model::course::Course;
use gauge::Gauge;
pub use prepared::Ode;
pub use readings::{Readings, read};
pub use setup::{Setup, Start};
use solution::Solution;

use super::agenda::is_by;
use super::common::{Common, Values};
use super::envelope::Sampler;
use super::options::{Options, Response, require_room};
use super::outcome::Outcome;
use crate::obstacle::{Cause, Obstacle};

pub fn time_course(
    common: &Common,
    ode: &Ode,
    values: &Values,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Outcome, Obstacle> {
    require_room(ode.series.len(), options.steps + 1)?;
    let mut setup = Setup::until(options.until, values);
    let before =
        options.from_steady.then(|| read(common, ode, &setup.before_start(), &[f64::INFINITY], options, monitor));
    let mut outcome = Outcome::default();
    match &before {
        Some(Readings { rest: Some(rest), .. }) => {
            (setup.start, outcome.starts_unstable) = (Some(&rest.start), rest.is_stable == Some(false));
        }
        Some(Readings { obstacle, is_cancelled, .. }) => {
            return Ok(Outcome { obstacle: obstacle.clone(), is_cancelled: *is_cancelled, ..outcome });
        }
        None => {}
    }
    let mut solution = Solution::new(common, ode, &setup, options)?;
    if let Some(response) = options.response {
        outcome.course.series = ode.series.clone();
        match respond(&mut solution, response, options, monitor)? {
            Some(row) => outcome.course.push(options.until, &row),
            None => outcome.is_cancelled = true,
        }
        return Ok(outcome);
    }
    let mut samplers = vec![Sampler::new(ode.series.clone(), options.grid(options.steps), false)];
    if let Some(width) = options.picture.filter(|width| require_room(ode.series.len(), 10 * width).is_ok()) {
        samplers.push(Sampler::new(ode.series.clone(), options.grid(width), true));
    }
    match follow(&mut solution, &mut samplers, options, monitor) {
        Ok(has_arrived) => outcome.is_cancelled = !has_arrived,
        Err(obstacle) => outcome.obstacle = Some(obstacle),
    }
    outcome.unresolved = samplers[0].unresolved();
    let marks: Vec<_> = solution.agenda.marks.into_iter().filter(|mark| mark.time >= options.from).collect();
    let mut courses = samplers.into_iter().map(|sampler| Course { marks: marks.clone(), ..sampler.course });
    Ok(Outcome { course: courses.next().unwrap_or_default(), picture: courses.next(), ..outcome })
}

/// One number of each series. None if it was cancelled.
fn respond(
    solution: &mut Solution,
    response: Response,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Option<Vec<f64>>, Obstacle> {
    let mut gauge = Gauge::new(response, solution.ode.series.len());
    loop {
        if solution.jump.is_some() {
            solution.take_jump()?;
        }
        let start = solution.time();
        if start >= options.until {
            let mut last = Vec::new();
            solution.report_at(start, &mut last);
            return Ok(Some(gauge.results(last)));
        } else if !monitor((100.0 * start / options.until) as usize) {
            return Ok(None);
        }
        solution.advance()?;
        let end = solution.time();
        if end > options.from {
            gauge.take([start.max(options.from), end], &mut |time, row| solution.report_at(time, row));
        }
    }
}

/// Tells whether it came to the end, and was not cancelled.
fn follow(
    solution: &mut Solution,
    samplers: &mut [Sampler],
    options: &Options,
    monitor: &mut Monitor,
) -> Result<bool, Obstacle> {
    let (mut row, mut before, mut headroom) = (Vec::new(), Vec::new(), Headroom::default());
    loop {
        let now = solution.time();
        let mut take_samples = |solution: &mut Solution, samplers: &mut [Sampler], is_due: &dyn Fn(f64) -> bool| {
            for sampler in samplers {
                while let Some(time) = sampler.next_time().filter(|&time| is_due(time)) {
                    solution.report_at(time, &mut row);
                    sampler.sample(&row);
                    if !headroom.allows(size_of::<f64>() * (1 + row.len()) * sampler.course.times.len()) {
                        return Err(Obstacle::from(Cause::OutOfMemory));
                    }
                }
            }
            Ok(())
        };
        // A sample at the moment of an event shows the state after it.
        if solution.jump.is_some() {
            take_samples(solution, samplers, &|time| !is_by(now, time))?;
            solution.report_at(now, &mut before);
            if solution.take_jump()? {
                let mut after = Vec::new();
                solution.report_at(now, &mut after);
                samplers.iter_mut().for_each(|sampler| sampler.jump(now, &before, &after));
            }
        }
        take_samples(solution, samplers, &|time| time <= now)?;
        if now >= options.until {
            return Ok(true);
        }
        solution.report_at(now, &mut row);
        for sampler in samplers.iter_mut() {
            sampler.pass(now, &row);
        }
        if !monitor((100.0 * now / options.until) as usize) {
            return Ok(false);
        }
        solution.advance()?;
    }
}
