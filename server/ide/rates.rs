//! Rates as they are written: what they leave out, and how to write them otherwise.

use std::sync::Arc;

use bcsl_model::spelling::written_rule;
use bcsl_model::{Complex, Kinetics, Model, Rule, RuleAt, Term};
use bcsl_rewriting::{matches, overlaps};
use bcsl_syntax::ast::{Expression, Postfix};
use bcsl_syntax::{Line, Operator, Span, is_space};
use itertools::Itertools;

use super::edit::Edit;
use super::mass_action::{has_mass, without_factors};

/// Whether a firing leaves the reactant at this index no longer matching its pattern.
pub(super) fn is_used_up(rule: &Rule, reactant: usize) -> bool {
    let pattern = &rule.left[reactant].complex;
    !rule.certain_products().any(|product| matches(pattern, &product))
}

/// The reactants on which a rule's rate does not depend.
fn ignored<'r>(model: &Model, line: usize, rule: &'r Rule, rate: &Expression) -> Vec<(usize, &'r Term)> {
    if rule.kinetics != Kinetics::Plain {
        return Vec::new();
    }
    let is_indirect = |element: &Postfix| match element {
        Postfix::Name(word) => word.is_variable() || model.definitions.varies(word.name).with_amounts,
        element => matches!(element, Postfix::Call(_) | Postfix::Total(_)),
    };
    let read: Vec<Arc<Complex>> = if rate.postfix.iter().any(is_indirect) {
        let Some(formula) = model.rate(RuleAt { line, rule }).and_then(|rate| model.written_out(rate)) else {
            return Vec::new();
        };
        formula.patterns().cloned().collect()
    } else {
        model.meanings[line]
            .probes
            .iter()
            .filter(|probe| rate.span.contains(probe.span))
            .map(|probe| probe.complex.clone())
            .collect()
    };
    let is_read = |term: &Term| {
        read.iter().any(|pattern| Arc::ptr_eq(pattern, &term.complex) || overlaps(pattern, &term.complex))
    };
    rule.left.iter().enumerate().dedup_by(|a, b| a.1.span == b.1.span).filter(|(_, term)| !is_read(term)).collect()
}

/// One rule for each direction of a line.
fn directions(model: &Model, line: usize) -> impl Iterator<Item = &Rule> {
    model.meanings[line].rules.iter().take_while(|rule| rule.value.unwrap_or(0) == 0)
}

/// A reactant that a rule on the line uses up though its rate does not depend on it, and that rate.
pub fn ignored_reactant(model: &Model, line: usize) -> Option<(&Term, &Expression)> {
    let written = written_rule(&model.lines[line])?;
    directions(model, line).find_map(|rule| {
        let rate = written.directed_rate(rule.backward)?;
        ignored(model, line, rule, rate)
            .into_iter()
            .find(|(index, _)| is_used_up(rule, *index))
            .map(|(_, term)| (term, rate))
    })
}

/// `*[A::c]**2*[B::c]`
fn factors<'r>(line: &Line, rule: &Rule, terms: impl Iterator<Item = &'r Term>) -> String {
    let factor = |term: &Term| match rule.left.iter().filter(|other| other.span == term.span).count() {
        1 => format!("*[{}]", line.slice(term.span)),
        count => format!("*[{}]**{count}", line.slice(term.span)),
    };
    terms.map(factor).collect()
}

/// Makes each rate of the line depend on the reactants that it ignores: by `mass` if it can, and else by multiplying.
pub fn multiplied(model: &Model, index: usize) -> Option<Edit> {
    let line = &model.lines[index];
    let written = written_rule(line)?;
    let rate = |rule: &Rule| {
        let rate = written.directed_rate(rule.backward)?;
        let text = line.slice(rate.span);
        let terms = ignored(model, index, rule, rate);
        if !terms.iter().any(|(reactant, _)| is_used_up(rule, *reactant)) {
            return Some(text.into());
        }
        let read =
            rule.left.iter().filter(|term| terms.iter().all(|(_, ignored)| ignored.span != term.span)).collect_vec();
        if has_mass(model)
            && let Some(constant) = without_factors(model, index, rule, rate, &read)
        {
            return Some(format!("mass({constant})"));
        }
        let is_sum = matches!(rate.postfix.last(), Some(Postfix::Operator(Operator::Add | Operator::Subtract)));
        let first_factor = if is_sum { format!("({text})") } else { text.into() };
        Some(first_factor + &factors(line, rule, terms.into_iter().map(|(_, term)| term)))
    };
    let rates: Vec<String> = directions(model, index).map(rate).collect::<Option<_>>()?;
    Some(Edit::replace(index, written.rates.first()?.span.to(written.rates.last()?.span), rates.join(" | ")))
}

/// Gives a line without a rate mass action, with a constant from `name` for each direction.
pub fn with_mass_action(model: &Model, index: usize, mut name: impl FnMut(&Rule) -> String) -> Option<Edit> {
    let line = &model.lines[index];
    let written =
        written_rule(line).filter(|written| written.rates.is_empty() && !model.meanings[index].rules.is_empty())?;
    let rates = directions(model, index)
        .map(|rule| {
            if has_mass(model) {
                format!("mass({})", name(rule))
            } else {
                name(rule) + &factors(line, rule, rule.left.iter().dedup_by(|a, b| a.span == b.span))
            }
        })
        .join(" | ");
    let code_end = written.domains.first().map_or(line.code.end(), |domain| domain.span.start());
    Some(Edit::replace(index, Span::at(line.text[..code_end].trim_end_matches(is_space).len()), format!(" @ {rates}")))
}
