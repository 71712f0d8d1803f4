//! The sensitivity equations: how each amount changes with the parameters, followed step by step beside the amounts.
//!
//! The tangents S obey S' = J·S + ∂f/∂p. This is the right-hand side of that, which an integrator takes along its steps.

use bcsl_base::vectors::add_multiple;
use itertools::izip;
use twofloat::TwoFloat;

use super::evaluator::Evaluator;
use super::rows::Rows;
use super::system::{System, add_long};
use crate::tangents::Tangents;

/// Works out the tangents of the fluxes, from the last derivatives of the equations.
pub struct FluxTangents {
    /// For each constant of each group: the directions in which it changes, and how fast. They are few.
    constants: Rows<(usize, f64)>,
    /// By unknown after the species.
    sums: Tangents,
    flux: Vec<f64>,
}

impl FluxTangents {
    /// `registers` has the tangents of the constants.
    pub fn new(system: &System, registers: &Tangents) -> FluxTangents {
        let mut constants = Rows::default();
        for &constant in system.groups.iter().flat_map(|group| &group.constants) {
            let row = registers.row(constant as usize).iter().copied();
            constants.push(row.enumerate().filter(|(_, rate)| *rate != 0.0));
        }
        let sums = Tangents::new(system.pattern.size() - system.species, registers.width);
        FluxTangents { constants, sums, flux: vec![0.0; registers.width] }
    }

    /// Calls `take` with each reaction and the tangent of its flux, given those of the amounts.
    #[inline]
    pub fn each(&mut self, evaluator: &Evaluator, amounts: &[f64], mut take: impl FnMut(usize, &[f64])) {
        let system = evaluator.system;
        let width = self.flux.len();
        let of_species = |species: u32| &amounts[species as usize * width..][..width];
        if !self.sums.values.is_empty() {
            self.sums.values.fill(0.0);
            for &total in &system.inputs {
                let &[(unknown, _)] = &system.columns[total] else { continue };
                let Some(sum) = (unknown as usize).checked_sub(system.species) else { continue };
                for &(species, copies) in &system.members[total] {
                    add_multiple(self.sums.row_mut(sum), copies, of_species(species));
                }
            }
        }
        let mut first_constant = 0;
        for group in &system.groups {
            let constants = first_constant..first_constant + group.constants.len();
            first_constant = constants.end;
            for reaction in group.reactions.clone() {
                self.flux.fill(0.0);
                for (&unknown, &partial) in system.unknowns[reaction].iter().zip(evaluator.partials_of(reaction)) {
                    match (unknown as usize).checked_sub(system.species) {
                        None => add_multiple(&mut self.flux, partial, of_species(unknown)),
                        Some(sum) => add_multiple(&mut self.flux, partial, self.sums.row(sum)),
                    }
                }
                for constant in constants.clone() {
                    let slope = evaluator.by_scale[reaction] * evaluator.by_constants[constant];
                    // As with the amounts, a point at which a rate is infinitely steep is passed over.
                    for &(direction, rate) in self.constants[constant].iter().filter(|_| slope.is_finite()) {
                        self.flux[direction] += slope * rate;
                    }
                }
                take(reaction, &self.flux);
            }
        }
    }

    /// Adds `step` times ∂f/∂p, which is how fast the tangents of the amounts would change if they were all 0.
    pub fn add_own_effects(&self, evaluator: &Evaluator, step: f64, sums: &mut [f64]) {
        let system = evaluator.system;
        let width = self.flux.len();
        let constants = system.groups.iter().flat_map(|group| std::iter::repeat_n(group, group.constants.len()));
        for (group, directions, by_constant) in izip!(constants, self.constants.iter(), &evaluator.by_constants) {
            for &(direction, rate) in directions {
                for reaction in group.reactions.clone() {
                    let slope = evaluator.by_scale[reaction] * by_constant;
                    for &(species, by) in system.changes[reaction].iter().filter(|_| slope.is_finite()) {
                        sums[species as usize * width + direction] += by * (step * slope * rate);
                    }
                }
            }
        }
    }

    /// How fast the tangents of the amounts change.
    pub fn speeds(&mut self, evaluator: &Evaluator, amounts: &[f64], speeds: &mut [f64]) {
        let changes = &evaluator.system.changes;
        let width = self.flux.len();
        if evaluator.has_long_sums() {
            let mut sums = vec![TwoFloat::from(0.0); speeds.len()];
            self.each(evaluator, amounts, |reaction, flux| {
                for &(species, by) in &changes[reaction] {
                    for (sum, &flux) in sums[species as usize * width..].iter_mut().zip(flux) {
                        add_long(sum, by, flux);
                    }
                }
            });
            for (speed, sum) in speeds.iter_mut().zip(sums) {
                *speed = sum.into();
            }
            return;
        }
        speeds.fill(0.0);
        self.each(evaluator, amounts, |reaction, flux| {
            for &(species, by) in &changes[reaction] {
                add_multiple(&mut speeds[species as usize * width..][..width], by, flux);
            }
        });
    }
}
