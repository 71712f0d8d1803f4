//! The amounts at one time, for reports and events, which must not disturb those that the integrator works with.

use bcsl_base::vectors::add_multiple;

use super::evaluator::Evaluator;
use super::prepared::{Ode, Watches};
use super::sensitivity::FluxTangents;
use super::tolerance::EXTINCT;
use crate::clock::TIME;
use crate::obstacle::Cause;
use crate::state::State;
use crate::tangents::Tangents;
use bcsl_equations::Program;

#[derive(Clone)]
pub struct Moment<'p> {
    pub ode: &'p Ode,
    pub registers: Vec<f64>,
    pub totals: Vec<f64>,
    pub amounts: Vec<f64>,
    /// Of the amounts.
    pub tangents: Tangents,
    /// The species that events have set since this was last emptied.
    pub changed: Vec<usize>,
}

impl Moment<'_> {
    /// The value of each series.
    pub fn report(&mut self, evaluator: &mut Evaluator, row: &mut Vec<f64>) {
        let Ode { quantities, reporting, counted, uses, .. } = self.ode;
        if !uses.is_empty() {
            // It has no digits left, and its logarithm would pass for a true one.
            for amount in self.amounts.iter_mut().filter(|amount| amount.abs() < EXTINCT) {
                *amount = 0.0;
            }
        }
        reporting.run(&self.amounts, &mut self.registers);
        quantities.start_row(&self.registers, row);
        for species in 0..counted.len() {
            for &series in &counted[species] {
                row[series] += self.amounts[species];
            }
        }
        if quantities.species {
            row.extend(&self.amounts);
        }
        if !quantities.fluxes.is_empty() {
            evaluator.find_fluxes(self.registers[TIME as usize], &self.amounts);
            self.ode.each_reported_flux(|series, reactions, sign| {
                row[series] += sign * evaluator.fluxes[reactions].iter().sum::<f64>();
            });
        }
    }

    /// After `report`: the tangent of each series. `registers` has those of the constants.
    pub fn report_tangents(
        &self,
        registers: &mut Tangents,
        evaluator: &mut Evaluator,
        fluxes: &mut FluxTangents,
    ) -> Tangents {
        let Ode { quantities, counted, .. } = self.ode;
        self.carry(&quantities.program, &self.tangents, registers);
        let mut series = Tangents::new(quantities.series.len(), registers.width);
        for (index, &formula) in quantities.formulas.iter().enumerate() {
            series.row_mut(index).copy_from_slice(registers.row(formula as usize));
        }
        for species in 0..counted.len() {
            for &index in &counted[species] {
                add_multiple(series.row_mut(index), 1.0, self.tangents.row(species));
            }
        }
        if quantities.species {
            series.values.extend(&self.tangents.values);
        }
        if !quantities.fluxes.is_empty() {
            let mut by_reaction = Tangents::new(evaluator.fluxes.len(), registers.width);
            evaluator.find_partials();
            fluxes.each(evaluator, &self.tangents.values, |reaction, tangent| {
                by_reaction.row_mut(reaction).copy_from_slice(tangent);
            });
            self.ode.each_reported_flux(|index, reactions, sign| {
                for reaction in reactions {
                    add_multiple(series.row_mut(index), sign, by_reaction.row(reaction));
                }
            });
        }
        series
    }

    /// Carries tangents of the amounts through a program that has been run at this moment.
    pub fn carry(&self, program: &Program, amounts: &Tangents, registers: &mut Tangents) {
        for &(total, register) in &program.loads {
            let row = registers.row_mut(register as usize);
            row.fill(0.0);
            for &(species, copies) in &self.ode.system.members[total] {
                add_multiple(row, copies, amounts.row(species as usize));
            }
        }
        registers.carry_through(program, &self.registers);
    }

    pub fn set_switches(&mut self, watches: &Watches) {
        self.evaluate(&watches.timers.all.program);
        self.evaluate(&watches.thresholds.all.program);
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

    fn registers(&mut self) -> &mut [f64] {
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
