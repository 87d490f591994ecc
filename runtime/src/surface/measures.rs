//! Volume and mass properties on vector instructions, with eight patches of one class in the lanes.

use super::moments::EightPatches;
use super::topology::Topology;
use crate::error::Error;
use crate::eval::surface::mass::{MassProperties, Moments};
use crate::eval::surface::volume::finite;
use crate::eval::tree::{ClassId, NodeId};
use crate::math::across::{PATCH_LANES, WIDE};
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{add, sub};
use crate::mesh::parts::Part;
use crate::prepare::threads;
use crate::prepare::values::Values;
use alloc::vec::Vec;

/// The measures of a surface, or of one of its parts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Measures<T> {
    /// To the tolerance that was asked for.
    pub area: T,
    /// Negative for a cavity. An open surface has none.
    pub volume: Option<T>,
    /// With a negative volume and inertia for a cavity. An open or flat surface has none.
    pub body: Option<MassProperties<T>>,
}

/// Some patches, class by class and in the order of their nodes.
pub type Patches<'a> = [&'a [NodeId]];

/// A job has patches of one class, with about this many control points in all.
const CONTROLS_PER_JOB: usize = 4096;

impl<T: Real> Topology<T> {
    /// The enclosed volume with these control points.
    ///
    /// # Errors
    /// If the surface is open, the points are not one finite point for each vertex, or the result overflows.
    pub fn volume(&self, points: &[[T; 3]]) -> Result<T, Error> {
        self.check_closed()?;
        self.volume_of(&self.refine(points)?, &self.all_patches())
    }

    /// The volume, centroid and inertia with these control points.
    ///
    /// # Errors
    /// As for [`Topology::volume`], or if the surface is flat.
    pub fn mass_properties(&self, points: &[[T; 3]]) -> Result<MassProperties<T>, Error> {
        self.check_closed()?;
        self.mass_properties_of(&self.refine(points)?, &self.all_patches())
    }

    /// The area of the surface with these control points, open or closed, to a relative `tolerance`.
    ///
    /// The quadrature adapts until its own error estimate is within the tolerance.
    ///
    /// # Errors
    /// If the points do not match the mesh, the result overflows, or the tolerance is not below 1 and at least 256 times
    /// the type's epsilon.
    pub fn area(&self, points: &[[T; 3]], tolerance: T) -> Result<T, Error> {
        self.area_of(&self.refine(points)?, &self.all_patches(), tolerance)
    }

    /// The area as in [`Topology::area`], and whatever other measures the surface has.
    ///
    /// # Errors
    /// As for [`Topology::area`].
    pub fn measure(&self, points: &[[T; 3]], tolerance: T) -> Result<Measures<T>, Error> {
        self.measures_of(&self.refine(points)?, &self.all_patches(), self.is_closed(), tolerance)
    }

    /// [`Topology::measure`] for each of some [`Mesh::parts`](crate::Mesh::parts).
    ///
    /// # Errors
    /// As for [`Topology::area`], or if a part names a face that does not exist.
    pub fn measure_parts(&self, points: &[[T; 3]], parts: &[Part], tolerance: T) -> Result<Vec<Measures<T>>, Error> {
        let is_visible = |face: usize| !self.is_hole(face);
        self.map_parts(points, parts.iter(), is_visible, |part, values, patches| {
            self.measures_of(values, patches, part.closed, tolerance)
        })
    }

