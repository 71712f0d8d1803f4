//! Sets of whole site combinations of one kind of agent, as binary decision diagrams.
//!
//! Each site's state is a number in a few bits. Forty sites that switch freely are then the diagram "true", and
//! "`S1{p}` only with `S0{p}`" adds two nodes to it, where a list would have 2^40 entries.

use std::ops::Range;

use bcsl_model::{Agent, Model, Signature, Site, Type};
use bcsl_rewriting::{Budget, Exhausted, Work};
use bcsl_syntax::Name;
use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// Combinations are counted in a floating-point number.
const MOST_BITS: usize = 1_000;
const MOST_NODES: usize = 20_000;
const WORK_PER_OPERATION: usize = 40;

type Bits = Vec<(BddVariable, bool)>;

pub struct SiteSets {
    variables: BddVariableSet,
    signature: Signature,
    /// Each site with its bits. Sites that rules name together are neighbours, which keeps diagrams small.
    layouts: FxHashMap<Type, Vec<(Name, Range<usize>)>>,
}

impl SiteSets {
    pub fn new(model: &Model) -> Work<SiteSets> {
        let signature = &model.signature;
        let agents = model.meanings.iter().flat_map(|meaning| meaning.complexes()).flat_map(|complex| &complex.agents);
        let mut orders: FxHashMap<Type, Vec<Name>> = FxHashMap::default();
        for agent in agents.sorted_by_key(|agent| agent.sites.len()) {
            let order = orders.entry(agent.type_()).or_default();
            order.extend(agent.stated().map(|(site, _)| site).filter(|_| agent.sites.len() > 1));
        }
        let mut most = 1;
        let lay_out = |(type_, order): (Type, Vec<Name>)| {
            let all = signature.spell_out(&Agent::open(type_)).sites.into_iter().map(|site| site.name);
            let mut end = 0;
            let with_bits = |site| {
                let start = end;
                end += signature.states(site).len().next_power_of_two().ilog2() as usize;
                (site, start..end)
            };
            let layout = order.into_iter().chain(all).unique().map(with_bits).collect();
            most = most.max(end);
            (type_, layout)
        };
        let layouts = orders.into_iter().map(lay_out).collect();
        if most > MOST_BITS {
            return Err(Exhausted);
        }
        let variables = BddVariableSet::new_anonymous(most as u16);
        Ok(SiteSets { variables, signature: signature.clone(), layouts })
    }

    fn spell(bits: &Range<usize>, number: usize) -> impl Iterator<Item = (BddVariable, bool)> + use<> {
        bits.clone().enumerate().map(move |(place, bit)| (BddVariable::from_index(bit), number >> place & 1 == 1))
    }

    /// None if the agent states what the model does not have.
    fn bits(&self, agent: &Agent) -> Option<Bits> {
        let mut all = Bits::new();
        let mut found = 0;
        for (site, bits) in self.layouts.get(&agent.type_())? {
            let Some(state) = agent.state(*site) else { continue };
            all.extend(Self::spell(bits, self.signature.states(*site).binary_search(&state).ok()?));
            found += 1;
        }
        (found == agent.stated().count()).then_some(all)
    }

    pub fn empty(&self) -> Bdd {
        self.variables.mk_false()
    }

    /// Those of the set that match the pattern.
    pub fn matching(&self, set: &Bdd, pattern: &Agent) -> Bdd {
        match self.bits(pattern) {
            None => self.empty(),
            Some(bits) if bits.is_empty() => set.clone(),
            Some(bits) => set.select(&bits),
        }
    }

    /// Every way to fill the pattern's open sites.
    pub fn completions(&self, pattern: &Agent, budget: &Budget) -> Work<Bdd> {
        let mut set = self.matching(&self.variables.mk_true(), pattern);
        for (site, bits) in self.layouts.get(&pattern.type_()).into_iter().flatten() {
            let states = self.signature.states(*site).len();
            if pattern.state(*site).is_none() && states > 1 && !states.is_power_of_two() {
                let with_state = |number| set.select(&Self::spell(bits, number).collect_vec());
                set = (0..states).try_fold(self.empty(), |all, number| union(&all, &with_state(number), budget))?;
            }
        }
        Ok(set)
    }

    /// The set after its agents have taken the states that `pattern` states.
    pub fn overwritten(&self, set: &Bdd, pattern: &Agent) -> Bdd {
        match self.bits(pattern) {
            Some(bits) if !bits.is_empty() => set.exists(&bits.iter().map(|(bit, _)| *bit).collect_vec()).select(&bits),
            _ => set.clone(),
        }
    }

    pub fn count(&self, set: &Bdd, type_: Type) -> f64 {
        let used = self.layouts[&type_].last().map_or(0, |(_, bits)| bits.end);
        set.cardinality() / 2f64.powi(i32::from(self.variables.num_vars()) - used as i32)
    }

    pub fn list(&self, set: &Bdd, type_: Type, budget: &Budget) -> Work<Vec<Agent>> {
        let mut partial = vec![(self.signature.fill(&Agent::open(type_)), set.clone())];
        for (site, bits) in self.layouts[&type_].iter().filter(|(_, bits)| !bits.is_empty()) {
            for (agent, rest) in std::mem::take(&mut partial) {
                for (number, &state) in self.signature.states(*site).iter().enumerate() {
                    budget.spend(WORK_PER_OPERATION + rest.size())?;
                    let rest = rest.restrict(&Self::spell(bits, number).collect_vec());
                    if !rest.is_false() {
                        let mut agent = agent.clone();
                        agent.overwrite(&[Site { name: *site, state: Some(state) }]);
                        partial.push((agent, rest));
                    }
                }
            }
        }
        Ok(partial.into_iter().map(|(agent, _)| agent).collect())
    }
}

pub fn union(one: &Bdd, other: &Bdd, budget: &Budget) -> Work<Bdd> {
    budget.spend(WORK_PER_OPERATION + 4 * (one.size() + other.size()))?;
    Bdd::binary_op_with_limit(MOST_NODES, one, other, op_function::or).ok_or(Exhausted)
}
