//! Floats with a wider exponent, for probabilities below the range of `f64`.

use std::cmp::Ordering;
use std::f64::consts::LN_2;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// 2^256. Scaling by it is exact, and the product of two digits stays far inside `f64`'s range.
const BASE: f64 = f64::from_bits((1023 + 256) << 52);
const TINY: f64 = 1.0 / BASE;
const BITS: f64 = 256.0;

/// The natural logarithm, with the same last bit on every platform, which `f64::ln` has not.
#[inline]
pub(crate) fn ln(x: f64) -> f64 {
    libm::log(x)
}

/// The number `digits * BASE^scale`. The size of `digits` is zero or within `TINY..BASE`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wide {
    digits: f64,
    scale: i32,
}

impl Wide {
    pub const ZERO: Self = Self { digits: 0.0, scale: 0 };
    pub const ONE: Self = Self { digits: 1.0, scale: 0 };

    #[inline]
    pub fn new(digits: f64, scale: i32) -> Self {
        if Self::needs_no_scale(digits.abs()) {
            Self { digits, scale }
        } else {
            Self::rescaled(digits, scale)
        }
    }

    /// Whether a positive number can stand as digits.
    #[inline]
    pub fn needs_no_scale(x: f64) -> bool {
        (TINY..BASE).contains(&x)
    }

    fn rescaled(mut digits: f64, mut scale: i32) -> Self {
        if digits == 0.0 || !digits.is_finite() {
            return Self { digits, scale: 0 };
        }
        while digits.abs() < TINY {
            (digits, scale) = (digits * BASE, scale.saturating_sub(1));
        }
        while digits.abs() >= BASE {
            (digits, scale) = (digits * TINY, scale.saturating_add(1));
        }
        Self { digits, scale }
    }

    /// The number that [`Wide::parts`] took apart.
    #[inline]
    pub fn from_parts(digits: f64, scale: i32) -> Self {
        Self { digits, scale }
    }

    /// The arguments for which [`Wide::new`] gives this number.
    #[inline]
    pub fn parts(self) -> (f64, i32) {
        (self.digits, self.scale)
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    /// The nearest `f64`, which may be zero.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let step = if self.scale < 0 { TINY } else { BASE };
        (0..self.scale.unsigned_abs().min(6)).fold(self.digits, |x, _| x * step)
    }

    /// Digits and a whole exponent of 2.
    pub fn binary_parts(self) -> (f64, f64) {
        (self.digits, f64::from(self.scale) * BITS)
    }

    /// `digits * 2^exponent`, for a whole exponent.
    pub fn from_binary_parts(digits: f64, exponent: f64) -> Self {
        if digits == 0.0 {
            return Self::ZERO;
        }
        let scale = (exponent / BITS).trunc();
        Self::new(libm::ldexp(digits, (exponent - scale * BITS) as i32), scale as i32)
    }

    pub fn ln(self) -> f64 {
        match self.to_f64() {
            x if x.is_normal() || self.is_zero() => ln(x),
            // Equal numbers may have other scales, and must still have the same logarithm.
            _ => {
                let (digits, exponent) = libm::frexp(self.digits);
                ln(digits) + (f64::from(exponent) + self.binary_parts().1) * LN_2
            }
        }
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        if self >= other { self } else { other }
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        if self <= other { self } else { other }
    }

    fn add_unaligned(self, other: Self) -> Self {
        let (high, low) = if self.scale > other.scale { (self, other) } else { (other, self) };
        if high.is_zero() {
            return low;
        }
        let shifted = Self { digits: low.digits, scale: low.scale.saturating_sub(high.scale) };
        Self::new(high.digits + shifted.to_f64(), high.scale)
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(x: f64) -> Self {
        Self::new(x, 0)
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        if self.scale == other.scale {
            Self::new(self.digits + other.digits, self.scale)
        } else {
            self.add_unaligned(other)
        }
    }
}

impl Sub for Wide {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Neg for Wide {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self { digits: -self.digits, ..self }
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.digits * other.digits, self.scale.saturating_add(other.scale))
    }
}

impl Div for Wide {
    type Output = Self;
    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.digits / other.digits, self.scale.saturating_sub(other.scale))
    }
}

impl PartialEq for Wide {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (*self + -*other).digits.partial_cmp(&0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Wide;

    #[test]
    fn products_far_below_f64_keep_their_digits() {
        let tiny = (0..1000).fold(Wide::ONE, |x, _| x * Wide::from(1e-3));
        assert_eq!(tiny.to_f64(), 0.0);
        assert!((tiny.ln() / (1000.0 * 1e-3_f64.ln()) - 1.0).abs() < 1e-14);
        assert!(((tiny + tiny + Wide::ZERO) / tiny).to_f64() == 2.0);
        assert!(Wide::ZERO < tiny && tiny < Wide::from(1e-300));
    }
}
