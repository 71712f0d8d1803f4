//! `sensitivity`: how much each series changes with each parameter.

use std::borrow::Cow;
use std::sync::Arc;

use bcsl_base::phrases::{quoted, rounded};
use bcsl_base::threads::{Monitor, in_order};
use bcsl_export::{self as export, Axes, Bars};
use bcsl_model::Target;
use bcsl_model::course::{Course, Series};
use bcsl_simulation::{self as simulation, Method, Prepared, Readings, Seed, Setup, Stability, Values, require_room};
use itertools::Itertools;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::{Error, Purpose};
use super::experiment::Experiment;
use super::figure::Figure;
use super::model::Model;
use super::obstacle::Obstacle;
use super::options::{Key, Options};
use super::overrides::{basic_parameters, constant, overridden_by_formulas};
use super::simulate::Stopped;
use super::steady::{notes_on_valueless, valueless};
use super::wording::note_text;

/// Parameters are taken so many at a time, which keeps the memory small and gives each core some.
const BATCH: usize = 64;

#[non_exhaustive]
pub struct Sensitivity {
    pub options: Options,
}

/// Each series is p·∂y/∂p, for the observable y that it names and its parameter p.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Sensitivities {
    /// At the steady state, the one time is infinite, and null in JSON.
    #[serde(flatten)]
    pub course: Course,
    /// That of the times, if `#! units` gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    pub notes: Vec<String>,
    /// Why the times end early.
    #[serde(skip)]
    pub error: Option<Error>,
    #[serde(rename = "error")]
    stopped: Option<Stopped>,
    #[serde(skip)]
    pub is_cancelled: bool,
    #[serde(skip)]
    figure: Figure,
    #[serde(skip)]
    has_bars: bool,
}

impl Sensitivity {
    pub fn new(options: Options) -> Sensitivity {
        Sensitivity { options }
    }

    /// Those that were asked for, or else each that rests on no other, in the order of their definitions.
    fn parameters(&self, model: &Arc<bcsl_model::Model>) -> Result<Vec<(String, Target)>, Error> {
        if self.options.of.is_empty() {
            return Ok(basic_parameters(model).map(|name| (name.to_string(), Target::Parameter(name))).collect());
        }
        let find = |name: &String| match constant(model, name) {
            Ok(target) => Ok((name.clone(), target)),
            Err(reason) => Err(reason.of(Purpose::Vary, name)),
        };
        self.options.of.iter().unique().map(find).collect()
    }

    fn read(&self, prepared: &Prepared, setup: Setup, solver: &simulation::Options, monitor: &mut Monitor) -> Readings {
        if self.options.steady {
            return prepared.read(
                &Setup { has_events: false, ..setup.with_stability() },
                &[f64::INFINITY],
                solver,
                monitor,
            );
        } else if !self.options.from_steady {
            return prepared.read(&setup, &solver.grid(solver.steps), solver, monitor);
        }
        let before = prepared.read(&setup.before_start(), &[f64::INFINITY], solver, monitor);
        let Some(steady) = &before.steady_state else { return before };
        prepared.read(&Setup { start: Some(&steady.start), ..setup }, &solver.grid(solver.steps), solver, monitor)
    }

    /// The readings of each batch of seeds, in order, up to a cancellation.
    fn read_batches(
        &self,
        prepared: &Prepared,
        values: &Values,
        batches: &[&[Seed]],
        solver: &simulation::Options,
        context: &mut Context,
    ) -> Vec<Readings> {
        let work = |batch: u64, monitor: &mut Monitor| {
            let setup = Setup { seeds: batches[batch as usize], ..Setup::until(solver.until, values) };
            self.read(prepared, setup, solver, monitor)
        };
        let mut all = Vec::new();
        let take = |readings: Readings| {
            all.push(readings);
            true
        };
        in_order(batches.len() as u64, context.threads, work, take, &mut context.monitor);
        all
    }
}

