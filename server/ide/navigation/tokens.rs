//! Semantic tokens: what each name is, and which states a rule changes.

use std::ops::Range;

use bcsl_model::spelling::{length, value_of, written_rule};
use bcsl_model::{Model, Position, Term};
use bcsl_syntax::{Name, Place, Span};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::symbols::{Category, Symbols};
use crate::Location;

#[derive(Debug, PartialEq)]
pub struct Token {
    pub at: Location,
    pub category: Category,
    pub is_declaration: bool,
    pub is_changed: bool,
}

pub fn tokens(model: &Model, lines: Range<usize>) -> Vec<Token> {
    let symbols = Symbols::new(model);
    let on_line = |line| {
        let changed = changed_states(model, line);
        symbols.on_line(line).into_iter().dedup_by(|a, b| a.at == b.at).map(move |found| Token {
            at: found.at,
            category: found.symbol.category,
            is_declaration: found.place == Place::Declaration,
            is_changed: changed.contains(&found.at.span),
        })
    };
    lines.flat_map(on_line).collect()
}

/// The spans of the states that differ between an agent and its partner.
fn changed_states(model: &Model, index: usize) -> FxHashSet<Span> {
    let line = &model.lines[index];
    let Some(written) = written_rule(line) else { return FxHashSet::default() };
    let mut spans = FxHashSet::default();
    for rule in model.meanings[index].rules.iter().filter(|rule| !rule.backward) {
        // By written complex: agent, site and state.
        let mut changes: FxHashMap<Span, FxHashSet<(usize, Name, Name)>> = FxHashMap::default();
        let mut note = |side: &[Term], at: Position, site, state| {
            changes.entry(side[at.complex()].span).or_default().insert((at.agent(), site, state))
        };
        for (left, right) in rule.pairs.iter().filter_map(|pair| pair.left.zip(pair.right)) {
            for (site, new) in rule.product(right).stated() {
                let old = rule.reactant(left).state(site);
                if old != Some(new) && model.signature.states(site).len() > 1 {
                    note(&rule.right, right, site, new);
                    old.map(|old| note(&rule.left, left, site, old));
                }
            }
        }
        for complex in written.terms().map(|term| &term.complex) {
            let Some(changes) = changes.get_mut(&complex.span) else { continue };
            let mut levels = complex.levels().collect_vec();
            let mut position = 0;
            for agent in levels.pop().unwrap_or_default() {
                let stated = agent.sites.iter().filter_map(|site| Some((site.name.name, site.state?)));
                spans.extend(
                    stated
                        .filter(|(site, state)| changes.remove(&(position, *site, state.name)))
                        .map(|(_, state)| state.span),
                );
                position += length(model, agent, value_of(line, rule));
            }
            // What the outermost sequence does not state comes from the agents located in it.
            let inner = levels
                .into_iter()
                .flatten()
                .flat_map(|agent| &agent.sites)
                .filter_map(|site| Some((site.name.name, site.state?)));
            spans.extend(
                inner
                    .filter(|(site, state)| changes.iter().any(|c| (c.1, c.2) == (*site, state.name)))
                    .map(|(_, state)| state.span),
            );
        }
    }
    spans
}
