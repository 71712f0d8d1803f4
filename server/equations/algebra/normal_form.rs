//! An expression as a polynomial in atoms, within one case.
//!
//! `V*[S::c]/(2*K + 2*[S::c])` with numbers for `V` and `K` is one term: a number, times the variable, times the atom
//! `K + x` to the power -1.

use std::rc::Rc;

use bcsl_rewriting::{Budget, Exhausted};
use bcsl_syntax::Operator;
use bcsl_syntax::operator::{Binding, operands};
use rustc_hash::FxHashMap;

use super::atoms::Atoms;
use super::case::{Case, Ground};
use super::expression::{Expressions, Id, Node};
use super::polynomial::{Polynomial, Power, Term};
use super::signs::Signs;

/// A sum is kept in one piece where multiplying out would give more terms than this, or where it grows this long.
const LONGEST_PRODUCT: usize = 200;
const LONGEST_SUM: usize = 2_000;
/// Beyond this, a power of e is near the ends of the numbers.
const LARGEST_EXPONENT: f64 = 200.0;

pub type Forms = FxHashMap<Id, Rc<Polynomial>>;

pub enum Stop {
    Exhausted,
    /// A condition asks for the sign of this.
    Undecided(Polynomial),
}

impl From<Exhausted> for Stop {
    fn from(_: Exhausted) -> Stop {
        Stop::Exhausted
    }
}

pub struct Normaliser<'a> {
    pub expressions: &'a Expressions,
    pub atoms: &'a mut Atoms,
    pub case: &'a Case,
    /// Those that are known for this case.
    pub forms: &'a mut Forms,
    /// Whether a condition that the case leaves open is an atom. Otherwise the work stops there.
    pub keeps_conditions: bool,
    pub budget: &'a Budget,
}

