//! Finds and reads models.

use std::io;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use bcsl_ide::diagnostics;
use bcsl_syntax::MAX_FILE_BYTES;
use bcsl_syntax::encoding::{Encoding, decode};
use bcsl_tasks::{Context, Disk, Error, Files, Model, Options, Task, is_sbml, read_limited};
use indicatif::ProgressBar;
use walkdir::{DirEntry, WalkDir};

use super::flags::{Flags, spelling};
use super::output::say;
use super::source::Input;
use super::{Failure, Outcome, interrupt, render};

const LARGE_BYTES: usize = 4_000_000;
const EXTENSIONS: [&str; 3] = [".bcsl", ".bcs", ".bcsl.model"];

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The shells of Windows pass `*.bcsl` on as it is. A file that has the very name goes first.
pub fn expand_wildcards(path: &Path) -> Vec<PathBuf> {
    let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && !path.exists());
    let options =
        glob::MatchOptions { case_sensitive: !cfg!(windows), require_literal_leading_dot: true, ..Default::default() };
    let found = pattern.and_then(|pattern| glob::glob_with(&pattern.replace('[', "[[]"), options).ok());
    let found: Vec<_> = found.into_iter().flatten().flatten().collect();
    if found.is_empty() { vec![path.into()] } else { found }
}

/// Each path, with a folder replaced by the models in it and below it, hidden ones aside.
pub fn models_in(paths: &[PathBuf]) -> Vec<Result<PathBuf, String>> {
    let mut models = Vec::new();
    for path in paths.iter().flat_map(|path| expand_wildcards(path)) {
        if is_stdin(&path) || !path.is_dir() {
            models.push(Ok(path));
            continue;
        }
        let found = models_under(&path);
        if found.is_empty() {
            say("warning", &format!("{} has no {} files", path.display(), EXTENSIONS.join(", ")));
        }
        models.extend(found);
    }
    models
}

fn models_under(folder: &Path) -> Vec<Result<PathBuf, String>> {
    let is_hidden = |entry: &DirEntry| entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut models = Vec::new();
    for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(|entry| !is_hidden(entry)) {
        match entry {
            Ok(entry) if is_model(entry.path()) => models.push(Ok(entry.into_path())),
            Ok(_) => {}
            Err(error) => models.push(Err(error.to_string())),
        }
    }
    models
}

fn is_model(path: &Path) -> bool {
    path.is_file() && EXTENSIONS.iter().any(|ending| path.to_string_lossy().to_lowercase().ends_with(ending))
}

