//! The signs that a value may have.

use bcsl_syntax::Operator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signs {
    pub negative: bool,
    pub zero: bool,
    pub positive: bool,
}

impl Signs {
    pub const NONE: Signs = Signs { negative: false, zero: false, positive: false };
    pub const ANY: Signs = Signs { negative: true, zero: true, positive: true };
    pub const NEGATIVE: Signs = Signs { negative: true, ..Signs::NONE };
    pub const ZERO: Signs = Signs { zero: true, ..Signs::NONE };
    pub const POSITIVE: Signs = Signs { positive: true, ..Signs::NONE };
    pub const NOT_NEGATIVE: Signs = Signs { negative: false, ..Signs::ANY };

    pub fn of(value: f64) -> Signs {
        if value.is_nan() {
            Signs::ANY
        } else {
            Signs { negative: value < 0.0, zero: value == 0.0, positive: value > 0.0 }
        }
    }

    /// Those of the left operand less the right one, for which a comparison holds.
    pub fn satisfying(comparison: Operator) -> Signs {
        let holds = |difference: f64| comparison.apply([difference, 0.0, 0.0]) == 1.0;
        Signs { negative: holds(-1.0), zero: holds(0.0), positive: holds(1.0) }
    }

    pub fn flipped(self) -> Signs {
        Signs { negative: self.positive, zero: self.zero, positive: self.negative }
    }

    pub fn and(self, other: Signs) -> Signs {
        Signs {
            negative: self.negative && other.negative,
            zero: self.zero && other.zero,
            positive: self.positive && other.positive,
        }
    }

    pub fn times(self, other: Signs) -> Signs {
        Signs {
            negative: (self.negative && other.positive) || (self.positive && other.negative),
            zero: self.zero || other.zero,
            positive: (self.positive && other.positive) || (self.negative && other.negative),
        }
    }

    pub fn plus(self, other: Signs) -> Signs {
        let may_cancel = (self.negative && other.positive) || (self.positive && other.negative);
        Signs {
            negative: self.negative || other.negative,
            zero: (self.zero && other.zero) || may_cancel,
            positive: self.positive || other.positive,
        }
    }

    /// Wherever that power is a number.
    pub fn to_the(self, exponent: f64) -> Signs {
        let is_odd = exponent.rem_euclid(2.0) == 1.0;
        let zero = self.zero && exponent > 0.0;
        if is_odd { Signs { zero, ..self } } else { Signs { negative: false, zero, positive: true } }
    }
}
