//! Finds a pulse that lies hidden within a step.
//!
//! `exp(-([T::c] - 50)**2)` is 0 at both ends of a step from T = 20 to T = 80, and a solver that looks only there sees
//! nothing happen. But interval arithmetic says that it may reach 1 in between. So the step is halved, and each half in
//! which that is still so, until a moment is found at which the rate really is far from both ends, or none can be.
//!
//! Only a rate that bends a difference, the clock or a wave can do this, and only in a step that takes what is bent a
//! long way. Most models have no such rate, and most steps are short.

use bcsl_syntax::Operator;
use bcsl_syntax::operator::Interval;
use itertools::Itertools;

use super::evaluator::Evaluator;
use super::integrator::Span;
use super::system::System;
use crate::clock::TIME;
use crate::tape::{Node, Switches, Tape};
use bcsl_equations::{Instruction, Program, Register};

const MOST_LOOKS: usize = 60;
/// A value counts as far off if it leaves the ends by this share of the larger of them.
const FAR: f64 = 0.02;
/// The share by which rounding may move a value.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// A total at its steady state still trembles in its last digits, by less than this share.
const TREMBLING: f64 = 1e-7;

/// What is bent has come a long way if it has changed by this share, or for an exponent or an angle, by this much.
const LONG_WAY: f64 = 0.3;
/// Beyond this exponent, a curve such as `1/(1 + exp(x))` is flat to all digits.
const FLAT_BEYOND: f64 = 40.0;

/// What an operator that may turn is applied to: the first register, less the second if there is one.
struct Bent {
    /// The register that the operator fills.
    result: Register,
    registers: (Register, Option<Register>),
    /// Whether its change counts as it is, and not as a share.
    is_absolute: bool,
    /// Whether it is an exponent that changes evenly, as in `exp(-80*(time - 5))`.
    is_straight: bool,
}

impl Bent {
    fn of(result: Register, register: Register) -> Bent {
        Bent { result, registers: (register, None), is_absolute: false, is_straight: false }
    }

    /// In each of so many pieces of a step.
    fn has_come_far(&self, old: f64, new: f64, pieces: usize) -> bool {
        let nearest = old.abs().min(new.abs());
        if self.is_straight && nearest > FLAT_BEYOND && old.signum() == new.signum() {
            return false;
        }
        (new - old).abs() > LONG_WAY * if self.is_absolute { pieces as f64 } else { nearest }
    }
}

/// The parts of rates that may rise and fall again while their inputs go one way.
#[derive(Default)]
pub struct Bumps {
    parts: Vec<Register>,
    program: Program,
    bent: Vec<Bent>,
    has_window: bool,
    /// Whether a rate may turn sharply as an amount passes some level, as `max(0, [B::c] - 1)` does. The crest of that
    /// amount may then open it for a moment, which only short and exact steps notice.
    pub has_corner: bool,
}

/// Whether a rate has two steep curves, of which one may open it and the other close it again, as in
/// `hill([A::c], 9, 99) * hill(10, [A::c], 99)`. Such rates are too common to be searched in each step.
fn has_window(system: &System, tape: &Tape) -> bool {
    // By node: the steep curve that it is made from.
    let mut curves = vec![None; tape.nodes.len()];
    for &Instruction { operator, to, from } in &system.program.instructions {
        let mut inherited = from.into_iter().filter_map(|from| curves[from as usize]);
        let first = inherited.next();
        if inherited.any(|other| Some(other) != first) {
            return true;
        }
        let is_steep = matches!(operator, Operator::Hill | Operator::Power | Operator::Exp | Operator::Tanh);
        curves[to as usize] = if is_steep && !tape.is_constant(to) { Some(to) } else { first };
    }
    false
}

