//! `impossible-rate`, `rate-ignores-reactant` and `missing-rate`

use std::sync::Arc;

use bcsl_analysis::Closure;
use bcsl_base::phrases::{excerpt, rounded};
use bcsl_model::spelling::{spell_complex, value_of, written_rule};
use bcsl_model::{Complex, Kinetics, Model, Rule, RuleAt, Term, Token};
use bcsl_rewriting::overlaps;
use bcsl_syntax::{Code, Operator};
use itertools::Itertools;

use super::diagnostic::{Diagnostic, Remedy};
use super::{allow, which_part};
use crate::net_rate::split_net_rate;
use crate::rates::{ignored_reactant, multiplied};

pub(super) fn check_line(model: &Model, index: usize, found: &mut Vec<Diagnostic>) {
    let line = &model.lines[index];
    let Some(written) = written_rule(line).filter(|written| !written.rates.is_empty()) else { return };
    let impossible = |rule: &Rule| {
        let rate = written.directed_rate(rule.backward).filter(|rate| rate.complexes().next().is_none())?;
        let formula = model
            .rate_as_written(RuleAt { line: index, rule })
            .filter(|formula| !model.definitions.formula_varies(formula).at_all())?;
        let value = formula.evaluate(&model.definitions.values, |_| 0.0)?;
        let (what, help) = match value {
            _ if rule.kinetics == Kinetics::Flux && value.is_finite() => return None,
            0.0..f64::INFINITY => return None,
            ..0.0 if value.is_finite() => (
                format!("is {}, and a rule cannot fire less than never", rounded(value, 6)),
                "to go the other way, swap the sides",
            ),
            _ => ("is not a finite number".into(), "look for a division by 0, or a root of a negative number"),
        };
        let part = which_part(line, rule, value_of(line, rule));
        Some(Diagnostic::at(index, Code::ImpossibleRate, rate.span, format!("the rate{part} {what}")).help(help))
    };
    let ignoring = || {
        let (reactant, rate) = ignored_reactant(model, index)?;
        let name = excerpt(line.slice(reactant.span));
        let message = format!(
            "this rate does not depend on `{name}`, which the rule uses up, so it fires as often with one as with a thousand"
        );
        let diagnostic = Diagnostic::at(index, Code::RateIgnoresReactant, rate.span, message);
        let edit = multiplied(model, index)?;
        // Multiplying a rate that was copied from a binding would hide that.
        let rules = &model.meanings[index].rules;
        let own = rules.iter().find(|rule| rule.left.iter().any(|term| term.span == reactant.span))?;
        let amounts = model.read_by_rate(RuleAt { line: index, rule: own }).into_iter().unique().collect_vec();
        let is_on = |side: &[Term], amount: &Complex| side.iter().any(|term| overlaps(&term.complex, amount));
        let is_suspect =
            |amount: &&Arc<Complex>| !is_on(&own.left, amount) && (amounts.len() > 1 || is_on(&own.right, amount));
        let is_product = model.rate_as_written(RuleAt { line: index, rule: own }).is_some_and(|rate| {
            rate.0.iter().all(|token| !matches!(token, Token::Operator(operator) if *operator != Operator::Multiply))
        });
        if let Some(stranger) = amounts.iter().find(is_suspect).filter(|_| is_product) {
            let stranger = excerpt(&spell_complex(model, stranger)).into_owned();
            let help = format!(
                "it has `[{stranger}]`, which is no reactant; if it was copied from another rule, put `[{name}]` in"
            );
            return Some(diagnostic.help(help));
        }
        let (advice, title) = if edit.text.contains("mass(") {
            (format!("write `{}`", excerpt(&edit.text)), "Write the rate as mass action")
        } else {
            (format!("multiply by `[{name}]`"), "Multiply the rate by the reactants")
        };
        Some(diagnostic.help(format!("nothing is multiplied in; for mass action, {advice}")).rewrite(title, vec![edit]))
    };
    found.extend(model.meanings[index].rules.iter().find_map(impossible).or_else(ignoring));
}

/// Unless a comment says that it is meant.
pub fn lines_ignoring_reactants(model: &Model) -> impl Iterator<Item = usize> {
    (0..model.lines.len()).filter(|&line| {
        ignored_reactant(model, line).is_some() && !allow::silences(model, line, Code::RateIgnoresReactant)
    })
}

/// If a rule with a net rate would make the pattern when read as `<=>`, makes that the advice.
pub(super) fn advise_net_rate(
    model: &Model,
    closure: &Closure,
    pattern: &Complex,
    diagnostic: &mut Diagnostic,
) -> bool {
    let would_make = |rule: &Rule| {
        rule.left.iter().any(|term| overlaps(pattern, &term.complex))
            && rule.right.iter().all(|term| closure.may_occur(&term.complex))
    };
    let mut lines = model.rules().filter(|at| would_make(at.rule)).map(|at| at.line).dedup();
    let Some((line, edits)) = lines.find_map(|line| Some((line, split_net_rate(model, line)?))) else { return false };
    let rule = if line == diagnostic.line { "this rule".into() } else { format!("the rule on line {}", line + 1) };
    diagnostic.problem.help =
        Some(format!("a net rate does not make a rule's left side; write {rule} as `<=>` with two rates"));
    diagnostic.remedy = Some(Remedy::Rewrite { title: format!("Write {rule} as `<=>` with two rates"), edits });
    true
}

pub(super) fn check_missing(model: &Model, found: &mut Vec<Diagnostic>) {
    let sound = (0..model.lines.len()).filter(|&index| !model.meanings[index].rules.is_empty());
    let rules = sound.filter_map(|index| Some((index, written_rule(&model.lines[index])?)));
    if rules.clone().all(|(_, rule)| rule.rates.is_empty()) {
        return;
    }
    for (index, rule) in rules {
        if rule.rates.is_empty()
            && let Some((_, arrow)) = rule.arrow
        {
            let diagnostic =
                Diagnostic::at(index, Code::MissingRate, arrow, "this rule has no rate, though others have one");
            found.push(diagnostic.help("add `@` and a rate after the right side"));
        }
    }
}
