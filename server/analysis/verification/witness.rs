//! The run that shows why a claim holds or fails, where one run can.

use std::collections::VecDeque;

use bcsl_syntax::ast::{Claim, Runs};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::finding::Trace;
use super::sets::Set;
use crate::states::{Graph, path_step};

/// The states in which a claim surely holds, and those in which it may.
pub struct Truth(pub [Set; 2]);

impl Truth {
    pub fn is_surely(&self, value: bool, state: usize) -> bool {
        if value { self.0[0][state] } else { !self.0[1][state] }
    }
}

struct Run<'a> {
    graph: &'a Graph<'a>,
    states: Vec<usize>,
    loop_start: Option<usize>,
}

impl Run<'_> {
    fn last(&self) -> usize {
        self.states[self.states.len() - 1]
    }

    fn successors(&self, state: usize) -> impl Iterator<Item = usize> {
        self.graph.successors(state).filter(|&to| to < self.graph.space.states)
    }

    fn move_to(&mut self, state: usize) {
        if state != self.last() {
            self.states.push(state);
        }
    }

    /// Goes the shortest way.
    fn go(&mut self, passes: impl Fn(usize) -> bool, arrives: impl Fn(usize) -> bool) -> Option<()> {
        let start = self.last();
        let mut before = vec![u32::MAX; self.graph.size()];
        let mut pending = VecDeque::from([start]);
        let end = loop {
            match pending.pop_front()? {
                state if arrives(state) => break state,
                state if passes(state) => {
                    let new = self.successors(state).filter(|&to| before[to] == u32::MAX).collect_vec();
                    for &to in &new {
                        before[to] = state as u32;
                    }
                    pending.extend(new.into_iter().unique());
                }
                _ => {}
            }
        };
        let back = std::iter::successors(Some(end), |&state| Some(before[state] as usize))
            .take_while(|&state| state != start)
            .collect_vec();
        self.states.extend(back.into_iter().rev());
        Some(())
    }

    /// Goes on within a set until it meets itself. States are numbered breadth first, so low ones lead back soonest.
    fn circle(&mut self, is_in: impl Fn(usize) -> bool) -> Option<()> {
        let mut places = FxHashMap::default();
        while self.loop_start.is_none() {
            places.insert(self.last(), self.states.len() - 1);
            let next = self
                .successors(self.last())
                .filter(|&to| is_in(to))
                .min_by_key(|to| (!places.contains_key(to), *to))?;
            self.loop_start = places.get(&next).copied();
            self.move_to(next);
        }
        Some(())
    }
}

/// By claim: whether it speaks of later states.
fn temporal_claims(claims: &[Claim]) -> Vec<bool> {
    let mut is_temporal = Vec::new();
    for claim in claims {
        is_temporal.push(match *claim {
            Claim::Not(inner) => is_temporal[inner],
            Claim::And(left, right) | Claim::Or(left, right) => is_temporal[left] || is_temporal[right],
            _ => matches!(claim, Claim::Next(..) | Claim::Until(..) | Claim::Globally(..)),
        });
    }
    is_temporal
}

/// Follows the claim inwards for as long as one run shows its value.
pub fn trace(graph: &Graph, claims: &[Claim], truths: &[Truth], holds: bool) -> Option<Trace> {
    let mut run = Run { graph, states: vec![0], loop_start: None };
    let mut at = claims.len() - 1;
    let mut value = holds;
    let mut shown = None;
    let is = |claim: usize, value: bool| move |state: usize| truths[claim].is_surely(value, state);
    let is_temporal = temporal_claims(claims);
    let mut follow = || -> Option<()> {
        while run.loop_start.is_none() {
            let one_run = if value { Runs::Some } else { Runs::All };
            (at, value) = match claims[at] {
                Claim::Not(inner) => (inner, !value),
                Claim::And(left, right) | Claim::Or(left, right) => {
                    ([right, left].into_iter().find(|&part| is_temporal[part] && is(part, value)(run.last()))?, value)
                }
                Claim::Next(runs, inner) if runs == one_run => {
                    let next = run.successors(run.last()).find(|&to| is(inner, value)(to))?;
                    run.move_to(next);
                    (inner, value)
                }
                Claim::Until(Runs::Some, _, goal) | Claim::Globally(Runs::All, goal)
                    if value == matches!(claims[at], Claim::Until(..)) =>
                {
                    let hold = if let Claim::Until(_, hold, _) = claims[at] { hold } else { None };
                    run.go(|state| hold.is_none_or(|hold| is(hold, true)(state)), is(goal, value))?;
                    (goal, value)
                }
                Claim::Until(Runs::All, Some(hold), _)
                    if !value
                        && run.go(is(at, false), |state| is(at, false)(state) && is(hold, false)(state)).is_some() =>
                {
                    (hold, false)
                }
                Claim::Until(runs @ Runs::All, ..) | Claim::Globally(runs @ Runs::Some, _) if runs == one_run => {
                    run.circle(is(at, value))?;
                    (at, value)
                }
                _ => return None,
            };
            shown = (shown.is_some() || run.states.len() > 1 || run.loop_start.is_some() || !is_temporal[at])
                .then_some(run.states.len());
        }
        Some(())
    };
    follow();
    let step = |(from, to): (&usize, &usize)| {
        graph.steps(*from).find(|(target, _)| target == to).map(|(_, step)| path_step(&graph.space, step))
    };
    Some(Trace {
        path: run.states[..shown?].iter().tuple_windows().map(step).collect::<Option<_>>()?,
        loop_start: run.loop_start,
    })
}
