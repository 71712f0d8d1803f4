//! Whether a species that matches a pattern can occur, by the cheapest argument that decides it.

use super::states::{Goal, Limits, Monitor, Path, Refusal, Stop, search};
use super::{Closure, reduce};
use crate::model::{Complex, Model};
use crate::rewriting::{matches, overlaps};

/// The reduced model is a short cut, so it gets few states.
const REDUCED_STATES: usize = 50_000;

pub enum Verdict {
    Reachable(Path),
    Unreachable,
    Cut(Stop),
    Refused(Refusal),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Static,
    Closure,
    Reduced,
    Search,
}

pub struct Answer {
    pub verdict: Verdict,
    pub method: Method,
    /// How many states the deciding search found.
    pub states: usize,
    /// Whether the bound cut a step, so that a shorter path may lie beyond it.
    pub bounded: bool,
}

pub fn reach(model: &Model, goal: &Goal, limits: Limits, monitor: &mut Monitor) -> Answer {
    let answer = |verdict, method, states| Answer { verdict, method, states, bounded: false };
    let inits = || model.present_inits().map(|(_, init)| &*init.term.complex);
    let is_made = |pattern: &Complex| {
        model.rules().any(|at| at.rule.certain_products().any(|product| overlaps(pattern, &product)))
    };
    if goal.is_ruled_out(model, |pattern| !is_made(pattern) && !inits().any(|init| overlaps(pattern, init))) {
        return answer(Verdict::Unreachable, Method::Static, 0);
    }
    let terms = if let Goal::Together(terms) = goal { &terms[..] } else { &[] };
    if matches!(terms, [(1, pattern)] if inits().any(|init| matches(pattern, init))) {
        return answer(Verdict::Reachable(Vec::new()), Method::Search, 1);
    }
    let closure = Closure::new(model);
    if goal.is_ruled_out(model, |pattern| !closure.may_occur(pattern)) {
        return answer(Verdict::Unreachable, Method::Closure, 0);
    }
    let reduced = Model::parse(&reduce(model));
    let opened =
        Goal::Together(terms.iter().map(|(count, pattern)| (*count, pattern.without_context().into())).collect());
    let few = Limits { bound: None, max_states: REDUCED_STATES.min(limits.max_states) };
    if !reduced.may_lack_species()
        && let Ok((space, None)) = search(&reduced, &opened, few, monitor)
        && space.stop.is_none()
    {
        return answer(Verdict::Unreachable, Method::Reduced, space.states);
    }
    match search(model, goal, limits, monitor) {
        Err(refusal) => answer(Verdict::Refused(refusal), Method::Search, 0),
        Ok((space, path)) => {
            let verdict = path.map(Verdict::Reachable).or(space.stop.map(Verdict::Cut)).unwrap_or(Verdict::Unreachable);
            Answer { bounded: space.stop == Some(Stop::Bound), ..answer(verdict, Method::Search, space.states) }
        }
    }
}
