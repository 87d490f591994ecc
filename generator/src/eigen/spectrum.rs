//! Eigenvalues and their multiplicities.
//!
//! A floating-point solver only suggests where to look. Each eigenvalue is then a root of a diagonal block's
//! characteristic polynomial in 512-bit arithmetic, where a multiple root is plain to see.

use crate::matrices::{Matrix, map};
use crate::number::{Complex, Fixed};
use faer::{Mat, c64};
use limitform::internal::{Number, form::Ring};

/// Eigenvalues are scaled to about 1, so that the polynomial's values keep their digits.
const SCALE: i64 = 16;

/// Coefficients from the constant term up, by way of the Hessenberg form.
fn characteristic_polynomial(mut a: Matrix<Fixed>) -> Vec<Fixed> {
    let size = a.len();
    for column in 0..size.saturating_sub(2) {
        let (next, pivot) = (column + 1, (column + 1..size).max_by_key(|&row| a[row][column].abs()).unwrap_or(0));
        a.swap(next, pivot);
        a.iter_mut().for_each(|row| row.swap(next, pivot));
        for row in (next + 1..size).filter(|_| !a[next][column].is_below(400)).collect::<Vec<_>>() {
            let (factor, source) = (a[row][column].over(&a[next][column]), a[next].clone());
            a[row].iter_mut().zip(&source).for_each(|(entry, source)| entry.accumulate(&factor, source, true));
            a.iter_mut().for_each(|line| line[next] = &line[next] + &(&factor * &line[row]));
        }
    }
    let mut minors = vec![vec![Fixed::one()]];
    for last in 0..size {
        let mut minor: Vec<Fixed> = [Fixed::default()].into_iter().chain(minors[last].clone()).collect();
        let mut chain = Fixed::one();
        for row in (0..=last).rev() {
            let factor = &chain * &a[row][last];
            minor.iter_mut().zip(&minors[row]).for_each(|(sum, term)| sum.accumulate(&factor, term, true));
            chain = &chain * &a[row][row.saturating_sub(1)];
        }
        minors.push(minor);
    }
    minors.swap_remove(size)
}

fn derivative(polynomial: &[Fixed]) -> Vec<Fixed> {
    (1..).zip(&polynomial[1..]).map(|(power, coefficient)| coefficient * &Fixed::ratio(power, 1)).collect()
}

fn value(polynomial: &[Fixed], x: &Complex) -> Complex {
    polynomial.iter().rev().fold(Complex::default(), |sum, coefficient| {
        let mut next = Complex::from(coefficient.clone());
        next.accumulate(&sum, x, false);
        next
    })
}

/// The root of this multiplicity near `seed`, if there is one.
fn polish(polynomial: &[Fixed], seed: c64, multiplicity: usize) -> Option<Complex> {
    let mut derivatives = vec![polynomial.to_vec()];
    (0..multiplicity).for_each(|order| derivatives.push(derivative(&derivatives[order])));
    let newton = |x: Complex, _: usize| {
        let slope = value(&derivatives[multiplicity], &x);
        (!slope.is_negligible()).then(|| x.minus(&value(&derivatives[multiplicity - 1], &x).times(&slope.inverse())))
    };
    // Snapping half way forgets the seed's last bits, which vary between machines.
    let rough = (0..6).try_fold(Complex { re: Fixed::near(seed.re), im: Fixed::near(seed.im) }, newton)?;
    let root = (0..4).try_fold(Complex { re: rough.re.snapped(64), im: rough.im.snapped(64) }, newton)?;
    derivatives[..multiplicity].iter().all(|polynomial| value(polynomial, &root).is_below(240)).then_some(root)
}

/// Floating-point eigenvalues.
fn seeds(block: &[Vec<Fixed>]) -> Option<Vec<c64>> {
    let values = Mat::from_fn(block.len(), block.len(), |i, j| block[i][j].to_f64()).eigenvalues().ok()?;
    values.iter().all(|value| value.is_finite()).then_some(values)
}

fn roots(block: Matrix<Fixed>) -> Option<Vec<(Complex, usize)>> {
    let mut seeds = seeds(&block)?;
    let polynomial = characteristic_polynomial(block);
    let zeros = polynomial.iter().take_while(|coefficient| coefficient.is_below(300)).count();
    seeds.sort_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
    // A defective eigenvalue scatters its seeds, so try ever wider clusters until all of them prove to be roots.
    [1e-9, 1e-7, 1e-5, 1e-3, 1e-2].into_iter().find_map(|radius: f64| {
        let (mut left, mut roots) = (seeds[zeros..].to_vec(), vec![(Complex::default(), zeros)]);
        while let Some(&seed) = left.first() {
            let cluster: Vec<_> = left.extract_if(.., |other| (*other - seed).norm_sqr() < radius * radius).collect();
            let root = polish(&polynomial[zeros..], cluster.iter().sum::<c64>() / cluster.len() as f64, cluster.len())?;
            if roots.iter().any(|(known, _)| known.minus(&root).is_below(100)) {
                return None;
            }
            roots.push((root, cluster.len()));
        }
        Some(roots)
    })
}

/// The distinct eigenvalues with no negative imaginary part, by decreasing modulus, and their algebraic multiplicities.
pub fn spectrum(matrix: &[Vec<Fixed>], blocks: &[usize]) -> Option<Vec<(Complex, usize)>> {
    let (scaled, mut spectrum) = (map(matrix, |entry| entry * &Fixed::ratio(SCALE, 1)), Vec::<(Complex, usize)>::new());
    for block in 0..=*blocks.iter().max()? {
        let members = || (0..matrix.len()).filter(|&i| blocks[i] == block);
        for (root, count) in roots(members().map(|i| members().map(|j| scaled[i][j].clone()).collect()).collect())? {
            let mut root = root.times(&Fixed::ratio(1, SCALE).into());
            root.im = if root.im.is_negligible() { Fixed::default() } else { root.im };
            match spectrum.iter_mut().find(|(known, _)| known.minus(&root).is_negligible()) {
                Some((_, known)) => *known += count,
                None if count > 0 && root.im >= Fixed::default() => spectrum.push((root, count)),
                None => {}
            }
        }
    }
    spectrum
        .sort_by_cached_key(|(root, _)| std::cmp::Reverse((root.norm_squared().snapped(100), root.re.snapped(100))));
    Some(spectrum)
}
