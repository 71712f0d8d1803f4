//! Whether partners stand at the same position on both sides of a rule, and an order in which they do.

use bcsl_model::{Pair, Position, Rule, Term, positions};
use itertools::Itertools;

use super::Budget;

const WORK: u64 = 2_000_000;

/// A rule's agents in a new order. Each complex stays together.
pub struct Ordering {
    pub left: Vec<Position>,
    pub right: Vec<Position>,
}

/// The first agent of the right side whose partner stands at another position, after that partner.
pub fn misaligned(rule: &Rule) -> Option<(Position, Position)> {
    let mut opposite = positions(&rule.left).map(|(at, _)| at);
    rule.pairs.iter().filter(|_| !rule.replicates).find_map(|pair| {
        let opposite = opposite.next();
        pair.left.zip(pair.right).filter(|_| pair.left != opposite)
    })
}

/// The first position that holds different agents on the two sides.
pub fn converted(rule: &Rule) -> Option<(Position, Position)> {
    let mut opposites = positions(&rule.left).zip(positions(&rule.right));
    opposites.find(|((_, left), (_, right))| left.type_() != right.type_()).map(|((left, _), (right, _))| (left, right))
}

/// An order with the same pairs in which no agent is misaligned. Some rules have none: `A.B + C.D => A.C + B.D`.
pub fn align(rule: &Rule) -> Option<Ordering> {
    let ordering = Ordering { left: Vec::new(), right: Vec::new() };
    if misaligned(rule).is_none() {
        let as_written = |side| positions(side).map(|(at, _)| at).collect();
        return Some(Ordering { left: as_written(&rule.left), right: as_written(&rule.right) });
    }
    // Trying pairs in the left side's order leaves that side as it is where possible.
    let unplaced =
        rule.pairs.iter().copied().sorted_by_key(|pair| (pair.left.is_none(), pair.left, pair.right)).collect();
    let mut search = Search { rule, unplaced, ordering, budget: Budget::new(WORK) };
    search.extend().then_some(search.ordering)
}

struct Search<'a> {
    rule: &'a Rule,
    unplaced: Vec<Pair>,
    ordering: Ordering,
    budget: Budget,
}

/// The complex that has been begun and not finished.
fn unfinished(placed: &[Position], side: &[Term]) -> Option<usize> {
    let complex = placed.last()?.complex();
    let done = placed.iter().rev().take_while(|at| at.complex() == complex).count();
    (done < side[complex].complex.agents.len()).then_some(complex)
}

impl Search<'_> {
    fn extend(&mut self) -> bool {
        if self.unplaced.is_empty() {
            return true;
        }
        if self.budget.spend(self.unplaced.len()).is_err() {
            return false;
        }
        let open_left = unfinished(&self.ordering.left, &self.rule.left);
        let open_right = unfinished(&self.ordering.right, &self.rule.right);
        let fits =
            |at: Option<Position>, open: Option<usize>| at.zip(open).is_none_or(|(at, open)| at.complex() == open);
        let next =
            self.unplaced.iter().copied().filter(|pair| fits(pair.left, open_left) && fits(pair.right, open_right));
        // Agents that go between the same complexes are alike to the search.
        let next =
            next.unique_by(|pair| (pair.left.map(Position::complex), pair.right.map(Position::complex))).collect_vec();
        let (paired, single): (Vec<_>, Vec<_>) =
            next.into_iter().partition(|pair| pair.left.is_some() && pair.right.is_some());
        let (destroyed, created): (Vec<_>, Vec<_>) = single.into_iter().partition(|pair| pair.left.is_some());
        let one_side_done =
            self.unplaced.iter().all(|p| p.left.is_none()) || self.unplaced.iter().all(|p| p.right.is_none());
        if one_side_done {
            return destroyed.iter().chain(&created).take(1).any(|&pair| self.place(&[pair]));
        }
        paired.into_iter().any(|pair| self.place(&[pair]))
            || destroyed
                .into_iter()
                .cartesian_product(created)
                .any(|(destroyed, created)| self.place(&[destroyed, created]))
    }

    fn place(&mut self, pairs: &[Pair]) -> bool {
        if self.budget.spend(self.unplaced.len()).is_err() {
            return false;
        }
        let unplaced = self.unplaced.clone();
        let placed_left = self.ordering.left.len();
        let placed_right = self.ordering.right.len();
        self.unplaced.retain(|pair| !pairs.contains(pair));
        self.ordering.left.extend(pairs.iter().filter_map(|pair| pair.left));
        self.ordering.right.extend(pairs.iter().filter_map(|pair| pair.right));
        if self.extend() {
            return true;
        }
        self.unplaced = unplaced;
        self.ordering.left.truncate(placed_left);
        self.ordering.right.truncate(placed_right);
        false
    }
}

impl Ordering {
    pub fn apply(&self, rule: &Rule) -> Rule {
        let reorder = |order: &[Position], side: &[Term]| {
            let complex = |chunk: &[Position]| {
                let term = &side[chunk[0].complex()];
                let mut order = chunk.iter();
                let complex =
                    term.complex.map(|same| order.next().map_or(same, |at| &term.complex.agents[at.agent()]).clone());
                Term { complex: complex.into(), span: term.span }
            };
            order.chunk_by(|a, b| a.complex() == b.complex()).map(complex).collect()
        };
        let reordered = Rule::new(reorder(&self.left, &rule.left), reorder(&self.right, &rule.right), rule.replicates);
        Rule { label: rule.label, backward: rule.backward, value: rule.value, found: rule.found.clone(), ..reordered }
    }
}
