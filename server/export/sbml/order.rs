//! The order of the events of one moment.
//!
//! Our events act in rounds, and one that another sets off waits for the next round. In SBML it may overtake those that
//! still wait. So events rank by what can make them fire, as far as that parts them into rounds. Where the two ways
//! could still differ, the export says so.

use bcsl_model::{Assigned, Complex, Event, Formula, Model, Timing, Token};
use bcsl_rewriting::SpeciesId;
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// With more, comparing each three of them would take too long.
const MOST_EVENTS: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Thing {
    Parameter(Name),
    Species(SpeciesId),
}

type Things = FxHashSet<Thing>;
type Matching<'a> = &'a dyn Fn(&Complex) -> Vec<SpeciesId>;

struct Ranked {
    line: usize,
    cause: Cause,
    /// If it fires once, at a time that no parameter can change.
    time: Option<f64>,
    in_condition: Things,
    in_values: Things,
    changed: Things,
}

/// What makes an event fire. Of events that meet, those of the first three kinds act in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    /// `at 5`, or `when time >= 5`
    Time,
    /// `when time > 5`
    JustAfterTime,
    /// A condition without the clock
    Values,
    /// Any other, which may share a round with each kind.
    Mixed,
}

fn cause_of(model: &Model, event: &Event) -> Cause {
    let Timing::When(condition) = &event.timing else { return Cause::Time };
    if !model.definitions.formula_varies(condition).with_clock {
        return Cause::Values;
    }
    let is_constant = |tokens: &[Token]| !model.definitions.formula_varies(&Formula(tokens.into())).at_all();
    match &condition.0[..] {
        [clock, limit @ .., Token::Operator(comparison)] if is_clock(model, clock) && is_constant(limit) => {
            match comparison {
                Operator::AtLeast => Cause::Time,
                Operator::Greater => Cause::JustAfterTime,
                _ => Cause::Mixed,
            }
        }
        _ => Cause::Mixed,
    }
}

fn is_clock(model: &Model, token: &Token) -> bool {
    matches!(token, Token::Parameter(name) if model.definitions.is_clock(*name)) || *token == Token::Time
}

/// By falling priority.
pub fn in_order(model: &Model) -> Vec<Event> {
    let mut events = model.events().collect_vec();
    if events.iter().all(|event| cause_of(model, event) != Cause::Mixed) {
        events.sort_by_cached_key(|event| cause_of(model, event));
    }
    events
}

fn read_by(model: &Model, formula: &Formula, matching: Matching) -> Things {
    let mut things = Things::default();
    for formula in [Some(formula.clone()), model.written_out(formula.clone())].into_iter().flatten() {
        things.extend(formula.parameters().map(Thing::Parameter));
        things.extend(formula.patterns().flat_map(|pattern| matching(pattern)).map(Thing::Species));
    }
    let mut waiting = things.iter().copied().collect_vec();
    while let Some(thing) = waiting.pop() {
        let Thing::Parameter(name) = thing else { continue };
        for inner in model.parameter_formula(name).iter().flat_map(|formula| formula.parameters()) {
            if things.insert(Thing::Parameter(inner)) {
                waiting.push(Thing::Parameter(inner));
            }
        }
    }
    things
}

impl Ranked {
    fn of(model: &Model, event: &Event, matching: Matching) -> Ranked {
        let mut ranked = Ranked {
            line: event.line,
            cause: cause_of(model, event),
            time: None,
            in_condition: Things::default(),
            in_values: Things::default(),
            changed: Things::default(),
        };
        match &event.timing {
            Timing::At { first, every: None } => ranked.time = first.evaluate(&Default::default(), |_| f64::NAN),
            Timing::At { .. } => {}
            Timing::When(condition) => ranked.in_condition = read_by(model, condition, matching),
        }
        for assignment in &event.assignments {
            ranked.in_values.extend(read_by(model, &assignment.value, matching));
            match &assignment.target {
                Assigned::Parameter(name) => ranked.changed.extend([Thing::Parameter(*name)]),
                Assigned::Species(species) => ranked.changed.extend(matching(species).into_iter().map(Thing::Species)),
                Assigned::Emptied(pattern) => ranked.changed.extend(matching(pattern).into_iter().map(Thing::Species)),
            }
        }
        ranked
    }

    fn changes(&self, things: &Things) -> bool {
        !self.changed.is_disjoint(things)
    }

    /// That an amount passes a threshold at the very time of a timed event is taken for no more than chance.
    fn may_share_a_round_with(&self, other: &Ranked) -> bool {
        let are_alike = self.cause == other.cause || self.cause == Cause::Mixed || other.cause == Cause::Mixed;
        are_alike && self.time.zip(other.time).is_none_or(|(one, other)| one == other)
    }

    /// Whether we may let it act just after the other, while SBML takes the two for one moment.
    fn may_come_just_after(&self, other: &Ranked) -> bool {
        matches!(self.cause, Cause::JustAfterTime | Cause::Mixed) && other.cause == Cause::Time
    }
}

/// The lines of the events that may act, or work out their values, before the round that set them off has ended.
pub fn overtakers(model: &Model, events: &[Event], matching: Matching) -> Vec<usize> {
    let all = events.iter().map(|event| Ranked::of(model, event, matching)).collect_vec();
    let changed: Things = all.iter().flat_map(|event| &event.changed).copied().collect();
    let mut lines = Vec::new();
    for (place, event) in all.iter().enumerate() {
        let is_disturbed_by = |(rank, waiting): (usize, &Ranked)| {
            let is_overtaken = place < rank && waiting.changes(&event.changed);
            rank != place && (is_overtaken || waiting.changes(&event.in_condition) || waiting.changes(&event.in_values))
        };
        let is_set_off_early = |(rank, cause): (usize, &Ranked)| {
            let mut waiting =
                all.iter().enumerate().skip(rank + 1).filter(|(_, other)| cause.may_share_a_round_with(other));
            rank != place && cause.changes(&event.in_condition) && waiting.any(is_disturbed_by)
        };
        let can_be_set_off = !event.in_condition.is_disjoint(&changed);
        let mut earlier = all.iter().enumerate().filter(|(_, other)| event.may_come_just_after(other));
        let is_early = if all.len() > MOST_EVENTS {
            can_be_set_off || event.cause == Cause::Mixed
        } else {
            (can_be_set_off && all.iter().enumerate().any(is_set_off_early)) || earlier.any(is_disturbed_by)
        };
        if is_early {
            lines.push(event.line);
        }
    }
    lines.sort_unstable();
    lines
}
