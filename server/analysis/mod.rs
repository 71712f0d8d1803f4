//! What follows from a model: reactions, the closure, redundancy, the reduction and the state space.
//! Whatever can explode runs under a `Budget` and says so when that runs out.

mod alignment;
mod budget;
mod choices;
mod closure;
mod coarse;
mod distinct;
mod fingerprint;
mod firing;
mod matching;
mod no_change;
mod pool;
mod reach;
mod reaction;
mod reactions;
mod recipe;
mod reduce;
mod redundancy;
mod states;
mod symmetry;
#[cfg(test)]
mod tests;

pub use alignment::{align, converted, misaligned};
pub use budget::Budget;
pub use closure::{Closure, reachable_network};
pub use distinct::{Count, Distinct, count};
pub use matching::{matches, overlaps};
pub use no_change::changes_nothing;
pub use reach::{Answer, Method, Verdict, reach};
pub use reaction::Reaction;
pub use reactions::{Reactions, width};
pub use reduce::reduce;
pub use redundancy::{find_redundant, same_reactions};
pub use states::{Limits, Monitor, Refusal, Space, Stop, explore};
