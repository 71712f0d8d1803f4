//! How far each species' variable must reach.

use bcsl_analysis::{Limits, NetworkReaction, explore, total_of};
use bcsl_model::{Agent, Model};
use bcsl_rewriting::{SpeciesId, species_text};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::vocabulary::Vocabulary;
use crate::obstacle::{Cause, Obstacle};

/// PRISM's whole numbers have 32 bits.
const LARGEST: u128 = i32::MAX as u128 - 10_000;
/// Without a bound, a space of up to so many states gives the ranges that conservation does not.
const MOST_STATES: usize = 200_000;

pub struct Range {
    pub most: u128,
    pub may_overflow: bool,
}

pub fn of(model: &Model, words: &Vocabulary, bound: Option<u64>) -> Result<Vec<Range>, Obstacle> {
    let network = &words.network;
    let live: FxHashSet<usize> = network.reactions.iter().map(|reaction| reaction.rule).collect();
    let mut totals = FxHashMap::default();
    let made: FxHashSet<SpeciesId> = network
        .reactions
        .iter()
        .flat_map(NetworkReaction::changes)
        .filter(|(_, by)| *by > 0)
        .map(|(species, _)| species)
        .collect();
    let seen = std::cell::LazyCell::new(|| {
        let space = explore(model, Limits { bound: None, max_states: MOST_STATES }, false, &mut |_| true)
            .ok()
            .filter(|space| space.stop.is_none())?;
        Some(space.most_of_each_species())
    });
    let range = |species: SpeciesId| {
        let complex = network.table.complex(species);
        let start = words.amounts[species as usize] as u128;
        let by_kind = complex.agents.iter().map(Agent::type_).counts().into_iter().filter_map(|(type_, count)| {
            let total = *totals.entry(type_).or_insert_with(|| total_of(model, type_, |rule, _| live.contains(&rule)));
            Some(total?.0 / count as u128)
        });
        let mut conserved = by_kind.min();
        if !made.contains(&species) {
            conserved = Some(conserved.map_or(start, |most| most.min(start)));
        }
        let name = species_text(&complex);
        let range = match (conserved, bound) {
            (Some(most), _) => Range { most, may_overflow: false },
            (None, Some(bound)) => Range { most: start.max(bound.into()), may_overflow: true },
            (None, None) => match &*seen {
                Some(seen) => Range { most: seen.get(&name).copied().unwrap_or(0).into(), may_overflow: false },
                None => return Err(Cause::Unbounded { species: name }.into()),
            },
        };
        if range.most > LARGEST {
            return Err(Cause::BeyondPrism { species: name }.into());
        }
        Ok(range)
    };
    (0..words.species.len() as SpeciesId).map(range).collect()
}
