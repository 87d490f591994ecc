//! Surface area. Its integrand is a square root, so it is the one measure that needs a tolerance.
//!
//! Eight patches of one class go side by side. A piece takes Gauss rules with more and more points until two agree. The
//! rings of an irregular patch soon shrink by a steady ratio, so a geometric series stands for those that are left, and
//! rings are added until that estimate settles.

use super::jobs::{Eight, Patches};
use super::rough_area::rough_area;
use crate::error::{Error, limits};
use crate::eval::classes::IN_ORDER;
use crate::eval::descent::{Descent, RING};
use crate::eval::surface::pieces::MOST_RINGS;
use crate::eval::surface::romberg::{Area, Romberg};
use crate::eval::surface::subpatches::spread;
use crate::eval::surface::volume::finite;
use crate::eval::tree::ClassId;
use crate::eval::zoom::Zoom;
use crate::math::across::{PATCH_LANES, WIDE};
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::math::sum::Sum;
use crate::math::vector::dot;
use crate::patch::topology::{PreparedView, Topology};
use crate::prepare::values::Values;
use crate::scheme::Scheme;
use crate::scheme::base::domain::{CHILDREN, Domain, with_order};
use crate::scheme::base::polynomial::SpaceLine;
use crate::surface::side_by_side::{Coefficients, coefficients};
use core::array::from_fn;
use core::marker::PhantomData;

/// The least tolerance, in units of the type's epsilon.
const LEAST_TOLERANCE: f64 = 256.0;
/// The shares of the tolerance that go to each piece of the outermost ring, and to the series.
const PIECE_SHARE: f64 = 0.125;
const SERIES_SHARE: f64 = 0.25;
/// The most and the fewest Gauss points a side. A rule with fewer could agree with the next by chance.
const MOST_POINTS: usize = 10;
const FEWEST_POINTS: usize = 3;
/// The first rule that a patch tries.
const FIRST_POINTS: usize = 5;
/// Where two rules agree this much better than they need, the next piece tries a shorter one.
const AMPLE: f64 = 1.0 / 32.0;
/// No ring has more than this share of the area of the one round it.
const SLOWEST_RATIO: f64 = 0.6;
/// The series has not settled by chance if its last change but one was within this factor too.
const SETTLING: f64 = 8.0;

#[inline(always)]
fn total<T: Real, L: Lanes<T, PATCH_LANES>>(lanes: L) -> T {
    lanes.store().into_iter().fold(T::ZERO, |sum, lane| sum + lane)
}

#[inline(always)]
fn gap<T: Real, L: Lanes<T, PATCH_LANES>>(a: L, b: L) -> L {
    (a - b).greater(b - a)
}

/// A triangle is collapsed from the square.
#[inline(always)]
fn by_rule<T: Real, L: Lanes<T, PATCH_LANES>, const ORDER: usize>(patch: &Coefficients<L>, points: usize) -> L {
    let rule = &T::GAUSS[points][..points];
    let zero = patch[0][0].splat(T::ZERO);
    let mut area = zero;
    for &[t, weight_t] in rule {
        let width = Domain::of_order(ORDER).width_at(t);
        let line = SpaceLine::<L, ORDER>::new::<T>(
            zero.splat(t),
            #[inline(always)]
            |i, axis| patch[axis][i],
        );
        for &[s, weight_s] in rule {
            let [_, normal] = line.at::<T>(zero.splat(s * width));
            area = dot(normal, normal).root().fma(zero.splat(weight_s * weight_t * width), area);
        }
    }
    area
}

/// The areas of some pieces of about unit size, to a relative tolerance on their sum. `points` is the rule to start from,
/// and becomes that for the next pieces.
#[inline(always)]
fn of_pieces<T: Real, L: Lanes<T, PATCH_LANES>, const ORDER: usize>(
    patch: &Coefficients<L>,
    tolerance: T,
    points: &mut usize,
) -> L {
    let mut coarse: Option<L> = None;
    let mut count = *points;
    loop {
        let fine = patch[0][0].long_step(
            #[inline(always)]
            || by_rule::<T, L, ORDER>(patch, count),
        );
        let allowed = tolerance * total(fine) + T::EPSILON * T::EPSILON;
        if let Some(errors) = coarse.replace(fine).map(
            #[inline(always)]
            |coarse| gap(coarse, fine),
        ) {
            if total(errors) <= allowed {
                *points = (count - 1 - usize::from(total(errors) < T::of(AMPLE) * allowed)).max(FEWEST_POINTS);
                return fine;
            }
            if count == MOST_POINTS {
                *points = MOST_POINTS - 1;
                let mut lanes = [[[T::ZERO; PATCH_LANES]; 16]; 3];
                for (lanes, coefficient) in lanes.as_flattened_mut().iter_mut().zip(patch.as_flattened()) {
                    *lanes = coefficient.store();
                }
                return fine.load(one_by_one(Domain::of_order(ORDER), &lanes, fine.store(), errors.store(), allowed));
            }
        }
        count += 1;
    }
}

/// Replaces the areas whose errors are too large by those of [`rough_area`].
#[cold]
#[inline(never)]
fn one_by_one<T: Real>(
    domain: Domain,
    patch: &Coefficients<[T; PATCH_LANES]>,
    areas: [T; PATCH_LANES],
    errors: [T; PATCH_LANES],
    allowed: T,
) -> [T; PATCH_LANES] {
    let allowed = allowed / T::integer(PATCH_LANES as i32);
    from_fn(|lane| match errors[lane] <= allowed {
        true => areas[lane],
        false => rough_area(domain, &from_fn(|term| from_fn(|axis| patch[axis][term][lane])), allowed + T::EPSILON),
    })
}

