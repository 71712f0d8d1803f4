//! How large an error each amount may have in one step.
//!
//! It is a share `rtol` of the amount, plus an *absolute* part for amounts near zero, plus a *floor* that is always
//! allowed. With rtol = 1e-8 and amounts near 100, these are 1e-6, 1e-10 and 1e-26. But one absolute part for all would
//! lose three kinds of species, which get less:
//!
//! - A *reported* one is followed on its own scale, however small that is beside the others. So is one that may multiply.
//! - A *nonlinear* one stands in a rate such as `[S::c]/(Km + [S::c])`, which may turn at any small amount. It keeps
//!   three digits all the way down, so that the solver meets the turn and does not step across it.
//! - An *autocatalytic* one, which can multiply while it is scarce (`autocatalysis.rs`), keeps all its digits.
//!
//! What stands under a logarithm, or is used in another way that magnifies its error, gets what it needs (`uses.rs`).

use itertools::izip;

use super::autocatalysis::autocatalytic;
use super::scale::{Scale, TINIEST};
use super::system::System;

/// The absolute part is this times `rtol` times the typical amount: 1e-12 for 1e-8 and 1, as is the custom.
const ABSOLUTE_SHARE: f64 = 1e-4;
/// Of the least amount. It lies well below ε, so that a rule is seen to slow down as its reactant runs out.
const FLOOR_SHARE: f64 = 1e-28;
/// Lower still, since a rule that is held back leaves an amount far below ε where little flows in.
const NONLINEAR_FLOOR_SHARE: f64 = 1e-40;
/// A floor stays this far below an absolute tolerance that was asked for.
const FLOOR_BELOW_ATOL: f64 = 1e-3;
/// Three digits tell on which side of a turn an amount is.
const NONLINEAR_ERROR: f64 = 1e-3;
/// A reported amount may be off by so many times `rtol` of its peak, which no plot of it shows.
pub const REPORTED_SLACK: f64 = 10.0;
/// Tangents may have one digit less than amounts, since they only steer a search or rank parameters.
const TANGENT_SLACK: f64 = 10.0;
/// The share of its terms that rounding leaves in a sum of a few.
const ROUNDING: f64 = 10.0 * f64::EPSILON;
/// The same for an amount that is nothing but the rounding errors of many steps.
const NOISE: f64 = 1e3 * f64::EPSILON;
/// An amount below this is too near the lowest floor to have any digits.
pub const EXTINCT: f64 = 1e8 * TINIEST;
/// An amount is falling if it is below this share of its peak.
const FALLEN: f64 = 0.5;
/// One that is within this factor of being scarce soon will be, and counts in the circles that are looked for.
const NEARLY_SCARCE: f64 = 10.0;
/// What has never risen so far above its floor may be nothing but rounding errors.
const CLEAR_OF_FLOOR: f64 = 1e3;
/// After so many rejected steps in which a small amount got nowhere, it is taken to be made of rounding errors.
const MOST_REJECTIONS: u32 = 20;
/// It has got somewhere if it has changed by this factor.
const PROGRESS: f64 = 2.0;
/// Its floor is then raised by this factor at a time, so that it gives up no more digits than it must.
const FLOOR_RAISE: f64 = 1e3;
/// A tolerance is refined by this factor at a time, and no further than rounding allows.
const REFINEMENT: f64 = 1e-2;
const FINEST_RTOL: f64 = 1e-13;

/// What the equations say about each species, whatever the values.
#[derive(Default)]
pub struct Traits {
    pub is_reported: Vec<bool>,
    pub is_nonlinear: Vec<bool>,
    /// Whether a rule is held back as it runs out.
    pub is_holding: Vec<bool>,
    /// Whether it has any bearing on a use that may need more digits.
    pub is_upstream: Vec<bool>,
    /// If all were scarce.
    pub may_be_autocatalytic: Vec<bool>,
    /// By group: whether its rate may be negative.
    pub may_reverse: Vec<bool>,
}

