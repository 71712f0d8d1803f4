//! What the slopes at a steady state say of a small push: whether it would grow, or go round and round.
//!
//! It would grow if the Jacobian J has an eigenvalue λ with a real part above 0. Those of J itself are lost in the rounding of its
//! largest entry, so the eigenvalues μ = 1/(1 − hλ) of (I − hJ)⁻¹ are taken, for a few h. A λ that does not grow gives a μ within
//! the circle through 0 and 1, and a conserved total gives 1 itself. Arnoldi's method finds the outermost μ first.

use nalgebra::{Complex, DMatrix, Schur};

use super::newton::irregular_factor;
use crate::ode::evaluator::Evaluator;
use crate::ode::linear::Linear;
use crate::ode::problem::OdeProblem;

const MOST_VECTORS: usize = 60;
const BALANCING_ROUNDS: usize = 2;
/// A μ must lie this far outside the circle.
const MARGIN: f64 = 1e-8;
/// A μ is a wave if it lies this far off the real axis.
const LEAST_WAVE: f64 = 1e-5;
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

/// Where both are false, each push dies away, unless an eigenvalue is 0.
#[derive(Clone, Copy, Default)]
pub struct Modes {
    pub grows: bool,
    /// Whether there is an oscillation that is not damped.
    pub circles: bool,
}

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
/// over times beyond the `horizon`. A wave lasts if it is damped by less than `least_damping` in a radian. None if the
/// eigenvalues could not be found.
pub fn find_modes(problem: &mut OdeProblem, sizes: &[f64], horizon: f64, least_damping: f64) -> Option<Modes> {
    let mut modes = Modes::default();
    let evaluator = &mut problem.evaluator;
    evaluator.differentiate(horizon);
    if is_dominated_by_decay(evaluator) {
        return Some(modes);
    }
    let rates = evaluator.partials.iter().map(|partial| partial.abs()).filter(|&rate| rate > 0.0);
    let slowest = rates.clone().fold(f64::INFINITY, f64::min);
    let fastest = rates.fold(0.0, f64::max);
    let mut step = FIRST_STEP / fastest;
    let mut linear = Linear::new(&evaluator.system.pattern);
    linear.demand_digits();
    loop {
        // Where 1 − hλ is 0, λ is above 0.
        if !problem.factorise(&mut linear, step) {
            return Some(Modes { grows: true, ..modes });
        }
        for mu in lasting_eigenvalues(&mut linear, sizes, least_damping)? {
            modes.grows |= beyond_circle(&mu) > MARGIN;
            modes.circles |= mu.im.abs() > LEAST_WAVE;
        }
        step *= STEP_FACTOR;
        if modes.grows || step * slowest > STEP_FACTOR / FIRST_STEP || step > horizon {
            return Some(modes);
        }
    }
}

/// How far a μ lies outside the circle.
fn beyond_circle(mu: &Complex<f64>) -> f64 {
    (mu - 0.5).norm_sqr().sqrt() - 0.5
}

fn lasts(mu: &Complex<f64>, least_damping: f64) -> bool {
    let wave = mu.im.abs();
    beyond_circle(mu) > MARGIN || (wave > LEAST_WAVE && beyond_circle(mu) > -least_damping * wave)
}

/// The eigenvalues of a projection's first so many vectors that stand for growth, or for a lasting wave.
fn lasting_in(projection: &DMatrix<f64>, size: usize, least_damping: f64) -> Option<Vec<Complex<f64>>> {
    let part = projection.view((0, 0), (size, size)).into_owned();
    let decompose = |tolerance| Schur::try_new(part.clone(), tolerance, SCHUR_ITERATIONS * size);
    let schur = SCHUR_TOLERANCES.into_iter().find_map(decompose)?;
    Some(schur.complex_eigenvalues().iter().copied().filter(|mu| lasts(mu, least_damping)).collect())
}

/// An amount that is 0 now may be moved far by a push of the others. Measured by a size far below that, it would give
/// the matrix entries so large that their rounding passed for growth.
fn balanced(linear: &mut Linear, sizes: &[f64]) -> Vec<f64> {
    let mut sizes = sizes.to_vec();
    for round in 0..BALANCING_ROUNDS {
        let push = |(species, size): (usize, &f64)| size * irregular_factor(species + round * sizes.len());
        let mut response: Vec<f64> = sizes.iter().enumerate().map(push).collect();
        linear.solve(&mut response, &[]);
        for (size, response) in sizes.iter_mut().zip(response).filter(|(_, response)| response.is_finite()) {
            *size = size.max(response.abs());
        }
    }
    sizes
}

fn lasting_eigenvalues(linear: &mut Linear, sizes: &[f64], least_damping: f64) -> Option<Vec<Complex<f64>>> {
    let sizes = balanced(linear, sizes);
    let (projection, is_whole) = project(linear, &sizes);
    let mut found = lasting_in(&projection, projection.nrows(), least_damping)?;
    if is_whole || found.is_empty() {
        return Some(found);
    }
    // Of a part of the space, only those count that a smaller part gives too.
    let earlier = lasting_in(&projection, projection.nrows() * (LEFT_OUT - 1) / LEFT_OUT, least_damping)?;
    found.retain(|mu| {
        let nearest = earlier.iter().map(|other| (mu - other).norm_sqr().sqrt()).fold(f64::INFINITY, f64::min);
        nearest < (SETTLED * beyond_circle(mu)).max(SETTLED * MARGIN)
    });
    Some(found)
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
