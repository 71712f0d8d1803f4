//! From a rule's rate to the flux of each of its reactions.

use std::cell::RefCell;

use bcsl_analysis::{Network, NetworkReaction};
use bcsl_model::{Complex, Formula, Kinetics, Model, RuleAt, Sharing};
use bcsl_rewriting::SpeciesId;
use itertools::Itertools;
use smallvec::SmallVec;

use super::cancel::{Canceller, Formulas};

pub struct Equations<'m> {
    model: &'m Model,
    network: &'m Network,
    sharing: Sharing,
    canceller: RefCell<Canceller<'m>>,
}

/// What some reactions of one rule have in common: all of them, unless each is to have the whole rate.
pub struct Law<'m> {
    pub reactions: &'m [NetworkReaction],
    /// The rate, without the totals that were cancelled.
    pub scale: Formula,
    /// The totals that were not, in the order of the rule.
    pub divisors: Vec<Divisor>,
    /// Whether its one reaction has all of a plain rate.
    pub is_undivided: bool,
    kinetics: Kinetics,
    network: &'m Network,
}

pub struct Divisor {
    /// In its canonical form.
    pub pattern: Complex,
    pub(super) copies: usize,
}

/// The weight, times the scale of the law, times each reactant.
#[derive(Debug, PartialEq)]
pub struct Flux {
    pub weight: f64,
    pub reactants: SmallVec<[Reactant; 2]>,
}

/// One molecule's amount in a flux.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reactant {
    pub species: SpeciesId,
    /// What it is divided by, as an index among the law's divisors.
    pub divisor: Option<usize>,
}

impl<'m> Equations<'m> {
    pub fn new(model: &'m Model, network: &'m Network, sharing: Sharing, formulas: Formulas) -> Equations<'m> {
        Equations { model, network, sharing, canceller: Canceller::new(model, formulas).into() }
    }

    /// Each rule that can fire, with its reactions. A `flux` is one net rate, so its way back is none of them.
    pub fn rules(&self) -> impl Iterator<Item = (RuleAt<'m>, &'m [NetworkReaction])> {
        let rules = self.model.rules().collect_vec();
        let live = self.network.by_rule().map(move |reactions| (rules[reactions[0].rule], reactions));
        live.filter(|(at, _)| !(at.rule.kinetics == Kinetics::Flux && at.rule.backward))
    }

    /// The rate is the caller's to find, since only some can do with a parameter that has no value.
    pub fn laws(&self, at: RuleAt, reactions: &'m [NetworkReaction], rate: &Formula) -> impl Iterator<Item = Law<'m>> {
        let is_split = self.sharing == Sharing::Each && at.rule.kinetics == Kinetics::Plain && reactions.len() > 1;
        let group_size = if is_split { 1 } else { reactions.len() };
        reactions.chunks(group_size).map(move |group| {
            let patterns = self.shared_over(at, group, is_split);
            let (scale, divisors) = divided(rate, patterns, &mut self.canceller.borrow_mut());
            Law {
                reactions: group,
                scale,
                divisors,
                is_undivided: at.rule.kinetics == Kinetics::Plain && group.len() == 1,
                kinetics: at.rule.kinetics,
                network: self.network,
            }
        })
    }

    /// The patterns among whose species the rate is shared out.
    fn shared_over(&self, at: RuleAt, group: &[NetworkReaction], is_split: bool) -> Vec<Complex> {
        if at.rule.kinetics != Kinetics::Plain {
            return Vec::new();
        }
        if is_split {
            let species = group[0].reactants.iter();
            return species.map(|&species| self.model.canonical(&self.network.table.complex(species))).collect();
        }
        at.rule.left.iter().map(|term| self.model.canonical(&term.complex)).collect()
    }
}

/// A rate over the totals of these patterns, which are canonical: its scale, and the totals that could not be cancelled.
pub(super) fn divided(
    rate: &Formula,
    patterns: impl IntoIterator<Item = Complex>,
    canceller: &mut Canceller,
) -> (Formula, Vec<Divisor>) {
    let mut scale = rate.clone();
    let mut divisors: Vec<Divisor> = Vec::new();
    for pattern in patterns {
        if let Some(divisor) = divisors.iter_mut().find(|divisor| divisor.pattern == pattern) {
            divisor.copies += 1;
        } else if let Some(cancelled) = canceller.without(&scale, &pattern) {
            scale = cancelled;
        } else {
            divisors.push(Divisor { pattern, copies: 1 });
        }
    }
    (scale, divisors)
}

impl Law<'_> {
    /// Of one of its reactions.
    pub fn flux(&self, reaction: &NetworkReaction) -> Flux {
        if self.kinetics == Kinetics::Flux {
            return Flux { weight: 1.0, reactants: SmallVec::new() };
        }
        let weight = if self.is_undivided { 1.0 } else { reaction.weight };
        let undivided = reaction.reactants.iter().map(|&species| Reactant { species, divisor: None });
        let mut reactants: SmallVec<[Reactant; 2]> = undivided.collect();
        // Each divisor goes under a reactant that is part of it. Each quotient is then at most 1, so that sixty of them
        // neither overflow nor underflow.
        for (index, divisor) in self.divisors.iter().enumerate() {
            let is_part = |reactant: &Reactant| self.network.table.matches(&divisor.pattern, reactant.species);
            let free = reactants.iter_mut().filter(|reactant| reactant.divisor.is_none());
            for reactant in free.sorted_by_cached_key(|reactant| !is_part(reactant)).take(divisor.copies) {
                reactant.divisor = Some(index);
            }
        }
        Flux { weight, reactants }
    }
}
