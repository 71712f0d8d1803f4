//! One cause, one warning: what only follows from another finding is told as part of that one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bcsl_base::phrases::{counted, line_list};
use bcsl_model::Model;
use bcsl_syntax::{Code, Severity};
use itertools::Itertools;

use super::diagnostic::{Cause, Diagnostic};
use crate::Location;

/// A diagnostic under the settings.
pub(super) struct Record<'a> {
    pub diagnostic: &'a Diagnostic,
    pub severity: Severity,
    pub cause: Option<&'a Arc<Cause>>,
}

/// What tells one diagnostic from the others.
type Key = (Location, Code);

impl Cause {
    fn key(&self) -> Key {
        (self.at, self.code)
    }
}

impl Record<'_> {
    pub fn key(&self) -> Key {
        (self.diagnostic.location(), self.diagnostic.problem.code)
    }

    pub fn resolved(&self, effects: &BTreeMap<Key, String>) -> Diagnostic {
        let mut diagnostic = Diagnostic {
            severity: self.severity,
            causes: self.cause.into_iter().cloned().collect(),
            effects: effects.get(&self.key()).cloned(),
            ..self.diagnostic.clone()
        };
        let Some(cause) = self.cause else { return diagnostic };
        diagnostic.related.insert(0, (cause.at, format!("the cause: {}", cause.reason)));
        let problem = &mut diagnostic.problem;
        // Taken as written, these would lead away from the cause.
        match problem.code {
            Code::BadLocation => problem.message = "this location cannot be resolved".into(),
            Code::RuleNoChange => problem.message = "this rule has no effect".into(),
            _ => {}
        }
        if problem.code != cause.code || diagnostic.note.is_none() {
            let place = if cause.at.line == diagnostic.line {
                String::new()
            } else {
                format!(" on line {}", cause.at.line + 1)
            };
            diagnostic.note = Some(format!("because{place} {}", cause.reason));
        }
        problem.help = None;
        problem.repair = None;
        if cause.at.line != diagnostic.line {
            diagnostic.remedy = None;
        }
        diagnostic
    }
}

/// For each cause, a sentence on what follows from it.
pub(super) fn effects(records: &[Record]) -> BTreeMap<Key, String> {
    let mut by_cause: BTreeMap<Key, Vec<&Diagnostic>> = BTreeMap::new();
    for record in records {
        if let Some(cause) = record.cause {
            by_cause.entry(cause.key()).or_default().push(record.diagnostic);
        }
    }
    by_cause.into_iter().filter_map(|(key, consequences)| Some((key, describe(key, &consequences)?))).collect()
}

fn describe((at, code): Key, consequences: &[&Diagnostic]) -> Option<String> {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    enum Effect {
        Dead,
        PartlyDead,
        LeftOut,
        Other(Code),
    }
    let mut lines: BTreeMap<Effect, BTreeSet<usize>> = BTreeMap::new();
    let is_dead_rule = matches!(code, Code::UnreachableAgent | Code::StarvedRule);
    for found in consequences.iter().filter(|found| !is_dead_rule || found.line != at.line) {
        let effect = match found.problem.code {
            _ if found.kills_line => Effect::Dead,
            Code::UnreachableAgent | Code::StarvedRule => Effect::PartlyDead,
            code if code.is_error() || code == Code::StrayText => Effect::LeftOut,
            code if code.severity() == Severity::Warning => Effect::Other(code),
            _ => continue,
        };
        lines.entry(effect).or_default().insert(found.line);
    }
    let phrase = |(effect, lines): (Effect, BTreeSet<usize>)| {
        let count = lines.len();
        let places = line_list(&lines.into_iter().collect_vec());
        let rules = counted(count, if is_dead_rule { "more rule" } else { "rule" });
        let (fire, are, have) = if count == 1 { ("fires", "is", "has") } else { ("fire", "are", "have") };
        match effect {
            Effect::Dead => format!("{rules} never {fire}: {places}"),
            Effect::PartlyDead => format!("{rules} {fire} only in part: {places}"),
            Effect::LeftOut => format!("{places} {are} left out"),
            Effect::Other(Code::AlwaysZero) => format!("an amount is always 0 on {places}"),
            Effect::Other(Code::FailedProperty) => format!("a property fails on {places}"),
            Effect::Other(code) => format!("{places} {have} `{}`", code.as_str()),
        }
    };
    (!lines.is_empty()).then(|| format!("because of this, {}", lines.into_iter().map(phrase).join("; ")))
}

/// The causes, each as severe as the worst of its consequences, and the consequences.
fn split(records: Vec<Diagnostic>) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
    let present: BTreeSet<Key> = records.iter().map(|found| (found.location(), found.problem.code)).collect();
    let (consequences, mut causes): (Vec<_>, Vec<_>) =
        records.into_iter().partition(|found| found.cause().is_some_and(|cause| present.contains(&cause.key())));
    let worst = consequences.iter().filter_map(|found| Some((found.cause()?.key(), found.severity)));
    let worst: BTreeMap<Key, Severity> = worst.sorted().rev().collect();
    for cause in &mut causes {
        cause.severity = worst
            .get(&(cause.location(), cause.problem.code))
            .map_or(cause.severity, |&worst| worst.min(cause.severity));
    }
    (causes, consequences)
}

/// For a reader of text, who finds the consequences in the notes of their causes.
pub fn without_consequences(records: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let (causes, _) = split(records);
    causes
}

/// For an editor: a consequence is a hint that links to its cause, and a dead rule fades as a whole.
pub fn as_hints(model: &Model, records: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let (mut shown, consequences) = split(records);
    for found in shown.iter_mut().filter(|found| found.is_minor && found.severity == found.problem.code.severity()) {
        found.severity = Severity::Hint;
    }
    let hint = |mut found: Diagnostic| {
        if found.kills_line {
            found.problem.span = model.lines[found.line].code;
        }
        Diagnostic { severity: Severity::Hint, ..found }
    };
    shown.extend(
        consequences.into_iter().map(hint).unique_by(|found| (found.line, found.problem.span, found.problem.code)),
    );
    shown.sort_by_key(|found| (found.line, found.severity == Severity::Hint));
    shown
}
