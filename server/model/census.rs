//! The complexes that can occur while rules are still being added, which is what the lists of open variables rest on.
//!
//! `analysis` has the closure of a finished model. This one is far simpler, since it keeps no reactions and follows only
//! some sites. A site that is not followed is open in each species, and then meets any condition. So fewer sites give
//! fewer species, and never miss a shape.
//!
//! With `K(S{u})::c` and `I::c` there, `K(S{u})::c => K(S{p})::c` and `I::c + K(S{p})::c => I.K(S{p})::c` give four species
//! if `S` is followed, and three if it is not.

use std::sync::Arc;

use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::agent::{Agent, Complex, Shape};
use super::rule::Rule;

type AgentId = u32;
/// Each agent with the number of its copies, sorted.
type Bag = SmallVec<[(AgentId, u32); 4]>;
/// The products that an agent goes into, each with the states that it is given there.
type Fates = SmallVec<[(usize, AgentId); 1]>;

/// The work has run out.
pub struct Exhausted;

/// Agents of a reactant that are alike, and fare alike.
struct Role {
    pattern: AgentId,
    fates: Fates,
    count: u32,
}

struct Product {
    complex: Arc<Complex>,
    created: Bag,
    /// By reactant: each set of agents that it has been seen to give.
    gifts: Vec<(usize, FxHashSet<Bag>)>,
}

/// A rule, ready to be applied.
struct Step {
    line: usize,
    /// By reactant.
    roles: Vec<Vec<Role>>,
    is_met: Vec<bool>,
    unmet: usize,
    products: Vec<Product>,
    parent: Option<Shape>,
}

/// The first complex of its shape that was found.
pub struct Sighting {
    pub complex: Arc<Complex>,
    pub line: usize,
    /// Of those that it was made from: the one that holds the value of an open variable, or else the largest.
    pub parent: Option<Shape>,
}

#[derive(Default)]
struct Population {
    species: FxHashSet<Bag>,
    /// Those that the steps have been shown.
    shown: Vec<Bag>,
    /// Each step that takes them, with the place of the reactant.
    takers: Vec<(usize, usize)>,
}

pub struct Census<'s> {
    followed: &'s FxHashSet<Name>,
    work_left: usize,
    agents: Vec<Agent>,
    agent_ids: FxHashMap<Agent, AgentId>,
    steps: Vec<Step>,
    populations: FxHashMap<Shape, Population>,
    waiting: std::collections::VecDeque<(Shape, Bag)>,
    /// In the order in which they were found.
    pub sightings: Vec<Sighting>,
}

fn bag(agents: impl IntoIterator<Item = (AgentId, u32)>) -> Bag {
    let mut all: Bag = agents.into_iter().collect();
    all.sort_unstable();
    all.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        kept.1 += if is_same { next.1 } else { 0 };
        is_same
    });
    all
}

/// A species' agents, partly dealt out to the roles.
#[derive(Clone)]
struct Deal {
    left: Bag,
    /// Each with its product.
    given: SmallVec<[(usize, AgentId, u32); 4]>,
    /// How many the present role still needs.
    lacking: u32,
}

