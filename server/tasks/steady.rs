//! `steady`: the steady state that the amounts come to.

use bcsl_base::phrases::{excerpt, listed, quoted, rounded};
use bcsl_base::threads::{Monitor, in_order};
use bcsl_model::course::Series;
use bcsl_model::{Note, Target};
use bcsl_simulation::{self as simulation, Method, Reading, Readings, Setup, Stability, Start, require_room};
use itertools::Itertools;

use super::context::{Context, Task};
use super::error::Error;
use super::experiment::Experiment;
use super::figure::Figure;
use super::labels::Labels;
use super::model::Model;
use super::obstacle::Obstacle;
use super::options::{Key, Options};
use super::responses::{Collector, Curve, Responses};
use super::wording::{Spelling, note_text};

#[non_exhaustive]
pub struct Steady {
    pub options: Options,
}

/// The steady states of one way through a scan.
#[derive(Default)]
struct Pass {
    collector: Collector,
    stable: Vec<Option<bool>>,
    /// By its index in the scan, each value without a steady state, and why.
    unsteady: Vec<(usize, Obstacle)>,
    /// Each value whose steady state is not known to be stable.
    doubtful: Vec<(usize, Stability)>,
    /// The series without a value at some steady state, each with whether the clock is why.
    valueless: Vec<(String, bool)>,
    notes: Vec<Note>,
    last: Option<Start>,
    obstacle: Option<Obstacle>,
    is_cancelled: bool,
}

/// What one value of a scan gave.
struct Found<'e> {
    index: usize,
    series: &'e [Series],
    notes: &'e [Note],
    labels: Option<&'e Labels>,
    readings: Result<Readings, Obstacle>,
}

fn find<'e>(
    experiment: &'e Experiment,
    index: usize,
    start: Option<&Start>,
    options: &simulation::Options,
    monitor: &mut Monitor,
) -> Found<'e> {
    let mut solve = || -> Result<Found, Obstacle> {
        let (preparation, values) = experiment.case(index)?;
        let series = preparation.prepared.series()?;
        let setup = Setup { start, ..Setup::to_steady_state(&values).with_stability() };
        let readings = preparation.prepared.read(&setup, &[f64::INFINITY], options, monitor);
        Ok(Found {
            index,
            series,
            notes: &preparation.notes,
            labels: Some(&preparation.labels),
            readings: Ok(readings),
        })
    };
    solve().unwrap_or_else(|obstacle| Found { index, series: &[], notes: &[], labels: None, readings: Err(obstacle) })
}

impl Pass {
    /// Tells whether to go on.
    fn take(&mut self, Found { index, series, notes, labels, readings }: Found, experiment: &Experiment) -> bool {
        let unprepared = readings.as_ref().err().cloned();
        let Readings { readings, steady_state: steady, limitless, obstacle, is_cancelled, .. } =
            readings.unwrap_or_default();
        let obstacle = obstacle.or_else(|| require_room(series.len(), experiment.len()).err());
        let scanned = experiment.scanned(index).map(|scan| (scan.name, scan.value));
        match unprepared.or(obstacle.map(Obstacle::from)) {
            Some(obstacle) if obstacle.cause.is_unrest() && scanned.is_some() => self.unsteady.push((index, obstacle)),
            Some(obstacle) => self.obstacle = Some(Obstacle { setting: scanned, ..obstacle }),
            None => self.is_cancelled = is_cancelled,
        }
        if self.obstacle.is_some() || self.is_cancelled {
            return false;
        }
        let value = |at: usize| readings.iter().map(|reading| reading.values[at]).collect();
        let mut column = series.iter().enumerate().map(|(at, series)| series.with_values(value(at))).collect_vec();
        if let Some(labels) = labels {
            column.iter_mut().for_each(|series| labels.add_to(series, None));
        }
        self.collector.push(column, steady.is_some());
        let stability = steady.as_ref().and_then(|steady| steady.stability);
        self.stable.push(stability.and_then(Stability::is_stable));
        self.doubtful.extend(stability.filter(|&found| found != Stability::Stable).map(|found| (index, found)));
        self.valueless.extend(valueless(series, &readings, &limitless));
        if self.notes.is_empty() {
            self.notes = notes.to_vec();
        }
        if let Some(steady) = steady {
            self.last = Some(steady.start);
        }
        true
    }

