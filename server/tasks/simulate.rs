//! `simulate`: the amounts over time.

use std::hash::{BuildHasher, RandomState};

use bcsl_base::headroom::Headroom;
use bcsl_base::phrases::{counted, excerpt, grouped, quoted};
use bcsl_base::threads::{Monitor, in_order};
use bcsl_export as export;
use bcsl_model::course::Course;
use bcsl_model::{Note, Remedy};
use bcsl_simulation::{self as simulation, Method, Outcome, Statistics, require_room};
use itertools::Itertools;
use serde::Serialize;

use super::context::{Context, Task};
use super::error::Error;
use super::experiment::{Experiment, Scanned};
use super::figure::Figure;
use super::model::Model;
use super::obstacle::{Cause, Obstacle};
use super::options::{Key, Options};
use super::wording::{Spelling, note_text};

/// The widths of all pictures of a scan together, in points.
const MOST_POINTS: usize = 50_000;
/// The least width of each, however long the scan is.
const FEWEST_POINTS: usize = 20;
/// A seed that we choose is below this, so that it is short enough to type, and for JavaScript to hold.
const SEED_LIMIT: u64 = 1_000_000_000;

#[non_exhaustive]
pub struct Simulate {
    pub options: Options,
    /// The width in points of a plot, if one is to be drawn. Each result then has a `picture` for it.
    pub picture: Option<usize>,
}

impl Simulate {
    pub fn new(options: Options) -> Simulate {
        Simulate { options, picture: None }
    }
}

/// Why a result ends early.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Stopped {
    /// From 1.
    pub line: Option<usize>,
    pub message: String,
    #[serde(flatten)]
    pub cause: Cause,
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Simulated {
    pub method: Method,
    /// None for ODEs, as are `runs` and `events`.
    pub seed: Option<u64>,
    pub runs: Option<u64>,
    pub events: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan: Option<Scanned>,
    /// That of the scanned value.
    #[serde(rename = "scanUnit", skip_serializing_if = "Option::is_none")]
    pub scan_unit: Option<String>,
    /// That of the times, if `#! units` gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    #[serde(flatten)]
    pub course: Course,
    /// The same at times of its own, between which nothing is missed.
    #[serde(skip)]
    pub picture: Option<Course>,
    /// Of ODEs, if the option of that name asks for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statistics: Option<Statistics>,
    pub error: Option<Stopped>,
    pub notes: Vec<String>,
    /// The one among the notes that says that the course has too few times. It is not true of the picture.
    #[serde(skip)]
    pub undersampling: Option<String>,
}

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Simulation {
    /// One for each scanned value, as far as it came.
    pub results: Vec<Simulated>,
    pub is_scan: bool,
    /// Why the last result ends early.
    pub error: Option<Error>,
    pub is_cancelled: bool,
    /// Of all scanned values together, also of one that has no result. None unless the option of that name asks for them.
    pub statistics: Option<Statistics>,
    /// What the values are, for the axis of a plot.
    pub(super) quantity: &'static str,
    pub(super) figure: Figure,
}

impl Stopped {
    #[doc(hidden)]
    pub fn new(obstacle: Obstacle, spelling: Spelling) -> Stopped {
        let cause = Cause::clone(&obstacle.cause);
        let error = Error::Obstacle(obstacle);
        Stopped { line: error.line(), message: error.message(spelling), cause }
    }
}

impl Simulation {
    fn new(options: &Options, figure: Figure) -> Simulation {
        let quantity = if options.fluxes { "flux" } else { "amount" };
        Simulation { is_scan: options.scan.is_some(), quantity, figure, ..Simulation::default() }
    }

    fn each<'s>(&'s self, course: fn(&'s Simulated) -> &'s Course) -> Vec<export::Scanned<'s>> {
        let setting = |result: &'s Simulated| result.scan.as_ref().map(|scan| (scan.name.as_str(), scan.value));
        self.results.iter().map(|result| export::Scanned { setting: setting(result), course: course(result) }).collect()
    }

    pub(super) fn pictures(&self) -> Vec<export::Scanned<'_>> {
        self.each(|result| result.picture.as_ref().unwrap_or(&result.course))
    }

    pub(super) fn axes(&self) -> export::Axes<'_> {
        self.figure.axes(self.quantity)
    }

    /// With each picture in the place of its course.
    pub fn into_pictures(mut self) -> Simulation {
        for result in &mut self.results {
            if let Some(picture) = result.picture.take() {
                let undersampling = result.undersampling.take();
                result.notes.retain(|note| Some(note) != undersampling.as_ref());
                result.course = picture;
            }
        }
        self
    }

    pub fn write_csv(&self, out: impl std::io::Write) -> std::io::Result<()> {
        export::write_csv(&self.each(|result| &result.course), Some("time"), out)
    }

    pub fn to_svg(&self) -> std::io::Result<String> {
        export::to_svg(&self.pictures(), self.axes())
    }

    /// A plot in characters. The size is in columns and rows, the legend aside.
    pub fn to_terminal(&self, size: (usize, usize), in_colour: bool) -> String {
        export::to_terminal(&self.pictures(), self.axes(), size, in_colour)
    }

    /// Each once. Those for a picture lack the one that is about the table alone.
    pub fn notes(&self, for_picture: bool) -> Vec<&String> {
        let mut tells_undersampling = !for_picture;
        let mut notes = Vec::new();
        for result in &self.results {
            for note in &result.notes {
                if result.undersampling.as_ref() != Some(note) || std::mem::take(&mut tells_undersampling) {
                    notes.push(note);
                }
            }
        }
        notes.into_iter().unique().collect()
    }
}

