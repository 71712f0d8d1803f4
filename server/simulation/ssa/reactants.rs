//! A rule's reactants: whether there are distinct molecules for them, and drawing those.

use std::cmp::Reverse;
use std::ops::Range;

use bcsl_model::{Agent, Complex, Signature};
use bcsl_rewriting::{FateGroups, matches, overlaps, pairs_off};
use itertools::Itertools;
use smallvec::SmallVec;

use super::dealing::Dealing;
use super::frame::Frame;
use super::pattern::Pattern;
use super::pool::Pool;
use super::random::Random;

/// After so many draws that clash, a choice of molecules is taken to be out of reach.
const MOST_DRAWS: usize = 10_000_000;

/// A reactant that has a pool.
pub struct Reactant {
    pub frame: usize,
    pub total: usize,
    /// With its agents in the rule's order.
    pub pattern: Pattern,
    /// Where its molecule goes among those of the firing.
    pub words: Range<usize>,
    /// How many earlier reactants are sure to take a molecule that matches this one too.
    narrower: u64,
    /// The earlier ones that may or may not.
    rivals: Vec<usize>,
    /// Under `mass`.
    dealing: Option<Dealing>,
}

#[derive(Default)]
pub struct Reactants {
    /// The most demanding first.
    pub drawn: SmallVec<[Reactant; 2]>,
    /// Each total, and the least that it must be.
    pub needs: SmallVec<[(usize, f64); 2]>,
    /// Whether two patterns overlap and neither includes the other, so that totals do not tell all.
    pub is_tangled: bool,
    /// For each reactant, its total and how many of those the earlier ones are sure to take.
    pub choices: Vec<(usize, u64)>,
}

/// How a draw ended.
#[derive(PartialEq)]
pub enum Drawn {
    Molecules,
    /// Under `mass`: the way that was tried is none that these molecules have.
    Nothing,
}

/// One complex of the left side.
pub struct Wanted<'a> {
    pub written: &'a Complex,
    pub canonical: Complex,
    pub frame: usize,
    pub total: usize,
    pub words: Range<usize>,
    /// Under `mass`.
    pub groups: Option<FateGroups>,
}

/// Reactants that have the same pattern.
struct Alike<'a> {
    pattern: &'a Complex,
    count: u64,
    /// Their places among those that are drawn.
    drawn: Range<usize>,
}

/// The sum, over all ways to give each reactant a molecule of its own, of the product of their chances.
fn over_distinct_molecules(chances: &[Vec<f64>], counts: &[u64]) -> f64 {
    let [first, others @ ..] = chances else { return 1.0 };
    let alone: f64 = first.iter().zip(counts).map(|(chance, &count)| chance * count as f64).sum();
    let mut sum = alone * over_distinct_molecules(others, counts);
    // That has counted the ways in which the first shares its molecule with another.
    let mut place = 0;
    for (alike, other) in others.iter().dedup_with_count() {
        place += alike;
        let mut merged = others.to_vec();
        merged[place - 1] = other.iter().zip(first).map(|(one, other)| one * other).collect();
        sum -= alike as f64 * over_distinct_molecules(&merged, counts);
    }
    sum
}

impl Reactant {
    fn new(signature: &Signature, frame: &Frame, wanted: &Wanted, narrower: u64, rivals: Vec<usize>) -> Reactant {
        Reactant {
            frame: wanted.frame,
            total: wanted.total,
            pattern: Pattern::new(signature, frame, wanted.written),
            words: wanted.words.clone(),
            narrower,
            rivals,
            dealing: wanted.groups.as_ref().map(|groups| Dealing::new(signature, frame, wanted.written, groups)),
        }
    }

    fn may_come_to_nothing(&self) -> bool {
        self.dealing.as_ref().is_some_and(|dealing| dealing.can_fail() || !self.rivals.is_empty())
    }
}

impl Reactants {
    pub fn new(signature: &Signature, frames: &[Frame], left: &[Wanted]) -> Reactants {
        let demand = |wanted: &Wanted| wanted.canonical.agents.iter().flat_map(Agent::stated).count();
        let sorted = left.iter().sorted_by_key(|wanted| (Reverse(demand(wanted)), wanted.total)).collect_vec();
        let mut reactants = Reactants::default();
        let mut earlier: Vec<Alike> = Vec::new();
        for equal in sorted.chunk_by(|a, b| a.total == b.total) {
            let canonical = &equal[0].canonical;
            let total = equal[0].total;
            let count = equal.len() as u64;
            let mut narrower = 0;
            let mut rivals = Vec::new();
            for other in &earlier {
                if matches(canonical, other.pattern) {
                    narrower += other.count;
                } else if overlaps(canonical, other.pattern) {
                    rivals.extend(other.drawn.clone());
                }
            }
            reactants.is_tangled |= !rivals.is_empty();
            reactants.needs.push((total, (narrower + count) as f64));
            let first = reactants.drawn.len();
            for (taken, wanted) in (narrower..).zip(equal) {
                reactants.choices.push((total, taken));
                if !wanted.words.is_empty() {
                    reactants.drawn.push(Reactant::new(
                        signature,
                        &frames[wanted.frame],
                        wanted,
                        taken,
                        rivals.clone(),
                    ));
                }
            }
            earlier.push(Alike { pattern: canonical, count, drawn: first..reactants.drawn.len() });
        }
        reactants
    }

