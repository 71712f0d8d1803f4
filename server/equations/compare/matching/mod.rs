//! Which entity of the new model is which of the old one.
//!
//! Those of one name are each other. The rest are told by their places in the network (`graph.rs`, `partition.rs`).
//! Where that leaves a choice, the likeness of names and labels decides. Such a *guess* may be wrong, so a caller can ask
//! for the other ways.

mod graph;
mod likeness;
mod partition;

use bcsl_model::Complex;
use bcsl_rewriting::Budget;
use graph::Graph;
use itertools::Itertools;
use likeness::Likeness;
use partition::{ClassId, NodeId, Partition};
use rustc_hash::FxHashMap;

use super::side::Side;

/// For all ways after the first, each of which costs as much as the graph has nodes.
const WORK: u64 = 300_000;
/// So many nodes of each model are weighed for one guess.
const MOST_WEIGHED: usize = 48;
/// Entities that their places do not show to belong together must have this share of their reactions in common.
const LEAST_LIKENESS: f64 = 0.2;

pub struct Pairs {
    /// These two are by entity of the new model.
    pub partners: Vec<Option<usize>>,
    pub is_renamed: Vec<bool>,
    /// The new entities that were matched by a guess or after one, although the networks looked alike throughout.
    pub guessed: Vec<usize>,
}

/// One guess among symmetric entities: the rank of the candidate that was taken, and how many there were.
#[derive(Clone, Copy)]
struct Guess {
    rank: usize,
    candidates: usize,
}

pub struct Matcher<'s> {
    sides: [&'s Side<'s>; 2],
    by_name: Vec<Option<usize>>,
    /// Those that the caller has matched are renamed.
    given: Vec<usize>,
    /// None if no entity is left over in one of the models. The partition is as fine as it gets without a guess.
    network: Option<(Graph, Partition)>,
    likeness: Likeness,
    /// Of the last way.
    guesses: Vec<Guess>,
    budget: Budget,
}

impl<'s> Matcher<'s> {
    pub fn new(sides: [&'s Side<'s>; 2], known: &[(Complex, Complex)]) -> Matcher<'s> {
        let [old, new] = sides;
        let species = |side: &Side| -> FxHashMap<Complex, usize> {
            (0..side.species_count()).filter_map(|entity| Some((side.species(entity)?, entity))).collect()
        };
        let [mut old_species, mut new_species] = sides.map(species);
        let mut by_name = vec![None; new.entity_count()];
        let mut given = Vec::new();
        for (before, after) in known {
            if let Some(partner) = old_species.remove(&before.clone().sorted())
                && let Some(entity) = new_species.remove(&after.clone().sorted())
            {
                by_name[entity] = Some(partner);
                given.push(entity);
            }
        }
        for (species, entity) in new_species {
            by_name[entity] = old_species.get(&species).copied();
        }
        for (place, name) in new.set_by_events.iter().enumerate() {
            let partner = old.set_by_events.binary_search(name).ok();
            by_name[new.species_count() + place] = partner.map(|place| old.species_count() + place);
        }
        let matched = by_name.iter().flatten().count();
        let has_leftovers = old.network.is_some() && matched < old.entity_count() && matched < new.entity_count();
        let network = has_leftovers.then(|| {
            let graph = Graph::new(sides, &by_name);
            let partition = Partition::new(&graph);
            (graph, partition)
        });
        let likeness = network.as_ref().map(|(graph, _)| Likeness::new(sides, graph)).unwrap_or_default();
        Matcher { sides, by_name, given, network, likeness, guesses: Vec::new(), budget: Budget::new(WORK) }
    }

    /// The likeliest way. It is complete even if a guess has gone wrong.
    pub fn best(&mut self) -> Pairs {
        self.way(false).expect("only a way that must stay balanced is given up")
    }

    /// Another way under which the networks look alike throughout.
    pub fn next_way(&mut self) -> Option<Pairs> {
        let size = self.network.as_ref()?.0.nodes.len();
        loop {
            while self.guesses.last()?.rank + 1 == self.guesses.last()?.candidates {
                self.guesses.pop();
            }
            self.budget.spend(size).ok()?;
            self.guesses.last_mut()?.rank += 1;
            if let Some(pairs) = self.way(true) {
                return Some(pairs);
            }
        }
    }

    pub fn has_tried_all(&self) -> bool {
        self.guesses.is_empty()
    }

    /// Repeats the guesses so far, and takes the likeliest candidate after those.
    fn way(&mut self, must_stay_balanced: bool) -> Option<Pairs> {
        let Some((graph, start)) = &self.network else { return Some(self.pairs(None)) };
        let mut partition = start.clone();
        let mut agenda = Agenda::default();
        let mut depth = 0;
        while let Some(class) = agenda.next(&partition, graph) {
            let pair = if partition.is_balanced() {
                if depth == self.guesses.len() {
                    self.guesses.push(Guess { rank: 0, candidates: partition.members(class, 0).len() });
                }
                depth += 1;
                ranked(&partition, class, &self.likeness, self.guesses[depth - 1].rank)
            } else {
                likeliest(&partition, graph, class, &self.likeness)
            };
            let Some(pair) = pair else { continue };
            partition.single_out(pair, graph);
            if must_stay_balanced && !partition.is_balanced() {
                return None;
            }
            agenda.again(class, &partition);
        }
        Some(self.pairs(Some(&partition)))
    }

    fn pairs(&self, partition: Option<&Partition>) -> Pairs {
        let mut partners = self.by_name.clone();
        let mut is_renamed = vec![false; partners.len()];
        let mut guessed = Vec::new();
        for &entity in &self.given {
            let before = partners[entity].and_then(|partner| self.sides[0].species(partner));
            is_renamed[entity] = before != self.sides[1].species(entity);
        }
        let Some(((graph, start), partition)) = self.network.as_ref().zip(partition) else {
            return Pairs { partners, is_renamed, guessed };
        };
        for pair in partition.pairs() {
            let [Some(partner), Some(entity)] = pair.map(|node| graph.nodes[node as usize].entity) else { continue };
            let [old, new] = pair.map(|node| move || likeness::features(partition, graph, node));
            let is_alike =
                partition.is_proven(partition.class_of(pair[1])) || likeness::overlap(&old(), &new()) >= LEAST_LIKENESS;
            if partners[entity].is_none() && is_alike {
                partners[entity] = Some(partner);
                is_renamed[entity] = true;
            }
        }
        if start.is_balanced() {
            let open = (0..start.class_count()).filter(|&class| start.is_open(class, graph));
            guessed.extend(
                open.flat_map(|class| start.members(class, 1)).filter_map(|&node| graph.nodes[node as usize].entity),
            );
        }
        Pairs { partners, is_renamed, guessed }
    }
}

