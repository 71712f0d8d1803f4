//! The model's properties in PRISM's language, in the names of its export.
//!
//! Storm has no CTL, so a claim that comes to a probability above 0 or of 1 is written as that. `AF`, `EG` and
//! `A(f U g)` do not, since a run can have the probability 0. They are for PRISM alone, and stand in a comment.
//!
//! PRISM's explicit engine compares a computed number with the bound, and 1 − 1e-17 is 1 to it. So "surely" is always
//! written as "the opposite has the probability 0", which rounding cannot flip.

use bcsl_base::phrases::line_list;
use bcsl_model::{Formula, Model, Note, Property, Token};
use bcsl_syntax::Operator;
use bcsl_syntax::ast::{Claim, Comparison, Probability, Runs};

use super::vocabulary::{STUCK, Vocabulary, number};
use crate::obstacle::{Cause, Obstacle};
use crate::target::{Export, ExportOptions};

struct WrittenClaim {
    text: String,
    /// Whether Storm reads it.
    is_for_storm: bool,
}

/// The text of a claim moves into that of the claim that it is part of.
fn claims(words: &Vocabulary, property: &Property) -> Vec<WrittenClaim> {
    let mut claims: Vec<WrittenClaim> = Vec::new();
    for claim in &property.written.claims {
        let mut is_for_storm = !matches!(claim, Claim::Globally(Runs::Some, _) | Claim::Until(Runs::All, ..));
        let mut text = |part: usize| {
            is_for_storm &= claims[part].is_for_storm;
            std::mem::take(&mut claims[part].text)
        };
        let written = match *claim {
            Claim::Constant(value) => value.to_string(),
            Claim::Deadlock => STUCK.into(),
            Claim::Compare(ref left, comparison, ref right) => {
                let right = right.as_ref().map_or("1".into(), |right| words.expression(property.term(right)));
                format!("({} {} {right})", words.expression(property.term(left)), comparison.sign())
            }
            Claim::Not(inner) => format!("(!{})", text(inner)),
            Claim::And(left, right) => format!("({} & {})", text(left), text(right)),
            Claim::Or(left, right) => format!("({} | {})", text(left), text(right)),
            Claim::Next(Runs::All, inner) => format!("(P<=0 [ X (!{}) ])", text(inner)),
            Claim::Next(Runs::Some, inner) => format!("(P>0 [ X {} ])", text(inner)),
            Claim::Globally(Runs::All, inner) => format!("(P<=0 [ F (!{}) ])", text(inner)),
            Claim::Globally(Runs::Some, inner) => format!("(E [ G {} ])", text(inner)),
            Claim::Until(runs, hold, goal) => {
                let start = hold.map_or("F".into(), |hold| text(hold) + " U");
                format!("({} [ {start} {} ])", if runs == Runs::All { "A" } else { "P>0" }, text(goal))
            }
        };
        claims.push(WrittenClaim { text: written, is_for_storm });
    }
    claims
}

/// A threshold of 0 or 1 as a claim about which paths there are. None for any other.
fn qualitative(asked: &Probability, hold: &str, goal: &str, time: Option<f64>) -> Option<String> {
    let (is_about_all, is_affirmed) = match asked.threshold? {
        (Comparison::AtLeast, 1.0, _) => (true, true),
        (Comparison::Less, 1.0, _) => (true, false),
        (Comparison::Greater, 0.0, _) => (false, true),
        (Comparison::AtMost, 0.0, _) => (false, false),
        _ => return None,
    };
    // `G f` is sure just when `F !f` is impossible, and possible just when that is not sure.
    let claim = match (is_about_all != asked.is_opposite, time) {
        // Within a time, a run may always be too slow to take any step.
        (true, Some(_)) | (false, Some(0.0)) => goal.to_string(),
        (true, None) => format!("(P<=0 [ ({hold} & !{goal}) U (P<=0 [ {hold} U {goal} ]) ])"),
        (false, _) => format!("(P>0 [ {hold} U {goal} ])"),
    };
    Some(if is_affirmed != asked.is_opposite { claim } else { format!("!{claim}") })
}