    fn notes(&self, experiment: &Experiment, way: &str, spelling: Spelling) -> Vec<String> {
        let at = |indexes: &[usize]| {
            let Some(scan) = experiment.scan() else { return String::new() };
            let values = indexes.iter().sorted().map(|&index| rounded(scan.values[index], 6));
            format!("{way}at {} = {}, ", excerpt(&scan.name), listed(values))
        };
        let mut notes = self.notes.iter().map(|note| note_text(note, spelling)).collect_vec();
        let kind = |obstacle: &Obstacle| std::mem::discriminant(&*obstacle.cause);
        for (_, first) in self.unsteady.iter().unique_by(|(_, obstacle)| kind(obstacle)) {
            let alike = self.unsteady.iter().filter(|(_, other)| kind(other) == kind(first));
            let alike = alike.map(|(index, _)| *index).collect_vec();
            let which = if alike.len() > 1 { " (at the first of these)" } else { "" };
            notes.push(format!("{}{}{which}", at(&alike), first.cause));
        }
        for (_, stability) in self.doubtful.iter().unique_by(|(_, stability)| std::mem::discriminant(stability)) {
            let alike = self.doubtful.iter().filter(|(_, other)| other == stability).map(|(index, _)| *index);
            notes.push(at(&alike.collect_vec()) + stability_text(*stability));
        }
        notes.extend(notes_on_valueless(&self.valueless));
        notes
    }
}

fn stability_text(stability: Stability) -> &'static str {
    match stability {
        Stability::Stable => "the steady state is stable",
        Stability::Unstable => "the steady state is unstable: the slightest push would end it",
        Stability::Neutral => {
            "the steady state is one of many side by side: a small push does not die away, but leads to another nearby"
        }
        Stability::Unclear => {
            "it could not be told whether the steady state is stable: a small push was seen neither to grow nor to die away"
        }
        Stability::Untried => {
            "it could not be told whether the steady state is stable, since that depends on the rules that are left out"
        }
        Stability::TooLargeToTell => "the model is too large to tell whether its steady state is stable",
    }
}

/// The name of each series that is no number at a steady state, and whether the clock is why.
pub(super) fn valueless(series: &[Series], readings: &[Reading], limitless: &[usize]) -> Vec<(String, bool)> {
    let lacking = readings.iter().flat_map(|reading| reading.values.iter().positions(|value| !value.is_finite()));
    lacking.map(|at| (series[at].name.clone(), limitless.contains(&at))).collect()
}

pub(super) fn notes_on_valueless(valueless: &[(String, bool)]) -> Vec<String> {
    let mut notes = Vec::new();
    for (is_timed, remark) in [
        (true, "what reads the clock and comes to no limit has no value at the steady state"),
        (false, "what is no finite number at the steady state, such as the logarithm of 0, has no value there"),
    ] {
        let names = valueless.iter().filter(|(_, reads_clock)| *reads_clock == is_timed).map(|(name, _)| name);
        let names = names.unique().collect_vec();
        if !names.is_empty() {
            notes.push(format!("{remark}: {}", quoted(names)));
        }
    }
    notes
}

/// Each value of the scan from the inits, side by side.
fn find_each(experiment: &Experiment, solver: &simulation::Options, context: &mut Context) -> Pass {
    let mut pass = Pass::default();
    let work = |index: u64, monitor: &mut Monitor| find(experiment, index as usize, None, solver, monitor);
    let take = |found: Found| pass.take(found, experiment);
    in_order(experiment.len() as u64, context.threads, work, take, &mut context.monitor);
    pass
}

/// Each value of the scan from the steady state before it: the way forth, and unless that ends early the way back.
fn sweep(experiment: &Experiment, solver: &simulation::Options, context: &mut Context) -> (Pass, Option<Pass>) {
    let count = experiment.len();
    let mut done = 0;
    let mut advance = |pass: &mut Pass, index: usize| {
        let mut monitor = |share: usize| (context.monitor)((100 * done + share) / (2 * count));
        let found = find(experiment, index, pass.last.as_ref(), solver, &mut monitor);
        done += 1;
        pass.take(found, experiment)
    };
    let mut forth = Pass::default();
    for index in 0..count {
        if !advance(&mut forth, index) {
            return (forth, None);
        }
    }
    let mut back = Pass { last: forth.last.clone(), ..Pass::default() };
    for index in (0..count).rev() {
        if !advance(&mut back, index) {
            break;
        }
    }
    (forth, Some(back))
}