#[derive(Clone, Default)]
struct Species {
    absolute: f64,
    floor: f64,
    peak: f64,
    is_autocatalytic: bool,
    /// Whether it has fallen so far that the absolute part outweighs the relative one.
    is_scarce: bool,
    /// Whether the equations have taken it below zero, so that 0 is an amount like any other.
    is_signed: bool,
    /// Whether it has been taken for rounding errors, so that no use can have more of it.
    has_raised_floor: bool,
    /// Whether raising its floor has done harm, and is not to be tried again.
    has_fixed_floor: bool,
    rejections: u32,
    /// Its size when they were last counted from 0.
    size_at_count: f64,
}

/// What limits the absolute part of one species' tolerance.
#[derive(Clone, Copy)]
struct Allowance {
    absolute: f64,
    floor: f64,
    /// As shares of the amount's peak, and of its present size.
    most_of_peak: f64,
    most_of_size: f64,
    least_of_peak: f64,
}

impl Allowance {
    /// Infinity times a size of 0 is no number, which `smaller` passes over.
    const UNLIMITED: Allowance = Allowance {
        absolute: 0.0,
        floor: 0.0,
        most_of_peak: f64::INFINITY,
        most_of_size: f64::INFINITY,
        least_of_peak: 0.0,
    };

    /// With the floor.
    #[inline(always)]
    fn at(&self, size: f64, peak: f64) -> f64 {
        let absolute = smaller(self.absolute, self.most_of_peak * larger(peak, size));
        larger(smaller(absolute, self.most_of_size * size), self.least_of_peak * peak) + self.floor
    }
}

/// Unlike `f64::min`, this is one instruction. It gives the first if the second is no number.
#[inline(always)]
fn smaller(first: f64, second: f64) -> f64 {
    if second < first { second } else { first }
}

#[inline(always)]
fn larger(first: f64, second: f64) -> f64 {
    if second > first { second } else { first }
}

pub struct Tolerance<'s> {
    system: &'s System,
    traits: &'s Traits,
    rtol: f64,
    /// The floor of a species of no special kind.
    usual_floor: f64,
    species: Vec<Species>,
    /// What the uses allow the species upstream of them. Mostly it is infinite.
    finest: f64,
    is_early: bool,
    /// By species. Whatever changes one of them empties this.
    allowances: Vec<Allowance>,
}

impl<'s> Tolerance<'s> {
    pub fn new(
        system: &'s System,
        traits: &'s Traits,
        amounts: &[f64],
        scale: Scale,
        rtol: f64,
        atol: Option<f64>,
    ) -> Self {
        let floor_at = |share: f64| {
            let mut floor = share * scale.least;
            if let Some(atol) = atol
                && FLOOR_BELOW_ATOL * atol < floor
            {
                cov_mark::hit!(floor_stays_below_atol);
                floor = FLOOR_BELOW_ATOL * atol;
            }
            floor.max(TINIEST)
        };
        let usual_floor = floor_at(FLOOR_SHARE);
        let absolute_share = ABSOLUTE_SHARE * rtol;
        let usual_absolute = atol.unwrap_or(absolute_share * scale.typical);
        let mut all = Vec::with_capacity(amounts.len());
        for (&amount, &is_nonlinear) in amounts.iter().zip(&traits.is_nonlinear) {
            let peak = amount.abs();
            let mut species = Species { absolute: usual_absolute, floor: usual_floor, peak, ..Species::default() };
            if is_nonlinear {
                cov_mark::hit!(nonlinear_species_has_a_lower_floor);
                species.floor = floor_at(NONLINEAR_FLOOR_SHARE);
            }
            if peak > 0.0 && absolute_share * peak < usual_absolute {
                cov_mark::hit!(small_init_keeps_its_digits);
                species.absolute = absolute_share * peak;
            }
            if amount < 0.0 {
                cov_mark::hit!(negative_init_is_signed);
                species.is_signed = true;
            }
            all.push(species);
        }
        Tolerance {
            system,
            traits,
            rtol,
            usual_floor,
            species: all,
            finest: f64::INFINITY,
            is_early: true,
            allowances: Vec::new(),
        }
    }

