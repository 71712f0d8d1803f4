//! The coefficients of the numerical differentiation formulas (Shampine and Reichelt, 1997).
//!
//! With the step h, a formula asks that `scaled_step × speeds(y) = known + correction`. The correction is how far the
//! new amounts y lie off the history's prediction, and `known` is a weighted sum of the history's rows.

use super::history::HIGHEST_ORDER;

/// By order: 1 + 1/2 + … + 1/order.
const HARMONIC: [f64; HIGHEST_ORDER + 1] = [0.0, 1.0, 1.5, 11.0 / 6.0, 25.0 / 12.0, 137.0 / 60.0];
/// By order: how far the formula departs from plain backward differentiation, which buys longer steps.
const KAPPA: [f64; HIGHEST_ORDER + 1] = [0.0, -0.185, -1.0 / 9.0, -0.0823, -0.0415, 0.0];

/// By order: the weight of each row of the history in `known`.
static ROW_WEIGHTS: [[f64; HIGHEST_ORDER + 1]; HIGHEST_ORDER + 1] = {
    let mut weights = [[0.0; HIGHEST_ORDER + 1]; HIGHEST_ORDER + 1];
    let mut order = 1;
    while order <= HIGHEST_ORDER {
        let mut row = 0;
        while row <= order {
            weights[order][row] = HARMONIC[row] / leading(order);
            row += 1;
        }
        order += 1;
    }
    weights
};

pub struct Coefficients {
    pub scaled_step: f64,
    pub row_weights: &'static [f64],
    pub error_constant: f64,
}

impl Coefficients {
    #[inline]
    pub fn new(order: usize, step: f64) -> Coefficients {
        let row_weights = &ROW_WEIGHTS[order];
        Coefficients { scaled_step: step / leading(order), row_weights, error_constant: error_constant(order) }
    }
}

const fn leading(order: usize) -> f64 {
    (1.0 - KAPPA[order]) * HARMONIC[order]
}

/// The error of a step is this times its correction.
#[inline]
pub fn error_constant(order: usize) -> f64 {
    KAPPA[order] * HARMONIC[order] + 1.0 / (order + 1) as f64
}
