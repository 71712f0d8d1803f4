//! A path, step by step for programs and in runs for people.

use bcsl_analysis::PathStep;
use bcsl_base::phrases::excerpt;
use bcsl_ide::folded::readable;
use bcsl_model::Model;
use bcsl_model::spelling::spell_complex;
use bcsl_rewriting::Reaction;
use bcsl_syntax::Name;
use itertools::Itertools;
use serde::Serialize;

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    pub line: usize,
    pub label: Option<&'static str>,
    pub reaction: String,
    /// Whether it is one of the steps that repeat for ever.
    #[serde(rename = "loop", skip_serializing_if = "std::ops::Not::not")]
    pub repeats: bool,
    /// Whether the rule's rate is 0 in the state that the step leaves.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub zero_rate: bool,
}

/// Steps in a row by one rule.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Run {
    pub line: usize,
    pub count: usize,
    /// "4–9. thr_on (line 13), 6 times"
    pub title: String,
    /// What each step does if all do the same, and else what they do together.
    pub folded: String,
}

pub fn steps(path: &[PathStep]) -> Vec<Step> {
    path.iter()
        .map(|step| Step {
            line: step.line + 1,
            label: step.label.map(Name::as_str),
            reaction: step.reaction.to_string(),
            repeats: false,
            zero_rate: step.stall.is_some(),
        })
        .collect()
}

/// `done` steps came before these.
pub fn runs(model: &Model, path: &[PathStep], mut done: usize) -> Vec<Run> {
    let run = |steps: &[PathStep]| {
        let first = done + 1;
        let line = steps[0].line + 1;
        let count = steps.len();
        done += count;
        let direction = if steps[0].backward { " backwards" } else { "" };
        let rule = steps[0].label.map_or(format!("line {line}{direction}"), |label| format!("{label} (line {line})"));
        let is_repeated = steps.iter().map(|step| step.reaction.fingerprint()).all_equal();
        let mut title = match count {
            1 => format!("{first}. {rule}"),
            _ => format!("{first}–{done}. {rule}, {count} times{}", if is_repeated { "" } else { "; together" }),
        };
        if let Some(remark) = stall_remark(model, steps) {
            title += &remark;
        }
        Run { line, count, title, folded: readable(model, &net(if is_repeated { &steps[..1] } else { steps })) }
    };
    path.chunk_by(|a, b| (a.line, a.backward) == (b.line, b.backward)).map(run).collect()
}

/// For steps of which some have a rate of 0.
fn stall_remark(model: &Model, steps: &[PathStep]) -> Option<String> {
    let stall = steps.iter().find_map(|step| step.stall.as_ref())?;
    let which = if steps.iter().all(|step| step.stall.is_some()) { "here" } else { "for some" };
    let why = match &stall.0 {
        Some(absent) => format!(", as there is no {}", excerpt(&spell_complex(model, absent))),
        None => String::new(),
    };
    Some(format!(" (its rate is 0 {which}{why})"))
}

/// What the steps take that none of them made, and what is left after them.
fn net(steps: &[PathStep]) -> Reaction {
    let mut net = Reaction { left: Vec::new(), right: Vec::new() };
    for step in steps {
        for reactant in step.reaction.left.iter().map(|species| species.clone().sorted()) {
            match net.right.iter().rposition(|made| *made == reactant) {
                Some(at) => drop(net.right.remove(at)),
                None => net.left.push(reactant),
            }
        }
        net.right.extend(step.reaction.right.iter().map(|species| species.clone().sorted()));
    }
    net
}
