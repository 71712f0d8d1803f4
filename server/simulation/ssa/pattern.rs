//! A pattern as tests on a molecule's words.

use std::cmp::Reverse;

use bcsl_model::{Complex, Signature};
use bcsl_rewriting::pairs_off;
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::frame::{AgentBits, Bits, Frame};
use super::random::Random;

/// After so many draws that clash, a way to lay the pattern is taken to be out of reach.
const MOST_DRAWS: usize = 10_000_000;

#[inline]
pub fn passes(tests: &[Bits], words: &[u64]) -> bool {
    tests.iter().zip(words).all(|(test, word)| word & test.mask == test.value)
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
            let demand = |tests: &AgentBits| tests.iter().map(|test| test.mask.count_ones()).sum::<u32>();
            let mut like = Like {
                start: kin.start,
                words: kin.words,
                count: kin.count,
                classes: Vec::new(),
                demanding: Vec::new(),
            };
            for (place, tests) in
                tests.into_iter().enumerate().sorted_by_key(|(_, tests)| (Reverse(demand(tests)), tests.clone()))
            {
                let is_demanding = demand(&tests) > 0;
                match like.classes.last_mut().filter(|class| class.tests == tests) {
                    Some(class) => class.places.push(place),
                    None => {
                        let includes = |narrow: &Class| {
                            tests.iter().zip(&narrow.tests).all(|(own, narrow)| {
                                own.mask & !narrow.mask == 0 && narrow.value & own.mask == own.value
                            })
                        };
                        let includes = like.classes.iter().map(includes).collect();
                        like.classes.push(Class { tests, places: smallvec![place], includes });
                    }
                }
                like.demanding.extend(is_demanding.then_some(like.classes.len() - 1));
            }
            pattern.like.push(like);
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
        self.like.iter().try_for_each(|like| (0..MOST_DRAWS).find_map(|_| like.draw(molecule, random)))
    }
}

impl Like {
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
            (open.len() >= class.places.len()).then_some(())?;
            for &place in &class.places {
                let agent = open.swap_remove(random.below(open.len() as u64) as usize);
                taken_by[agent].replace(index).is_none().then_some(())?;
                laid[place * self.words..][..self.words].copy_from_slice(self.agent(molecule, agent));
            }
        }
        molecule[self.start..][..laid.len()].copy_from_slice(&laid);
        Some(())
    }
}
