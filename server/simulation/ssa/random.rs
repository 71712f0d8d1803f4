//! One run's random numbers.

use bcsl_model::mix;
use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// From the seed and the run's number alone, so that threads and shards change nothing.
    pub fn new(seed: u64, run: u64) -> Random {
        Random(Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed).wrapping_add(run))))
    }

    #[inline]
    pub fn below(&mut self, end: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(end)) >> 64) as u64
    }

    /// From 0 up to but not 1.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// With a mean of 1.
    #[inline]
    pub fn waiting_time(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }
}
