//! `verify`: whether properties hold, in words and for programs.

use bcsl_analysis::{Basis, Breach, Effort, Finding, Method, mark_stalls, verify};
use bcsl_base::phrases::{counted, line_list};
use bcsl_ide::diagnostics::{in_our_spelling, lines_with_unit_mismatch, remember, summary};
use bcsl_model::{Cause, Model, Property};
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Line, Name, Section, parse_line};
use itertools::Itertools;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::{Error, Misreading, Purpose};
use super::limits::{caveats_of_counting, why_cut};
use super::options::{Key, Options};
use super::overrides::overridden;
use super::path::{self, Run, Step};
use super::query::checked_formula;
use super::reach::why_unreachable;
use super::wording::Spelling;

#[non_exhaustive]
pub struct Verify {
    /// Each written out, or the name of one in the model. Without any, those of the model.
    pub properties: Vec<String>,
    /// Of the model's, only the one on this line, from 1.
    pub line: Option<usize>,
    pub options: Options,
    /// Whether the model's hints and diagnostics are to show the verdicts from now on.
    #[doc(hidden)]
    pub is_remembered: bool,
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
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
    /// Why it cannot be checked at all.
    #[serde(skip)]
    pub error: Option<Error>,
    /// Whether a higher limit of states, or a bound, could help.
    #[serde(skip)]
    pub is_limited: bool,
}

/// For a front end that has either an answer or an error: fails if any property could not be checked at all.
pub fn require_checked(all: Vec<Verified>) -> Result<Vec<Verified>, Error> {
    match all.iter().find_map(|verified| verified.error.clone()) {
        Some(error) => Err(error),
        None => Ok(all),
    }
}

fn parse(model: &Model, text: &str) -> Result<Line, Misreading> {
    let (line, _) = parse_line(Section::Properties, text.trim());
    if let Some(error) = line.error() {
        return Err(match (in_our_spelling(text), &error.help) {
            (Some(ours), _) => Misreading::EbcsgenSpelling { ours },
            (None, Some(help)) => Misreading::Invalid { message: format!("{}; {help}", error.message) },
            (None, None) => Misreading::Invalid { message: error.message.clone() },
        });
    }
    let (Item::Property(property), "") = (&line.item, line.ending) else { return Err(Misreading::NotAProperty) };
    checked_formula(model, &line, &property.terms)?;
    Ok(line)
}

fn reason(model: &Model, finding: &Finding, spelling: Spelling) -> String {
    if let Some(trace) = &finding.trace {
        return match (trace.path.len(), trace.loop_start) {
            (0, None) => "The initial state shows it.".into(),
            (0, Some(_)) => "Nothing can change in the initial state.".into(),
            (steps, None) => format!("This path of {} shows it.", counted(steps, "step")),
            (steps, Some(start)) if start == steps => {
                format!("After this path of {}, nothing can change any more.", counted(steps, "step"))
            }
            (_, Some(start)) => format!("This path can loop for ever, from step {} on.", start + 1),
        };
    }
    match &finding.basis {
        Basis::Argument(method, states) => format!(
            "The complex never occurs{}. {}",
            if matches!(method, Method::Static | Method::Closure) { "" } else { " in that amount" },
            why_unreachable(model, *method, *states)
        ),
        Basis::Path => String::new(),
        Basis::EmptySum => "Nothing that the sum counts ever occurs, so it is always 0. Is a name misspelt?".into(),
        Basis::Rules(None) => "No rule that can fire changes the sum. Events do not count.".into(),
        Basis::Rules(Some(Breach { line, change: Some(change) })) => {
            format!("The rule on line {} can change the sum by {}.", line + 1, bcsl_base::phrases::rounded(*change, 6))
        }
        Basis::Rules(Some(Breach { line, change: None })) => {
            format!("The rule on line {} has too many reactions to tell whether one of them changes the sum.", line + 1)
        }
        Basis::Refused(obstacle) => {
            let place = obstacle.line.map(|line| format!("line {}: ", line + 1)).unwrap_or_default();
            format!("It cannot be checked: {place}{}.", Error::from(obstacle.clone()).message(spelling))
        }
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
    }
}

