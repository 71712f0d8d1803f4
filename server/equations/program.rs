//! Expressions as instructions that fill registers, ready to be evaluated, bounded and differentiated many times.

use std::sync::Arc;

use bcsl_syntax::Operator;
use bcsl_syntax::operator::Interval;

use super::schedule::Schedule;

pub type Register = u32;

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub operator: Operator,
    pub to: Register,
    pub from: [Register; 3],
}

/// Fills a register with what a schedule has for the time in another.
#[derive(Clone, Debug)]
pub struct Lookup {
    pub schedule: Arc<Schedule>,
    pub to: Register,
    pub clock: Register,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Each total that it reads, in ascending order, and the register for it.
    pub loads: Vec<(usize, Register)>,
    pub lookups: Vec<Lookup>,
    /// Each after those that it needs.
    pub instructions: Vec<Instruction>,
}

impl Instruction {
    #[inline(always)]
    pub fn value(&self, registers: &[f64]) -> f64 {
        let [a, b, c] = self.from;
        let a = registers[a as usize];
        let b = registers[b as usize];
        // Half of all are products, and a test for them is foreseen better than a jump through a table.
        if self.operator == Operator::Multiply { a * b } else { self.operator.apply([a, b, registers[c as usize]]) }
    }
}

impl Program {
    pub fn totals(&self) -> impl Iterator<Item = usize> + Clone {
        self.loads.iter().map(|(total, _)| *total)
    }

    #[inline]
    pub fn run(&self, totals: &[f64], registers: &mut [f64]) {
        for &(total, to) in &self.loads {
            registers[to as usize] = totals[total];
        }
        for Lookup { schedule, to, clock } in &self.lookups {
            registers[*to as usize] = schedule.value(registers[*clock as usize]);
        }
        for instruction in &self.instructions {
            registers[instruction.to as usize] = instruction.value(registers);
        }
    }

    /// Like `run`, on intervals. Those of the clock and of the constants are in place.
    pub fn bound(&self, total: impl Fn(usize) -> Interval, ranges: &mut [Interval]) {
        for &(number, to) in &self.loads {
            ranges[to as usize] = total(number);
        }
        self.bound_from_loads(ranges);
    }

    /// The same, with those of the totals in place too.
    pub fn bound_from_loads(&self, ranges: &mut [Interval]) {
        for Lookup { schedule, to, clock } in &self.lookups {
            ranges[*to as usize] = schedule.bound(ranges[*clock as usize]);
        }
        for Instruction { operator, to, from } in &self.instructions {
            ranges[*to as usize] = (operator.row().range)(from.map(|from| ranges[from as usize]));
        }
    }

    /// After `run`: adds to `slopes` how much `output` changes with each register that the program reads and does not
    /// fill. The slopes of the registers that it fills must be 0, and are left so.
    pub fn differentiate(&self, output: Register, registers: &[f64], slopes: &mut [f64]) {
        slopes[output as usize] += 1.0;
        for Instruction { operator, to, from } in self.instructions.iter().rev() {
            let outer = std::mem::take(&mut slopes[*to as usize]);
            // A branch that is not taken may be no number, and must not spread.
            if outer == 0.0 {
                continue;
            }
            let operands = from.map(|from| registers[from as usize]);
            let inner = match operator {
                Operator::Multiply => [operands[1], operands[0], 0.0],
                Operator::Add => [1.0, 1.0, 0.0],
                _ => (operator.row().slopes)(operands, registers[*to as usize]),
            };
            for (&from, inner) in from.iter().zip(inner) {
                if inner != 0.0 {
                    slopes[from as usize] += outer * inner;
                }
            }
        }
    }
}
