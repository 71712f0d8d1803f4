//! A stochastic run with events, or with rates that depend on the clock.
//!
//! Such a rate is replaced by the most that it can be within a short *window* of time. A firing that is drawn at that
//! rate is kept with the chance of the true rate over the bound, which is exact (thinning, after Lewis and Shedler).
//! Waiting has no memory, so at the end of a window or at an event the next firing is simply drawn anew.

use bcsl_equations::Program;

use super::engine::MOST_MOLECULES;
use super::pool::Pool;
use super::readout::hold;
use super::run::{Run, Stop};
use crate::agenda::{Agenda, is_before_jump, is_by};
use crate::clock::TIME;
use crate::common::Common;
use crate::obstacle::{Cause, Obstacle};
use crate::state::State;
use crate::switchboard::Follower;
use crate::watch::{Crossing, Watch};

/// A window is halved until about this few firings in it would be thrown away, or only this share of them.
const WASTE: f64 = 2.0;
const WASTED_SHARE: f64 = 0.1;
/// After so many thrown away in a row, the amounts have changed so much that a new window is due.
const MOST_MISSES: usize = 10;
const LEAST_WINDOWS: f64 = 50.0;
/// Of the time so far: a window is never shorter.
const SHORTEST_WINDOW: f64 = 1e-14;
/// Near the start, the time so far counts as this share of the whole run.
const LEAST_TIME_SO_FAR: f64 = 1e-6;
/// How often the clock may switch the conditions of events.
const MOST_SWITCHES: f64 = 10_000_000.0;
const SWITCHES_PER_BATCH: usize = 2_000;

impl State for Run<'_> {
    fn evaluate(&mut self, program: &Program) -> (&[f64], &[f64]) {
        program.run(&self.totals, &mut self.registers);
        (&self.registers, &self.totals)
    }

    fn registers(&mut self) -> &mut [f64] {
        &mut self.registers
    }

    fn amount(&self, total: usize) -> f64 {
        self.totals[total] / self.common.tape.molecules_per_unit
    }

    fn set_amount(&mut self, total: usize, amount: f64) -> Result<(), Cause> {
        let engine = self.engine;
        let count = (amount * self.common.tape.molecules_per_unit).round().max(0.0);
        let Some(frame) = engine.frame_of[total] else { return Ok(()) };
        let mut census = self.census_of(frame);
        census.retain(|(molecule, _)| !engine.tests[total].matches(molecule));
        if count > 0.0
            && let Some(molecule) = engine.raised.get(&total)
        {
            census.push((molecule.clone(), count as u64));
        }
        if census.iter().map(|(_, count)| *count as f64).sum::<f64>() >= MOST_MOLECULES {
            return Err(Cause::TooManyMolecules);
        }
        for &other in &engine.totals_of[frame] {
            let matching = census.iter().filter(|(molecule, _)| engine.tests[other].matches(molecule));
            self.totals[other] = matching.map(|(_, count)| *count).sum::<u64>() as f64;
        }
        if engine.frames[frame].words > 0 {
            self.pools[frame] = Pool::new(&engine.frames[frame], census);
        }
        Ok(())
    }
}

/// How fast the clock switches the conditions of events, measured over batches of switches.
#[derive(Default)]
struct Pace {
    switches: usize,
    batch_start: f64,
}

impl Pace {
    /// Counts a switch at `time`, and tells whether at this pace there would be too many by `until`.
    fn is_too_fast_after_switch(&mut self, time: f64, until: f64) -> bool {
        self.switches += 1;
        if self.switches < SWITCHES_PER_BATCH {
            return false;
        }
        let duration = time - self.batch_start;
        *self = Pace { switches: 0, batch_start: time };
        (until - time) * SWITCHES_PER_BATCH as f64 > MOST_SWITCHES * duration
    }
}

/// Blames the first event whose condition reads the clock.
fn chattering(Common { events, tape, .. }: &Common, time: f64) -> Obstacle {
    let timed = events.conditions.list.iter().find(|condition| tape.varies(condition.register).with_clock);
    let line = timed.map(|condition| events.list[condition.event].line);
    Obstacle::new(line, Cause::Chatters { time })
}

fn set_time(run: &mut Run, time: f64) {
    run.time = time;
    run.registers[TIME as usize] = time;
}

