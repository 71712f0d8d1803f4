//! `bcsl import`

use std::io::Write;
use std::path::Path;

use bcsl_tasks::{self as tasks, MAX_SOURCE_BYTES};

use super::destination::Destination;
use super::input::{self, is_stdin};
use super::output::{print, say};
use super::{Failure, Outcome};

pub fn run(file: &Path, out: Option<&Path>) -> Outcome {
    let destination = Destination::new(out, &[("bcsl", ()), ("bcs", ())], &[file])?;
    let file = input::only_match(file)?;
    let bytes = input::read_bytes(&file, MAX_SOURCE_BYTES)?;
    let name = file.file_name().filter(|_| !is_stdin(&file)).map(|name| name.to_string_lossy());
    let imported = tasks::import(bytes, name.as_deref()).map_err(|refusal| {
        say("error", &refusal.in_file(&input::name_of(&file)));
        Failure::Model
    })?;
    for note in &imported.notes {
        say("note", note);
    }
    match destination {
        Some(destination) => destination.write(|out| out.write_all(imported.text.as_bytes())),
        None => print(imported.text),
    }
}
