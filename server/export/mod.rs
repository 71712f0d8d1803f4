//! The model in other tools' terms.

mod ebcsgen;
mod graph;
mod plot;
mod state_graph;
#[cfg(test)]
mod tests;

pub use ebcsgen::to_ebcsgen;
pub use graph::{rule_graph, to_dot};
pub use plot::{Scanned, to_csv, to_svg, to_terminal};
pub use state_graph::{write_dot, write_json};

/// A DOT string that shows exactly this text.
fn dot_string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n"))
}