    #[inline]
    pub fn are_there(&self, totals: &[f64], pools: &[Pool]) -> bool {
        self.needs.iter().all(|&(total, least)| totals[total] >= least)
            && (!self.is_tangled || self.can_share_out(totals, pools))
    }

    /// A reactant with as many matches as there are reactants always finds one, so only the others are paired off.
    fn can_share_out(&self, totals: &[f64], pools: &[Pool]) -> bool {
        let scarce =
            self.drawn.iter().filter(|reactant| totals[reactant.total] < self.drawn.len() as f64).collect_vec();
        let mut molecules = Vec::new();
        for frame in scarce.iter().map(|reactant| reactant.frame).unique() {
            let is_wanted = |molecule: &[u64]| {
                scarce.iter().any(|reactant| reactant.frame == frame && reactant.pattern.matches(molecule))
            };
            let wanted = pools[frame].entries().filter(|(molecule, _)| is_wanted(molecule));
            molecules
                .extend(wanted.flat_map(|(molecule, count)| std::iter::repeat_n((frame, molecule), count as usize)));
        }
        let fits = |place: usize, at: usize| {
            let (frame, molecule) = molecules[at];
            scarce.get(place).is_none_or(|reactant| reactant.frame == frame && reactant.pattern.matches(molecule))
        };
        molecules.len() >= scarce.len() && pairs_off(molecules.len(), fits)
    }

    /// The share of draws that do not come to nothing. `chance` tells that of one reactant's deal, by its place.
    pub fn share_that_fires(
        &self,
        totals: &[f64],
        pools: &[Pool],
        mut chance: impl FnMut(usize, &Dealing, &[u64]) -> f64,
    ) -> f64 {
        if !self.drawn.iter().any(Reactant::may_come_to_nothing) {
            return 1.0;
        }
        let mut share: f64 =
            self.drawn.iter().map(|reactant| 1.0 / (totals[reactant.total] - reactant.narrower as f64)).product();
        for frame in self.drawn.iter().map(|reactant| reactant.frame).unique() {
            let (molecules, counts): (Vec<_>, Vec<_>) = pools[frame].entries().unzip();
            let mut chances = Vec::new();
            for (place, reactant) in self.drawn.iter().enumerate().filter(|(_, reactant)| reactant.frame == frame) {
                let of_molecule = |molecule: &&[u64]| match &reactant.dealing {
                    Some(dealing) if reactant.pattern.matches(molecule) => chance(place, dealing, molecule),
                    _ => 0.0,
                };
                chances.push(molecules.iter().map(of_molecule).collect_vec());
            }
            share *= over_distinct_molecules(&chances, &counts);
        }
        share
    }

    /// Takes a molecule for each, all choices equally likely, and lays the patterns on them.
    ///
    /// A draw that a rival has left fewer molecules for would be the likelier for it, so it is put back in proportion.
    #[inline]
    pub fn draw(
        &self,
        totals: &[f64],
        frames: &[Frame],
        pools: &mut [Pool],
        random: &mut Random,
        words: &mut [u64],
    ) -> Option<Drawn> {
        let mut next = 0;
        let mut draws = 0;
        let put_back = |count: usize, pools: &mut [Pool], words: &mut [u64]| {
            for back in &self.drawn[..count] {
                pools[back.frame].put(&frames[back.frame], &mut words[back.words.clone()]);
            }
        };
        while let Some(reactant) = self.drawn.get(next) {
            let most = totals[reactant.total] as u64 - reactant.narrower;
            let taken = reactant
                .rivals
                .iter()
                .filter(|&&rival| reactant.pattern.matches(&words[self.drawn[rival].words.clone()]))
                .count() as u64;
            if taken > 0 && random.below(most) < taken {
                put_back(next, pools, words);
                if reactant.dealing.is_some() {
                    return Some(Drawn::Nothing);
                }
                draws += 1;
                if draws >= MOST_DRAWS {
                    return None;
                }
                next = 0;
                continue;
            }
            let molecule = &mut words[reactant.words.clone()];
            pools[reactant.frame].take(&reactant.pattern, most - taken, random, molecule);
            next += 1;
            match &reactant.dealing {
                None => reactant.pattern.lay(molecule, random)?,
                Some(dealing) if dealing.deal(molecule, random) => {}
                Some(_) => {
                    put_back(next, pools, words);
                    return Some(Drawn::Nothing);
                }
            }
        }
        Some(Drawn::Molecules)
    }
}
