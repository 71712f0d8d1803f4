//! When an SBML event fires, in BCSL's terms, for any values of the parameters.
//!
//! An `at` with a time below 0 never fires, and a `when` does not fire for being true at the start. An SBML trigger that
//! is true at the start fires then or never, as its `initialValue` says.

use bcsl_syntax::Operator::{AtLeast, AtMost, Equal, Greater, If, Less, Max};

use super::draft::Trigger;
use super::plan::Plan;
use crate::math::{Math, ZERO};
use crate::refusal::{Outcome, refuse};
use crate::sbml::SbmlEvent;

const NEVER: Math = Math::Number(-1.0);

#[derive(Clone, Copy, PartialEq)]
enum Holds {
    /// `time >= T`
    From,
    /// `time > T`, which is still false at T.
    After,
    /// `time == T`
    OnlyAt,
}

/// A trigger that compares the clock with a constant.
pub struct Deadline<'a> {
    pub time: &'a Math,
    holds: Holds,
}

pub fn deadline<'e>(plan: &Plan, event: &'e SbmlEvent) -> Option<Deadline<'e>> {
    let Math::Apply(comparison, sides) = &event.trigger.math else { return None };
    let (time, holds) = match (comparison, &sides[..]) {
        (AtLeast, [Math::Time, time]) | (AtMost, [time, Math::Time]) => (time, Holds::From),
        (Greater, [Math::Time, time]) | (Less, [time, Math::Time]) => (time, Holds::After),
        (Equal, [Math::Time, time] | [time, Math::Time]) => (time, Holds::OnlyAt),
        _ => return None,
    };
    let is_usable = plan.is_constant(time) && plan.values.literal(time).is_none_or(f64::is_finite);
    is_usable.then_some(Deadline { time, holds })
}

/// Of an event that fires once, at a time that no parameter can change.
pub fn known_time(plan: &Plan, event: &SbmlEvent) -> Option<f64> {
    let time = plan.values.literal(deadline(plan, event)?.time)?;
    event.delay.is_none().then_some(time.max(0.0))
}

pub fn may_fire_at_start(plan: &Plan, event: &SbmlEvent) -> bool {
    event.fires_at_start && event.delay.is_none() && !plan.values.is_false_at_start(&event.trigger.math)
}

/// `delay` after the trigger turns true, or below 0 if it never does.
fn firing_time(plan: &Plan, event: &SbmlEvent, Deadline { time, holds }: &Deadline, delay: &Math) -> Math {
    let time = (*time).clone();
    let literal = plan.values.literal(&time);
    let delayed = |time: Math| Math::sum([time, delay.clone()]);
    let comparison = match (holds, event.fires_at_start) {
        (Holds::From | Holds::After, true) => {
            return delayed(match literal {
                Some(value) if value <= 0.0 => ZERO,
                Some(_) => time,
                None => Math::Apply(Max, vec![time, ZERO]),
            });
        }
        (Holds::OnlyAt, true) if *delay == ZERO => return time,
        (Holds::OnlyAt, true) | (Holds::After, false) => AtLeast,
        (Holds::OnlyAt | Holds::From, false) => Greater,
    };
    let fires = Math::Apply(comparison, vec![time.clone(), ZERO]);
    match plan.values.literal(&fires) {
        Some(0.0) => NEVER,
        Some(_) => delayed(time),
        None => Math::Apply(If, vec![fires, delayed(time), NEVER]),
    }
}

/// A `when` that may fire at the start needs help to do so.
pub fn trigger(plan: &Plan, event: &SbmlEvent) -> Outcome<Trigger> {
    let deadline = deadline(plan, event);
    let Some(delay) = &event.delay else {
        let fires_at_start = may_fire_at_start(plan, event);
        let is_timed = |deadline: &Deadline| match (plan.values.literal(deadline.time), deadline.holds) {
            (Some(time), holds) => fires_at_start || (time > 0.0 && holds != Holds::After),
            (None, holds) => fires_at_start && holds != Holds::After,
        };
        return Ok(match deadline.filter(is_timed) {
            Some(deadline) => Trigger::At(firing_time(plan, event, &deadline, &ZERO)),
            None => Trigger::When(event.trigger.math.clone()),
        });
    };
    // An event that fires once, at a constant time, can simply be put off.
    let has_known_values = !event.uses_values_from_trigger_time
        || event.assignments.iter().all(|(_, value)| plan.is_constant(&value.math));
    let length = plan.values.value(&delay.math);
    let is_fixed = plan.is_constant(&delay.math) && length.is_some_and(|length| length.is_finite() && length >= 0.0);
    match deadline {
        Some(deadline) if is_fixed && has_known_values && (event.is_persistent || deadline.holds != Holds::OnlyAt) => {
            Ok(Trigger::At(firing_time(plan, event, &deadline, &delay.math)))
        }
        Some(_) if is_fixed && !has_known_values => {
            let cause = "keeps changing values over its delay, and BCSL's events read them as they act";
            refuse(delay.offset, format!("the event `{}` {cause}", event.id))
        }
        _ => refuse(delay.offset, format!("the event `{}` has a delay, and BCSL's events act at once", event.id)),
    }
}
