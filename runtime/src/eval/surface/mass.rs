//! Centroid and inertia.
//!
//! By the divergence theorem a monomial `f` of degree `d` has the volume integral `∮ f (p · n) / (d + 3)`. On a regular
//! patch that is a polynomial, which Gauss quadrature integrates exactly, and an irregular patch is a series of rings.
//! Where a class has a volume form the series stops early: what is left is so small that `f` is constant on it to
//! rounding error, and the form gives its `∫ p · n`. A non-polynomial patch has no such series, and takes [`romberg`](super::romberg).

use super::form::Form;
use super::pieces::{for_each_ring, is_negligible};
use super::romberg::{Integrand, OverPolynomials, Romberg, twice_area};
use super::subpatches::spread;
use super::view::View;
use super::volume::finite;
use crate::error::{Error, limits};
use crate::eval::classes::Classes;
use crate::eval::descent::Descent;
use crate::eval::stencil::Index;
use crate::eval::tree::{ClassId, NodeId};
use crate::eval::zoom::Zoom;
use crate::math::across::{NARROW, PATCH_LANES};
use crate::math::lanes::{Lane, Lanes};
use crate::math::principal::principal;
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{add, add_scaled, dot, extent, keep_rolled, xyz};
use crate::scheme::Scheme;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::{Polynomial, SpaceLine};
use core::array::from_fn;
use core::marker::PhantomData;
use limitform_tables::Record;

/// The error that a ring may bring, in units of the type's epsilon and of the whole patch's area.
const RING_ERROR: f64 = 64.0;
/// The error constants of a scheme's two shorter Gauss rules, on the first order that they are not exact for.
const SHORT_RULE_ERRORS: [f64; 2] = [1e-6, 1e-7];

/// The mass properties of a shape with unit density.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MassProperties<T> {
    /// The enclosed volume.
    pub volume: T,
    /// The centre of mass.
    pub centroid: [T; 3],
    /// The inertia tensor about the centroid, by rows.
    pub inertia: [[T; 3]; 3],
}

/// The frame in which an inertia tensor is diagonal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PrincipalAxes<T> {
    /// In increasing order.
    pub moments: [T; 3],
    /// The unit vector of each. They form a right-handed frame.
    pub axes: [[T; 3]; 3],
}

impl<T: Real> PrincipalAxes<T> {
    /// Those of any symmetric tensor.
    pub fn of(inertia: [[T; 3]; 3]) -> Self {
        let (moments, axes) = principal(inertia);
        PrincipalAxes { moments, axes }
    }
}

impl<T: Real> MassProperties<T> {
    /// The principal moments of inertia, and their axes.
    pub fn principal_axes(&self) -> PrincipalAxes<T> {
        PrincipalAxes::of(self.inertia)
    }
}

/// `∫ f (p · n)` for `f` = 1, x, y, z, xx, yy, zz, xy, yz, zx.
pub type Flux<T> = [T; 10];
/// Where those of x, of xx and of xy are.
const FIRST: usize = 1;
const SQUARES: usize = 4;
const PRODUCTS: usize = 7;

/// The flux through some patches by a Gauss rule. A triangle is collapsed from the square.
#[inline(always)]
pub fn quadrature<T: Real, L: Lane<T>, const ORDER: usize>(patch: &[[L; 16]; 3], rule: &[[T; 2]]) -> Flux<L> {
    let zero = patch[0][0].splat(T::ZERO);
    let mut sums = [zero; 10];
    for &[t, weight_t] in rule {
        let width = Domain::of_order(ORDER).width_at(t);
        let line = SpaceLine::<L, ORDER>::new::<T>(
            zero.splat(t),
            #[inline(always)]
            |i, axis| patch[axis][i],
        );
        for &[s, weight_s] in rule {
            keep_rolled();
            let [p, normal] = line.at::<T>(zero.splat(s * width));
            let flux =
                p[0].fma(normal[0], p[1].fma(normal[1], p[2] * normal[2])) * zero.splat(weight_s * weight_t * width);
            sums[0] = sums[0] + flux;
            for axis in 0..3 {
                let first = flux * p[axis];
                sums[FIRST + axis] = sums[FIRST + axis] + first;
                sums[SQUARES + axis] = first.fma(p[axis], sums[SQUARES + axis]);
                sums[PRODUCTS + axis] = first.fma(p[(axis + 1) % 3], sums[PRODUCTS + axis]);
            }
        }
    }
    sums
}

/// The integrands of a [`Flux`].
struct Mass;

