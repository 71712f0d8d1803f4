//! Keeps track of very many switches by looking only at those that can go over next.
//!
//! A thousand events `when time > 1`, `when time > 2` and so on compare one *level* with a thousand constants. Sorted by
//! those, they are the *rungs* of a *ladder*. The level must pass the rung above it or the one below before any other,
//! so only those two are watched. All other switches are *loose*, and are always watched.

use std::ops::Range;

use bcsl_equations::{Instruction, Register};
use bcsl_syntax::Operator::{AtLeast, AtMost, Greater, Less};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::state::State;
use super::tape::{Node, Switches, Tape};
use super::watch::Watch;

/// Fewer cost less if they stay loose.
const LEAST_RUNGS: usize = 16;

#[derive(Clone, Copy)]
struct Rung {
    height: Register,
    comparison: Instruction,
}

#[derive(Clone)]
struct Ladder {
    level: Register,
    rungs: Vec<Rung>,
    /// Those that the level is at, and the next ones above and below. None until the rungs are sorted.
    near: Option<Range<usize>>,
}

#[derive(Default)]
pub struct Switchboard {
    pub all: Watch,
    /// Its program also works out the levels.
    loose: Watch,
    ladders: Vec<Ladder>,
    heights: FxHashSet<Register>,
}

/// With its level. A level may step over `=` unseen, so that is no rung.
fn as_rung(tape: &Tape, switch: Register) -> Option<(Register, Rung)> {
    let Node::Apply(operator @ (Less | AtMost | AtLeast | Greater), from) = tape.nodes[switch as usize] else {
        return None;
    };
    let [left, right, _] = from;
    let (level, height) = if tape.is_constant(right) { (left, right) } else { (right, left) };
    tape.is_constant(height).then_some((level, Rung { height, comparison: Instruction { operator, to: switch, from } }))
}

impl Switchboard {
    pub fn new(tape: &Tape, switches: Vec<Register>) -> Switchboard {
        let by_level = switches.iter().filter_map(|&switch| as_rung(tape, switch)).into_group_map();
        let mut ladders = Vec::new();
        for (level, rungs) in by_level.into_iter().filter(|(_, rungs)| rungs.len() >= LEAST_RUNGS) {
            cov_mark::hit!(many_thresholds_make_a_ladder);
            ladders.push(Ladder { level, rungs, near: None });
        }
        ladders.sort_unstable_by_key(|ladder| ladder.level);
        let rungs = || ladders.iter().flat_map(|ladder| &ladder.rungs);
        let on_ladders: FxHashSet<Register> = rungs().map(|rung| rung.comparison.to).collect();
        let loose = switches.iter().copied().filter(|switch| !on_ladders.contains(switch)).collect_vec();
        let outputs = loose.iter().copied().chain(ladders.iter().map(|ladder| ladder.level));
        Switchboard {
            loose: Watch { program: tape.program(outputs, Switches::Live), switches: loose },
            heights: rungs().map(|rung| rung.height).collect(),
            all: Watch::new(tape, switches),
            ladders,
        }
    }

    pub fn has_ladders(&self) -> bool {
        !self.ladders.is_empty()
    }
}

impl Ladder {
    /// Finds the rungs that are near now, and gives all that may have gone over since the last time.
    fn climb(&mut self, registers: &[f64]) -> &[Rung] {
        // Nothing ever passes what is no number.
        let height = |rung: &Rung| registers[rung.height as usize].min(f64::INFINITY);
        let before = self.near.take().unwrap_or_else(|| {
            self.rungs.sort_by(|one, other| height(one).total_cmp(&height(other)));
            0..self.rungs.len()
        });
        let rungs = &self.rungs;
        let first_from = |least: f64| rungs.partition_point(|rung| height(rung) < least);
        let first_above = |most: f64| rungs.partition_point(|rung| height(rung) <= most);
        let level = registers[self.level as usize];
        let mut near = 0..rungs.len();
        if !level.is_nan() {
            if let Some(below) = rungs[..first_from(level)].last() {
                near.start = first_from(height(below));
            }
            if let Some(above) = rungs.get(first_above(level)) {
                near.end = first_above(height(above));
            }
        }
        let passed = before.start.min(near.start)..before.end.max(near.end);
        self.near = Some(near);
        &rungs[passed]
    }
}

/// A switchboard in one run.
pub struct Follower<'b> {
    pub board: &'b Switchboard,
    ladders: Vec<Ladder>,
    /// The loose switches and the near rungs. It is not used without ladders.
    near: Watch,
    /// The rungs that the last `refresh` has worked out.
    passed: Vec<Register>,
}

impl<'b> Follower<'b> {
    pub fn new(board: &'b Switchboard) -> Follower<'b> {
        let near = if board.has_ladders() { board.loose.clone() } else { Watch::default() };
        Follower { board, ladders: board.ladders.clone(), near, passed: Vec::new() }
    }

    /// The switches of which one must go over before any other does.
    pub fn watch(&self) -> &Watch {
        if self.ladders.is_empty() { &self.board.loose } else { &self.near }
    }

    pub fn loose(&self) -> &'b [Register] {
        &self.board.loose.switches
    }

    pub fn passed(&self) -> &[Register] {
        &self.passed
    }

    /// Gives all switches their present values. `constants` are those that events have changed since the last time.
    #[inline]
    pub fn refresh(&mut self, state: &mut impl State, constants: &[Register]) {
        state.evaluate(&self.board.loose.program);
        if !self.ladders.is_empty() {
            self.climb(state.registers(), constants);
        }
    }

    fn climb(&mut self, registers: &mut [f64], constants: &[Register]) {
        let Switchboard { loose, heights, .. } = self.board;
        let have_heights_changed = constants.iter().any(|constant| heights.contains(constant));
        self.passed.clear();
        self.near.switches.truncate(loose.switches.len());
        self.near.program.instructions.truncate(loose.program.instructions.len());
        for ladder in &mut self.ladders {
            if have_heights_changed {
                ladder.near = None;
            }
            for Rung { comparison, .. } in ladder.climb(registers) {
                registers[comparison.to as usize] = comparison.value(registers);
                self.passed.push(comparison.to);
            }
            for Rung { comparison, .. } in &ladder.rungs[ladder.near.clone().unwrap_or_default()] {
                self.near.switches.push(comparison.to);
                self.near.program.instructions.push(*comparison);
            }
        }
    }
}
