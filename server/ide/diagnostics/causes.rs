//! Tells the complexes whose absence is a cause from those whose absence follows from it.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::{Complex, Pair, Rule, RuleAt, Shape, Term};
use crate::rewriting::overlaps;

/// With more possible makers than this, none is named.
const MOST_MAKERS: usize = 64;

/// A reactant that never occurs, and the index of its rule.
#[derive(Clone, Copy)]
pub struct Need<'a> {
    pub rule: usize,
    pub term: &'a Term,
}

pub enum Cause {
    /// No rule makes anything like it.
    Unmade,
    Root,
    /// Only these rules make it, and they never fire.
    DeadMakers(SmallVec<[usize; 2]>),
}

/// The dead rule whose needs explain this one's. If a `<=>` cannot go forwards, that it cannot go back is no news.
pub fn blamed_rule(rules: &[RuleAt], dead: &[bool], rule: usize) -> usize {
    if rules[rule].rule.backward && dead[rule - 1] { rule - 1 } else { rule }
}

/// One cause for each need. Needs come in the order of their rules.
pub fn explain(rules: &[RuleAt], dead: &[bool], needs: &[Need]) -> Vec<Cause> {
    let mut producers: FxHashMap<Shape, Vec<usize>> =
        needs.iter().map(|need| (need.term.complex.shape, Vec::new())).collect();
    for (index, at) in rules.iter().enumerate().take_while(|_| !needs.is_empty()) {
        for term in &at.rule.right {
            producers
                .get_mut(&term.complex.shape)
                .filter(|known| known.last() != Some(&index))
                .into_iter()
                .for_each(|known| known.push(index));
        }
    }
    let cause = |need: &Need| {
        let candidates = &producers[&need.term.complex.shape];
        if candidates.len() > MOST_MAKERS {
            return Cause::Root;
        }
        let makers: SmallVec<_> =
            candidates.iter().copied().filter(|&maker| makes(rules[maker].rule, &need.term.complex)).collect();
        match makers.iter().all(|&maker| dead[maker]) {
            _ if makers.is_empty() => Cause::Unmade,
            true => Cause::DeadMakers(makers),
            false => Cause::Root,
        }
    };
    let mut causes = needs.iter().map(cause).collect_vec();
    break_cycles(needs, &mut causes, |maker| blamed_rule(rules, dead, maker));
    causes
}

/// Whether the rule can give a match that it was not given: merely passing one through is not making it.
fn makes(rule: &Rule, pattern: &Complex) -> bool {
    let is_new = |term: &Term, pairs: &[Pair]| {
        let source = pairs.iter().map(|pair| pair.left.map(|at| at.complex())).all_equal_value().ok().flatten();
        let sets_wanted = |(agent, pair): (&crate::model::Agent, &Pair)| {
            let before = |site| pair.left.and_then(|at| rule.reactant(at).state(site));
            let wanted = |site, state| {
                pattern.agents.iter().any(|other| other.type_() == agent.type_() && other.state(site) == Some(state))
            };
            agent.stated().any(|(site, state)| before(site) != Some(state) && wanted(site, state))
        };
        source.is_none_or(|source| rule.left[source].complex.shape != pattern.shape)
            || term.complex.agents.iter().zip(pairs).any(sets_wanted)
    };
    let may_make = |(term, pairs): (&Term, &[Pair])| overlaps(pattern, &term.complex) && is_new(term, pairs);
    rule.products().positions(may_make).any(|index| {
        // Looking at the carried states is dear, and only of use if the pattern states any.
        pattern.agents.iter().all(|agent| agent.stated().next().is_none())
            || rule.certain_products().nth(index).is_some_and(|product| overlaps(pattern, &product))
    })
}

/// An enzyme that is missing from the inits is also released by a rule that needs it. In such a circle each need
/// blames the next, so the smallest complex of each circle that nothing else explains becomes the root.
fn break_cycles(needs: &[Need], causes: &mut [Cause], blamed_rule: impl Fn(usize) -> usize) {
    let mut graph = petgraph::graph::DiGraph::<(), ()>::with_capacity(needs.len(), 2 * needs.len());
    let nodes = needs.iter().map(|_| graph.add_node(())).collect_vec();
    for (index, cause) in causes.iter().enumerate() {
        let Cause::DeadMakers(makers) = cause else { continue };
        for maker in makers.iter().map(|&maker| blamed_rule(maker)) {
            let first = needs.partition_point(|need| need.rule < maker);
            for blamed in (first..needs.len()).take_while(|&other| needs[other].rule == maker).take(MOST_MAKERS) {
                graph.add_edge(nodes[index], nodes[blamed], ());
            }
        }
    }
    let mut circle_of = vec![usize::MAX; needs.len()];
    for (number, circle) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        circle.iter().for_each(|node| circle_of[node.index()] = number);
        let blames_outside =
            circle.iter().flat_map(|&node| graph.neighbors(node)).any(|other| circle_of[other.index()] != number);
        let weight = |&index: &usize| (needs[index].term.complex.agents.len(), index);
        let root = circle.iter().map(|node| node.index()).min_by_key(weight).filter(|_| !blames_outside);
        if let Some(root) = root.filter(|&root| matches!(causes[root], Cause::DeadMakers(_))) {
            causes[root] = Cause::Root;
        }
    }
}
