//! Puts a wrapped rule on one line.
//!
//! `A::cyt + B::cyt` and, below it, `=> A.B::cyt` become `A::cyt + B::cyt => A.B::cyt`.

use itertools::Itertools;

use super::{Offer, QUICK_FIX};
use crate::ide::{Edit, Point};

pub(super) fn fix(offer: &mut Offer, first: usize) {
    let (one, two) = (&offer.model.lines[first], &offer.model.lines[first + 1]);
    let comments = [one, two].into_iter().filter_map(|line| Some(line.slice(line.comment?)));
    let text = [one.slice(one.code).trim_end_matches('\\').trim_end(), two.slice(two.code)]
        .into_iter()
        .chain(comments)
        .join(" ");
    let (start, end) =
        (Point { line: first, offset: one.code.start() }, Point { line: first + 1, offset: two.text.len() });
    offer.add(QUICK_FIX, "Join the two lines", [Edit { start, end, text }]);
}
