//! What is shown at a line's end: a rule's number of reactions, a property's verdict, that an observable leaves
//! bound agents out, and the value that the settings give in the place of the line's.

use std::ops::Range;

use bcsl_base::phrases::counted;
use bcsl_model::Model;
use bcsl_rewriting::{Budget, Count, count};
use bcsl_syntax::ast::Item;
use itertools::Itertools;

use crate::company::free_only;
use crate::diagnostics::{Glance, glance_at};
use crate::{Point, Snapshot, overrides};

const WORK_PER_LINE: u64 = 1_000_000;
const WORK_PER_REQUEST: u64 = 30_000_000;

/// The distinct reactions of a line, as far as they can be counted at once.
pub(super) fn count_on_line(model: &Model, line: usize, budget: &Budget) -> Option<Count> {
    let rules = model.meanings[line].rules.iter().collect_vec();
    (!rules.is_empty())
        .then(|| budget.share(WORK_PER_LINE, |budget| count(&rules, &model.signature, u128::MAX, budget)))
}

pub fn hints(snapshot: &Snapshot, lines: Range<usize>) -> Vec<(Point, String)> {
    let model = &snapshot.model;
    let budget = Budget::new(WORK_PER_REQUEST);
    let closure = || snapshot.closure_if_quick();
    let hint = |line: usize| {
        let text = if let Some(given) = overrides::on_line(&snapshot.overrides, model, line) {
            format!("the settings say {}", given.text)
        } else if !free_only(model, line, closure).is_empty() {
            "free only".into()
        } else if matches!(model.lines[line].item, Item::Property(_)) {
            glance_at(snapshot, line)?.summary?
        } else {
            reaction_count(count_on_line(model, line, &budget)?)
        };
        Some((Point { line, offset: model.lines[line].code.end() }, text))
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

/// The properties that have more to show than their hint, each with the title of its lens.
pub fn lenses(snapshot: &Snapshot) -> Vec<(usize, &'static str)> {
    let lens = |line: usize| match glance_at(snapshot, line) {
        Some(Glance { has_path: true, .. }) => Some((line, "Show the path")),
        Some(Glance { summary: Some(_), .. }) if snapshot.settings.inlay_hints => None,
        _ => Some((line, "Verify")),
    };
    snapshot.model.properties().filter_map(|property| lens(property.line?)).collect()
}
