//! One slot's value in each row of a block of requests. The compiler turns these loops into vector
//! code.

use std::ops::{Add, Mul, Sub};

use super::kernel::Number;
use crate::wide::Wide;

/// The rows of a batch that are evaluated at once.
pub(super) const LANES: usize = 16;

/// [`Lanes`], or [`WideLanes`] where those underflow.
pub(super) trait Vector: Number + Sub<Output = Self> + From<Lanes> {
    /// One over each lane. What that makes of a zero is for the caller to ignore.
    fn reciprocal(self) -> Self;

    /// The same numbers, for a product that no sum follows. Its digits would grow along a chain.
    #[inline(always)]
    fn renormalised(self) -> Self {
        self
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn splat(x: f64) -> Self {
        Self([x; LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        // `array::from_fn` and `map` may stay out of line, where they lose the target features.
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            lanes.0[lane] = value(lane);
        }
        lanes
    }

    /// One column of a table with a row for each lane. Lanes beyond the last row repeat it.
    #[inline(always)]
    pub fn column(table: &[f64], width: usize, column: usize) -> Self {
        let last = table.len() - width + column;
        Self::from_fn(|lane| table[(lane * width + column).min(last)])
    }

    /// Writes one column of a table that has a row for each lane, or fewer.
    #[inline(always)]
    pub fn write(&self, table: &mut [f64], width: usize, column: usize) {
        assert!(column < width);
        if table.len() == LANES * width {
            for lane in 0..LANES {
                table[lane * width + column] = self.0[lane];
            }
        } else {
            table.chunks_exact_mut(width).zip(self.0).for_each(|(row, x)| row[column] = x);
        }
    }
}

impl Add for Lanes {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|i| self.0[i] + other.0[i])
    }
}

impl Sub for Lanes {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|i| self.0[i] - other.0[i])
    }
}

impl Mul for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|i| self.0[i] * other.0[i])
    }
}

impl Vector for Lanes {
    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self::from_fn(|i| 1.0 / self.0[i])
    }
}

/// Lanes of `digits * 2^exponent`, which round as `f64` would if it had no least exponent.
///
/// A sum has digits from 1 to 2 in size, and a product leaves them for the next sum to put right.
/// The exponents are whole floats, since all vector units have `max` for those, and zero has minus
/// infinity.
#[derive(Clone, Copy, Debug)]
pub(super) struct WideLanes {
    digits: Lanes,
    exponents: Lanes,
}

const EXPONENT_BITS: u64 = 0x7ff << 52;
/// A whole number below 2^52 that is added to this stands in the low bits of the sum.
const WHOLE: f64 = (1_u64 << 52) as f64;
const BIAS: f64 = 1023.0;

/// `2^exponent`, for an exponent up to 0. It is 0 for NaN, and where a sum would not notice it.
#[inline(always)]
fn power_of_two(exponent: f64) -> f64 {
    let exponent = if exponent > -200.0 { exponent } else { -BIAS };
    f64::from_bits((exponent + (WHOLE + BIAS)).to_bits() << 52)
}

impl WideLanes {
    pub const ZERO: Self =
        Self { digits: Lanes::ZERO, exponents: Lanes([f64::NEG_INFINITY; LANES]) };

    /// Moves the exponent of each of `digits`, which are not subnormal, into `exponents`.
    #[inline(always)]
    fn normalised(digits: Lanes, exponents: Lanes) -> Self {
        let mut new = Self::ZERO;
        for i in 0..LANES {
            let (bits, is_zero) = (digits.0[i].to_bits(), digits.0[i] == 0.0);
            let own = f64::from_bits((bits & EXPONENT_BITS) >> 52 | WHOLE.to_bits());
            let bare = f64::from_bits(bits & !EXPONENT_BITS | 1.0_f64.to_bits());
            let exponent = exponents.0[i] + (own - (WHOLE + BIAS));
            new.digits.0[i] = if is_zero { 0.0 } else { bare };
            new.exponents.0[i] = if is_zero { f64::NEG_INFINITY } else { exponent };
        }
        new
    }

    pub fn splat(x: Wide) -> Self {
        let (digits, exponent) = x.binary_parts();
        Self::normalised(Lanes::splat(digits), Lanes::splat(exponent))
    }

    pub fn lane(&self, lane: usize) -> Wide {
        Wide::from_binary_parts(self.digits.0[lane], self.exponents.0[lane])
    }
}

impl From<Lanes> for WideLanes {
    #[inline(always)]
    fn from(Lanes(x): Lanes) -> Self {
        // This lifts subnormal numbers into the normal range.
        let digits = Lanes::from_fn(|i| if x[i].abs() < 1.0 { x[i] * WHOLE } else { x[i] });
        Self::normalised(digits, Lanes::from_fn(|i| if x[i].abs() < 1.0 { -52.0 } else { 0.0 }))
    }
}

impl Add for WideLanes {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (Lanes(a), Lanes(b)) = (self.exponents, other.exponents);
        let high = Lanes::from_fn(|i| if a[i] > b[i] { a[i] } else { b[i] });
        let digits = self.digits * Lanes::from_fn(|i| power_of_two(a[i] - high.0[i]))
            + other.digits * Lanes::from_fn(|i| power_of_two(b[i] - high.0[i]));
        Self::normalised(digits, high)
    }
}

impl Sub for WideLanes {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Self { digits: Lanes::ZERO - other.digits, ..other }
    }
}

impl Mul for WideLanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { digits: self.digits * other.digits, exponents: self.exponents + other.exponents }
    }
}

impl Vector for WideLanes {
    /// That of zero is zero, which keeps a weight of zero from becoming NaN.
    #[inline(always)]
    fn reciprocal(self) -> Self {
        let Lanes(digits) = self.digits;
        let digits = Lanes::from_fn(|i| if digits[i] == 0.0 { 0.0 } else { 1.0 / digits[i] });
        Self::normalised(digits, Lanes::from_fn(|i| -self.exponents.0[i]))
    }

    #[inline(always)]
    fn renormalised(self) -> Self {
        Self::normalised(self.digits, self.exponents)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_lanes_round_as_wide_floats_do() {
        let samples = [0.0, 1.0, -1.0, 0.3, 5e-324, 3e-310, 1e-200, -0.7e-70, 1e-17, 1e300];
        let lanes = Lanes::from_fn(|i| samples[i % samples.len()]);
        for (a, b) in samples.iter().flat_map(|&a| samples.map(|b| (a, b))) {
            let [wide_a, wide_b] = [a, b].map(|x| WideLanes::splat(x.into()));
            let sum = WideLanes::from(lanes) * wide_a + wide_b * wide_b;
            for (lane, &x) in lanes.0.iter().enumerate() {
                let expected = Wide::from(x) * a.into() + Wide::from(b) * b.into();
                assert_eq!(sum.lane(lane), expected, "{x} * {a} + {b} * {b}");
            }
        }
    }
}
