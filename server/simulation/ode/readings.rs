//! The series and their tangents at chosen times, or at the steady state.

use crate::statistics::Statistics;
use bcsl_analysis::Monitor;

use super::prepared::Ode;
use super::setup::{Setup, SteadyState};
use super::solution::Solution;
use super::steady::find_steady_state;
use crate::common::Common;
use crate::obstacle::Obstacle;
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
    pub steady_state: Option<SteadyState>,
    pub obstacle: Option<Obstacle>,
    pub is_cancelled: bool,
    pub statistics: Statistics,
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
            if solution.jump.is_some() {
                while let Some(&time) = finite.get(self.readings.len()).filter(|&&time| solution.is_before_jump(time)) {
                    self.take(solution, time);
                }
                solution.take_jump()?;
            }
            while let Some(&time) = finite.get(self.readings.len()).filter(|&&time| time <= now) {
                self.take(solution, time);
            }
            if now >= end {
                break;
            }
            if !monitor((100.0 * now / end) as usize) {
                return Ok(false);
            }
            if solution.steps() > options.most_steps {
                return Err(solution.trouble().too_many_steps(now / solution.steps() as f64));
            }
            solution.advance()?;
        }
        if finite.len() < times.len() {
            solution.lift_end();
            self.steady_state = find_steady_state(solution, options.most_steps, monitor)?;
            if self.steady_state.is_some() {
                self.take(solution, solution.time());
            }
        }
        Ok(self.readings.len() == times.len())
    }
}

/// The times ascend. The last may be infinite, which stands for the steady state.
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
        let followed = all.follow(&mut solution, times, options, monitor);
        all.statistics = solution.problem.statistics;
        followed
    });
    match followed {
        Ok(has_arrived) => all.is_cancelled = !has_arrived,
        Err(obstacle) => all.obstacle = Some(obstacle),
    }
    all
}
