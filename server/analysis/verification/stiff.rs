//! The chance of each end within a time, where some rates are so fast that uniformisation would tick for ever.
//!
//! With the rates as a matrix Q, the distribution after a time h is p·exp(hQ). Let R = (I − hQ/x)⁻¹, which is the
//! distribution after a random time of mean h/x. Then exp(hQ) = R·∑ Lₖ(x)·(I − R)ᵏ, with the Laguerre polynomials Lₖ.
//! Each term takes one sparse solve, and a few are enough if what is still moving is slow on the scale of h. What is
//! much faster, R has already brought to its balance. So h grows as fast as things settle, and the cost follows the
//! logarithm of the fastest rate.

use bcsl_base::sparse::Pattern;
use itertools::Itertools;

use super::chain::{Chain, Chances, End};

/// The x above. A larger one allows longer steps, and loses more digits to the alternating terms.
const ARGUMENT: f64 = 8.0;
const MOST_TERMS: usize = 24;
/// Of each state's chance, in one step.
const TOLERANCE: f64 = 2e-9;
/// Steps are the time halved a whole number of times, and at most so often.
const MOST_HALVINGS: u32 = 120;
/// In the shortest steps that there can be.
const WHOLE_TIME: u128 = 1 << MOST_HALVINGS;
/// After a step has failed, the step grows again only once so many have succeeded.
const PATIENCE: u32 = 3;
/// Success, failure and the cut.
const ENDS: usize = 3;

/// The chain with all states of one end made into one, after the open states.
pub struct Stiff {
    pattern: Pattern,
    /// Each transition's place in the matrix, and its rate.
    rates: Vec<(u32, f64)>,
    work_to_factorise: usize,
}

impl Stiff {
    /// None if the factors of its matrix would take more than `work`. The initial state is open.
    pub fn new(chain: &Chain, ends: &[Option<End>], work: usize) -> Option<Stiff> {
        let open = ends.iter().positions(Option::is_none).collect_vec();
        let number = |state: usize| match ends[state] {
            Some(end) => (open.len() + end as usize) as u32,
            None => open.partition_point(|&other| other < state) as u32,
        };
        let mut entries = Vec::new();
        let mut rates = Vec::new();
        for (from, &state) in (0..).zip(&open) {
            for (to, rate) in chain.row(state) {
                entries.push((from, number(to)));
                rates.push(rate);
            }
        }
        let pattern = Pattern::new(open.len() + ENDS, &entries, work);
        if !pattern.is_whole {
            return None;
        }
        let rates = entries.iter().map(|&(from, to)| pattern.place(from, to)).zip(rates).collect();
        Some(Stiff { work_to_factorise: pattern.entries() * (pattern.entries() / pattern.size()), pattern, rates })
    }

    fn factorise(&self, step: f64, factors: &mut Vec<f64>) {
        self.pattern.identity(factors);
        for &(place, rate) in &self.rates {
            factors[place as usize] -= step / ARGUMENT * rate;
        }
        self.pattern.factorise_by_sums(factors, &vec![1.0; self.pattern.size()]);
    }

    /// The distribution one step on, and the terms that it took. None if they do not fall fast enough.
    fn advance(&self, factors: &[f64], before: &[f64], floor: f64) -> Option<(Vec<f64>, usize)> {
        let mut term = before.to_vec();
        let mut scratch = vec![0.0; before.len()];
        self.pattern.solve_from_left(factors, &mut term, &mut scratch);
        let mut sum = term.clone();
        let mut moved = term.clone();
        let mut earlier = 0.0;
        let mut laguerre = 1.0;
        for count in 1..MOST_TERMS {
            let k = count as f64;
            let next = ((2.0 * k - 1.0 - ARGUMENT) * laguerre - (k - 1.0) * earlier) / k;
            earlier = laguerre;
            laguerre = next;
            moved.copy_from_slice(&term);
            self.pattern.solve_from_left(factors, &mut moved, &mut scratch);
            let mut is_small = true;
            for (term, moved, sum, before) in itertools::izip!(&mut term, &moved, &mut sum, before) {
                *term -= moved;
                *sum += laguerre * *term;
                // A polynomial may be near 0 by chance, so the term is judged at about the largest that one gets.
                is_small &= 10.0 * term.abs() <= TOLERANCE * sum.abs().max(*before) + floor;
            }
            if is_small {
                return Some((sum, count));
            }
        }
        None
    }

    /// Right to about `negligible`, beside a share of 1e-7 of each.
    pub fn chances(&self, time: f64, negligible: f64, goes_on: &mut dyn FnMut(usize) -> bool) -> Chances {
        let size = self.pattern.size();
        let mut chances = vec![0.0; size];
        let mut factors = Vec::new();
        chances[0] = 1.0;
        let mut left = WHOLE_TIME;
        let mut step = WHOLE_TIME;
        let mut factorised = 0;
        let floor = negligible / size as f64;
        let mut patience = 0;
        while left > 0 && step > 0 && goes_on(MOST_TERMS * self.pattern.entries()) {
            if step != factorised {
                if !goes_on(self.work_to_factorise) {
                    break;
                }
                self.factorise(time * step as f64 / WHOLE_TIME as f64, &mut factors);
                factorised = step;
            }
            let Some((next, terms)) = self.advance(&factors, &chances, floor) else {
                step = if left == WHOLE_TIME { step / 16 } else { step / 2 };
                patience = PATIENCE;
                continue;
            };
            chances = next;
            left -= step;
            patience = patience.max(1) - 1;
            let doublings = match terms {
                _ if patience > 0 => 0,
                ..=4 => 4,
                5..=8 => 2,
                9..=16 => 1,
                _ => 0,
            };
            step = (step << doublings).min(1 << left.max(1).ilog2());
        }
        let (open, ended) = chances.split_at(size - ENDS);
        let under_way = open.iter().sum::<f64>().max(0.0);
        let success = ended[End::Success as usize].max(0.0);
        let failure = ended[End::Failure as usize].max(0.0);
        let cut = ended[End::Cut as usize].max(0.0);
        if left > 0 {
            [success, failure, cut, under_way]
        } else {
            [success, failure + under_way, cut, 10.0 * negligible]
        }
    }
}
