//! A closure that is approximate only where it has to be.
//!
//! The species of a shape are listed until they are too many. From then on the shape is *large*, and for each kind of
//! agent in it only the set of its whole site combinations is kept. What is lost is which combinations of two agents
//! come together in one large complex.
//!
//! A dimer of two receptors with ten sites has 524,800 species, but its receptors have 1,024 combinations: one small
//! diagram. The kinase that the dimer activates is another shape, and keeps its exact list.

use std::collections::{BTreeMap, BTreeSet};

use bcsl_model::{Agent, Complex, Kind, Pair, Position, Rule, Shape, Signature, Term, Type};
use bcsl_rewriting::{AgentIds, Budget, EmbeddingId, Mixture, RuleIndex, SpeciesId, Work};
use biodivine_lib_bdd::Bdd;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::made::Made;
use super::setup::Setup;
use super::site_sets::{SiteSets, union};

/// A shape is large once its species have this many agents and sites in all.
const LISTED_SIZE: usize = 8_000;

pub struct Local {
    sets: SiteSets,
    mixture: Mixture,
    listed: FxHashMap<Shape, Vec<SpeciesId>>,
    large: FxHashMap<Shape, FxHashMap<Type, Bdd>>,
    made: Made,
    /// One complex of each large shape, without states.
    pub approximated: Vec<Complex>,
}

impl Local {
    pub fn new(setup: Setup, budget: &Budget) -> Work<Local> {
        Local::listing_up_to(LISTED_SIZE, setup, budget)
    }

    pub fn listing_up_to(listed_size: usize, setup: Setup, budget: &Budget) -> Work<Local> {
        let sources = setup.sources().map(|(_, source)| source).collect_vec();
        let kept = setup.model.rules().enumerate().filter(|(index, _)| setup.has(*index));
        let rules = sources.iter().chain(kept.map(|(_, at)| at.rule)).collect_vec();
        let by_shape = |side: fn(&Rule) -> &[Term]| {
            let mut found: FxHashMap<Shape, Vec<usize>> = FxHashMap::default();
            for (index, rule) in rules.iter().enumerate() {
                for shape in side(rule).iter().map(|term| term.complex.shape).dedup() {
                    found.entry(shape).or_default().push(index);
                }
            }
            found
        };
        let consumers = by_shape(|rule| &rule.left);
        let producers = by_shape(|rule| &rule.right);
        let count = rules.len();
        let index = RuleIndex::new(rules, &setup.model.signature);
        let local = Local {
            sets: SiteSets::new(setup.model)?,
            mixture: Mixture::default(),
            listed: FxHashMap::default(),
            large: FxHashMap::default(),
            made: Made::default(),
            approximated: Vec::new(),
        };
        let mut builder = Builder {
            local,
            listed_size,
            signature: &setup.model.signature,
            embeddings: vec![Vec::new(); index.class_count()],
            index: &index,
            budget,
            waiting: (0..count).collect(),
            fired: vec![false; count],
            consumers: &consumers,
            producers: &producers,
        };
        // In sweeps from the first rule to the last, so that none runs far ahead of the others.
        let mut next = 0;
        while let Some(&rule) = builder.waiting.range(next..).next().or(builder.waiting.first()) {
            builder.waiting.remove(&rule);
            builder.apply(rule)?;
            next = rule + 1;
        }
        Ok(builder.local)
    }

    /// For each agent of a pattern of a large shape, the combinations that it may have. None if one has none.
    fn combinations(&self, pattern: &Complex) -> Option<Vec<Bdd>> {
        let sets = self.large.get(&pattern.shape)?;
        let of_agent =
            |agent: &Agent| Some(self.sets.matching(sets.get(&agent.type_())?, agent)).filter(|set| !set.is_false());
        pattern.agents.iter().map(of_agent).collect()
    }

    /// A guess at what listing would take, if in the large shapes all the agents' combinations come together.
    pub fn work_to_list(&self, setup: Setup) -> f64 {
        let species = |complex: &Complex| {
            let Some(sets) = self.large.get(&complex.shape) else {
                return self.listed.get(&complex.shape).map_or(0, Vec::len) as f64;
            };
            let multisets = |(agents, type_): (usize, Type)| {
                let combinations = sets.get(&type_).map_or(0.0, |set| self.sets.count(set, type_));
                (0..agents).map(|taken| (combinations + taken as f64) / (taken + 1) as f64).product::<f64>()
            };
            complex.agents.iter().map(Agent::type_).sorted().dedup_with_count().map(multisets).product()
        };
        let work = |rule: &Rule| {
            let width: usize = rule.left.iter().map(|term| width(&setup.model.signature, &term.complex)).sum();
            rule.left.iter().map(|term| species(&term.complex)).product::<f64>() * (10 + 2 * width) as f64
        };
        let created: f64 = self.approximated.iter().map(species).sum();
        10.0 * created + setup.model.rules().map(|at| work(at.rule)).sum::<f64>()
    }

