//! Events, taken apart into *actions* that each set one thing, so that it makes no difference how they are grouped.

use std::collections::{BTreeMap, BTreeSet};

use bcsl_model::{Assigned, Formula, Timing, Token};
use bcsl_syntax::{Name, Operator, ast};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::change::{Change, ChangeKind, code};
use super::comparer::{Comparer, UNDECIDED};
use super::reading::Reading;
use crate::algebra::{Agreement, Expressions, Id, TOLERANCE, Variable, are_close};

/// An action that has no plain equal is held against so many of the other model's.
const MOST_TRIED: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Trigger {
    Once,
    Repeated,
    Condition,
}

#[derive(Clone)]
pub struct Action {
    line: usize,
    label: Option<Name>,
    pub target: Variable,
    pub trigger: Trigger,
    pub adds: bool,
    /// Those of the trigger, and then the value.
    pub formulas: Vec<Formula>,
}

/// `when time >= 24` is `at 24`.
fn trigger_of(reading: &Reading, timing: Timing) -> (Trigger, Vec<Formula>) {
    let model = reading.side.model;
    match timing {
        Timing::At { first, every: None } => (Trigger::Once, vec![first]),
        Timing::At { first, every: Some(every) } => (Trigger::Repeated, vec![first, every]),
        Timing::When(condition) => {
            if let [Token::Parameter(clock), moment, Token::Operator(Operator::AtLeast)] = &condition.0[..]
                && model.definitions.is_clock(*clock)
                && let moment = Formula(vec![moment.clone()])
                && !model.definitions.formula_varies(&moment).at_all()
                && model.range(&moment, None).low > 0.0
            {
                return (Trigger::Once, vec![moment]);
            }
            (Trigger::Condition, vec![condition])
        }
    }
}

/// By their targets, in the order of the file.
pub fn actions(reading: &Reading, expressions: &mut Expressions) -> BTreeMap<Variable, Vec<Action>> {
    let side = reading.side;
    let mut actions: BTreeMap<Variable, Vec<Action>> = BTreeMap::new();
    let mut own_values = FxHashMap::default();
    for event in side.model.events() {
        let (trigger, of_trigger) = trigger_of(reading, event.timing);
        for assignment in event.assignments {
            let (targets, own_value) = match assignment.target {
                Assigned::Species(species) => (reading.members(&species, expressions), Token::Amount(species.into())),
                Assigned::Emptied(pattern) => (reading.members(&pattern, expressions), Token::Amount(pattern)),
                Assigned::Parameter(name) => {
                    let place = side.set_by_events.partition_point(|other| *other < name);
                    (vec![reading.variables[side.species_count() + place]], Token::Parameter(name))
                }
            };
            let mut value = assignment.value;
            if assignment.change == ast::Change::Subtract {
                value.0.push(Token::Operator(Operator::Negate));
            }
            let formulas = [&of_trigger[..], &[value]].concat();
            for target in targets {
                own_values.insert(target, own_value.clone());
                let adds = assignment.change != ast::Change::Set;
                let action =
                    Action { line: event.line, label: event.label, target, trigger, adds, formulas: formulas.clone() };
                actions.entry(target).or_default().push(action);
            }
        }
    }
    // `x += 1` is `x = x + 1`, unless another action may have changed `x` at the same moment.
    for (target, actions) in &mut actions {
        if let [only] = &mut actions[..]
            && std::mem::take(&mut only.adds)
            && let Some(value) = only.formulas.pop()
        {
            only.formulas.push(Formula(vec![own_values[target].clone()]).combine(Operator::Add, value));
        }
    }
    actions
}

impl Action {
    pub fn read(&self, reading: &mut Reading, expressions: &mut Expressions) -> Vec<Id> {
        self.formulas.iter().map(|formula| reading.formula(formula, expressions)).collect()
    }

    fn is_shaped_like(&self, other: &Action) -> bool {
        self.trigger == other.trigger && self.adds == other.adds
    }
}

