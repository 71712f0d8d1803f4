//! `reach`: whether something can occur, why, and by which steps.

use bcsl_analysis::{Answer, Limits, Method, Verdict, mark_stalls, reach};
use bcsl_base::phrases::counted;
use bcsl_ide::Point;
use bcsl_ide::diagnostics::shortage_text;
use bcsl_model::Model;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::{Error, Purpose};
use super::limits::{caveats_of_counting, lack_of_inits, why_cut, why_refused};
use super::options::{Key, Options};
use super::overrides::overridden;
use super::path::{self, Run, Step};
use super::query::{Query, parse_query, query_at};
use super::wording::Spelling;

enum Wanted {
    Text(String),
    At(Point),
}

pub struct Reach {
    wanted: Wanted,
    pub options: Options,
}

impl Reach {
    /// For a complex, a sum of complexes that must be there at once, or an observable's name.
    pub fn new(query: &str, options: Options) -> Reach {
        Reach { wanted: Wanted::Text(query.into()), options }
    }

    #[doc(hidden)]
    pub fn at(cursor: Point, options: Options) -> Reach {
        Reach { wanted: Wanted::At(cursor), options }
    }
}

impl Task for Reach {
    type Answer = Reachability;
    const OPTIONS: &[Key] = &[Key::Bound, Key::MaxStates, Key::Scenario, Key::Set, Key::Scale];

    fn answer(&self, model: &super::model::Model, context: &mut Context) -> Result<Reachability, Error> {
        let model = &*overridden(model.inner(), &self.options)?;
        let query = match &self.wanted {
            Wanted::Text(text) => parse_query(model, text).map_err(|reason| reason.of(Purpose::AskFor, text))?,
            Wanted::At(cursor) => query_at(model, *cursor)?,
        };
        Ok(reachability(model, &query, self.options.limits(), context))
    }
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Reachability {
    pub query: String,
    pub verdict: &'static str,
    pub method: &'static str,
    pub reason: String,
    /// Whether the path is known to be a shortest one; null without a path.
    pub shortest: Option<bool>,
    pub path: Vec<Step>,
    pub runs: Vec<Run>,
    /// Whether a higher limit of states, or a bound, could help.
    #[serde(skip)]
    pub is_limited: bool,
}

fn reachability(model: &Model, query: &Query, limits: Limits, context: &mut Context) -> Reachability {
    let answer = reach(model, &query.goal, limits, &mut context.monitor);
    let mut reason = reason(model, &answer, context.spelling);
    let Answer { verdict, method, shortest, .. } = answer;
    let word = match verdict {
        Verdict::Reachable(_) => "reachable",
        Verdict::Unreachable => "unreachable",
        Verdict::Cut(_) | Verdict::Refused(_) => "unknown",
    };
    let method = match method {
        Method::Static => "static",
        Method::Closure => "closure",
        Method::Conservation(_) => "conservation",
        Method::Reduced => "reduced",
        Method::Search => "search",
    };
    let is_limited = matches!(verdict, Verdict::Cut(stop) if stop.is_limit());
    let shortest = matches!(verdict, Verdict::Reachable(_)).then_some(shortest);
    let mut path = if let Verdict::Reachable(path) = verdict { path } else { Vec::new() };
    mark_stalls(model, &mut path);
    if let Some(step) = path.iter().position(|step| step.stall.is_some()) {
        reason += &format!(
            " The verdict ignores rates, and that of step {} is 0 there, so a simulation never takes this path.",
            step + 1
        );
    }
    for sentence in caveats_of_counting(model) {
        reason += &format!(" {sentence}");
    }
    Reachability {
        query: query.text.clone(),
        verdict: word,
        method,
        reason,
        shortest,
        path: path::steps(&path),
        runs: path::runs(model, &path, 0),
        is_limited,
    }
}

fn reason(model: &Model, answer: &Answer, spelling: Spelling) -> String {
    match &answer.verdict {
        Verdict::Reachable(path) if path.is_empty() => "It is in the initial state.".into(),
        Verdict::Reachable(path) if !answer.shortest => format!(
            "This path has {}. The states are too many to tell whether there is a shorter one.",
            counted(path.len(), "step")
        ),
        Verdict::Reachable(path) => {
            let within = if answer.bounded { " within the bound" } else { "" };
            format!("A shortest path{within} has {}.", counted(path.len(), "step"))
        }
        Verdict::Unreachable => why_unreachable(model, answer.method, answer.states),
        Verdict::Cut(stop) => {
            format!("It is in none of the {} found, but {}.", counted(answer.states, "state"), why_cut(*stop))
        }
        Verdict::Refused(refusal) => {
            format!("No quick argument rules it out, and a search is not possible: {}.", why_refused(refusal, spelling))
        }
    }
}

pub(super) fn why_unreachable(model: &Model, method: Method, states: usize) -> String {
    let states = counted(states, "state");
    match method {
        _ if let Some(sentence) = lack_of_inits(model) => sentence.into(),
        Method::Static => "No init and no rule's product has a species in common with it.".into(),
        Method::Closure => "Even with unlimited amounts, no rule that can fire makes it.".into(),
        Method::Conservation(Some(shortage)) => format!("It {}.", shortage_text(model, shortage)),
        Method::Conservation(None) => "There are too few agents for it, or for the rules that would make it.".into(),
        Method::Reduced => format!(
            "Even if sites are ignored, these amounts never bring its agents together there (the reduced model has {states})."
        ),
        Method::Search => format!("The model has {states}, and none holds it."),
    }
}