    /// The volume of each part, with its holes filled.
    pub(crate) fn part_volumes<'a>(
        &self,
        points: &[[T; 3]],
        parts: impl Iterator<Item = &'a Part>,
    ) -> Result<Vec<T>, Error> {
        self.map_parts(points, parts, |_| true, |_, values, patches| self.volume_of(values, patches))
    }

    pub(super) fn all_patches(&self) -> Vec<&[NodeId]> {
        self.plan.groups.iter().map(|group| &group.patches[..]).collect()
    }

    /// Has `add` take each few patches of one class into a copy of `zero`, and returns a total for each job. Jobs that
    /// lie near each other in the model come together, so that they find its values in the cache.
    pub(super) fn totals<R: Clone + Send + Sync>(
        &self,
        patches: &Patches<'_>,
        zero: &R,
        add: impl Fn(&[NodeId], &mut R) -> Option<()> + Sync,
    ) -> Result<Vec<R>, Error> {
        let forest = self.forest();
        let size = |alike: &[NodeId]| Some(self.plan.groups[forest.class(*alike.first()?)?.index()].size);
        let per_job =
            |alike: &[NodeId]| CONTROLS_PER_JOB.div_ceil(size(alike).unwrap_or(1)).next_multiple_of(PATCH_LANES);
        let mut jobs: Vec<&[NodeId]> = patches.iter().flat_map(|alike| alike.chunks(per_job(alike))).collect();
        jobs.sort_unstable_by_key(|job| job[0]);

        threads::map(&jobs, |job| {
            let mut total = zero.clone();
            for (number, batch) in job.chunks(PATCH_LANES).enumerate() {
                job.iter().skip((number + 1) * PATCH_LANES).take(PATCH_LANES).for_each(|&next| forest.prefetch(next));
                add(batch, &mut total).ok_or(self.fault())?;
            }
            Ok(total)
        })
    }

    pub(super) fn volume_of(&self, values: &Values<T, 3>, patches: &Patches<'_>) -> Result<T, Error> {
        let view = self.view(values);
        let volumes = self.totals(patches, &Sum::default(), |batch, volume| view.add_volumes::<WIDE>(batch, volume))?;
        finite(volumes.into_iter().fold(Sum::default(), Sum::plus).value())
    }

    pub(super) fn mass_properties_of(
        &self,
        values: &Values<T, 3>,
        patches: &Patches<'_>,
    ) -> Result<MassProperties<T>, Error> {
        let view = self.view(values);
        let reaches = patches.iter().copied().flatten().filter_map(|&patch| view.reach(patch));
        let zero = Moments::new(reaches.fold(T::ZERO, T::max));
        let moments = self.totals(patches, &zero, |batch, moments| {
            let is_regular = view.forest.class(batch[0])?.is_regular();
            view.with_points(batch, |record, scratch| {
                moments.rescale(scratch.get_mut(..record.size())?);
                let record = (!is_regular).then_some(record);
                T::vectorised(EightPatches { scheme: self.scheme(), record, scratch, count: batch.len(), moments })
            })
        })?;
        moments.into_iter().fold(zero, Moments::plus).finish(values.origin)
    }

    fn measures_of(
        &self,
        values: &Values<T, 3>,
        patches: &Patches<'_>,
        closed: bool,
        tolerance: T,
    ) -> Result<Measures<T>, Error> {
        let area = self.area_of(values, patches, tolerance)?;
        if !closed {
            return Ok(Measures { area, volume: None, body: None });
        }
        let volume = self.volume_of(values, patches)?;
        let body = match self.mass_properties_of(values, patches) {
            Err(Error::NoVolume) => None,
            body => Some(body?),
        };
        Ok(Measures { area, volume: Some(volume), body })
    }

    /// The patches of the faces that `wanted` accepts, sorted by class.
    fn patches_of(&self, part: &Part, wanted: impl Fn(usize) -> bool) -> Result<Vec<(ClassId, NodeId)>, Error> {
        let mut patches = Vec::new();
        for face in part.faces.iter().map(|&face| face as usize).filter(|&face| wanted(face)) {
            self.forest().root(face, 0)?;
            for corner in 0..self.domain_count(face) {
                self.for_each_leaf(face, corner, &mut |leaf| patches.push((leaf.class, leaf.node)));
            }
        }
        patches.sort_unstable();
        Ok(patches)
    }

    /// Calls `measure` with each part, its values and its patches. The values are measured from one of the part's own
    /// points, so that a small part keeps its digits far from the middle of the model.
    fn map_parts<'a, R>(
        &self,
        points: &[[T; 3]],
        parts: impl Iterator<Item = &'a Part>,
        wanted: impl Fn(usize) -> bool,
        measure: impl Fn(&Part, &Values<T, 3>, &Patches<'_>) -> Result<R, Error>,
    ) -> Result<Vec<R>, Error> {
        let whole = self.refine(points)?;
        let mut own = whole.clone();
        let mut results = Vec::new();
        for part in parts {
            let patches = self.patches_of(part, &wanted)?;
            let controls =
                || patches.iter().flat_map(|&(class, node)| self.controls(node, class)).map(|&point| point as usize);
            let anchor = controls().next().map_or([T::ZERO; 3], |point| whole.offsets[point]);
            own.origin = add(whole.origin, anchor);
            for point in controls() {
                own.offsets[point] = sub(whole.offsets[point], anchor);
            }

            let alike = patches.chunk_by(|a, b| a.0 == b.0);
            let nodes: Vec<Vec<NodeId>> = alike.map(|alike| alike.iter().map(|&(_, node)| node).collect()).collect();
            results.push(measure(part, &own, &nodes.iter().map(Vec::as_slice).collect::<Vec<_>>())?);
        }
        Ok(results)
    }
}