impl Bumps {
    pub fn new(system: &System, tape: &Tape) -> Bumps {
        use Operator::*;
        // By node: whether it may pass through zero, and whether it may turn.
        let mut crosses = vec![false; tape.nodes.len()];
        let mut turns = vec![false; tape.nodes.len()];
        let mut is_straight = vec![true; tape.nodes.len()];
        let mut has_corner = false;
        for instruction in &system.program.instructions {
            let to = instruction.to as usize;
            let from = instruction.from.map(|from| from as usize);
            let is_negative = |from: usize| matches!(tape.nodes[from], Node::Apply(Negate, _));
            let inherited = from.iter().any(|&from| crosses[from]);
            crosses[to] = inherited
                || matches!(instruction.operator, Subtract | Ln | Log2 | Log10)
                || (instruction.operator == Add
                    && (from.into_iter().any(is_negative) || tape.varies(instruction.to).with_clock));
            let [first, second] = [0, 1].map(|place| tape.is_constant(instruction.from[place]));
            is_straight[to] = from.iter().all(|&from| is_straight[from])
                && match instruction.operator {
                    Add | Subtract | Negate => true,
                    Multiply => first || second,
                    Divide => second,
                    _ => false,
                };
            let is_sharp = match instruction.operator {
                Min | Max | Abs => true,
                Exp | Tanh | Atan => inherited,
                _ => false,
            };
            has_corner |= is_sharp && tape.varies(instruction.to).with_amounts;
            turns[to] = from.iter().any(|&from| turns[from])
                || match instruction.operator {
                    Sin | Cos | Tan => true,
                    Power | Abs | Cosh | Min | Max | Tanh | Atan | Exp | Hill => inherited,
                    Multiply => crosses[from[0]] && crosses[from[1]],
                    _ => false,
                };
        }
        let parts: Vec<Register> =
            system.groups.iter().map(|group| group.scale).filter(|&scale| turns[scale as usize]).collect();
        let program = tape.program(parts.iter().copied(), Switches::Frozen);
        let mut bent = Vec::new();
        for &Instruction { operator, to, from } in &program.instructions {
            let crossing = from.into_iter().unique().filter(|&from| crosses[from as usize]);
            match operator {
                Sin | Cos | Tan => bent.push(Bent { is_absolute: true, ..Bent::of(to, from[0]) }),
                _ if crossing.clone().next().is_none() => {}
                Exp | Cosh | Tanh => {
                    bent.push(Bent {
                        is_absolute: true,
                        is_straight: is_straight[from[0] as usize],
                        ..Bent::of(to, from[0])
                    });
                }
                Min | Max => bent.push(Bent { registers: (from[0], Some(from[1])), ..Bent::of(to, from[0]) }),
                Multiply if !(crosses[from[0] as usize] && crosses[from[1] as usize]) => {}
                Power | Abs | Atan | Hill | Multiply => bent.extend(crossing.map(|from| Bent::of(to, from))),
                _ => {}
            }
        }
        Bumps { program, parts, bent, has_window: has_window(system, tape), has_corner }
    }

    /// For each that is bent: whether it has any bearing on a rate until the next jump. In `(time < 5)*sin(99*time)`, the
    /// wave has none from 5 on.
    fn bearing(&self, mut registers: Vec<f64>, totals: &[f64]) -> Vec<bool> {
        self.program.run(totals, &mut registers);
        let mut moves = vec![false; registers.len()];
        moves[TIME as usize] = true;
        for &(_, register) in &self.program.loads {
            moves[register as usize] = true;
        }
        for Instruction { operator, to, from } in &self.program.instructions {
            let stays_zero = |&from: &Register| !moves[from as usize] && registers[from as usize] == 0.0;
            let is_switched_off = match operator {
                Operator::Multiply => from.iter().any(stays_zero),
                Operator::Divide => stays_zero(&from[0]),
                _ => false,
            };
            moves[*to as usize] = !is_switched_off && from.iter().any(|&from| moves[from as usize]);
        }
        let mut bears = vec![false; registers.len()];
        for &part in &self.parts {
            bears[part as usize] = true;
        }
        for Instruction { operator, to, from } in self.program.instructions.iter().rev() {
            let read = match operator {
                _ if !bears[*to as usize] || !moves[*to as usize] => &[][..],
                Operator::If if moves[from[0] as usize] => from,
                Operator::If if registers[from[0] as usize] == 0.0 => &from[2..],
                Operator::If => &from[1..2],
                _ => from,
            };
            for &register in read {
                bears[register as usize] = true;
            }
        }
        self.bent.iter().map(|bent| bears[bent.result as usize] && moves[bent.result as usize]).collect()
    }

    pub fn may_pulse(&self) -> bool {
        !self.parts.is_empty() || self.has_window
    }
}

/// The search, with its scratch space.
pub struct Lookout<'b> {
    bumps: &'b Bumps,
    /// By total, at the two ends of the step.
    ends: Vec<[f64; 2]>,
    totals: Vec<f64>,
    ranges: Vec<Interval>,
    /// The two times of the last step that was tried, each with the values of what is bent.
    seen: [(f64, Vec<f64>); 2],
    /// By what is bent. It is empty after a jump.
    bearing: Vec<bool>,
}

