//! What can happen in a model: the closure, redundancy, the reduction, the state space and reachability.

mod closure;
mod reach;
mod reduction;
mod redundancy;
mod states;
#[cfg(test)]
mod tests;

pub use closure::{Closure, reachable_network};
pub use reach::{Answer, Method, Verdict, reach};
pub use reduction::reduce;
pub use redundancy::{find_redundant, same_reactions};
pub use states::{Goal, Limits, Monitor, PathStep, Refusal, Space, Stop, explore};
