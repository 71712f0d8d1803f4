//! Deletes a redundant rule, unless it is the only place that mentions some site or state.
//!
//! Of `K::cyt => K::nuc` and `K(S{u})::cyt => K(S{u})::nuc`, the second goes.

use super::safety::keeps_meaning;
use super::{Offer, QUICK_FIX};
use crate::Edit;

pub(super) fn fix(offer: &mut Offer, line: usize) {
    let edits = [Edit::delete_item(offer.model, line)];
    if keeps_meaning(offer.model, &edits, true) {
        offer.add(QUICK_FIX, "Delete the redundant rule", edits);
    }
}
