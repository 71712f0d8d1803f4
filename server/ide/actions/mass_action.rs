//! Goes from written-out mass action to `mass(…)` and back, where that means the same.
//!
//! `K::c + S::c => K.S::c @ k*[K::c]*[S::c]` becomes `K::c + S::c => K.S::c @ mass(k)`.

use bcsl_model::{Model, Sharing};

use super::Offer;
use crate::Edit;
use crate::mass_action::{from_mass, to_mass};

type Rewrite = fn(&Model, usize, Sharing) -> Option<Edit>;

/// The kind and the title for the selected lines, then for the file.
const ACTIONS: [(Rewrite, [&str; 2], [&str; 2]); 2] = [
    (
        to_mass,
        ["refactor.rewrite.mass", "Write the rate as `mass(…)`"],
        ["refactor.rewrite.massEverywhere", "Write all mass action in the file as `mass(…)`"],
    ),
    (
        from_mass,
        ["refactor.rewrite.product", "Write `mass(…)` out as a product"],
        ["refactor.rewrite.productEverywhere", "Write every `mass(…)` in the file out as a product"],
    ),
];

pub(super) fn offer(offer: &mut Offer, sharing: Sharing) {
    let model = offer.model;
    for (rewrite, [kind, title], [file_kind, file_title]) in ACTIONS {
        let selected = offer.lines.clone().filter_map(move |line| rewrite(model, line, sharing));
        if !(offer.wants(kind) || offer.wants(file_kind)) || selected.clone().next().is_none() {
            continue;
        }
        if offer.wants(kind) {
            offer.lazily(kind, title, || selected.collect());
        }
        let all = (0..model.lines.len()).filter_map(move |line| rewrite(model, line, sharing));
        if offer.wants(file_kind) && (!offer.is_small || all.clone().nth(1).is_some()) {
            offer.lazily(file_kind, file_title, || all.collect());
        }
    }
}
