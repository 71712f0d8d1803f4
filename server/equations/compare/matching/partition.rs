//! Sorts the nodes of both models into classes, until those in one class cannot be told apart.
//!
//! A node's *signature* sums up its own mark, its edges and the classes at their other ends. The members of a class that
//! share a signature are a *bucket*, and a bucket becomes a class of its own if it is *balanced*: if it has as many
//! nodes of one model as of the other. That is colour refinement, but for the balance. Without it, one changed rate would
//! set its neighbours apart, then theirs, and in the end nothing would match. With it, the changed nodes are left over
//! together, and are told apart by their rough signatures.

use std::collections::{BTreeSet, VecDeque};

use bcsl_model::mix;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::graph::{Graph, Marks};

pub type NodeId = u32;
pub type ClassId = usize;

/// By model.
#[derive(Clone, Default)]
struct Members([BTreeSet<NodeId>; 2]);

impl Members {
    fn len(&self) -> usize {
        self.0[0].len() + self.0[1].len()
    }

    fn is_balanced(&self) -> bool {
        self.0[0].len() == self.0[1].len()
    }

    fn iter(&self) -> impl Iterator<Item = NodeId> {
        self.0.iter().flatten().copied()
    }
}

#[derive(Clone, Default)]
struct Class {
    members: Members,
    /// Whether it lies within a balanced bucket, and is not merely what is left over.
    is_proven: bool,
}

/// A class and a signature.
type BucketId = (ClassId, u64);

/// The exact or the rough signatures.
#[derive(Clone, Default)]
struct Level {
    buckets: FxHashMap<BucketId, Members>,
    unbalanced: usize,
    /// The buckets that have changed. A large one waits, since it is often all that is left once the small ones are gone.
    changed: VecDeque<BucketId>,
    waiting: VecDeque<BucketId>,
}

impl Level {
    fn edit(&mut self, id: BucketId, change: impl FnOnce(&mut Members)) {
        let bucket = self.buckets.entry(id).or_default();
        self.unbalanced -= usize::from(!bucket.is_balanced());
        change(bucket);
        self.unbalanced += usize::from(!bucket.is_balanced());
        if bucket.len() == 0 {
            self.buckets.remove(&id);
        } else if bucket.is_balanced() {
            self.changed.push_back(id);
        }
    }
}

#[derive(Clone)]
pub struct Partition {
    classes: Vec<Class>,
    /// These two are by node.
    class_of: Vec<ClassId>,
    signatures: Vec<Marks>,
    levels: [Level; 2],
}

fn contribution(marks: Marks, class: ClassId) -> Marks {
    marks.map(|mark| mix(mix(mark) ^ mix(class as u64 + 1).rotate_left(17)))
}

impl Partition {
    pub fn new(graph: &Graph) -> Partition {
        let kinds: FxHashMap<_, ClassId> = graph.nodes.iter().map(|node| node.kind).unique().zip(0..).collect();
        let class_of = graph.nodes.iter().map(|node| kinds[&node.kind]).collect_vec();
        let signature = |node: &super::graph::Node| {
            let parts = node.edges.iter().map(|&(other, marks)| contribution(marks, class_of[other as usize]));
            parts.fold(node.marks, |sum, part| [0, 1].map(|level| sum[level].wrapping_add(part[level])))
        };
        let signatures = graph.nodes.iter().map(signature).collect();
        let mut partition = Partition {
            classes: vec![Class::default(); kinds.len()],
            class_of,
            signatures,
            levels: Default::default(),
        };
        for (id, node) in (0..).zip(&graph.nodes) {
            partition.classes[kinds[&node.kind]].members.0[node.version].insert(id);
            partition.file(id, node.version, true);
        }
        partition.refine(graph);
        partition
    }

    pub fn class_count(&self) -> usize {
        self.classes.len()
    }

    pub fn class_of(&self, node: NodeId) -> ClassId {
        self.class_of[node as usize]
    }

    pub fn signature(&self, node: NodeId) -> Marks {
        self.signatures[node as usize]
    }

    pub fn members(&self, class: ClassId, version: usize) -> &BTreeSet<NodeId> {
        &self.classes[class].members.0[version]
    }

