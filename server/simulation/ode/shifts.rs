//! Carries the tangents across a jump: an event, or a switch in a rate.
//!
//! If a parameter delays the jump, the amounts go on at their old speeds for longer, and at their new ones for less
//! long. So with the *delay* τ', the tangent of the jump's time, the tangents gain (old speeds)·τ', pass through the
//! event's formulas, and lose (new speeds)·τ'. For a threshold g = 0, τ' is −(∂g/∂p)/(dg/dt).
//!
//! The jump has already been made. It is replayed here on a copy, one delay after another.

use bcsl_syntax::Operator;
use itertools::Itertools;

use super::evaluator::Evaluator;
use super::moment::Moment;
use super::prepared::Watches;
use super::setup::Setup;
use crate::agenda::Firing;
use crate::clock::TIME;
use crate::common::Common;
use crate::events::{Target, Trigger};
use crate::obstacle::{Cause, Obstacle};
use crate::state::State;
use crate::tangents::{Tangents, add_change};
use crate::tape::{Node, Switches};
use bcsl_equations::Register;

/// In each direction.
type Delay = Vec<f64>;

pub struct Shifts<'p> {
    common: &'p Common,
    /// These two are by slot, with what events have set.
    given: Vec<Option<f64>>,
    seeds: Tangents,
    /// Of the tape. Those of the constants are kept up to date.
    pub registers: Tangents,
    /// The first jump only sets the switches, which had no values before.
    has_started: bool,
}

/// Two values that differ by less than this share are one, worked out in two ways.
const ROUNDING: f64 = 1e-9;

fn are_close(one: &[f64], other: &[f64]) -> bool {
    one.iter()
        .zip(other)
        .all(|(one, other)| (one - other).abs() <= ROUNDING * one.abs() || one.is_nan() && other.is_nan())
}

fn speeds(moment: &Moment, evaluator: &mut Evaluator) -> Vec<f64> {
    let mut speeds = vec![0.0; moment.amounts.len()];
    evaluator.registers.copy_from_slice(&moment.registers);
    evaluator.evaluate(moment.registers[TIME as usize], &moment.amounts, &mut speeds);
    speeds
}

/// Lets the amounts go on for as long as the delay, or takes that back if the sign is negative.
fn drift(moment: &mut Moment, evaluator: &mut Evaluator, sign: f64, delay: &Delay) {
    if delay.iter().any(|&delay| delay != 0.0) {
        for (species, speed) in speeds(moment, evaluator).into_iter().enumerate() {
            add_change(moment.tangents.row_mut(species), sign * speed, delay);
        }
    }
}

