//! The integral of every monomial up to some degree over a body.
//!
//! As for [`mass`](super::mass), a monomial `f` of degree `d` has the integral `∮ f (p · n) / (d + 3)`, which Gauss rules
//! give exactly on each polynomial. It is taken about the model's middle, and then moved to the origin.

use super::form::Form;
use super::pieces::{for_each_ring, is_negligible};
use super::view::View;
use super::volume::finite;
use crate::error::Error;
use crate::error::limits::MOMENT_DEGREE;
use crate::eval::classes::Classes;
use crate::eval::descent::Descent;
use crate::eval::stencil::Index;
use crate::eval::tree::ClassId;
use crate::eval::zoom::Zoom;
use crate::math::across::{Across, NARROW, PATCH_LANES, across, load_point};
use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{dot, keep_rolled, xyz};
use crate::scheme::Scheme;
use crate::scheme::base::domain::{Domain, with_order};
use crate::scheme::base::polynomial::{Polynomial, SpaceLine};
use limitform_tables::Record;

const MONOMIALS: usize = count(MOMENT_DEGREE);
/// The error that a piece or a tail may bring, in units of the type's epsilon and of its patch's own flux.
const ALLOWED_ERROR: f64 = 16.0;

/// The number of monomials up to a degree.
const fn count(degree: usize) -> usize {
    (degree + 1) * (degree + 2) * (degree + 3) / 6
}

/// Where a monomial is kept: by degree, and then from the highest power of `x` down, and of `y`.
const fn place([i, j, k]: [usize; 3]) -> usize {
    let degree = i + j + k;
    degree * (degree + 1) * (degree + 2) / 6 + (j + k) * (j + k + 1) / 2 + k
}

/// The powers of each monomial up to a degree, in the order of [`place`].
fn monomials(degree: usize) -> impl Iterator<Item = [usize; 3]> + Clone {
    (0..=degree).flat_map(|all| (0..=all).flat_map(move |rest| (0..=rest).map(move |k| [all - rest, rest - k, k])))
}

/// The integrals of `xⁱ yʲ zᵏ` over a body, for all `i + j + k` up to a degree. They are about the origin, with unit density.
///
/// ```
/// use limitform::{Mesh, Scheme, Surface};
/// let points: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();
/// let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
/// let moments = Surface::new(&Mesh::new(8, faces)?, Scheme::Bilinear, &points)?.moments(5)?;
/// assert!((moments.get([4, 1, 0]).unwrap() - 0.1).abs() < 1e-15);
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments<T> {
    degree: usize,
    values: [T; MONOMIALS],
}

impl<T: Real> Moments<T> {
    /// The degree that was asked for.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The integral with the powers `[i, j, k]`, unless their sum is past the degree.
    pub fn get(&self, powers: [usize; 3]) -> Option<T> {
        (powers.into_iter().fold(0, usize::saturating_add) <= self.degree).then(|| self.values[place(powers)])
    }

    /// The powers of each monomial with its integral: by degree, and then from the highest power of `x` down, and of `y`.
    pub fn iter(&self) -> impl Iterator<Item = ([usize; 3], T)> + Clone {
        monomials(self.degree).zip(self.values)
    }

    /// Moves the body along one axis. This is Horner's scheme for the binomial theorem.
    fn translate(&mut self, axis: usize, distance: T) {
        for first in 1..=self.degree {
            let before = self.values;
            for (value, mut powers) in self.values.iter_mut().zip(monomials(self.degree)) {
                if powers[axis] >= first {
                    powers[axis] -= 1;
                    *value += distance * before[place(powers)];
                }
            }
        }
    }
}

/// `∫ f (p · n)` for each monomial so far, in lengths multiplied by `unit`.
#[derive(Clone)]
pub struct Fluxes<T> {
    degree: usize,
    unit: T,
    sums: [Sum<T>; MONOMIALS],
}

impl<T: Real> Fluxes<T> {
    /// None yet, for patches that lie within about `size` of the origin.
    pub fn new(is_piecewise_polynomial: bool, degree: usize, size: T) -> Result<Self, Error> {
        Error::require(degree <= MOMENT_DEGREE, "moments go up to degree 8")?;
        Error::require(
            is_piecewise_polynomial,
            "moments need a surface of polynomials, which Butterfly and the seams between quads and triangles are not",
        )?;
        let unit = if size > T::ZERO { T::exp2i(-size.exponent() - 1) } else { T::ONE };
        Ok(Fluxes { degree, unit, sums: [Sum::default(); MONOMIALS] })
    }

