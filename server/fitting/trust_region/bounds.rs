//! The box that points stay in.

use nalgebra::DVector;

/// A start keeps this far from a bound, relative to the bound's size if that is over 1. Steps scale with the root of
/// the distance, so they would be 0 on the bound itself.
const START_MARGIN: f64 = 1e-10;

/// The lower and the upper bound of each coordinate. They may be infinite.
pub struct Bounds(pub Vec<[f64; 2]>);

impl Bounds {
    /// From a coordinate's value to the bound that lies in a direction, with that direction's sign. It is infinite if
    /// there is no bound or no direction.
    pub(super) fn offset(&self, at: usize, value: f64, direction: f64) -> f64 {
        let [low, high] = self.0[at];
        if direction > 0.0 {
            high - value
        } else if direction < 0.0 {
            low - value
        } else {
            f64::INFINITY
        }
    }

    /// By coordinate: the multiple of `direction` that takes it to its bound.
    pub(super) fn reaches(&self, from: &DVector<f64>, direction: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(from.len(), |at, _| (self.offset(at, from[at], direction[at]) / direction[at]).abs())
    }

    pub(super) fn start_inside(&self, start: DVector<f64>) -> DVector<f64> {
        let margin = |bound: f64| if bound.is_finite() { START_MARGIN * bound.abs().max(1.0) } else { 0.0 };
        self.clamp(start, |[low, high]| [low + margin(low), high - margin(high)])
    }

    /// A step that ends just short of a bound may be rounded onto it.
    pub(super) fn keep_inside(&self, point: DVector<f64>) -> DVector<f64> {
        self.clamp(point, |[low, high]| [low.next_up(), high.next_down()])
    }

    /// Into narrower bounds, or to the middle where those leave no room.
    fn clamp(&self, mut point: DVector<f64>, narrow: impl Fn([f64; 2]) -> [f64; 2]) -> DVector<f64> {
        for (value, &[low, high]) in point.iter_mut().zip(&self.0) {
            let [least, most] = narrow([low, high]);
            *value = if least <= most { value.clamp(least, most) } else { low.midpoint(high) };
        }
        point
    }
}
