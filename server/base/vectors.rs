//! Arithmetic on several numbers at once.

/// So many numbers are worked on at once, and the length of a row of them is a multiple of it.
pub const LANES: usize = 4;

#[inline(always)]
pub fn add_multiple(sum: &mut [f64], multiple: f64, term: &[f64]) {
    for (sum, term) in sum.as_chunks_mut::<LANES>().0.iter_mut().zip(term.as_chunks::<LANES>().0) {
        *sum = std::array::from_fn(|lane| sum[lane] + multiple * term[lane]);
    }
}

/// Uses the processor's wider instructions, if it has them, for whatever is inlined into `work`. They round as the plain
/// ones do, so no result depends on the processor.
#[inline(always)]
pub fn with_wide_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just said that it has them.
        return unsafe { with_avx2(work) };
    }
    work()
}
