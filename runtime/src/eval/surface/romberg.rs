//! Integrals over non-polynomial patches, to a tolerance.
//!
//! A patch is split to some depth. Polynomials above that are integrated exactly, and each subpatch at that depth
//! counts as the flat facet on its corners. Where every step halves the subpatches, the error is a series in the powers
//! of their size from the second on, and Romberg's method takes out its first terms.

use super::integrate::Sums;
use super::lineage::Role;
use super::pieces::{MOST_RINGS, Piece};
use super::subpatches::{Subpatch, spread};
use super::view::View;
use crate::eval::classes::{CORNER_ROWS, Classes, needed_rows, picks, step};
use crate::eval::stencil::Index;
use crate::eval::tree::ClassId;
use crate::eval::zoom::Zoom;
use crate::math::across::{Across, PATCH_LANES, across, load_point};
use crate::math::array::{Each, from_fn};
use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, cross, dot, extent};
use crate::scheme::base::domain::{CHILDREN, Domain};
use core::marker::PhantomData;

/// The depths that one table of estimates goes to. A subpatch that needs more is split, up to `MOST_SPLITS` times.
const DEPTHS: core::ops::RangeInclusive<usize> = 2..=DEEPEST;
const DEEPEST: usize = 5;
const MOST_SPLITS: u32 = 5;
/// What each term of the error falls by with a step.
const RATIOS: [i32; 3] = [4, 8, 16];
/// No step gains more than this on the estimate, so a subpatch whose error is too far off is split at once.
const BEST_GAIN: i32 = 32;
/// A child may have this share of its parent's error. The errors of the four seldom add up.
const CHILD_SHARE: f64 = 1.0 / 3.0;
/// The difference of two estimates is the error of the earlier, and some twenty times that of the later. This much of
/// that is relied on.
const LEAST_GAIN: f64 = 4.0;
/// In units of the type's epsilon, the rounding error of a facet's corners.
const NOISE: f64 = 64.0;

/// `K` integrals, as far as flat facets give them.
pub trait OnFacets<T, const K: usize> {
    /// Over a flat triangle in each lane.
    fn over_triangle<L: Lanes<T, W>, const W: usize>(corners: [[L; 3]; 3]) -> [L; K];
}

/// The cross product of a triangle's sides.
#[inline(always)]
pub fn twice_area<T, L: Lanes<T, W>, const W: usize>([a, b, c]: [[L; 3]; 3]) -> [L; 3] {
    cross([b[0] - a[0], b[1] - a[1], b[2] - a[2]], [c[0] - a[0], c[1] - a[1], c[2] - a[2]])
}

/// The area.
pub struct FacetArea;

impl<T: Real> OnFacets<T, 1> for FacetArea {
    #[inline(always)]
    fn over_triangle<L: Lanes<T, W>, const W: usize>(corners: [[L; 3]; 3]) -> [L; 1] {
        let normal = twice_area(corners);
        [dot(normal, normal).root() * normal[0].splat(T::HALF)]
    }
}

/// Adds some facets, each given by the places of its corners.
struct Facets<'a, T, F, const M: usize, const K: usize> {
    domain: Domain,
    points: &'a [[T; M]],
    facets: &'a [&'a [u32]],
    sums: &'a mut Sums<T, K>,
    integrand: PhantomData<F>,
}

impl<T: Real, F: OnFacets<T, K>, const M: usize, const K: usize> Across<T> for Facets<'_, T, F, M, K> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Option<()> {
        let mut totals = [zero; K];
        for facet in self.facets {
            for last in 2..self.domain.corners() {
                let mut corners = [[zero; 3]; 3];
                for (corner, place) in corners.iter_mut().zip([0, last - 1, last]) {
                    *corner = load_point(zero, self.points.get(*facet.get(place)? as usize)?);
                }
                let parts = F::over_triangle(corners);
                for integral in 0..K {
                    totals[integral] = totals[integral] + parts[integral];
                }
            }
        }
        for (sums, total) in self.sums.iter_mut().zip(totals) {
            let sums = sums.first_chunk_mut()?;
            *sums = (zero.load(*sums) + total).store();
        }
        Some(())
    }
}

