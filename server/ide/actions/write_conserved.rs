//! Writes what the rules conserve as properties, so that an edit which breaks one is marked.
//!
//! ```text
//! E::c + S::c <=> E.S::c
//! ```
//! gets
//! ```text
//! #! properties
//! conserved total(E)
//! conserved total(S)
//! ```

use bcsl_analysis::{Closure, moieties};
use bcsl_syntax::Section;
use itertools::Itertools;

use super::Offer;
use crate::Edit;
use crate::conserved::spell_moiety;

const KIND: &str = "refactor.rewrite.conserved";

pub(super) fn offer<'c>(offer: &mut Offer, closure: impl FnOnce() -> Option<&'c Closure>) {
    let model = offer.model;
    let line = &model.lines[offer.cursor.line];
    let is_wanted = line.is_header()
        || line.section == Section::Properties
        || offer.only.is_some_and(|only| only.iter().any(|kind| kind == KIND));
    if !is_wanted || !offer.wants(KIND) || model.definitions.functions.contains_key(&bcsl_syntax::Name::new("total")) {
        return;
    }
    let Some(sums) = closure().and_then(|closure| moieties(model, closure)) else { return };
    let stated = model.properties().map(|property| property.text).collect_vec();
    let all = sums.iter().map(|sum| format!("conserved {}", spell_moiety(model, sum)));
    let lines = all.filter(|text| !stated.contains(&text.as_str())).collect_vec();
    let edit = (!lines.is_empty()).then(|| Edit::append(model, Section::Properties, &lines));
    offer.add(KIND, "Write what is conserved as properties", edit);
}