    pub fn may_occur(&self, pattern: &Complex) -> bool {
        match self.listed.get(&pattern.shape) {
            Some(species) => species.iter().any(|&species| self.mixture.table.matches(pattern, species)),
            None => self.combinations(pattern).is_some() && self.made.may_give(pattern),
        }
    }
}

/// In agents and sites.
fn width(signature: &Signature, complex: &Complex) -> usize {
    let sites = |agent: &Agent| if agent.kind == Kind::Atomic { 1 } else { signature.sites(agent.name).len() };
    complex.agents.iter().map(|agent| 1 + sites(agent)).sum()
}

/// What a reactant may be.
enum Source {
    /// The embeddings of this class.
    Listed(usize),
    /// A set for each agent.
    Large(Vec<Bdd>),
}

/// Some of a product's agents, in each way that they can be.
type Part = Vec<AgentIds>;

struct Builder<'a> {
    local: Local,
    listed_size: usize,
    signature: &'a Signature,
    index: &'a RuleIndex<'a>,
    budget: &'a Budget,
    /// By class of reactant.
    embeddings: Vec<Vec<EmbeddingId>>,
    /// The rules that may have something new to give.
    waiting: BTreeSet<usize>,
    fired: Vec<bool>,
    consumers: &'a FxHashMap<Shape, Vec<usize>>,
    producers: &'a FxHashMap<Shape, Vec<usize>>,
}

