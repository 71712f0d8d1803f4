//! Everything that is wrong or doubtful in a model.

mod advice;
mod allow;
mod causes;
mod names;
mod reachability;
mod redundancy;
mod rules;

use std::sync::Arc;

use super::{Location, Settings, Snapshot};
use crate::analysis::Closure;
use crate::model::spelling::written_rule;
use crate::model::{Complex, Model, Rule};
use crate::phrases::{excerpt, grouped};
use crate::syntax::ast::Value;
use crate::syntax::{Code, Line, Problem, Severity, Span};

pub(super) use advice::fitting_section;
pub(super) use allow::directive;

const MOST_SHOWN: usize = 1_000;
/// Looking for what was meant takes a pass over all names, so only the first diagnostics get it.
const MOST_ADVISED: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub line: usize,
    pub problem: Problem,
    pub severity: Severity,
    /// The reason, to show at the span.
    pub note: Option<String>,
    pub related: Vec<(Location, String)>,
    /// Whether the marked text has no effect, so that an editor may fade it.
    pub faded: bool,
    /// Whether it only follows from another diagnostic.
    pub consequence: bool,
    pub(super) remedy: Option<Remedy>,
}

/// What a fix needs to know beyond the code and the place.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Remedy {
    Supply(Arc<Complex>),
    DeleteRule,
    /// Join this line with the next, or move the diagnostic's line to this section.
    Relocate {
        join: Option<usize>,
        section: Option<crate::syntax::Section>,
    },
}

impl Diagnostic {
    pub(super) fn new(line: usize, problem: Problem) -> Diagnostic {
        let (severity, faded) = (problem.code.severity(), problem.code == Code::Unused);
        Diagnostic { line, problem, severity, note: None, related: Vec::new(), faded, consequence: false, remedy: None }
    }

    fn at(line: usize, code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(line, Problem::new(code, span, message))
    }

    fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { problem: self.problem.help(help), ..self }
    }

    fn related(mut self, line: usize, span: Span, message: impl Into<String>) -> Diagnostic {
        self.related.push((Location { line, span }, message.into()));
        self
    }

    pub fn location(&self) -> Location {
        Location { line: self.line, span: self.problem.span }
    }

    /// Message, note and help as one line.
    pub fn full_message(&self) -> String {
        itertools::join(
            [Some(&self.problem.message), self.note.as_ref(), self.problem.help.as_ref()].into_iter().flatten(),
            "; ",
        )
    }
}

/// Words that single out one of a line's basic rules: " backwards for `nuc`".
fn which_part(line: &Line, rule: &Rule, value: Option<&Value>) -> String {
    let direction = match (written_rule(line).is_some_and(|written| written.is_two_way()), rule.backward) {
        (false, _) => "",
        (true, false) => " forwards",
        (true, true) => " backwards",
    };
    value.map_or(direction.into(), |value| format!("{direction} for `{}`", excerpt(line.slice(value.span))))
}

/// The results of analysing the whole model, before any setting applies.
pub(super) struct Findings {
    /// Withheld while it could be too small.
    pub closure: Option<Closure>,
    diagnostics: Vec<Diagnostic>,
}

impl Findings {
    pub fn new(model: &Model) -> Findings {
        /// Fewer rules are analysed sooner than a second thread is of use.
        const LEAST_SHARED_RULES: usize = 300;
        let rules: Vec<_> = model.rules().collect();
        let with_closure = || {
            let mut found = Vec::new();
            let closure = (model.inits().next().is_some() && !model.may_lack_species()).then(|| Closure::new(model));
            closure.iter().for_each(|closure| reachability::check(model, &rules, closure, &mut found));
            (closure, found)
        };
        let without_closure = || {
            let mut found = Vec::new();
            (0..model.lines.len()).for_each(|line| check_line(model, line, &mut found));
            redundancy::check(model, &rules, &mut found);
            rules::check_rates(model, &mut found);
            names::check_file(model, &mut found);
            found
        };
        let ((closure, mut diagnostics), others) =
            crate::threads::join(rules.len() >= LEAST_SHARED_RULES, with_closure, without_closure);
        diagnostics.extend(others);
        Findings { closure, diagnostics }
    }
}

/// The errors, which no setting hides.
pub fn errors(model: &Model) -> Vec<Diagnostic> {
    let on_line =
        |line| model.problems(line).filter(|p| p.code.is_error()).map(move |p| Diagnostic::new(line, p.clone()));
    let errors: Vec<_> = (0..model.lines.len()).flat_map(on_line).collect();
    finish(model, None, errors.iter().map(|error| (error, Severity::Error)))
}

pub fn all(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let findings = snapshot.findings();
    finish(&snapshot.model, findings.closure.as_ref(), shown(snapshot, findings.diagnostics.iter()))
}

/// In a long file that is still being analysed, only those that the line shows on its own.
pub(super) fn on_line(snapshot: &Snapshot, line: usize) -> Vec<Diagnostic> {
    let findings = snapshot.findings_if_quick();
    let mut own = Vec::new();
    if findings.is_none() {
        check_line(&snapshot.model, line, &mut own);
    }
    let found = findings.map_or(&own, |findings| &findings.diagnostics).iter().filter(|found| found.line == line);
    finish(&snapshot.model, findings.and_then(|findings| findings.closure.as_ref()), shown(snapshot, found))
}

fn check_line(model: &Model, line: usize, found: &mut Vec<Diagnostic>) {
    found.extend(model.problems(line).map(|problem| Diagnostic::new(line, problem.clone())));
    if !model.is_left_out(line) {
        rules::check_line(model, line, found);
        names::check_line(model, line, found);
    }
    allow::check_line(model, line, found);
}

/// Those that are not turned off, each with its severity.
fn shown<'a>(
    snapshot: &'a Snapshot,
    found: impl Iterator<Item = &'a Diagnostic>,
) -> impl Iterator<Item = (&'a Diagnostic, Severity)> {
    let found = found.filter(|found| is_shown(&snapshot.settings, &snapshot.model, found.line, found.problem.code));
    found.filter_map(|found| Some((found, snapshot.settings.severity(found.problem.code)?)))
}

pub(super) fn is_shown(settings: &Settings, model: &Model, line: usize, code: Code) -> bool {
    settings.severity(code).is_some() && !allow::silences(model, line, code)
}

/// Keeps the weightiest of a flood, adds advice, and sorts by position.
fn finish<'a>(
    model: &Model,
    closure: Option<&Closure>,
    found: impl Iterator<Item = (&'a Diagnostic, Severity)>,
) -> Vec<Diagnostic> {
    let mut found: Vec<_> = found.collect();
    let total = found.len();
    found.sort_by_key(|(found, severity)| (*severity, found.consequence, found.line));
    let with_severity = |(found, severity): (&Diagnostic, Severity)| Diagnostic { severity, ..found.clone() };
    let mut shown: Vec<_> = found.into_iter().take(MOST_SHOWN).map(with_severity).collect();
    shown.iter_mut().take(MOST_ADVISED).for_each(|diagnostic| advice::add(model, closure, diagnostic));
    shown.sort_by_key(|diagnostic| (diagnostic.location(), diagnostic.problem.code));
    if let Some(last) = shown.last().filter(|_| total > MOST_SHOWN) {
        let message = format!(
            "too many diagnostics: only {} are shown, errors first, and {} more are not",
            grouped(MOST_SHOWN),
            grouped(total - MOST_SHOWN)
        );
        shown.push(Diagnostic::at(last.line, Code::AnalysisLimited, last.problem.span, message));
    }
    shown
}