impl<T: Real> Integrand<T, 10> for Mass {
    #[inline(always)]
    fn over_triangle<L: Lanes<T, W>, const W: usize>(corners @ [a, b, c]: [[L; 3]; 3]) -> Flux<L> {
        let flux = dot(a, twice_area(corners)) * a[0].splat(T::HALF);
        let [third, twelfth] = [flux * flux.splat(T::of(1.0 / 3.0)), flux * flux.splat(T::of(1.0 / 12.0))];
        let sum = [a[0] + b[0] + c[0], a[1] + b[1] + c[1], a[2] + b[2] + c[2]];
        let mut fluxes = [flux; 10];
        for i in 0..3 {
            fluxes[FIRST + i] = sum[i] * third;
            for (place, j) in [(SQUARES, i), (PRODUCTS, (i + 1) % 3)] {
                fluxes[place + i] = sum[i].fma(sum[j], a[i].fma(a[j], b[i].fma(b[j], c[i] * c[j]))) * twelfth;
            }
        }
        fluxes
    }
}

/// Adds what the rings have left of a patch's volume, as if it all lay at the apex.
#[inline(always)]
pub fn add_tail<T: Real>(flux: &mut Flux<T>, volume: T, [x, y, z]: [T; 3]) {
    let monomials = [T::ONE, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x];
    *flux = add_scaled(*flux, T::of(3.0) * volume - flux[0], monomials);
}

/// The flux through one regular patch, by the rule with so many points a side.
#[inline(never)]
fn regular_flux<T: Real>(
    scheme: Scheme,
    zoom: &Zoom<T, 3>,
    controls: &Polynomial<T, 3>,
    points: usize,
) -> Option<Flux<T>> {
    let rule = T::GAUSS.get(points)?.get(..points)?;
    let mut patch = [[T::ZERO; 16]; 3];
    for axis in 0..3 {
        patch[axis] = scheme.power_coefficients(zoom.base[axis], zoom.scale, |i| controls[i][axis]);
    }
    Some(with_order!(scheme.domain(), ORDER => quadrature::<T, T, ORDER>(&patch, rule)))
}

/// The fewest Gauss points that will do for a ring, given its radius relative to its patch's and to the model's.
#[inline(always)]
fn points_for_ring<T: Real>(scheme: Scheme, relative: T, radius: T) -> usize {
    let allowed = T::of(RING_ERROR) * T::EPSILON;
    let fourth_order = relative * relative * radius * radius;
    let [short, medium, exact] = scheme.traits().gauss_points;
    if fourth_order * T::of(SHORT_RULE_ERRORS[0]) < allowed {
        short
    } else if fourth_order * radius * T::of(SHORT_RULE_ERRORS[1]) < allowed {
        medium
    } else {
        exact
    }
}

/// The flux through an irregular patch, whose control points are at the front of `scratch`.
#[inline(always)]
fn irregular_flux<T: Real>(scheme: Scheme, record: Record<'_, T>, scratch: &mut [[T; 3]]) -> Option<Flux<T>> {
    let zoom = Zoom::at([T::ZERO; 3]);
    let (points, spare) = scratch.split_at_mut_checked(record.size())?;
    let volume = Form::of(&record).and_then(|form| form.apply(&zoom, points, spare)).map(|[volume, ..]| volume);

    let mut flux = [T::ZERO; 10];
    let mut descent = Descent::new(record, zoom, scratch)?;
    let whole = descent.radius();
    let is_tail = |r: T| volume.is_some() && r * r * r * whole < T::of(RING_ERROR) * T::EPSILON;
    for_each_ring(
        &mut descent,
        |r| is_negligible(r) || is_tail(r),
        |zoom, controls, r| {
            regular_flux(scheme, zoom, controls, points_for_ring(scheme, r, r * whole))
                .map(|ring| flux = add(flux, ring))
        },
    )?;

    if let Some(volume) = volume {
        add_tail(&mut flux, volume, descent.zoom.base);
    }
    Some(flux)
}

/// The fluxes so far, in lengths multiplied by `unit`: fifth powers leave the range early.
#[derive(Clone)]
pub struct MassFluxes<T> {
    unit: T,
    sums: Flux<Sum<T>>,
}

impl<T: Real> MassFluxes<T> {
    /// No flux yet, for patches that lie within about `size` of the origin.
    pub fn new(size: T) -> Self {
        MassFluxes {
            unit: if size > T::ZERO { T::exp2i(-size.exponent()) } else { T::ONE },
            sums: [Sum::default(); 10],
        }
    }

    /// Brings some points to the size that fluxes are taken at.
    #[inline(always)]
    pub fn rescale<const M: usize>(&self, points: &mut [[T; M]]) {
        for coordinate in points.as_flattened_mut() {
            *coordinate *= self.unit;
        }
    }

    #[inline(always)]
    pub fn add(&mut self, flux: Flux<T>) {
        for (sum, flux) in self.sums.iter_mut().zip(flux) {
            sum.add(flux);
        }
    }

