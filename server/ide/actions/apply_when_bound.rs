//! Lets a rule apply to an agent also where that is bound.
//!
//! ```text
//! K(A{u})::c => K(A{p})::c @ k*[K(A{u})::c]
//! ```
//! becomes
//! ```text
//! K(A{u})::?X::c => K(A{p})::?X::c @ k*[K(A{u})::?X::c] ; ?X = {K, K.S}
//! ```

use bcsl_analysis::Closure;
use bcsl_model::spelling::{spell_agents, written_complex, written_rule};
use bcsl_model::{Complex, Kinetics, Model, Position, Rule, Term};
use bcsl_syntax::Span;
use itertools::Itertools;

use super::Offer;
use crate::Edit;
use crate::company::holders;

const KIND: &str = "refactor.rewrite.bound";
const MOST_VALUES: usize = 50;
/// Each reactant gets an action, and a long menu helps nobody.
const MOST_REACTANTS: usize = 4;

/// With an alias, if one stands for just these agents.
fn value(model: &Model, shape: &Complex) -> String {
    let aliases = model
        .definitions
        .aliases
        .iter()
        .filter(|(_, agents)| agents.as_deref().is_some_and(|agents| agents.len() > 1 && agents == shape.agents));
    aliases.map(|(name, _)| *name).min().map_or_else(|| spell_agents(model, &shape.agents), |name| name.to_string())
}

/// Only an agent that stays on its own can take its company along.
fn edits(model: &Model, closure: &Closure, index: usize, rule: &Rule, reactant: usize) -> Option<Vec<Edit>> {
    let line = &model.lines[index];
    let meaning = &model.meanings[index];
    let term = &rule.left[reactant];
    let pair = rule.pairs.iter().find(|pair| pair.left == Some(Position::new(reactant, 0)))?;
    let product = &rule.right[pair.right?.complex()];
    let is_single = |side: &[Term], term: &Term| {
        term.complex.agents.len() == 1 && side.iter().filter(|other| other.span == term.span).count() == 1
    };
    if !is_single(&rule.left, term) || !is_single(&rule.right, product) {
        return None;
    }
    let others = holders(model, closure, &term.complex, false)
        .take(MOST_VALUES + 1)
        .map(|holder| holder.without_context())
        .collect_vec();
    if others.is_empty() || others.len() > MOST_VALUES {
        return None;
    }
    // The rate of the way back reads the product.
    let is_its_amount = |probe: &&Term| {
        [term, product].iter().any(|changed| {
            changed.complex.shape == probe.complex.shape && bcsl_rewriting::overlaps(&changed.complex, &probe.complex)
        })
    };
    let mut edits = Vec::new();
    for changed in [term, product].into_iter().chain(meaning.probes.iter().filter(is_its_amount)) {
        edits.push(Edit::replace(index, Span::at(written_complex(line, changed)?.agents.last()?.span.end()), "::?X"));
    }
    let values = [term.complex.without_context()].iter().chain(&others).map(|shape| value(model, shape)).join(", ");
    edits.push(Edit::replace(index, Span::at(line.code.end()), format!(" ; ?X = {{{values}}}")));
    Some(edits)
}

pub(super) fn offer<'c>(offer: &mut Offer, closure: impl FnOnce() -> Option<&'c Closure>) {
    let model = offer.model;
    let index = offer.cursor.line;
    let has_no_variable = written_rule(&model.lines[index]).is_some_and(|written| written.domains.is_empty());
    let Some(rule) = model.meanings[index].rules.first() else { return };
    if rule.replicates || rule.kinetics == Kinetics::Flux || !has_no_variable || !offer.wants(KIND) {
        return;
    }
    let Some(closure) = closure() else { return };
    for (reactant, term) in rule.left.iter().enumerate().take(MOST_REACTANTS) {
        let title = format!("Apply in every complex that holds {}", term.complex.agents[0].name);
        if !offer.has(&title) {
            offer.add(KIND, title, edits(model, closure, index, rule, reactant).into_iter().flatten());
        }
    }
}
