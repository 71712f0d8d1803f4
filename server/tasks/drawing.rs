//! What a front end needs of an answer that is a table and a plot.

use std::io;

use serde::Serialize;

use super::error::Error;
use super::responses::Responses;
use super::sensitivity::Sensitivities;
use super::simulate::Simulation;

pub trait Drawing: Serialize {
    fn csv(&self, out: &mut dyn io::Write) -> io::Result<()>;
    fn svg(&self) -> io::Result<String>;
    /// The size is in columns and rows, the legend aside.
    fn terminal(&self, size: (usize, usize), in_colour: bool) -> String;
    fn is_empty(&self) -> bool;
    /// Those for a picture lack what is about the table alone.
    fn remarks(&self, for_picture: bool) -> Vec<&String>;
    /// Why it ends early.
    fn error(&self) -> Option<&Error>;
}

macro_rules! drawing {
    ($answer:ty, |$own:ident| $is_empty:expr, |$for_picture:pat_param| $remarks:expr) => {
        impl Drawing for $answer {
            fn csv(&self, out: &mut dyn io::Write) -> io::Result<()> {
                self.write_csv(out)
            }

            fn svg(&self) -> io::Result<String> {
                self.to_svg()
            }

            fn terminal(&self, size: (usize, usize), in_colour: bool) -> String {
                self.to_terminal(size, in_colour)
            }

            fn is_empty(&self) -> bool {
                let $own = self;
                $is_empty
            }

            fn remarks(&self, $for_picture: bool) -> Vec<&String> {
                let $own = self;
                $remarks
            }

            fn error(&self) -> Option<&Error> {
                self.error.as_ref()
            }
        }
    };
}

drawing!(Simulation, |own| own.results.is_empty(), |for_picture| own.notes(for_picture));
drawing!(Responses, |own| own.is_cancelled && own.series.is_empty(), |_| own.notes.iter().collect());
drawing!(Sensitivities, |own| own.course.times.is_empty(), |_| own.notes.iter().collect());
