//! Where the amounts come to rest.
//!
//! The equations are followed from the start, with ever longer steps, so the rest is the one that the start leads to.
//! Once the amounts hardly move, `root.rs` looks how far they still have to go. `motion.rs` watches all along for
//! evidence that they never arrive, and `stability.rs` tells whether a small push would grow.

mod motion;
mod root;
mod stability;

use super::setup::Start;
use super::solution::{END_OF_TIME, Solution};
use crate::analysis::Monitor;
use crate::model::{Cause, Obstacle};
use crate::simulation::program::{Clock, TIME};
use crate::simulation::tape::Switches;
use motion::Motion;

/// The steps that a small model may take. One with more reactions than this gets fewer.
const MOST_STEPS: usize = 3_000_000;
const SMALL_MODEL: usize = 20;
const LEAST_STEPS: usize = 50_000;
/// A rate that reads the clock may yet change, however long it has not. So it is followed this far in any case.
const LATE: f64 = 1e15;

#[derive(Clone)]
pub struct Rest {
    pub start: Start,
    /// None if the model is too large to tell.
    pub is_stable: Option<bool>,
}

/// The largest constant that the rates combine with the clock. None if they do not read it.
fn latest_date(solution: &Solution) -> Option<f64> {
    let (tape, equations) = (&solution.common.tape, &solution.stepper.equations);
    let conditions = solution.common.events.conditional.iter().filter(|_| !solution.agenda.is_idle);
    let outputs = solution.ode.scales().chain(conditions.map(|(_, condition)| *condition));
    let timed: Vec<_> = outputs.filter(|&output| tape.varies(output).with_clock).collect();
    if timed.is_empty() || equations.clock == Clock::Held {
        return None;
    }
    let instructions = tape.program(timed, Switches::Live).instructions;
    let read = instructions.iter().filter(|step| tape.varies(step.to).with_clock).flat_map(|step| step.from);
    let constants = read.filter(|&register| tape.is_constant(register));
    Some(constants.map(|register| equations.registers[register as usize].abs()).fold(0.0, f64::max))
}

fn reads_clock_between_jumps(solution: &Solution) -> bool {
    let steps =
        solution.ode.system.program.instructions.iter().chain(&solution.watches.thresholds.program.instructions);
    steps.flat_map(|step| step.from).chain(solution.ode.scales()).any(|register| register == TIME)
}

/// Follows a solution that has no end, and leaves it at its rest. None if the monitor cancels.
pub fn come_to_rest(
    solution: &mut Solution,
    most_steps: usize,
    monitor: &mut Monitor,
) -> Result<Option<Rest>, Obstacle> {
    let reactions = solution.ode.system.weights.len().max(SMALL_MODEL);
    let last_step = solution.steps + (MOST_STEPS * SMALL_MODEL / reactions).max(LEAST_STEPS).min(most_steps);
    let (latest_date, mut motion, mut next_look) = (latest_date(solution), Motion::new(solution), solution.steps + 1);
    let may_yet_change = latest_date.is_some() && reads_clock_between_jumps(solution);
    let mut plateau = root::Plateau::default();
    loop {
        if solution.jump.is_some() {
            solution.take_jump()?;
        }
        let (time, steps) = (solution.time(), solution.steps);
        let is_over = time >= END_OF_TIME || steps >= last_step;
        let is_left_alone = solution.next_jump() > END_OF_TIME && (!may_yet_change || time >= LATE);
        if is_left_alone && (steps >= next_look || is_over) {
            let rest = if !solution.ode.system.pattern.is_whole {
                plateau.look(solution)
            } else if root::hardly_moves(solution) {
                next_look = steps + 3 + steps / 20;
                root::find(solution)?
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
        let cycle = motion.cycle(solution, time).filter(|_| solution.time() > 10.0 * latest_date.unwrap_or(0.0));
        if let Some(cause) = cycle.or_else(|| motion.growth(solution, false)) {
            return Err(cause.into());
        }
    }
}
