//! The molecules of one shape.
//!
//! Common species are counted, so that a billion cost no more than ten. The rest lie singly, so that where each
//! molecule is a species of its own, none is ever looked up. When the single ones pile up, they are counted anew.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::frame::Frame;
use super::pattern::Pattern;
use super::random::Random;

/// So many species are counted however rare they are.
const ALWAYS_COUNTED: usize = 64;
/// If a census has no more species than this, all of them are counted.
const FEW_SPECIES: usize = 4 * ALWAYS_COUNTED;
/// Otherwise those with at least so many molecules are.
const COMMON: u64 = 4;
const LEAST_PILE: usize = 2_048;
/// A random draw is reckoned to cost as much as going through so many entries.
const COST_OF_A_DRAW: f64 = 8.0;

#[derive(Clone, Default)]
pub struct Pool {
    words: usize,
    singles: Vec<u64>,
    single_count: usize,
    /// With more single molecules than this, all are counted anew.
    pile: usize,
    species: Vec<u64>,
    counts: Vec<u64>,
    counted: u64,
    /// A Fenwick tree over `counts`, from 1.
    sums: Vec<u64>,
    numbers: HashTable<usize>,
}

/// Short rows are the rule, and a call to the C library costs more than they do.
#[inline]
fn copy(from: &[u64], to: &mut [u64]) {
    if let ([from], [to]) = (from, &mut *to) { *to = *from } else { to.copy_from_slice(from) }
}

impl Pool {
    pub fn new(frame: &Frame, census: Vec<(Vec<u64>, u64)>) -> Pool {
        let is_few = census.len() <= FEW_SPECIES;
        let (common, rare): (Vec<_>, Vec<_>) = census.into_iter().partition(|(_, count)| is_few || *count >= COMMON);
        let room = common.len().max(ALWAYS_COUNTED).next_power_of_two();
        let mut pool = Pool { words: frame.words, sums: vec![0; room + 1], ..Pool::default() };
        for (species, count) in common {
            let number = pool.start_counting(&species);
            pool.change(number, count as i64);
        }
        for (species, count) in rare {
            pool.singles.extend(species.repeat(count as usize));
            pool.single_count += count as usize;
        }
        pool.pile = LEAST_PILE.max(2 * pool.single_count);
        pool
    }

    fn start_counting(&mut self, species: &[u64]) -> usize {
        let number = self.counts.len();
        let words = self.words;
        self.species.extend(species);
        self.counts.push(0);
        let rehash = |&number: &usize| FxBuildHasher.hash_one(&self.species[number * words..][..words]);
        self.numbers.insert_unique(FxBuildHasher.hash_one(species), number, rehash);
        number
    }

    #[inline]
    fn change(&mut self, number: usize, by: i64) {
        self.counts[number] = self.counts[number].wrapping_add_signed(by);
        self.counted = self.counted.wrapping_add_signed(by);
        let mut node = number + 1;
        while let Some(sum) = self.sums.get_mut(node) {
            *sum = sum.wrapping_add_signed(by);
            node += node & node.wrapping_neg();
        }
    }

    /// The species of the counted molecule with this rank.
    fn counted_at(&self, mut rank: u64) -> usize {
        let mut number = 0;
        let mut step = self.sums.len() / 2;
        while step > 0 {
            let below = self.sums[number + step];
            if below <= rank {
                number += step;
                rank -= below;
            }
            step /= 2;
        }
        number
    }

    #[inline]
    fn single(&self, index: usize) -> &[u64] {
        &self.singles[index * self.words..][..self.words]
    }

    #[inline]
    fn counted(&self, number: usize) -> &[u64] {
        &self.species[number * self.words..][..self.words]
    }

    /// None if the species is not counted.
    #[inline]
    fn number_of(&self, molecule: &[u64]) -> Option<usize> {
        if self.counts.is_empty() {
            return None;
        }
        let is_it = |&number: &usize| self.counted(number).iter().zip(molecule).all(|(a, b)| a == b);
        self.numbers.find(FxBuildHasher.hash_one(molecule), is_it).copied()
    }

