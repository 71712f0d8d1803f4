//! The right-hand side of the equations, and its Jacobian.
//!
//! A reaction's flux is `rate × weight × ∏ x(reactant)/([pattern] + ε)`. All but the weight and the reactants' amounts
//! is the same for a whole rule, and is worked out once as its *scale*. A total that is a factor of the rate is
//! cancelled against its divisor, so under mass action the scale is a constant.
//!
//! A scale that depends on a total would tie each of its reactions to each species in that total. So a total of many
//! species is an unknown of its own, after the species, and the reactions are tied to that one column instead.

use std::cell::LazyCell;
use std::ops::Range;

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use crate::analysis::Network;
use crate::model::{Model, Obstacle, RateOptions, Sharing};
use crate::rewriting::SpeciesId;
use crate::simulation::law::{Law, Patterns};
use crate::simulation::program::Program;

/// In molecules. It makes a rule stop as a reactant runs out, even if its rate does not fall.
pub const EPSILON: f64 = 1e-9;
/// A total of more species than this is an unknown of its own.
const MOST_INLINED: usize = 4;
const MOST_ENTRIES: usize = 40_000_000;

/// The reactions that share a scale.
struct Group {
    line: usize,
    /// Without the cancelled factors.
    law: Law,
    /// The same, to differentiate.
    program: Program,
    /// The reactants' totals that were not cancelled.
    divisors: SmallVec<[usize; 2]>,
    /// If there is one reaction, the places of the reactants whose totals were cancelled.
    cancelled: SmallVec<[usize; 2]>,
    /// The distinct totals that the scale depends on, sorted.
    inputs: SmallVec<[usize; 2]>,
    reactions: Range<usize>,
    /// How many reactants each reaction has, and where they start.
    order: usize,
    first_reactant: usize,
}

#[derive(Clone, Copy)]
struct Change {
    unknown: u32,
    /// Times the reaction's weight.
    by: f64,
}

#[derive(Default)]
struct Total {
    species: Vec<SpeciesId>,
    /// The unknowns that it is the sum of: those species, or its own.
    columns: Vec<u32>,
}

#[derive(Default)]
pub struct System {
    pub size: usize,
    species: usize,
    pub epsilon: f64,
    groups: Vec<Group>,
    /// By pattern; empty for one that no scale depends on.
    totals: Vec<Total>,
    reactants: Vec<SpeciesId>,
    changes: Vec<Change>,
    /// Where each reaction's changes start, and where the last end.
    change_starts: Vec<u32>,
}

/// What the product of a reaction's reactants is multiplied by.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Plain(f64),
    /// The rule stops as a reactant runs out, so amounts below zero count as zero.
    HeldBack(f64),
    /// A negative rate on a rule with one reaction: this is the flux itself.
    Backwards(f64),
}

