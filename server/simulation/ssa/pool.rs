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
const COMMON: u64 = 4;
const LEAST_PILE: usize = 2_048;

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
        let is_few = census.len() <= 4 * ALWAYS_COUNTED;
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
        let (number, words) = (self.counts.len(), self.words);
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
        let (mut number, mut step) = (0, self.sums.len() / 2);
        while step > 0 {
            let below = self.sums[number + step];
            (number, rank) = if below <= rank { (number + step, rank - below) } else { (number, rank) };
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

    #[inline]
    pub fn put(&mut self, frame: &Frame, molecule: &mut [u64]) {
        frame.sort(molecule);
        let molecule = &*molecule;
        let is_it = |&number: &usize| self.counted(number).iter().zip(molecule).all(|(a, b)| a == b);
        let known = (!self.counts.is_empty())
            .then(|| self.numbers.find(FxBuildHasher.hash_one(molecule), is_it).copied())
            .flatten();
        let has_room = self.single_count == 0 && self.counts.len() < ALWAYS_COUNTED;
        if let Some(number) = known.or_else(|| has_room.then(|| self.start_counting(molecule))) {
            return self.change(number, 1);
        }
        molecule.iter().for_each(|&word| self.singles.push(word));
        self.single_count += 1;
        if self.single_count > self.pile {
            *self = Pool::new(frame, self.census());
        }
    }

    /// Takes out one of the `matching` molecules that match the pattern, each equally likely.
    #[inline]
    pub fn take(&mut self, pattern: &Pattern, matching: u64, random: &mut Random, molecule: &mut [u64]) {
        let (singles, all) = (self.single_count, self.single_count as u64 + self.counted);
        // Drawing until one matches takes `all / matching` tries, and going through them takes one for each entry.
        let draws = (singles + self.counts.len()) as f64 * matching as f64 > 8.0 * all as f64;
        let found = match draws {
            true => {
                std::iter::repeat_with(|| random.below(all)).find_map(|rank| match rank.checked_sub(singles as u64) {
                    None => pattern.matches(self.single(rank as usize)).then_some(rank as usize),
                    Some(rank) => Some(self.counted_at(rank))
                        .filter(|&number| pattern.matches(self.counted(number)))
                        .map(|number| singles + number),
                })
            }
            false => self.with_rank(pattern, random.below(matching)),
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

    /// The newest first: what is rare is mostly short-lived.
    fn with_rank(&self, pattern: &Pattern, mut rank: u64) -> Option<usize> {
        let mut holds = |molecule: &[u64], count: u64| {
            count > 0 && pattern.matches(molecule) && rank.checked_sub(count).inspect(|&rest| rank = rest).is_none()
        };
        let counted = (0..self.counts.len()).find(|&number| holds(self.counted(number), self.counts[number]));
        counted
            .map(|number| self.single_count + number)
            .or_else(|| (0..self.single_count).rev().find(|&index| holds(self.single(index), 1)))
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
