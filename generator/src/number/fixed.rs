//! Real and complex numbers with 512 binary places. Being integers underneath, they give the same bits everywhere.

use super::operators::by_value;
use limitform::internal::{Number, form::Ring};
use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::LazyLock;

const PLACES: u64 = 512;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fixed(BigInt);

impl Fixed {
    pub fn one() -> Fixed {
        Fixed::ratio(1, 1)
    }

    pub fn quotient(numerator: &BigInt, denominator: &BigInt) -> Fixed {
        Fixed((numerator << PLACES) / denominator)
    }

    pub fn near(value: f64) -> Fixed {
        Fixed(BigInt::from_f64(value * 2f64.powi(80)).unwrap_or_default() << (PLACES - 80))
    }

    pub fn over(&self, other: &Fixed) -> Fixed {
        Fixed::quotient(&self.0, &other.0)
    }

    pub fn abs(&self) -> Fixed {
        Fixed(self.0.abs())
    }

    pub fn sqrt(&self) -> Fixed {
        Fixed((&self.0 << PLACES).sqrt())
    }

    /// Whether the magnitude is below `2^-places`.
    pub fn is_below(&self, places: u64) -> bool {
        self.0.bits() + places <= PLACES
    }

    /// Whether it is rounding error. True zeros come out far below this, and other values far above.
    pub fn is_negligible(&self) -> bool {
        self.is_below(200)
    }

    /// The nearest multiple of `2^-places`, over that unit.
    fn units(&self, places: u64) -> BigInt {
        ((&self.0 >> (PLACES - places - 1)) + 1) >> 1
    }

    /// The nearest multiple of `2^-places`.
    pub fn snapped(&self, places: u64) -> Fixed {
        Fixed(self.units(places) << (PLACES - places))
    }

    pub fn to_f64(&self) -> f64 {
        self.units(160).to_f64().unwrap_or(f64::NAN) * 2f64.powi(-160)
    }

    pub fn to_f32(&self) -> f32 {
        self.units(100).to_f32().unwrap_or(f32::NAN) * 2f32.powi(-100)
    }
}

/// `Σ (-1)^k term_k`, where `next` makes each term from the last, until they vanish.
fn alternating(mut term: Fixed, next: impl Fn(&Fixed, i64) -> Fixed) -> Fixed {
    let (mut sum, mut k) = (Fixed::default(), 0);
    while !term.0.is_zero() {
        sum = if k % 2 == 0 { &sum + &term } else { &sum - &term };
        k += 1;
        term = next(&term, k);
    }
    sum
}

impl Number for Fixed {
    fn ratio(numerator: i64, denominator: i64) -> Fixed {
        Fixed::quotient(&numerator.into(), &denominator.into())
    }

    fn cos_turn(k: usize, n: usize) -> Fixed {
        // Machin's formula, then Taylor's series.
        static PI: LazyLock<Fixed> = LazyLock::new(|| {
            let arccot = |x: i64| {
                alternating(Fixed::ratio(1, x), |term, k| Fixed(&term.0 * (2 * k - 1) / ((2 * k + 1) * x * x)))
            };
            Fixed(arccot(5).0 * 16 - arccot(239).0 * 4)
        });
        let angle = Fixed(&PI.0 * (2 * (k % n)) / n);
        let square = &angle * &angle;
        alternating(Fixed::one(), |term, k| Fixed((term * &square).0 / (2 * k * (2 * k - 1))))
    }
}

impl Ring for Fixed {
    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    fn accumulate(&mut self, a: &Fixed, b: &Fixed, negate: bool) {
        if !a.is_zero() && !b.is_zero() {
            if negate { self.0 -= (a * b).0 } else { self.0 += (a * b).0 }
        }
    }
}

impl Add for &Fixed {
    type Output = Fixed;
    fn add(self, other: &Fixed) -> Fixed {
        Fixed(&self.0 + &other.0)
    }
}

impl Sub for &Fixed {
    type Output = Fixed;
    fn sub(self, other: &Fixed) -> Fixed {
        Fixed(&self.0 - &other.0)
    }
}

impl Mul for &Fixed {
    type Output = Fixed;
    fn mul(self, other: &Fixed) -> Fixed {
        // Towards zero, so that products of rounding error vanish.
        let (sign, magnitude) = (&self.0 * &other.0).into_parts();
        Fixed(BigInt::from_biguint(sign, magnitude >> PLACES))
    }
}

impl Neg for &Fixed {
    type Output = Fixed;
    fn neg(self) -> Fixed {
        Fixed(-&self.0)
    }
}
by_value!(Fixed);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Complex {
    pub re: Fixed,
    pub im: Fixed,
}

impl From<Fixed> for Complex {
    fn from(re: Fixed) -> Complex {
        Complex { re, im: Fixed::default() }
    }
}

impl Complex {
    pub fn conjugate(&self) -> Complex {
        Complex { re: self.re.clone(), im: -&self.im }
    }

    pub fn norm_squared(&self) -> Fixed {
        &self.re * &self.re + &self.im * &self.im
    }

    pub fn inverse(&self) -> Complex {
        if self.im.is_zero() {
            return Fixed::one().over(&self.re).into();
        }
        let norm = self.norm_squared();
        Complex { re: self.re.over(&norm), im: (-&self.im).over(&norm) }
    }

    pub fn is_below(&self, places: u64) -> bool {
        self.re.is_below(places) && self.im.is_below(places)
    }

    pub fn is_negligible(&self) -> bool {
        self.re.is_negligible() && self.im.is_negligible()
    }

    pub fn times(&self, other: &Complex) -> Complex {
        let mut product = Complex::default();
        product.accumulate(self, other, false);
        product
    }

    pub fn minus(&self, other: &Complex) -> Complex {
        Complex { re: &self.re - &other.re, im: &self.im - &other.im }
    }
}

impl Ring for Complex {
    fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    fn accumulate(&mut self, a: &Complex, b: &Complex, negate: bool) {
        self.re.accumulate(&a.re, &b.re, negate);
        self.re.accumulate(&a.im, &b.im, !negate);
        self.im.accumulate(&a.re, &b.im, negate);
        self.im.accumulate(&a.im, &b.re, negate);
    }
}