impl System {
    /// The error is none if it is too large.
    pub fn new(model: &Model, network: &Network, rates: RateOptions, unit: f64) -> Result<System, Option<Obstacle>> {
        let (rules, mut patterns, species) = (model.rules().collect_vec(), Patterns::default(), network.table.len());
        let mut system =
            System { size: species, species, epsilon: EPSILON * unit, change_starts: vec![0], ..System::default() };
        let mut count = 0;
        for reactions in network.by_rule() {
            let at = rules[reactions[0].rule];
            let law = Law::new(model, &model.known_rate(at, rates)?, &mut patterns);
            for group in reactions.chunks(if rates.sharing == Sharing::Each { 1 } else { reactions.len() }) {
                let mut divisors: SmallVec<_> = match reactions.len() > group.len() {
                    true => group[0]
                        .reactants
                        .iter()
                        .map(|&species| patterns.number(model, &network.table.complex(species)))
                        .collect(),
                    false => at.rule.left.iter().map(|term| patterns.number(model, &term.complex)).collect(),
                };
                let mut law = law.clone();
                divisors.retain(|divisor| {
                    law.factors.iter().position(|factor| factor == divisor).map(|at| law.factors.remove(at)).is_none()
                });
                let mut cancelled: SmallVec<_> = (0..at.rule.left.len()).filter(|_| group.len() == 1).collect();
                for &divisor in &divisors {
                    let is_it =
                        |&place: &usize| network.table.matches(&patterns.list[divisor], group[0].reactants[place]);
                    if let Some(at) = cancelled.iter().position(is_it) {
                        cancelled.remove(at);
                    }
                }
                let inputs = law.totals().chain(divisors.iter().copied()).sorted().dedup().collect();
                let (program, order, first_reactant) =
                    (law.clone().into_program(), at.rule.left.len(), system.reactants.len());
                system.groups.push(Group {
                    line: at.line,
                    law,
                    program,
                    divisors,
                    cancelled,
                    inputs,
                    reactions: count..count + group.len(),
                    order,
                    first_reactant,
                });
                system.reactants.extend(group.iter().flat_map(|reaction| &reaction.reactants));
                count += group.len();
            }
        }
        system.totals.resize_with(patterns.list.len(), Total::default);
        let mut sums_of = vec![SmallVec::<[u32; 2]>::new(); species];
        for total in system.groups.iter().flat_map(|group| &group.inputs).copied().unique() {
            let species = network.matching(&patterns.list[total]);
            let own = (species.len() > MOST_INLINED).then_some(system.size as u32);
            species.iter().for_each(|&species| sums_of[species as usize].extend(own));
            system.size += usize::from(own.is_some());
            system.totals[total] = Total { columns: own.map_or_else(|| species.clone(), |own| vec![own]), species };
        }
        let weights =
            network.reactions.iter().map(|reaction| if rates.sharing == Sharing::Each { 1.0 } else { reaction.weight });
        for (reaction, weight) in network.reactions.iter().zip(weights) {
            let sums = reaction
                .changes()
                .flat_map(|(species, by)| sums_of[species as usize].iter().map(move |&sum| (sum, by)));
            let sums =
                sums.sorted_unstable().coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) });
            let all = reaction.changes().chain(sums.filter(|(_, by)| *by != 0));
            system.changes.extend(all.map(|(unknown, by)| Change { unknown, by: f64::from(by) * weight }));
            system.change_starts.push(system.changes.len() as u32);
            (system.changes.len() <= MOST_ENTRIES).then_some(()).ok_or(None)?;
        }
        let entries = system.groups.iter().map(|group| {
            let columns =
                group.order + group.inputs.iter().map(|&total| system.totals[total].columns.len()).sum::<usize>();
            columns * (system.change_starts[group.reactions.end] - system.change_starts[group.reactions.start]) as usize
        });
        if entries.sum::<usize>() > MOST_ENTRIES { Err(None) } else { Ok(system) }
    }

    /// The unknowns, from the species' amounts.
    pub fn with_totals(&self, amounts: &[f64]) -> Vec<f64> {
        let mut unknowns = amounts.iter().copied().pad_using(self.size, |_| 0.0).collect_vec();
        for (total, value) in
            self.totals.iter().zip(self.sums(amounts)).filter(|(total, _)| total.species.len() > MOST_INLINED)
        {
            unknowns[total.columns[0] as usize] = value;
        }
        unknowns
    }

    /// From the species even where a total is an unknown, so that rounding cannot set the two apart.
    fn sums(&self, x: &[f64]) -> SmallVec<[f64; 64]> {
        self.totals.iter().map(|total| total.species.iter().map(|&species| x[species as usize]).sum()).collect()
    }

    fn reactants(&self, group: &Group, reaction: usize) -> &[SpeciesId] {
        &self.reactants[group.first_reactant + (reaction - group.reactions.start) * group.order..][..group.order]
    }

    fn changes(&self, reaction: usize) -> &[Change] {
        &self.changes[self.change_starts[reaction] as usize..self.change_starts[reaction + 1] as usize]
    }

    #[inline]
    fn scale(&self, group: &Group, x: &[f64], totals: &[f64]) -> Scale {
        let scale = group.law.value(totals);
        if !scale.is_finite() {
            let lacks = |reaction| self.reactants(group, reaction).iter().any(|&species| x[species as usize] <= 0.0);
            return Scale::Plain(if group.reactions.clone().all(lacks) { 0.0 } else { scale });
        } else if group.divisors.is_empty() {
            return Scale::Plain(scale);
        }
        let reactants = self.reactants(group, group.reactions.start);
        let rate = || group.cancelled.iter().fold(scale, |rate, &place| rate * x[reactants[place] as usize]);
        match (group.reactions.len() == 1).then(rate) {
            Some(rate) if rate < 0.0 => Scale::Backwards(rate),
            _ => Scale::HeldBack(
                group.divisors.iter().fold(scale, |scale, &total| scale / (totals[total].max(0.0) + self.epsilon)),
            ),
        }
    }

    #[inline]
    fn flux(scale: Scale, reactants: &[SpeciesId], x: &[f64]) -> f64 {
        match scale {
            Scale::Plain(scale) => reactants.iter().fold(scale, |flux, &species| flux * x[species as usize]),
            Scale::HeldBack(scale) => {
                reactants.iter().fold(scale, |flux, &species| flux * x[species as usize].max(0.0))
            }
            Scale::Backwards(flux) => flux,
        }
    }

    pub fn derivative(&self, x: &[f64], slopes: &mut [f64]) {
        slopes.fill(0.0);
        let totals = self.sums(x);
        for group in &self.groups {
            let scale = self.scale(group, x, &totals);
            for reaction in group.reactions.clone() {
                let flux = System::flux(scale, self.reactants(group, reaction), x);
                self.changes(reaction).iter().for_each(|change| slopes[change.unknown as usize] += change.by * flux);
            }
        }
    }

    /// Calls `visit` with the row, column and value of each term of the Jacobian, always the same in the same order.
    pub fn jacobian(&self, x: &[f64], mut visit: impl FnMut(u32, u32, f64)) {
        let totals = self.sums(x);
        for group in &self.groups {
            let scale = self.scale(group, x, &totals);
            let mut by_input: SmallVec<[f64; 8]> = smallvec![0.0; group.inputs.len()];
            let mut add =
                |total: usize, slope: f64| by_input[group.inputs.partition_point(|&input| input < total)] += slope;
            let held = |total: usize| totals[total].max(0.0) + self.epsilon;
            let divisor: f64 = if let Scale::HeldBack(_) = scale {
                group.divisors.iter().map(|&total| held(total)).product()
            } else {
                1.0
            };
            group.program.derivatives(&totals, |total, slope| add(total, slope / divisor));
            if let Scale::HeldBack(scale) = scale {
                group
                    .divisors
                    .iter()
                    .filter(|&&total| totals[total] >= 0.0)
                    .for_each(|&total| add(total, -scale / held(total)));
            }
            let (factor, floor) = match scale {
                Scale::Plain(scale) => (scale, f64::NEG_INFINITY),
                Scale::HeldBack(scale) => (scale, 0.0),
                Scale::Backwards(_) => (group.law.value(&totals), f64::NEG_INFINITY),
            };
            for reaction in group.reactions.clone() {
                let reactants = self.reactants(group, reaction);
                let mut column = |column: u32, slope: f64| {
                    let slope = if slope.is_finite() { slope } else { 0.0 };
                    self.changes(reaction).iter().for_each(|change| visit(change.unknown, column, change.by * slope));
                };
                let counts = |place: usize| !matches!(scale, Scale::Backwards(_)) || group.cancelled.contains(&place);
                let product_but = |but: usize| {
                    let others = reactants.iter().enumerate().filter(|(place, _)| *place != but && counts(*place));
                    others.map(|(_, &species)| x[species as usize].max(floor)).product::<f64>()
                };
                for (place, &species) in reactants.iter().enumerate() {
                    column(
                        species,
                        if counts(place) && x[species as usize] >= floor { factor * product_but(place) } else { 0.0 },
                    );
                }
                for (&total, slope) in group.inputs.iter().zip(&by_input) {
                    self.totals[total]
                        .columns
                        .iter()
                        .for_each(|&unknown| column(unknown, slope * product_but(usize::MAX)));
                }
            }
        }
    }

    /// Whether a reactant has all but run out under a rate that does not fall with it. The Jacobian is then of the order
    /// of 1/ε, and changes by as much from one step to the next.
    pub fn runs_dry(&self, x: &[f64], duration: f64) -> bool {
        let totals = LazyCell::new(|| self.sums(x));
        let is_dry = |group: &Group, total: usize| {
            let left = totals[total].abs() + self.epsilon;
            let factors = |reaction| {
                self.reactants(group, reaction).iter().map(|&species| x[species as usize].max(1.0)).product::<f64>()
            };
            let most_rate = || group.law.value(&totals) * group.reactions.clone().map(factors).sum::<f64>();
            left < 1e5 * self.epsilon && most_rate() * duration > 1e3 * left
        };
        self.groups.iter().any(|group| group.divisors.iter().any(|&total| is_dry(group, total)))
    }

    /// The line of the rule with the largest flux, the largest species that it changes, and the flux.
    pub fn fastest(&self, x: &[f64]) -> (Option<usize>, Option<SpeciesId>, f64) {
        let totals = self.sums(x);
        let fluxes = self.groups.iter().flat_map(|group| {
            let scale = self.scale(group, x, &totals);
            let changing = group.reactions.clone().filter(|&reaction| !self.changes(reaction).is_empty());
            changing.map(move |reaction| {
                (group.line, reaction, System::flux(scale, self.reactants(group, reaction), x).abs())
            })
        });
        let Some((line, reaction, flux)) = fluxes.max_by(|a, b| a.2.total_cmp(&b.2)) else { return (None, None, 0.0) };
        let changed = self
            .changes(reaction)
            .iter()
            .map(|change| change.unknown)
            .filter(|&unknown| (unknown as usize) < self.species);
        (Some(line), changed.max_by(|&a, &b| x[a as usize].abs().total_cmp(&x[b as usize].abs())), flux)
    }
}
