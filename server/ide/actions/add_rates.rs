//! Gives every rule without a rate mass action, with a parameter of its own.
//!
//! `bind ~ A::c + B::c => A.B::c` gets `@ mass(k_bind)`, and the definitions get `k_bind = 1`.

use bcsl_model::spelling::written_rule;
use bcsl_model::{Model, Rule};
use bcsl_syntax::Section;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Offer;
use crate::edit::Edit;
use crate::rates::with_mass_action;

pub(super) const KIND: &str = "refactor.rewrite.rates";

pub(super) fn offer(offer: &mut Offer) {
    let lacks_one = |line: usize| {
        !offer.model.meanings[line].rules.is_empty()
            && written_rule(&offer.model.lines[line]).is_some_and(|rule| rule.rates.is_empty())
    };
    if offer.wants(KIND) && offer.lines.clone().any(lacks_one) {
        add(offer, KIND);
    }
}

pub(super) fn add(offer: &mut Offer, kind: &'static str) {
    const TITLE: &str = "Give every rule without a rate a mass-action one";
    let model = offer.model;
    if !offer.has(TITLE) {
        offer.lazily(kind, TITLE, || edits(model));
    }
}

fn edits(model: &Model) -> Vec<Edit> {
    let observables =
        model.observables().map(|(_, name, _)| name).chain(model.definitions.parameter_lines.keys().copied());
    let mut taken: FxHashSet<String> =
        model.parameters().chain(model.agent_names()).chain(observables).map(|name| name.to_string()).collect();
    let mut definitions = Vec::new();
    let mut name = |line: usize, rule: &Rule| {
        let mut name = rule.label.map_or_else(
            || format!("k{}{}", line + 1, if rule.backward { "_bw" } else { "" }),
            |label| format!("k_{label}"),
        );
        if taken.contains(&name) {
            name += &format!("_{}", line + 1);
        }
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        definitions.push(format!("{name} = 1"));
        name
    };
    let mut edits =
        (0..model.lines.len()).filter_map(|line| with_mass_action(model, line, |rule| name(line, rule))).collect_vec();
    edits.push(Edit::append(model, Section::Definitions, &definitions));
    edits
}
