//! The sums of agents' totals that no rule changes, which chemists call *moieties*.
//!
//! With complexes, each is mostly one agent. In a flat model with `E + S <=> ES` and `ES => E + P`, they are `E + ES` and
//! `S + ES + P`. They are found by the method of Farkas: start with each agent on its own, and for each rule in turn, pair
//! the sums that it raises with those that it lowers.

use std::collections::BTreeMap;

use bcsl_model::{Model, Rule, Type, positions};
use itertools::Itertools;
use smallvec::SmallVec;

use super::closure::Closure;

/// Their number can grow exponentially.
const MOST_SUMS: usize = 3_000;
const WORK: usize = 20_000_000;

/// Each kind of agent in it, with its factor.
pub type Moiety = BTreeMap<Type, i64>;

/// By how many one firing changes each kind of agent, unless that is 0.
pub fn net_changes(rule: &Rule) -> SmallVec<[(Type, i64); 2]> {
    if !rule.replicates && rule.pairs.iter().all(|pair| pair.left.is_some() && pair.right.is_some()) {
        return SmallVec::new();
    }
    let mut changes = SmallVec::<[(Type, i64); 2]>::new();
    let left = positions(&rule.left).map(|(_, agent)| (agent.type_(), -1));
    for (type_, by) in left.chain(positions(&rule.right).map(|(_, agent)| (agent.type_(), 1))) {
        match changes.iter_mut().find(|(known, _)| *known == type_) {
            Some((_, change)) => *change += by,
            None => changes.push((type_, by)),
        }
    }
    changes.retain(|(_, change)| *change != 0);
    changes
}

fn common_divisor(mut one: i64, mut other: i64) -> i64 {
    while other != 0 {
        (one, other) = (other, one % other);
    }
    one
}

/// The least multiple of each that cancels their changes. None if the factors overflow.
fn combined([(raised, rise), (lowered, fall)]: [&(Moiety, i64); 2]) -> Option<Moiety> {
    let mut sum = Moiety::new();
    for (moiety, times) in [(raised, -fall), (lowered, *rise)] {
        for (&type_, factor) in moiety {
            let known = sum.entry(type_).or_default();
            *known = known.checked_add(factor.checked_mul(times)?).filter(|factor| *factor <= i64::from(i32::MAX))?;
        }
    }
    let divisor = sum.values().copied().fold(0, common_divisor);
    Some(sum.into_iter().map(|(type_, factor)| (type_, factor / divisor)).collect())
}

/// Those that hold no smaller one, among the agents of the rules that can fire. None if they are too many.
pub fn moieties(model: &Model, closure: &Closure) -> Option<Vec<Moiety>> {
    let rules = model
        .rules()
        .enumerate()
        .filter(|(index, at)| closure.may_fire(*index, at.rule))
        .map(|(_, at)| at.rule)
        .collect_vec();
    let agents = rules.iter().flat_map(|rule| positions(&rule.left).chain(positions(&rule.right)));
    let mut sums =
        agents.map(|(_, agent)| agent.type_()).unique().map(|type_| Moiety::from([(type_, 1)])).collect_vec();
    let mut work_left = WORK;
    for changes in rules.into_iter().map(net_changes).filter(|changes| !changes.is_empty()).unique() {
        work_left = work_left.checked_sub(sums.len())?;
        let change = |sum: &Moiety| changes.iter().map(|(type_, by)| by * sum.get(type_).unwrap_or(&0)).sum::<i64>();
        let changed = sums.extract_if(.., |sum| change(sum) != 0).map(|sum| (change(&sum), sum));
        let (raised, lowered): (Vec<_>, Vec<_>) = changed.map(|(by, sum)| (sum, by)).partition(|(_, by)| *by > 0);
        if raised.len() * lowered.len() + sums.len() > MOST_SUMS {
            return None;
        }
        let paired = raised.iter().cartesian_product(&lowered).map(|pair| combined(pair.into()));
        for sum in paired.collect::<Option<Vec<_>>>()?.into_iter().sorted_by_key(Moiety::len) {
            work_left = work_left.checked_sub(sums.len())?;
            if !sums.iter().any(|smaller| smaller.keys().all(|type_| sum.contains_key(type_))) {
                sums.push(sum);
            }
        }
    }
    sums.sort();
    Some(sums)
}
