//! Writes two opposite rules as one.
//!
//! ```text
//! go_fw ~ A::cyt => A::nuc @ k1
//! go_bw ~ A::nuc => A::cyt @ k2
//! ```
//! becomes `go ~ A::cyt <=> A::nuc @ k1 | k2`.

use bcsl_analysis::same_reactions;
use bcsl_model::spelling::written_rule;
use bcsl_model::{Model, Rule};
use bcsl_syntax::ast::{self, Arrow};
use bcsl_syntax::{Line, Section, Span};

use super::Offer;
use super::safety::keeps_meaning;
use crate::Edit;

const KIND: &str = "refactor.rewrite.direction";
/// Each is tried by making the edits and comparing the models.
const MOST_TRIED: usize = 3;

pub(super) fn offer(offer: &mut Offer) {
    let model = offer.model;
    let here = offer.cursor.line;
    let rules = &model.meanings[here].rules;
    if !offer.wants(KIND) {
        return;
    }
    let Some((left, right)) = rules.first().map(Rule::shapes) else { return };
    let is_opposite = |other: &usize| {
        let others = &model.meanings[*other].rules;
        let undoes = |(rule, other): (&Rule, &Rule)| {
            same_reactions(&Rule::new(rule.right.clone(), rule.left.clone(), false), other, &model.signature)
        };
        others.len() == rules.len() && others[0].shapes() == (right, left) && rules.iter().zip(others).all(undoes)
    };
    let merged = offer.neighbours().filter(is_opposite).take(MOST_TRIED).find_map(|other| {
        let first = here.min(other);
        let second = here.max(other);
        let edits = merge(model, first, second).or_else(|| merge(model, second, first))?;
        keeps_meaning(model, &edits, false).then_some((other, edits))
    });
    if let Some((other, edits)) = merged {
        offer.add(KIND, format!("Merge with the opposite rule on line {} into `<=>`", other + 1), edits);
    }
}

fn merge(model: &Model, forward: usize, backward: usize) -> Option<Vec<Edit>> {
    let line = &model.lines[forward];
    let other_line = &model.lines[backward];
    let rule = written_rule(line)?;
    let other = written_rule(other_line)?;
    let (Arrow::Forward, arrow) = rule.arrow? else { return None };
    let (Arrow::Forward, _) = other.arrow? else { return None };
    let variable = |rule: &ast::Rule| rule.domains.first().and_then(|domain| domain.variable).map(|word| word.name);
    let values = |line: &Line, rule: &ast::Rule| {
        let values = rule.domains.iter().flat_map(|domain| &domain.values).map(|value| value.span);
        let requirements =
            rule.domains.iter().flat_map(|domain| &domain.requirements).map(|requirement| requirement.span);
        values.chain(requirements).map(|span| line.slice(span).to_string()).collect::<Vec<_>>()
    };
    if variable(rule) != variable(other) || values(line, rule) != values(other_line, other) {
        return None;
    }
    let mut edits = vec![Edit::replace(forward, arrow, "<=>"), Edit::delete_item(model, backward)];
    match (&rule.rates[..], &other.rates[..]) {
        ([], []) => {}
        ([rate], [other_rate]) => edits.push(Edit::replace(
            forward,
            Span::at(rate.span.end()),
            format!(" | {}", other_line.slice(other_rate.span)),
        )),
        _ => return None,
    }
    let stem =
        |rule: &ast::Rule, suffix| rule.label?.name.as_str().strip_suffix(suffix).filter(|stem| !stem.is_empty());
    match (rule.label, other.label, stem(rule, "_fw")) {
        (None, None, _) => {}
        (Some(label), _, Some(common)) if stem(other, "_bw") == Some(common) => {
            edits.push(Edit::replace(forward, label.span, common))
        }
        // The other way round keeps both labels.
        _ if stem(rule, "_bw").is_some() && stem(rule, "_bw") == stem(other, "_fw") => return None,
        // Any other labels change, which only a regulation would notice.
        (Some(_), ..) if !has_regulation(model) => {}
        _ => return None,
    }
    Some(edits)
}

fn has_regulation(model: &Model) -> bool {
    model.lines.iter().any(|line| line.section == Section::Regulation && !line.is_header() && line.has_code())
}