fn add_facets<T: Real, F: OnFacets<T, K>, const M: usize, const K: usize>(
    domain: Domain,
    points: &[[T; M]],
    facets: &[&[u32]],
    sums: &mut Sums<T, K>,
) -> Option<()> {
    across::<T, _, M>(Facets::<T, F, M, K> { domain, points, facets, sums, integrand: PhantomData })
}

/// A non-polynomial class lists its corners first.
const OWN_CORNERS: &[u32] = &[0, 1, 2, 3];

/// `a + factor · b`.
fn mix<T: Real, const K: usize>(a: &Sums<T, K>, factor: T, b: &Sums<T, K>) -> Sums<T, K> {
    from_fn(|integral| add_scaled(a[integral], factor, b[integral]))
}

/// The last of a sequence with the terms of [`RATIOS`] taken out, as far as its length allows.
fn extrapolate<T: Real, const K: usize>(sequence: &[Sums<T, K>]) -> Sums<T, K> {
    let mut table = [[[T::ZERO; PATCH_LANES]; K]; RATIOS.len() + 1];
    table.iter_mut().zip(sequence.iter().rev()).for_each(|(entry, &term)| *entry = term);
    for ratio in RATIOS.into_iter().take(sequence.len().saturating_sub(1)) {
        for i in 0..RATIOS.len() {
            table[i] = mix(&table[i], T::ONE / T::integer(ratio - 1), &mix(&table[i], -T::ONE, &table[i + 1]));
        }
    }
    table[0]
}

/// Gives the integrals over a polynomial in each lane.
pub type OverPolynomials<'a, T, const M: usize, const K: usize> = dyn Fn(&Piece<'_, T, M>) -> Option<Sums<T, K>> + 'a;

