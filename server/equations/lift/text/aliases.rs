//! How a sequence of agents is spelt, with an alias for a long one that recurs.

use bcsl_model::{Agent, Complex, Kind, Model};
use bcsl_rewriting::matches;
use bcsl_syntax::Name;
use itertools::Itertools;

use crate::lift::agents::Structure;
use crate::lift::agents::names::Names;

const FEWEST_AGENTS: usize = 4;
const FEWEST_USES: usize = 4;
const MOST_ALIASES: usize = 20;

pub struct Speller<'m> {
    model: &'m Model,
    /// The longest first.
    aliases: Vec<(Vec<Agent>, Name)>,
    /// Those that the model lacks, as lines.
    pub definitions: Vec<String>,
}

/// `L2_R2`, or `Grb2x2_Shc`
fn counted_name(agents: &[Agent]) -> String {
    let counts = agents.iter().map(|agent| agent.name).counts();
    let times = |name: Name| if name.as_str().ends_with(char::is_numeric) { "x" } else { "" };
    let part = |name: Name| {
        if counts[&name] > 1 { format!("{name}{}{}", times(name), counts[&name]) } else { name.to_string() }
    };
    agents.iter().map(|agent| agent.name).unique().map(part).join("_")
}

/// The order counts only where two agents are of one kind, since only there does it say which becomes which.
fn starts_with(agents: &[Agent], alias: &[Agent]) -> bool {
    let Some(start) = agents.get(..alias.len()) else { return false };
    start == alias || (alias.iter().all(|agent| start.contains(agent)) && alias.iter().map(Agent::type_).all_unique())
}

impl<'m> Speller<'m> {
    /// With the model's own aliases, if it `uses_aliases`.
    pub fn new(model: &'m Model, uses_aliases: bool) -> Speller<'m> {
        let given =
            model.definitions.aliases.iter().filter_map(|(name, agents)| Some((agents.as_deref()?.to_vec(), *name)));
        let mut aliases = given.filter(|(agents, _)| uses_aliases && agents.len() > 1).collect_vec();
        aliases.sort_by_key(|(agents, name)| (std::cmp::Reverse(agents.len()), *name));
        Speller { model, aliases, definitions: Vec::new() }
    }

    fn agent(&self, agent: &Agent) -> String {
        let is_bare = match agent.kind {
            Kind::Structure => agent.sites.is_empty() && self.model.can_only_be_structure(agent.name),
            // One that the lift has made up has a name of its own.
            Kind::Atomic => agent.stated().next().is_none() && self.model.uses.of(agent.name).as_agent() == 0,
        };
        if is_bare { agent.name.to_string() } else { agent.to_string() }
    }

    pub fn in_full(&self, agents: &[Agent]) -> String {
        agents.iter().map(|agent| self.agent(agent)).join(".")
    }

    pub fn sequence(&self, mut agents: &[Agent]) -> String {
        let mut words = Vec::new();
        while let Some(first) = agents.first() {
            let alias = self.aliases.iter().find(|(alias, _)| starts_with(agents, alias));
            words.push(alias.map_or_else(|| self.agent(first), |(_, name)| name.to_string()));
            agents = &agents[alias.map_or(1, |(start, _)| start.len())..];
        }
        words.join(".")
    }

    pub fn complex(&self, complex: &Complex) -> String {
        format!("{}::{}", self.sequence(&complex.agents), complex.compartment)
    }

    /// The old name of the one species that they are, or else their numbers if they state nothing. Any other name would only
    /// be opaque again.
    fn name_for(&self, agents: &[Agent], structure: &Structure) -> Option<String> {
        let is_it = |species: &Complex| matches(&Complex::new(agents.to_vec(), species.compartment), species);
        let only = structure.species.iter().positions(is_it).exactly_one().ok();
        let has_states = agents.iter().any(|agent| agent.stated().next().is_some());
        let name = only
            .and_then(|species| structure.labels[species].clone())
            .or((!has_states).then(|| counted_name(agents)))?;
        (3 * name.len() <= 2 * self.in_full(agents).len()).then_some(name)
    }

    /// For what most of these sequences start with.
    pub fn add_aliases(&mut self, mut sequences: Vec<&[Agent]>, structure: &Structure, names: &mut Names) {
        sequences.retain(|agents| !self.aliases.iter().any(|(start, _)| agents.starts_with(start)));
        let starts =
            sequences.iter().flat_map(|agents| (FEWEST_AGENTS..=agents.len()).map(|length| &agents[..length])).counts();
        let recurring = starts.into_iter().filter(|(_, uses)| *uses >= FEWEST_USES);
        for (start, _) in recurring.sorted_by_key(|&(start, uses)| (std::cmp::Reverse(uses * start.len()), start)) {
            let uses = sequences.iter().filter(|agents| agents.starts_with(start)).count();
            let has_variable = start.iter().any(|agent| agent.name.as_str().starts_with('?'));
            let is_whole = sequences.contains(&start);
            if uses < FEWEST_USES || has_variable || !is_whole || self.definitions.len() == MOST_ALIASES {
                continue;
            }
            let Some(name) = self.name_for(start, structure).filter(|name| names.is_free(name)) else { continue };
            let name = names.agent(&name);
            self.definitions.push(format!("{name} = {}", self.in_full(start)));
            self.aliases.push((start.to_vec(), name));
            sequences.retain(|agents| !agents.starts_with(start));
        }
        self.aliases.sort_by_key(|(agents, _)| std::cmp::Reverse(agents.len()));
    }
}
