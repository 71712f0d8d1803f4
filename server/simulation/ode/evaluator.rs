//! The right-hand side of the equations and its Jacobian, for one set of values.

use bcsl_base::sparse::Real;
use smallvec::SmallVec;
use twofloat::TwoFloat;

use super::system::{Change, Factor, Group, Simple, System};
use crate::clock::{Clock, TIME};

/// Once a step is so many times as long as the fastest reaction takes, rounding in the sum of a species' fluxes would
/// outweigh the slow ones among them, and they are summed with twice the digits.
const STIFFNESS_FOR_LONG_SUMS: f64 = 1e5;

pub struct Evaluator<'s> {
    pub system: &'s System,
    pub registers: Vec<f64>,
    pub clock: Clock,
    /// It makes a rule stop as a reactant runs out, even if its rate does not fall.
    pub epsilon: f64,
    /// These three are as of the last evaluation. The amounts have a 1 after the last species, and of the totals, only
    /// the divisors are worked out.
    pub amounts: Vec<f64>,
    pub totals: Vec<f64>,
    pub fluxes: Vec<f64>,
    /// The derivative of each flux by each unknown that it depends on, in the system's order.
    pub partials: Vec<f64>,
    /// The derivative of each group's scale by each of its constants.
    pub by_constants: Vec<f64>,
    /// By reaction: the derivative of the flux by the scale.
    pub by_scale: Vec<f64>,
    /// The last step that they were worked out for, as a multiple of the time that the fastest reaction takes.
    pub stiffness: f64,
    /// By register. Those that are read are 0 between two uses.
    slopes: Vec<f64>,
    /// Scratch space: the derivative of one scale by each of its totals.
    by_input: Vec<f64>,
    /// Empty unless sums are long.
    long_sums: Vec<TwoFloat>,
}

/// A factor's value, with its derivatives by the amount and by the divisor's total.
#[derive(Clone, Copy)]
struct Term {
    value: f64,
    by_amount: f64,
    by_divisor: f64,
}

