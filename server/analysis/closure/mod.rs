//! The closure: the species that can occur if amounts, rates and regulation are ignored.
//!
//! Start from the inits, and keep adding the products of each reaction whose reactants are all there, until nothing
//! is new. A species outside the result can never occur, so a rule that needs one never fires. If the species are too
//! many to list, a coarser closure stands in, which may hold more than the true one but never less.
//!
//! With the init `A::c` and the rules `A::c => B::c`, `2 B::c => B.B::c` and `C::c => D::c`, the closure is `A::c`,
//! `B::c` and `B.B::c`. The last is in it even if there is only one `A`; `C::c` is not, so the third rule is dead.

mod coarse;
mod network;
mod saturate;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::model::{Complex, Model, Rule, Term};
use crate::rewriting::{Budget, Mixture, SpeciesId, SpeciesIds, SpeciesIndex, SpeciesTable, Work};
use coarse::Coarse;
use saturate::{Firing, saturate};

pub use network::reachable_network;

const BASE_WORK: u64 = 4_000_000;
const WORK_PER_RULE: u64 = 400;
const WORK_PER_SETUP: usize = 50;

/// How a species was first made.
struct Origin {
    line: usize,
    reactants: SpeciesIds,
}

pub struct Closure {
    /// All of these can occur, even if the closure is not exact.
    table: SpeciesTable,
    index: SpeciesIndex,
    origins: Vec<Origin>,
    /// For each of the model's rules, whether it was seen to fire.
    fired: Vec<bool>,
    /// The over-approximation, if the budget ran out.
    coarse: Option<Coarse>,
}

impl Closure {
    pub fn new(model: &Model) -> Closure {
        Closure::within(model, &Budget::new(BASE_WORK + WORK_PER_RULE * model.lines.len() as u64))
    }

    /// The exact closure with one more init, unless that takes more than the budget.
    pub fn if_supplied(model: &Model, init: &Term, budget: &Budget) -> Option<Closure> {
        budget.spend(WORK_PER_SETUP * model.lines.len()).ok()?;
        let (closure, outcome) = Closure::list(model, Some(init), budget);
        outcome.ok().map(|()| closure)
    }

    pub(in crate::analysis) fn within(model: &Model, budget: &Budget) -> Closure {
        let (closure, outcome) = Closure::list(model, None, budget);
        Closure { coarse: outcome.is_err().then(|| Coarse::new(model)), ..closure }
    }

    fn list(model: &Model, extra: Option<&Term>, budget: &Budget) -> (Closure, Work) {
        let mut mixture = Mixture::default();
        let mut origins = Vec::new();
        let mut fired = vec![false; model.meanings.iter().map(|meaning| meaning.rules.len()).sum()];
        let outcome =
            saturate(model, extra, &mut mixture, budget, &mut |Firing { line, rule, reactants, products }| {
                rule.inspect(|&rule| fired[rule] = true);
                for &product in products {
                    if product as usize == origins.len() {
                        origins.push(Origin { line, reactants: SpeciesIds::from_slice(reactants) });
                    }
                }
                Ok(())
            });
        let index = SpeciesIndex::new(&mixture.table, origins.len());
        (Closure { table: mixture.table, index, origins, fired, coarse: None }, outcome)
    }

    pub fn is_exact(&self) -> bool {
        self.coarse.is_none()
    }

    fn witness(&self, pattern: &Complex) -> Option<SpeciesId> {
        self.index.matching(&self.table, pattern).next()
    }

    /// False only if no species that matches can ever occur.
    pub fn may_occur(&self, pattern: &Complex) -> bool {
        match &self.coarse {
            Some(coarse) => coarse.may_occur(pattern),
            None => self.witness(pattern).is_some(),
        }
    }

    /// False only if the rule, the `index`-th of the model, can never fire.
    pub fn may_fire(&self, index: usize, rule: &Rule) -> bool {
        self.fired[index] || (!self.is_exact() && rule.left.iter().all(|term| self.may_occur(&term.complex)))
    }

    /// The lines of the inits and rules that make a matching species, each after those that it needs.
    pub fn derivation(&self, pattern: &Complex) -> Option<Vec<usize>> {
        let mut pending = vec![self.witness(pattern)?];
        let mut needed = FxHashSet::default();
        while let Some(species) = pending.pop() {
            if needed.insert(species) {
                pending.extend(&self.origins[species as usize].reactants);
            }
        }
        Some(needed.into_iter().sorted_unstable().map(|species| self.origins[species as usize].line).dedup().collect())
    }
}
