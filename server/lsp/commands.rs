//! `workspace/executeCommand`. Each command takes one object; docs/server.md lists the fields.

use std::fs::File;
use std::io::{self, Read};

use bcsl_ide::Point;
use bcsl_ide::explain::Manual;
use bcsl_syntax::Code;
use bcsl_tasks::{self as tasks, Context, Drawing, Key, Options, Target, Task};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::{Position, Uri};

use super::configuration::file_path;
use super::convert::Converter;
use super::progress::Unit;

pub const VERIFY: &str = "bcsl.verify";
pub const EXPLAIN: &str = "bcsl.explain";
pub const IMPORT: &str = "bcsl.import";
/// Stands for a code action, in a client that takes those only as commands.
pub const APPLY_ACTION: &str = "bcsl.applyAction";

/// A command that asks something of an open document.
pub struct Command {
    pub name: &'static str,
    /// The title of its progress, and what that counts. None if it is asked at every edit, and takes no time.
    pub progress: Option<(&'static str, Unit)>,
    pub run: fn(&mut Call) -> Result<Value>,
}

pub const COMMANDS: &[Command] = &[
    Command { name: "bcsl.reactions", progress: Some(("Listing reactions", Unit::Reactions)), run: reactions },
    Command { name: "bcsl.reach", progress: Some(("Checking reachability", Unit::States)), run: reach },
    Command { name: "bcsl.states", progress: Some(("Exploring the state space", Unit::States)), run: states },
    Command { name: "bcsl.reduce", progress: Some(READING), run: |call| call.reply(&tasks::Reduce) },
    Command { name: "bcsl.desugar", progress: Some(READING), run: |call| call.reply(&tasks::Desugar) },
    Command { name: "bcsl.export", progress: Some(READING), run: export },
    Command { name: "bcsl.graph", progress: None, run: |call| call.reply(&tasks::Graph) },
    Command { name: "bcsl.simulate", progress: Some(("Simulating", Unit::Percent)), run: simulate },
    Command { name: "bcsl.steady", progress: Some(("Coming to rest", Unit::Percent)), run: steady },
    Command { name: "bcsl.sensitivity", progress: Some(("Finding sensitivities", Unit::Percent)), run: sensitivity },
    Command { name: "bcsl.fit", progress: Some(("Fitting", Unit::Percent)), run: fit },
    Command { name: "bcsl.parameters", progress: None, run: parameters },
    Command { name: VERIFY, progress: Some(("Verifying", Unit::States)), run: verify },
];

const READING: (&str, Unit) = ("Reading the model", Unit::Percent);

pub fn names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|command| command.name).chain([EXPLAIN, IMPORT, APPLY_ACTION])
}

#[derive(Deserialize)]
pub struct Arguments {
    pub uri: Uri,
    position: Option<Position>,
    query: Option<String>,
    #[serde(default)]
    folded: bool,
    #[serde(default)]
    properties: Vec<String>,
    /// Of one property, from 1.
    line: Option<usize>,
    #[serde(default)]
    to: Target,
    /// Asks for no progress, as a panel does that follows every edit.
    #[serde(default)]
    pub quiet: bool,
    format: Option<String>,
    width: Option<Value>,
    height: Option<Value>,
    /// The width in points of a plot that the client draws itself.
    picture: Option<usize>,
    #[serde(flatten)]
    options: Map<String, Value>,
}

/// One command under way.
pub struct Call<'a> {
    pub arguments: &'a Arguments,
    pub document: &'a Converter<'a>,
    pub context: Context<'a>,
}

/// The protocol's "request failed".
pub fn refusal(reason: String) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: reason.into(), data: None }
}

/// The message is in the terms of `bcsl.toml`, and `data` has the kind of error with its facts.
fn refused(error: tasks::Error) -> Error {
    let mut data = json!(error);
    if let Some(line) = error.line() {
        data["line"] = line.into();
    }
    let start = if matches!(error, tasks::Error::ModelError { .. }) { "the model has an error on " } else { "" };
    Error { data: Some(data), ..refusal(format!("{start}{error}")) }
}

