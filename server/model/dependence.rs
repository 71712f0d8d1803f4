//! The order in which named things rest on each other.

use bcsl_base::phrases::excerpt;
use bcsl_syntax::Name;
use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// Each index after those that it names, and with the name through which it lies on a cycle, if it does. Of two with
/// one name, the later is meant.
pub(super) fn dependency_order<I: Iterator<Item = Name>>(
    names: impl Iterator<Item = Name>,
    names_in: impl Fn(usize) -> I,
) -> Vec<(usize, Option<Name>)> {
    let mut graph = DiGraph::<(), ()>::new();
    let latest: FxHashMap<Name, usize> = names.map(|name| (name, graph.add_node(()).index())).collect();
    let needs = |index| names_in(index).filter_map(|name| Some((name, *latest.get(&name)?)));
    for index in 0..graph.node_count() {
        for (_, needed) in needs(index).dedup() {
            graph.add_edge(NodeIndex::new(index), NodeIndex::new(needed), ());
        }
    }
    let mut order = Vec::with_capacity(graph.node_count());
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let members = component.into_iter().map(NodeIndex::index).sorted_unstable().collect_vec();
        let through =
            |index| needs(index).find(|(_, needed)| members.binary_search(needed).is_ok()).map(|(name, _)| name);
        order.extend(members.iter().map(|&index| (index, through(index))));
    }
    order
}

pub(super) fn circular(what: &str, name: Name, through: Name) -> String {
    let detour = if through == name { String::new() } else { format!(", through `{}`", excerpt(through.as_str())) };
    format!("the {what} `{name}` is defined by itself{detour}")
}
