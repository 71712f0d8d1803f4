//! When events fire in one run, and what they do to it. Both methods share this.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bcsl_equations::Register;
use bcsl_model::course::Mark;
use rustc_hash::FxHashMap;

use super::common::{Common, Values};
use super::conditions::Sentry;
use super::events::{CompiledEvent, Target, Trigger};
use super::obstacle::{Cause, Obstacle};
use super::state::State;

const MOST_ROUNDS: usize = 1_000;
const MOST_FIRINGS: usize = 10_000_000;
const MOST_MARKS: usize = 5_000;
/// Of a time: what rounding may add to it.
const ROUNDING: f64 = 1e-14;

/// Times that differ by no more than rounding are one moment: three times 0.1 is not quite 0.3.
pub fn is_by(time: f64, moment: f64) -> bool {
    time <= moment + ROUNDING * moment
}

/// Whether a result at this time shows the state before the jump at `now`. One at the jump's own moment shows the state
/// after it, unless the jump comes just after that moment, as that of `when time > 24` does.
pub fn is_before_jump(time: f64, now: f64, is_just_after: bool) -> bool {
    if is_just_after { is_by(time, now) } else { !is_by(now, time) }
}

/// One firing of the event with this index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Firing {
    pub event: usize,
    /// How often a repeating event has come before.
    pub count: u64,
    /// Events that one round sets off fire in the next.
    pub round: usize,
}

/// The next firing of a timed event. They are ordered by time, and then by event.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Scheduled {
    /// The bits of times that are not negative are in the order of the times.
    time_bits: u64,
    event: usize,
    /// How often the event has come before.
    count: u64,
}

pub struct Agenda<'c> {
    common: &'c Common,
    pub is_idle: bool,
    /// At the last moment that was looked at.
    pub fired: Vec<Firing>,
    /// By slot, with what events have set.
    given: Vec<Option<f64>>,
    until: f64,
    timed: BinaryHeap<Reverse<Scheduled>>,
    sentry: Sentry<'c>,
    /// The constants that events have changed at the last moment.
    pub changed: Vec<Register>,
    pub marks: Vec<Mark>,
    /// By event: when it was last marked.
    marked: FxHashMap<usize, f64>,
}

