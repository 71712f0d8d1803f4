//! Writes a net rate as two.
//!
//! `A::c => B::c @ kf*[A::c] - kr*[B::c]` becomes `A::c <=> B::c @ kf*[A::c] | kr*[B::c]`.

use super::Offer;
use crate::ide::rates::split_net_rate;

pub(super) const KIND: &str = "refactor.rewrite.netRate";

pub(super) fn offer(offer: &mut Offer) {
    const TITLE: &str = "Write this rule as `<=>` with two rates";
    if offer.wants(KIND) && !offer.has(TITLE) {
        offer.add(KIND, TITLE, split_net_rate(offer.model, offer.cursor.line).into_iter().flatten());
    }
}
