//! The model in other tools' terms.

mod ebcsgen;
mod graph;
mod identifiers;
mod obstacle;
mod plot;
mod prism;
mod sbml;
mod state_graph;
mod supplement;
mod target;
#[cfg(test)]
mod tests;

use bcsl_analysis::Closure;
use bcsl_model::Model;
use ebcsgen::to_ebcsgen;
use graph::to_dot;
pub use graph::{Graph, rule_graph};
pub use obstacle::{Cause, Obstacle};
pub use plot::{
    Axes, Bars, MOST_READABLE, Measured, STACKED_ROWS, Scanned, as_text, bars_to_svg, bars_to_terminal, join_csv,
    number, panels_to_svg, stacked, to_svg, to_terminal, with_unit, write_csv, write_rows,
};
pub use state_graph::{write_dot, write_json};
pub use target::{Export, ExportOptions, Target};

pub fn export(model: &Model, target: Target, options: ExportOptions) -> Result<Export, Obstacle> {
    match target {
        Target::Ebcsgen => to_ebcsgen(model),
        Target::Dot => {
            Ok(Export { text: to_dot(&rule_graph(model, Closure::if_sound(model, None).as_ref())), notes: Vec::new() })
        }
        Target::Sbml => sbml::write(model, options.rates),
        Target::Latex => Ok(supplement::to_latex(model, options.rates)),
        Target::Markdown => Ok(supplement::to_markdown(model, options.rates)),
        Target::Prism => prism::write_model(model, options),
        Target::PrismProperties => prism::write_properties(model, options),
    }
}

/// A DOT string that shows exactly this text.
fn dot_string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n"))
}
