//! Whether a species that matches a pattern can occur, by the cheapest argument that decides it.

use super::states::{Limits, Monitor, Refusal, Stop, search};
use super::{Closure, reduce};
use crate::model::{Complex, Model};
use crate::rewriting::{Reaction, matches, overlaps};

/// The reduced model is a short cut, so it gets few states.
const REDUCED_STATES: usize = 50_000;

pub enum Verdict {
    /// A shortest path: each reaction with its line.
    Reachable(Vec<(usize, Reaction)>),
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

pub fn reach(model: &Model, query: &Complex, limits: Limits, monitor: &mut Monitor) -> Answer {
    let answer = |verdict, method, states| Answer { verdict, method, states, bounded: false };
    let inits = || model.present_inits().map(|(_, init)| &*init.term.complex);
    let made = model.rules().any(|at| at.rule.certain_products().any(|product| overlaps(query, &product)));
    if !made && !inits().any(|init| overlaps(query, init)) {
        return answer(Verdict::Unreachable, Method::Static, 0);
    }
    if inits().any(|init| matches(query, init)) {
        return answer(Verdict::Reachable(Vec::new()), Method::Search, 1);
    }
    if !Closure::new(model).may_occur(query) {
        return answer(Verdict::Unreachable, Method::Closure, 0);
    }
    let reduced = Model::parse(&reduce(model));
    let few = Limits { bound: None, max_states: REDUCED_STATES.min(limits.max_states) };
    if !reduced.may_lack_species()
        && let Ok((space, None)) = search(&reduced, &query.without_context(), few, monitor)
        && space.stop.is_none()
    {
        return answer(Verdict::Unreachable, Method::Reduced, space.states);
    }
    match search(model, query, limits, monitor) {
        Err(refusal) => answer(Verdict::Refused(refusal), Method::Search, 0),
        Ok((space, path)) => {
            let verdict = path.map(Verdict::Reachable).or(space.stop.map(Verdict::Cut)).unwrap_or(Verdict::Unreachable);
            Answer { bounded: space.stop == Some(Stop::Bound), ..answer(verdict, Method::Search, space.states) }
        }
    }
}
