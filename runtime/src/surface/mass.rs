//! Centroid and inertia. No heap.
//!
//! By the divergence theorem a monomial `f` of degree `d` has the volume integral `∮ f (p · n) / (d + 3)`. On a regular
//! patch that is a polynomial, which Gauss quadrature integrates exactly, and an irregular patch is a series of rings.
//! Where a class has a volume form the series stops early: what is left is so small that `f` is constant on it to
//! rounding error, and the form gives its `∫ p · n`.

use super::polynomial::{self, Line, Polynomial};
use super::view::View;
use super::volume::{Form, finite, for_each_ring, is_negligible};
use crate::descent::{Classes, Descent, Zoom};
use crate::real::Sum;
use crate::simd::{Across, Lane, Lanes, across};
use crate::stencil::Index;
use crate::vector::{add, add_scaled, cross, extent, xyz};
use crate::{Error, Real, Scheme};
use core::array::from_fn;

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

/// A patch's position and tangents on a line of constant `t`. The lanes may hold several lines or several patches.
pub struct Lines<L, const TRIANGLE: bool>([Line<L, TRIANGLE>; 3]);

impl<L, const TRIANGLE: bool> Lines<L, TRIANGLE> {
    /// `coefficient` takes a coefficient's number and an axis.
    #[inline(always)]
    pub fn new<T: Real>(t: L, coefficient: impl Fn(usize, usize) -> L) -> Self
    where
        L: Lane<T>,
    {
        macro_rules! channel {
            ($axis:literal) => {
                Line::new::<T>(
                    t,
                    #[inline(always)]
                    |i| coefficient(i, $axis),
                )
            };
        }
        Lines([channel!(0), channel!(1), channel!(2)])
    }

    /// The position, and the cross product of the tangents.
    #[inline(always)]
    pub fn at<T: Real>(&self, s: L) -> [[L; 3]; 2]
    where
        L: Lane<T>,
    {
        let [x, y, z] = [self.0[0].at::<T>(s), self.0[1].at::<T>(s), self.0[2].at::<T>(s)];
        [[x[0], y[0], z[0]], cross([x[1], y[1], z[1]], [x[2], y[2], z[2]])]
    }
}

/// The flux through some patches by a Gauss rule. A triangle is collapsed from the square.
#[inline(always)]
fn quadrature<T: Real, L: Lane<T>, const TRIANGLE: bool>(patch: &[[L; 16]; 3], rule: &[[T; 2]]) -> Flux<L> {
    let zero = patch[0][0].splat(T::ZERO);
    let mut sums = [zero; 10];
    for &[t, along_t] in rule {
        let width = if TRIANGLE { T::ONE - t } else { T::ONE };
        let lines = Lines::<L, TRIANGLE>::new::<T>(
            zero.splat(t),
            #[inline(always)]
            |i, axis| patch[axis][i],
        );
        for &[s, along_s] in rule {
            let [p, normal] = lines.at::<T>(zero.splat(s * width));
            let flux =
                p[0].fma(normal[0], p[1].fma(normal[1], p[2] * normal[2])) * zero.splat(along_s * along_t * width);
            sums[0] = sums[0] + flux;
            for axis in 0..3 {
                let first = flux * p[axis];
                sums[1 + axis] = sums[1 + axis] + first;
                sums[4 + axis] = first.fma(p[axis], sums[4 + axis]);
                sums[7 + axis] = first.fma(p[(axis + 1) % 3], sums[7 + axis]);
            }
        }
    }
    sums
}

/// Adds the flux through some regular patches to each one's `totals`.
struct Piece<'a, T, const M: usize> {
    scheme: Scheme,
    zoom: &'a Zoom<T, M>,
    controls: &'a Polynomial<T, M>,
    rule: &'a [[T; 2]],
    totals: &'a mut Flux<[T; 8]>,
}

impl<T: Real, const M: usize> Across<T> for Piece<'_, T, M> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) {
        let (Piece { scheme, zoom, controls, rule, totals }, mut patch) = (self, [[zero; 16]; 3]);
        for axis in 0..3 {
            let base = zero.load(zoom.base.as_chunks().0[axis]);
            patch[axis] = polynomial::from_controls(
                scheme,
                base,
                zoom.scale,
                #[inline(always)]
                |i| zero.load(controls[i].as_chunks().0[axis]),
            );
        }
        let sums = if scheme == Scheme::Loop {
            quadrature::<T, L, true>(&patch, rule)
        } else {
            quadrature::<T, L, false>(&patch, rule)
        };
        for i in 0..10 {
            totals[i].as_chunks_mut().0[0] = (zero.load(totals[i].as_chunks().0[0]) + sums[i]).store();
        }
    }
}

