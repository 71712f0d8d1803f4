//! Many runs, on several threads. They are taken in blocks and merged in order, so that not even the rounding depends
//! on the number of threads.

use std::ops::Range;
use std::sync::OnceLock;

use bcsl_analysis::Monitor;
use bcsl_base::headroom::Headroom;
use bcsl_model::course::{Course, Mark};

use super::engine::{Engine, Start};
use super::plan::Plan;
use super::random::Random;
use super::readout::read_out;
use super::run::{Run, Stop};
use super::series::{into_series, put_in_order, thin_out};
use super::summary::Summary;
use super::tally::{Readout, Tally};
use super::{direct, timed};
use crate::agenda::Agenda;
use crate::common::{Common, Values};
use crate::events::Trigger;
use crate::obstacle::{Cause, Obstacle};
use crate::options::{Options, require_room};
use crate::outcome::Outcome;

const LEAST_BLOCKS: u64 = 256;
const LARGEST_BLOCK: u64 = 64;
/// For a picture, all runs together are looked at about this often.
const LOOKS: usize = 200_000;
const LOOKS_PER_POINT: usize = 16;
const LOOKS_PER_POINT_OF_A_MEAN: usize = 2;
/// A picture gets more looks than the result only if there is room for so many times as many series.
const ROOM_TO_SPARE: usize = 10;
/// What is reckoned with where the number of species is not known.
const ASSUMED_SPECIES: usize = 1_000;

struct Ensemble<'a> {
    common: &'a Common,
    engine: &'a Engine,
    options: &'a Options,
    values: &'a Values,
    start: Start,
    plans: Vec<OnceLock<Plan>>,
    times: Vec<f64>,
}

/// Runs in a row, up to one that stopped early, which then comes as far as it got.
#[derive(Default)]
struct Block {
    whole: Summary,
    broken: Option<(Summary, Stop)>,
    /// Of the very first run.
    marks: Vec<Mark>,
}

impl Ensemble<'_> {
    fn record(&self, run: &mut Run, time: f64, summary: &mut Summary) -> Result<(), Obstacle> {
        summary.points += 1;
        match run.tally.take() {
            None => read_out(run, time, |key, value| summary.add(key, value))?,
            Some(mut tally) => {
                read_out(run, time, |key, value| tally.add(key, value, 0.0))?;
                for (key, number) in tally.numbers {
                    summary.add(key, number);
                }
            }
        }
        require_room(summary.series.len(), self.times.len())
    }

    fn block(&self, runs: Range<u64>, monitor: &mut Monitor) -> Block {
        let mut block = Block::default();
        let mut readout = Readout::default();
        let mut headroom = Headroom::default();
        for number in runs.clone() {
            let random = Random::new(self.options.seed, number);
            let mut run = Run::new(self.common, self.engine, &self.plans, &self.start, random);
            run.tally = Tally::new(self.engine, self.common, self.options);
            run.readout = readout;
            let mut summary = Summary { runs: 1, ..Summary::default() };
            let record = |run: &mut Run, time| {
                self.record(run, time, &mut summary)?;
                let has_room = headroom.allows(size_of::<f64>() * (1 + summary.series.len()) * summary.points);
                if has_room { Ok(()) } else { Err(Cause::OutOfMemory.into()) }
            };
            let watch = |time: f64| {
                let done = (number - runs.start) as f64 + time / self.options.until;
                monitor((100.0 * done / (runs.end - runs.start) as f64) as usize)
            };
            let stop = if self.common.events.list.is_empty() && self.engine.timed.is_empty() {
                direct::go(&mut run, &self.times, record, watch).err()
            } else {
                match Agenda::new(self.common, self.values, &self.start.registers, self.options.until) {
                    Ok(mut agenda) => {
                        let stop = timed::go(&mut run, &mut agenda, &self.times, record, watch).err();
                        if number == self.options.runs.start {
                            block.marks = agenda.marks;
                        }
                        stop
                    }
                    Err(obstacle) => Some(obstacle.into()),
                }
            };
            summary.events = run.events;
            readout = run.readout;
            match stop {
                Some(stop) => return Block { broken: Some((summary, stop)), ..block },
                None => block.whole.merge(summary),
            }
        }
        block
    }

    /// A conditional event fires at other times in each run, so it is marked only if there is just one run.
    fn is_shown(&self, mark: &Mark) -> bool {
        let events = &self.common.events.list;
        let event = &events[events.partition_point(|event| event.line + 1 < mark.line)];
        let is_conditional = matches!(event.trigger, Trigger::When(_));
        mark.time >= self.options.from && (self.options.runs.end - self.options.runs.start == 1 || !is_conditional)
    }

    /// Adds the next block to `outcome`, or to `all` if runs are merged. Tells whether more are wanted.
    fn take(&self, Block { mut whole, broken, marks }: Block, outcome: &mut Outcome, all: &mut Summary) -> bool {
        let options = self.options;
        let first = options.runs.start + outcome.runs;
        outcome.course.marks.extend(marks.into_iter().filter(|mark| self.is_shown(mark)));
        if let Some((part, stop)) = broken {
            let number = first + whole.runs;
            match stop {
                Stop::Cancelled => outcome.is_cancelled = true,
                Stop::Obstacle(obstacle) => {
                    let is_one_of_many = options.runs.end - options.runs.start > 1;
                    outcome.obstacle = Some(Obstacle { run: is_one_of_many.then_some(number), ..obstacle });
                }
            }
            // A part of the very first run is better than nothing.
            if number == options.runs.start {
                whole = part;
            }
        }
        outcome.runs += whole.runs;
        outcome.events += whole.events;
        if whole.runs > 0 && options.trajectories {
            all.points = whole.points;
            outcome.course.series.extend(into_series(self.common, self.engine, whole, Some(first)));
        } else if whole.runs > 0 {
            all.merge(whole);
        }
        if outcome.obstacle.is_none() {
            outcome.obstacle = require_room(outcome.course.series.len() + all.series.len(), self.times.len()).err();
        }
        outcome.obstacle.is_none() && !outcome.is_cancelled
    }

    /// Makes the course and the picture of `outcome` from the blocks that were taken.
    fn finish(&self, outcome: &mut Outcome, all: Summary, looks: usize) {
        let times = self.times[..all.points].to_vec();
        let mut series = if self.options.trajectories {
            std::mem::take(&mut outcome.course.series)
        } else {
            into_series(self.common, self.engine, all, None)
        };
        put_in_order(self.common, self.engine, &mut series);
        let marks = std::mem::take(&mut outcome.course.marks);
        (outcome.course, outcome.picture) = thin_out(Course { times, series, marks: Vec::new() }, looks, self.options);
        if let Some(picture) = &mut outcome.picture {
            picture.marks = marks.clone();
        }
        outcome.course.marks = marks;
    }
}

