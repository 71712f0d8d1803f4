//! `bcsl states` and `bcsl reach`

use std::io::BufWriter;

use super::arguments::{Format, Reach, Search, States};
use super::interrupt::{self, unless_interrupted};
use super::output::{print, print_json, replace_file, say};
use super::progress::states_bar;
use super::{Failure, Outcome, input};
use crate::analysis::{Stop, explore};
use crate::export;
use crate::phrases::grouped;
use crate::tasks::{Run, parse_query, reachability, summarise, why_refused};

pub fn monitor(search: &Search) -> impl FnMut(usize) -> bool + use<> {
    interrupt::monitor(states_bar(search.limits().max_states))
}

pub fn advise(search: &Search) {
    let most = grouped(search.limits().max_states);
    say(
        "help",
        &format!(
            "the limit is {most} states; if amounts can grow without end, use `--bound N`, and otherwise raise `--max-states`"
        ),
    );
}

pub fn states(options: &States) -> Outcome {
    let as_json =
        options.out.as_ref().map(|path| match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "json" => Ok(true),
            Some(extension) if extension == "dot" || extension == "gv" => Ok(false),
            _ => Err(format!("cannot tell the format of {}: end its name with .dot or .json", path.display())),
        });
    let as_json = as_json.transpose()?;
    let input = input::read_sound(&options.file)?;
    let explored = explore(&input.model, options.search.limits(), as_json.is_some(), &mut monitor(&options.search));
    let space = explored.map_err(|refusal| {
        let (line, reason) = why_refused(refusal);
        say("error", &format!("{}:{}: {reason}", input.name, line + 1));
        Failure::Model
    })?;
    let summary = summarise(&input.model, &space);
    let printed =
        if options.search.format == Format::Json { print_json(&summary) } else { print(summary.summary + "\n") };
    if space.stop.is_some_and(Stop::is_limit) {
        advise(&options.search);
    }
    unless_interrupted()?;
    if let Some((path, as_json)) = options.out.as_ref().zip(as_json) {
        replace_file(
            path,
            |out: &mut BufWriter<_>| {
                if as_json { export::write_json(&space, out) } else { export::write_dot(&space, out) }
            },
        )?;
    }
    printed
}

pub fn reach(options: &Reach) -> Outcome {
    let input = input::read_sound(&options.file)?;
    let query = parse_query(&input.model, &options.complex)
        .map_err(|reason| format!("cannot ask for `{}`: {reason}", options.complex))?;
    let answer = reachability(&input.model, &query, options.search.limits(), &mut monitor(&options.search));
    if options.search.format == Format::Json {
        print_json(&answer)?;
    } else {
        let heading = format!("{}: {} (method: {})\n{}\n", answer.query, answer.verdict, answer.method, answer.reason);
        print(heading + &path_text(&answer.runs))?;
    }
    if answer.stop.is_some_and(Stop::is_limit) {
        advise(&options.search);
    }
    unless_interrupted()
}

/// Each run on a line, with the reactions in a column.
pub fn path_text(runs: &[Run]) -> String {
    const WIDEST_TITLE: usize = 32;
    let widths = runs.iter().map(|run| run.title.chars().count());
    let width = widths.filter(|&width| width <= WIDEST_TITLE).max().unwrap_or(4);
    let row = |run: &Run| match run.title.chars().count() <= width {
        true => format!("  {:<width$}  {}\n", run.title, run.folded),
        false => format!("  {}\n  {:<width$}  {}\n", run.title, "", run.folded),
    };
    runs.iter().map(row).collect()
}
