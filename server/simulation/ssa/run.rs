//! The state of one stochastic run: its molecules, the rates that follow from them, and firing a rule.

use std::sync::OnceLock;

use bcsl_analysis::Control;
use bcsl_base::headroom::Headroom;
use bcsl_syntax::Name;
use bcsl_syntax::operator::Interval;
use smallvec::SmallVec;

use super::engine::{Channel, Engine, Rate, Start};
use super::plan::Plan;
use super::pool::Pool;
use super::random::Random;
use super::reactants::Drawn;
use super::selector::{GROUP, Selector};
use super::tally::{Readout, Tally};
use crate::common::Common;
use crate::obstacle::{Cause, Obstacle};
use crate::watch::Search;

/// How many firings there are between two calls of the watcher.
const WATCH_EVERY: u64 = 1 << 12;
/// A constant below this stays finite when it is multiplied by two totals.
const SAFE_CONSTANT: f64 = 1e250;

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
    pub(super) common: &'e Common,
    pub(super) engine: &'e Engine,
    plans: &'e [OnceLock<Plan>],
    pub registers: Vec<f64>,
    pub totals: Vec<f64>,
    pub(super) pools: Vec<Pool>,
    pub(super) selector: Selector,
    pub(super) random: Random,
    /// The molecules of the firing under way.
    words: Vec<u64>,
    pub(super) time: f64,
    pub events: u64,
    /// With the firings that came to nothing.
    rounds: u64,
    is_regulated: bool,
    control: Control<'e>,
    memory: u32,
    are_constants_safe: bool,
    headroom: Headroom,
    /// Up to this time, the selector has a bound on each rate that depends on the clock.
    pub(super) window_end: f64,
    pub(super) search: Search,
    pub readout: Readout,
    pub tally: Option<Tally>,
}

