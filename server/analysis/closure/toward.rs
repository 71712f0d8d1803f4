//! Lists species in the order that soonest gives some patterns a match, where listing all of them is hopeless.
//!
//! A species goes first if it is *novel*: nearer than any before it, among those of its shape, to a target or to some
//! rule's reactant. So a receptor with one site on is followed by one with two, not by the nine others with one.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use bcsl_model::{Agent, Complex, Model, Shape};
use bcsl_rewriting::{Budget, SpeciesId, SpeciesTable};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::listing::Listing;
use super::setup::Setup;

/// Each species is compared with this many patterns at most.
const MOST_WANTED: usize = 300;

/// How many of the pattern's states the species has, whatever its shape. Each agent takes its best partner in turn.
pub fn nearness(pattern: &Complex, table: &SpeciesTable, species: SpeciesId) -> usize {
    let mut agents = table.species(species).agents.clone();
    let mut take_best = |wanted: &Agent| {
        let shared = |agent: &Agent| wanted.stated().filter(|&(site, state)| agent.state(site) == Some(state)).count();
        let alike = agents
            .iter()
            .map(|&agent| table.agent(agent))
            .enumerate()
            .filter(|(_, agent)| agent.type_() == wanted.type_());
        let (at, count) = alike.map(|(at, agent)| (at, shared(agent))).max_by_key(|(_, count)| *count)?;
        agents.swap_remove(at);
        Some(count)
    };
    pattern.agents.iter().filter(|wanted| wanted.stated().next().is_some()).filter_map(&mut take_best).sum()
}

pub fn list_toward(model: &Model, targets: &[&Complex], budget: &Budget) -> Listing {
    let states = |pattern: &Complex| pattern.agents.iter().flat_map(Agent::stated).count();
    let reactants =
        model.rules().flat_map(|at| &at.rule.left).map(|term| &*term.complex).filter(|pattern| states(pattern) > 0);
    let reactants = reactants.unique().sorted_by_key(|pattern| Reverse(states(pattern)));
    let wanted = targets.iter().copied().chain(reactants).take(MOST_WANTED.max(targets.len())).collect_vec();
    let mut nearest: FxHashMap<Shape, Vec<usize>> = FxHashMap::default();
    let mut lacking = targets.to_vec();
    let mut novel = VecDeque::new();
    let mut near = BinaryHeap::new();
    let mut is_taken = Vec::new();
    let mut oldest = 0;
    let mut is_turn_of_oldest = false;
    let mut agenda = |table: &SpeciesTable| {
        for species in is_taken.len() as SpeciesId..table.len() as SpeciesId {
            budget.spend(wanted.len() * table.species(species).agents.len()).ok()?;
            let scores = wanted.iter().map(|pattern| 1 + nearness(pattern, table, species)).collect_vec();
            let records = nearest.entry(table.species(species).shape).or_insert_with(|| vec![0; wanted.len()]);
            if scores.iter().zip(&*records).any(|(score, record)| score > record) {
                novel.push_back(species);
            }
            for (score, record) in scores.iter().zip(records) {
                *record = *score.max(record);
            }
            near.push((scores[..targets.len()].iter().sum::<usize>(), Reverse(species)));
            is_taken.push(false);
            lacking.retain(|target| !table.matches(target, species));
        }
        while !lacking.is_empty() {
            is_turn_of_oldest = !is_turn_of_oldest;
            let species = match novel.pop_front() {
                Some(species) => species,
                None if is_turn_of_oldest && oldest < is_taken.len() => {
                    oldest += 1;
                    oldest as SpeciesId - 1
                }
                None => near.pop().map(|(_, Reverse(species))| species)?,
            };
            if !std::mem::replace(&mut is_taken[species as usize], true) {
                return Some(species);
            }
        }
        None
    };
    let mut listing = Listing::new(Setup::of(model), &mut agenda, budget);
    listing.is_complete = false;
    listing
}
