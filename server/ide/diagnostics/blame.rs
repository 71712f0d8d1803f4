//! Traces findings to the slips behind them, by trial: mend the slip, analyse the model again, and see what is gone.
//!
//! With `cty` for `cyt` on one line, forty rules are dead; with `cyt` put back, none is. So they are its consequences.
//! The same trial chooses between `KaiB` and `KaiC` for `Kai`, and drops a guess that would only make things worse.

use std::collections::{BTreeMap, BTreeSet};

use bcsl_model::Model;
use bcsl_syntax::{Code, Severity};
use itertools::Itertools;

use super::diagnostic::Diagnostic;
use crate::edit::{Edit, preview};

/// Trials are counted in lines analysed, and there is always one.
const TRIAL_LINES: usize = 20_000;
const MOST_TRIALS: usize = 12;
const MOST_HEAVY_TRIALS: usize = 1;

/// What a trial has to show before a guess is reported.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Proof {
    None,
    /// That it brings no new warning, unless it removes one.
    DoesNoHarm,
    /// That it removes a warning or an error.
    Helps,
}

pub(super) struct Guess {
    pub diagnostic: Diagnostic,
    /// What is wrong, to follow "because".
    pub reason: String,
    /// They mend it, and leave every line at its number.
    pub edits: Vec<Edit>,
    pub proof: Proof,
}

/// The guesses at one slip, the likeliest first.
pub(super) type Suspect = Vec<Guess>;

/// The codes that each line has.
type Marks = BTreeSet<(usize, Code)>;

pub(super) fn marks(found: &[Diagnostic]) -> Marks {
    found
        .iter()
        .map(|found| (found.line, found.problem.code))
        .filter(|(_, code)| *code != Code::AnalysisLimited)
        .collect()
}

/// Adds the suspects that stand their trial to `found`, and tells their consequences so.
pub(super) fn assign(
    model: &Model,
    suspects: Vec<Suspect>,
    is_heavy: bool,
    found: &mut Vec<Diagnostic>,
    diagnose: impl Fn(Model) -> Vec<Diagnostic>,
) {
    if suspects.is_empty() {
        return;
    }
    let mut trials = if is_heavy { MOST_HEAVY_TRIALS } else { (TRIAL_LINES / model.lines.len()).clamp(1, MOST_TRIALS) };
    let mut before = marks(found);
    let mut mended = Vec::<Edit>::new();
    let mut convicted = Vec::new();
    let mut blamed = BTreeMap::new();
    for suspect in suspects {
        let mut trial = |guess: &Guess| {
            let overlaps =
                guess.edits.iter().cartesian_product(&mended).any(|(a, b)| a.start <= b.end && b.start <= a.end);
            if trials == 0 || overlaps {
                return None;
            }
            trials -= 1;
            Some(marks(&diagnose(preview(model, &[&mended[..], &guess.edits].concat()))))
        };
        let tried = suspect.into_iter().map(|guess| (trial(&guess), guess));
        let sound = tried.filter(|(after, guess)| stands(guess.proof, &before, after.as_ref()));
        let Some((after, guess)) = sound.min_by_key(|(after, _)| after.as_ref().map_or([usize::MAX; 4], weight)) else {
            continue;
        };
        if let Some(after) = after {
            let cause = guess.diagnostic.as_cause(guess.reason);
            for &mark in before.difference(&after) {
                blamed.entry(mark).or_insert_with(|| cause.clone());
            }
            mended.extend(guess.edits);
            before = after;
        }
        convicted.push(guess.diagnostic);
    }
    for diagnostic in found.iter_mut() {
        // What follows from a consequence follows from its cause.
        let inherited = diagnostic.cause().and_then(|cause| blamed.get(&(cause.at.line, cause.code)));
        if let Some(cause) = blamed.get(&(diagnostic.line, diagnostic.problem.code)).or(inherited) {
            diagnostic.causes.insert(0, cause.clone());
        }
    }
    found.extend(convicted);
}

fn stands(proof: Proof, before: &Marks, after: Option<&Marks>) -> bool {
    let Some(after) = after else { return proof != Proof::Helps };
    let helps = before.difference(after).any(|(_, code)| code.severity() <= Severity::Warning);
    let is_harm = |code: Code| {
        code.is_error() || matches!(code, Code::RuleNoChange | Code::DuplicateDefinition | Code::UnreachableAgent)
    };
    helps
        || proof == Proof::None
        || (proof == Proof::DoesNoHarm && !after.difference(before).any(|(_, code)| is_harm(*code)))
}

/// How many findings there are of each severity.
fn weight(marks: &Marks) -> [usize; 4] {
    Severity::ALL.map(|severity| marks.iter().filter(|(_, code)| code.severity() == severity).count())
}
