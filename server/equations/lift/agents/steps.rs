//! The steps that lead from one species to another, and which of them are the same step in different surroundings.
//!
//! Two steps are the same if they are opposite sides of a square. Here both phosphorylations of Y are one step, and so are
//! both of T, so the two become sites of their own:
//!
//! ```text
//! M   ─Y→ MpY
//! │T       │T
//! MpT ─Y→ Mpp
//! ```

use bcsl_rewriting::SpeciesIds;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::composition::Composition;
use crate::lift::scheme::Scheme;
use crate::lift::universe::sides;

/// A species with more steps is a ligand, whose squares are found from its partners.
const MOST_STEPS: usize = 60;

/// How well a reaction tells what a complex is made of. One that only parts it may change the parts too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Reversible,
    Binding,
    Parting,
}

pub struct Joining {
    pub parts: Vec<usize>,
    pub whole: usize,
    rank: Rank,
}

pub struct Steps {
    /// The most telling first.
    pub joinings: Vec<Joining>,
    /// Between two species with the same atoms.
    pub switches: Vec<[usize; 2]>,
    /// Of each joining, and then of each switch. Those that are the same step have the same number.
    classes: Vec<usize>,
}

fn joinings(scheme: &Scheme, composition: &Composition) -> Vec<Joining> {
    let nets = scheme.reactions.iter().map(|reaction| reaction.net()).collect_vec();
    let all: FxHashSet<_> = nets.iter().map(|[taken, made]| sides(taken, made)).collect();
    let atoms =
        |side: &SpeciesIds| side.iter().flat_map(|&one| &composition.atoms[one as usize]).sorted().collect_vec();
    let mut joinings = Vec::new();
    for [taken, made] in nets.iter().filter(|[taken, made]| atoms(taken) == atoms(made)) {
        let (parts, whole, rank) = match (&taken[..], &made[..]) {
            (parts @ [_, _, ..], &[whole]) => (parts, whole, Rank::Binding),
            (&[whole], parts @ [_, _, ..]) => (parts, whole, Rank::Parting),
            _ => continue,
        };
        let rank = if all.contains(&sides(made, taken)) { Rank::Reversible } else { rank };
        joinings.push(Joining {
            parts: parts.iter().map(|&part| part as usize).collect(),
            whole: whole as usize,
            rank,
        });
    }
    joinings.sort_by_key(|joining| joining.rank);
    let key = |joining: &Joining| (joining.whole, joining.parts.iter().copied().sorted().collect_vec());
    joinings.into_iter().unique_by(key).collect()
}

fn written_switches(scheme: &Scheme, composition: &Composition) -> Vec<[usize; 2]> {
    let mut switches = Vec::new();
    for [taken, made] in scheme.reactions.iter().map(|reaction| reaction.net()) {
        let pairs = taken.iter().cartesian_product(&made).map(|(&from, &to)| [from as usize, to as usize]);
        switches.extend(pairs.filter(|&[from, to]| composition.atoms[from] == composition.atoms[to]));
    }
    switches
}

/// From what binds an enzyme to what leaves it.
fn catalysed_switches(joinings: &[Joining], written: &[[usize; 2]]) -> Vec<[usize; 2]> {
    let of_whole =
        joinings.iter().filter(|joining| joining.parts.len() == 2).into_group_map_by(|joining| joining.whole);
    let unchanged = joinings.iter().map(|joining| [joining.whole; 2]).unique();
    let mut switches = Vec::new();
    for wholes in unchanged.chain(written.iter().copied()) {
        let [Some(before), Some(after)] = wholes.map(|whole| of_whole.get(&whole)) else { continue };
        let bindings = before.iter().filter(|joining| joining.rank != Rank::Parting).take(MOST_STEPS);
        // Two ways to bind that give one complex are no catalysis.
        let has_changed = |joining: &&&Joining| {
            joining.rank == Rank::Parting || (joining.rank == Rank::Reversible && wholes[0] != wholes[1])
        };
        let partings = after.iter().filter(has_changed).take(MOST_STEPS);
        let mut found = Vec::new();
        for (binding, parting) in bindings.cartesian_product(partings) {
            for (own, theirs) in (0..2).cartesian_product(0..2) {
                if binding.parts[own] == parting.parts[theirs] {
                    found.push([binding.parts[1 - own], parting.parts[1 - theirs]]);
                }
            }
        }
        // Where a complex that changes has several ways to form, nothing says which goes with which.
        if wholes[0] == wholes[1] || found.iter().all_equal() {
            switches.extend(found);
        }
    }
    switches
}

/// From one species, with a partner or none.
#[derive(Clone, Copy)]
struct Edge {
    partner: Option<usize>,
    to: usize,
    step: usize,
}

fn classes(joinings: &[Joining], switches: &[[usize; 2]], species_count: usize) -> Vec<usize> {
    let mut edges = vec![Vec::new(); species_count];
    for (step, joining) in joinings.iter().enumerate() {
        if let [one, other] = joining.parts[..] {
            edges[one].push(Edge { partner: Some(other), to: joining.whole, step });
            edges[other].push(Edge { partner: Some(one), to: joining.whole, step });
        }
    }
    for (&[one, other], step) in switches.iter().zip(joinings.len()..) {
        edges[one].push(Edge { partner: None, to: other, step });
        edges[other].push(Edge { partner: None, to: one, step });
    }
    let ends = |(from, edges): (usize, &Vec<Edge>)| {
        edges.iter().map(|edge| ((from, edge.partner, edge.to), edge.step)).collect_vec()
    };
    let step_between: FxHashMap<_, _> = edges.iter().enumerate().flat_map(ends).collect();
    let mut same = UnionFind::new(joinings.len() + switches.len());
    for (corner, own) in edges.iter().enumerate().filter(|(_, own)| own.len() <= MOST_STEPS) {
        for (across, down) in own.iter().tuple_combinations().filter(|(across, down)| across.to != down.to) {
            let onward = edges[down.to].iter().filter(|edge| edge.partner == across.partner && edge.to != corner);
            for opposite in onward.take(MOST_STEPS) {
                if let Some(&closing) = step_between.get(&(across.to, down.partner, opposite.to)) {
                    same.union(across.step, opposite.step);
                    same.union(down.step, closing);
                }
            }
        }
    }
    same.into_labeling()
}

impl Steps {
    pub fn new(scheme: &Scheme, composition: &Composition) -> Steps {
        let mut joinings = joinings(scheme, composition);
        let written = written_switches(scheme, composition);
        let catalysed = catalysed_switches(&joinings, &written);
        let switches = written.into_iter().chain(catalysed).filter(|[from, to]| from != to);
        let switches = switches.unique_by(|&[from, to]| (from.min(to), from.max(to))).collect_vec();
        let bound: FxHashSet<usize> =
            joinings.iter().filter(|joining| joining.rank != Rank::Parting).map(|joining| joining.whole).collect();
        joinings.retain(|joining| joining.rank != Rank::Parting || !bound.contains(&joining.whole));
        let classes = classes(&joinings, &switches, scheme.species.len());
        Steps { joinings, switches, classes }
    }

    pub fn class_of_joining(&self, joining: usize) -> usize {
        self.classes[joining]
    }

    pub fn class_of_switch(&self, switch: usize) -> usize {
        self.classes[self.joinings.len() + switch]
    }
}