    /// After an event or a switch has brought amounts of a new scale: a dose may be far below all else.
    pub fn adopt(&mut self, scale: Scale, amounts: &[f64], changed: &[usize]) {
        self.allowances.clear();
        let shrinking = FLOOR_SHARE * scale.least / self.usual_floor;
        if shrinking < 1.0 {
            cov_mark::hit!(small_dose_lowers_the_floors);
            self.usual_floor = (shrinking * self.usual_floor).max(TINIEST);
            for species in &mut self.species {
                species.floor = (shrinking * species.floor).max(TINIEST);
            }
        }
        let absolute_share = ABSOLUTE_SHARE * self.rtol;
        for species in &mut self.species {
            if species.peak == 0.0 && absolute_share * scale.typical < species.absolute {
                cov_mark::hit!(products_of_a_small_dose_keep_their_digits);
                species.absolute = absolute_share * scale.typical;
            }
        }
        for &index in changed {
            let species = &mut self.species[index];
            let size = amounts[index].abs();
            species.peak = species.peak.max(size);
            if size > 0.0 && absolute_share * size < species.absolute {
                cov_mark::hit!(small_dose_keeps_its_digits);
                species.absolute = absolute_share * size;
            }
            if amounts[index] < 0.0 {
                cov_mark::hit!(negative_dose_is_signed);
                species.is_signed = true;
            }
        }
    }

    /// Takes note that an event has emptied a species, which has then not died out but is gone.
    pub fn forget(&mut self, index: usize) {
        cov_mark::hit!(emptied_species_is_forgotten);
        self.allowances.clear();
        let species = &mut self.species[index];
        species.peak = 0.0;
        species.is_autocatalytic = false;
        species.floor = species.floor.max(self.usual_floor);
    }

    /// Right after a start, whatever rises from 0 is tiny and soon outgrown, so no digits are spent on it.
    pub fn set_early(&mut self, is_early: bool) {
        if is_early {
            cov_mark::hit!(no_digits_are_spent_early);
        }
        if std::mem::replace(&mut self.is_early, is_early) != is_early {
            self.allowances.clear();
        }
    }

    pub fn set_finest(&mut self, finest: f64) {
        let finest = finest.max(TINIEST);
        // Early on, the uses are told nothing of what is rising, but it may need what it needed before.
        let finest = if self.is_early { self.finest.min(finest) } else { finest };
        if std::mem::replace(&mut self.finest, finest) != finest {
            self.allowances.clear();
        }
    }

    /// Makes all tolerances finer, so that a small swing is told from the solver's errors. False if they are at their finest.
    pub fn refine(&mut self) -> bool {
        let factor = REFINEMENT.max(FINEST_RTOL / self.rtol);
        if self.rtol <= FINEST_RTOL {
            return false;
        }
        self.set_rtol((factor * self.rtol).max(FINEST_RTOL));
        true
    }

    /// The absolute parts change with it.
    pub fn set_rtol(&mut self, rtol: f64) {
        let factor = rtol / self.rtol;
        self.allowances.clear();
        self.rtol = rtol;
        for species in &mut self.species {
            species.absolute *= factor;
        }
    }

    /// The absolute part of what an amount may be off by, if that outweighs the relative part, and else 0.
    pub fn slack_while_scarce(&self, index: usize, amount: f64) -> f64 {
        let species = &self.species[index];
        let size = amount.abs();
        let has_yet_to_rise = self.is_early && size >= FALLEN * species.peak;
        if size == 0.0 || self.rtol * size >= species.absolute || has_yet_to_rise {
            return 0.0;
        }
        if self.traits.is_reported[index] {
            return species.absolute.min(REPORTED_SLACK * self.rtol * species.peak) + species.floor;
        }
        species.absolute + species.floor
    }

