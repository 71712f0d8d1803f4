//! `workspace/executeCommand`. Each command takes one object; docs/server.md lists the fields.

use std::ops::RangeInclusive;

use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{Position, Uri};

use super::convert::Converter;
use super::progress::PERCENT;
use super::simulation;
use crate::analysis::{self, Effort, Limits, Monitor};
use crate::export::{self, ExportOptions, Target};
use crate::ide::{actions, explain};
use crate::model::Obstacle;
use crate::phrases::excerpt;
use crate::syntax::Code;
use crate::tasks;

pub const VERIFY: &str = "bcsl.verify";
pub const EXPLAIN: &str = "bcsl.explain";
/// Stands for a code action, in a client that takes those only as commands.
pub const APPLY_ACTION: &str = "bcsl.applyAction";
pub const NAMES: &[&str] = &[
    "bcsl.reactions",
    "bcsl.reach",
    "bcsl.states",
    "bcsl.reduce",
    "bcsl.desugar",
    "bcsl.export",
    "bcsl.graph",
    "bcsl.simulate",
    "bcsl.parameters",
    VERIFY,
    EXPLAIN,
    APPLY_ACTION,
];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Arguments {
    pub uri: Uri,
    position: Option<Position>,
    query: Option<String>,
    bound: Option<Value>,
    #[serde(alias = "max-states")]
    max_states: Option<Value>,
    #[serde(default)]
    folded: bool,
    #[serde(default)]
    properties: Vec<String>,
    /// Of one property, from 1.
    line: Option<usize>,
    #[serde(default)]
    to: Target,
    #[serde(default, alias = "jump-chain")]
    jump_chain: bool,
    /// Asks for no progress, as a panel does that follows every edit.
    #[serde(default)]
    pub quiet: bool,
    #[serde(flatten)]
    others: serde_json::Map<String, Value>,
}

pub fn explain(arguments: &Value) -> Result<Value, String> {
    Ok(json!({"text": explain::page(Code::parse(arguments["code"].as_str().unwrap_or_default())?)}))
}

/// The title of a command's progress, and what that counts.
pub fn describe(name: &str) -> (&'static str, &'static str) {
    match name {
        "bcsl.reactions" => ("Listing reactions", "reaction"),
        "bcsl.reach" => ("Checking reachability", "state"),
        "bcsl.states" => ("Exploring the state space", "state"),
        VERIFY => ("Verifying", "state"),
        "bcsl.simulate" => ("Simulating", PERCENT),
        _ => ("Reading the model", "line"),
    }
}

fn whole_number(value: &Option<Value>, what: &str, range: RangeInclusive<u64>) -> Result<Option<u64>, String> {
    let read = |value: &Value| {
        let typed = value.as_str().map_or_else(|| value.to_string(), String::from);
        let reason = format!("{what} must be a whole number from {} up, not `{}`", range.start(), excerpt(&typed));
        typed.trim().parse().ok().filter(|number| range.contains(number)).ok_or(reason)
    };
    value.as_ref().map(read).transpose()
}

/// An obstacle's line is in its message already.
pub fn run(name: &str, arguments: &Arguments, document: &Converter, monitor: &mut Monitor) -> Result<Value, Obstacle> {
    if !["bcsl.reactions", "bcsl.graph", "bcsl.parameters"].contains(&name) {
        tasks::first_error(document.model)
            .map_err(|error| Obstacle { message: format!("the model has an error on {error}"), ..error })?;
    }
    let with_line = |obstacle: Obstacle| Obstacle { message: obstacle.to_string(), ..obstacle };
    match name {
        "bcsl.parameters" => Ok(simulation::parameters(document)),
        "bcsl.simulate" => simulation::simulate(&arguments.others, document, monitor).map_err(with_line),
        VERIFY | "bcsl.export" => with_rates(name, arguments, document, monitor).map_err(with_line),
        _ => ask(name, arguments, document, monitor).map_err(Obstacle::from),
    }
}

fn ask(name: &str, arguments: &Arguments, document: &Converter, monitor: &mut Monitor) -> Result<Value, String> {
    let model = document.model;
    let point =
        arguments.position.map(|position| document.positions.point(position)).ok_or("this command needs a `position`");
    let limits = arguments.limits()?;
    Ok(match name {
        "bcsl.reactions" => json!(tasks::reactions(model, point?.line, arguments.folded, monitor)?),
        "bcsl.graph" => json!(export::rule_graph(model, document.snapshot.closure())),
        "bcsl.reach" => {
            let query = arguments
                .query
                .as_ref()
                .map_or_else(|| tasks::query_at(model, point?), |query| tasks::parse_query(model, query))?;
            json!(tasks::reachability(model, &query, limits, monitor))
        }
        "bcsl.states" => json!(tasks::summarise(
            model,
            &analysis::explore(model, limits, false, monitor).map_err(|refusal| tasks::why_refused(refusal).1)?
        )),
        "bcsl.reduce" => json!({"text": analysis::reduce(model)}),
        _ => json!({"text": actions::desugar_file(model)}),
    })
}

fn with_rates(
    name: &str,
    arguments: &Arguments,
    document: &Converter,
    monitor: &mut Monitor,
) -> Result<Value, Obstacle> {
    // Like every command but `bcsl.simulate`, these pass over the fields that they do not know.
    let mut kinetics = arguments.others.clone();
    kinetics.retain(|key, _| ["set", "rates", "defaultRate", "default-rate"].contains(&key.as_str()));
    let (request, limits) = (simulation::request(&kinetics, document)?, arguments.limits()?);
    let model = tasks::overridden(&document.snapshot.model, &request.set)?;
    if name == VERIFY {
        let line = arguments.line.map(|line| line.saturating_sub(1));
        let all =
            tasks::verification(&model, &arguments.properties, line, Effort::full(limits, request.rates), monitor)?;
        return all.iter().find_map(|verified| verified.obstacle.clone()).map_or(Ok(json!(all)), Err);
    }
    let exported = export::export(
        &model,
        arguments.to,
        ExportOptions { rates: request.rates, bound: limits.bound, jump_chain: arguments.jump_chain },
    )?;
    Ok(json!({"text": exported.text, "notes": exported.notes, "to": arguments.to}))
}

impl Arguments {
    fn limits(&self) -> Result<Limits, String> {
        let max_states = whole_number(&self.max_states, "the most states", 1..=u32::MAX.into())?;
        let bound = whole_number(&self.bound, "the bound", 0..=u64::MAX)?;
        Ok(Limits { bound, max_states: max_states.map_or(Limits::DEFAULT_MAX_STATES, |most| most as usize) })
    }
}
