//! Divides a rate by an amount that is a factor of it.
//!
//! The rest stays as it was written: without `[A::c]`, `k*[A::c]**2/(1 + n)` is `k*[A::c]**1/(1 + n)`, and `k*[A::c]`
//! is `k*1`.

use bcsl_model::{Complex, Formula, Model, Token};
use bcsl_syntax::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use super::product::{Factor, Product};
use super::tree::FormulaTree;

/// What becomes of a named formula, as in `@ v` with `v = k*[A::c]`.
#[derive(Clone, Copy, PartialEq)]
pub enum Formulas {
    /// The rate goes on naming it, and nothing in it is cancelled.
    Kept,
    /// It is put in wherever that lets an amount be cancelled.
    Opened,
}

pub struct Canceller<'m> {
    model: &'m Model,
    formulas: Formulas,
    /// The patterns that are factors of each named formula, so that one that many rates share is searched once.
    factors_by_name: FxHashMap<Name, FxHashSet<Complex>>,
}

fn factors_of(formula: &Formula) -> Vec<Factor<usize>> {
    let Some(root) = formula.0.len().checked_sub(1) else { return Vec::new() };
    let mut factors = Product::of(&FormulaTree::new(formula), root).factors;
    factors.retain(|factor| !factor.divides && factor.power > 0);
    factors
}

impl<'m> Canceller<'m> {
    pub fn new(model: &'m Model, formulas: Formulas) -> Canceller<'m> {
        Canceller { model, formulas, factors_by_name: FxHashMap::default() }
    }

    /// None if the pattern, which is canonical, is no factor.
    pub fn without(&mut self, rate: &Formula, pattern: &Complex) -> Option<Formula> {
        let mut rate = rate.clone();
        loop {
            let factors = factors_of(&rate);
            if let Some(factor) = factors.iter().find(|factor| self.is_amount_of(&rate.0[factor.base], pattern)) {
                if factor.base == factor.node {
                    rate.0[factor.node] = Token::Number(1.0);
                } else {
                    // The exponent is the one token before its operator.
                    rate.0[factor.node - 1] = Token::Number(factor.power as f64 - 1.0);
                }
                return Some(rate);
            }
            if self.formulas == Formulas::Kept {
                return None;
            }
            let (place, name) = self.name_with_factor(&rate, &factors, pattern)?;
            rate.0.splice(place..=place, self.model.parameter_formula(name)?.0);
        }
    }

    fn is_amount_of(&self, token: &Token, pattern: &Complex) -> bool {
        matches!(token, Token::Amount(read) if read.shape == pattern.shape && self.model.canonical(read) == *pattern)
    }

    /// The first factor that is a named formula of which the pattern is a factor, and its place.
    fn name_with_factor(
        &mut self,
        rate: &Formula,
        factors: &[Factor<usize>],
        pattern: &Complex,
    ) -> Option<(usize, Name)> {
        for factor in factors {
            let Token::Parameter(name) = rate.0[factor.base] else { continue };
            self.learn(name);
            if self.factors_by_name.get(&name).is_some_and(|known| known.contains(pattern)) {
                return Some((factor.base, name));
            }
        }
        None
    }

    fn learn(&mut self, name: Name) {
        let definitions = &self.model.definitions;
        let is_settled = |name| !definitions.varies(name).with_amounts || self.factors_by_name.contains_key(&name);
        for (name, formula) in self.model.definitions_under([name].into_iter(), is_settled) {
            let mut patterns = FxHashSet::default();
            for factor in factors_of(&formula) {
                match &formula.0[factor.base] {
                    Token::Amount(pattern) => drop(patterns.insert(self.model.canonical(pattern))),
                    Token::Parameter(inner) => {
                        patterns.extend(self.factors_by_name.get(inner).into_iter().flatten().cloned());
                    }
                    _ => {}
                }
            }
            self.factors_by_name.insert(name, patterns);
        }
    }
}