impl<'e> Run<'e> {
    pub fn new(
        common: &'e Common,
        engine: &'e Engine,
        plans: &'e [OnceLock<Plan>],
        start: &Start,
        random: Random,
    ) -> Run<'e> {
        let Start { registers, totals, pools } = start.clone();
        let longest =
            engine.channels.iter().filter_map(|channel| channel.molecules.last()).map(|(_, words)| words.end).max();
        Run {
            common,
            engine,
            plans,
            registers,
            totals,
            pools,
            selector: Selector::new(engine.channels.len()),
            random,
            words: vec![0; longest.unwrap_or(0)],
            time: 0.0,
            events: 0,
            rounds: 0,
            is_regulated: common.model.regulation.is_some(),
            control: Control::new(&common.model),
            memory: 0,
            are_constants_safe: false,
            headroom: Headroom::default(),
            window_end: 0.0,
            search: Search::default(),
            readout: Readout::default(),
            tally: None,
        }
    }

    /// Each species that is there: its frame, its words and its amount.
    pub fn census(&self) -> impl Iterator<Item = (usize, Vec<u64>, u64)> {
        (0..self.engine.frames.len()).flat_map(|frame| {
            let present = self.census_of(frame).into_iter().filter(|(_, count)| *count > 0);
            present.map(move |(words, count)| (frame, words, count))
        })
    }

    /// The words and the amount of each species of one frame. An amount may be 0.
    pub(super) fn census_of(&self, frame: usize) -> Vec<(Vec<u64>, u64)> {
        match self.engine.frames[frame].words {
            0 => vec![(Vec::new(), self.totals[self.engine.totals_of[frame][0]] as u64)],
            _ => self.pools[frame].census(),
        }
    }

    /// Sets a channel's rate.
    #[inline]
    fn rate(&mut self, index: usize) -> Result<(), Obstacle> {
        let channel = &self.engine.channels[index];
        let is_enabled = channel.reactants.are_there(&self.totals, &self.pools);
        self.selector.rates[index] = if !is_enabled {
            0.0
        } else if channel.rate.is_timed {
            self.ceiling(index)?
        } else {
            self.checked_rate(index)?
        };
        Ok(())
    }

    /// At the time that the clock's register has.
    #[inline]
    pub(super) fn checked_rate(&mut self, index: usize) -> Result<f64, Obstacle> {
        let rate = self.value(&self.engine.channels[index].rate);
        if (0.0..f64::INFINITY).contains(&rate) { Ok(rate) } else { self.doubtful_rate(index) }
    }

    /// Bounds on a rate from now until the end of the window.
    pub(super) fn range(&mut self, index: usize) -> Interval {
        let Rate { program, register, .. } = &*self.engine.channels[index].rate;
        let mut totals_at = |_, totals: &mut [f64]| {
            for total in program.totals() {
                totals[total] = self.totals[total];
            }
        };
        self.search.bound(program, [self.time, self.window_end], &mut totals_at)[*register as usize]
    }

    /// The most that a rate can be within the window. If there is no telling, the window ends now.
    fn ceiling(&mut self, index: usize) -> Result<f64, Obstacle> {
        match self.range(index).high {
            high @ 0.0..f64::INFINITY => Ok(high),
            _ => {
                self.window_end = self.time;
                self.checked_rate(index)
            }
        }
    }

    #[inline]
    fn value(&mut self, rate: &Rate) -> f64 {
        if rate.factored.remainder.is_some() {
            rate.program.run(&self.totals, &mut self.registers);
            return self.registers[rate.register as usize];
        }
        let constant = self.registers[rate.factored.constant as usize];
        rate.factored.totals.iter().fold(constant, |product, &factor| product * self.totals[factor])
    }

    /// A rate that came out below 0, or not finite, is 0 if that is only rounding.
    #[cold]
    fn doubtful_rate(&mut self, index: usize) -> Result<f64, Obstacle> {
        let Common { model, tape, .. } = self.common;
        let channel = &self.engine.channels[index];
        channel.rate.program.run(&self.totals, &mut self.registers);
        let formula = model.written_out(channel.rate.formula.clone()).unwrap_or_default();
        match formula.examine(tape.leaves(model, &self.registers, &self.totals)) {
            Ok(0.0) => Ok(0.0),
            examined => Err(bcsl_model::Obstacle::bad_rate(channel.line, examined, Some(self.time)).into()),
        }
    }

    /// The labels that a regulation holds back, by its conditions or for other rules that could fire.
    pub(super) fn blocked_labels(&self) -> SmallVec<[Name; 8]> {
        let Engine { channels, conditions, governed, .. } = self.engine;
        let mut blocked: SmallVec<[Name; 8]> =
            conditions.iter().filter(|(_, total)| self.totals[*total] > 0.0).map(|(label, _)| *label).collect();
        for channel in governed.iter().flatten().map(|&index| &channels[index]) {
            let inferiors = channel.rule.label.map_or(&[][..], |label| self.control.blocked_by(label));
            if !inferiors.is_empty() && channel.reactants.are_there(&self.totals, &self.pools) {
                blocked.extend_from_slice(inferiors);
            }
        }
        blocked
    }

    pub(super) fn may_fire(&mut self, channel: &Channel, blocked: &[Name]) -> bool {
        let label = channel.rule.label;
        !label.is_some_and(|label| blocked.contains(&label)) && self.control.next(self.memory, label).is_some()
    }

    pub(super) fn rate_all(&mut self) -> Result<(), Obstacle> {
        let blocked = self.blocked_labels();
        for index in 0..self.engine.channels.len() {
            self.rate_unless_held_back(index, &blocked)?;
        }
        self.selector.sum_all();
        Ok(())
    }

    fn rate_unless_held_back(&mut self, index: usize, blocked: &[Name]) -> Result<(), Obstacle> {
        self.rate(index)?;
        if self.selector.rates[index] > 0.0 && !self.may_fire(&self.engine.channels[index], blocked) {
            self.selector.rates[index] = 0.0;
        }
        Ok(())
    }

    /// The rates after a firing under a regulation.
    fn regulate(&mut self, index: usize, plan: &Plan) -> Result<(), Obstacle> {
        let engine = self.engine;
        let before = self.memory;
        self.memory = self.control.next(before, engine.channels[index].rule.label).unwrap_or(before);
        if self.control.holds_nothing_back(before) && self.control.holds_nothing_back(self.memory) {
            return self.rate_anew(plan);
        }
        let Some(governed) = &engine.governed else { return self.rate_all() };
        self.rate_anew(plan)?;
        let blocked = self.blocked_labels();
        for group in governed.chunk_by(|a, b| a / GROUP == b / GROUP) {
            for &index in group {
                self.rate_unless_held_back(index, &blocked)?;
            }
            self.selector.sum_group(group[0] / GROUP);
        }
        Ok(())
    }

    #[inline]
    fn rewrite(&mut self, index: usize, plan: &Plan) -> Result<Drawn, Obstacle> {
        let Engine { channels, frames, tests, .. } = self.engine;
        let words = &mut self.words;
        match channels[index].reactants.draw(&self.totals, frames, &mut self.pools, &mut self.random, words) {
            Some(Drawn::Molecules) => {}
            Some(Drawn::Nothing) => return Ok(Drawn::Nothing),
            None => return Err(Obstacle::new(channels[index].line, Cause::TangledPatterns)),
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
        for (frame, product) in &plan.products {
            self.pools[*frame].put(&frames[*frame], &mut words[product.clone()]);
        }
        Ok(Drawn::Molecules)
    }

    /// The short way to a mass-action rate does not check it, so it is for constants that cannot go wrong.
    pub(super) fn check_constants(&mut self) {
        let mut constants =
            self.engine.channels.iter().map(|channel| self.registers[channel.rate.factored.constant as usize]);
        self.are_constants_safe = constants.all(|constant| (0.0..SAFE_CONSTANT).contains(&constant));
    }

    /// How long it is until the next firing, and the sum of the rates.
    #[inline]
    pub(super) fn wait(&mut self) -> Result<(f64, f64), Obstacle> {
        let total = self.selector.total();
        if total == f64::INFINITY {
            let line = self.engine.channels[self.selector.pick(f64::MAX)].line;
            return Err(bcsl_model::Obstacle::bad_rate(line, Ok(total), Some(self.time)).into());
        }
        let delay = if total > 0.0 { self.random.waiting_time() / total } else { f64::INFINITY };
        Ok((delay, total))
    }

    #[inline(always)]
    pub(super) fn fire(&mut self, index: usize) -> Result<(), Obstacle> {
        let common = self.common;
        let engine = self.engine;
        let plan = self.plans[index].get_or_init(|| Plan::new(common, engine, &engine.channels[index]));
        if plan.has_words && self.rewrite(index, plan)? == Drawn::Nothing {
            return Ok(());
        }
        for &(total, by) in &plan.changes {
            self.totals[total] += by;
        }
        self.events += 1;
        if self.is_regulated { self.regulate(index, plan) } else { self.rate_anew(plan) }
    }

    /// Now and then, asks the watcher whether to go on, and looks at the memory.
    #[inline]
    pub(super) fn check_in(&mut self, watch: &mut impl FnMut(f64) -> bool) -> Result<(), Stop> {
        self.rounds += 1;
        if !self.rounds.is_multiple_of(WATCH_EVERY) {
            Ok(())
        } else if !watch(self.time) {
            Err(Stop::Cancelled)
        } else if !self.headroom.allows(self.pools.iter().map(Pool::bytes).sum()) {
            Err(Obstacle::from(Cause::OutOfMemory).into())
        } else {
            Ok(())
        }
    }

    /// The rates that a firing may have changed.
    #[inline]
    fn rate_anew(&mut self, plan: &Plan) -> Result<(), Obstacle> {
        for simple in &plan.simple {
            if self.are_constants_safe {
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