impl Normaliser<'_> {
    pub fn form(&mut self, root: Id) -> Result<Rc<Polynomial>, Stop> {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            if self.forms.contains_key(&id) {
                pending.pop();
                continue;
            }
            let needed = self.needed(id);
            let waiting = pending.len();
            pending.extend(needed.iter().filter(|operand| !self.forms.contains_key(operand)));
            if pending.len() == waiting {
                let given: Vec<Rc<Polynomial>> = needed.iter().map(|operand| self.forms[operand].clone()).collect();
                self.budget.spend(1 + given.iter().map(|operand| operand.terms.len()).sum::<usize>())?;
                let form = self.of_node(id, given)?;
                self.forms.insert(id, form);
            }
        }
        Ok(self.forms[&root].clone())
    }

    /// An `if` needs its condition first, and then only the branch that is taken.
    fn needed(&self, id: Id) -> Vec<Id> {
        let node = self.expressions.node(id);
        let Node::Apply(Operator::If, parts) = node else { return node.operands().to_vec() };
        match self.forms.get(&parts[0]).map(|condition| condition.as_constant()) {
            None => vec![parts[0]],
            Some(Some(0.0)) => vec![parts[2]],
            Some(Some(_)) => vec![parts[1]],
            Some(None) => parts.to_vec(),
        }
    }

    fn of_node(&mut self, id: Id, mut given: Vec<Rc<Polynomial>>) -> Result<Rc<Polynomial>, Stop> {
        let form = match *self.expressions.node(id) {
            Node::Number(bits) => Polynomial::constant(f64::from_bits(bits)),
            Node::Variable(variable) => match self.case.fixed.get(&variable) {
                Some(value) => return Ok(value.clone()),
                None => Polynomial::power(self.atoms.variable(variable), 1.0),
            },
            Node::Sum(_) => Polynomial::sum(given.iter().map(|term| &**term)),
            Node::Apply(Operator::If, _) if given.len() == 1 => return Ok(given.remove(0)),
            Node::Apply(operator, _) => self.apply(operator, &given.iter().map(|form| &**form).collect::<Vec<_>>())?,
        };
        Ok(form.into())
    }

    fn apply(&mut self, operator: Operator, given: &[&Polynomial]) -> Result<Polynomial, Stop> {
        let constants: Vec<Option<f64>> = given.iter().map(|operand| operand.as_constant()).collect();
        Ok(match (operator, given, &constants[..]) {
            (Operator::Add, [one, other], _) => self.shortened(Polynomial::sum([*one, *other])),
            (Operator::Subtract, [one, other], _) => self.shortened(one.minus(other)),
            (Operator::Multiply, [one, other], _) => self.product(one, other),
            (Operator::Divide, [above, below], _) => {
                let inverse = self.power(below, -1.0);
                self.product(above, &inverse)
            }
            (Operator::Power, [base, _], [_, Some(exponent)]) if exponent.is_finite() => self.power(base, *exponent),
            (_, [left, right], _) if operator.binding() == Binding::Comparison => {
                self.comparison(&left.minus(right), Signs::satisfying(operator))?
            }
            _ if constants.iter().all(Option::is_some) => {
                Polynomial::constant(operator.apply(operands(&constants.iter().flatten().copied().collect::<Vec<_>>())))
            }
            (Operator::Exp, [exponent], _) => self.exponential(exponent),
            (Operator::If, [condition, value, _], [_, _, Some(0.0)]) => self.product(condition, value),
            (Operator::And, _, [Some(0.0), _] | [_, Some(0.0)]) => Polynomial::constant(0.0),
            (Operator::Or, _, [Some(1.0), _] | [_, Some(1.0)]) => Polynomial::constant(1.0),
            (Operator::And | Operator::Or, [_, other], [Some(_), _]) => Polynomial::clone(other),
            (Operator::And | Operator::Or, [one, _], [_, Some(_)]) => Polynomial::clone(one),
            _ => Polynomial::power(self.atoms.function(operator, given), 1.0),
        })
    }

    fn shortened(&mut self, sum: Polynomial) -> Polynomial {
        if sum.terms.len() > LONGEST_SUM { self.power(&sum, 1.0) } else { sum }
    }

    fn product(&mut self, one: &Polynomial, other: &Polynomial) -> Polynomial {
        let is_scaling = one.as_constant().is_some() || other.as_constant().is_some();
        if is_scaling || one.terms.len() * other.terms.len() <= LONGEST_PRODUCT {
            return one.times(other);
        }
        self.power(one, 1.0).times(&self.power(other, 1.0))
    }

    /// It is one term. A sum becomes an atom, without the factor of its first term.
    fn power(&mut self, base: &Polynomial, exponent: f64) -> Polynomial {
        let Some(first) = base.terms.first() else {
            return Polynomial { is_spoilt: base.is_spoilt, ..Polynomial::constant(0f64.powf(exponent)) };
        };
        let is_whole = exponent.fract() == 0.0;
        // The root of a square is not the thing itself.
        let ground = Ground { expressions: self.expressions, atoms: self.atoms };
        let is_plain = |power: &Power| !self.case.signs(&Polynomial::power(power.atom, 1.0), ground).negative;
        let keeps_signs = is_whole || (first.coefficient > 0.0 && first.monomial.iter().all(is_plain));
        let (factor, powers) = if base.terms.len() == 1 && (keeps_signs || first.monomial.is_empty()) {
            (first.coefficient, first.monomial.to_vec())
        } else {
            let factor = if is_whole { first.coefficient } else { first.coefficient.abs() };
            let factor = if factor.is_normal() { factor } else { 1.0 };
            (factor, vec![Power::new(self.atoms.sum(&base.scaled(1.0 / factor)), 1.0)])
        };
        let raised = powers.iter().map(|power| Power::new(power.atom, power.exponent() * exponent));
        let coefficient = factor.powf(exponent);
        let is_spoilt = base.is_spoilt || (factor.is_finite() && !coefficient.is_nan() && !coefficient.is_normal());
        let monomial = raised.filter(|power| power.exponent() != 0.0).collect();
        Polynomial { is_spoilt, ..Polynomial::of_term(monomial, coefficient) }
    }

    /// `exp(a + 2*x)` is `exp(a)*exp(x)**2`.
    fn exponential(&mut self, exponent: &Polynomial) -> Polynomial {
        let is_tame = |term: &Term| {
            term.coefficient.abs() < if term.monomial.is_empty() { LARGEST_EXPONENT } else { f64::INFINITY }
        };
        if exponent.is_spoilt || !exponent.terms.iter().all(is_tame) {
            return Polynomial::power(self.atoms.function(Operator::Exp, &[exponent]), 1.0);
        }
        let mut product = Polynomial::constant(1.0);
        for Term { monomial, coefficient } in &exponent.terms {
            let factor = if monomial.is_empty() {
                Polynomial::constant(coefficient.exp())
            } else {
                let atom = self.atoms.function(Operator::Exp, &[&Polynomial::of_term(monomial.clone(), 1.0)]);
                Polynomial::power(atom, *coefficient)
            };
            product = product.times(&factor);
        }
        product
    }

    /// Whether the difference has one of the signs.
    fn comparison(&mut self, difference: &Polynomial, wanted: Signs) -> Result<Polynomial, Stop> {
        let last = difference.terms.last().map(|term| term.coefficient).filter(|factor| factor.is_normal());
        let factor = last.unwrap_or(1.0);
        let difference = difference.scaled(1.0 / factor);
        let wanted = if factor < 0.0 { wanted.flipped() } else { wanted };
        let ground = Ground { expressions: self.expressions, atoms: self.atoms };
        // 0/0 is neither above nor below anything, so such a condition is not the opposite of its opposite.
        let may_be_zero = |power: Power| self.case.signs(&Polynomial::power(power.atom, 1.0), ground).zero;
        if difference.powers().filter(|power| power.exponent() < 0.0).any(may_be_zero) {
            return Ok(Polynomial::power(self.atoms.condition(&difference, wanted), 1.0));
        }
        let possible = self.case.signs(&difference, ground);
        Ok(match possible.and(wanted) {
            Signs::NONE => Polynomial::constant(0.0),
            both if both == possible => Polynomial::constant(1.0),
            both if self.keeps_conditions => Polynomial::power(self.atoms.condition(&difference, both), 1.0),
            _ => return Err(Stop::Undecided(difference)),
        })
    }
}
