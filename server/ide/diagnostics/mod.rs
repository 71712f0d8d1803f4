//! Everything that is wrong or doubtful in a model.

mod advice;
mod allow;
mod blame;
mod causes;
mod consequences;
mod diagnostic;
mod ebcsgen_spelling;
mod extension;
mod lists;
mod names;
mod near_complex;
mod near_miss;
mod placement;
mod properties;
mod rates;
mod reachability;
mod redundancy;
mod repairs;
mod rules;
mod slips;
mod spelling;
mod splits;
mod starvation;
mod units;
mod wrapped;

use std::sync::Arc;

use bcsl_analysis::Closure;
use bcsl_base::phrases::{excerpt, grouped};
use bcsl_model::spelling::written_rule;
use bcsl_model::{Model, RateOptions, Rule, Setting};
use bcsl_syntax::ast::Value;
use bcsl_syntax::{Code, Line, Severity};
use consequences::Record;
pub use consequences::{as_hints, without_consequences};
pub use diagnostic::Diagnostic;
pub(super) use diagnostic::Remedy;
pub use ebcsgen_spelling::in_our_spelling;
pub(super) use placement::fitting_section;
pub(super) use properties::glance_at;
pub use properties::{Glance, remember, summary};
pub use rates::lines_ignoring_reactants;
pub(crate) use slips::changes_numbers_in_passing;
pub(super) use spelling::flagged_names;
pub use starvation::shortage_text;
pub use units::lines_with_unit_mismatch;

use super::{Settings, Snapshot, overrides};

const MOST_SHOWN: usize = 1_000;
/// How many other lines one diagnostic points to.
const MOST_RELATED: usize = 5;
/// Looking for what was meant takes a pass over all names, so only the first diagnostics get it.
const MOST_ADVISED: usize = 100;

/// Words that single out one of a line's basic rules: " backwards for `nuc`".
pub(super) fn which_part(line: &Line, rule: &Rule, value: Option<&Value>) -> String {
    let direction = match (written_rule(line).is_some_and(|written| written.is_two_way()), rule.backward) {
        (false, _) => "",
        (true, false) => " forwards",
        (true, true) => " backwards",
    };
    value.map_or(direction.into(), |value| format!("{direction} for `{}`", excerpt(value.text(line))))
}

/// The results of analysing the whole model, before any setting applies.
pub(super) struct Findings {
    /// Withheld while it could be too small.
    pub closure: Option<Closure>,
    pub glances: Vec<Glance>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    /// What the text shows without asking what can happen.
    Text,
    /// With these rates for probabilities.
    Whole(RateOptions),
}

#[derive(Clone, Copy)]
enum Pass<'a> {
    /// Of the model as it is written.
    First,
    /// Of the model with a slip mended. It comes with the closure from the first pass.
    Trial(Option<&'a Closure>),
}

impl Findings {
    /// Under the values that the settings give. What is found only under those says so.
    pub fn configured(snapshot: &Snapshot) -> Findings {
        let depth = Depth::Whole(snapshot.settings.rates);
        let settings = overrides::settings(&snapshot.overrides);
        let mut findings = Findings::new(snapshot.configured(), depth, &settings);
        if settings.is_empty() || findings.diagnostics.is_empty() {
            return findings;
        }
        let (unset, _) =
            Findings::as_written(&snapshot.model.with_all_scenarios(), depth, Pass::Trial(findings.closure.as_ref()));
        let of_text = blame::marks(&unset.diagnostics);
        for found in &mut findings.diagnostics {
            if depends_on_values(found.problem.code) && !of_text.contains(&(found.line, found.problem.code)) {
                found.blame_settings(&snapshot.overrides);
            }
        }
        findings
    }

    /// The model has these settings, and a trial gets them too.
    fn new(model: &Model, depth: Depth, settings: &[Setting]) -> Findings {
        let (mut findings, mut suspects) = Findings::as_written(model, depth, Pass::First);
        suspects.extend(wrapped::check(model, &mut findings.diagnostics));
        suspects.extend(names::aliases_with_parentheses(model, &mut findings.diagnostics));
        let closure = findings.closure.as_ref();
        let is_heavy = closure.is_some_and(|closure| !closure.is_exact());
        let diagnose = |mended: Model| {
            let (trial, _) = Findings::as_written(
                &Arc::new(mended).with_settings(settings).with_all_scenarios(),
                depth,
                Pass::Trial(closure),
            );
            trial.diagnostics
        };
        blame::assign(model, suspects, is_heavy, &mut findings.diagnostics, diagnose);
        placement::check_titles(model, &mut findings.diagnostics);
        findings
    }

    /// Before anything is traced to a slip. Only the first pass looks for suspects.
    fn as_written(model: &Model, depth: Depth, pass: Pass) -> (Findings, Vec<blame::Suspect>) {
        /// Fewer rules are analysed sooner than a second thread is of use.
        const LEAST_SHARED_RULES: usize = 300;
        let rules: Vec<_> = model.rules().collect();
        let with_closure = || {
            let mut found = Vec::new();
            let Depth::Whole(rates) = depth else { return (None, Vec::new(), found) };
            let like = match pass {
                Pass::First => None,
                Pass::Trial(closure) => closure,
            };
            let Some(closure) = Closure::if_sound(model, like) else { return (None, Vec::new(), found) };
            let glances = match model.without_scenarios() {
                // A property is about the model as it is written.
                Some(base) => properties::check(base, None, rates, &mut found),
                None => properties::check(model, Some(&closure), rates, &mut found),
            };
            reachability::check(model, &rules, &closure, &mut found);
            starvation::check(model, &rules, &closure, &mut found);
            lists::check(model, &closure, &mut found);
            (Some(closure), glances, found)
        };
        let without_closure = || {
            let mut found = Vec::new();
            for line in 0..model.lines.len() {
                check_line(model, line, &mut found);
            }
            if depth != Depth::Text {
                redundancy::check(model, &rules, &mut found);
            }
            slips::check(model, &mut found);
            units::check(model, &mut found);
            rates::check_missing(model, &mut found);
            names::check_file(model, &mut found);
            (found, if matches!(pass, Pass::First) { spelling::suspects(model) } else { Vec::new() })
        };
        let ((closure, glances, mut diagnostics), (others, suspects)) =
            bcsl_base::threads::join(rules.len() >= LEAST_SHARED_RULES, with_closure, without_closure);
        diagnostics.extend(others);
        (Findings { closure, glances, diagnostics }, suspects)
    }
}

