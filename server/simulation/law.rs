//! A rate as a product: a constant, the totals that are its factors, and whatever is left.
//!
//! `k*[E::c]*[S::c]/(Km + [S::c])` is k, the factors `[E::c]` and `[S::c]`, and the rest `1/(Km + [S::c])`. Mass action
//! has no rest, and is evaluated without a program.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::program::{Instruction, Program};
use crate::model::{Complex, Formula, Model, Token};
use crate::syntax::ast::Operator;

/// A higher power stays in the rest.
const HIGHEST_POWER: f64 = 64.0;
const MOST_FACTORS: usize = 1_000;

/// The patterns whose totals are needed, numbered.
#[derive(Default)]
pub struct Patterns {
    pub list: Vec<Complex>,
    numbers: FxHashMap<Complex, usize>,
}

impl Patterns {
    pub fn number(&mut self, model: &Model, pattern: &Complex) -> usize {
        *self.numbers.entry(model.canonical(pattern)).or_insert_with_key(|pattern| {
            self.list.push(pattern.clone());
            self.list.len() - 1
        })
    }
}

#[derive(Clone, Debug)]
pub struct Law {
    pub constant: f64,
    pub factors: SmallVec<[usize; 2]>,
    /// Empty for 1.
    pub rest: Program,
}

impl Law {
    fn number(constant: f64) -> Law {
        Law { constant, factors: SmallVec::new(), rest: Program::default() }
    }

    /// The formula's parameters have values.
    pub fn new(model: &Model, formula: &Formula, patterns: &mut Patterns) -> Law {
        let leaf = |token: &Token| match token {
            Token::Number(number) => Some(Law::number(*number)),
            Token::Parameter(name) => model.definitions.values.get(name).copied().map(Law::number),
            Token::Amount(pattern) => {
                Some(Law { factors: smallvec![patterns.number(model, pattern)], ..Law::number(1.0) })
            }
            _ => None,
        };
        let negate = |law: Law| Law { constant: -law.constant, ..law };
        formula.fold(leaf, negate, Law::combine).unwrap_or(Law::number(f64::NAN))
    }

    fn as_number(&self) -> Option<f64> {
        (self.factors.is_empty() && self.rest.0.is_empty()).then_some(self.constant)
    }

    pub fn into_program(self) -> Program {
        let mut steps = self.rest.0;
        let constant = (self.constant != 1.0 || (steps.is_empty() && self.factors.is_empty())).then_some(self.constant);
        for factor in self.factors.into_iter().map(Instruction::Total).chain(constant.map(Instruction::Number)) {
            let is_first = steps.is_empty();
            steps.push(factor);
            steps.extend((!is_first).then_some(Instruction::Operator(Operator::Multiply)));
        }
        Program(steps)
    }

    fn combine(mut self, operator: Operator, right: Law) -> Law {
        let joined = |mut left: Program, right: Program| {
            left.0.extend(right.0.into_iter().chain([Instruction::Operator(operator)]));
            left
        };
        match (operator, self.as_number(), right.as_number()) {
            (_, Some(left), Some(right)) => return Law::number(operator.apply(left, right)),
            (Operator::Divide, _, Some(divisor)) => self.constant /= divisor,
            (Operator::Divide, ..) => {
                let numerator = Law { rest: self.rest, ..Law::number(1.0) }.into_program();
                self.rest = joined(numerator, right.into_program());
            }
            (Operator::Multiply, ..) => {
                self.constant *= right.constant;
                self.factors.extend(right.factors);
                self.rest = match (self.rest.0.is_empty(), right.rest.0.is_empty()) {
                    (_, true) => self.rest,
                    (true, _) => right.rest,
                    _ => joined(self.rest, right.rest),
                };
            }
            (Operator::Power, _, Some(power))
                if power.fract() == 0.0
                    && (1.0..=HIGHEST_POWER).contains(&power)
                    && self.rest.0.is_empty()
                    && self.factors.len() < MOST_FACTORS
                    && self.constant.powf(power).is_normal() =>
            {
                (self.constant, self.factors) = (self.constant.powf(power), self.factors.repeat(power as usize).into());
            }
            _ => return Law { rest: joined(self.into_program(), right.into_program()), ..Law::number(1.0) },
        }
        self
    }

    pub fn totals(&self) -> impl Iterator<Item = usize> {
        self.factors.iter().copied().chain(self.rest.totals())
    }

    #[inline]
    pub fn value(&self, totals: &[f64]) -> f64 {
        let product = self.factors.iter().fold(self.constant, |product, &factor| product * totals[factor]);
        if self.rest.0.is_empty() { product } else { product * self.rest.value(totals) }
    }
}
