//! The set of states, each packed into a few bytes and numbered in the order found.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::{FxHashSet, FxHasher};

use crate::analysis::pool::{SpeciesId, widen};

pub type StateId = u32;

/// The species that are present, in ascending order, with their amounts.
pub type Solution = Vec<(SpeciesId, u64)>;

/// A state as variable-length numbers: the regulation's memory, then for each species its distance from the
/// one before, doubled, plus one if an amount other than 1 follows.
pub struct Packer<'a> {
    bytes: &'a mut Vec<u8>,
    previous: SpeciesId,
}

impl<'a> Packer<'a> {
    pub fn new(bytes: &'a mut Vec<u8>, memory: u32) -> Packer<'a> {
        let mut packer = Packer { bytes, previous: 0 };
        packer.number(memory.into());
        packer
    }

    #[inline]
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    #[inline]
    pub fn add(&mut self, species: SpeciesId, amount: u64) {
        let distance = u64::from(species - std::mem::replace(&mut self.previous, species));
        self.number(distance << 1 | u64::from(amount != 1));
        if amount != 1 {
            self.number(amount);
        }
    }
}

fn read_number(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some((&byte, rest)) = bytes.split_first() {
        *bytes = rest;
        number |= u64::from(byte & 0x7f) << shift;
        shift += 7;
        if byte < 0x80 {
            break;
        }
    }
    number
}

pub struct Store {
    bytes: Vec<u8>,
    /// Where each state starts, and where the last ends.
    starts: Vec<usize>,
    /// Hash and number.
    table: HashTable<(u32, StateId)>,
}

impl Default for Store {
    fn default() -> Store {
        Store { bytes: Vec::new(), starts: vec![0], table: HashTable::new() }
    }
}

impl Store {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len() + self.len() * 24
    }

    fn packed(&self, state: StateId) -> &[u8] {
        &self.bytes[self.starts[state as usize]..self.starts[state as usize + 1]]
    }

    /// The state's number. None if it is new and there are `capacity` states already.
    pub fn number(&mut self, packed: &[u8], capacity: usize) -> Option<StateId> {
        let mut hasher = FxHasher::default();
        hasher.write(packed);
        let hash = hasher.finish() as u32;
        if let Some(&(_, known)) = self.table.find(widen(hash), |&(h, state)| h == hash && self.packed(state) == packed)
        {
            return Some(known);
        }
        let state = StateId::try_from(self.len()).ok().filter(|_| self.len() < capacity)?;
        self.bytes.extend_from_slice(packed);
        self.starts.push(self.bytes.len());
        self.table.insert_unique(widen(hash), (hash, state), |&(hash, _)| widen(hash));
        Some(state)
    }

    /// Fills `solution` and returns the memory.
    pub fn unpack(&self, state: StateId, solution: &mut Solution) -> u32 {
        let mut bytes = self.packed(state);
        let memory = read_number(&mut bytes) as u32;
        let mut species = 0;
        solution.clear();
        while !bytes.is_empty() {
            let code = read_number(&mut bytes);
            species += (code >> 1) as SpeciesId;
            solution.push((species, if code & 1 == 1 { read_number(&mut bytes) } else { 1 }));
        }
        memory
    }

    /// How many states differ in more than their memory.
    pub fn solutions(&self) -> usize {
        let without_memory = |state| {
            let mut bytes = self.packed(state);
            read_number(&mut bytes);
            bytes
        };
        (0..self.len() as StateId).map(without_memory).collect::<FxHashSet<_>>().len()
    }
}
