//! Values of time 0. An init must be constant, so where it rests on `S`, which changes, it gets `S_0`.

use rustc_hash::FxHashSet;

use super::plan::Plan;
use crate::math::{Math, ZERO};
use crate::sbml::{generated_id, shown, split_generated_id};

pub fn start_id(id: &str) -> String {
    generated_id(id, &format!("{}_0", shown(id)))
}

/// The id of which this is the value at time 0.
fn started_by(id: &str) -> Option<&str> {
    split_generated_id(id).map(|(owner, _)| owner).filter(|owner| start_id(owner) == id)
}

/// A formula's value at time 0, as a constant.
pub fn at_start(plan: &Plan, math: &Math) -> Math {
    math.substitute(&mut |leaf| match leaf {
        Math::Time => Some(ZERO),
        Math::Name(id) if plan.varies(id) => Some(Math::Name(start_id(id))),
        _ => None,
    })
}

/// The ids whose values of time 0 these formulas need, directly or through each other.
pub fn needed<'a, 'f>(plan: &Plan<'a>, formulas: impl Iterator<Item = &'f Math>) -> FxHashSet<&'a str> {
    let model = plan.model;
    let mut waiting: Vec<&str> = formulas.flat_map(Math::ids).filter_map(started_by).collect();
    let mut found = FxHashSet::default();
    while let Some(id) = waiting.pop() {
        let Some(&symbol) = model.symbols.get(id) else { continue };
        if found.insert(model.id(symbol)) {
            let inputs = model.start_formula(symbol).into_iter().flat_map(|formula| formula.math.ids());
            waiting.extend(inputs.filter(|id| plan.varies(id)));
        }
    }
    found
}
