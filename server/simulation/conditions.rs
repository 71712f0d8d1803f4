//! Tells which of the conditions of `when` events have turned true.

use bcsl_equations::{Program, Register};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::state::State;
use super::switchboard::{Follower, Switchboard};
use super::tape::{Switches, Tape};

pub struct Condition {
    /// By its index.
    pub event: usize,
    pub register: Register,
    /// Works it out from its switches.
    logic: Program,
}

#[derive(Default)]
pub struct Conditions {
    /// In the order of their events.
    pub list: Vec<Condition>,
    switches: Switchboard,
    /// By switch or constant: the conditions that read it. It spares looking at all where there are ladders.
    readers: FxHashMap<Register, Vec<usize>>,
}

impl Conditions {
    /// Each comes with the index of its event.
    pub fn new(tape: &Tape, given: &[(usize, Register)]) -> Conditions {
        let switches = Switchboard::new(tape, tape.switches(given.iter().map(|(_, register)| *register)));
        let mut conditions = Conditions { switches, ..Conditions::default() };
        for (index, &(event, register)) in given.iter().enumerate() {
            let logic = tape.program([register], Switches::Frozen);
            for input in logic.instructions.iter().flat_map(|instruction| instruction.from).chain([register]) {
                conditions.readers.entry(input).or_default().push(index);
            }
            conditions.list.push(Condition { event, register, logic });
        }
        conditions
    }

    pub fn registers(&self) -> impl Iterator<Item = Register> {
        self.list.iter().map(|condition| condition.register)
    }

    pub fn switches(&self) -> &[Register] {
        &self.switches.all.switches
    }
}

/// The conditions in one run.
pub struct Sentry<'c> {
    conditions: &'c Conditions,
    follower: Follower<'c>,
    /// By condition. Empty until the start has been looked at, since none fires for being true there.
    were_true: Vec<bool>,
    /// By loose switch, as of the last look.
    loose_values: Vec<f64>,
}

impl<'c> Sentry<'c> {
    pub fn new(conditions: &'c Conditions) -> Sentry<'c> {
        let follower = Follower::new(&conditions.switches);
        Sentry { conditions, loose_values: vec![f64::NAN; follower.loose().len()], follower, were_true: Vec::new() }
    }

    /// Calls `take` with each event whose condition has turned true since the last look, in which time events have
    /// changed these constants.
    pub fn look(&mut self, state: &mut impl State, constants: &[Register], mut take: impl FnMut(usize)) {
        let Conditions { list, switches, .. } = self.conditions;
        self.follower.refresh(state, constants);
        let registers = state.registers();
        let is_start = self.were_true.is_empty();
        let affected = (switches.has_ladders() && !is_start).then(|| self.affected(registers, constants));
        self.were_true.resize(list.len(), true);
        let check = |index: usize| {
            let Condition { event, register, logic } = &list[index];
            logic.run(&[], registers);
            let is_true = registers[*register as usize] == 1.0;
            let was_true = std::mem::replace(&mut self.were_true[index], is_true);
            if is_true && !was_true {
                take(*event);
            }
        };
        match affected {
            Some(affected) => affected.into_iter().for_each(check),
            None => (0..list.len()).for_each(check),
        }
    }

    /// The conditions that read anything that may have changed.
    fn affected(&mut self, registers: &[f64], constants: &[Register]) -> Vec<usize> {
        let mut changed = [constants, self.follower.passed()].concat();
        for (&switch, old) in self.follower.loose().iter().zip(&mut self.loose_values) {
            let new = registers[switch as usize];
            if std::mem::replace(old, new) != new {
                changed.push(switch);
            }
        }
        let readers = changed.iter().filter_map(|input| self.conditions.readers.get(input));
        readers.flatten().copied().sorted_unstable().dedup().collect()
    }
}
