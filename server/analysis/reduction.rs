//! The context-based reduction: the model with every site open, which keeps only what binds, moves, comes and goes.

use std::collections::BTreeMap;
use std::fmt::Write;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::{Complex, MAX_INIT_COUNT, Model, Rule, Term, side_text};
use crate::rewriting::align;

/// The reduced model, as text.
pub fn reduce(model: &Model) -> String {
    let opened = |side: &[Term]| {
        side.iter().map(|term| Term { complex: term.complex.without_context().into(), ..*term }).collect_vec()
    };
    let multiset =
        |side: &[Term]| side.iter().map(|term| Complex::clone(&term.complex).sorted()).sorted().collect_vec();
    let mut kept: Vec<(Rule, bool)> = Vec::new();
    let mut known: FxHashMap<_, usize> = FxHashMap::default();
    for at in model.rules() {
        let rule = Rule::new(opened(&at.rule.left), opened(&at.rule.right), false);
        let (left, right) = (multiset(&rule.left), multiset(&rule.right));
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
        let complex = init.term.complex.without_context();
        sums.entry(complex.clone().sorted()).or_insert((line, complex, 0)).2 += u128::from(init.count);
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
