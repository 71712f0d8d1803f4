//! A program that is run at every step, laid out to go straight from the amounts to its registers.

use bcsl_equations::{Batches, Lookup, Program, Register};
use bcsl_rewriting::SpeciesId;

use super::rows::Rows;

#[derive(Default)]
pub struct Routine {
    /// The totals that are one species, as most are.
    singles: Vec<(Register, SpeciesId)>,
    sums: Vec<(Register, Vec<(SpeciesId, f64)>)>,
    lookups: Vec<Lookup>,
    batches: Batches,
}

impl Routine {
    /// `members` has the species of each total, and how often each counts.
    pub fn new(program: &Program, members: &Rows<(SpeciesId, f64)>) -> Routine {
        let batches = Batches::new(&program.instructions);
        let mut routine = Routine { lookups: program.lookups.clone(), batches, ..Routine::default() };
        for &(total, register) in &program.loads {
            match members[total] {
                [(species, 1.0)] => routine.singles.push((register, species)),
                _ => routine.sums.push((register, members[total].into())),
            }
        }
        routine
    }

    #[inline(always)]
    pub fn run(&self, amounts: &[f64], registers: &mut [f64]) {
        for &(register, species) in &self.singles {
            registers[register as usize] = amounts[species as usize];
        }
        for (register, members) in &self.sums {
            registers[*register as usize] =
                members.iter().map(|&(species, copies)| copies * amounts[species as usize]).sum();
        }
        for Lookup { schedule, to, clock } in &self.lookups {
            registers[*to as usize] = schedule.value(registers[*clock as usize]);
        }
        self.batches.run(registers);
    }
}
