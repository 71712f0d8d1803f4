//! Everything that is wrong or doubtful in a model.

mod advice;
mod allow;
mod causes;
mod names;
mod reachability;
mod redundancy;
mod rules;

use std::sync::Arc;

pub(super) use advice::fitting_section;
pub(super) use allow::directive;

use super::{Location, Settings, Snapshot, grouped};
use crate::analysis::Closure;
use crate::model::{Complex, Model};
use crate::syntax::{Code, Problem, Severity, Span};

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

/// The results of the analyses that look at the whole model.
pub(super) struct Findings {
    /// Withheld while it could be too small.
    pub closure: Option<Closure>,
    /// In the order of the lines.
    diagnostics: Vec<Diagnostic>,
}

impl Findings {
    pub fn new(model: &Model) -> Findings {
        let mut diagnostics = Vec::new();
        let rules: Vec<_> = model.rules().collect();
        let closure = (model.inits().next().is_some() && !model.may_lack_species()).then(|| Closure::new(model));
        closure.iter().for_each(|closure| reachability::check(model, &rules, closure, &mut diagnostics));
        redundancy::check(model, &rules, &mut diagnostics);
        rules::check_rates(model, &mut diagnostics);
        names::check_file(model, &mut diagnostics);
        diagnostics.sort_by_key(|diagnostic| diagnostic.line);
        Findings { closure, diagnostics }
    }
}

/// The errors, which no setting hides.
pub fn errors(model: &Model) -> Vec<Diagnostic> {
    let on_line =
        |line| model.problems(line).filter(|p| p.code.is_error()).map(move |p| Diagnostic::new(line, p.clone()));
    finish(model, None, (0..model.lines.len()).flat_map(on_line))
}

pub fn all(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let findings = snapshot.findings();
    let lines = 0..snapshot.model.lines.len();
    finish(&snapshot.model, findings.closure.as_ref(), lines.flat_map(|line| collect(snapshot, Some(findings), line)))
}

pub(super) fn on_line(snapshot: &Snapshot, line: usize) -> Vec<Diagnostic> {
    let findings = snapshot.findings_if_quick();
    finish(
        &snapshot.model,
        findings.and_then(|findings| findings.closure.as_ref()),
        collect(snapshot, findings, line).into_iter(),
    )
}

fn collect(snapshot: &Snapshot, findings: Option<&Findings>, line: usize) -> Vec<Diagnostic> {
    let model = &snapshot.model;
    let mut found: Vec<_> = model.problems(line).map(|problem| Diagnostic::new(line, problem.clone())).collect();
    if !model.is_left_out(line) {
        rules::check_line(model, line, &mut found);
        names::check_line(model, line, &mut found);
    }
    allow::check_line(model, line, &mut found);
    if let Some(Findings { diagnostics, .. }) = findings {
        let first = diagnostics.partition_point(|diagnostic| diagnostic.line < line);
        found.extend(diagnostics[first..].iter().take_while(|diagnostic| diagnostic.line == line).cloned());
    }
    found.retain_mut(|diagnostic| {
        diagnostic.severity = snapshot.settings.severity(diagnostic.problem.code).unwrap_or(diagnostic.severity);
        is_shown(&snapshot.settings, model, line, diagnostic.problem.code)
    });
    found
}

pub(super) fn is_shown(settings: &Settings, model: &Model, line: usize, code: Code) -> bool {
    settings.severity(code).is_some() && !allow::silences(model, line, code)
}

/// Keeps the weightiest of a flood, adds advice, and sorts by position.
fn finish(model: &Model, closure: Option<&Closure>, found: impl Iterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    let mut by_weight: [Vec<Diagnostic>; 8] = Default::default();
    let mut total = 0;
    for diagnostic in found {
        let bucket = &mut by_weight[2 * diagnostic.severity as usize + usize::from(diagnostic.consequence)];
        bucket.extend((bucket.len() < MOST_SHOWN).then_some(diagnostic));
        total += 1;
    }
    let mut shown: Vec<_> = by_weight.into_iter().flatten().take(MOST_SHOWN).collect();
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
