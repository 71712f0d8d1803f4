//! `bcsl lift`

use std::io::Write;

use bcsl_tasks::Lift;

use super::arguments::{self, Format};
use super::destination::{Destination, MODEL_FORMATS};
use super::output::{print, print_json, say};
use super::{Outcome, input};

pub fn run(call: &arguments::Lift) -> Outcome {
    let destination = Destination::new(call.out.as_deref(), &MODEL_FORMATS, &[&call.file])?;
    let mut input = input::read_sound(&call.file)?;
    for mistake in input.model.configure(&input::folder_of(&call.file)) {
        say("warning", &mistake);
    }
    let lifted = input.run(&Lift::new(call.merge_constants))?;
    if call.format == Format::Json {
        return print_json(&lifted);
    }
    for sentence in Lift::summary(&lifted) {
        say("note", &sentence);
    }
    match destination {
        Some(destination) => destination.write(|out| out.write_all(lifted.text.as_bytes())),
        None => print(lifted.text),
    }
}
