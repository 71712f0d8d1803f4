//! The states that a model can reach with its own amounts.

mod control;
mod goal;
mod graph;
mod guided;
mod limits;
mod order;
mod path;
mod space;
mod steps;
mod store;
mod successors;

pub use control::Control;
pub use goal::Goal;
pub(super) use graph::Graph;
pub(super) use guided::search_toward;
pub use limits::{Limits, Monitor, Stop};
pub(super) use path::{Front, path_step, search};
pub use path::{Path, PathStep, Stall};
pub use space::{Space, explore};
pub(super) use steps::ReactionStep;
pub(super) use store::Solution;
