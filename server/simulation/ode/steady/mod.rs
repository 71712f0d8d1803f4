//! The steady state that the inits lead to.
//!
//! `search.rs` follows the equations from the start. Once the amounts hardly move, `root.rs` looks how far they still
//! have to go, and `motion.rs` watches all along for evidence that they never arrive. `stability.rs` then tells what
//! becomes of a small push, and `limits.rs` what becomes of a series that reads the clock. Most models are spared
//! all that by `shortcut.rs`.

mod calendar;
mod limits;
mod modes;
mod motion;
mod newton;
mod plateau;
mod push;
mod root;
mod search;
pub mod shortcut;
mod stability;
mod tangents;

pub use limits::take_limits;
pub use root::Reach;
pub use search::find_steady_state;
pub use stability::judge;