    #[inline]
    pub fn put(&mut self, frame: &Frame, molecule: &mut [u64]) {
        frame.sort(molecule);
        let molecule = &*molecule;
        let mut number = self.number_of(molecule);
        if number.is_none() && self.single_count == 0 && self.counts.len() < ALWAYS_COUNTED {
            number = Some(self.start_counting(molecule));
        }
        if let Some(number) = number {
            return self.change(number, 1);
        }
        for &word in molecule {
            self.singles.push(word);
        }
        self.single_count += 1;
        if self.single_count > self.pile {
            *self = Pool::new(frame, self.census());
        }
    }

    /// Takes out one of the `matching` molecules that match the pattern, each equally likely.
    #[inline]
    pub fn take(&mut self, pattern: &Pattern, matching: u64, random: &mut Random, molecule: &mut [u64]) {
        let singles = self.single_count;
        let all = singles as u64 + self.counted;
        // Drawing until one matches takes `all / matching` tries, and going through them takes one for each entry.
        let is_drawing_cheaper = (singles + self.counts.len()) as f64 * matching as f64 > COST_OF_A_DRAW * all as f64;
        let found = if is_drawing_cheaper {
            Some(self.draw_until_match(pattern, all, random))
        } else {
            self.with_rank(pattern, random.below(matching))
        };
        match found {
            Some(entry) if entry >= singles => {
                copy(self.counted(entry - singles), molecule);
                self.change(entry - singles, -1);
            }
            Some(entry) => {
                copy(self.single(entry), molecule);
                for word in (0..self.words).rev() {
                    self.singles.swap_remove(entry * self.words + word);
                }
                self.single_count -= 1;
            }
            None => debug_assert!(false, "the pattern's total is that of the pool"),
        }
    }

    /// Draws among `all` molecules until one matches, and gives its entry. Single ones come before counted species.
    #[inline]
    fn draw_until_match(&self, pattern: &Pattern, all: u64, random: &mut Random) -> usize {
        loop {
            let rank = random.below(all);
            if let Some(rank) = rank.checked_sub(self.single_count as u64) {
                let number = self.counted_at(rank);
                if pattern.matches(self.counted(number)) {
                    return self.single_count + number;
                }
            } else if pattern.matches(self.single(rank as usize)) {
                return rank as usize;
            }
        }
    }

    /// The entry of the molecule with this rank among those that match.
    fn with_rank(&self, pattern: &Pattern, mut rank: u64) -> Option<usize> {
        for (number, &count) in self.counts.iter().enumerate() {
            if count > 0 && pattern.matches(self.counted(number)) {
                if rank < count {
                    return Some(self.single_count + number);
                }
                rank -= count;
            }
        }
        // The newest first: what is rare is mostly short-lived.
        for index in (0..self.single_count).rev() {
            if pattern.matches(self.single(index)) {
                if rank == 0 {
                    return Some(index);
                }
                rank -= 1;
            }
        }
        None
    }

    /// About what it holds, with each entry's share of a census.
    pub fn bytes(&self) -> usize {
        size_of::<u64>() * (self.words + 1) * (self.single_count + self.counts.len())
    }

    /// A species may come several times.
    pub fn entries(&self) -> impl Iterator<Item = (&[u64], u64)> {
        let counted = (0..self.counts.len()).map(|number| (self.counted(number), self.counts[number]));
        counted.filter(|(_, count)| *count > 0).chain((0..self.single_count).map(|index| (self.single(index), 1)))
    }

    pub fn census(&self) -> Vec<(Vec<u64>, u64)> {
        let merged = self
            .entries()
            .sorted_unstable()
            .coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) });
        merged.map(|(species, count)| (species.to_vec(), count)).collect()
    }
}
