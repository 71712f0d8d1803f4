//! Tells the complexes whose absence is a cause from those whose absence follows from it.

use bcsl_analysis::Closure;
use bcsl_model::spelling::usual_species;
use bcsl_model::{Agent, Complex, Model, Pair, Rule, RuleAt, Shape, Term};
use bcsl_rewriting::{Budget, matches, overlaps};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// With more possible makers than this, none is named.
const MOST_MAKERS: usize = 64;

/// How much work may go into trying what a missing complex would bring about.
const TRIAL_WORK: u64 = 1_000_000;

/// A reactant or an observed complex that never occurs.
#[derive(Clone, Copy)]
pub struct Need<'a> {
    pub line: usize,
    /// The index of the rule that has it as a reactant, or `OBSERVED`.
    pub rule: usize,
    pub term: &'a Term,
}

/// In the place of a rule; it sorts after all of them.
pub const OBSERVED: usize = usize::MAX;

pub enum Absence {
    /// No rule makes anything like it.
    Unmade,
    /// Rules that can fire might make it, but do not; or it is the start of a circle of dead ones.
    Unexplained,
    /// Only these rules make it, and they never fire.
    DeadMakers(SmallVec<[usize; 2]>),
}

pub struct Explanation {
    pub absence: Absence,
    /// The need that it follows from, or its own index.
    pub root: usize,
}

/// The dead rule whose needs explain this one's. If a `<=>` cannot go forwards, that it cannot go back is no news.
pub fn blamed_rule(rules: &[RuleAt], dead: &[bool], rule: usize) -> usize {
    if rules[rule].rule.backward && dead[rule - 1] { rule - 1 } else { rule }
}

/// One for each need. Needs come in the order of their rules.
pub fn explain(model: &Model, closure: &Closure, rules: &[RuleAt], dead: &[bool], needs: &[Need]) -> Vec<Explanation> {
    let mut producers: FxHashMap<Shape, Vec<usize>> =
        needs.iter().map(|need| (need.term.complex.shape, Vec::new())).collect();
    for (index, at) in rules.iter().enumerate().take_while(|_| !needs.is_empty()) {
        for term in &at.rule.right {
            if let Some(known) = producers.get_mut(&term.complex.shape)
                && known.last() != Some(&index)
            {
                known.push(index);
            }
        }
    }
    let absence = |need: &Need| {
        let candidates = &producers[&need.term.complex.shape];
        if candidates.len() > MOST_MAKERS {
            return Absence::Unexplained;
        }
        let makers: SmallVec<_> =
            candidates.iter().copied().filter(|&maker| makes(rules[maker].rule, &need.term.complex)).collect();
        if makers.is_empty() {
            Absence::Unmade
        } else if makers.iter().all(|&maker| dead[maker]) {
            Absence::DeadMakers(makers)
        } else {
            Absence::Unexplained
        }
    };
    let mut absences = needs.iter().map(absence).collect_vec();
    let mut roots = trace(needs, &mut absences, |maker| blamed_rule(rules, dead, maker));
    merge_roots(model, closure, needs, &absences, &mut roots);
    absences.into_iter().zip(roots).map(|(absence, root)| Explanation { absence, root }).collect()
}

