//! The model's own units, which every number is converted to, and the dimension of each name and expression.

pub mod choices;
mod demand;
mod inference;
mod operand;
mod section;
mod solver;
mod system;
mod unbracketed;
mod walk;
mod words;
mod writing;

pub use demand::{Demand, Part, Site};
pub use inference::{Inference, Inferred, Mismatch};
pub(crate) use section::read_section;
pub use solver::{Solver, Term, Variable};
pub use system::{Unconvertible, Units};
pub use writing::LineUnit;
