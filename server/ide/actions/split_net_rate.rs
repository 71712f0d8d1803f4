//! Writes a net rate as two, or as a `flux`.
//!
//! `A::c => B::c @ kf*[A::c] - kr*[B::c]` becomes `A::c <=> B::c @ kf*[A::c] | kr*[B::c]`.

use super::Offer;
use crate::net_rate::{as_flux, split_net_rate};

pub(super) const KIND: &str = "refactor.rewrite.netRate";
const FLUX_KIND: &str = "refactor.rewrite.flux";
const FILE_KIND: &str = "refactor.rewrite.netRates";

pub(super) fn offer(offer: &mut Offer) {
    const TITLE: &str = "Write this rule as `<=>` with two rates";
    let model = offer.model;
    let at_cursor = split_net_rate(model, offer.cursor.line);
    let all = move || (0..model.lines.len()).filter_map(move |line| split_net_rate(model, line));
    let is_on_one = at_cursor.is_some();
    if offer.wants(KIND) && !offer.has(TITLE) {
        offer.add(KIND, TITLE, at_cursor.into_iter().flatten());
    }
    if offer.wants(FLUX_KIND) {
        offer.add(FLUX_KIND, "Write the net rate as `flux(…)`", as_flux(model, offer.cursor.line));
    }
    if is_on_one && offer.wants(FILE_KIND) && all().nth(1).is_some() {
        offer.lazily(FILE_KIND, "Write every net rate in the file as `<=>` with two rates", move || {
            all().flatten().collect()
        });
    }
}
