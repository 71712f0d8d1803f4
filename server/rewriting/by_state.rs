//! Indexes for a shape that very many patterns or species have, such as one site with ten thousand states.
//! They only narrow a search down: what they find must still be compared.

use bcsl_model::{Agent, Complex, Shape};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::species::{SpeciesId, SpeciesTable};

/// Up to this many are tried one by one.
const FEW: usize = 32;

/// A shape, a site and its state.
type Key = (Shape, Name, Name);

fn keys_of_pattern(pattern: &Complex) -> impl Iterator<Item = Key> {
    pattern.agents.iter().flat_map(Agent::stated).map(|(site, state)| (pattern.shape, site, state))
}

fn keys_of_species(table: &SpeciesTable, id: SpeciesId) -> impl Iterator<Item = Key> {
    let species = table.species(id);
    let agents = species.agents.iter().dedup().map(|&agent| table.agent(agent));
    agents.flat_map(Agent::stated).map(|(site, state)| (species.shape, site, state))
}

#[derive(Default)]
struct OfShape {
    is_crowded: bool,
    /// If it is crowded, only those that state nothing.
    numbers: SmallVec<[u32; 4]>,
}

/// Finds the patterns that a species may match. Each is filed under the rarest state that it demands.
#[derive(Default)]
pub struct PatternIndex {
    by_shape: FxHashMap<Shape, OfShape>,
    by_state: FxHashMap<Key, SmallVec<[u32; 4]>>,
}

impl PatternIndex {
    /// Each pattern with a number, in ascending order of those.
    pub fn new<'p>(patterns: impl Iterator<Item = (u32, &'p Complex)> + Clone) -> PatternIndex {
        let mut index = PatternIndex::default();
        for (number, pattern) in patterns.clone() {
            let entry = index.by_shape.entry(pattern.shape).or_default();
            if !entry.is_crowded && entry.numbers.last() != Some(&number) {
                entry.numbers.push(number);
                if entry.numbers.len() > FEW {
                    *entry = OfShape { is_crowded: true, numbers: SmallVec::new() };
                }
            }
        }
        if !index.by_shape.values().any(|entry| entry.is_crowded) {
            return index;
        }
        let crowded = patterns.filter(|(_, pattern)| index.by_shape[&pattern.shape].is_crowded).collect_vec();
        let mut demand: FxHashMap<Key, usize> = FxHashMap::default();
        for key in crowded.iter().flat_map(|(_, pattern)| keys_of_pattern(pattern)) {
            *demand.entry(key).or_default() += 1;
        }
        for (number, pattern) in crowded {
            match keys_of_pattern(pattern).min_by_key(|key| demand[key]) {
                Some(key) => index.by_state.entry(key).or_default().push(number),
                None => index.by_shape.entry(pattern.shape).or_default().numbers.push(number),
            }
        }
        index
    }

    /// In ascending order.
    pub fn candidates(&self, table: &SpeciesTable, species: SpeciesId) -> SmallVec<[u32; 16]> {
        let Some(entry) = self.by_shape.get(&table.species(species).shape) else { return SmallVec::new() };
        let mut found = SmallVec::from_slice(&entry.numbers);
        if entry.is_crowded {
            found.extend(keys_of_species(table, species).filter_map(|key| self.by_state.get(&key)).flatten().copied());
            found.sort_unstable();
            found.dedup();
        }
        found
    }
}

/// Finds the species that match a pattern.
#[derive(Default)]
pub struct SpeciesIndex {
    by_shape: FxHashMap<Shape, SmallVec<[SpeciesId; 4]>>,
    by_state: std::sync::OnceLock<FxHashMap<Key, SmallVec<[SpeciesId; 4]>>>,
}

impl SpeciesIndex {
    /// Of the first `count` species.
    pub fn new(table: &SpeciesTable, count: usize) -> SpeciesIndex {
        let mut index = SpeciesIndex::default();
        for species in 0..count as SpeciesId {
            index.by_shape.entry(table.species(species).shape).or_default().push(species);
        }
        index
    }

    pub fn of_shape(&self, shape: Shape) -> &[SpeciesId] {
        self.by_shape.get(&shape).map_or(&[], |species| species)
    }

    /// In ascending order.
    pub fn matching<'a>(&'a self, table: &'a SpeciesTable, pattern: &'a Complex) -> impl Iterator<Item = SpeciesId> {
        let all = self.of_shape(pattern.shape);
        let (first, rest) = all.split_at(all.len().min(FEW));
        let later = rest.first().into_iter().flat_map(move |&start| {
            let by_state = self.by_state.get_or_init(|| self.file_by_state(table));
            let lists = keys_of_pattern(pattern).map(|key| by_state.get(&key).map_or(&[][..], |list| list));
            let list = lists.min_by_key(|list| list.len()).unwrap_or(rest);
            &list[list.partition_point(|&species| species < start)..]
        });
        first.iter().chain(later).copied().filter(|&species| table.matches(pattern, species))
    }

    fn file_by_state(&self, table: &SpeciesTable) -> FxHashMap<Key, SmallVec<[SpeciesId; 4]>> {
        let mut by_state: FxHashMap<Key, SmallVec<[SpeciesId; 4]>> = FxHashMap::default();
        for &species in self.by_shape.values().filter(|all| all.len() > FEW).flatten() {
            for key in keys_of_species(table, species) {
                let list = by_state.entry(key).or_default();
                if list.last() != Some(&species) {
                    list.push(species);
                }
            }
        }
        by_state
    }
}
