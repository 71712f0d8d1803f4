//! What a search looks for in a state.

use std::sync::Arc;

use bcsl_model::{Complex, Formula, Model, leaves};
use itertools::Itertools;
use smallvec::SmallVec;

use super::store::Solution;

pub enum Goal {
    /// So many molecules for each pattern, all at once. No molecule counts twice.
    Together(Vec<(u64, Arc<Complex>)>),
    /// An observable is above 0. It is as `Model::for_states` gives it, and its parameters have values.
    Positive(Formula),
}

impl Goal {
    #[cfg(test)]
    pub fn one(pattern: &Complex) -> Goal {
        Goal::Together(vec![(1, pattern.clone().into())])
    }

    pub fn patterns(&self) -> Vec<&Complex> {
        match self {
            Goal::Together(terms) => terms.iter().map(|(_, pattern)| &**pattern).collect(),
            Goal::Positive(formula) => formula.patterns().map(|pattern| &**pattern).collect(),
        }
    }

    /// The patterns, each with how many molecules are wanted of it.
    pub fn targets(&self) -> Vec<(u64, &Complex)> {
        match self {
            Goal::Together(terms) => terms.iter().map(|(count, pattern)| (*count, &**pattern)).collect(),
            Goal::Positive(_) => self.patterns().into_iter().map(|pattern| (1, pattern)).collect(),
        }
    }

    /// Whether no state meets the goal in which the patterns that `is_absent` names have no match.
    pub fn is_ruled_out(&self, model: &Model, is_absent: impl Fn(&Complex) -> bool) -> bool {
        let Goal::Positive(formula) = self else { return self.patterns().into_iter().any(is_absent) };
        let at_zero = || formula.evaluate(&model.definitions.values, |_| 0.0);
        !model.definitions.formula_varies(formula).with_events
            && self.patterns().into_iter().all(is_absent)
            && at_zero().is_some_and(|value| value <= 0.0)
    }

    /// `matched` tells for each species which of the patterns it matches.
    pub(super) fn is_met(&self, model: &Model, solution: &Solution, matched: &[SmallVec<[u32; 2]>]) -> bool {
        let matching = |pattern: usize| {
            solution
                .iter()
                .enumerate()
                .filter(move |(_, (species, _))| matched[*species as usize].contains(&(pattern as u32)))
        };
        match self {
            Goal::Positive(formula) => {
                let totals = (0..).map(|pattern| matching(pattern).map(|(_, (_, amount))| *amount as f64).sum());
                is_positive(model, formula, totals)
            }
            Goal::Together(terms) => {
                let total = |pattern| matching(pattern).fold(0u64, |sum, (_, (_, amount))| sum.saturating_add(*amount));
                let shares = || solution.iter().any(|(species, _)| matched[*species as usize].len() > 1);
                let has_enough = terms.iter().enumerate().all(|(pattern, (count, _))| total(pattern) >= *count);
                has_enough
                    && (!shares()
                        || can_share_out(terms, solution, |pattern| matching(pattern).map(|(at, _)| at).collect()))
            }
        }
    }
}

/// By more than rounding accounts for. `totals` are those of its patterns, in their order.
fn is_positive(model: &Model, formula: &Formula, mut totals: impl Iterator<Item = f64> + Clone) -> bool {
    let values = &model.definitions.values;
    let mut again = totals.clone();
    let seems_so = formula.evaluate(values, |_| totals.next().unwrap_or(0.0)).is_some_and(|value| value > 0.0);
    if !seems_so && !formula.has_steps() {
        return false;
    }
    formula.examine_throughout(leaves(values, |_| again.next().unwrap_or(0.0))).map_or(seems_so, |value| value > 0.0)
}

/// Whether each pattern can have molecules of its own: a flow from patterns to species.
fn can_share_out(terms: &[(u64, Arc<Complex>)], solution: &Solution, matching: impl Fn(usize) -> Vec<usize>) -> bool {
    let mut graph = petgraph::graph::DiGraph::<(), u64>::new();
    let source = graph.add_node(());
    let sink = graph.add_node(());
    let species = solution.iter().map(|_| graph.add_node(())).collect_vec();
    for (&node, &(_, amount)) in species.iter().zip(solution) {
        graph.add_edge(node, sink, amount);
    }
    for (pattern, &(count, _)) in terms.iter().enumerate() {
        let node = graph.add_node(());
        graph.add_edge(source, node, count);
        for at in matching(pattern) {
            graph.add_edge(node, species[at], count);
        }
    }
    petgraph::algo::ford_fulkerson(&graph, source, sink).0 == terms.iter().map(|(count, _)| count).sum::<u64>()
}