/// In its own direction, each parameter changes in proportion to itself.
fn seeds(prepared: &Prepared, values: &Values, parameters: &[(String, Target)]) -> Vec<Seed> {
    let held = prepared.held(values);
    let seed = |(direction, (_, target)): (usize, &(String, Target))| {
        prepared.slot(target).map(|slot| Seed { slot, direction, rate: held(slot) })
    };
    parameters.iter().enumerate().filter_map(seed).collect()
}

impl Task for Sensitivity {
    type Answer = Sensitivities;
    const OPTIONS: &[Key] = {
        use Key::*;
        &[
            Until,
            From,
            Steps,
            Steady,
            Of,
            FromSteady,
            Observe,
            Species,
            Fluxes,
            Scenario,
            Set,
            Method,
            DefaultRate,
            Rates,
            Volume,
            Rtol,
            Atol,
            Solver,
            Show,
            Bars,
        ]
    };

    fn defaults(model: &Model) -> Options {
        model.defaults().for_odes()
    }

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Sensitivities, Error> {
        if self.options.method == Some(Method::Ssa) {
            return Err(Error::NotStochastic { option: None });
        }
        let options = Options { scan: None, ..self.options.clone() };
        let experiment = Experiment::new(model.inner(), &model.preparations, &options)?;
        let (preparation, values) = experiment.case(0)?;
        let solver = if options.steady { options.for_solver() } else { options.for_course()? };
        let times = if options.steady { vec![f64::INFINITY] } else { solver.grid(solver.steps) };
        let prepared = &preparation.prepared;
        let parameters = self.parameters(&overridden_by_formulas(model.inner(), &options)?)?;
        if parameters.is_empty() {
            return Err(Error::NoParameters);
        }
        let mut observed = prepared.series()?.to_vec();
        for series in &mut observed {
            preparation.labels.add_to(series, None);
        }
        let figure = Figure::new(&options, model.inner(), &experiment);
        figure.check(observed.iter().map(|series| series.name.as_str()))?;
        require_room(observed.len() * parameters.len(), times.len())?;

        let seeds = seeds(prepared, &values, &parameters);
        let moving = seeds.iter().copied().filter(|seed| seed.rate != 0.0).collect_vec();
        let batches = moving.chunks(BATCH).pad_using(1, |_| &[]).collect_vec();
        let all = self.read_batches(prepared, &values, &batches, &solver, context);

        // How many of the times all batches came to.
        let reached = if all.len() == batches.len() {
            all.iter().map(|batch| batch.readings.len()).min().unwrap_or(0)
        } else {
            0
        };
        let obstacle = all.iter().find_map(|batch| batch.obstacle.clone()).map(Obstacle::from);
        if reached == 0
            && let Some(obstacle) = obstacle
        {
            return Err(obstacle.into());
        }
        let mut notes = preparation.notes.iter().map(|note| note_text(note, context.spelling)).collect_vec();
        notes.extend(caveats(&parameters, &seeds, &all));
        if let Some(first) = all.first().filter(|_| options.steady) {
            notes.extend(notes_on_valueless(&valueless(&observed, &first.readings, &first.limitless)));
        }
        Ok(Sensitivities {
            course: Course {
                series: gather(&observed, &parameters, &all, reached),
                times: times[..reached].into(),
                marks: Vec::new(),
            },
            unit: figure.time_unit.clone(),
            notes,
            is_cancelled: obstacle.is_none() && reached < times.len(),
            stopped: obstacle.clone().map(|obstacle| Stopped::new(obstacle, context.spelling)),
            error: obstacle.map(Error::Obstacle),
            figure,
            has_bars: options.steady || options.bars,
        })
    }
}

/// Where the numbers may not mean what a modeller takes them for.
fn caveats(parameters: &[(String, Target)], seeds: &[Seed], all: &[Readings]) -> Vec<String> {
    let mut notes = Vec::new();
    let zeros = seeds.iter().filter(|seed| seed.rate == 0.0).map(|seed| &parameters[seed.direction]);
    let zeros = zeros.map(|(name, _)| name).collect_vec();
    if !zeros.is_empty() {
        notes.push(format!("a sensitivity is to a change by some share, so it is 0 for what is 0: {}", quoted(zeros)));
    }
    if all
        .iter()
        .any(|batch| batch.steady_state.as_ref().is_some_and(|steady| steady.stability == Some(Stability::Unstable)))
    {
        notes.push("the steady state is unstable, so these tell how it moves, not where the amounts would go".into());
    }
    notes
}

