//! Chooses what the plot shows by default.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Rate, RuleLine, Side};
use super::plan::{CLOCK, Plan, Role};
use crate::sbml::Quantity;

/// The species that change. A model without any is a system of equations, and shows the variables of those.
pub fn plotted<'a>(plan: &Plan<'a>, rules: &[RuleLine]) -> FxHashSet<&'a str> {
    let quantities = &plan.model.quantities;
    let ruled = changed_by(plan, rules);
    let sources = quantities.iter().map(|quantity| quantity.id.as_str()).filter(|id| ruled.contains(id));
    let changing = plan.followers(sources.chain(plan.settings.keys().copied()).chain([CLOCK]));
    let choices: [&dyn Fn(&Quantity) -> bool; 3] =
        [&|quantity| quantity.species().is_some(), &|quantity| plan.role(quantity) == Role::Driven, &|quantity| {
            plan.role(quantity) == Role::Assigned
        }];
    let chosen = |choice: &dyn Fn(&Quantity) -> bool| -> FxHashSet<&str> {
        let ids = quantities.iter().filter(|quantity| choice(quantity)).map(|quantity| quantity.id.as_str());
        ids.filter(|id| changing.contains(id)).collect()
    };
    choices.into_iter().map(chosen).find(|ids| !ids.is_empty()).unwrap_or_default()
}

/// A rule of mass action changes nothing as long as one of its reactants is missing.
fn changed_by<'r>(plan: &Plan, rules: &'r [RuleLine]) -> FxHashSet<&'r str> {
    // For each direction of a rule: what it needs, and the rule.
    let mut steps: Vec<(&[(String, usize)], &RuleLine)> = Vec::new();
    for rule in rules {
        match &rule.rate {
            Rate::Mass { backward: None, .. } => steps.push((&rule.left, rule)),
            Rate::Mass { .. } => steps.extend([(&rule.left[..], rule), (&rule.right[..], rule)]),
            Rate::Flux { .. } => steps.push((&[], rule)),
        }
    }
    let is_missing = |id: &str| plan.values.get(id) == Some(0.0) && !plan.settings.contains_key(id);
    let mut waiting_for: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    let mut missing = vec![0; steps.len()];
    for (step, (needs, _)) in steps.iter().enumerate() {
        for (id, _) in needs.iter().filter(|(id, _)| is_missing(id)) {
            waiting_for.entry(id).or_default().push(step);
            missing[step] += 1;
        }
    }
    let mut ready = missing.iter().positions(|&count| count == 0).collect_vec();
    let mut changed = FxHashSet::default();
    while let Some(step) = ready.pop() {
        let RuleLine { left, right, .. } = steps[step].1;
        for id in only_in(left, right).chain(only_in(right, left)) {
            changed.insert(id);
            for other in waiting_for.remove(id).unwrap_or_default() {
                missing[other] -= 1;
                ready.extend((missing[other] == 0).then_some(other));
            }
        }
    }
    changed
}

fn only_in<'r>(side: &'r Side, other: &'r Side) -> impl Iterator<Item = &'r str> {
    let other: FxHashSet<_> = other.iter().collect();
    side.iter().filter(move |item| !other.contains(item)).map(|(id, _)| id.as_str())
}
