//! `mass(k)` as a plain rate, for the rules that have one.

use bcsl_model::{Complex, Formula, Kinetics, Rule, Signature, Token};
use bcsl_syntax::Operator;
use itertools::Itertools;

use super::apply::RuleIndex;
use super::budget::Budget;
use super::matching::{matches, overlaps};
use super::mixture::Mixture;
use super::symmetry::symmetries;
use super::ways::FateGroups;

const WORK: u64 = 200_000;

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
    let counted = Rule { kinetics: Kinetics::Mass, ..rule.clone() };
    let mut mixture = Mixture::default();
    let index = RuleIndex::new(vec![&counted], signature);
    let species = mixture.table.add(&pattern.map(|agent| signature.fill(agent)));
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