impl Call<'_> {
    fn run<T: Task>(&mut self, task: &T) -> Result<T::Answer> {
        self.context.run(task, &self.document.view.model).map_err(refused)
    }

    fn reply<T: Task<Answer: Serialize>>(&mut self, task: &T) -> Result<Value> {
        Ok(json!(self.run(task)?))
    }

    fn options_among<T: Task>(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Options> {
        let mut given = self.arguments.options.clone();
        given.retain(|name, _| is_wanted(name));
        T::defaults(&self.document.view.model).with(&given, T::OPTIONS).map_err(refused)
    }

    /// Fields that the task does not know are passed over.
    fn options<T: Task>(&self) -> Result<Options> {
        self.options_among::<T>(|name| T::OPTIONS.iter().any(|key| key.is_named(name)))
    }

    /// A field that no command knows is refused, since a misspelt option would give other numbers.
    fn strict_options<T: Task>(&self) -> Result<Options> {
        let is_for_others =
            |name: &str| [Key::Bound, Key::MaxStates, Key::JumpChain].iter().any(|key| key.is_named(name));
        self.options_among::<T>(|name| !is_for_others(name))
    }

    fn cursor(&self) -> Result<Point> {
        let position = self.arguments.position.ok_or_else(|| refusal("this command needs a `position`".into()))?;
        Ok(self.document.positions.point(position))
    }
}

pub fn explain(manual: Manual, arguments: &Value) -> Result<Value> {
    match Code::parse(arguments["code"].as_str().unwrap_or_default()) {
        Ok(code) => Ok(json!({"text": manual.page(code)})),
        Err(unknown) => Err(Error::invalid_params(unknown.to_string())),
    }
}