pub fn name_of(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub fn read(path: &Path) -> Outcome<Input> {
    let name = name_of(path);
    let bytes = read_bytes(path, MAX_FILE_BYTES)?;
    if is_sbml(&bytes) {
        let (source, model) =
            if is_stdin(path) { ("-", "model.bcsl".into()) } else { (&*name, path.with_extension("bcsl")) };
        let command = format!("bcsl import {source} --out {}", model.display());
        say("error", &format!("{name} is SBML, not BCSL; `{command}` makes a model of it"));
        return Err(Failure::Model);
    }
    if let Some(refused) = bcsl_model::Model::if_too_large(bytes.len(), 0) {
        return Ok(Input { name, model: Model::new(refused.into(), Default::default()), encoding: Encoding::Utf8 });
    }
    if bytes.len() > LARGE_BYTES {
        super::memory::return_promptly();
    }
    let (text, encoding) = decode(bytes).map_err(|reason| format!("cannot read {name}: {reason}"))?;
    if text.chars().all(|c| c.is_whitespace() || bcsl_syntax::is_space(c)) {
        say(
            "warning",
            &format!(
                "{name} is empty; a model starts with `#! rules` and has a rule a line, such as `A::cyt => A::nuc`"
            ),
        );
    }
    Ok(Input { name, model: Model::parse(&text), encoding })
}

/// One byte past the limit at most.
pub fn read_bytes(path: &Path, limit: usize) -> Outcome<Vec<u8>> {
    let read = if is_stdin(path) { read_limited(io::stdin(), limit) } else { Disk.read(path, limit) };
    let reason = match read {
        Ok(bytes) => return Ok(bytes),
        Err(error) if error.kind() == io::ErrorKind::NotFound => "there is no such file".into(),
        Err(_) if path.is_dir() => "it is a folder, and this command takes one model".into(),
        Err(error) => error.to_string(),
    };
    Err(format!("cannot read {}: {reason}", name_of(path)).into())
}

pub fn only_match(path: &Path) -> Outcome<PathBuf> {
    match &expand_wildcards(path)[..] {
        [only] => Ok(only.clone()),
        all => Err(format!("{} names {} files, and this command takes one model", path.display(), all.len()).into()),
    }
}

pub fn read_one(path: &Path) -> Outcome<Input> {
    read(&only_match(path)?)
}

/// The one model of a command. It lives until the process ends, which frees it faster than we could.
pub fn read_sound(path: &Path) -> Outcome<ManuallyDrop<Input>> {
    let input = ManuallyDrop::new(read_one(path)?);
    input.refuse_errors()?;
    Ok(input)
}

impl Input {
    pub fn refuse_errors(&self) -> Outcome {
        let errors = diagnostics::without_consequences(diagnostics::errors(self.model.inner()));
        for error in &errors {
            let _ = io::Write::write_all(&mut anstream::stderr(), render::snippet(self, error).as_bytes());
        }
        if errors.is_empty() { Ok(()) } else { Err(Failure::Model) }
    }

    /// For the commands that take a model with errors, but need all of its text.
    pub fn refuse_if_too_large(&self) -> Outcome {
        if self.model.inner().refused { self.refuse_errors() } else { Ok(()) }
    }

    /// Says what stands in the way.
    pub fn refuse(&self, error: &Error) -> Failure {
        let message = error.message(spelling) + &self.model.origin_of(error);
        if let Error::NoRuleOnLine { line } = error {
            return format!("{} has no rule on line {line}", self.name).into();
        } else if *error == Error::Cancelled {
            say("note", &message);
            return Failure::Interrupted;
        } else if !error.is_about_model() {
            return message.into();
        } else if matches!(error, Error::Data { .. }) {
            say("error", &message);
            return Failure::Model;
        }
        let is_too_large = matches!(error, Error::ReactionTooLarge { .. } | Error::TooMuchReachable { .. });
        let line = error.line().map(|line| format!(":{line}")).unwrap_or_default();
        say(if is_too_large { "error[too-large]" } else { "error" }, &format!("{}{line}: {message}", self.name));
        Failure::Model
    }

    pub fn run<T: Task>(&self, task: &T) -> Outcome<T::Answer> {
        self.run_in(Context::default(), task)
    }

    /// Shows progress, and ends early at Ctrl-C.
    pub fn run_watched<T: Task>(&self, task: &T, bar: ProgressBar) -> Outcome<T::Answer> {
        let mut context = Context::default();
        context.monitor = Box::new(interrupt::monitor(bar));
        self.run_in(context, task)
    }

    fn run_in<T: Task>(&self, mut context: Context, task: &T) -> Outcome<T::Answer> {
        context.spelling = spelling;
        context.run(task, &self.model).map_err(|error| self.refuse(&error))
    }
}

/// Where the search for a model's `bcsl.toml` starts.
pub fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path).with_file_name("")
}

/// The one model of a command, and the call's options over the defaults of the nearest `bcsl.toml`.
pub fn read_with_options<T: Task>(path: &Path, flags: &Flags<T>) -> Outcome<(ManuallyDrop<Input>, Options)> {
    let mut input = ManuallyDrop::new(read_one(path)?);
    for mistake in input.model.configure(&folder_of(path)) {
        say("warning", &mistake);
    }
    let options = flags.options(&input.model).map_err(|error| input.refuse(&error))?;
    input.refuse_errors()?;
    Ok((input, options))
}
