//! The answers that are a table and a plot, and the formats in which a front end can show them.

use std::io::{self, Write};

use bcsl_model::course::Series;
use bcsl_simulation::Statistics;
use serde::Serialize;

use super::by_scenario::{Scenarios, Shown};
use super::context::{Context, Task};
use super::error::Error;
use super::figure::{covering, measurements};
use super::fit::Fitted;
use super::model::Model;
use super::options::{Key, Options};
use super::responses::Responses;
use super::sensitivity::Sensitivities;
use super::settings::simulation_keys;
use super::simulate::{Simulate, Simulation, Stopped};
use super::wording::Spelling;

/// About the points across a plot that we draw ourselves.
pub const PICTURE_WIDTH: usize = 700;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Drawing {
    Simulation(Simulation),
    Responses(Responses),
    Sensitivities(Sensitivities),
    Fit(Box<Fitted>),
    Scenarios(Scenarios<Drawing>),
}

#[derive(Clone, Copy)]
pub enum Format {
    Json,
    Csv,
    Svg,
    /// A plot in characters. The size is in columns and rows, the legend aside.
    Terminal {
        size: (usize, usize),
        in_colour: bool,
    },
}

/// `simulate` as the front ends have it: the curves, or with the option `response` one number of each.
pub struct DrawSimulation(Simulate);

impl DrawSimulation {
    /// `picture` is the width in points of a plot, if one is to be drawn.
    pub fn new(options: Options, picture: Option<usize>) -> DrawSimulation {
        DrawSimulation(Simulate { options, picture })
    }

    fn with_measurements(&self, model: &Model, context: &mut Context) -> Result<Simulation, Error> {
        let DrawSimulation(Simulate { options, picture }) = self;
        let others = [
            (Key::Scan, options.scan.is_some()),
            (Key::Response, options.response.is_some()),
            (Key::Fluxes, options.fluxes),
        ];
        if let Some((other, _)) = others.into_iter().find(|(_, is_given)| *is_given) {
            return Err(Error::Excludes { option: Key::Data, other: Some(other) });
        }
        let mut measured = measurements(model, options, context)?;
        let options = covering(&measured, model, options);
        let times = options.from..=options.until.unwrap_or_default();
        let mut simulation = Simulate { options, picture: *picture }.answer(model, context)?;
        for point in measured.iter_mut().filter(|point| point.time == f64::INFINITY) {
            point.time = *times.end();
        }
        measured.retain(|point| times.contains(&point.time));
        simulation.figure.measured = measured;
        Ok(simulation)
    }
}

impl Task for DrawSimulation {
    type Answer = Drawing;
    const OPTIONS: &[Key] = simulation_keys!(Scenario, Show, Log, OwnPeak, Data, Ignore, Column, At, Sheet);

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Drawing, Error> {
        let DrawSimulation(task) = self;
        let has_data = !task.options.data.is_empty();
        let simulation = if has_data { self.with_measurements(model, context)? } else { task.answer(model, context)? };
        let series = simulation.results.iter().flat_map(|result| &result.course.series);
        simulation.figure.check(series.map(|series| series.name.as_str()))?;
        if task.options.response.is_some() {
            return Ok(Drawing::Responses(simulation.into_responses(&task.options, context.spelling)));
        }
        Ok(Drawing::Simulation(simulation))
    }
}

impl From<Responses> for Drawing {
    fn from(responses: Responses) -> Drawing {
        Drawing::Responses(responses)
    }
}

impl From<Sensitivities> for Drawing {
    fn from(sensitivities: Sensitivities) -> Drawing {
        Drawing::Sensitivities(sensitivities)
    }
}

