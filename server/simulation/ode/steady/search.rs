//! Follows the equations with ever longer steps, and looks for a root once the amounts hardly move.

use bcsl_analysis::Monitor;

use super::calendar::Calendar;
use super::motion::Motion;
use super::plateau::Plateau;
use super::root::{self, Reach, Root};
use crate::obstacle::{Cause, Obstacle};
use crate::ode::solution::{END_OF_TIME, Solution};

/// The steps that a small model may take. One with more reactions than this gets fewer, for the same work.
const MOST_STEPS: usize = 3_000_000;
const SMALL_MODEL: usize = 20;
const LEAST_STEPS: usize = 50_000;
/// A look for the root costs several steps. After one that fails, so many steps pass, and one for each so many so far.
const STEPS_BETWEEN_LOOKS: usize = 3;
const STEPS_PER_FURTHER_WAIT: usize = 8;
/// Late steps are so long that the wait also ends when the time has grown by this factor.
const TIME_BETWEEN_LOOKS: f64 = 2.0;

/// Decides when to look for the steady state, and in which way.
struct Search {
    calendar: Calendar,
    plateau: Plateau,
    reach: Reach,
    /// The next look is due after so many steps, or at this time.
    next_step: usize,
    next_time: f64,
}

impl Search {
    fn is_due(&self, solution: &Solution) -> bool {
        solution.steps() >= self.next_step || solution.time() >= self.next_time
    }

    fn look(&mut self, solution: &mut Solution, last_moved: f64) -> Result<Option<Root>, Obstacle> {
        if !solution.ode.system.pattern.is_whole {
            return Ok(self.plateau.look(solution).filter(|_| self.calendar.has_no_more_changes(solution)));
        }
        if solution.extinctions.time_to_return().is_finite() {
            cov_mark::hit!(returning_species_is_waited_for);
            return Ok(None);
        }
        if !root::hardly_moves(solution, self.reach) {
            return Ok(None);
        }
        self.next_step = solution.steps() + STEPS_BETWEEN_LOOKS + solution.steps() / STEPS_PER_FURTHER_WAIT;
        self.next_time = TIME_BETWEEN_LOOKS * solution.time();
        if !self.calendar.has_no_more_changes(solution) {
            return Ok(None);
        }
        root::find(solution, self.reach, last_moved)
    }
}

/// Follows a solution that has no end, and leaves it at its steady state. None if the monitor cancels.
pub fn find_steady_state(
    solution: &mut Solution,
    reach: Reach,
    most_steps: usize,
    monitor: &mut Monitor,
) -> Result<Option<Root>, Obstacle> {
    let reactions = solution.ode.system.weights.len().max(SMALL_MODEL);
    let last_step = solution.steps() + (MOST_STEPS * SMALL_MODEL / reactions).max(LEAST_STEPS).min(most_steps);
    let calendar = Calendar::new(solution);
    let mut motion = Motion::new(solution, calendar.reads_clock());
    let mut search = Search {
        calendar,
        plateau: Plateau::default(),
        reach,
        next_step: solution.steps() + 1,
        next_time: f64::INFINITY,
    };
    loop {
        if solution.jump.is_some() {
            solution.take_jump()?;
        }
        let time = solution.time();
        let is_over = time >= END_OF_TIME || solution.steps() >= last_step;
        if (is_over || search.is_due(solution))
            && let Some(found) = search.look(solution, motion.last_moved)?
        {
            solution.settle_at(&found.start);
            return Ok(Some(found));
        }
        if is_over {
            return Err(motion.growth(solution, true).unwrap_or(Cause::NoRest { time }).into());
        }
        if !monitor(100 * solution.steps() / last_step) {
            return Ok(None);
        }
        if let Err(obstacle) = solution.advance() {
            return Err(match *obstacle.cause {
                Cause::BlowsUp { species, .. } => Obstacle::new(obstacle.line, Cause::Grows { species }),
                Cause::TooManySteps { .. } => motion.growth(solution, true).map_or(obstacle, Obstacle::from),
                _ => obstacle,
            });
        }
        let cycle = motion.cycle(solution, time).filter(|_| search.calendar.is_past_all_dates(time));
        if let Some(cause) = cycle.or_else(|| motion.growth(solution, false)) {
            return Err(cause.into());
        }
    }
}