impl Serialize for Simulation {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_scan { self.results.serialize(serializer) } else { self.results.first().serialize(serializer) }
    }
}

impl Simulate {
    fn is_stochastic(&self) -> bool {
        self.options.method == Some(Method::Ssa)
    }

    fn counts_work(&self) -> bool {
        self.options.statistics && !self.is_stochastic()
    }

    fn run_options(&self, threads: usize) -> Result<simulation::Options, Error> {
        let options = &self.options;
        if options.from_steady && self.is_stochastic() {
            return Err(Error::NotStochastic { option: Some(Key::FromSteady) });
        }
        let results = options.scan.as_ref().map_or(1, |scan| scan.values.len());
        let picture = self.picture.filter(|_| options.response.is_none());
        Ok(simulation::Options {
            response: options.response,
            picture: picture.map(|width| width.min(MOST_POINTS / results).max(FEWEST_POINTS)),
            runs: options.first_run..options.first_run + options.runs.unwrap_or(1),
            seed: options.seed.unwrap_or_else(|| RandomState::new().hash_one(0) % SEED_LIMIT),
            trajectories: options.trajectories,
            threads,
            ..options.for_course()?
        })
    }

    /// Whichever there are more of, runs or scanned values, gets the threads. Tells how many the scan gets.
    fn share_threads(&self, run: &mut simulation::Options, experiment: &Experiment) -> usize {
        let runs = run.runs.end - run.runs.start;
        if self.is_stochastic() && runs > experiment.len() as u64 {
            return 1;
        }
        std::mem::replace(&mut run.threads, 1)
    }

    fn notes(&self, run: &simulation::Options, outcome: &Outcome) -> Vec<Note> {
        let options = &self.options;
        let mut notes: Vec<Note> = options.notes_on(Key::Scan).map(Note::from).collect();
        if outcome.starts_unstable {
            notes.push("the rest that this starts from is unstable: the slightest push would end it".into());
        }
        notes.extend(note_on_gaps(&outcome.course));
        if !self.is_stochastic() {
            if options.runs > Some(1) || options.trajectories {
                notes.push(Note::with("ODEs have one solution, and no runs", Remedy::Stochastic));
            }
            if options.scale.is_some() {
                notes.push(Note::with("ODEs count no molecules, so the scale has no effect", Remedy::Stochastic));
            }
            return notes;
        }
        if options.volume.is_some() {
            notes.push("a stochastic run counts molecules, so the volume has no effect".into());
        }
        if options.statistics {
            notes.push("a stochastic run has no solver, so there are no statistics".into());
        }
        if options.seed.is_none() {
            notes.push(Note::with(format!("the seed is {}", run.seed), Remedy::Seed(run.seed)));
        }
        let asked = run.runs.end - run.runs.start;
        if outcome.runs < asked {
            let held = counted(outcome.runs, "run");
            notes.push(format!("the result holds only {held} of the {} that were asked for", grouped(asked)).into());
        }
        notes
    }

    fn result(&self, run: &simulation::Options, outcome: Outcome, of_model: &[Note], spelling: Spelling) -> Simulated {
        let mut notes =
            of_model.iter().chain(&self.notes(run, &outcome)).map(|note| note_text(note, spelling)).collect_vec();
        let undersampling = outcome.unresolved.map(|(name, steps)| {
            let text = format!(
                "`{}` rises and falls between the reported times, so these values miss its shape",
                excerpt(&name)
            );
            note_text(&Note::with(text, Remedy::Steps(steps)), spelling)
        });
        notes.extend(undersampling.clone());
        let if_stochastic = |number: u64| self.is_stochastic().then_some(number);
        Simulated {
            method: self.options.method.unwrap_or_default(),
            seed: if_stochastic(run.seed),
            runs: if_stochastic(outcome.runs),
            events: if_stochastic(outcome.events),
            scan: None,
            scan_unit: None,
            unit: None,
            course: outcome.course,
            picture: outcome.picture,
            statistics: self.counts_work().then_some(outcome.statistics),
            error: None,
            notes,
            undersampling,
        }
    }
}

