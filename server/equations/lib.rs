//! A model's equations: the reactions that can occur, each with its flux as an expression.
//!
//! A plain rate belongs to the rule, and its reactions share it by the amounts of their reactants. So a flux is
//! `rate × weight × ∏ x(reactant)/[pattern]`. A total that is a factor of the rate is cancelled against its divisor,
//! and what is left of the rate is the *scale*:
//!
//! | Rule | Scale | Flux of a reaction |
//! |---|---|---|
//! | `A::c + B::c => C::c @ k*[A::c]*[B::c]` | `k` | `k × x(A) × x(B)` |
//! | `A::c => C::c @ k` | `k` | `k × x(A)/[A::c]` |
//! | `2 A::c => C::c @ mass(k)` | `k` | `1/2 × k × x(A) × x(A)` |
//! | `A::c => C::c @ flux(e)` | `e` | `e` |
//!
//! Whoever computes with a divisor adds a tiny ε to it, which holds the rule back as its reactant runs out.
//!
//! `compare/` tells what differs between the equations of two models, with the help of `algebra/`. `lift/` finds the agents and
//! rules behind a flat model. `design/` has the equations of an experiment: what was measured, as expressions of the amounts.

mod algebra;
mod batches;
mod cancel;
pub mod compare;
pub mod design;
mod law;
pub mod lift;
mod product;
mod program;
mod schedule;
#[cfg(test)]
mod tests;
mod tree;
mod written;

pub use batches::Batches;
pub use cancel::Formulas;
pub use law::{Divisor, Equations, Flux, Law, Reactant};
pub use product::{Factor, Product, Tree};
pub use program::{Instruction, Lookup, Program, Register};
pub use schedule::{Onset, Schedule};
pub use tree::FormulaTree;
pub use written::{LineFluxes, flux_text, written_fluxes};
