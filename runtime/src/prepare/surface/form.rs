//! Alternating trilinear forms in exact or extended arithmetic (Hakenberg, Reif, Schaefer and Warren, "Volume
//! Enclosed by Subdivision Surfaces").
//!
//! A form on `m` points stands for `Σ Ŷ_ijk det(p_i, p_j, p_k)` over `i < j < k`, and lists `Ŷ` in [`index`] order.

use crate::math::array::Each;
use crate::math::number::Number;
use crate::refine::program::{Program, Step};
use crate::scheme::Scheme;
use crate::scheme::base::domain::Domain;
use alloc::vec;
use alloc::vec::Vec;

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

impl Ring for f64 {
    fn is_zero(&self) -> bool {
        *self == 0.0
    }
    fn accumulate(&mut self, a: &f64, b: &f64, negate: bool) {
        *self += if negate { -a * b } else { a * b };
    }
}

impl<W: Ring> Program<W> {
    /// Appends each row to the values of the inputs, which have any number of channels.
    pub fn append_rows(&self, values: &mut Vec<Vec<W>>) {
        for point in self.inputs..self.point_count() {
            let mut sum = vec![W::default(); values[0].len()];
            for (source, weight) in self.terms(point) {
                sum.iter_mut().zip(&values[source]).for_each(|(sum, value)| sum.accumulate(weight, value, false));
            }
            values.push(sum);
        }
    }
}

