//! `bcsl simulate`, `bcsl steady` and `bcsl sensitivity`

use bcsl_tasks::{Drawing, Options, Simulate, Task};

use super::arguments::Question;
use super::drawing::Outlet;
use super::flags::spelling;
use super::progress::share_bar;
use super::{Outcome, input};

/// About the points across a plot.
const PICTURE_WIDTH: usize = 700;

pub fn run(call: &Question<Simulate>) -> Outcome {
    let outlet = Outlet::new(&call.shown, &[&call.file])?;
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    let mut task = Simulate::new(options);
    task.picture = outlet.has_picture().then_some(PICTURE_WIDTH);
    let simulation = input.run_watched(&task, share_bar())?;
    if task.options.response.is_some() {
        return outlet.finish(&simulation.into_responses(&task.options, spelling), |error| input.refuse(error));
    }
    outlet.finish(&simulation, |error| input.refuse(error))
}

pub fn ask<T: Task<Answer: Drawing>>(call: &Question<T>, task: fn(Options) -> T) -> Outcome {
    let outlet = Outlet::new(&call.shown, &[&call.file])?;
    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    outlet.finish(&input.run_watched(&task(options), share_bar())?, |error| input.refuse(error))
}
