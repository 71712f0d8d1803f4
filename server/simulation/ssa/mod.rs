//! Gillespie's exact method, with the rule as its unit.
//!
//! No list of species or reactions is made. A molecule is a few words of bits, and lies in the pool of its shape. What
//! is kept up to date is the total of each pattern, from which the rules' rates follow. To fire a rule, molecules that
//! match its reactants are drawn from their pools, rewritten, and put into the pools of its products.
//!
//! `run` has the state of one run and fires a rule. `direct` and `timed` are the two loops that drive it, and
//! `readout` reports on it.

mod dealing;
mod direct;
mod engine;
mod ensemble;
mod frame;
mod index;
mod pattern;
mod plan;
mod pool;
mod random;
mod reactants;
mod readout;
mod run;
mod selector;
mod series;
mod summary;
mod tally;
mod timed;

pub use engine::Engine;
pub use ensemble::run;
