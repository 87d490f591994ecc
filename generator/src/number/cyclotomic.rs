//! Integer polynomials in `2 cos(2π/n)`, for every `n` up to 12.
//!
//! Six such numbers generate the rest. Their fields meet only in the rationals, so reducing each by its minimal
//! polynomial gives every element exactly one form, and equal numbers compare equal.

use super::fixed::Fixed;
use limitform::internal::{Number, form::Ring};
use num_bigint::BigInt;
use num_traits::Zero;

/// Each generator's `n`, and its power `x^degree` in terms of the lower ones.
const GENERATORS: [(usize, &[i64]); 6] =
    [(5, &[1, -1]), (7, &[1, 2, -1]), (8, &[2, 0]), (9, &[-1, 3, 0]), (11, &[-1, -3, 3, 4, -1]), (12, &[3, 0])];

/// A product of powers of the generators, as a number with one digit per generator.
pub type Monomial = u16;

/// Each generator with its place value in a [`Monomial`].
fn places() -> impl Iterator<Item = (usize, &'static [i64], Monomial)> {
    GENERATORS
        .into_iter()
        .scan(1, |place, (n, top)| Some((n, top, std::mem::replace(place, *place * top.len() as Monomial))))
}

fn monomial_product(a: Monomial, b: Monomial) -> Vec<(Monomial, i64)> {
    let mut terms = vec![(0, 1)];
    for (_, top, place) in places() {
        let degree = top.len();
        let exponent = usize::from(a / place) % degree + usize::from(b / place) % degree;
        if exponent == 0 {
            continue;
        }
        let mut power = vec![0; exponent.max(degree) + 1];
        power[exponent] = 1;
        for high in (degree..=exponent).rev() {
            (0..degree).for_each(|i| power[high - degree + i] += power[high] * top[i]);
        }
        let factors = (0..).zip(&power[..degree]).filter(|(_, factor)| **factor != 0);
        terms = factors
            .flat_map(|(i, factor)| terms.iter().map(move |(monomial, c)| (monomial + i * place, c * factor)))
            .collect();
    }
    terms
}

/// The non-zero terms, in increasing order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cyclotomic(Vec<(Monomial, BigInt)>);

impl<I: Into<BigInt>> From<I> for Cyclotomic {
    fn from(value: I) -> Cyclotomic {
        Cyclotomic::from_terms([(0, value.into())])
    }
}

impl Cyclotomic {
    /// The number of distinct monomials.
    pub const MONOMIALS: Monomial = 360;

    pub fn from_terms(terms: impl IntoIterator<Item = (Monomial, BigInt)>) -> Cyclotomic {
        let mut sum = Cyclotomic::default();
        terms.into_iter().for_each(|(monomial, coefficient)| sum.add_term(monomial, coefficient));
        sum
    }

    /// `2 cos(2πk/n)`.
    ///
    /// # Panics
    /// If `n` is above 12. Callers refuse such valences first.
    pub fn twice_cos(k: usize, n: usize) -> Cyclotomic {
        let generator =
            |wanted: usize| places().find(|place| place.0 == wanted).map(|(.., place)| (place, BigInt::from(1)));
        let x = match n {
            1..=4 | 6 => Cyclotomic::from([2, -2, -1, 0, 0, 1][n - 1]),
            10 => Cyclotomic::from_terms(generator(5).into_iter().chain([(0, 1.into())])),
            _ => Cyclotomic::from_terms([generator(n).expect("exact cosines go up to n = 12")]),
        };
        // Chebyshev's recurrence.
        let (mut current, mut previous) = (Cyclotomic::from(2), x.clone());
        for _ in 0..k {
            let mut next = previous.scaled(&BigInt::from(-1));
            next.accumulate(&x, &current, false);
            previous = std::mem::replace(&mut current, next);
        }
        current
    }

    pub fn terms(&self) -> &[(Monomial, BigInt)] {
        &self.0
    }

    /// The `(n, power)` of each factor `2 cos(2π/n)` of a monomial.
    pub fn factors(monomial: Monomial) -> impl Iterator<Item = (usize, usize)> {
        places()
            .map(move |(n, top, place)| (n, usize::from(monomial / place) % top.len()))
            .filter(|&(_, power)| power > 0)
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: BigInt) {
        match self.0.binary_search_by_key(&monomial, |term| term.0) {
            Ok(place) => {
                self.0[place].1 += coefficient;
                if self.0[place].1.is_zero() {
                    self.0.remove(place);
                }
            }
            Err(place) if !coefficient.is_zero() => self.0.insert(place, (monomial, coefficient)),
            Err(_) => {}
        }
    }

    pub fn add(&mut self, other: Cyclotomic) {
        other.0.into_iter().for_each(|(monomial, coefficient)| self.add_term(monomial, coefficient));
    }

    pub fn map(&self, change: impl Fn(&BigInt) -> BigInt) -> Cyclotomic {
        Cyclotomic::from_terms(self.0.iter().map(|(monomial, coefficient)| (*monomial, change(coefficient))))
    }

    pub fn scaled(&self, factor: &BigInt) -> Cyclotomic {
        self.map(|coefficient| coefficient * factor)
    }

    pub fn times(&self, other: &Cyclotomic) -> Cyclotomic {
        let mut product = Cyclotomic::default();
        product.accumulate(self, other, false);
        product
    }

    /// The value over `denominator`.
    pub fn approximate(&self, denominator: &BigInt) -> Fixed {
        static VALUES: std::sync::LazyLock<Vec<Fixed>> =
            std::sync::LazyLock::new(|| (0..=12).map(|n| Fixed::ratio(2, 1) * Fixed::cos_turn(1, n.max(1))).collect());
        let term = |(monomial, coefficient): &(Monomial, BigInt)| {
            let factors = Cyclotomic::factors(*monomial).flat_map(|(n, power)| std::iter::repeat_n(&VALUES[n], power));
            factors.fold(Fixed::quotient(coefficient, denominator), |product, factor| &product * factor)
        };
        self.0.iter().map(term).fold(Fixed::default(), |sum, term| sum + term)
    }
}

impl Ring for Cyclotomic {
    fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    fn accumulate(&mut self, a: &Cyclotomic, b: &Cyclotomic, negate: bool) {
        for (first, x) in &a.0 {
            for (second, y) in &b.0 {
                let product = if negate { -(x * y) } else { x * y };
                if *first == 0 || *second == 0 {
                    self.add_term(first + second, product);
                } else {
                    monomial_product(*first, *second)
                        .into_iter()
                        .for_each(|(monomial, factor)| self.add_term(monomial, &product * factor));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cosines_and_their_products_match_floating_point() {
        for (n, k) in (1..=12).flat_map(|n| (0..=n).map(move |k| (n, k))) {
            let product =
                Cyclotomic::twice_cos(k, n).times(&Cyclotomic::twice_cos(4, 11)).times(&Cyclotomic::twice_cos(3, n));
            let expected: f64 = [(k, n), (4, 11), (3, n)]
                .map(|(k, n)| 2.0 * (std::f64::consts::TAU * k as f64 / n as f64).cos())
                .iter()
                .product();
            assert!((product.approximate(&1.into()).to_f64() - expected).abs() < 1e-13, "cos(2π {k}/{n})");
        }
    }
}