/// Keeps one of the roots that a single init would mend.
fn merge_roots(model: &Model, closure: &Closure, needs: &[Need], absences: &[Absence], roots: &mut [usize]) {
    let is_unexplained = |need: usize| matches!(absences[need], Absence::Unexplained);
    let order =
        |&need: &usize| (needs[need].rule == OBSERVED, is_unexplained(need), needs[need].term.complex.agents.len());
    let mut merged: FxHashMap<usize, usize> = FxHashMap::default();
    let mut by_shape: FxHashMap<Shape, Vec<usize>> = FxHashMap::default();
    let mut distinct = Vec::new();
    for root in (0..needs.len()).filter(|&need| roots[need] == need).sorted_by_key(order) {
        let pattern = &needs[root].term.complex;
        let known = by_shape.entry(pattern.shape).or_default();
        let is_alike = |&&other: &&usize| {
            matches(pattern, &needs[other].term.complex) || matches(&needs[other].term.complex, pattern)
        };
        if let Some(&first) = known.iter().take(MOST_MAKERS).find(is_alike) {
            merged.insert(root, first);
        } else {
            known.push(root);
            distinct.push(root);
        }
    }
    // A rule that can fire may only lack its input in the right state. Only a trial shows whose fault that is.
    let budget = Budget::new(TRIAL_WORK);
    let mut open = distinct.iter().copied().filter(|&root| is_unexplained(root)).collect_vec();
    for &root in distinct.iter().take(MOST_MAKERS).filter(|&&root| needs[root].rule != OBSERVED) {
        if merged.contains_key(&root) || open.iter().all(|&other| other == root) {
            continue;
        }
        let supplied = Term { complex: usual_species(model, &needs[root].term.complex).into(), ..*needs[root].term };
        let Some(closure) = closure.if_supplied(model, &supplied, &budget) else { break };
        // Where rules might make either, a state that the trial had to guess proves no tie between them.
        let rests_on_guess = |other: usize| {
            let guessed = |wanted: &Agent| {
                needs[root].term.complex.agents.iter().any(|agent| {
                    agent.type_() == wanted.type_() && wanted.stated().any(|(site, _)| agent.state(site).is_none())
                })
            };
            is_unexplained(root) && needs[other].term.complex.agents.iter().any(guessed)
        };
        let follows = |other: &mut usize| {
            *other != root && !rests_on_guess(*other) && closure.may_occur(&needs[*other].term.complex)
        };
        merged.extend(open.extract_if(.., follows).map(|other| (other, root)));
    }
    for root in roots {
        while let Some(&deeper) = merged.get(root) {
            *root = deeper;
        }
    }
}

/// Whether the rule can give a match that it was not given: merely passing one through is not making it.
fn makes(rule: &Rule, pattern: &Complex) -> bool {
    let is_new = |term: &Term, pairs: &[Pair]| {
        let source = pairs.iter().map(|pair| pair.left.map(|at| at.complex())).all_equal_value().ok().flatten();
        let sets_wanted = |(agent, pair): (&Agent, &Pair)| {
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
/// Returns the root of each need.
fn trace(needs: &[Need], absences: &mut [Absence], blamed_rule: impl Fn(usize) -> usize) -> Vec<usize> {
    let mut graph = petgraph::graph::DiGraph::<(), ()>::with_capacity(needs.len(), 2 * needs.len());
    let nodes = needs.iter().map(|_| graph.add_node(())).collect_vec();
    for (index, cause) in absences.iter().enumerate() {
        let Absence::DeadMakers(makers) = cause else { continue };
        for maker in makers.iter().map(|&maker| blamed_rule(maker)) {
            let first = needs.partition_point(|need| need.rule < maker);
            for blamed in (first..needs.len()).take_while(|&other| needs[other].rule == maker).take(MOST_MAKERS) {
                graph.add_edge(nodes[index], nodes[blamed], ());
            }
        }
    }
    let mut roots = vec![usize::MAX; needs.len()];
    // Each circle comes after those that it blames.
    for circle in petgraph::algo::kosaraju_scc(&graph) {
        let outside = circle.iter().flat_map(|&node| graph.neighbors(node)).map(|other| roots[other.index()]).min();
        let root = outside.filter(|&root| root != usize::MAX).unwrap_or_else(|| {
            let weight = |&index: &usize| (needs[index].term.complex.agents.len(), index);
            let root = circle.iter().map(|node| node.index()).min_by_key(weight).unwrap_or_default();
            if let Absence::DeadMakers(_) = absences[root] {
                absences[root] = Absence::Unexplained;
            }
            root
        });
        for node in circle {
            roots[node.index()] = root;
        }
    }
    roots
}