impl<'s> Evaluator<'s> {
    pub fn new(system: &'s System, registers: Vec<f64>) -> Evaluator<'s> {
        Evaluator {
            system,
            slopes: vec![0.0; registers.len()],
            registers,
            epsilon: f64::MIN_POSITIVE,
            amounts: vec![1.0; system.species + 1],
            totals: vec![0.0; system.members.len()],
            fluxes: vec![0.0; system.weights.len()],
            clock: Clock::Running,
            partials: Vec::new(),
            by_constants: Vec::new(),
            by_scale: vec![0.0; system.weights.len()],
            stiffness: 0.0,
            by_input: Vec::new(),
            long_sums: Vec::new(),
        }
    }

    /// Whether a negative rate runs the group's one reaction backwards, which nothing holds back.
    #[inline(always)]
    fn runs_backwards(&self, group: &Group) -> bool {
        if !group.is_held || group.reactions.len() > 1 {
            return false;
        }
        let cancelled = self.system.factors[group.reactions.start].iter().filter(|factor| factor.divisor.is_none());
        let mut amounts = 1.0;
        for factor in cancelled {
            amounts *= self.term(factor, false).value;
        }
        self.registers[group.scale as usize] * amounts < 0.0
    }

    #[inline(always)]
    fn term(&self, factor: &Factor, runs_backwards: bool) -> Term {
        let amount = self.amounts[factor.species as usize];
        let base = match factor.divisor {
            None => Term { value: amount, by_amount: 1.0, by_divisor: 0.0 },
            Some(_) if runs_backwards => Term { value: 1.0, by_amount: 0.0, by_divisor: 0.0 },
            // Just below zero the quotient goes on smoothly, which Newton's method needs. Further down it fades to
            // nothing, as a rule does not fire on what is not there.
            Some(_) if amount < 0.0 => {
                let depth = amount / self.epsilon;
                let fading = 1.0 / (1.0 + depth * depth);
                Term { value: 1.0 / (1.0 / depth + depth), by_amount: fading * fading / self.epsilon, by_divisor: 0.0 }
            }
            Some(total) => {
                let divisor = self.totals[total as usize].max(amount) + self.epsilon;
                if self.system.members[total as usize].len() == 1 {
                    // In one piece, since the two derivatives would cancel in all their digits.
                    Term { value: amount / divisor, by_amount: self.epsilon / divisor / divisor, by_divisor: 0.0 }
                } else {
                    Term { value: amount / divisor, by_amount: 1.0 / divisor, by_divisor: -amount / divisor / divisor }
                }
            }
        };
        if factor.power == 1 {
            return base;
        }
        let lower = base.value.powi(factor.power as i32 - 1);
        let outer = f64::from(factor.power) * lower;
        Term { value: lower * base.value, by_amount: outer * base.by_amount, by_divisor: outer * base.by_divisor }
    }

    /// Works out the fluxes, and tells whether all are finite.
    pub fn find_fluxes(&mut self, time: f64, amounts: &[f64]) -> bool {
        self.amounts[..amounts.len()].copy_from_slice(amounts);
        self.registers[TIME as usize] = self.clock.reading(time);
        self.system.routine.run(amounts, &mut self.registers);
        self.multiply_out() || self.switch_early() || self.stop_what_lacks_reactants()
    }

    /// `if(x > 1, sqrt(x - 1), 0)` is no number just past its switch, where the step that finds the switch must end.
    #[cold]
    fn switch_early(&mut self) -> bool {
        let System { switches, live_program, .. } = self.system;
        if switches.is_empty() {
            return false;
        }
        let held: Vec<f64> = switches.iter().map(|&switch| self.registers[switch as usize]).collect();
        for total in live_program.totals() {
            self.totals[total] = self.system.total(total, &self.amounts);
        }
        live_program.run(&self.totals, &mut self.registers);
        for (&switch, held) in switches.iter().zip(held) {
            self.registers[switch as usize] = held;
        }
        self.multiply_out()
    }

    #[inline(always)]
    fn multiply_out(&mut self) -> bool {
        let system = self.system;
        let Evaluator { registers, amounts, fluxes, .. } = self;
        let (registers, amounts, fluxes) = (&registers[..], &amounts[..], &mut fluxes[..]);
        // Anything that is not finite makes this no number.
        let mut probe = 0.0;
        for Simple { reaction, scale, reactants: [one, other], weight } in &system.simple {
            let flux = weight * registers[*scale as usize] * amounts[*one as usize] * amounts[*other as usize];
            fluxes[*reaction as usize] = flux;
            probe += 0.0 * flux;
        }
        (system.others.is_empty() || self.multiply_out_others()) && probe == 0.0
    }

    /// The same for the groups whose reactions are not simple.
    fn multiply_out_others(&mut self) -> bool {
        let system = self.system;
        for &total in &system.divisors {
            self.totals[total] = system.total(total, &self.amounts);
        }
        let mut probe = 0.0;
        for group in system.others.iter().map(|&group| &system.groups[group]) {
            let runs_backwards = self.runs_backwards(group);
            for reaction in group.reactions.clone() {
                let mut flux = system.weights[reaction] * self.registers[group.scale as usize];
                for factor in &system.factors[reaction] {
                    flux *= self.term(factor, runs_backwards).value;
                }
                self.fluxes[reaction] = flux;
                probe += 0.0 * flux;
            }
        }
        probe == 0.0
    }

    /// A rate of 0/0 gives no flux while a reactant is absent. Tells whether all fluxes are finite then.
    #[cold]
    fn stop_what_lacks_reactants(&mut self) -> bool {
        for (reaction, flux) in self.fluxes.iter_mut().enumerate().filter(|(_, flux)| !flux.is_finite()) {
            // An amount far below zero can make a flux overflow, and is then anything but absent.
            let is_absent = |amount: f64| amount == 0.0 || (amount < 0.0 && flux.is_nan());
            if self.system.factors[reaction].iter().any(|factor| is_absent(self.amounts[factor.species as usize])) {
                *flux = 0.0;
            }
        }
        self.fluxes.iter().all(|flux| flux.is_finite())
    }

    /// How fast each amount changes. False if a flux is not finite.
    pub fn evaluate(&mut self, time: f64, amounts: &[f64], speeds: &mut [f64]) -> bool {
        let is_finite = self.find_fluxes(time, amounts);
        if self.long_sums.is_empty() {
            let fluxes = &self.fluxes[..];
            speeds.fill(0.0);
            for &Change { reaction, species, by } in &self.system.terms {
                speeds[species as usize] += by * fluxes[reaction as usize];
            }
            return is_finite;
        }
        self.system.sum_long(&self.fluxes, &mut self.long_sums);
        for (speed, sum) in speeds.iter_mut().zip(&self.long_sums) {
            *speed = sum.into();
        }
        is_finite
    }

    /// The short way, for a group whose scale reads no amount.
    fn differentiate_mass_action(&mut self, group: &Group, partials: &mut Vec<f64>) {
        let system = self.system;
        let scale = self.registers[group.scale as usize];
        self.by_constants.extend(group.constants.iter().map(|_| 1.0));
        for reaction in group.reactions.clone() {
            let first = partials.len();
            let mut product = system.weights[reaction];
            for factor in &system.factors[reaction] {
                let Term { value, by_amount, .. } = self.term(factor, false);
                for partial in &mut partials[first..] {
                    *partial *= value;
                }
                partials.push(scale * product * by_amount);
                product *= value;
            }
            self.by_scale[reaction] = product;
        }
    }

    /// Gives `by_input` and `by_constants` the derivatives of a group's scale.
    fn differentiate_scale(&mut self, group: &Group) {
        self.by_input.clear();
        self.by_input.resize(group.inputs.len(), 0.0);
        group.program.differentiate(group.scale, &self.registers, &mut self.slopes);
        for &(total, register) in &group.program.loads {
            let place = group.inputs.partition_point(|&input| input < total);
            self.by_input[place] = std::mem::take(&mut self.slopes[register as usize]);
        }
        for &constant in &group.constants {
            self.by_constants.push(std::mem::take(&mut self.slopes[constant as usize]));
        }
    }

    /// With `A::c => @ hill([A::c], K, 1)` at A = 0, the rate and the hold on it are both 0, and so is the slope of their
    /// product. But the hold ends within ε, so the slope that any real amount meets is that of the rate.
    fn slope_from_nothing(&self, group: &Group, factor: &Factor) -> f64 {
        let Some(total) = factor.divisor.map(|total| total as usize) else { return 0.0 };
        let is_whole_total = factor.power == 1 || self.system.members[total].len() == 1;
        if self.totals[total] != 0.0 || !is_whole_total {
            return 0.0;
        }
        cov_mark::hit!(rate_has_its_slope_at_zero);
        self.by_input[group.inputs.partition_point(|&input| input < total)]
    }

    /// The product rule, on the scale and the factors of each reaction.
    fn differentiate_group(&mut self, group: &Group, partials: &mut Vec<f64>) {
        self.differentiate_scale(group);
        let system = self.system;
        let scale = self.registers[group.scale as usize];
        let runs_backwards = self.runs_backwards(group);
        let mut terms = SmallVec::<[Term; 4]>::new();
        for reaction in group.reactions.clone() {
            let factors = &system.factors[reaction];
            terms.clear();
            for factor in factors {
                terms.push(self.term(factor, runs_backwards));
            }
            let product_without = |left_out: usize| {
                let others = terms.iter().enumerate().filter(|(place, _)| *place != left_out);
                others.fold(system.weights[reaction], |product, (_, term)| product * term.value)
            };
            self.by_scale[reaction] = terms.iter().fold(system.weights[reaction], |product, term| product * term.value);
            for (place, term) in terms.iter().enumerate() {
                let own_slope = if scale == 0.0 { self.slope_from_nothing(group, &factors[place]) } else { 0.0 };
                partials.push((scale * term.by_amount + own_slope) * product_without(place));
            }
            for (&total, by_total) in group.inputs.iter().zip(&self.by_input) {
                let mut partial = by_total * self.by_scale[reaction];
                for (place, term) in terms.iter().enumerate() {
                    if factors[place].divisor == Some(total as u32) {
                        partial += scale * product_without(place) * term.by_divisor;
                    }
                }
                partials.extend(system.columns[total].iter().map(|(_, copies)| copies * partial));
            }
        }
    }

    /// Works out the derivatives of the fluxes at the last evaluation, for steps of about this length.
    pub fn differentiate(&mut self, step: f64) {
        self.stiffness = step * self.find_partials();
        let long_sums = if self.stiffness > STIFFNESS_FOR_LONG_SUMS { self.system.species } else { 0 };
        self.long_sums.resize(long_sums, 0.0.into());
    }

    /// The same for no step. Gives the size of the largest.
    pub fn find_partials(&mut self) -> f64 {
        let system = self.system;
        let mut partials = std::mem::take(&mut self.partials);
        partials.clear();
        self.by_constants.clear();
        for group in &system.groups {
            if group.program.instructions.is_empty() && group.inputs.is_empty() {
                self.differentiate_mass_action(group, &mut partials);
            } else {
                self.differentiate_group(group, &mut partials);
            }
        }
        let mut fastest = 0f64;
        for partial in &mut partials {
            // A square root is infinitely steep at 0. Newton's method does without that slope.
            if !partial.is_finite() {
                *partial = 0.0;
            }
            fastest = fastest.max(partial.abs());
        }
        self.partials = partials;
        fastest
    }

    /// By the reaction's unknowns.
    #[inline]
    pub fn partials_of(&self, reaction: usize) -> &[f64] {
        &self.partials[self.system.unknowns.span(reaction)]
    }

    pub fn has_long_sums(&self) -> bool {
        !self.long_sums.is_empty()
    }

    /// The matrix I − step·J, from the last derivatives. A total's row says that it is the sum of its species.
    pub fn assemble<T: Real>(&self, step: f64, matrix: &mut Vec<T>) {
        let system = self.system;
        system.pattern.identity(matrix);
        let mut places = system.places.iter();
        for reaction in 0..system.weights.len() {
            for partial in self.partials_of(reaction) {
                for (&(_, by), &place) in system.changes[reaction].iter().zip(&mut places) {
                    matrix[place as usize] = matrix[place as usize] - T::from(by) * T::from(step * partial);
                }
            }
        }
        for &(place, copies) in &system.sums {
            matrix[place as usize] = T::from(-copies);
        }
    }
}
