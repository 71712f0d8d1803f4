//! What was found out about properties, in words and for programs.

use itertools::Itertools;
use serde::Serialize;

use super::limits::why_cut;
use super::path::{self, Run, Step};
use super::query::checked_formula;
use super::reach::why_unreachable;
use crate::analysis::{Basis, Effort, Finding, Method, Monitor, Stop, verify};
use crate::ide::diagnostics::{in_our_spelling, summary};
use crate::model::{Model, Obstacle, Property};
use crate::phrases::{counted, excerpt};
use crate::syntax::ast::Item;
use crate::syntax::{Line, Name, Section, parse_line};

#[derive(Serialize)]
pub struct Verified {
    pub name: Option<&'static str>,
    /// Null for a property that is not in the file.
    pub line: Option<usize>,
    pub property: String,
    /// Null for a `P=?` that has its answer.
    pub verdict: Option<&'static str>,
    /// Null unless `low` and `high` agree to 1e-6.
    pub probability: Option<f64>,
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub path: Option<Vec<Step>>,
    /// The index of the first step that repeats for ever; past the last if the run stops there.
    pub loop_start: Option<usize>,
    pub runs: Vec<Run>,
    pub summary: String,
    pub reason: String,
    #[serde(skip)]
    pub obstacle: Option<Obstacle>,
    #[serde(skip)]
    pub stop: Option<Stop>,
}

fn parse(model: &Model, text: &str) -> Result<Line, String> {
    let (line, _) = parse_line(Section::Properties, text.trim());
    if let Some(problem) = line.problem.as_ref().filter(|_| line.is_broken()) {
        let help = problem.help.as_ref().map(|help| format!("; {help}")).unwrap_or_default();
        return Err(in_our_spelling(text)
            .map_or(problem.message.clone() + &help, |ours| format!("this is eBCSgen's spelling; ours is `{ours}`")));
    }
    let (Item::Property(property), "") = (&line.item, line.ending) else { return Err("it is not one property".into()) };
    checked_formula(model, &line, &property.terms).map(|_| line)
}

fn reason(model: &Model, finding: &Finding) -> String {
    let shown = finding.trace.as_ref().map(|trace| match (trace.path.len(), trace.loop_start) {
        (0, None) => "The initial state shows it.".into(),
        (0, Some(_)) => "Nothing can change in the initial state.".into(),
        (steps, None) => format!("This path of {} shows it.", counted(steps, "step")),
        (steps, Some(start)) if start == steps => {
            format!("After this path of {}, nothing can change any more.", counted(steps, "step"))
        }
        (_, Some(start)) => format!("This path can loop for ever, from step {} on.", start + 1),
    });
    shown.unwrap_or_else(|| match &finding.basis {
        Basis::Argument(method, states) => format!(
            "The complex never occurs{}. {}",
            if matches!(method, Method::Static | Method::Closure) { "" } else { " in that amount" },
            why_unreachable(model, *method, *states)
        ),
        Basis::Path => String::new(),
        Basis::Refused(obstacle) => format!("It cannot be checked: {obstacle}."),
        Basis::Relevant(states) if finding.is_decided => format!("It rests on {}.", counted(states, "state")),
        Basis::Relevant(states) => format!(
            "It rests on {}, but the rates allow no narrower bounds within the limit of work.",
            counted(states, "state")
        ),
        Basis::States { states, stop: None } if finding.is_decided => {
            format!("The model has {}.", counted(states, "state"))
        }
        Basis::States { states, stop: None } => format!(
            "The model has {}, but its rates allow no narrower bounds within the limit of work.",
            counted(states, "state")
        ),
        Basis::States { states, .. } if finding.is_decided || finding.holds.is_some() => {
            format!("The first {} decide it.", counted(states, "state"))
        }
        Basis::States { states, stop: Some(stop) } => {
            format!("{} were found, but {}.", counted(states, "state"), why_cut(*stop))
        }
    })
}

fn describe(model: &Model, property: &Property, finding: Finding) -> Verified {
    let (mut steps, mut runs) = (None, Vec::new());
    if let Some(trace) = &finding.trace {
        let start = trace.loop_start.unwrap_or(trace.path.len());
        steps = Some(
            path::steps(&trace.path)
                .into_iter()
                .enumerate()
                .map(|(at, step)| Step { repeats: at >= start, ..step })
                .collect(),
        );
        runs = path::runs(model, &trace.path[..start], 0);
        runs.extend(
            path::runs(model, &trace.path[start..], start)
                .into_iter()
                .map(|run| Run { title: format!("{}, in the loop", run.title), ..run }),
        );
    }
    let is_answered = property.written.probability.as_ref().is_some_and(|asked| asked.threshold.is_none())
        && finding.exact_probability().is_some();
    let verdict = finding.holds.map_or("unknown", |holds| if holds { "holds" } else { "fails" });
    Verified {
        name: property.written.name.map(|name| name.name.as_str()),
        line: property.line.map(|line| line + 1),
        property: property.text.into(),
        verdict: (!is_answered).then_some(verdict),
        probability: finding.exact_probability(),
        low: finding.probability.map(|(low, _)| low),
        high: finding.probability.map(|(_, high)| high),
        path: steps,
        loop_start: finding.trace.as_ref().and_then(|trace| trace.loop_start),
        runs,
        summary: summary(&finding),
        reason: reason(model, &finding),
        stop: if let Basis::States { stop, .. } = finding.basis { stop } else { None },
        obstacle: if let Basis::Refused(obstacle) = finding.basis { Some(obstacle) } else { None },
    }
}

/// Of the properties given, by name or written out; else of the one on `line`; else of all the model's.
pub fn verification(
    model: &Model,
    given: &[String],
    line: Option<usize>,
    effort: Effort,
    monitor: &mut Monitor,
) -> Result<Vec<Verified>, String> {
    let named = |text: &str| {
        model
            .properties()
            .find(|property| property.written.name.is_some_and(|name| name.name == Name::new(text.trim())))
    };
    let read = |text: &String| {
        named(text)
            .is_none()
            .then(|| parse(model, text))
            .transpose()
            .map_err(|reason| format!("cannot verify `{}`: {reason}", excerpt(text)))
    };
    let lines: Vec<Option<Line>> = given.iter().map(read).try_collect()?;
    let asked = given
        .iter()
        .zip(&lines)
        .filter_map(|(text, line)| line.as_ref().map_or_else(|| named(text), |line| Property::of(model, line, None)));
    let own =
        model.properties().filter(|property| given.is_empty() && line.is_none_or(|line| property.line == Some(line)));
    let properties = asked.chain(own).collect_vec();
    if properties.is_empty() {
        return Err("there is no property to verify; write one such as `never [A.B::cyt]` under `#! properties`".into());
    }
    Ok(properties
        .iter()
        .zip(verify(model, &properties, effort, None, monitor))
        .map(|(property, finding)| describe(model, property, finding))
        .collect())
}