impl<'s> Census<'s> {
    pub fn new(followed: &'s FxHashSet<Name>, work: usize) -> Census<'s> {
        let (agents, agent_ids, steps, populations, waiting, sightings) = Default::default();
        Census { followed, work_left: work, agents, agent_ids, steps, populations, waiting, sightings }
    }

    fn spend(&mut self, work: usize) -> Result<(), Exhausted> {
        self.work_left = self.work_left.checked_sub(work).ok_or(Exhausted)?;
        Ok(())
    }

    /// Without the sites that are not followed.
    fn agent_id(&mut self, agent: &Agent) -> AgentId {
        let followed = agent.sites.iter().filter(|site| site.state.is_some() && self.followed.contains(&site.name));
        let agent = Agent { sites: followed.copied().collect(), ..*agent };
        *self.agent_ids.entry(agent).or_insert_with_key(|agent| {
            self.agents.push(agent.clone());
            self.agents.len() as AgentId - 1
        })
    }

    /// Gives the number of the step.
    pub fn add(&mut self, line: usize, rule: &Rule) -> Result<usize, Exhausted> {
        let mut fates = rule.left.iter().map(|term| vec![Fates::new(); term.complex.agents.len()]).collect_vec();
        let mut products = Vec::new();
        for (index, (term, pairs)) in rule.products().enumerate() {
            let mut created = Vec::new();
            for (agent, pair) in term.complex.agents.iter().zip(pairs) {
                let agent = self.agent_id(agent);
                match pair.left {
                    Some(left) => fates[left.complex()][left.agent()].push((index, agent)),
                    None => created.push((agent, 1)),
                }
            }
            let givers = pairs.iter().filter_map(|pair| pair.left).map(|left| left.complex()).dedup().sorted().dedup();
            let gifts = givers.map(|reactant| (reactant, FxHashSet::default())).collect();
            products.push(Product { complex: term.complex.clone(), created: bag(created), gifts });
        }
        let step = self.steps.len();
        let roles = rule.left.iter().zip(fates).map(|(term, fates)| self.roles(&term.complex, fates)).collect();
        let holds_value = |complex: &Complex| {
            let mut wanted = rule.found.iter().flat_map(|value| &value.agents);
            wanted.all(|wanted| complex.agents.iter().any(|agent| agent.name == wanted.name.name))
        };
        let reactants = rule.left.iter().map(|term| &term.complex);
        let parent =
            reactants.max_by_key(|complex| (holds_value(complex), complex.agents.len())).map(|complex| complex.shape);
        let unmet = rule.left.len();
        self.steps.push(Step { line, roles, is_met: vec![false; unmet], unmet, products, parent });
        if unmet == 0 {
            self.make_all(step)?;
        }
        for (reactant, term) in rule.left.iter().enumerate() {
            let population = self.populations.entry(term.complex.shape).or_default();
            population.takers.push((step, reactant));
            for species in population.shown.clone() {
                self.show(step, reactant, &species)?;
            }
        }
        Ok(step)
    }

    /// The most demanding come first, so that the others need only take what is left.
    fn roles(&mut self, reactant: &Complex, fates: Vec<Fates>) -> Vec<Role> {
        let runs = reactant.agents.iter().zip(fates).dedup_with_count();
        let mut roles = runs
            .map(|(count, (agent, fates))| Role { pattern: self.agent_id(agent), fates, count: count as u32 })
            .collect_vec();
        let demands = |role: &Role| std::cmp::Reverse(self.agents[role.pattern as usize].sites.len());
        roles.sort_by(|one, other| {
            (demands(one), one.pattern, &one.fates).cmp(&(demands(other), other.pattern, &other.fates))
        });
        roles.dedup_by(|next, kept| {
            let is_same = next.pattern == kept.pattern && next.fates == kept.fates;
            kept.count += if is_same { next.count } else { 0 };
            is_same
        });
        roles
    }

    pub fn can_fire(&self, step: usize) -> bool {
        self.steps[step].unmet == 0
    }

    /// Shows one new species to the steps that take it. False if there is none.
    pub fn advance(&mut self) -> Result<bool, Exhausted> {
        let Some((shape, species)) = self.waiting.pop_front() else { return Ok(false) };
        let population = self.populations.entry(shape).or_default();
        population.shown.push(species.clone());
        for (step, reactant) in population.takers.clone() {
            self.show(step, reactant, &species)?;
        }
        Ok(true)
    }

    fn changed(&mut self, agent: AgentId, [pattern, product]: [AgentId; 2]) -> AgentId {
        let [pattern, product] = [pattern, product].map(|id| &self.agents[id as usize].sites);
        if pattern.is_empty() && product.is_empty() {
            return agent;
        }
        let mut changed = self.agents[agent as usize].clone();
        changed.overwrite(pattern);
        changed.overwrite(product);
        self.agent_id(&changed)
    }

    /// Each way to give one more role its agents.
    fn deal(&mut self, role: &Role, species: &Bag, mut deals: Vec<Deal>) -> Result<Vec<Deal>, Exhausted> {
        let pattern = &self.agents[role.pattern as usize];
        let fitting: SmallVec<[usize; 4]> =
            species.iter().positions(|&(agent, _)| pattern.overlaps(&self.agents[agent as usize])).collect();
        for deal in &mut deals {
            deal.lacking = role.count;
        }
        for (rank, &place) in fitting.iter().enumerate() {
            let outcomes: Fates = role
                .fates
                .iter()
                .map(|&(product, states)| (product, self.changed(species[place].0, [role.pattern, states])))
                .collect();
            for deal in std::mem::take(&mut deals) {
                let to_come: u32 = fitting[rank + 1..].iter().map(|&later| deal.left[later].1).sum();
                for taken in deal.lacking.saturating_sub(to_come)..=deal.lacking.min(deal.left[place].1) {
                    self.spend(species.len())?;
                    let mut next = Deal { lacking: deal.lacking - taken, ..deal.clone() };
                    next.left[place].1 -= taken;
                    next.given
                        .extend(outcomes.iter().filter(|_| taken > 0).map(|&(product, agent)| (product, agent, taken)));
                    deals.push(next);
                }
            }
        }
        deals.retain(|deal| deal.lacking == 0);
        Ok(deals)
    }

    fn show(&mut self, step: usize, reactant: usize, species: &Bag) -> Result<(), Exhausted> {
        self.spend(species.len())?;
        let roles = std::mem::take(&mut self.steps[step].roles[reactant]);
        let mut deals = vec![Deal { left: species.clone(), given: SmallVec::new(), lacking: 0 }];
        for role in &roles {
            deals = self.deal(role, species, deals)?;
        }
        self.steps[step].roles[reactant] = roles;
        for deal in &deals {
            for product in deal.given.iter().map(|(product, ..)| *product).sorted_unstable().dedup() {
                let given = deal.given.iter().filter(|(other, ..)| *other == product);
                let gift = bag(given.map(|&(_, agent, count)| (agent, count)));
                let mut givers = self.steps[step].products[product].gifts.iter_mut();
                let is_new = givers.any(|(giver, gifts)| *giver == reactant && gifts.insert(gift.clone()));
                if is_new && self.can_fire(step) {
                    self.make(step, product, Some((reactant, gift)))?;
                }
            }
        }
        if !deals.is_empty() && !std::mem::replace(&mut self.steps[step].is_met[reactant], true) {
            self.steps[step].unmet -= 1;
            if self.can_fire(step) {
                self.make_all(step)?;
            }
        }
        Ok(())
    }

    fn make_all(&mut self, step: usize) -> Result<(), Exhausted> {
        (0..self.steps[step].products.len()).try_for_each(|product| self.make(step, product, None))
    }

    /// From all that the reactants have given, or from one new gift and all that the others have.
    fn make(&mut self, step: usize, product: usize, new: Option<(usize, Bag)>) -> Result<(), Exhausted> {
        let Step { line, products, parent, .. } = &self.steps[step];
        let Product { complex, created, gifts } = &products[product];
        let (new_giver, new_gift) = new.unzip();
        let mut made = vec![bag(created.iter().copied().chain(new_gift.into_iter().flatten()))];
        for (_, gifts) in gifts.iter().filter(|(giver, _)| Some(*giver) != new_giver) {
            self.work_left = self.work_left.checked_sub(made.len().saturating_mul(gifts.len())).ok_or(Exhausted)?;
            let joined = made.iter().cartesian_product(gifts).map(|(part, gift)| bag(part.iter().chain(gift).copied()));
            made = joined.sorted_unstable().dedup().collect();
        }
        let population = self.populations.entry(complex.shape).or_default();
        if population.species.is_empty() {
            self.sightings.push(Sighting { complex: complex.clone(), line: *line, parent: *parent });
        }
        for species in made {
            if population.species.insert(species.clone()) {
                self.waiting.push_back((complex.shape, species));
            }
        }
        Ok(())
    }
}
