//! The fluxes of [`mass`](crate::eval::surface::mass) for eight patches at once, with no more Gauss points and rings than
//! rounding error calls for.

use super::side_by_side::{Coefficients, coefficients};
use crate::eval::classes::IN_ORDER;
use crate::eval::descent::{Descent, RING};
use crate::eval::surface::form::Form;
use crate::eval::surface::mass::{Flux, add_tail, quadrature};
use crate::eval::surface::pieces::{MOST_RINGS, is_negligible};
use crate::eval::surface::series::Ratios;
use crate::eval::zoom::Zoom;
use crate::math::across::{PATCH_LANES, WIDE};
use crate::math::lanes::{Elementary, Kernel, Lanes, four};
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::measure::jobs::Eight;
use crate::scheme::Scheme;
use crate::scheme::base::domain::{CHILDREN, Domain, with_order};
use core::array::from_fn;
use limitform_tables::Record;

/// The error that a piece or a tail may bring, in units of the type's epsilon and of the square of its patch's size.
const ALLOWED_ERROR: f64 = 16.0;
/// The error of the rule with so many points, on the first monomial that it is not exact for: `n!⁴ / ((2n + 1) (2n)!²)`.
const GAUSS_ERRORS: [f64; 10] = [1.0, 8.4e-2, 5.6e-3, 3.6e-4, 2.3e-5, 1.5e-6, 9.1e-8, 5.7e-9, 3.6e-10, 2.3e-11];
/// About how many products of coefficients add up in that monomial. With it rough and creased models keep their errors
/// at those of rounding; with a hundredth of it they do not.
const PRODUCTS: f64 = 8.0;
const FEWEST_POINTS: usize = 3;

/// The largest coefficient of each degree from 1 to 4, in any lane.
#[inline(always)]
fn sizes<T: Real, L: Lanes<T, PATCH_LANES>, const ORDER: usize>(patch: &Coefficients<L>) -> [f64; 4] {
    let domain = Domain::of_order(ORDER);
    let zero = patch[0][0].splat(T::ZERO);
    let mut squares = [zero; 5];
    for j in 0..ORDER {
        for i in 0..domain.row_length(j) {
            let [x, y, z] = [patch[0][domain.term(i, j)], patch[1][domain.term(i, j)], patch[2][domain.term(i, j)]];
            let degree = if domain == Domain::Quad { i.max(j) } else { i + j };
            squares[degree] = squares[degree].greater(x.fma(x, y.fma(y, z * z)));
        }
    }
    four(
        #[inline(always)]
        |degree| squares[1 + degree].greatest().sqrt().wide(),
    )
}

/// The fewest Gauss points a side that keep a piece's error within `allowed`.
///
/// The part of a flux that has `k` lengths within the piece is of the order of its size to the power `k`. Each degree
/// beyond that of a flat, evenly spaced piece makes a coefficient smaller by the piece's `bend`.
#[inline(always)]
fn points_needed(scheme: Scheme, [size, second, third, fourth]: [f64; 4], allowed: f64) -> usize {
    let domain = scheme.domain();
    let exact = scheme.traits().gauss_points[2];
    let bend = (second / size).max(Elementary::sqrt(third / size)).max(rough_cube_root(fourth / size));

    // For each number of lengths, the first coefficient that the rule with the fewest points is not exact for. A
    // triangle's collapse adds a degree.
    let square = bend * bend;
    let mut terms = [0.0; 6];
    terms[5] = size * size * size * size * size * if domain == Domain::Triangle { square } else { square * bend };
    for lengths in (2..5).rev() {
        terms[lengths] = terms[lengths + 1] * bend / size;
    }
    let mut factor = PRODUCTS;
    for points in FEWEST_POINTS..exact {
        let inexact = (2..=5).filter(|lengths| (domain.order() - 1) * lengths > 2 * points);
        if bend < 1.0 && factor * GAUSS_ERRORS[points] * inexact.map(|lengths| terms[lengths]).sum::<f64>() <= allowed {
            return points;
        }
        factor *= square;
    }
    exact
}

/// To within 6%, by dividing the exponent's bits.
#[inline(always)]
fn rough_cube_root(x: f64) -> f64 {
    f64::from_bits(x.to_bits() / 3 + 1.0f64.to_bits() / 3 * 2)
}

/// It gives each patch's flux, from control points that have been rescaled.
pub struct LaneFluxes<'a, T> {
    pub scheme: Scheme,
    pub patches: Eight<'a, T>,
}

/// The fluxes so far.
struct Totals<L> {
    scheme: Scheme,
    sums: Flux<L>,
    /// The error that each piece may bring. The first decides it.
    allowed: Option<f64>,
}

