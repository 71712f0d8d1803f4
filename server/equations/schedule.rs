//! A number that depends on the clock alone, and is constant between known times.

use std::sync::Arc;

use bcsl_syntax::operator::Interval;

/// Bounds over more pieces than this are those of all pieces, which are known beforehand.
const MOST_SCANNED: usize = 64;

/// The first time at which a piece holds.
#[derive(Clone, Copy, Debug)]
pub struct Onset {
    pub time: f64,
    /// Whether it is the number just after a moment that is still outside it, as for `time > 24`.
    pub is_just_after: bool,
}

#[derive(Debug)]
pub struct Schedule {
    /// Of each piece but the first, in ascending order.
    onsets: Arc<[Onset]>,
    /// By piece.
    values: Vec<f64>,
    range: Interval,
}

impl Schedule {
    pub fn new(onsets: Arc<[Onset]>, values: Vec<f64>) -> Schedule {
        Schedule { onsets, range: Interval::around(values.iter().copied()), values }
    }

    fn piece(&self, time: f64) -> usize {
        self.onsets.partition_point(|onset| onset.time <= time)
    }

    pub fn value(&self, time: f64) -> f64 {
        self.values[self.piece(time)]
    }

    pub fn bound(&self, times: Interval) -> Interval {
        let values = &self.values[self.piece(times.low)..=self.piece(times.high)];
        if values.len() > MOST_SCANNED { self.range } else { Interval::around(values.iter().copied()) }
    }

    /// Of the piece that holds at this time. None for the first.
    pub fn onset(&self, time: f64) -> Option<Onset> {
        Some(self.onsets[self.piece(time).checked_sub(1)?])
    }
}