impl Drawing {
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match format {
            Format::Json => {
                serde_json::to_writer(&mut out, self)?;
                out.write_all(b"\n")?;
            }
            Format::Csv => self.write_csv(&mut out)?,
            Format::Svg => out.write_all(self.to_svg()?.as_bytes())?,
            Format::Terminal { size, in_colour } => out.write_all(self.to_terminal(size, in_colour).as_bytes())?,
        }
        out.flush()
    }

    pub fn text(&self, format: Format) -> io::Result<String> {
        let mut bytes = Vec::new();
        self.write(format, &mut bytes)?;
        String::from_utf8(bytes).map_err(io::Error::other)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Drawing::Simulation(simulation) => simulation.write_csv(out),
            Drawing::Responses(responses) => responses.write_csv(out),
            Drawing::Sensitivities(sensitivities) => sensitivities.write_csv(out),
            Drawing::Fit(fitted) => fitted.write_csv(out),
            Drawing::Scenarios(scenarios) => scenarios.write_csv(out),
        }
    }

    fn to_svg(&self) -> io::Result<String> {
        match self {
            Drawing::Simulation(simulation) => simulation.to_svg(),
            Drawing::Responses(responses) => responses.to_svg(),
            Drawing::Sensitivities(sensitivities) => sensitivities.to_svg(),
            Drawing::Fit(fitted) => fitted.to_svg(),
            Drawing::Scenarios(scenarios) => scenarios.to_svg(),
        }
    }

    fn to_terminal(&self, size: (usize, usize), in_colour: bool) -> String {
        match self {
            Drawing::Simulation(simulation) => simulation.to_terminal(size, in_colour),
            Drawing::Responses(responses) => responses.to_terminal(size, in_colour),
            Drawing::Sensitivities(sensitivities) => sensitivities.to_terminal(size, in_colour),
            Drawing::Fit(fitted) => fitted.to_terminal(size, in_colour),
            Drawing::Scenarios(scenarios) => scenarios.to_terminal(size, in_colour),
        }
    }

    /// Whether it ended before there was anything to show.
    pub fn is_empty(&self) -> bool {
        match self {
            Drawing::Simulation(simulation) => simulation.results.is_empty(),
            Drawing::Responses(responses) => responses.is_cancelled && responses.series.is_empty(),
            Drawing::Sensitivities(sensitivities) => sensitivities.course.times.is_empty(),
            Drawing::Fit(_) => false,
            Drawing::Scenarios(scenarios) => scenarios.results.is_empty(),
        }
    }

    pub(super) fn is_cancelled(&self) -> bool {
        match self {
            Drawing::Simulation(simulation) => simulation.is_cancelled,
            Drawing::Responses(responses) => responses.is_cancelled,
            Drawing::Sensitivities(sensitivities) => sensitivities.is_cancelled,
            Drawing::Fit(fitted) => fitted.is_cancelled,
            Drawing::Scenarios(scenarios) => scenarios.drawings().any(Drawing::is_cancelled),
        }
    }

    /// That of its stochastic runs.
    pub(super) fn seed(&self) -> Option<u64> {
        match self {
            Drawing::Simulation(simulation) => simulation.results.first()?.seed,
            Drawing::Responses(responses) => responses.seed,
            _ => None,
        }
    }

    /// Those for a picture lack what is about the table alone.
    pub fn notes(&self, for_picture: bool) -> Vec<&String> {
        match self {
            Drawing::Simulation(simulation) => simulation.notes(for_picture),
            Drawing::Responses(responses) => responses.notes.iter().collect(),
            Drawing::Sensitivities(sensitivities) => sensitivities.notes.iter().collect(),
            Drawing::Fit(fitted) => fitted.notes.iter().collect(),
            Drawing::Scenarios(scenarios) => scenarios.notes(for_picture),
        }
    }

    /// Of a fit: how its tables were read, which only its text for a terminal says.
    #[doc(hidden)]
    pub fn reading(&self) -> Vec<String> {
        match self {
            Drawing::Fit(fitted) => fitted.reading().into(),
            Drawing::Scenarios(scenarios) => scenarios.drawings().next().map(Drawing::reading).unwrap_or_default(),
            _ => Vec::new(),
        }
    }

    /// What it has that its CSV has no place for.
    pub fn beyond_csv(&self) -> Option<String> {
        match self {
            Drawing::Fit(fitted) => fitted.beyond_csv(),
            Drawing::Scenarios(scenarios) => scenarios.drawings().find_map(Drawing::beyond_csv),
            _ => None,
        }
    }

    /// What the solver did for it, if that was asked for.
    pub fn statistics(&self) -> Option<Statistics> {
        match self {
            Drawing::Simulation(simulation) => simulation.statistics,
            Drawing::Responses(responses) => responses.statistics,
            Drawing::Sensitivities(_) | Drawing::Fit(_) => None,
            Drawing::Scenarios(scenarios) => {
                scenarios.drawings().filter_map(Drawing::statistics).reduce(|mut sum, more| {
                    sum += more;
                    sum
                })
            }
        }
    }

    /// Why it ends early.
    pub fn error(&self) -> Option<&Error> {
        match self {
            Drawing::Simulation(simulation) => simulation.error.as_ref(),
            Drawing::Responses(responses) => responses.error.as_ref(),
            Drawing::Sensitivities(sensitivities) => sensitivities.error.as_ref(),
            Drawing::Scenarios(scenarios) => scenarios.error.as_ref(),
            Drawing::Fit(_) => None,
        }
    }

    /// The same as JSON has it.
    pub fn stopped(&self, spelling: Spelling) -> Option<Stopped> {
        if let Drawing::Scenarios(scenarios) = self {
            return scenarios.drawings().find_map(|drawing| drawing.stopped(spelling));
        }
        let Some(Error::Obstacle(obstacle)) = self.error() else { return None };
        Some(Stopped::new(obstacle.clone(), spelling))
    }

    /// For a client that draws the plot itself: with each picture in the place of its course.
    pub fn into_pictures(self) -> Drawing {
        match self {
            Drawing::Simulation(simulation) => Drawing::Simulation(simulation.into_pictures()),
            Drawing::Scenarios(mut scenarios) => {
                scenarios.results =
                    scenarios.results.into_iter().map(|(name, it)| (name, it.into_pictures())).collect();
                Drawing::Scenarios(scenarios)
            }
            other => other,
        }
    }

    /// The times, or the scanned values of responses. Without a scan, those have one place, which is no number.
    pub fn axis(&self) -> &[f64] {
        match self {
            Drawing::Simulation(simulation) => simulation.results.first().map_or(&[], |result| &result.course.times),
            Drawing::Responses(responses) => responses.scan.as_ref().map_or(&[f64::NAN], |scan| &scan.values),
            Drawing::Sensitivities(sensitivities) => &sensitivities.course.times,
            Drawing::Fit(_) => &[],
            Drawing::Scenarios(scenarios) => scenarios.drawings().next().map_or(&[], Drawing::axis),
        }
    }

    /// The series along the axis, in a group for each run of each scanned value.
    pub fn groups(&self) -> Vec<Vec<&Series>> {
        let results: Vec<Vec<&Series>> = match self {
            Drawing::Simulation(simulation) => {
                simulation.results.iter().map(|result| result.course.series.iter().collect()).collect()
            }
            Drawing::Responses(responses) => vec![responses.series.iter().map(|curve| &curve.series).collect()],
            Drawing::Sensitivities(sensitivities) => vec![sensitivities.course.series.iter().collect()],
            Drawing::Fit(_) => Vec::new(),
            Drawing::Scenarios(scenarios) => return scenarios.drawings().flat_map(Drawing::groups).collect(),
        };
        results.iter().flat_map(|series| series.chunk_by(|a, b| a.run == b.run)).map(<[_]>::to_vec).collect()
    }

    /// Whether there could be several groups, even if there is only one.
    pub fn is_grouped(&self) -> bool {
        let is_scan = matches!(self, Drawing::Simulation(simulation) if simulation.is_scan);
        is_scan
            || matches!(self, Drawing::Scenarios(_))
            || self.groups().iter().flatten().any(|series| series.run.is_some())
    }
}

impl From<Fitted> for Drawing {
    fn from(fitted: Fitted) -> Drawing {
        Drawing::Fit(fitted.into())
    }
}

impl Shown for Drawing {
    fn as_simulation(&self) -> Option<&Simulation> {
        if let Drawing::Simulation(simulation) = self { Some(simulation) } else { None }
    }

    fn remarks(&self, for_picture: bool) -> Vec<&String> {
        self.notes(for_picture)
    }

    fn csv(&self) -> io::Result<String> {
        self.text(Format::Csv)
    }

    fn svg(&self) -> io::Result<String> {
        self.to_svg()
    }

    fn plot(&self, size: (usize, usize), in_colour: bool) -> String {
        self.to_terminal(size, in_colour)
    }
}