/// Opens a window of at most this width, and gives the width that it got.
fn open_window(run: &mut Run, mut width: f64, until: f64) -> Result<f64, Obstacle> {
    let engine = run.engine;
    let shortest = SHORTEST_WINDOW * run.time.max(LEAST_TIME_SO_FAR * until);
    loop {
        run.window_end = run.time + width;
        let mut most = 0.0;
        let mut slack = 0.0;
        for &index in &engine.timed {
            if engine.channels[index].reactants.are_there(&run.totals, &run.pools) {
                // A rate that is wrong now is an error, even if it is not drawn.
                run.checked_rate(index)?;
                let range = run.range(index);
                most += range.high;
                slack = slack + range.high - range.low;
            }
        }
        let is_tight = slack * width <= WASTE || slack <= WASTED_SHARE * most;
        if (is_tight && most.is_finite()) || width <= shortest {
            break;
        }
        width /= 2.0;
    }
    run.rate_all()?;
    // Where a rate has no bound at all, it is taken as it is now, for the shortest of windows.
    run.window_end = run.window_end.max(run.time + shortest);
    Ok(width)
}

/// The first time up to `end` at which the clock switches an event's condition, if amounts stay as they are.
fn next_timer(run: &mut Run, timers: &Watch, end: f64) -> Option<Crossing> {
    let mut totals_at = |_, totals: &mut [f64]| {
        for total in timers.program.totals() {
            totals[total] = run.totals[total];
        }
    };
    run.search.first_change_ahead(timers, &run.registers, [run.time, end], &mut totals_at)
}

/// Whether a firing that was drawn at the bound on its channel's rate is thrown away.
#[inline]
fn is_thinned_out(run: &mut Run, index: usize) -> Result<bool, Obstacle> {
    if !run.engine.channels[index].rate.is_timed {
        return Ok(false);
    }
    Ok(run.random.fraction() * run.selector.rates[index] >= run.checked_rate(index)?)
}

/// Calls `record` at each of the times, and now and then `watch` with the time, which answers whether to go on.
pub fn go(
    run: &mut Run,
    agenda: &mut Agenda,
    mut times: &[f64],
    mut record: impl FnMut(&mut Run, f64) -> Result<(), Obstacle>,
    mut watch: impl FnMut(f64) -> bool,
) -> Result<(), Stop> {
    let until = times[times.len() - 1];
    let has_timed_rates = !run.engine.timed.is_empty();
    let longest = until / (times.len() as f64).max(LEAST_WINDOWS);
    let mut width = longest;
    let mut misses = 0;
    let mut is_start = true;
    let mut pace = Pace::default();
    let mut timers = Follower::new(&run.common.events.timers);
    run.search.load(&run.registers, run.totals.len());
    loop {
        let has_fired = agenda.fire(run.time, run)?;
        // An event may have changed any constant and any amount.
        if is_start || has_fired {
            is_start = false;
            run.check_constants();
            run.search.reload(&run.registers, &agenda.changed);
            run.window_end = if has_timed_rates { run.time } else { f64::INFINITY };
            while let [next, later @ ..] = times
                && *next <= run.time
            {
                record(run, *next)?;
                times = later;
            }
            // Recording has moved the clock's register.
            set_time(run, run.time);
            if !has_timed_rates {
                run.rate_all()?;
            }
        }
        if run.time >= until {
            for &time in times {
                record(run, time)?;
            }
            return Ok(());
        }
        if run.time >= run.window_end || misses >= MOST_MISSES {
            width = open_window(run, longest.min(2.0 * width), until)?;
            misses = 0;
        }
        let (delay, total) = run.wait()?;
        let horizon = run.window_end.min(agenda.next_time()).min(until);
        timers.refresh(run, &agenda.changed);
        let timer = next_timer(run, timers.watch(), horizon.min(run.time + delay));
        let fires = timer.is_none() && run.time + delay < horizon;
        let arrival = if fires { run.time + delay } else { timer.map_or(horizon, |timer| timer.time) };
        hold(run, [run.time, arrival])?;
        let is_just_after = timer.is_some_and(|timer| timer.is_just_after) && !is_by(agenda.next_time(), arrival);
        while let [next, later @ ..] = times
            && (is_before_jump(*next, arrival, is_just_after) || (fires && *next < arrival))
        {
            record(run, *next)?;
            times = later;
        }
        set_time(run, arrival);
        if fires {
            let index = run.selector.pick(run.random.fraction() * total);
            if is_thinned_out(run, index)? {
                misses += 1;
            } else {
                misses = 0;
                run.fire(index)?;
            }
        } else if timer.is_some() && pace.is_too_fast_after_switch(arrival, until) {
            return Err(chattering(run.common, arrival).into());
        }
        run.check_in(&mut watch)?;
    }
}
