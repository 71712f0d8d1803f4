//! Writes a list as an open variable, where that has the same values.
//!
//! ```text
//! I::c + ?X::c <=> I.?X::c ; ?X = {K, K.S}
//! ```
//! becomes
//! ```text
//! I::c + ?X::c <=> I.?X::c ; ?X = {with K, without I}
//! ```

use bcsl_analysis::Closure;

use super::Offer;
use crate::lists::WrittenList;

const KIND: &str = "refactor.rewrite.open";

pub(super) fn offer<'c>(offer: &mut Offer, closure: impl FnOnce() -> Option<&'c Closure>) {
    let Some(mut list) = WrittenList::on_line(offer.model, offer.cursor.line).filter(|_| offer.wants(KIND)) else {
        return;
    };
    let Some(missing) = closure().and_then(|closure| list.missing(closure)) else { return };
    if list.exclude(&missing) {
        let kept_out = if missing.is_empty() {
            String::new()
        } else {
            format!(" that still leaves out all with {}", list.bounds())
        };
        offer.add(KIND, format!("Write the list as an open variable{kept_out}"), [list.opened()]);
    }
}
