//! The area of one polynomial that no single Gauss rule will do for, by halving it where and in the direction that it
//! is rough.

use crate::math::array::{Each, from_fn};
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::dot;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::{Polynomial, SpaceLine};
use core::f64::consts::FRAC_1_SQRT_2;

/// The Gauss points a side, which fill the lanes.
const POINTS: usize = 8;
/// No rectangle is halved across a side of 2 to this power.
const NARROWEST: i32 = -14;

/// A rectangle within the unit square, which a triangle collapses.
#[derive(Clone, Copy)]
struct Rectangle<'a> {
    patch: &'a Polynomial<f64, 3>,
    domain: Domain,
    low: [f64; 2],
    width: [f64; 2],
}

impl Rectangle<'_> {
    /// The Gauss rule, with a line of constant `t` in each lane.
    #[inline(always)]
    fn rule<L: Lanes<f64, POINTS>, const ORDER: usize>(self, zero: L) -> f64 {
        let [nodes, weights] = [0, 1].each(|part| from_fn::<f64, POINTS>(|i| f64::GAUSS[POINTS][i][part]));
        let t: [f64; POINTS] = from_fn(|i| self.low[1] + self.width[1] * nodes[i]);
        let spans = t.each(|t| Domain::of_order(ORDER).width_at(t));
        let lines = SpaceLine::<L, ORDER>::new::<f64>(
            zero.load(t),
            #[inline(always)]
            |i, axis| zero.splat(self.patch[i][axis]),
        );

        let mut sums = zero;
        for i in 0..POINTS {
            let [_, normal] = lines.at::<f64>(zero.load(spans) * zero.splat(self.low[0] + self.width[0] * nodes[i]));
            sums = dot(normal, normal).root().fma(zero.splat(weights[i]), sums);
        }
        let sums = sums.store();
        (0..POINTS).fold(0.0, |sum, lane| sum + sums[lane] * spans[lane] * weights[lane])
            * self.width[0]
            * self.width[1]
    }

    /// The two halves along one parameter, each with its rule's result.
    fn halves(self, parameter: usize) -> [(Self, f64); 2] {
        let mut first = self;
        first.width[parameter] *= 0.5;
        let mut second = first;
        second.low[parameter] += first.width[parameter];
        [first, second].each(|half| (half, f64::vectorised(half)))
    }

    /// Splits the rectangle until its halves along both parameters agree with `whole` to within `allowed`.
    fn refine(self, whole: f64, allowed: f64) -> f64 {
        let halves = [self.halves(0), self.halves(1)];
        let gains = halves.each(|[first, second]| first.1 + second.1 - whole);
        let errors = [0, 1].each(|i| if self.width[i] > f64::exp2i(NARROWEST) { gains[i].abs() } else { 0.0 });
        let estimate = whole + gains[0] + gains[1];
        if errors[0] + errors[1] <= allowed || !estimate.is_finite() {
            return estimate;
        }
        // The integrand is rough only at points and along curves, which about two of four quarters share.
        let allowed = allowed * FRAC_1_SQRT_2;
        let [first, second] =
            halves[usize::from(errors[1] > errors[0])].each(|(half, area)| half.refine(area, allowed));
        first + second
    }
}

impl Kernel<f64> for Rectangle<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, _: X4, zero: X8) -> f64 {
        with_order!(self.domain, ORDER => self.rule::<X8, ORDER>(zero))
    }
}

/// To within `allowed`, for a polynomial of about unit size.
pub fn rough_area(domain: Domain, patch: &Polynomial<f64, 3>, allowed: f64) -> f64 {
    let square = Rectangle { patch, domain, low: [0.0; 2], width: [1.0; 2] };
    square.refine(f64::vectorised(square), allowed)
}
