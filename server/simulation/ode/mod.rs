//! The model as ordinary differential equations, with amounts as real numbers.
//!
//! | Layer | Files |
//! |---|---|
//! | Prepared once, for any values | `prepared.rs`, `system.rs` |
//! | What is to be solved | `problem.rs`: an `evaluator.rs`, a `tolerance.rs` that `uses.rs` tightens, and with directions a `sensitivity.rs` |
//! | One step | `integrator.rs` is the interface, `methods.rs` chooses between `explicit/` and `bdf/`, and `trial.rs` what any method must check |
//! | All steps, across jumps | `solution.rs`, with `shifts.rs` for the tangents and `headway.rs` for when to give up |
//! | What is asked of them | `course.rs`, `readings.rs`, `steady/` |

mod autocatalysis;
mod bdf;
mod bumps;
mod course;
mod evaluator;
mod explicit;
mod extinction;
mod gauge;
mod headway;
mod integrator;
mod invaders;
mod linear;
mod methods;
mod moment;
mod prepared;
mod problem;
mod readings;
mod routine;
mod rows;
mod scale;
mod sensitivity;
mod setup;
mod shifts;
mod solution;
mod steady;
mod system;
mod tolerance;
mod trial;
mod trouble;
mod uses;

pub use course::time_course;
pub use invaders::Invaders;
pub use prepared::Ode;
pub use readings::{Reading, Readings, read};
pub use setup::{Setup, Stability, Start};
