//! In how many ways a rule's complexes can be reordered so that the rule stays as it is: 2 for `2 A => A.A`.
//!
//! The complexes are the nodes of a graph, with an edge where agents go from a reactant to a product. Its symmetries
//! are counted one node at a time: the number of nodes that it can be swapped for, times the symmetries that are left
//! once it is pinned.

use std::hash::Hash;

use bcsl_model::{Rule, positions};
use itertools::Itertools;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::ways::{Destination, fates};

/// Nodes and edges are numbered by what they are, so that equal ones have equal numbers.
type Graph = UnGraph<usize, usize>;

fn number<T: Hash + Eq>(known: &mut FxHashMap<T, usize>, value: T) -> usize {
    let next = known.len();
    *known.entry(value).or_insert(next)
}

fn graph_of(rule: &Rule) -> Graph {
    let mut graph = Graph::default();
    let mut kinds = FxHashMap::default();
    let mut edges = FxHashMap::default();
    let mut products = FxHashMap::default();
    for (index, (term, pairs)) in rule.products().enumerate().filter(|(_, (_, pairs))| pairs.len() > 1) {
        if pairs.iter().any(|pair| pair.left.is_some()) {
            let created = term.complex.agents.iter().zip(pairs).filter(|(_, pair)| pair.left.is_none());
            let created =
                created.map(|(agent, _)| (agent.type_(), agent.stated().collect_vec(), None)).sorted().collect_vec();
            products.insert(index, graph.add_node(number(&mut kinds, (false, term.complex.compartment, created))));
        }
    }
    for (term, fates) in rule.left.iter().zip(fates(rule)) {
        let mut unlinked = Vec::new();
        let mut outgoing = Vec::new();
        for (agent, fate) in term.complex.agents.iter().zip(fates) {
            let stated = agent.stated().collect_vec();
            match fate.destination {
                Destination::Product(product) => outgoing.push((product, (agent.type_(), stated, fate.changes))),
                _ => unlinked.push((agent.type_(), stated, Some(fate))),
            }
        }
        unlinked.sort();
        let node = graph.add_node(number(&mut kinds, (true, term.complex.compartment, unlinked)));
        for (product, agents) in outgoing.into_iter().sorted().into_group_map() {
            graph.add_edge(node, products[&product], number(&mut edges, agents));
        }
    }
    graph
}

/// Tells nodes apart by their neighbours, until that tells no more apart.
fn refine(graph: &mut Graph) {
    let mut distinct = 0;
    loop {
        let mut known = FxHashMap::default();
        let surroundings = |node| {
            (graph[node], graph.edges(node).map(|edge| (*edge.weight(), graph[edge.target()])).sorted().collect_vec())
        };
        let numbers = graph.node_indices().map(|node| number(&mut known, surroundings(node))).collect_vec();
        for (weight, number) in graph.node_weights_mut().zip(numbers) {
            *weight = number;
        }
        if known.len() == distinct {
            return;
        }
        distinct = known.len();
    }
}

fn pinned(graph: &Graph, node: NodeIndex) -> Graph {
    let mut graph = graph.clone();
    graph[node] = usize::MAX;
    graph
}

/// Products of one agent are left out, as `ways.rs` has them as one fate.
pub fn symmetries(rule: &Rule) -> f64 {
    if rule.replicates || positions(&rule.left).map(|(_, agent)| agent.type_()).all_unique() {
        return 1.0;
    }
    let mut graph = graph_of(rule);
    let mut count = 1f64;
    // In a graph without circles, nodes that their neighbours do not tell apart can always be swapped.
    let has_circles = petgraph::algo::is_cyclic_undirected(&graph);
    while count.is_finite() {
        refine(&mut graph);
        let Some(node) = graph.node_indices().duplicates_by(|&node| graph[node]).next() else { break };
        let with_pin = pinned(&graph, node);
        let can_swap = |other: NodeIndex| {
            !has_circles
                || other == node
                || petgraph::algo::is_isomorphic_matching(
                    &with_pin,
                    &pinned(&graph, other),
                    PartialEq::eq,
                    PartialEq::eq,
                )
        };
        count *= graph.node_indices().filter(|&other| graph[other] == graph[node] && can_swap(other)).count() as f64;
        graph = with_pin;
    }
    count
}
