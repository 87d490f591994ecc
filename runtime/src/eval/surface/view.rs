//! A prepared surface on borrowed slices, and its points and normals.

use super::place::{Local, Place, Reached, descend, locate};
use super::sample::Location;
use crate::error::Error;
use crate::eval::classes::{Classes, scratch_length};
use crate::eval::sample::Limit;
use crate::eval::stencil::Index;
use crate::eval::tree::{Forest, NodeId, Patch, Quadtree};
use crate::eval::zoom::{Zoom, gather};
use crate::math::real::Real;
use crate::math::vector::{add_scaled, cross, extent, length, scale, sub, unit, xyz};
use crate::scheme::Scheme;
use crate::scheme::base::polynomial::Polynomial;
use limitform_tables::Record;

/// The trees of a surface, with their classes and values.
pub struct View<'a, T, const N: usize, I, C: ?Sized> {
    pub scheme: Scheme,
    pub forest: Forest<'a, I, Quadtree>,
    pub classes: &'a C,
    pub origin: [T; N],
    /// Offsets from `origin`.
    pub values: &'a [[T; N]],
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    #[inline(always)]
    pub fn locate(&self, location: Location<T>) -> Result<(Patch, Place<T>), Error> {
        locate(&self.forest, self.scheme.domain(), location)
    }

    /// Gathers a regular patch's control values.
    #[inline(always)]
    pub fn regular(&self, patch: NodeId, controls: &mut Polynomial<T, N>) -> Option<Zoom<T, N>> {
        gather(self.origin, self.values, self.forest.controls(patch, self.scheme.patch_size())?, controls)
    }

    /// Calls `work` with an irregular patch's record and with working memory that begins with its gathered values.
    #[inline(always)]
    pub fn with_controls<R>(
        &self,
        patch: NodeId,
        work: impl FnOnce(Record<'_, T>, Zoom<T, N>, &mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        let record = self.classes.record(self.forest.class(patch)?)?;
        self.classes.with_scratch(scratch_length(&record), |scratch| {
            let zoom = gather(self.origin, self.values, self.forest.controls(patch, record.size())?, scratch)?;
            work(record, zoom, scratch)
        })
    }

    /// Calls `work` with the record of some patches of one class, and with working memory that begins with their
    /// control points side by side: `x` of every patch, then `y`, then `z`. Spare lanes repeat the last patch.
    pub fn with_points<const M: usize, R>(
        &self,
        patches: &[NodeId],
        work: impl FnOnce(Record<'_, T>, &mut [[T; M]]) -> Option<R>,
    ) -> Option<R> {
        let lanes = M / 3;
        let record = self.classes.record(self.forest.class(*patches.first()?)?)?;
        // The memory is read as a whole polynomial, however few of its values a scheme uses.
        self.classes.with_scratch(scratch_length(&record).max(16), |scratch: &mut [[T; M]]| {
            for lane in 0..lanes {
                let patch = *patches.get(lane).or(patches.last())?;
                for (points, control) in scratch.iter_mut().zip(self.forest.controls(patch, record.size())?) {
                    [points[lane], points[lanes + lane], points[2 * lanes + lane]] =
                        xyz(*self.values.get(control.index())?);
                }
            }
            work(record, scratch)
        })
    }

    /// Calls `visit` with every patch that is not in a hole.
    #[inline]
    pub fn for_each_patch(&self, visit: impl FnMut(NodeId) -> Option<()>) -> Option<()> {
        self.forest.for_each_patch(|class| Some(self.classes.record(class)?.size()), visit)
    }

    /// The jet at a point of a patch. Leaves the control values of the regular patch that holds it in `controls`.
    #[inline(always)]
    pub fn local<const D: usize>(
        &self,
        patch: Patch,
        mut place: Place<T>,
        controls: &mut Polynomial<T, N>,
    ) -> Option<Local<T, N, D>> {
        let mut jet = [[T::ZERO; N]; D];
        let (zoom, reached) = match patch.class.is_regular() {
            true => (self.regular(patch.node, controls)?, Reached::Polynomial),
            false => self.with_controls(patch.node, |record, zoom, scratch| {
                descend::<T, N, C>(self.scheme.domain(), record, zoom, &mut place, scratch, controls, &mut jet)
            })?,
        };
        if reached == Reached::Polynomial {
            jet = self.scheme.evaluate(controls, place.at);
        }
        Some(Local { jet, zoom, matrix: place.matrix })
    }

    /// The outward unit normal of the first three channels. Patches wind outwards, whichever way their face does.
    ///
    /// Where the tangents vanish or are parallel it comes from the nearest of a few points, on the way to the middle
    /// of the patch, where they do not.
    pub fn normal(&self, location: Location<T>) -> Result<[T; 3], Error> {
        /// The first nudge, in units of the type's epsilon, and the factor from each to the next.
        const FIRST_NUDGE: f64 = 256.0;
        const NUDGE_GROWTH: f64 = 16.0;

        let (patch, start) = self.locate(location)?;
        let inwards = sub(self.scheme.domain().middle(), start.at);
        // A narrow strip's short tangent is no sign of trouble.
        let rates = start.matrix.map(|row| extent(&[row]));
        let stretch = rates.map(|rate| rate / rates[0].min(rates[1]));
        let mut best = [T::ZERO, T::ZERO, T::ONE];
        let mut best_quality = T::ZERO;
        let mut nudge = T::ZERO;
        while nudge <= T::ONE && best_quality * best_quality <= T::EPSILON {
            let place = Place { at: add_scaled(start.at, nudge, inwards), ..start };
            let mut controls = [[T::ZERO; N]; 16];
            let Local { jet: [_, by_s, by_t], .. } =
                self.local(patch, place, &mut controls).ok_or(self.forest.fault())?;

            // Against the patch's size, so that a tangent made of rounding error does not count.
            let tangents = [scale(xyz(by_s), stretch[0]), scale(xyz(by_t), stretch[1])];
            let size = extent(&controls.map(xyz)).max(extent(&tangents));
            let product = cross(tangents[0].map(|x| x / size), tangents[1].map(|x| x / size));
            if length(product) > best_quality {
                best = unit(product).unwrap_or(best);
                best_quality = length(product);
            }
            nudge = (nudge * T::of(NUDGE_GROWTH)).max(T::EPSILON * T::of(FIRST_NUDGE));
        }
        Ok(best)
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> Limit<T, N> for View<'_, T, N, I, C> {
    type Location = Location<T>;

    /// In the order of [`ORDERS`](crate::scheme::base::polynomial::ORDERS).
    #[inline]
    fn evaluate<const D: usize>(&self, location: Location<T>) -> Result<[[T; N]; D], Error> {
        let (patch, place) = self.locate(location)?;
        Ok(self.local(patch, place, &mut [self.origin; 16]).ok_or(self.forest.fault())?.finish())
    }
}
