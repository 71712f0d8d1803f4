//! The results of several scenarios, as one list, one table or one figure.

use std::io::{self, Write};

use bcsl_export as export;
use bcsl_model::course::Course;
use itertools::Itertools;
use serde::Serialize;
use serde::ser::SerializeSeq;

use super::error::Error;
use super::simulate::Simulation;

/// The result of one scenario.
pub trait Shown {
    fn as_simulation(&self) -> Option<&Simulation>;
    fn remarks(&self, for_picture: bool) -> Vec<&String>;
    fn csv(&self) -> io::Result<String>;
    fn svg(&self) -> io::Result<String>;
    /// In characters.
    fn plot(&self, size: (usize, usize), in_colour: bool) -> String;
}

/// As far as they came.
pub struct Scenarios<D> {
    pub results: Vec<(String, D)>,
    /// Why the last ends early.
    pub error: Option<Error>,
    /// One that is not true of all says which scenarios it is about.
    notes: [std::sync::OnceLock<Vec<String>>; 2],
}

#[derive(Serialize)]
struct Tagged<'a, T> {
    scenario: &'a str,
    #[serde(flatten)]
    result: &'a T,
}

impl<D: Shown + Serialize> Serialize for Scenarios<D> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        for (scenario, drawing) in &self.results {
            let Some(simulation) = drawing.as_simulation() else {
                list.serialize_element(&Tagged { scenario, result: drawing })?;
                continue;
            };
            for result in &simulation.results {
                list.serialize_element(&Tagged { scenario, result })?;
            }
        }
        list.end()
    }
}

impl<D: Shown> Scenarios<D> {
    pub(super) fn new() -> Self {
        Scenarios { results: Vec::new(), error: None, notes: Default::default() }
    }

    pub fn drawings(&self) -> impl Iterator<Item = &D> {
        self.results.iter().map(|(_, drawing)| drawing)
    }

    pub(super) fn notes(&self, for_picture: bool) -> Vec<&String> {
        let gather = || {
            let all = self
                .results
                .iter()
                .flat_map(|(name, it)| it.remarks(for_picture).into_iter().map(move |note| (note, name)));
            let names = all.clone().into_group_map();
            let tell = |note: &String| match &names[note][..] {
                names if names.len() == self.results.len() => note.clone(),
                names => format!("in {}: {note}", bcsl_base::phrases::quoted(names)),
            };
            all.map(|(note, _)| note).unique().map(tell).collect()
        };
        self.notes[usize::from(for_picture)].get_or_init(gather).iter().collect()
    }

    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let table = |(name, drawing): &(String, D)| Ok((name.clone(), drawing.csv()?));
        export::join_csv("scenario", &self.results.iter().map(table).collect::<io::Result<Vec<_>>>()?, out)
    }

    /// Plain time courses share one plot, in which each curve is named for its scenario.
    fn overlaid<T>(&self, draw: impl FnOnce(&[export::Scanned], export::Axes) -> T) -> Option<T> {
        let mut courses: Vec<Course> = Vec::new();
        let mut axes = None;
        for (name, drawing) in &self.results {
            let simulation = drawing.as_simulation()?;
            let picture = simulation.pictures().pop().filter(|_| !simulation.is_scan)?;
            let mut course = picture.course.clone();
            course.series.retain(|series| simulation.figure.shows(&series.name));
            for series in &mut course.series {
                series.name = format!("{} ({name})", series.name);
            }
            courses.push(course);
            axes = Some(export::Axes { shown: &[], ..simulation.axes() });
        }
        let curves: usize = courses.iter().map(|course| course.series.iter().unique_by(|it| &it.name).count()).sum();
        let results = courses.iter().map(|course| export::Scanned { setting: None, course }).collect_vec();
        axes.filter(|_| curves <= export::MOST_READABLE).map(|axes| draw(&results, axes))
    }

    pub(super) fn to_svg(&self) -> io::Result<String> {
        if let Some(svg) = self.overlaid(export::to_svg) {
            return svg;
        }
        let mut panels = Vec::new();
        for (name, drawing) in &self.results {
            panels.push(export::bars_to_svg(&[export::Bars { title: name.clone(), bars: Vec::new() }])?);
            panels.push(drawing.svg()?);
        }
        Ok(export::stacked(&panels))
    }

    pub(super) fn to_terminal(&self, size: (usize, usize), in_colour: bool) -> String {
        let small = (size.0, size.1.min(export::STACKED_ROWS));
        let panel = |(name, drawing): &(String, D)| format!("{name}\n{}", drawing.plot(small, in_colour));
        let overlaid = self.overlaid(|results, axes| export::to_terminal(results, axes, size, in_colour));
        overlaid.unwrap_or_else(|| self.results.iter().map(panel).join("\n"))
    }
}