/// For each old action, the place of the new one that stands for it: an equal one, or else one with its label, or else
/// the next that is left.
fn pair_off(comparer: &mut Comparer, old: &[Action], new: &[Action]) -> Vec<Option<usize>> {
    let expressions = &mut comparer.judge.expressions;
    let before = old.iter().map(|action| action.read(&mut comparer.old, expressions)).collect_vec();
    let after = new.iter().map(|action| action.read(&mut comparer.new, expressions)).collect_vec();
    let key = |action: &Action, ids: &[Id]| (action.trigger, action.adds, ids.to_vec());
    let mut by_key = (0..new.len()).rev().into_group_map_by(|&place| key(&new[place], &after[place]));
    let equal = |(action, ids): (&Action, &Vec<Id>)| by_key.get_mut(&key(action, ids))?.pop();
    let mut partners = old.iter().zip(&before).map(equal).collect_vec();
    let mut left: BTreeSet<usize> = (0..new.len()).collect();
    for partner in partners.iter().flatten() {
        left.remove(partner);
    }
    let mut pair_by = |fits: &mut dyn FnMut(usize, usize) -> bool| {
        for (place, partner) in partners.iter_mut().enumerate().filter(|(_, partner)| partner.is_none()) {
            *partner = left.iter().copied().take(MOST_TRIED).find(|&other| fits(place, other));
            if let Some(taken) = partner {
                left.remove(taken);
            }
        }
    };
    pair_by(&mut |place, other| {
        let mut pairs = before[place].iter().zip(&after[other]);
        old[place].is_shaped_like(&new[other])
            && pairs.all(|(&one, &other)| comparer.agreement(one, other) == Agreement::Same)
    });
    pair_by(&mut |place, other| old[place].label.is_some() && old[place].label == new[other].label);
    pair_by(&mut |place, other| old[place].label.is_none() || new[other].label.is_none());
    partners
}

/// The time of an action that happens once.
fn moment(action: &Action, reading: &mut Reading, expressions: &mut Expressions) -> Option<f64> {
    let first = reading.formula(&action.formulas[0], expressions);
    expressions.as_number(first).filter(|_| action.trigger == Trigger::Once)
}

/// The place of an old action that has changed places with an earlier one, and may happen at the same moment.
fn overtaken(comparer: &mut Comparer, old: &[Action], partners: &[Option<usize>]) -> Option<usize> {
    if partners.iter().flatten().is_sorted() {
        return None;
    }
    let expressions = &mut comparer.judge.expressions;
    let moments = old.iter().map(|action| moment(action, &mut comparer.old, expressions)).collect_vec();
    let values = old.iter().map(|action| action.read(&mut comparer.old, expressions).pop()).collect_vec();
    let clash = |one: usize, other: usize| {
        let are_apart = moments[one].zip(moments[other]).is_some_and(|(one, other)| !are_close(one, other, TOLERANCE));
        let commute = old[one].adds == old[other].adds && (old[one].adds || values[one] == values[other]);
        !are_apart && !commute
    };
    let is_swapped = |earlier: usize, later: usize| partners[later].is_some() && partners[earlier] > partners[later];
    (0..old.len()).find(|&later| (0..later).any(|earlier| is_swapped(earlier, later) && clash(earlier, later)))
}

enum Outcome {
    Changed,
    Undecided,
    Reordered,
}

pub fn compare(comparer: &mut Comparer) {
    let all_old = actions(&comparer.old, &mut comparer.judge.expressions);
    let all_new = actions(&comparer.new, &mut comparer.judge.expressions);
    let mut found: Vec<([Option<&Action>; 2], Outcome)> = Vec::new();
    let mut moments = Vec::new();
    for &target in all_old.keys().merge(all_new.keys()).dedup() {
        let [old, new] = [&all_old, &all_new].map(|all| all.get(&target).map_or(&[][..], Vec::as_slice));
        let partners = pair_off(comparer, old, new);
        let mut is_taken = vec![false; new.len()];
        for (action, partner) in old.iter().zip(&partners) {
            let Some(place) = *partner else {
                comparer.differs(comparer.is_listed(), [target]);
                found.push(([Some(action), None], Outcome::Changed));
                continue;
            };
            is_taken[place] = true;
            let before = moment(action, &mut comparer.old, &mut comparer.judge.expressions);
            let after = moment(&new[place], &mut comparer.new, &mut comparer.judge.expressions);
            moments.extend(before.zip(after).map(|times| (times.into(), [action, &new[place]])));
            found.extend(
                of_pair(comparer, action, &new[place]).map(|outcome| ([Some(action), Some(&new[place])], outcome)),
            );
        }
        for (action, _) in new.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken) {
            comparer.differs(comparer.is_listed() || all_old.is_empty(), [target]);
            found.push(([None, Some(action)], Outcome::Changed));
        }
        if let Some(place) = overtaken(comparer, old, &partners) {
            // Whether two conditions ever turn true at one moment is not known.
            comparer.differs(old.iter().all(|action| action.trigger == Trigger::Once), [target]);
            found.push(([Some(&old[place]), partners[place].map(|place| &new[place])], Outcome::Reordered));
        }
    }
    if let Some(actions) = out_of_order(moments) {
        comparer.differs(false, []);
        found.push((actions.map(Some), Outcome::Reordered));
    }
    report(comparer, found);
}

