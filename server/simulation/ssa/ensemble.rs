//! Many runs, on several threads. They are taken in blocks and merged in order, so that not even the rounding depends
//! on the number of threads.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use itertools::Itertools;

use super::engine::Engine;
use super::plan::Plan;
use super::random::Random;
use super::run::{Run, Stop};
use super::summary::{Key, Summary};
use crate::analysis::Monitor;
use crate::model::{Model, Obstacle};
use crate::rewriting::species_text;
use crate::simulation::course::{Course, Outcome, Series};
use crate::simulation::options::Options;
use crate::simulation::quantity::{Report, named};

const LEAST_BLOCKS: u64 = 256;
const LARGEST_BLOCK: u64 = 64;
const REPORT_EVERY: Duration = Duration::from_millis(10);

struct Ensemble<'a> {
    engine: Engine<'a>,
    options: &'a Options,
    plans: Vec<OnceLock<Plan>>,
    times: Vec<f64>,
    is_over: AtomicBool,
    /// The bits of the time that a run was last seen at.
    seen_at: AtomicU64,
}

/// Runs in a row, up to one that stopped early, which then comes as far as it got.
#[derive(Default)]
struct Block {
    whole: Summary,
    broken: Option<(Summary, Stop)>,
}

impl Ensemble<'_> {
    fn record(&self, run: &Run, summary: &mut Summary) -> Result<(), Obstacle> {
        let Engine { quantities, frames, model, .. } = &self.engine;
        summary.points += 1;
        let values = quantities.laws.iter().map(|law| law.value(&run.totals));
        let mut values = values.pad_using(quantities.series.len(), |_| 0.0).collect_vec();
        for (frame, molecule, count) in
            (quantities.species || quantities.counts_agents()).then(|| run.census()).into_iter().flatten()
        {
            if quantities.counts_agents() {
                quantities
                    .counted_in(&frames[frame].unpack(&model.signature, &molecule))
                    .for_each(|at| values[at] += count as f64);
            } else {
                summary.add(Key::Species(frame, molecule), count as f64);
            }
        }
        values.into_iter().enumerate().for_each(|(at, value)| summary.add(Key::Known(at), value));
        self.options.require_room(summary.series.len())
    }

    fn block(&self, runs: Range<u64>) -> Block {
        let mut block = Block::default();
        for number in runs {
            let mut run = Run::new(&self.engine, Random::new(self.options.seed, number));
            let mut summary = Summary { runs: 1, ..Summary::default() };
            let watch = |time: f64| {
                // With many runs their number tells the progress, and threads would only quarrel over this word.
                if self.options.runs.end - self.options.runs.start < LARGEST_BLOCK {
                    self.seen_at.store(time.to_bits(), Relaxed);
                }
                !self.is_over.load(Relaxed)
            };
            let stop = run.go(&self.plans, &self.times, |run| self.record(run, &mut summary), watch).err();
            summary.events = run.events;
            match stop {
                Some(stop) => return Block { broken: Some((summary, stop)), ..block },
                None => block.whole.merge(summary),
            }
        }
        block
    }

    fn series(&self, summary: Summary, run: Option<u64>) -> Vec<Series> {
        let Engine { quantities, frames, model, .. } = &self.engine;
        let series = summary.series.into_iter().map(|(key, mut moments)| {
            let blank = match key {
                Key::Known(at) => quantities.series[at].clone(),
                Key::Species(frame, molecule) => {
                    named(species_text(&frames[frame].unpack(&model.signature, &molecule)))
                }
            };
            moments.means.resize(summary.points, 0.0);
            let sd = (summary.runs > 1)
                .then(|| moments.squares.iter().map(|square| (square / (summary.runs - 1) as f64).sqrt()).collect());
            Series { values: moments.means, sd, run, ..blank }
        });
        series.collect()
    }
}

pub fn run(model: &Model, options: &Options, report: &Report, monitor: &mut Monitor) -> Result<Outcome, Obstacle> {
    let (engine, runs) = (Engine::new(model, options, report)?, options.runs.end - options.runs.start);
    options.require_room(engine.quantities.series.len().max(1).saturating_mul(if options.trajectories {
        runs as usize
    } else {
        1
    }))?;
    let plans = engine.channels.iter().map(|_| OnceLock::new()).collect();
    let ensemble =
        Ensemble { engine, options, plans, times: options.times(), is_over: false.into(), seen_at: 0.into() };
    let size = if options.trajectories { 1 } else { (runs / LEAST_BLOCKS).clamp(1, LARGEST_BLOCK) };
    let (next_block, blocks) = (AtomicU64::new(0), runs.div_ceil(size));
    let (mut outcome, mut all) = (Outcome::default(), Summary::default());

    // Takes the blocks in order, and tells whether more are wanted.
    let mut take = |outcome: &mut Outcome, Block { mut whole, broken }: Block| {
        if let Some((part, stop)) = broken {
            let number = options.runs.start + outcome.runs + whole.runs;
            if let Stop::Obstacle(mut obstacle) = stop {
                obstacle.message += &if runs > 1 { format!(" (in run {number})") } else { String::new() };
                outcome.obstacle = Some(obstacle);
            }
            whole = if number == options.runs.start { part } else { whole };
            ensemble.is_over.store(true, Relaxed);
        }
        let run = options.runs.start + outcome.runs;
        (outcome.runs, outcome.events) = (outcome.runs + whole.runs, outcome.events + whole.events);
        if whole.runs > 0 && options.trajectories {
            all.points = whole.points;
            outcome.course.series.extend(ensemble.series(whole, Some(run)));
        } else if whole.runs > 0 {
            all.merge(whole);
        }
        outcome.obstacle =
            outcome.obstacle.take().or(options.require_room(outcome.course.series.len() + all.series.len()).err());
        outcome.obstacle.is_none() && !ensemble.is_over.load(Relaxed)
    };
    std::thread::scope(|scope| {
        let (sender, results) = sync_channel(options.threads);
        for _ in 0..blocks.min(options.threads as u64) {
            let (sender, ensemble, next_block) = (sender.clone(), &ensemble, &next_block);
            let work = move || {
                for block in
                    std::iter::repeat_with(|| next_block.fetch_add(1, Relaxed)).take_while(|&block| block < blocks)
                {
                    let start = options.runs.start + block * size;
                    let done = ensemble.block(start..options.runs.end.min(start + size));
                    let is_broken = done.broken.is_some();
                    if sender.send((block, done)).is_err() || is_broken {
                        break;
                    }
                }
            };
            let _ = crate::threads::builder()
                .spawn_scoped(scope, work)
                .inspect_err(|error| log::error!("cannot start a thread: {error}"));
        }
        drop(sender);
        let (mut early, mut wanted, mut goes_on) = (BTreeMap::new(), 0, true);
        while goes_on {
            match results.recv_timeout(REPORT_EVERY) {
                Ok((number, block)) => drop(early.insert(number, block)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            while goes_on && let Some(block) = early.remove(&wanted) {
                (goes_on, wanted) = (take(&mut outcome, block), wanted + 1);
            }
            let done = outcome.runs as f64 + f64::from_bits(ensemble.seen_at.load(Relaxed)) / options.until;
            if !monitor(((100.0 * done / runs as f64) as usize).min(100)) {
                outcome.is_cancelled = true;
                ensemble.is_over.store(true, Relaxed);
            }
        }
        ensemble.is_over.store(true, Relaxed);
    });
    let times = ensemble.times[..all.points].to_vec();
    outcome.course.series.extend(ensemble.series(all, None));
    Ok(Outcome { course: Course { times, ..outcome.course }, dead: ensemble.engine.dead, ..outcome })
}
