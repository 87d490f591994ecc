//! Uniform B-splines: curves, and their tensor products.

use super::polynomial::{ORDERS, Polynomial};
use super::rules::Terms;
use super::walk::Point;
use crate::math::lanes::{Lane, four, sixteen};
use crate::math::number::Number;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, blend, scale};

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
    cubic_basis_in::<T, T>(t)
}

/// The same in each lane, with the same rounding.
#[inline(always)]
pub fn cubic_basis_in<T: Real, L: Lane<T>>(t: L) -> [[L; 4]; 3] {
    let [half, third, two] = [t.splat(T::HALF), t.splat(T::of(1.0 / 3.0)), t.splat(T::TWO)];
    let rest = t.splat(T::ONE) - t;
    let [falling, middle, rising] = [half * rest * rest, half + t * rest, half * t * t];
    let [first, last] = [third * rest * falling, third * t * rising];
    // The inner functions are what is left of a straight line by the outer ones.
    [
        [first, rest - two * first + last, t - two * last + first, last],
        [t.splat(T::MINUS_ONE) * falling, falling - middle, middle - rising, rising],
        [rest, t - two * rest, rest - two * t, t],
    ]
}

/// The bicubic B-spline basis at a point. With `STEPS` it takes each line as its second value and the three steps
/// between its values.
#[derive(Clone, Copy)]
pub struct Bicubic<T, const STEPS: bool = false> {
    along_s: [[T; 4]; 3],
    along_t: [[T; 4]; 3],
}

/// [`cubic_basis`] for the second value of a span and the steps between its values. The slope is a quadratic B-spline.
#[inline(always)]
fn step_basis<T: Real>(t: T) -> [[T; 4]; 3] {
    let [[first, .., last], [falling, .., rising], _] = cubic_basis(t);
    let rest = T::ONE - t;
    [
        [T::ONE, -first, t + first - last, last],
        [T::ZERO, -falling, T::HALF + t * rest, rising],
        [T::ZERO, -rest, rest - t, t],
    ]
}

impl<T: Real, const STEPS: bool> Bicubic<T, STEPS> {
    #[inline(always)]
    pub fn at([s, t]: [T; 2]) -> Self {
        Bicubic { along_s: if STEPS { step_basis(s) } else { cubic_basis(s) }, along_t: cubic_basis(t) }
    }

    /// A derivative along a line.
    #[inline(always)]
    fn along<const N: usize>(&self, order: usize, line @ [second, a, b, c]: [[T; N]; 4]) -> [T; N] {
        let weights = self.along_s[order];
        if !STEPS {
            return blend(weights, line);
        }
        let first_step = if order == 0 { add_scaled(second, weights[1], a) } else { scale(a, weights[1]) };
        add_scaled(add_scaled(first_step, weights[2], b), weights[3], c)
    }

    /// The first `D` entries of the jet of a patch. `line` gives each line of control values along `s`.
    #[inline(always)]
    pub fn apply<const N: usize, const D: usize>(
        &self,
        line: impl Fn(usize) -> Option<[[T; N]; 4]>,
    ) -> Option<[[T; N]; D]> {
        // Written out, since a loop would keep the basis in memory.
        let mut jet = [[T::ZERO; N]; D];
        self.add_line::<0, N, D>(line(0)?, &mut jet);
        self.add_line::<1, N, D>(line(1)?, &mut jet);
        self.add_line::<2, N, D>(line(2)?, &mut jet);
        self.add_line::<3, N, D>(line(3)?, &mut jet);
        Some(jet)
    }

    #[inline(always)]
    fn add_line<const J: usize, const N: usize, const D: usize>(&self, line: [[T; N]; 4], jet: &mut [[T; N]; D]) {
        let sums = [self.along(0, line), self.along(1, line), self.along(2, line)];
        for (derivative, [by_s, by_t]) in jet.iter_mut().zip(ORDERS) {
            let weight = self.along_t[by_t][J];
            *derivative = if J == 0 { scale(sums[by_s], weight) } else { add_scaled(*derivative, weight, sums[by_s]) };
        }
    }
}

/// The first `D` entries of the jet of a bicubic B-spline patch.
#[inline(always)]
pub fn evaluate_bicubic<T: Real, const N: usize, const D: usize>(
    controls: &Polynomial<T, N>,
    at: [T; 2],
) -> [[T; N]; D] {
    Bicubic::<T>::at(at).apply(|j| controls.as_chunks().0.get(j).copied()).unwrap_or([[T::ZERO; N]; D])
}
