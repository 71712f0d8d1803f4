//! The lines of the new model, with SBML's ids where their names will stand.

use crate::import::math::Math;

#[derive(Default)]
pub struct Draft {
    pub rules: Vec<RuleLine>,
    pub inits: Vec<Entry>,
    /// In groups, with a blank line between them.
    pub definitions: Vec<Vec<Entry>>,
    pub observables: Vec<Entry>,
    pub events: Vec<EventLine>,
}

/// Ids of species, each with its count.
pub type Side = Vec<(String, usize)>;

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
pub struct Entry {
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

impl Entry {
    pub fn new(id: &str, math: Math, comment: impl Into<String>) -> Entry {
        Entry { id: id.into(), math, comment: comment.into() }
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
        let entries = self.inits.iter().chain(self.definitions.iter().flatten()).chain(&self.observables);
        let events = self.events.iter().flat_map(|event| {
            let (Trigger::At(trigger) | Trigger::When(trigger)) = &event.trigger;
            event.actions.iter().map(|action| &action.value).chain([trigger])
        });
        self.rules.iter().flat_map(RuleLine::formulas).chain(entries.map(|entry| &entry.math)).chain(events)
    }
}