/// A series for each observable and each parameter, at the first so many times.
fn gather(observed: &[Series], parameters: &[(String, Target)], all: &[Readings], times: usize) -> Vec<Series> {
    let mut lanes = vec![None; parameters.len()];
    for batch in all {
        for (lane, &direction) in batch.directions.iter().enumerate() {
            lanes[direction] = Some((&batch.readings[..times], lane));
        }
    }
    let mut series = Vec::new();
    for (at, observed) in observed.iter().enumerate() {
        for ((name, _), lane) in parameters.iter().zip(&lanes) {
            let values = match lane {
                Some((readings, lane)) => {
                    readings.iter().map(|reading| reading.tangents.row(at)[*lane] + 0.0).collect()
                }
                None => vec![0.0; times],
            };
            let mut sensitivity = observed.with_values(values);
            sensitivity.parameter = Some(name.clone());
            series.push(sensitivity);
        }
    }
    series
}

/// A sensitivity goes by a name such as `bound/koff`, and any other series by its name alone.
pub fn full_name(series: &Series) -> Cow<'_, str> {
    match &series.parameter {
        Some(parameter) => format!("{}/{parameter}", series.name).into(),
        None => series.name.as_str().into(),
    }
}

impl Sensitivities {
    fn is_at_steady_state(&self) -> bool {
        self.course.times == [f64::INFINITY]
    }

    /// With the series of the observables that are wanted.
    fn named_course(&self, is_wanted: impl Fn(&str) -> bool) -> Course {
        let mut course = self.course.clone();
        course.series.retain(|series| is_wanted(&series.name));
        for series in &mut course.series {
            series.name = full_name(series).into_owned();
        }
        course
    }

    fn drawn_course(&self) -> Course {
        self.named_course(|name| self.figure.shows(name))
    }

    /// For each observable, its parameters by how much they matter at the last time.
    fn bars(&self) -> Vec<Bars> {
        let Some(&time) = self.course.times.last() else { return Vec::new() };
        let time_text = export::with_unit(&rounded(time, 6), self.unit.as_deref());
        let moment = if time.is_finite() { format!("time {time_text}") } else { "rest".into() };
        let bar = |series: &Series| Some((series.parameter.clone()?, *series.values.last()?));
        let of_observable = |series: &[Series]| {
            let bars = series.iter().filter_map(bar).sorted_by(|(_, a), (_, b)| b.abs().total_cmp(&a.abs())).collect();
            let name = export::with_unit(&series[0].name, series[0].unit.as_deref());
            Bars { title: format!("sensitivity of {name} at {moment}"), bars }
        };
        let observables = self.course.series.chunk_by(|a, b| a.name == b.name);
        observables.filter(|series| self.figure.shows(&series[0].name)).map(of_observable).collect()
    }

    fn axes(&self) -> Axes<'_> {
        Axes { unit_across: self.unit.as_deref(), ..Axes::over_time("sensitivity") }
    }

    pub fn write_csv(&self, out: impl std::io::Write) -> std::io::Result<()> {
        let across = Some("time").filter(|_| !self.is_at_steady_state());
        export::write_csv(&[export::Scanned { setting: None, course: &self.named_course(|_| true) }], across, out)
    }

    pub fn to_svg(&self) -> std::io::Result<String> {
        if self.has_bars {
            return export::bars_to_svg(&self.bars());
        }
        export::to_svg(&[export::Scanned { setting: None, course: &self.drawn_course() }], self.axes())
    }

    /// A plot in characters. The size is in columns and rows, the legend aside.
    pub fn to_terminal(&self, size: (usize, usize), in_colour: bool) -> String {
        if self.has_bars {
            return export::bars_to_terminal(&self.bars(), size.0);
        }
        let results = [export::Scanned { setting: None, course: &self.drawn_course() }];
        export::to_terminal(&results, self.axes(), size, in_colour)
    }
}
