//! Whether two expressions are the same function of the amounts.
//!
//! Numbers alone cannot show that: `1 + exp(-(time - 100)**2)` is 1 nearly everywhere, and a changed threshold shows only
//! in a thin slice of the states. So "same" is shown by algebra, and "different" by a state at which the values differ.
//!
//! 1. Both are brought to a normal form, a polynomial in *atoms*, and their denominators are cleared.
//! 2. Where that does not do, each condition splits the states into *cases*, in which it is true or false throughout, and
//!    step 1 is taken for each.
//! 3. Where a case cannot be shown the same, states are drawn from it in search of a *witness*.

mod atoms;
mod case;
mod expression;
mod judge;
mod normal_form;
mod polynomial;
mod signs;
mod witness;

pub use expression::{Expressions, Id, TIME, Variable};
pub use judge::{Agreement, Judge};
pub use witness::Evaluator;

/// Numbers that differ by less than this share are the same.
pub const TOLERANCE: f64 = 1e-9;

pub fn are_close(one: f64, other: f64, tolerance: f64) -> bool {
    let gap = (one - other).abs();
    one == other
        || (one.is_nan() && other.is_nan())
        || (gap.is_finite() && gap <= tolerance * one.abs().max(other.abs()))
}

/// The bits of a number without the last so many, as a key that most rounding errors do not change.
pub fn coarse(number: f64, dropped_bits: u32) -> u64 {
    if !number.is_finite() {
        return if number.is_nan() { f64::NAN.to_bits() } else { number.to_bits() };
    }
    ((number + 0.0).to_bits() + (1 << (dropped_bits - 1))) >> dropped_bits << dropped_bits
}
