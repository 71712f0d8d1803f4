//! Where an answer goes that is a table and a plot, and in which form.

use std::io::{self, IsTerminal};
use std::path::Path;

use bcsl_tasks::{Drawing, Format};

use super::arguments::{CourseFormat, Shown};
use super::destination::Destination;
use super::interrupt::unless_interrupted;
use super::output::{print_styled, say, stdout, wants_colour};
use super::source::Input;
use super::{Failure, Outcome};

/// A larger plot is no easier to read.
const MOST_COLUMNS: u16 = 140;
const MOST_ROWS: u16 = 28;
/// For the legend and the next prompt.
const SPARE_ROWS: u16 = 4;

pub struct Outlet {
    out: Option<Destination<CourseFormat>>,
    printed: Option<CourseFormat>,
}

fn is_picture(format: CourseFormat) -> bool {
    matches!(format, CourseFormat::Plot | CourseFormat::Svg)
}

impl From<CourseFormat> for Format {
    fn from(format: CourseFormat) -> Format {
        match format {
            CourseFormat::Csv => Format::Csv,
            CourseFormat::Json => Format::Json,
            CourseFormat::Svg => Format::Svg,
            CourseFormat::Plot => {
                let (rows, columns) = console::Term::stdout().size();
                let size = (columns.min(MOST_COLUMNS).into(), rows.saturating_sub(SPARE_ROWS).min(MOST_ROWS).into());
                Format::Terminal { size, in_colour: wants_colour() }
            }
        }
    }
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

    fn show(&self, drawing: &Drawing) -> Outcome {
        if let Some(out) = &self.out {
            out.write(|file| drawing.write(out.format.into(), file))?;
        }
        match self.printed.map(Format::from) {
            Some(plot @ Format::Terminal { .. }) => print_styled(&drawing.text(plot)?),
            Some(format) => Ok(drawing.write(format, stdout())?),
            None => Ok(()),
        }
    }

    /// Shows what there is, then the notes, and then why it ends early.
    pub fn finish(&self, drawing: &Drawing, input: &Input) -> Outcome {
        if !matches!(self.printed, Some(CourseFormat::Plot | CourseFormat::Json)) {
            for line in drawing.reading() {
                say("note", &format!("read {line}"));
            }
        }
        let shown = if drawing.is_empty() { Ok(()) } else { self.show(drawing) };
        for note in drawing.notes(self.formats().all(is_picture)) {
            say("note", note);
        }
        if let Some(more) = drawing.beyond_csv().filter(|_| self.formats().all(|format| format == CourseFormat::Csv)) {
            say("note", &format!("CSV has no place for {more}; ask for `--format json` or `--format plot`"));
        }
        if let Some(statistics) = drawing.statistics() {
            say("statistics", &statistics.to_string());
        }
        let ended = drawing.error().map_or_else(unless_interrupted, |error| Err(input.refuse(error)));
        if matches!(shown, Err(Failure::ClosedPipe)) { ended } else { shown.and(ended) }
    }
}
