//! Rules whose reactions are all reactions of one other rule.

use bcsl_model::{Agent, Rule, Shapes, Signature, positions};
use bcsl_rewriting::{
    Amounts, Budget, Exhausted, Mixture, Odometer, Reaction, RuleIndex, Selection, Work, choose, feature, matches,
    pairs_off, width,
};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

const BASE_WORK: u64 = 4_000_000;
const WORK_PER_RULE: u64 = 2_000;
const SAMPLES: u64 = 32;
const WORK_PER_PAIR: u64 = 400_000;

#[derive(Default)]
pub struct Redundancy {
    /// The index of each redundant rule, and of one that covers it, in the order of the former.
    pub covered: Vec<(usize, usize)>,
    /// The first rule that the budget did not suffice for.
    pub undecided: Option<usize>,
}

pub fn find_redundant(rules: &[&Rule], signature: &Signature) -> Redundancy {
    let budget = Budget::new(BASE_WORK + WORK_PER_RULE * rules.len() as u64);
    let index = Index::new(rules, signature);
    let covers = |wide: usize, narrow: usize| {
        budget.share(WORK_PER_PAIR, |budget| covers(rules[wide], rules[narrow], signature, budget))
    };
    let mut result = Redundancy::default();
    for narrow in 0..rules.len() {
        for wide in index.candidates(narrow).take_while(|_| budget.spend(1).is_ok()) {
            if !index.may_cover(wide, narrow) {
                continue;
            }
            // Of two equal rules, the later is the redundant one.
            let earlier_equal = || Ok(wide > narrow && index.may_cover(narrow, wide) && covers(narrow, wide)?);
            match covers(wide, narrow).and_then(|covered| Ok(covered && !earlier_equal()?)) {
                Ok(true) => {
                    result.covered.push((narrow, wide));
                    break;
                }
                Ok(false) => {}
                Err(Exhausted) => result.undecided = result.undecided.or(Some(narrow)),
            }
        }
        if budget.left() == 0 {
            result.undecided = result.undecided.or(Some(narrow));
            break;
        }
    }
    result
}

/// A rule covers another only if it has the same shapes and demands no state, on either side, that the other
/// does not. So each rule is filed under its shapes and its rarest demand.
struct Index {
    shapes: Vec<Shapes>,
    /// Sorted hashes; none for a rule that is alone with its shapes.
    demands: Vec<Option<Vec<u64>>>,
    filed: FxHashMap<(Shapes, Option<u64>), Vec<usize>>,
}

impl Index {
    fn new(rules: &[&Rule], signature: &Signature) -> Index {
        let shapes = rules.iter().map(|rule| rule.shapes()).collect_vec();
        let mut frequency: FxHashMap<_, u32> = FxHashMap::with_capacity_and_hasher(rules.len(), Default::default());
        for &shapes in &shapes {
            *frequency.entry((shapes, None)).or_default() += 1;
        }
        let demands = (0..rules.len())
            .map(|index| (frequency[&(shapes[index], None)] > 1).then(|| demands(rules[index], signature)));
        let mut demands = demands.collect_vec();
        for (&shapes, demands) in shapes.iter().zip(&demands) {
            for &demand in demands.iter().flatten() {
                *frequency.entry((shapes, Some(demand))).or_default() += 1;
            }
        }
        let mut filed: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (index, (&shapes, demands)) in shapes.iter().zip(&mut demands).enumerate() {
            let Some(demands) = demands else { continue };
            // Ties go by the order in the rule: hashes differ from run to run, and the work must not.
            let rarest = demands.iter().copied().min_by_key(|&demand| frequency[&(shapes, Some(demand))]);
            filed.entry((shapes, rarest)).or_default().push(index);
            demands.sort_unstable();
            demands.dedup();
        }
        Index { shapes, demands, filed }
    }

    /// In the order of the rules.
    fn candidates(&self, narrow: usize) -> impl Iterator<Item = usize> {
        let keys = self.demands[narrow].iter().flat_map(|demands| demands.iter().copied().map(Some).chain([None]));
        keys.filter_map(|demand| self.filed.get(&(self.shapes[narrow], demand)))
            .kmerge()
            .copied()
            .filter(move |&wide| wide != narrow)
    }

