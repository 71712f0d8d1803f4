//! Which labels an `ordered` regulation forbids after each label, without listing them: a chain of n pairs would
//! take n² room. Labels on one circle of pairs are one node here, so the nodes form no circle.

use bcsl_syntax::Name;
use itertools::Itertools;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

struct Node {
    /// Descending. It has the node itself if that is a circle.
    next: Vec<u32>,
    /// It leads to no node before this one.
    lowest: u32,
    /// It leads to every node from this one up to itself.
    solid_from: u32,
}

pub struct Order {
    /// Each comes after all that it leads to.
    nodes: Vec<Node>,
    node_of: FxHashMap<Name, u32>,
}

impl Order {
    pub fn new(pairs: &[(Name, Name)]) -> Order {
        let mut graph = DiGraph::<Name, ()>::new();
        let mut indexes = FxHashMap::default();
        for &(first, second) in pairs {
            let from = *indexes.entry(first).or_insert_with(|| graph.add_node(first));
            let to = *indexes.entry(second).or_insert_with(|| graph.add_node(second));
            graph.add_edge(from, to, ());
        }
        let mut order = Order { nodes: Vec::new(), node_of: FxHashMap::default() };
        for (number, circle) in (0..).zip(petgraph::algo::kosaraju_scc(&graph)) {
            order.node_of.extend(circle.iter().map(|&label| (graph[label], number)));
            let next =
                circle.iter().flat_map(|&label| graph.neighbors(label)).map(|label| order.node_of[&graph[label]]);
            let mut node = Node { next: next.sorted().rev().dedup().collect(), lowest: number, solid_from: number };
            for &next in node.next.iter().filter(|&&next| next != number) {
                node.lowest = node.lowest.min(order.nodes[next as usize].lowest);
                if next + 1 >= node.solid_from {
                    node.solid_from = node.solid_from.min(order.nodes[next as usize].solid_from);
                }
            }
            order.nodes.push(node);
        }
        order
    }

    /// The fewest nodes that lead to all that is forbidden after the label. Equal sets give equal lists.
    pub fn after(&self, label: Name) -> Vec<u32> {
        let mut tops = Vec::new();
        for &next in self.node_of.get(&label).into_iter().flat_map(|&node| &self.nodes[node as usize].next) {
            if !self.leads(&tops, next) {
                tops.push(next);
            }
        }
        tops
    }

    pub fn forbids(&self, tops: &[u32], label: Name) -> bool {
        self.node_of.get(&label).is_some_and(|&node| self.leads(tops, node))
    }

    fn leads(&self, from: &[u32], to: u32) -> bool {
        let may_lead = |node: &u32| (self.nodes[*node as usize].lowest..=*node).contains(&to);
        let mut pending = from.iter().copied().filter(may_lead).collect_vec();
        let mut seen = FxHashSet::default();
        while let Some(node) = pending.pop() {
            let node = &self.nodes[node as usize];
            if node.solid_from <= to {
                return true;
            }
            pending.extend(node.next.iter().copied().filter(may_lead).filter(|&next| seen.insert(next)));
        }
        false
    }
}
