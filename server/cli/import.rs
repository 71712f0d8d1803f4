//! `bcsl import`

use std::io::Write;

use bcsl_tasks::{self as tasks, Context, Lift, MAX_SOURCE_BYTES, Model};

use super::arguments::Import;
use super::destination::{Destination, MODEL_FORMATS};
use super::input::{self, is_stdin};
use super::output::{print, say};
use super::{Failure, Outcome};

pub fn run(call: &Import) -> Outcome {
    let destination = Destination::new(call.out.as_deref(), &MODEL_FORMATS, &[&call.file])?;
    let file = input::only_match(&call.file)?;
    let bytes = input::read_bytes(&file, MAX_SOURCE_BYTES)?;
    let name = file.file_name().filter(|_| !is_stdin(&file)).map(|name| name.to_string_lossy());
    let mut imported = tasks::import(bytes, name.as_deref()).map_err(|refusal| {
        say("error", &refusal.in_file(&input::name_of(&file)));
        Failure::Model
    })?;
    if call.lift {
        let lifted = Context::default().run(&Lift::new(call.merge_constants), &Model::parse(&imported.text));
        let lifted = lifted.map_err(|error| error.to_string())?;
        imported.notes.extend(Lift::summary(&lifted));
        imported.text = lifted.text;
    }
    for note in &imported.notes {
        say("note", note);
    }
    match destination {
        Some(destination) => destination.write(|out| out.write_all(imported.text.as_bytes())),
        None => print(imported.text),
    }
}
