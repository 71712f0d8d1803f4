//! A probability as an interval, and the verdict that follows from it.

use bcsl_model::{Cause, Obstacle, Property};
use bcsl_rewriting::Budget;
use bcsl_syntax::ast::{Comparison, Probability};

use super::chain::{Chain, Chances, End, is_narrow};
use super::ctl::Checker;
use super::finding::Finding;
use super::sets::{Predecessors, Set};
use super::{bounded, unbounded};
use crate::states::Monitor;

/// Nearer than this, relatively, a probability and a threshold differ only by rounding.
const TIE: f64 = 1e-12;
/// A part of the state space that is not the last to be tried gets the work divided by this.
const EARLY_LOOK_DIVISOR: u64 = 200;

pub fn check(
    checker: &Checker,
    chain: &Chain,
    property: &Property,
    asked: &Probability,
    work: u64,
    is_last_try: bool,
    monitor: &mut Monitor,
) -> Result<Finding, Obstacle> {
    let within = asked.within.as_ref().map(|(steps, _)| {
        property.term(steps).evaluate(&checker.model.definitions.values, |_| f64::NAN).unwrap_or(f64::NAN)
    });
    if within.is_some_and(|time| !(0.0..f64::INFINITY).contains(&time)) {
        return Err(Obstacle::new(property.line, Cause::BadTimeBound));
    }
    let mut ends = ends_by_claims(checker, chain, property, asked);
    // What the transitions alone decide is settled first. That leaves no circle from which there is no way out.
    let predecessors = Predecessors::new(chain.size(), |state| chain.row(state).map(|(to, _)| to));
    let leads_to = |ends: &[Option<End>], wanted: &[End]| {
        predecessors.spread(ends.iter().map(|end| end.is_some_and(|end| wanted.contains(&end))).collect(), |state| {
            ends[state].is_none()
        })
    };
    let has_hope = leads_to(&ends, &[End::Success, End::Cut]);
    settle_outside(&has_hope, End::Failure, &mut ends);
    if within.is_none() {
        let has_risk = leads_to(&ends, &[End::Failure, End::Cut]);
        settle_outside(&has_risk, End::Success, &mut ends);
    }
    // An early look is worth little work, and none once it is clear that more states are needed.
    let budget = Budget::new(if is_last_try { work } else { work / EARLY_LOOK_DIVISOR });
    let most_cut = if is_last_try { 1.0 } else { Finding::PRECISION };
    let mut goes_on = |work: usize| budget.spend(work).is_ok() && monitor(checker.graph.space.states);
    let wanted = if asked.is_opposite { End::Failure } else { End::Success };
    let [success, failure, cut, unsettled]: Chances = match (ends[0], within) {
        (Some(end), _) => std::array::from_fn(|other| f64::from(u8::from(end as usize == other))),
        (None, Some(0.0)) => [0.0, 1.0, 0.0, 0.0],
        (None, Some(time)) => bounded::chances(chain, &ends, (time, wanted), most_cut, &mut goes_on),
        (None, None) => unbounded::chances(chain, &ends, wanted, &mut goes_on),
    };
    // A chance that is too small for a number is still above 0.
    let is_open = ends[0].is_none() && within != Some(0.0);
    let may_succeed = is_open && leads_to(&ends, &[End::Success])[0];
    let may_fail = is_open && (within.is_some() || leads_to(&ends, &[End::Failure])[0]);
    let success = success.clamp(if may_succeed { f64::MIN_POSITIVE } else { 0.0 }, 1.0);
    let failure = failure.clamp(if may_fail { f64::MIN_POSITIVE } else { 0.0 }, 1.0);
    let (low, against) = if asked.is_opposite { (failure, success) } else { (success, failure) };
    // One less the opposite would lose the digits of a small probability.
    let high = (low + cut + unsettled).min(if against > 0.0 { 1f64.next_down() } else { 1.0 });
    let (low, high) = if against > 0.0 && low > high {
        (high.max(low.min(f64::MIN_POSITIVE)), high.max(low.min(1f64.next_down())))
    } else {
        (low, high.max(low))
    };

    let holds = asked.threshold.and_then(|(comparison, threshold, _)| verdict(low, high, comparison, threshold));
    // A threshold does not end the work early, because the number is wanted too.
    let is_decided = is_narrow(low, high - low) && holds.is_some() == asked.threshold.is_some();
    Ok(Finding { holds, probability: Some((low, high)), is_decided, ..Finding::on(checker.basis()) })
}

/// By state: how a run that comes there ends, or none if it goes on.
fn ends_by_claims(checker: &Checker, chain: &Chain, property: &Property, asked: &Probability) -> Vec<Option<End>> {
    let truths = checker.truths(property);
    let goal = &truths[asked.goal];
    let end = |state: usize| {
        let hold_is = |value| asked.hold.map_or(value, |hold| truths[hold].is_surely(value, state));
        if goal.is_surely(true, state) {
            Some(End::Success)
        } else if goal.is_surely(false, state) && hold_is(false) {
            Some(End::Failure)
        } else if goal.is_surely(false, state) && hold_is(true) && checker.graph.is_explored(state) {
            None
        } else {
            Some(End::Cut)
        }
    };
    (0..chain.size()).map(end).collect()
}

fn settle_outside(set: &Set, end: End, ends: &mut [Option<End>]) {
    for (slot, is_in) in ends.iter_mut().zip(set) {
        if !is_in {
            *slot = Some(end);
        }
    }
}

/// None if the two ends of the interval compare differently.
fn verdict(low: f64, high: f64, comparison: Comparison, threshold: f64) -> Option<bool> {
    let is_near = |end: f64| (end - threshold).abs() <= TIE * threshold;
    if threshold > 0.0 && threshold < 1.0 && is_near(low) && is_near(high) {
        return Some(comparison.holds(threshold, threshold));
    }
    let holds = comparison.holds(low, threshold);
    (holds == comparison.holds(high, threshold)).then_some(holds)
}
