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
    let changing_among = |is_wanted: &dyn Fn(&Quantity) -> bool| -> FxHashSet<&str> {
        let ids = quantities.iter().filter(|quantity| is_wanted(quantity)).map(|quantity| quantity.id.as_str());
        ids.filter(|id| changing.contains(id)).collect()
    };
    let species = changing_among(&|quantity| quantity.species().is_some());
    if !species.is_empty() {
        return species;
    }
    let driven = changing_among(&|quantity| plan.role(quantity) == Role::Driven);
    if !driven.is_empty() {
        return driven;
    }
    changing_among(&|quantity| plan.role(quantity) == Role::Assigned)
}

/// One direction of a rule.
struct Direction<'r> {
    rule: &'r RuleLine,
    /// The species without which it does not fire.
    needs: &'r [(String, usize)],
}

fn directions(rules: &[RuleLine]) -> Vec<Direction<'_>> {
    let mut directions = Vec::new();
    for rule in rules {
        match &rule.rate {
            Rate::Mass { backward, .. } => {
                directions.push(Direction { rule, needs: &rule.left });
                if backward.is_some() {
                    directions.push(Direction { rule, needs: &rule.right });
                }
            }
            Rate::Flux { .. } => directions.push(Direction { rule, needs: &[] }),
        }
    }
    directions
}

/// A rule of mass action changes nothing as long as one of its reactants is missing.
fn changed_by<'r>(plan: &Plan, rules: &'r [RuleLine]) -> FxHashSet<&'r str> {
    let directions = directions(rules);
    let start = |id: &str| plan.values.literal(&plan.model.quantity(id)?.start.as_ref()?.math);
    let is_missing = |id: &str| start(id) == Some(0.0) && !plan.settings.contains_key(id);
    let mut waiting_for: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    let mut missing = vec![0; directions.len()];
    for (index, direction) in directions.iter().enumerate() {
        for (id, _) in direction.needs.iter().filter(|(id, _)| is_missing(id)) {
            waiting_for.entry(id).or_default().push(index);
            missing[index] += 1;
        }
    }
    let mut ready = missing.iter().positions(|&count| count == 0).collect_vec();
    let mut changed = FxHashSet::default();
    while let Some(index) = ready.pop() {
        let RuleLine { left, right, .. } = directions[index].rule;
        for id in only_in(left, right).chain(only_in(right, left)) {
            changed.insert(id);
            for other in waiting_for.remove(id).unwrap_or_default() {
                missing[other] -= 1;
                if missing[other] == 0 {
                    ready.push(other);
                }
            }
        }
    }
    changed
}

fn only_in<'r>(side: &'r Side, other: &'r Side) -> impl Iterator<Item = &'r str> {
    let other: FxHashSet<_> = other.iter().collect();
    side.iter().filter(move |item| !other.contains(item)).map(|(id, _)| id.as_str())
}
