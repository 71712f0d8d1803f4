//! What each operator does to dimensions, and what it demands of its operands.
//!
//! A bare number is a variable of its own, which is how it fits anything: `0.3*[A::c]` is a rate, with 0.3 per time. But
//! then `koff/2` would fit anything too, and hide a slip in `koff`. So a whole number that only scales a parameter is pure.

use bcsl_syntax::Operator;
use bcsl_syntax::operator::operands;
use bcsl_syntax::unit::Dimension;
use smallvec::SmallVec;

use super::demand::{Demand, Part, Site};
use super::solver::{Solver, Term, Variable};

/// A part of an expression, as a product.
#[derive(Clone, Default)]
pub(super) struct Operand {
    pub term: Term,
    pub part: Part,
    /// The variables of the bare numbers among its factors.
    bare: SmallVec<[Variable; 1]>,
    /// If it is made of bare numbers alone.
    number: Option<f64>,
    factors: Factors,
    reads_amounts: bool,
}

#[derive(Clone, Copy, Default)]
struct Factors {
    parameters: usize,
    has_amount: bool,
    has_divisor: bool,
    /// Any but a parameter, an amount that multiplies, and a whole number.
    has_other: bool,
}

impl Factors {
    const OTHER: Factors = Factors { parameters: 0, has_amount: false, has_divisor: false, has_other: true };

    fn inverse(self) -> Factors {
        Factors { has_divisor: self.parameters > 0, has_other: self.has_other || self.has_amount, ..self }
    }

    fn and(self, other: Factors) -> Factors {
        Factors {
            parameters: self.parameters + other.parameters,
            has_amount: self.has_amount || other.has_amount,
            has_divisor: self.has_divisor || other.has_divisor,
            has_other: self.has_other || other.has_other,
        }
    }

    /// As in `koff/2`, `1/tau` and `2*k*[A::c]`. In `2*[A::c]/K`, the 2 is the rate constant.
    fn only_scale_a_parameter(self) -> bool {
        self.parameters == 1 && !self.has_other && !(self.has_amount && self.has_divisor)
    }
}

impl Operand {
    /// Or a number with a unit.
    pub fn parameter(term: Term) -> Operand {
        Operand { term, factors: Factors { parameters: 1, ..Factors::default() }, ..Operand::default() }
    }

    pub fn amount(term: Term) -> Operand {
        let factors = Factors { has_amount: true, ..Factors::default() };
        Operand { term, factors, reads_amounts: true, ..Operand::default() }
    }

    pub fn formula(term: Term, reads_amounts: bool) -> Operand {
        Operand { term, factors: Factors::OTHER, reads_amounts, ..Operand::default() }
    }

    pub fn at(self, part: Part) -> Operand {
        Operand { part, ..self }
    }

    fn times(mut self, other: Operand, power: f64) -> Operand {
        // In `5*[A::c]*share`, the 5 is the rate constant.
        let is_constant_of = |one: &Operand, other: &Operand| one.number.is_some() && other.factors.has_amount;
        self.factors.has_other |= power > 0.0 && (is_constant_of(&self, &other) || is_constant_of(&other, &self));
        self.term = self.term.times(&other.term, power);
        self.bare.extend(other.bare);
        self.number = self.number.zip(other.number).map(|(own, other)| own * other.powi(power as i32));
        self.factors = self.factors.and(if power < 0.0 { other.factors.inverse() } else { other.factors });
        self.reads_amounts |= other.reads_amounts;
        self
    }
}

/// The equations so far, and where the next one stands.
#[derive(Default)]
pub(super) struct Judge {
    pub solver: Solver<Site>,
    pub line: usize,
    /// The one on the line whose function's body is being read.
    pub call: Option<Part>,
    pub is_observable: bool,
}

impl Judge {
    pub fn bare(&mut self, number: f64) -> Operand {
        let variable = self.solver.variable(None);
        Operand {
            term: Term::of(variable),
            bare: SmallVec::from_buf([variable]),
            number: Some(number),
            factors: if number.fract() == 0.0 { Factors::default() } else { Factors::OTHER },
            ..Operand::default()
        }
    }

    pub fn anything(&mut self) -> Operand {
        Operand::formula(Term::of(self.solver.variable(None)), true)
    }

