//! Exact real numbers, as far as the subdivision rules need them.

use super::cyclotomic::Cyclotomic;
use super::operators::by_value;
use crate::error::Error;
use limitform::internal::{Number, form::Ring};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::fmt;
use std::ops::{Add, Mul, Sub};

/// A rational number, or a rational combination of products of powers of `cos(2π/n)` for `n` up to 12.
///
/// Equal numbers compare and print equal. It prints as `p/q`, or as a sum such as `1/2 - 3/4*cos(2*pi/7)^2`, and it
/// parses from a decimal or a fraction.
///
/// ```
/// let tenth: limitform_generator::Exact = "1e-1".parse()?;
/// assert_eq!((tenth.clone() * tenth).to_string(), "1/100");
/// # Ok::<(), limitform_generator::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exact {
    numerator: Cyclotomic,
    /// Positive, and coprime to the numerator's coefficients taken together.
    denominator: BigInt,
}

impl Exact {
    pub(crate) fn new(numerator: Cyclotomic, denominator: BigInt) -> Exact {
        let common = numerator
            .terms()
            .iter()
            .fold(denominator.abs(), |common, (_, coefficient)| common.gcd(&(coefficient % &common)));
        let common = common * denominator.signum();
        Exact { numerator: numerator.map(|coefficient| coefficient / &common), denominator: denominator / common }
    }

    /// The exact value of a float, unless it is infinite or not a number.
    pub fn from_f64(value: f64) -> Option<Exact> {
        BigRational::from_float(value).map(|ratio| Exact::new(ratio.numer().clone().into(), ratio.denom().clone()))
    }

    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        // Fixed-point numbers have no exponent, so bring the largest coefficient to about 1 first.
        let shift = self
            .numerator
            .terms()
            .iter()
            .map(|(_, c)| self.denominator.bits() as i64 - c.bits() as i64)
            .min()
            .unwrap_or(0);
        let (up, down) = (BigInt::one() << shift.max(0), BigInt::one() << (-shift).max(0));
        let scaled =
            BigRational::from_float(self.numerator.scaled(&up).approximate(&(&self.denominator * &down)).to_f64());
        scaled.and_then(|scaled| (scaled * down / up).to_f64()).unwrap_or(f64::NAN)
    }

    /// The least common denominator of some numbers.
    pub(crate) fn common_denominator<'a>(numbers: impl IntoIterator<Item = &'a Exact>) -> BigInt {
        let include = |common: BigInt, number: &Exact| {
            if (&common % &number.denominator).is_zero() { common } else { common.lcm(&number.denominator) }
        };
        numbers.into_iter().fold(BigInt::one(), include)
    }

    /// The numerator over a multiple of the denominator.
    pub(crate) fn over(&self, denominator: &BigInt) -> Cyclotomic {
        self.numerator.scaled(&(denominator / &self.denominator))
    }
}

impl From<i32> for Exact {
    fn from(value: i32) -> Exact {
        Exact::ratio(value.into(), 1)
    }
}

impl Default for Exact {
    fn default() -> Exact {
        Exact::from(0)
    }
}

impl Number for Exact {
    fn ratio(numerator: i64, denominator: i64) -> Exact {
        Exact::new(numerator.into(), denominator.into())
    }

    fn cos_turn(k: usize, n: usize) -> Exact {
        Exact::new(Cyclotomic::twice_cos(k, n), 2.into())
    }
}

impl Ring for Exact {
    fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    fn accumulate(&mut self, a: &Exact, b: &Exact, negate: bool) {
        if !a.is_zero() && !b.is_zero() {
            *self = if negate { &*self - &(a * b) } else { &*self + &(a * b) };
        }
    }
}

impl Exact {
    /// `self + sign · other`.
    fn plus(&self, sign: i32, other: &Exact) -> Exact {
        let mut numerator = self.numerator.scaled(&other.denominator);
        numerator.add(other.numerator.scaled(&(&self.denominator * sign)));
        Exact::new(numerator, &self.denominator * &other.denominator)
    }
}

impl Add for &Exact {
    type Output = Exact;
    fn add(self, other: &Exact) -> Exact {
        self.plus(1, other)
    }
}

impl Sub for &Exact {
    type Output = Exact;
    fn sub(self, other: &Exact) -> Exact {
        self.plus(-1, other)
    }
}

impl Mul for &Exact {
    type Output = Exact;
    fn mul(self, other: &Exact) -> Exact {
        Exact::new(self.numerator.times(&other.numerator), &self.denominator * &other.denominator)
    }
}
by_value!(Exact);

impl std::str::FromStr for Exact {
    type Err = Error;

    fn from_str(text: &str) -> Result<Exact, Error> {
        let integer = |digits: &str| Some(digits).filter(|digits| !digits.contains('_'))?.parse::<BigInt>().ok();
        let fraction = |(numerator, denominator): (&str, &str)| {
            Some(Exact::new(
                integer(numerator)?.into(),
                integer(denominator).filter(|denominator| !denominator.is_zero())?,
            ))
        };
        let decimal = || {
            let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
            let (whole, places) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            let exponent = exponent.parse::<i16>().ok().filter(|exponent| (-400..=400).contains(exponent))?;
            if whole.len() + places.len() > 1000 || places.starts_with(['+', '-']) {
                return None;
            }
            let (digits, power) = (integer(&format!("{whole}{places}"))?, i32::from(exponent) - places.len() as i32);
            let ten = |power: i32| BigInt::from(10).pow(power.max(0) as u32);
            Some(Exact::new((digits * ten(power)).into(), ten(-power)))
        };
        text.split_once('/')
            .map_or_else(decimal, fraction)
            .ok_or_else(|| Error::BadNumber(text.chars().take(40).collect()))
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_zero() {
            return f.write_str("0");
        }
        for (index, (monomial, coefficient)) in self.numerator.terms().iter().enumerate() {
            let twos: usize = Cyclotomic::factors(*monomial).map(|(_, power)| power).sum();
            let sign = [["", "-"], [" + ", " - "]][index.min(1)][usize::from(coefficient.is_negative())];
            write!(f, "{sign}{}", BigRational::new(coefficient.abs() << twos, self.denominator.clone()))?;
            for (n, power) in Cyclotomic::factors(*monomial) {
                write!(f, "*cos(2*pi/{n})")?;
                if power > 1 {
                    write!(f, "^{power}")?;
                }
            }
        }
        Ok(())
    }
}
