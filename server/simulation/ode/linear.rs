//! Solves (I − hJ)·x = b, the linear system of each Newton step: by whole LU factors where they stay sparse, and else
//! by BiCGSTAB, with incomplete ones to guide it.
//!
//! With `A <=> B` at the rate 1e10 and a step of 1e10, an entry is 1 + 1e20, and the 1 is all that says that A + B
//! is conserved. A plain number loses it. So when the factors show that many digits have cancelled, they are worked
//! out again with twice the digits.

use bcsl_base::sparse::{Pattern, Real};
use bcsl_base::vectors::with_wide_instructions;
use twofloat::TwoFloat;

use super::evaluator::Evaluator;

/// Of the first residual. Newton's method makes up for the rest.
const TOLERANCE: f64 = 1e-3;
const MOST_ITERATIONS: usize = 100;
/// Plain numbers serve while this share of each pivot is left, and long ones while that one is.
const LEAST_LEFT: f64 = 1e-9;
const LEAST_LEFT_FOR_DIGITS: f64 = 1e-3;
const LEAST_LEFT_IF_LONG: f64 = 1e-27;

struct Factors<T> {
    values: Vec<T>,
    scratch: Vec<T>,
}

impl<T: Real> Factors<T> {
    fn new(size: usize) -> Factors<T> {
        Factors { values: Vec::new(), scratch: vec![T::from(0.0); size] }
    }
}

pub struct Linear<'s> {
    pattern: &'s Pattern,
    plain: Factors<f64>,
    long: Factors<TwoFloat>,
    is_long: bool,
    least_left: f64,
    /// The step as a multiple of the time in which the fastest species turns over.
    pub stiffness: f64,
    /// The matrix itself, if the factors are not whole.
    matrix: Vec<f64>,
    /// The right side, with a 0 for each total that is an unknown.
    padded: Vec<f64>,
}

fn add(sum: &mut [f64], multiple: f64, term: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += multiple * term;
    }
}

