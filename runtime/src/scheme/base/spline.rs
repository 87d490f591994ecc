//! Uniform B-splines: curves, and their tensor products.

use super::polynomial::{ORDERS, Polynomial};
use super::rules::Terms;
use super::walk::Point;
use crate::math::lanes::{Lane, four, sixteen};
use crate::math::number::Number;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, scale};
use core::marker::PhantomData;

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
#[inline]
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

/// A value that a basis can blend with weights of the type `W`. Firmware blends plain arrays with single numbers, and
/// kernels blend lanes with lanes.
pub trait Blend<T, W>: Copy {
    fn times(self, weight: W) -> Self;
    /// `self + weight · other`.
    fn plus_times(self, weight: W, other: Self) -> Self;

    /// `Σ weights[i] · values[i]`.
    #[inline]
    fn blend(weights: [W; 4], [a, b, c, d]: [Self; 4]) -> Self {
        let [first, second, third, fourth] = weights;
        a.times(first).plus_times(second, b).plus_times(third, c).plus_times(fourth, d)
    }
}

impl<T: Real, const N: usize> Blend<T, T> for [T; N] {
    #[inline]
    fn times(self, weight: T) -> Self {
        scale(self, weight)
    }

    #[inline]
    fn plus_times(self, weight: T, other: Self) -> Self {
        add_scaled(self, weight, other)
    }
}

/// Lanes as a value to [`Blend`].
#[derive(Clone, Copy)]
pub struct InLanes<L>(pub L);

impl<T, L: Lane<T>> Blend<T, L> for InLanes<L> {
    #[inline(always)]
    fn times(self, weight: L) -> Self {
        InLanes(self.0 * weight)
    }

    #[inline(always)]
    fn plus_times(self, weight: L, other: Self) -> Self {
        InLanes(other.0.fma(weight, self.0))
    }
}

/// The bicubic B-spline basis at a point. With `STEPS` it takes each line as its second value and the three steps
/// between its values.
#[derive(Clone, Copy)]
pub struct Bicubic<T, const STEPS: bool = false, W = T> {
    along_s: [[W; 4]; 3],
    along_t: [[W; 4]; 3],
    precision: PhantomData<T>,
}

/// [`cubic_basis`] for the second value of a span and the steps between its values. The slope is a quadratic B-spline.
#[inline(always)]
fn step_basis<T: Real, W: Lane<T>>(t: W) -> [[W; 4]; 3] {
    let [[first, .., last], [falling, .., rising], _] = cubic_basis_in(t);
    let [zero, one, minus] = [t.splat(T::ZERO), t.splat(T::ONE), t.splat(T::MINUS_ONE)];
    let rest = one - t;
    [
        [one, minus * first, t + first - last, last],
        [zero, minus * falling, t.splat(T::HALF) + t * rest, rising],
        [zero, minus * rest, rest - t, t],
    ]
}

impl<T: Real, const STEPS: bool, W: Lane<T>> Bicubic<T, STEPS, W> {
    #[inline(always)]
    pub fn at([s, t]: [W; 2]) -> Self {
        Bicubic {
            along_s: if STEPS { step_basis(s) } else { cubic_basis_in(s) },
            along_t: cubic_basis_in(t),
            precision: PhantomData,
        }
    }

    /// A derivative along a line.
    #[inline(always)]
    fn along<V: Blend<T, W>>(&self, order: usize, line @ [second, a, b, c]: [V; 4]) -> V {
        let weights = self.along_s[order];
        if !STEPS {
            return V::blend(weights, line);
        }
        let first_step = if order == 0 { second.plus_times(weights[1], a) } else { a.times(weights[1]) };
        first_step.plus_times(weights[2], b).plus_times(weights[3], c)
    }

    /// The first `D` entries of the jet of a patch. `line` gives each line of control values along `s`.
    #[inline(always)]
    pub fn apply<V: Blend<T, W>, const D: usize>(&self, line: impl Fn(usize) -> Option<[V; 4]>) -> Option<[V; D]> {
        // Written out, since a loop would keep the basis in memory.
        let first = line(0)?;
        let mut jet = [first[0]; D];
        self.add_line::<0, V, D>(first, &mut jet);
        self.add_line::<1, V, D>(line(1)?, &mut jet);
        self.add_line::<2, V, D>(line(2)?, &mut jet);
        self.add_line::<3, V, D>(line(3)?, &mut jet);
        Some(jet)
    }

    #[inline(always)]
    fn add_line<const J: usize, V: Blend<T, W>, const D: usize>(&self, line: [V; 4], jet: &mut [V; D]) {
        let sums = [self.along(0, line), self.along(1, line), self.along(2, line)];
        for entry in 0..D {
            let [by_s, by_t] = ORDERS[entry];
            let weight = self.along_t[by_t][J];
            jet[entry] = if J == 0 { sums[by_s].times(weight) } else { jet[entry].plus_times(weight, sums[by_s]) };
        }
    }
}

/// The first `D` entries of the jet of a bicubic B-spline patch.
#[inline]
pub fn evaluate_bicubic<T: Real, const N: usize, const D: usize>(
    controls: &Polynomial<T, N>,
    at: [T; 2],
) -> [[T; N]; D] {
    Bicubic::<T>::at(at).apply(|j| controls.as_chunks().0.get(j).copied()).unwrap_or([[T::ZERO; N]; D])
}
