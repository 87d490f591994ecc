//! Uniform B-splines: curves, and their tensor products.

use super::polynomial::{ORDERS, Polynomial};
use super::rules::Terms;
use super::walk::Point;
use crate::math::lanes::{Lane, four, sixteen};
use crate::math::number::Number;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, scale};

/// The cubic B-spline's rule for an old point of its polygon.
pub fn cubic_vertex_rule<W: Number>(rows: &mut impl Terms<W>, share: W, vertex: Point, neighbours: [Point; 2]) {
    rows.term(vertex, share.clone() * W::ratio(3, 4));
    rows.mean(neighbours, share * W::ratio(1, 4));
}

/// The power coefficients of a tensor product, from a lattice of `width` control values a side. `span` gives those of a
/// curve, and ignores the values past the width.
#[inline(always)]
pub fn tensor_product<L: Copy>(controls: [L; 16], width: usize, span: impl Fn([L; 4]) -> [L; 4]) -> [L; 16] {
    let rows = four(
        #[inline(always)]
        |j| span([controls[width * j], controls[width * j + 1], controls[width * j + 2], controls[width * j + 3]]),
    );
    let columns = four(
        #[inline(always)]
        |i| span([rows[0][i], rows[1][i], rows[2][i], rows[3][i]]),
    );
    sixteen(
        #[inline(always)]
        |term| columns[term % 4][term / 4],
    )
}

/// The Bézier points of one span of a cubic B-spline.
#[inline(always)]
pub fn cubic_to_bezier<T: Real, L: Lane<T>>([a, b, c, d]: [L; 4]) -> [L; 4] {
    let third = a.splat(T::of(1.0 / 3.0));
    let sixth = a.splat(T::of(1.0 / 6.0));
    let step = c - b;
    [(step + (a - b)).fma(sixth, b), step.fma(third, b), c - step * third, ((d - c) - step).fma(sixth, c)]
}

/// The cubic B-spline basis on one span, and its first and second derivatives.
#[inline(always)]
pub fn cubic_basis<T: Real>(t: T) -> [[T; 4]; 3] {
    let rest = T::ONE - t;
    let sixth = T::of(1.0 / 6.0);
    // The two inner functions are mirror images.
    let inner = |x: T| {
        [T::of(2.0 / 3.0) - x * x * (T::ONE - T::HALF * x), x * (T::of(1.5) * x - T::TWO), T::of(3.0) * x - T::TWO]
    };
    let (near, far) = (inner(t), inner(rest));
    [
        [sixth * rest * rest * rest, near[0], far[0], sixth * t * t * t],
        [-T::HALF * rest * rest, near[1], -far[1], T::HALF * t * t],
        [rest, near[2], far[2], t],
    ]
}

/// The first `D` entries of the jet of a bicubic B-spline patch.
#[inline(always)]
pub fn evaluate_bicubic<T: Real, const N: usize, const D: usize>(
    controls: &Polynomial<T, N>,
    at: [T; 2],
) -> [[T; N]; D] {
    let (along_s, along_t) = (cubic_basis(at[0]), cubic_basis(at[1]));
    let mut jet = [[T::ZERO; N]; D];
    for (j, line) in controls.as_chunks::<4>().0.iter().enumerate() {
        let sum = |order: usize| {
            (1..4).fold(scale(line[0], along_s[order][0]), |sum, i| add_scaled(sum, along_s[order][i], line[i]))
        };
        let sums = [sum(0), sum(1), sum(2)];
        for (derivative, [by_s, by_t]) in jet.iter_mut().zip(ORDERS) {
            *derivative = add_scaled(*derivative, along_t[by_t][j], sums[by_s]);
        }
    }
    jet
}
