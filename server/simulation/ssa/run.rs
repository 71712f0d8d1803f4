//! One stochastic run.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::engine::Engine;
use super::plan::Plan;
use super::pool::Pool;
use super::random::Random;
use super::selector::Selector;
use crate::analysis::Control;
use crate::model::Obstacle;
use crate::phrases::rounded;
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
    engine: &'e Engine<'e>,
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
    pub fn new(engine: &'e Engine<'e>, random: Random) -> Run<'e> {
        let (totals, pools) = engine.start.clone();
        let longest =
            engine.channels.iter().filter_map(|channel| channel.molecules.last()).map(|(_, words)| words.end).max();
        let selector = Selector::new(engine.channels.len());
        Run { engine, totals, pools, selector, random, words: vec![0; longest.unwrap_or(0)], time: 0.0, events: 0 }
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
        let rate = if is_enabled { channel.law.value(&self.totals) } else { 0.0 };
        self.selector.rates[index] = rate;
        if (0.0..f64::INFINITY).contains(&rate) { Ok(is_enabled) } else { Err(self.bad_rate(channel.line, rate)) }
    }

    #[cold]
    fn bad_rate(&self, line: usize, rate: f64) -> Obstacle {
        Obstacle::bad_rate(line, rate, &format!("at time {}", rounded(self.time, 6)))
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
            let message = "this rule's patterns overlap in so many ways that no fair choice among them was found; write it as several rules";
            return Err(Obstacle::new(channels[index].line, message));
        }
        for word in &plan.words {
            words[word.to] = word.from.map_or(0, |from| words[from] & !word.bits.mask) | word.bits.value;
        }
        plan.choices.iter().for_each(|choice| words[choice.word] |= self.random.below(choice.states) << choice.shift);
        for test in &plan.tests {
            self.totals[test.total] +=
                if tests[test.total].matches(&words[test.words.clone()]) { test.by } else { 0.0 };
        }
        plan.products.iter().for_each(|(frame, own)| self.pools[*frame].put(&frames[*frame], &mut words[own.clone()]));
        Ok(())
    }

    /// Calls `record` at each of the times, and now and then `watch` with the time, which answers whether to go on.
    pub fn go(
        &mut self,
        plans: &[OnceLock<Plan>],
        times: &[f64],
        mut record: impl FnMut(&Run) -> Result<(), Obstacle>,
        watch: impl Fn(f64) -> bool,
    ) -> Result<(), Stop> {
        let (engine, mut control, mut memory) = (self.engine, Control::new(self.engine.model), 0);
        let is_regulated = engine.model.regulation.is_some();
        record(self)?;
        self.rate_all(&mut control, memory)?;
        let mut times = &times[1..];
        while let [next, ..] = *times {
            let total = self.selector.total();
            if total == f64::INFINITY {
                return Err(self.bad_rate(engine.channels[self.selector.pick(f64::MAX)].line, total).into());
            }
            self.time = if total > 0.0 { self.time + self.random.waiting_time() / total } else { f64::INFINITY };
            if self.time > next {
                while let [next, later @ ..] = times
                    && self.time > *next
                {
                    record(self)?;
                    watch(*next).then_some(()).ok_or(Stop::Cancelled)?;
                    times = later;
                }
                if times.is_empty() {
                    break;
                }
            }
            let index = self.selector.pick(self.random.fraction() * total);
            let plan = plans[index].get_or_init(|| Plan::new(engine, &engine.channels[index]));
            if plan.has_words {
                self.rewrite(index, plan)?;
            }
            plan.changes.iter().for_each(|&(total, by)| self.totals[total] += by);
            if is_regulated {
                memory = control.next(memory, engine.channels[index].rule.label).unwrap_or(memory);
                self.rate_all(&mut control, memory)?;
            } else {
                for simple in &plan.simple {
                    let [one, other] = simple.totals.map(|total| self.totals[total as usize]);
                    self.selector.rates[simple.channel as usize] = simple.constant * one * other;
                }
                plan.others.iter().try_for_each(|&other| self.rate(other).map(drop))?;
                plan.groups.iter().for_each(|&group| self.selector.sum_group(group));
            }
            self.events += 1;
            if self.events.is_multiple_of(WATCH_EVERY) && !watch(self.time) {
                return Err(Stop::Cancelled);
            }
        }
        Ok(())
    }
}
