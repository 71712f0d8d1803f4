//! The rules that would fire given enough of everything, but never do with the model's own amounts and regulation.

use std::collections::BTreeMap;

use bcsl_model::{Model, RuleAt};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::closure::{Closure, Setup};
use super::conservation::{Shortage, short_rules};
use super::states::{Limits, Space};

const LIMITS: Limits = Limits { bound: None, max_states: 4_000 };
/// So many steps that need nothing of each other make more states than the limit.
const TOO_MANY_INDEPENDENT: usize = 12;
/// The monitor is called after a fixed amount of work.
const MOST_REPORTS: usize = 40;

#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    Counting(Shortage),
    /// The reactant at this index is needed so many times, and no state has more than `most`.
    TooFew {
        reactant: usize,
        needed: u64,
        most: u64,
    },
    /// Each reactant is there in some state, but no state has them all.
    NeverTogether,
    /// It has its reactants, and is not let fire.
    HeldBack,
    /// Without the regulation it would fire.
    CutOffByRegulation,
    /// The reactant at this index comes only from starved rules.
    Follows {
        reactant: usize,
    },
}

/// Whether the closure shows, at no cost, that exploring would be in vain.
fn has_many_states(closure: &Closure) -> bool {
    let origins = &closure.listing.origins;
    let mut taken = FxHashSet::default();
    let first_steps = origins.iter().filter(|origin| {
        !origin.is_init && origin.reactants.iter().all(|&reactant| origins[reactant as usize].is_init)
    });
    let mut independent = first_steps.filter(|origin| {
        !origin.reactants.is_empty() && origin.reactants.iter().all(|&reactant| taken.insert(reactant))
    });
    independent.nth(TOO_MANY_INDEPENDENT - 1).is_some()
}

/// Explores until all of the rules have fired, or the budget is spent.
fn try_to_fire<'m>(mut space: Space<'m>, rules: impl IntoIterator<Item = usize>) -> Space<'m> {
    let mut lacking = rules.into_iter().collect_vec();
    let mut reports = 0..MOST_REPORTS;
    space.run(LIMITS, &mut |_| reports.next().is_some(), |space, _, _, _| {
        while lacking.pop_if(|rule| space.has_fired(*rule)).is_some() {}
        !lacking.is_empty()
    });
    space
}

/// Whether the rule is seen to fire within the budget.
pub fn is_seen_to_fire(model: &Model, rule: usize) -> bool {
    Space::start(model).is_ok_and(|space| try_to_fire(space, [rule]).has_fired(rule))
}

fn by_states(model: &Model, rules: &[RuleAt], open: Vec<usize>) -> Option<Vec<(usize, Reason)>> {
    let space = try_to_fire(Space::start(model).ok()?, open.clone());
    if space.stop.is_some() {
        return None;
    }
    let unfired = open.into_iter().filter(|&rule| !space.has_fired(rule)).collect_vec();
    let free = if model.regulation.is_some() && !unfired.is_empty() { Space::start(model).ok() } else { None };
    let free = free.map(|free| try_to_fire(free.without_regulation(), unfired.clone()));
    let most = std::cell::LazyCell::new(|| space.most_of_each_reactant());
    let reason = |rule: usize| {
        let left = &rules[rule].rule.left;
        let too_few = |(reactant, class): (usize, usize)| {
            let needed = left.iter().filter(|term| term.complex == left[reactant].complex).count() as u64;
            (most[class] < needed).then_some(Reason::TooFew { reactant, needed, most: most[class] })
        };
        if space.was_supplied(rule) {
            return Reason::HeldBack;
        }
        if free.as_ref().is_some_and(|free| free.has_fired(rule)) {
            return Reason::CutOffByRegulation;
        }
        let classes = space.steps.index.class_by_reactant(rule);
        classes.into_iter().enumerate().find_map(too_few).unwrap_or(Reason::NeverTogether)
    };
    Some(unfired.into_iter().map(|rule| (rule, reason(rule))).collect())
}

/// The closure without some rules; none if there are none.
pub(super) fn without(model: &Model, closure: &Closure, rules: impl Iterator<Item = usize>) -> Option<Closure> {
    let mut rules = rules.peekable();
    rules.peek()?;
    let mut left_out = vec![false; model.rules().count()];
    for rule in rules {
        left_out[rule] = true;
    }
    Some(closure.again(Setup { left_out: &left_out, ..Setup::of(model) }))
}

/// By the index of the rule.
pub fn starved_rules(model: &Model, rules: &[RuleAt], closure: &Closure) -> BTreeMap<usize, Reason> {
    let mut starved: BTreeMap<usize, Reason> =
        short_rules(model, closure).into_iter().map(|(rule, shortage)| (rule, Reason::Counting(shortage))).collect();
    let live = || (0..rules.len()).filter(|&rule| closure.may_fire(rule, rules[rule].rule));
    if model.has_fixed_amounts() && (model.regulation.is_some() || !has_many_states(closure)) {
        let open = live().filter(|rule| !starved.contains_key(rule)).collect_vec();
        starved.extend(by_states(model, rules, open).into_iter().flatten());
    }
    let Some(rest) = without(model, closure, starved.keys().copied()) else { return starved };
    for rule in live().filter(|&rule| !rest.may_fire(rule, rules[rule].rule)) {
        if let Some(reactant) = rules[rule].rule.left.iter().position(|term| !rest.may_occur(&term.complex)) {
            starved.insert(rule, Reason::Follows { reactant });
        }
    }
    starved
}