/// It gives each patch's area.
struct Areas<'a, T> {
    scheme: Scheme,
    patches: Eight<'a, T>,
    tolerance: T,
}

impl<T: Real> Kernel<T> for Areas<'_, T> {
    type Output = Option<[T; PATCH_LANES]>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> Self::Output {
        with_order!(self.scheme.domain(), ORDER => self.areas::<X8, ORDER>(zero))
    }
}

impl<T: Real> Areas<'_, T> {
    #[inline(always)]
    fn areas<L: Lanes<T, PATCH_LANES>, const ORDER: usize>(self, zero: L) -> Option<[T; PATCH_LANES]> {
        let Areas { scheme, patches: Eight { record, is_regular, radius, scratch, .. }, tolerance } = self;
        // At unit size, since the integrand's square has the fourth power of a length.
        let local = Zoom::at([T::ZERO; WIDE]);
        let mut whole = local;
        whole.recentre(scratch.get_mut(..record.size())?);
        whole.normalise(scratch.get_mut(..record.size())?);

        let mut points = FIRST_POINTS;
        let areas = if is_regular {
            let patch = coefficients(zero, scheme, &local, scratch, &IN_ORDER[..scheme.patch_size()])?;
            of_pieces::<T, L, ORDER>(&patch, tolerance * T::of(SERIES_SHARE) / radius, &mut points)
        } else {
            of_rings::<T, L, ORDER>(zero, scheme, Descent::new(record, local, scratch)?, tolerance)?
        };
        Some((areas * zero.splat(whole.scale) * zero.splat(whole.scale)).store())
    }
}

#[inline(always)]
fn of_rings<T: Real, L: Lanes<T, PATCH_LANES>, const ORDER: usize>(
    zero: L,
    scheme: Scheme,
    mut descent: Descent<'_, T, WIDE>,
    tolerance: T,
) -> Option<L> {
    let Aligned(buffer) = &mut Aligned([[T::ZERO; WIDE]; RING]);
    let [mut sum, mut outer, mut estimate] = [zero; 3];
    let mut last_change = T::MAX;
    let mut points = FIRST_POINTS;
    for _ in 0..MOST_RINGS {
        // A ring's share of the area falls as its radius squared, so the inner ones can be rougher.
        let radius = descent.zoom.scale;
        let controls = descent.ring(buffer)?;
        let mut ring = zero;
        for child in 1..CHILDREN {
            let patch = coefficients(zero, scheme, &Zoom::at([T::ZERO; WIDE]), controls, descent.picks(child)?)?;
            ring = ring + of_pieces::<T, L, ORDER>(&patch, tolerance * T::of(PIECE_SHARE) / radius, &mut points);
        }
        ring = ring * zero.splat(radius * radius);

        let ratio = ring.over(outer + zero.splat(T::ONE / T::MAX)).lesser(zero.splat(T::of(SLOWEST_RATIO)));
        let next = sum + ring.over(zero.splat(T::ONE) - ratio);
        let change = total(gap(next, estimate));
        (sum, outer, estimate) = (sum + ring, ring, next);
        if change.max(last_change / T::of(SETTLING)) <= tolerance * T::of(SERIES_SHARE) * total(estimate) {
            break;
        }
        last_change = change;
        descent.advance(1)?;
    }
    Some(estimate)
}

impl<T: Real> Topology<T> {
    fn add_areas(
        &self,
        view: &PreparedView<'_, T, 3>,
        patches: Eight<'_, T>,
        tolerance: T,
        area: &mut Sum<T>,
    ) -> Option<()> {
        let (scheme, count) = (self.scheme_of(patches.class), patches.count);
        let areas = match view.is_non_polynomial(patches.class) {
            true => self.non_polynomial_areas(view, patches, tolerance.max(T::of(limits::LINKED_TOLERANCE)))?,
            false => T::vectorised(Areas { scheme, patches, tolerance })?,
        };
        areas[..count].iter().for_each(|&lane| area.add(lane));
        Some(())
    }

    fn non_polynomial_areas(
        &self,
        view: &PreparedView<'_, T, 3>,
        patches: Eight<'_, T>,
        tolerance: T,
    ) -> Option<[T; PATCH_LANES]> {
        let controls = patches.scratch.get_mut(..patches.record.size())?;
        let mut whole = Zoom::at([T::ZERO; WIDE]);
        whole.recentre(controls);
        whole.normalise(controls);

        let polynomial = |class: ClassId, points: &mut [[T; WIDE]]| {
            // A cell's share of the area falls as its radius squared, so the small ones can be rougher.
            let radius = spread(points.get(..self.plan.groups[class.index()].size)?).max(T::EPSILON).min(T::ONE);
            let patches = Eight { radius, ..Eight::of_polynomials(self, class, points) };
            T::vectorised(Areas { scheme: self.scheme_of(class), patches, tolerance }).map(|areas| [areas])
        };
        let romberg = Romberg { view, polynomial: &polynomial, integrand: PhantomData::<Area> };
        let [areas] = romberg.over_patches(patches.class, controls, tolerance)?;
        Some(areas.map(|area| area * whole.scale * whole.scale))
    }

    pub(crate) fn area_of(&self, values: &Values<T, 3>, patches: &Patches<'_>, tolerance: T) -> Result<T, Error> {
        let is_sensible = tolerance >= T::of(LEAST_TOLERANCE) * T::EPSILON && tolerance < T::ONE;
        Error::require(is_sensible, "the area's tolerance must be below 1 and at least 256 times the type's epsilon")?;

        let view = self.view(values);
        let areas =
            self.totals(&view, patches, tolerance * T::of(SERIES_SHARE), &Sum::default(), |patches, area| {
                self.add_areas(&view, patches, tolerance, area)
            })?;
        finite(areas.into_iter().fold(Sum::default(), Sum::plus).value())
    }
}
