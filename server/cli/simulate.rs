//! `bcsl simulate`, `bcsl steady` and `bcsl sensitivity`

use std::path::Path;

use bcsl_tasks::{DrawEach, DrawSimulation, Drawing, Options, PICTURE_WIDTH, Task};

use super::arguments::Question;
use super::drawing::Outlet;
use super::progress::share_bar;
use super::{Outcome, input};

pub fn run(call: &Question<DrawSimulation>) -> Outcome {
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    let inputs: Vec<&Path> = [call.file.as_path()].into_iter().chain(options.data.iter().map(Path::new)).collect();
    let outlet = Outlet::new(&call.shown, &inputs)?;
    let picture = outlet.has_picture().then_some(PICTURE_WIDTH);
    let task = DrawEach::new(options, |options| DrawSimulation::new(options, picture));
    outlet.finish(&input.run_watched(&task, share_bar())?, &input)
}

pub fn ask<T: Task<Answer: Into<Drawing>>>(call: &Question<T>, task: fn(Options) -> T) -> Outcome {
    let outlet = Outlet::new(&call.shown, &[&call.file])?;
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    outlet.finish(&input.run_watched(&DrawEach::new(options, task), share_bar())?, &input)
}