/// The integrals over some patches of one class, whose control points are side by side.
pub struct Romberg<'a, V, T, F, const M: usize, const K: usize> {
    pub view: &'a V,
    pub polynomial: &'a OverPolynomials<'a, T, M, K>,
    /// That of the precision that the results are wanted in.
    pub epsilon: T,
    pub integrand: PhantomData<F>,
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized, F: OnFacets<T, K>, const M: usize, const K: usize>
    Romberg<'_, View<'_, T, N, I, C>, T, F, M, K>
{
    const NONE: Sums<T, K> = [[T::ZERO; PATCH_LANES]; K];

    /// The largest magnitude of any integral, summed over the lanes.
    fn size<const J: usize>(sums: &Sums<T, J>) -> T {
        extent(&[sums.each(|lanes| lanes.into_iter().fold(T::ZERO, |sum, lane| sum + lane.abs()))])
    }

    fn over_polynomial(&self, class: ClassId, points: &[[T; M]]) -> Option<Sums<T, K>> {
        (self.polynomial)(&Piece::whole(self.view.scheme_of(class), &Zoom::at([T::ZERO; M]), points))
    }

    fn over_own_facet<G: OnFacets<T, J>, const J: usize>(
        &self,
        class: ClassId,
        points: &[[T; M]],
    ) -> Option<Sums<T, J>> {
        let mut sums = [[T::ZERO; PATCH_LANES]; J];
        add_facets::<T, G, M, J>(self.view.lineage(class)?.domain, points, &[OWN_CORNERS], &mut sums)?;
        Some(sums)
    }

    /// The plain sum at each depth up to the `deepest`, for a steady subpatch. It keeps the subpatch's control points.
    fn sums_by_depth(
        &self,
        class: ClassId,
        scratch: &mut [[T; M]],
        deepest: usize,
    ) -> Option<[Sums<T, K>; DEEPEST + 1]> {
        let view = self.view;
        let (own, scratch) = scratch.split_at_mut_checked(view.classes.record(class)?.size())?;
        scratch.get_mut(..own.len())?.copy_from_slice(own);

        let mut sums = [Self::NONE; DEEPEST + 1];
        sums[0] = self.over_own_facet::<F, K>(class, own)?;
        view.for_each_subpatch(class, scratch, &mut |Subpatch { class, depth }, points| {
            let (lineage, depth) = (view.lineage(class)?, depth as usize);
            if !lineage.role.is_non_polynomial() {
                let exact = self.over_polynomial(class, points)?;
                sums.iter_mut().skip(depth).for_each(|sum| *sum = mix(sum, T::ONE, &exact));
                return Some(false);
            }
            if depth == deepest {
                return Some(false);
            }

            // The facets of the children that are non-polynomial.
            let record = view.classes.record(class)?;
            step(&record).run_across(Some(needed_rows(&record, CORNER_ROWS)?), points)?;
            let mut children: [&[u32]; CHILDREN] = [&[]; CHILDREN];
            let mut count = 0;
            for child in (0..CHILDREN).filter(|&child| view.is_non_polynomial(lineage.children[child])) {
                children[count] = picks(&record, child)?;
                count += 1;
            }
            add_facets::<T, F, M, K>(lineage.domain, points, &children[..count], sums.get_mut(depth + 1)?)?;
            Some(depth + 1 < deepest || count < CHILDREN)
        })?;
        Some(sums)
    }

    /// The integrals over a steady subpatch, and whether they will do. Unless it `is_final`, it gives up as soon as it
    /// is plain that they will not be within the error that is allowed.
    fn over_steady(
        &self,
        class: ClassId,
        points: &mut [[T; M]],
        allowed: T,
        is_final: bool,
    ) -> Option<(Sums<T, K>, bool)> {
        let mut estimate = Self::NONE;
        for depth in DEPTHS {
            let sums = self.sums_by_depth(class, points, depth)?;
            estimate = extrapolate(sums.get(..=depth)?);
            let error = Self::size(&mix(&estimate, -T::ONE, &extrapolate(sums.get(..depth)?))) / T::of(LEAST_GAIN);
            if error <= allowed {
                return Some((estimate, true));
            }
            if !is_final && error > allowed * T::integer(BEST_GAIN.pow((DEEPEST - depth) as u32)) {
                break;
            }
        }
        Some((estimate, is_final))
    }

    /// The integrals over some non-polynomial patches, whose integrand is of about unit size, to a tolerance on their
    /// area.
    pub fn over_patches(&self, class: ClassId, controls: &[[T; M]], tolerance: T) -> Option<Sums<T, K>> {
        let view = self.view;
        let controls = controls.get(..view.classes.record(class)?.size())?;
        let area = Self::size(&self.over_own_facet::<FacetArea, 1>(class, controls)?);
        let noise = T::of(NOISE) * self.epsilon * extent(controls) * spread(controls);
        let mut allowed = [tolerance * area + noise; MOST_SPLITS as usize + 1];
        for depth in 1..allowed.len() {
            allowed[depth] = allowed[depth - 1] * T::of(CHILD_SHARE);
        }

        let mut total = Self::NONE;
        view.with_room_for_subpatches(class, controls, |scratch| {
            view.for_each_subpatch(class, scratch, &mut |Subpatch { class, depth }, points| {
                let radius = spread(points.get(..view.classes.record(class)?.size())?);
                let is_last = depth >= MOST_RINGS;
                let (integrals, is_done) = match view.lineage(class)?.role {
                    Role::Polynomial | Role::Ringed => (self.over_polynomial(class, points)?, true),
                    // Only round an unsteady vertex do subpatches get so small, and there they shrink fast.
                    _ if radius * radius <= allowed[0] || is_last => {
                        (self.over_own_facet::<F, K>(class, points)?, true)
                    }
                    Role::Unsteady => (Self::NONE, false),
                    Role::Steady => {
                        self.over_steady(class, points, allowed[depth.min(MOST_SPLITS) as usize], depth >= MOST_SPLITS)?
                    }
                };
                if is_done {
                    total = mix(&total, T::ONE, &integrals);
                }
                Some(!is_done)
            })
        })?;
        Some(total)
    }
}
