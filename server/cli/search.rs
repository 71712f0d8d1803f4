//! `bcsl states` and `bcsl reach`

use std::io::Write;

use bcsl_base::phrases::grouped;
use bcsl_tasks::{self as tasks, GraphFormat, Options, Run};

use super::arguments::{Format, Reach, States};
use super::destination::Destination;
use super::interrupt::unless_interrupted;
use super::output::{print, say};
use super::progress::states_bar;
use super::scenarios::{self, Sheet};
use super::source::Input;
use super::{Outcome, input};

pub fn advise(options: &Options) {
    let most = grouped(options.limits().max_states);
    let advice = "if amounts can grow without end, use `--bound N`, and otherwise raise `--max-states`";
    say("help", &format!("the limit is {most} states; {advice}"));
}

pub fn states(call: &States) -> Outcome {
    let formats = [("dot", GraphFormat::Dot), ("gv", GraphFormat::Dot), ("json", GraphFormat::Json)];
    let out = Destination::new(call.out.as_deref(), &formats, &[&call.file])?;
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    let is_json = call.format == Format::Json;
    scenarios::for_each(&input, options, is_json, |options, sheet| explore(call, &input, options, out.as_ref(), sheet))
}

fn explore(
    call: &States,
    input: &Input,
    options: Options,
    out: Option<&Destination<GraphFormat>>,
    sheet: &mut Sheet,
) -> Outcome {
    sheet.refuse_file(out.is_some())?;
    let mut task = tasks::States::new(options);
    task.graph = out.map(|out| out.format);
    let summary = input.run_watched(&task, states_bar(task.options.limits().max_states))?;
    let printed =
        if call.format == Format::Json { sheet.json(&summary) } else { print(format!("{}\n", summary.summary)) };
    if summary.is_limited {
        advise(&task.options);
    }
    unless_interrupted()?;
    if let Some(out) = out {
        out.write(|file| file.write_all(&summary.graph))?;
    }
    printed
}

pub fn reach(call: &Reach) -> Outcome {
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    scenarios::for_each(&input, options, call.format == Format::Json, |options, sheet| {
        search(call, &input, options, sheet)
    })
}

fn search(call: &Reach, input: &Input, options: Options, sheet: &mut Sheet) -> Outcome {
    let task = tasks::Reach::new(&call.complex, options);
    let answer = input.run_watched(&task, states_bar(task.options.limits().max_states))?;
    if call.format == Format::Json {
        sheet.json(&answer)?;
    } else {
        let heading = format!("{}: {} (method: {})\n{}\n", answer.query, answer.verdict, answer.method, answer.reason);
        print(heading + &path_text(&answer.runs))?;
    }
    if answer.is_limited {
        advise(&task.options);
    }
    unless_interrupted()
}

/// Each run on a line, with the reactions in a column.
pub fn path_text(runs: &[Run]) -> String {
    const WIDEST_TITLE: usize = 32;
    let widths = runs.iter().map(|run| run.title.chars().count());
    let width = widths.filter(|&width| width <= WIDEST_TITLE).max().unwrap_or(4);
    let row = |run: &Run| {
        if run.title.chars().count() <= width {
            format!("  {:<width$}  {}\n", run.title, run.folded)
        } else {
            format!("  {}\n  {:<width$}  {}\n", run.title, "", run.folded)
        }
    };
    runs.iter().map(row).collect()
}
