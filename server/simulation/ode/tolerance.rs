//! How large an error each amount may have in one step.
//!
//! It is a share `rtol` of the amount, plus an absolute part for amounts near zero. That part follows the model's own
//! amounts, so that no answer depends on their unit. But one absolute part for all would lose three kinds of species,
//! which get less:
//!
//! - A *reported* one is followed on its own scale, however small that is beside the others.
//! - A *sharp* one stands in a rate such as `[S::c]/(Km + [S::c])`, which may turn at any small amount. It keeps three
//!   digits all the way down, so that the solver meets the turn and does not step across it.
//! - A *seed* (see `seeds.rs`) keeps all its digits.

use bcsl_model::Sharing;

use super::autocatalysis::seeds;
use super::system::System;

/// The absolute part is this times `rtol` times the typical amount.
const ABSOLUTE_SHARE: f64 = 1e-4;
/// ε, and the error that is always allowed, as shares of the least amount at the start.
const EPSILON_SHARE: f64 = 1e-24;
const COARSE_EPSILON_SHARE: f64 = 1e-9;
const FLOOR_SHARE: f64 = 1e-28;
const SHARP_FLOOR_SHARE: f64 = 1e-40;
const SHARP_ERROR: f64 = 1e-3;
const TANGENT_SLACK: f64 = 10.0;
/// Near the end of the numbers.
const SEED_FLOOR: f64 = 1e-290;
/// After so many rejected steps in which a small amount got nowhere, it is taken to be made of rounding errors.
const MOST_REJECTIONS: u32 = 20;

/// What the equations say about each species, whatever the values.
#[derive(Default)]
pub struct Traits {
    pub is_reported: Vec<bool>,
    pub is_sharp: Vec<bool>,
    /// Whether a rule is held back as it runs out.
    pub is_holding: Vec<bool>,
    /// If all were scarce.
    pub may_be_seed: Vec<bool>,
    /// By group: whether its rate may be negative.
    pub may_reverse: Vec<bool>,
}

/// The sizes of a model's amounts.
#[derive(Clone, Copy)]
pub struct Scale {
    pub typical: f64,
    pub least: f64,
    /// The same without the inflows, unless there are no amounts.
    pub least_amount: f64,
}

impl Scale {
    pub const ONE: Scale = Scale { typical: 1.0, least: 1.0, least_amount: 1.0 };

    /// From the amounts at the start, and from what flows into the species that have none. None if all are 0.
    pub fn of(amounts: &[f64], inflows: &[f64]) -> Option<Scale> {
        let sorted = |values: &[f64]| {
            let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).filter(|size| size.is_normal()).collect();
            sizes.sort_by(f64::total_cmp);
            sizes
        };
        let (amounts, inflows) = (sorted(amounts), sorted(inflows));
        let sizes = if amounts.is_empty() { &inflows } else { &amounts };
        let typical = *sizes.get(sizes.len().saturating_sub(1) / 2)?;
        Some(Scale {
            typical,
            least_amount: sizes[0],
            least: inflows.first().map_or(sizes[0], |inflow| inflow.min(sizes[0])),
        })
    }

    /// Where each reaction has the whole rate, a form is often made exactly as fast as it is used, and its amount is
    /// then of the order of √ε. Results in that reading are compared with other tools', which cannot follow a tiny ε.
    pub fn epsilon(self, sharing: Sharing) -> f64 {
        let epsilon = match sharing {
            Sharing::Shared => EPSILON_SHARE * self.least,
            Sharing::Each => COARSE_EPSILON_SHARE * self.least_amount.min(1.0),
        };
        epsilon.max(SEED_FLOOR)
    }
}

#[derive(Clone, Default)]
struct Species {
    absolute: f64,
    floor: f64,
    peak: f64,
    is_seed: bool,
    /// Whether the absolute part outweighs the relative one.
    is_scarce: bool,
    /// Whether the equations have taken it below zero, so that 0 is an amount like any other.
    is_signed: bool,
    /// Whether its floor has been put back, to stay.
    is_firm: bool,
    rejections: u32,
    /// Its size when they were last counted from 0.
    size_at_count: f64,
}

