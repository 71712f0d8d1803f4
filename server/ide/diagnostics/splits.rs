//! `ambiguous-split`

use bcsl_base::phrases::{excerpt, rounded};
use bcsl_equations::{FormulaTree, Product};
use bcsl_model::spelling::{value_of, written_rule};
use bcsl_model::{Formula, Kinetics, Model, Rule, RuleAt, Token};
use bcsl_rewriting::range_of_ways;
use bcsl_syntax::ast::Postfix;
use bcsl_syntax::{Code, Operator, Span};

use super::{Diagnostic, which_part};

/// Whether one complex parts into products that all have two agents or more.
fn is_split(rule: &Rule) -> bool {
    let has_parts = rule.right.len() > 1 && rule.right.iter().all(|term| term.complex.agents.len() > 1);
    rule.kinetics == Kinetics::Mass && rule.left.len() == 1 && has_parts && rule.created().next().is_none()
}

/// As in `k/2` and `k/(2*3)`.
fn has_number_as_factor(formula: &Formula) -> bool {
    let tree = FormulaTree::new(formula);
    let factors = Product::of(&tree, formula.0.len() - 1).factors;
    let is_number =
        |node| formula.0[tree.span(node)].iter().all(|token| matches!(token, Token::Number(_) | Token::Operator(_)));
    factors.len() > 1 && factors.iter().any(|factor| is_number(factor.node))
}

pub(super) fn check_line(model: &Model, index: usize) -> Option<Diagnostic> {
    let line = &model.lines[index];
    let rules = &model.meanings[index].rules;
    let with_ways = |rule| Some((rule, range_of_ways(rule, &model.signature).filter(|[_, most]| *most > 1.0)?));
    let (rule, [least, most]) = rules.iter().filter(|rule| is_split(rule)).find_map(with_ways)?;
    let written = written_rule(line)?;
    let rate = written.directed_rate(rule.backward)?;
    let constant = *rate.outer_call()?.arguments.first()?;
    let outermost = rate.postfix.iter().nth_back(1);
    let formula = model.rate_as_written(RuleAt { line: index, rule })?;
    let mut definitions = formula.parameters().filter_map(|name| model.definitions.formula(name));
    if has_number_as_factor(&formula) || definitions.any(|definition| has_number_as_factor(&definition)) {
        return None;
    }

    let text = line.slice(constant);
    let is_sum = matches!(outermost, Some(Postfix::Operator(Operator::Add | Operator::Subtract)));
    let factor = if is_sum { format!("({text})") } else { text.into() };
    let ways = rounded(most, 12);
    let up_to = if least < most { "up to " } else { "" };
    let part = which_part(line, rule, value_of(line, rule));
    let message = format!(
        "this complex can part{part} in {up_to}{ways} ways, since no bond says which agents stay together, so it parts at {up_to}{ways} times `{}`",
        excerpt(text)
    );
    let problem = Diagnostic::at(index, Code::AmbiguousSplit, rate.span, message).problem;
    let mut same_direction = rules.iter().filter(|other| other.backward == rule.backward);
    if !same_direction.all(|other| range_of_ways(other, &model.signature) == Some([most, most])) {
        let help =
            "no one divisor fits all its complexes; write a rule for each, or say with a state which agents are bound";
        return Some(Diagnostic::new(index, problem.help(help)));
    }
    let divided = format!("{factor}/{ways}");
    let shown = format!("`mass({})`", excerpt(&divided));
    // One rate on `<=>` serves the other direction too, which keeps it.
    let replacement = match written.rates.len() {
        1 if rule.backward => (Span::at(rate.span.end()), format!(" | mass({divided})")),
        1 if written.is_two_way() => (Span::at(rate.span.start()), format!("mass({divided}) | ")),
        _ => (constant, divided),
    };
    let problem = problem
        .help(format!("for once in each complex, write {shown}; to keep it as it is, `mass(1*{})`", excerpt(&factor)));
    Some(Diagnostic::new(index, problem.repair(format!("Part once in each complex: {shown}"), vec![replacement])))
}
