//! Agents and complexes without sugar. A pattern and a species are the same type: a species has no open site.

use std::fmt;

use bcsl_syntax::Name;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Atomic,
    Structure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub name: Name,
    /// Absent if open.
    pub state: Option<Name>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Agent {
    pub name: Name,
    pub kind: Kind,
    /// Sorted by name. An atomic is its own single site.
    pub sites: SmallVec<[Site; 2]>,
}

impl Clone for Agent {
    fn clone(&self) -> Agent {
        Agent { sites: SmallVec::from_slice(&self.sites), ..*self }
    }
}

/// What two agents must share to pair or match.
pub type Type = (Name, Kind);

impl Agent {
    pub fn open((name, kind): Type) -> Agent {
        let itself_as_site = (kind == Kind::Atomic).then_some(Site { name, state: None });
        Agent { name, kind, sites: itself_as_site.into_iter().collect() }
    }

    pub fn type_(&self) -> Type {
        (self.name, self.kind)
    }

    /// The type as a number to hash. Like a name's identity, it differs from run to run.
    pub fn type_identity(&self) -> u64 {
        self.name.identity() << 1 | self.kind as u64
    }

    pub fn site_index(&self, site: Name) -> Option<usize> {
        const MOST_SCANNED: usize = 64;
        // Testing identity beats comparing text, up to many sites.
        if self.sites.len() <= MOST_SCANNED {
            self.sites.iter().position(|s| s.name == site)
        } else {
            self.sites.binary_search_by_key(&site, |s| s.name).ok()
        }
    }

    pub fn state(&self, site: Name) -> Option<Name> {
        self.sites[self.site_index(site)?].state
    }

    /// Each site that is not open, with its state.
    pub fn stated(&self) -> impl Iterator<Item = (Name, Name)> {
        self.sites.iter().filter_map(|site| Some((site.name, site.state?)))
    }

    /// Whether `other` has every state that this agent states.
    pub fn matches(&self, other: &Agent) -> bool {
        self.type_() == other.type_() && self.stated().all(|(site, state)| other.state(site) == Some(state))
    }

    /// Whether some agent matches both.
    pub fn overlaps(&self, other: &Agent) -> bool {
        self.type_() == other.type_() && self.stated().all(|(site, state)| other.state(site).is_none_or(|s| s == state))
    }

    /// Takes over the sites that `other` lists and the states that it states.
    pub fn overwrite(&mut self, other: &[Site]) {
        for site in other {
            match self.site_index(site.name) {
                Some(index) => self.sites[index].state = site.state.or(self.sites[index].state),
                None => self.sites.insert(self.sites.partition_point(|s| s.name < site.name), *site),
            }
        }
    }

    pub fn write(&self, text: &mut String) {
        let is_structure = self.kind == Kind::Structure;
        if is_structure {
            text.push_str(self.name.as_str());
            text.push('(');
        }
        for (index, site) in self.sites.iter().enumerate() {
            if index > 0 {
                text.push_str(", ");
            }
            text.push_str(site.name.as_str());
            text.push('{');
            text.push_str(site.state.map_or("_", Name::as_str));
            text.push('}');
        }
        if is_structure {
            text.push(')');
        }
    }
}

impl fmt::Display for Agent {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text);
        f.write_str(&text)
    }
}

/// A hash of a complex's compartment and agent types, for indexes. Complexes that can match have equal shapes;
/// whatever uses a shape to find candidates still compares them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shape(pub u64);

/// A bijection that spreads every input bit (the finaliser of SplitMix64), so that sums of results hash multisets.
pub fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Complex {
    /// In the order written, which decides pairing.
    pub agents: Vec<Agent>,
    pub compartment: Name,
    pub shape: Shape,
}

impl Complex {
    pub fn new(agents: Vec<Agent>, compartment: Name) -> Complex {
        let types = agents.iter().map(|agent| mix(agent.type_identity()));
        Complex { shape: Shape(mix(types.fold(compartment.identity(), u64::wrapping_add))), agents, compartment }
    }

    pub fn map(&self, change: impl FnMut(&Agent) -> Agent) -> Complex {
        Complex { agents: self.agents.iter().map(change).collect(), ..*self }
    }

    /// With every site open.
    pub fn without_context(&self) -> Complex {
        self.map(|agent| Agent::open(agent.type_()))
    }

    pub fn sorted(mut self) -> Complex {
        self.agents.sort_unstable();
        self
    }
}

impl fmt::Display for Complex {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}::{}", itertools::join(&self.agents, "."), self.compartment)
    }
}
