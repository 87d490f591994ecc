//! Regular patches as polynomials in the power basis, with their coefficients in the order of [`Domain::term`].

use super::domain::{Domain, with_order};
use crate::math::array::{Each, from_fn};
use crate::math::lanes::{Lane, Plain};
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, cross, scale};

/// The coefficients of a patch, or its control values. Some schemes leave the last ones unused.
pub type Polynomial<T, const N: usize> = [[T; N]; 16];

/// How often each entry of a jet differentiates by `s` and by `t`.
pub const ORDERS: [[usize; 2]; 6] = [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]];

/// How often it differentiates in all.
#[inline]
pub fn order_of(entry: usize) -> usize {
    ORDERS.get(entry).map_or(0, |[by_s, by_t]| by_s + by_t)
}

/// Control values with a channel for each of four control points, from `first` on. Their limit is those points' basis.
pub fn unit_controls(first: usize) -> Polynomial<f64, 4> {
    let mut controls = [[0.0; 4]; 16];
    for lane in 0..4 {
        controls[first + lane][lane] = 1.0;
    }
    controls
}

/// Horner's scheme for a value, its slope and half its second derivative.
#[inline(always)]
fn horner<T: Real, L: Lane<T>>(x: L, count: usize, coefficient: impl Fn(usize) -> L) -> [L; 3] {
    let mut value = coefficient(count - 1);
    let mut slope = x.splat(T::ZERO);
    let mut bend = slope;
    for step in 1..count {
        // The first steps would only multiply zeros.
        bend = if step <= 2 { slope } else { bend.fma(x, slope) };
        slope = if step == 1 { value } else { slope.fma(x, value) };
        value = value.fma(x, coefficient(count - 1 - step));
    }
    [value, slope, bend]
}

/// A patch restricted to one `t`: for each power of `s`, the results of [`horner`] in `t`.
#[derive(Clone, Copy)]
pub struct Line<L, const ORDER: usize>([[L; 3]; 5]);

impl<L, const ORDER: usize> Line<L, ORDER> {
    const DOMAIN: Domain = Domain::of_order(ORDER);

    #[inline(always)]
    pub fn new<T: Real>(t: L, coefficient: impl Fn(usize) -> L) -> Self
    where
        L: Lane<T>,
    {
        let column = {
            #[inline(always)]
            |i: usize| {
                horner::<T, L>(
                    t,
                    Self::DOMAIN.row_length(i),
                    #[inline(always)]
                    |j| coefficient(Self::DOMAIN.term(i, j)),
                )
            }
        };
        let last = if ORDER > 4 { column(4) } else { [t.splat(T::ZERO); 3] };
        Line([column(0), column(1), column(2), column(3), last])
    }

    /// The jet, in the order of [`ORDERS`]. Entries that go unused compile away.
    #[inline(always)]
    pub fn at<T: Real>(&self, s: L) -> [L; 6]
    where
        L: Lane<T>,
    {
        let along_s = {
            #[inline(always)]
            |by_t: usize| {
                horner::<T, L>(
                    s,
                    Self::DOMAIN.row_length(by_t),
                    #[inline(always)]
                    |i| self.0[i][by_t],
                )
            }
        };
        let [value, by_s, half_by_ss] = along_s(0);
        let [by_t, by_st, _] = along_s(1);
        let [half_by_tt, ..] = along_s(2);
        [value, by_s, by_t, half_by_ss + half_by_ss, by_st, half_by_tt + half_by_tt]
    }
}

/// A [`Line`] for each coordinate. The lanes may hold several lines or several patches.
pub struct SpaceLine<L, const ORDER: usize>([Line<L, ORDER>; 3]);

impl<L, const ORDER: usize> SpaceLine<L, ORDER> {
    /// `coefficient` takes a coefficient's place and an axis.
    #[inline(always)]
    pub fn new<T: Real>(t: L, coefficient: impl Fn(usize, usize) -> L) -> Self
    where
        L: Lane<T>,
    {
        let line = {
            #[inline(always)]
            |axis: usize| {
                Line::new::<T>(
                    t,
                    #[inline(always)]
                    |i| coefficient(i, axis),
                )
            }
        };
        SpaceLine([line(0), line(1), line(2)])
    }

    /// The position, and the cross product of the tangents.
    #[inline(always)]
    pub fn at<T: Real>(&self, s: L) -> [[L; 3]; 2]
    where
        L: Lane<T>,
    {
        let [x, y, z] = [self.0[0].at::<T>(s), self.0[1].at::<T>(s), self.0[2].at::<T>(s)];
        [[x[0], y[0], z[0]], cross([x[1], y[1], z[1]], [x[2], y[2], z[2]])]
    }
}

/// The first `D` entries of a polynomial's jet.
#[inline]
pub fn evaluate<T: Real, const N: usize, const D: usize>(
    domain: Domain,
    coefficients: &Polynomial<T, N>,
    at: [T; 2],
) -> [[T; N]; D] {
    let [s, t] = at.each(|x| Plain([x; N]));
    let jet = with_order!(domain, ORDER => Line::<_, ORDER>::new::<T>(t, |i| Plain(coefficients[i])).at::<T>(s));
    from_fn(|i| jet[i].0)
}

/// A polynomial in new parameters, of which zero is at `origin` in its own, and whose units are `steps`. On a quad each
/// step must lie along an axis. This is Horner's scheme, with polynomials for numbers.
pub fn substituted<T: Real, const ORDER: usize>(
    polynomial: &Polynomial<T, 3>,
    origin: [T; 2],
    steps: [[T; 2]; 2],
) -> Polynomial<T, 3> {
    let domain = Domain::of_order(ORDER);
    // Multiplies by one of the old parameters. The highest terms go first, since each reads two lower ones.
    let times = |sum: &mut Polynomial<T, 3>, old: usize| {
        for j in (0..ORDER).rev() {
            for i in (0..domain.row_length(j)).rev() {
                let mut term = scale(sum[domain.term(i, j)], origin[old]);
                if i > 0 {
                    term = add_scaled(term, steps[0][old], sum[domain.term(i - 1, j)]);
                }
                if j > 0 {
                    term = add_scaled(term, steps[1][old], sum[domain.term(i, j - 1)]);
                }
                sum[domain.term(i, j)] = term;
            }
        }
    };

    let mut whole = [[T::ZERO; 3]; 16];
    for j in (0..ORDER).rev() {
        let mut row = [[T::ZERO; 3]; 16];
        for i in (0..domain.row_length(j)).rev() {
            row[0] = add(row[0], polynomial[domain.term(i, j)]);
            if i > 0 {
                times(&mut row, 0);
            }
        }
        whole.iter_mut().zip(row).for_each(|(sum, term)| *sum = add(*sum, term));
        if j > 0 {
            times(&mut whole, 1);
        }
    }
    whole
}
