//! Species that can occur, each with how it was first made.

use bcsl_model::Complex;
use bcsl_rewriting::{Budget, Mixture, SpeciesId, SpeciesIds, SpeciesIndex, SpeciesTable};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::saturate::{Agenda, Firing, saturate};
use super::setup::Setup;

pub struct Origin {
    pub line: usize,
    pub reactants: SpeciesIds,
    pub is_init: bool,
}

#[derive(Default)]
pub struct Listing {
    pub table: SpeciesTable,
    index: SpeciesIndex,
    /// By species. Reactants come before what they make.
    pub origins: Vec<Origin>,
    /// For each of the model's rules, whether it was seen to fire.
    pub fired: Vec<bool>,
    pub is_complete: bool,
}

impl Listing {
    pub fn new(setup: Setup, agenda: &mut Agenda, budget: &Budget) -> Listing {
        let mut mixture = Mixture::default();
        let mut origins = Vec::new();
        let mut fired = vec![false; setup.model.meanings.iter().map(|meaning| meaning.rules.len()).sum()];
        let outcome =
            saturate(setup, agenda, &mut mixture, budget, &mut |Firing { line, rule, reactants, products, .. }| {
                if let Some(rule) = rule {
                    fired[rule] = true;
                }
                for &product in products {
                    if product as usize == origins.len() {
                        origins.push(Origin {
                            line,
                            reactants: SpeciesIds::from_slice(reactants),
                            is_init: rule.is_none(),
                        });
                    }
                }
                Ok(())
            });
        let index = SpeciesIndex::new(&mixture.table, origins.len());
        Listing { table: mixture.table, index, origins, fired, is_complete: outcome.is_ok() }
    }

    pub fn witness(&self, pattern: &Complex) -> Option<SpeciesId> {
        self.matching(pattern).next()
    }

    pub fn matching<'a>(&'a self, pattern: &'a Complex) -> impl Iterator<Item = SpeciesId> {
        self.index.matching(&self.table, pattern)
    }

    /// The species and all that they were first made from, each after its reactants.
    pub fn ancestry(&self, species: impl IntoIterator<Item = SpeciesId>) -> Vec<SpeciesId> {
        let mut pending = species.into_iter().collect_vec();
        let mut needed = FxHashSet::default();
        while let Some(species) = pending.pop() {
            if needed.insert(species) {
                pending.extend(&self.origins[species as usize].reactants);
            }
        }
        needed.into_iter().sorted_unstable().collect()
    }
}
