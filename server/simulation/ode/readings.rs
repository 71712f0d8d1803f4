//! The series and their tangents at chosen times, or at rest.

use bcsl_analysis::Monitor;

use super::prepared::Ode;
use super::setup::Setup;
use super::solution::Solution;
use super::steady::{Rest, come_to_rest};
use crate::agenda::is_by;
use crate::common::Common;
use crate::obstacle::{Cause, Obstacle};
use crate::options::Options;
use crate::tangents::Tangents;

/// Of all series at one time.
pub struct Reading {
    pub values: Vec<f64>,
    /// With a row for each series.
    pub tangents: Tangents,
}

#[derive(Default)]
pub struct Readings {
    /// One for each time, as far as it came.
    pub readings: Vec<Reading>,
    /// The number of each direction of the tangents, in ascending order.
    pub directions: Vec<usize>,
    /// If the last time is infinite.
    pub rest: Option<Rest>,
    pub obstacle: Option<Obstacle>,
    pub is_cancelled: bool,
}

impl Readings {
    fn take(&mut self, solution: &mut Solution, time: f64) {
        let mut values = Vec::new();
        let tangents = solution.report_tangents_at(time, &mut values);
        self.readings.push(Reading { values, tangents });
    }

    /// Tells whether it came to the end, and was not cancelled.
    fn follow(
        &mut self,
        solution: &mut Solution,
        times: &[f64],
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<bool, Obstacle> {
        let finite = &times[..times.partition_point(|time| time.is_finite())];
        while let Some(&end) = finite.last() {
            let now = solution.time();
            // A reading at the moment of an event shows the state after it.
            if solution.jump.is_some() {
                while let Some(&time) = finite.get(self.readings.len()).filter(|&&time| !is_by(now, time)) {
                    self.take(solution, time);
                }
                solution.take_jump()?;
            }
            while let Some(&time) = finite.get(self.readings.len()).filter(|&&time| time <= now) {
                self.take(solution, time);
            }
            if now >= end {
                break;
            } else if !monitor((100.0 * now / end) as usize) {
                return Ok(false);
            } else if solution.steps > options.most_steps {
                let (line, species) = solution.culprit(solution.stepper.limiting);
                let step = now / solution.steps as f64;
                return Err(Obstacle::new(line, Cause::TooManySteps { species, time: now, step }));
            }
            solution.advance()?;
        }
        if finite.len() < times.len() {
            solution.lift_end();
            self.rest = come_to_rest(solution, options.most_steps, monitor)?;
            if self.rest.is_some() {
                self.take(solution, solution.time());
            }
        }
        Ok(self.readings.len() == times.len())
    }
}

/// The times ascend. The last may be infinite, which stands for the rest.
pub fn read(
    common: &Common,
    ode: &Ode,
    setup: &Setup,
    times: &[f64],
    options: &Options,
    monitor: &mut Monitor,
) -> Readings {
    let until = times.iter().copied().rfind(|time| time.is_finite() && *time > 0.0);
    let until = until.unwrap_or(if times.last() == Some(&f64::INFINITY) { f64::INFINITY } else { 1.0 });
    let mut all = Readings::default();
    let followed = Solution::new(common, ode, &Setup { until, ..*setup }, options).and_then(|mut solution| {
        all.directions = solution.directions.clone();
        all.follow(&mut solution, times, options, monitor)
    });
    match followed {
        Ok(has_arrived) => all.is_cancelled = !has_arrived,
        Err(obstacle) => all.obstacle = Some(obstacle),
    }
    all
}