    /// Those of two sets of patches, in the same unit.
    pub fn plus(self, other: Self) -> Self {
        MassFluxes { sums: from_fn(|i| self.sums[i].plus(other.sums[i])), ..self }
    }

    /// The mass properties, given the point that the values were measured from.
    pub fn finish(self, origin: [T; 3]) -> Result<MassProperties<T>, Error> {
        let flux = self.sums.map(Sum::value);
        let volume = flux[0] / T::of(3.0);
        if volume.abs() <= T::EPSILON {
            return Err(Error::NoVolume);
        }
        let centroid: [T; 3] = from_fn(|i| flux[FIRST + i] / (T::of(4.0) * volume));
        let central = |place: usize, i: usize, j: usize| flux[place] / T::of(5.0) - volume * centroid[i] * centroid[j];
        let restore = |value: T, degree: usize| (0..degree).fold(value, |value, _| value / self.unit);

        let mut inertia = [[T::ZERO; 3]; 3];
        for (i, j, k) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            inertia[i][i] = finite(restore(central(SQUARES + j, j, j) + central(SQUARES + k, k, k), 5))?;
            inertia[i][j] = T::ZERO - restore(central(PRODUCTS + i, i, j), 5);
            inertia[j][i] = inertia[i][j];
        }
        let centroid = add(origin, centroid.map(|x| x / self.unit));
        Ok(MassProperties { volume: finite(restore(volume, 3))?, centroid, inertia })
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// How far a patch's first control point is from the origin.
    pub fn reach(&self, patch: NodeId) -> Option<T> {
        Some(extent(&[xyz(*self.values.get(self.forest.first_control(patch)?)?)]))
    }

    /// The largest [`View::reach`] of any patch.
    pub fn size(&self) -> T {
        let mut size = T::ZERO;
        self.for_each_patch(|patch| self.reach(patch).map(|reach| size = size.max(reach)));
        size
    }

    /// Adds the flux through so many non-polynomial patches of one class, whose rescaled control points are side by side at the
    /// front of `scratch`.
    pub fn add_non_polynomial_fluxes<const M: usize>(
        &self,
        (class, record): (ClassId, Record<'_, T>),
        (scratch, count): (&mut [[T; M]], usize),
        polynomial: &OverPolynomials<'_, T, M, 10>,
        fluxes: &mut MassFluxes<T>,
    ) -> Option<()> {
        // A patch's volume is known to rounding error. What the estimate misses of it lies within the patch, so putting
        // that right leaves an error that is smaller by the patch's size.
        let size = spread(scratch.get(..record.size())?).max(T::EPSILON).min(T::ONE);
        let romberg = Romberg { view: self, polynomial, integrand: PhantomData::<Mass> };
        let sums = romberg.over_patches(class, scratch, T::of(limits::LINKED_TOLERANCE) / size)?;

        let first = *scratch.first()?;
        let mut volumes = [T::ZERO; PATCH_LANES];
        self.for_each_volume((class, record), scratch, |parts| volumes = add(volumes, parts))?;
        for (lane, volume) in volumes.into_iter().enumerate().take(count.min(M / 3)) {
            let mut flux = sums.map(|lanes| lanes[lane]);
            add_tail(&mut flux, volume, from_fn(|axis| first[axis * M / 3 + lane]));
            fluxes.add(flux);
        }
        Some(())
    }

    fn add_flux(&self, patch: NodeId, fluxes: &mut MassFluxes<T>) -> Option<()> {
        let class = self.forest.class(patch)?;
        let scheme = self.scheme_of(class);
        let of_polynomial = |points: &[[T; NARROW]]| {
            regular_flux(scheme, &Zoom::at([T::ZERO; 3]), points.first_chunk()?, scheme.traits().gauss_points[2])
        };
        self.with_points(&[patch], |record, scratch: &mut [[T; NARROW]]| {
            fluxes.rescale(scratch.get_mut(..record.size())?);
            if self.is_non_polynomial(class) {
                let in_first_lane = |flux: T| from_fn(|lane| if lane == 0 { flux } else { T::ZERO });
                let polynomial =
                    |_: ClassId, points: &mut [[T; NARROW]]| Some(of_polynomial(points)?.map(in_first_lane));
                return self.add_non_polynomial_fluxes((class, record), (scratch, 1), &polynomial, fluxes);
            }
            let flux = if self.is_polynomial(class) {
                of_polynomial(scratch)
            } else {
                irregular_flux(scheme, record, scratch)
            };
            flux.map(|flux| fluxes.add(flux))
        })
    }

    /// One patch at a time, which needs the least memory.
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        let mut fluxes = MassFluxes::new(self.size());
        self.for_each_patch(|patch| self.add_flux(patch, &mut fluxes)).ok_or(self.forest.fault())?;
        fluxes.finish(xyz(self.origin))
    }
}
