//! Whether a run still gets anywhere, or would never reach its end.

/// Progress is judged after each batch of so many steps, and is too slow if so many more batches would be needed.
const BATCH: usize = 200_000;
const MOST_BATCHES: f64 = 5_000.0;
/// A step of less than this share of the time hardly moves the clock. It may still move the amounts, but not for ever.
const IN_PLACE: f64 = 1e-14;
const MOST_STEPS_IN_PLACE: usize = 30_000;
/// Switches are judged in batches as steps are. Those on the clock cannot chatter, so they get more.
const CROSSINGS_PER_BATCH: usize = 2_000;
pub const MOST_CROSSING_BATCHES: f64 = 500.0;
pub const MOST_TIMER_BATCHES: f64 = 5_000.0;

#[derive(Default)]
pub struct Headway {
    /// How many steps in a row have hardly moved the clock.
    steps_in_place: usize,
    batch_start: f64,
    /// How many switches have gone over since a time.
    crossings: usize,
    crossings_since: f64,
}

impl Headway {
    /// Counts a step, and tells whether too many in a row have hardly moved the clock.
    pub fn is_stuck_after(&mut self, start: f64, end: f64) -> bool {
        self.steps_in_place = if end - start <= IN_PLACE * start { self.steps_in_place + 1 } else { 0 };
        self.steps_in_place > MOST_STEPS_IN_PLACE
    }

    /// Counts a switch that goes over, and tells whether they come too fast for the time that is left.
    pub fn chatters_at(&mut self, time: f64, time_left: f64, most_batches: f64) -> bool {
        self.crossings += 1;
        if self.crossings < CROSSINGS_PER_BATCH {
            return false;
        }
        let progress = time - self.crossings_since;
        self.crossings = 0;
        self.crossings_since = time;
        let is_enough = progress * most_batches >= time_left;
        !is_enough
    }

    /// The mean length of a batch's steps, if one has just ended and they are too short for the time that is left. The last
    /// step has ended at `end`, and holds until `now`.
    pub fn crawling_step(&mut self, steps: usize, now: f64, end: f64, time_left: f64) -> Option<f64> {
        if !steps.is_multiple_of(BATCH) {
            return None;
        }
        let progress = now - self.batch_start;
        self.batch_start = end;
        (progress * MOST_BATCHES < time_left).then(|| progress / BATCH as f64)
    }
}