    /// Those of two sets of patches.
    pub fn plus(mut self, other: Self) -> Self {
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, other)| *sum = sum.plus(other));
        self
    }

    /// The moments, given the point that the values were measured from.
    pub fn finish(self, origin: [T; 3]) -> Result<Moments<T>, Error> {
        let mut moments = Moments { degree: self.degree, values: [T::ZERO; MONOMIALS] };
        for ((value, sum), [i, j, k]) in moments.values.iter_mut().zip(self.sums).zip(monomials(self.degree)) {
            let lengths = i + j + k + 3;
            *value = (0..lengths).fold(sum.value() / T::integer(lengths as i32), |value, _| value / self.unit);
        }
        for axis in 0..3 {
            moments.translate(axis, origin[axis]);
        }
        moments.values.iter().try_for_each(|&value| finite(value).map(drop))?;
        Ok(moments)
    }

    /// Adds so many patches of one class, whose control points are side by side at the front of `scratch`.
    pub fn add<const N: usize, I: Index, C: Classes<T> + ?Sized, const M: usize>(
        &mut self,
        view: &View<'_, T, N, I, C>,
        (class, record): (ClassId, Record<'_, T>),
        scratch: &mut [[T; M]],
        count: usize,
    ) -> Option<()> {
        scratch.get_mut(..record.size())?.as_flattened_mut().iter_mut().for_each(|x| *x *= self.unit);
        let mut lanes = LaneFluxes {
            scheme: view.scheme_of(class),
            degree: self.degree,
            sums: [[T::ZERO; PATCH_LANES]; MONOMIALS],
        };
        match view.is_polynomial(class) {
            true => lanes.add_piece(&Zoom::at([T::ZERO; M]), scratch.first_chunk()?, T::ONE)?,
            false => lanes.add_rings(record, scratch)?,
        }
        for (sum, lanes) in self.sums.iter_mut().zip(lanes.sums) {
            sum.add(lanes.into_iter().take(count).fold(T::ZERO, |sum, lane| sum + lane));
        }
        Some(())
    }
}

/// The fluxes of some patches side by side.
struct LaneFluxes<T> {
    scheme: Scheme,
    degree: usize,
    sums: [[T; PATCH_LANES]; MONOMIALS],
}

impl<T: Real> LaneFluxes<T> {
    /// `radius` is the piece's, relative to its patch's.
    fn add_piece<const M: usize>(&mut self, zoom: &Zoom<T, M>, controls: &Polynomial<T, M>, radius: T) -> Option<()> {
        let allowed = T::of(ALLOWED_ERROR) * T::EPSILON / (radius * radius);
        across::<T, _, M>(Piece { fluxes: self, zoom, controls, allowed })
    }

    /// Where a class has a volume form the series stops early, and the rest of its volume counts as lying at its vertex.
    fn add_rings<const M: usize>(&mut self, record: Record<'_, T>, scratch: &mut [[T; M]]) -> Option<()> {
        let zoom = Zoom::at([T::ZERO; M]);
        let (points, spare) = scratch.split_at_mut_checked(record.size())?;
        let volumes = Form::of(&record).and_then(|form| form.apply(&zoom, points, spare));

        let mut descent = Descent::new(record, zoom, scratch)?;
        let slope = descent.radius() * T::integer(self.degree as i32);
        let is_tail = |r: T| volumes.is_some() && r * r * r * slope < T::of(ALLOWED_ERROR) * T::EPSILON;
        for_each_ring(
            &mut descent,
            |r| is_negligible(r) || is_tail(r),
            |zoom, controls, r| self.add_piece(zoom, controls, r),
        )?;

        let lanes = M / 3;
        for (lane, volume) in volumes.into_iter().flatten().enumerate().take(lanes) {
            let apex: [T; 3] = core::array::from_fn(|axis| descent.zoom.base[axis * lanes + lane]);
            let rest = T::of(3.0) * volume - self.sums[0][lane];
            for (sums, powers) in self.sums.iter_mut().zip(monomials(self.degree)) {
                sums[lane] += (0..3).fold(rest, |term, axis| (0..powers[axis]).fold(term, |term, _| term * apex[axis]));
            }
        }
        Some(())
    }
}

