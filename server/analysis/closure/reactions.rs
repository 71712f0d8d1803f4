//! The reaction network with its chances: what rates are shared out over.

use bcsl_model::{Cause, Complex, Model, Obstacle, Purpose};
use bcsl_rewriting::{Budget, Exhausted, Mixture, SpeciesId, SpeciesIds, SpeciesIndex, SpeciesTable, Work};
use itertools::Itertools;

use super::saturate::{Firing, as_found, saturate};
use super::setup::Setup;

const MOST_SPECIES: usize = 100_000;
const MOST_REACTIONS: usize = 2_000_000;
const WORK: u64 = 150_000_000;

#[derive(Clone)]
pub struct NetworkReaction {
    /// Its index among the model's rules.
    pub rule: usize,
    /// Both sorted.
    pub reactants: SpeciesIds,
    pub products: SpeciesIds,
    /// Over all orders in which the rule's patterns can take these reactants, the sum of the chances of this outcome.
    /// Under `mass`, the ways in which it can happen to them.
    pub weight: f64,
}

pub struct Network {
    pub table: SpeciesTable,
    pub index: SpeciesIndex,
    /// In the order of the rules; those of one rule are distinct.
    pub reactions: Vec<NetworkReaction>,
}

impl Network {
    pub fn new(model: &Model, purpose: Purpose) -> Result<Network, Obstacle> {
        let too_large = Cause::NetworkTooLarge { purpose, species: MOST_SPECIES, reactions: MOST_REACTIONS };
        Network::within(model, &Budget::new(WORK)).map_err(|Exhausted| too_large.into())
    }

    pub fn within(model: &Model, budget: &Budget) -> Work<Network> {
        let mut mixture = Mixture::default();
        let mut reactions = Vec::new();
        let sorted = |ids: &[SpeciesId]| {
            let mut ids = SpeciesIds::from_slice(ids);
            ids.sort_unstable();
            ids
        };
        saturate(
            Setup::of(model),
            &mut as_found(),
            &mut mixture,
            budget,
            &mut |Firing { rule, reactants, products, weight, .. }| {
                reactions.extend(rule.map(|rule| NetworkReaction {
                    rule,
                    reactants: sorted(reactants),
                    products: sorted(products),
                    weight,
                }));
                let fits = reactions.len() <= MOST_REACTIONS
                    && products.iter().all(|&species| (species as usize) < MOST_SPECIES);
                if fits { Ok(()) } else { Err(Exhausted) }
            },
        )?;
        reactions.sort_by(|a, b| (a.rule, &a.reactants, &a.products).cmp(&(b.rule, &b.reactants, &b.products)));
        reactions.dedup_by(|later, first| {
            let is_same =
                (later.rule, &later.reactants, &later.products) == (first.rule, &first.reactants, &first.products);
            first.weight += if is_same { later.weight } else { 0.0 };
            is_same
        });
        Ok(Network { index: SpeciesIndex::new(&mixture.table, mixture.table.len()), table: mixture.table, reactions })
    }

    /// Adds each `flux` with `=>` that may be negative, read backwards. Its index is that among the model's steps.
    pub fn add_reversals(&mut self, model: &Model) {
        let rules = model.rules().collect_vec();
        for (step, at) in model.steps().enumerate().skip(rules.len()) {
            let forward = rules.partition_point(|other| other.line < at.line) + at.rule.value.unwrap_or(0);
            let place = self.reactions.partition_point(|reaction| reaction.rule < forward);
            if let Some(NetworkReaction { reactants, products, .. }) = self.reactions.get(place).cloned() {
                self.reactions.push(NetworkReaction {
                    rule: step,
                    reactants: products,
                    products: reactants,
                    weight: 1.0,
                });
            }
        }
    }

    pub fn by_rule(&self) -> impl Iterator<Item = &[NetworkReaction]> {
        self.reactions.chunk_by(|a, b| a.rule == b.rule)
    }

    pub fn matching(&self, pattern: &Complex) -> Vec<SpeciesId> {
        self.index.matching(&self.table, pattern).collect()
    }

    /// In molecules, by species.
    pub fn initial_counts(&mut self, model: &Model) -> Result<Vec<f64>, Obstacle> {
        let mut counts = vec![0.0; self.table.len()];
        for (line, species, init) in model.initial_species()? {
            counts[self.table.add(&species) as usize] += model.initial_count(line, init)? as f64;
        }
        Ok(counts)
    }
}

impl NetworkReaction {
    /// By how much each species' amount changes, in ascending order of species.
    pub fn changes(&self) -> impl Iterator<Item = (SpeciesId, i32)> {
        let signed = self
            .reactants
            .iter()
            .map(|&species| (species, -1))
            .merge(self.products.iter().map(|&species| (species, 1)));
        signed
            .coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) })
            .filter(|(_, change)| *change != 0)
    }
}
