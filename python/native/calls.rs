//! Each task, filled in from a call.

use bcsl_tasks::{
    self as tasks, Cause, Context, DrawEach, Error, Key, Obstacle, Options, Petab, TableFile, Target, Task,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde_json::{Map, Value, json};

use crate::answer::Answer;

/// A list in Python takes several times the room of its text.
const MOST_LISTED_BYTES: usize = 200 << 20;

pub struct Call<'a> {
    pub model: &'a tasks::Model,
    /// What the command line takes without a flag, or as a flag of the command's own.
    pub arguments: Map<String, Value>,
    pub options: Map<String, Value>,
    pub tables: Vec<TableFile>,
    pub petab: Option<Petab>,
}

/// These are called thousands of times, and may take less time than starting a thread does.
pub const SOLVE_EQUATIONS: [&str; 4] = ["simulate", "steady", "sensitivity", "fit"];

type Answering = fn(Call, &mut Context) -> Result<Answer, Error>;

pub fn parse(text: &str) -> PyResult<Map<String, Value>> {
    serde_json::from_str(text).map_err(|error| PyValueError::new_err(error.to_string()))
}

pub fn find(task: &str) -> PyResult<Answering> {
    Ok(match task {
        "check" => check,
        "expand" => expand,
        "count" => count,
        "reach" => reach,
        "states" => states,
        "verify" => verify,
        "export" => export,
        "diff" => diff,
        "lift" => lift,
        "simulate" => simulate,
        "steady" => steady,
        "sensitivity" => sensitivity,
        "fit" => fit,
        "scenarios" => scenarios,
        _ => return Err(PyValueError::new_err(format!("there is no task `{task}`"))),
    })
}

impl Call<'_> {
    fn options<T: Task>(&self) -> Result<Options, Error> {
        if !self.options.keys().any(|name| name.contains('_')) {
            return tasks::options_for::<T>(self.model, &self.options);
        }
        let dashed = self.options.iter().map(|(name, value)| (name.replace('_', "-"), value.clone()));
        tasks::options_for::<T>(self.model, &dashed.collect())
    }

    fn options_of_expansion(&self) -> Result<Options, Error> {
        let mut options = self.options::<tasks::Expand>()?;
        if let sharing @ Value::String(given) = &self.arguments["rates"] {
            let refuse = |takes| Error::BadOption { option: Key::Rates, takes, given: given.clone() };
            options.read(Key::Rates, sharing).map_err(refuse)?;
        }
        Ok(options)
    }

    fn expansion(&self, options: Options) -> tasks::Expand {
        tasks::Expand::new(self.arguments["line"].as_u64().map(|line| line as usize), options)
    }

    /// Under the one scenario of the options, or a list with the results of several.
    fn for_each_scenario(
        &self,
        options: Options,
        mut facts: impl FnMut(Options) -> Result<Value, Error>,
    ) -> Result<Answer, Error> {
        let Some(each) = options.for_each_scenario(self.model)? else { return facts(options).map(Answer::facts) };
        let mut results = Vec::new();
        for (name, options) in each {
            results.extend(tasks::tagged(&name, facts(options).map_err(|error| error.in_scenario(&name))?));
        }
        Ok(Answer::facts(results.into()))
    }
}

fn check(call: Call, context: &mut Context) -> Result<Answer, Error> {
    Ok(Answer::facts(json!(context.run(&tasks::Check, call.model)?)))
}

fn expand(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let options = call.options_of_expansion()?;
    let are_several = options.has_several_scenarios();
    call.for_each_scenario(options, |options| {
        let reactions = reactions(&call, options, context)?;
        Ok(if are_several { json!({"reactions": reactions}) } else { reactions })
    })
}

fn reactions(call: &Call, options: Options, context: &mut Context) -> Result<Value, Error> {
    let listing = context.run(&call.expansion(options), call.model)?;
    let mut reactions = Vec::new();
    let mut bytes = 0;
    for (line, _) in listing.rules() {
        let mut take = |reaction: String| {
            bytes += reaction.len() + size_of::<Value>();
            if bytes > MOST_LISTED_BYTES {
                return Err(Error::from(Obstacle::new(line - 1, Cause::TooManyToHold { reactions: reactions.len() })));
            }
            reactions.push(Value::from(reaction));
            if (context.monitor)(reactions.len()) { Ok(()) } else { Err(Error::Cancelled) }
        };
        if call.arguments["rates"] == false {
            listing.reactions(line, |reaction| take(reaction.into()))?;
        } else {
            listing.reactions_with_fluxes(line, |reaction, flux| {
                take(flux.map_or(reaction.into(), |flux| format!("{reaction} @ {flux}")))
            })?;
        }
    }
    Ok(reactions.into())
}

