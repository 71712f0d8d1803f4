//! What a polynomial is made of: variables, and all that is kept in one piece.

use std::rc::Rc;

use bcsl_rewriting::{Budget, Work};
use bcsl_syntax::Operator;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::Variable;
use super::polynomial::{AtomId, Key, Monomial, Polynomial};
use super::signs::Signs;

/// A higher power of a sum is not multiplied out.
const HIGHEST_OPENED: f64 = 24.0;

#[derive(Clone)]
pub enum Atom {
    Variable(Variable),
    /// A sum that is a divisor, has an exponent, or is too long to multiply out.
    Sum(Rc<Polynomial>),
    Function(Operator),
    /// 1 where a comparison holds, and else 0.
    Condition,
}

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Variable(Variable),
    Sum(Key),
    Function(Operator, Vec<Key>),
    Condition(Key, Signs),
    /// Of something that is equal to nothing else.
    Unique(usize),
}

/// An atom's number is above those of the atoms in it.
#[derive(Default)]
pub struct Atoms {
    atoms: Vec<Atom>,
    ids: FxHashMap<Identity, AtomId>,
}

impl Atoms {
    pub fn get(&self, id: AtomId) -> &Atom {
        &self.atoms[id as usize]
    }

    fn add(&mut self, identity: Identity, atom: Atom, parts: &[&Polynomial]) -> AtomId {
        let is_spoilt = parts.iter().any(|part| part.is_spoilt);
        let identity = if is_spoilt { Identity::Unique(self.atoms.len()) } else { identity };
        *self.ids.entry(identity).or_insert_with(|| {
            self.atoms.push(atom);
            self.atoms.len() as AtomId - 1
        })
    }

    pub fn variable(&mut self, variable: Variable) -> AtomId {
        self.add(Identity::Variable(variable), Atom::Variable(variable), &[])
    }

    pub fn sum(&mut self, sum: &Polynomial) -> AtomId {
        self.add(Identity::Sum(sum.key()), Atom::Sum(sum.clone().into()), &[sum])
    }

    pub fn function(&mut self, operator: Operator, operands: &[&Polynomial]) -> AtomId {
        let keys = operands.iter().map(|operand| operand.key()).collect();
        self.add(Identity::Function(operator, keys), Atom::Function(operator), operands)
    }

    /// Whether the polynomial has one of these signs.
    pub fn condition(&mut self, polynomial: &Polynomial, signs: Signs) -> AtomId {
        self.add(Identity::Condition(polynomial.key(), signs), Atom::Condition, &[polynomial])
    }

    /// Whether a polynomial has a function or a condition, also within its sums.
    pub fn has_functions(&self, polynomial: &Polynomial) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<AtomId> = polynomial.powers().map(|power| power.atom).collect();
        while let Some(id) = pending.pop() {
            if seen.insert(id)
                && let Atom::Sum(sum) = self.get(id)
            {
                pending.extend(sum.powers().map(|power| power.atom));
            }
        }
        seen.into_iter().any(|id| matches!(self.get(id), Atom::Function(_) | Atom::Condition))
    }

    /// Multiplies both by all their divisors, and multiplies out. They are equal afterwards if they were before.
    pub fn clear_denominators(&self, pair: &mut [Polynomial; 2], budget: &Budget) -> Work {
        let mut above = AtomId::MAX;
        loop {
            let atoms = pair.iter().flat_map(Polynomial::powers).map(|power| power.atom);
            let Some(id) = atoms.filter(|&id| id < above && matches!(self.get(id), Atom::Sum(_))).max() else {
                return Ok(());
            };
            above = id;
            let exponents = pair.iter().flat_map(|side| &side.terms).map(|term| exponent_of(id, &term.monomial));
            let least = exponents.fold(f64::INFINITY, f64::min).floor();
            for side in pair.iter_mut() {
                *side = self.opened(side, id, least, budget)?;
            }
        }
    }

    /// Divided by the `least` power of a sum, and with the whole powers of that sum multiplied out.
    fn opened(&self, polynomial: &Polynomial, id: AtomId, least: f64, budget: &Budget) -> Work<Polynomial> {
        let Atom::Sum(sum) = self.get(id) else { return Ok(polynomial.clone()) };
        let mut parts = Vec::new();
        for term in &polynomial.terms {
            let whole = exponent_of(id, &term.monomial).floor();
            let copies = whole - least;
            budget.spend(if copies > HIGHEST_OPENED { usize::MAX } else { 1 })?;
            let alone = Polynomial::of_term(term.monomial.clone(), term.coefficient);
            let mut part = alone.times(&Polynomial::power(id, -whole));
            for _ in 0..copies as usize {
                budget.spend(part.terms.len() * sum.terms.len())?;
                part = part.times(sum);
            }
            part.is_spoilt |= polynomial.is_spoilt;
            parts.push(part);
        }
        Ok(Polynomial::sum(&parts))
    }
}

fn exponent_of(atom: AtomId, monomial: &Monomial) -> f64 {
    monomial.iter().find(|power| power.atom == atom).map_or(0.0, |power| power.exponent())
}
