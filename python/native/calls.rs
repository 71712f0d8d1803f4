//! Each task, filled in from a call.

use bcsl::tasks::{self, Cause, Context, Error, Obstacle, Options, Petab, TableFile, Target, Task};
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

type Answering = fn(Call, &mut Context) -> Result<Answer, Error>;

pub fn parse(text: &str) -> PyResult<Map<String, Value>> {
    serde_json::from_str(text).map_err(|error| PyValueError::new_err(error.to_string()))
}

pub fn find(task: &str) -> PyResult<Answering> {
    Ok(match task {
        "check" => |call, context| Ok(Answer::facts(json!(context.run(&tasks::Check, call.model)?))),
        "expand" => expand,
        "count" => |call, context| {
            Ok(Answer::facts(json!(context.run(&tasks::CountReactions(call.expansion()?), call.model)?)))
        },
        "reach" => |call, context| {
            let task = tasks::Reach::new(
                call.arguments["query"].as_str().unwrap_or_default(),
                call.options::<tasks::Reach>()?,
            );
            Ok(Answer::facts(json!(context.run(&task, call.model)?)))
        },
        "states" => |call, context| {
            Ok(Answer::facts(json!(context.run(&tasks::States::new(call.options::<tasks::States>()?), call.model)?)))
        },
        "verify" => verify,
        "export" => export,
        "simulate" => simulate,
        "steady" => {
            |call, context| Ok(context.run(&tasks::Steady::new(call.options::<tasks::Steady>()?), call.model)?.into())
        }
        "sensitivity" => |call, context| {
            Ok(context.run(&tasks::Sensitivity::new(call.options::<tasks::Sensitivity>()?), call.model)?.into())
        },
        "fit" => fit,
        _ => return Err(PyValueError::new_err(format!("there is no task `{task}`"))),
    })
}

impl Call<'_> {
    fn options<T: Task>(&self) -> Result<Options, Error> {
        let dashed = self.options.iter().map(|(name, value)| (name.replace('_', "-"), value.clone()));
        T::defaults(self.model).with(&dashed.collect(), T::OPTIONS)
    }

    fn expansion(&self) -> Result<tasks::Expand, Error> {
        Ok(tasks::Expand::new(
            self.arguments["line"].as_u64().map(|line| line as usize),
            self.options::<tasks::Expand>()?,
        ))
    }
}

fn expand(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let (listing, mut reactions, mut bytes) = (context.run(&call.expansion()?, call.model)?, Vec::new(), 0);
    for (line, _) in listing.rules() {
        listing.reactions(line, |reaction| {
            bytes += reaction.len() + size_of::<Value>();
            if bytes > MOST_LISTED_BYTES {
                return Err(Error::from(Obstacle::new(line - 1, Cause::TooManyToHold { reactions: reactions.len() })));
            }
            reactions.push(Value::from(reaction));
            if (context.monitor)(reactions.len()) { Ok(()) } else { Err(Error::Cancelled) }
        })?;
    }
    Ok(Answer::facts(reactions.into()))
}

fn verify(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let properties = serde_json::from_value(call.arguments["properties"].clone()).unwrap_or_default();
    let all = context.run(&tasks::Verify::new(properties, call.options::<tasks::Verify>()?), call.model)?;
    all.iter().find_map(|verified| verified.error.clone()).map_or(Ok(Answer::facts(json!(all))), Err)
}

fn export(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let to = call.arguments["to"].as_str().unwrap_or_default().replace('_', "-");
    let to: Target = serde_json::from_value(to.clone().into()).map_err(|_| Error::UnknownFormat { name: to })?;
    let exported = context.run(&tasks::Export::new(to, call.options::<tasks::Export>()?), call.model)?;
    Ok(Answer::text(exported.text, exported.notes))
}

fn simulate(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let task = tasks::Simulate::new(call.options::<tasks::Simulate>()?);
    let simulation = context.run(&task, call.model)?;
    Ok(match task.options.response {
        Some(_) => simulation.into_responses(&task.options, context.spelling).into(),
        None => simulation.into(),
    })
}

fn fit(call: Call, context: &mut Context) -> Result<Answer, Error> {
    let mut task = tasks::Fit::new(call.options::<tasks::Fit>()?);
    (task.has_curves, task.tables, task.petab) = (call.arguments["curves"] == true, call.tables, call.petab);
    let fitted = context.run(&task, call.model)?;
    let written = task.petab.is_none().then(|| fitted.written_into(call.model));
    Ok(Answer::fit(fitted, written))
}
