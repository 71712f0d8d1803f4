//! Sets of states, and the way back along transitions.

use itertools::Itertools;

/// Whether each state is in it.
pub type Set = Vec<bool>;

pub fn complement(set: &Set) -> Set {
    set.iter().map(|is_in| !is_in).collect()
}

pub struct Predecessors {
    starts: Vec<u32>,
    sources: Vec<u32>,
}

impl Predecessors {
    pub fn new<I: Iterator<Item = usize>>(size: usize, successors: impl Fn(usize) -> I) -> Predecessors {
        let mut starts = vec![0; size + 2];
        for to in (0..size).flat_map(&successors) {
            starts[to + 2] += 1;
        }
        for state in 1..starts.len() {
            starts[state] += starts[state - 1];
        }
        let mut sources = vec![0; starts[size + 1] as usize];
        for (from, to) in (0..size).flat_map(|from| successors(from).map(move |to| (from, to))) {
            sources[starts[to + 1] as usize] = from as u32;
            starts[to + 1] += 1;
        }
        Predecessors { starts, sources }
    }

    /// The set, and each state that `admits` takes when it is told of a transition from there into the result.
    pub fn spread(&self, mut set: Set, mut admits: impl FnMut(usize) -> bool) -> Set {
        let mut pending = set.iter().positions(|is_in| *is_in).collect_vec();
        while let Some(state) = pending.pop() {
            for &from in &self.sources[self.starts[state] as usize..self.starts[state + 1] as usize] {
                if !set[from as usize] && admits(from as usize) {
                    set[from as usize] = true;
                    pending.push(from as usize);
                }
            }
        }
        set
    }
}