impl<'s> Linear<'s> {
    pub fn new(pattern: &'s Pattern) -> Linear<'s> {
        let size = pattern.size();
        Linear {
            pattern,
            plain: Factors::new(size),
            long: Factors::new(size),
            is_long: false,
            least_left: LEAST_LEFT,
            stiffness: 0.0,
            matrix: Vec::new(),
            padded: vec![0.0; size],
        }
    }

    /// Makes solutions right to nearly all digits. Newton's method has no need of that, since it goes on correcting.
    pub fn demand_digits(&mut self) {
        self.least_left = LEAST_LEFT_FOR_DIGITS;
    }

    /// For a right side whose parts cancel in more digits than a plain number has.
    pub fn demand_long_digits(&mut self) {
        self.least_left = f64::INFINITY;
    }

    /// With the Jacobian of the last evaluation. False if even long numbers cannot hold the factors.
    pub fn factorise(&mut self, evaluator: &mut Evaluator, step: f64) -> bool {
        let Linear { pattern, plain, long, .. } = self;
        evaluator.differentiate(step);
        evaluator.assemble(step, &mut plain.values);
        self.stiffness = pattern.distance_from_identity(&plain.values);
        if !pattern.is_whole {
            self.matrix.clone_from(&plain.values);
        }
        self.is_long = pattern.factorise(&mut plain.values, &mut plain.scratch) < self.least_left;
        if !self.is_long {
            pattern.scale(&mut plain.values);
            return true;
        }
        if !pattern.is_whole {
            return false;
        }
        evaluator.assemble(step, &mut long.values);
        pattern.factorise(&mut long.values, &mut long.scratch) >= LEAST_LEFT_IF_LONG
    }

    /// Whether something grows so fast that the step is longer than it takes to multiply by e.
    pub fn overshoots_growth(&self) -> bool {
        let Linear { pattern, plain, long, .. } = self;
        pattern.is_whole
            && if self.is_long { pattern.is_negative(&long.values) } else { pattern.is_negative(&plain.values) }
    }

    /// `weights` are the inverses of the errors that each unknown may have. False if no solution was found.
    #[inline]
    pub fn solve(&mut self, x: &mut [f64], weights: &[f64]) -> bool {
        if self.pattern.is_whole && !self.is_long && x.len() == self.padded.len() {
            self.pattern.solve_scaled(&self.plain.values, x);
            return true;
        }
        self.solve_padded(x, weights)
    }

    /// For totals that are unknowns, for long numbers, and for incomplete factors.
    fn solve_padded(&mut self, x: &mut [f64], weights: &[f64]) -> bool {
        let Linear { pattern, plain, long, padded, .. } = self;
        padded[..x.len()].copy_from_slice(x);
        padded[x.len()..].fill(0.0);
        if self.is_long {
            pattern.solve(&long.values, padded, &mut long.scratch);
        } else {
            pattern.solve_scaled(&plain.values, padded);
        }
        let is_solved = pattern.is_whole || self.iterate(weights);
        x.copy_from_slice(&self.padded[..x.len()]);
        is_solved
    }

    /// Like `solve`, for a row of `width` right sides for each species.
    pub fn solve_many(&mut self, x: &mut Vec<f64>, width: usize, weights: &[f64]) -> bool {
        if self.pattern.is_whole && !self.is_long {
            x.resize(self.pattern.size() * width, 0.0);
            with_wide_instructions(
                #[inline(always)]
                || self.pattern.solve_many(&self.plain.values, x, width),
            );
            x.truncate(weights.len() * width);
            return true;
        }
        let mut column = vec![0.0; weights.len()];
        for lane in 0..width {
            for (value, row) in column.iter_mut().zip(x.chunks(width)) {
                *value = row[lane];
            }
            if column.iter().any(|&value| value != 0.0) && !self.solve(&mut column, weights) {
                return false;
            }
            for (value, row) in column.iter().zip(x.chunks_mut(width)) {
                row[lane] = *value;
            }
        }
        true
    }

    /// With whole factors, for a right side whose sum must not be disturbed by rounding.
    pub fn solve_long(&mut self, right: &[TwoFloat]) -> Vec<f64> {
        if self.is_long {
            return self.pattern.solve_long(&self.long.values, right, &mut self.long.scratch);
        }
        let mut high: Vec<f64> = right.iter().map(TwoFloat::hi).collect();
        let mut low: Vec<f64> = right.iter().map(TwoFloat::lo).collect();
        self.solve(&mut high, &[]);
        self.solve(&mut low, &[]);
        add(&mut high, 1.0, &low);
        high
    }

    /// On the system with both sides multiplied by the inverse of the factors, whose residual is near the error itself.
    fn iterate(&mut self, weights: &[f64]) -> bool {
        let Linear { pattern, plain, matrix, padded: x, .. } = self;
        let apply = |to: &[f64], product: &mut [f64]| {
            pattern.multiply(matrix, to, product);
            pattern.solve_scaled(&plain.values, product);
        };
        let dot = |one: &[f64], other: &[f64]| -> f64 {
            itertools::izip!(one, other, weights).map(|(a, b, weight)| (a * weight) * (b * weight)).sum()
        };
        let enough = TOLERANCE * TOLERANCE * dot(x, x);
        // The names are those of van der Vorst (1992).
        let mut residual = x.to_vec();
        let mut v = vec![0.0; x.len()];
        let mut t = vec![0.0; x.len()];
        apply(x, &mut v);
        add(&mut residual, -1.0, &v);
        let shadow = residual.clone();
        let mut direction = residual.clone();
        let mut rho = dot(&residual, &residual);
        for _ in 0..MOST_ITERATIONS {
            if dot(&residual, &residual) <= enough {
                add(x, 1.0, &residual);
                return true;
            }
            apply(&direction, &mut v);
            let alpha = rho / dot(&shadow, &v);
            add(x, alpha, &direction);
            add(&mut residual, -alpha, &v);
            if dot(&residual, &residual) <= enough {
                continue;
            }
            apply(&residual, &mut t);
            let omega = dot(&t, &residual) / dot(&t, &t);
            add(x, omega, &residual);
            add(&mut residual, -omega, &t);
            let before = std::mem::replace(&mut rho, dot(&shadow, &residual));
            let beta = rho / before * alpha / omega;
            if !beta.is_finite() {
                break;
            }
            for (direction, residual, v) in itertools::izip!(&mut direction, &residual, &v) {
                *direction = residual + beta * (*direction - omega * v);
            }
        }
        false
    }
}
