//! The sensitivity equations: how each amount changes with the parameters, followed step by step beside the amounts.
//!
//! The tangents S obey S' = J·S + ∂f/∂p. That is linear, so once a step has found its amounts, one solution with the
//! matrix I − hJ at those amounts gives the tangents in all directions (the staggered direct method).

use bcsl_base::sparse::add_multiple;
use twofloat::TwoFloat;

use super::bdf::history::History;
use super::evaluator::Equations;
use super::linear::Linear;
use super::rows::Rows;
use super::tolerance::Tolerance;
use crate::tangents::Tangents;

/// Incomplete factors give three digits at a time.
const ROUNDS_IF_INEXACT: usize = 2;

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
    pub fn new(equations: &Equations, registers: &Tangents) -> FluxTangents {
        let (system, mut constants) = (equations.system, Rows::default());
        for &constant in system.groups.iter().flat_map(|group| &group.constants) {
            let row = registers.row(constant as usize).iter().copied();
            constants.push(row.enumerate().filter(|(_, rate)| *rate != 0.0));
        }
        let sums = Tangents::new(system.pattern.size() - system.species, registers.width);
        FluxTangents { constants, sums, flux: vec![0.0; registers.width] }
    }

    /// Calls `take` with each reaction and the tangent of its flux, given those of the amounts.
    #[inline]
    pub fn each(&mut self, equations: &Equations, amounts: &[f64], mut take: impl FnMut(usize, &[f64])) {
        let (system, width) = (equations.system, self.flux.len());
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
                for (&unknown, &partial) in system.unknowns[reaction].iter().zip(equations.partials_of(reaction)) {
                    match (unknown as usize).checked_sub(system.species) {
                        None => add_multiple(&mut self.flux, partial, of_species(unknown)),
                        Some(sum) => add_multiple(&mut self.flux, partial, self.sums.row(sum)),
                    }
                }
                for constant in constants.clone() {
                    let slope = equations.by_scale[reaction] * equations.by_constants[constant];
                    // As with the amounts, a point at which a rate is infinitely steep is passed over.
                    for &(direction, rate) in self.constants[constant].iter().filter(|_| slope.is_finite()) {
                        self.flux[direction] += slope * rate;
                    }
                }
                take(reaction, &self.flux);
            }
        }
    }

    /// How fast the tangents of the amounts change.
    fn speeds(&mut self, equations: &Equations, amounts: &[f64], speeds: &mut [f64]) {
        let (changes, width) = (&equations.system.changes, self.flux.len());
        if equations.has_long_sums() {
            let mut sums = vec![TwoFloat::from(0.0); speeds.len()];
            self.each(equations, amounts, |reaction, flux| {
                for &(species, by) in &changes[reaction] {
                    for (sum, &flux) in sums[species as usize * width..].iter_mut().zip(flux) {
                        if by.abs() <= 2.0 { *sum += by * flux } else { *sum += TwoFloat::new_mul(by, flux) }
                    }
                }
            });
            return speeds.iter_mut().zip(sums).for_each(|(speed, sum)| *speed = sum.into());
        }
        speeds.fill(0.0);
        self.each(equations, amounts, |reaction, flux| {
            for &(species, by) in &changes[reaction] {
                add_multiple(&mut speeds[species as usize * width..][..width], by, flux);
            }
        });
    }
}

/// The tangents of the amounts, with a row for each species.
pub struct Sensitivity {
    pub history: History,
    pub fluxes: FluxTangents,
    width: usize,
    trial: Vec<f64>,
    known: Vec<f64>,
    correction: Vec<f64>,
    change: Vec<f64>,
}

impl Sensitivity {
    pub fn new(fluxes: FluxTangents, amounts: &Tangents) -> Sensitivity {
        let zeros = || vec![0.0; amounts.values.len()];
        Sensitivity {
            history: History::new(&amounts.values),
            fluxes,
            width: amounts.width,
            trial: zeros(),
            known: zeros(),
            correction: zeros(),
            change: zeros(),
        }
    }

    /// The equations have just been evaluated at the newest amounts.
    pub fn restart(&mut self, equations: &mut Equations, step: f64) {
        equations.differentiate(step);
        self.fluxes.speeds(equations, self.history.row(0), &mut self.known);
        self.history.restart(&self.known, step);
    }

    /// Solves `step × speeds(trial) = known + correction`, as the stepper does for the amounts. `known` has the weight
    /// of each row of the history, and `linear` is for this very step.
    pub fn correct(
        &mut self,
        equations: &Equations,
        linear: &mut Linear,
        step: f64,
        known: &[f64],
        weights: &[f64],
    ) -> bool {
        self.history.predict(&mut self.trial);
        self.history.combine(known, &mut self.known);
        self.correction.fill(0.0);
        for _ in 0..if equations.system.pattern.is_whole { 1 } else { ROUNDS_IF_INEXACT } {
            self.fluxes.speeds(equations, &self.trial, &mut self.change);
            for (change, known, correction) in itertools::izip!(&mut self.change, &self.known, &self.correction) {
                *change = step * *change - known - correction;
            }
            if !linear.solve_many(&mut self.change, self.width, weights) {
                return false;
            }
            add_multiple(&mut self.trial, 1.0, &self.change);
            add_multiple(&mut self.correction, 1.0, &self.change);
        }
        true
    }

    /// The largest of these changes of the tangents as a share of the allowed error, and its species.
    fn norm(&self, changes: &[f64], tolerance: &Tolerance) -> (f64, usize) {
        let mut largest = (0.0, 0);
        for (species, (changes, values)) in changes.chunks(self.width).zip(self.trial.chunks(self.width)).enumerate() {
            let mut least = largest.0 * tolerance.allowed_in_tangent(species, 0.0);
            for (change, value) in changes.iter().zip(values) {
                // Most are too small to matter, and need no division.
                if change.abs() <= least {
                    continue;
                }
                let size = change.abs() / tolerance.allowed_in_tangent(species, value.abs());
                if size.is_nan() {
                    return (f64::INFINITY, species);
                } else if size > largest.0 {
                    (largest, least) = ((size, species), size * tolerance.allowed_in_tangent(species, 0.0));
                }
            }
        }
        largest
    }

    pub fn size_of_correction(&self, tolerance: &Tolerance) -> (f64, usize) {
        self.norm(&self.correction, tolerance)
    }

    pub fn size_of_row(&self, row: usize, tolerance: &Tolerance) -> f64 {
        self.norm(self.history.row(row), tolerance).0
    }

    pub fn accept(&mut self) {
        self.history.push(&self.correction);
    }
}
