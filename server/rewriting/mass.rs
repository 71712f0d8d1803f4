//! `mass(k)` as a plain rate, for the rules that have one.

use bcsl_model::{Complex, Formula, Kinetics, Rule, Signature, Site, Token, matches, overlaps};
use bcsl_syntax::Operator;
use itertools::Itertools;

use super::apply::RuleIndex;
use super::budget::Budget;
use super::mixture::Mixture;
use super::symmetry::symmetries;
use super::ways::FateGroups;

const WORK: u64 = 200_000;
const MOST_SPECIES_TRIED: usize = 300;

/// Those of one reactant, if each molecule that matches it has the same number.
fn ways_of(rule: &Rule, reactant: usize, groups: &FateGroups, signature: &Signature) -> Option<f64> {
    let pattern = &rule.left[reactant].complex;
    let kinds = groups.0.iter().into_group_map_by(|group| pattern.agents[group[0]].type_());
    let demands_the_same = |groups: &Vec<&Vec<usize>>| {
        groups.iter().copied().flatten().map(|&place| pattern.agents[place].stated().collect_vec()).all_equal()
    };
    if kinds.values().all(|groups| groups.len() == 1 || demands_the_same(groups)) {
        return Some(groups.most_ways(&pattern.agents));
    } else if !signature.is_specified(pattern) {
        return None;
    }
    ways_in(rule, reactant, &pattern.map(|agent| signature.fill(agent)), signature)
}

/// Those of one species, as that reactant.
fn ways_in(rule: &Rule, reactant: usize, species: &Complex, signature: &Signature) -> Option<f64> {
    let counted = Rule { kinetics: Kinetics::Mass, ..rule.clone() };
    let mut mixture = Mixture::default();
    let index = RuleIndex::new(vec![&counted], signature);
    let species = mixture.table.add(species);
    index.embed(species, &mut mixture, &Budget::new(WORK)).ok()?;
    let class = index.class_by_reactant(0)[reactant];
    Some(
        mixture
            .embeddings
            .iter()
            .filter(|embedding| embedding.class as usize == class)
            .map(|embedding| embedding.chance)
            .sum(),
    )
}

/// In how many ways the rule can happen to molecules that are taken in order, and how many of those orders are one by
/// symmetry. None if that depends on the molecules' states.
pub fn constant_ways(rule: &Rule, signature: &Signature) -> Option<(f64, f64)> {
    let groups = FateGroups::of(rule);
    let ways = groups.iter().enumerate().map(|(reactant, groups)| ways_of(rule, reactant, groups, signature));
    Some((ways.product::<Option<f64>>()?, symmetries(rule)))
}

/// A species for each way to set the open sites that the pattern states elsewhere. No other site bears on the ways. None
/// if they are too many.
fn telling_species(pattern: &Complex, signature: &Signature) -> Option<Vec<Complex>> {
    let stated = pattern.agents.iter().flat_map(|agent| agent.stated()).map(|(site, _)| site).unique().collect_vec();
    let mut all = vec![pattern.map(|agent| signature.fill(agent))];
    for (place, agent) in pattern.agents.iter().enumerate() {
        for name in signature.open_sites(agent) {
            let states = signature.states(name);
            let choices = if stated.contains(&name) { states } else { &states[..1] };
            let mut more = Vec::new();
            for (mut species, &state) in all.into_iter().cartesian_product(choices) {
                species.agents[place].overwrite(&[Site { name, state: Some(state) }]);
                more.push(species);
            }
            all = more.into_iter().unique_by(|species| species.clone().sorted()).collect();
            if all.len() > MOST_SPECIES_TRIED {
                return None;
            }
        }
    }
    Some(all)
}

/// The least and the most that `mass` multiplies its constant by, among all molecules that match.
pub fn range_of_ways(rule: &Rule, signature: &Signature) -> Option<[f64; 2]> {
    let mut range = [1.0; 2];
    for (reactant, groups) in FateGroups::of(rule).iter().enumerate() {
        let all = match ways_of(rule, reactant, groups, signature) {
            Some(ways) => vec![ways],
            None => {
                let species = telling_species(&rule.left[reactant].complex, signature)?;
                species.iter().map(|species| ways_in(rule, reactant, species, signature)).collect::<Option<_>>()?
            }
        };
        range[0] *= all.iter().copied().reduce(f64::min)?;
        range[1] *= all.iter().copied().reduce(f64::max)?;
    }
    let symmetries = symmetries(rule);
    Some(range.map(|ways| ways / symmetries))
}

/// The factors that count the orders in which distinct molecules can be taken: `[A::c]` and `[A::c] - 1` for `2 A::c`.
/// None if two patterns overlap and are not the same.
pub fn falling_amounts(rule: &Rule) -> Option<Vec<Formula>> {
    let is_same = |one: &Complex, other: &Complex| matches(one, other) && matches(other, one);
    let mut factors = Vec::new();
    for (place, term) in rule.left.iter().enumerate() {
        let rivals =
            rule.left[..place].iter().filter(|earlier| overlaps(&earlier.complex, &term.complex)).collect_vec();
        if !rivals.iter().all(|rival| is_same(&rival.complex, &term.complex)) {
            return None;
        }
        let amount = Formula(vec![Token::Amount(term.complex.clone())]);
        factors.push(if rivals.is_empty() {
            amount
        } else {
            amount.combine(Operator::Subtract, Formula::number(rivals.len() as f64))
        });
    }
    Some(factors)
}
