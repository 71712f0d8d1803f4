//! Lowers a smooth cost within bounds, by the trust-region reflective method (Coleman and Li 1996; Branch, Coleman and
//! Li 1999). Nothing in this folder knows of models or measurements.
//!
//! The gradient g and the Hessian H at a point give a parabola that stands in for the cost. It is trusted within a
//! radius. We try its lowest point there, move if the cost is lower, and widen or narrow the radius by how well the
//! parabola foretold the gain.
//!
//! Bounds come in as a change of scale. A coordinate that lies at the distance v from the bound that it is heading for
//! is measured in units of √v, and gets |g| more curvature. Its step is then v|g|/(vH + |g|): Newton's |g|/H far from
//! the bound, and nearly all of v close to it. So points stay strictly inside, and no list of active bounds is kept.
//!
//! Take (x − 2)²/2 for x from 0 to 1, whose Newton step always leads to 2:
//!
//! | x | g | v | step |
//! |---|---|---|---|
//! | 0.5 | −1.5 | 0.5 | 0.375 |
//! | 0.875 | −1.125 | 0.125 | 0.1125 |
//! | 0.9875 | −1.0125 | 0.0125 | 0.01235 |
//!
//! With more coordinates, a step may still cross a bound. `step.rs` then cuts it short or reflects it. `descent.rs`
//! takes the steps and decides when to stop. The variant and its numbers are those of SciPy's `least_squares`.
//!
//! This is no library's, because a likelihood with logarithms and priors is no sum of squares, and `basin` has the
//! method only for those. Its trust region for a Hessian knows no bounds, nor does that of `argmin`. That of `opt` is
//! another method, which projects inexact steps on the bounds.

mod bounds;
mod descent;
mod step;
#[cfg(test)]
mod tests;

pub use bounds::Bounds;
pub use descent::{Fault, Objective, Stopping, minimise};
pub use step::Derivatives;
