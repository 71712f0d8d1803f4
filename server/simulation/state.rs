//! What events and switches see of a run.

use bcsl_equations::Program;

use super::obstacle::Cause;

/// A run at one moment.
pub trait State {
    /// Runs a program on the present amounts, and gives the registers and the totals.
    fn evaluate(&mut self, program: &Program) -> (&[f64], &[f64]);
    fn registers(&mut self) -> &mut [f64];
    /// Of the species that match a pattern, in the model's unit.
    fn amount(&self, total: usize) -> f64;
    fn set_amount(&mut self, total: usize, amount: f64) -> Result<(), Cause>;
}
