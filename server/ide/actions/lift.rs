//! Small steps of a lift, each of which keeps the equations.
//!
//! ```text
//! E::c + S::c <=> E_S::c
//! ```
//! becomes `E::c + S::c <=> E.S::c`, and so does each other line with `E_S`. And a selection of
//! ```text
//! K(S{u}, T{u})::c => K(S{p}, T{u})::c @ mass(k)
//! K(S{u}, T{p})::c => K(S{p}, T{p})::c @ mass(k)
//! ```
//! becomes `K(S{u})::c => K(S{p})::c @ mass(k)`.

use bcsl_base::phrases::excerpt;
use bcsl_equations::lift::{AsComplex, Draft, fold_into_one};
use bcsl_model::spelling::{spell_agents, written_complexes};
use bcsl_model::{Model, RateOptions};

use super::Offer;
use crate::Edit;

const FOLD: &str = "refactor.rewrite.fold";
const COMPLEX: &str = "refactor.rewrite.complex";

fn edits(model: &Model, draft: Option<Draft>) -> Vec<Edit> {
    let lines = draft.into_iter().flat_map(|draft| draft.lines);
    lines.filter_map(|(line, new)| Edit::rewrite(model, line, &new)).collect()
}

pub(super) fn offer_fold(offer: &mut Offer, rates: RateOptions) {
    let model = offer.model;
    let lines = offer.lines.start..offer.lines.end.min(model.lines.len());
    let has_several = lines.clone().filter(|&line| !model.meanings[line].rules.is_empty()).nth(1).is_some();
    if has_several && offer.wants_for_file(FOLD) && model.is_whole() {
        offer.add(FOLD, "Fold these reactions into one rule", edits(model, fold_into_one(model, lines, rates)));
    }
}

pub(super) fn offer_complex(offer: &mut Offer, rates: RateOptions) {
    let Offer { model, cursor, .. } = *offer;
    let Some(line) = model.lines.get(cursor.line).filter(|_| offer.wants_for_file(COMPLEX)) else { return };
    let mut agents = written_complexes(line).into_iter().flat_map(|complex| &complex.agents);
    let Some(agent) = agents.find(|agent| agent.name.span.touches(cursor.offset)) else { return };
    let name = agent.name.name;
    let Some(complex) = model.is_whole().then(|| AsComplex::new(model, name, rates)).flatten() else { return };
    let parts = spell_agents(model, &complex.parts);
    let title = format!("Write `{}` as the complex `{}`", excerpt(name.as_str()), excerpt(&parts));
    offer.lazily(COMPLEX, title, move || edits(model, complex.draft()));
}
