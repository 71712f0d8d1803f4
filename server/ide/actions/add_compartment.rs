//! Gives complexes the compartment that the file uses most, or `cyt`. Papers print models without any.
//!
//! `A + B => A.B` becomes `A::cyt + B::cyt => A.B::cyt`.

use std::cmp::Reverse;

use bcsl_model::Model;
use bcsl_model::spelling::{written_complexes, written_rule};
use bcsl_syntax::ast::Complex;
use bcsl_syntax::{Code, Name, Role, Span};

use super::{Offer, QUICK_FIX};
use crate::Edit;

pub(super) fn fix(offer: &mut Offer, line: usize) {
    let model = offer.model;
    let compartments = model
        .uses
        .names(|counts| counts.compartment > 0)
        .filter(|&name| !model.definitions.names_agent(name, &model.uses));
    let usual =
        compartments.min_by_key(|&name| (Reverse(model.uses.of(name).compartment), name)).map_or("cyt", Name::as_str);
    let edits = move |line| {
        unplaced(model, line).into_iter().map(move |end| Edit::replace(line, Span::at(end), format!("::{usual}")))
    };
    offer.add(QUICK_FIX, format!("Add the compartment `{usual}`"), edits(line));
    let title = format!("Add the compartment `{usual}` wherever the file lacks one");
    if !offer.has(&title) && (0..model.lines.len()).any(|other| other != line && !unplaced(model, other).is_empty()) {
        offer.lazily(QUICK_FIX, title, move || (0..model.lines.len()).flat_map(edits).collect());
    }
}

/// Where each complex without a compartment ends.
fn unplaced(model: &Model, index: usize) -> Vec<usize> {
    let line = &model.lines[index];
    if line.is_broken() {
        return Vec::new();
    }
    // Without its compartment, `S{u}::KaiC` reads as `S{u}` in the compartment `KaiC`.
    let is_agent = |name| model.definitions.names_agent(name, &model.uses);
    let values_are_agents = written_rule(line).is_some_and(|rule| {
        let mut values = rule.domains.iter().flat_map(|domain| &domain.values);
        rule.value_roles().contains(&Role::Bare)
            || values.any(|value| value.as_bare_name().is_none_or(|word| is_agent(word.name)))
    });
    let lacks_one = |complex: &&Complex| {
        complex.compartment.is_none_or(|word| if word.is_variable() { values_are_agents } else { is_agent(word.name) })
    };
    let totals: Vec<Span> =
        line.item.expressions().iter().flat_map(|expression| expression.totals()).map(|total| total.span).collect();
    let mut ends: Vec<_> = written_complexes(line)
        .into_iter()
        .filter(|complex| !totals.contains(&complex.span))
        .filter(lacks_one)
        .map(|complex| complex.span.end())
        .collect();
    if written_rule(line).is_none() {
        // A lone name in an observable or a condition is no complex to the grammar.
        ends.extend(
            model
                .problems(index)
                .filter(|problem| problem.code == Code::MissingCompartment)
                .map(|problem| problem.span.end()),
        );
    }
    ends.sort_unstable();
    ends.dedup();
    ends
}
