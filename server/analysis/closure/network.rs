//! The reaction network: the reactions whose reactants are all in the closure.

use bcsl_model::Model;
use bcsl_rewriting::{Budget, Exhausted, Fingerprint, Mixture, Reaction, SpeciesId, SpeciesIds, SpeciesTable};
use rustc_hash::FxHashSet;

use super::saturate::{Firing, as_found, saturate};
use super::setup::Setup;

struct Kept {
    line: usize,
    reactants: SpeciesIds,
    products: SpeciesIds,
}

pub struct Reachable {
    table: SpeciesTable,
    /// In the order of the lines. Empty if they were only counted.
    firings: Vec<Kept>,
    pub species: usize,
    /// Distinct in the whole model.
    pub reactions: usize,
    /// If not, the counts are lower bounds.
    pub complete: bool,
}

impl Reachable {
    pub fn count_on_line(&self, line: usize) -> usize {
        self.firings.iter().filter(|firing| firing.line == line).count()
    }

    pub fn on_line(&self, line: usize) -> impl Iterator<Item = Reaction> {
        let start = self.firings.partition_point(|firing| firing.line < line);
        self.firings[start..]
            .iter()
            .take_while(move |firing| firing.line == line)
            .map(|firing| self.table.reaction(&firing.reactants, &firing.products))
    }
}

/// Stops past `limit` reactions. Those of the lines that `keep` accepts can be listed afterwards.
pub fn reachable_network(model: &Model, limit: usize, keep: impl Fn(usize) -> bool) -> Reachable {
    // A species is charged for the memory that it keeps.
    const WORK: u64 = 400_000_000;
    const WORK_PER_SPECIES: usize = 200;
    let budget = Budget::new(WORK);
    let mut mixture = Mixture::default();
    let mut firings = Vec::new();
    let mut species = 0;
    let mut distinct = FxHashSet::default();
    let mut kept = FxHashSet::default();
    let side = |ids: &[SpeciesId]| Fingerprint::of_multiset(ids.iter().map(|&id| Fingerprint::of_number(id.into())));
    let outcome = saturate(
        Setup::of(model),
        &mut as_found(),
        &mut mixture,
        &budget,
        &mut |Firing { line, rule, reactants, products, .. }| {
            let known = species;
            species = products.iter().map(|&id| id as usize + 1).fold(known, usize::max);
            let fingerprint = side(reactants).then(side(products));
            if rule.is_some() {
                distinct.insert(fingerprint);
                if keep(line) && kept.insert((line, fingerprint)) {
                    firings.push(Kept { line, reactants: reactants.into(), products: products.into() });
                }
            }
            if distinct.len() > limit { Err(Exhausted) } else { budget.spend((species - known) * WORK_PER_SPECIES) }
        },
    );
    firings.sort_by_key(|firing| firing.line);
    Reachable { table: mixture.table, firings, species, reactions: distinct.len(), complete: outcome.is_ok() }
}
