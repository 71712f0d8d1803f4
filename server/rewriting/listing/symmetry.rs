//! Finds the parts of a rule that can trade places without changing a reaction.
//!
//! Agents in a complex have no order, so filling the open sites of like agents in another order gives the same
//! species again. Rather than try every order and drop the repeats, the states of such agents are counted up as
//! combinations. To find them, each agent is followed through the rule as a *track*; tracks that look alike and lie
//! in the same complexes form a *group*, and whole complexes that are alike form groups of groups.
//!
//! In `K(S{u}).K.K::c => K(S{p}).K.K::c`, the first `K` stands alone and the other two are a group of two copies.
//! If `S` is `u` or `p`, the group takes `uu`, `up` and `pp`, but not `pu`: three reactions, not four. For six
//! subunits of four variants each, it is 84 instead of 4,096.

use bcsl_model::{Agent, Pair, Position};
use bcsl_syntax::Name;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::Reaction;

/// One agent followed through a rule, with the number of states of each site that is to be chosen.
pub struct Track {
    pub pair: Pair,
    pub choices: Vec<u32>,
}

/// Interchangeable copies of a body. Their digits, read as numbers, never decrease from copy to copy.
pub struct Group {
    pub copies: usize,
    pub body: Body,
    /// Digits per copy.
    width: usize,
}

pub enum Body {
    /// The first copy's track, and its choices.
    Track(usize, Vec<u32>),
    Groups(Vec<Group>),
}

impl Group {
    /// None beyond `u128`.
    pub fn count(&self) -> Option<u128> {
        let variants = match &self.body {
            Body::Track(_, choices) => {
                choices.iter().try_fold(1u128, |product, &states| product.checked_mul(states.into()))
            }
            Body::Groups(groups) => groups.iter().try_fold(1u128, |product, group| product.checked_mul(group.count()?)),
        }?;
        // C(variants + copies - 1, copies), dividing first so that only a result too large overflows.
        (1..=self.copies as u128).try_fold(1u128, |count, k| {
            let common = gcd(count, k);
            (count / common).checked_mul(variants.checked_add(k - 1)? / (k / common))
        })
    }

    /// Steps to the next combination. After the last, all digits are zero again and the result is false.
    pub fn advance(&self, digits: &mut [u32]) -> bool {
        let width = self.width;
        let advanced = (0..self.copies).rev().find(|copy| self.body.advance(&mut digits[copy * width..][..width]));
        let Some(copy) = advanced else { return false };
        for later in copy + 1..self.copies {
            digits.copy_within(copy * width..(copy + 1) * width, later * width);
        }
        true
    }
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Body {
    fn advance(&self, digits: &mut [u32]) -> bool {
        match self {
            Body::Track(_, choices) => digits.iter_mut().zip(choices).rev().any(|(digit, &states)| {
                *digit = if *digit + 1 == states { 0 } else { *digit + 1 };
                *digit != 0
            }),
            Body::Groups(groups) => {
                let mut end = digits.len();
                groups.iter().rev().any(|group| {
                    let start = end - group.copies * group.width;
                    group.advance(&mut digits[start..std::mem::replace(&mut end, start)])
                })
            }
        }
    }
}

/// A complex of the rule: whether it is on the right, and its index there.
type ComplexId = (bool, usize);

/// Equal for parts that can trade places. An enclosing complex is named by its depth.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Track([Option<(&'a Agent, usize)>; 2]),
    Complex(bool, Name, Vec<Key<'a>>),
    Unlike(usize),
}

struct Part<'a> {
    key: Key<'a>,
    /// In the order of their digits.
    tracks: Vec<usize>,
    body: Body,
}

/// Symmetry that is nested deeper is not looked for; that costs time, not correctness.
const DEEPEST: usize = 6;

/// The rule's groups, as one, and the tracks in the order of its digits.
pub fn arrange(template: &Reaction, tracks: &[Track]) -> (Group, Vec<usize>) {
    let mut finder = Finder { template, tracks, enclosing: Vec::new() };
    let (_, order, groups) = finder.split(&(0..tracks.len()).collect_vec());
    (Group { copies: 1, width: finder.width(&order), body: Body::Groups(groups) }, order)
}

