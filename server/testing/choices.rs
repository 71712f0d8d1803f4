//! The random choices of a property test. They are drawn from arbtest, which can make them fewer and simpler until a
//! failing case is small.

use std::ops::{Bound, RangeBounds};
use std::panic::{AssertUnwindSafe, catch_unwind};

use arbitrary::Unstructured;

/// Of random bytes for one case. With none left, each choice is its first option.
const BYTES: u64 = 1 << 14;

pub struct Rng<'a, 'b>(&'a mut Unstructured<'b>);

impl Rng<'_, '_> {
    pub fn usize(&mut self, range: impl RangeBounds<usize>) -> usize {
        let first = if let Bound::Included(first) = range.start_bound() { *first } else { 0 };
        let last = match range.end_bound() {
            Bound::Included(last) => *last,
            Bound::Excluded(end) => end - 1,
            Bound::Unbounded => usize::MAX,
        };
        self.0.int_in_range(first..=last).unwrap_or(first)
    }

    pub fn bool(&mut self) -> bool {
        self.usize(..2) == 1
    }

    /// A power of ten with an exponent in the range, to two digits.
    pub fn magnitude(&mut self, exponents: std::ops::RangeInclusive<i32>) -> f64 {
        let exponent = exponents.start() + self.usize(..exponents.clone().count()) as i32;
        format!("{}e{}", self.usize(10..100), exponent - 1).parse().unwrap()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.usize(..=last));
        }
    }
}

/// Runs a property on so many seeds, always the same. `BCSL_CASES=10` runs ten times as many. A failure is shrunk, and
/// its seed is printed; `ARBTEST_SEED=0x…` then runs that case alone.
pub fn for_seeds(count: u64, mut property: impl FnMut(&mut Rng)) {
    let factor = std::env::var("BCSL_CASES").map_or(1, |factor| factor.parse().unwrap());
    let mut case = |choices: &mut Unstructured| {
        property(&mut Rng(choices));
        Ok(())
    };
    if let Ok(seed) = std::env::var("ARBTEST_SEED") {
        return arbtest::arbtest(case).seed(u64::from_str_radix(seed.trim_start_matches("0x"), 16).unwrap()).run();
    }
    for seed in (1..=count * factor).map(|number| (bcsl_model::mix(number) << 32) | BYTES) {
        if catch_unwind(AssertUnwindSafe(|| arbtest::arbtest(&mut case).seed(seed).run())).is_err() {
            arbtest::arbtest(&mut case).seed(seed).minimize().budget_ms(5_000).run();
            panic!("the case with the seed {seed:#x} fails");
        }
    }
}
