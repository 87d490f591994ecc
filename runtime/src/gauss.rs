//! Gauss-Legendre rules on [0, 1].

/// Node `index` of the rule with `count` points, in increasing order, and its weight.
pub const fn node(count: usize, index: usize) -> (f64, f64) {
    // Newton's method on the Legendre polynomial. The usual first guess is -cos(angle); a series is close enough.
    let angle = core::f64::consts::PI * (index as f64 + 0.75) / (count as f64 + 0.5);
    let (mut x, mut term, mut k) = (-1.0, -1.0, 1.0);
    while k < 24.0 {
        term *= -angle * angle / (k * (k + 1.0));
        x += term;
        k += 2.0;
    }
    let (mut slope, mut step) = (1.0, 0);
    while step < 8 {
        let (mut previous, mut value, mut degree) = (1.0, x, 1.0);
        while degree < count as f64 {
            (previous, value) = (value, ((2.0 * degree + 1.0) * x * value - degree * previous) / (degree + 1.0));
            degree += 1.0;
        }
        slope = degree * (previous - x * value) / ((1.0 - x) * (1.0 + x));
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
