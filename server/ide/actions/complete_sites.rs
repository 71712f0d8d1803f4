//! States the open sites of a created agent or an init.
//!
//! `=> K::cyt` becomes `=> K(S{u})::cyt`.

use std::sync::Arc;

use bcsl_base::phrases::excerpt;
use bcsl_model::spelling::{complete_agent, spell_agent, spell_complex, written_rule};
use bcsl_model::{Agent, Model, Rule};
use bcsl_syntax::Name;
use itertools::Itertools;

use super::respell::respell;
use super::{Offer, QUICK_FIX};
use crate::Edit;

const MOST_CHOICES: usize = 4;

/// The usual states first; then, if one site is open, its other states. Each with the agent as it would be.
fn choices(model: &Model, agent: &Agent) -> Vec<(Option<Name>, String)> {
    let only_site = model.signature.open_sites(agent).exactly_one().ok();
    let states = only_site.into_iter().flat_map(|site| model.signature.states(site)).copied().map(Some);
    let spelt =
        [None].into_iter().chain(states).map(|state| (state, spell_agent(model, &complete_agent(model, agent, state))));
    spelt.unique_by(|(_, text)| text.clone()).take(MOST_CHOICES).collect()
}

fn title(agent: &str) -> String {
    format!("State the open sites: `{}`", excerpt(agent))
}

fn is_open(model: &Model, agent: &Agent) -> bool {
    model.signature.open_sites(agent).next().is_some()
}

pub(super) fn fix_init(offer: &mut Offer, line: usize) {
    let model = offer.model;
    let Some(term) = model.meanings[line].init.as_ref().map(|init| &init.term) else { return };
    let Some(open) = term.complex.agents.iter().find(|agent| is_open(model, agent)) else { return };
    for (state, spelt) in choices(model, open) {
        let complete = term.complex.map(|agent| complete_agent(model, agent, state));
        offer.add(QUICK_FIX, title(&spelt), [Edit::replace(line, term.span, spell_complex(model, &complete))]);
    }
}

pub(super) fn fix_product(offer: &mut Offer, line: usize) {
    let model = offer.model;
    let two_way = written_rule(&model.lines[line]).is_some_and(|rule| rule.is_two_way());
    let mut created = model.meanings[line].rules.iter().flat_map(|rule| rule.created().map(|at| rule.product(at)));
    let Some(open) = created.find(|agent| is_open(model, agent)) else { return };
    for (state, spelt) in choices(model, open) {
        let complete = |rule: &Rule| {
            let mut left = rule.left.clone();
            let mut right = rule.right.clone();
            for pair in &rule.pairs {
                // What a `<=>` destroys one way, it creates the other.
                let (side, at) = match (pair.left, pair.right) {
                    (None, Some(at)) => (&mut right, at),
                    (Some(at), None) if two_way => (&mut left, at),
                    _ => continue,
                };
                let agent = &mut Arc::make_mut(&mut side[at.complex()].complex).agents[at.agent()];
                *agent = complete_agent(model, agent, state);
            }
            Some((left, right))
        };
        offer.add(QUICK_FIX, title(&spelt), respell(model, line, complete));
    }
}
