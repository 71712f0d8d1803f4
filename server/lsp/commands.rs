//! `workspace/executeCommand`. Each command takes one object; docs/server.md lists the fields.

use bcsl_base::phrases::excerpt;
use bcsl_ide::Point;
use bcsl_ide::explain::Manual;
use bcsl_syntax::Code;
use bcsl_tasks::{self as tasks, Context, Drawing, Format, Key, Options, Target, Task};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{Position, Uri};

use super::configuration::file_path;
use super::convert::Converter;
use super::progress::Unit;
use super::refusal::{refusal, refused};
use super::unopened::read_file;
use super::versions;

pub const VERIFY: &str = "bcsl.verify";
pub const SIMULATE: &str = "bcsl.simulate";
pub const EXPLAIN: &str = "bcsl.explain";
pub const IMPORT: &str = "bcsl.import";
/// Stands for a code action, in a client that takes those only as commands.
pub const APPLY_ACTION: &str = "bcsl.applyAction";

/// A command that asks something of a model.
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
    Command { name: "bcsl.diff", progress: Some(("Comparing", Unit::Percent)), run: diff },
    Command { name: "bcsl.lift", progress: Some(("Lifting", Unit::Percent)), run: lift },
    Command { name: "bcsl.revision", progress: None, run: revision },
    Command { name: "bcsl.graph", progress: None, run: graph },
    Command { name: SIMULATE, progress: Some(("Simulating", Unit::Percent)), run: simulate },
    Command { name: "bcsl.steady", progress: Some(("Coming to rest", Unit::Percent)), run: steady },
    Command { name: "bcsl.sensitivity", progress: Some(("Finding sensitivities", Unit::Percent)), run: sensitivity },
    Command { name: "bcsl.fit", progress: Some(("Fitting", Unit::Percent)), run: fit },
    Command { name: "bcsl.parameters", progress: None, run: parameters },
    Command { name: "bcsl.write", progress: None, run: write },
    Command { name: VERIFY, progress: Some(("Verifying", Unit::States)), run: verify },
];

pub const READING: (&str, Unit) = ("Reading the model", Unit::Percent);

/// Of a picture that the client draws itself, in points.
const WIDEST_PICTURE: usize = 4_000;
/// The size of a plot in characters, unless the call gives one.
const USUAL_COLUMNS: u64 = 80;
const USUAL_ROWS: u64 = 20;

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
    /// Asks for the SVG of a fit beside its numbers.
    #[serde(default)]
    figure: bool,
    /// A revision in git, such as `HEAD`.
    rev: Option<String>,
    /// The file that the document is compared with, and its text if that is not the one on disk.
    old: Option<Uri>,
    #[serde(rename = "oldText")]
    old_text: Option<String>,
    #[serde(default, rename = "mergeConstants", alias = "merge-constants")]
    merges_constants: bool,
    #[serde(flatten)]
    options: Map<String, Value>,
}

impl Arguments {
    fn format(&self) -> Result<Format> {
        let size = |given: &Option<Value>, usual| given.as_ref().and_then(Value::as_u64).unwrap_or(usual) as usize;
        match self.format.as_deref() {
            None | Some("json") => Ok(Format::Json),
            Some("csv") => Ok(Format::Csv),
            Some("svg") => Ok(Format::Svg),
            Some("plot") => {
                let size = (size(&self.width, USUAL_COLUMNS), size(&self.height, USUAL_ROWS));
                Ok(Format::Terminal { size, in_colour: true })
            }
            Some(other) => {
                Err(refusal(format!("`format` takes `json`, `plot`, `csv` or `svg`, not `{}`", excerpt(other))))
            }
        }
    }

    /// Whether we are to draw a plot, and not the client.
    fn asks_for_plot(&self) -> bool {
        matches!(self.format(), Ok(Format::Svg | Format::Terminal { .. }))
    }
}

/// One command under way.
pub struct Call<'a> {
    pub arguments: &'a Arguments,
    pub document: &'a Converter<'a>,
    pub context: Context<'a>,
    /// The scenario whose turn it is.
    pub one_of_several: Option<String>,
}

