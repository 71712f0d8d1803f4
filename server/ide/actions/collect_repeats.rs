//! Writes equal complexes once, with a count.
//!
//! `A::cyt + A::cyt => A.A::cyt` becomes `2 A::cyt => A.A::cyt`.

use bcsl_model::spelling::written_rule;
use bcsl_model::{Complex, Model, read_count};
use bcsl_syntax::ast::Term;
use itertools::Itertools;

use super::Offer;
use super::safety::keeps_meaning;
use crate::Edit;

const KIND: &str = "refactor.rewrite.stoichiometry";

pub(super) fn offer(offer: &mut Offer) {
    let model = offer.model;
    let line = offer.cursor.line;
    if !offer.wants(KIND) || model.is_left_out(line) {
        return;
    }
    let Some(rule) = written_rule(&model.lines[line]) else { return };
    let edits = |neighbours_only| {
        [&rule.left, &rule.right]
            .into_iter()
            .filter_map(|side| collect(model, line, side, neighbours_only))
            .collect_vec()
    };
    // Gathering repeats that stand apart moves agents, which can change who pairs with whom.
    let all = edits(false);
    let neighbouring = edits(true);
    let chosen = if all == neighbouring || keeps_meaning(model, &all, false) { all } else { neighbouring };
    offer.add(KIND, "Collect repeats into stoichiometry", chosen);
}

fn collect(model: &Model, index: usize, side: &[Term], neighbours_only: bool) -> Option<Edit> {
    let line = &model.lines[index];
    let meanings = model.meanings[index].terms().map(|term| (term.span, &*term.complex)).into_group_map();
    let mut groups: Vec<(&Term, u128)> = Vec::new();
    let mut known: rustc_hash::FxHashMap<&Vec<&Complex>, usize> = Default::default();
    for term in side {
        let count = read_count(line, term.count).ok()?;
        let meaning = meanings.get(&term.complex.span)?;
        match known.get(meaning).filter(|&&group| !neighbours_only || group + 1 == groups.len()) {
            Some(&group) => groups[group].1 += count,
            None => {
                known.insert(meaning, groups.len());
                groups.push((term, count));
            }
        }
    }
    let spell = |(term, count): &(&Term, u128)| {
        if *count == 1 {
            line.slice(term.complex.span).into()
        } else {
            format!("{count} {}", line.slice(term.complex.span))
        }
    };
    (groups.len() < side.len())
        .then(|| Edit::replace(index, side[0].span.to(side[side.len() - 1].span), groups.iter().map(spell).join(" + ")))
}
