//! Centroid and inertia. No heap.
//!
//! By the divergence theorem a monomial `f` of degree `d` has the volume integral `∮ f (p · n) / (d + 3)`. On a regular
//! patch that is a polynomial, which Gauss quadrature integrates exactly, and an irregular patch is a series of rings.
//! Where a class has a volume form the series stops early: what is left is so small that `f` is constant on it to
//! rounding error, and the form gives its `∫ p · n`.

use super::polynomial::{self, Line, Polynomial};
use super::view::View;
use super::volume::{finite, for_each_ring, is_negligible};
use crate::descent::{Classes, Descent, Zoom};
use crate::real::Sum;
use crate::simd::{Kernel, Lanes};
use crate::stencil::Index;
use crate::vector::{add, cross, dot, extent, xyz};
use crate::{Error, Real, Scheme};
use core::array::from_fn;
use limitform_tables::Reals;

/// The mass properties of a shape with unit density.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MassProperties<T> {
    /// The enclosed volume.
    pub volume: T,
    /// The centre of mass.
    pub centroid: [T; 3],
    /// The inertia tensor about the centroid, by rows.
    pub inertia: [[T; 3]; 3],
}

/// `∫ f (p · n)` for `f` = 1, x, y, z, xx, yy, zz, xy, yz, zx.
type Flux<T> = [T; 10];

/// A patch's position and tangents on eight lines of constant `t`.
pub struct Lines<L, const TRIANGLE: bool>([Line<L, TRIANGLE>; 3]);

impl<L, const TRIANGLE: bool> Lines<L, TRIANGLE> {
    #[inline(always)]
    pub fn new<T: Real>(patch: &Polynomial<T, 3>, t: L) -> Self
    where
        L: Lanes<T, 8>,
    {
        macro_rules! channel {
            ($axis:literal) => {
                Line::new::<T>(
                    t,
                    #[inline(always)]
                    |i| t.splat(patch[i][$axis]),
                )
            };
        }
        Lines([channel!(0), channel!(1), channel!(2)])
    }

    /// The position, and the cross product of the tangents.
    #[inline(always)]
    pub fn at<T: Real>(&self, s: L) -> [[L; 3]; 2]
    where
        L: Lanes<T, 8>,
    {
        let [x, y, z] = [self.0[0].at::<T>(s), self.0[1].at::<T>(s), self.0[2].at::<T>(s)];
        [[x[0], y[0], z[0]], cross([x[1], y[1], z[1]], [x[2], y[2], z[2]])]
    }
}

/// The integrand has degree 14 each way on a quad. On a triangle, collapsed from a square, it has at most 19.
#[inline(always)]
fn quadrature<T: Real, L: Lanes<T, 8>, const TRIANGLE: bool>(patch: &Polynomial<T, 3>, sums: &mut Flux<L>) {
    let ([nodes, weights], count) = (T::GAUSS[usize::from(TRIANGLE)], if TRIANGLE { 10 } else { 8 });
    let zero = sums[0];
    for (&t, &along_t) in
        nodes.as_chunks::<8>().0.iter().zip(weights.as_chunks::<8>().0).take(usize::div_ceil(count, 8))
    {
        let width = if TRIANGLE { zero.splat(T::ONE) - zero.load(t) } else { zero.splat(T::ONE) };
        let (lines, along_t) = (Lines::<L, TRIANGLE>::new(patch, zero.load(t)), zero.load(along_t) * width);
        for i in 0..count {
            let [p, normal] = lines.at::<T>(width * zero.splat(nodes[i]));
            let flux = dot(p, normal) * (along_t * zero.splat(weights[i]));
            sums[0] = sums[0] + flux;
            for axis in 0..3 {
                let first = flux * p[axis];
                sums[1 + axis] = sums[1 + axis] + first;
                sums[4 + axis] = first.fma(p[axis], sums[4 + axis]);
                sums[7 + axis] = first.fma(p[(axis + 1) % 3], sums[7 + axis]);
            }
        }
    }
}

/// Turns local control points into the polynomial of the patch that `zoom` places, multiplied by `unit`.
#[inline(always)]
pub fn place_polynomial<T: Real, const N: usize>(
    scheme: Scheme,
    zoom: &Zoom<T, N>,
    unit: T,
    patch: &mut Polynomial<T, N>,
) {
    let mut zoom = *zoom;
    zoom.recentre(patch);
    polynomial::from_controls(scheme, zoom.scale * unit, patch);
    patch[0] = crate::vector::add_scaled(patch[0], unit, zoom.base);
}

