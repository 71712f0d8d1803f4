//! The states that a model can reach with its own amounts.

mod control;
mod limits;
mod path;
mod space;
mod steps;
mod store;
mod successors;

pub use limits::{Limits, Monitor, Refusal, Stop};
pub(super) use path::search;
pub use space::{Space, explore};
