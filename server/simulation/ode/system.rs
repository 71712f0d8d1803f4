//! The equations of a network, prepared once for any values of its parameters.
//!
//! A reaction's flux is `rate × weight × ∏ x(reactant)/([pattern] + ε)`. The rate is the same for a whole rule. A total
//! that is a factor of it is cancelled against its divisor, and what is left is the rule's *scale*. So for
//! `A::c + B::c => C::c @ k*[A::c]*[B::c]` the scale is `k`, and the flux is `k × x(A) × x(B)`. For
//! `A::c => C::c @ k`, nothing cancels, and the flux is `k × x(A)/([A::c] + ε)`: the rule is *held back* as A runs out.
//! Under `mass(k)` the scale is `k` and nothing is divided, and a `flux` is its scale alone.
//!
//! A scale that depends on a total would tie each of its reactions to each species in that total. So in the Jacobian,
//! a total of many species is an unknown of its own, after the species, and the reactions are tied to that one column.

use std::ops::Range;

use bcsl_analysis::{Network, NetworkReaction};
use bcsl_base::sparse::Pattern;
use bcsl_model::{Kinetics, Model, RateOptions, RuleAt, Sharing};
use bcsl_rewriting::SpeciesId;
use itertools::Itertools;
use smallvec::SmallVec;
use twofloat::TwoFloat;

use super::rows::Rows;
use crate::law::Law;
use crate::obstacle::{Cause, Obstacle};
use crate::program::{Program, Register};
use crate::tape::{Switches, Tape};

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
    /// The steps of the scale alone, to differentiate.
    pub program: Program,
    /// The constants that the scale is made of.
    pub constants: Vec<Register>,
    /// Whether the scale is more than a product of totals.
    pub is_curved: bool,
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
    /// The steps of all scales.
    pub program: Program,
    /// The same with the switches in them, and those switches. While a step is taken, they keep their values.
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
        let rules = model.rules().collect_vec();
        for reactions in network.by_rule() {
            system.add_rule(model, network, rules[reactions[0].rule], reactions, rates, tape)?;
        }
        for pattern in &tape.patterns {
            system.members.push(network.matching(pattern).into_iter().map(|species| (species, 1.0)));
        }
        system.inputs = system.groups.iter().flat_map(|group| &group.inputs).copied().sorted().dedup().collect();
        system.program = tape.program(system.groups.iter().map(|group| group.scale), Switches::Frozen);
        system.switches = tape.switches(system.groups.iter().map(|group| group.scale));
        if !system.switches.is_empty() {
            system.live_program = tape.program(system.groups.iter().map(|group| group.scale), Switches::Live);
        }
        system.sort_out_simple();
        let mut causes = vec![Vec::new(); system.species];
        for reaction in 0..system.weights.len() {
            system.changes[reaction]
                .iter()
                .for_each(|&(species, by)| causes[species as usize].push((reaction as u32, by)));
        }
        causes.into_iter().for_each(|own| system.causes.push(own));
        system.lay_out_jacobian()?;
        Ok(system)
    }

    fn add_rule(
        &mut self,
        model: &Model,
        network: &Network,
        at: RuleAt,
        reactions: &[NetworkReaction],
        rates: RateOptions,
        tape: &mut Tape,
    ) -> Result<(), Obstacle> {
        let kinetics = at.rule.kinetics;
        if kinetics == Kinetics::Flux && at.rule.backward {
            return Ok(());
        }
        let rate = tape.formula(model, &model.known_rate(at, rates)?);
        let whole_law = Law::new(tape, rate);
        let is_each = rates.sharing == Sharing::Each && kinetics == Kinetics::Plain;
        for group in reactions.chunks(if is_each { 1 } else { reactions.len() }) {
            let mut divisors: SmallVec<[usize; 2]> = if kinetics != Kinetics::Plain {
                SmallVec::new()
            } else if group.len() < reactions.len() {
                group[0].reactants.iter().map(|&species| tape.pattern(model, &network.table.complex(species))).collect()
            } else {
                at.rule.left.iter().map(|term| tape.pattern(model, &term.complex)).collect()
            };
            let mut law = whole_law.clone();
            divisors.retain(|divisor| !law.cancel(*divisor));
            let scale = if law.factors.len() == whole_law.factors.len() { rate } else { law.product(tape) };
            let program = tape.program([scale], Switches::Frozen);
            self.groups.push(Group {
                line: at.line,
                rule: group[0].rule,
                scale,
                is_curved: law.rest.is_some(),
                is_held: !divisors.is_empty(),
                inputs: program.totals().chain(divisors.iter().copied()).sorted().dedup().collect(),
                constants: tape.constants(&program, scale),
                program,
                reactions: self.weights.len()..self.weights.len() + group.len(),
            });
            for reaction in group {
                let is_flux = kinetics == Kinetics::Flux;
                self.weights.push(if is_each || is_flux { 1.0 } else { reaction.weight });
                self.factors.push(factors(if is_flux { &[] } else { &reaction.reactants }, &divisors, network, tape));
                self.changes.push(reaction.changes().map(|(species, by)| (species, f64::from(by))));
            }
        }
        Ok(())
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
                let (scale, weight) = (group.scale, self.weights[reaction]);
                self.simple.push(Simple { reaction: reaction as u32, scale, reactants, weight });
            }
        }
    }

    fn lay_out_jacobian(&mut self) -> Result<(), Obstacle> {
        let (mut size, mut sums) = (self.species as u32, Vec::new());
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

    /// How fast each amount changes under these fluxes, with twice the digits.
    pub fn sum_long(&self, fluxes: &[f64], speeds: &mut [TwoFloat]) {
        speeds.fill(0.0.into());
        for (reaction, &flux) in fluxes.iter().enumerate() {
            for &(species, by) in &self.changes[reaction] {
                // Doubling is exact, and a long product is dear.
                if by.abs() <= 2.0 {
                    speeds[species as usize] += by * flux;
                } else {
                    speeds[species as usize] += TwoFloat::new_mul(by, flux);
                }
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

/// Puts each divisor under a reactant that is part of it. Each quotient is then at most 1, so that sixty of them
/// neither overflow nor underflow.
fn factors(reactants: &[SpeciesId], divisors: &[usize], network: &Network, tape: &Tape) -> Vec<Factor> {
    let mut single = reactants.iter().map(|&species| Factor { species, power: 1, divisor: None }).collect_vec();
    for (copies, &divisor) in divisors.iter().sorted().dedup_with_count() {
        let is_part = |factor: &Factor| network.table.matches(&tape.patterns[divisor], factor.species);
        let free = single.iter_mut().filter(|factor| factor.divisor.is_none());
        for factor in free.sorted_by_cached_key(|factor| !is_part(factor)).take(copies) {
            factor.divisor = Some(divisor as u32);
        }
    }
    let counted = single.into_iter().dedup_with_count();
    counted.map(|(power, factor)| Factor { power: power as u32, ..factor }).collect()
}
