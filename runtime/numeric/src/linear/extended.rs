//! Numbers that are not negative and neither underflow nor overflow.

use std::ops::{Add, Div, Mul};

/// `fraction` times [`UNIT`] to the power of `exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extended {
    fraction: f64,
    exponent: i64,
}

/// Powers of two, so that scaling is exact.
const UNIT: f64 = f64::from_bits((1023 + 400) << 52);
const LARGEST_FRACTION: f64 = f64::from_bits((1023 + 200) << 52);

impl Extended {
    pub const ZERO: Self = Self { fraction: 0.0, exponent: i64::MIN / 4 };

    #[inline(always)]
    fn new(mut fraction: f64, mut exponent: i64) -> Self {
        while !(1.0 / LARGEST_FRACTION..=LARGEST_FRACTION).contains(&fraction) {
            if !fraction.is_finite() || fraction == 0.0 {
                return Self { fraction, ..Self::ZERO };
            }
            if fraction < 1.0 {
                fraction *= UNIT;
                exponent -= 1;
            } else {
                fraction /= UNIT;
                exponent += 1;
            }
        }
        Self { fraction, exponent }
    }

    pub fn narrow(self) -> f64 {
        let factor = if self.exponent < 0 { 1.0 / UNIT } else { UNIT };
        (0..self.exponent.abs().min(4)).fold(self.fraction, |value, _| value * factor)
    }
}

impl From<f64> for Extended {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Extended {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        match large.exponent - small.exponent {
            0 => Self::new(large.fraction + small.fraction, large.exponent),
            1 => Self::new(large.fraction + small.fraction / UNIT, large.exponent),
            _ => large,
        }
    }
}

impl Mul for Extended {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.fraction * other.fraction, self.exponent + other.exponent)
    }
}

impl Div for Extended {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::new(self.fraction / other.fraction, self.exponent - other.exponent)
    }
}
