//! One way for a reactant under `mass`: its molecule's agents are dealt out to the fates at random.
//!
//! For `K(S{u}).K.K => K(S{p}).K.K`, one of the three subunits is picked to be changed. If that one is no `S{u}`,
//! nothing happens. So a trimer with two `S{u}` fires twice as often as one with one, and nobody has to count.

use bcsl_model::{Complex, Signature};
use bcsl_rewriting::{FateGroups, pairs_off};
use itertools::Itertools;

use super::frame::{AgentBits, Frame};
use super::pattern::passes;
use super::random::Random;

/// One agent of a fate: its first word in the molecule, and what the pattern demands of it.
struct Place {
    start: usize,
    tests: AgentBits,
}

pub struct Dealing {
    /// For each kind of agent that is there several times: its first word, the words of each, and their number.
    kins: Vec<(usize, usize, usize)>,
    /// For each fate that demands anything of such agents: its places.
    fates: Vec<Vec<Place>>,
}

impl Dealing {
    pub fn new(signature: &Signature, frame: &Frame, pattern: &Complex, groups: &FateGroups) -> Dealing {
        let places = frame.places(pattern);
        let place = |&agent: &usize| {
            let (kin, start) = places[agent];
            Place { start, tests: kin.bits(signature, &pattern.agents[agent]).unwrap_or_default() }
        };
        let mut fates = Vec::new();
        for group in &groups.0 {
            let (kin, _) = places[group[0]];
            if kin.count == 1 {
                continue;
            }
            let fate = group.iter().map(place).collect_vec();
            if fate.iter().flat_map(|place| &place.tests).any(|test| test.mask != 0) {
                fates.push(fate);
            }
        }
        let like = frame.kins.iter().filter(|kin| kin.count > 1 && kin.words > 0);
        Dealing { kins: like.map(|kin| (kin.start, kin.words, kin.count)).collect(), fates }
    }

    /// Shuffles a molecule that matches the pattern, and tells whether each fate got agents that fit it.
    #[inline]
    pub fn deal(&self, molecule: &mut [u64], random: &mut Random) -> bool {
        for &(start, words, count) in &self.kins {
            for one in 1..count {
                let other = random.below(one as u64 + 1) as usize;
                for word in 0..words {
                    molecule.swap(start + one * words + word, start + other * words + word);
                }
            }
        }
        self.fits(molecule)
    }

    #[inline]
    fn fits(&self, molecule: &[u64]) -> bool {
        self.fates.iter().all(|places| {
            pairs_off(places.len(), |wanted, dealt| passes(&places[wanted].tests, &molecule[places[dealt].start..]))
        })
    }

    pub fn can_fail(&self) -> bool {
        !self.fates.is_empty()
    }

    /// That a deal succeeds. It is exact unless the molecule has very many orders, of which some are then tried.
    pub fn chance(&self, molecule: &[u64]) -> f64 {
        const MOST_ORDERS: u32 = 50_000;
        let agents = |&(start, words, count): &(usize, usize, usize)| {
            molecule[start..start + words * count].chunks(words).sorted().collect_vec()
        };
        let mut orders = self.kins.iter().map(agents).collect_vec();
        let mut dealt = molecule.to_vec();
        let mut fitting = 0;
        for tried in 1..=MOST_ORDERS {
            for (&(start, words, count), order) in self.kins.iter().zip(&orders) {
                dealt[start..start + words * count].copy_from_slice(&order.concat());
            }
            fitting += u32::from(self.fits(&dealt));
            if !orders.iter_mut().any(|order| advance(order)) {
                return f64::from(fitting) / f64::from(tried);
            }
        }
        let mut random = Random::new(0, 0);
        (0..MOST_ORDERS).filter(|_| self.deal(&mut dealt, &mut random)).count() as f64 / f64::from(MOST_ORDERS)
    }
}

/// Goes on to the next distinct order, as in a dictionary. After the last it goes back to the first, and gives false.
fn advance(order: &mut [&[u64]]) -> bool {
    let Some(rise) = order.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        order.reverse();
        return false;
    };
    let larger = order.iter().rposition(|agent| *agent > order[rise]).unwrap_or(rise);
    order.swap(rise, larger);
    order[rise + 1..].reverse();
    true
}
