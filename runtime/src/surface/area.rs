//! Surface area. Its integrand is a square root, so it is the one measure that needs a tolerance.

use super::Topology;
use super::mass::Lines;
use super::polynomial::{Polynomial, coefficients};
use super::topology::Values;
use super::volume::{finite, for_each_ring};
use crate::descent::{Descent, Zoom};
use crate::real::Sum;
use crate::simd::{Kernel, Lanes};
use crate::vector::{dot, extent};
use crate::{Error, Real, Scheme};

/// The 8 × 8 Gauss rule on a square within the unit square, which a triangle collapses.
#[derive(Clone, Copy)]
struct Cell<'a, T> {
    patch: &'a Polynomial<T, 3>,
    triangle: bool,
    low: [T; 2],
    width: T,
}

impl<T: Real> Cell<'_, T> {
    #[inline(always)]
    fn rule<L: Lanes<T, 8>, const TRIANGLE: bool>(self, zero: L) -> T {
        let [nodes, weights] = [0, 1].map(|part| core::array::from_fn::<T, 8, _>(|i| T::GAUSS[8][i][part]));
        let t: [T; 8] = core::array::from_fn(|i| self.low[1] + self.width * nodes[i]);
        let span = t.map(|t| if TRIANGLE { T::ONE - t } else { T::ONE });
        let (lines, mut sums) = (
            Lines::<L, TRIANGLE>::new::<T>(
                zero.load(t),
                #[inline(always)]
                |i, axis| zero.splat(self.patch[i][axis]),
            ),
            [T::ZERO; 8],
        );
        for i in 0..8 {
            let [_, normal] = lines.at::<T>(zero.load(span) * zero.splat(self.low[0] + self.width * nodes[i]));
            let squares = dot(normal, normal).store();
            (0..8).for_each(|lane| sums[lane] += weights[i] * squares[lane].sqrt());
        }
        (0..8).fold(T::ZERO, |sum, lane| sum + sums[lane] * span[lane] * weights[lane]) * self.width * self.width
    }

    /// Splits the cell until its quarters agree with `whole` to within `allowed`.
    fn refine(self, whole: T, allowed: T, depth: u32) -> T {
        let width = self.width * T::HALF;
        let quarters = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|at: [i32; 2]| {
            let cell = Cell { low: [0, 1].map(|i| self.low[i] + width * T::integer(at[i])), width, ..self };
            (cell, T::vectorised(cell))
        });
        let sum = quarters.iter().fold(T::ZERO, |sum, quarter| sum + quarter.1);
        if (sum - whole).abs() <= allowed || depth == 0 || !sum.is_finite() {
            return sum;
        }
        // The integrand is rough only at points and along curves, which about two quarters share.
        quarters.into_iter().fold(T::ZERO, |sum, (cell, part)| sum + cell.refine(part, allowed * T::HALF, depth - 1))
    }
}

impl<T: Real> Kernel<T> for Cell<'_, T> {
    type Output = T;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> T {
        if self.triangle { self.rule::<X8, true>(zero) } else { self.rule::<X8, false>(zero) }
    }
}

impl<T: Real> Topology<T> {
    /// The area of the surface with these control points, open or closed, to a relative `tolerance`.
    ///
    /// The quadrature adapts until its own error estimate is within the tolerance, which must be at least 256 times
    /// the type's epsilon.
    pub fn area(&self, points: &[[T; 3]], tolerance: T) -> Result<T, Error> {
        self.area_of(&self.refine(points)?, &self.all_patches(), tolerance)
    }

    pub(super) fn area_of(&self, values: &Values<T, 3>, groups: &[&[u32]], tolerance: T) -> Result<T, Error> {
        let sensible = tolerance >= T::of(256.0) * T::EPSILON && tolerance < T::ONE;
        Error::require(sensible, "the area's tolerance must be below 1 and at least 256 times the type's epsilon")?;
        let (view, mut area) = (self.view(values), Sum::default());
        let mut integrate = |zoom: &Zoom<T, 3>, patch: &mut Polynomial<T, 3>, radius: T| {
            *patch = coefficients(self.scheme, zoom.scale, patch);
            patch[0] = [T::ZERO; 3];
            // At unit size, since the integrand's square has the fourth power of a length.
            let size = T::exp2i(extent(patch).exponent());
            patch.iter_mut().flatten().for_each(|x| *x = *x / size);
            let cell = Cell { patch, triangle: self.scheme == Scheme::Loop, low: [T::ZERO; 2], width: T::ONE };
            let whole = T::vectorised(cell);
            // A ring's share of the area falls as its radius squared, so inner ones can be rough and the innermost unchecked.
            let allowed = tolerance * T::of(0.125) / radius;
            area.add(
                if allowed > T::of(1e-4) && radius < T::of(1e-3) {
                    whole
                } else {
                    cell.refine(whole, allowed * whole + T::EPSILON, 14)
                } * size
                    * size,
            );
            Some(())
        };
        let done = groups.iter().copied().flatten().map(|&patch| patch as usize).try_for_each(|patch| {
            let mut controls = [[T::ZERO; 3]; 16];
            if view.forest.class(patch)? == 0 {
                return integrate(&view.regular(patch, &mut controls)?, &mut controls, T::ONE);
            }
            view.with_points(&[patch], |record, scratch| {
                let done = |radius: T| radius * radius < tolerance * T::of(0.01);
                for_each_ring(&mut Descent::new(record, Zoom::at([T::ZERO; 3]), scratch)?, done, &mut integrate)
            })
        });
        finite(done.map(|()| area.value()))
    }
}
