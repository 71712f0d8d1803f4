//! The species that may go below zero. Only for those do `abs([V::c])` and `[V::c]` differ.

use bcsl_model::{Assigned, mix};
use bcsl_syntax::ast::Change;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::comparer::Comparer;
use super::reading::Reading;
use super::side::net_change;
use crate::algebra::{Evaluator, Expressions, Variable};

/// The sizes of the other amounts in the states at which a flux is tried.
const SIZES: [f64; 6] = [1.0, 1.0, 1e-3, 1e3, 1e-9, 1e9];

/// Where the fluxes agree at all states without a negative amount, a species that one model keeps above zero stays
/// there in the other too.
pub fn mark(comparer: &mut Comparer) {
    let expressions = &mut comparer.judge.expressions;
    let old = of_side(&mut comparer.old, expressions);
    let new = of_side(&mut comparer.new, expressions);
    let is_marked = |variable: &&Variable| {
        (old.contains(variable) && new.contains(variable)) || comparer.one_sided.contains(variable)
    };
    expressions.may_be_negative.extend(old.union(&new).filter(is_marked));
}

fn of_side(reading: &mut Reading, expressions: &mut Expressions) -> FxHashSet<Variable> {
    let mut pending = set_below_zero(reading, expressions);
    pending.extend(drained(reading, expressions));
    let mut negative = FxHashSet::default();
    if pending.is_empty() {
        return negative;
    }
    // A flux that reads a negative amount may have any sign.
    let mut readers: FxHashMap<Variable, Vec<usize>> = FxHashMap::default();
    for (index, term) in reading.side.terms.iter().enumerate() {
        let flux = reading.flux(term, expressions);
        for variable in expressions.variables_in(flux) {
            readers.entry(variable).or_default().push(index);
        }
    }
    while let Some(variable) = pending.pop() {
        if negative.insert(variable) {
            for index in readers.remove(&variable).into_iter().flatten() {
                pending.extend(
                    net_change(&reading.side.terms[index], &reading.variables).iter().map(|(changed, _)| changed),
                );
            }
        }
    }
    negative
}

/// By an init or an event.
fn set_below_zero(reading: &Reading, expressions: &mut Expressions) -> Vec<Variable> {
    let model = reading.side.model;
    let mut found = Vec::new();
    for (_, init) in model.present_inits().filter(|(_, init)| model.range(&init.formula(), None).low < 0.0) {
        found.extend(reading.members(&init.term.complex, expressions));
    }
    for assignment in model.events().flat_map(|event| event.assignments) {
        if let Assigned::Species(species) = &assignment.target
            && (assignment.change == Change::Subtract || model.range(&assignment.value, None).low < 0.0)
        {
            found.extend(reading.members(species, expressions));
        }
    }
    found
}

/// Those that a flux goes on taking from when none is left.
fn drained(reading: &mut Reading, expressions: &mut Expressions) -> Vec<Variable> {
    let side = reading.side;
    let mut found = Vec::new();
    for term in side.terms.iter().filter(|term| side.rate(term).is_net) {
        let flux = reading.flux(term, expressions);
        let mut evaluator = Evaluator::new(expressions, &[flux]);
        let variables = evaluator.variables.clone();
        for (changed, change) in net_change(term, &reading.variables) {
            let state = |(trial, size): (u64, f64)| {
                let spread = |variable: Variable| 0.1 + (mix(trial << 32 | u64::from(variable)) % 100) as f64 / 10.0;
                variables
                    .iter()
                    .map(|&variable| if variable == changed { 0.0 } else { size * spread(variable) })
                    .collect_vec()
            };
            if (0..).zip(SIZES).any(|trial| f64::from(change) * evaluator.value(&state(trial)) < 0.0) {
                found.push(changed);
            }
        }
    }
    found
}
