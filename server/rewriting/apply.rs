//! Applies rules to given species. The closure, the state space and redundancy all stand on this.
//!
//! It takes two steps. When a species is first met, `embed` finds each way to lay a rule's reactant on it: an
//! *embedding*. To `fire` a rule, the caller picks one embedding for each reactant; the agents under the pattern then
//! take the states that the right side states, and are regrouped as it groups them.
//!
//! Take `K(S{u}).K::c + A::c => K(S{p}).K.A::c` and the species `K(S{u}, T{a}).K(S{u}, T{i})::c`. Either subunit can
//! be the `K(S{u})`, so there are two embeddings. With the first of them and `A::c`, the rule gives
//! `A.K(S{p}, T{a}).K(S{u}, T{i})::c`. Had the subunits been equal, there would have been one embedding.

use std::cell::OnceCell;
use std::ops::Range;

use bcsl_model::{Agent, Complex, Kinetics, Position, Rule, Signature, positions};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::budget::{Budget, Work};
use super::by_state::PatternIndex;
use super::combinations::{Pick, Selection, Unlimited, choose, each};
use super::mixture::{Embedding, EmbeddingId, Mixture};
use super::reactants::{ReactantClasses, reactant_classes};
use super::species::{AgentId, AgentIds, SpeciesId, SpeciesIds, SpeciesTable};
use super::symmetry::symmetries;
use super::ways::FateGroups;

/// Rules, indexed by the shapes that they consume.
pub struct RuleIndex<'m> {
    pub rules: Vec<&'m Rule>,
    classes: Vec<ReactantClasses>,
    /// The number of each rule's first class, and then the number of classes.
    first_class: Vec<u32>,
    consumers: PatternIndex,
    /// By rule, for those under `mass` in which there is anything to count; worked out when first needed.
    counting: FxHashMap<usize, OnceCell<Counting>>,
    signature: &'m Signature,
}

struct Counting {
    groups: Vec<FateGroups>,
    symmetries: f64,
}

/// The product that a created agent goes into.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Host {
    /// The product whose agents start at this index of the right side.
    Complex(usize),
    /// A product of this agent alone, in this compartment.
    Alone(Name),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Created<'r> {
    pattern: &'r Agent,
    host: Host,
    /// Among all agents of the right side.
    index: usize,
}

