//! What happens between two samples.
//!
//! Two hundred samples of 208 cycles look like 8 slow ones. So beside the samples, the lowest and the highest value of
//! each series in between are kept. A picture draws those too, and a table that lacks them gets a note.

use bcsl_model::course::{Course, Series};

/// Of a series' whole range: a picture draws what leaves the samples by more, and a table is said to miss it.
const WORTH_DRAWING: f64 = 0.002;
const WORTH_A_NOTE: f64 = 0.2;
const MOST_POINTS_PER_SAMPLE: usize = 6;
/// Of a series' highest value: a range below this may be the solver's error alone.
const SOLVER_ERROR: f64 = 1e-5;
/// A solver takes about so many steps for each that an eye needs.
const SOLVER_STEPS_PER_SAMPLE: f64 = 8.0;
/// The steps that a note advises: at least so many times the present samples, but no more than the most.
const LEAST_REFINEMENT: f64 = 4.0;
const MOST_ADVISED_STEPS: f64 = 1e7;
/// Room for more numbers is taken only as they come, since memory may run out first.
const MOST_RESERVED: usize = 100_000;

#[derive(Clone, Copy)]
struct Extreme {
    value: f64,
    time: f64,
    /// How far apart the points were there.
    spacing: f64,
}

/// By how much an extreme lies outside the samples on either side of it, and its spacing.
#[derive(Clone, Copy, Default)]
struct Excess {
    amount: f64,
    spacing: f64,
}

#[derive(Clone, Copy)]
struct Track {
    /// The last sample, and the extremes since then.
    sample: f64,
    low: Extreme,
    high: Extreme,
    /// Of all values so far.
    least: f64,
    most: f64,
    /// The largest so far.
    missed: Excess,
}

impl Track {
    fn new(value: f64) -> Track {
        let here = Extreme { value, time: 0.0, spacing: 0.0 };
        let (least, most) = (f64::INFINITY, f64::NEG_INFINITY);
        Track { sample: value, low: here, high: here, least, most, missed: Excess::default() }
    }

    #[inline]
    fn widen(&mut self, value: f64) {
        self.least = if value < self.least { value } else { self.least };
        self.most = if value > self.most { value } else { self.most };
    }

    fn excess(&self, next_sample: f64) -> Excess {
        let below = self.sample.min(next_sample) - self.low.value;
        let above = self.high.value - self.sample.max(next_sample);
        if below > above {
            Excess { amount: below, spacing: self.low.spacing }
        } else {
            Excess { amount: above, spacing: self.high.spacing }
        }
    }

    /// 0 if it changes by no more than a solver's error.
    fn range(&self) -> f64 {
        let range = self.most - self.least;
        if range > SOLVER_ERROR * self.most.abs() { range } else { 0.0 }
    }
}

pub struct Sampler {
    pub course: Course,
    times: Vec<f64>,
    /// How many of those have their sample.
    taken: usize,
    draws_extremes: bool,
    tracks: Vec<Track>,
    last_seen: f64,
    /// Whether a point has been seen since the last sample. Only then do the tracks have extremes.
    has_passed: bool,
}

impl Sampler {
    pub fn new(series: Vec<Series>, times: Vec<f64>, draws_extremes: bool) -> Sampler {
        let mut course = Course { series, ..Course::default() };
        let room = times.len().min(MOST_RESERVED / course.series.len().max(1));
        course.times.reserve(room);
        for series in &mut course.series {
            series.values.reserve(room);
        }
        Sampler { course, has_passed: false, times, taken: 0, draws_extremes, tracks: Vec::new(), last_seen: 0.0 }
    }

    pub fn next_time(&self) -> Option<f64> {
        self.times.get(self.taken).copied()
    }