/// A `conserved` sum is judged from the rules, and so counts no molecules.
fn caveats(model: &Model, property: &Property) -> Vec<String> {
    let mut sentences = if property.written.conserved.is_some() { Vec::new() } else { caveats_of_counting(model) };
    let has_rates = property.written.probability.is_some();
    let mut mismatches = lines_with_unit_mismatch(model);
    mismatches.retain(|&line| has_rates || Some(line) == property.line);
    if !mismatches.is_empty() {
        sentences.push(format!("The units on {} do not agree; `bcsl check` tells where.", line_list(&mismatches)));
    }
    sentences
}

fn describe(model: &Model, property: &Property, mut finding: Finding, spelling: Spelling) -> Verified {
    let mut steps = None;
    let mut runs = Vec::new();
    if let Some(trace) = &mut finding.trace {
        mark_stalls(model, &mut trace.path);
        let start = trace.loop_start.unwrap_or(trace.path.len());
        let numbered = path::steps(&trace.path).into_iter().enumerate();
        steps = Some(numbered.map(|(at, step)| Step { repeats: at >= start, ..step }).collect());
        runs = path::runs(model, &trace.path[..start], 0);
        for run in path::runs(model, &trace.path[start..], start) {
            runs.push(Run { title: format!("{}, in the loop", run.title), ..run });
        }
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
        reason: [reason(model, &finding, spelling)].into_iter().chain(caveats(model, property)).join(" "),
        is_limited: matches!(finding.basis, Basis::States { stop: Some(stop), .. } if stop.is_limit()),
        error: match finding.basis {
            // Nothing is wrong with such a model. The answer is just not known.
            Basis::Refused(obstacle) if !matches!(*obstacle.cause, Cause::Event | Cause::Clock) => {
                Some(obstacle.into())
            }
            _ => None,
        },
    }
}

impl Verify {
    pub fn new(properties: Vec<String>, options: Options) -> Verify {
        Verify { properties, line: None, options, is_remembered: false }
    }

    /// Whether it is of the model as the settings have it. Limits decide only whether there is a verdict.
    fn heeds_only(&self, defaults: &Options) -> bool {
        Options { max_states: defaults.max_states, ..self.options.clone() } == *defaults
    }
}

impl Task for Verify {
    type Answer = Vec<Verified>;
    const OPTIONS: &[Key] =
        &[Key::Scenario, Key::Set, Key::DefaultRate, Key::Rates, Key::Scale, Key::Bound, Key::MaxStates];

    fn answer(&self, model: &super::model::Model, context: &mut Context) -> Result<Vec<Verified>, Error> {
        let snapshot = (self.is_remembered && self.heeds_only(model.defaults())).then_some(&model.snapshot);
        let model = &*overridden(model.inner(), &self.options)?;
        let named = |text: &str| {
            let wanted = Some(Name::new(text.trim()));
            model.properties().find(|property| property.written.name.map(|name| name.name) == wanted)
        };
        let mut lines = Vec::new();
        for text in &self.properties {
            let line = if named(text).is_some() { None } else { Some(parse(model, text)) };
            lines.push(line.transpose().map_err(|reason| reason.of(Purpose::Verify, text))?);
        }
        let mut properties = Vec::new();
        for (text, line) in self.properties.iter().zip(&lines) {
            properties.extend(line.as_ref().map_or_else(|| named(text), |line| Property::of(model, line, None)));
        }
        if self.properties.is_empty() {
            let is_asked = |property: &Property| self.line.is_none_or(|line| property.line == line.checked_sub(1));
            properties.extend(model.properties().filter(is_asked));
        }
        if properties.is_empty() {
            return Err(Error::NoProperty);
        }
        let effort = Effort::full(self.options.limits(), self.options.rate_options());
        let findings = verify(model, &properties, effort, None, &mut context.monitor);
        if let Some(snapshot) = snapshot {
            for (property, finding) in properties.iter().zip(&findings) {
                remember(snapshot, property, finding);
            }
        }
        Ok(properties
            .iter()
            .zip(findings)
            .map(|(property, finding)| describe(model, property, finding, context.spelling))
            .collect_vec())
    }
}
