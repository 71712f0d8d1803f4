//! `bcsl diff`

use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::Path;

use bcsl_base::threads::join;
use bcsl_ide::highlight::printable;
use bcsl_syntax::encoding::Encoding;
use bcsl_tasks::{self as tasks, Context, Error, MAX_SOURCE_BYTES, Model, Revision, Verdict};

use super::arguments::{Diff, DiffFormat};
use super::destination::Destination;
use super::flags::spelling;
use super::input::{self, is_stdin};
use super::output::{print, say};
use super::progress::share_bar;
use super::scenarios::{self, Sheet};
use super::source::Input;
use super::{Failure, Outcome, interrupt};

#[derive(Clone, Copy)]
enum CurveFormat {
    Svg,
    Csv,
}

/// One of the two files: its name as it is shown, and its content.
#[derive(Clone)]
struct Source {
    name: String,
    bytes: Vec<u8>,
}

impl Source {
    fn of_file(path: &Path) -> Outcome<Source> {
        Ok(Source { name: input::name_of(path), bytes: input::read_bytes(path, MAX_SOURCE_BYTES)? })
    }

    fn of_revision(path: &Path, revision: &str) -> Outcome<Source> {
        if is_stdin(path) {
            return Err("standard input has no revisions; name the file".to_string().into());
        }
        let bytes = Revision::find(path, revision).and_then(|found| found.read()).map_err(|fault| fault.to_string())?;
        Ok(Source { name: format!("{revision}:{}", path.display()), bytes })
    }

    /// An SBML file is imported. The error is what to say.
    fn model(&self) -> Result<(Input, Vec<String>), String> {
        let read = tasks::read_model(self.bytes.clone(), &self.name).map_err(|refusal| refusal.in_file(&self.name))?;
        let mut notes = read.notes;
        if tasks::is_sbml(&self.bytes) {
            notes.push("its lines are those that `bcsl import` writes".into());
        }
        Ok((Input { name: self.name.clone(), model: Model::parse(&read.text), encoding: Encoding::Utf8 }, notes))
    }
}

fn accept(read: Result<(Input, Vec<String>), String>) -> Outcome<ManuallyDrop<Input>> {
    let (input, notes) = read.map_err(|message| {
        say("error", &message);
        Failure::Model
    })?;
    input.refuse_errors()?;
    for note in notes {
        say("note", &format!("{}: {note}", input.name));
    }
    Ok(ManuallyDrop::new(input))
}

pub fn run(call: &Diff) -> Outcome {
    let first = input::only_match(&call.old)?;
    let path = call.new.as_deref().map(input::only_match).transpose()?.unwrap_or(first.clone());
    let formats = [("svg", CurveFormat::Svg), ("csv", CurveFormat::Csv)];
    let destination = Destination::new(call.out.as_deref(), &formats, &[&path, &first])?;
    if call.new.is_some() && is_stdin(&first) && is_stdin(&path) {
        return Err("only one of the two models can come from standard input".to_string().into());
    }
    let new = Source::of_file(&path)?;
    let old = match (&call.rev, &call.new) {
        (Some(revision), _) => Source::of_revision(&path, revision)?,
        (None, Some(_)) => Source::of_file(&first)?,
        (None, None) => new.clone(),
    };
    let (old, new) = join(true, || old.model(), || new.model());
    let is_one_file = call.rev.is_none() && call.new.is_none();
    // A file's errors are told once.
    let (old, mut new) = if is_one_file { (Ok(accept(old)?), accept(new)?) } else { (accept(old), accept(new)?) };
    let old = old?;
    for mistake in new.model.configure(&input::folder_of(&path)) {
        say("warning", &mistake);
    }
    let options = call.flags.options(&new.model).map_err(|error| new.refuse(&error))?;
    if destination.is_some() && options.until.is_none() {
        return Err("`--out` takes the curves of both models, so it needs `--until`".to_string().into());
    }
    let is_json = matches!(call.format, DiffFormat::Json);
    scenarios::for_each(&new, options, is_json, |options, sheet| {
        sheet.refuse_file(destination.is_some())?;
        let task = if is_one_file { tasks::Diff::of_scenario } else { tasks::Diff::new };
        compare(call, [&old, &new], task(old.model.clone(), options), destination.as_ref(), sheet)
    })
}

fn compare(
    call: &Diff,
    [old, new]: [&Input; 2],
    task: tasks::Diff,
    destination: Option<&Destination<CurveFormat>>,
    sheet: &mut Sheet,
) -> Outcome {
    let refuse =
        |error: &Error| if let Error::OldModel { error } = error { old.refuse(error) } else { new.refuse(error) };
    let mut context = Context::default();
    context.spelling = spelling;
    if task.options.until.is_some() {
        context.monitor = Box::new(interrupt::monitor(share_bar()));
    }
    let difference = context.run(&task, &new.model);
    drop(context);
    let difference = difference.map_err(|error| refuse(&error))?;

    if let Some(destination) = destination.filter(|_| difference.error.is_none()) {
        destination.write(|file| match destination.format {
            CurveFormat::Svg => difference.to_svg().map_or(Ok(()), |svg| file.write_all(svg?.as_bytes())),
            CurveFormat::Csv => difference.write_csv(file).unwrap_or(Ok(())),
        })?;
    }
    let shown = match call.format {
        DiffFormat::Text => print(difference.to_text().lines().map(|line| printable(line) + "\n").collect::<String>()),
        DiffFormat::Json => sheet.json(&difference),
        DiffFormat::Markdown => print(difference.to_markdown()),
    };
    for note in &difference.notes {
        say("note", note);
    }
    match &difference.error {
        Some(error) => Err(refuse(error)),
        None if call.deny_changes && difference.verdict != Verdict::Same => Err(Failure::Model),
        None => shown,
    }
}
