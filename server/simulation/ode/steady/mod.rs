//! Where the amounts come to rest.
//!
//! The equations are followed from the start, with ever longer steps, so the rest is the one that the start leads to.
//! Once the amounts hardly move, `root.rs` looks how far they still have to go. `motion.rs` watches all along for
//! evidence that they never arrive, and `stability.rs` tells whether a small push would grow.

mod calendar;
mod motion;
mod root;
mod stability;

use bcsl_analysis::Monitor;
use calendar::Calendar;
use motion::Motion;

use super::setup::Start;
use super::solution::{END_OF_TIME, Solution};
use crate::obstacle::{Cause, Obstacle};

/// The steps that a small model may take. One with more reactions than this gets fewer.
const MOST_STEPS: usize = 3_000_000;
const SMALL_MODEL: usize = 20;
const LEAST_STEPS: usize = 50_000;
#[derive(Clone)]
pub struct Rest {
    pub start: Start,
    /// None if the model is too large to tell.
    pub is_stable: Option<bool>,
}

/// Follows a solution that has no end, and leaves it at its rest. None if the monitor cancels.
pub fn come_to_rest(
    solution: &mut Solution,
    most_steps: usize,
    monitor: &mut Monitor,
) -> Result<Option<Rest>, Obstacle> {
    let reactions = solution.ode.system.weights.len().max(SMALL_MODEL);
    let last_step = solution.steps + (MOST_STEPS * SMALL_MODEL / reactions).max(LEAST_STEPS).min(most_steps);
    // The next look is due after so many steps, or at this time.
    let (mut motion, mut next_look) = (Motion::new(solution), (solution.steps + 1, f64::INFINITY));
    let calendar = Calendar::new(solution);
    let mut plateau = root::Plateau::default();
    loop {
        if solution.jump.is_some() {
            solution.take_jump()?;
        }
        let (time, steps) = (solution.time(), solution.steps);
        let is_over = time >= END_OF_TIME || steps >= last_step;
        if steps >= next_look.0 || time >= next_look.1 || is_over {
            let rest = if !solution.ode.system.pattern.is_whole {
                plateau.look(solution).filter(|_| calendar.has_no_more_changes(solution))
            } else if root::hardly_moves(solution) {
                next_look = (steps + 3 + steps / 8, 2.0 * time);
                if calendar.has_no_more_changes(solution) { root::find(solution, motion.last_moved)? } else { None }
            } else {
                None
            };
            if let Some(rest) = rest {
                solution.settle_at(&rest.start);
                return Ok(Some(rest));
            }
        }
        if is_over {
            return Err(motion.growth(solution, true).unwrap_or(Cause::NoRest { time }).into());
        } else if !monitor(100 * steps / last_step) {
            return Ok(None);
        }
        if let Err(obstacle) = solution.advance() {
            return Err(match *obstacle.cause {
                Cause::BlowsUp { species, .. } => Obstacle::new(obstacle.line, Cause::Grows { species }),
                Cause::TooManySteps { .. } => motion.growth(solution, true).map_or(obstacle, Obstacle::from),
                _ => obstacle,
            });
        }
        let cycle = motion.cycle(solution, time).filter(|_| calendar.is_past_all_dates(time));
        if let Some(cause) = cycle.or_else(|| motion.growth(solution, false)) {
            return Err(cause.into());
        }
    }
}
