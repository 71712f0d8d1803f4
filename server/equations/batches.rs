//! A program's instructions, sorted for speed.
//!
//! Choosing what an instruction does takes longer than doing it. So those of one operator that can be done together are
//! put in a row, and the choice is made once for them all. `a*b + c*d` is a batch of two products, and then a sum.

use std::collections::VecDeque;

use bcsl_syntax::Operator;
use rustc_hash::FxHashMap;

use super::program::{Instruction, Register};

#[derive(Clone, Copy)]
struct Places {
    to: Register,
    from: [Register; 3],
}

#[derive(Default)]
pub struct Batches {
    batches: Vec<(Operator, Box<[Places]>)>,
    /// Every register in them is below this.
    registers: usize,
}

impl Batches {
    /// Each instruction comes after those that it needs.
    pub fn new(instructions: &[Instruction]) -> Batches {
        let makers: FxHashMap<Register, usize> =
            instructions.iter().map(|instruction| instruction.to).zip(0..).collect();
        let mut users = vec![Vec::new(); instructions.len()];
        let mut lacking = vec![0; instructions.len()];
        for (user, instruction) in instructions.iter().enumerate() {
            for &maker in instruction.from.iter().filter_map(|from| makers.get(from)) {
                users[maker].push(user);
                lacking[user] += 1;
            }
        }
        let mut ready = Ready::default();
        for at in (0..instructions.len()).filter(|&at| lacking[at] == 0) {
            ready.add(instructions[at].operator, at);
        }
        let mut batches = Vec::new();
        while let Some((operator, mut waiting)) = ready.take_most() {
            let mut batch = Vec::new();
            while let Some(at) = waiting.pop_front() {
                batch.push(Places { to: instructions[at].to, from: instructions[at].from });
                for &user in &users[at] {
                    lacking[user] -= 1;
                    match instructions[user].operator {
                        _ if lacking[user] > 0 => {}
                        same if same == operator => waiting.push_back(user),
                        other => ready.add(other, user),
                    }
                }
            }
            batches.push((operator, batch.into()));
        }
        let all = instructions.iter().flat_map(|instruction| instruction.from.into_iter().chain([instruction.to]));
        Batches { batches, registers: all.max().map_or(0, |highest| highest as usize + 1) }
    }

    #[inline]
    pub fn run(&self, registers: &mut [f64]) {
        let registers = &mut registers[..self.registers];
        for (operator, batch) in &self.batches {
            // SAFETY: `new` has counted the registers, and there are so many. Checking each would take a third of the time.
            unsafe {
                match operator {
                    Operator::Multiply => run(batch, registers, |[a, b, _]| a * b),
                    Operator::Add => run(batch, registers, |[a, b, _]| a + b),
                    Operator::Subtract => run(batch, registers, |[a, b, _]| a - b),
                    Operator::Divide => run(batch, registers, |[a, b, _]| a / b),
                    Operator::Negate => run(batch, registers, |[a, ..]| -a),
                    _ => run(batch, registers, operator.row().value),
                }
            }
        }
    }
}

/// # Safety
/// Each place is one of the registers.
#[inline(always)]
unsafe fn run(batch: &[Places], registers: &mut [f64], apply: impl Fn([f64; 3]) -> f64) {
    for &Places { to, from: [a, b, c] } in batch {
        // SAFETY: the caller promises it.
        unsafe {
            let read = |register: Register| *registers.get_unchecked(register as usize);
            *registers.get_unchecked_mut(to as usize) = apply([read(a), read(b), read(c)]);
        }
    }
}

/// The instructions whose operands are there, by operator.
#[derive(Default)]
struct Ready(Vec<(Operator, VecDeque<usize>)>);

impl Ready {
    fn add(&mut self, operator: Operator, at: usize) {
        match self.0.iter_mut().find(|(known, _)| *known == operator) {
            Some((_, waiting)) => waiting.push_back(at),
            None => self.0.push((operator, VecDeque::from([at]))),
        }
    }

    fn take_most(&mut self) -> Option<(Operator, VecDeque<usize>)> {
        let most = (0..self.0.len()).max_by_key(|&place| self.0[place].1.len())?;
        Some(self.0.remove(most))
    }
}
