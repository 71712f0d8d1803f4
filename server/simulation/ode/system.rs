//! The equations of a network, prepared once for any values of its parameters.
//!
//! `bcsl_equations` gives each reaction's flux as a weight, times a *scale* that a whole group of reactions shares, times
//! its reactants. Here the scales are compiled, and the rest is laid out for evaluation. A rule is *held back* if a
//! reactant is divided by a total plus ε.
//!
//! A scale that depends on a total would tie each of its reactions to each species in that total. So in the Jacobian,
//! a total of many species is an unknown of its own, after the species, and the reactions are tied to that one column.

use std::ops::Range;

use bcsl_analysis::Network;
use bcsl_base::sparse::Pattern;
use bcsl_equations::{Equations, Formulas, Law};
use bcsl_model::{Model, RateOptions};
use bcsl_rewriting::SpeciesId;
use itertools::Itertools;
use smallvec::SmallVec;
use twofloat::TwoFloat;

use super::routine::Routine;
use super::rows::Rows;
use crate::compile::compile;
use crate::factored::Factored;
use crate::obstacle::{Cause, Obstacle};
use crate::tape::{Switches, Tape};
use bcsl_equations::{Program, Register};

/// A total of more species than this is an unknown of its own.
const MOST_INLINED: usize = 4;
const MOST_ENTRIES: usize = 40_000_000;
/// Whole LU factors may take this many operations for each entry of the matrix, and this many in any case.
const WORK_PER_ENTRY: usize = 30;
const BASE_WORK: usize = 2_000_000;

/// The reactions that share a scale.
pub struct Group {
    pub line: usize,
    /// Its index among the model's rules.
    pub rule: usize,
    pub scale: Register,
    /// The instructions of the scale alone, to differentiate.
    pub program: Program,
    /// The constants that the scale is made of.
    pub constants: Vec<Register>,
    /// Whether the scale is more than a product of totals.
    pub is_nonlinear: bool,
    /// Whether a reactant's total was not cancelled.
    pub is_held: bool,
    /// The distinct totals that the fluxes depend on, sorted.
    pub inputs: SmallVec<[usize; 2]>,
    pub reactions: Range<usize>,
}

/// Copies of one reactant in a flux.
#[derive(Clone, Copy, PartialEq)]
pub struct Factor {
    pub species: SpeciesId,
    pub power: u32,
    /// The total that each copy is divided by, unless that was cancelled.
    pub divisor: Option<u32>,
}

/// A reaction whose flux is its weight times its scale times two amounts. Most are.
pub struct Simple {
    pub reaction: u32,
    pub scale: Register,
    /// The place after the last species stands for an amount of 1.
    pub reactants: [u32; 2],
    pub weight: f64,
}

/// By how much each firing of a reaction changes a species.
pub struct Change {
    pub reaction: u32,
    pub species: SpeciesId,
    pub by: f64,
}

#[derive(Default)]
pub struct System {
    pub species: usize,
    pub groups: Vec<Group>,
    /// These three are by reaction.
    pub weights: Vec<f64>,
    pub factors: Rows<Factor>,
    pub changes: Rows<(SpeciesId, f64)>,
    /// The same changes by species, each with its reaction.
    pub causes: Rows<(u32, f64)>,
    /// And all in one list.
    pub terms: Vec<Change>,
    /// By reaction: the unknown of each derivative of its flux.
    pub unknowns: Rows<u32>,
    pub simple: Vec<Simple>,
    /// The groups whose reactions are not simple.
    pub others: Vec<usize>,
    /// By total: each species in it, and how often it counts.
    pub members: Rows<(SpeciesId, f64)>,
    /// By total: the unknowns that it is the sum of, which are those species or its own.
    pub columns: Rows<(u32, f64)>,
    /// The totals that any flux depends on.
    pub inputs: Vec<usize>,
    /// The instructions of all scales.
    pub program: Program,
    pub routine: Routine,
    /// The totals that a reactant is divided by.
    pub divisors: Vec<usize>,
    /// The program with the switches in them, and those switches. While a step is taken, they keep their values.
    pub live_program: Program,
    pub switches: Vec<Register>,
    pub pattern: Pattern,
    /// The place in the matrix of each term of the Jacobian, in the order of `unknowns`.
    pub places: Vec<u32>,
    /// The place and the coefficient of each species in the row of a total that is an unknown.
    pub sums: Vec<(u32, f64)>,
}

