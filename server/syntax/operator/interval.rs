//! Bounds on a value whose inputs are only known to lie between two numbers.
//!
//! For `time` in [49, 51], `time - 50` lies in [-1, 1] and its square in [0, 1]. Bounds may be wider than the truth,
//! and are never narrower. So if `time > 60` is [0, 0] over a stretch of time, it is false all along that stretch.

use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// Also stands for a value that may be no number at all.
    pub const ANY: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(value: f64) -> Interval {
        Interval::around([value])
    }

    /// The narrowest that holds all of the values.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Interval {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for value in values {
            if value.is_nan() {
                return Interval::ANY;
            }
            low = low.min(value);
            high = high.max(value);
        }
        Interval { low, high }
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    pub fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Of a function that only rises or only falls.
    pub(super) fn monotone(self, function: fn(f64) -> f64) -> Interval {
        Interval::around([function(self.low), function(self.high)])
    }

    /// Of a function that is least at `bottom`, and rises to either side.
    pub(super) fn valley(self, bottom: f64, function: fn(f64) -> f64) -> Interval {
        Interval::around([self.low, self.high, bottom.clamp(self.low, self.high)].map(function))
    }

    /// Of a function that only rises or only falls in each operand while the other is held.
    pub(super) fn corners(self, other: Interval, function: fn(f64, f64) -> f64) -> Interval {
        let corners = [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        Interval::around(corners.map(|(left, right)| function(left, right)))
    }

    pub(super) fn over(self, divisor: Interval) -> Interval {
        if divisor.holds(0.0) { Interval::ANY } else { self.corners(divisor, |left, right| left / right) }
    }

    pub(super) fn power(self, exponent: Interval) -> Interval {
        let is_whole = exponent.is_point() && exponent.low.fract() == 0.0;
        let ends = self.corners(exponent, f64::powf);
        if self.low >= 0.0 || (is_whole && self.high < 0.0) {
            ends
        } else if is_whole && exponent.low >= 0.0 {
            ends.hull(Interval::point(0f64.powf(exponent.low)))
        } else {
            Interval::ANY
        }
    }

    /// Whether it holds `first`, or a number that is a whole number of periods from it.
    fn passes(self, first: f64, period: f64) -> bool {
        ((self.low - first) / period).ceil() <= ((self.high - first) / period).floor()
    }

    /// Of the sine or the cosine, which is 1 at `crest`.
    pub(super) fn wave(self, crest: f64, function: fn(f64) -> f64) -> Interval {
        let ends = self.monotone(function);
        Interval {
            low: if self.passes(crest + PI, TAU) { -1.0 } else { ends.low },
            high: if self.passes(crest, TAU) { 1.0 } else { ends.high },
        }
    }

    pub(super) fn tangent(self) -> Interval {
        if self.passes(PI / 2.0, PI) { Interval::ANY } else { self.monotone(f64::tan) }
    }

    /// Of a condition, from whether it is sure to hold and whether it may.
    pub(super) fn truth(surely: bool, possibly: bool) -> Interval {
        Interval { low: u8::from(surely).into(), high: u8::from(possibly).into() }
    }

    pub(super) fn equals(self, other: Interval) -> Interval {
        Interval::truth(self.is_point() && self == other, self.low <= other.high && other.low <= self.high)
    }

    pub(super) fn opposite(self) -> Interval {
        self.monotone(|truth| 1.0 - truth)
    }
}
