//! What kind of thing a unit measures, whatever its size.

/// Powers need not be whole, as under `sqrt`. Closer than this, two differ only by rounding.
const SAME_POWER: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    /// What moles and molecules count.
    Substance,
    Mass,
    Length,
    Time,
}

impl Base {
    pub const ALL: [Base; 4] = [Base::Substance, Base::Mass, Base::Length, Base::Time];
}

/// A power of each base.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dimension([f64; 4]);

impl Dimension {
    pub const PURE: Dimension = Dimension([0.0; 4]);
    pub const SUBSTANCE: Dimension = Dimension([1.0, 0.0, 0.0, 0.0]);
    pub const MASS: Dimension = Dimension([0.0, 1.0, 0.0, 0.0]);
    pub const LENGTH: Dimension = Dimension([0.0, 0.0, 1.0, 0.0]);
    pub const TIME: Dimension = Dimension([0.0, 0.0, 0.0, 1.0]);
    pub const VOLUME: Dimension = Dimension([0.0, 0.0, 3.0, 0.0]);
    pub const CONCENTRATION: Dimension = Dimension([1.0, 0.0, -3.0, 0.0]);

    pub fn power_of(self, base: Base) -> f64 {
        let power = self.0[base as usize];
        as_whole(power).unwrap_or(power)
    }

    /// Times the other one to this power.
    pub fn times(self, other: Dimension, power: f64) -> Dimension {
        Dimension(std::array::from_fn(|base| self.0[base] + power * other.0[base]))
    }

    pub fn per(self, other: Dimension) -> Dimension {
        self.times(other, -1.0)
    }

    pub fn raised(self, power: f64) -> Dimension {
        Dimension::PURE.times(self, power)
    }

    pub fn is(self, other: Dimension) -> bool {
        self.per(other).0.iter().all(|power| power.abs() < SAME_POWER)
    }
}

pub(super) fn as_whole(power: f64) -> Option<f64> {
    let whole = power.round() + 0.0;
    ((power - whole).abs() < SAME_POWER).then_some(whole)
}
