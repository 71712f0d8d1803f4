//! The distinct reactions of several rules: listed, or counted without listing wherever that is provably right.

use bcsl_model::{Agent, Rule, Signature, mix};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::odometer::{Odometer, width};
use crate::fingerprint::Fingerprint;
use crate::{Budget, Reaction};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Count {
    Exactly(u128),
    MoreThan(u128),
}

/// A hash of one site of one type of agent being in one state.
pub fn feature(agent: &Agent, site: Name, state: Name) -> u64 {
    mix(mix(mix(agent.type_identity()) ^ site.identity()) ^ state.identity())
}

/// A hash of the states gained less those lost, if that is the same in all of the rule's reactions.
pub fn net_change(rule: &Rule, signature: &Signature) -> Option<u64> {
    if rule.replicates {
        return None;
    }
    let has_choice = |&(site, _): &(Name, Name)| signature.states(site).len() > 1;
    let whole = |agent: &Agent| {
        let features = agent.stated().filter(has_choice).map(|(site, state)| feature(agent, site, state));
        signature.open_sites(agent).next().is_none().then(|| features.fold(0, u64::wrapping_add))
    };
    let mut net: u64 = 0;
    for pair in &rule.pairs {
        match (pair.left.map(|at| rule.reactant(at)), pair.right.map(|at| rule.product(at))) {
            (Some(left), Some(right)) => {
                for (site, state) in right.stated().filter(has_choice) {
                    net = net.wrapping_add(feature(right, site, state)).wrapping_sub(feature(
                        left,
                        site,
                        left.state(site)?,
                    ));
                }
            }
            (Some(destroyed), None) => net = net.wrapping_sub(whole(destroyed)?),
            (None, created) => net = net.wrapping_add(whole(created?)?),
        }
    }
    Some(net)
}

/// The rules' indexes, in families such that rules of different families share no reaction.
fn families(rules: &[&Rule], signature: &Signature) -> Vec<Vec<usize>> {
    let shapes = rules.iter().map(|rule| rule.shapes()).collect_vec();
    let changes = rules.iter().map(|rule| net_change(rule, signature)).collect_vec();
    let unpredictable: FxHashSet<_> =
        shapes.iter().zip(&changes).filter(|(_, change)| change.is_none()).map(|(s, _)| s).collect();
    let mut families: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (index, shapes) in shapes.iter().enumerate() {
        families.entry((shapes, changes[index].filter(|_| !unpredictable.contains(shapes)))).or_default().push(index);
    }
    families.into_values().sorted_unstable().collect()
}

/// Counts up to `limit` and as far as the budget goes.
pub fn count(rules: &[&Rule], signature: &Signature, limit: u128, budget: &Budget) -> Count {
    let mut total: u128 = 0;
    for family in families(rules, signature) {
        let mut seen = FxHashSet::default();
        // Every rule has a reaction, so there is at least one more than this.
        let cut_short =
            |total: u128, seen: usize| Count::MoreThan(total.saturating_add(seen.max(1) as u128 - 1).min(limit));
        for rule in family.iter().map(|&index| rules[index]) {
            let width = width(rule, signature);
            if budget.spend(4 * width).is_err() {
                return cut_short(total, seen.len());
            }
            let mut reactions = Odometer::new(rule, signature);
            if !reactions.may_repeat {
                match reactions.total().and_then(|count| total.checked_add(count)).filter(|&sum| sum <= limit) {
                    None => return Count::MoreThan(limit),
                    Some(sum) if family.len() == 1 => total = sum,
                    Some(_) => {}
                }
            }
            while (reactions.may_repeat || family.len() > 1)
                && let Some(reaction) = reactions.advance()
            {
                seen.insert(reaction.fingerprint());
                if total.saturating_add(seen.len() as u128) > limit || budget.spend(width).is_err() {
                    return cut_short(total, seen.len());
                }
            }
        }
        total += seen.len() as u128;
    }
    Count::Exactly(total)
}

/// Lists reactions rule by rule, each once. It remembers those only that could come again.
pub struct Distinct<'m> {
    /// Each with whether it may share a reaction with another.
    pending: std::vec::IntoIter<(&'m Rule, bool)>,
    current: Option<(Odometer<'m>, usize)>,
    signature: &'m Signature,
    seen: FxHashSet<Fingerprint>,
}

impl<'m> Distinct<'m> {
    pub fn new(rules: &[&'m Rule], signature: &'m Signature) -> Distinct<'m> {
        let mut pending = rules.iter().map(|&rule| (rule, false)).collect_vec();
        for index in families(rules, signature).into_iter().filter(|family| family.len() > 1).flatten() {
            pending[index].1 = true;
        }
        Distinct { pending: pending.into_iter(), current: None, signature, seen: FxHashSet::default() }
    }

    /// None at the end, or when the budget runs out.
    pub fn next(&mut self, budget: &Budget) -> Option<&Reaction> {
        loop {
            let Some((reactions, width)) = &mut self.current else {
                let (rule, shares) = self.pending.next()?;
                let width = width(rule, self.signature);
                budget.spend(width).ok()?;
                let mut reactions = Odometer::new(rule, self.signature);
                reactions.may_repeat |= shares;
                self.current = Some((reactions, width));
                continue;
            };
            budget.spend(*width).ok()?;
            let may_repeat = reactions.may_repeat;
            match reactions.advance() {
                Some(reaction) if may_repeat && !self.seen.insert(reaction.fingerprint()) => {}
                Some(_) => return self.current.as_ref().map(|(reactions, _)| reactions.current()),
                None => self.current = None,
            }
        }
    }
}