/// How many looks there are for each step of the result, so that a picture misses nothing.
fn looks_per_step(options: &Options, runs: u64, series: usize) -> usize {
    let Some(width) = options.picture else { return 1 };
    let is_merged = runs > 1 && !options.trajectories;
    let looks =
        (LOOKS / runs as usize).min(width * if is_merged { LOOKS_PER_POINT_OF_A_MEAN } else { LOOKS_PER_POINT });
    if require_room(ROOM_TO_SPARE * series, looks).is_ok() { (looks / options.steps).max(1) } else { 1 }
}

pub fn run(
    common: &Common,
    engine: &Engine,
    values: &Values,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Outcome, Obstacle> {
    let start = engine.start(common, common.registers(values))?;
    let runs = options.runs.end - options.runs.start;
    let of_species = if engine.quantities.species { engine.closure.species().unwrap_or(ASSUMED_SPECIES) } else { 0 };
    let copies = if options.trajectories { runs as usize } else { 1 };
    require_room(engine.quantities.series.len().max(1).saturating_mul(copies), options.steps + 1)?;
    let looks = looks_per_step(options, runs, (engine.quantities.series.len() + of_species).saturating_mul(copies));
    let plans = engine.channels.iter().map(|_| OnceLock::new()).collect();
    let times = if options.response.is_some() { vec![options.until] } else { options.grid(looks * options.steps) };
    let ensemble = Ensemble { common, engine, options, values, start, plans, times };

    let size = if options.trajectories { 1 } else { (runs / LEAST_BLOCKS).clamp(1, LARGEST_BLOCK) };
    let mut outcome = Outcome::default();
    let mut all = Summary::default();
    let mut headroom = Headroom::default();
    let work = |block: u64, monitor: &mut Monitor| {
        let first = options.runs.start + block * size;
        ensemble.block(first..options.runs.end.min(first + size), monitor)
    };
    let take = |block: Block| {
        let goes_on = ensemble.take(block, &mut outcome, &mut all);
        if goes_on && !headroom.allows(size_of::<f64>() * outcome.course.series.len() * all.points) {
            outcome.obstacle = Some(Cause::OutOfMemory.into());
        }
        goes_on && outcome.obstacle.is_none()
    };
    bcsl_base::threads::in_order(runs.div_ceil(size), options.threads, work, take, monitor);
    outcome.is_cancelled |= outcome.obstacle.is_none() && outcome.runs < runs;
    ensemble.finish(&mut outcome, all, looks);
    Ok(outcome)
}
