//! The states of each atomic and the sites of each structure, declared or inferred.

use std::sync::Arc;

use bcsl_syntax::ast::{Form, Item};
use bcsl_syntax::{Lines, Name};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Agent, Complex, Kind, Site, Type};

/// The members (states or sites), sorted, of each declared name. The last declaration wins.
pub type Declared = FxHashMap<Type, Vec<Name>>;

pub fn declared_type(item: &Item) -> Option<Type> {
    let Item::Signature(signature) = item else { return None };
    match signature.form {
        Form::Atomic => Some((signature.name.name, Kind::Atomic)),
        Form::Structure => Some((signature.name.name, Kind::Structure)),
        _ => None,
    }
}

pub(super) fn declarations(lines: &Lines, indexes: &[usize]) -> Declared {
    let declaration = |item: &Item| {
        let Item::Signature(signature) = item else { return None };
        let mut members: Vec<_> = signature.members.iter().map(|member| member.name).collect();
        members.sort_unstable();
        members.dedup();
        Some((declared_type(item)?, members))
    };
    indexes
        .iter()
        .map(|&index| &lines[index])
        .filter(|line| !line.is_broken())
        .filter_map(|line| declaration(&line.item))
        .collect()
}

/// Sorted names, each with the number of its uses.
#[derive(Clone, Default)]
struct Tally {
    names: SmallVec<[Name; 2]>,
    counts: SmallVec<[i32; 2]>,
}

impl Tally {
    fn count(&mut self, name: Name, sign: i32) {
        let index = self.names.binary_search(&name).unwrap_or_else(|index| {
            self.names.insert(index, name);
            self.counts.insert(index, 0);
            index
        });
        self.counts[index] += sign;
        if self.counts[index] == 0 {
            self.names.remove(index);
            self.counts.remove(index);
        }
    }
}

#[derive(Clone, Default)]
pub struct Signature {
    pub(super) declared: Arc<Declared>,
    inferred: FxHashMap<Type, Tally>,
}

impl Signature {
    /// The states of an atomic, or the sites of a structure, sorted.
    pub fn members(&self, type_: Type) -> &[Name] {
        match self.declared.get(&type_) {
            Some(members) => members,
            None => self.inferred.get(&type_).map_or(&[], |tally| &tally.names),
        }
    }

    pub fn states(&self, atomic: Name) -> &[Name] {
        self.members((atomic, Kind::Atomic))
    }

    pub fn sites(&self, structure: Name) -> &[Name] {
        self.members((structure, Kind::Structure))
    }

    pub fn is_declared(&self, type_: Type) -> bool {
        self.declared.contains_key(&type_)
    }

    /// How often the rules and inits have this state or site.
    pub fn uses(&self, type_: Type, member: Name) -> usize {
        let count = |tally: &Tally| Some(tally.counts[tally.names.binary_search(&member).ok()?] as usize);
        self.inferred.get(&type_).and_then(count).unwrap_or(0)
    }

    /// Whether a state or site is there only because of a single use, which may be the word being typed.
    pub fn is_used_once(&self, type_: Type, member: Name) -> bool {
        !self.is_declared(type_) && self.uses(type_, member) == 1
    }

    pub fn same_as(&self, other: &Signature) -> bool {
        let types =
            [self, other].into_iter().flat_map(|signature| signature.declared.keys().chain(signature.inferred.keys()));
        types.into_iter().all(|&type_| self.members(type_) == other.members(type_))
    }

    /// The agent with all of its sites listed, the ones that it leaves out open.
    pub fn spell_out(&self, agent: &Agent) -> Agent {
        if agent.kind == Kind::Atomic {
            return agent.clone();
        }
        let sites = self.sites(agent.name).iter().map(|&name| Site { name, state: None }).collect();
        let mut whole = Agent { sites, ..*agent };
        whole.overwrite(&agent.sites);
        whole
    }

    /// Like `spell_out`, and a site that has only one state is in it.
    pub fn fill(&self, agent: &Agent) -> Agent {
        let mut whole = self.spell_out(agent);
        for site in whole.sites.iter_mut().filter(|site| site.state.is_none()) {
            if let [only] = self.states(site.name) {
                site.state = Some(*only);
            }
        }
        whole
    }

    /// The sites that the agent leaves open and that have a choice of states.
    pub fn open_sites<'a>(&'a self, agent: &'a Agent) -> impl Iterator<Item = Name> {
        let sites = if agent.kind == Kind::Atomic { std::slice::from_ref(&agent.name) } else { self.sites(agent.name) };
        sites.iter().copied().filter(|&site| agent.state(site).is_none() && self.states(site).len() > 1)
    }

    pub fn is_specified(&self, complex: &Complex) -> bool {
        complex.agents.iter().all(|agent| self.open_sites(agent).next().is_none())
    }

    /// Adds a complex of a rule or an init (`sign` 1) or takes it out (-1).
    pub(super) fn count(&mut self, complex: &Complex, sign: i32) {
        let mut count = |type_, member| {
            let tally = self.inferred.entry(type_).or_default();
            tally.count(member, sign);
            if tally.names.is_empty() {
                self.inferred.remove(&type_);
            }
        };
        for agent in &complex.agents {
            for site in &agent.sites {
                if agent.kind == Kind::Structure {
                    count(agent.type_(), site.name);
                }
                if let Some(state) = site.state {
                    count((site.name, Kind::Atomic), state);
                }
            }
        }
    }
}
