//! Each rule's number of reactions, shown at its end.

use std::ops::Range;

use itertools::Itertools;

use crate::ide::{Point, Snapshot};
use crate::model::Model;
use crate::phrases::counted;
use crate::rewriting::{Budget, Count, count};

const WORK_PER_LINE: u64 = 1_000_000;
const WORK_PER_REQUEST: u64 = 30_000_000;

/// The distinct reactions of a line, as far as they can be counted at once.
pub(super) fn count_on_line(model: &Model, line: usize, budget: &Budget) -> Option<Count> {
    let rules = model.meanings[line].rules.iter().collect_vec();
    (!rules.is_empty())
        .then(|| budget.share(WORK_PER_LINE, |budget| count(&rules, &model.signature, u128::MAX, budget)))
}

pub fn hints(snapshot: &Snapshot, lines: Range<usize>) -> Vec<(Point, String)> {
    let (model, budget) = (&snapshot.model, Budget::new(WORK_PER_REQUEST));
    let hint = |line: usize| {
        Some((
            Point { line, offset: model.lines[line].code.end() },
            reaction_count(count_on_line(model, line, &budget)?),
        ))
    };
    lines.take_while(|_| snapshot.settings.inlay_hints && budget.left() >= WORK_PER_LINE).filter_map(hint).collect()
}

pub fn reaction_count(count: Count) -> String {
    match count {
        Count::Exactly(number) => counted(number, "reaction"),
        Count::MoreThan(u128::MAX) => "more than 10^38 reactions".into(),
        Count::MoreThan(number) => format!("more than {}", counted(number, "reaction")),
    }
}
