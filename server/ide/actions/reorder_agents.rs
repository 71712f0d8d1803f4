//! Puts partners at the same position.
//!
//! `K::cyt + A::cyt => A.K::cyt` becomes `K::cyt + A::cyt => K.A::cyt`.

use super::respell::respell;
use super::{Offer, QUICK_FIX};
use crate::ide::Edit;
use crate::model::Model;
use crate::rewriting::align;

pub(super) fn fix(offer: &mut Offer, line: usize) {
    offer.add(QUICK_FIX, "Reorder the agents", reordered(offer.model, line));
}

pub(super) fn reordered(model: &Model, line: usize) -> Option<Edit> {
    respell(model, line, |rule| align(rule).map(|order| order.apply(rule)).map(|aligned| (aligned.left, aligned.right)))
}
