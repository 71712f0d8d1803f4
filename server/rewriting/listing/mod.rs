//! Lists or counts all of a rule's reactions, whether or not their reactants ever occur.

mod distinct;
mod odometer;
mod symmetry;

pub use distinct::{Count, Distinct, count, feature, net_change};
pub use odometer::{Odometer, width};
