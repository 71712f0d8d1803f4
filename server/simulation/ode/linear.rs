//! Solves the linear system of each Newton step: by whole LU factors where they stay sparse, and else by BiCGSTAB,
//! with incomplete ones to guide it. diffsol's own sparse LU is five times slower on a protein with ten sites, and
//! panics on a singular matrix.

use diffsol::{FaerContext, FaerSparseMat, FaerVec, LaError, LaLinearOp, Matrix, MatrixCommon, Vector};
use diffsol_la::error::LinearSolverError;
use smallvec::{SmallVec, smallvec};

use super::factors::Factors;

type Sparse = FaerSparseMat<f64>;

/// Of the first residual. Newton's method makes up for the rest.
const TOLERANCE: f64 = 1e-3;
const MOST_ITERATIONS: usize = 100;

#[derive(Default)]
pub struct Linear {
    matrix: Option<Sparse>,
    /// The row and column of each of the matrix's values.
    entries: Vec<(u32, u32)>,
    factors: Factors,
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

fn add(sum: &mut [f64], multiple: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += multiple * term);
}

impl Linear {
    /// On the system with both sides multiplied by the inverse of the factors, whose residual is near the error itself.
    fn iterate(&self, values: &[f64], x: &mut [f64], scratch: &mut [f64]) -> bool {
        let mut apply = |to: &[f64], product: &mut [f64]| {
            product.fill(0.0);
            self.entries
                .iter()
                .zip(values)
                .for_each(|(&(row, column), value)| product[row as usize] += value * to[column as usize]);
            self.factors.solve(product, scratch);
        };
        let enough = TOLERANCE * TOLERANCE * dot(x, x);
        let (mut residual, mut v, mut t) = (x.to_vec(), vec![0.0; x.len()], vec![0.0; x.len()]);
        apply(x, &mut v);
        add(&mut residual, -1.0, &v);
        let (shadow, mut direction, mut rho) = (residual.clone(), residual.clone(), dot(&residual, &residual));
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
            itertools::izip!(&mut direction, &residual, &v)
                .for_each(|(direction, residual, v)| *direction = residual + beta * (*direction - omega * v));
        }
        false
    }
}

impl diffsol_la::LinearSolver<Sparse> for Linear {
    fn set_sparsity<C: LaLinearOp<T = f64, V = FaerVec<f64>, M = Sparse, C = FaerContext>>(&mut self, op: &C) {
        let matrix = Sparse::new_from_sparsity(op.nrows(), op.ncols(), op.sparsity(), *op.context());
        let pattern = matrix.inner()[0].symbolic();
        let of_column = |column: usize| pattern.row_idx_of_col(column).map(move |row| (row as u32, column as u32));
        self.entries = (0..op.ncols()).flat_map(of_column).collect();
        (self.factors, self.matrix) = (Factors::new(op.ncols(), &self.entries), Some(matrix));
    }

    fn set_linearisation<C: LaLinearOp<T = f64, V = FaerVec<f64>, M = Sparse, C = FaerContext>>(&mut self, op: &C) {
        if let Some(matrix) = &mut self.matrix {
            op.matrix_inplace(matrix);
            self.factors.factorise(matrix.inner()[0].val());
        }
    }

    fn solve_in_place(&self, x: &mut FaerVec<f64>) -> Result<(), LaError> {
        let values = self.matrix.as_ref().ok_or(LinearSolverError::LuNotInitialized)?.inner()[0].val();
        let x = x.inner_mut().col_as_slice_mut(0);
        let mut scratch: SmallVec<[f64; 64]> = smallvec![0.0; x.len()];
        self.factors.solve(x, &mut scratch);
        let is_solved =
            (self.factors.is_whole || self.iterate(values, x, &mut scratch)) && x.iter().all(|value| value.is_finite());
        if is_solved { Ok(()) } else { Err(LinearSolverError::LuSolveFailed.into()) }
    }

    /// Only adjoint equations need this, and we have none.
    fn solve_transpose_in_place(&self, _: &mut FaerVec<f64>) -> Result<(), LaError> {
        Err(LinearSolverError::LuSolveFailed.into())
    }
}
