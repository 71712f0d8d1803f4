//! `bcsl verify`

use itertools::Itertools;

use super::arguments::{Format, Verify};
use super::interrupt::unless_interrupted;
use super::output::{print, print_json};
use super::search::{advise, monitor, path_text};
use super::{Failure, Outcome, input};
use crate::analysis::{Effort, Stop};
use crate::ide::highlight::printable;
use crate::tasks::{Verified, overridden, verification};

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

pub fn run(options: &Verify) -> Outcome {
    let (request, input) = (input::request(&options.file, &options.kinetics)?, input::read_sound(&options.file)?);
    let (model, effort) =
        (overridden(&input.model, &request.set)?, Effort::full(options.search.limits(), request.rates));
    let all = verification(&model, &options.properties, None, effort, &mut monitor(&options.search))?;
    let printed =
        if options.search.format == Format::Json { print_json(&all) } else { print(all.iter().map(text).join("\n")) };
    let is_unknown = |verified: &Verified| verified.verdict == Some("unknown");
    if all.iter().any(|verified| is_unknown(verified) && verified.stop.is_some_and(Stop::is_limit)) {
        advise(&options.search);
    }
    let obstacles = all.iter().filter_map(|verified| verified.obstacle.as_ref()).dedup();
    let refusals = obstacles.map(|obstacle| input.refuse(obstacle)).collect_vec();
    unless_interrupted()?;
    let fails =
        all.iter().any(|verified| verified.verdict == Some("fails") || (options.deny_unknown && is_unknown(verified)));
    if fails || !refusals.is_empty() { Err(Failure::Model) } else { printed }
}