    /// Takes note of a point that is no sample.
    pub fn pass(&mut self, time: f64, row: &[f64]) {
        let spacing = time - std::mem::replace(&mut self.last_seen, time);
        if !std::mem::replace(&mut self.has_passed, true) {
            let time = self.course.times.last().copied().unwrap_or(time);
            for track in &mut self.tracks {
                track.low = Extreme { value: track.sample, time, spacing: 0.0 };
                track.high = track.low;
            }
        }
        for (track, &value) in self.tracks.iter_mut().zip(row) {
            if value < track.low.value {
                track.low = Extreme { value, time, spacing };
                track.least = track.least.min(value);
            } else if value > track.high.value {
                track.high = Extreme { value, time, spacing };
                track.most = track.most.max(value);
            }
        }
    }

    /// Takes the sample at the next time.
    pub fn sample(&mut self, row: &[f64]) {
        self.taken += 1;
        // A sample may lie a rounding error before the event whose outcome it shows.
        let time = self.times[self.taken - 1].max(self.course.times.last().copied().unwrap_or(0.0));
        self.keep(time, row);
    }

    /// Takes note of the values on either side of an event. A picture draws both, so that a jump is upright.
    pub fn jump(&mut self, time: f64, before: &[f64], after: &[f64]) {
        let has_room = self.course.times.len() < MOST_POINTS_PER_SAMPLE * self.times.len();
        for row in [before, after] {
            if self.draws_extremes && self.taken > 0 && has_room && before != after {
                self.keep(time, row);
            } else {
                // The two sides are no steps of the solver, and say nothing of how fine a table must be.
                let last_seen = self.last_seen;
                self.pass(time, row);
                self.last_seen = last_seen;
            }
        }
    }

    fn keep(&mut self, time: f64, row: &[f64]) {
        if self.tracks.is_empty() {
            self.tracks.extend(row.iter().map(|&value| Track::new(value)));
        }
        if std::mem::take(&mut self.has_passed) {
            self.weigh_extremes(time, row);
        }
        self.course.push(time, row);
        for (track, &value) in self.tracks.iter_mut().zip(row) {
            track.sample = value;
            track.widen(value);
        }
    }

    /// Against the last sample and this one.
    fn weigh_extremes(&mut self, time: f64, row: &[f64]) {
        let mut is_worth_drawing = false;
        for (track, &value) in self.tracks.iter_mut().zip(row) {
            let excess = track.excess(value);
            if excess.amount > 0.0 {
                track.widen(value);
                is_worth_drawing |= track.range() > 0.0 && excess.amount > WORTH_DRAWING * track.range();
            }
            if excess.amount > track.missed.amount {
                track.missed = excess;
            }
        }
        if self.draws_extremes && is_worth_drawing && self.course.times.last() < Some(&time) {
            self.draw_extremes(time);
        }
    }

    /// All series share their times, so each one's extremes are drawn at a third and at two thirds of the interval.
    /// That is less than a point of the plot away from where they were.
    fn draw_extremes(&mut self, end: f64) {
        let start = self.course.times.last().copied().unwrap_or(end);
        for (is_first, share) in [(true, 1.0 / 3.0), (false, 2.0 / 3.0)] {
            let pick = |track: &Track| {
                if (track.low.time <= track.high.time) == is_first { track.low.value } else { track.high.value }
            };
            let row: Vec<f64> = self.tracks.iter().map(pick).collect();
            self.course.push(start + share * (end - start), &row);
        }
    }

    /// The series that the samples misrepresent most, and about how many steps would do it justice.
    pub fn unresolved(&self) -> Option<(String, usize)> {
        let share = |track: &Track| if track.range() > 0.0 { track.missed.amount / track.range() } else { 0.0 };
        let (track, series) =
            self.tracks.iter().zip(&self.course.series).max_by(|(a, _), (b, _)| share(a).total_cmp(&share(b)))?;
        if share(track) <= WORTH_A_NOTE {
            return None;
        }
        let needed = (self.times.last()? - self.times[0]) / (SOLVER_STEPS_PER_SAMPLE * track.missed.spacing);
        let least = LEAST_REFINEMENT * self.times.len() as f64;
        let needed = needed.clamp(least, MOST_ADVISED_STEPS.max(least));
        // Rounded up to one digit.
        let unit = 10f64.powf(needed.log10().floor());
        Some((series.name.clone(), ((needed / unit).ceil() * unit).min(MOST_ADVISED_STEPS) as usize))
    }
}