pub struct Tolerance<'s> {
    system: &'s System,
    traits: &'s Traits,
    pub rtol: f64,
    least_floor: f64,
    species: Vec<Species>,
    /// Right after a start, whatever rises from 0 is tiny and soon outgrown, so no digits are spent on it.
    pub is_early: bool,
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
        let floor_at = |share: f64| (share * scale.least).min(1e-3 * atol.unwrap_or(f64::MAX)).max(SEED_FLOOR);
        let usual = ABSOLUTE_SHARE * rtol;
        let species = amounts.iter().zip(&traits.is_sharp).map(|(amount, &is_sharp)| {
            let floor = floor_at(if is_sharp { SHARP_FLOOR_SHARE } else { FLOOR_SHARE });
            let shared = atol.unwrap_or(usual * scale.typical);
            let absolute = if *amount == 0.0 { shared } else { shared.min(usual * amount.abs()) };
            Species { absolute, floor, peak: amount.abs(), is_signed: *amount < 0.0, ..Species::default() }
        });
        Tolerance {
            system,
            traits,
            rtol,
            least_floor: floor_at(FLOOR_SHARE),
            species: species.collect(),
            is_early: true,
        }
    }

    /// After an event or a switch has brought amounts of a new scale: a dose may be far below all else.
    pub fn adopt(&mut self, scale: Scale, amounts: &[f64], changed: &[usize]) {
        let usual = ABSOLUTE_SHARE * self.rtol;
        let shrinking = (FLOOR_SHARE * scale.least / self.least_floor).min(1.0);
        self.least_floor = (shrinking * self.least_floor).max(SEED_FLOOR);
        for species in &mut self.species {
            species.floor = (shrinking * species.floor).max(SEED_FLOOR);
            if species.peak == 0.0 {
                species.absolute = species.absolute.min(usual * scale.typical);
            }
        }
        for &index in changed.iter().filter(|&&index| amounts[index] != 0.0) {
            let (species, size) = (&mut self.species[index], amounts[index].abs());
            (species.absolute, species.peak) = (species.absolute.min(usual * size), species.peak.max(size));
            species.is_signed |= amounts[index] < 0.0;
        }
    }

    /// Takes note that an event has emptied a species, which is then not lost but gone.
    pub fn forget(&mut self, index: usize) {
        let species = &mut self.species[index];
        (species.peak, species.is_seed, species.floor) = (0.0, false, species.floor.max(self.least_floor));
    }

    /// For an amount of this size.
    #[inline]
    pub fn allowed(&self, index: usize, size: f64) -> f64 {
        let species = &self.species[index];
        let mut absolute = species.absolute;
        if self.traits.is_reported[index] && !self.is_early {
            absolute = absolute.min(10.0 * self.rtol * species.peak.max(size));
        }
        if species.is_signed {
            // It is a difference of large terms, and no more exact than they are.
            absolute = absolute.max(10.0 * f64::EPSILON * species.peak);
        } else if species.is_seed {
            absolute = 0.0;
        } else if self.traits.is_sharp[index] {
            absolute = absolute.min(SHARP_ERROR * size);
        }
        self.rtol * size + absolute + species.floor
    }

    /// For how much an amount changes in some direction, which may pass through zero where the amount is large.
    #[inline]
    pub fn allowed_in_tangent(&self, index: usize, size: f64) -> f64 {
        let species = &self.species[index];
        TANGENT_SLACK * (self.rtol * size.max(species.peak) + species.absolute + species.floor)
    }

    /// How far an amount may be from where it comes to rest. One that dies out does not keep its digits for ever.
    pub fn allowed_at_rest(&self, index: usize, size: f64) -> f64 {
        let species = &self.species[index];
        let absolute = species.absolute.min(self.rtol * species.peak).max(10.0 * f64::EPSILON * species.peak);
        self.rtol * size + absolute + species.floor
    }

    pub fn peak(&self, index: usize) -> f64 {
        self.species[index].peak
    }

    pub fn is_signed(&self, index: usize) -> bool {
        self.species[index].is_signed
    }

    /// Whether the rates may change much with this amount, small as it is.
    #[inline]
    pub fn is_sharp(&self, index: usize) -> bool {
        self.traits.is_sharp[index]
    }

    pub fn allow_negative(&mut self, index: usize) {
        let species = &mut self.species[index];
        (species.is_signed, species.floor) = (true, species.floor.max(self.least_floor));
    }

    /// Takes note that a scarce species may be multiplying, and tells whether it can.
    pub fn suspect_of_breeding(&mut self, index: usize, amount: f64) -> bool {
        let (is_lost, species) = (self.is_lost(index, amount), &mut self.species[index]);
        let can_breed = self.traits.may_be_seed[index] && !species.is_signed && !is_lost;
        if can_breed && !species.is_seed {
            (species.is_seed, species.floor) = (true, species.floor.min(self.least_floor));
        }
        can_breed
    }

    /// Whether a seed has fallen below what numbers can hold.
    pub fn is_lost(&self, index: usize, amount: f64) -> bool {
        let species = &self.species[index];
        species.is_seed && !species.is_signed && species.peak > 0.0 && amount < 1e8 * SEED_FLOOR
    }

    pub fn absolute(&self, index: usize) -> f64 {
        self.species[index].absolute
    }

    /// Takes note of the amounts after a step.
    pub fn follow(&mut self, amounts: &[f64]) {
        let mut has_news = false;
        for (index, (species, amount)) in self.species.iter_mut().zip(amounts).enumerate() {
            species.peak = species.peak.max(amount.abs());
            let is_scarce = self.rtol * amount.abs() < species.absolute;
            let is_falling = amount.abs() < 0.5 * species.peak;
            has_news |=
                is_scarce && is_falling && !species.is_scarce && !species.is_seed && self.traits.may_be_seed[index];
            species.is_scarce = is_scarce && (is_falling || species.is_scarce);
        }
        if !has_news {
            return;
        }
        let is_scarce: Vec<bool> = self
            .species
            .iter()
            .zip(amounts)
            .map(|(species, amount)| self.rtol * amount.abs() < 10.0 * species.absolute)
            .collect();
        for (species, is_seed) in self.species.iter_mut().zip(seeds(self.system, &self.traits.may_reverse, &is_scarce))
        {
            // What has never risen clear of its floor may be nothing but rounding errors.
            if is_seed && !species.is_seed && !species.is_signed && species.peak > 1e3 * species.floor {
                (species.is_seed, species.floor) = (true, SEED_FLOOR);
            }
        }
    }

    /// Takes note that this species' error was too large. `is_crawling` tells that steps are too short to ever arrive.
    pub fn blame(&mut self, index: usize, size: f64, is_crawling: bool) {
        let allowed = self.allowed(index, size);
        let species = &mut self.species[index];
        // Below its floor, an amount may jump about at random.
        let size = size.max(species.floor);
        if !(0.5 * species.size_at_count..=2.0 * species.size_at_count).contains(&size) {
            (species.rejections, species.size_at_count) = (0, size);
        }
        species.rejections += 1;
        if species.rejections >= MOST_REJECTIONS && (is_crawling || !species.is_seed) {
            let most = species.absolute.max(1e3 * f64::EPSILON * species.peak);
            species.rejections = 0;
            if is_crawling && self.traits.is_holding[index] && species.floor >= most {
                // It jumps about zero without ever coming near enough to slow its rule down.
                (species.floor, species.is_firm) = (self.least_floor * SHARP_FLOOR_SHARE / FLOOR_SHARE, true);
            } else if !species.is_firm {
                species.floor = species.floor.max(most.min(1e3 * allowed));
            }
        }
    }
}