    /// For one more use of a function's argument. Its bare numbers fit anything there too.
    pub fn copy(&mut self, argument: &Operand) -> Operand {
        let mut copy = argument.clone();
        copy.bare.clear();
        // They were made in the order of the text, and so are sorted.
        for (variable, _) in &mut copy.term.variables {
            if argument.bare.binary_search(variable).is_ok() {
                *variable = self.solver.variable(None);
                copy.bare.push(*variable);
            }
        }
        copy
    }

    /// Once no more factors can join it.
    pub fn settle(&mut self, operand: Operand) -> Term {
        if operand.factors.only_scale_a_parameter() {
            for &variable in &operand.bare {
                self.solver.assume(variable, Dimension::PURE);
            }
        }
        operand.term
    }

    pub fn require(&mut self, demand: Demand, operand: Operand, needed: Term) {
        let site = Site { line: self.line, demand, part: operand.part, other: None, call: self.call };
        let term = self.settle(operand);
        self.solver.equate(site, [term, needed]);
    }

    /// The result has the dimension of both. If they differ, it fits anything.
    pub fn agree(&mut self, demand: Demand, first: Operand, second: Operand) -> Operand {
        let site = Site { line: self.line, demand, part: first.part, other: Some(second.part), call: self.call };
        let reads_amounts = first.reads_amounts || second.reads_amounts;
        let result = Term::of(self.solver.variable(None));
        let terms = [self.settle(first), self.settle(second), result.clone()];
        self.solver.equate(site, terms);
        Operand { part: site.part, ..Operand::formula(result, reads_amounts) }
    }

    /// `min`, `max` and `if` may have more operands than their rows say.
    pub fn apply(&mut self, operator: Operator, mut given: SmallVec<[Operand; 2]>) -> Operand {
        use Operator::*;
        let numbers: Option<SmallVec<[f64; 3]>> = given.iter().map(|operand| operand.number).collect();
        let reads_amounts = given.iter().any(|operand| operand.reads_amounts);
        let pure = Operand::formula(Term::default(), reads_amounts);
        if let (Add | Subtract | Power, Some(numbers)) = (operator, &numbers) {
            return self.bare(operator.apply(operands(numbers)));
        }
        let Some(last) = given.pop() else { return self.anything() };
        match operator {
            Multiply | Divide => {
                let power = if operator == Divide { -1.0 } else { 1.0 };
                given.pop().unwrap_or_default().times(last, power)
            }
            Negate => Operand { number: last.number.map(|number| -number), ..last },
            Power => self.power(given.pop().unwrap_or_default(), last),
            Sqrt => self.raise(last, 0.5),
            Abs | Floor | Ceil => self.raise(last, 1.0),
            Add | Subtract | Min | Max | Mod => self.all_agree(operator, given, last),
            If => self.all_agree(operator, given.into_iter().skip(1).step_by(2), last),
            Less | AtMost | Equal | Unequal | AtLeast | Greater => {
                self.all_agree(operator, given, last);
                pure
            }
            Not | And | Or => pure,
            Hill => {
                let half = given.pop().unwrap_or_default();
                self.all_agree(operator, given, half);
                self.require(Demand::Pure(operator), last, Term::default());
                pure
            }
            // That is how data are often shown.
            Ln | Log10 | Log2 if self.is_observable && reads_amounts => pure,
            Exp | Ln | Log10 | Log2 | Factorial | Sin | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh => {
                self.require(Demand::Pure(operator), last, Term::default());
                // `ln(2)` is no more than a number, so that `2*ln(2)/half_life` still scales a parameter.
                if numbers.is_some() { Operand::default() } else { pure }
            }
        }
    }

    fn all_agree(&mut self, operator: Operator, others: impl IntoIterator<Item = Operand>, last: Operand) -> Operand {
        let all = others.into_iter().chain([last]);
        all.reduce(|first, second| self.agree(Demand::Alike(operator), first, second)).unwrap_or_default()
    }

    fn power(&mut self, base: Operand, exponent: Operand) -> Operand {
        let reads_amounts = base.reads_amounts || exponent.reads_amounts;
        let number = exponent.number.filter(|number| number.is_finite());
        self.require(Demand::Pure(Operator::Power), exponent, Term::default());
        match number {
            Some(number) => self.raise(base, number),
            None => Operand { reads_amounts, ..self.anything() },
        }
    }

    fn raise(&mut self, base: Operand, power: f64) -> Operand {
        let reads_amounts = base.reads_amounts;
        Operand::formula(Term::default().times(&self.settle(base), power), reads_amounts)
    }
}
