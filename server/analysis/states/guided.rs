//! A search that heads for its goal, where breadth first would drown. Its path is true, but need not be the shortest.
//!
//! The closure, listed toward the goal, gives a recipe: the species that the goal was first made from. Of the states
//! found, the search goes on from the one that has the least of the recipe left to do. The recipe ignores amounts and
//! may want more molecules than there are, so every other turn goes to the state whose species look most like the goal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bcsl_model::{Complex, Model};
use bcsl_rewriting::{Budget, SpeciesId, SpeciesTable};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::goal::Goal;
use super::limits::{Limits, Monitor};
use super::path::{Arrivals, Lookout, Path, path_step};
use super::space::{Space, WORK_PER_STEP, Walk};
use super::store::{Solution, StateId};
use crate::closure::{list_toward, nearness};

const LISTING_WORK: u64 = 20_000_000;
/// In steps tried and parts of the recipe looked at.
const SEARCH_WORK: usize = 200_000_000;
const MOST_STATES: usize = 300_000;
/// A molecule that nothing makes, in steps. It may be bound somewhere, and come free again.
const COST_OF_MISSING: u64 = 4;
/// An enzyme that two steps bind is counted twice, and in a cascade that would double with each tier.
const MOST_WANTED: u64 = 1_000;

struct Ingredient {
    /// The earlier ones that make it; none if it is an init.
    from: Option<SmallVec<[usize; 2]>>,
    wanted: u64,
}

#[derive(Default)]
struct Recipe {
    ingredients: Vec<Ingredient>,
    by_species: FxHashMap<SpeciesId, usize>,
}

impl Recipe {
    fn new(model: &Model, targets: &[(u64, &Complex)], table: &mut SpeciesTable) -> Recipe {
        let listing =
            list_toward(model, &targets.iter().map(|(_, pattern)| *pattern).collect_vec(), &Budget::new(LISTING_WORK));
        let witness =
            |pattern: &Complex| listing.witness(pattern).or_else(|| listing.witness(&pattern.without_context()));
        let witnesses =
            targets.iter().filter_map(|&(count, pattern)| Some((witness(pattern)?, count))).into_grouping_map().sum();
        let ancestry = listing.ancestry(witnesses.keys().copied());
        let mut recipe = Recipe::default();
        for (place, &species) in ancestry.iter().enumerate() {
            let origin = &listing.origins[species as usize];
            let from = origin.reactants.iter().filter_map(|reactant| ancestry.binary_search(reactant).ok());
            let wanted = witnesses.get(&species).copied().unwrap_or(0);
            recipe.ingredients.push(Ingredient { from: (!origin.is_init).then(|| from.collect()), wanted });
            recipe.by_species.insert(table.add(&listing.table.complex(species)), place);
        }
        recipe
    }

    /// About how many steps are left to do.
    fn distance(&self, solution: &Solution) -> u64 {
        let mut lacking = self.ingredients.iter().map(|ingredient| ingredient.wanted as i64).collect_vec();
        for (species, amount) in solution {
            if let Some(&place) = self.by_species.get(species) {
                lacking[place] -= (*amount).min(u32::MAX.into()) as i64;
            }
        }
        let mut steps = 0;
        for (place, ingredient) in self.ingredients.iter().enumerate().rev() {
            let count = (lacking[place].max(0) as u64).min(MOST_WANTED.max(ingredient.wanted));
            for &reactant in ingredient.from.iter().flatten() {
                lacking[reactant] += count as i64;
            }
            steps += count * if ingredient.from.is_some() { 1 } else { COST_OF_MISSING };
        }
        steps
    }
}

pub fn search_toward(model: &Model, goal: &Goal, limits: Limits, monitor: &mut Monitor) -> Option<Path> {
    let targets = goal.targets();
    let mut space = Space::start(model).ok()?;
    let recipe = Recipe::new(model, &targets, &mut space.steps.mixture.table);
    let mut lookout = Lookout::new(model, goal);
    let mut arrivals = Arrivals::default();
    let mut walk = Walk::new(Limits { max_states: MOST_STATES, ..limits });
    let mut queues = [(); 2].map(|()| BinaryHeap::from([Reverse((0, 0, 0 as StateId))]));
    let mut likeness = Vec::<Vec<usize>>::new();
    let mut solution = Solution::new();
    let mut expanded = FxHashSet::default();
    let mut found = None;
    let mut work = 0;
    for turn in [0, 1].into_iter().cycle() {
        let mut next = std::iter::from_fn(|| queues[turn].pop()).map(|Reverse((.., state))| state);
        let state = next.find(|&state| expanded.insert(state))?;
        let goes_on = space.expand(state, &mut walk, monitor, &mut |space, from, to, step| {
            if !arrivals.record(from, to, step) {
                return true;
            }
            let table = &space.steps.mixture.table;
            let of_species =
                |species| targets.iter().map(|(_, pattern)| nearness(pattern, table, species as SpeciesId)).collect();
            likeness.extend((likeness.len()..table.len()).map(of_species));
            space.unpack(to, &mut solution);
            let best = |target: usize| {
                solution.iter().map(|(species, _)| likeness[*species as usize][target]).max().unwrap_or(0)
            };
            let unlikeness = u64::MAX - (0..targets.len()).map(best).sum::<usize>() as u64;
            let distance = recipe.distance(&solution);
            queues[0].push(Reverse((distance, unlikeness, to)));
            queues[1].push(Reverse((unlikeness, distance, to)));
            work += recipe.ingredients.len() + 2 * solution.len();
            found = lookout.is_met(space, to, Some(step)).then_some(to);
            found.is_none()
        });
        if !goes_on || work + WORK_PER_STEP * space.work > SEARCH_WORK {
            break;
        }
    }
    let steps = arrivals.steps_to(found?);
    if !lookout.replays(&space, &steps) {
        return None;
    }
    Some(steps.into_iter().map(|step| path_step(&space, step)).collect())
}
