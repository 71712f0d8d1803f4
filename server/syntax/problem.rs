//! Diagnostic codes, and a finding within one line.

use bcsl_base::phrases::excerpt;

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Info,
    Hint,
}

impl Severity {
    pub const ALL: [Severity; 4] = [Severity::Error, Severity::Warning, Severity::Info, Severity::Hint];

    pub fn as_str(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Info => "info",
            Severity::Hint => "hint",
        }
    }
}

macro_rules! codes {
    ($($variant:ident $text:literal $severity:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code { $($variant),* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant),*];

            pub fn as_str(self) -> &'static str {
                match self { $(Code::$variant => $text),* }
            }

            pub fn severity(self) -> Severity {
                match self { $(Code::$variant => Severity::$severity),* }
            }
        }
    };
}

codes! {
    SyntaxError "syntax-error" Error,
    UnknownSection "unknown-section" Error,
    MissingCompartment "missing-compartment" Error,
    DuplicateSite "duplicate-site" Error,
    UndeclaredState "undeclared-state" Error,
    UndeclaredSite "undeclared-site" Error,
    AliasCycle "alias-cycle" Error,
    BadLocation "bad-location" Error,
    BadVariable "bad-variable" Error,
    BadCount "bad-count" Error,
    BadReplication "bad-replication" Error,
    BadRate "bad-rate" Error,
    BadCall "bad-call" Error,
    BadEvent "bad-event" Error,
    BadUnit "bad-unit" Error,
    BadScenario "bad-scenario" Error,
    UnknownLabel "unknown-label" Error,
    TooLarge "too-large" Error,
    MisspeltName "misspelt-name" Warning,
    WrappedRule "wrapped-rule" Warning,
    RuleNoChange "rule-no-change" Warning,
    MisalignedAgents "misaligned-agents" Warning,
    UnderspecifiedProduct "underspecified-product" Warning,
    UnderspecifiedInit "underspecified-init" Warning,
    UnreachableAgent "unreachable-agent" Warning,
    StarvedRule "starved-rule" Warning,
    AlwaysZero "always-zero" Warning,
    FailedProperty "failed-property" Warning,
    ImpossibleRate "impossible-rate" Warning,
    AmbiguousSplit "ambiguous-split" Warning,
    BrokenConservation "broken-conservation" Warning,
    CopiedRate "copied-rate" Warning,
    ReactantCountedTwice "reactant-counted-twice" Warning,
    MixedOrder "mixed-order" Warning,
    UnitMismatch "unit-mismatch" Warning,
    NameConflict "name-conflict" Warning,
    DuplicateDefinition "duplicate-definition" Warning,
    StrayText "stray-text" Warning,
    ConvertedAgent "converted-agent" Info,
    RedundantRule "redundant-rule" Info,
    UnbalancedCycle "unbalanced-cycle" Info,
    UndefinedParameter "undefined-parameter" Info,
    MissingRate "missing-rate" Info,
    RateIgnoresReactant "rate-ignores-reactant" Hint,
    IncompleteList "incomplete-list" Hint,
    Unused "unused" Hint,
    LegacySyntax "legacy-syntax" Hint,
    AnalysisLimited "analysis-limited" Hint,
    Extension "extension" Hint,
}

/// A text that names no code.
#[derive(Debug)]
pub struct UnknownCode(String);

impl std::fmt::Display for UnknownCode {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "`{}` is not a diagnostic code", excerpt(&self.0))?;
        match super::closest(&self.0, Code::ALL.iter().map(|code| code.as_str())) {
            Some(guess) => write!(f, "; did you mean `{guess}`?"),
            None => Ok(()),
        }
    }
}

impl Code {
    pub fn parse(text: &str) -> Result<Code, UnknownCode> {
        Code::ALL.iter().copied().find(|code| code.as_str() == text).ok_or_else(|| UnknownCode(text.into()))
    }

    pub fn is_error(self) -> bool {
        self.severity() == Severity::Error
    }
}

/// Replacements within the problem's line that mend it.
#[derive(Clone, Debug, PartialEq)]
pub struct Repair {
    pub title: String,
    pub replacements: Vec<(Span, String)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub code: Code,
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    pub repair: Option<Box<Repair>>,
}

impl Problem {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Problem {
        Problem { code, span, message: message.into(), help: None, repair: None }
    }

    pub fn help(self, help: impl Into<String>) -> Problem {
        Problem { help: Some(help.into()), ..self }
    }

    pub fn repair(self, title: impl Into<String>, replacements: Vec<(Span, String)>) -> Problem {
        Problem { repair: Some(Box::new(Repair { title: title.into(), replacements })), ..self }
    }

    pub fn replace(self, span: Span, text: &str) -> Problem {
        let verb = if span.range().is_empty() { "Insert" } else { "Change to" };
        self.repair(format!("{verb} `{}`", excerpt(text.trim())), vec![(span, text.into())])
    }

    /// Adds "did you mean", with its repair, if there is a guess.
    pub fn suggest(self, span: Span, guess: Option<&str>) -> Problem {
        match guess {
            Some(guess) => self.help(format!("did you mean `{guess}`?")).replace(span, guess),
            None => self,
        }
    }
}