impl System {
    /// Whatever else is to be evaluated is on the tape already.
    pub fn new(model: &Model, network: &Network, rates: RateOptions, tape: &mut Tape) -> Result<System, Obstacle> {
        let mut system = System { species: network.table.len(), ..System::default() };
        let equations = Equations::new(model, network, rates.sharing, Formulas::Opened);
        for (at, reactions) in equations.rules() {
            let rate = model.known_rate(at, rates)?;
            // The names in it must be on the tape even if they cancel, for `--set` and for the words of an error.
            let whole = compile(tape, model, &rate);
            for law in equations.laws(at, reactions, &rate) {
                let scale = if law.scale == rate { whole } else { simplified(model, &law, tape) };
                system.add_group(model, at.line, &law, scale, tape);
            }
        }
        for pattern in &tape.patterns {
            system.members.push(network.matching(pattern).into_iter().map(|species| (species, 1.0)));
        }
        system.inputs = system.groups.iter().flat_map(|group| &group.inputs).copied().sorted().dedup().collect();
        system.program = tape.program(system.groups.iter().map(|group| group.scale), Switches::Frozen);
        system.routine = Routine::new(&system.program, &system.members);
        let divisors = system.factors.iter().flatten().filter_map(|factor| factor.divisor);
        system.divisors = divisors.map(|total| total as usize).sorted().dedup().collect();
        system.switches = tape.switches(system.groups.iter().map(|group| group.scale));
        if !system.switches.is_empty() {
            system.live_program = tape.program(system.groups.iter().map(|group| group.scale), Switches::Live);
        }
        system.sort_out_simple();
        system.list_causes();
        system.lay_out_jacobian()?;
        Ok(system)
    }

    fn add_group(&mut self, model: &Model, line: usize, law: &Law, scale: Register, tape: &mut Tape) {
        let divisors = law.divisors.iter().map(|divisor| tape.pattern(model, &divisor.pattern)).collect_vec();
        let program = tape.program([scale], Switches::Frozen);
        self.groups.push(Group {
            line,
            rule: law.reactions[0].rule,
            scale,
            is_nonlinear: Factored::new(tape, scale).remainder.is_some(),
            is_held: !divisors.is_empty(),
            inputs: program.totals().chain(divisors.iter().copied()).sorted().dedup().collect(),
            constants: tape.constants(&program, scale),
            program,
            reactions: self.weights.len()..self.weights.len() + law.reactions.len(),
        });
        for reaction in law.reactions {
            let flux = law.flux(reaction);
            self.weights.push(flux.weight);
            self.factors.push(flux.reactants.iter().dedup_with_count().map(|(copies, reactant)| Factor {
                species: reactant.species,
                power: copies as u32,
                divisor: reactant.divisor.map(|index| divisors[index] as u32),
            }));
            self.changes.push(reaction.changes().map(|(species, by)| (species, f64::from(by))));
        }
    }

    fn list_causes(&mut self) {
        let mut by_species = vec![Vec::new(); self.species];
        for (reaction, changes) in self.changes.iter().enumerate() {
            for &(species, by) in changes {
                by_species[species as usize].push((reaction as u32, by));
                self.terms.push(Change { reaction: reaction as u32, species, by });
            }
        }
        for causes in by_species {
            self.causes.push(causes);
        }
    }