impl<'c> Agenda<'c> {
    /// `registers` have all that is constant.
    pub fn new(common: &'c Common, values: &Values, registers: &[f64], until: f64) -> Result<Agenda<'c>, Obstacle> {
        let mut timed = BinaryHeap::new();
        for (index, event) in common.events.list.iter().enumerate() {
            let Trigger::At { first, every } = event.trigger else { continue };
            let first = registers[first as usize];
            let every = every.map(|every| registers[every as usize]);
            if first.is_nan() || every.is_some_and(|every| every.is_nan() || every <= 0.0) {
                return Err(Obstacle::new(event.line, Cause::BadEventTime));
            }
            // What would have fired before the start is passed over.
            let passed = every.filter(|_| first < 0.0).map_or(0.0, |every| (-first / every).ceil());
            let time = if passed > 0.0 { (first + passed * every.unwrap_or(0.0)).max(0.0) } else { first };
            if time >= 0.0 {
                timed.push(Reverse(Scheduled { time_bits: time.abs().to_bits(), event: index, count: passed as u64 }));
            }
        }
        let given = if common.events.list.is_empty() { Vec::new() } else { values.0.clone() };
        Ok(Agenda { given, until, timed, is_idle: false, ..Agenda::idle(common) })
    }

    /// On which nothing ever fires.
    pub fn idle(common: &'c Common) -> Agenda<'c> {
        Agenda {
            common,
            is_idle: true,
            fired: Vec::new(),
            given: Vec::new(),
            until: 0.0,
            timed: BinaryHeap::new(),
            sentry: Sentry::new(&common.events.conditions),
            changed: Vec::new(),
            marks: Vec::new(),
            marked: FxHashMap::default(),
        }
    }

    /// Whether nothing can fire on it.
    pub fn is_empty(&self) -> bool {
        self.is_idle || self.common.events.list.is_empty()
    }

    /// Of the next timed event; infinite if there is none.
    pub fn next_time(&self) -> f64 {
        self.timed.peek().map_or(f64::INFINITY, |Reverse(next)| f64::from_bits(next.time_bits))
    }

    fn take_timed(&mut self, now: f64, registers: &[f64], due: &mut Vec<Firing>) -> Result<(), Obstacle> {
        while is_by(self.next_time(), now)
            && let Some(Reverse(Scheduled { event, count, .. })) = self.timed.pop()
        {
            due.push(Firing { event, count, round: 0 });
            let CompiledEvent { line, trigger, .. } = &self.common.events.list[event];
            let Trigger::At { first, every: Some(every) } = *trigger else { continue };
            let interval = registers[every as usize];
            let next = registers[first as usize] + (count as f64 + 1.0) * interval;
            if (self.until - now) / interval > MOST_FIRINGS as f64 || is_by(next, now) {
                return Err(Obstacle::new(*line, Cause::TooManyFirings { interval, limit: MOST_FIRINGS }));
            }
            self.timed.push(Reverse(Scheduled { time_bits: next.to_bits(), event, count: count + 1 }));
        }
        Ok(())
    }

    /// Adds those whose conditions have turned true since the last look, at which so many constants had been changed.
    fn take_triggered(&mut self, state: &mut impl State, known: usize, round: usize, due: &mut Vec<Firing>) {
        self.sentry.look(state, &self.changed[known..], |event| due.push(Firing { event, count: 0, round }));
    }

    /// Fires all that is due at this moment, and tells whether there was anything.
    pub fn fire(&mut self, now: f64, state: &mut impl State) -> Result<bool, Obstacle> {
        if self.is_idle {
            return Ok(false);
        }
        let mut due = Vec::new();
        self.fired.clear();
        self.changed.clear();
        let mut known = 0;
        self.take_timed(now, state.registers(), &mut due)?;
        for round in 0..MOST_ROUNDS {
            self.take_triggered(state, known, round, &mut due);
            known = self.changed.len();
            if due.is_empty() {
                return Ok(round > 0);
            }
            due.sort_unstable();
            self.apply(&due, now, state)?;
            self.fired.append(&mut due);
        }
        self.take_triggered(state, known, MOST_ROUNDS, &mut due);
        match due.first() {
            Some(firing) => Err(Obstacle::new(
                self.common.events.list[firing.event].line,
                Cause::EndlessEvents { time: now, rounds: MOST_ROUNDS },
            )),
            None => Ok(true),
        }
    }

    /// Once for each moment, however often it fires there.
    fn mark(&mut self, index: usize, time: f64) {
        if self.marks.len() < MOST_MARKS && self.marked.insert(index, time) != Some(time) {
            let CompiledEvent { line, label, .. } = self.common.events.list[index];
            self.marks.push(Mark::new(time, line + 1, label.map(|label| label.as_str())));
        }
    }

    /// All values are worked out before any is assigned, so that the events of one round do not see each other.
    fn apply(&mut self, due: &[Firing], time: f64, state: &mut impl State) -> Result<(), Obstacle> {
        let Common { model, tape, events, .. } = self.common;
        let mut changes = Vec::new();
        for firing in due {
            let event = &events.list[firing.event];
            let (registers, totals) = state.evaluate(&event.values);
            for assignment in &event.assignments {
                let value = registers[assignment.value as usize];
                if !value.is_finite() {
                    let flaw = assignment.formula.examine(tape.leaves(model, registers, totals)).err();
                    return Err(Obstacle::new(event.line, Cause::EventValueNotFinite { flaw, time }));
                }
                changes.push((event.line, assignment, value));
            }
            self.mark(firing.event, time);
        }
        for (line, assignment, value) in changes {
            let before = match assignment.target {
                Target::Parameter { slot } => state.registers()[tape.slots[slot] as usize],
                Target::Amount { total } => state.amount(total),
            };
            let after = assignment.outcome(before, value);
            if !after.is_finite() {
                return Err(Obstacle::new(line, Cause::EventValueNotFinite { flaw: None, time }));
            }
            match assignment.target {
                Target::Parameter { slot } => {
                    self.given[slot] = Some(after);
                    tape.resettle(slot, &self.given, state.registers(), &mut self.changed);
                }
                Target::Amount { total } => {
                    state.set_amount(total, after).map_err(|cause| Obstacle::new(line, cause))?
                }
            }
        }
        Ok(())
    }
}