/// The values and their stability, as far as the way forth came.
fn responses(experiment: &Experiment, forth: Pass, back: Option<Pass>) -> Responses {
    let count = experiment.len();
    let mut scan = experiment.scan();
    if let Some(scan) = &mut scan {
        scan.values.truncate(forth.stable.len());
    }
    let curve = |(at, series): (usize, Series)| {
        let way_back = |back: &Pass| back.collector.series.get(at).map_or(Vec::new(), |series| series.values.clone());
        Curve { series, back: back.as_ref().map(|back| in_scan_order(way_back(back), f64::NAN, count)) }
    };
    Responses {
        scan,
        series: forth.collector.series.into_iter().enumerate().map(curve).collect(),
        stable: Some(forth.stable),
        stable_back: back.map(|back| in_scan_order(back.stable, None, count)),
        ..Responses::default()
    }
}

impl Steady {
    pub fn new(options: Options) -> Steady {
        Steady { options }
    }

    /// A sweep takes the amounts along from one value to the next. Gives what a modeller should know about that.
    fn check_sweep(&self, experiment: &Experiment) -> Result<Option<String>, Error> {
        let (Some(scan), Some(target)) = (&self.options.scan, experiment.target()) else {
            return Err(Error::Needs { option: Key::Hysteresis, needed: Key::Scan });
        };
        let (preparation, _) = experiment.case(0)?;
        let prepared = &preparation.prepared;
        let (in_inits, in_rates) = match (target, prepared.slot(target)) {
            (Target::Init(_), _) => (true, false),
            (_, Some(slot)) => (prepared.is_read_by_inits(slot), prepared.is_read_by_rates(slot)?),
            (_, None) => (false, false),
        };
        if in_inits && !in_rates {
            return Err(Error::SweepOfInit { name: scan.name.clone() });
        }
        Ok(in_inits.then(|| format!("`{}` also sets an init, which counts at the first value alone", scan.name)))
    }
}

impl Task for Steady {
    type Answer = Responses;
    const OPTIONS: &[Key] = {
        use Key::*;
        &[
            Scan,
            Hysteresis,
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
            Log,
            OwnPeak,
        ]
    };

    fn defaults(model: &Model) -> Options {
        model.defaults().for_odes()
    }

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Responses, Error> {
        if self.options.method == Some(Method::Ssa) {
            return Err(Error::NotStochastic { option: None });
        }
        let experiment = Experiment::with_stability(model.inner(), &model.preparations, &self.options)?;
        let solver = self.options.for_solver();
        let mut notes = self.options.notes_on(Key::Scan).collect_vec();
        let (forth, back) = if self.options.hysteresis {
            notes.extend(self.check_sweep(&experiment)?);
            sweep(&experiment, &solver, context)
        } else {
            (find_each(&experiment, &solver, context), None)
        };

        if model.inner().first_event().is_some() {
            notes.push("events play no part in a steady state".into());
        }
        notes.extend(forth.notes(&experiment, "", context.spelling));
        if let Some(back) = &back {
            notes.extend(back.notes(&experiment, "on the way back, ", context.spelling));
        }

        let passes = || [&forth].into_iter().chain(&back);
        let error = passes().find_map(|pass| pass.obstacle.clone()).map(Error::Obstacle);
        let is_whole = passes().all(|pass| pass.stable.len() == experiment.len());
        if forth.stable.is_empty()
            && let Some(error) = error
        {
            return Err(error);
        }
        let mut responses = Responses {
            notes: notes.into_iter().unique().collect(),
            is_cancelled: error.is_none() && !is_whole,
            scan_unit: experiment.unit_of_scan(model.inner()),
            figure: Figure::new(&self.options, model.inner(), &experiment),
            ..responses(&experiment, forth, back)
        };
        responses.figure.check(responses.series.iter().map(|curve| curve.series.name.as_str()))?;
        responses.stop(error, context.spelling);
        Ok(responses)
    }
}

/// Of a way back, which may have ended early.
fn in_scan_order<T: Clone>(mut back: Vec<T>, missing: T, count: usize) -> Vec<T> {
    back.resize(count, missing);
    back.reverse();
    back
}
