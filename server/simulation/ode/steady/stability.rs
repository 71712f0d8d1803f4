//! Whether a small push away from a rest would grow.
//!
//! It would if the Jacobian J has an eigenvalue λ with a real part above 0. Those of J itself are blurred by its largest
//! entry, so the eigenvalues μ = 1/(1 − hλ) of (I − hJ)⁻¹ are taken, for a few h. A λ that does not grow gives a μ within
//! the circle through 0 and 1, and a conserved total gives 1 itself. Arnoldi's method finds the outermost μ first.

use nalgebra::{Complex, DMatrix, Schur};

use crate::ode::evaluator::Equations;
use crate::ode::linear::Linear;

const MOST_VECTORS: usize = 60;
/// A μ must lie this far outside the circle.
const MARGIN: f64 = 1e-8;
/// The first h is this many times the time of the fastest reaction, and each further one so many times the last.
const FIRST_STEP: f64 = 1e2;
const STEP_FACTOR: f64 = 1e6;

/// Whether each species falls at least as fast as it raises all others together. No push can grow then.
pub fn is_dominated_by_decay(equations: &Equations) -> bool {
    let system = equations.system;
    if system.pattern.size() > system.species {
        return false;
    }
    let (mut decay, mut spread) = (vec![0.0; system.species], vec![0.0; system.species]);
    for reaction in 0..equations.fluxes.len() {
        for (&unknown, partial) in system.unknowns[reaction].iter().zip(equations.partials_of(reaction)) {
            for &(species, by) in &system.changes[reaction] {
                if species == unknown {
                    decay[unknown as usize] -= by * partial;
                } else {
                    spread[unknown as usize] += (by * partial).abs();
                }
            }
        }
    }
    decay.iter().zip(&spread).all(|(decay, spread)| *decay >= spread * (1.0 - 8.0 * f64::EPSILON))
}

/// The equations have been evaluated at the rest. `sizes` are those of the amounts, and above 0. Rounding errors rule
/// over times beyond the `horizon`. None if the eigenvalues could not be found.
pub fn is_stable(equations: &mut Equations, sizes: &[f64], horizon: f64) -> Option<bool> {
    equations.differentiate(horizon);
    if is_dominated_by_decay(equations) {
        return Some(true);
    }
    let rates = equations.partials.iter().map(|partial| partial.abs()).filter(|&rate| rate > 0.0);
    let (slowest, fastest) = rates.fold((f64::INFINITY, 0f64), |(least, most), rate| (least.min(rate), most.max(rate)));
    let (mut linear, mut step) = (Linear::new(&equations.system.pattern), FIRST_STEP / fastest);
    linear.demand_digits();
    loop {
        // Where 1 − hλ is 0, λ is above 0.
        if !linear.factorise(equations, step) || grows(&mut linear, sizes)? {
            return Some(false);
        }
        step *= STEP_FACTOR;
        if step * slowest > STEP_FACTOR / FIRST_STEP || step > horizon {
            return Some(true);
        }
    }
}

fn grows(linear: &mut Linear, sizes: &[f64]) -> Option<bool> {
    let (projection, is_whole) = project(linear, sizes);
    let outside = |size: usize| -> Option<Vec<Complex<f64>>> {
        let part = projection.view((0, 0), (size, size)).into_owned();
        let schur = [1e-15, 1e-12].into_iter().find_map(|limit| Schur::try_new(part.clone(), limit, 200 * size))?;
        Some(
            schur
                .complex_eigenvalues()
                .iter()
                .copied()
                .filter(|mu| (mu - 0.5).norm_sqr().sqrt() > 0.5 + MARGIN)
                .collect(),
        )
    };
    let found = outside(projection.nrows())?;
    if is_whole || found.is_empty() {
        return Some(!found.is_empty());
    }
    // Of a part of the space, only those count that a smaller part gives too.
    let earlier = outside(projection.nrows() * 5 / 6)?;
    let is_settled = |mu: &Complex<f64>| {
        let beyond = (mu - 0.5).norm_sqr().sqrt() - 0.5;
        earlier.iter().any(|other| (mu - other).norm_sqr().sqrt() < 0.01 * beyond)
    };
    Some(found.iter().any(is_settled))
}

/// The inverse matrix on the space of its powers of one vector, and whether that space has all its eigenvalues.
fn project(linear: &mut Linear, sizes: &[f64]) -> (DMatrix<f64>, bool) {
    let dot = |one: &[f64], other: &[f64]| -> f64 { one.iter().zip(other).map(|(a, b)| a * b).sum() };
    let most = sizes.len().min(MOST_VECTORS);
    let mut next: Vec<f64> = (1..=sizes.len()).map(|place| (place as f64 * place as f64).sin()).collect();
    let (mut basis, mut projection): (Vec<Vec<f64>>, _) = (Vec::new(), DMatrix::zeros(most, most));
    for column in 0..most {
        let length = dot(&next, &next).sqrt();
        if column > 0 {
            if length < 1e-12 {
                return (projection.view((0, 0), (column, column)).into_owned(), true);
            }
            projection[(column, column - 1)] = length;
        }
        basis.push(next.iter().map(|part| part / length).collect());
        next = basis[column].iter().zip(sizes).map(|(part, size)| part * size).collect();
        linear.solve(&mut next, &[]);
        next.iter_mut().zip(sizes).for_each(|(part, size)| *part /= size);
        // Once leaves rounding errors of the size of what was taken away.
        for (row, vector) in basis.iter().enumerate().cycle().take(2 * basis.len()) {
            let along = dot(vector, &next);
            projection[(row, column)] += along;
            next.iter_mut().zip(vector).for_each(|(part, own)| *part -= along * own);
        }
    }
    (projection, most == sizes.len())
}
