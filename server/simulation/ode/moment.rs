//! The amounts at one time, for reports and events, which must not disturb the equations' own.

use super::prepared::Ode;
use crate::model::Cause;
use crate::simulation::agenda::State;
use crate::simulation::program::Program;

pub struct Moment<'p> {
    pub ode: &'p Ode,
    pub registers: Vec<f64>,
    pub totals: Vec<f64>,
    pub amounts: Vec<f64>,
    /// The species that events have set since this was last emptied.
    pub changed: Vec<usize>,
}

impl Moment<'_> {
    /// The value of each series.
    pub fn report(&mut self, row: &mut Vec<f64>) {
        let Ode { quantities, system, counted, .. } = self.ode;
        for total in quantities.program.totals() {
            self.totals[total] = system.total(total, &self.amounts);
        }
        quantities.evaluate(&self.totals, &mut self.registers, row);
        for species in 0..counted.len() {
            for &series in &counted[species] {
                row[series] += self.amounts[species];
            }
        }
        if quantities.species {
            row.extend(&self.amounts);
        }
    }
}

impl State for Moment<'_> {
    fn evaluate(&mut self, program: &Program) -> (&[f64], &[f64]) {
        for total in program.totals() {
            self.totals[total] = self.amount(total);
        }
        program.run(&self.totals, &mut self.registers);
        (&self.registers, &self.totals)
    }

    fn registers(&mut self) -> &mut Vec<f64> {
        &mut self.registers
    }

    fn amount(&self, total: usize) -> f64 {
        self.ode.system.total(total, &self.amounts)
    }

    fn set_amount(&mut self, total: usize, amount: f64) -> Result<(), Cause> {
        for &(species, _) in &self.ode.system.members[total] {
            self.amounts[species as usize] = amount;
            self.changed.push(species as usize);
        }
        Ok(())
    }
}
