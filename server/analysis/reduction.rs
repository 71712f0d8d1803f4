//! The context-based reduction: the model with every site open, which keeps only what binds, moves, comes and goes.

use std::collections::BTreeMap;
use std::fmt::Write;

use bcsl_model::{Assigned, Complex, MAX_INIT_COUNT, Model, Rule, Term, side_text};
use bcsl_rewriting::align;
use bcsl_syntax::Span;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The reduced model, as text.
pub fn reduce(model: &Model) -> String {
    let opened = |side: &[Term]| {
        side.iter().map(|term| Term { complex: term.complex.without_context().into(), ..*term }).collect_vec()
    };
    let multiset =
        |side: &[Term]| side.iter().map(|term| Complex::clone(&term.complex).sorted()).sorted().collect_vec();
    let mut kept: Vec<(Rule, bool)> = Vec::new();
    let mut known: FxHashMap<_, usize> = FxHashMap::default();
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
    for (left, right) in sides {
        let rule = Rule::new(opened(&left), opened(&right), false);
        let left = multiset(&rule.left);
        let right = multiset(&rule.right);
        if left == right || known.contains_key(&(left.clone(), right.clone())) {
            continue;
        }
        match known.get(&(right.clone(), left.clone())) {
            Some(&opposite) => kept[opposite].1 = true,
            None => {
                known.insert((left, right), kept.len());
                kept.push((rule, false));
            }
        }
    }

    let mut text = String::from("#! rules\n");
    for (rule, two_way) in kept {
        let rule = align(&rule).map(|order| order.apply(&rule)).unwrap_or(rule);
        let line =
            format!("{} {} {}", side_text(&rule.left), if two_way { "<=>" } else { "=>" }, side_text(&rule.right));
        let _ = writeln!(text, "{}", line.trim());
    }
    let mut sums: BTreeMap<Complex, (usize, Complex, u128)> = BTreeMap::new();
    for (line, init) in model.inits() {
        let Some(count) = init.count() else { continue };
        let complex = init.term.complex.without_context();
        sums.entry(complex.clone().sorted()).or_insert((line, complex, 0)).2 += u128::from(count);
    }
    if !sums.is_empty() {
        text += "\n#! inits\n";
    }
    for (_, complex, mut sum) in sums.into_values().sorted() {
        // A sum over the limit of one line goes on in the next.
        while sum > MAX_INIT_COUNT.into() {
            sum -= u128::from(MAX_INIT_COUNT);
            let _ = writeln!(text, "{MAX_INIT_COUNT} {complex}");
        }
        let _ = writeln!(text, "{sum} {complex}");
    }
    text
}
