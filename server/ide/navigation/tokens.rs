//! Semantic tokens: what each name is, and which states a rule changes.

use std::ops::Range;

use bcsl_model::spelling::{length, value_of, written_rule};
use bcsl_model::{Model, Position, Rule, Term};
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

/// A state that an agent has and its partner on the other side has not.
#[derive(PartialEq, Eq, Hash)]
struct Change {
    /// Its place in the complex.
    agent: usize,
    site: Name,
    state: Name,
}

/// By the span of the written complex.
fn changes_by_complex(model: &Model, rule: &Rule) -> FxHashMap<Span, FxHashSet<Change>> {
    let mut changes: FxHashMap<Span, FxHashSet<Change>> = FxHashMap::default();
    let mut note = |side: &[Term], at: Position, site, state| {
        changes.entry(side[at.complex()].span).or_default().insert(Change { agent: at.agent(), site, state });
    };
    for (left, right) in rule.pairs.iter().filter_map(|pair| pair.left.zip(pair.right)) {
        for (site, new) in rule.product(right).stated() {
            let old = rule.reactant(left).state(site);
            if old != Some(new) && model.signature.states(site).len() > 1 {
                note(&rule.right, right, site, new);
                if let Some(old) = old {
                    note(&rule.left, left, site, old);
                }
            }
        }
    }
    changes
}

/// The spans of the states that differ between an agent and its partner.
fn changed_states(model: &Model, index: usize) -> FxHashSet<Span> {
    let line = &model.lines[index];
    let Some(written) = written_rule(line) else { return FxHashSet::default() };
    let mut spans = FxHashSet::default();
    for rule in model.meanings[index].rules.iter().filter(|rule| !rule.backward) {
        let mut changes = changes_by_complex(model, rule);
        for complex in written.terms().map(|term| &term.complex) {
            let Some(changes) = changes.get_mut(&complex.span) else { continue };
            let mut levels = complex.levels().collect_vec();
            let mut position = 0;
            for agent in levels.pop().unwrap_or_default() {
                for site in &agent.sites {
                    if let Some(state) = site.state
                        && changes.remove(&Change { agent: position, site: site.name.name, state: state.name })
                    {
                        spans.insert(state.span);
                    }
                }
                position += length(model, agent, value_of(line, rule));
            }
            // What the outermost sequence does not state comes from the agents located in it.
            for site in levels.into_iter().flatten().flat_map(|agent| &agent.sites) {
                if let Some(state) = site.state
                    && changes.iter().any(|change| change.site == site.name.name && change.state == state.name)
                {
                    spans.insert(state.span);
                }
            }
        }
    }
    spans
}