impl Call<'_> {
    fn refused(&self, error: tasks::Error) -> Error {
        refused(match &self.one_of_several {
            Some(scenario) => error.in_scenario(scenario),
            None => error,
        })
    }

    fn run<T: Task>(&mut self, task: &T) -> Result<T::Answer> {
        let model = &self.document.view.model;
        self.context.run(task, model).map_err(|error| {
            let origin = model.origin_of(&error);
            let mut refusal = self.refused(error);
            refusal.message.to_mut().push_str(&origin);
            refusal
        })
    }

    /// Runs a task on the document, or on its version in the revision that the call names. The values that are set for
    /// names which that version lacks are then passed over.
    fn run_on_version<T: Task<Answer: Into<Drawing>>>(
        &mut self,
        mut options: Options,
        task: impl Fn(Options) -> T + Sync,
    ) -> Result<Drawing> {
        let task = |options: Options| tasks::DrawEach::new(options, &task);
        let Some(revision) = &self.arguments.rev else { return self.run(&task(options)) };
        let (_, model) = versions::in_revision(&self.arguments.uri, revision)?;
        options.set.retain(|(name, _)| model.can_set(name));
        self.context.run(&task(options), &model).map_err(refused)
    }

    /// Under the one scenario of the options, or a list with the results of several.
    fn for_each_scenario(
        &mut self,
        options: Options,
        answer: fn(&mut Call, Options) -> Result<Value>,
    ) -> Result<Value> {
        let Some(each) = options.for_each_scenario(&self.document.view.model).map_err(refused)? else {
            return answer(self, options);
        };
        let mut results = Vec::new();
        for (name, options) in each {
            self.one_of_several = Some(name.clone());
            results.extend(tasks::tagged(&name, answer(self, options)?));
        }
        Ok(results.into())
    }

    fn reply<T: Task<Answer: Serialize>>(&mut self, task: &T) -> Result<Value> {
        Ok(json!(self.run(task)?))
    }

    fn options_among<T: Task>(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Options> {
        let mut given = self.arguments.options.clone();
        given.retain(|name, _| is_wanted(name));
        tasks::options_for::<T>(&self.document.view.model, &given).map_err(refused)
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

    /// The tables of a call are found from the model's folder.
    fn options_with_tables<T: Task>(&self) -> Result<Options> {
        let mut options = self.strict_options::<T>()?;
        let folder = file_path(&self.arguments.uri).map(|model| model.with_file_name("")).unwrap_or_default();
        for file in &mut options.data {
            *file = folder.join(&*file).display().to_string();
        }
        Ok(options)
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

/// Of a file on disk, or of the `text` that it has in the editor.
pub fn import(arguments: &Value) -> Result<Value> {
    let uri = arguments["uri"].as_str().and_then(|uri| uri.parse().ok());
    let path = uri.as_ref().and_then(file_path);
    let path = path.ok_or_else(|| Error::invalid_params(format!("`{IMPORT}` takes one object with a file's `uri`")))?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let bytes = match arguments["text"].as_str() {
        // The mark says that it is UTF-8, whatever the text says of the file.
        Some(text) => format!("\u{feff}{text}").into_bytes(),
        None => read_file(&path, tasks::MAX_SOURCE_BYTES)?,
    };
    match tasks::import(bytes, Some(&name)) {
        Ok(imported) => {
            let mut answer = json!(imported);
            answer["liftable"] = json!(tasks::Lift::is_promising(&tasks::Model::parse(&imported.text)));
            Ok(answer)
        }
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
    call.for_each_scenario(call.options::<tasks::Reach>()?, |call, options| {
        call.reply(&match &call.arguments.query {
            Some(query) => tasks::Reach::new(query, options),
            None => tasks::Reach::at(call.cursor()?, options),
        })
    })
}

/// While a line that could make species has an error, nobody knows what never occurs.
fn graph(call: &mut Call) -> Result<Value> {
    let mut answer = call.reply(&tasks::Graph)?;
    let error = |line: usize| json!({"line": line + 1, "message": format!("line {} has an error", line + 1)});
    answer["error"] = json!(call.document.model.first_line_left_out().map(error));
    Ok(answer)
}

fn diff(call: &mut Call) -> Result<Value> {
    call.for_each_scenario(call.strict_options::<tasks::Diff>()?, difference)
}

fn difference(call: &mut Call, options: Options) -> Result<Value> {
    let Arguments { uri, rev, old, old_text, .. } = call.arguments;
    let is_of_scenario = rev.is_none() && old.is_none() && !options.scenario.is_empty();
    let (name, old) = match (rev, old) {
        _ if is_of_scenario => (bcsl_model::BASE.into(), call.document.view.model.clone()),
        (Some(revision), None) => versions::in_revision(uri, revision)?,
        (None, Some(file)) => versions::in_file(file, old_text.as_deref())?,
        _ => return Err(refusal("this command needs either a `rev` or an `old` file, or else a `scenario`".into())),
    };
    let task = if is_of_scenario { tasks::Diff::of_scenario(old, options) } else { tasks::Diff::new(old, options) };
    let difference = call.context.run(&task, &call.document.view.model).map_err(|error| {
        let is_of_old = matches!(error, tasks::Error::OldModel { .. });
        let mut refusal = call.refused(error);
        if is_of_old {
            refusal.message = format!("{name}: {}", refusal.message).into();
        }
        refusal
    })?;
    let mut answer = json!(difference);
    answer["sentences"] = json!(difference.sentences());
    Ok(answer)
}

fn lift(call: &mut Call) -> Result<Value> {
    call.strict_options::<tasks::Lift>()?;
    let lifted = call.run(&tasks::Lift::new(call.arguments.merges_constants))?;
    let mut answer = json!(lifted);
    answer["sentences"] = json!(tasks::Lift::summary(&lifted));
    Ok(answer)
}

fn revision(call: &mut Call) -> Result<Value> {
    let found = versions::find(&call.arguments.uri, call.arguments.rev.as_deref().unwrap_or("HEAD"))?;
    Ok(json!({"id": found.id}))
}

fn write(call: &mut Call) -> Result<Value> {
    let edits = call.run(&tasks::Write(call.strict_options::<tasks::Write>()?))?;
    Ok(json!({"edits": call.document.text_edits(edits)}))
}

fn states(call: &mut Call) -> Result<Value> {
    call.for_each_scenario(call.options::<tasks::States>()?, |call, options| call.reply(&tasks::States::new(options)))
}

fn export(call: &mut Call) -> Result<Value> {
    call.reply(&tasks::Export::new(call.arguments.to, call.options::<tasks::Export>()?))
}

fn verify(call: &mut Call) -> Result<Value> {
    call.for_each_scenario(call.options::<tasks::Verify>()?, verdicts)
}

fn verdicts(call: &mut Call, options: Options) -> Result<Value> {
    let mut task = tasks::Verify::new(call.arguments.properties.clone(), options);
    task.line = call.arguments.line;
    task.is_remembered = true;
    let all = tasks::require_checked(call.run(&task)?).map_err(|error| call.refused(error))?;
    Ok(json!(all))
}

fn simulate(call: &mut Call) -> Result<Value> {
    let arguments = call.arguments;
    let picture = if arguments.asks_for_plot() {
        Some(tasks::PICTURE_WIDTH)
    } else {
        arguments.picture.map(|width| width.min(WIDEST_PICTURE))
    };
    let options = call.options_with_tables::<tasks::DrawSimulation>()?;
    let drawing = call.run_on_version(options, |options| tasks::DrawSimulation::new(options, picture))?;
    show(call, drawing)
}

fn steady(call: &mut Call) -> Result<Value> {
    let responses = call.run_on_version(call.strict_options::<tasks::Steady>()?, tasks::Steady::new)?;
    show(call, responses)
}

fn sensitivity(call: &mut Call) -> Result<Value> {
    let sensitivities = call.run_on_version(call.strict_options::<tasks::Sensitivity>()?, tasks::Sensitivity::new)?;
    show(call, sensitivities)
}

fn fit(call: &mut Call) -> Result<Value> {
    if call.arguments.rev.is_some() {
        return Err(refusal("a fit is of the document as it is, and takes no `rev`".into()));
    }
    call.for_each_scenario(call.options_with_tables::<tasks::Fit>()?, fitted)
}

fn fitted(call: &mut Call, options: Options) -> Result<Value> {
    let mut task = tasks::Fit::new(options);
    task.has_curves = call.arguments.asks_for_plot() || call.arguments.figure;
    let fitted = call.run(&task)?;
    let svg = call.arguments.figure.then(|| fitted.to_svg()).transpose().map_err(|error| refusal(error.to_string()))?;
    let edits = call.document.text_edits(fitted.edits(&call.document.view.model));
    let edits_note = fitted.writing_note(&call.document.view.model);
    let written = fitted.written();
    let mut answer = show(call, fitted.into())?;
    if let Some(svg) = svg {
        answer["svg"] = svg.into();
    }
    answer["written"] = json!(written);
    answer["editsNote"] = json!(edits_note);
    answer["edits"] = json!(edits);
    Ok(answer)
}

/// In the format that the call asks for.
fn show(call: &Call, drawing: Drawing) -> Result<Value> {
    let client_draws = call.arguments.picture.is_some();
    match call.arguments.format()? {
        Format::Json if client_draws => Ok(json!(drawing.into_pictures())),
        Format::Json => Ok(json!(drawing)),
        format => {
            let text = drawing.text(format).map_err(|error| refusal(error.to_string()))?;
            let notes = drawing.notes(call.arguments.asks_for_plot() || client_draws);
            let mut answer = json!({"text": text, "notes": notes, "error": drawing.stopped(call.context.spelling)});
            if let Some(statistics) = drawing.statistics() {
                answer["statistics"] = json!(statistics);
            }
            Ok(answer)
        }
    }
}

fn parameters(call: &mut Call) -> Result<Value> {
    let tuning = call.run(&tasks::Parameters)?;
    let document = call.document;
    let mut parameters = Vec::new();
    for parameter in tuning.parameters {
        parameters.push(json!({
            "name": parameter.name.as_str(),
            "value": parameter.value,
            "unit": parameter.unit,
            "free": parameter.is_free,
            "derived": parameter.is_derived,
            "line": parameter.line,
            "definition": parameter.definition,
            "setting": parameter.setting,
            "edit": document.text_edits(vec![parameter.edit]).pop(),
        }));
    }
    let Options { data, free, starts, band, compare, predict, .. } = tasks::Fit::defaults(&document.view.model);
    let free: Vec<Value> = free.iter().map(|free| json!({"name": free.name, "range": free.range})).collect();
    Ok(json!({
        "fit": {"data": data, "free": free, "starts": starts, "band": band, "compare": compare, "predict": predict},
        "parameters": parameters,
        "scenarios": tuning.scenarios.iter().map(|(name, sets)| json!({"name": name, "sets": sets})).collect::<Vec<_>>(),
        "mistakes": document.view.model.settings.mistakes,
        "unrated": tuning.unrated,
        "regulated": tuning.is_regulated,
        "timeUnit": tuning.time_unit,
        "observables": tuning.observables.iter().map(|name| name.as_str()).collect::<Vec<_>>(),
        "defaults": defaults_for_panel(document.view.model.defaults()),
    }))
}

fn defaults_for_panel(defaults: &Options) -> Value {
    json!({
        "until": defaults.until,
        "method": defaults.method,
        "runs": defaults.runs,
        "seed": defaults.seed,
        "defaultRate": defaults.default_rate,
        "fromSteady": defaults.from_steady,
        "log": defaults.log,
        "ownPeak": defaults.own_peak,
        "trajectories": defaults.trajectories,
        "scans": defaults.scan.is_some(),
        "responds": defaults.response.is_some(),
        "observe": defaults.observe,
    })
}
