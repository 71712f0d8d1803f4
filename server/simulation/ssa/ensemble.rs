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
use super::run::{Run, Stop};
use super::series::{into_series, put_in_order, thin_out};
use super::summary::Summary;
use super::tally::{Readout, Tally};
use crate::agenda::Agenda;
use crate::common::{Common, Values};
use crate::obstacle::{Cause, Obstacle};
use crate::options::{Options, require_room};
use crate::outcome::Outcome;

const LEAST_BLOCKS: u64 = 256;
const LARGEST_BLOCK: u64 = 64;
/// For a picture, all runs together are looked at about this often.
const LOOKS: usize = 200_000;
const LOOKS_PER_POINT: usize = 16;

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
            None => run.read_out(time, |key, value| summary.add(key, value))?,
            Some(mut tally) => {
                run.read_out(time, |key, value| tally.add(key, value, 0.0))?;
                tally.numbers.into_iter().for_each(|(key, number)| summary.add(key, number));
            }
        }
        require_room(summary.series.len(), self.times.len())
    }

    fn block(&self, runs: Range<u64>, monitor: &mut Monitor) -> Block {
        let (mut block, mut readout, mut headroom) = (Block::default(), Readout::default(), Headroom::default());
        for number in runs.clone() {
            let mut run =
                Run::new(self.common, self.engine, &self.plans, &self.start, Random::new(self.options.seed, number));
            (run.tally, run.readout) = (Tally::new(run.engine, run.common, self.options), readout);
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
                run.go(&self.times, record, watch).err()
            } else {
                match Agenda::new(self.common, self.values, &self.start.registers, self.options.until) {
                    Ok(mut agenda) => {
                        let stop = run.go_timed(&mut agenda, &self.times, record, watch).err();
                        if number == self.options.runs.start {
                            block.marks = agenda.marks;
                        }
                        stop
                    }
                    Err(obstacle) => Some(obstacle.into()),
                }
            };
            (summary.events, readout) = (run.events, run.readout);
            match stop {
                Some(stop) => return Block { broken: Some((summary, stop)), ..block },
                None => block.whole.merge(summary),
            }
        }
        block
    }

    /// Adds the next block to `outcome`, or to `all` if runs are merged. Tells whether more are wanted.
    fn take(&self, Block { mut whole, broken, marks }: Block, outcome: &mut Outcome, all: &mut Summary) -> bool {
        let (options, first) = (self.options, self.options.runs.start + outcome.runs);
        let is_timed = |mark: &Mark| {
            self.common
                .events
                .conditional
                .iter()
                .all(|&(index, _)| self.common.events.list[index].line + 1 != mark.line)
        };
        let is_shown =
            |mark: &Mark| mark.time >= options.from && (options.runs.end - options.runs.start == 1 || is_timed(mark));
        outcome.course.marks.extend(marks.into_iter().filter(is_shown));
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
        (outcome.runs, outcome.events) = (outcome.runs + whole.runs, outcome.events + whole.events);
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
}

/// How many looks there are for each step of the result, so that a picture misses nothing.
fn looks_per_step(options: &Options, runs: u64, series: usize) -> usize {
    let Some(width) = options.picture else { return 1 };
    let is_merged = runs > 1 && !options.trajectories;
    let looks = (LOOKS / runs as usize).min(width * if is_merged { 2 } else { LOOKS_PER_POINT });
    if require_room(10 * series, looks).is_ok() { (looks / options.steps).max(1) } else { 1 }
}

pub fn run(
    common: &Common,
    engine: &Engine,
    values: &Values,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Outcome, Obstacle> {
    let (start, runs) = (engine.start(common, common.registers(values))?, options.runs.end - options.runs.start);
    let of_species = if engine.quantities.species { engine.closure.species().unwrap_or(1_000) } else { 0 };
    let copies = if options.trajectories { runs as usize } else { 1 };
    require_room(engine.quantities.series.len().max(1).saturating_mul(copies), options.steps + 1)?;
    let looks = looks_per_step(options, runs, (engine.quantities.series.len() + of_species).saturating_mul(copies));
    let plans = engine.channels.iter().map(|_| OnceLock::new()).collect();
    let times = if options.response.is_some() { vec![options.until] } else { options.grid(looks * options.steps) };
    let ensemble = Ensemble { common, engine, options, values, start, plans, times };

    let size = if options.trajectories { 1 } else { (runs / LEAST_BLOCKS).clamp(1, LARGEST_BLOCK) };
    let (mut outcome, mut all, mut headroom) = (Outcome::default(), Summary::default(), Headroom::default());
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

    let (times, mut series) = (ensemble.times[..all.points].to_vec(), std::mem::take(&mut outcome.course.series));
    if !options.trajectories {
        series = into_series(common, engine, all, None);
    }
    put_in_order(common, engine, &mut series);
    let marks = std::mem::take(&mut outcome.course.marks);
    (outcome.course, outcome.picture) = thin_out(Course { times, series, marks: Vec::new() }, looks, options);
    for course in outcome.picture.iter_mut().chain([&mut outcome.course]) {
        course.marks = marks.clone();
    }
    Ok(outcome)
}
