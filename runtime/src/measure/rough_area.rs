//! The area of one polynomial that no single Gauss rule will do for, by halving it where and in the direction that it is
//! rough.

use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use crate::math::vector::dot;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::{Polynomial, SpaceLine};
use core::array::from_fn;
use core::f64::consts::FRAC_1_SQRT_2;

/// The Gauss points a side, which fill the lanes.
const POINTS: usize = 8;
/// No rectangle is halved across a side of 2 to this power.
const NARROWEST: i32 = -14;

/// A rectangle within the unit square, which a triangle collapses.
#[derive(Clone, Copy)]
struct Rectangle<'a, T> {
    patch: &'a Polynomial<T, 3>,
    domain: Domain,
    low: [T; 2],
    width: [T; 2],
}

impl<T: Real> Rectangle<'_, T> {
    /// The Gauss rule, with a line of constant `t` in each lane.
    #[inline(always)]
    fn rule<L: Lanes<T, POINTS>, const ORDER: usize>(self, zero: L) -> T {
        let [nodes, weights] = [0, 1].map(|part| from_fn::<T, POINTS, _>(|i| T::GAUSS[POINTS][i][part]));
        let t: [T; POINTS] = from_fn(|i| self.low[1] + self.width[1] * nodes[i]);
        let spans = t.map(|t| Domain::of_order(ORDER).width_at(t));
        let lines = SpaceLine::<L, ORDER>::new::<T>(
            zero.load(t),
            #[inline(always)]
            |i, axis| zero.splat(self.patch[i][axis]),
        );

        let mut sums = zero;
        for i in 0..POINTS {
            let [_, normal] = lines.at::<T>(zero.load(spans) * zero.splat(self.low[0] + self.width[0] * nodes[i]));
            sums = dot(normal, normal).root().fma(zero.splat(weights[i]), sums);
        }
        let sums = sums.store();
        (0..POINTS).fold(T::ZERO, |sum, lane| sum + sums[lane] * spans[lane] * weights[lane])
            * self.width[0]
            * self.width[1]
    }

    /// The two halves along one parameter, each with its rule's result.
    fn halves(self, parameter: usize) -> [(Self, T); 2] {
        let mut first = self;
        first.width[parameter] *= T::HALF;
        let mut second = first;
        second.low[parameter] += first.width[parameter];
        [first, second].map(|half| (half, T::vectorised(half)))
    }

    /// Splits the rectangle until its halves along both parameters agree with `whole` to within `allowed`.
    fn refine(self, whole: T, allowed: T) -> T {
        let halves = [self.halves(0), self.halves(1)];
        let gains = halves.map(|[first, second]| first.1 + second.1 - whole);
        let errors = [0, 1].map(|i| if self.width[i] > T::exp2i(NARROWEST) { gains[i].abs() } else { T::ZERO });
        let estimate = whole + gains[0] + gains[1];
        if errors[0] + errors[1] <= allowed || !estimate.is_finite() {
            return estimate;
        }
        // The integrand is rough only at points and along curves, which about two of four quarters share.
        let allowed = allowed * T::of(FRAC_1_SQRT_2);
        let [first, second] = halves[usize::from(errors[1] > errors[0])].map(|(half, area)| half.refine(area, allowed));
        first + second
    }
}

impl<T: Real> Kernel<T> for Rectangle<'_, T> {
    type Output = T;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> T {
        with_order!(self.domain, ORDER => self.rule::<X8, ORDER>(zero))
    }
}

/// To within `allowed`, for a polynomial of about unit size.
pub fn rough_area<T: Real>(domain: Domain, patch: &Polynomial<T, 3>, allowed: T) -> T {
    let square = Rectangle { patch, domain, low: [T::ZERO; 2], width: [T::ONE; 2] };
    square.refine(T::vectorised(square), allowed)
}
