//! The names of new agents and sites, which must not change what another name means.

use bcsl_model::Model;
use bcsl_model::spelling::first_free;
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone)]
pub struct Names {
    taken: FxHashSet<Name>,
    /// The states of each site. All agents that have a site of one name share its states.
    states: FxHashMap<Name, Vec<Name>>,
}

impl Names {
    pub fn new(model: &Model) -> Names {
        // `a = b` would become an alias if `b` became an agent.
        let copied =
            model.lines.iter().filter_map(|line| line.item.as_definition()?.single_name()).map(|word| word.name);
        let of_aliases = model.definitions.aliases.values().flatten().flat_map(|agents| agents.iter());
        let of_aliases = of_aliases.flat_map(|agent| agent.sites.iter().map(|site| site.name).chain([agent.name]));
        let taken = copied.chain(model.definitions.aliases.keys().copied()).chain(of_aliases).collect();
        Names { taken, states: FxHashMap::default() }
    }

    /// Marks a name that stays as it is.
    pub fn keep(&mut self, name: Name) -> Name {
        self.taken.insert(name);
        name
    }

    pub fn is_free(&self, name: &str) -> bool {
        let name = Name::new(name);
        !self.taken.contains(&name) && !self.states.contains_key(&name)
    }

    pub fn agent(&mut self, wanted: &str) -> Name {
        self.keep(Name::new(&first_free(wanted, |name| self.is_free(name))))
    }

    /// After all agents. It shares a name with another agent's site only if the states of one are among the other's.
    pub fn site(&mut self, wanted: &str, agent: Name, states: &[Name], siblings: &[Name]) -> Name {
        let is_within = |some: &[Name], all: &[Name]| some.iter().all(|state| all.contains(state));
        let fits = |name: &str| {
            let name = Name::new(name);
            let agrees =
                self.states.get(&name).is_none_or(|known| is_within(known, states) || is_within(states, known));
            agrees && !self.taken.contains(&name) && !siblings.contains(&name)
        };
        let is_clear = fits(wanted) || siblings.contains(&Name::new(wanted));
        let name = Name::new(&first_free(&if is_clear { wanted.into() } else { format!("{agent}_{wanted}") }, fits));
        let known = self.states.entry(name).or_default();
        *known = known.iter().chain(states).copied().unique().collect();
        name
    }
}
