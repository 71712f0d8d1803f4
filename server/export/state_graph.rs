//! The state space as a graph, written as it is read. State 0 is the initial one.

use std::io::{Result, Write};

use bcsl_analysis::Space;
use itertools::Itertools;
use serde_json::json;

use super::dot_string;

/// Source, target, and the lines (from 1) of the rules that lead there.
fn transitions<'a>(space: &'a Space) -> impl Iterator<Item = (u32, u32, Vec<u32>)> + 'a {
    let parallel = space.edges.chunk_by(|(from, to, _), (next_from, next_to, _)| from == next_from && to == next_to);
    parallel.map(|edges| {
        let (from, to, _) = edges[0];
        (from, to, edges.iter().map(|(_, _, line)| line + 1).collect())
    })
}

pub fn write_dot(space: &Space, out: &mut impl Write) -> Result<()> {
    writeln!(out, "digraph states {{\n  node [shape=box, fontname=Helvetica]; edge [fontname=Helvetica, fontsize=10]")?;
    for state in 0..space.states as u32 {
        let (species, _) = space.describe(state);
        let label = species.iter().map(|(species, amount)| format!("{amount} {species}")).join("\n");
        let initial = if state == 0 { ", penwidth=3" } else { "" };
        let deadlock = if space.deadlocks.binary_search(&state).is_ok() { ", color=red" } else { "" };
        writeln!(out, "  s{state} [label={}{initial}{deadlock}]", dot_string(&label))?;
    }
    for (from, to, lines) in transitions(space) {
        writeln!(out, "  s{from} -> s{to} [label=\"line {}\"]", lines.iter().join(", "))?;
    }
    writeln!(out, "}}")
}

pub fn write_json(space: &Space, out: &mut impl Write) -> Result<()> {
    write!(out, "{{\"complete\":{},\"initial\":0,\"states\":[", space.stop.is_none())?;
    for state in 0..space.states as u32 {
        let (species, memory) = space.describe(state);
        let node = json!({"id": state, "species": species, "memory": memory, "deadlock": space.deadlocks.binary_search(&state).is_ok()});
        write!(out, "{}\n{node}", if state == 0 { "" } else { "," })?;
    }
    write!(out, "\n],\"transitions\":[")?;
    for (index, (from, to, lines)) in transitions(space).enumerate() {
        write!(out, "{}\n{}", if index == 0 { "" } else { "," }, json!({"from": from, "to": to, "lines": lines}))?;
    }
    writeln!(out, "\n]}}")
}