impl<W: Number + Ring> Step<W> {
    /// For each child, the matrix from the class's control points to the child's, by rows.
    pub fn matrices(&self) -> Vec<Vec<Vec<W>>> {
        let size = self.program.inputs;
        let mut rows = (0..size).map(|i| (0..size).map(|j| W::ratio((i == j).into(), 1)).collect()).collect();
        self.program.append_rows(&mut rows);
        self.children.iter().map(|picks| picks.iter().map(|&pick| rows[pick as usize].clone()).collect()).collect()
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

/// The entries of a column that are not zero.
fn column<R: Ring>(matrix: &[Vec<R>], k: usize) -> impl Iterator<Item = (usize, &R)> {
    matrix.iter().map(move |row| &row[k]).enumerate().filter(|(_, entry)| !entry.is_zero())
}

/// A form with a column as its third argument: the upper triangle of an alternating matrix.
fn with_third<R: Ring>(form: &[R], matrix: &[Vec<R>], k: usize) -> Vec<Vec<R>> {
    let mut bilinear = vec![vec![R::default(); matrix.len()]; matrix.len()];
    for ([a, b, c], entry) in triples(matrix.len()).zip(form).filter(|(_, entry)| !entry.is_zero()) {
        for (x, y, z, negate) in [(a, b, c, false), (a, c, b, true), (b, c, a, false)] {
            if !matrix[z][k].is_zero() {
                bilinear[x][y].accumulate(entry, &matrix[z][k], negate);
            }
        }
    }
    bilinear
}

/// The same with a column as its second argument too.
fn with_second<R: Ring>(bilinear: &[Vec<R>], matrix: &[Vec<R>], j: usize) -> Vec<R> {
    let mut linear = vec![R::default(); matrix.len()];
    for (b, weight) in column(matrix, j) {
        for a in (0..matrix.len()).filter(|&a| a != b) {
            linear[a].accumulate(&bilinear[a.min(b)][a.max(b)], weight, a > b);
        }
    }
    linear
}

/// `Ŷ ∘ (M ∧ M ∧ M)`: the form on `p` that equals `form` on the points `matrix · p`.
pub fn pull_back<R: Ring>(form: &[R], matrix: &[Vec<R>]) -> Vec<R> {
    let size = matrix.first().map_or(0, Vec::len);
    let mut result = Vec::with_capacity(index([0, 0, size]));
    for k in 0..size {
        let bilinear = with_third(form, matrix, k);
        for j in 0..k {
            let linear = with_second(&bilinear, matrix, j);
            for i in 0..j {
                let mut sum = R::default();
                for (a, weight) in column(matrix, i) {
                    sum.accumulate(&linear[a], weight, false);
                }
                result.push(sum);
            }
        }
    }
    result
}

/// What the entries of a [`Stored`] form are multiplied by, to keep them whole.
pub const STORED_SCALE: i64 = 8;

/// A class's form as tables store it.
pub struct Stored<R> {
    /// See [`FormBasis`](limitform_tables::Integers::FormBasis).
    pub basis: Vec<u32>,
    /// The entries that are kept.
    pub entries: Vec<R>,
    /// Those that the mirror symmetry makes zero.
    pub vanishing: Vec<R>,
}

/// Rewrites a class's form on odd and even vectors, given its size and its mirror. `whole` makes a small whole number.
pub fn stored<R: Ring>((size, mirror): (usize, Option<Vec<usize>>), form: &[R], whole: impl Fn(i64) -> R) -> Stored<R> {
    let (odd, even): (Vec<[usize; 2]>, Vec<[usize; 2]>) = match &mirror {
        Some(mirror) => {
            let pairs = || (0..size).map(|a| [a, mirror[a]]);
            (pairs().filter(|[a, b]| a < b).collect(), pairs().filter(|[a, b]| a <= b).collect())
        }
        None => ((0..size).map(|a| [a, 0]).collect(), Vec::new()),
    };
    let pairs = [&odd[..], &even].concat();

    // The weight of a vector in twice a control point.
    let weight = |point: usize, vector: usize| match pairs[vector] {
        [0, 0] => 2,
        [a, _] if point == a && mirror.is_none() => 2,
        [a, _] if point == a => 1,
        [_, b] if point == b && mirror.is_some() && vector < odd.len() => -1,
        [_, b] if point == b && mirror.is_some() => 1,
        _ => 0,
    };
    let matrix: Vec<Vec<R>> =
        (0..size).map(|point| (0..size).map(|vector| whole(weight(point, vector))).collect()).collect();

    let basis = [odd.len()].into_iter().chain(pairs.concat()).map(|n| n as u32).collect();
    let mut stored = Stored { basis, entries: Vec::new(), vanishing: Vec::new() };
    for (vectors, entry) in triples(size).zip(pull_back(form, &matrix)) {
        let odd_vectors = vectors.iter().filter(|&&vector| vector < odd.len()).count();
        if odd_vectors % 2 == 1 { stored.entries.push(entry) } else { stored.vanishing.push(entry) }
    }
    stored
}

fn factorial(n: i128) -> i128 {
    (1..=n).product()
}

/// A multiple of the denominator of every monomial's integral that a form needs.
fn common_denominator(domain: Domain) -> i128 {
    /// The least common multiple of 1 to 9, since the integrands have degree 8 in each parameter.
    const UP_TO_NINE: i128 = 2520;
    match domain {
        Domain::Quad => UP_TO_NINE * UP_TO_NINE,
        // The integrands have degree 10.
        Domain::Triangle => factorial(12),
    }
}

/// [`common_denominator`] times `∫ det(p, p_s, p_t)`, where the coordinates of `p` are three monomials.
fn of_monomials(domain: Domain, [a, b, c]: [[i128; 2]; 3]) -> i128 {
    let jacobian = |p: [i128; 2], q: [i128; 2]| p[0] * q[1] - p[1] * q[0];
    let factor = common_denominator(domain) * (jacobian(a, b) + jacobian(b, c) + jacobian(c, a));
    let [s, t] = [0, 1].each(|i| a[i] + b[i] + c[i] - 1);
    match domain {
        _ if factor == 0 => 0,
        Domain::Quad => factor / ((s + 1) * (t + 1)),
        Domain::Triangle => factor * factorial(s) * factorial(t) / factorial(s + t + 2),
    }
}

/// The volume form of a scheme's regular patch, `⅓ ∫ det(p, p_s, p_t)`, as numerators and their denominator.
pub fn regular(scheme: Scheme) -> (Vec<i128>, i128) {
    let domain = scheme.domain();
    let powers: Vec<[i128; 2]> = domain.powers().map(|powers| powers.each(|power| power as i128)).collect();
    let on_coefficients: Vec<i128> =
        triples(powers.len()).map(|triple| of_monomials(domain, triple.each(|i| powers[i]))).collect();

    let denominator = scheme.traits().denominator;
    let whole = |row: &[f64; 16]| row[..scheme.patch_size()].iter().map(|&weight| weight as i128).collect();
    let matrix: Vec<Vec<i128>> = scheme.power_matrix(denominator.into())[..powers.len()].iter().map(whole).collect();
    (pull_back(&on_coefficients, &matrix), 3 * common_denominator(domain) * i128::from(denominator).pow(3))
}