/// The flux through one patch, in lengths multiplied by `unit`.
struct PatchFlux<'a, 'b, T, const N: usize, I, C: ?Sized> {
    view: &'a View<'b, T, N, I, C>,
    patch: usize,
    unit: T,
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> Kernel<T> for PatchFlux<'_, '_, T, N, I, C> {
    type Output = Option<Flux<T>>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> Option<Flux<T>> {
        let PatchFlux { view, patch, unit } = self;
        let (scheme, regular) = (view.forest.scheme, view.forest.class(patch)? == 0);
        view.with_points(
            patch,
            #[inline(always)]
            |record, scratch| {
                let mut sums = [zero; 10];
                let mut integrate = {
                    #[inline(always)]
                    |zoom: &Zoom<T, 3>, patch: &mut Polynomial<T, 3>| {
                        place_polynomial(scheme, zoom, unit, patch);
                        match scheme {
                            Scheme::Loop => quadrature::<T, X8, true>(patch, &mut sums),
                            _ => quadrature::<T, X8, false>(patch, &mut sums),
                        }
                        Some(())
                    }
                };
                let (zoom, mut apex) = (Zoom::at([T::ZERO; 3]), None);
                if regular {
                    integrate(&zoom, &mut from_fn(|i| scratch.get(i).copied().unwrap_or([T::ZERO; 3])));
                } else {
                    let mut descent = Descent::new(record, zoom, scratch)?;
                    let (closed_form, whole) = (!record.real_section(Reals::Form).is_empty(), descent.radius() * unit);
                    let done = |r: T| is_negligible(r) || closed_form && r * r * r * whole < T::of(16.0) * T::EPSILON;
                    for_each_ring(&mut descent, done, integrate)?;
                    apex = closed_form.then(|| descent.zoom.base.map(|x| x * unit));
                }
                let mut flux = sums.map(|sum| sum.store().into_iter().fold(T::ZERO, |total, lane| total + lane));
                if let Some([x, y, z]) = apex {
                    let rest = T::of(3.0) * view.patch_volume(patch)? * unit * unit * unit - flux[0];
                    // In f32 the volume of a very large or small model is out of range; the rings then stand alone.
                    if rest.abs() < T::EPSILON.sqrt().sqrt() * extent(&[flux]) {
                        flux = crate::vector::add_scaled(
                            flux,
                            rest,
                            [T::ONE, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x],
                        );
                    }
                }
                Some(flux)
            },
        )
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        // Fifth powers leave the range early, so work at unit size.
        let mut size = T::ZERO;
        self.for_each_patch(|patch| {
            let first = self.values.get(self.forest.node(patch + 1)?)?;
            size = size.max(extent(&[xyz(*first)]));
            Some(())
        });
        let unit = T::exp2i(-size.exponent());
        let mut sums = [Sum::default(); 10];
        self.for_each_patch(|patch| {
            let flux = T::vectorised(PatchFlux { view: self, patch, unit })?;
            sums.iter_mut().zip(flux).for_each(|(sum, part)| sum.add(part));
            Some(())
        })
        .ok_or(Error::DAMAGED)?;
        let flux = sums.map(Sum::value);
        let volume = flux[0] / T::of(3.0);
        if volume.abs() <= T::EPSILON || size == T::ZERO {
            return Err(Error::NoVolume);
        }
        let centroid: [T; 3] = from_fn(|i| flux[1 + i] / (T::of(4.0) * volume));
        let second = |slot: usize, i: usize, j: usize| flux[slot] / T::of(5.0) - volume * centroid[i] * centroid[j];
        let restore = |value: T, degree: usize| (0..degree).fold(value, |value, _| value / unit);
        let mut inertia = [[T::ZERO; 3]; 3];
        for (i, j, k) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            inertia[i][i] = finite(Some(restore(second(4 + j, j, j) + second(4 + k, k, k), 5)))?;
            inertia[i][j] = T::ZERO - restore(second(7 + i, i, j), 5);
            inertia[j][i] = inertia[i][j];
        }
        Ok(MassProperties {
            volume: finite(Some(restore(volume, 3)))?,
            centroid: add(xyz(self.origin), centroid.map(|x| x / unit)),
            inertia,
        })
    }
}
