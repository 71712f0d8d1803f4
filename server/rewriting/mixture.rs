//! The species met so far, and the ways in which they are reactants.

use super::combinations::{Pick, Supply};
use super::species::{AgentIds, SpeciesId, SpeciesTable};

pub type EmbeddingId = u32;

/// One way to lay a rule's reactant on a species.
pub struct Embedding {
    pub species: SpeciesId,
    pub rule: u32,
    /// The class of the reactant, numbered across all rules; see `RuleIndex::classes_of`.
    pub class: u32,
    /// The species' agents, in the order of the pattern.
    pub agents: AgentIds,
    /// The chance of this way, among all ways to lay the reactant on the species. Under `mass`, how many ways it
    /// stands for.
    pub chance: f64,
}

#[derive(Default)]
pub struct Mixture {
    pub table: SpeciesTable,
    pub embeddings: Vec<Embedding>,
}

impl Mixture {
    pub fn bytes(&self) -> usize {
        self.table.bytes + self.embeddings.len() * size_of::<Embedding>()
    }
}

/// Embeddings, as limited by the amounts of their species.
pub struct Amounts<'a> {
    pub embeddings: &'a [Embedding],
    /// By species.
    pub amounts: &'a [u64],
}

impl Supply for Amounts<'_> {
    fn left(&self, embedding: EmbeddingId, picked: &[Pick]) -> u64 {
        let species = self.embeddings[embedding as usize].species;
        let taken = picked.iter().filter(|pick| self.embeddings[pick.item as usize].species == species);
        self.amounts[species as usize] - taken.map(|pick| u64::from(pick.copies)).sum::<u64>()
    }
}
