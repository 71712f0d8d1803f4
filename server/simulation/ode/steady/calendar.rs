//! Whether the clock has anything more in store. A model that is still until `time` is 500 has no steady state before then.

use bcsl_syntax::Operator::{Add, Divide, Multiply, Negate, Subtract};
use rustc_hash::FxHashSet;

use crate::clock::{Clock, TIME};
use crate::ode::integrator::Integrator;
use crate::ode::solution::{END_OF_TIME, Solution};
use crate::tape::Switches;
use bcsl_equations::Register;

/// From here on, a rate that still changes with the clock is taken as it is.
const LATE: f64 = 1e15;
/// What sets in at a date takes its time, so it is over only at this multiple of the date.
const DATE_MARGIN: f64 = 10.0;
/// The fluxes are looked at after so many doublings of the time, and must then differ by less than this share.
const LOOKS_AHEAD: i32 = 60;
const UNCHANGED: f64 = 1e-11;

pub struct Calendar {
    /// A time beyond all that the numbers beside the clock could stand for; 0 if there are none.
    latest_date: f64,
    /// Whether it is read by more than switches, whose times are known.
    is_read_between_jumps: bool,
}

impl Calendar {
    pub fn new(solution: &Solution) -> Calendar {
        let tape = &solution.common.tape;
        let evaluator = &solution.problem.evaluator;
        let conditions = solution.common.events.conditions.registers().filter(|_| !solution.agenda.is_idle);
        let outputs = solution.ode.scales().chain(conditions);
        let timed: Vec<Register> = outputs.filter(|&output| tape.varies(output).with_clock).collect();
        if timed.is_empty() || evaluator.clock != Clock::Running {
            return Calendar { latest_date: 0.0, is_read_between_jumps: false };
        }
        // The clock, and what is no more than that with another zero or unit.
        let mut times = FxHashSet::from_iter([TIME]);
        let mut largest = 1f64;
        let mut smallest = 1f64;
        let program = tape.program(timed, Switches::Live);
        for onset in program.lookups.iter().filter_map(|lookup| lookup.schedule.onset(f64::MAX)) {
            largest = largest.max(onset.time);
        }
        for instruction in program.instructions {
            if !instruction.from.iter().any(|from| times.contains(from)) {
                continue;
            }
            let constants = instruction.from.into_iter().filter(|&from| tape.is_constant(from));
            for size in constants.map(|from| evaluator.registers[from as usize].abs()).filter(|size| size.is_normal()) {
                largest = largest.max(size);
                smallest = smallest.min(size);
            }
            if matches!(instruction.operator, Add | Subtract | Multiply | Divide | Negate) {
                times.insert(instruction.to);
            }
        }
        let instructions =
            evaluator.system.program.instructions.iter().chain(&solution.watches.thresholds.all.program.instructions);
        Calendar {
            latest_date: (DATE_MARGIN * largest / smallest).min(LATE),
            is_read_between_jumps: instructions
                .flat_map(|instruction| instruction.from)
                .chain(solution.ode.scales())
                .any(|from| from == TIME),
        }
    }

    pub fn reads_clock(&self) -> bool {
        self.latest_date > 0.0
    }

    pub fn is_past_all_dates(&self, time: f64) -> bool {
        time >= self.latest_date
    }

    pub fn has_no_more_changes(&self, solution: &mut Solution) -> bool {
        let time = solution.time();
        if solution.next_jump() <= END_OF_TIME || (self.is_read_between_jumps && !self.is_past_all_dates(time)) {
            return false;
        }
        if !self.is_read_between_jumps || time >= LATE {
            return true;
        }
        let amounts = solution.integrator.amounts();
        let evaluator = &mut solution.problem.evaluator;
        evaluator.find_fluxes(time, amounts);
        let now = evaluator.fluxes.clone();
        (1..=LOOKS_AHEAD).all(|doublings| {
            evaluator.find_fluxes(time * 2f64.powi(doublings), amounts);
            evaluator.fluxes.iter().zip(&now).all(|(later, now)| (later - now).abs() <= UNCHANGED * now.abs())
        })
    }
}
