//! One stochastic run.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::engine::{Engine, Rate, Start};
use super::plan::Plan;
use super::pool::Pool;
use super::random::Random;
use super::selector::Selector;
use crate::analysis::Control;
use crate::memory::Headroom;
use crate::model::{Cause, Obstacle};
use crate::simulation::common::Common;
use crate::syntax::Name;

/// How many firings there are between two calls of the watcher.
const WATCH_EVERY: u64 = 1 << 12;

pub enum Stop {
    Cancelled,
    Obstacle(Obstacle),
}

impl From<Obstacle> for Stop {
    fn from(obstacle: Obstacle) -> Stop {
        Stop::Obstacle(obstacle)
    }
}

pub struct Run<'e> {
    common: &'e Common,
    engine: &'e Engine,
    pub registers: Vec<f64>,
    pub totals: Vec<f64>,
    pools: Vec<Pool>,
    selector: Selector,
    random: Random,
    /// The molecules of the firing under way.
    words: Vec<u64>,
    time: f64,
    pub events: u64,
}

impl<'e> Run<'e> {
    pub fn new(common: &'e Common, engine: &'e Engine, start: &Start, random: Random) -> Run<'e> {
        let Start { registers, totals, pools } = start.clone();
        let longest =
            engine.channels.iter().filter_map(|channel| channel.molecules.last()).map(|(_, words)| words.end).max();
        let selector = Selector::new(engine.channels.len());
        Run {
            common,
            engine,
            registers,
            totals,
            pools,
            selector,
            random,
            words: vec![0; longest.unwrap_or(0)],
            time: 0.0,
            events: 0,
        }
    }

    /// Each species that is there: its frame, its words and its amount.
    pub fn census(&self) -> impl Iterator<Item = (usize, Vec<u64>, u64)> {
        self.engine.frames.iter().enumerate().flat_map(|(index, frame)| {
            let census = match frame.words {
                0 => vec![(Vec::new(), self.totals[self.engine.totals_of[index][0]] as u64)],
                _ => self.pools[index].census(),
            };
            census.into_iter().filter(|(_, count)| *count > 0).map(move |(words, count)| (index, words, count))
        })
    }

    /// Sets a channel's rate, and tells whether it has its reactants.
    #[inline]
    fn rate(&mut self, index: usize) -> Result<bool, Obstacle> {
        let channel = &self.engine.channels[index];
        let is_enabled = channel.reactants.are_there(&self.totals, &self.pools);
        let mut rate = if is_enabled { self.value(&channel.rate) } else { 0.0 };
        if !(0.0..f64::INFINITY).contains(&rate) {
            rate = self.doubtful_rate(index)?;
        }
        self.selector.rates[index] = rate;
        Ok(is_enabled)
    }

    #[inline]
    fn value(&mut self, rate: &Rate) -> f64 {
        if rate.law.rest.is_some() {
            rate.program.run(&self.totals, &mut self.registers);
            return self.registers[rate.register as usize];
        }
        let constant = self.registers[rate.law.constant as usize];
        rate.law.factors.iter().fold(constant, |product, &factor| product * self.totals[factor])
    }

    /// A rate that came out below 0, or not finite, is 0 if that is only rounding.
    #[cold]
    fn doubtful_rate(&mut self, index: usize) -> Result<f64, Obstacle> {
        let (Common { model, tape, .. }, channel) = (self.common, &self.engine.channels[index]);
        channel.rate.program.run(&self.totals, &mut self.registers);
        match channel.rate.formula.examine(tape.leaves(model, &self.registers, &self.totals)) {
            Ok(0.0) => Ok(0.0),
            examined => Err(Obstacle::bad_rate(channel.line, examined, Some(self.time))),
        }
    }

    fn rate_all(&mut self, control: &mut Control, memory: u32) -> Result<(), Obstacle> {
        let Engine { channels, conditions, .. } = self.engine;
        let mut blocked: SmallVec<[Name; 8]> =
            conditions.iter().filter(|(_, total)| self.totals[*total] > 0.0).map(|(label, _)| *label).collect();
        for (index, channel) in channels.iter().enumerate() {
            if self.rate(index)?
                && let Some(label) = channel.rule.label
            {
                blocked.extend_from_slice(control.blocked_by(label));
            }
        }
        for (rate, channel) in self.selector.rates.iter_mut().zip(channels).filter(|(rate, _)| **rate > 0.0) {
            let label = channel.rule.label;
            if label.is_some_and(|label| blocked.contains(&label)) || control.next(memory, label).is_none() {
                *rate = 0.0;
            }
        }
        self.selector.sum_all();
        Ok(())
    }

    #[inline]
    fn rewrite(&mut self, index: usize, plan: &Plan) -> Result<(), Obstacle> {
        let (Engine { channels, frames, tests, .. }, words) = (self.engine, &mut self.words);
        if channels[index].reactants.draw(&self.totals, frames, &mut self.pools, &mut self.random, words).is_none() {
            return Err(Obstacle::new(channels[index].line, Cause::TangledPatterns));
        }
        for word in &plan.words {
            words[word.to] = word.from.map_or(0, |from| words[from] & !word.bits.mask) | word.bits.value;
        }
        for choice in &plan.choices {
            words[choice.word] |= self.random.below(choice.states) << choice.shift;
        }
        for test in &plan.tests {
            self.totals[test.total] +=
                if tests[test.total].matches(&words[test.words.clone()]) { test.by } else { 0.0 };
        }
        for (frame, own) in &plan.products {
            self.pools[*frame].put(&frames[*frame], &mut words[own.clone()]);
        }
        Ok(())
    }

    /// Calls `record` at each of the times, and now and then `watch` with the time, which answers whether to go on.
    pub fn go(
        &mut self,
        plans: &[OnceLock<Plan>],
        mut times: &[f64],
        mut record: impl FnMut(&mut Run) -> Result<(), Obstacle>,
        mut watch: impl FnMut(f64) -> bool,
    ) -> Result<(), Stop> {
        let (common, engine, mut headroom) = (self.common, self.engine, Headroom::default());
        let (mut control, mut memory, is_regulated) =
            (Control::new(&common.model), 0, common.model.regulation.is_some());
        // The short way to a mass-action rate does not check it, so it is for constants that cannot go wrong.
        let mut constants = engine.channels.iter().map(|channel| self.registers[channel.rate.law.constant as usize]);
        let are_constants_safe = constants.all(|constant| (0.0..1e250).contains(&constant));
        if let [0.0, later @ ..] = times {
            record(self)?;
            times = later;
        }
        self.rate_all(&mut control, memory)?;
        loop {
            let total = self.selector.total();
            if total == f64::INFINITY {
                let line = engine.channels[self.selector.pick(f64::MAX)].line;
                return Err(Obstacle::bad_rate(line, Ok(total), Some(self.time)).into());
            }
            self.time = if total > 0.0 { self.time + self.random.waiting_time() / total } else { f64::INFINITY };
            while let [next, later @ ..] = times
                && self.time > *next
            {
                record(self)?;
                if !watch(*next) {
                    return Err(Stop::Cancelled);
                }
                times = later;
            }
            if times.is_empty() {
                return Ok(());
            }
            let index = self.selector.pick(self.random.fraction() * total);
            let plan = plans[index].get_or_init(|| Plan::new(common, engine, &engine.channels[index]));
            if plan.has_words {
                self.rewrite(index, plan)?;
            }
            for &(total, by) in &plan.changes {
                self.totals[total] += by;
            }
            if is_regulated {
                memory = control.next(memory, engine.channels[index].rule.label).unwrap_or(memory);
                self.rate_all(&mut control, memory)?;
            } else {
                self.rate_anew(plan, are_constants_safe)?;
            }
            self.events += 1;
            if self.events.is_multiple_of(WATCH_EVERY) {
                if !watch(self.time) {
                    return Err(Stop::Cancelled);
                } else if !headroom.allows(self.pools.iter().map(Pool::bytes).sum()) {
                    return Err(Obstacle::from(Cause::OutOfMemory).into());
                }
            }
        }
    }

    /// The rates that a firing may have changed.
    #[inline]
    fn rate_anew(&mut self, plan: &Plan, are_constants_safe: bool) -> Result<(), Obstacle> {
        for simple in &plan.simple {
            if are_constants_safe {
                let [one, other] = simple.totals.map(|total| self.totals[total as usize]);
                self.selector.rates[simple.channel as usize] = self.registers[simple.constant as usize] * one * other;
            } else {
                self.rate(simple.channel as usize)?;
            }
        }
        for &other in &plan.others {
            self.rate(other)?;
        }
        for &group in &plan.groups {
            self.selector.sum_group(group);
        }
        Ok(())
    }
}