    pub fn is_proven(&self, class: ClassId) -> bool {
        self.classes[class].is_proven
    }

    /// Whether it has entities of both models, and more than one pair of them.
    pub fn is_open(&self, class: ClassId, graph: &Graph) -> bool {
        let members = &self.classes[class].members;
        let has_entity =
            |nodes: &BTreeSet<NodeId>| nodes.first().is_some_and(|&node| graph.nodes[node as usize].entity.is_some());
        members.len() > 2 && members.0.iter().all(has_entity)
    }

    /// Whether nothing has shown so far that the models differ.
    pub fn is_balanced(&self) -> bool {
        self.levels[0].unbalanced == 0
    }

    /// The classes of one old and one new node.
    pub fn pairs(&self) -> impl Iterator<Item = [NodeId; 2]> {
        let balanced = self.classes.iter().filter(|class| class.members.is_balanced());
        balanced.filter_map(|class| class.members.iter().collect_array())
    }

    pub fn single_out(&mut self, pair: [NodeId; 2], graph: &Graph) {
        self.split_off(&pair, true, graph);
        self.refine(graph);
    }

    /// Puts a node into its buckets, or takes it out.
    fn file(&mut self, node: NodeId, version: usize, puts_in: bool) {
        let class = self.class_of[node as usize];
        for (level, signature) in self.levels.iter_mut().zip(self.signatures[node as usize]) {
            level.edit((class, signature), |bucket| {
                if puts_in {
                    bucket.0[version].insert(node)
                } else {
                    bucket.0[version].remove(&node)
                };
            });
        }
    }

    /// The nodes are of one class.
    fn split_off(&mut self, nodes: &[NodeId], is_proven: bool, graph: &Graph) {
        let from = self.class_of(nodes[0]);
        let to = self.classes.len();
        self.classes.push(Class { members: Members::default(), is_proven });
        let neighbours = nodes.iter().flat_map(|&node| &graph.nodes[node as usize].edges).map(|(other, _)| *other);
        let affected = neighbours.chain(nodes.iter().copied()).sorted_unstable().dedup().collect_vec();
        for &node in &affected {
            self.file(node, graph.nodes[node as usize].version, false);
        }
        for &node in nodes {
            let version = graph.nodes[node as usize].version;
            self.classes[from].members.0[version].remove(&node);
            self.classes[to].members.0[version].insert(node);
            self.class_of[node as usize] = to;
            for &(other, marks) in &graph.nodes[node as usize].edges {
                let [before, after] = [from, to].map(|class| contribution(marks, class));
                for (level, signature) in self.signatures[other as usize].iter_mut().enumerate() {
                    *signature = signature.wrapping_sub(before[level]).wrapping_add(after[level]);
                }
            }
        }
        for &node in &affected {
            self.file(node, graph.nodes[node as usize].version, true);
        }
    }

    /// With its level, and whether it has waited.
    fn next_bucket(&mut self) -> Option<(usize, BucketId, bool)> {
        self.levels.iter_mut().enumerate().find_map(|(index, level)| {
            let changed = level.changed.pop_front().map(|id| (index, id, false));
            changed.or_else(|| Some((index, level.waiting.pop_front()?, true)))
        })
    }

    /// The smaller part of a class gets the new number, so that no node is moved often.
    fn refine(&mut self, graph: &Graph) {
        while let Some((level, id @ (class, signature), has_waited)) = self.next_bucket() {
            let Some(bucket) = self.levels[level].buckets.get(&id).filter(|bucket| bucket.is_balanced()) else {
                continue;
            };
            let Class { members, is_proven } = &self.classes[class];
            if bucket.len() == members.len() {
                self.classes[class].is_proven = true;
            } else if 2 * bucket.len() <= members.len() {
                self.split_off(&bucket.iter().collect_vec(), true, graph);
            } else if !has_waited {
                self.levels[level].waiting.push_back(id);
            } else {
                let others = members.iter().filter(|&node| self.signature(node)[level] != signature).collect_vec();
                self.split_off(&others, *is_proven, graph);
                self.classes[class].is_proven = true;
            }
        }
    }
}