/// The classes in which a choice is left. Those whose members are shown to belong together come first.
#[derive(Default)]
struct Agenda {
    /// How many classes have been met.
    met: usize,
    proven: Vec<ClassId>,
    unproven: Vec<ClassId>,
}

impl Agenda {
    fn again(&mut self, class: ClassId, partition: &Partition) {
        if partition.is_proven(class) { self.proven.push(class) } else { self.unproven.push(class) }
    }

    fn next(&mut self, partition: &Partition, graph: &Graph) -> Option<ClassId> {
        for class in std::mem::replace(&mut self.met, partition.class_count())..partition.class_count() {
            self.again(class, partition);
        }
        std::iter::from_fn(|| self.proven.pop().or_else(|| self.unproven.pop()))
            .find(|&class| partition.is_open(class, graph))
    }
}

/// In a class of symmetric entities: the first new one, with the old one that is named most like it, or that of a later rank.
fn ranked(partition: &Partition, class: ClassId, likeness: &Likeness, rank: usize) -> Option<[NodeId; 2]> {
    let new = *partition.members(class, 1).first()?;
    let old = partition.members(class, 0).iter().copied();
    let weighed = old.clone().take(MOST_WEIGHED).map(|old| (likeness.of_names([old, new]), old));
    let by_likeness = weighed.sorted_by(|one, other| other.0.total_cmp(&one.0)).map(|(_, old)| old);
    Some([by_likeness.chain(old.skip(MOST_WEIGHED)).nth(rank)?, new])
}

/// In a network that has changed: the pair whose places are most alike, and among those whose names are.
fn likeliest(partition: &Partition, graph: &Graph, class: ClassId, likeness: &Likeness) -> Option<[NodeId; 2]> {
    let [old, new] = [0, 1].map(|version| {
        let members = partition.members(class, version);
        // In a large class, nearly all are symmetric.
        let most = if version == 1 && members.len() > MOST_WEIGHED { 1 } else { MOST_WEIGHED };
        members.iter().take(most).map(|&node| (node, likeness::features(partition, graph, node))).collect_vec()
    });
    let mut best = None;
    for ((old, old_features), (new, new_features)) in old.iter().cartesian_product(&new) {
        let score = (likeness::overlap(old_features, new_features), likeness.of_names([*old, *new]));
        let is_enough = partition.is_proven(class) || score.0 >= LEAST_LIKENESS;
        if is_enough && best.is_none_or(|(known, _)| score > known) {
            best = Some((score, [*old, *new]));
        }
    }
    best.map(|(_, pair)| pair)
}
