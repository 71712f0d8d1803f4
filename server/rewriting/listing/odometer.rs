//! One basic rule's reactions, made one at a time by turning an odometer over its open sites.

use bcsl_model::{Agent, Complex, Kind, Pair, Position, Rule, Signature, mix, positions};
use bcsl_syntax::Name;
use itertools::Itertools;
use smallvec::SmallVec;

use super::symmetry::{Body, Group, Track, arrange};
use crate::Reaction;

/// A site whose state is chosen, and the agents that show the choice.
struct Digit<'m> {
    states: &'m [Name],
    site: usize,
    left: Option<Position>,
    right: SmallVec<[Position; 2]>,
}

pub struct Odometer<'m> {
    current: Reaction,
    digits: Vec<Digit<'m>>,
    values: Vec<u32>,
    groups: Group,
    started: bool,
    /// Whether the same reaction may come more than once.
    pub may_repeat: bool,
}

/// The agents and sites in one of the rule's reactions: the work of making one.
pub fn width(rule: &Rule, signature: &Signature) -> usize {
    let sites = |agent: &Agent| if agent.kind == Kind::Atomic { 1 } else { signature.sites(agent.name).len() };
    1 + positions(&rule.left).chain(positions(&rule.right)).map(|(_, agent)| 1 + sites(agent)).sum::<usize>()
}

fn at(side: &[Complex], position: Position) -> &Agent {
    &side[position.complex()].agents[position.agent()]
}

impl<'m> Odometer<'m> {
    pub fn new(rule: &Rule, signature: &'m Signature) -> Odometer<'m> {
        Odometer::filling(Reaction::template(rule, signature), rule, signature)
    }

    /// Fills only the open sites that `template` lists. It is laid out as the rule is, and partners list the same sites.
    pub fn filling(template: Reaction, rule: &Rule, signature: &'m Signature) -> Odometer<'m> {
        // All copies of a replicated agent are one track.
        let fates = rule.pairs.chunks(if rule.replicates { rule.pairs.len() } else { 1 });
        let mut digits_of = fates.clone().map(|fate| digits(fate, &template, signature)).collect_vec();
        let track = |(fate, digits): (&[Pair], &Vec<Digit>)| Track {
            pair: fate[0],
            choices: digits.iter().map(|digit| digit.states.len() as u32).collect(),
        };
        let tracks = fates.zip(&digits_of).map(track).collect_vec();
        let (groups, order) = arrange(&template, &tracks);
        let digits = order.into_iter().flat_map(|track| std::mem::take(&mut digits_of[track])).collect_vec();
        let may_repeat = !choices_show(&groups, &tracks, &template);
        Odometer { current: template, values: vec![0; digits.len()], digits, groups, started: false, may_repeat }
    }

    /// How many times `advance` gives a reaction; none beyond `u128`.
    pub fn total(&self) -> Option<u128> {
        self.groups.count()
    }

    pub fn advance(&mut self) -> Option<&Reaction> {
        if std::mem::replace(&mut self.started, true) && !self.groups.advance(&mut self.values) {
            return None;
        }
        Some(self.show())
    }

    /// One of the rule's reactions, picked by `seed` from all over. Afterwards `advance` is of no use.
    pub fn sample(&mut self, seed: u64) -> &Reaction {
        for (index, (value, digit)) in self.values.iter_mut().zip(&self.digits).enumerate() {
            *value = (mix(seed << 32 | index as u64) % digit.states.len() as u64) as u32;
        }
        self.show()
    }

    fn show(&mut self) -> &Reaction {
        for (digit, &value) in self.digits.iter().zip(&self.values) {
            let state = Some(digit.states[value as usize]);
            let set = |side: &mut [Complex], at: &Position| {
                side[at.complex()].agents[at.agent()].sites[digit.site].state = state
            };
            if let Some(at) = &digit.left {
                set(&mut self.current.left, at);
            }
            for at in &digit.right {
                set(&mut self.current.right, at);
            }
        }
        &self.current
    }

    pub fn current(&self) -> &Reaction {
        &self.current
    }
}

fn digits<'m>(fate: &[Pair], template: &Reaction, signature: &'m Signature) -> Vec<Digit<'m>> {
    let left = fate[0].left;
    let rights = || fate.iter().filter_map(|pair| pair.right);
    let origin =
        left.map(|left| at(&template.left, left)).or_else(|| rights().next().map(|right| at(&template.right, right)));
    let open =
        origin.into_iter().flat_map(|agent| agent.sites.iter().enumerate()).filter(|(_, site)| site.state.is_none());
    open.map(|(index, site)| Digit {
        states: signature.states(site.name),
        site: index,
        left,
        right: rights().filter(|&right| at(&template.right, right).sites[index].state.is_none()).collect(),
    })
    .filter(|digit| !digit.states.is_empty())
    .collect()
}

/// Whether every choice can be read back from the reaction, so that no two give the same one. It can if each
/// type of agent has one group with choices, or else one that stays as it is and a single agent that always changes.
fn choices_show(root: &Group, tracks: &[Track], template: &Reaction) -> bool {
    let Body::Groups(groups) = &root.body else { return false };
    let mut leaves = Vec::new();
    for group in groups {
        let Body::Track(track, _) = group.body else { return false };
        let Pair { left, right } = tracks[track].pair;
        let left = left.map(|left| at(&template.left, left));
        let right = right.map(|right| at(&template.right, right));
        let changes = |(l, r): (&Agent, &Agent)| l.stated().any(|(site, state)| r.state(site) != Some(state));
        let is_marked = group.copies == 1 && left.zip(right).is_some_and(changes);
        leaves.push((left.or(right).map(Agent::type_), is_marked, left == right));
    }
    leaves.sort_unstable();
    leaves.chunk_by(|a, b| a.0 == b.0).all(|of_type| matches!(of_type, [_] | [(_, false, true), (_, true, _)]))
}
