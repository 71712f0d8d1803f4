//! Whether a species that matches a pattern can occur, by the cheapest argument that decides it.

use std::cell::{OnceCell, RefCell};

use bcsl_model::{Complex, Model, Obstacle};
use bcsl_rewriting::{matches, overlaps};

use super::conservation::{Shortage, short_rules, shortage_for};
use super::starvation::without;
use super::states::{Front, Goal, Limits, Monitor, Path, Stop, search, search_toward};
use super::{Closure, reduce};

/// The reduced model is a short cut, so it gets few states.
const REDUCED_STATES: usize = 50_000;

/// Breadth first gets this much work before it is asked whether it will arrive.
const UNQUESTIONED_WORK: usize = 1_500_000;

pub enum Verdict {
    Reachable(Path),
    Unreachable,
    Cut(Stop),
    Refused(Obstacle),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Static,
    Closure,
    /// With the stock that is short, unless the goal only follows from a rule that is short of one.
    Conservation(Option<Shortage>),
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
    /// False for a path that a guided search found.
    pub shortest: bool,
}

fn answer(verdict: Verdict, method: Method, states: usize) -> Answer {
    Answer { verdict, method, states, bounded: false, shortest: true }
}

/// The answer, if it needs no state of the model but the first.
pub(super) fn argue<'c>(model: &Model, goal: &Goal, closure: impl FnOnce() -> &'c Closure) -> Option<Answer> {
    let is_made = |pattern: &Complex| {
        model.rules().any(|at| at.rule.certain_products().any(|product| overlaps(pattern, &product)))
    };
    if goal.is_ruled_out(model, |pattern| {
        !is_made(pattern) && !model.sources().any(|(_, source)| overlaps(pattern, &source.complex))
    }) {
        return Some(answer(Verdict::Unreachable, Method::Static, 0));
    }
    let terms = if let Goal::Together(terms) = goal { &terms[..] } else { &[] };
    let has_events = model.first_event().is_some();
    let mut inits = model.present_inits().filter(|(_, init)| model.fixed_count(init).is_some() && !has_events);
    if matches!(terms, [(1, pattern)] if inits.any(|(_, init)| matches(pattern, &init.term.complex))) {
        return Some(answer(Verdict::Reachable(Vec::new()), Method::Search, 1));
    }
    let closure = closure();
    if goal.is_ruled_out(model, |pattern| !closure.may_occur(pattern)) {
        return Some(answer(Verdict::Unreachable, Method::Closure, 0));
    } else if has_events {
        return None;
    }
    let fed = without(model, closure, short_rules(model, closure).into_keys());
    let closure = fed.as_ref().unwrap_or(closure);
    let shortage = if terms.is_empty() { None } else { shortage_for(model, closure, &goal.targets()) };
    let is_short =
        |pattern: &Complex| !closure.may_occur(pattern) || shortage_for(model, closure, &[(1, pattern)]).is_some();
    if shortage.is_some() || goal.is_ruled_out(model, is_short) {
        return Some(answer(Verdict::Unreachable, Method::Conservation(shortage), 0));
    }

    None
}

/// How many states the reduced model has, if none of them meets the goal. Then none of the model's does.
fn ruled_out_by_reduction(model: &Model, goal: &Goal, limits: Limits, monitor: &mut Monitor) -> Option<usize> {
    let terms = if let Goal::Together(terms) = goal { &terms[..] } else { &[] };
    let reduced = Model::parse(&reduce(model));
    let opened =
        Goal::Together(terms.iter().map(|(count, pattern)| (*count, pattern.without_context().into())).collect());
    let few = Limits { bound: None, max_states: REDUCED_STATES.min(limits.max_states) };
    if model.has_fixed_amounts()
        && !reduced.may_lack_species()
        && let Ok((space, None)) = search(&reduced, &opened, few, monitor, |_| true)
        && space.stop.is_none()
    {
        return Some(space.states);
    }
    None
}

pub fn reach(model: &Model, goal: &Goal, limits: Limits, monitor: &mut Monitor) -> Answer {
    let closure = OnceCell::new();
    if let Some(answer) = argue(model, goal, || closure.get_or_init(|| Closure::new(model))) {
        return answer;
    }
    if let Some(states) = ruled_out_by_reduction(model, goal, limits, monitor) {
        return answer(Verdict::Unreachable, Method::Reduced, states);
    }
    let monitor = RefCell::new(monitor);
    let guided = OnceCell::new();
    let toward = || guided.get_or_init(|| search_toward(model, goal, limits, *monitor.borrow_mut()));
    let goes_on = |front: Front| {
        front.work < UNQUESTIONED_WORK || toward().as_ref().is_none_or(|path| may_arrive(front, path.len(), limits))
    };
    let (space, path) = match search(model, goal, limits, &mut |states| monitor.borrow_mut()(states), goes_on) {
        Ok(found) => found,
        Err(refusal) => return answer(Verdict::Refused(refusal), Method::Search, 0),
    };
    if path.is_none()
        && space.stop.is_some_and(Stop::is_limit)
        && toward().is_some()
        && let Some(path) = guided.into_inner().flatten()
    {
        return Answer { shortest: false, ..answer(Verdict::Reachable(path), Method::Search, space.states) };
    }
    let verdict = match (path, space.stop) {
        (Some(path), _) => Verdict::Reachable(path),
        (None, Some(stop)) => Verdict::Cut(stop),
        (None, None) => Verdict::Unreachable,
    };
    Answer { bounded: space.stop == Some(Stop::Bound), ..answer(verdict, Method::Search, space.states) }
}

/// Whether breadth first would come to this depth within its limit of states. Each depth is taken to be wider than
/// the one before by a little less than that was, as it is in a finite space.
fn may_arrive(front: Front, depth: usize, limits: Limits) -> bool {
    const SLOWING: f64 = 0.9;
    let [before, mut width] = front.widths.map(|width| width as f64);
    let mut growth = width / before;
    let mut states = front.states as f64 - width;
    for _ in front.depth..depth {
        growth = growth.powf(SLOWING);
        width *= growth;
        states += width;
    }
    states <= limits.max_states as f64
}
