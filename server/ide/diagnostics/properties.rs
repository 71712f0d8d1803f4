//! `failed-property`, and the verdicts that are cheap enough to show as one types.

use bcsl_analysis::{Closure, Effort, Finding, verify};
use bcsl_base::phrases::{counted, excerpt, rounded};
use bcsl_model::spelling::written_rule;
use bcsl_model::{Model, Property, RateOptions};
use bcsl_syntax::{Code, Section};
use itertools::Itertools;

use super::diagnostic::Diagnostic;
use crate::folded::readable;

const MOST_CHECKED: usize = 50;
const MOST_STEPS_SHOWN: usize = 30;

/// What is known of a property without being asked.
pub struct Glance {
    pub line: usize,
    /// None if it is undecided.
    pub summary: Option<String>,
    pub has_path: bool,
}

/// "holds", "0.864665", "fails: 0.25" or "unknown: between 0.2 and 0.9"
pub fn summary(finding: &Finding) -> String {
    let verdict = finding.holds.map(|holds| if holds { "holds" } else { "fails" });
    // Six places after the point, but three digits of what is smaller.
    let digits = |value: f64, round: fn(f64) -> f64| {
        let places = if value > 1e-280 { 10f64.powf((2.0 - value.log10().floor()).max(6.0)) } else { 1e6 };
        rounded(round(value * places) / places, 6)
    };
    match (verdict, finding.exact_probability(), finding.probability) {
        (None, Some(exact), _) if finding.is_decided => digits(exact, f64::round),
        (verdict, Some(exact), _) => format!("{}: {}", verdict.unwrap_or("unknown"), digits(exact, f64::round)),
        (verdict, _, Some((low, high))) => {
            format!(
                "{}: between {} and {}",
                verdict.unwrap_or("unknown"),
                digits(low, f64::floor),
                digits(high, f64::ceil)
            )
        }
        (verdict, ..) => verdict.unwrap_or("unknown").into(),
    }
}

pub(super) fn check(model: &Model, closure: &Closure, rates: RateOptions, found: &mut Vec<Diagnostic>) -> Vec<Glance> {
    let properties = model.properties().take(MOST_CHECKED).collect_vec();
    let is_sound = || {
        (0..model.lines.len()).all(|line| model.lines[line].section == Section::Properties || !model.is_left_out(line))
    };
    if properties.is_empty() || !is_sound() {
        return Vec::new();
    }
    let findings = verify(model, &properties, Effort { rates, ..Effort::SLIGHT }, Some(closure), &mut |_| true);
    let glance = |(property, finding): (&Property, Finding)| {
        let line = property.line?;
        if finding.holds == Some(false) {
            found.push(failed(model, line, property, &finding));
        }
        Some(Glance {
            line,
            summary: (finding.is_decided || finding.holds.is_some()).then(|| summary(&finding)),
            has_path: finding.trace.is_some_and(|trace| !trace.path.is_empty()),
        })
    };
    properties.iter().zip(findings).filter_map(glance).collect()
}

fn failed(model: &Model, line: usize, property: &Property, finding: &Finding) -> Diagnostic {
    let why = match &finding.trace {
        _ if finding.probability.is_some() => summary(finding).replace("fails:", ": the probability is"),
        Some(trace) if trace.path.is_empty() => " in the initial state".into(),
        Some(trace) if trace.loop_start.is_some_and(|start| start < trace.path.len()) => {
            format!(" on a path of {} that ends in a loop", counted(trace.path.len(), "step"))
        }
        Some(trace) => format!(" after {}", counted(trace.path.len(), "step")),
        None if property.as_sighting().is_some() => ": the complex never occurs in that amount".into(),
        None => String::new(),
    };
    let mut diagnostic =
        Diagnostic::at(line, Code::FailedProperty, property.written.span, format!("this property fails{why}"));
    let Some(trace) = finding.trace.as_ref().filter(|trace| !trace.path.is_empty()) else { return diagnostic };
    for (index, step) in trace.path.iter().enumerate().take(MOST_STEPS_SHOWN) {
        let rule = &model.lines[step.line];
        let in_loop = if trace.loop_start.is_some_and(|start| index >= start) { ", in the loop" } else { "" };
        let arrow = written_rule(rule).and_then(|rule| rule.arrow).map_or(rule.code, |(_, span)| span);
        diagnostic = diagnostic.related(
            step.line,
            arrow,
            format!("step {}{in_loop}: {}", index + 1, excerpt(&readable(model, &step.reaction))),
        );
    }
    diagnostic.help("`bcsl verify` shows the path")
}
