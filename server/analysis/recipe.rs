//! A rule prepared for firing: which of its reactants are interchangeable, and how a species fits one.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Budget;
use super::budget::Work;
use super::choices::{Draw, Pick, Supply, choose, each};
use super::pool::{AgentIds, Pool, SpeciesId};
use crate::model::{Agent, Complex, Position, Rule, positions};
use crate::syntax::Name;

type Indexes = SmallVec<[u16; 4]>;

/// Reactants that can trade places without changing the outcome.
pub struct Slots {
    /// Their indexes on the left side.
    pub complexes: Indexes,
    /// The pattern's agents in classes that can trade places. Empty if no two are of one type.
    classes: Vec<Indexes>,
}

pub type Recipe = SmallVec<[Slots; 2]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Destination {
    /// A complex of this agent alone, in this compartment.
    Alone(Name),
    /// The n-th product that is made of this reactant's agents only.
    Own(usize, Name),
    Shared(usize),
}

/// An agent's pattern, and what becomes of it unless it is destroyed.
type Fate<'a> = (&'a Agent, Option<(&'a Agent, Destination)>);

pub fn recipe(rule: &Rule) -> Recipe {
    let types: SmallVec<[_; 8]> = positions(&rule.left).map(|(_, agent)| agent.type_()).take(9).collect();
    if types.len() <= 8 && types.iter().tuple_combinations().all(|(a, b)| a != b) {
        return (0..rule.left.len())
            .map(|index| Slots { complexes: smallvec![index as u16], classes: Vec::new() })
            .collect();
    }
    let mut recipe = Recipe::new();
    let mut known = FxHashMap::default();
    for (index, fates) in fates(rule).into_iter().enumerate() {
        let slots = *known.entry((rule.left[index].complex.compartment, fates)).or_insert_with_key(|(_, fates)| {
            recipe.push(Slots { complexes: Indexes::new(), classes: classes(fates) });
            recipe.len() - 1
        });
        recipe[slots].complexes.push(index as u16);
    }
    recipe
}

fn fates(rule: &Rule) -> Vec<Vec<Fate<'_>>> {
    let mut fates =
        rule.left.iter().map(|term| term.complex.agents.iter().map(|agent| (agent, None)).collect_vec()).collect_vec();
    let mut owned = vec![0; rule.left.len()];
    for (index, (term, pairs)) in rule.products().enumerate() {
        let compartment = term.complex.compartment;
        let destination = match pairs.iter().map(|pair| pair.left.map(Position::complex)).all_equal_value() {
            _ if pairs.len() == 1 => Destination::Alone(compartment),
            Ok(Some(source)) => {
                owned[source] += 1;
                Destination::Own(owned[source], compartment)
            }
            _ => Destination::Shared(index),
        };
        for (left, right) in pairs.iter().filter_map(|pair| pair.left.zip(pair.right)) {
            fates[left.complex()][left.agent()].1 = Some((rule.product(right), destination));
        }
    }
    fates
}

/// The most demanding class comes first, so that few choices lead nowhere.
fn classes(fates: &[Fate]) -> Vec<Indexes> {
    let members = fates.iter().enumerate().map(|(index, fate)| (fate, index as u16)).into_group_map();
    let classes = members
        .into_iter()
        .map(|(fate, members)| (std::cmp::Reverse(fate.0.stated().count()), Indexes::from_vec(members)));
    classes.sorted_unstable().map(|(_, members)| members).collect()
}

/// How many times each distinct agent is in a species.
struct Runs(SmallVec<[(u32, u32); 8]>);

impl Supply for Runs {
    fn left(&self, run: u32, picked: &[Pick]) -> u64 {
        (self.0[run as usize].1 - picked.iter().filter(|pick| pick.0 == run).map(|pick| pick.1).sum::<u32>()).into()
    }
}

impl Slots {
    pub fn pattern<'r>(&self, rule: &'r Rule) -> &'r Complex {
        &rule.left[usize::from(self.complexes[0])].complex
    }

    /// Calls `visit` with the species' agents in the pattern's order, once for each way that it fits.
    pub fn fit(
        &self,
        rule: &Rule,
        species: SpeciesId,
        pool: &Pool,
        budget: &Budget,
        mut visit: impl FnMut(AgentIds),
    ) -> Work {
        let pattern = self.pattern(rule);
        if !pool.fits_frame(pattern, species) {
            return Ok(());
        }
        let agents = &pool.species(species).agents;
        budget.spend(agents.len() + pattern.agents[0].sites.len())?;
        if self.classes.is_empty() {
            let partner = |wanted: &Agent| agents.iter().copied().find(|&agent| wanted.matches(pool.agent(agent)));
            pattern.agents.iter().map(partner).collect::<Option<AgentIds>>().into_iter().for_each(visit);
            return Ok(());
        }
        let runs = Runs(agents.iter().dedup_with_count().map(|(count, &agent)| (agent, count as u32)).collect());
        budget.spend(self.classes.len() * runs.0.len())?;
        // With many classes, the search below would find out too slowly that nothing fits.
        if self.classes.len() > 3 && !pool.matches(pattern, species) {
            return Ok(());
        }
        let fitting = |class: &Indexes| -> SmallVec<[u32; 8]> {
            let wanted = &pattern.agents[usize::from(class[0])];
            runs.0.iter().positions(|&(agent, _)| wanted.matches(pool.agent(agent))).map(|run| run as u32).collect()
        };
        let candidates: SmallVec<[_; 4]> = self.classes.iter().map(fitting).collect();
        let draws: SmallVec<[Draw; 4]> =
            self.classes.iter().zip(&candidates).map(|(class, runs)| (class.len(), &runs[..])).collect();
        choose(&draws, &runs, budget, |picks| {
            let mut ordered = agents.clone();
            for (&index, run) in self.classes.iter().flatten().zip(each(picks)) {
                ordered[usize::from(index)] = runs.0[run as usize].0;
            }
            visit(ordered);
            budget.spend(agents.len())
        })
    }
}
