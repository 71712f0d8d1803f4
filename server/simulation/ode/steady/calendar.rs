//! Whether the clock has anything more in store. A model that is still until `time` is 500 is not at rest before then.

use bcsl_syntax::Operator::{Add, Divide, Multiply, Negate, Subtract};

use crate::clock::{Clock, TIME};
use crate::ode::solution::{END_OF_TIME, Solution};
use crate::tape::Switches;
use bcsl_equations::Register;

/// From here on, a rate that still changes with the clock is taken as it is.
const LATE: f64 = 1e15;
const LOOKS_AHEAD: i32 = 60;

pub struct Calendar {
    /// A time beyond all that the numbers beside the clock could stand for; 0 if there are none.
    latest_date: f64,
    /// Whether it is read by more than switches, whose times are known.
    is_read_between_jumps: bool,
}

impl Calendar {
    pub fn new(solution: &Solution) -> Calendar {
        let (tape, equations) = (&solution.common.tape, &solution.stepper.equations);
        let conditions = solution.common.events.conditional.iter().filter(|_| !solution.agenda.is_idle);
        let outputs = solution.ode.scales().chain(conditions.map(|(_, condition)| *condition));
        let timed: Vec<Register> = outputs.filter(|&output| tape.varies(output).with_clock).collect();
        if timed.is_empty() || equations.clock == Clock::Held {
            return Calendar { latest_date: 0.0, is_read_between_jumps: false };
        }
        // The clock, and what is no more than that with another zero or unit.
        let (mut times, mut largest, mut smallest) = (vec![TIME], 1f64, 1f64);
        for step in tape.program(timed, Switches::Live).instructions {
            if !step.from.iter().any(|from| times.contains(from)) {
                continue;
            }
            let constants = step.from.into_iter().filter(|&from| tape.is_constant(from));
            for size in constants.map(|from| equations.registers[from as usize].abs()).filter(|size| size.is_normal()) {
                (largest, smallest) = (largest.max(size), smallest.min(size));
            }
            times.extend(matches!(step.operator, Add | Subtract | Multiply | Divide | Negate).then_some(step.to));
        }
        let steps =
            equations.system.program.instructions.iter().chain(&solution.watches.thresholds.program.instructions);
        Calendar {
            latest_date: (10.0 * largest / smallest).min(LATE),
            is_read_between_jumps: steps
                .flat_map(|step| step.from)
                .chain(solution.ode.scales())
                .any(|from| from == TIME),
        }
    }

    pub fn is_past_all_dates(&self, time: f64) -> bool {
        time >= self.latest_date
    }

    pub fn has_no_more_changes(&self, solution: &mut Solution) -> bool {
        let time = solution.time();
        if solution.next_jump() <= END_OF_TIME || (self.is_read_between_jumps && !self.is_past_all_dates(time)) {
            return false;
        } else if !self.is_read_between_jumps || time >= LATE {
            return true;
        }
        let (amounts, equations) = (solution.stepper.history.row(0), &mut solution.stepper.equations);
        equations.find_fluxes(time, amounts);
        let now = equations.fluxes.clone();
        (1..=LOOKS_AHEAD).all(|doublings| {
            equations.find_fluxes(time * 2f64.powi(doublings), amounts);
            equations.fluxes.iter().zip(&now).all(|(later, now)| (later - now).abs() <= 1e-11 * now.abs())
        })
    }
}
