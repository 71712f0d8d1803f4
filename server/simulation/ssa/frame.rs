//! How the molecules of one shape are written as words of bits.
//!
//! Agents stand in the order of their kinds, each in words of its own, and each site's state is a number in a few
//! bits. An agent with no choice of states takes no word, so a molecule of such agents alone is only ever counted.

use bcsl_model::{Agent, Complex, Kind, Signature, Site, Type};
use bcsl_syntax::Name;
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

/// The bits of a word that are meant, and their values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bits {
    pub mask: u64,
    pub value: u64,
}

pub type AgentBits = SmallVec<[Bits; 1]>;

/// A site with a choice of states.
#[derive(Clone, Copy)]
pub struct Field {
    pub site: Name,
    pub states: u64,
    pub word: usize,
    pub shift: u32,
}

impl Field {
    fn mask(self) -> u64 {
        (self.states.next_power_of_two() - 1) << self.shift
    }
}

/// The agents of one kind in a molecule.
pub struct Kin {
    pub type_: Type,
    pub count: usize,
    /// The first word of the first, and how many each has.
    pub start: usize,
    pub words: usize,
    pub fields: Vec<Field>,
}

pub struct Frame {
    compartment: Name,
    pub kins: Vec<Kin>,
    pub words: usize,
}

impl Kin {
    /// None if the agent states what no molecule has.
    pub fn bits(&self, signature: &Signature, agent: &Agent) -> Option<AgentBits> {
        let mut bits: AgentBits = smallvec![Bits::default(); self.words];
        for (site, state) in agent.stated() {
            let number = signature.states(site).binary_search(&state).ok()? as u64;
            match self.fields.iter().find(|field| field.site == site) {
                Some(field) => {
                    bits[field.word].mask |= field.mask();
                    bits[field.word].value |= number << field.shift;
                }
                None if agent.kind == Kind::Structure && !signature.sites(agent.name).contains(&site) => return None,
                None => {}
            }
        }
        Some(bits)
    }
}

impl Frame {
    pub fn new(signature: &Signature, like: &Complex) -> Frame {
        let mut frame = Frame { compartment: like.compartment, kins: Vec::new(), words: 0 };
        for (count, type_) in like.agents.iter().map(Agent::type_).sorted().dedup_with_count() {
            let mut kin = Kin { type_, count, start: frame.words, words: 0, fields: Vec::new() };
            let mut used = u64::BITS;
            for site in signature.open_sites(&Agent::open(type_)) {
                let states = signature.states(site).len() as u64;
                let width = states.next_power_of_two().ilog2();
                if used + width > u64::BITS {
                    kin.words += 1;
                    used = 0;
                }
                kin.fields.push(Field { site, states, word: kin.words - 1, shift: used });
                used += width;
            }
            frame.words += count * kin.words;
            frame.kins.push(kin);
        }
        frame
    }

    /// For each agent of a complex of this shape, its kin and its first word.
    pub fn places(&self, complex: &Complex) -> Vec<(&Kin, usize)> {
        let mut met = vec![0; self.kins.len()];
        let place = |agent: &Agent| {
            let at = self.kins.partition_point(|kin| kin.type_ < agent.type_());
            met[at] += 1;
            (&self.kins[at], self.kins[at].start + (met[at] - 1) * self.kins[at].words)
        };
        complex.agents.iter().map(place).collect()
    }

    pub fn pack(&self, signature: &Signature, species: &Complex) -> Vec<u64> {
        let mut molecule = vec![0; self.words];
        for (agent, (kin, start)) in species.agents.iter().zip(self.places(species)) {
            for (word, bits) in molecule[start..].iter_mut().zip(kin.bits(signature, agent).unwrap_or_default()) {
                *word = bits.value;
            }
        }
        molecule
    }

    pub fn unpack(&self, signature: &Signature, molecule: &[u64]) -> Complex {
        let agent = |kin: &Kin, index: usize| {
            let number =
                |field: &Field| (molecule[kin.start + index * kin.words + field.word] & field.mask()) >> field.shift;
            let site = |field: &Field| Site {
                name: field.site,
                state: Some(signature.states(field.site)[number(field) as usize]),
            };
            let mut agent = signature.fill(&Agent::open(kin.type_));
            agent.overwrite(&kin.fields.iter().map(site).collect_vec());
            agent
        };
        Complex::new(
            self.kins.iter().flat_map(|kin| (0..kin.count).map(|index| agent(kin, index))).collect(),
            self.compartment,
        )
    }

    /// Puts like agents in order, so that one species is one row of words.
    #[inline]
    pub fn sort(&self, molecule: &mut [u64]) {
        for kin in self.kins.iter().filter(|kin| kin.count > 1 && kin.words > 0) {
            let agents = &mut molecule[kin.start..][..kin.count * kin.words];
            if kin.words == 1 {
                agents.sort_unstable();
            } else {
                let sorted = agents.chunks(kin.words).sorted().flatten().copied().collect_vec();
                agents.copy_from_slice(&sorted);
            }
        }
    }
}