impl Task for Simulate {
    type Answer = Simulation;
    const OPTIONS: &[Key] = super::settings::simulation_keys!(Scenario);

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Simulation, Error> {
        let mut run = self.run_options(context.threads)?;
        let experiment = Experiment::new(model.inner(), &model.preparations, &self.options)?;
        if let Err(obstacle) = require_room(experiment.len(), points(&run)) {
            return Err(Error::TooManyValues { cause: Cause::from(*obstacle.cause) });
        }
        let scan_threads = self.share_threads(&mut run, &experiment);

        let figure = Figure::new(&self.options, model.inner(), &experiment);
        let mut gathering = Gathering::new(self, &run, &experiment, figure, context.spelling);
        let work = |index: u64, monitor: &mut Monitor| {
            let (preparation, values) = experiment.case(index as usize)?;
            let mut outcome = preparation.prepared.simulate(&values, &run, monitor);
            for series in outcome.picture.iter_mut().chain([&mut outcome.course]).flat_map(|course| &mut course.series)
            {
                preparation.labels.add_to(series, run.response);
            }
            Ok((outcome, &preparation.notes[..]))
        };
        in_order(experiment.len() as u64, scan_threads, work, |case| gathering.take(case), &mut context.monitor);
        gathering.finish()
    }
}

/// Says why a table has empty cells.
fn note_on_gaps(course: &Course) -> Option<Note> {
    let with_gaps = course.series.iter().filter(|series| series.values.iter().any(|value| !value.is_finite()));
    let names = with_gaps.map(|series| &series.name).unique().collect_vec();
    let remark = "0/0 and the logarithm of 0 are no numbers, and an amount below 1e-280 counts as 0";
    (!names.is_empty()).then(|| format!("some values of {} are missing; {remark}", quoted(names)).into())
}

/// How many values each series has.
fn points(run: &simulation::Options) -> usize {
    if run.response.is_some() { 1 } else { run.steps + 1 }
}

/// The results of a scan as they come in, up to the first that ends early.
struct Gathering<'a> {
    task: &'a Simulate,
    run: &'a simulation::Options,
    experiment: &'a Experiment,
    spelling: Spelling,
    simulation: Simulation,
    /// How many scanned values were taken, and how many series they had together.
    done: usize,
    series: usize,
    headroom: Headroom,
}

impl<'a> Gathering<'a> {
    fn new(
        task: &'a Simulate,
        run: &'a simulation::Options,
        experiment: &'a Experiment,
        figure: Figure,
        spelling: Spelling,
    ) -> Self {
        let simulation = Simulation::new(&task.options, figure);
        Gathering { task, run, experiment, spelling, simulation, done: 0, series: 0, headroom: Headroom::default() }
    }

    /// Tells whether to go on.
    fn take(&mut self, case: Result<(Outcome, &[Note]), Obstacle>) -> bool {
        let scan = self.experiment.scanned(self.done);
        let setting = scan.as_ref().map(|scan| (scan.name.clone(), scan.value));
        self.done += 1;
        let (mut outcome, notes) = match case {
            Ok(case) => case,
            Err(obstacle) => {
                self.simulation.error = Some(Obstacle { setting, ..obstacle }.into());
                return false;
            }
        };
        if self.task.counts_work() {
            *self.simulation.statistics.get_or_insert_default() += outcome.statistics;
        }
        if outcome.course.series.iter().map(|series| series.flux.is_some()).all_equal_value() == Ok(true) {
            self.simulation.quantity = "flux";
        }
        self.series += outcome.course.series.len();
        let obstacle = match outcome.obstacle.take() {
            Some(obstacle) => Some(Obstacle { setting, ..obstacle.into() }),
            None => self.lack_of_room(),
        };
        self.simulation.error = obstacle.clone().map(Error::Obstacle);
        self.simulation.is_cancelled = outcome.is_cancelled;
        if !outcome.course.times.is_empty() {
            let error = obstacle.map(|obstacle| Stopped::new(obstacle, self.spelling));
            let result = self.task.result(self.run, outcome, notes, self.spelling);
            let Figure { time_unit, scan_unit, .. } = &self.simulation.figure;
            let result = Simulated { scan, scan_unit: scan_unit.clone(), unit: time_unit.clone(), error, ..result };
            self.simulation.results.push(result);
        }
        self.simulation.error.is_none() && !self.simulation.is_cancelled
    }

    fn lack_of_room(&mut self) -> Option<Obstacle> {
        let points = points(self.run);
        let is_last = self.done == self.experiment.len();
        if !is_last && !self.headroom.allows(size_of::<f64>() * self.series * points) {
            return Some(Cause::OutOfMemory.into());
        }
        require_room(self.series, points).err().map(Obstacle::from)
    }

    fn finish(self) -> Result<Simulation, Error> {
        let mut simulation = self.simulation;
        simulation.is_cancelled |= simulation.error.is_none() && self.done < self.experiment.len();
        match simulation.error {
            Some(error) if simulation.results.is_empty() => Err(error),
            _ => Ok(simulation),
        }
    }
}