impl Builder<'_> {
    fn wake(&mut self, rules: &FxHashMap<Shape, Vec<usize>>, shape: Shape) -> Work {
        let rules = rules.get(&shape).map_or(&[][..], |rules| rules);
        self.waiting.extend(rules);
        self.budget.spend(4 * rules.len())
    }

    /// None if nothing that is known so far can be this reactant of the rule.
    fn source(&self, rule: usize, reactant: &Complex, class: usize) -> Option<Source> {
        if !self.local.large.contains_key(&reactant.shape) {
            return (!self.embeddings[class].is_empty()).then_some(Source::Listed(class));
        }
        if !self.fired[rule] && !self.local.made.may_give(reactant) {
            return None;
        }
        self.local.combinations(reactant).map(Source::Large)
    }

    fn apply(&mut self, index: usize) -> Work {
        let rule = self.index.rules[index];
        self.budget.spend(20 * rule.pairs.len())?;
        let mut sources = Vec::new();
        for (term, class) in rule.left.iter().zip(self.index.class_by_reactant(index)) {
            let Some(source) = self.source(index, &term.complex, class) else { return Ok(()) };
            sources.push(source);
        }
        let is_first = !std::mem::replace(&mut self.fired[index], true);
        if is_first {
            self.local.made.add(rule);
        }
        for (term, pairs) in rule.products() {
            let product = &*term.complex;
            let is_new = if self.local.large.contains_key(&product.shape) {
                self.widen(product, pairs, &sources)?
            } else {
                self.list(product, pairs, &sources)?
            };
            if is_new || is_first {
                self.wake(self.consumers, product.shape)?;
            }
        }
        Ok(())
    }

    /// The distinct agents that the reactants of a class have at these places.
    fn agents_at(&self, class: usize, places: &[usize]) -> Work<Part> {
        self.budget.spend(self.embeddings[class].len() * (2 + places.len()))?;
        let agents = |&id: &EmbeddingId| {
            places.iter().map(|&place| self.local.mixture.embeddings[id as usize].agents[place]).collect()
        };
        let mut all: Part = self.embeddings[class].iter().map(agents).collect();
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    fn set_of(&self, pattern: &Agent, left: Option<Position>, sources: &[Source]) -> Work<Bdd> {
        let sets = &self.local.sets;
        let Some(left) = left else { return sets.completions(pattern, self.budget) };
        let before = match &sources[left.complex()] {
            Source::Large(agents) => agents[left.agent()].clone(),
            Source::Listed(class) => {
                self.agents_at(*class, &[left.agent()])?.iter().try_fold(sets.empty(), |set, agent| {
                    union(&set, &sets.completions(self.local.mixture.table.agent(agent[0]), self.budget)?, self.budget)
                })?
            }
        };
        Ok(sets.overwritten(&before, pattern))
    }

    /// Adds a product of a large shape, and tells whether anything was new.
    fn widen(&mut self, product: &Complex, pairs: &[Pair], sources: &[Source]) -> Work<bool> {
        let mut is_new = false;
        for (agent, pair) in product.agents.iter().zip(pairs) {
            let set = self.set_of(agent, pair.left, sources)?;
            let known = self.local.large.entry(product.shape).or_default().entry(agent.type_());
            let known = known.or_insert_with(|| self.local.sets.empty());
            let wider = union(known, &set, self.budget)?;
            is_new |= wider != *known;
            *known = wider;
        }
        Ok(is_new)
    }

    /// The choices for a product's agents: together for those of one listed reactant, and else each on its own.
    /// None if they make more than `most` combinations.
    fn parts(&mut self, product: &Complex, pairs: &[Pair], sources: &[Source], most: f64) -> Work<Option<Vec<Part>>> {
        let mut parts = Vec::new();
        let mut combinations = 1.0;
        let mut together: BTreeMap<_, (Vec<usize>, Vec<&Agent>)> = BTreeMap::new();
        for (pattern, pair) in product.agents.iter().zip(pairs) {
            if let Some((left, &Source::Listed(class))) = pair.left.map(|left| (left, &sources[left.complex()])) {
                let (places, patterns) = together.entry((left.complex(), class)).or_default();
                places.push(left.agent());
                patterns.push(pattern);
                continue;
            }
            let set = self.set_of(pattern, pair.left, sources)?;
            combinations *= self.local.sets.count(&set, pattern.type_());
            if combinations > most {
                return Ok(None);
            }
            let agents = self.local.sets.list(&set, pattern.type_(), self.budget)?;
            parts.push(agents.into_iter().map(|agent| smallvec![self.local.mixture.table.add_agent(agent)]).collect());
        }
        for ((_, class), (places, patterns)) in together {
            let mut part = self.agents_at(class, &places)?;
            let table = &mut self.local.mixture.table;
            for (id, pattern) in part.iter_mut().flat_map(|agents| agents.iter_mut().zip(&patterns)) {
                if !pattern.matches(table.agent(*id)) {
                    let mut changed = table.agent(*id).clone();
                    self.budget.spend(4 + changed.sites.len())?;
                    changed.overwrite(&pattern.sites);
                    *id = table.add_agent(changed);
                }
            }
            combinations *= part.len() as f64;
            parts.push(part);
        }
        Ok((combinations <= most).then_some(parts))
    }

    /// Adds a product of a listed shape, and tells whether anything was new.
    fn list(&mut self, product: &Complex, pairs: &[Pair], sources: &[Source]) -> Work<bool> {
        let most = self.listed_size.div_ceil(width(self.signature, product));
        let before = self.local.mixture.table.len();
        // Like agents give one species in several orders.
        let Some(parts) = self.parts(product, pairs, sources, 4.0 * most as f64)? else { return self.enlarge(product) };
        for choice in parts.iter().multi_cartesian_product() {
            self.budget.spend(4 + 2 * pairs.len())?;
            self.local.mixture.table.add_species(choice.into_iter().flatten().copied().collect(), product);
        }
        let new = before as SpeciesId..self.local.mixture.table.len() as SpeciesId;
        let listed = self.local.listed.entry(product.shape).or_default();
        listed.extend(new.clone());
        if listed.len() > most {
            return self.enlarge(product);
        }
        for species in new.clone() {
            for id in self.index.embed(species, &mut self.local.mixture, self.budget)? {
                self.embeddings[self.local.mixture.embeddings[id as usize].class as usize].push(id);
            }
        }
        Ok(!new.is_empty())
    }

    /// The list is dropped, and the rules that made it fill the sets instead.
    fn enlarge(&mut self, product: &Complex) -> Work<bool> {
        self.local.listed.remove(&product.shape);
        self.local.large.insert(product.shape, FxHashMap::default());
        self.local.approximated.push(product.without_context());
        self.wake(self.producers, product.shape)?;
        Ok(true)
    }
}
