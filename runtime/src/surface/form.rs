//! Alternating trilinear forms in exact or extended arithmetic (Hakenberg, Reif, Schaefer and Warren, "Volume
//! Enclosed by Subdivision Surfaces").
//!
//! A form on `m` points stands for `Σ Ŷ_ijk det(p_i, p_j, p_k)` over `i < j < k`, and lists `Ŷ` in [`index`] order.

use super::class::Class;
use super::polynomial;
use crate::Scheme;
use alloc::{vec, vec::Vec};

/// What a form needs of its numbers. The default value is zero.
pub trait Ring: Clone + Default {
    /// Whether this is exactly zero.
    fn is_zero(&self) -> bool;
    /// Adds `a · b`, or subtracts it if `negate`.
    fn accumulate(&mut self, a: &Self, b: &Self, negate: bool);
}

impl Ring for i128 {
    fn is_zero(&self) -> bool {
        *self == 0
    }
    fn accumulate(&mut self, a: &i128, b: &i128, negate: bool) {
        *self += if negate { -a * b } else { a * b };
    }
}

/// Where the entry for `i < j < k` is stored. `index([0, 0, m])` is the length of a form on `m` points.
pub const fn index([i, j, k]: [usize; 3]) -> usize {
    k * k.saturating_sub(1) * k.saturating_sub(2) / 6 + j * j.saturating_sub(1) / 2 + i
}

/// Every `i < j < k` below `size`, in storage order.
pub fn triples(size: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..size).flat_map(|k| (0..k).flat_map(move |j| (0..j).map(move |i| [i, j, k])))
}

/// `Ŷ ∘ (M ∧ M ∧ M)`: the form on `p` that equals `form` on the points `matrix · p`.
pub fn pull_back<R: Ring>(form: &[R], matrix: &[Vec<R>]) -> Vec<R> {
    let (rows, size) = (matrix.len(), matrix.first().map_or(0, Vec::len));
    let column = |k: usize| matrix.iter().map(move |row| &row[k]).enumerate().filter(|(_, entry)| !entry.is_zero());
    let mut result = Vec::with_capacity(index([0, 0, size]));
    for k in 0..size {
        let mut bilinear = vec![vec![R::default(); rows]; rows];
        for ([a, b, c], entry) in triples(rows).zip(form).filter(|(_, entry)| !entry.is_zero()) {
            for (x, y, z, negate) in [(a, b, c, false), (a, c, b, true), (b, c, a, false)] {
                if !matrix[z][k].is_zero() {
                    bilinear[x][y].accumulate(entry, &matrix[z][k], negate);
                }
            }
        }
        for j in 0..k {
            let mut linear = vec![R::default(); rows];
            for (b, weight) in column(j) {
                for a in (0..rows).filter(|&a| a != b) {
                    linear[a].accumulate(&bilinear[a.min(b)][a.max(b)], weight, a > b);
                }
            }
            result.extend((0..j).map(|i| {
                let mut sum = R::default();
                column(i).for_each(|(a, weight)| sum.accumulate(&linear[a], weight, false));
                sum
            }));
        }
    }
    result
}

/// Rewrites a class's form as tables store it. Returns the [`FormBasis`](limitform_tables::Integers::FormBasis),
/// then 8 times the entries that are kept and those that symmetry makes zero. `whole` makes a small whole number.
pub fn stored<R: Ring>(class: Class, form: &[R], whole: impl Fn(i64) -> R) -> (Vec<u32>, [Vec<R>; 2]) {
    let (size, mirror) = class.mirror();
    let pairs: Vec<[usize; 2]> = match &mirror {
        Some(mirror) => {
            let pairs = || (0..size).map(|a| [a, mirror[a]]);
            pairs().filter(|[a, b]| a < b).chain(pairs().filter(|[a, b]| a <= b)).collect()
        }
        None => (0..size).map(|a| [a, 0]).collect(),
    };
    let odd = if mirror.is_some() { pairs.iter().filter(|[a, b]| a != b).count() / 2 } else { size };
    // Twice each control point, in terms of the vectors.
    let entry = |point: usize, (n, &[a, b]): (usize, &[usize; 2])| match point {
        _ if [a, b] == [0, 0] => 2,
        _ if point == a => 1 + i64::from(mirror.is_none()),
        _ if point == b && mirror.is_some() => {
            if n < odd {
                -1
            } else {
                1
            }
        }
        _ => 0,
    };
    let matrix: Vec<Vec<R>> =
        (0..size).map(|point| pairs.iter().enumerate().map(|pair| whole(entry(point, pair))).collect()).collect();
    let mut entries = [Vec::new(), Vec::new()];
    for ([i, j, k], entry) in triples(size).zip(pull_back(form, &matrix)) {
        entries[usize::from(i >= odd || (j < odd) != (k < odd))].push(entry);
    }
    ([odd].into_iter().chain(pairs.concat()).map(|n| n as u32).collect(), entries)
}

/// The volume form of a scheme's regular patch, `⅓ ∫ det(p, p_s, p_t)`, as numerators and their denominator.
pub fn regular(scheme: Scheme) -> (Vec<i128>, i128) {
    let triangle = scheme == Scheme::Loop;
    let rows = 0..if triangle { 5 } else { 4 };
    let powers: Vec<[i128; 2]> =
        rows.flat_map(|t| (0..polynomial::row(triangle, t).0).map(move |s| [s as i128, t as i128])).collect();
    let factorial = |n: i128| (1..=n).product::<i128>();
    // Large enough to clear the integral of every monomial that occurs.
    let common = if triangle { factorial(12) } else { 2520 * 2520 };
    let monomial = |[a, b, c]: [[i128; 2]; 3]| {
        let jacobian = |p: [i128; 2], q: [i128; 2]| p[0] * q[1] - p[1] * q[0];
        let (s, t) = (a[0] + b[0] + c[0] - 1, a[1] + b[1] + c[1] - 1);
        match jacobian(a, b) + jacobian(b, c) + jacobian(c, a) {
            0 => 0,
            factor if triangle => factor * common * factorial(s) * factorial(t) / factorial(s + t + 2),
            factor => factor * common / ((s + 1) * (t + 1)),
        }
    };
    let on_coefficients: Vec<i128> = triples(powers.len()).map(|triple| monomial(triple.map(|i| powers[i]))).collect();
    let basis = polynomial::matrix(scheme, polynomial::denominator(scheme).into());
    let size = polynomial::size(scheme);
    let matrix: Vec<Vec<i128>> =
        basis[..powers.len()].iter().map(|row| row[..size].iter().map(|&x| x as i128).collect()).collect();
    (pull_back(&on_coefficients, &matrix), 3 * common * i128::from(polynomial::denominator(scheme)).pow(3))
}
