//! Turns a long `if` on the clock into a table, in which the present branch is looked up and not searched for.
//!
//! A measured input is often written as `if(time < 1, 2 + 5*time, time < 3, 9 + 4*time, …)`, with thousands of branches.
//! Those differ only in their numbers, so they have one *shape*, `a + b*time`, in which `a` and `b` are schedules.
//! Branches of several shapes leave a short `if` that chooses among the shapes.

use std::collections::BTreeSet;
use std::sync::Arc;

use bcsl_equations::{Onset, Register, Schedule};
use bcsl_syntax::Operator;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::clock::TIME;
use super::tape::{Node, Tape};

/// A shorter `if` costs less than its table would.
pub const LEAST_BRANCHES: usize = 16;
/// A table is worth having if it has so many branches for each shape.
const LEAST_BRANCHES_PER_SHAPE: usize = 4;
/// Named formulas that share their parts may be far larger than their text, so only so much of one is taken apart.
const MOST_PARTS: usize = 64;

/// One word of an expression, with each operator before its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Number,
    Whole(Register),
    Apply(Operator),
}

/// A branch's value, taken apart.
struct Branch {
    shape: Vec<Part>,
    numbers: Vec<f64>,
}

impl Branch {
    fn of(tape: &Tape, value: Register) -> Branch {
        let mut branch = Branch { shape: Vec::new(), numbers: Vec::new() };
        let mut pending = vec![value];
        while let Some(register) = pending.pop() {
            match tape.nodes[register as usize] {
                Node::Number(bits) => {
                    branch.shape.push(Part::Number);
                    branch.numbers.push(f64::from_bits(bits));
                }
                Node::Apply(operator, from) if branch.shape.len() < MOST_PARTS => {
                    branch.shape.push(Part::Apply(operator));
                    pending.extend(from[..operator.arity()].iter().rev());
                }
                _ => branch.shape.push(Part::Whole(register)),
            }
        }
        branch
    }

    /// Whether it reads nothing but the clock and numbers, and only compares them.
    fn is_on_clock_alone(&self) -> bool {
        self.shape.iter().all(|part| match *part {
            Part::Number => true,
            Part::Whole(register) => register == TIME,
            Part::Apply(operator) => operator.is_condition(),
        })
    }

    /// For one that is on the clock alone.
    fn holds_at(&self, time: f64) -> bool {
        let mut numbers = self.numbers.iter().rev();
        let mut stack = Vec::new();
        for part in self.shape.iter().rev() {
            let value = match *part {
                Part::Number => numbers.next().copied().unwrap_or(f64::NAN),
                Part::Whole(_) => time,
                Part::Apply(operator) => {
                    let mut operands = [0.0; 3];
                    for operand in &mut operands[..operator.arity()] {
                        *operand = stack.pop().unwrap_or(f64::NAN);
                    }
                    operator.apply(operands)
                }
            };
            stack.push(value);
        }
        stack == [1.0]
    }
}

/// The onsets of the pieces, and for each piece the first condition that holds in it, or else the number of conditions.
fn pieces(conditions: &[Branch]) -> (Arc<[Onset]>, Vec<usize>) {
    let mut turns = Vec::new();
    for (index, condition) in conditions.iter().enumerate() {
        for &time in &condition.numbers {
            turns.push((Onset { time, is_just_after: false }, index));
            turns.push((Onset { time: time.next_up(), is_just_after: true }, index));
        }
    }
    turns.sort_by(|(one, _), (other, _)| one.time.total_cmp(&other.time));
    let mut holding: BTreeSet<usize> =
        conditions.iter().positions(|condition| condition.holds_at(f64::NEG_INFINITY)).collect();
    let first = |holding: &BTreeSet<usize>| holding.first().copied().unwrap_or(conditions.len());
    let mut onsets = Vec::new();
    let mut chosen = vec![first(&holding)];
    for at_once in turns.chunk_by(|(one, _), (other, _)| one.time == other.time) {
        for &(onset, index) in at_once {
            if conditions[index].holds_at(onset.time) {
                holding.insert(index);
            } else {
                holding.remove(&index);
            }
        }
        if chosen.last() != Some(&first(&holding)) {
            onsets.push(at_once[0].0);
            chosen.push(first(&holding));
        }
    }
    (onsets.into(), chosen)
}

/// The expression of one shape. Outside its own pieces it has the numbers of `first`, which is a branch of that shape.
fn put_together(tape: &mut Tape, first: &Branch, by_piece: &[&Branch], onsets: &Arc<[Onset]>) -> Register {
    let own = by_piece.iter().map(|&branch| if branch.shape == first.shape { branch } else { first }).collect_vec();
    let mut place = first.numbers.len();
    let mut stack = Vec::new();
    for part in first.shape.iter().rev() {
        let register = match *part {
            Part::Number => {
                place -= 1;
                column(tape, onsets, own.iter().map(|branch| branch.numbers[place]).collect())
            }
            Part::Whole(register) => register,
            Part::Apply(operator) => {
                let operands = stack.drain(stack.len() - operator.arity()..).rev().collect_vec();
                tape.apply(operator, &operands)
            }
        };
        stack.push(register);
    }
    stack[0]
}

fn column(tape: &mut Tape, onsets: &Arc<[Onset]>, values: Vec<f64>) -> Register {
    if values.iter().all_equal() {
        tape.number(values[0])
    } else {
        tape.schedule(Schedule::new(onsets.clone(), values))
    }
}

/// `operands` are each condition with its value, and then the value for otherwise. None if they make no good table.
pub fn tabulate(tape: &mut Tape, operands: &[Register]) -> Option<Register> {
    let (&otherwise, pairs) = operands.split_last()?;
    let conditions = pairs.iter().step_by(2).map(|&condition| Branch::of(tape, condition)).collect_vec();
    if !conditions.iter().all(Branch::is_on_clock_alone) {
        return None;
    }
    let values = pairs.iter().skip(1).step_by(2).chain([&otherwise]);
    let branches = values.map(|&value| Branch::of(tape, value)).collect_vec();
    let (onsets, chosen) = pieces(&conditions);
    let by_piece = chosen.iter().map(|&index| &branches[index]).collect_vec();
    let mut shapes: FxHashMap<&[Part], usize> = FxHashMap::default();
    for &index in &chosen {
        shapes.entry(&branches[index].shape).or_insert(index);
    }
    if shapes.len() * LEAST_BRANCHES_PER_SHAPE > branches.len() {
        return None;
    }
    cov_mark::hit!(long_if_becomes_a_table);
    let mut whole = None;
    for first in shapes.into_values().sorted().map(|index| &branches[index]) {
        let value = put_together(tape, first, &by_piece, &onsets);
        let Some(others) = whole.replace(value) else { continue };
        let holds = by_piece.iter().map(|branch| f64::from(branch.shape == first.shape)).collect();
        let condition = column(tape, &onsets, holds);
        whole = Some(tape.apply(Operator::If, &[condition, value, others]));
    }
    whole
}
