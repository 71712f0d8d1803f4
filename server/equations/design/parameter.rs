//! A value that is estimated: its scale, its bounds, and what is known of it beforehand.

use std::f64::consts::LN_10;

use serde::Serialize;

/// On a linear scale, a parameter's range spans at least so many of its units.
const LEAST_UNITS_IN_RANGE: f64 = 4.0;
/// Places are divided by the unit, also where the bounds are equal.
const LEAST_UNIT: f64 = 1e-300;
/// In widths. At the tip of Laplace's cost, the curvature would be infinite.
const LEAST_LAPLACE_DISTANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub enum Scale {
    #[serde(rename = "lin")]
    Linear,
    #[serde(rename = "log")]
    Log,
    #[serde(rename = "log10")]
    Log10,
}

impl Scale {
    /// Where a value lies on this scale.
    #[doc(hidden)]
    pub fn place(self, value: f64) -> f64 {
        match self {
            Scale::Linear => value,
            Scale::Log => value.ln(),
            Scale::Log10 => value.log10(),
        }
    }

    #[doc(hidden)]
    pub fn value(self, place: f64) -> f64 {
        match self {
            Scale::Linear => place,
            Scale::Log => place.exp(),
            Scale::Log10 => 10f64.powf(place),
        }
    }

    /// How fast a value changes with its place.
    #[doc(hidden)]
    pub fn stretch(self, value: f64) -> f64 {
        match self {
            Scale::Linear => 1.0,
            Scale::Log => value,
            Scale::Log10 => value * LN_10,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Uniform,
    Normal,
    Laplace,
}

/// A distribution of the parameter's place on some scale.
#[derive(Clone, Copy)]
pub struct Prior {
    pub shape: Shape,
    pub scale: Scale,
    /// The two ends if it is uniform, and else the centre and the width.
    pub numbers: [f64; 2],
    /// Whether the density is per unit of the value, as a log-normal's is, and not per unit of the place.
    pub is_per_value: bool,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: String,
    pub scale: Scale,
    pub bounds: [f64; 2],
    /// Whether a modeller chose the bounds. Ours say nothing about the truth.
    pub has_given_bounds: bool,
    /// Where the first start is. No number if there is none.
    pub value: f64,
    /// It weighs on the search, beside the measurements.
    pub prior: Option<Prior>,
    /// What the other starts are drawn from, if not evenly between the bounds.
    pub starts_from: Option<Prior>,
}

impl Parameter {
    /// On its scale, about as much as makes a real difference.
    pub fn unit(&self) -> f64 {
        match self.scale {
            Scale::Log => LN_10,
            Scale::Log10 => 1.0,
            Scale::Linear => {
                let [low, high] = self.bounds;
                let size = self.value.abs().max(1.0);
                ((high - low) / LEAST_UNITS_IN_RANGE).min(size).max(LEAST_UNIT)
            }
        }
    }

    /// The negative logarithm of the prior, up to a constant, with its slope and curvature on the parameter's scale.
    pub fn penalty(&self, value: f64) -> [f64; 3] {
        let Some(Prior { shape, scale, numbers: [centre, width], is_per_value }) = self.prior else { return [0.0; 3] };
        let distance = (scale.place(value) - centre) / width;
        let rate = self.scale.stretch(value) / scale.stretch(value) / width;
        let [cost, slope, curvature] = match shape {
            Shape::Uniform => return [0.0; 3],
            Shape::Normal => normal(distance),
            Shape::Laplace => laplace(distance),
        };
        let mut penalty = [cost, slope * rate, curvature * rate * rate];
        if is_per_value && scale != Scale::Linear {
            // From the logarithm to the value, a density is divided by the value.
            penalty[0] += value.ln();
            penalty[1] += self.scale.stretch(value) / value;
        }
        penalty
    }
}

/// The cost of lying so many widths from the centre, with its slope and its curvature.
pub fn normal(distance: f64) -> [f64; 3] {
    [distance * distance / 2.0, distance, 1.0]
}

/// The curvature is that of the parabola that touches the cost here, as in reweighted least squares.
pub fn laplace(distance: f64) -> [f64; 3] {
    let slope = if distance == 0.0 { 0.0 } else { distance.signum() };
    [distance.abs(), slope, 1.0 / distance.abs().max(LEAST_LAPLACE_DISTANCE)]
}
