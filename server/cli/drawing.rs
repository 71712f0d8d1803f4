//! Where an answer goes that is a table and a plot, and in which form.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use bcsl_tasks::{Drawing, Error};

use super::arguments::{CourseFormat, Shown};
use super::destination::Destination;
use super::interrupt::unless_interrupted;
use super::output::{print_styled, say, stdout, wants_colour};
use super::{Failure, Outcome};

pub struct Outlet {
    out: Option<Destination<CourseFormat>>,
    printed: Option<CourseFormat>,
}

fn is_picture(format: CourseFormat) -> bool {
    matches!(format, CourseFormat::Plot | CourseFormat::Svg)
}

fn write(drawing: &impl Drawing, format: CourseFormat, mut out: impl Write) -> io::Result<()> {
    match format {
        CourseFormat::Csv => drawing.csv(&mut out)?,
        CourseFormat::Json => {
            serde_json::to_writer(&mut out, drawing)?;
            out.write_all(b"\n")?;
        }
        CourseFormat::Svg | CourseFormat::Plot => out.write_all(drawing.svg()?.as_bytes())?,
    }
    out.flush()
}

impl Outlet {
    /// `inputs` are the files that the call reads, the model first.
    pub fn new(shown: &Shown, inputs: &[&Path]) -> Outcome<Outlet> {
        let formats = [("csv", CourseFormat::Csv), ("json", CourseFormat::Json), ("svg", CourseFormat::Svg)];
        let out = Destination::new(shown.out.as_deref(), &formats, inputs)?;
        let usual = if io::stdout().is_terminal() { CourseFormat::Plot } else { CourseFormat::Csv };
        Ok(Outlet { printed: if out.is_some() { shown.format } else { shown.format.or(Some(usual)) }, out })
    }

    fn formats(&self) -> impl Iterator<Item = CourseFormat> {
        self.printed.into_iter().chain(self.out.as_ref().map(|out| out.format))
    }

    pub fn has_picture(&self) -> bool {
        self.formats().any(is_picture)
    }

    fn show(&self, drawing: &impl Drawing) -> Outcome {
        if let Some(out) = &self.out {
            out.write(|file| write(drawing, out.format, file))?;
        }
        match self.printed {
            Some(CourseFormat::Plot) => {
                let (rows, columns) = console::Term::stdout().size();
                let size = (columns.min(140).into(), rows.saturating_sub(4).min(28).into());
                print_styled(&drawing.terminal(size, wants_colour()))
            }
            Some(format) => Ok(write(drawing, format, stdout())?),
            None => Ok(()),
        }
    }

    /// Shows what there is, then the notes, and then why it ends early, which `refuse` says.
    pub fn finish(&self, drawing: &impl Drawing, refuse: impl Fn(&Error) -> Failure) -> Outcome {
        let shown = if drawing.is_empty() { Ok(()) } else { self.show(drawing) };
        for note in drawing.remarks(self.formats().all(is_picture)) {
            say("note", note);
        }
        let ended = drawing.error().map_or_else(unless_interrupted, |error| Err(refuse(error)));
        if matches!(shown, Err(Failure::ClosedPipe)) { ended } else { shown.and(ended) }
    }
}