fn depends_on_values(code: Code) -> bool {
    use Code::*;
    matches!(code, UnreachableAgent | StarvedRule | AlwaysZero | ImpossibleRate | RateIgnoresReactant | FailedProperty)
}

/// The errors, which no setting hides.
pub fn errors(model: &Model) -> Vec<Diagnostic> {
    if !(0..model.lines.len()).any(|line| model.problems(line).any(|problem| problem.code.is_error())) {
        return Vec::new();
    }
    let findings = Findings::new(model, Depth::Text, &[]);
    finish(model, &Settings::default(), None, findings.diagnostics.iter().filter(|found| found.problem.code.is_error()))
}

/// Each record with its own code and severity. A consequence names its cause, and a cause its effects.
pub fn all(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let findings = snapshot.findings();
    let extensions = extensions(snapshot);
    let failures = properties::failures_found_on_request(snapshot, findings);
    finish(
        &snapshot.model,
        &snapshot.settings,
        findings.closure.as_ref(),
        findings.diagnostics.iter().chain(&extensions).chain(&failures),
    )
}

/// They are looked for only if they are wanted, since nearly every line of a model may have one.
fn extensions(snapshot: &Snapshot) -> Vec<Diagnostic> {
    if snapshot.settings.severity(Code::Extension).is_none() {
        return Vec::new();
    }
    (0..snapshot.model.lines.len()).filter_map(|line| extension::check_line(&snapshot.model, line)).collect()
}

/// Syntax errors, typos and whatever else needs no analysis of what can happen.
pub fn of_text(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let findings = Findings::new(snapshot.configured(), Depth::Text, &overrides::settings(&snapshot.overrides));
    let extensions = extensions(snapshot);
    finish(&snapshot.model, &snapshot.settings, None, findings.diagnostics.iter().chain(&extensions))
}

/// In a long file that is still being analysed, only those that the line shows on its own.
pub(super) fn on_line(snapshot: &Snapshot, line: usize) -> Vec<Diagnostic> {
    let findings = snapshot.findings_if_quick();
    let mut local = Vec::new();
    if findings.is_none() {
        check_line(snapshot.configured(), line, &mut local);
    }
    let found = findings.map_or(&local, |findings| &findings.diagnostics).iter().filter(|found| found.concerns(line));
    finish(&snapshot.model, &snapshot.settings, findings.and_then(|findings| findings.closure.as_ref()), found)
}

fn check_line(model: &Model, line: usize, found: &mut Vec<Diagnostic>) {
    found.extend(model.problems(line).map(|problem| Diagnostic::new(line, problem.clone())));
    if !model.is_left_out(line) {
        rules::check_line(model, line, found);
        rates::check_line(model, line, found);
        found.extend(splits::check_line(model, line));
        names::check_line(model, line, found);
    }
    allow::check_line(model, line, found);
}

pub(super) fn is_shown(settings: &Settings, model: &Model, line: usize, code: Code) -> bool {
    settings.severity(code).is_some() && !allow::silences(model, line, code)
}

/// Applies the settings, keeps the weightiest of a flood, adds advice, and sorts by position.
fn finish<'a>(
    model: &Model,
    settings: &Settings,
    closure: Option<&Closure>,
    found: impl Iterator<Item = &'a Diagnostic>,
) -> Vec<Diagnostic> {
    let record = |diagnostic: &'a Diagnostic| {
        let severity = settings.severity(diagnostic.problem.code)?;
        // Whoever silences a cause says that it is none.
        let cause = diagnostic.causes.iter().find(|cause| is_shown(settings, model, cause.at.line, cause.code));
        is_shown(settings, model, diagnostic.line, diagnostic.problem.code).then_some(Record {
            diagnostic,
            severity,
            cause,
        })
    };
    let mut found: Vec<_> = found.filter_map(record).collect();
    let total = found.len();
    let effects = consequences::effects(&found);
    found.sort_by_key(|record| (record.cause.is_some(), record.severity, record.diagnostic.line));
    // An error keeps its place in a flood, since it decides the exit status.
    found.sort_by_key(|record| record.severity != Severity::Error && !effects.contains_key(&record.key()));
    let mut shown: Vec<_> = found.iter().take(MOST_SHOWN).map(|record| record.resolved(&effects)).collect();
    let shapes = std::cell::OnceCell::new();
    for diagnostic in shown.iter_mut().take(MOST_ADVISED) {
        advice::add(model, closure, &shapes, diagnostic);
    }
    shown.sort_by_key(|diagnostic| (diagnostic.location(), diagnostic.problem.code));
    if total > MOST_SHOWN
        && let Some(last) = shown.last()
    {
        let message = format!(
            "too many diagnostics: only {} are shown, errors first, and {} more are not",
            grouped(MOST_SHOWN),
            grouped(total - MOST_SHOWN)
        );
        shown.push(Diagnostic::at(last.line, Code::AnalysisLimited, last.problem.span, message));
    }
    shown
}
