//! Gauss-Legendre rules on [0, 1].

/// Terms of the series for the first guess, and steps of Newton's method from it.
const SERIES_TERMS: usize = 12;
const NEWTON_STEPS: usize = 8;

/// The usual first guess at a root of the Legendre polynomial. A constant function has no cosine, so it is a series.
const fn guess(count: usize, index: usize) -> f64 {
    let angle = core::f64::consts::PI * (index as f64 + 0.75) / (count as f64 + 0.5);
    let mut term = -1.0;
    let mut sum = term;
    let mut power = 1.0;
    while power < 2.0 * SERIES_TERMS as f64 {
        term *= -angle * angle / (power * (power + 1.0));
        sum += term;
        power += 2.0;
    }
    sum
}

/// The value and slope of a Legendre polynomial, by Bonnet's recursion.
const fn legendre(count: usize, x: f64) -> (f64, f64) {
    let (mut previous, mut value) = (1.0, x);
    let mut degree = 1.0;
    while degree < count as f64 {
        (previous, value) = (value, ((2.0 * degree + 1.0) * x * value - degree * previous) / (degree + 1.0));
        degree += 1.0;
    }
    (value, degree * (previous - x * value) / ((1.0 - x) * (1.0 + x)))
}

/// Node `index` of the rule with `count` points, in increasing order, and its weight.
pub const fn node(count: usize, index: usize) -> (f64, f64) {
    let mut x = guess(count, index);
    let mut slope = 1.0;
    let mut step = 0;
    while step < NEWTON_STEPS {
        let value;
        (value, slope) = legendre(count, x);
        x -= value / slope;
        step += 1;
    }
    ((1.0 + x) / 2.0, 1.0 / ((1.0 - x) * (1.0 + x) * slope * slope))
}

#[cfg(test)]
mod tests {
    #[test]
    fn rules_integrate_monomials_up_to_their_degree() {
        for count in 1..=32 {
            for degree in 0..2 * count {
                let rule = (0..count).map(|i| super::node(count, i));
                let sum: f64 = rule.map(|(x, weight)| weight * libm::pow(x, degree as f64)).sum();
                assert!((sum - 1.0 / (degree as f64 + 1.0)).abs() < 2e-15, "{count} points, degree {degree}: {sum}");
            }
        }
    }
}
