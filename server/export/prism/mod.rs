//! The model as a Markov chain in the PRISM language, for PRISM and Storm.

mod commands;
mod properties;
mod ranges;
mod vocabulary;

use bcsl_model::Model;
use bcsl_rewriting::{SpeciesId, species_text};
use commands::{Command, Commands};
use itertools::Itertools;
pub use properties::write_properties;
use ranges::Range;
use vocabulary::Vocabulary;

use super::target::{Export, ExportOptions};
use crate::obstacle::{Cause, Obstacle};

/// A jump chain is one command, in which each chance names all rates.
const MOST_JUMPS: usize = 1_000;

pub fn write_model(model: &Model, options: ExportOptions) -> Result<Export, Obstacle> {
    let mut words = Vocabulary::new(model)?;
    let ranges = ranges::of(model, &words, options.bound)?;
    let mut notes = std::mem::take(&mut words.notes);
    let commands = Commands::new(&mut words, &ranges, options.rates)?;
    if options.jump_chain && commands.list.len() > MOST_JUMPS {
        return Err(Cause::TooManyJumps { limit: MOST_JUMPS }.into());
    }
    let mut lines = vec![if options.jump_chain { "dtmc" } else { "ctmc" }.to_string(), String::new()];
    lines.extend(definitions(&words)?);
    lines.extend(commands.formulas.iter().cloned());
    lines.push(format!("formula {} = {};", vocabulary::STUCK, commands.stuck));
    let has_jump = options.jump_chain && !commands.list.is_empty();
    if has_jump {
        lines.push(format!("formula exit_rate = {};", commands.list.iter().map(guarded_rate).join(" + ")));
    }
    lines.push("\nmodule model".into());
    lines.extend(variables(&words, &ranges, commands.memories));
    if has_jump {
        lines.push(jump(&commands.list));
    } else {
        for Command { guard, rate, update, origin } in &commands.list {
            lines.push(format!("  [] !overflow & {guard} -> {rate} : {update}; // {origin}"));
        }
    }
    lines.push("endmodule\n\nlabel \"overflow\" = overflow;\n".into());
    if ranges.iter().any(|range| range.may_overflow) {
        notes.push("a step past the bound leads to a state with the label \"overflow\", and no further; `P=? [ F \"overflow\" ]` tells how much that matters".into());
    }
    Ok(Export { text: lines.join("\n"), notes })
}

/// A line for each parameter and each observable.
fn definitions(words: &Vocabulary) -> Result<Vec<String>, Obstacle> {
    let mut lines = Vec::new();
    for (name, id) in &words.ordered_parameters {
        match words.model.parameter_formula(*name) {
            Some(formula) => {
                words.require(&formula, words.model.definitions.line_of(*name))?;
                lines.push(format!("const double {id} = {};", words.expression(&formula)));
            }
            None => lines.push(format!("const double {id};")),
        }
    }
    for (id, formula) in &words.observables {
        lines.push(format!("formula {id} = {};", words.expression(formula)));
    }
    Ok(lines)
}

fn variables(words: &Vocabulary, ranges: &[Range], memories: usize) -> Vec<String> {
    let mut lines = Vec::new();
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
    if memories > 1 {
        lines.push(format!("  memory : [0..{}] init 0; // of the regulation", memories - 1));
    }
    lines.push("  overflow : bool init false;\n".into());
    lines
}

fn guarded_rate(command: &Command) -> String {
    format!("({} ? {} : 0.0)", command.guard, command.rate)
}

/// The one command of a jump chain.
fn jump(commands: &[Command]) -> String {
    let enabled = commands.iter().map(|command| format!("({})", command.guard)).join(" | ");
    let chances = commands.iter().map(|command| format!("{}/exit_rate : {}", guarded_rate(command), command.update));
    format!("  [] !overflow & ({enabled}) ->\n    {};", chances.format(" +\n    "))
}
