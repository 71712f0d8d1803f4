//! Turns the priorities of SBML's events into the order of their lines.
//!
//! The two differ in one case. If an event sets off another, SBML lets that one go before those that still wait, while
//! BCSL finishes the round first. A model in which that could matter is refused.

use rustc_hash::FxHashSet;

use super::plan::Plan;
use super::timing::deadline;
use crate::math::Math;
use crate::refusal::{Outcome, refuse};
use crate::sbml::SbmlEvent;

/// With more, comparing each three of them would take too long.
const MOST_EVENTS: usize = 2_000;

struct Ranked<'a> {
    event: &'a SbmlEvent,
    /// If it fires once, at a known time.
    time: Option<f64>,
    /// What it sets, and the rules that rest on that.
    changed: FxHashSet<&'a str>,
    /// Whether anything but an amount that passes a threshold of its own may make it fire.
    has_shared_cause: bool,
}

impl Ranked<'_> {
    fn changes(&self, math: &Math) -> bool {
        math.ids().any(|id| self.changed.contains(id))
    }

    fn sets_off(&self, other: &Ranked) -> bool {
        self.changes(&other.event.trigger.math)
    }

    fn affects(&self, other: &Ranked) -> bool {
        let mut assignments = other.event.assignments.iter();
        self.sets_off(other) || assignments.any(|(id, value)| self.changed.contains(&**id) || self.changes(&value.math))
    }

    fn may_coincide_with(&self, other: &Ranked) -> bool {
        if let (Some(time), Some(other_time)) = (self.time, other.time) {
            return time == other_time || time.max(other_time) <= 0.0;
        }
        let trigger = &self.event.trigger.math;
        let other_trigger = &other.event.trigger.math;
        let are_alike = trigger == other_trigger || trigger.ids().any(|id| other_trigger.ids().any(|same| same == id));
        are_alike || (self.has_shared_cause && other.has_shared_cause)
    }
}

/// The events that `first` may set off, directly or through others.
fn chain(all: &[Ranked], first: usize) -> Vec<usize> {
    let mut found = Vec::new();
    let mut pending = vec![first];
    while let Some(last) = pending.pop() {
        for next in (0..all.len()).filter(|&next| all[last].sets_off(&all[next])) {
            if !found.contains(&next) {
                found.push(next);
                pending.push(next);
            }
        }
    }
    found
}

fn refuse_priority<T>(event: &SbmlEvent, why: &str) -> Outcome<T> {
    refuse(event.trigger.offset, format!("the event `{}` has a priority, {why}", event.id))
}

/// With a note, if the order is SBML's only for the present values of the parameters.
pub fn in_order<'a>(plan: &Plan<'a>, mut events: Vec<&'a SbmlEvent>) -> Outcome<(Vec<&'a SbmlEvent>, Option<String>)> {
    let Some(&first) = events.iter().find(|event| event.priority.is_some()) else { return Ok((events, None)) };
    if events.len() > MOST_EVENTS {
        return refuse_priority(first, "and there are too many events to put in order");
    }
    let rank = |event: &SbmlEvent| event.priority.unwrap_or(f64::NEG_INFINITY);
    events.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
    check_order(&ranked(plan, &events, &|math| plan.values.value(math)))?;
    let for_any_values = check_order(&ranked(plan, &events, &|math| plan.values.literal(math)));
    let note = for_any_values.err().map(|fault| {
        format!("Under other values, events may meet and act in another order than in SBML: {}.", fault.message)
    });
    Ok((events, note))
}

/// `value` tells that of a formula at time 0, if it is to count as known.
fn ranked<'a>(plan: &Plan<'a>, events: &[&'a SbmlEvent], value: &dyn Fn(&Math) -> Option<f64>) -> Vec<Ranked<'a>> {
    let targets = |event: &'a SbmlEvent| event.assignments.iter().map(|(id, _)| id.as_str());
    let mut all = Vec::new();
    for &event in events {
        let trigger = &event.trigger.math;
        let is_set = |id: &str| events.iter().any(|&other| other.id != event.id && targets(other).any(|set| set == id));
        let has_shared_cause = (event.fires_at_start && value(trigger) != Some(0.0))
            || trigger.parts().any(|part| *part == Math::Time)
            || trigger.ids().any(|id| plan.model.running_formula(id).is_some() || is_set(id));
        let time = deadline(plan, event).filter(|_| event.delay.is_none()).and_then(|found| value(found.time));
        all.push(Ranked { event, time, changed: plan.followers(targets(event)), has_shared_cause });
    }
    all
}

/// Refuses events, given by falling priority, whose result the order of lines would not settle as SBML does.
fn check_order(all: &[Ranked]) -> Outcome {
    for (place, earlier) in all.iter().enumerate() {
        let followers = chain(all, place);
        for (rival, later) in all.iter().enumerate().skip(place + 1) {
            if later.event.priority.is_none() || !earlier.may_coincide_with(later) {
                continue;
            }
            let other = &later.event.id;
            if earlier.event.priority == later.event.priority && (earlier.affects(later) || later.affects(earlier)) {
                let why = format!("the same as `{other}`, so chance would decide between them");
                return refuse_priority(earlier.event, &why);
            }
            let is_disturbed = |&follower: &usize| {
                if follower == place {
                    return later.sets_off(earlier);
                }
                follower != rival && (later.affects(&all[follower]) || all[follower].affects(later))
            };
            if followers.iter().any(is_disturbed) {
                let why = format!("and may set off an event that would overtake `{other}`");
                return refuse_priority(earlier.event, &why);
            }
        }
    }
    Ok(())
}
