//! Defines a parameter.
//!
//! For `@ k3`, adds `k3 = 1` under `#! definitions`.

use bcsl_syntax::Section;

use super::{Offer, QUICK_FIX};
use crate::{Edit, Location};

pub(super) fn fix(offer: &mut Offer, parameter: Location) {
    let definition = format!("{} = 1", offer.model.lines[parameter.line].slice(parameter.span));
    let title = format!("Add `{definition}` to the definitions");
    offer.add(QUICK_FIX, title, [Edit::append(offer.model, Section::Definitions, &[definition])]);
}