    fn allowance(&self, index: usize) -> Allowance {
        let species = &self.species[index];
        let mut allowance = Allowance { absolute: species.absolute, floor: species.floor, ..Allowance::UNLIMITED };
        if self.finest < f64::INFINITY && self.traits.is_upstream[index] && !species.has_raised_floor {
            allowance.absolute = allowance.absolute.min(self.finest);
            allowance.floor = allowance.floor.min(self.finest);
        }
        if self.traits.is_reported[index] && !self.is_early {
            cov_mark::hit!(reported_species_has_its_own_scale);
            allowance.most_of_peak = REPORTED_SLACK * self.rtol;
        }
        if species.is_signed {
            cov_mark::hit!(signed_amount_is_no_more_exact_than_its_terms);
            allowance.least_of_peak = ROUNDING;
        } else if species.is_autocatalytic {
            cov_mark::hit!(autocatalytic_species_keeps_all_digits);
            allowance.absolute = 0.0;
        } else if self.traits.is_nonlinear[index] {
            cov_mark::hit!(nonlinear_species_keeps_three_digits);
            allowance.most_of_size = NONLINEAR_ERROR;
        }
        allowance
    }

    /// For an amount of this size.
    pub fn allowed(&self, index: usize, size: f64) -> f64 {
        self.rtol * size + self.allowance(index).at(size, self.species[index].peak)
    }

    /// The inverse of that for each species, in a step between these amounts.
    #[inline]
    pub fn weigh(&mut self, [before, after]: [&[f64]; 2], weights: &mut [f64]) {
        if self.allowances.is_empty() {
            self.allowances = (0..self.species.len()).map(|index| self.allowance(index)).collect();
        }
        for (weight, before, after, allowance, species) in
            izip!(weights, before, after, &self.allowances, &self.species)
        {
            let size = larger(before.abs(), after.abs());
            *weight = 1.0 / (self.rtol * size + allowance.at(size, species.peak));
        }
    }

    /// For how much an amount changes in some direction, which may pass through zero where the amount is large.
    #[inline]
    pub fn allowed_in_tangent(&self, index: usize, size: f64) -> f64 {
        let species = &self.species[index];
        TANGENT_SLACK * (self.rtol * size.max(species.peak) + species.absolute + species.floor)
    }

    /// How far an amount may be from its steady state. One that dies out does not keep its digits for ever.
    pub fn allowed_at_steady_state(&self, index: usize, size: f64) -> f64 {
        let species = &self.species[index];
        let absolute = species.absolute.min(self.rtol * species.peak).max(ROUNDING * species.peak);
        self.rtol * size + absolute + species.floor
    }

    pub fn rtol(&self) -> f64 {
        self.rtol
    }

    pub fn absolute(&self, index: usize) -> f64 {
        self.species[index].absolute
    }

    pub fn peak(&self, index: usize) -> f64 {
        self.species[index].peak
    }

    pub fn is_signed(&self, index: usize) -> bool {
        self.species[index].is_signed
    }

    /// Whether the rates may change much with this amount, small as it is.
    #[inline]
    pub fn is_nonlinear(&self, index: usize) -> bool {
        self.traits.is_nonlinear[index]
    }

    pub fn allow_negative(&mut self, index: usize) {
        self.allowances.clear();
        self.species[index].is_signed = true;
    }

    /// Whether this amount, scarce as it may be, could grow by itself.
    pub fn may_multiply(&self, index: usize, amount: f64) -> bool {
        self.traits.may_be_autocatalytic[index] && !self.is_signed(index) && !self.is_extinct(index, amount)
    }