/// Whether one has a condition on the clock that may name the same moments as `at`. `time > 24` does not: it is still false at 24.
fn waits_for_clock(comparer: &Comparer, actions: [&Action; 2]) -> bool {
    actions.into_iter().zip(comparer.sides()).any(|(action, side)| {
        let condition = &action.formulas[0];
        let varies = side.model.definitions.formula_varies(condition);
        let is_strict = matches!(condition.0[..], [Token::Parameter(clock), _, Token::Operator(Operator::Greater)]
            if side.model.definitions.is_clock(clock));
        action.trigger == Trigger::Condition && varies.with_clock && !varies.with_amounts && !is_strict
    })
}

/// Times that are the same within the tolerance may still be in another order. `moments` has the old and the new time of each pair.
fn out_of_order(mut moments: Vec<([f64; 2], [&Action; 2])>) -> Option<[&Action; 2]> {
    moments.retain(|([old, new], _)| are_close(*old, *new, TOLERANCE));
    moments.sort_by(|one, other| one.0[0].total_cmp(&other.0[0]));
    let order = |one: [f64; 2], next: [f64; 2], version: usize| one[version].total_cmp(&next[version]);
    let mut neighbours = moments.into_iter().tuple_windows();
    neighbours
        .find(|((one, _), (next, _))| order(*one, *next, 0) != order(*one, *next, 1))
        .map(|(_, (_, actions))| actions)
}

fn of_pair(comparer: &mut Comparer, old: &Action, new: &Action) -> Option<Outcome> {
    if !old.is_shaped_like(new) {
        // `x += 1` may well do what `x = x + 1` does.
        let is_certain = old.trigger != new.trigger && !waits_for_clock(comparer, [old, new]);
        comparer.differs(is_certain, [old.target]);
        return Some(if is_certain { Outcome::Changed } else { Outcome::Undecided });
    }
    let mut gaps = Vec::new();
    for (before, after) in old.formulas.iter().zip(new.read(&mut comparer.new, &mut comparer.judge.expressions)) {
        gaps.extend(comparer.check(
            &[old.target],
            [before],
            |reading, expressions| reading.formula(before, expressions),
            after,
        ));
    }
    gaps.first()?;
    Some(if gaps.iter().any(|gap| gap.is_certain) { Outcome::Changed } else { Outcome::Undecided })
}

fn report(comparer: &mut Comparer, found: Vec<([Option<&Action>; 2], Outcome)>) {
    let sides = comparer.sides();
    let text = |version: usize, line: usize| {
        let all = sides[version].code(line);
        all.split_once('~').map_or(all, |(_, rest)| rest).trim()
    };
    // An event that has gained or lost one action is found in the other model by its label, its trigger or its text.
    let identity = |version: usize, line: usize, label: Option<Name>| {
        label.map_or(text(version, line).split(" do ").next().unwrap_or_default(), |label| label.as_str())
    };
    let lines_by_identity: [FxHashMap<&str, usize>; 2] = [0, 1].map(|version| {
        sides[version].model.events().map(|event| (identity(version, event.line, event.label), event.line)).collect()
    });
    let mut changes = Vec::new();
    for (actions, outcome) in found {
        let version = usize::from(actions[1].is_some());
        let Some(action) = actions[version] else { continue };
        let mut lines = actions.map(|action| action.map(|action| action.line));
        let namesake = lines_by_identity[1 - version].get(identity(version, action.line, action.label));
        lines[1 - version] = lines[1 - version].or(namesake.copied());
        let what = match (lines, outcome) {
            (_, Outcome::Reordered) => "has changed places with another event".into(),
            ([Some(old), Some(new)], _) if text(0, old) == text(1, new) => {
                "is written as before, but is about other species".into()
            }
            ([Some(old), Some(new)], outcome) => {
                let doubt =
                    if matches!(outcome, Outcome::Undecided) { format!(", which {UNDECIDED}") } else { String::new() };
                format!("{} → {}{doubt}", code(text(0, old)), code(text(1, new)))
            }
            ([None, _], _) => format!("new event, {}", code(text(version, action.line))),
            ([_, None], _) => format!("removed event, {}", code(text(version, action.line))),
        };
        changes.push(Change::new(ChangeKind::Event, lines, action.label.map_or("", Name::as_str), &what));
    }
    comparer.changes.extend(changes.into_iter().unique_by(|change| (change.old_line, change.new_line)));
}
