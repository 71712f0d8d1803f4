//! CTL on a state space that may be cut.
//!
//! Each claim gets two sets: the states in which it surely holds, and those in which it may. Beyond the cut lies one
//! state in which no amount is known. Every operator but `!` can only grow with its operands, so it is applied to each
//! set on its own, and `!` swaps them.

use std::cell::OnceCell;

use bcsl_model::{Model, Property};
use bcsl_syntax::ast::{Claim, Runs};
use itertools::Itertools;

use super::finding::{Basis, Finding};
use super::sets::{Predecessors, Set, complement};
use super::totals::Totals;
use super::witness::{Truth, trace};
use crate::states::Graph;

pub struct Checker<'a> {
    pub model: &'a Model,
    pub graph: &'a Graph<'a>,
    predecessors: OnceCell<Predecessors>,
}

impl<'a> Checker<'a> {
    pub fn new(model: &'a Model, graph: &'a Graph<'a>) -> Checker<'a> {
        Checker { model, graph, predecessors: OnceCell::new() }
    }

    pub fn basis(&self) -> Basis {
        let states = self.graph.space.states;
        let stop = self.graph.space.stop;
        if self.graph.has_ends && stop.is_none() { Basis::Relevant(states) } else { Basis::States { states, stop } }
    }

    fn until(&self, runs: Runs, hold: Option<&Set>, goal: Set) -> Set {
        let graph = self.graph;
        let predecessors =
            self.predecessors.get_or_init(|| Predecessors::new(graph.size(), |state| graph.successors(state)));
        let needed = |state| if runs == Runs::All { graph.successors(state).count() as u32 } else { 1 };
        let mut lacking = (0..graph.size()).map(needed).collect_vec();
        predecessors.spread(goal, |state| {
            lacking[state] = lacking[state].saturating_sub(1);
            lacking[state] == 0 && hold.is_none_or(|hold| hold[state])
        })
    }

    /// One for each of the property's claims.
    pub fn truths(&self, property: &Property) -> Vec<Truth> {
        let graph = self.graph;
        let mut truths = Vec::<Truth>::new();
        let states = || 0..graph.size();
        for claim in &property.written.claims {
            // `side` is 0 for "surely" and 1 for "maybe".
            let both = |side: &dyn Fn(usize) -> Set| Truth([side(0), side(1)]);
            let truth = match *claim {
                Claim::Constant(value) => both(&|_| vec![value; graph.size()]),
                Claim::Deadlock => both(&|side| {
                    states()
                        .map(
                            |state| {
                                if graph.is_explored(state) { graph.steps(state).next().is_none() } else { side == 1 }
                            },
                        )
                        .collect()
                }),
                Claim::Compare(ref left, comparison, ref right) => {
                    let sides = property.sides(left, right.as_ref());
                    let mut totals = Totals::new(self.model, Some(&graph.space), sides.into_iter());
                    let holds = |state| {
                        totals.go_to(&graph.space, state);
                        totals.compare(0, comparison)
                    };
                    let known = (0..graph.space.states).map(holds).collect_vec();
                    both(&|side| known.iter().copied().chain([side == 1]).collect())
                }
                Claim::Not(inner) => both(&|side| complement(&truths[inner].0[1 - side])),
                Claim::And(left, right) => both(&|side| {
                    states().map(|state| truths[left].0[side][state] && truths[right].0[side][state]).collect()
                }),
                Claim::Or(left, right) => both(&|side| {
                    states().map(|state| truths[left].0[side][state] || truths[right].0[side][state]).collect()
                }),
                Claim::Next(runs, inner) => both(&|side| {
                    let is_in = |state: usize| truths[inner].0[side][state];
                    states()
                        .map(|state| {
                            if runs == Runs::All {
                                graph.successors(state).all(is_in)
                            } else {
                                graph.successors(state).any(is_in)
                            }
                        })
                        .collect()
                }),
                Claim::Until(runs, hold, goal) => {
                    both(&|side| self.until(runs, hold.map(|hold| &truths[hold].0[side]), truths[goal].0[side].clone()))
                }
                Claim::Globally(runs, inner) => {
                    let opposite = if runs == Runs::All { Runs::Some } else { Runs::All };
                    both(&|side| complement(&self.until(opposite, None, complement(&truths[inner].0[side]))))
                }
            };
            truths.push(truth);
        }
        truths
    }

    pub fn check(&self, property: &Property) -> Finding {
        let truths = self.truths(property);
        let holds =
            [true, false].into_iter().find(|&value| truths.last().is_some_and(|truth| truth.is_surely(value, 0)));
        let trace = holds.and_then(|holds| trace(self.graph, &property.written.claims, &truths, holds));
        Finding { holds, trace, is_decided: holds.is_some(), ..Finding::on(self.basis()) }
    }
}