fn probability(words: &Vocabulary, property: &Property, asked: &Probability, claims: &[WrittenClaim]) -> String {
    let within = asked.within.as_ref().map(|(steps, _)| property.term(steps));
    let value = within.map(|time| time.evaluate(&words.model.definitions.values, |_| 0.0));
    let goal = &claims[asked.goal].text;
    let hold = asked.hold.map(|hold| claims[hold].text.as_str());
    if let Some(claim) = qualitative(asked, hold.unwrap_or("true"), goal, value.map(|time| time.unwrap_or(1.0))) {
        return claim;
    }
    let within = within.map(|time| value.flatten().map_or_else(|| format!("({})", words.expression(time)), number));
    let bound = within.as_ref().map(|time| format!("<={time}")).unwrap_or_default();
    let opposite = match goal.strip_prefix("(!").and_then(|inner| inner.strip_suffix(')')) {
        Some(inner) => inner.into(),
        None => format!("(!{goal})"),
    };
    let path = match (hold, within) {
        (Some(hold), _) => format!("{hold} U{bound} {goal}"),
        _ if !asked.is_opposite => format!("F{bound} {goal}"),
        // Storm has no `G` with a time bound.
        (None, Some(time)) => format!("{opposite} U[{time},{time}] {opposite}"),
        (None, None) => format!("G {opposite}"),
    };
    let threshold =
        asked.threshold.map_or("=?".into(), |(comparison, value, _)| format!("{}{value:?}", comparison.sign()));
    format!("P{threshold} [ {path} ]")
}

/// Whether it works out a fraction from amounts, which rounding may then put on the wrong side of a limit.
fn has_fractions(model: &Model, term: &Formula) -> bool {
    let is_fraction = |token: &Token| match token {
        Token::Number(number) => number.fract() != 0.0,
        Token::Parameter(name) => model.definitions.values.get(name).is_some_and(|value| value.fract() != 0.0),
        token => *token == Token::Operator(Operator::Divide),
    };
    term.patterns().next().is_some() && term.0.iter().any(is_fraction)
}

pub fn write_properties(model: &Model, options: ExportOptions) -> Result<Export, Obstacle> {
    let mut words = Vocabulary::new(model)?;
    let mut text = String::new();
    let mut for_prism = Vec::new();
    let mut timed = Vec::new();
    let mut fractional = Vec::new();
    for property in model.properties() {
        if property.written.conserved.is_some() {
            text += &format!("// Judged from the rules, and so left out: {}\n", property.text);
            continue;
        }
        if let Some(obstacle) = &property.obstacle {
            return Err(obstacle.clone().into());
        }
        for term in property.terms() {
            words.require(term, property.line)?;
        }
        let claims = claims(&words, &property);
        let asked = property.written.probability.as_ref();
        let written = match (asked, claims.last()) {
            (Some(asked), _) => probability(&words, &property, asked, &claims),
            (None, Some(WrittenClaim { text, .. })) => {
                text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or(text).into()
            }
            (None, None) => continue,
        };
        let is_for_storm = claims.iter().all(|claim| claim.is_for_storm);
        let lacks_time = options.jump_chain && asked.is_some_and(|asked| asked.within.is_some());
        if !is_for_storm {
            for_prism.extend(property.line);
        }
        if property.terms().any(|term| has_fractions(model, term)) {
            fractional.extend(property.line);
        }
        if lacks_time {
            timed.extend(property.line);
        }
        let name = property.written.name.map(|name| format!("\"{}\": ", words.ids.new_for(name.name.as_str())));
        text += &format!(
            "{}{}{written};\n",
            if is_for_storm && !lacks_time { "" } else { "// " },
            name.unwrap_or_default()
        );
    }
    if text.is_empty() {
        return Err(Cause::NoProperties.into());
    }
    let remarks = [
        (for_prism, "Storm has no `AF`, `EG` or `A(f U g)`, so this stands in a comment, for PRISM"),
        (timed, "a jump chain has no time, so this stands in a comment"),
        (fractional, "to us 0.2 + 0.1 is 0.3, but PRISM and Storm may differ where a fraction lies right on its limit"),
    ];
    let remarks = remarks.into_iter().filter(|(lines, _)| !lines.is_empty());
    Ok(Export {
        text,
        notes: remarks.map(|(lines, remark)| Note::from(format!("{}: {remark}", line_list(&lines)))).collect(),
    })
}
