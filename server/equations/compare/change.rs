//! The answer of a comparison.

use bcsl_base::phrases::{excerpt, rounded};
use serde::Serialize;

/// Each is worse than those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Same,
    /// Neither of the others could be shown.
    Unknown,
    Different,
}

impl Verdict {
    pub fn as_str(self) -> &'static str {
        ["same", "unknown", "different"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChangeKind {
    Added,
    Removed,
    Rate,
    Parameter,
    Init,
    Event,
    Regulation,
    Observable,
    Property,
    /// A line of `#! units`.
    Units,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    pub kind: ChangeKind,
    /// These two are from 1.
    pub old_line: Option<usize>,
    pub new_line: Option<usize>,
    /// New over old, where that is constant.
    pub factor: Option<f64>,
    /// It starts with the line. What it quotes of a model stands between backticks.
    pub message: String,
    /// Whether it bears on the verdict. An observable that comes or goes does not.
    pub counts: bool,
    /// Whether it is of a rule that is written as before, and gains or loses reactions with their species.
    #[doc(hidden)]
    #[serde(skip)]
    pub follows: bool,
}

/// A species, or a parameter that events set, that has another name in the new model.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Renamed {
    pub old: String,
    pub new: String,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    pub verdict: Verdict,
    pub renamed: Vec<Renamed>,
    pub changes: Vec<Change>,
    pub notes: Vec<String>,
}

impl Change {
    /// The lines are the old and the new one, from 0. The `subject` is a label or a name, and may be empty.
    pub(super) fn new(kind: ChangeKind, lines: [Option<usize>; 2], subject: &str, what: &str) -> Change {
        let [old_line, new_line] = lines.map(|line| line.map(|line| line + 1));
        let place = match (old_line, new_line) {
            (_, Some(line)) => format!("line {line}"),
            (Some(line), None) => format!("old line {line}"),
            (None, None) => String::new(),
        };
        let joint = if place.is_empty() || subject.is_empty() { "" } else { ", " };
        let message = format!("{place}{joint}{}: {what}", excerpt(subject));
        Change { kind, old_line, new_line, factor: None, message, counts: true, follows: false }
    }

    pub(super) fn aside(self) -> Change {
        Change { counts: false, ..self }
    }
}

/// Two numbers with so many digits at least, and as many more as show that they differ.
pub fn told_apart(numbers: [f64; 2], least_digits: usize) -> [String; 2] {
    const MOST_DIGITS: usize = 17;
    let spelt = |digits: usize| numbers.map(|number| rounded(number, digits));
    (least_digits..=MOST_DIGITS).map(spelt).find(|[one, other]| one != other).unwrap_or_else(|| spelt(least_digits))
}

/// Between backticks, which no code of a model holds.
pub fn code(text: &str) -> String {
    format!("`{}`", excerpt(text.trim()))
}