impl<'p> Shifts<'p> {
    pub fn new(common: &'p Common, setup: &Setup, directions: &[usize], registers: &[f64]) -> Shifts<'p> {
        let tape = &common.tape;
        let given = setup.values.0.clone();
        let mut seeds = Tangents::new(tape.slots.len(), directions.len());
        for seed in setup.seeds {
            seeds.row_mut(seed.slot.0)[directions.partition_point(|&other| other < seed.direction)] += seed.rate;
        }
        let mut tangents = Tangents::new(tape.nodes.len(), directions.len());
        tangents.settle(tape, &given, &seeds, registers);
        Shifts { common, given, seeds, registers: tangents, has_started: false }
    }

    /// The tangents of the amounts after a jump. The equations still have the switches from before it.
    pub fn cross(
        &mut self,
        mut moment: Moment,
        after: &Moment,
        fired: &[Firing],
        watches: &Watches,
        evaluator: &mut Evaluator,
    ) -> Result<Tangents, Obstacle> {
        let time = moment.registers[TIME as usize];
        let mut switched = Vec::new();
        if std::mem::replace(&mut self.has_started, true) {
            switched = self.switch(&mut moment, watches, evaluator);
        }
        moment.set_switches(watches);
        let mut last = vec![0.0; self.registers.width];
        let mut is_ordered = false;
        for round in fired.chunk_by(|a, b| a.round == b.round) {
            let mut classes: Vec<(Delay, Vec<usize>)> = Vec::new();
            for firing in round {
                let delay = self.delay_of_firing(firing, &switched).unwrap_or_else(|| last.clone());
                match classes.iter_mut().find(|(other, _)| are_close(other, &delay)) {
                    Some((_, class)) => class.push(firing.event),
                    None => classes.push((delay, vec![firing.event])),
                }
            }
            is_ordered |= classes.len() > 1;
            for (delay, class) in classes {
                drift(&mut moment, evaluator, 1.0, &delay);
                self.fire(&class, &delay, &mut moment);
                moment.set_switches(watches);
                drift(&mut moment, evaluator, -1.0, &delay);
                last = delay;
            }
        }
        let slots =
            |moment: &Moment| self.common.tape.slots.iter().map(|&at| moment.registers[at as usize]).collect_vec();
        let is_same = || are_close(&moment.amounts, &after.amounts) && are_close(&slots(&moment), &slots(after));
        if (is_ordered && !is_same()) || moment.tangents.values.iter().any(|tangent| !tangent.is_finite()) {
            let line = fired.first().map(|firing| self.common.events.list[firing.event].line);
            return Err(Obstacle::new(line, Cause::NoSensitivity { time: Some(time) }));
        }
        Ok(moment.tangents)
    }

    /// Lets each switch go over that has reached its threshold, and gives those with their delays.
    fn switch(&mut self, moment: &mut Moment, watches: &Watches, evaluator: &mut Evaluator) -> Vec<(Register, Delay)> {
        let mut live = moment.clone();
        live.set_switches(watches);
        let mut due = Vec::new();
        for &switch in watches.timers.all.switches.iter().merge(&watches.thresholds.all.switches) {
            let old = evaluator.registers[switch as usize];
            let new = live.registers[switch as usize];
            moment.registers[switch as usize] = old;
            if old != new && !(old.is_nan() && new.is_nan()) {
                due.push(switch);
            }
        }
        let mut switched: Vec<(Register, Delay)> = Vec::new();
        let mut old_speeds = if due.is_empty() { Vec::new() } else { speeds(moment, evaluator) };
        for switch in due {
            let under = self.common.tape.switches([switch]);
            let delay = match switched.iter().find(|(inner, _)| under.contains(inner)) {
                Some((_, delay)) => delay.clone(),
                None => self.delay_of_switch(switch, &live, &old_speeds),
            };
            switched.push((switch, delay));
        }
        for (switch, delay) in &switched {
            moment.registers[*switch as usize] = live.registers[*switch as usize];
            let new_speeds = speeds(moment, evaluator);
            for (species, (old, new)) in old_speeds.iter().zip(&new_speeds).enumerate() {
                add_change(moment.tangents.row_mut(species), old - new, delay);
            }
            old_speeds = new_speeds;
        }
        switched
    }

    fn delay_of_switch(&mut self, switch: Register, moment: &Moment, speeds: &[f64]) -> Delay {
        let tape = &self.common.tape;
        let Node::Apply(operator, [left, right, _]) = tape.nodes[switch as usize] else {
            // No parameter moves the times of a schedule.
            return vec![0.0; self.registers.width];
        };
        let program = tape.program([left, right], Switches::Live);
        let gap = |registers: &Tangents, lane: usize| match operator {
            Operator::Floor | Operator::Ceil => registers.row(left as usize)[lane],
            _ => registers.row(left as usize)[lane] - registers.row(right as usize)[lane],
        };
        moment.carry(&program, &moment.tangents, &mut self.registers);
        // The one direction in which only time passes.
        let mut in_time = Tangents::new(tape.nodes.len(), 1);
        let mut amounts = Tangents::new(speeds.len(), 1);
        in_time.row_mut(TIME as usize)[0] = f64::from(moment.registers[TIME as usize] > 0.0);
        for (species, &speed) in speeds.iter().enumerate() {
            amounts.row_mut(species)[0] = speed;
        }
        moment.carry(&program, &amounts, &mut in_time);
        let delay = |change: f64| if change == 0.0 { 0.0 } else { -change / gap(&in_time, 0) };
        (0..self.registers.width).map(|lane| delay(gap(&self.registers, lane))).collect()
    }

    /// None if another event has set it off.
    fn delay_of_firing(&self, firing: &Firing, switched: &[(Register, Delay)]) -> Option<Delay> {
        match self.common.events.list[firing.event].trigger {
            Trigger::At { first, every } => {
                let mut delay = self.registers.row(first as usize).to_vec();
                if let Some(every) = every {
                    add_change(&mut delay, firing.count as f64, self.registers.row(every as usize));
                }
                Some(delay)
            }
            Trigger::When(condition) if firing.round == 0 => {
                let under = self.common.tape.switches([condition]);
                switched.iter().find(|(switch, _)| under.contains(switch)).map(|(_, delay)| delay.clone())
            }
            Trigger::When(_) => None,
        }
    }

    /// What the agenda does, with the tangents.
    fn fire(&mut self, class: &[usize], delay: &Delay, moment: &mut Moment) {
        let Common { tape, events, .. } = self.common;
        let mut changes = Vec::new();
        self.registers.row_mut(TIME as usize).copy_from_slice(delay);
        for event in class.iter().map(|&event| &events.list[event]) {
            moment.evaluate(&event.values);
            moment.carry(&event.values, &moment.tangents, &mut self.registers);
            for assignment in &event.assignments {
                let at = assignment.value as usize;
                changes.push((assignment, moment.registers[at], self.registers.row(at).to_vec()));
            }
        }
        self.registers.row_mut(TIME as usize).fill(0.0);
        for (assignment, value, tangent) in changes {
            let change = |row: &mut [f64]| {
                for (old, &given) in row.iter_mut().zip(&tangent) {
                    *old = assignment.outcome(*old, given);
                }
            };
            match assignment.target {
                Target::Parameter { slot } => {
                    let at = tape.slots[slot] as usize;
                    self.seeds.row_mut(slot).copy_from_slice(self.registers.row(at));
                    change(self.seeds.row_mut(slot));
                    self.given[slot] = Some(assignment.outcome(moment.registers[at], value));
                    tape.settle(&self.given, &mut moment.registers);
                    self.registers.settle(tape, &self.given, &self.seeds, &moment.registers);
                }
                Target::Amount { total } => {
                    for &(species, _) in &moment.ode.system.members[total] {
                        let species = species as usize;
                        moment.amounts[species] = assignment.outcome(moment.amounts[species], value);
                        change(moment.tangents.row_mut(species));
                    }
                }
            }
        }
    }
}
