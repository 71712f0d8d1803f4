//! What can happen in a model: the closure, redundancy, the reduction, the state space and reachability.

mod closure;
mod conservation;
mod moieties;
mod reach;
mod reduction;
mod redundancy;
mod stalls;
mod starvation;
mod states;
#[cfg(test)]
mod tests;
mod verification;

pub use closure::{Closure, Network, NetworkReaction, OverApproximation, Reachable, reachable_network};
pub use conservation::{Shortage, total_of};
pub use moieties::{Moiety, moieties, net_changes};
pub use reach::{Answer, Method, Verdict, reach};
pub use reduction::reduce;
pub use redundancy::{find_redundant, same_reactions};
pub use stalls::mark_stalls;
pub use starvation::{Reason, is_seen_to_fire, starved_rules};
pub use states::{Control, Goal, Limits, Monitor, PathStep, Space, Stop, explore};
pub use verification::{Basis, Breach, Effort, Finding, verify};
