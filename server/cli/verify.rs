//! `bcsl verify`

use bcsl_ide::highlight::printable;
use bcsl_tasks::{self as tasks, Options, Verified};
use itertools::Itertools;

use super::arguments::{Format, Verify};
use super::interrupt::unless_interrupted;
use super::output::print;
use super::progress::states_bar;
use super::scenarios::{self, Sheet};
use super::search::{advise, path_text};
use super::source::Input;
use super::{Failure, Outcome, input};

fn text(verified: &Verified) -> String {
    let name = verified.name.map(|name| format!("{name}: ")).unwrap_or_default();
    let line = verified.line.map(|line| format!("  (line {line})")).unwrap_or_default();
    printable(&format!(
        "{name}{}{line}\n  {}. {}\n{}",
        verified.property,
        verified.summary,
        verified.reason,
        path_text(&verified.runs)
    ))
}

pub fn run(call: &Verify) -> Outcome {
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    scenarios::for_each(&input, options, call.format == Format::Json, |options, sheet| {
        verify(call, &input, options, sheet)
    })
}

fn verify(call: &Verify, input: &Input, options: Options, sheet: &mut Sheet) -> Outcome {
    let task = tasks::Verify::new(call.properties.clone(), options);
    let all = input.run_watched(&task, states_bar(task.options.limits().max_states))?;
    let printed = if call.format == Format::Json { sheet.json(&all) } else { print(all.iter().map(text).join("\n")) };
    let is_unknown = |verified: &Verified| verified.verdict == Some("unknown");
    if all.iter().any(|verified| is_unknown(verified) && verified.is_limited) {
        advise(&task.options);
    }
    let mut fails =
        all.iter().any(|verified| verified.verdict == Some("fails") || (call.deny_unknown && is_unknown(verified)));
    for error in all.iter().filter_map(|verified| verified.error.as_ref()).dedup() {
        input.refuse(error);
        fails = true;
    }
    unless_interrupted()?;
    if fails { Err(Failure::Model) } else { printed }
}
