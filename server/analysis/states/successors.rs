//! The states that steps lead to, packed and ready to be looked up.

use std::ops::Range;

use super::steps::{ReactionStep, StepId};
use super::store::{Packer, Solution, hash};

pub struct Successor {
    pub step: StepId,
    pub hash: u32,
    /// Where it lies in the batch.
    pub bytes: Range<usize>,
}

#[derive(Default)]
pub struct Batch {
    pub bytes: Vec<u8>,
    pub successors: Vec<Successor>,
}

impl Batch {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.successors.clear();
    }

    /// False, and nothing is added, if the step raises a species above the bound.
    #[inline]
    pub fn add(&mut self, solution: &Solution, id: StepId, step: &ReactionStep, memory: u32, bound: u64) -> bool {
        let start = self.bytes.len();
        let is_within = apply(solution, step, bound, Packer::new(&mut self.bytes, memory));
        if is_within {
            self.successors.push(Successor {
                step: id,
                hash: hash(&self.bytes[start..]),
                bytes: start..self.bytes.len(),
            });
        }
        is_within
    }
}

/// Packs the solution after the step. False if the step raises a species above the bound.
#[inline]
fn apply(solution: &Solution, step: &ReactionStep, bound: u64, mut packer: Packer) -> bool {
    let mut rest = &solution[..];
    for &(changed, change) in &step.changes {
        let mut amount = 0;
        while let Some((&(species, present), later)) = rest.split_first().filter(|(first, _)| first.0 <= changed) {
            if species == changed {
                amount = present;
            } else {
                packer.add(species, present);
            }
            rest = later;
        }
        let amount = amount.saturating_add_signed(change.into());
        if change > 0 && amount > bound {
            return false;
        }
        if amount > 0 {
            packer.add(changed, amount);
        }
    }
    for &(species, amount) in rest {
        packer.add(species, amount);
    }
    true
}
