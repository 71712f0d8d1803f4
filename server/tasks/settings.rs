//! Settings, from `bcsl.toml` and from the editor. A mistake is reported and costs only its own setting.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_syntax::encoding::{self, Unreadable};
use bcsl_syntax::{Code, Severity, UnknownCode, closest};
use serde_json::{Map, Value};

use super::error::Error;
use super::files::{Disk, Files};
use super::given_units::{Conversion, has_unit};
use super::options::{Key, Options, Shape};
use super::values::{Takes, texts};

pub const FILE_NAME: &str = "bcsl.toml";
const MOST_HOVER_REACTIONS: u64 = 200;
const NAMES: [&str; 5] = ["severity", "simulation", "fit", "inlay-hints", "hover-reactions"];

/// The options of a simulation, and these further ones.
macro_rules! simulation_keys {
    ($($further:ident),*) => {{
        use $crate::options::Key::*;
        &[
            Until, From, Steps, Method, Runs, Seed, Trajectories, FirstRun, Scan, Observe, Species, Set, DefaultRate,
            Rates, Volume, Scale, Rtol, Atol, FromSteady, Response, Fluxes, Statistics, Solver, $($further),*
        ]
    }};
}
pub(super) use simulation_keys;

/// What `[simulation]` takes, as `simulate` does.
const SIMULATION: &[Key] = simulation_keys!(Log, OwnPeak);

/// What `[fit]` takes. A fit also heeds what `[simulation]` says about the model and the solver.
const FIT: &[Key] = &[
    Key::Data,
    Key::Free,
    Key::Ignore,
    Key::Column,
    Key::At,
    Key::Sheet,
    Key::Group,
    Key::Relative,
    Key::Background,
    Key::Per,
    Key::Noise,
    Key::ProfileOf,
    Key::Compare,
    Key::Band,
    Key::Predict,
    Key::Starts,
    Key::Seed,
    Key::Profile,
];

impl Key {
    /// Whether the settings can have it on, so that a call may have to take that back.
    #[doc(hidden)]
    pub fn can_be_off(self) -> bool {
        use Key::*;
        let is_of_study = matches!(self, Group | Relative | Background | Per | ProfileOf | Compare | Predict);
        let is_switch = self.shape() == Shape::Switch || matches!(self, Scan | Response) || is_of_study;
        is_switch && (SIMULATION.contains(&self) || FIT.contains(&self))
    }
}

/// The options whose values have a unit, as they were given. One file of settings may serve models in different units.
type WithUnits = Vec<(Key, Value)>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    editor: bcsl_ide::Settings,
    /// The defaults of a simulation.
    pub simulation: Options,
    pub fit: Options,
    with_units: WithUnits,
    /// Why some of those do not fit the model.
    pub(super) unconverted: Vec<(Key, Error)>,
    file: Option<SettingsFile>,
    /// So many of the values that are set come from the editor's settings. The later ones are the file's.
    set_by_editor: usize,
    /// Those of the nearest file.
    #[doc(hidden)]
    pub mistakes: Vec<String>,
}

pub enum Mistake {
    NotATable,
    Unknown(String),
    NotASwitch(String),
    BadHoverReactions(String),
    BadOptions(&'static str, &'static str),
    BadSeverities,
    UnknownCode(UnknownCode),
    BadLevel(Code),
    StaysAnError(Code),
    Option(Box<Error>),
    Io(std::io::Error),
    Unreadable(Unreadable),
    Toml { line: usize, error: Box<toml::de::Error> },
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Mistake::NotATable => write!(f, "the settings are not a table"),
            Mistake::Unknown(key) => match closest(key, NAMES) {
                Some(guess) => write!(f, "there is no setting `{}`; did you mean `{guess}`?", excerpt(key)),
                None => write!(f, "there is no setting `{}`; the settings are {}", excerpt(key), quoted(NAMES)),
            },
            Mistake::NotASwitch(key) => write!(f, "`{key}` is `true` or `false`"),
            Mistake::BadHoverReactions(key) => write!(f, "`{key}` is a whole number from 0 to {MOST_HOVER_REACTIONS}"),
            Mistake::BadOptions(key, command) => write!(f, "`{key}` is a table of the options of `bcsl {command}`"),
            Mistake::BadSeverities => write!(f, "`severity` is a table of codes and levels"),
            Mistake::UnknownCode(unknown) => unknown.fmt(f),
            Mistake::BadLevel(code) => {
                write!(f, "the level of `{}` is \"error\", \"warning\", \"info\", \"hint\" or \"off\"", code.as_str())
            }
            Mistake::StaysAnError(code) => {
                write!(f, "`{}` stays an error: a line that has it is left out of the model", code.as_str())
            }
            Mistake::Option(error) => error.fmt(f),
            Mistake::Io(error) => error.fmt(f),
            Mistake::Unreadable(reason) => reason.fmt(f),
            Mistake::Toml { line, error } => write!(f, "line {line}: {}", error.message()),
        }
    }
}

