//! The model as a Markov chain in the PRISM language, for PRISM and Storm.

mod commands;
mod properties;
mod ranges;
mod vocabulary;

use bcsl_model::Model;
use bcsl_rewriting::{SpeciesId, species_text};
use commands::Commands;
use itertools::Itertools;
pub use properties::write_properties;
use vocabulary::Vocabulary;

use super::target::{Export, ExportOptions};
use crate::obstacle::{Cause, Obstacle};

/// A jump chain is one command, in which each chance names all rates.
const MOST_JUMPS: usize = 1_000;

pub fn write_model(model: &Model, options: ExportOptions) -> Result<Export, Obstacle> {
    let mut words = Vocabulary::new(model)?;
    let (ranges, mut notes) = (ranges::of(model, &words, options.bound)?, std::mem::take(&mut words.notes));
    let commands = Commands::new(&mut words, &ranges, options.rates)?;
    if options.jump_chain && commands.list.len() > MOST_JUMPS {
        return Err(Cause::TooManyJumps { limit: MOST_JUMPS }.into());
    }
    let mut lines = vec![if options.jump_chain { "dtmc" } else { "ctmc" }.to_string(), String::new()];
    for (name, id) in &words.ordered_parameters {
        let formula = model.parameter_formula(*name);
        formula.iter().try_for_each(|formula| words.require(formula, model.definitions.line_of(*name)))?;
        let formula = formula.map(|formula| format!(" = {}", words.expression(&formula)));
        lines.push(format!("const double {id}{};", formula.unwrap_or_default()));
    }
    lines
        .extend(words.observables.iter().map(|(id, formula)| format!("formula {id} = {};", words.expression(formula))));
    lines.extend(commands.formulas.iter().cloned());
    lines.push(format!("formula {} = {};", vocabulary::STUCK, commands.stuck));
    lines.push("\nmodule model".into());
    for (species, range) in ranges.iter().enumerate() {
        let text =
            species_text(&words.network.table.complex(species as SpeciesId)).replace(|c: char| !c.is_ascii(), "?");
        lines.push(format!(
            "  {} : [0..{}] init {}; // {text}",
            words.species[species],
            range.most.max(1),
            words.amounts[species]
        ));
    }
    lines.extend(
        (commands.memories > 1)
            .then(|| format!("  memory : [0..{}] init 0; // of the regulation", commands.memories - 1)),
    );
    lines.push("  overflow : bool init false;\n".into());
    if !options.jump_chain {
        lines.extend(commands.list.iter().map(|command| {
            format!(
                "  [] !overflow & {} -> {} : {}; // {}",
                command.guard, command.rate, command.update, command.origin
            )
        }));
    } else if !commands.list.is_empty() {
        let chances = commands
            .list
            .iter()
            .map(|command| format!("({} ? {} : 0.0)/exit_rate : {}", command.guard, command.rate, command.update));
        let moves = commands.list.iter().map(|command| format!("({})", command.guard)).join(" | ");
        let rates =
            commands.list.iter().map(|command| format!("({} ? {} : 0.0)", command.guard, command.rate)).join(" + ");
        lines.insert(
            lines.iter().position(|line| line.starts_with('\n')).unwrap_or(0),
            format!("formula exit_rate = {rates};"),
        );
        lines.push(format!("  [] !overflow & ({moves}) ->\n    {};", chances.format(" +\n    ")));
    }
    lines.push("endmodule\n\nlabel \"overflow\" = overflow;\n".into());
    if ranges.iter().any(|range| range.may_overflow) {
        notes.push("a step past the bound leads to a state with the label \"overflow\", and no further; `P=? [ F \"overflow\" ]` tells how much that matters".into());
    }
    Ok(Export { text: lines.join("\n"), notes })
}
