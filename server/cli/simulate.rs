//! `bcsl simulate`

use std::io::{self, IsTerminal, Write};

use super::arguments::{CourseFormat, Simulate};
use super::destination::Destination;
use super::interrupt::unless_interrupted;
use super::output::{print_styled, say, stdout, wants_colour};
use super::progress::share_bar;
use super::{Failure, Outcome, input};
use crate::tasks::{self, Simulation};

/// About the points across a plot.
const PICTURE_WIDTH: usize = 700;

fn write(simulation: &Simulation, format: CourseFormat, mut out: impl Write) -> io::Result<()> {
    match format {
        CourseFormat::Csv => simulation.write_csv(&mut out)?,
        CourseFormat::Json => {
            serde_json::to_writer(&mut out, simulation)?;
            out.write_all(b"\n")?;
        }
        CourseFormat::Svg | CourseFormat::Plot => out.write_all(simulation.to_svg()?.as_bytes())?,
    }
    out.flush()
}

fn show(simulation: &Simulation, out: Option<&Destination<CourseFormat>>, printed: Option<CourseFormat>) -> Outcome {
    if let Some(out) = out {
        out.write(|file| write(simulation, out.format, file))?;
    }
    match printed {
        Some(CourseFormat::Plot) => {
            let (rows, columns) = console::Term::stdout().size();
            let size = (columns.min(140).into(), rows.saturating_sub(4).min(28).into());
            print_styled(&simulation.to_terminal(size, wants_colour()))
        }
        Some(format) => Ok(write(simulation, format, stdout())?),
        None => Ok(()),
    }
}

pub fn run(call: &Simulate) -> Outcome {
    let formats = [("csv", CourseFormat::Csv), ("json", CourseFormat::Json), ("svg", CourseFormat::Svg)];
    let out = Destination::new(call.out.as_deref(), &formats, &[&call.file])?;
    let usual = if io::stdout().is_terminal() { CourseFormat::Plot } else { CourseFormat::Csv };
    let printed = if out.is_some() { call.format } else { call.format.or(Some(usual)) };
    let is_picture = |format: &CourseFormat| matches!(format, CourseFormat::Plot | CourseFormat::Svg);
    let formats: Vec<CourseFormat> = printed.into_iter().chain(out.as_ref().map(|out| out.format)).collect();

    let (input, options) = input::read_with_options(&call.file, &call.flags)?;
    let task = tasks::Simulate { options, picture: formats.iter().any(is_picture).then_some(PICTURE_WIDTH) };
    let simulation = input.run_watched(&task, share_bar())?;
    let shown = if simulation.results.is_empty() { Ok(()) } else { show(&simulation, out.as_ref(), printed) };
    for note in simulation.notes(formats.iter().all(is_picture)) {
        say("note", note);
    }
    let ended = match &simulation.error {
        Some(error) => Err(input.refuse(error)),
        None => unless_interrupted(),
    };
    if matches!(shown, Err(Failure::ClosedPipe)) { ended } else { shown.and(ended) }
}
