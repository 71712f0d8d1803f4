//! `failed-property`, and the verdicts that are cheap enough to show as one types.

use std::sync::{MutexGuard, PoisonError};

use bcsl_analysis::{Basis, Breach, Closure, Effort, Finding, verify};
use bcsl_base::phrases::{counted, excerpt, rounded};
use bcsl_model::spelling::written_rule;
use bcsl_model::{Cause, Model, Property, RateOptions};
use bcsl_syntax::{Code, Section};
use itertools::Itertools;

use super::Findings;
use super::diagnostic::Diagnostic;
use crate::folded::readable;
use crate::{Snapshot, overrides};

const MOST_CHECKED: usize = 50;
const MOST_STEPS_SHOWN: usize = 30;

/// What is known of a property.
#[derive(Clone)]
pub struct Glance {
    pub line: usize,
    /// None if it is undecided.
    pub summary: Option<String>,
    pub has_path: bool,
    failure: Option<Diagnostic>,
}

impl Glance {
    /// None for a property that is not in the file.
    fn new(model: &Model, property: &Property, finding: &Finding) -> Option<Glance> {
        let line = property.line?;
        Some(Glance {
            line,
            summary: (finding.is_decided || finding.holds.is_some()).then(|| summary(finding)),
            has_path: finding.trace.as_ref().is_some_and(|trace| !trace.path.is_empty()),
            failure: (finding.holds == Some(false)).then(|| failed(model, line, property, finding)),
        })
    }
}

fn verified(snapshot: &Snapshot) -> MutexGuard<'_, Vec<Glance>> {
    snapshot.verified.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps on its line what a search has found under the snapshot's own settings.
pub fn remember(snapshot: &Snapshot, property: &Property, finding: &Finding) {
    let glance = Glance::new(snapshot.configured(), property, finding).filter(|glance| glance.summary.is_some());
    let Some(mut glance) = glance else { return };
    if let Some(failure) = glance.failure.as_mut().filter(|_| !snapshot.overrides.is_empty()) {
        failure.note = Some(overrides::remark(&snapshot.overrides));
    }
    let mut verified = verified(snapshot);
    verified.retain(|earlier| earlier.line != glance.line);
    verified.push(glance);
}

pub fn glance_at(snapshot: &Snapshot, line: usize) -> Option<Glance> {
    let find = |glances: &[Glance]| glances.iter().find(|glance| glance.line == line).cloned();
    if !snapshot.settings.fit_the_model {
        return None;
    }
    let on_request = find(&verified(snapshot));
    on_request.or_else(|| find(&snapshot.findings_if_quick()?.glances))
}

/// Without those that the findings have too.
pub(super) fn failures_found_on_request(snapshot: &Snapshot, findings: &Findings) -> Vec<Diagnostic> {
    let is_known = |line| findings.glances.iter().any(|glance| glance.line == line && glance.failure.is_some());
    verified(snapshot)
        .iter()
        .filter(|glance| !is_known(glance.line))
        .filter_map(|glance| glance.failure.clone())
        .collect()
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

pub(super) fn check(
    model: &Model,
    closure: Option<&Closure>,
    rates: RateOptions,
    found: &mut Vec<Diagnostic>,
) -> Vec<Glance> {
    let properties = model.properties().take(MOST_CHECKED).collect_vec();
    let is_sound = || {
        (0..model.lines.len()).all(|line| model.lines[line].section == Section::Properties || !model.is_left_out(line))
    };
    if properties.is_empty() || !is_sound() {
        return Vec::new();
    }
    let findings = verify(model, &properties, Effort { rates, ..Effort::SLIGHT }, closure, &mut |_| true);
    let checked = properties.iter().zip(&findings);
    let glances = checked.filter_map(|(property, finding)| Glance::new(model, property, finding)).collect_vec();
    found.extend(glances.iter().filter_map(|glance| glance.failure.clone()));
    for (property, finding) in properties.iter().zip(&findings) {
        found.extend(on_rule_or_sum(model, property, finding));
    }
    glances
}

/// For `conserved`: the rule that breaks it, or that it is no sum.
fn on_rule_or_sum(model: &Model, property: &Property, finding: &Finding) -> Option<Diagnostic> {
    let own_line = property.line?;
    match finding.basis {
        Basis::Rules(Some(Breach { line, change: Some(change) })) => {
            let (_, arrow) = written_rule(&model.lines[line])?.arrow?;
            let message = format!(
                "this rule breaks `{}` on line {}: it can change the sum by {}",
                excerpt(property.text),
                own_line + 1,
                rounded(change, 6)
            );
            Some(Diagnostic::at(line, Code::FailedProperty, arrow, message).related(
                own_line,
                property.written.span,
                "the property",
            ))
        }
        Basis::Refused(ref obstacle) if *obstacle.cause == Cause::NotASum => {
            let message = format!("this property cannot be checked: {}", obstacle.cause);
            Some(Diagnostic::at(own_line, Code::FailedProperty, property.written.span, message))
        }
        _ => None,
    }
}

fn failed(model: &Model, line: usize, property: &Property, finding: &Finding) -> Diagnostic {
    let why = match &finding.trace {
        _ if finding.probability.is_some() => summary(finding).replace("fails:", ": the probability is"),
        _ if let Basis::Rules(Some(breach)) = finding.basis => {
            format!(": the rule on line {} changes the sum", breach.line + 1)
        }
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