    fn sort_out_simple(&mut self) {
        for (index, group) in self.groups.iter().enumerate() {
            let order: u32 = self.factors[group.reactions.start].iter().map(|factor| factor.power).sum();
            if group.is_held || order > 2 {
                self.others.push(index);
                continue;
            }
            for reaction in group.reactions.clone() {
                let factors = self.factors[reaction].iter();
                let mut each = factors.flat_map(|factor| std::iter::repeat_n(factor.species, factor.power as usize));
                let reactants = [each.next(), each.next()].map(|species| species.unwrap_or(self.species as u32));
                let weight = self.weights[reaction];
                self.simple.push(Simple { reaction: reaction as u32, scale: group.scale, reactants, weight });
            }
        }
    }

    fn lay_out_jacobian(&mut self) -> Result<(), Obstacle> {
        let mut size = self.species as u32;
        let mut sums = Vec::new();
        for total in 0..self.members.len() {
            let members = &self.members[total];
            if self.inputs.binary_search(&total).is_err() {
                self.columns.push([]);
            } else if members.len() <= MOST_INLINED {
                self.columns.push(members.iter().copied());
            } else {
                self.columns.push([(size, 1.0)]);
                sums.extend(members.iter().map(|&(species, copies)| (size, species, copies)));
                size += 1;
            }
        }
        let mut terms = 0;
        for group in &self.groups {
            let of_totals: usize = group.inputs.iter().map(|&total| self.columns[total].len()).sum();
            for reaction in group.reactions.clone() {
                terms += (self.factors[reaction].len() + of_totals) * self.changes[reaction].len().max(1);
            }
        }
        if terms > MOST_ENTRIES {
            return Err(Cause::EquationsTooLarge.into());
        }
        let mut entries = Vec::with_capacity(terms);
        for group in &self.groups {
            let of_totals = group.inputs.iter().flat_map(|&total| &self.columns[total]).map(|(column, _)| *column);
            for reaction in group.reactions.clone() {
                self.unknowns.push(self.factors[reaction].iter().map(|factor| factor.species).chain(of_totals.clone()));
                for &column in &self.unknowns[reaction] {
                    entries.extend(self.changes[reaction].iter().map(|&(row, _)| (row, column)));
                }
            }
        }
        let in_sums = sums.iter().map(|&(row, column, _)| (row, column));
        let distinct = entries.iter().copied().chain(in_sums).sorted_unstable().dedup().collect_vec();
        self.pattern = Pattern::new(size as usize, &distinct, BASE_WORK + WORK_PER_ENTRY * distinct.len());
        self.places = entries.into_iter().map(|(row, column)| self.pattern.place(row, column)).collect();
        self.sums = sums.into_iter().map(|(row, column, copies)| (self.pattern.place(row, column), copies)).collect();
        Ok(())
    }

    pub fn group_of(&self, reaction: usize) -> &Group {
        &self.groups[self.groups.partition_point(|group| group.reactions.end <= reaction)]
    }

    /// How fast each amount changes under these fluxes, with twice the digits.
    pub fn sum_long(&self, fluxes: &[f64], speeds: &mut [TwoFloat]) {
        speeds.fill(0.0.into());
        for (reaction, &flux) in fluxes.iter().enumerate() {
            for &(species, by) in &self.changes[reaction] {
                add_long(&mut speeds[species as usize], by, flux);
            }
        }
    }

    #[inline(always)]
    pub fn total(&self, total: usize, amounts: &[f64]) -> f64 {
        match &self.members[total] {
            &[(species, copies)] => copies * amounts[species as usize],
            members => members.iter().map(|&(species, copies)| copies * amounts[species as usize]).sum(),
        }
    }
}

/// Adds what a flux makes of a species, without rounding.
#[inline(always)]
pub fn add_long(sum: &mut TwoFloat, by: f64, flux: f64) {
    // Doubling is exact, and a long product is dear.
    if by.abs() <= 2.0 { *sum += by * flux } else { *sum += TwoFloat::new_mul(by, flux) }
}

/// Cancelling leaves gaps, as in `k*1*[E::c]*2`, which would cost instructions at each evaluation.
fn simplified(model: &Model, law: &Law, tape: &mut Tape) -> Register {
    let scale = compile(tape, model, &law.scale);
    Factored::new(tape, scale).product(tape)
}
