//! A rate as a product: a constant, the totals that are its factors, and whatever is left.
//!
//! `k*[E::c]*[S::c]/(Km + [S::c])` is k, the factors `[E::c]` and `[S::c]`, and the rest `1/(Km + [S::c])`. Mass action
//! has no rest, and is evaluated without a program.

use bcsl_syntax::Operator;
use smallvec::SmallVec;

use super::program::Register;
use super::tape::{Step, Tape};

/// A higher power stays in the rest.
const HIGHEST_POWER: f64 = 64.0;
const MOST_PARTS: usize = 2_000;

#[derive(Clone, Debug)]
pub struct Law {
    pub constant: Register,
    pub factors: SmallVec<[usize; 2]>,
    /// None for 1.
    pub rest: Option<Register>,
}

impl Law {
    pub fn new(tape: &mut Tape, rate: Register) -> Law {
        let one = tape.number(1.0);
        let (mut constant, mut factors, mut rest) = (one, SmallVec::new(), one);
        let (mut pending, mut divisors, mut parts) = (vec![rate], Vec::new(), 0);
        while let Some(part) = pending.pop() {
            parts += 1;
            match tape.steps[part as usize] {
                _ if tape.is_constant(part) => constant = tape.apply(Operator::Multiply, &[constant, part]),
                Step::Total(total) => factors.push(total),
                Step::Apply(Operator::Multiply, [left, right, _]) if parts < MOST_PARTS => {
                    pending.extend([right, left])
                }
                Step::Apply(Operator::Divide, [left, right, _]) if parts < MOST_PARTS => {
                    pending.push(left);
                    divisors.push(right);
                }
                Step::Apply(Operator::Negate, [inner, ..]) => pending.extend([inner, tape.number(-1.0)]),
                Step::Apply(Operator::Power, [base, exponent, _])
                    if let (Step::Total(total), Some(power)) =
                        (tape.steps[base as usize], tape.as_number(exponent))
                        && power.fract() == 0.0
                        && (1.0..=HIGHEST_POWER).contains(&power) =>
                {
                    factors.extend(std::iter::repeat_n(total, power as usize));
                }
                _ => rest = tape.apply(Operator::Multiply, &[rest, part]),
            }
        }
        for divisor in divisors {
            let dividend = if tape.is_constant(divisor) { &mut constant } else { &mut rest };
            *dividend = tape.apply(Operator::Divide, &[*dividend, divisor]);
        }
        Law { constant, factors, rest: (rest != one).then_some(rest) }
    }

    /// Takes one factor out, and tells whether it was there.
    pub fn cancel(&mut self, total: usize) -> bool {
        let place = self.factors.iter().position(|&factor| factor == total);
        place.map(|place| self.factors.remove(place)).is_some()
    }

    /// The product again, as a step of the tape.
    pub fn product(&self, tape: &mut Tape) -> Register {
        let mut product = self.constant;
        for &factor in &self.factors {
            let total = tape.total(factor);
            product = tape.apply(Operator::Multiply, &[product, total]);
        }
        match self.rest {
            Some(rest) => tape.apply(Operator::Multiply, &[product, rest]),
            None => product,
        }
    }
}
