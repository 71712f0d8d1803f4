//! How large a unit is, kept exactly.
//!
//! A size is a product of powers of 10, 60, 24 and Avogadro's number, and a number is kept as its decimal digits. So
//! `3e6 [1/M/s]` in nM and minutes is worked out as 3 × 60 with the point moved, and is the number that `0.18` reads as.

use super::dimension::as_whole;

/// What a size has powers of, each as digits and a power of ten: 10, 60, 24 and Avogadro's number.
const STEPS: [(u128, f64); 4] = [(1, 1.0), (6, 1.0), (24, 0.0), (602_214_076, 15.0)];
/// Up to here, a floating-point number holds a power of ten exactly.
const EXACT_TENS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size([f64; 4]);

/// A number as its digits, times a power of ten.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decimal {
    digits: u64,
    exponent: i32,
    sign: f64,
}

impl Decimal {
    /// The shortest that reads as this number. None if that is not finite.
    pub fn of(number: f64) -> Option<Decimal> {
        let text = format!("{:e}", number.abs());
        let (mantissa, exponent) = text.split_once('e')?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{fraction}").parse().ok()?;
        let exponent = exponent.parse::<i32>().ok()? - fraction.len() as i32;
        Some(Decimal { digits, exponent, sign: number.signum() })
    }

    pub fn is_zero(self) -> bool {
        self.digits == 0
    }
}

impl Size {
    pub const ONE: Size = Size([0.0; 4]);
    pub const MINUTE: Size = Size([0.0, 1.0, 0.0, 0.0]);
    pub const HOUR: Size = Size([0.0, 2.0, 0.0, 0.0]);
    pub const DAY: Size = Size([0.0, 2.0, 1.0, 0.0]);
    pub const MOLECULE: Size = Size([0.0, 0.0, 0.0, -1.0]);

    pub const fn ten_to(power: f64) -> Size {
        Size([power, 0.0, 0.0, 0.0])
    }

    /// Times the other one to this power.
    pub fn times(self, other: Size, power: f64) -> Size {
        Size(std::array::from_fn(|step| self.0[step] + power * other.0[step]))
    }

    pub fn per(self, other: Size) -> Size {
        self.times(other, -1.0)
    }

    pub fn raised(self, power: f64) -> Size {
        Size::ONE.times(self, power)
    }

    pub fn is(self, other: Size) -> bool {
        self.per(other).0.iter().all(|&power| as_whole(power) == Some(0.0))
    }

    /// The power, if it is nothing but a whole power of ten.
    pub fn as_power_of_ten(self) -> Option<i32> {
        let power = as_whole(self.0[0])?;
        self.is(Size::ten_to(power)).then_some(power as i32)
    }

    /// The number times this size. None if that is too large or too small for a number.
    pub fn scale(self, number: Decimal) -> Option<f64> {
        if number.is_zero() {
            return Some(0.0);
        }
        let scaled = self.exactly(number).unwrap_or_else(|| self.by_logarithms(number));
        scaled.is_normal().then_some(number.sign * scaled)
    }

    /// None if that is too large or too small for a number.
    pub fn value(self) -> Option<f64> {
        self.scale(Decimal { digits: 1, exponent: 0, sign: 1.0 })
    }

    /// None for a root, and where the digits are too many.
    fn exactly(self, number: Decimal) -> Option<f64> {
        let mut above = u128::from(number.digits);
        let mut below = 1u128;
        let mut tens = f64::from(number.exponent);
        for (power, (digits, step_tens)) in self.0.into_iter().zip(STEPS) {
            let power = as_whole(power)?;
            let side = if power < 0.0 { &mut below } else { &mut above };
            *side = side.checked_mul(digits.checked_pow(power.abs() as u32)?)?;
            tens += power * step_tens;
        }
        let common = greatest_common_divisor(above, below);
        above /= common;
        below /= common;
        // A half is five tenths, and so has exact digits too.
        while below.is_multiple_of(2) {
            below /= 2;
            above = above.checked_mul(5)?;
            tens -= 1.0;
        }
        Some(with_point_moved(above, tens as i32) / below as f64)
    }

    fn by_logarithms(self, number: Decimal) -> f64 {
        let mut tens = f64::from(number.exponent);
        let mut rest = 0.0;
        for (power, (digits, step_tens)) in self.0.into_iter().zip(STEPS) {
            tens += power * step_tens;
            rest += power * libm::log10(digits as f64);
        }
        let fraction = tens.fract() + rest.fract();
        with_point_moved(number.digits.into(), (tens.trunc() + rest.trunc()) as i32) * libm::exp10(fraction)
    }
}

/// Rounded once, as a number in the text is.
fn with_point_moved(digits: u128, places: i32) -> f64 {
    match EXACT_TENS.get(places.unsigned_abs() as usize) {
        Some(power) if digits < 1 << f64::MANTISSA_DIGITS && places < 0 => digits as f64 / power,
        Some(power) if digits < 1 << f64::MANTISSA_DIGITS => digits as f64 * power,
        _ => format!("{digits}e{places}").parse().unwrap_or(f64::NAN),
    }
}

fn greatest_common_divisor(mut first: u128, mut second: u128) -> u128 {
    while second != 0 {
        (first, second) = (second, first % second);
    }
    first
}
