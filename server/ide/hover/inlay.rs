//! What is shown at a line's end: a rule's number of reactions, a property's verdict, that an observable leaves
//! bound agents out, and the value that the settings give in the place of the line's. Within a rule: what `mass` multiplies
//! its constant by, and how many values an open variable has.

use std::ops::Range;

use bcsl_base::phrases::{counted, rounded};
use bcsl_model::spelling::written_rule;
use bcsl_model::{Kinetics, Model, Rule};
use bcsl_rewriting::{Budget, Count, count, range_of_ways};
use bcsl_syntax::ast::Item;
use itertools::Itertools;

use super::unit_inlay;
use crate::company::free_only;
use crate::diagnostics::{Glance, glance_at};
use crate::{Point, Snapshot, overrides};

const WORK_PER_LINE: u64 = 1_000_000;
const MOST_RULES_WEIGHED: usize = 200;
const WORK_PER_REQUEST: u64 = 30_000_000;

/// The distinct reactions of a line, as far as they can be counted at once.
pub(super) fn count_on_line(model: &Model, line: usize, budget: &Budget) -> Option<Count> {
    let rules = model.meanings[line].rules.iter().collect_vec();
    (!rules.is_empty())
        .then(|| budget.share(WORK_PER_LINE, |budget| count(&rules, &model.signature, u128::MAX, budget)))
}

pub fn hints(snapshot: &Snapshot, lines: Range<usize>) -> Vec<(Point, String)> {
    let model = &snapshot.model;
    let configured = snapshot.configured();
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
            reaction_count(count_on_line(configured, line, &budget)?)
        };
        Some((Point { line, offset: model.lines[line].code.end() }, text))
    };
    let on_line = |line: usize| {
        let mut hints = unit_inlay::hints(model, line);
        hints.extend(within_rule(configured, line).into_iter().chain(hint(line)));
        hints.sort_by_key(|(point, _)| *point);
        hints
    };
    let lines = lines.take_while(|_| snapshot.settings.inlay_hints && budget.left() >= WORK_PER_LINE);
    lines.flat_map(on_line).collect()
}

/// `×2`, or `×1–6`. None if no molecule has more than one way.
fn multiplier<'r>(model: &Model, rules: impl Iterator<Item = &'r Rule>) -> Option<String> {
    let mut least = f64::INFINITY;
    let mut most = 0f64;
    for rule in rules {
        let [low, high] = range_of_ways(rule, &model.signature).filter(|_| rule.kinetics == Kinetics::Mass)?;
        least = least.min(low);
        most = most.max(high);
    }
    let range = [least, most].map(|ways| rounded(ways, 12)).into_iter().dedup().join("–");
    (most > 1.0).then(|| format!("×{range}"))
}

fn within_rule(model: &Model, line: usize) -> Vec<(Point, String)> {
    let meaning = &model.meanings[line];
    let Some(written) = written_rule(&model.lines[line]).filter(|_| !meaning.left_out) else { return Vec::new() };
    let mut hints = Vec::new();
    for (place, rate) in written.rates.iter().enumerate().filter(|_| meaning.rules.len() <= MOST_RULES_WEIGHED) {
        let rules = meaning.rules.iter().filter(|rule| written.rates.len() == 1 || rule.backward == (place == 1));
        hints.extend(multiplier(model, rules).map(|text| (Point { line, offset: rate.span.end() }, text)));
    }
    // While another line is left out, the list may lack what that one makes.
    if let Some(open) = meaning.open.as_ref().filter(|_| !model.may_lack_species()) {
        hints.push((Point { line, offset: open.span.end() }, counted(open.values.len(), "value")));
    }
    hints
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
