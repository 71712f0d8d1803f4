//! The lines of the new model, with SBML's ids where their names will stand.

use rustc_hash::FxHashMap;

use crate::math::Math;

#[derive(Default)]
pub struct Draft {
    /// Each line with its comment.
    pub units: Vec<(String, &'static str)>,
    pub rules: Vec<RuleLine>,
    /// The reactions that change no species, and so have no rule.
    pub idle: Vec<String>,
    pub inits: Vec<ValueLine>,
    /// In groups, with a blank line between them.
    pub definitions: Vec<Vec<ValueLine>>,
    pub observables: Vec<ValueLine>,
    pub events: Vec<EventLine>,
}

/// Ids of species, each with its count.
pub type Side = Vec<(String, usize)>;

pub fn count(side: &Side, id: &str) -> usize {
    side.iter().find(|(species, _)| species == id).map_or(0, |(_, count)| *count)
}

/// A rule keeps the agents that have the same place on both sides, so those that stay go first.
pub fn aligned(mut left: Side, mut right: Side) -> (Side, Side) {
    let made: FxHashMap<&String, usize> = right.iter().map(|(id, count)| (id, *count)).collect();
    let staying =
        left.iter().enumerate().filter_map(|(at, (id, taken))| Some((id.clone(), (made.get(id)? != taken, at))));
    let places: FxHashMap<String, (bool, usize)> = staying.collect();
    for side in [&mut left, &mut right] {
        side.sort_by_key(|(id, _)| places.get(id).copied().unwrap_or((true, usize::MAX)));
    }
    (left, right)
}

pub struct RuleLine {
    pub label: String,
    pub left: Side,
    pub right: Side,
    pub rate: Rate,
    pub comment: String,
}

pub enum Rate {
    Mass { forward: Math, backward: Option<Math> },
    Flux { net: Math, is_reversible: bool },
}

/// An init, a definition or an observable.
pub struct ValueLine {
    pub id: String,
    pub math: Math,
    pub comment: String,
}

pub struct EventLine {
    pub label: String,
    pub trigger: Trigger,
    pub actions: Vec<Action>,
    pub comment: String,
}

#[derive(Clone)]
pub enum Trigger {
    At(Math),
    When(Math),
}

pub struct Action {
    /// A name, or what is held of a species.
    pub target: Math,
    pub change: Change,
    pub value: Math,
}

pub enum Change {
    Set,
    Add,
    Subtract,
}

impl ValueLine {
    pub fn new(id: &str, math: Math, comment: impl Into<String>) -> ValueLine {
        ValueLine { id: id.into(), math, comment: comment.into() }
    }
}

impl Action {
    pub fn set(id: &str, value: Math) -> Action {
        Action { target: Math::name(id), change: Change::Set, value }
    }
}

impl RuleLine {
    pub fn formulas(&self) -> impl Iterator<Item = &Math> {
        let (first, second) = match &self.rate {
            Rate::Mass { forward, backward } => (forward, backward.as_ref()),
            Rate::Flux { net, .. } => (net, None),
        };
        [first].into_iter().chain(second)
    }
}

impl Draft {
    pub fn formulas(&self) -> impl Iterator<Item = &Math> {
        let values = self.inits.iter().chain(self.definitions.iter().flatten()).chain(&self.observables);
        let events = self.events.iter().flat_map(|event| {
            let (Trigger::At(trigger) | Trigger::When(trigger)) = &event.trigger;
            event.actions.iter().map(|action| &action.value).chain([trigger])
        });
        self.rules.iter().flat_map(RuleLine::formulas).chain(values.map(|line| &line.math)).chain(events)
    }
}
