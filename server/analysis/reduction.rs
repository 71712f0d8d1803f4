//! The context-based reduction: the model with every site open, which keeps only what binds, moves, comes and goes.

use std::collections::BTreeMap;
use std::fmt::Write;

use bcsl_model::{Assigned, Complex, MAX_INIT_COUNT, Model, Rule, Term, side_text};
use bcsl_rewriting::align;
use bcsl_syntax::Span;
use itertools::Itertools;
use rustc_hash::FxHashMap;

struct ReducedRule {
    rule: Rule,
    is_two_way: bool,
}

/// The reduced model, as text.
pub fn reduce(model: &Model) -> String {
    let mut text = String::from("#! rules\n");
    for ReducedRule { rule, is_two_way } in reduced_rules(model) {
        let rule = align(&rule).map(|order| order.apply(&rule)).unwrap_or(rule);
        let arrow = if is_two_way { "<=>" } else { "=>" };
        let line = format!("{} {arrow} {}", side_text(&rule.left), side_text(&rule.right));
        let _ = writeln!(text, "{}", line.trim());
    }
    write_inits(model, &mut text);
    text
}

/// The left and the right side of all that can change the amounts.
fn changes(model: &Model) -> Vec<(Vec<Term>, Vec<Term>)> {
    // The reduced model has no numbers but counts. So what may come in any amount comes from nothing, and what an
    // event or a flux may take away can go at any time.
    let uncounted = model.present_inits().filter(|(_, init)| init.count().is_none()).map(|(_, init)| init.term.clone());
    let mut sides = model.rules().map(|at| (at.rule.left.clone(), at.rule.right.clone())).collect_vec();
    sides.extend(uncounted.map(|term| (Vec::new(), vec![term])));
    for (_, term) in model.supplies() {
        sides.extend([(Vec::new(), vec![term.clone()]), (vec![term], Vec::new())]);
    }
    for assignment in model.events().flat_map(|event| event.assignments) {
        if let Assigned::Emptied(complex) = assignment.target {
            sides.push((vec![Term { complex, span: Span::default() }], Vec::new()));
        }
    }
    sides
}

/// Without repeats and those that change nothing, and with opposites merged.
fn reduced_rules(model: &Model) -> Vec<ReducedRule> {
    let opened = |side: &[Term]| {
        side.iter().map(|term| Term { complex: term.complex.without_context().into(), ..*term }).collect_vec()
    };
    let multiset =
        |side: &[Term]| side.iter().map(|term| Complex::clone(&term.complex).sorted()).sorted().collect_vec();
    let mut kept: Vec<ReducedRule> = Vec::new();
    let mut known: FxHashMap<_, usize> = FxHashMap::default();
    for (left, right) in changes(model) {
        let rule = Rule::new(opened(&left), opened(&right), false);
        let left = multiset(&rule.left);
        let right = multiset(&rule.right);
        if left == right || known.contains_key(&(left.clone(), right.clone())) {
            continue;
        }
        match known.get(&(right.clone(), left.clone())) {
            Some(&opposite) => kept[opposite].is_two_way = true,
            None => {
                known.insert((left, right), kept.len());
                kept.push(ReducedRule { rule, is_two_way: false });
            }
        }
    }
    kept
}

fn write_inits(model: &Model, text: &mut String) {
    let mut sums: BTreeMap<Complex, (usize, Complex, u128)> = BTreeMap::new();
    for (line, init) in model.inits() {
        let Some(count) = init.count() else { continue };
        let complex = init.term.complex.without_context();
        let (.., sum) = sums.entry(complex.clone().sorted()).or_insert((line, complex, 0));
        *sum += u128::from(count);
    }
    if !sums.is_empty() {
        text.push_str("\n#! inits\n");
    }
    for (_, complex, mut sum) in sums.into_values().sorted() {
        // A sum over the limit of one line goes on in the next.
        while sum > MAX_INIT_COUNT.into() {
            sum -= u128::from(MAX_INIT_COUNT);
            let _ = writeln!(text, "{MAX_INIT_COUNT} {complex}");
        }
        let _ = writeln!(text, "{sum} {complex}");
    }
}
