//! The model's properties in PRISM's language, in the names of its export.
//!
//! Storm has no CTL, so a claim that comes to a probability above 0 or of 1 is written as that. `AF`, `EG` and
//! `A(f U g)` do not, since a run can have the probability 0. They are for PRISM alone, and stand in a comment.

use super::vocabulary::{STUCK, Vocabulary, number};
use crate::export::target::{Export, ExportOptions};
use crate::model::{Model, Obstacle, Property};
use crate::phrases::line_list;
use crate::syntax::ast::{Claim, Runs};

/// Each claim's text, and whether Storm reads it.
fn claims(words: &Vocabulary, property: &Property) -> Vec<(String, bool)> {
    let mut texts: Vec<(String, bool)> = Vec::new();
    for claim in &property.written.claims {
        let mut is_for_storm = true;
        let mut text = |claim: usize| {
            is_for_storm &= texts[claim].1;
            std::mem::take(&mut texts[claim].0)
        };
        let (written, is_probable) = match *claim {
            Claim::Constant(value) => (value.to_string(), true),
            Claim::Deadlock => (STUCK.into(), true),
            Claim::Compare(ref left, comparison, ref right) => {
                let right = right.as_ref().map_or("1".into(), |right| words.expression(property.term(right)));
                (format!("({} {} {right})", words.expression(property.term(left)), comparison.sign()), true)
            }
            Claim::Not(inner) => (format!("(!{})", text(inner)), true),
            Claim::And(left, right) => (format!("({} & {})", text(left), text(right)), true),
            Claim::Or(left, right) => (format!("({} | {})", text(left), text(right)), true),
            Claim::Next(runs, inner) => {
                (format!("(P{} [ X {} ])", if runs == Runs::All { ">=1" } else { ">0" }, text(inner)), true)
            }
            Claim::Globally(Runs::All, inner) => (format!("(P>=1 [ G {} ])", text(inner)), true),
            Claim::Globally(Runs::Some, inner) => (format!("(E [ G {} ])", text(inner)), false),
            Claim::Until(runs, hold, goal) => {
                let start = hold.map_or("F".into(), |hold| text(hold) + " U");
                (
                    format!("({} [ {start} {} ])", if runs == Runs::All { "A" } else { "P>0" }, text(goal)),
                    runs == Runs::Some,
                )
            }
        };
        texts.push((written, is_for_storm && is_probable));
    }
    texts
}

pub fn write_properties(model: &Model, options: ExportOptions) -> Result<Export, Obstacle> {
    let mut words = Vocabulary::new(model)?;
    let (mut text, mut for_prism, mut timed, mut notes) = (String::new(), Vec::new(), Vec::new(), Vec::new());
    for property in model.properties() {
        let claims = claims(&words, &property);
        let is_for_storm = claims.iter().all(|(_, is_read)| *is_read);
        let mut is_timed = false;
        let written = match &property.written.probability {
            None => claims
                .last()
                .map(|(text, _)| {
                    text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or(text).to_string()
                })
                .unwrap_or_default(),
            Some(asked) => {
                let threshold = asked
                    .threshold
                    .map_or("=?".into(), |(comparison, value, _)| format!("{}{value:?}", comparison.sign()));
                let within = asked.within.as_ref().map(|(steps, _)| property.term(steps));
                let within = within.map(|time| {
                    time.evaluate(&model.definitions.values, |_| 0.0)
                        .map_or_else(|| format!("({})", words.expression(time)), number)
                });
                is_timed = within.is_some() && options.jump_chain;
                let bound = within.as_ref().map(|time| format!("<={time}")).unwrap_or_default();
                let goal = &claims[asked.goal].0;
                let opposite = || {
                    goal.strip_prefix("(!")
                        .and_then(|inner| inner.strip_suffix(')'))
                        .map_or(format!("(!{goal})"), String::from)
                };
                let path = match (asked.hold, within) {
                    (Some(hold), _) => format!("{} U{bound} {goal}", claims[hold].0),
                    _ if !asked.is_opposite => format!("F{bound} {goal}"),
                    // Storm has no `G` with a time bound.
                    (None, Some(time)) => format!("{0} U[{time},{time}] {0}", opposite()),
                    (None, None) => format!("G {}", opposite()),
                };
                format!("P{threshold} [ {path} ]")
            }
        };
        for_prism.extend(property.line.filter(|_| !is_for_storm));
        timed.extend(property.line.filter(|_| is_timed));
        let name = property
            .written
            .name
            .map(|name| format!("\"{}\": ", words.ids.new_for(name.name.as_str())))
            .unwrap_or_default();
        text += &format!("{}{name}{written};\n", if is_for_storm && !is_timed { "" } else { "// " });
    }
    if text.is_empty() {
        return Err(Obstacle::new(None, "the model has no properties; write them under `#! properties`"));
    }
    notes.extend((!for_prism.is_empty()).then(|| {
        format!(
            "{}: Storm has no `AF`, `EG` or `A(f U g)`, so this stands in a comment, for PRISM",
            line_list(&for_prism)
        )
    }));
    notes.extend(
        (!timed.is_empty())
            .then(|| format!("{}: a jump chain has no time, so this stands in a comment", line_list(&timed))),
    );
    Ok(Export { text, notes })
}