impl<L> Totals<L> {
    #[inline(always)]
    fn add<T: Real, const ORDER: usize>(&mut self, patch: &Coefficients<L>, weight: T) -> Option<()>
    where
        L: Lanes<T, PATCH_LANES>,
    {
        let sizes = sizes::<T, L, ORDER>(patch);
        let allowed = *self.allowed.get_or_insert(ALLOWED_ERROR * T::EPSILON.wide() * sizes[0] * sizes[0]);
        let points = points_needed(self.scheme, sizes, allowed);
        let rule = T::GAUSS.get(points)?.get(..points)?;
        let flux = patch[0][0].long_step(
            #[inline(always)]
            || quadrature::<T, L, ORDER>(patch, rule),
        );
        for (sum, flux) in self.sums.iter_mut().zip(flux) {
            *sum = flux.fma(flux.splat(weight), *sum);
        }
        Some(())
    }
}

impl<T: Real> Kernel<T> for LaneFluxes<'_, T> {
    type Output = Option<Flux<[T; PATCH_LANES]>>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> Self::Output {
        with_order!(self.scheme.domain(), ORDER => self.fluxes::<X8, ORDER>(zero))
    }
}

impl<T: Real> LaneFluxes<'_, T> {
    #[inline(always)]
    fn fluxes<L: Lanes<T, PATCH_LANES>, const ORDER: usize>(self, zero: L) -> Option<Flux<[T; PATCH_LANES]>> {
        let LaneFluxes { scheme, patches: Eight { record, is_regular, scratch, .. } } = self;
        let mut totals = Totals { scheme, sums: [zero; 10], allowed: None };
        let mut tails = None;
        if is_regular {
            let patch = coefficients(zero, scheme, &Zoom::at([T::ZERO; WIDE]), scratch, &IN_ORDER[..record.size()])?;
            totals.add::<T, ORDER>(&patch, T::ONE)?;
        } else {
            tails = add_rings::<T, L, ORDER>(zero, record, scratch, &mut totals)?;
        }

        let mut sums = [[T::ZERO; PATCH_LANES]; 10];
        for (lanes, sum) in sums.iter_mut().zip(totals.sums) {
            *lanes = sum.store();
        }
        let Some(Tails { volumes, apexes }) = tails else { return Some(sums) };
        for lane in 0..PATCH_LANES {
            let mut flux = from_fn(|i| sums[i][lane]);
            add_tail(&mut flux, volumes[lane], from_fn(|axis| apexes[axis * PATCH_LANES + lane]));
            sums.iter_mut().zip(flux).for_each(|(lanes, flux)| lanes[lane] = flux);
        }
        Some(sums)
    }
}

/// Each patch's whole volume, and the limit at its irregular vertex.
struct Tails<T> {
    volumes: [T; PATCH_LANES],
    apexes: [T; WIDE],
}

/// Adds enough rings of irregular patches. If their class has a volume form, that accounts for the rest.
#[inline(always)]
fn add_rings<T: Real, L: Lanes<T, PATCH_LANES>, const ORDER: usize>(
    zero: L,
    record: Record<'_, T>,
    scratch: &mut [[T; WIDE]],
    totals: &mut Totals<L>,
) -> Option<Option<Tails<T>>> {
    let zoom = Zoom::at([T::ZERO; WIDE]);
    let (points, spare) = scratch.split_at_mut_checked(record.size())?;
    let volumes = Form::of(&record).and_then(|form| form.apply(&zoom, points, spare));
    let mut descent = Descent::new(record, zoom, scratch)?;
    let whole = descent.radius();

    // The terms that are left have three lengths within the patch.
    let share = T::of(ALLOWED_ERROR) * T::EPSILON / whole;
    let ratios = volumes.and(Ratios::of(&record));
    let rings = ratios.map_or(MOST_RINGS, |ratios| ratios.rings_for(share.wide()));
    let weights = ratios.map(|ratios| ratios.weights(rings));

    let Aligned(buffer) = &mut Aligned([[T::ZERO; WIDE]; RING]);
    for ring in 0..rings {
        let points = descent.ring(buffer)?;
        let weight = weights.as_ref().map_or(T::ONE, |weights| T::of(weights[ring]));
        for child in 1..CHILDREN {
            totals.add::<T, ORDER>(
                &coefficients(zero, totals.scheme, &descent.zoom, points, descent.picks(child)?)?,
                weight,
            )?;
        }

        descent.advance(1)?;
        if weights.is_none() {
            let radius = descent.radius() / whole;
            if whole == T::ZERO || is_negligible(radius) || volumes.is_some() && radius * radius * radius < share {
                break;
            }
        }
    }
    Some(volumes.map(|volumes| Tails { volumes, apexes: descent.zoom.base }))
}
