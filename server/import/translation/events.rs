//! Writes SBML's events as BCSL's.
//!
//! BCSL's events of one moment all work out their values first. An SBML event may instead wait for those before it. It
//! is then written in two steps: the first marks it as due, and the second acts once no earlier event is due.

use bcsl_syntax::Operator::{Add, And, Divide, Equal, Not, Subtract};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::comments;
use super::draft::{Action, Change, EventLine, Trigger, ValueLine};
use super::holding::Holding;
use super::plan::{Plan, Role};
use super::priorities::in_order;
use super::timing::{self, known_time, may_fire_at_start};
use crate::math::{Math, ONE, ZERO};
use crate::refusal::{Outcome, refuse};
use crate::sbml::{SbmlEvent, generated_id, shown};

/// Of the formula for a compartment's size after an event, with the rules that it rests on put in.
const MOST_PARTS: usize = 500;

pub struct Events<'a> {
    plan: &'a Plan<'a>,
    holding: &'a Holding<'a>,
    /// What no two events set at one moment. There the last one wins, but two `+=` would add up.
    stepped: FxHashSet<&'a str>,
    pub lines: Vec<EventLine>,
    /// The parameters in which events keep their state.
    pub flags: Vec<ValueLine>,
    pub note: Option<String>,
}

/// An event that stands before the one being written.
struct Earlier<'a> {
    /// If that is known.
    time: Option<f64>,
    /// What it sets, and the rules that rest on that.
    changed: FxHashSet<&'a str>,
}

impl Earlier<'_> {
    /// Whether it may change a formula's value at this time, which is `None` if it is not known.
    fn may_change(&self, math: &Math, time: Option<f64>) -> bool {
        let may_coincide = self.time.zip(time).is_none_or(|(one, other)| one == other);
        may_coincide && math.ids().any(|id| self.changed.contains(id))
    }
}

fn equals(id: &str, value: Math) -> Math {
    Math::Apply(Equal, vec![Math::name(id), value])
}

fn all_of(conditions: impl IntoIterator<Item = Math>) -> Trigger {
    Trigger::When(Math::Apply(And, conditions.into_iter().collect()))
}

