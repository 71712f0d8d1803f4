//! Finds the first moment at which a comparison, `floor` or `ceil` switches.
//!
//! `time >= 50 & time < 50.01` is false at both ends of a long step. But over a stretch of time, interval arithmetic
//! tells whether a switch is sure to keep its value. A stretch for which it is not sure is halved, down to two
//! neighbouring numbers.

use std::collections::VecDeque;

use bcsl_equations::{Program, Register};
use bcsl_syntax::Operator::{AtLeast, AtMost, Ceil, Cos, Equal, Floor, Sin, Tan};
use bcsl_syntax::operator::Interval;
use rustc_hash::FxHashMap;

use super::clock::{Clock, TIME};
use super::tape::{Switches, Tape};

/// A stretch over which an angle turns further may hold a whole wave, of which its ends tell nothing.
const WIDEST_ANGLE: f64 = 0.3;
/// How often a search far ahead on the clock may look in vain. It is made once for each switch.
pub const PATIENCE_AHEAD: usize = 100_000;
/// How often a search may look in vain around a crest, which may pass its threshold only just.
pub const PATIENCE_AT_CREST: usize = 100;
/// A search among waves pauses after so many stretches, so that the run can be cancelled or given up.
const MOST_STRETCHES: usize = 500;
/// Of a total. A turn with a smaller bend is one of the solver's errors.
const LEAST_BEND: f64 = 1e-10;
/// In one step. Each is one more stretch to search.
const MOST_TURNS: usize = 200;
/// Rounding may take `time*(2 - time)` back and forth across a threshold that it passes slowly, within this share of the time.
const FLICKER: f64 = 1e-11;

#[derive(Clone, Default)]
pub struct Watch {
    pub switches: Vec<Register>,
    pub program: Program,
}

/// The first moment at which a switch has its new value.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub time: f64,
    pub switch: Register,
    /// Whether it still has its old value at the threshold itself, as `time > 24` has at 24.
    pub is_just_after: bool,
}

/// Fills in the totals at a time.
pub type TotalsAt<'a> = dyn FnMut(f64, &mut [f64]) + 'a;

/// The scratch space of a search.
#[derive(Default)]
pub struct Search {
    pub clock: Clock,
    registers: Vec<f64>,
    ranges: Vec<Interval>,
    /// At the two ends of a stretch, or at three times in a row.
    totals: [Vec<f64>; 3],
    pending: VecDeque<[f64; 2]>,
    /// Where the last search ran out of patience, or else the end of its stretch.
    searched_until: f64,
    /// By switch: when it was last found to go over.
    last_crossings: FxHashMap<Register, f64>,
}

#[derive(Clone, Copy)]
struct Looks {
    /// How many may be in vain.
    patience: usize,
    /// With little patience, the earliest first would spend it all on the way up to a crest, and miss the crest.
    is_widest_first: bool,
}

impl Watch {
    pub fn new(tape: &Tape, switches: Vec<Register>) -> Watch {
        Watch { program: tape.program(switches.iter().copied(), Switches::Live), switches }
    }

    /// One whose value is not the same in both.
    pub fn differing(&self, one: &[f64], other: &[f64]) -> Option<Register> {
        let differs = |one: f64, other: f64| one != other && !(one.is_nan() && other.is_nan());
        self.switches.iter().copied().find(|&switch| differs(one[switch as usize], other[switch as usize]))
    }

    /// One that may leave its value within these ranges.
    fn undecided(&self, held: &[f64], ranges: &[Interval]) -> Option<Register> {
        self.switches.iter().copied().find(|&switch| {
            let value = held[switch as usize];
            ranges[switch as usize] != Interval { low: value, high: value }
        })
    }

    fn holds_within(&self, held: &[f64], ranges: &[Interval]) -> bool {
        self.undecided(held, ranges).is_none()
    }

    fn angles(&self) -> impl Iterator<Item = Register> {
        let waves = self.program.instructions.iter().filter(|wave| matches!(wave.operator, Sin | Cos | Tan));
        waves.map(|wave| wave.from[0])
    }

    fn may_hold_a_wave(&self, ranges: &[Interval]) -> bool {
        let mut widths = self.angles().map(|angle| ranges[angle as usize].high - ranges[angle as usize].low);
        widths.any(|width| width > WIDEST_ANGLE && width.is_finite())
    }

    fn crossing(&self, time: f64, switch: Register, old: f64, new: f64) -> Crossing {
        let Program { lookups, instructions, .. } = &self.program;
        let is_just_after = match instructions.iter().find(|instruction| instruction.to == switch) {
            Some(instruction) => match instruction.operator {
                Floor => new < old,
                Ceil => new > old,
                AtLeast | AtMost | Equal => new == 0.0,
                _ => new == 1.0,
            },
            None => {
                let lookup = lookups.iter().find(|lookup| lookup.to == switch);
                lookup.and_then(|lookup| lookup.schedule.onset(time)).is_some_and(|onset| onset.is_just_after)
            }
        };
        Crossing { time, switch, is_just_after }
    }
}

