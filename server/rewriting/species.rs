//! Interned species: each is a short sorted array of interned agents.

use std::hash::{BuildHasher, Hash};

use bcsl_model::{Agent, Complex, Shape, Site, pairs_off};
use bcsl_syntax::Name;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Reaction;

pub type AgentId = u32;
pub type SpeciesId = u32;
pub type SpeciesIds = SmallVec<[SpeciesId; 4]>;
pub type AgentIds = SmallVec<[AgentId; 4]>;

#[derive(PartialEq, Eq, Hash)]
pub struct Species {
    pub agents: AgentIds,
    pub compartment: Name,
    pub shape: Shape,
}

/// Numbers values in the order that they first come.
struct Numbering<T> {
    values: Vec<T>,
    /// Hash and number.
    table: HashTable<(u32, u32)>,
}

/// A table's hash from the 32 bits that its entries keep, so that it grows without reading its values.
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Numbering { values: Vec::new(), table: HashTable::new() }
    }
}

impl<T: Hash + Eq> Numbering<T> {
    /// The value's number, and whether it is new.
    fn number(&mut self, value: T) -> (u32, bool) {
        let hash = FxBuildHasher.hash_one(&value) as u32;
        if let Some(&(_, known)) =
            self.table.find(widen(hash), |&(h, id)| h == hash && self.values[id as usize] == value)
        {
            return (known, false);
        }
        let id = self.values.len() as u32;
        self.values.push(value);
        self.table.insert_unique(widen(hash), (hash, id), |&(hash, _)| widen(hash));
        (id, true)
    }
}

#[derive(Default)]
pub struct SpeciesTable {
    agents: Numbering<Agent>,
    species: Numbering<Species>,
    /// About how much memory is held.
    pub bytes: usize,
}

impl SpeciesTable {
    pub fn len(&self) -> usize {
        self.species.values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.species.values.is_empty()
    }

    pub fn agent(&self, id: AgentId) -> &Agent {
        &self.agents.values[id as usize]
    }

    pub fn species(&self, id: SpeciesId) -> &Species {
        &self.species.values[id as usize]
    }

    pub fn add_agent(&mut self, agent: Agent) -> AgentId {
        let bytes = size_of::<Agent>() + agent.sites.len() * size_of::<Site>();
        let (id, is_new) = self.agents.number(agent);
        self.bytes += bytes * usize::from(is_new);
        id
    }

    /// The species of these agents, in the compartment of `like`, which has their shape.
    pub fn add_species(&mut self, mut agents: AgentIds, like: &Complex) -> SpeciesId {
        agents.sort_unstable();
        let bytes = size_of::<Species>() + agents.len() * size_of::<AgentId>();
        let (id, is_new) = self.species.number(Species { agents, compartment: like.compartment, shape: like.shape });
        self.bytes += bytes * usize::from(is_new);
        id
    }

    /// Adds a complex that lists all its sites.
    pub fn add(&mut self, species: &Complex) -> SpeciesId {
        let agents = species.agents.iter().map(|agent| self.add_agent(agent.clone())).collect();
        self.add_species(agents, species)
    }

    pub fn complex(&self, id: SpeciesId) -> Complex {
        let Species { agents, compartment, shape } = self.species(id);
        Complex {
            agents: agents.iter().map(|&agent| self.agent(agent).clone()).collect(),
            compartment: *compartment,
            shape: *shape,
        }
    }

    pub fn reaction(&self, reactants: &[SpeciesId], products: &[SpeciesId]) -> Reaction {
        let side = |ids: &[SpeciesId]| ids.iter().map(|&id| self.complex(id)).collect();
        Reaction { left: side(reactants), right: side(products) }
    }

    /// Whether the species has the pattern's compartment and as many agents of each type.
    pub fn has_frame(&self, pattern: &Complex, id: SpeciesId) -> bool {
        let species = self.species(id);
        species.shape == pattern.shape
            && species.compartment == pattern.compartment
            && species.agents.len() == pattern.agents.len()
    }

    pub fn matches(&self, pattern: &Complex, id: SpeciesId) -> bool {
        let agents = &self.species(id).agents;
        self.has_frame(pattern, id) && pairs_off(agents.len(), |i, j| pattern.agents[i].matches(self.agent(agents[j])))
    }
}