impl Options {
    /// Takes over what `table` sets, and returns its mistakes. It may set these keys, also in camel case. A value with a
    /// unit goes to `waiting`, if there is that, until the model is known.
    fn merge(&mut self, table: &Map<String, Value>, keys: &[Key], mut waiting: Option<&mut WithUnits>) -> Vec<Error> {
        let mut mistakes = Vec::new();
        for (name, value) in table.iter().filter(|(_, value)| !value.is_null()) {
            let Some(&key) = keys.iter().find(|key| key.is_named(name)) else {
                let guess = closest(&Key::dashed(name), keys.iter().map(|key| key.name()));
                let guess = keys.iter().copied().find(|key| Some(key.name()) == guess);
                mistakes.push(Error::UnknownOption { name: name.clone(), guess });
                continue;
            };
            if let Some(waiting) = &mut waiting {
                waiting.retain(|(earlier, _)| *earlier != key);
                if has_unit(key, value) {
                    waiting.push((key, value.clone()));
                    continue;
                }
            }
            mistakes.extend(self.read(key, value).err().map(|takes| bad_option(key, takes, value)));
        }
        mistakes
    }

    fn read_with_unit(&mut self, model: &bcsl_model::Model, key: Key, value: &Value) -> Result<(), Error> {
        let mut conversion = Conversion::new(model, key);
        self.read(key, &conversion.of(value)?).map_err(|takes| bad_option(key, takes, value))?;
        self.remarks.extend(conversion.notes.into_iter().map(|note| (key, note)));
        Ok(())
    }

    /// These defaults with a call's own options laid over them. The call may set these keys.
    pub fn with(&self, table: &Map<String, Value>, keys: &[Key]) -> Result<Options, Error> {
        self.with_units_of(None, table, keys)
    }

    /// With a model, numbers may have units.
    pub(super) fn with_units_of(
        &self,
        model: Option<&bcsl_model::Model>,
        table: &Map<String, Value>,
        keys: &[Key],
    ) -> Result<Options, Error> {
        let mut options = self.clone();
        options.clear_report_for(table);
        let mut waiting = Vec::new();
        if let Some(mistake) = options.merge(table, keys, model.map(|_| &mut waiting)).into_iter().next() {
            return Err(mistake);
        }
        if let Some(model) = model {
            for (key, value) in waiting {
                options.read_with_unit(model, key, &value)?;
            }
        }
        Ok(options)
    }
}

fn bad_option(option: Key, takes: Takes, value: &Value) -> Error {
    Error::BadOption { option, takes, given: texts(value).join(" ") }
}

impl Settings {
    /// With each value that has a unit in those of this model.
    pub(super) fn for_model(self: Arc<Settings>, model: &bcsl_model::Model) -> Arc<Settings> {
        if self.with_units.is_empty() {
            return self;
        }
        let mut settings = Settings { unconverted: Vec::new(), ..Settings::clone(&self) };
        for (key, value) in &self.with_units {
            let options = if SIMULATION.contains(key) { &mut settings.simulation } else { &mut settings.fit };
            if let Err(error) = options.read_with_unit(model, *key, value) {
                settings.unconverted.push((*key, error));
            }
        }
        settings.into()
    }

    pub fn for_editor(&self) -> bcsl_ide::Settings {
        bcsl_ide::Settings { rates: self.simulation.rate_options(), ..self.editor.clone() }
    }

    #[doc(hidden)]
    pub fn file(&self) -> Option<&SettingsFile> {
        self.file.as_ref()
    }

    /// What gives the value at this place among those that are set.
    pub(super) fn origin_of(&self, place: usize) -> String {
        match &self.file {
            Some(file) if place >= self.set_by_editor => file.path.display().to_string(),
            _ => "the editor's settings".into(),
        }
    }

