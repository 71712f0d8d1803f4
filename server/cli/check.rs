//! `bcsl check`

use std::collections::BTreeSet;
use std::path::Path;

use itertools::Itertools;

use super::arguments::{Check, CheckFormat};
use super::output::{print, print_json, print_styled, say};
use super::render::{Record, snippet};
use super::{Failure, Outcome, for_each_model, input};
use crate::ide::{Settings, Snapshot, diagnostics};
use crate::phrases::counted;
use crate::syntax::Severity;

pub fn run(options: &Check) -> Outcome {
    let (mut records, mut told) = (Vec::new(), BTreeSet::new());
    let (mut models, mut totals) = (0, [0; Severity::ALL.len()]);
    let failing = if options.deny_warnings { Severity::Warning } else { Severity::Error };
    let mut last = None;
    let outcome = for_each_model(&options.paths, |path| {
        last = None;
        let input = input::read(path)?;
        let mut settings = Settings::default();
        for mistake in settings.merge_nearest_file(&Path::new(".").join(path).with_file_name("")) {
            if told.insert(mistake.clone()) {
                say("warning", &mistake);
            }
        }
        let found = diagnostics::all(last.insert(Snapshot::new(input.model.clone(), settings.into())));
        models += 1;
        let fails = found.iter().any(|diagnostic| diagnostic.severity <= failing);
        let found = if options.format == CheckFormat::Text { diagnostics::without_consequences(found) } else { found };
        found.iter().for_each(|diagnostic| totals[diagnostic.severity as usize] += 1);
        let as_records = found.iter().map(|diagnostic| Record::new(&input, diagnostic));
        let printed = match options.format {
            CheckFormat::Text => print_styled(&found.iter().map(|diagnostic| snippet(&input, diagnostic)).join("")),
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
        let nouns = ["error", "warning", "note", "hint"];
        let found = totals
            .iter()
            .zip(nouns)
            .filter(|(total, _)| **total > 0)
            .map(|(total, noun)| counted(total, noun))
            .join(", ");
        say(&format!("checked {}", counted(models, "model")), if found.is_empty() { "no problems" } else { &found });
    }
    outcome
}
