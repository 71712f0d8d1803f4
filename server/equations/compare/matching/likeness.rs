//! How alike two entities are, where their places in the network do not settle it.

use bcsl_model::mix;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::graph::{Graph, letters};
use super::partition::{NodeId, Partition};
use crate::compare::side::Side;

/// Of an entity in many reactions, so many are looked at.
const MOST_REACTIONS: usize = 200;
const MOST_LABELS: usize = 12;
/// Labels count for less than names.
const WEIGHT_OF_LABELS: f64 = 0.5;

/// Sorted hashes of each three letters in a row.
fn trigrams<'n>(names: impl Iterator<Item = &'n str>) -> Vec<u64> {
    let mut all = Vec::new();
    for name in names {
        let padded = format!("  {} ", letters(name));
        all.extend(
            padded
                .chars()
                .map(u64::from)
                .tuple_windows()
                .map(|(first, second, third)| first << 42 | second << 21 | third),
        );
    }
    all.sort_unstable();
    all
}

/// The share that two sorted lists have in common, from 0 to 1.
pub fn overlap(one: &[u64], other: &[u64]) -> f64 {
    let common = one.iter().merge_join_by(other, Ord::cmp).filter(itertools::EitherOrBoth::is_both).count();
    2.0 * common as f64 / (one.len() + other.len()).max(1) as f64
}

/// Sorted hashes of the reactions that an entity takes part in: one of each with its flux, and one without.
pub fn features(partition: &Partition, graph: &Graph, node: NodeId) -> Vec<u64> {
    let own = &graph.nodes[node as usize];
    let mut features = vec![own.marks[0]];
    for &(half, marks) in own.edges.iter().take(MOST_REACTIONS) {
        let opposite = graph.nodes[half as usize]
            .edges
            .first()
            .map(|(other, _)| *other)
            .filter(|&other| graph.nodes[other as usize].entity.is_none());
        let around = opposite.map_or([0; 2], |other| partition.signature(other));
        features
            .extend([0, 1].map(|level| mix(marks[level] ^ mix(partition.signature(half)[level] ^ mix(around[level])))));
    }
    features.sort_unstable();
    features
}

/// By node: the trigrams of its name, and those of the labels of the rules that take it.
#[derive(Default)]
pub struct Likeness(FxHashMap<NodeId, [Vec<u64>; 2]>);

impl Likeness {
    pub fn new(sides: [&Side; 2], graph: &Graph) -> Likeness {
        let labels = sides.map(|side| {
            let labelled = side.terms.iter().filter_map(|term| Some((term, side.rate(term).at.rule.label?)));
            labelled
                .flat_map(|(term, label)| term.reactants.iter().map(move |&species| (species as usize, label)))
                .into_group_map()
        });
        let mut all = FxHashMap::default();
        for (id, node) in (0..).zip(&graph.nodes) {
            let Some(entity) = node.entity else { continue };
            let name = trigrams([sides[node.version].name(entity).as_str()].into_iter());
            let own = labels[node.version].get(&entity).into_iter().flatten().sorted().dedup().take(MOST_LABELS);
            all.insert(id, [name, trigrams(own.map(|label| label.as_str()))]);
        }
        Likeness(all)
    }

    pub fn of_names(&self, pair: [NodeId; 2]) -> f64 {
        let [[old_name, old_labels], [new_name, new_labels]] = pair.map(|node| &self.0[&node]);
        overlap(old_name, new_name) + WEIGHT_OF_LABELS * overlap(old_labels, new_labels)
    }
}