    /// Takes over what `table` sets, and returns its mistakes. Keys may be in camel case, as editors have them.
    pub fn merge(&mut self, table: &Value) -> Vec<Mistake> {
        // Lua has one kind of empty table, and sends it as a list.
        let is_empty = |value: &Value| value.is_null() || value.as_array().is_some_and(Vec::is_empty);
        let Some(table) = table.as_object() else {
            return if is_empty(table) { Vec::new() } else { vec![Mistake::NotATable] };
        };
        let mut mistakes = Vec::new();
        for (key, value) in table.iter().filter(|(_, value)| !value.is_null()) {
            match (key.as_str(), value) {
                ("inlay-hints" | "inlayHints", Value::Bool(enabled)) => self.editor.inlay_hints = *enabled,
                ("inlay-hints" | "inlayHints", _) => mistakes.push(Mistake::NotASwitch(key.clone())),
                ("hover-reactions" | "hoverReactions", _) => match value.as_u64() {
                    Some(reactions @ ..=MOST_HOVER_REACTIONS) => self.editor.hover_reactions = reactions as usize,
                    _ => mistakes.push(Mistake::BadHoverReactions(key.clone())),
                },
                ("severity", Value::Object(levels)) => {
                    mistakes.extend(levels.iter().filter_map(|(code, level)| self.set_severity(code, level).err()));
                }
                ("simulation", Value::Object(options)) => {
                    let errors = self.simulation.merge(options, SIMULATION, Some(&mut self.with_units));
                    self.simulation.set_by_settings = self.simulation.set.clone();
                    mistakes.extend(errors.into_iter().map(Box::new).map(Mistake::Option));
                }
                ("fit", Value::Object(options)) => {
                    let errors = self.fit.merge(options, FIT, Some(&mut self.with_units));
                    mistakes.extend(errors.into_iter().map(Box::new).map(Mistake::Option));
                }
                ("severity" | "simulation" | "fit", _) if is_empty(value) => {}
                ("simulation", _) => mistakes.push(Mistake::BadOptions("simulation", "simulate")),
                ("fit", _) => mistakes.push(Mistake::BadOptions("fit", "fit")),
                ("severity", _) => mistakes.push(Mistake::BadSeverities),
                _ => mistakes.push(Mistake::Unknown(key.clone())),
            }
        }
        mistakes
    }

    fn set_severity(&mut self, code: &str, level: &Value) -> Result<(), Mistake> {
        let code = Code::parse(code).map_err(Mistake::UnknownCode)?;
        let severity = Severity::ALL.into_iter().find(|severity| level == severity.as_str());
        if severity.is_none() && level != "off" {
            return Err(Mistake::BadLevel(code));
        }
        if code.is_error() && severity != Some(Severity::Error) {
            return Err(Mistake::StaysAnError(code));
        }
        self.editor.severities.insert(code, severity);
        Ok(())
    }

    /// Takes over the nearest `bcsl.toml` in `folder` or above it. Each mistake starts with that file's path.
    pub fn merge_nearest_file(&mut self, files: &dyn Files, folder: &Path) -> Vec<String> {
        self.mistakes = match SettingsFile::nearest_among(files, folder) {
            Ok(file) => file.map_or(Vec::new(), |file| self.merge_file(&file)),
            Err(mistake) => vec![mistake],
        };
        self.mistakes.clone()
    }

    pub fn merge_file(&mut self, file: &SettingsFile) -> Vec<String> {
        let SettingsFile { path, text } = file;
        self.file = Some(file.clone());
        self.set_by_editor = self.simulation.set.len();
        let table = match read_table(text) {
            Ok(table) => table,
            Err(mistake) => return vec![mistake.in_file(path)],
        };
        let mistakes = self.merge(&table);
        // The tables that this file names are found from its folder.
        if !table["fit"]["data"].is_null() {
            for file in &mut self.fit.data {
                *file = path.with_file_name("").join(&*file).display().to_string();
            }
        }
        mistakes.iter().map(|mistake| mistake.in_file(path)).collect()
    }

    pub fn nearest_file(files: &dyn Files, folder: &Path) -> Option<PathBuf> {
        files.canonical(folder).ancestors().map(|folder| folder.join(FILE_NAME)).find(|path| files.is_file(path))
    }
}

/// A `bcsl.toml`, as it was read.
#[derive(Clone, Debug, PartialEq)]
pub struct SettingsFile {
    pub path: PathBuf,
    pub text: String,
}

impl SettingsFile {
    /// In the folder or above it. An error says why it cannot be read.
    pub fn nearest(folder: &Path) -> Result<Option<SettingsFile>, String> {
        SettingsFile::nearest_among(&Disk, folder)
    }

    fn nearest_among(files: &dyn Files, folder: &Path) -> Result<Option<SettingsFile>, String> {
        let Some(path) = Settings::nearest_file(files, folder) else { return Ok(None) };
        let bytes = files.read(&path, usize::MAX).map_err(Mistake::Io);
        let decoded = bytes.and_then(|bytes| encoding::decode(bytes).map_err(Mistake::Unreadable));
        let (text, _) = decoded.map_err(|mistake| mistake.in_file(&path))?;
        Ok(Some(SettingsFile { path, text }))
    }
}

impl Mistake {
    fn in_file(&self, path: &Path) -> String {
        format!("{}: {self} (the default applies)", path.display())
    }
}

fn read_table(text: &str) -> Result<Value, Mistake> {
    toml::from_str(text).map_err(|error: toml::de::Error| {
        let before = error.span().map_or(0, |span| text[..text.floor_char_boundary(span.start)].matches('\n').count());
        Mistake::Toml { line: before + 1, error: error.into() }
    })
}
