//! A set of states in which some conditions are true or false throughout.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::are_close;
use super::atoms::{Atom, Atoms};
use super::expression::{Expressions, Variable};
use super::polynomial::{CANCELLATION, Key, Polynomial, Power, Term};
use super::signs::Signs;

/// Sums within sums are looked into this far for their signs.
const DEEPEST: usize = 6;

/// The values between two ends.
#[derive(Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    holds_low: bool,
}

impl Range {
    /// Those of its values less this one.
    fn signs_against(self, threshold: f64) -> Signs {
        let is_at = |end: f64| are_close(end, threshold, CANCELLATION);
        let negative = self.low < threshold && !is_at(self.low);
        let positive = self.high > threshold && !is_at(self.high);
        Signs { negative, zero: (negative && positive) || (self.holds_low && is_at(self.low)), positive }
    }
}

#[derive(Clone, Default)]
pub struct Case {
    ranges: FxHashMap<Variable, Range>,
    /// The variables that have one value, or follow from others.
    pub fixed: FxHashMap<Variable, Rc<Polynomial>>,
    assumed: Vec<(Key, Signs)>,
    /// Whether it rests on more than thresholds of single variables. It may then have no state at all.
    pub may_be_empty: bool,
}

/// All that tells the signs of a polynomial.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub expressions: &'a Expressions,
    pub atoms: &'a Atoms,
}

impl Ground<'_> {
    /// The variable of a term that is a multiple of one.
    fn lone_variable(self, term: &Term) -> Option<Variable> {
        let [power] = term.monomial[..] else { return None };
        let Atom::Variable(variable) = self.atoms.get(power.atom) else { return None };
        (power.exponent() == 1.0).then_some(*variable)
    }

    /// Where the variable is a factor of a term. Within atoms it stays.
    fn with_value(self, polynomial: &Polynomial, variable: Variable, value: f64) -> Polynomial {
        let mut terms = Vec::new();
        for Term { monomial, coefficient } in &polynomial.terms {
            let is_it =
                |power: &Power| matches!(self.atoms.get(power.atom), Atom::Variable(other) if *other == variable);
            let factor = monomial.iter().copied().find(is_it).map_or(1.0, |power| value.powf(power.exponent()));
            let others = monomial.iter().copied().filter(|power| !is_it(power)).collect();
            terms.push(Polynomial {
                is_spoilt: polynomial.is_spoilt,
                ..Polynomial::of_term(others, coefficient * factor)
            });
        }
        Polynomial::sum(&terms)
    }

    /// For `a*x + b`: the variable, the value at which it is 0, and the sign of `a`.
    fn as_threshold(self, polynomial: &Polynomial) -> Option<(Variable, f64, Signs)> {
        let (constant, term) = match &polynomial.terms[..] {
            [term] => (0.0, term),
            [first, term] if first.monomial.is_empty() => (first.coefficient, term),
            _ => return None,
        };
        let threshold = Some(-constant / term.coefficient).filter(|threshold| threshold.is_finite())?;
        Some((self.lone_variable(term)?, threshold, Signs::of(term.coefficient)))
    }
}

impl Case {
    pub fn range(&self, variable: Variable, expressions: &Expressions) -> Range {
        let may_be_negative = expressions.may_be_negative.contains(&variable);
        let low = if may_be_negative { f64::NEG_INFINITY } else { 0.0 };
        self.ranges.get(&variable).copied().unwrap_or(Range { low, high: f64::INFINITY, holds_low: !may_be_negative })
    }

    pub fn signs(&self, polynomial: &Polynomial, ground: Ground) -> Signs {
        if polynomial.is_spoilt {
            return Signs::ANY;
        }
        if let Some((variable, threshold, slope)) = ground.as_threshold(polynomial) {
            return self.range(variable, ground.expressions).signs_against(threshold).times(slope);
        }
        let key = polynomial.key();
        let assumed = self.assumed.iter().find(|(known, _)| *known == key);
        assumed.map_or_else(|| self.signs_of_terms(&polynomial.terms, ground, DEEPEST), |(_, signs)| *signs)
    }

    fn signs_of_terms(&self, terms: &[Term], ground: Ground, depth: usize) -> Signs {
        let mut of_sum = Signs::ZERO;
        for term in terms {
            let mut of_term = Signs::of(term.coefficient);
            for power in &term.monomial {
                let of_atom = match ground.atoms.get(power.atom) {
                    Atom::Variable(variable) => self.range(*variable, ground.expressions).signs_against(0.0),
                    Atom::Sum(sum) if depth > 0 => self.signs_of_terms(&sum.terms, ground, depth - 1),
                    Atom::Function(bcsl_syntax::Operator::Exp) => Signs::POSITIVE,
                    Atom::Condition => Signs::NOT_NEGATIVE,
                    Atom::Sum(_) | Atom::Function(_) => Signs::ANY,
                };
                of_term = of_term.times(of_atom.to_the(power.exponent()));
            }
            of_sum = of_sum.plus(of_term);
        }
        of_sum
    }

    /// Cases that together are this one, and are nearer to giving the polynomial one sign.
    pub fn split(&self, polynomial: &Polynomial, ground: Ground) -> Vec<Case> {
        if let Some((variable, threshold, _)) = ground.as_threshold(polynomial) {
            return self.split_at(variable, threshold, ground);
        }
        let signs = self.signs(polynomial, ground);
        // Terms of one sign add up to 0 only where a variable is 0.
        if !(signs.negative && signs.positive) {
            for power in polynomial.powers() {
                if let Atom::Variable(variable) = *ground.atoms.get(power.atom)
                    && !self.fixed.contains_key(&variable)
                    && self.range(variable, ground.expressions).holds_low
                {
                    return self.split_at(variable, 0.0, ground);
                }
            }
        }
        let mut cases = Vec::new();
        for sign in [Signs::NEGATIVE, Signs::ZERO, Signs::POSITIVE].into_iter().filter(|sign| signs.and(*sign) == *sign)
        {
            let mut case = Case { may_be_empty: true, ..self.clone() };
            case.assumed.push((polynomial.key(), sign));
            if sign == Signs::ZERO {
                case.solve(polynomial, ground);
            }
            cases.push(case);
        }
        cases
    }

    /// Lets one variable follow from the others, if the polynomial's being 0 gives it.
    fn solve(&mut self, polynomial: &Polynomial, ground: Ground) {
        for term in &polynomial.terms {
            if let Some(variable) = ground.lone_variable(term).filter(|variable| !self.fixed.contains_key(variable)) {
                let others = polynomial.minus(&Polynomial::of_term(term.monomial.clone(), term.coefficient));
                self.fixed.insert(variable, others.scaled(-1.0 / term.coefficient).into());
                return;
            }
        }
    }

    fn split_at(&self, variable: Variable, threshold: f64, ground: Ground) -> Vec<Case> {
        let range = self.range(variable, ground.expressions);
        let signs = range.signs_against(threshold);
        let within = |range: Range| {
            let mut case = self.clone();
            case.ranges.insert(variable, range);
            case
        };
        let mut cases = Vec::new();
        if signs.positive {
            cases.push(within(Range { low: threshold, holds_low: false, ..range }));
        }
        if signs.zero {
            let mut case = within(Range { low: threshold, high: threshold, holds_low: true });
            for follower in case.fixed.values_mut() {
                *follower = ground.with_value(follower, variable, threshold).into();
            }
            case.fixed.insert(variable, Polynomial::constant(threshold).into());
            cases.push(case);
        }
        if signs.negative {
            cases.push(within(Range { high: threshold, ..range }));
        }
        cases
    }
}
