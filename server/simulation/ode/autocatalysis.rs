//! Which scarce species can multiply.
//!
//! An error of 1e-10 in a species that is all but gone does no harm, unless that species breeds: prey that falls to
//! 1e-40 comes back, and when it does depends on that very number. Such a species is *autocatalytic*.
//!
//! Among the scarce species, draw an arrow from each that drives a reaction to each that the reaction makes. Where
//! these arrows form a circle, and one reaction turns one member of the circle into more than one, all its members
//! are so. `A + B <=> A.B` with only A and A.B scarce is a circle, but one that only passes a molecule around.

use petgraph::graph::{DiGraph, NodeIndex};

use super::system::System;

/// By species. `may_reverse` tells for each group whether its rate may be negative.
pub fn autocatalytic(system: &System, may_reverse: &[bool], is_scarce: &[bool]) -> Vec<bool> {
    // A reaction is a node of its own, so that many drivers and many products make few arrows.
    let mut graph = DiGraph::<(), ()>::new();
    for _ in 0..system.species + system.members.len() {
        graph.add_node(());
    }
    let scarce = |species: u32| is_scarce[species as usize].then(|| NodeIndex::new(species as usize));
    let total_node = |total: usize| NodeIndex::new(system.species + total);
    for &total in &system.inputs {
        for member in system.members[total].iter().filter_map(|&(species, _)| scarce(species)) {
            graph.add_edge(member, total_node(total), ());
        }
    }
    let mut directed = Vec::new();
    for (group, &may_reverse) in system.groups.iter().zip(may_reverse) {
        let signs: &[f64] = if may_reverse { &[1.0, -1.0] } else { &[1.0] };
        for (reaction, &sign) in itertools::iproduct!(group.reactions.clone(), signs) {
            let changes = system.changes[reaction].iter().filter(|(_, by)| sign * by > 0.0);
            let mut products = changes.filter_map(|&(species, _)| scarce(species)).peekable();
            if products.peek().is_none() {
                continue;
            }
            let node = graph.add_node(());
            let reactants = system.factors[reaction].iter().filter_map(|factor| scarce(factor.species));
            graph.extend_with_edges(products.map(|product| (node, product)));
            graph.extend_with_edges(reactants.map(|reactant| (reactant, node)));
            graph.extend_with_edges(group.program.totals().map(|total| (total_node(total), node)));
            directed.push((node, reaction, sign));
        }
    }
    let mut circle_of = vec![0; graph.node_count()];
    let circles = petgraph::algo::kosaraju_scc(&graph);
    for (circle, nodes) in circles.iter().enumerate() {
        for node in nodes {
            circle_of[node.index()] = circle;
        }
    }
    let mut multiplies = vec![false; circles.len()];
    for (node, reaction, sign) in directed {
        let circle = circle_of[node.index()];
        let within = system.changes[reaction].iter().filter(|(species, _)| circle_of[*species as usize] == circle);
        let changes: Vec<f64> = within.map(|(_, by)| sign * by).collect();
        let made: f64 = changes.iter().map(|by| by.max(0.0)).sum();
        let is_any_used = changes.iter().any(|&by| by < 0.0);
        // A driver that is not used up lives on beside what it makes.
        let has_catalyst = system.factors[reaction].iter().any(|factor| {
            let is_used =
                system.changes[reaction].iter().any(|&(species, by)| species == factor.species && sign * by < 0.0);
            circle_of[factor.species as usize] == circle && !is_used
        });
        multiplies[circle] |= made > 1.0 || (made > 0.0 && (has_catalyst || !is_any_used));
    }
    (0..system.species).map(|species| multiplies[circle_of[species]]).collect()
}