/// The fluxes so far, in lengths multiplied by `unit`: fifth powers leave the range early.
pub struct Moments<T> {
    unit: T,
    sums: Flux<Sum<T>>,
}

impl<T: Real> Moments<T> {
    /// No flux yet, for patches that lie within about `size` of the origin.
    pub fn new(size: T) -> Self {
        Moments { unit: if size > T::ZERO { T::exp2i(-size.exponent()) } else { T::ONE }, sums: [Sum::default(); 10] }
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// How far a patch's first control point is from the origin.
    pub fn reach(&self, patch: usize) -> Option<T> {
        Some(extent(&[xyz(*self.values.get(self.forest.node(patch + 1)?)?)]))
    }

    /// Adds up to `M / 3` patches of one class.
    pub fn add_moments<const M: usize>(&self, patches: &[usize], moments: &mut Moments<T>) -> Option<()> {
        let (scheme, unit, regular) = (self.forest.scheme, moments.unit, self.forest.class(*patches.first()?)? == 0);
        // The error that a ring may bring, in proportion to the whole patch's area.
        let (allowed, mut totals, mut tail) = (T::of(64.0) * T::EPSILON, [[T::ZERO; 8]; 10], None);
        let mut integrate = |zoom: &Zoom<T, M>, controls: &Polynomial<T, M>, [relative, radius]: [T; 2]| {
            // The shorter rules are exact for terms of third and of fourth order in the radius. On the next order
            // their error constants are about 1e-6 and 1e-7.
            let fourth = relative * relative * radius * radius;
            let order = if fourth * T::of(1e-6) < allowed {
                0
            } else {
                2 - usize::from(fourth * radius * T::of(1e-7) < allowed)
            };
            let count = if scheme == Scheme::Loop { [6, 8, 10] } else { [5, 6, 8] }[order];
            across::<T, _, M>(Piece {
                scheme,
                zoom,
                controls,
                rule: T::GAUSS.get(count)?.get(..count)?,
                totals: &mut totals,
            });
            Some(())
        };
        self.with_points(patches, |record, scratch: &mut [[T; M]]| {
            let ((points, spare), zoom) = (scratch.split_at_mut_checked(record.size())?, Zoom::at([T::ZERO; M]));
            points.as_flattened_mut().iter_mut().for_each(|x| *x *= unit);
            if regular {
                return integrate(&zoom, scratch.first_chunk()?, [T::MAX; 2]);
            }
            let volumes = Form::of(&record).and_then(|form| form.apply(&zoom, points, spare));
            let mut descent = Descent::new(record, zoom, scratch)?;
            let whole = descent.radius();
            let done = |r: T| is_negligible(r) || volumes.is_some() && r * r * r * whole < allowed;
            for_each_ring(&mut descent, done, |zoom, controls, r| integrate(zoom, controls, [r, r * whole]))?;
            tail = volumes.map(|volumes| (volumes, descent.zoom.base));
            Some(())
        })?;
        for lane in 0..patches.len().min(M / 3) {
            let mut flux: Flux<T> = from_fn(|i| totals[i][lane]);
            if let Some((volumes, apex)) = &tail {
                let ([x, y, z], rest) =
                    ([0, 1, 2].map(|axis| apex[axis * M / 3 + lane]), T::of(3.0) * volumes[lane] - flux[0]);
                flux = add_scaled(flux, rest, [T::ONE, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x]);
            }
            moments.sums.iter_mut().zip(flux).for_each(|(sum, part)| sum.add(part));
        }
        Some(())
    }

    /// One patch at a time, which needs the least memory.
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        let mut size = T::ZERO;
        self.for_each_patch(|patch| self.reach(patch).map(|reach| size = size.max(reach)));
        let mut moments = Moments::new(size);
        self.for_each_patch(|patch| self.add_moments::<3>(&[patch], &mut moments)).ok_or(Error::DAMAGED)?;
        self.finish_moments(moments)
    }

    pub fn finish_moments(&self, Moments { unit, sums }: Moments<T>) -> Result<MassProperties<T>, Error> {
        let flux = sums.map(Sum::value);
        let volume = flux[0] / T::of(3.0);
        if volume.abs() <= T::EPSILON {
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