/// Where the parabola through three evenly spaced values turns, in spacings from the middle one, and its value there.
/// None if that is not between the outer two, or is lost in rounding.
fn vertex([before, middle, after]: [f64; 3]) -> Option<(f64, f64)> {
    let slope = (after - before) / 2.0;
    let bend = before - 2.0 * middle + after;
    if slope.abs() >= bend.abs() || bend.abs() <= LEAST_BEND * middle.abs() {
        return None;
    }
    let offset = -slope / bend;
    offset.is_finite().then_some((offset, middle + slope * offset / 2.0))
}

impl Search {
    /// Takes over the constants at the start.
    pub fn load(&mut self, registers: &[f64], totals: usize) {
        self.registers.clear();
        self.registers.extend(registers);
        self.ranges.clear();
        self.ranges.extend(registers.iter().map(|&value| Interval::point(value)));
        for at_end in &mut self.totals {
            at_end.resize(totals, 0.0);
        }
    }

    /// Takes over those that events have changed.
    pub fn reload(&mut self, registers: &[f64], changed: &[Register]) {
        for constant in changed.iter().map(|&constant| constant as usize) {
            self.registers[constant] = registers[constant];
            self.ranges[constant] = Interval::point(registers[constant]);
        }
    }

    /// Bounds on what a program works out, over a stretch in which each total goes one way.
    pub fn bound(&mut self, program: &Program, [start, end]: [f64; 2], totals_at: &mut TotalsAt) -> &[Interval] {
        let [first, last, _] = &mut self.totals;
        if !program.loads.is_empty() {
            totals_at(start, first);
            totals_at(end, last);
        }
        self.ranges[TIME as usize] = Interval { low: self.clock.reading(start), high: self.clock.reading(end) };
        program.bound(|total| Interval::around([first[total], last[total]]), &mut self.ranges);
        &self.ranges
    }

    /// Cuts a step at these even times, and wherever a total turns between them. None if no switch can leave the value
    /// that it has in `held`. Most steps are far from any threshold, and this shows it at once.
    pub fn cuts_if_in_doubt(
        &mut self,
        watch: &Watch,
        held: &[f64],
        times: impl Iterator<Item = f64> + Clone,
        totals_at: &mut TotalsAt,
    ) -> Option<Vec<f64>> {
        let mut turns = Vec::new();
        let mut last_time = 0.0;
        for (place, time) in times.clone().enumerate() {
            self.totals.rotate_left(1);
            totals_at(time, &mut self.totals[2]);
            let clock = Interval::point(self.clock.reading(time));
            self.ranges[TIME as usize] = if place == 0 { clock } else { self.ranges[TIME as usize].hull(clock) };
            for &(total, register) in &watch.program.loads {
                let values = self.totals.each_ref().map(|totals| totals[total]);
                let range = &mut self.ranges[register as usize];
                *range = if place == 0 { Interval::point(values[2]) } else { range.hull(Interval::point(values[2])) };
                if let Some((offset, extreme)) = vertex(values).filter(|_| place >= 2) {
                    *range = range.hull(Interval::point(extreme));
                    turns.push(last_time + offset * (time - last_time));
                }
            }
            last_time = time;
        }
        watch.program.bound_from_loads(&mut self.ranges);
        if watch.holds_within(held, &self.ranges) {
            return None;
        }
        turns.truncate(MOST_TURNS);
        turns.extend(times);
        turns.sort_by(f64::total_cmp);
        Some(turns)
    }

    /// Where a switch first leaves the value that it has in `held`, after the start of the stretch. Bounds never decide
    /// `x < x`, so after `patience` looks in vain only the ends of what is left are compared.
    pub fn first_change(
        &mut self,
        watch: &Watch,
        held: &[f64],
        stretch: [f64; 2],
        patience: usize,
        totals_at: &mut TotalsAt,
    ) -> Option<Crossing> {
        self.past_flicker(watch, held, stretch, Looks { patience, is_widest_first: false }, totals_at)
    }

    /// The same far ahead on the clock. Where waves use up its patience, it goes on wave by wave, and may pause.
    pub fn first_change_ahead(
        &mut self,
        watch: &Watch,
        held: &[f64],
        stretch: [f64; 2],
        totals_at: &mut TotalsAt,
    ) -> Option<Crossing> {
        let found = self.first_change(watch, held, stretch, PATIENCE_AHEAD, totals_at);
        let unsearched = [self.searched_until, found.map_or(stretch[1], |crossing| crossing.time)];
        if unsearched[0] >= unsearched[1] || watch.angles().next().is_none() {
            return found;
        }
        cov_mark::hit!(clock_is_searched_wave_by_wave);
        self.wave_by_wave(watch, held, unsearched, totals_at).or(found)
    }

