//! `bcsl expand`

use std::io::Write;

use itertools::Itertools;
use serde_json::json;

use super::arguments::{Expand, Format};
use super::output::{print, print_json, say, stdout};
use super::{Failure, Outcome, input};
use crate::analysis::reachable_network;
use crate::ide::hover::inlay::reaction_count;
use crate::model::{MAX_MODEL_SIZE, Model};
use crate::phrases::grouped;
use crate::rewriting::{Budget, Count, Distinct, Reaction, count, width};

const MOST_COUNTED: usize = 10_000_000;
const COUNTING_WORK: u64 = 4_000_000_000;

pub fn run(options: &Expand) -> Outcome {
    let input = input::read_sound(&options.file)?;
    let model = &*input.model;
    let lines = model.meanings.iter().positions(|meaning| !meaning.rules.is_empty());
    let lines = lines.filter(|line| options.line.is_none_or(|wanted| wanted == line + 1)).collect_vec();
    if let (Some(line), []) = (options.line, &lines[..]) {
        return Err(format!("{} has no rule on line {line}", input.name).into());
    }
    let rules = |line: usize| model.meanings[line].rules.iter();
    if let Some(line) =
        lines.iter().find(|&&line| rules(line).any(|rule| width(rule, &model.signature) > MAX_MODEL_SIZE))
    {
        return Err(too_large(&format!(
            "{}:{}: one reaction of this rule is over the limit of 10,000,000 agents and sites",
            input.name,
            line + 1
        )));
    }
    let mut listing = Listing { model, format: options.format, out: stdout(), text: String::new(), is_first: true };
    match (options.count, options.reachable) {
        (true, false) => {
            let rules = lines.iter().flat_map(|&line| rules(line)).collect_vec();
            print_count(
                options.format,
                count(&rules, &model.signature, MOST_COUNTED as u128, &Budget::new(COUNTING_WORK)),
                None,
            )
        }
        (true, true) => {
            let network = reachable_network(model, MOST_COUNTED, |line| options.line == Some(line + 1));
            let found = options.line.map_or(network.reactions, |line| network.count_on_line(line - 1)) as u128;
            let count = if network.complete { Count::Exactly(found) } else { Count::MoreThan(found.saturating_sub(1)) };
            print_count(options.format, count, Some(network.species))
        }
        (false, false) => listing.write(&lines, |listing, line| {
            let (mut reactions, budget) =
                (Distinct::new(&rules(line).collect_vec(), &model.signature), Budget::unlimited());
            while let Some(reaction) = reactions.next(&budget) {
                listing.reaction(reaction)?;
            }
            Ok(())
        }),
        (false, true) => {
            let network = reachable_network(model, MOST_COUNTED, |line| lines.binary_search(&line).is_ok());
            if !network.complete {
                let species = grouped(network.species);
                return Err(too_large(&format!(
                    "{}: too much is reachable to list ({species} species so far); without `--reachable`, reactions are streamed",
                    input.name
                )));
            }
            listing.write(&lines, |listing, line| {
                network.on_line(line).try_for_each(|reaction| listing.reaction(&reaction))
            })
        }
    }
}

fn too_large(message: &str) -> Failure {
    say("error[too-large]", message);
    Failure::Model
}

fn print_count(format: Format, count: Count, species: Option<usize>) -> Outcome {
    let (Count::Exactly(reactions) | Count::MoreThan(reactions)) = count;
    let exact = matches!(count, Count::Exactly(_));
    if format == Format::Json {
        let mut result = json!({"reactions": reactions as u64, "exact": exact});
        species.inspect(|species| result["species"] = json!(species));
        return print_json(&result);
    }
    let species =
        species.map(|species| format!(" among {}{} species", if exact { "" } else { "at least " }, grouped(species)));
    print(format!("{}{}\n", reaction_count(count), species.unwrap_or_default()))
}

/// Writes reactions as they come.
struct Listing<'m, W> {
    model: &'m Model,
    format: Format,
    out: W,
    text: String,
    is_first: bool,
}

impl<W: Write> Listing<'_, W> {
    fn write(&mut self, lines: &[usize], reactions: impl Fn(&mut Self, usize) -> Outcome) -> Outcome {
        let is_json = self.format == Format::Json;
        self.out.write_all(if is_json { b"{\"rules\":[" } else { b"" })?;
        for (index, &line) in lines.iter().enumerate() {
            let source = &self.model.lines[line];
            if is_json {
                write!(self.out, "{}\n{{\"line\":{},\"reactions\":[", if index == 0 { "" } else { "," }, line + 1)?;
            } else {
                writeln!(
                    self.out,
                    "{}// line {}: {}",
                    if index == 0 { "" } else { "\n" },
                    line + 1,
                    source.slice(source.code)
                )?;
            }
            self.is_first = true;
            reactions(self, line)?;
            self.out.write_all(if is_json { b"]}" } else { b"" })?;
        }
        self.out.write_all(if is_json { b"]}\n" } else { b"" })?;
        Ok(self.out.flush()?)
    }

    fn reaction(&mut self, reaction: &Reaction) -> Outcome {
        // No name or state holds a character that JSON would escape.
        let (before, after) = match (self.format, std::mem::take(&mut self.is_first)) {
            (Format::Text, _) => ("", "\n"),
            (Format::Json, true) => ("\n\"", "\""),
            (Format::Json, false) => (",\n\"", "\""),
        };
        self.text.clear();
        self.text.push_str(before);
        reaction.write(&mut self.text);
        self.text.push_str(after);
        Ok(self.out.write_all(self.text.as_bytes())?)
    }
}
