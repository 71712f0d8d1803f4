//! A measurement that is only known to be below a limit counts by the probability of that.

use std::f64::consts::{PI, SQRT_2};

/// In widths. Further out, the probability is too small for a number, and a series gives its logarithm.
const FAR_ABOVE: f64 = 30.0;

/// The cost of a simulated value that is so many widths above the limit, with its slope and its curvature.
pub fn below_limit(distance: f64) -> [f64; 3] {
    if distance == f64::NEG_INFINITY {
        return [0.0; 3];
    }
    let log_density = -distance * distance / 2.0 - (2.0 * PI).ln() / 2.0;
    if distance > FAR_ABOVE {
        let slope = distance + 1.0 / distance - 2.0 / distance.powi(3);
        return [slope.ln() - log_density, slope, 1.0];
    }
    let probability = libm::erfc(distance / SQRT_2) / 2.0;
    let slope = log_density.exp() / probability;
    [-probability.ln(), slope, slope * (slope - distance)]
}

#[cfg(test)]
#[test]
fn the_cost_is_smooth_where_the_series_takes_over() {
    assert!((below_limit(0.0)[0] - 2f64.ln()).abs() < 1e-15);
    assert_eq!(below_limit(-50.0), [0.0; 3]);
    let [inside, outside] = [FAR_ABOVE, FAR_ABOVE + 1e-9].map(below_limit);
    assert!((inside[0] - outside[0]).abs() < 1e-6 && (inside[1] - outside[1]).abs() < 1e-5, "{inside:?} {outside:?}");
}
