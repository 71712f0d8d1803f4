//! The set of states, each packed into a few bytes and numbered in the order found.
//!
//! A search holds millions of states and asks of each successor whether it is known, so states must be small and quick
//! to compare. All of them lie end to end in one array of bytes, and a hash table holds only their numbers. A state
//! is a row of variable-length numbers: the regulation's memory, then for each species its distance from the one
//! before, doubled, plus one if an amount other than 1 follows.
//!
//! One of species 3 and five of species 7, with memory 0, is the four bytes `0, 6, 9, 5`: 6 is 2 × 3, and 9 is
//! 2 × (7 − 3) + 1. Equal states give equal bytes, so states are compared without being unpacked.

use std::hash::Hasher;

use bcsl_rewriting::SpeciesId;
use rustc_hash::{FxHashSet, FxHasher};

pub type StateId = u32;

/// The species that are present, in ascending order, with their amounts.
pub type Solution = Vec<(SpeciesId, u64)>;

/// Writes one state. Species must come in ascending order.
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

    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    #[inline(always)]
    pub fn add(&mut self, species: SpeciesId, amount: u64) {
        let distance = u64::from(species - std::mem::replace(&mut self.previous, species));
        if amount == 1 && distance < 0x40 {
            return self.bytes.push((distance << 1) as u8);
        }
        self.number(distance << 1 | u64::from(amount != 1));
        if amount != 1 {
            self.number(amount);
        }
    }
}

fn read_number(bytes: &mut &[u8]) -> u64 {
    let mut number = 0;
    let mut shift = 0;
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

const VACANT: StateId = StateId::MAX;

#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    state: StateId,
}

const VACANT_SLOT: Slot = Slot { hash: 0, state: VACANT };

pub struct Store {
    bytes: Vec<u8>,
    /// Where each state starts, and where the last ends.
    starts: Vec<usize>,
    /// Filled by linear probing. A search waits mostly for this table's memory, and
    /// a library's table would not let it ask for several slots at once; see `announce`.
    table: Vec<Slot>,
}

impl Default for Store {
    fn default() -> Store {
        Store { bytes: Vec::new(), starts: vec![0], table: vec![VACANT_SLOT; 64] }
    }
}

pub fn hash(packed: &[u8]) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(packed);
    hasher.finish() as u32
}

impl Store {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len() + size_of_val(&self.starts[..]) + size_of_val(&self.table[..])
    }

    fn packed(&self, state: StateId) -> &[u8] {
        &self.bytes[self.starts[state as usize]..self.starts[state as usize + 1]]
    }

    fn home(&self, hash: u32) -> usize {
        hash as usize & (self.table.len() - 1)
    }

    /// Reads the slots of states that will be looked up next, so that the waits for memory overlap.
    pub fn announce(&self, hashes: impl Iterator<Item = u32>) {
        std::hint::black_box(hashes.fold(0, |sum, hash| sum ^ self.table[self.home(hash)].hash));
    }

    /// The first slot from the hash's own that is vacant or `is_it`.
    fn probe(&self, hash: u32, is_it: impl Fn(StateId) -> bool) -> usize {
        let mut slot = self.home(hash);
        while self.table[slot].state != VACANT && !(self.table[slot].hash == hash && is_it(self.table[slot].state)) {
            slot = (slot + 1) & (self.table.len() - 1);
        }
        slot
    }

    /// The state's number. None if it is new and there are `capacity` states already.
    pub fn number(&mut self, packed: &[u8], hash: u32, capacity: usize) -> Option<StateId> {
        let slot = self.probe(hash, |state| self.packed(state) == packed);
        if self.table[slot].state != VACANT {
            return Some(self.table[slot].state);
        }
        if self.len() >= capacity.min(VACANT as usize) {
            return None;
        }
        let state = self.len() as StateId;
        self.bytes.extend_from_slice(packed);
        self.starts.push(self.bytes.len());
        self.table[slot] = Slot { hash, state };
        if 2 * self.len() > self.table.len() {
            self.double_table();
        }
        Some(state)
    }

    fn double_table(&mut self) {
        let larger = vec![VACANT_SLOT; 2 * self.table.len()];
        for old in std::mem::replace(&mut self.table, larger) {
            if old.state != VACANT {
                let slot = self.probe(old.hash, |_| false);
                self.table[slot] = old;
            }
        }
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
