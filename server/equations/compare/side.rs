//! One of the two models, with its reactions listed.

use bcsl_analysis::Network;
use bcsl_model::spelling::spell_complex;
use bcsl_model::{Cause, Complex, Formula, Kinetics, Model, Obstacle, RateOptions, RuleAt};
use bcsl_rewriting::{SpeciesId, SpeciesIds};
use bcsl_syntax::Name;
use itertools::Itertools;
use smallvec::SmallVec;

use crate::algebra::Variable;
use crate::{Equations, Flux, Formulas};

/// What some reactions of one rule have in common, as in `Law`.
pub struct Rate<'m> {
    pub at: RuleAt<'m>,
    /// None if the rule has no rate.
    pub written: Option<Formula>,
    pub scale: Formula,
    pub divisors: Vec<Complex>,
    pub is_undivided: bool,
    /// Whether it may be negative.
    pub is_net: bool,
}

/// One rule's part in one reaction.
pub struct Term {
    pub rate: usize,
    pub reactants: SpeciesIds,
    pub products: SpeciesIds,
    pub flux: Flux,
}

/// Its *entities* are what has a value of its own at each moment: the species, and then the parameters that events set.
pub struct Side<'m> {
    pub model: &'m Model,
    pub options: RateOptions,
    /// None if the species of either model are too many to list. It then has no entities but the parameters.
    pub network: Option<Network>,
    pub set_by_events: Vec<Name>,
    pub rates: Vec<Rate<'m>>,
    pub terms: Vec<Term>,
}

pub fn rate_if_any(model: &Model, at: RuleAt, options: RateOptions) -> Result<Option<Formula>, Obstacle> {
    match model.rate_or_default(at, options) {
        Err(obstacle) if *obstacle.cause != Cause::NoRate => Err(obstacle),
        rate => Ok(rate.ok()),
    }
}

impl<'m> Side<'m> {
    pub fn new(model: &'m Model, network: Option<Network>, options: RateOptions) -> Result<Side<'m>, Obstacle> {
        let rules = model.rules().collect_vec();
        let mut rates = Vec::new();
        let mut terms = Vec::new();
        if let Some(network) = &network {
            let equations = Equations::new(model, network, options.sharing, Formulas::Kept);
            for (at, reactions) in equations.rules() {
                let written = rate_if_any(model, at, options)?;
                let may_be_negative = |rate: &Formula| model.range(rate, None).low < 0.0;
                let is_net = at.rule.kinetics == Kinetics::Flux || written.as_ref().is_some_and(may_be_negative);
                for law in equations.laws(at, reactions, written.as_ref().unwrap_or(&Formula::default())) {
                    for reaction in law.reactions {
                        let reactants = reaction.reactants.clone();
                        let products = reaction.products.clone();
                        terms.push(Term { rate: rates.len(), reactants, products, flux: law.flux(reaction) });
                    }
                    rates.push(Rate {
                        at: rules[reactions[0].rule],
                        written: written.clone(),
                        divisors: law.divisors.into_iter().map(|divisor| divisor.pattern).collect(),
                        scale: law.scale,
                        is_undivided: law.is_undivided,
                        is_net,
                    });
                }
            }
        }
        let set_by_events = model.definitions.set_by_events.iter().copied().sorted().collect();
        Ok(Side { model, options, network, set_by_events, rates, terms })
    }

    pub fn species_count(&self) -> usize {
        self.network.as_ref().map_or(0, |network| network.table.len())
    }

    pub fn entity_count(&self) -> usize {
        self.species_count() + self.set_by_events.len()
    }

    /// None for an entity that is a parameter.
    pub fn species(&self, entity: usize) -> Option<Complex> {
        let network = self.network.as_ref().filter(|_| entity < self.species_count())?;
        Some(network.table.complex(entity as SpeciesId).sorted())
    }

    /// The name of an entity.
    pub fn name(&self, entity: usize) -> String {
        match self.species(entity) {
            Some(species) => spell_complex(self.model, &species),
            None => self.set_by_events[entity - self.species_count()].to_string(),
        }
    }

    pub fn rate(&self, term: &Term) -> &Rate<'m> {
        &self.rates[term.rate]
    }

    /// Without its comment.
    pub fn code(&self, line: usize) -> &'m str {
        let line = &self.model.lines[line];
        line.slice(line.code)
    }
}

/// Each variable with its change, sorted.
pub type NetChange = SmallVec<[(Variable, i32); 4]>;

pub fn net_change(term: &Term, variables: &[Variable]) -> NetChange {
    let taken = term.reactants.iter().map(|&species| (variables[species as usize], -1));
    let made = term.products.iter().map(|&species| (variables[species as usize], 1));
    let mut change: NetChange = taken.chain(made).collect();
    change.sort_unstable();
    change.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    change.retain(|(_, count)| *count != 0);
    change
}
