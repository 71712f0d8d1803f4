//! Rates as they are written: what they leave out, and how to write them otherwise.

use std::sync::Arc;

use itertools::Itertools;

use super::edit::Edit;
use crate::model::spelling::written_rule;
use crate::model::{Model, Rule, Term};
use crate::rewriting::{matches, overlaps};
use crate::syntax::ast::{self, Expression, Operator, Step};
use crate::syntax::tree::{self, Node};
use crate::syntax::{Line, Span, is_space, parse_line, plain, splice};

/// Whether a firing leaves the reactant at this index no longer matching its pattern.
fn is_used_up(rule: &Rule, reactant: usize) -> bool {
    let pattern = &rule.left[reactant].complex;
    !rule.certain_products().any(|product| matches(pattern, &product))
}

/// The reactants on which a rule's rate does not depend.
fn ignored<'r>(
    model: &Model,
    line: usize,
    rule: &'r Rule,
    rate: &Expression,
) -> impl Iterator<Item = (usize, &'r Term)> {
    let is_read = move |term: &Term| {
        let mut probes = model.meanings[line].probes.iter().filter(|probe| rate.span.contains(probe.span));
        probes.any(|probe| Arc::ptr_eq(&probe.complex, &term.complex) || overlaps(&probe.complex, &term.complex))
    };
    rule.left.iter().enumerate().dedup_by(|a, b| a.1.span == b.1.span).filter(move |(_, term)| !is_read(term))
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
        ignored(model, line, rule, rate).find(|(index, _)| is_used_up(rule, *index)).map(|(_, term)| (term, rate))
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

/// Multiplies each rate of the line by the reactants that it ignores.
pub fn multiplied(model: &Model, index: usize) -> Option<Edit> {
    let line = &model.lines[index];
    let written = written_rule(line)?;
    let rate = |rule: &Rule| {
        let rate = written.directed_rate(rule.backward)?;
        let (text, terms) = (line.slice(rate.span), ignored(model, index, rule, rate).collect_vec());
        if !terms.iter().any(|(reactant, _)| is_used_up(rule, *reactant)) {
            return Some(text.into());
        }
        let is_sum = matches!(rate.steps.last(), Some(Step::Operator(Operator::Add | Operator::Subtract)));
        Some(
            if is_sum { format!("({text})") } else { text.into() }
                + &factors(line, rule, terms.into_iter().map(|(_, term)| term)),
        )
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
        .map(|rule| name(rule) + &factors(line, rule, rule.left.iter().dedup_by(|a, b| a.span == b.span)))
        .join(" | ");
    let code_end = written.domains.first().map_or(line.code.end(), |domain| domain.span.start());
    Some(Edit::replace(index, Span::at(line.text[..code_end].trim_end_matches(is_space).len()), format!(" @ {rates}")))
}

/// The difference that a rate is a multiple of, and its two sides.
fn difference<'n>(line: &Line, node: Node<'n>, depth: usize) -> Option<[Span; 3]> {
    let operands = node.children().filter(|child| child.kind() != tree::Kind::Mark).collect_vec();
    let within = |operand: Node<'n>| difference(line, operand, depth.checked_sub(1)?);
    match (node.kind(), &operands[..]) {
        (tree::Kind::Rate | tree::Kind::Parenthesized, &[inner]) => within(inner),
        (tree::Kind::Binary, &[left, right]) => match &*plain(line.slice(node.child(tree::Kind::Mark)?.span())) {
            "-" => Some([node.span(), left.span(), right.span()]),
            "*" => within(right).or_else(|| within(left)),
            "/" => within(left),
            _ => None,
        },
        _ => None,
    }
}

/// Writes a rule whose rate is "forwards less backwards" as `<=>` with two rates.
pub fn split_net_rate(model: &Model, index: usize) -> Option<Vec<Edit>> {
    const DEEPEST: usize = 64;
    let (line, meaning) = (&model.lines[index], &model.meanings[index]);
    let written = written_rule(line)?;
    let (Some((ast::Arrow::Forward, arrow)), [rate]) = (written.arrow, &written.rates[..]) else { return None };
    let is_regulated = |rule: &Rule| {
        model.regulation.as_ref().zip(rule.label).is_some_and(|(regulation, label)| regulation.concerns(label))
    };
    let rule = meaning
        .rules
        .first()
        .filter(|rule| !is_regulated(rule) && rate.steps.contains(&Step::Operator(Operator::Subtract)))?;
    let (_, entries) = parse_line(line.section, &line.text);
    let node = tree::walk(&entries, |node, _| (node.kind() == tree::Kind::Rate).then_some(node))?;
    let [whole, forward, backward] = difference(line, node, DEEPEST)?;
    let reads = |part: Span, term: &Term| {
        meaning.probes.iter().any(|probe| part.contains(probe.span) && overlaps(&probe.complex, &term.complex))
    };
    // Each half must stop with what it uses up; otherwise the difference is no pair of opposite fluxes.
    let backwards = Rule::new(rule.right.clone(), rule.left.clone(), false);
    let stops = |part: Span, rule: &Rule| {
        rule.left.iter().enumerate().all(|(at, term)| reads(part, term) || !is_used_up(rule, at))
    };
    let has_one_reaction = meaning
        .rules
        .iter()
        .all(|rule| rule.left.iter().chain(&rule.right).all(|term| model.signature.is_specified(&term.complex)));
    let keeps_agents = rule.pairs.iter().all(|pair| pair.left.is_some() && pair.right.is_some());
    (stops(forward, rule) && stops(backward, &backwards) && (has_one_reaction || keeps_agents)).then_some(())?;
    let half = |part: Span| splice(&line.text, rate.span, &[(whole, line.slice(part).into())]);
    Some(vec![
        Edit::replace(index, arrow, "<=>"),
        Edit::replace(index, rate.span, format!("{} | {}", half(forward), half(backward))),
    ])
}
