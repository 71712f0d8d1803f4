//! Makes the new agents copies of the old one.
//!
//! `K::cyt => 2 K::cyt` becomes `K::cyt =*> 2 K::cyt`.

use bcsl_model::is_replication;
use bcsl_model::spelling::written_rule;
use bcsl_syntax::ast::Arrow;

use super::{Offer, QUICK_FIX};
use crate::Edit;

pub(super) fn fix(offer: &mut Offer, line: usize) {
    let fits = offer.model.meanings[line].rules.iter().all(|rule| is_replication(&rule.left, &rule.right));
    if fits && let Some((Arrow::Forward, span)) = written_rule(&offer.model.lines[line]).and_then(|rule| rule.arrow) {
        offer.add(QUICK_FIX, "Copy the agent with `=*>`", [Edit::replace(line, span, "=*>")]);
    }
}
