//! A prepared surface on borrowed slices, and its points and normals.

use super::lineage::{Lineage, Role};
use super::place::{Local, Place, Reached, descend, from_eigenbasis, locate, locate_exactly};
use super::sample::Location;
use crate::error::Error;
use crate::eval::classes::{Classes, WithoutEigenbasis, scratch_length};
use crate::eval::controls::{Offsets, gather};
use crate::eval::sample::Limit;
use crate::eval::stencil::Index;
use crate::eval::tree::{ClassId, Forest, NodeId, Patch, Quadtree};
use crate::eval::zoom::Zoom;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, cross, extent, length, scale, sub, unit, xyz};
use crate::scheme::Scheme;
use crate::scheme::base::spline::Bicubic;
use limitform_tables::Record;

/// The trees of a surface, with their classes and values.
pub struct View<'a, T, const N: usize, I, C: ?Sized> {
    pub scheme: Scheme,
    pub forest: Forest<'a, I, Quadtree>,
    pub classes: &'a C,
    /// One for each class. They are needed only if the scheme has a graph.
    pub lineage: &'a [Lineage],
    pub origin: [T; N],
    /// Offsets from `origin`.
    pub values: &'a [[T; N]],
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    #[inline]
    pub fn has_graph(&self) -> bool {
        C::GRAPH && self.scheme.has_graph()
    }

    #[inline]
    pub fn lineage(&self, class: ClassId) -> Option<&Lineage> {
        self.lineage.get(class.index()).filter(|_| self.has_graph())
    }

    #[inline]
    pub fn is_non_polynomial(&self, class: ClassId) -> bool {
        self.lineage(class).is_some_and(|lineage| lineage.role.is_non_polynomial())
    }

    #[inline]
    pub fn is_polynomial(&self, class: ClassId) -> bool {
        class.is_regular() || self.lineage(class).is_some_and(|lineage| lineage.role == Role::Polynomial)
    }

    /// The scheme of the polynomials in a class's patches.
    #[inline]
    pub fn scheme_of(&self, class: ClassId) -> Scheme {
        self.lineage(class).map_or(self.scheme, |lineage| self.scheme.on(lineage.domain))
    }

    /// The class of the polynomials in a class's rings.
    #[inline]
    pub fn regular_class_in(&self, class: ClassId) -> ClassId {
        self.lineage(class).map_or(ClassId::REGULAR, |lineage| lineage.children[1])
    }

    #[inline(always)]
    pub fn locate(&self, location: Location<T>) -> Result<(Patch, Place<T>), Error> {
        match self.has_graph() {
            true => locate_exactly(&self.forest, self.lineage, location),
            false => locate(&self.forest, self.scheme.domain(), location),
        }
    }

    /// Calls `work` with an irregular patch's record and with working memory that begins with its gathered values.
    #[inline(always)]
    pub fn with_controls<R>(
        &self,
        patch: NodeId,
        work: impl FnOnce(Record<'_, T>, Zoom<T, N>, &mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        let record = self.classes.record(self.forest.class(patch)?)?;
        self.classes.with_scratch(
            scratch_length(&record),
            #[inline(always)]
            |scratch| {
                let zoom = gather(self.origin, self.values, self.forest.controls(patch, record.size())?, scratch)?;
                work(record, zoom, scratch)
            },
        )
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
                let controls = self.forest.controls(patch, record.size())?;
                for (place, points) in scratch.iter_mut().enumerate().take(controls.len()) {
                    [points[lane], points[lanes + lane], points[2 * lanes + lane]] =
                        xyz(*self.values.get(controls.point(place)?)?);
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

    /// The jet at a point of a patch. `inspect` is shown local values that span the regular patch that holds it.
    #[cfg_attr(feature = "host", inline(never))]
    #[cfg_attr(not(feature = "host"), inline(always))]
    pub fn local<const D: usize>(
        &self,
        patch: Patch,
        mut place: Place<T>,
        inspect: &mut dyn FnMut(&[[T; N]]),
    ) -> Option<Local<T, N, D>> {
        if self.is_non_polynomial(patch.class) {
            return self.on_non_polynomial(patch, place, inspect);
        }
        if C::EIGENBASIS && !self.is_polynomial(patch.class) && self.classes.have_eigenbasis() {
            return self.by_eigenbasis(patch.node, place, inspect);
        }
        // A copy, since lending `self` to a call would hide from firmware that its scheme is a constant.
        let scheme = self.scheme_of(patch.class);
        let domain = scheme.domain();
        let controls = &mut [[T::ZERO; N]; 16];
        let mut jet = [[T::ZERO; N]; D];
        let (zoom, reached) = match self.is_polynomial(patch.class) {
            true => {
                let points = self.forest.controls(patch.node, scheme.patch_size())?;
                (gather(self.origin, self.values, points, controls)?, Reached::Polynomial)
            }
            false => self.with_controls(patch.node, |record, zoom, scratch| {
                descend::<T, N, WithoutEigenbasis<C>>(domain, record, zoom, &mut place, scratch, controls, &mut jet)
            })?,
        };
        if reached == Reached::Polynomial {
            jet = scheme.evaluate(controls, place.at);
        }
        inspect(controls);
        Some(Local { jet, zoom, matrix: place.matrix })
    }

    /// [`View::local`] for a regular patch of a cubic B-spline, with no copy of its control values.
    #[inline(always)]
    fn on_bicubic<const D: usize>(&self, patch: NodeId, place: Place<T>) -> Option<Local<T, N, D>> {
        let offsets = Offsets::new(self.forest.controls(patch, Scheme::CatmullClark.patch_size())?, self.values)?;
        let jet = Bicubic::<T, true>::at(place.at).apply(
            #[inline(always)]
            |j| offsets.steps(4 * j),
        )?;
        Some(Local { jet, zoom: offsets.zoom(self.origin), matrix: place.matrix })
    }

    /// [`View::local`] for an irregular patch whose class has eigenbasis coefficients.
    #[inline(always)]
    fn by_eigenbasis<const D: usize>(
        &self,
        patch: NodeId,
        place: Place<T>,
        inspect: impl FnOnce(&[[T; N]]),
    ) -> Option<Local<T, N, D>> {
        let mut jet = [[T::ZERO; N]; D];
        let zoom = self.with_controls(
            patch,
            #[inline(always)]
            |record, zoom, scratch| {
                from_eigenbasis::<T, N, D, C>(record, zoom, place.at.into(), scratch, &mut jet, inspect)
            },
        )?;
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
        let inwards = sub(self.scheme_of(patch.class).domain().middle(), start.at);
        // A narrow strip's short tangent is no sign of trouble.
        let rates = start.matrix.each(|row| extent(&[row]));
        let stretch = rates.each(|rate| rate / rates[0].min(rates[1]));
        let mut best = [T::ZERO, T::ZERO, T::ONE];
        let mut best_quality = T::ZERO;
        let mut nudge = T::ZERO;
        while nudge <= T::ONE && best_quality * best_quality <= T::EPSILON {
            let place = Place { at: add_scaled(start.at, nudge, inwards), ..start };
            let mut span = T::ZERO;
            let mut measure =
                |values: &[[T; N]]| span = values.iter().fold(span, |most, &value| most.max(extent(&[xyz(value)])));
            let Local { jet: [_, by_s, by_t], .. } =
                self.local(patch, place, &mut measure).ok_or(self.forest.fault())?;

            // Against the patch's size, so that a tangent made of rounding error does not count.
            let tangents = [scale(xyz(by_s), stretch[0]), scale(xyz(by_t), stretch[1])];
            let size = span.max(extent(&tangents));
            let product = cross(tangents[0].each(|x| x / size), tangents[1].each(|x| x / size));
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
    #[cfg_attr(feature = "host", inline)]
    #[cfg_attr(not(feature = "host"), inline(always))]
    fn evaluate<const D: usize>(&self, location: Location<T>) -> Result<[[T; N]; D], Error> {
        let (patch, place) = self.locate(location)?;
        if patch.class.is_regular() && self.scheme_of(patch.class).traits().is_cubic_b_spline {
            return Ok(self.on_bicubic(patch.node, place).ok_or(self.forest.fault())?.finish());
        }
        Ok(self.local(patch, place, &mut |_| {}).ok_or(self.forest.fault())?.finish())
    }
}
