//! Whether a model has its properties.
//!
//! The cheapest way that decides a property is taken: the arguments of `reach`, then a small part of the state space,
//! then more of it. All properties that are left share each space. What is said of a part is true of the whole.

mod bounded;
mod chain;
mod conserved;
mod ctl;
mod finding;
mod probability;
mod sets;
mod settled;
mod stiff;
mod totals;
mod unbounded;
mod witness;

use std::cell::OnceCell;

use bcsl_model::{Cause, Model, Obstacle, Property, RateOptions, Sharing};
use chain::Chain;
use ctl::Checker;
pub use finding::{Basis, Breach, Finding, Trace};
use itertools::Itertools;
use settled::Settled;

use super::closure::Closure;
use super::reach::{self, Answer, argue, reach};
use super::states::{Goal, Graph, Limits, Monitor, Space, Stop, search_toward};

const FIRST_STATES: [usize; 2] = [1_000, 30_000];

#[derive(Clone, Copy)]
pub struct Effort {
    pub limits: Limits,
    pub rates: RateOptions,
    /// For a probability, in transitions looked at.
    pub work: u64,
    /// Whether a search of its own may follow for a `never` or `possibly`.
    pub searches: bool,
}

impl Effort {
    /// Little enough for each keystroke.
    pub const SLIGHT: Effort = Effort {
        limits: Limits { bound: None, max_states: 4_000 },
        rates: RateOptions { sharing: Sharing::Shared, default_rate: None },
        work: 2_000_000,
        searches: false,
    };

    pub fn full(limits: Limits, rates: RateOptions) -> Effort {
        Effort { limits, rates, work: 50_000_000_000, searches: true }
    }
}

fn from_answer(answer: Answer, is_wanted: bool) -> Option<Finding> {
    let (holds, trace) = match answer.verdict {
        reach::Verdict::Reachable(path) => (is_wanted, Some(Trace { path, loop_start: None })),
        reach::Verdict::Unreachable => (!is_wanted, None),
        reach::Verdict::Cut(stop) => {
            return Some(Finding::on(Basis::States { states: answer.states, stop: Some(stop) }));
        }
        reach::Verdict::Refused(_) => return None,
    };
    let basis = if trace.is_some() { Basis::Path } else { Basis::Argument(answer.method, answer.states) };
    Some(Finding { holds: Some(holds), trace, is_decided: true, ..Finding::on(basis) })
}

/// A property that only asks whether a goal can be reached.
struct Question {
    goal: Goal,
    is_wanted: bool,
}

impl Question {
    fn of(property: &Property) -> Option<Question> {
        let sighting = property.as_sighting()?;
        Some(Question { goal: Goal::Together(vec![(sighting.count, sighting.pattern)]), is_wanted: sighting.is_wanted })
    }
}

/// What can be said without exploring any state.
fn first_look<'c>(
    model: &Model,
    property: &Property,
    question: Option<&Question>,
    closure: impl FnOnce() -> &'c Closure,
) -> Finding {
    if let Some(obstacle) = &property.obstacle {
        return Finding::refused(obstacle.clone());
    }
    for term in property.terms() {
        if let Err(obstacle) = model.require_values(term, property.line) {
            return Finding::refused(obstacle);
        }
    }
    if let Some(sum) = &property.written.conserved {
        if let Err(obstacle) = model.require_values(property.term(sum), property.line) {
            return Finding::refused(obstacle);
        }
        return match property.term(sum).as_sum(&model.definitions.values) {
            Some(sum) => conserved::check(model, closure(), &sum),
            None => Finding::refused(Obstacle::new(property.line, Cause::NotASum)),
        };
    }
    if let Some(question) = question
        && let Some(answer) = argue(model, &question.goal, closure)
        && let Some(finding) = from_answer(answer, question.is_wanted)
    {
        return finding;
    }
    Finding::on(Basis::States { states: 0, stop: Some(Stop::Cancelled) })
}

/// The indexes of those that more states could decide.
fn undecided(findings: &[Finding]) -> Vec<usize> {
    findings
        .iter()
        .positions(|finding| !finding.is_decided && !matches!(finding.basis, Basis::Refused(_) | Basis::Rules(_)))
        .collect()
}

/// One finding for each property. `closure` is the model's, if it is at hand.
pub fn verify(
    model: &Model,
    properties: &[Property],
    effort: Effort,
    closure: Option<&Closure>,
    monitor: &mut Monitor,
) -> Vec<Finding> {
    let computed = OnceCell::new();
    let closure = || closure.unwrap_or_else(|| computed.get_or_init(|| Closure::new(model)));
    let questions = properties.iter().map(Question::of).collect_vec();
    let mut findings = Vec::new();
    for (property, question) in properties.iter().zip(&questions) {
        findings.push(first_look(model, property, question.as_ref(), closure));
    }
    let most = effort.limits.max_states;
    for max_states in FIRST_STATES.into_iter().filter(|states| 4 * states < most).chain([most]) {
        let open = undecided(&findings);
        let is_last = max_states == most;
        if is_last
            && effort.searches
            && let [only] = &open[..]
            && let Some(Question { goal, is_wanted }) = &questions[*only]
            && let Some(finding) = from_answer(reach(model, goal, effort.limits, monitor), *is_wanted)
        {
            findings[*only] = finding;
            return findings;
        } else if open.is_empty() {
            break;
        }
        let mut settled = Settled::new(model, &open.iter().map(|&index| &properties[index]).collect_vec());
        let is_end = |space: &Space, state| settled.as_mut().is_some_and(|settled| settled.contains(space, state));
        let graph = match Graph::explore(model, Limits { max_states, ..effort.limits }, is_end, monitor) {
            Ok(graph) => graph,
            Err(refusal) => {
                for index in open {
                    findings[index] = Finding::refused(refusal.clone());
                }
                break;
            }
        };
        let stop = graph.space.stop;
        if stop == Some(Stop::Cancelled)
            && max_states > FIRST_STATES[0]
            && findings.iter().any(|finding| finding.probability.is_some())
        {
            break;
        }
        let checker = Checker::new(model, &graph);
        let chain = OnceCell::new();
        let is_last_try = is_last || !stop.is_some_and(Stop::is_limit);
        for index in open {
            let property = &properties[index];
            let Some(asked) = &property.written.probability else {
                findings[index] = checker.check(property);
                continue;
            };
            findings[index] = match chain.get_or_init(|| Chain::new(model, &graph, effort.rates)) {
                Ok(chain) => probability::check(&checker, chain, property, asked, effort.work, is_last_try, monitor)
                    .unwrap_or_else(Finding::refused),
                Err(refusal) => Finding::refused(refusal.clone()),
            };
        }
        if !stop.is_some_and(Stop::is_limit) {
            return findings;
        }
    }
    if !effort.searches {
        return findings;
    }
    for index in undecided(&findings) {
        if let Some(Question { goal, is_wanted }) = &questions[index]
            && let Some(path) = search_toward(model, goal, effort.limits, monitor)
        {
            findings[index] = Finding {
                holds: Some(*is_wanted),
                trace: Some(Trace { path, loop_start: None }),
                is_decided: true,
                ..Finding::on(Basis::Path)
            };
        }
    }
    findings
}
