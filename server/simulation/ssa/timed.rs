//! A stochastic run with events, or with rates that depend on the clock.
//!
//! Such a rate is replaced by the most that it can be within a short *window* of time. A firing that is drawn at that
//! rate is kept with the chance of the true rate over the bound, which is exact (thinning, after Lewis and Shedler).
//! Waiting has no memory, so at the end of a window or at an event the next firing is simply drawn anew.

use super::engine::MOST_MOLECULES;
use super::pool::Pool;
use super::run::{Run, Stop};
use crate::agenda::{Agenda, State, is_by};
use crate::clock::TIME;
use crate::obstacle::{Cause, Obstacle};
use bcsl_equations::Program;

/// A window is halved until about this few firings in it would be thrown away, or only this share of them.
const WASTE: f64 = 2.0;
const WASTED_SHARE: f64 = 0.1;
/// After so many thrown away in a row, the amounts have changed so much that a new window is due.
const MOST_MISSES: usize = 10;
const LEAST_WINDOWS: f64 = 50.0;
/// Of the time so far: a window is never shorter.
const SHORTEST_WINDOW: f64 = 1e-14;
const PATIENCE: usize = 100_000;
/// How often the clock may switch the conditions of events.
const MOST_SWITCHES: f64 = 10_000_000.0;
const SWITCHES_PER_BATCH: usize = 2_000;

impl State for Run<'_> {
    fn evaluate(&mut self, program: &Program) -> (&[f64], &[f64]) {
        program.run(&self.totals, &mut self.registers);
        (&self.registers, &self.totals)
    }

    fn registers(&mut self) -> &mut Vec<f64> {
        &mut self.registers
    }

    fn amount(&self, total: usize) -> f64 {
        self.totals[total] / self.common.tape.molecules_per_unit
    }

    fn set_amount(&mut self, total: usize, amount: f64) -> Result<(), Cause> {
        let (engine, count) = (self.engine, (amount * self.common.tape.molecules_per_unit).round().max(0.0));
        let Some(frame) = engine.frame_of[total] else { return Ok(()) };
        let mut census = match engine.frames[frame].words {
            0 => vec![(Vec::new(), self.totals[engine.totals_of[frame][0]] as u64)],
            _ => self.pools[frame].census(),
        };
        census.retain(|(molecule, _)| !engine.tests[total].matches(molecule));
        census
            .extend(engine.raised.get(&total).filter(|_| count > 0.0).map(|molecule| (molecule.clone(), count as u64)));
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

impl Run<'_> {
    fn set_time(&mut self, time: f64) {
        (self.time, self.registers[TIME as usize]) = (time, time);
    }

    /// Opens a window of at most this width, and gives the width that it got.
    fn open_window(&mut self, mut width: f64, until: f64) -> Result<f64, Obstacle> {
        let engine = self.engine;
        let is_enabled = |run: &Run, index: usize| engine.channels[index].reactants.are_there(&run.totals, &run.pools);
        let shortest = SHORTEST_WINDOW * self.time.max(1e-6 * until);
        loop {
            self.window_end = self.time + width;
            let (mut most, mut slack) = (0.0, 0.0);
            for &index in &engine.timed {
                if is_enabled(self, index) {
                    // A rate that is wrong now is an error, even if it is not drawn.
                    self.checked_rate(index)?;
                    let range = self.range(index);
                    (most, slack) = (most + range.high, slack + range.high - range.low);
                }
            }
            let is_tight = slack * width <= WASTE || slack <= WASTED_SHARE * most;
            if (is_tight && most.is_finite()) || width <= shortest {
                break;
            }
            width /= 2.0;
        }
        self.rate_all()?;
        // Where a rate has no bound at all, it is taken as it is now, for the shortest of windows.
        self.window_end = self.window_end.max(self.time + shortest);
        Ok(width)
    }

    /// The first time up to `end` at which the clock switches an event's condition, if amounts stay as they are.
    fn next_timer(&mut self, end: f64) -> Option<f64> {
        let timers = &self.common.events.timers;
        timers.program.run(&self.totals, &mut self.registers);
        let mut totals_at =
            |_, totals: &mut [f64]| timers.program.totals().for_each(|total| totals[total] = self.totals[total]);
        self.search
            .first_change(timers, &self.registers, [self.time, end], PATIENCE, &mut totals_at)
            .map(|(time, _)| time)
    }

    /// Like `go`.
    pub fn go_timed(
        &mut self,
        agenda: &mut Agenda,
        mut times: &[f64],
        mut record: impl FnMut(&mut Run, f64) -> Result<(), Obstacle>,
        mut watch: impl FnMut(f64) -> bool,
    ) -> Result<(), Stop> {
        let (until, has_timed_rates) = (times[times.len() - 1], !self.engine.timed.is_empty());
        let longest = until / (times.len() as f64).max(LEAST_WINDOWS);
        let (mut width, mut misses, mut is_stale, mut switches) = (longest, 0, true, (0, 0.0));
        loop {
            let has_fired = agenda.fire(self.time, self)?;
            if std::mem::take(&mut is_stale) || has_fired {
                self.check_constants();
                self.search.load(&self.registers, self.totals.len());
                self.window_end = if has_timed_rates { self.time } else { f64::INFINITY };
                while let [next, later @ ..] = times
                    && *next <= self.time
                {
                    record(self, *next)?;
                    times = later;
                }
                self.set_time(self.time);
                if !has_timed_rates {
                    self.rate_all()?;
                }
            }
            if self.time >= until {
                return Ok(times.iter().try_for_each(|&time| record(self, time))?);
            } else if self.time >= self.window_end || misses >= MOST_MISSES {
                (width, misses) = (self.open_window(longest.min(2.0 * width), until)?, 0);
            }
            let (delay, total) = self.wait()?;
            let horizon = self.window_end.min(agenda.next_time()).min(until);
            let timer = self.next_timer(horizon.min(self.time + delay));
            let fires = timer.is_none() && self.time + delay < horizon;
            let arrival = if fires { self.time + delay } else { timer.unwrap_or(horizon) };
            self.hold([self.time, arrival])?;
            // A sample at the moment of an event shows the state after it.
            while let [next, later @ ..] = times
                && (!is_by(arrival, *next) || (fires && *next < arrival))
            {
                record(self, *next)?;
                times = later;
            }
            self.set_time(arrival);
            if fires {
                let index = self.selector.pick(self.random.fraction() * total);
                let is_timed = self.engine.channels[index].rate.is_timed;
                if is_timed && self.random.fraction() * self.selector.rates[index] >= self.checked_rate(index)? {
                    misses += 1;
                } else {
                    misses = 0;
                    self.fire(index)?;
                }
            } else if timer.is_some() {
                switches.0 += 1;
                if switches.0 == SWITCHES_PER_BATCH {
                    let (_, since) = std::mem::replace(&mut switches, (0, arrival));
                    if (until - arrival) * SWITCHES_PER_BATCH as f64 > MOST_SWITCHES * (arrival - since) {
                        let events = &self.common.events;
                        let timed = events
                            .conditional
                            .iter()
                            .find(|(_, condition)| self.common.tape.varies(*condition).with_clock);
                        let line = timed.map(|(index, _)| events.list[*index].line);
                        return Err(Obstacle::new(line, Cause::Chatters { time: arrival }).into());
                    }
                }
            }
            self.look_up(&mut watch)?;
        }
    }
}
