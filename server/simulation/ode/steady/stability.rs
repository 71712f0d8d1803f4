//! Whether a small push away from a steady state would grow.
//!
//! It would if the Jacobian J has an eigenvalue λ with a real part above 0. Those of J itself are lost in the rounding of its
//! largest entry, so the eigenvalues μ = 1/(1 − hλ) of (I − hJ)⁻¹ are taken, for a few h. A λ that does not grow gives a μ within
//! the circle through 0 and 1, and a conserved total gives 1 itself. Arnoldi's method finds the outermost μ first.

use nalgebra::{Complex, DMatrix, Schur};

use crate::ode::evaluator::Evaluator;
use crate::ode::linear::Linear;
use crate::ode::problem::OdeProblem;

const MOST_VECTORS: usize = 60;
/// A μ must lie this far outside the circle.
const MARGIN: f64 = 1e-8;
/// The first h is this many times the time of the fastest reaction, and each further one so many times the last.
const FIRST_STEP: f64 = 1e2;
const STEP_FACTOR: f64 = 1e6;
/// The share by which rounding may move a sum of a few terms.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The eigenvalues are sought to the first of these tolerances that so many iterations for each of them reach.
const SCHUR_TOLERANCES: [f64; 3] = [1e-15, 1e-12, 1e-10];
const SCHUR_ITERATIONS: usize = 200;
/// An estimate of a μ has settled if leaving out one vector in so many moves it by less than this share of its way
/// beyond the circle.
const LEFT_OUT: usize = 6;
const SETTLED: f64 = 0.01;
/// A new vector that is shorter is made of rounding errors: the space is whole.
const LEAST_LENGTH: f64 = 1e-12;

/// Whether each species falls at least as fast as it raises all others together. No push can grow then.
pub fn is_dominated_by_decay(evaluator: &Evaluator) -> bool {
    let system = evaluator.system;
    if system.pattern.size() > system.species {
        return false;
    }
    let mut decay = vec![0.0; system.species];
    let mut spread = vec![0.0; system.species];
    for reaction in 0..evaluator.fluxes.len() {
        for (&unknown, partial) in system.unknowns[reaction].iter().zip(evaluator.partials_of(reaction)) {
            for &(species, by) in &system.changes[reaction] {
                if species == unknown {
                    decay[unknown as usize] -= by * partial;
                } else {
                    spread[unknown as usize] += (by * partial).abs();
                }
            }
        }
    }
    decay.iter().zip(&spread).all(|(decay, spread)| *decay >= spread * (1.0 - ROUNDING))
}

/// The equations have been evaluated at the steady state. `sizes` are those of the amounts, and above 0. Rounding errors rule
/// over times beyond the `horizon`. None if the eigenvalues could not be found.
pub fn is_stable(problem: &mut OdeProblem, sizes: &[f64], horizon: f64) -> Option<bool> {
    let evaluator = &mut problem.evaluator;
    evaluator.differentiate(horizon);
    if is_dominated_by_decay(evaluator) {
        return Some(true);
    }
    let rates = evaluator.partials.iter().map(|partial| partial.abs()).filter(|&rate| rate > 0.0);
    let slowest = rates.clone().fold(f64::INFINITY, f64::min);
    let fastest = rates.fold(0.0, f64::max);
    let mut step = FIRST_STEP / fastest;
    let mut linear = Linear::new(&evaluator.system.pattern);
    linear.demand_digits();
    loop {
        // Where 1 − hλ is 0, λ is above 0.
        if !problem.factorise(&mut linear, step) || grows(&mut linear, sizes)? {
            return Some(false);
        }
        step *= STEP_FACTOR;
        if step * slowest > STEP_FACTOR / FIRST_STEP || step > horizon {
            return Some(true);
        }
    }
}

/// How far a μ lies outside the circle.
fn beyond_circle(mu: &Complex<f64>) -> f64 {
    (mu - 0.5).norm_sqr().sqrt() - 0.5
}

/// The eigenvalues of a projection's first so many vectors that stand for growth.
fn growing(projection: &DMatrix<f64>, size: usize) -> Option<Vec<Complex<f64>>> {
    let part = projection.view((0, 0), (size, size)).into_owned();
    let decompose = |tolerance| Schur::try_new(part.clone(), tolerance, SCHUR_ITERATIONS * size);
    let schur = SCHUR_TOLERANCES.into_iter().find_map(decompose)?;
    Some(schur.complex_eigenvalues().iter().copied().filter(|mu| beyond_circle(mu) > MARGIN).collect())
}

fn grows(linear: &mut Linear, sizes: &[f64]) -> Option<bool> {
    let (projection, is_whole) = project(linear, sizes);
    let found = growing(&projection, projection.nrows())?;
    if is_whole || found.is_empty() {
        return Some(!found.is_empty());
    }
    // Of a part of the space, only those count that a smaller part gives too.
    let earlier = growing(&projection, projection.nrows() * (LEFT_OUT - 1) / LEFT_OUT)?;
    let is_settled =
        |mu: &Complex<f64>| earlier.iter().any(|other| (mu - other).norm_sqr().sqrt() < SETTLED * beyond_circle(mu));
    Some(found.iter().any(is_settled))
}

/// The inverse matrix on the space of its powers of one vector, and whether that space has all its eigenvalues.
fn project(linear: &mut Linear, sizes: &[f64]) -> (DMatrix<f64>, bool) {
    let dot = |one: &[f64], other: &[f64]| -> f64 { one.iter().zip(other).map(|(a, b)| a * b).sum() };
    let most = sizes.len().min(MOST_VECTORS);
    let mut next: Vec<f64> = (1..=sizes.len()).map(|place| (place as f64 * place as f64).sin()).collect();
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut projection = DMatrix::zeros(most, most);
    for column in 0..most {
        let length = dot(&next, &next).sqrt();
        if column > 0 {
            if length < LEAST_LENGTH {
                return (projection.view((0, 0), (column, column)).into_owned(), true);
            }
            projection[(column, column - 1)] = length;
        }
        basis.push(next.iter().map(|part| part / length).collect());
        next = basis[column].iter().zip(sizes).map(|(part, size)| part * size).collect();
        linear.solve(&mut next, &[]);
        for (part, size) in next.iter_mut().zip(sizes) {
            *part /= size;
        }
        // Once leaves rounding errors of the size of what was taken away.
        for (row, vector) in basis.iter().enumerate().cycle().take(2 * basis.len()) {
            let along = dot(vector, &next);
            projection[(row, column)] += along;
            for (part, of_vector) in next.iter_mut().zip(vector) {
                *part -= along * of_vector;
            }
        }
    }
    (projection, most == sizes.len())
}
