//! A pattern as tests on a molecule's words.

use std::cmp::Reverse;

use bcsl_model::{Complex, Signature};
use bcsl_rewriting::pairs_off;
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::frame::{AgentBits, Bits, Frame, Kin};
use super::random::Random;

/// After so many draws that clash, a way to lay the pattern is taken to be out of reach.
const MOST_DRAWS: usize = 10_000_000;

#[inline]
pub fn passes(tests: &[Bits], words: &[u64]) -> bool {
    tests.iter().zip(words).all(|(test, word)| word & test.mask == test.value)
}

/// Whether all that passes `narrow` passes `wide`.
fn includes(wide: &[Bits], narrow: &[Bits]) -> bool {
    wide.iter()
        .zip(narrow)
        .all(|(wide, narrow)| wide.mask & !narrow.mask == 0 && narrow.value & wide.mask == wide.value)
}

/// The pattern's agents of one kind that state the same.
struct Class {
    tests: AgentBits,
    /// Which of their kin they are.
    places: SmallVec<[usize; 2]>,
    /// For each earlier class, whether all that match it match this one.
    includes: Vec<bool>,
}

/// Several agents of one kind, any of which may lie under any of the pattern's.
struct Like {
    start: usize,
    words: usize,
    count: usize,
    /// The most demanding first.
    classes: Vec<Class>,
    /// The class of each agent that states anything.
    demanding: Vec<usize>,
}

#[derive(Default)]
pub struct Pattern {
    /// For the agents that are alone of their kind, with the word that each test is on.
    plain: SmallVec<[(usize, Bits); 1]>,
    like: Vec<Like>,
    is_impossible: bool,
}

impl Pattern {
    pub fn new(signature: &Signature, frame: &Frame, complex: &Complex) -> Pattern {
        let mut pattern = Pattern::default();
        for kin in &frame.kins {
            let agents = complex.agents.iter().filter(|agent| agent.type_() == kin.type_);
            let Some(tests) = agents.map(|agent| kin.bits(signature, agent)).collect::<Option<Vec<_>>>() else {
                return Pattern { is_impossible: true, ..Pattern::default() };
            };
            if kin.count == 1 || kin.words == 0 {
                pattern.plain.extend((kin.start..).zip(tests[0].iter().copied()).filter(|(_, test)| test.mask != 0));
                continue;
            }
            pattern.like.push(Like::new(kin, tests));
        }
        pattern
    }

    #[inline]
    pub fn matches(&self, molecule: &[u64]) -> bool {
        self.plain.iter().all(|&(word, test)| molecule[word] & test.mask == test.value)
            && !self.is_impossible
            && self.like.iter().all(|like| like.matches(molecule))
    }

    /// Puts each agent of a molecule that matches under the pattern's agent of its place, all ways equally likely.
    #[inline]
    pub fn lay(&self, molecule: &mut [u64], random: &mut Random) -> Option<()> {
        for like in &self.like {
            (0..MOST_DRAWS).find_map(|_| like.draw(molecule, random))?;
        }
        Some(())
    }
}

impl Like {
    /// `agents` has the tests of each of the pattern's agents of this kind.
    fn new(kin: &Kin, agents: Vec<AgentBits>) -> Like {
        let demand = |tests: &AgentBits| tests.iter().map(|test| test.mask.count_ones()).sum::<u32>();
        let sorted = agents.into_iter().enumerate().sorted_by_key(|(_, tests)| (Reverse(demand(tests)), tests.clone()));
        let mut classes: Vec<Class> = Vec::new();
        let mut demanding = Vec::new();
        for (place, tests) in sorted {
            let is_demanding = demand(&tests) > 0;
            if let Some(class) = classes.last_mut()
                && class.tests == tests
            {
                class.places.push(place);
            } else {
                let includes = classes.iter().map(|earlier| includes(&tests, &earlier.tests)).collect();
                classes.push(Class { tests, places: smallvec![place], includes });
            }
            if is_demanding {
                demanding.push(classes.len() - 1);
            }
        }
        Like { start: kin.start, words: kin.words, count: kin.count, classes, demanding }
    }

    fn agent<'m>(&self, molecule: &'m [u64], index: usize) -> &'m [u64] {
        &molecule[self.start + index * self.words..][..self.words]
    }

    fn matches(&self, molecule: &[u64]) -> bool {
        let fits = |class: usize, agent: usize| passes(&self.classes[class].tests, self.agent(molecule, agent));
        match self.demanding.last() {
            None => true,
            Some(0) => (0..self.count).filter(|&agent| fits(0, agent)).count() >= self.demanding.len(),
            Some(_) => {
                pairs_off(self.count, |place, agent| self.demanding.get(place).is_none_or(|&class| fits(class, agent)))
            }
        }
    }

    /// Each class draws from the agents that fit it, less those of the narrower classes. How many those are does not
    /// depend on the earlier draws, so all draws are equally likely. None if two other classes drew the same agent.
    fn draw(&self, molecule: &mut [u64], random: &mut Random) -> Option<()> {
        let mut taken_by: SmallVec<[Option<usize>; 16]> = smallvec![None; self.count];
        let mut laid: SmallVec<[u64; 16]> = smallvec![0; self.count * self.words];
        for (index, class) in self.classes.iter().enumerate() {
            let is_open = |&agent: &usize| {
                taken_by[agent].is_none_or(|other| !class.includes[other])
                    && passes(&class.tests, self.agent(molecule, agent))
            };
            let mut open: SmallVec<[usize; 16]> = (0..self.count).filter(is_open).collect();
            if open.len() < class.places.len() {
                return None;
            }
            for &place in &class.places {
                let agent = open.swap_remove(random.below(open.len() as u64) as usize);
                if taken_by[agent].is_some() {
                    return None;
                }
                taken_by[agent] = Some(index);
                laid[place * self.words..][..self.words].copy_from_slice(self.agent(molecule, agent));
            }
        }
        molecule[self.start..][..laid.len()].copy_from_slice(&laid);
        Some(())
    }
}