impl<'m> RuleIndex<'m> {
    pub fn new(rules: Vec<&'m Rule>, signature: &'m Signature) -> RuleIndex<'m> {
        let classes = rules.iter().map(|rule| reactant_classes(rule)).collect_vec();
        let mut first_class = vec![0];
        for (rule, classes) in classes.iter().enumerate() {
            first_class.push(first_class[rule] + classes.len() as u32);
        }
        let patterns = (0..)
            .zip(rules.iter().zip(&classes))
            .flat_map(|(index, (rule, classes))| classes.iter().map(move |class| (index, class.pattern(rule))));
        let consumers = PatternIndex::new(patterns);
        let has_like_agents = |rule: &Rule| {
            positions(&rule.left).nth(1).is_some()
                && !positions(&rule.left).map(|(_, agent)| agent.type_()).all_unique()
        };
        let counted = rules.iter().positions(|rule| rule.kinetics == Kinetics::Mass && has_like_agents(rule));
        let counting = counted.map(|rule| (rule, OnceCell::new())).collect();
        RuleIndex { rules, classes, first_class, consumers, counting, signature }
    }

    fn counting(&self, index: usize) -> Option<&Counting> {
        let rule = self.rules[index];
        Some(
            self.counting
                .get(&index)?
                .get_or_init(|| Counting { groups: FateGroups::of(rule), symmetries: symmetries(rule) }),
        )
    }

    pub fn class_count(&self) -> usize {
        self.first_class[self.rules.len()] as usize
    }

    /// The number of each of the rule's classes of interchangeable reactants, and how many reactants it has.
    pub fn classes_of(&self, rule: usize) -> impl Iterator<Item = (usize, usize)> {
        (self.first_class[rule] as usize..).zip(self.classes[rule].iter().map(|class| class.complexes.len()))
    }

    /// The number of the class of each of the rule's reactants, in the order of the left side.
    pub fn class_by_reactant(&self, rule: usize) -> SmallVec<[usize; 4]> {
        let mut numbers = smallvec![0; self.rules[rule].left.len()];
        for (class, number) in self.classes[rule].iter().zip(self.first_class[rule] as usize..) {
            for &complex in &class.complexes {
                numbers[usize::from(complex)] = number;
            }
        }
        numbers
    }

    /// Adds the ways in which a species is a reactant to the mixture.
    pub fn embed(&self, species: SpeciesId, mixture: &mut Mixture, budget: &Budget) -> Work<Range<EmbeddingId>> {
        let start = mixture.embeddings.len() as EmbeddingId;
        for rule in self.consumers.candidates(&mixture.table, species) {
            let index = rule as usize;
            budget.spend(self.classes[index].len())?;
            for (reactants, class) in self.classes[index].iter().zip(self.first_class[index]..) {
                let first = mixture.embeddings.len();
                let found = |agents| mixture.embeddings.push(Embedding { species, rule, class, agents, chance: 1.0 });
                reactants.embed(self.rules[index], species, &mixture.table, budget, found)?;
                if let Some(counting) = self.counting(index) {
                    let found = &mut mixture.embeddings[first..];
                    let ways = counting.groups[usize::from(reactants.complexes[0])]
                        .ways(found.iter().map(|embedding| &embedding.agents));
                    for (embedding, ways) in found.iter_mut().zip(ways) {
                        embedding.chance = ways;
                    }
                } else if let several @ [_, _, ..] = &mut mixture.embeddings[first..] {
                    let chances = reactants.chances(several.iter().map(|embedding| &embedding.agents));
                    for (embedding, chance) in several.iter_mut().zip(chances) {
                        embedding.chance = chance;
                    }
                }
            }
        }
        Ok(start..mixture.embeddings.len() as EmbeddingId)
    }

    /// The picked embeddings, which come class by class, in the order of the left side.
    fn arrange(&self, rule: usize, picks: &[Pick]) -> SmallVec<[EmbeddingId; 4]> {
        let mut arranged = smallvec![0; self.rules[rule].left.len()];
        for (&complex, embedding) in self.classes[rule].iter().flat_map(|class| &class.complexes).zip(each(picks)) {
            arranged[usize::from(complex)] = embedding;
        }
        arranged
    }

    /// Calls `visit` with the reactants and the products, once for each completion of the created agents. The
    /// number is the chance of that outcome, summed over the orders in which the patterns can take these species.
    /// Under `mass`, it is the number of ways.
    pub fn fire(
        &self,
        index: usize,
        picks: &[Pick],
        mixture: &mut Mixture,
        budget: &Budget,
        mut visit: impl FnMut(&[SpeciesId], &[SpeciesId], f64) -> Work,
    ) -> Work {
        let rule = self.rules[index];
        let Mixture { table, embeddings } = mixture;
        let arranged = self.arrange(index, picks);
        let reactants: SpeciesIds = arranged.iter().map(|&id| embeddings[id as usize].species).collect();
        let mut weight: f64 = arranged.iter().map(|&id| embeddings[id as usize].chance).product();
        for class in self.classes[index].iter().filter(|class| class.complexes.len() > 1) {
            weight *= orders(class.complexes.iter().map(|&complex| arranged[usize::from(complex)]), 1.0);
        }
        weight /= self.counting(index).map_or(1.0, |counting| counting.symmetries);
        let mut agents = SmallVec::<[AgentId; 8]>::new();
        let mut created = Vec::new();
        for (term, pairs) in rule.products() {
            let host =
                if pairs.len() == 1 { Host::Alone(term.complex.compartment) } else { Host::Complex(agents.len()) };
            for (pattern, pair) in term.complex.agents.iter().zip(pairs) {
                let Some(left) = pair.left else {
                    created.push(Created { pattern, host, index: agents.len() });
                    agents.push(0);
                    continue;
                };
                let mut id = embeddings[arranged[left.complex()] as usize].agents[left.agent()];
                if !pattern.matches(table.agent(id)) {
                    let mut changed = table.agent(id).clone();
                    budget.spend(4 + changed.sites.len())?;
                    changed.overwrite(&pattern.sites);
                    id = table.add_agent(changed);
                }
                agents.push(id);
            }
        }
        let mut finish = |agents: &[AgentId], table: &mut SpeciesTable, chance: f64| {
            budget.spend(4 + reactants.len() + 2 * agents.len())?;
            let mut products = SpeciesIds::new();
            let mut start = 0;
            for term in &rule.right {
                let end = start + term.complex.agents.len();
                products.push(table.add_species(AgentIds::from_slice(&agents[start..end]), &term.complex));
                start = end;
            }
            visit(&reactants, &products, weight * chance)
        };
        if created.is_empty() {
            return finish(&agents, table, 1.0);
        }
        self.create(created, agents, table, budget, finish)
    }

    /// Calls `finish` with the right side's agents and their chance, for each way to complete the created ones.
    fn create(
        &self,
        mut created: Vec<Created>,
        mut agents: SmallVec<[AgentId; 8]>,
        table: &mut SpeciesTable,
        budget: &Budget,
        mut finish: impl FnMut(&[AgentId], &mut SpeciesTable, f64) -> Work,
    ) -> Work {
        // Like agents that are created in the same place are interchangeable.
        created.sort();
        let alike = created.chunk_by(|a, b| (a.pattern, a.host) == (b.pattern, b.host));
        let options: Vec<_> =
            alike.clone().map(|like| self.completions(like[0].pattern, table, budget)).try_collect()?;
        let selections = alike.zip(&options).map(|(like, items)| Selection { count: like.len(), items }).collect_vec();
        choose(&selections, &Unlimited, budget, |picks| {
            for (created, agent) in created.iter().zip(each(picks)) {
                agents[created.index] = agent;
            }
            let mut picked = each(picks);
            let chances =
                selections.iter().map(|like| orders(picked.by_ref().take(like.count), 1.0 / like.items.len() as f64));
            finish(&agents, table, chances.product())
        })
    }

    fn completions(&self, pattern: &Agent, table: &mut SpeciesTable, budget: &Budget) -> Work<Vec<AgentId>> {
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
            table.add_agent(agent.clone())
        };
        Ok((0..count).map(complete).collect())
    }

    /// The products of a firing, with the created agents left as the rule states them.
    pub fn products(&self, index: usize, picks: &[Pick], mixture: &Mixture) -> Vec<Complex> {
        let arranged = self.arrange(index, picks);
        let reactant =
            |at: Position| mixture.table.agent(mixture.embeddings[arranged[at.complex()] as usize].agents[at.agent()]);
        self.rules[index].products_from(reactant).collect()
    }
}

/// In how many orders the items can stand, times `chance` for each item.
fn orders(items: impl Iterator<Item = u32>, chance: f64) -> f64 {
    let mut items: SmallVec<[u32; 8]> = items.collect();
    items.sort_unstable();
    let repeats = items.chunk_by(|a, b| a == b).flat_map(|equal| 1..=equal.len());
    (1..).zip(repeats).map(|(place, repeat)| chance * f64::from(place) / repeat as f64).product()
}