    /// For one that has never fallen, and so was not found when it became scarce.
    pub fn follow_as_autocatalytic(&mut self, index: usize) {
        let species = &mut self.species[index];
        if !species.is_autocatalytic {
            cov_mark::hit!(overshot_species_is_followed);
            self.allowances.clear();
            species.is_autocatalytic = true;
            species.floor = species.floor.min(self.usual_floor);
        }
    }

    /// Whether an autocatalytic species has fallen below what numbers can hold.
    pub fn is_extinct(&self, index: usize, amount: f64) -> bool {
        let species = &self.species[index];
        species.is_autocatalytic && !species.is_signed && species.peak > 0.0 && amount < EXTINCT
    }

    /// Takes note of the amounts after a step.
    pub fn follow(&mut self, amounts: &[f64]) {
        let mut has_new_candidate = false;
        for (index, (species, amount)) in self.species.iter_mut().zip(amounts).enumerate() {
            let size = amount.abs();
            species.peak = larger(species.peak, size);
            if self.rtol * size >= species.absolute {
                species.is_scarce = false;
            } else if !species.is_scarce && size < FALLEN * species.peak {
                species.is_scarce = true;
                has_new_candidate |= !species.is_autocatalytic && self.traits.may_be_autocatalytic[index];
            }
        }
        if has_new_candidate {
            self.find_autocatalytic(amounts);
        }
    }

    #[cold]
    fn find_autocatalytic(&mut self, amounts: &[f64]) {
        let is_scarce =
            |(species, amount): (&Species, &f64)| self.rtol * amount.abs() < NEARLY_SCARCE * species.absolute;
        let scarce: Vec<bool> = self.species.iter().zip(amounts).map(is_scarce).collect();
        let found = autocatalytic(self.system, &self.traits.may_reverse, &scarce);
        self.allowances.clear();
        for (species, is_found) in self.species.iter_mut().zip(found) {
            if !is_found || species.is_autocatalytic || species.is_signed {
                continue;
            }
            if species.peak <= CLEAR_OF_FLOOR * species.floor {
                cov_mark::hit!(noise_is_not_followed_as_autocatalytic);
                continue;
            }
            cov_mark::hit!(scarce_species_is_found_autocatalytic);
            species.is_autocatalytic = true;
            species.floor = TINIEST;
        }
    }

    /// Takes note that this species' error was too large. `is_crawling` tells that steps are too short to ever arrive.
    pub fn blame(&mut self, index: usize, size: f64, is_crawling: bool) {
        let allowed = self.allowed(index, size);
        let species = &mut self.species[index];
        if species.count_rejection(size) < MOST_REJECTIONS {
            return;
        }
        if species.is_autocatalytic && !is_crawling {
            cov_mark::hit!(autocatalytic_floor_is_raised_last);
            return;
        }
        species.rejections = 0;
        self.allowances.clear();
        let highest_floor = species.absolute.max(NOISE * species.peak);
        if is_crawling && self.traits.is_holding[index] && species.floor >= highest_floor {
            cov_mark::hit!(floor_of_a_holding_species_is_put_back);
            // It jumps about zero without ever coming near enough to slow its rule down.
            species.floor = self.usual_floor * NONLINEAR_FLOOR_SHARE / FLOOR_SHARE;
            species.has_fixed_floor = true;
        } else if !species.has_fixed_floor {
            cov_mark::hit!(noise_raises_the_floor);
            species.has_raised_floor = true;
            species.floor = species.floor.max(highest_floor.min(FLOOR_RAISE * allowed));
        }
    }
}

impl Species {
    /// Tells how many there have been since the amount last got anywhere.
    fn count_rejection(&mut self, size: f64) -> u32 {
        // Below its floor, an amount may jump about at random.
        let size = size.max(self.floor);
        if !(self.size_at_count / PROGRESS..=self.size_at_count * PROGRESS).contains(&size) {
            cov_mark::hit!(progress_ends_the_count);
            self.rejections = 0;
            self.size_at_count = size;
        }
        self.rejections += 1;
        self.rejections
    }
}