    /// The same within a step of the amounts. With a sine, each wave gets the patience of a crest, and it may pause.
    pub fn first_change_in_step(
        &mut self,
        watch: &Watch,
        held: &[f64],
        stretch: [f64; 2],
        patience: usize,
        totals_at: &mut TotalsAt,
    ) -> Option<Crossing> {
        if watch.angles().next().is_some() {
            return self.wave_by_wave(watch, held, stretch, totals_at);
        }
        self.past_flicker(watch, held, stretch, Looks { patience, is_widest_first: true }, totals_at)
    }

    /// Among very many waves it *pauses*: it gives the time up to which it has looked, although nothing switches there.
    fn wave_by_wave(
        &mut self,
        watch: &Watch,
        held: &[f64],
        stretch: [f64; 2],
        totals_at: &mut TotalsAt,
    ) -> Option<Crossing> {
        let looks = Looks { patience: PATIENCE_AT_CREST, is_widest_first: true };
        let mut pending = vec![stretch];
        let mut stretches = 0;
        while let Some([start, end]) = pending.pop() {
            let ranges = self.bound(&watch.program, [start, end], totals_at);
            let Some(switch) = watch.undecided(held, ranges) else { continue };
            stretches += 1;
            if stretches > MOST_STRETCHES && start > stretch[0] {
                cov_mark::hit!(search_among_waves_pauses);
                return Some(Crossing { time: start, switch, is_just_after: false });
            }
            let middle = start.midpoint(end);
            if watch.may_hold_a_wave(ranges) && start < middle && middle < end {
                pending.extend([[middle, end], [start, middle]]);
            } else if let Some(crossing) = self.past_flicker(watch, held, [start, end], looks, totals_at) {
                return Some(crossing);
            }
        }
        None
    }

    fn holds_at(&mut self, watch: &Watch, held: &[f64], time: f64, totals_at: &mut TotalsAt) -> bool {
        self.bound(&watch.program, [time, time], totals_at);
        self.registers[TIME as usize] = self.clock.reading(time);
        watch.program.run(&self.totals[1], &mut self.registers);
        watch.differing(held, &self.registers).is_none()
    }

    /// Passes over a switch that has just gone over, and goes back only for an instant.
    fn past_flicker(
        &mut self,
        watch: &Watch,
        held: &[f64],
        [start, end]: [f64; 2],
        looks: Looks,
        totals_at: &mut TotalsAt,
    ) -> Option<Crossing> {
        let mut crossing = self.halve(watch, held, [start, end], looks, totals_at)?;
        if let Some(&last) = self.last_crossings.get(&crossing.switch).filter(|&&last| last <= start) {
            let calm = last * (1.0 + FLICKER);
            if crossing.time < calm && calm < end && self.holds_at(watch, held, calm, totals_at) {
                cov_mark::hit!(flicker_is_no_crossing);
                crossing = self.halve(watch, held, [calm, end], looks, totals_at)?;
            }
        }
        self.last_crossings.insert(crossing.switch, crossing.time);
        Some(crossing)
    }

    fn halve(
        &mut self,
        watch: &Watch,
        held: &[f64],
        stretch: [f64; 2],
        Looks { mut patience, is_widest_first }: Looks,
        totals_at: &mut TotalsAt,
    ) -> Option<Crossing> {
        // The earliest so far, with the switch and its new value.
        let mut first_time = f64::INFINITY;
        let mut first = None;
        self.searched_until = stretch[1];
        self.pending.clear();
        self.pending.extend((!watch.switches.is_empty()).then_some(stretch));
        while let Some([start, end]) = self.pending.pop_front() {
            if start >= first_time || watch.holds_within(held, self.bound(&watch.program, [start, end], totals_at)) {
                continue;
            }
            self.registers[TIME as usize] = self.clock.reading(end);
            watch.program.run(&self.totals[1], &mut self.registers);
            match watch.differing(held, &self.registers) {
                Some(switch) => {
                    first_time = end;
                    first = Some((switch, self.registers[switch as usize]));
                }
                None if patience == 0 => {
                    self.searched_until = self.searched_until.min(start);
                    continue;
                }
                None => patience -= 1,
            }
            let middle = start + (end - start) / 2.0;
            if middle <= start || middle >= end {
                continue;
            } else if is_widest_first {
                self.pending.extend([[start, middle], [middle, end]]);
            } else {
                self.pending.push_front([middle, end]);
                self.pending.push_front([start, middle]);
            }
        }
        first.map(|(switch, new)| watch.crossing(first_time, switch, held[switch as usize], new))
    }
}
