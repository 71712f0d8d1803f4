//! The species that may go below zero. Only for those do `abs([V::c])` and `[V::c]` differ, so any that is not proved to
//! stay above zero is among them.

use bcsl_model::{Assigned, Kinetics};
use bcsl_syntax::ast::Change;
use rustc_hash::{FxHashMap, FxHashSet};

use super::comparer::Comparer;
use super::reading::Reading;
use super::side::net_change;
use crate::algebra::{Expressions, Judge, Variable};

/// Where the fluxes agree at all states without a negative amount, a species that one model keeps above zero stays
/// there in the other too.
pub fn mark(comparer: &mut Comparer) {
    let is_listed = comparer.is_listed();
    let judge = &mut comparer.judge;
    if !is_listed {
        let mut readings = [&mut comparer.old, &mut comparer.new, &mut comparer.explained];
        let may_be_negative = readings.iter().any(|reading| has_any_cause(reading, &mut judge.expressions));
        readings.iter_mut().for_each(|reading| reading.patterns_may_be_negative = may_be_negative);
        return;
    }
    let old = of_side(&mut comparer.old, judge);
    let new = of_side(&mut comparer.new, judge);
    let is_marked = |variable: &&Variable| {
        (old.contains(variable) && new.contains(variable)) || comparer.one_sided.contains(variable)
    };
    judge.expressions.may_be_negative.extend(old.union(&new).filter(is_marked));
}

/// Where the species are not listed, one such cause makes any amount doubtful.
fn has_any_cause(reading: &Reading, expressions: &mut Expressions) -> bool {
    let model = reading.side.model;
    let may_drain = |at: bcsl_model::RuleAt| {
        at.rule.kinetics == Kinetics::Flux || model.rate(at).is_some_and(|rate| model.range(&rate, None).low < 0.0)
    };
    model.rules().any(may_drain) || !set_below_zero(reading, expressions).is_empty()
}

fn of_side(reading: &mut Reading, judge: &mut Judge) -> FxHashSet<Variable> {
    let mut pending = set_below_zero(reading, &mut judge.expressions);
    pending.extend(drained(reading, judge));
    let mut negative = FxHashSet::default();
    if pending.is_empty() {
        return negative;
    }
    let mut dependants = dependants(reading, &mut judge.expressions);
    while let Some(variable) = pending.pop() {
        if negative.insert(variable) {
            pending.extend(dependants.remove(&variable).into_iter().flatten());
        }
    }
    negative
}

/// For each variable, what is changed by a flux or an event that reads it.
fn dependants(reading: &mut Reading, expressions: &mut Expressions) -> FxHashMap<Variable, Vec<Variable>> {
    let side = reading.side;
    let mut changes = Vec::new();
    for term in &side.terms {
        let changed = net_change(term, &reading.variables).iter().map(|(changed, _)| *changed).collect();
        changes.push((reading.flux(term, expressions), changed));
    }
    for assignment in side.model.events().flat_map(|event| event.assignments) {
        if let Assigned::Species(species) = &assignment.target {
            changes.push((reading.formula(&assignment.value, expressions), reading.members(species, expressions)));
        }
    }
    let mut dependants: FxHashMap<Variable, Vec<Variable>> = FxHashMap::default();
    for (value, changed) in changes {
        for variable in expressions.variables_in(value) {
            dependants.entry(variable).or_default().extend(&changed);
        }
    }
    dependants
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

/// Those that a flux may go on taking from when none is left.
fn drained(reading: &mut Reading, judge: &mut Judge) -> Vec<Variable> {
    let side = reading.side;
    let mut found = Vec::new();
    for term in side.terms.iter().filter(|term| side.rate(term).is_net) {
        let flux = reading.flux(term, &mut judge.expressions);
        for (changed, change) in net_change(term, &reading.variables) {
            let gain = judge.expressions.times(f64::from(change), flux);
            found.extend(judge.may_be_negative_without(gain, changed).then_some(changed));
        }
    }
    found
}
