//! Some species, and what a rule does to them.

use bcsl_model::{Complex, Rule, Shape, Signature};
use bcsl_rewriting::{Budget, Mixture, RuleIndex, Selection, SpeciesId, SpeciesIds, Unlimited, Work, choose};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// What it costs to prepare a rule, for each of its agents, in the units of a budget.
const WORK_PER_AGENT: usize = 40;

/// The reactants and the products, both sorted.
pub type Sides = (SpeciesIds, SpeciesIds);

pub fn sides(left: &[SpeciesId], right: &[SpeciesId]) -> Sides {
    let sorted = |side: &[SpeciesId]| side.iter().copied().sorted_unstable().collect();
    (sorted(left), sorted(right))
}

pub struct Universe<'s> {
    signature: &'s Signature,
    pub mixture: Mixture,
    /// Those that it was made with. A product that is none of them gets the next number, and does not react.
    pub by_shape: FxHashMap<Shape, Vec<SpeciesId>>,
}

impl<'s> Universe<'s> {
    /// The species are distinct and have all their sites. Each one's number is its place.
    pub fn new(species: &[Complex], signature: &'s Signature) -> Universe<'s> {
        let mut mixture = Mixture::default();
        let by_shape = species.iter().map(|species| (species.shape, mixture.table.add(species))).into_group_map();
        Universe { signature, mixture, by_shape: by_shape.into_iter().collect() }
    }

    /// Each reaction of the rule with its weight, as in a network. None as soon as one is not expected.
    pub fn fire(
        &mut self,
        rule: &Rule,
        budget: &Budget,
        is_expected: impl Fn(&Sides) -> bool,
    ) -> Work<Option<Vec<(Sides, f64)>>> {
        budget.spend(WORK_PER_AGENT * rule.pairs.len())?;
        let index = RuleIndex::new(vec![rule], self.signature);
        let mixture = &mut self.mixture;
        mixture.embeddings.clear();
        let mut embeddings = vec![Vec::new(); index.class_count()];
        for shape in rule.left.iter().map(|term| term.complex.shape).unique() {
            for &species in self.by_shape.get(&shape).into_iter().flatten() {
                for embedding in index.embed(species, mixture, budget)? {
                    embeddings[mixture.embeddings[embedding as usize].class as usize].push(embedding);
                }
            }
        }
        let selection = |(class, count): (usize, usize)| Selection { count, items: &embeddings[class] };
        let selections = index.classes_of(0).map(selection).collect_vec();
        let mut outcomes: Vec<(Sides, f64)> = Vec::new();
        let mut has_strayed = false;
        let fired = choose(&selections, &Unlimited, budget, |picks| {
            index.fire(0, picks, mixture, budget, |taken, made, weight| {
                let sides = sides(taken, made);
                has_strayed = !is_expected(&sides);
                outcomes.push((sides, weight));
                if has_strayed { Err(bcsl_rewriting::Exhausted) } else { Ok(()) }
            })
        });
        if has_strayed {
            return Ok(None);
        }
        fired?;
        outcomes.sort_by(|one, other| one.0.cmp(&other.0));
        let add = |one: (Sides, f64), next: (Sides, f64)| {
            if one.0 == next.0 { Ok((one.0, one.1 + next.1)) } else { Err((one, next)) }
        };
        Ok(Some(outcomes.into_iter().coalesce(add).collect()))
    }
}
