//! The automaton of a `regular` regulation. It reads labels, and a run may stop anywhere: it has no dead states.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use bcsl_syntax::Name;
use bcsl_syntax::ast::Quantifier;
use itertools::Itertools;
use rustc_hash::FxHashMap;

const MAX_STATES: usize = 10_000;
const MAX_WORK: usize = 5_000_000;

/// A regular expression in postfix order.
#[derive(Clone, Copy, Debug)]
pub enum Piece {
    Label(Name),
    Sequence(usize),
    Choice(usize),
    Repeat(Quantifier),
}

/// State 0 is the start. Each state lists the labels that may come next, sorted, and where they lead.
#[derive(Clone, Debug)]
pub struct Automaton(pub Vec<Vec<(Name, usize)>>);

/// Thompson's construction: an edge without a label is free.
#[derive(Default)]
struct Choices(Vec<Vec<(Option<Name>, usize)>>);

impl Choices {
    fn link(&mut self, from: usize, to: usize) {
        self.0[from].push((None, to));
    }

    /// Returns the start.
    fn build(&mut self, pieces: &[Piece]) -> Option<usize> {
        let mut stack: Vec<(usize, usize)> = Vec::new();
        for &piece in pieces {
            let start = self.0.len();
            let end = self.0.len() + 1;
            self.0.extend([Vec::new(), Vec::new()]);
            match piece {
                Piece::Label(label) => self.0[start].push((Some(label), end)),
                Piece::Sequence(count) => {
                    let mut last = start;
                    for (entry, exit) in stack.split_off(stack.len().checked_sub(count)?) {
                        self.link(last, entry);
                        last = exit;
                    }
                    self.link(last, end);
                }
                Piece::Choice(count) => {
                    for (entry, exit) in stack.split_off(stack.len().checked_sub(count)?) {
                        self.link(start, entry);
                        self.link(exit, end);
                    }
                }
                Piece::Repeat(quantifier) => {
                    let (entry, exit) = stack.pop()?;
                    self.link(start, entry);
                    self.link(exit, end);
                    if quantifier != Quantifier::Optional {
                        self.link(exit, entry);
                    }
                    if quantifier != Quantifier::AtLeastOnce {
                        self.link(start, end);
                    }
                }
            }
            stack.push((start, end));
        }
        stack.pop().map(|(start, _)| start)
    }

    /// The labelled edges that free edges lead to from `pending`.
    fn edges_from(&self, mut pending: Vec<usize>, work: &mut usize) -> Vec<(Name, usize)> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut edges = Vec::new();
        while let Some(state) = pending.pop() {
            *work += 1;
            if seen.insert(state) {
                for &(label, to) in &self.0[state] {
                    match label {
                        Some(label) => edges.push((label, to)),
                        None => pending.push(to),
                    }
                }
            }
        }
        edges.sort_unstable_by_key(|(_, to)| *to);
        edges
    }
}

impl Automaton {
    /// None if it would be too large.
    pub fn new(pieces: &[Piece]) -> Option<Automaton> {
        let mut choices = Choices::default();
        let start = choices.build(pieces)?;
        let mut work = 0;
        let mut subsets = vec![choices.edges_from(vec![start], &mut work)];
        let mut known = FxHashMap::from_iter([(subsets[0].clone(), 0)]);
        let mut states = Vec::new();
        while states.len() < subsets.len() {
            let mut by_label: BTreeMap<Name, Vec<usize>> = BTreeMap::new();
            for &(label, to) in &subsets[states.len()] {
                by_label.entry(label).or_default().push(to);
            }
            let mut edges = Vec::new();
            for (label, targets) in by_label {
                let next = *known.entry(choices.edges_from(targets, &mut work)).or_insert_with_key(|subset| {
                    subsets.push(subset.clone());
                    subsets.len() - 1
                });
                if subsets.len() > MAX_STATES || work > MAX_WORK {
                    return None;
                }
                edges.push((label, next));
            }
            states.push(edges);
        }
        Some(Automaton(states))
    }

    /// Merges the states that allow the same runs. A class is split by where its states' labels lead. As in Hopcroft's
    /// algorithm, the largest part keeps the class's number, so only the states that lead to the others are looked at again.
    pub fn minimal(&self) -> Automaton {
        let mut sources = vec![Vec::new(); self.0.len()];
        for (from, edges) in self.0.iter().enumerate() {
            for &(_, to) in edges {
                sources[to].push(from);
            }
        }
        let edges =
            |state: usize, class: &[usize]| self.0[state].iter().map(|&(label, to)| (label, class[to])).collect_vec();
        let mut class = vec![0; self.0.len()];
        let mut members: Vec<BTreeSet<usize>> = vec![(0..self.0.len()).collect()];
        let mut unsettled = members[0].clone();
        while !unsettled.is_empty() {
            let alike = std::mem::take(&mut unsettled)
                .into_iter()
                .into_group_map_by(|&state| (class[state], edges(state, &class)));
            for (old, parts) in alike.into_iter().map(|((old, _), part)| (old, part)).into_group_map() {
                for state in parts.iter().flatten() {
                    members[old].remove(state);
                }
                for mut part in parts.into_iter().map(BTreeSet::from_iter).sorted_by_key(|part| Reverse(part.len())) {
                    if part.len() > members[old].len() {
                        std::mem::swap(&mut part, &mut members[old]);
                    }
                    for &state in &part {
                        class[state] = members.len();
                        unsettled.extend(&sources[state]);
                    }
                    if !part.is_empty() {
                        members.push(part);
                    }
                }
            }
        }
        let representatives = (0..self.0.len()).unique_by(|&state| class[state]).collect_vec();
        let numbers: FxHashMap<usize, usize> = representatives.iter().map(|&state| class[state]).zip(0..).collect();
        let class = class.iter().map(|class| numbers[class]).collect_vec();
        Automaton(representatives.into_iter().map(|state| edges(state, &class)).collect())
    }
}
