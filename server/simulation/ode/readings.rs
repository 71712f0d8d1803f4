//! The series and their tangents at chosen times, or at the steady state.

use bcsl_analysis::Monitor;
use itertools::Itertools;

use super::prepared::Ode;
use super::setup::{Setup, Stability, Start, SteadyState};
use super::solution::Solution;
use super::steady::{Reach, find_steady_state, judge, shortcut, take_limits};
use crate::common::Common;
use crate::obstacle::Obstacle;
use crate::options::{Options, Solver};
use crate::statistics::Statistics;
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
    /// The series that go on changing with the clock there, and so have no value.
    pub limitless: Vec<usize>,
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
        setup: &Setup,
        times: &[f64],
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<bool, Obstacle> {
        let finite = &times[..times.partition_point(|time| time.is_finite())];
        if let Some(&first) = finite.iter().find(|&&time| time > 0.0) {
            solution.expect_result_at(first);
        }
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
            self.come_to_steady_state(solution, setup, monitor)?;
        }
        Ok(self.readings.len() == times.len())
    }

    /// Takes no reading if it is cancelled.
    fn come_to_steady_state(
        &mut self,
        solution: &mut Solution,
        setup: &Setup,
        monitor: &mut Monitor,
    ) -> Result<(), Obstacle> {
        let most_steps = solution.options.most_steps;
        let Some(root) = find_steady_state(solution, Reach::Usual, most_steps, monitor)? else { return Ok(()) };
        let mut stability = None;
        if setup.asks_stability {
            let Some(judged) = judge(solution, setup, &root, monitor) else { return Ok(()) };
            stability = Some(judged);
        }
        self.take_steady_state(solution, root.start, stability);
        Ok(())
    }

    fn take_steady_state(&mut self, solution: &mut Solution, start: Start, stability: Option<Stability>) {
        let mut values = Vec::new();
        let mut tangents = solution.report_tangents_at(solution.time(), &mut values);
        self.limitless = take_limits(solution, &mut values, &mut tangents);
        for series in values.iter().positions(|value| !value.is_finite()) {
            tangents.row_mut(series).fill(f64::NAN);
        }
        self.readings.push(Reading { values, tangents });
        self.steady_state = Some(SteadyState { start, time: solution.time(), stability });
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
    let setup = &Setup { until, ..*setup };
    let followed = Solution::new(common, ode, setup, options).and_then(|mut solution| {
        all.directions = solution.directions.clone();
        if times == [f64::INFINITY] && options.solver == Solver::Auto && shortcut::is_open(&solution) {
            let root = shortcut::take(&mut solution, monitor);
            all.statistics = solution.problem.statistics;
            if let Some(root) = root {
                cov_mark::hit!(shortcut_leads_to_the_steady_state);
                all.take_steady_state(&mut solution, root.start, setup.asks_stability.then_some(Stability::Stable));
                return Ok(true);
            }
            solution = Solution::new(common, ode, setup, options)?;
        }
        let followed = all.follow(&mut solution, setup, times, options, monitor);
        all.statistics += solution.problem.statistics;
        followed
    });
    match followed {
        Ok(has_arrived) => all.is_cancelled = !has_arrived,
        Err(obstacle) => all.obstacle = Some(obstacle),
    }
    all
}
