//! `steady`: where the amounts come to rest.

use bcsl_base::phrases::{excerpt, listed, rounded};
use bcsl_base::threads::Monitor;
use bcsl_model::course::Series;
use bcsl_model::{Note, Target};
use bcsl_simulation::{self as simulation, Method, Readings, Setup, Start, require_room};
use itertools::Itertools;

use super::context::{Context, Task};
use super::error::Error;
use super::experiment::Experiment;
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
    /// By its index in the scan, each value without a rest, and why.
    restless: Vec<(usize, Obstacle)>,
    unstable: Vec<usize>,
    unjudged: bool,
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
    readings: Result<Readings, Obstacle>,
}

fn find<'e>(
    experiment: &'e Experiment,
    index: usize,
    start: Option<&Start>,
    options: &simulation::Options,
    monitor: &mut Monitor,
) -> Found<'e> {
    match experiment.case(index) {
        Ok((preparation, values)) => {
            let (prepared, setup) = (&preparation.prepared, Setup { start, ..Setup::to_rest(&values) });
            let readings = prepared.read(&setup, &[f64::INFINITY], options, monitor);
            Found { index, series: prepared.series(), notes: &preparation.notes, readings: Ok(readings) }
        }
        Err(obstacle) => Found { index, series: &[], notes: &[], readings: Err(obstacle) },
    }
}

impl Pass {
    /// Tells whether to go on.
    fn take(&mut self, Found { index, series, notes, readings }: Found, experiment: &Experiment) -> bool {
        let unprepared = readings.as_ref().err().cloned();
        let Readings { readings, rest, obstacle, is_cancelled, .. } = readings.unwrap_or_default();
        let obstacle = obstacle.or_else(|| require_room(series.len(), experiment.len()).err());
        let scanned = experiment.scanned(index).map(|scan| (scan.name, scan.value));
        match unprepared.or(obstacle.map(Obstacle::from)) {
            Some(obstacle) if obstacle.cause.is_unrest() && scanned.is_some() => self.restless.push((index, obstacle)),
            Some(obstacle) => self.obstacle = Some(Obstacle { setting: scanned, ..obstacle }),
            None => self.is_cancelled = is_cancelled,
        }
        if self.obstacle.is_some() || self.is_cancelled {
            return false;
        }
        let value = |at: usize| readings.iter().map(|reading| reading.values[at]).collect();
        let column = series.iter().enumerate().map(|(at, series)| series.with_values(value(at)));
        self.collector.push(column, rest.is_some());
        self.stable.push(rest.as_ref().and_then(|rest| rest.is_stable));
        if self.notes.is_empty() {
            self.notes = notes.to_vec();
        }
        if let Some(rest) = rest {
            self.unstable.extend((rest.is_stable == Some(false)).then_some(index));
            (self.unjudged, self.last) = (self.unjudged || rest.is_stable.is_none(), Some(rest.start));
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
        let kind = |(_, obstacle): &(usize, Obstacle)| std::mem::discriminant(&*obstacle.cause);
        for first in self.restless.iter().unique_by(|restless| kind(restless)) {
            let alike = self.restless.iter().filter(|other| kind(other) == kind(first)).map(|(index, _)| *index);
            let alike = alike.collect_vec();
            let which = if alike.len() > 1 { " (at the first of these)" } else { "" };
            notes.push(format!("{}{}{which}", at(&alike), first.1.cause));
        }
        if !self.unstable.is_empty() {
            notes.push(at(&self.unstable) + "the steady state is unstable: the slightest push would end it");
        }
        if self.unjudged {
            notes.push("the model is too large to tell whether its steady state is stable".into());
        }
        notes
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
        let prepared = &experiment.case(0)?.0.prepared;
        let (in_inits, in_rates) = match (target, prepared.slot(target)) {
            (Target::Init(_), _) => (true, false),
            (_, Some(slot)) => prepared.is_read_by_inits_and_rates(slot),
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
        &[Scan, Hysteresis, Observe, Species, Fluxes, Set, Method, DefaultRate, Rates, Volume, Rtol, Atol]
    };

    fn defaults(model: &Model) -> Options {
        model.defaults().for_odes()
    }

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Responses, Error> {
        if self.options.method == Some(Method::Ssa) {
            return Err(Error::NotStochastic { option: None });
        }
        let (experiment, solver) =
            (Experiment::new(model.inner(), &model.preparations, &self.options)?, self.options.for_solver());
        let (count, mut passes, mut notes) = (experiment.len(), vec![Pass::default()], Vec::new());
        if self.options.hysteresis {
            notes.extend(self.check_sweep(&experiment)?);
            for (done, index) in (0..count).chain((0..count).rev()).enumerate() {
                if done == count {
                    passes.push(Pass { last: passes[0].last.clone(), ..Pass::default() });
                }
                let pass = &mut passes[done / count];
                let mut monitor = |share: usize| (context.monitor)((100 * done + share) / (2 * count));
                let found = find(&experiment, index, pass.last.as_ref(), &solver, &mut monitor);
                if !pass.take(found, &experiment) {
                    break;
                }
            }
        } else {
            let work = |index: u64, monitor: &mut Monitor| find(&experiment, index as usize, None, &solver, monitor);
            let take = |found: Found| passes[0].take(found, &experiment);
            bcsl_base::threads::in_order(count as u64, context.threads, work, take, &mut context.monitor);
        }
        if model.inner().first_event().is_some() {
            notes.push("events play no part in a steady state".into());
        }
        for (pass, way) in passes.iter().zip(["", "on the way back, "]) {
            notes.extend(pass.notes(&experiment, way, context.spelling));
        }
        let error = passes.iter().find_map(|pass| pass.obstacle.clone()).map(Error::Obstacle);
        let is_whole = passes.iter().all(|pass| pass.stable.len() == count);
        let (forth, back) = (passes.remove(0), passes.pop());
        if let Some(error) = error.clone().filter(|_| forth.stable.is_empty()) {
            return Err(error);
        }
        let mut scan = experiment.scan();
        scan.iter_mut().for_each(|scan| scan.values.truncate(forth.stable.len()));
        let curve = |(at, series): (usize, Series)| {
            let way_back = |back: &Pass| back.collector.series.get(at).map_or(Vec::new(), |own| own.values.clone());
            Curve { series, back: back.as_ref().map(|back| in_scan_order(way_back(back), f64::NAN, count)) }
        };
        let mut responses = Responses {
            scan,
            series: forth.collector.series.into_iter().enumerate().map(curve).collect(),
            stable: Some(forth.stable),
            stable_back: back.map(|back| in_scan_order(back.stable, None, count)),
            notes: notes.into_iter().unique().collect(),
            is_cancelled: error.is_none() && !is_whole,
            is_chosen: !self.options.observe.is_empty(),
            ..Responses::default()
        };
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