impl<'a> Events<'a> {
    pub fn of(plan: &'a Plan<'a>, holding: &'a Holding<'a>) -> Outcome<Events<'a>> {
        let acting = plan.model.events.iter().filter(|event| !event.assignments.is_empty()).collect_vec();
        let (acting, note) = in_order(plan, acting)?;
        let mut events =
            Events { plan, holding, stepped: FxHashSet::default(), lines: Vec::new(), flags: Vec::new(), note };
        events.stepped = events.set_apart(&acting);
        events.add_all(&acting)?;
        Ok(events)
    }

    /// The ids that only one event sets, or only events at different known times.
    fn set_apart(&self, acting: &[&'a SbmlEvent]) -> FxHashSet<&'a str> {
        let times = acting.iter().flat_map(|&event| {
            let time = known_time(self.plan, event).map(|time| time.abs().to_bits());
            event.assignments.iter().map(move |(id, _)| (id.as_str(), time))
        });
        let are_apart =
            |times: &[Option<u64>]| times.len() == 1 || times.iter().flatten().unique().count() == times.len();
        times.into_group_map().into_iter().filter(|(_, times)| are_apart(times)).map(|(id, _)| id).collect()
    }

    /// `acting` is in the order in which the events of one moment act.
    fn add_all(&mut self, acting: &[&'a SbmlEvent]) -> Outcome {
        let plan = self.plan;
        let started = generated_id("model", "started");
        let triggers: Vec<Trigger> = acting.iter().map(|event| timing::trigger(plan, event)).try_collect()?;
        let needs_help = |(event, trigger): (&&SbmlEvent, &Trigger)| {
            may_fire_at_start(plan, event) && matches!(trigger, Trigger::When(_))
        };
        let needs_start = acting.iter().zip(&triggers).any(needs_help);
        if needs_start {
            self.flags.push(ValueLine::new(&started, ZERO, "lets an event fire whose condition holds from the start"));
            self.add(
                generated_id("model", "start"),
                Trigger::At(ZERO),
                vec![Action::set(&started, ONE)],
                String::new(),
            );
        }
        let mut earlier: Vec<Earlier> = Vec::new();
        let mut waiting = Vec::new();
        let some_may_wait = acting.iter().any(|event| !event.uses_values_from_trigger_time || !event.is_persistent);
        for (&event, mut trigger) in acting.iter().zip(triggers) {
            if needs_start && may_fire_at_start(plan, event) {
                trigger = all_of([equals(&started, ONE), event.trigger.math.clone()]);
            }
            let time = if let Trigger::At(time) = &trigger { plan.values.literal(time) } else { None };
            let is_changed = |math: &Math| earlier.iter().any(|other| other.may_change(math, time));
            let may_lapse = !event.is_persistent && is_changed(&event.trigger.math);
            let reads_late = !event.uses_values_from_trigger_time;
            if may_lapse || reads_late && event.assignments.iter().any(|(_, value)| is_changed(&value.math)) {
                self.add_waiting(event, trigger, may_lapse, &mut waiting)?;
            } else {
                let values = event.assignments.iter().map(|(id, value)| (id.as_str(), value.math.clone()));
                let actions = self.actions(event, values.collect())?;
                self.add(event.id.clone(), trigger, actions, comments::describe(&event.id, &event.about, []));
            }
            if some_may_wait {
                let changed = plan.followers(event.assignments.iter().map(|(id, _)| id.as_str()));
                earlier.push(Earlier { time, changed });
            }
        }
        Ok(())
    }

    fn add(&mut self, label: String, trigger: Trigger, actions: Vec<Action>, comment: String) {
        self.lines.push(EventLine { label, trigger, actions, comment });
    }

    /// `waiting` holds the flags of the earlier events that wait.
    fn add_waiting(
        &mut self,
        event: &SbmlEvent,
        trigger: Trigger,
        may_lapse: bool,
        waiting: &mut Vec<String>,
    ) -> Outcome {
        let id_with = |ending: &str| generated_id(&event.id, &format!("{}_{ending}", event.id));
        let due = id_with("due");
        self.flags.push(ValueLine::new(&due, ZERO, format!("1 while {} waits for the events before it", event.id)));
        let mut marks = vec![Action::set(&due, ONE)];
        let mut values = Vec::new();
        for (id, value) in &event.assignments {
            if event.uses_values_from_trigger_time && !self.plan.is_constant(&value.math) {
                let kept = id_with(shown(id));
                self.flags.push(ValueLine::new(&kept, ZERO, format!("the value that {} will give to {id}", event.id)));
                marks.push(Action::set(&kept, value.math.clone()));
                values.push((id.as_str(), Math::Name(kept)));
            } else {
                values.push((id.as_str(), value.math.clone()));
            }
        }
        self.add(event.id.clone(), trigger, marks, comments::describe(&event.id, &event.about, []));
        let mut turn = vec![equals(&due, ONE)];
        turn.extend(waiting.iter().map(|flag| equals(flag, ZERO)));
        if may_lapse {
            let lapsed = [equals(&due, ONE), Math::Apply(Not, vec![event.trigger.math.clone()])];
            self.add(id_with("lapses"), all_of(lapsed), vec![Action::set(&due, ZERO)], String::new());
            turn.push(event.trigger.math.clone());
        }
        let mut actions = self.actions(event, values)?;
        actions.push(Action::set(&due, ZERO));
        self.add(id_with("acts"), all_of(turn), actions, String::new());
        waiting.push(due);
        Ok(())
    }

    fn actions(&self, event: &SbmlEvent, values: Vec<(&str, Math)>) -> Outcome<Vec<Action>> {
        let plan = self.plan;
        let mut actions = Vec::new();
        for (id, value) in &values {
            let (change, value) =
                if self.stepped.contains(id) { as_step(id, value) } else { (Change::Set, value.clone()) };
            let value = self.holding.to_held(id, value);
            let target = if self.holding.is_agent(id) { Math::Held(id.to_string()) } else { Math::name(id) };
            actions.push(Action { target, change, value });
        }
        // A compartment that jumps keeps the amounts in it, and an agent with a rate rule holds a concentration.
        let driven = plan.model.quantities.iter().filter(|quantity| plan.role(quantity) == Role::Driven);
        let mut changed = None;
        for (id, volume) in driven.filter_map(|quantity| Some((&quantity.id, quantity.volume()?))) {
            if !plan.varies(volume) {
                continue;
            }
            let changed = changed.get_or_insert_with(|| plan.followers(event_targets(plan, &values)));
            if !changed.contains(volume) {
                continue;
            }
            let mut parts_left = MOST_PARTS;
            let Some(size) = self.after(&Math::name(volume), &values, changed, &mut parts_left) else {
                let message = format!("the event `{}` changes the size of `{volume}` through too many rules", event.id);
                return refuse(event.trigger.offset, message);
            };
            let target = Math::Held(id.clone());
            let set_here = values.iter().find(|(set, _)| set == id).map_or(Math::name(id), |(_, value)| value.clone());
            actions.retain(|action| action.target != target);
            actions.push(Action {
                target,
                change: Change::Set,
                value: Math::apply(Divide, [set_here.times(volume), size]),
            });
        }
        Ok(actions)
    }

    /// A formula's value after an event, in terms of the values before it.
    fn after(
        &self,
        math: &Math,
        values: &[(&str, Math)],
        changed: &FxHashSet<&str>,
        parts_left: &mut usize,
    ) -> Option<Math> {
        *parts_left = parts_left.checked_sub(math.parts().count())?;
        let mut is_whole = true;
        let result = math.substitute(&mut |leaf| {
            let Math::Name(id) = leaf else { return None };
            if let Some((_, value)) = values.iter().find(|(set, _)| set == id) {
                return Some(value.clone());
            }
            let formula = self.plan.model.running_formula(id).filter(|_| changed.contains(id.as_str()))?;
            let inner = self.after(formula, values, changed, parts_left);
            is_whole &= inner.is_some();
            inner
        });
        is_whole.then_some(result)
    }
}

fn event_targets<'a>(plan: &Plan<'a>, values: &[(&str, Math)]) -> Vec<&'a str> {
    values.iter().filter_map(|(id, _)| Some(plan.model.quantity(id)?.id.as_str())).collect()
}

/// `x = x + 1` as `x += 1`.
fn as_step(id: &str, value: &Math) -> (Change, Math) {
    let itself = Math::name(id);
    match value {
        Math::Apply(Add, terms) if terms[0] == itself => (Change::Add, Math::sum(terms[1..].to_vec())),
        Math::Apply(Add, terms) if terms[1..] == [itself.clone()] => (Change::Add, terms[0].clone()),
        Math::Apply(Subtract, pair) if pair[0] == itself => (Change::Subtract, pair[1].clone()),
        _ => (Change::Set, value.clone()),
    }
}
