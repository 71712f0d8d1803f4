//! Fires rules on given species. The closure, the state space and redundancy all stand on this.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::budget::Work;
use super::choices::{Draw, Pick, Supply, Unlimited, choose, each};
use super::pool::{AgentId, AgentIds, Pool, SpeciesId};
use super::recipe::{Recipe, recipe};
use super::{Budget, Reaction};
use crate::model::{Agent, Complex, Position, Rule, Shape, Signature};

pub type FitId = u32;
pub type SpeciesIds = SmallVec<[SpeciesId; 4]>;

/// One way for a species to be a reactant of a rule.
pub struct Fit {
    pub species: SpeciesId,
    pub rule: u32,
    /// Numbered across all rules; see `Network::slots_of`.
    pub slots: u32,
    /// In the order of the pattern.
    agents: AgentIds,
}

/// Rules, indexed by the shapes that they consume.
pub struct Network<'m> {
    pub rules: Vec<&'m Rule>,
    recipes: Vec<Recipe>,
    first_slots: Vec<u32>,
    consumers: FxHashMap<Shape, SmallVec<[u32; 4]>>,
    signature: &'m Signature,
}

/// What firing finds and makes.
#[derive(Default)]
pub struct Broth {
    pub pool: Pool,
    pub fits: Vec<Fit>,
}

