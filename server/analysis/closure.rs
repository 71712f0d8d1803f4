//! The species that can occur if amounts, rates and regulation are ignored.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::budget::{Exhausted, Work};
use super::choices::{Draw, Unlimited, choose};
use super::coarse::Coarse;
use super::fingerprint::Fingerprint;
use super::firing::{Broth, FitId, Network, SpeciesIds};
use super::pool::{Pool, SpeciesId};
use super::{Budget, Reaction};
use crate::model::{Complex, Model, Rule, RuleAt, Shape};

const BASE_WORK: u64 = 4_000_000;
const WORK_PER_RULE: u64 = 400;

/// A firing: the line of its rule or init, the rule's index among the model's, reactants and products.
type Observer<'a> = dyn FnMut(usize, Option<usize>, &[SpeciesId], &[SpeciesId]) -> Work + 'a;

/// Fires everything that can fire, each combination of reactants once. Species are numbered as they are found.
fn saturate(model: &Model, broth: &mut Broth, budget: &Budget, observe: &mut Observer) -> Work {
    for (line, init) in model.present_inits() {
        let source = Rule::creating(&init.term);
        Network::new(vec![&source], &model.signature)
            .fire(0, &[], broth, budget, |from, to| observe(line, None, from, to))?;
    }
    let (lines, rules): (Vec<_>, Vec<_>) = model.rules().map(|RuleAt { line, rule }| (line, rule)).unzip();
    let network = Network::new(rules, &model.signature);
    let mut fire = |rule: usize, picks: &[_], broth: &mut Broth| {
        network.fire(rule, picks, broth, budget, |from, to| observe(lines[rule], Some(rule), from, to))
    };
    for rule in network.rules.iter().positions(|rule| rule.left.is_empty()) {
        fire(rule, &[], broth)?;
    }
    let mut known: Vec<SmallVec<[FitId; 4]>> = vec![SmallVec::new(); network.slots_count()];
    let mut species = 0;
    while species < broth.pool.len() {
        for fit in network.fit(species as SpeciesId, broth, budget)? {
            let (rule, own_slots) = (broth.fits[fit as usize].rule as usize, broth.fits[fit as usize].slots as usize);
            known[own_slots].push(fit);
            // The new fit once, and the rest from all known so far.
            let new = [fit];
            let mut draws = SmallVec::<[Draw; 4]>::new();
            for (slots, size) in network.slots_of(rule) {
                draws.extend((slots == own_slots).then_some((1, &new[..])));
                draws.push((size - usize::from(slots == own_slots), &known[slots]));
            }
            budget.spend(draws.len())?;
            if draws.iter().all(|(_, fits)| !fits.is_empty()) {
                choose(&draws, &Unlimited, budget, |picks| fire(rule, picks, broth))?;
            }
        }
        species += 1;
    }
    Ok(())
}

/// How a species was first made.
struct Origin {
    line: usize,
    reactants: SpeciesIds,
}

pub struct Closure {
    /// All of these can occur, even if the closure is not exact.
    pool: Pool,
    by_shape: FxHashMap<Shape, SpeciesIds>,
    origins: Vec<Origin>,
    /// For each of the model's rules, whether it was seen to fire.
    fired: Vec<bool>,
    /// The over-approximation, if the budget ran out.
    coarse: Option<Coarse>,
}

impl Closure {
    pub fn new(model: &Model) -> Closure {
        Closure::within(model, &Budget::new(BASE_WORK + WORK_PER_RULE * model.lines.len() as u64))
    }

    pub(super) fn within(model: &Model, budget: &Budget) -> Closure {
        let mut broth = Broth::default();
        let mut origins = Vec::new();
        let mut fired = vec![false; model.meanings.iter().map(|meaning| meaning.rules.len()).sum()];
        let outcome = saturate(model, &mut broth, budget, &mut |line, rule, reactants, products| {
            rule.inspect(|&rule| fired[rule] = true);
            for &product in products {
                if product as usize == origins.len() {
                    origins.push(Origin { line, reactants: SpeciesIds::from_slice(reactants) });
                }
            }
            Ok(())
        });
        let mut by_shape: FxHashMap<Shape, SpeciesIds> = FxHashMap::default();
        for species in 0..origins.len() as SpeciesId {
            by_shape.entry(broth.pool.species(species).shape).or_default().push(species);
        }
        Closure { pool: broth.pool, by_shape, origins, fired, coarse: outcome.is_err().then(|| Coarse::new(model)) }
    }

