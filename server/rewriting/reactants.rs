//! Which of a rule's reactants are interchangeable, and the ways to lay one of them on a species.

use bcsl_model::{Agent, Complex, Position, Rule, positions};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Budget;
use super::budget::Work;
use super::combinations::{Pick, Selection, Supply, choose, each};
use super::species::{AgentId, AgentIds, SpeciesId, SpeciesTable};

const FEW_CLASSES: usize = 3;

type Indexes = SmallVec<[u16; 4]>;

/// Reactants that can trade places without changing the outcome.
pub struct ReactantClass {
    /// Their indexes on the left side.
    pub complexes: Indexes,
    /// The pattern's agents in classes that can trade places. Empty if no two are of one type.
    alike: Vec<Indexes>,
}

pub type ReactantClasses = SmallVec<[ReactantClass; 2]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Destination {
    /// A complex of this agent alone, in this compartment.
    Alone(Name),
    /// The n-th product that is made of this reactant's agents only.
    Unmixed(usize, Name),
    Shared(usize),
}

/// An agent's pattern, and what becomes of it unless it is destroyed.
#[derive(PartialEq, Eq, Hash)]
struct Fate<'a> {
    before: &'a Agent,
    after: Option<(&'a Agent, Destination)>,
}

pub fn reactant_classes(rule: &Rule) -> ReactantClasses {
    let types: SmallVec<[_; 8]> = positions(&rule.left).map(|(_, agent)| agent.type_()).take(9).collect();
    if types.len() <= 8 && types.iter().tuple_combinations().all(|(a, b)| a != b) {
        return (0..rule.left.len())
            .map(|index| ReactantClass { complexes: smallvec![index as u16], alike: Vec::new() })
            .collect();
    }
    let mut found = ReactantClasses::new();
    let mut known = FxHashMap::default();
    for (index, fates) in fates(rule).into_iter().enumerate() {
        let class = *known.entry((rule.left[index].complex.compartment, fates)).or_insert_with_key(|(_, fates)| {
            found.push(ReactantClass { complexes: Indexes::new(), alike: alike_agents(fates) });
            found.len() - 1
        });
        found[class].complexes.push(index as u16);
    }
    found
}

fn fates(rule: &Rule) -> Vec<Vec<Fate<'_>>> {
    let mut fates = rule
        .left
        .iter()
        .map(|term| term.complex.agents.iter().map(|before| Fate { before, after: None }).collect_vec())
        .collect_vec();
    let mut unmixed = vec![0; rule.left.len()];
    for (index, (term, pairs)) in rule.products().enumerate() {
        let compartment = term.complex.compartment;
        let destination = match pairs.iter().map(|pair| pair.left.map(Position::complex)).all_equal_value() {
            _ if pairs.len() == 1 => Destination::Alone(compartment),
            Ok(Some(source)) => {
                unmixed[source] += 1;
                Destination::Unmixed(unmixed[source], compartment)
            }
            _ => Destination::Shared(index),
        };
        for (left, right) in pairs.iter().filter_map(|pair| pair.left.zip(pair.right)) {
            fates[left.complex()][left.agent()].after = Some((rule.product(right), destination));
        }
    }
    fates
}

/// The most demanding class comes first, so that few choices lead nowhere.
fn alike_agents(fates: &[Fate]) -> Vec<Indexes> {
    let members = fates.iter().enumerate().map(|(index, fate)| (fate, index as u16)).into_group_map();
    let classes = members
        .into_iter()
        .map(|(fate, members)| (std::cmp::Reverse(fate.before.stated().count()), Indexes::from_vec(members)));
    classes.sorted_unstable().map(|(_, members)| members).collect()
}

/// Equal agents of a species.
struct Run {
    agent: AgentId,
    copies: u32,
}

impl Supply for [Run] {
    fn left(&self, run: u32, picked: &[Pick]) -> u64 {
        let taken: u32 = picked.iter().filter(|pick| pick.item == run).map(|pick| pick.copies).sum();
        (self[run as usize].copies - taken).into()
    }
}

impl ReactantClass {
    pub fn pattern<'r>(&self, rule: &'r Rule) -> &'r Complex {
        &rule.left[usize::from(self.complexes[0])].complex
    }

    /// The chance of each of a species' embeddings. One stands for fewer ways, the more equal agents it lays under like ones.
    pub fn chances<'e>(&self, embeddings: impl Iterator<Item = &'e AgentIds>) -> SmallVec<[f64; 8]> {
        let log_of_ways = |agents: &AgentIds| {
            let repeats = self
                .alike
                .iter()
                .flat_map(|class| class.iter().map(|&index| agents[usize::from(index)]).dedup_with_count());
            -repeats.flat_map(|(count, _)| 2..=count).map(|factor| (factor as f64).ln()).sum::<f64>()
        };
        let mut ways: SmallVec<[f64; 8]> = embeddings.map(log_of_ways).collect();
        let most = ways.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        for way in &mut ways {
            *way = (*way - most).exp();
        }
        let all: f64 = ways.iter().sum();
        ways.into_iter().map(|way| way / all).collect()
    }

    /// Calls `visit` with the species' agents in the pattern's order, once for each embedding.
    pub fn embed(
        &self,
        rule: &Rule,
        species: SpeciesId,
        table: &SpeciesTable,
        budget: &Budget,
        mut visit: impl FnMut(AgentIds),
    ) -> Work {
        let pattern = self.pattern(rule);
        if !table.has_frame(pattern, species) {
            return Ok(());
        }
        let agents = &table.species(species).agents;
        budget.spend(agents.len() + pattern.agents[0].sites.len())?;
        if self.alike.is_empty() {
            let partner = |wanted: &Agent| agents.iter().copied().find(|&agent| wanted.matches(table.agent(agent)));
            if let Some(partners) = pattern.agents.iter().map(partner).collect() {
                visit(partners);
            }
            return Ok(());
        }
        let runs: SmallVec<[Run; 8]> =
            agents.iter().dedup_with_count().map(|(copies, &agent)| Run { agent, copies: copies as u32 }).collect();
        budget.spend(self.alike.len() * runs.len())?;
        // With many classes, the search below would find out too slowly that nothing fits.
        if self.alike.len() > FEW_CLASSES && !table.matches(pattern, species) {
            return Ok(());
        }
        let fitting = |class: &Indexes| -> SmallVec<[u32; 8]> {
            let wanted = &pattern.agents[usize::from(class[0])];
            runs.iter().positions(|run| wanted.matches(table.agent(run.agent))).map(|run| run as u32).collect()
        };
        let candidates: SmallVec<[_; 4]> = self.alike.iter().map(fitting).collect();
        let selections: SmallVec<[Selection; 4]> =
            self.alike.iter().zip(&candidates).map(|(class, items)| Selection { count: class.len(), items }).collect();
        choose(&selections, &runs[..], budget, |picks| {
            let mut ordered = agents.clone();
            for (&index, run) in self.alike.iter().flatten().zip(each(picks)) {
                ordered[usize::from(index)] = runs[run as usize].agent;
            }
            visit(ordered);
            budget.spend(agents.len())
        })
    }
}
