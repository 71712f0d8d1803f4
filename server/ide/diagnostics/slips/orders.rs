//! `mixed-order`. The *order* of a rate is the number of amounts that its constant is multiplied by.

use bcsl_base::phrases::{counted, line_list};
use bcsl_model::spelling::written_rule;
use bcsl_model::{Kinetics, Model, RuleAt};
use bcsl_syntax::ast::{Postfix, Word};
use bcsl_syntax::{Code, Name, Operator};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::diagnostics::Diagnostic;

struct Use {
    line: usize,
    constant: Word,
    order: usize,
}

/// If the rate is a product of one parameter, bare numbers and amounts. A number with a unit may make up for another order.
fn as_use(model: &Model, RuleAt { line, rule }: RuleAt) -> Option<Use> {
    let written =
        written_rule(&model.lines[line]).filter(|written| written.rates.len() > usize::from(written.is_two_way()))?;
    let mut postfix = &written.directed_rate(rule.backward)?.postfix[..];
    if rule.kinetics != Kinetics::Plain {
        postfix = postfix.split_last()?.1;
    }
    let mut constant = None;
    let mut order = if rule.kinetics == Kinetics::Mass { rule.left.len() } else { 0 };
    for (place, element) in postfix.iter().enumerate() {
        match element {
            Postfix::Name(word) if constant.is_none() && !word.is_variable() => constant = Some(*word),
            Postfix::Amount(_) | Postfix::Total(_) => order += 1,
            Postfix::Operator(Operator::Divide) if matches!(postfix[place - 1], Postfix::Number(_)) => {}
            Postfix::Number(_) | Postfix::Operator(Operator::Multiply) => {}
            _ => return None,
        }
    }
    // A constant source beside decay is how a model in units of its steady state is written.
    Some(Use { line, constant: constant?, order }).filter(|_| order > 0)
}

/// One line that stands against two or more, which agree.
fn report(model: &Model, uses: &[Use]) -> Option<Diagnostic> {
    if uses.iter().map(|one| one.order).all_equal() {
        return None;
    }
    let by_order = uses.iter().into_group_map_by(|one| one.order).into_values().sorted_by_key(Vec::len);
    let (few, many) = by_order.collect_tuple()?;
    let (&[odd], [usual, _, ..]) = (&few[..], &many[..]) else { return None };
    let Word { name, span } = odd.constant;
    if model.definitions.varies(name).is_formula() || model.names_observable(name) {
        return None;
    }
    let lines = many.iter().map(|one| one.line).dedup().collect_vec();
    let message = format!(
        "`{name}` is multiplied by {} here, but by {} on {}, and cannot have the units for both",
        counted(odd.order, "amount"),
        usual.order,
        line_list(&lines)
    );
    let diagnostic =
        Diagnostic::at(odd.line, Code::MixedOrder, span, message).help("give this rule a constant of its own");
    Some(diagnostic.related(
        usual.line,
        usual.constant.span,
        format!("`{name}` with {}", counted(usual.order, "amount")),
    ))
}

pub(super) fn check(model: &Model, found: &mut Vec<Diagnostic>) {
    let mut by_constant = FxHashMap::<Name, SmallVec<[Use; 1]>>::default();
    for one in model.rules().filter(|at| at.rule.value.unwrap_or(0) == 0).filter_map(|at| as_use(model, at)) {
        by_constant.entry(one.constant.name).or_default().push(one);
    }
    found.extend(by_constant.values().filter_map(|uses| report(model, uses)).sorted_by_key(Diagnostic::location));
}