fn count(call: Call, context: &mut Context) -> Result<Answer, Error> {
    call.for_each_scenario(call.options_of_expansion()?, |options| {
        Ok(json!(context.run(&tasks::CountReactions(call.expansion(options)), call.model)?))
    })
}

fn reach(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let query = call.arguments["query"].as_str().unwrap_or_default();
    call.for_each_scenario(call.options::<tasks::Reach>()?, |options| {
        Ok(json!(context.run(&tasks::Reach::new(query, options), call.model)?))
    })
}

fn states(call: Call, context: &mut Context) -> Result<Answer, Error> {
    call.for_each_scenario(call.options::<tasks::States>()?, |options| {
        Ok(json!(context.run(&tasks::States::new(options), call.model)?))
    })
}

fn verify(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let properties: Vec<String> = serde_json::from_value(call.arguments["properties"].clone()).unwrap_or_default();
    call.for_each_scenario(call.options::<tasks::Verify>()?, |options| {
        let all = context.run(&tasks::Verify::new(properties.clone(), options), call.model)?;
        Ok(json!(tasks::require_checked(all)?))
    })
}

fn export(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let to = call.arguments["to"].as_str().unwrap_or_default().replace('_', "-");
    let to: Target = serde_json::from_value(to.clone().into()).map_err(|_| Error::UnknownFormat { name: to })?;
    let exported = context.run(&tasks::Export::new(to, call.options::<tasks::Export>()?), call.model)?;
    Ok(Answer::text(exported.text, exported.notes))
}

fn lift(call: Call, context: &mut Context) -> Result<Answer, Error> {
    call.options::<tasks::Lift>()?;
    let lifted = context.run(&tasks::Lift::new(call.arguments["merge_constants"] == true), call.model)?;
    Ok(Answer::facts(json!(lifted)))
}

fn diff(call: Call, context: &mut Context) -> Result<Answer, Error> {
    call.for_each_scenario(call.options::<tasks::Diff>()?, |options| difference(&call, options, context))
}

fn difference(call: &Call, options: Options, context: &mut Context) -> Result<Value, Error> {
    let task = match call.arguments["old"].as_str() {
        Some(old) => tasks::Diff::new(tasks::Model::parse(old), options),
        None => tasks::Diff::of_scenario(call.model.clone(), options),
    };
    let mut difference = context.run(&task, call.model)?;
    if let Some(error) = difference.error.take() {
        return Err(error);
    }
    let mut facts = json!(difference);
    facts["text"] = difference.to_text().into();
    facts["markdown"] = difference.to_markdown().into();
    facts["svg"] = json!(difference.to_svg().and_then(Result::ok));
    Ok(facts)
}

fn simulate(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let task = DrawEach::new(call.options::<tasks::Simulate>()?, |options| tasks::DrawSimulation::new(options, None));
    Ok(Answer::drawing(context.run(&task, call.model)?))
}

fn steady(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let task = DrawEach::new(call.options::<tasks::Steady>()?, tasks::Steady::new);
    Ok(Answer::drawing(context.run(&task, call.model)?))
}

fn sensitivity(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let task = DrawEach::new(call.options::<tasks::Sensitivity>()?, tasks::Sensitivity::new);
    Ok(Answer::drawing(context.run(&task, call.model)?))
}

fn fit(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let mut task = tasks::Fit::new(call.options::<tasks::Fit>()?);
    task.has_curves = call.arguments["curves"] == true;
    task.tables = call.tables;
    task.petab = call.petab;
    let mut fitted =
        context.run(&task, call.model).map_err(|error| match call.arguments["one_of_several"].as_str() {
            Some(scenario) => error.in_scenario(scenario),
            None => error,
        })?;
    let note = fitted.writing_note(call.model);
    fitted.notes.extend(note.map(|note| format!("in `text`, {note}")));
    let written = task.petab.is_none().then(|| fitted.written_into(call.model));
    Ok(Answer::fit(fitted, written))
}

/// The names of those of a fit, or null unless it has several.
fn scenarios(call: Call, _: &mut Context) -> Result<Answer, Error> {
    let each = call.options::<tasks::Fit>()?.for_each_scenario(call.model)?;
    Ok(Answer::facts(json!(each.map(|each| each.into_iter().map(|(name, _)| name).collect::<Vec<_>>()))))
}