struct Finder<'a> {
    template: &'a Reaction,
    tracks: &'a [Track],
    enclosing: Vec<ComplexId>,
}

impl<'a> Finder<'a> {
    fn width(&self, tracks: &[usize]) -> usize {
        tracks.iter().map(|&track| self.tracks[track].choices.len()).sum()
    }

    fn side(&self, right: bool) -> &'a [bcsl_model::Complex] {
        if right { &self.template.right } else { &self.template.left }
    }

    /// The track's complexes, less those that enclose the present part.
    fn loose_ends(&self, track: usize) -> impl Iterator<Item = ComplexId> {
        let Pair { left, right } = self.tracks[track].pair;
        let ends = [left.map(|at| (false, at.complex())), right.map(|at| (true, at.complex()))];
        ends.into_iter().flatten().filter(|id| !self.enclosing.contains(id))
    }

    /// Splits into the parts that only the enclosing complexes connect, and groups the equal ones.
    fn split(&mut self, tracks: &[usize]) -> (Vec<Key<'a>>, Vec<usize>, Vec<Group>) {
        let mut connected = UnionFind::new(tracks.len());
        let mut first_in: FxHashMap<ComplexId, usize> = FxHashMap::default();
        for (index, &track) in tracks.iter().enumerate().filter(|_| self.enclosing.len() < DEEPEST) {
            for id in self.loose_ends(track) {
                connected.union(index, *first_in.entry(id).or_insert(index));
            }
        }
        let labelled = connected.into_labeling().into_iter().zip(tracks.iter().copied()).sorted().collect_vec();
        let components =
            labelled.chunk_by(|a, b| a.0 == b.0).map(|chunk| chunk.iter().map(|(_, track)| *track).collect_vec());
        let parts = components.map(|component| self.part(&component)).sorted_by(|a, b| a.key.cmp(&b.key)).collect_vec();

        let keys = parts.iter().map(|part| part.key.clone()).collect();
        let order = parts.iter().flat_map(|part| &part.tracks).copied().collect();
        let mut groups = Vec::new();
        for (copies, part) in parts.into_iter().dedup_by_with_count(|a, b| a.key == b.key) {
            match (self.width(&part.tracks), part.body) {
                (0, _) => {}
                (_, Body::Groups(inner)) if copies == 1 => groups.extend(inner),
                (_, Body::Groups(inner)) if inner.len() == 1 && inner[0].copies == 1 => {
                    groups.extend(inner.into_iter().map(|only| Group { copies, ..only }));
                }
                (width, body) => groups.push(Group { copies, body, width }),
            }
        }
        (keys, order, groups)
    }

    fn part(&mut self, tracks: &[usize]) -> Part<'a> {
        let sizes = tracks.iter().flat_map(|&track| self.loose_ends(track)).counts();
        let largest = sizes.into_iter().max_by_key(|&(id, size)| (size, std::cmp::Reverse(id))).map(|(id, _)| id);
        let leaf = |key| Part {
            key,
            tracks: tracks.to_vec(),
            body: Body::Track(tracks[0], self.tracks[tracks[0]].choices.clone()),
        };
        match largest {
            Some(_) if self.enclosing.len() >= DEEPEST => leaf(Key::Unlike(tracks[0])),
            Some((right, index)) => {
                self.enclosing.push((right, index));
                let (keys, tracks, groups) = self.split(tracks);
                self.enclosing.pop();
                Part {
                    key: Key::Complex(right, self.side(right)[index].compartment, keys),
                    tracks,
                    body: Body::Groups(groups),
                }
            }
            None => {
                let end = |right, at: Position| {
                    let depth = self.enclosing.iter().position(|&id| id == (right, at.complex()))?;
                    Some((&self.side(right)[at.complex()].agents[at.agent()], depth))
                };
                let Pair { left, right } = self.tracks[tracks[0]].pair;
                leaf(Key::Track([left.and_then(|at| end(false, at)), right.and_then(|at| end(true, at))]))
            }
        }
    }
}