/// The fewest Gauss points a side that keep a piece's relative error within `allowed`. No point of the piece is farther
/// than `reach` from its corner, and the model is of unit size.
fn points_needed<T: Real>(scheme: Scheme, degree: usize, reach: T, allowed: T) -> usize {
    let exact_up_to = |lengths: usize| (scheme.traits().degree * (lengths + 3)).div_ceil(2);
    // The part of a monomial that has some lengths within the piece is at most C(degree, lengths) reach^lengths. A rule
    // with `n` points that is not exact for it still has all but 4^-n of it right.
    let mut part = T::ONE;
    for lengths in 0..degree {
        part *= reach * T::integer((degree - lengths) as i32) / T::integer(lengths as i32 + 1);
        if part * T::exp2i(-2 * exact_up_to(lengths) as i32) <= allowed {
            return exact_up_to(lengths);
        }
    }
    exact_up_to(degree)
}

/// One polynomial in each lane.
struct Piece<'a, T, const M: usize> {
    fluxes: &'a mut LaneFluxes<T>,
    zoom: &'a Zoom<T, M>,
    controls: &'a Polynomial<T, M>,
    allowed: T,
}

impl<T: Real, const M: usize> Across<T> for Piece<'_, T, M> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Option<()> {
        let Piece { fluxes: LaneFluxes { scheme, degree, sums }, zoom, controls, allowed } = self;
        let mut patch = [[zero; 16]; 3];
        let mut reach = zero;
        for axis in 0..3 {
            keep_rolled();
            patch[axis] = scheme.power_coefficients(
                load_point(zero, &zoom.base)[axis],
                zoom.scale,
                #[inline(always)]
                |i| zero.load(controls[i].as_chunks().0[axis]),
            );
        }
        for term in 1..scheme.domain().powers().count() {
            let coefficient = [patch[0][term], patch[1][term], patch[2][term]];
            reach = reach + dot(coefficient, coefficient).root();
        }

        let rule = T::long_gauss(points_needed(*scheme, *degree, reach.greatest(), allowed))?;
        let mut totals = [zero; MONOMIALS];
        with_order!(scheme.domain(), ORDER => zero.long_step(
            #[inline(always)]
            || quadrature::<T, L, W, ORDER>(&patch, rule, *degree, &mut totals),
        ));
        for (sums, total) in sums.iter_mut().zip(totals).take(count(*degree)) {
            let sums = sums.first_chunk_mut()?;
            *sums = (zero.load(*sums) + total).store();
        }
        Some(())
    }
}

/// A triangle is collapsed from the square.
#[inline(always)]
fn quadrature<T: Real, L: Lanes<T, W>, const W: usize, const ORDER: usize>(
    patch: &[[L; 16]; 3],
    rule: &[[T; 2]],
    degree: usize,
    totals: &mut [L; MONOMIALS],
) {
    /// The monomials of the highest degree.
    const TOP: usize = MONOMIALS - count(MOMENT_DEGREE - 1);

    let zero = patch[0][0].splat(T::ZERO);
    for &[t, weight_t] in rule {
        let width = Domain::of_order(ORDER).width_at(t);
        let line = SpaceLine::<L, ORDER>::new::<T>(
            zero.splat(t),
            #[inline(always)]
            |i, axis| patch[axis][i],
        );
        let mut terms = [zero; TOP];
        for &[s, weight_s] in rule {
            keep_rolled();
            let [p @ [x, y, z], normal] = line.at::<T>(zero.splat(s * width));
            terms[0] = dot(p, normal) * zero.splat(weight_s * weight_t * width);
            totals[0] = totals[0] + terms[0];

            // The terms of one degree are `x` times all those of the last, and `y` and `z` times those without `x`.
            for next in 1..=degree.min(MOMENT_DEGREE) {
                keep_rolled();
                let known = next * (next + 1) / 2;
                terms[known + next] = terms[known - 1] * z;
                for k in 0..next {
                    terms[known + k] = terms[known - next + k] * y;
                }
                for term in &mut terms[..known] {
                    *term = *term * x;
                }
                for (total, &term) in totals[count(next - 1)..count(next)].iter_mut().zip(&terms) {
                    *total = *total + term;
                }
            }
        }
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// One patch at a time, which needs the least memory.
    pub fn moments(&self, degree: usize) -> Result<Moments<T>, Error> {
        let is_non_polynomial = self.has_graph() && self.lineage.iter().any(|lineage| lineage.role.is_non_polynomial());
        let mut fluxes = Fluxes::new(!is_non_polynomial, degree, self.size())?;
        let added = self.for_each_patch(|patch| {
            let class = self.forest.class(patch)?;
            self.with_points::<NARROW, _>(&[patch], |record, scratch| fluxes.add(self, (class, record), scratch, 1))
        });
        added.ok_or(self.forest.fault())?;
        fluxes.finish(xyz(self.origin))
    }
}
