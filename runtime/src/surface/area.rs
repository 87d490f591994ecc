//! Surface area. Its integrand is a square root, so it is the one measure that needs a tolerance.

use super::topology::Topology;
use crate::error::Error;
use crate::eval::descent::Descent;
use crate::eval::surface::rings::for_each_ring;
use crate::eval::surface::volume::finite;
use crate::eval::tree::NodeId;
use crate::eval::zoom::Zoom;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{dot, extent};
use crate::prepare::values::Values;
use crate::scheme::Scheme;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::{Polynomial, SpaceLine};
use core::array::from_fn;

/// The Gauss points a side, which fill the lanes.
const POINTS: usize = 8;
/// The most times that a patch is quartered.
const MOST_SPLITS: u32 = 14;
/// The least tolerance, in units of the type's epsilon.
const LEAST_TOLERANCE: f64 = 256.0;
/// The shares of the tolerance that go to each ring, and to what is left inside the last.
const RING_SHARE: f64 = 0.125;
const REST_SHARE: f64 = 0.01;
/// One Gauss rule is always within this relative error on a ring that is this far in, where the shape has settled.
const UNCHECKED_ERROR: f64 = 1e-4;
const UNCHECKED_RADIUS: f64 = 1e-3;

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

        let mut sums = [T::ZERO; POINTS];
        for i in 0..POINTS {
            let [_, normal] = lines.at::<T>(zero.load(spans) * zero.splat(self.low[0] + self.width * nodes[i]));
            let squares = dot(normal, normal).store();
            for lane in 0..POINTS {
                sums[lane] += weights[i] * squares[lane].sqrt();
            }
        }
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

/// The area of a regular patch in a ring of some relative radius.
fn regular_area<T: Real>(scheme: Scheme, scale: T, controls: &Polynomial<T, 3>, radius: T, tolerance: T) -> T {
    // At unit size, since the integrand's square has the fourth power of a length.
    let mut patch = scheme.polynomial(scale, controls);
    patch[0] = [T::ZERO; 3];
    let size = T::exp2i(extent(&patch).exponent());
    for x in patch.as_flattened_mut() {
        *x = *x / size;
    }

    // A ring's share of the area falls as its radius squared, so inner ones can be rough and the innermost unchecked.
    let square = Square { patch: &patch, domain: scheme.domain(), low: [T::ZERO; 2], width: T::ONE };
    let whole = T::vectorised(square);
    let allowed = tolerance * T::of(RING_SHARE) / radius;
    let is_unchecked = allowed > T::of(UNCHECKED_ERROR) && radius < T::of(UNCHECKED_RADIUS);
    let area = if is_unchecked { whole } else { square.refine(whole, allowed * whole + T::EPSILON, MOST_SPLITS) };
    area * size * size
}

impl<T: Real> Topology<T> {
    pub(super) fn area_of(&self, values: &Values<T, 3>, patches: &[&[NodeId]], tolerance: T) -> Result<T, Error> {
        let is_sensible = tolerance >= T::of(LEAST_TOLERANCE) * T::EPSILON && tolerance < T::ONE;
        Error::require(is_sensible, "the area's tolerance must be below 1 and at least 256 times the type's epsilon")?;

        let view = self.view(values);
        let mut area = Sum::default();
        let mut add = |zoom: &Zoom<T, 3>, controls: &mut Polynomial<T, 3>, radius: T| {
            area.add(regular_area(self.scheme(), zoom.scale, controls, radius, tolerance));
            Some(())
        };
        let add_patch = |&patch: &NodeId| {
            if view.forest.class(patch)?.is_regular() {
                let mut controls = [[T::ZERO; 3]; 16];
                return add(&view.regular(patch, &mut controls)?, &mut controls, T::ONE);
            }
            view.with_points(&[patch], |record, scratch| {
                let is_negligible = |radius: T| radius * radius < tolerance * T::of(REST_SHARE);
                for_each_ring(&mut Descent::new(record, Zoom::at([T::ZERO; 3]), scratch)?, is_negligible, &mut add)
            })
        };
        patches.iter().copied().flatten().try_for_each(add_patch).ok_or(self.fault())?;
        finite(area.value())
    }
}
