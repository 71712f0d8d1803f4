//! Puts partners at the same position.
//!
//! `K::cyt + A::cyt => A.K::cyt` becomes `K::cyt + A::cyt => K.A::cyt`.

use bcsl_model::Model;
use bcsl_rewriting::align;

use super::respell::respell;
use super::{Offer, QUICK_FIX};
use crate::Edit;

pub(super) fn fix(offer: &mut Offer, line: usize) {
    offer.add(QUICK_FIX, "Reorder the agents", reordered(offer.model, line));
}

pub(super) fn reordered(model: &Model, line: usize) -> Option<Edit> {
    respell(model, line, |rule| align(rule).map(|order| order.apply(rule)).map(|aligned| (aligned.left, aligned.right)))
}
