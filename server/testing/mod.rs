//! What the tests share: fixtures with a cursor and marks, seeded random models, and the language's meaning
//! written naively.

pub mod fixture;
pub mod naive;
mod random;

pub use random::{mangled, model};

/// Runs a property on seeds from 0. `BCSL_CASES=10` runs ten times as many.
pub fn for_seeds(count: u64, mut property: impl FnMut(&mut fastrand::Rng)) {
    let factor = std::env::var("BCSL_CASES").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..count * factor {
        property(&mut fastrand::Rng::with_seed(seed));
    }
}

pub const EXAMPLES: [&str; 5] = [
    include_str!("../../examples/tour.bcsl"),
    include_str!("../../examples/mistakes.bcsl"),
    include_str!("../../examples/kaic_clock.bcsl"),
    include_str!("../../examples/fgf.bcsl"),
    include_str!("../../examples/oscillator.bcsl"),
];