    pub fn is_exact(&self) -> bool {
        self.coarse.is_none()
    }

    fn witness(&self, pattern: &Complex) -> Option<SpeciesId> {
        self.by_shape.get(&pattern.shape)?.iter().copied().find(|&species| self.pool.matches(pattern, species))
    }

    /// False only if no species that matches can ever occur.
    pub fn may_occur(&self, pattern: &Complex) -> bool {
        match &self.coarse {
            Some(coarse) => coarse.may_occur(pattern),
            None => self.witness(pattern).is_some(),
        }
    }

    /// False only if the rule, the `index`-th of the model, can never fire.
    pub fn may_fire(&self, index: usize, rule: &Rule) -> bool {
        self.fired[index] || (!self.is_exact() && rule.left.iter().all(|term| self.may_occur(&term.complex)))
    }

    /// The lines of the inits and rules that make a matching species, each after those that it needs.
    pub fn derivation(&self, pattern: &Complex) -> Option<Vec<usize>> {
        let mut pending = vec![self.witness(pattern)?];
        let mut needed = FxHashSet::default();
        while let Some(species) = pending.pop() {
            if needed.insert(species) {
                pending.extend(&self.origins[species as usize].reactants);
            }
        }
        Some(needed.into_iter().sorted_unstable().map(|species| self.origins[species as usize].line).dedup().collect())
    }
}

/// The reactions whose reactants are all in the closure.
pub struct Reachable {
    pool: Pool,
    /// Line, reactants and products, in the order of the lines. Empty if they were only counted.
    firings: Vec<(usize, SpeciesIds, SpeciesIds)>,
    pub species: usize,
    /// Distinct in the whole model.
    pub reactions: usize,
    /// If not, the counts are lower bounds.
    pub complete: bool,
}

impl Reachable {
    pub fn on_line(&self, line: usize) -> impl Iterator<Item = Reaction> {
        let start = self.firings.partition_point(|firing| firing.0 < line);
        self.firings[start..]
            .iter()
            .take_while(move |firing| firing.0 == line)
            .map(|(_, from, to)| self.pool.reaction(from, to))
    }
}

/// Stops past `limit` reactions. Those of the lines that `keep` accepts can be listed afterwards.
pub fn reachable_network(model: &Model, limit: usize, keep: impl Fn(usize) -> bool) -> Reachable {
    // A species is charged for the memory that it keeps.
    const WORK: u64 = 400_000_000;
    const WORK_PER_SPECIES: usize = 200;
    let budget = Budget::new(WORK);
    let (mut broth, mut firings, mut species) = (Broth::default(), Vec::new(), 0);
    let (mut distinct, mut kept) = (FxHashSet::default(), FxHashSet::default());
    let side = |ids: &[SpeciesId]| Fingerprint::of_multiset(ids.iter().map(|&id| Fingerprint::of_number(id.into())));
    let outcome = saturate(model, &mut broth, &budget, &mut |line, rule, reactants, products| {
        let known = species;
        species = products.iter().map(|&id| id as usize + 1).fold(known, usize::max);
        let fingerprint = side(reactants).then(side(products));
        if rule.is_some() {
            distinct.insert(fingerprint);
            if keep(line) && kept.insert((line, fingerprint)) {
                firings.push((line, SpeciesIds::from_slice(reactants), SpeciesIds::from_slice(products)));
            }
        }
        if distinct.len() > limit { Err(Exhausted) } else { budget.spend((species - known) * WORK_PER_SPECIES) }
    });
    firings.sort_by_key(|firing| firing.0);
    Reachable { pool: broth.pool, firings, species, reactions: distinct.len(), complete: outcome.is_ok() }
}
