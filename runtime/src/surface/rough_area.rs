//! The area of one polynomial that no single Gauss rule will do for, by quartering it where it is rough.

use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use crate::math::vector::dot;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::{Polynomial, SpaceLine};
use core::array::from_fn;

/// The Gauss points a side, which fill the lanes.
const POINTS: usize = 8;
/// The most times that a patch is quartered.
const MOST_SPLITS: u32 = 14;

/// A square within the unit square, which a triangle collapses.
#[derive(Clone, Copy)]
struct Square<'a, T> {
    patch: &'a Polynomial<T, 3>,
    domain: Domain,
    low: [T; 2],
    width: T,
}

impl<T: Real> Square<'_, T> {
    /// The Gauss rule, with a line of constant `t` in each lane.
    #[inline(always)]
    fn rule<L: Lanes<T, POINTS>, const ORDER: usize>(self, zero: L) -> T {
        let [nodes, weights] = [0, 1].map(|part| from_fn::<T, POINTS, _>(|i| T::GAUSS[POINTS][i][part]));
        let t: [T; POINTS] = from_fn(|i| self.low[1] + self.width * nodes[i]);
        let spans = t.map(|t| Domain::of_order(ORDER).width_at(t));
        let lines = SpaceLine::<L, ORDER>::new::<T>(
            zero.load(t),
            #[inline(always)]
            |i, axis| zero.splat(self.patch[i][axis]),
        );

        let mut sums = zero;
        for i in 0..POINTS {
            let [_, normal] = lines.at::<T>(zero.load(spans) * zero.splat(self.low[0] + self.width * nodes[i]));
            sums = dot(normal, normal).root().fma(zero.splat(weights[i]), sums);
        }
        let sums = sums.store();
        (0..POINTS).fold(T::ZERO, |sum, lane| sum + sums[lane] * spans[lane] * weights[lane]) * self.width * self.width
    }

    /// Splits the square until its quarters agree with `whole` to within `allowed`.
    fn refine(self, whole: T, allowed: T, splits_left: u32) -> T {
        let width = self.width * T::HALF;
        let quarters = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|at: [i32; 2]| {
            let quarter = Square { low: [0, 1].map(|i| self.low[i] + width * T::integer(at[i])), width, ..self };
            (quarter, T::vectorised(quarter))
        });
        let sum = quarters.iter().fold(T::ZERO, |sum, &(_, area)| sum + area);
        if (sum - whole).abs() <= allowed || splits_left == 0 || !sum.is_finite() {
            return sum;
        }
        // The integrand is rough only at points and along curves, which about two quarters share.
        quarters
            .into_iter()
            .fold(T::ZERO, |sum, (quarter, area)| sum + quarter.refine(area, allowed * T::HALF, splits_left - 1))
    }
}

impl<T: Real> Kernel<T> for Square<'_, T> {
    type Output = T;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> T {
        with_order!(self.domain, ORDER => self.rule::<X8, ORDER>(zero))
    }
}

/// To within `allowed`, for a polynomial of about unit size.
pub fn rough_area<T: Real>(domain: Domain, patch: &Polynomial<T, 3>, allowed: T) -> T {
    let square = Square { patch, domain, low: [T::ZERO; 2], width: T::ONE };
    square.refine(T::vectorised(square), allowed, MOST_SPLITS)
}