impl<'b> Lookout<'b> {
    pub fn new(bumps: &'b Bumps, totals: usize) -> Lookout<'b> {
        let seen = [(f64::NAN, Vec::new()), (f64::NAN, Vec::new())];
        Lookout {
            bumps,
            ends: vec![[0.0; 2]; totals],
            totals: vec![0.0; totals],
            ranges: Vec::new(),
            seen,
            bearing: Vec::new(),
        }
    }

    /// After a jump.
    pub fn forget(&mut self) {
        self.bearing.clear();
        for (time, _) in &mut self.seen {
            *time = f64::NAN;
        }
    }

    /// The registers are those of the step's end. It is also true if nothing is known of its start.
    fn has_come_far(&mut self, registers: &[f64], times: [f64; 2], pieces: usize) -> bool {
        if self.seen[1].0 == times[0] && times[0] != times[1] {
            self.seen.swap(0, 1);
        }
        if self.bearing.is_empty() {
            self.bearing = self.bumps.bearing(registers.to_vec(), &self.totals);
        }
        let [(start, before), (end, now)] = &mut self.seen;
        let value = |bent: &Bent| {
            registers[bent.registers.0 as usize] - bent.registers.1.map_or(0.0, |less| registers[less as usize])
        };
        *end = times[1];
        now.clear();
        now.extend(self.bumps.bent.iter().map(value));
        let is_far =
            |(bent, bears, old, new): (&Bent, &bool, &f64, &f64)| *bears && bent.has_come_far(*old, *new, pieces);
        *start != times[0] || itertools::izip!(&self.bumps.bent, &self.bearing, &*before, &*now).any(is_far)
    }

    /// The parts' values at a share of the step, with the amounts taken to change evenly.
    fn evaluate(&mut self, registers: &mut [f64], times: [f64; 2], share: f64) {
        for total in self.bumps.program.totals() {
            self.totals[total] = between(self.ends[total], share);
        }
        registers[TIME as usize] = between(times, share);
        self.bumps.program.run(&self.totals, registers);
    }

    /// The share of the step at which a rate is far from what it is at the ends, if there is one.
    pub fn find(&mut self, evaluator: &mut Evaluator, Span { times, amounts, pieces }: Span) -> Option<f64> {
        let Bumps { parts, program, .. } = self.bumps;
        if parts.is_empty() || !self.has_come_far(&evaluator.registers, times, pieces) {
            return None;
        }
        let times = times.map(|time| evaluator.clock.reading(time));
        for total in program.totals() {
            let [start, end] = amounts.map(|amounts| evaluator.system.total(total, amounts));
            self.ends[total] = if (end - start).abs() < TREMBLING * start.abs() { [start; 2] } else { [start, end] };
        }
        let registers = &mut evaluator.registers;
        self.evaluate(registers, times, 0.0);
        let mut expected: Vec<Interval> = parts.iter().map(|&part| Interval::point(registers[part as usize])).collect();
        self.evaluate(registers, times, 1.0);
        for (expected, &part) in expected.iter_mut().zip(parts) {
            let ends = expected.hull(Interval::point(registers[part as usize]));
            let slack = FAR * ends.low.abs().max(ends.high.abs()) + f64::MIN_POSITIVE;
            *expected = Interval { low: ends.low - slack, high: ends.high + slack };
        }
        self.ranges.clear();
        self.ranges.extend(registers.iter().map(|&value| Interval { low: value, high: value }));
        let mut open = std::collections::VecDeque::from([[0.0, 1.0]]);
        for _ in 0..MOST_LOOKS {
            let shares: [f64; 2] = open.pop_front()?;
            let over = |ends: [f64; 2]| Interval::around(shares.map(|share| between(ends, share)));
            self.ranges[TIME as usize] = over(times);
            program.bound(|total| over(self.ends[total]), &mut self.ranges);
            let mut bounds = parts.iter().zip(&expected);
            if bounds.all(|(&part, expected)| expected.hull(self.ranges[part as usize]) == *expected) {
                continue;
            }
            let middle = between(shares, 0.5);
            self.evaluate(registers, times, middle);
            let is_off = |value: Interval, expected: &Interval| value.high < expected.low || value.low > expected.high;
            let mut values = parts.iter().map(|&part| Interval::point(registers[part as usize])).zip(&expected);
            if values.any(|(value, expected)| is_off(value, expected)) {
                // Where terms cancel, as in `abs(a - b) + a - b`, what is left may be nothing but rounding errors.
                let rounded =
                    |value: f64| Interval::around([1.0 - ROUNDING, 1.0 + ROUNDING].map(|factor| factor * value));
                self.ranges[TIME as usize] = rounded(between(times, middle));
                program.bound(|total| rounded(self.totals[total]), &mut self.ranges);
                if parts.iter().zip(&expected).any(|(&part, expected)| is_off(self.ranges[part as usize], expected)) {
                    return Some(middle);
                }
            }
            open.extend([[shares[0], middle], [middle, shares[1]]]);
        }
        None
    }
}

fn between([start, end]: [f64; 2], share: f64) -> f64 {
    start + share * (end - start)
}
