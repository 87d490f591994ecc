//! The number types that subdivision rules are applied in.

use core::ops::{Add, Mul, Sub};

/// A number type that the subdivision rules can be applied in: floats here, exact numbers in the generator.
pub trait Number: Clone + Send + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// `numerator / denominator`.
    fn ratio(numerator: i64, denominator: i64) -> Self;
    /// `cos(2π k / n)`.
    fn cos_turn(k: usize, n: usize) -> Self;
}

impl Number for f64 {
    #[inline]
    fn ratio(numerator: i64, denominator: i64) -> f64 {
        numerator as f64 / denominator as f64
    }

    fn cos_turn(k: usize, n: usize) -> f64 {
        // As the sine of an angle within a quarter turn of zero, which keeps 0 and ±1 exact.
        let k = (k % n).min(n - k % n) as f64;
        libm::sin(core::f64::consts::FRAC_PI_2 * (n as f64 - 4.0 * k) / n as f64)
    }
}

/// `sin(2π k / n)`.
pub fn sin_turn<W: Number>(k: usize, n: usize) -> W {
    W::cos_turn(4 * k + 3 * n, 4 * n)
}
