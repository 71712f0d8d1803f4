//! In how many ways a rule can happen, which is what `mass(k)` multiplies by.
//!
//! Each agent on the left has a *fate*: it is destroyed, or goes into some product with some states changed. A way is
//! to give each agent of the molecules a fate. In `K(S{u}).K(S{p}).K => K(S{p}).K(S{p}).K`, one agent's fate is to be
//! changed and two are to stay, so a way is a choice of that one. Which of the others meets the condition is no part
//! of it. Ways that differ only by a symmetry of the rule count as one; see `symmetry.rs`.

use bcsl_model::{Agent, Rule, Type};
use bcsl_syntax::Name;
use itertools::Itertools;
use smallvec::SmallVec;

use super::species::AgentIds;

pub(super) type States = Vec<(Name, Name)>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Destination {
    Destroyed,
    /// A product of this agent alone, in this compartment. Such products of like agents can trade places, so they are
    /// one fate, and no symmetry of the rule. What the left side states tells them apart.
    Alone(Name, States),
    Product(usize),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Fate {
    pub type_: Type,
    pub destination: Destination,
    pub changes: States,
}

/// The states that the right side gives an agent, and that the left does not demand of it.
fn changed_states(before: &Agent, after: &Agent) -> Vec<(Name, Name)> {
    after.stated().filter(|&(site, state)| before.state(site) != Some(state)).collect()
}

/// By reactant and agent.
pub(super) fn fates(rule: &Rule) -> Vec<Vec<Fate>> {
    let destroyed =
        |agent: &Agent| Fate { type_: agent.type_(), destination: Destination::Destroyed, changes: Vec::new() };
    let mut fates = rule.left.iter().map(|term| term.complex.agents.iter().map(destroyed).collect_vec()).collect_vec();
    for (index, (term, pairs)) in rule.products().enumerate() {
        for (left, right) in pairs.iter().filter_map(|pair| pair.left.zip(pair.right)) {
            let before = rule.reactant(left);
            let fate = &mut fates[left.complex()][left.agent()];
            fate.changes = changed_states(before, rule.product(right));
            fate.destination = match pairs.len() {
                1 => Destination::Alone(term.complex.compartment, before.stated().collect()),
                _ => Destination::Product(index),
            };
        }
    }
    fates
}

/// The places of one reactant's agents, grouped by their fate.
pub struct FateGroups(pub Vec<Vec<usize>>);

/// In how many ways things can be dealt out into heaps of these sizes.
fn dealings(sizes: impl Iterator<Item = usize>) -> f64 {
    let mut dealt = 0.0;
    let mut ways = 1.0;
    for place in sizes.flat_map(|size| 1..=size) {
        dealt += 1.0;
        ways = ways * dealt / place as f64;
    }
    ways
}

impl FateGroups {
    /// One for each reactant.
    pub fn of(rule: &Rule) -> Vec<FateGroups> {
        let grouped =
            |fates: Vec<Fate>| FateGroups(fates.into_iter().zip(0..).into_group_map().into_values().sorted().collect());
        fates(rule).into_iter().map(grouped).collect()
    }

    /// Those of a molecule in which any agent could have any fate of its kind.
    pub fn most_ways(&self, pattern: &[Agent]) -> f64 {
        let by_type = self.0.iter().map(|group| (pattern[group[0]].type_(), group.len())).into_group_map();
        by_type.into_iter().sorted().map(|(_, sizes)| dealings(sizes.into_iter())).product()
    }

    /// How many ways each of a species' embeddings stands for. Those that differ only in their conditions share them.
    pub(super) fn ways<'e>(&self, embeddings: impl Iterator<Item = &'e AgentIds>) -> SmallVec<[f64; 8]> {
        // Each agent of the species with the number of its fate.
        let dealt = |agents: &AgentIds| {
            let fated = self
                .0
                .iter()
                .enumerate()
                .flat_map(|(fate, places)| places.iter().map(move |&place| (agents[place], fate)));
            fated.sorted_unstable().collect_vec()
        };
        let all = embeddings.map(dealt).collect_vec();
        let sharing = all.iter().counts();
        let ways = |dealt: &Vec<(u32, usize)>| {
            let of_equal_agents = |equal: &[(u32, usize)]| dealings(equal.chunk_by(|a, b| a == b).map(<[_]>::len));
            dealt.chunk_by(|a, b| a.0 == b.0).map(of_equal_agents).product::<f64>() / sharing[dealt] as f64
        };
        all.iter().map(ways).collect()
    }
}
