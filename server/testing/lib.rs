//! What the tests share: the examples, seeded random models, and the language's meaning written naively.

mod choices;
pub mod naive;
mod places;
mod random;
mod with_units;

pub use choices::{Rng, for_seeds};
pub use places::{cut_off, places};
pub use random::{damaged_model, fed_model, mangled, model};
pub use with_units::{WithUnits, model_with_units};

pub const EXAMPLES: [&str; 6] = [
    include_str!("../../examples/tour.bcsl"),
    include_str!("../../examples/mistakes.bcsl"),
    include_str!("../../examples/kaic_clock.bcsl"),
    include_str!("../../examples/fgf.bcsl"),
    include_str!("../../examples/oscillator.bcsl"),
    include_str!("../../examples/stimulus.bcsl"),
];