/// Of a file on disk, which need not be open.
pub fn import(arguments: &Value) -> Result<Value> {
    let uri = arguments["uri"].as_str().and_then(|uri| uri.parse().ok());
    let path = uri.as_ref().and_then(file_path);
    let path = path.ok_or_else(|| Error::invalid_params(format!("`{IMPORT}` takes one object with a file's `uri`")))?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut bytes = Vec::new();
    // A pipe or a device might never end.
    let file = if path.is_file() { File::open(&path) } else { Err(io::Error::other("there is no such file")) };
    let read = file.and_then(|file| file.take(tasks::MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| refusal(format!("cannot read {name}: {error}")))?;
    match tasks::import(bytes, Some(&name)) {
        Ok(imported) => Ok(json!(imported)),
        Err(refused) => {
            let data = json!({"kind": "not-imported", "line": refused.line, "entry": refused.entry});
            Err(Error { data: Some(data), ..refusal(refused.in_file(&name)) })
        }
    }
}

fn reactions(call: &mut Call) -> Result<Value> {
    call.reply(&tasks::Reactions { line: call.cursor()?.line, folds: call.arguments.folded })
}

fn reach(call: &mut Call) -> Result<Value> {
    let options = call.options::<tasks::Reach>()?;
    call.reply(&match &call.arguments.query {
        Some(query) => tasks::Reach::new(query, options),
        None => tasks::Reach::at(call.cursor()?, options),
    })
}

fn states(call: &mut Call) -> Result<Value> {
    call.reply(&tasks::States::new(call.options::<tasks::States>()?))
}

fn export(call: &mut Call) -> Result<Value> {
    call.reply(&tasks::Export::new(call.arguments.to, call.options::<tasks::Export>()?))
}

fn verify(call: &mut Call) -> Result<Value> {
    let mut task = tasks::Verify::new(call.arguments.properties.clone(), call.options::<tasks::Verify>()?);
    task.line = call.arguments.line;
    let all = call.run(&task)?;
    match all.iter().find_map(|verified| verified.error.clone()) {
        Some(error) => Err(refused(error)),
        None => Ok(json!(all)),
    }
}

fn simulate(call: &mut Call) -> Result<Value> {
    const USUAL_PICTURE: usize = 700;
    let Arguments { format, picture, .. } = call.arguments;
    let is_plot = matches!(format.as_deref(), Some("plot" | "svg"));
    let picture = if is_plot { Some(USUAL_PICTURE) } else { picture.map(|width| width.min(4_000)) };
    let mut task = tasks::Simulate::new(call.strict_options::<tasks::Simulate>()?);
    task.picture = picture;
    let mut simulation = call.run(&task)?;
    if task.options.response.is_some() {
        return draw(call, &simulation.into_responses(&task.options, call.context.spelling));
    } else if picture.is_some() && matches!(format.as_deref(), None | Some("json")) {
        simulation = simulation.into_pictures();
    }
    draw(call, &simulation)
}

fn steady(call: &mut Call) -> Result<Value> {
    let responses = call.run(&tasks::Steady::new(call.strict_options::<tasks::Steady>()?))?;
    draw(call, &responses)
}

fn sensitivity(call: &mut Call) -> Result<Value> {
    let sensitivities = call.run(&tasks::Sensitivity::new(call.strict_options::<tasks::Sensitivity>()?))?;
    draw(call, &sensitivities)
}

fn fit(call: &mut Call) -> Result<Value> {
    let mut task = tasks::Fit::new(call.strict_options::<tasks::Fit>()?);
    let folder = file_path(&call.arguments.uri).map(|model| model.with_file_name("")).unwrap_or_default();
    task.options.data.iter_mut().for_each(|file| *file = folder.join(&*file).display().to_string());
    task.has_curves = matches!(call.arguments.format.as_deref(), Some("plot" | "svg"));
    let fitted = call.run(&task)?;
    let mut answer = draw(call, &fitted)?;
    answer["edits"] = json!(call.document.text_edits(fitted.edits(&call.document.view.model)));
    Ok(answer)
}

/// In the format that the call asks for.
fn draw(call: &Call, drawing: &impl Drawing) -> Result<Value> {
    let Arguments { format, width, height, picture, .. } = call.arguments;
    let size = |given: &Option<Value>, usual: u64| given.as_ref().and_then(Value::as_u64).unwrap_or(usual) as usize;
    let format = format.as_deref().unwrap_or("json");
    let text = match format {
        "json" => return Ok(json!(drawing)),
        "plot" => drawing.terminal((size(width, 80), size(height, 20)), true),
        "svg" => drawing.svg().map_err(|error| refusal(error.to_string()))?,
        "csv" => {
            let mut bytes = Vec::new();
            drawing.csv(&mut bytes).map_err(|error| refusal(error.to_string()))?;
            String::from_utf8_lossy(&bytes).into()
        }
        other => {
            let other = bcsl_base::phrases::excerpt(other);
            return Err(refusal(format!("`format` takes `json`, `plot`, `csv` or `svg`, not `{other}`")));
        }
    };
    let error = match drawing.error() {
        Some(tasks::Error::Obstacle(obstacle)) => Some(tasks::Stopped::new(obstacle.clone(), call.context.spelling)),
        _ => None,
    };
    Ok(json!({"text": text, "notes": drawing.remarks(format != "csv" || picture.is_some()), "error": error}))
}

fn parameters(call: &mut Call) -> Result<Value> {
    let (tuning, document) = (call.run(&tasks::Parameters)?, call.document);
    let mut parameters = Vec::new();
    for parameter in tuning.parameters {
        parameters.push(json!({
            "name": parameter.name.as_str(),
            "value": parameter.value,
            "free": parameter.is_free,
            "derived": parameter.is_derived,
            "line": parameter.line,
            "edit": document.text_edits(vec![parameter.edit]).pop(),
        }));
    }
    let Options { until, method, runs, seed, default_rate, from_steady, .. } = document.view.model.defaults();
    let Options { data, free, starts, .. } = tasks::Fit::defaults(&document.view.model);
    let free: Vec<Value> = free.iter().map(|own| json!({"name": own.name, "range": own.range})).collect();
    Ok(json!({
        "fit": {"data": data, "free": free, "starts": starts},
        "parameters": parameters,
        "unrated": tuning.unrated,
        "regulated": tuning.is_regulated,
        "defaults": {"until": until, "method": method, "runs": runs, "seed": seed, "defaultRate": default_rate, "fromSteady": from_steady},
    }))
}
