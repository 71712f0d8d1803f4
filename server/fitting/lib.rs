//! Holds a model against measurements.
//!
//! A `Design` says what was measured, and under which conditions. With a prepared model it makes a `Problem`, whose
//! likelihood `search.rs` improves from one start, `starts.rs` from many, and `profile/` with one parameter held.
//! `bands/` finds how far a curve can move.
//! The method of each search is in `trust_region/`.

mod bands;
mod detection;
mod draws;
mod likelihood;
mod problem;
mod profile;
mod protocols;
mod readout;
mod search;
mod space;
mod starts;
mod trust_region;
mod valleys;

pub use bands::{Band, Bands, Course, bands};
pub use likelihood::{Evaluation, Failure, Wanted};
pub use problem::Problem;
pub use profile::{Piece, Profile, profiles};
pub use readout::settle_readout;
pub use search::NOTABLE_COST;
pub use space::Space;
pub use starts::{best_of, search_from_starts};
pub use valleys::rival;
