//! Makes an observable count its agents also where they are bound.
//!
//! `active: K(A{p})::c` becomes `active: total(K(A{p})::c)`.

use bcsl_analysis::Closure;
use bcsl_base::phrases::excerpt;
use bcsl_model::Term;
use bcsl_syntax::{Name, Span};

use super::Offer;
use crate::Edit;
use crate::company::free_only;

const KIND: &str = "refactor.rewrite.total";

pub(super) fn offer<'c>(offer: &mut Offer, closure: impl FnOnce() -> Option<&'c Closure>) {
    let model = offer.model;
    let index = offer.cursor.line;
    if !offer.wants(KIND) || model.definitions.functions.contains_key(&Name::new("total")) {
        return;
    }
    let line = &model.lines[index];
    let as_total = |term: &Term| {
        let before = line.text[..term.span.start()].trim_end();
        let after = line.text[term.span.end()..].trim_start();
        let is_enclosed = before.ends_with(['[', '\'']) && after.starts_with([']', '\'']);
        let whole =
            if is_enclosed { Span::new(before.len() - 1, line.text.len() - after.len() + 1) } else { term.span };
        Edit::replace(index, whole, format!("total({})", line.slice(term.span)))
    };
    let edits: Vec<Edit> = free_only(model, index, closure)
        .into_iter()
        .filter(|found| found.may_be_total)
        .map(|found| as_total(found.term))
        .collect();
    if let Some(first) = edits.first() {
        offer.add(KIND, format!("Count the bound ones too: `{}`", excerpt(&first.text)), edits.clone());
    }
}