    fn may_cover(&self, wide: usize, narrow: usize) -> bool {
        let has = |demand| self.demands[narrow].as_ref().is_some_and(|demands| demands.binary_search(demand).is_ok());
        self.demands[wide].iter().flatten().all(has)
    }
}

/// The states that all of the rule's reactions have somewhere on the left, and those on the right.
fn demands(rule: &Rule, signature: &Signature) -> Vec<u64> {
    let mut demands = Vec::new();
    let mut add = |agent: &Agent, side: u64, overwritten: &dyn Fn(Name) -> bool| {
        let stated = agent.stated().filter(|&(site, _)| signature.states(site).len() > 1 && !overwritten(site));
        demands.extend(stated.map(|(site, state)| feature(agent, site, state) ^ side));
    };
    for (_, agent) in positions(&rule.left) {
        add(agent, 0, &|_| false);
    }
    for pair in &rule.pairs {
        let Some(right) = pair.right.map(|at| rule.product(at)) else { continue };
        add(right, 1, &|_| false);
        if let Some(left) = pair.left {
            add(rule.reactant(left), 1, &|site| right.state(site).is_some());
        }
    }
    demands
}

/// True only if proven.
pub fn same_reactions(one: &Rule, other: &Rule, signature: &Signature) -> bool {
    let budget = Budget::new(2 * WORK_PER_PAIR);
    let covers = |wide, narrow| covers(wide, narrow, signature, &budget) == Ok(true);
    one.shapes() == other.shapes() && covers(one, other) && covers(other, one)
}

fn covers(wide: &Rule, narrow: &Rule, signature: &Signature, budget: &Budget) -> Work<bool> {
    let width = width(narrow, signature);
    budget.spend(20 + 4 * width)?;
    let index = RuleIndex::new(vec![wide], signature);
    if has_reaction(&index, &Reaction::generic(narrow, signature), budget)? {
        return Ok(true);
    }
    // Rarely, `wide` covers each reaction in a different way. Otherwise a few samples show that it does not.
    let mut samples = Odometer::new(narrow, signature);
    for seed in 1..=SAMPLES {
        budget.spend(20 + 2 * width)?;
        if !has_reaction(&index, samples.sample(seed), budget)? {
            return Ok(false);
        }
    }
    let mut reactions = Odometer::new(narrow, signature);
    while let Some(reaction) = reactions.advance() {
        budget.spend(20 + 2 * width)?;
        if !has_reaction(&index, reaction, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether the index's one rule has this reaction, however its open sites are filled.
fn has_reaction(index: &RuleIndex, reaction: &Reaction, budget: &Budget) -> Work<bool> {
    let rule = index.rules[0];
    if (rule.left.len(), rule.right.len()) != (reaction.left.len(), reaction.right.len()) {
        return Ok(false);
    }
    let mut mixture = Mixture::default();
    let mut amounts = vec![0; reaction.left.len()];
    for species in &reaction.left {
        amounts[mixture.table.add(species) as usize] += 1;
    }
    let mut embeddings = vec![Vec::new(); index.class_count()];
    for species in 0..mixture.table.len() as u32 {
        for embedding in index.embed(species, &mut mixture, budget)? {
            embeddings[mixture.embeddings[embedding as usize].class as usize].push(embedding);
        }
    }
    let selections: Vec<Selection> =
        index.classes_of(0).map(|(class, count)| Selection { count, items: &embeddings[class] }).collect();
    let cost = rule.pairs.len() * (4 + rule.right.len());
    let mut found = false;
    let search =
        choose(&selections, &Amounts { embeddings: &mixture.embeddings, amounts: &amounts }, budget, |picks| {
            budget.spend(cost)?;
            let products = index.products(0, picks, &mixture);
            found = pairs_off(products.len(), |i, j| matches(&products[i], &reaction.right[j]));
            // An error is the way to end the search early.
            if found { Err(Exhausted) } else { Ok(()) }
        });
    if found { Ok(true) } else { search.map(|()| false) }
}
