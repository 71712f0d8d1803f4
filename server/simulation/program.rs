//! An expression over the totals of patterns, ready to be evaluated and differentiated many times.

use smallvec::SmallVec;

use crate::syntax::ast::Operator;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction {
    Number(f64),
    Total(usize),
    Operator(Operator),
}

/// In postfix order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program(pub Vec<Instruction>);

/// A solver's amount can be a rounding error below zero, and its root is then 0 all the same.
const NEARLY_ZERO: f64 = 1e-6;

#[inline]
fn apply(operator: Operator, left: f64, right: f64) -> f64 {
    match operator {
        Operator::Power if right == 2.0 => left * left,
        Operator::Power if (-NEARLY_ZERO..0.0).contains(&left) && right.fract() != 0.0 => 0f64.powf(right),
        _ => operator.apply(left, right),
    }
}

impl Program {
    pub fn totals(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|step| if let Instruction::Total(total) = step { Some(*total) } else { None })
    }

    pub fn value(&self, totals: &[f64]) -> f64 {
        let (mut below, mut top) = (SmallVec::<[f64; 16]>::new(), 0.0);
        for &step in &self.0 {
            match step {
                Instruction::Number(number) => below.push(std::mem::replace(&mut top, number)),
                Instruction::Total(total) => below.push(std::mem::replace(&mut top, totals[total])),

                Instruction::Operator(operator) => top = apply(operator, below.pop().unwrap_or_default(), top),
            }
        }
        top
    }

    /// Calls `visit` with a total and the derivative by it, for each place where one stands.
    pub fn derivatives(&self, totals: &[f64], mut visit: impl FnMut(usize, f64)) {
        // Forwards, each instruction's operands; backwards, how much the whole changes with each.
        let (mut stack, mut operands) = (Vec::new(), Vec::with_capacity(self.0.len()));
        for &step in &self.0 {
            let mut pop = || stack.pop().unwrap_or_default();
            let (value, pair) = match step {
                Instruction::Number(number) => (number, (0.0, 0.0)),
                Instruction::Total(total) => (totals[total], (0.0, 0.0)),

                Instruction::Operator(operator) => {
                    let (right, left) = (pop(), pop());
                    (apply(operator, left, right), (left, right))
                }
            };
            stack.push(value);
            operands.push(pair);
        }
        stack = vec![1.0];
        for (&step, &(left, right)) in self.0.iter().zip(&operands).rev() {
            let outer = stack.pop().unwrap_or_default();
            match step {
                Instruction::Number(_) => {}
                Instruction::Total(total) => visit(total, outer),

                Instruction::Operator(operator) => {
                    let inner = match operator {
                        Operator::Add => [1.0, 1.0],
                        Operator::Subtract => [1.0, -1.0],
                        Operator::Multiply => [right, left],
                        Operator::Divide => [1.0 / right, -left / (right * right)],
                        Operator::Power => {
                            [right * apply(operator, left, right - 1.0), apply(operator, left, right) * left.ln()]
                        }
                    };
                    stack.extend(inner.map(|inner| inner * outer));
                }
            }
        }
    }
}
