//! What a modeller should know about a simulation of this model, whatever its numbers.

use bcsl_base::phrases::line_list;
use bcsl_ide::diagnostics::{lines_ignoring_reactants, lines_with_unit_mismatch};
use bcsl_ide::net_rate::is_net_rate;
use bcsl_model::{Kinetics, Model, Note, RuleAt};
use bcsl_simulation::Method;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::limits::{caveats_of_counting, lack_of_inits};

/// Keeps those of the `dead` rules of `model` that do not fire in `other`, a variant of it, either.
pub fn keep_idle_under(dead: &mut Vec<usize>, model: &Model, other: &Model, dead_in_other: &[usize]) {
    if dead.is_empty() {
        return;
    }
    // `without` shifts the indexes of the rules, but not their lines.
    let identity = |at: RuleAt| (at.line, at.rule.left.iter().map(|term| term.complex.clone()).collect_vec());
    let dead_in_other: FxHashSet<usize> = dead_in_other.iter().copied().collect();
    let live = other.rules().enumerate().filter(|(index, _)| !dead_in_other.contains(index));
    let live: FxHashSet<_> = live.map(|(_, at)| identity(at)).collect();
    let rules = model.rules().collect_vec();
    dead.retain(|&index| !live.contains(&identity(rules[index])));
}

/// `dead` has the indexes of the rules that were left out.
pub fn about_rules(model: &Model, dead: &[usize], method: Method) -> Vec<Note> {
    let rules = model.rules().collect_vec();
    let mut whole = Vec::new();
    let mut partly = Vec::new();
    for (count, line) in dead.iter().map(|&rule| rules[rule].line).dedup_with_count() {
        if count == model.meanings[line].rules.len() {
            whole.push(line);
        } else if model.meanings[line].open.is_none() {
            partly.push(line);
        }
    }
    let ignoring = lines_ignoring_reactants(model).filter(|line| whole.binary_search(line).is_err()).collect_vec();
    let net = whole.iter().copied().filter(|&line| is_net_rate(model, line)).collect_vec();
    let fluxes = rules
        .iter()
        .filter(|at| at.rule.kinetics == Kinetics::Flux && method == Method::Ssa)
        .map(|at| at.line)
        .dedup()
        .collect();
    let why = match model.scenarios().next() {
        Some(_) => "a reactant never occurs under this scenario; if it does under none, `bcsl check` tells why",
        None => "a reactant never occurs; `bcsl check` tells why",
    };
    let [is_left_out, is_partly_left_out] = ["left out", "left out in part"].map(|what| format!("{what}, since {why}"));
    let remarks = [
        (lines_with_unit_mismatch(model), "the units do not agree; `bcsl check` tells where"),
        (
            fluxes,
            "a `flux` fires only in the direction of its sign, which understates the noise; two rates with `<=>` do not",
        ),
        (whole, &is_left_out),
        (partly, &is_partly_left_out),
        (
            net,
            "a net rate does not make the left side while that never occurs; write the rule as `<=>` with two rates, or the rate as `flux(…)`",
        ),
        (
            ignoring,
            "the rate does not depend on a reactant that the rule uses up; nothing is multiplied in, so mass action is `@ mass(k)`",
        ),
    ];
    let mut notes: Vec<Note> = Vec::new();
    for (lines, remark) in remarks.into_iter().filter(|(lines, _)| !lines.is_empty()) {
        notes.push(format!("{}: {remark}", line_list(&lines)).into());
    }
    notes.extend(lack_of_inits(model).map(Note::from));
    if method == Method::Ssa {
        notes.extend(caveats_of_counting(model).into_iter().map(Note::from));
    }
    if let Some(unit) =
        model.shown_unit(model.amount_dimension()).filter(|_| model.units().is_some_and(|units| units.amount.is_none()))
    {
        notes.push(
            format!("`#! units` gives no `amount`, so amounts are in {unit}, also those written without a unit").into(),
        );
    }
    notes
}
