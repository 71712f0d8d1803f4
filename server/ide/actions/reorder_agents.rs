//! Puts partners at the same position.
//!
//! `K::cyt + A::cyt => A.K::cyt` becomes `K::cyt + A::cyt => K.A::cyt`.

use bcsl_model::Model;
use bcsl_rewriting::align;

use super::respell::respell;
use super::{Offer, QUICK_FIX};
use crate::Edit;
use crate::diagnostics::changes_numbers_in_passing;

pub(super) fn fix(offer: &mut Offer, line: usize) {
    offer.add(QUICK_FIX, "Reorder the agents", reordered(offer.model, line));
}

/// None where the misalignment may be all that shows of a forgotten agent.
pub(super) fn reordered(model: &Model, line: usize) -> Option<Edit> {
    if changes_numbers_in_passing(model, line) {
        return None;
    }
    respell(model, line, |rule| align(rule).map(|order| order.apply(rule)).map(|aligned| (aligned.left, aligned.right)))
}
