//! A rate on the tape as a product: a constant, the totals that are its factors, and a remainder.
//!
//! `k*[E::c]*[S::c]/(Km + [S::c])` is k, the totals `[E::c]` and `[S::c]`, and the remainder `1/(Km + [S::c])`. Mass
//! action has no remainder, and is evaluated without a program.

use bcsl_equations::{Product, Register, Tree};
use bcsl_syntax::Operator;
use smallvec::SmallVec;

use super::tape::{Node, Tape};

/// A higher power stays in the remainder, where it costs one instruction and not a list of factors.
const HIGHEST_POWER: usize = 64;

#[derive(Clone, Debug)]
pub struct Factored {
    pub constant: Register,
    pub totals: SmallVec<[usize; 2]>,
    /// None for 1.
    pub remainder: Option<Register>,
}

impl Tree for Tape {
    type Node = Register;

    /// What is constant is worked out once for a run, so nothing is gained by taking it apart.
    fn operation(&self, register: Register) -> Option<(Operator, Vec<Register>)> {
        let Node::Apply(operator, operands) = self.nodes[register as usize] else { return None };
        (!self.is_constant(register)).then(|| (operator, operands[..operator.arity()].to_vec()))
    }

    fn literal(&self, register: Register) -> Option<f64> {
        self.as_number(register)
    }
}

impl Factored {
    pub fn new(tape: &mut Tape, rate: Register) -> Factored {
        let product = Product::of(tape, rate);
        let one = tape.number(1.0);
        let mut constant = if product.is_negative { tape.number(-1.0) } else { one };
        let mut totals = SmallVec::new();
        let mut remainder = one;
        for factor in product.factors.iter().filter(|factor| !factor.divides) {
            if tape.is_constant(factor.node) {
                constant = tape.apply(Operator::Multiply, &[constant, factor.node]);
            } else if let Node::Total(total) = tape.nodes[factor.base as usize]
                && factor.power <= HIGHEST_POWER
            {
                totals.extend(std::iter::repeat_n(total, factor.power));
            } else {
                remainder = tape.apply(Operator::Multiply, &[remainder, factor.node]);
            }
        }
        for divisor in product.factors.iter().filter(|factor| factor.divides) {
            let dividend = if tape.is_constant(divisor.node) { &mut constant } else { &mut remainder };
            *dividend = tape.apply(Operator::Divide, &[*dividend, divisor.node]);
        }
        Factored { constant, totals, remainder: (remainder != one).then_some(remainder) }
    }

    /// The product again, with all its constants in one.
    pub fn product(&self, tape: &mut Tape) -> Register {
        let mut product = self.constant;
        for &total in &self.totals {
            let total = tape.total(total);
            product = tape.apply(Operator::Multiply, &[product, total]);
        }
        match self.remainder {
            Some(remainder) => tape.apply(Operator::Multiply, &[product, remainder]),
            None => product,
        }
    }
}
