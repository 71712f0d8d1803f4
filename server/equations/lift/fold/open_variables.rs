//! A list that has every complex of some description is written as that: `{with Scaf, without Raf}`.

use bcsl_model::{Agent, Makeup, Type};
use bcsl_rewriting::matches;
use itertools::Itertools;

use super::lists::List;
use super::sketch::{LEFT, RIGHT};
use super::tester::Tester;

/// A shorter list is read more easily than its description.
const FEWEST_VALUES: usize = 3;
const MOST_EXCLUSIONS: usize = 3;

/// Each is a kind of agent and a number of them.
#[derive(Clone)]
pub struct Requirements {
    pub with: Vec<(Type, usize)>,
    pub without: Vec<(Type, usize)>,
}

/// The values that are not listed, though some species would react with them.
fn strangers(list: &List, listed: &[Makeup], tester: &Tester) -> Vec<Makeup> {
    let List { frame, cover, .. } = list;
    let anchor = Makeup::of(frame.anchor.iter().map(|anchor| anchor.agent().type_()));
    let mut strangers = Vec::new();
    for side in [LEFT, RIGHT].into_iter().take(cover.constants.len()) {
        let Some(place) = frame.route()[side] else { continue };
        let around = frame.sketch.side(side).swap_remove(place);
        let beside =
            Makeup::of(around.agents.iter().map(Agent::type_).filter(|(name, _)| !name.as_str().starts_with('?')));
        for alike in tester.universe.by_shape.values() {
            let first = &tester.species[alike[0] as usize];
            let whole = Makeup::of_agents(&first.agents);
            let value = whole.less(&beside);
            let is_value = first.compartment == around.compartment && whole.holds(&beside) && value.holds(&anchor);
            if !is_value || value.counts().is_empty() || listed.contains(&value) {
                continue;
            }
            let agents = anchor.types().chain(value.less(&anchor).types()).map(Agent::open).collect_vec();
            let pattern = frame.instance(&agents).side(side).swap_remove(place);
            if alike.iter().any(|&species| matches(&pattern, &tester.species[species as usize])) {
                strangers.push(value);
            }
        }
    }
    strangers
}

pub fn describe(list: &List, tester: &Tester) -> Option<Requirements> {
    let has_states = list.values.iter().flatten().any(|agent| agent.stated().next().is_some());
    let is_consumed = list.frame.route().iter().take(list.cover.constants.len()).all(Option::is_some);
    if has_states || !is_consumed || list.values.len() < FEWEST_VALUES {
        return None;
    }
    let listed = list.values.iter().map(|value| Makeup::of_agents(value)).collect_vec();
    let strangers = strangers(list, &listed, tester);
    let counts = |type_: Type| listed.iter().map(move |value| value.count(type_));
    let in_all = listed[0]
        .counts()
        .iter()
        .filter_map(|&(type_, _)| Some((type_, counts(type_).min().filter(|least| *least > 0)?)));
    let mut found = Requirements { with: in_all.collect(), without: Vec::new() };
    let admitted = |found: &Requirements| {
        let has = |value: &Makeup, &(type_, count): &(Type, usize)| value.count(type_) >= count;
        let is_admitted = |value: &&Makeup| {
            found.with.iter().all(|one| has(value, one)) && !found.without.iter().any(|one| has(value, one))
        };
        strangers.iter().filter(is_admitted).collect_vec()
    };
    while let unwanted @ [_, ..] = &admitted(&found)[..] {
        let limit = |type_: Type| (type_, counts(type_).max().unwrap_or(0) + 1);
        let excluding =
            unwanted.iter().flat_map(|value| value.counts()).filter(|&&(type_, count)| count >= limit(type_).1);
        let (type_, _) =
            excluding.map(|(type_, _)| *type_).counts().into_iter().max_by_key(|&(type_, count)| (count, type_))?;
        found.without.push(limit(type_));
    }
    let anchor = list.frame.anchor.as_ref().map(|anchor| anchor.agent().type_());
    for needless in found.with.clone().into_iter().filter(|(type_, _)| Some(*type_) != anchor) {
        let mut shorter = found.clone();
        shorter.with.retain(|one| *one != needless);
        if !shorter.with.is_empty() && admitted(&shorter).is_empty() {
            found = shorter;
        }
    }
    (!found.with.is_empty() && found.without.len() <= MOST_EXCLUSIONS).then_some(found)
}
