//! `bcsl check`

use std::collections::BTreeSet;

use bcsl_base::phrases::counted;
use bcsl_ide::diagnostics::without_consequences;
use bcsl_syntax::Severity;
use bcsl_tasks as tasks;
use itertools::Itertools;

use super::arguments::{Check, CheckFormat};
use super::output::{print, print_json, print_styled, say};
use super::render::{Record, snippet};
use super::{Failure, Outcome, for_each_model, input};

pub fn run(options: &Check) -> Outcome {
    let mut records = Vec::new();
    let mut told = BTreeSet::new();
    let mut models = 0;
    let mut totals = [0; Severity::ALL.len()];
    let failing = if options.deny_warnings { Severity::Warning } else { Severity::Error };
    let mut last = None;
    let outcome = for_each_model(&options.paths, |path| {
        last = None;
        let input = last.insert(input::read(path)?);
        for mistake in input.model.configure(&input::folder_of(path)) {
            if told.insert(mistake.clone()) {
                say("warning", &mistake);
            }
        }
        if let Some(refusal) = input.model.refusal_of_settings() {
            say("warning", &format!("{}: the settings do not fit it: {refusal}", input.name));
        }
        let found = input.run(&tasks::Check)?;
        models += 1;
        let fails = found.iter().any(|finding| finding.diagnostic.severity <= failing);
        let as_records = found.into_iter().map(|finding| Record { file: input.name.clone(), finding });
        let printed = match options.format {
            CheckFormat::Text => {
                let causes = without_consequences(as_records.map(|record| record.finding.diagnostic).collect());
                for diagnostic in &causes {
                    totals[diagnostic.severity as usize] += 1;
                }
                print_styled(&causes.iter().map(|diagnostic| snippet(input, diagnostic)).join(""))
            }
            CheckFormat::Short => print(as_records.map(|record| record.short()).join("")),
            CheckFormat::Github => print(as_records.map(|record| record.github()).join("")),
            CheckFormat::Json => {
                records.extend(as_records);
                Ok(())
            }
        };
        if fails { Err(Failure::Model) } else { printed }
    });
    // The end of the process frees the last model faster than we could.
    std::mem::forget(last);
    if options.format == CheckFormat::Json {
        return outcome.and(print_json(&records));
    }
    if options.format == CheckFormat::Text && models > 0 && !matches!(outcome, Err(Failure::ClosedPipe)) {
        say_totals(models, totals);
    }
    outcome
}

/// `totals` are by severity, the worst first.
fn say_totals(models: usize, totals: [usize; Severity::ALL.len()]) {
    let mut found = Vec::new();
    for (total, noun) in totals.into_iter().zip(["error", "warning", "note", "hint"]) {
        if total > 0 {
            found.push(counted(total, noun));
        }
    }
    let found = if found.is_empty() { "no problems".into() } else { found.join(", ") };
    say(&format!("checked {}", counted(models, "model")), &found);
}