impl<'m> Network<'m> {
    pub fn new(rules: Vec<&'m Rule>, signature: &'m Signature) -> Network<'m> {
        let recipes = rules.iter().map(|rule| recipe(rule)).collect_vec();
        let mut first_slots = vec![0];
        let mut consumers: FxHashMap<Shape, SmallVec<_>> =
            FxHashMap::with_capacity_and_hasher(rules.len(), Default::default());
        for (index, (rule, recipe)) in rules.iter().zip(&recipes).enumerate() {
            first_slots.push(first_slots[index] + recipe.len() as u32);
            for slots in recipe {
                let consumers = consumers.entry(slots.pattern(rule).shape).or_default();
                if consumers.last() != Some(&(index as u32)) {
                    consumers.push(index as u32);
                }
            }
        }
        Network { rules, recipes, first_slots, consumers, signature }
    }

    pub fn slots_count(&self) -> usize {
        self.first_slots[self.rules.len()] as usize
    }

    /// The number of each of the rule's groups of interchangeable reactants, and the group's size.
    pub fn slots_of(&self, rule: usize) -> impl Iterator<Item = (usize, usize)> {
        (self.first_slots[rule] as usize..).zip(self.recipes[rule].iter().map(|slots| slots.complexes.len()))
    }

    /// Finds the ways in which a species is a reactant.
    pub fn fit(&self, species: SpeciesId, broth: &mut Broth, budget: &Budget) -> Work<Range<FitId>> {
        let start = broth.fits.len() as FitId;
        for &rule in self.consumers.get(&broth.pool.species(species).shape).into_iter().flatten() {
            let index = rule as usize;
            budget.spend(self.recipes[index].len())?;
            for (slots, number) in self.recipes[index].iter().zip(self.first_slots[index]..) {
                let found = |agents| broth.fits.push(Fit { species, rule, slots: number, agents });
                slots.fit(self.rules[index], species, &broth.pool, budget, found)?;
            }
        }
        Ok(start..broth.fits.len() as FitId)
    }

    /// The picked fits, which come group by group, in the order of the left side.
    fn arrange(&self, rule: usize, picks: &[Pick]) -> SmallVec<[FitId; 4]> {
        let mut arranged = smallvec![0; self.rules[rule].left.len()];
        for (&complex, fit) in self.recipes[rule].iter().flat_map(|slots| &slots.complexes).zip(each(picks)) {
            arranged[usize::from(complex)] = fit;
        }
        arranged
    }

    /// Calls `visit` with the reactants and the products, once for each completion of the created agents.
    pub fn fire(
        &self,
        index: usize,
        picks: &[Pick],
        broth: &mut Broth,
        budget: &Budget,
        mut visit: impl FnMut(&[SpeciesId], &[SpeciesId]) -> Work,
    ) -> Work {
        let rule = self.rules[index];
        let Broth { pool, fits } = broth;
        let arranged = self.arrange(index, picks);
        let reactants: SpeciesIds = arranged.iter().map(|&fit| fits[fit as usize].species).collect();
        let mut agents = SmallVec::<[AgentId; 8]>::new();
        let mut created = Vec::new();
        for (term, pairs) in rule.products() {
            let home = if pairs.len() == 1 { Err(term.complex.compartment) } else { Ok(agents.len()) };
            for (pattern, pair) in term.complex.agents.iter().zip(pairs) {
                let Some(left) = pair.left else {
                    created.push(((pattern, home), agents.len()));
                    agents.push(0);
                    continue;
                };
                let mut id = fits[arranged[left.complex()] as usize].agents[left.agent()];
                if !pattern.matches(pool.agent(id)) {
                    let mut changed = pool.agent(id).clone();
                    budget.spend(4 + changed.sites.len())?;
                    changed.overwrite(&pattern.sites);
                    id = pool.add_agent(changed);
                }
                agents.push(id);
            }
        }
        let mut finish = |agents: &[AgentId], pool: &mut Pool| {
            budget.spend(4 + reactants.len() + 2 * agents.len())?;
            let mut rest = agents;
            let products: SpeciesIds = (rule.right.iter())
                .map(|term| {
                    let own;
                    (own, rest) = rest.split_at(term.complex.agents.len());
                    pool.add_species(AgentIds::from_slice(own), &term.complex)
                })
                .collect();
            visit(&reactants, &products)
        };
        if created.is_empty() {
            return finish(&agents, pool);
        }
        // Like agents that are created in the same place are interchangeable.
        created.sort();
        let classes = created.chunk_by(|a, b| a.0 == b.0);
        let options: Vec<_> =
            classes.clone().map(|class| self.completions(class[0].0.0, pool, budget)).try_collect()?;
        let draws: Vec<Draw> = classes.zip(&options).map(|(class, options)| (class.len(), &options[..])).collect();
        choose(&draws, &Unlimited, budget, |picks| {
            created.iter().zip(each(picks)).for_each(|((_, position), agent)| agents[*position] = agent);
            finish(&agents, pool)
        })
    }

    fn completions(&self, pattern: &Agent, pool: &mut Pool, budget: &Budget) -> Work<Vec<AgentId>> {
        let mut agent = self.signature.fill(pattern);
        let open = self.signature.open_sites(pattern).collect_vec();
        let count = open.iter().fold(1usize, |count, &site| count.saturating_mul(self.signature.states(site).len()));
        budget.spend(count.saturating_mul(4 + agent.sites.len()))?;
        let complete = |mut number: usize| {
            for site in agent.sites.iter_mut().filter(|site| open.contains(&site.name)) {
                let states = self.signature.states(site.name);
                site.state = Some(states[number % states.len()]);
                number /= states.len();
            }
            pool.add_agent(agent.clone())
        };
        Ok((0..count).map(complete).collect())
    }

    /// The products of a firing, with the created agents left as the rule states them.
    pub fn products(&self, index: usize, picks: &[Pick], broth: &Broth) -> Vec<Complex> {
        let arranged = self.arrange(index, picks);
        let reactant = |at: Position| broth.pool.agent(broth.fits[arranged[at.complex()] as usize].agents[at.agent()]);
        self.rules[index].products_from(reactant).collect()
    }
}

impl Broth {
    pub fn bytes(&self) -> usize {
        self.pool.bytes + self.fits.len() * size_of::<Fit>()
    }
}

impl Pool {
    pub fn reaction(&self, reactants: &[SpeciesId], products: &[SpeciesId]) -> Reaction {
        let side = |ids: &[SpeciesId]| ids.iter().map(|&id| self.complex(id)).collect();
        Reaction { left: side(reactants), right: side(products) }
    }
}

/// Fits, as limited by the amounts of their species.
pub struct Amounts<'a> {
    pub fits: &'a [Fit],
    /// By species.
    pub amounts: &'a [u64],
}

impl Supply for Amounts<'_> {
    fn left(&self, fit: FitId, picked: &[Pick]) -> u64 {
        let species = self.fits[fit as usize].species;
        let taken = picked.iter().filter(|(other, _)| self.fits[*other as usize].species == species);
        self.amounts[species as usize] - taken.map(|(_, copies)| u64::from(*copies)).sum::<u64>()
    }
}
