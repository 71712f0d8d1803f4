//! One finding, with its cause and its remedy.

use std::sync::Arc;

use bcsl_model::Complex;
use bcsl_syntax::{Code, Problem, Section, Severity, Span};

use crate::{Edit, Location, Override, overrides};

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
    /// Whether it says that none of its line's rules ever fires.
    pub kills_line: bool,
    /// Whether an editor need only hint at it, unless the settings say otherwise.
    pub is_minor: bool,
    /// The findings that it follows from, the deepest first. Once the settings are applied, there is one at most.
    pub causes: Vec<Arc<Cause>>,
    /// What follows from it, in a sentence.
    pub effects: Option<String>,
    pub(crate) remedy: Option<Remedy>,
}

/// A diagnostic, as its consequences know it.
#[derive(Debug, PartialEq)]
pub struct Cause {
    pub at: Location,
    pub code: Code,
    /// What is wrong there, to follow "because".
    pub reason: String,
}

/// What a fix needs to know beyond the code and the place.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Remedy {
    Supply(Arc<Complex>),
    /// Another complex seems to be meant; or else this one needs an init.
    RewriteOrSupply {
        title: String,
        edits: Vec<Edit>,
        pattern: Arc<Complex>,
    },
    DeleteRule,
    /// Find by trial which inits this rule, by its index, needs more of.
    RaiseInits {
        rule: usize,
    },
    /// Move the diagnostic's line to this section.
    Relocate(Section),
    /// Offered on each line that it changes, too.
    Rewrite {
        title: String,
        edits: Vec<Edit>,
    },
}

impl Diagnostic {
    pub(super) fn new(line: usize, problem: Problem) -> Diagnostic {
        Diagnostic {
            line,
            severity: problem.code.severity(),
            faded: problem.code == Code::Unused,
            problem,
            note: None,
            related: Vec::new(),
            kills_line: false,
            is_minor: false,
            causes: Vec::new(),
            effects: None,
            remedy: None,
        }
    }

    pub(super) fn at(line: usize, code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(line, Problem::new(code, span, message))
    }

    pub(super) fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { problem: self.problem.help(help), ..self }
    }

    pub(super) fn related(mut self, line: usize, span: Span, message: impl Into<String>) -> Diagnostic {
        self.related.push((Location { line, span }, message.into()));
        self
    }

    pub(super) fn rewrite(self, title: impl Into<String>, edits: Vec<Edit>) -> Diagnostic {
        Diagnostic { remedy: Some(Remedy::Rewrite { title: title.into(), edits }), ..self }
    }

    /// The text alone would not have this finding, so no edit of the text is its fix.
    pub(super) fn blame_settings(&mut self, overrides: &[Override]) {
        self.problem.help = Some(overrides::remark(overrides));
        self.problem.repair = None;
        self.remedy = None;
    }

    pub(super) fn as_cause(&self, reason: String) -> Arc<Cause> {
        Arc::new(Cause { at: self.location(), code: self.problem.code, reason })
    }

    pub fn cause(&self) -> Option<&Cause> {
        self.causes.first().map(|cause| &**cause)
    }

    pub fn location(&self) -> Location {
        Location { line: self.line, span: self.problem.span }
    }

    /// Whether it stands on the line, or its fix changes the line.
    pub(super) fn concerns(&self, line: usize) -> bool {
        let changes = |edit: &Edit| (edit.start.line..=edit.end.line).contains(&line);
        self.line == line || matches!(&self.remedy, Some(Remedy::Rewrite { edits, .. }) if edits.iter().any(changes))
    }

    /// Message, note, effects and help as one line.
    pub fn full_message(&self) -> String {
        let parts =
            [Some(&self.problem.message), self.note.as_ref(), self.effects.as_ref(), self.problem.help.as_ref()];
        itertools::join(parts.into_iter().flatten(), "; ")
    }
}
