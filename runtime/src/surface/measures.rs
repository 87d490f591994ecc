//! Volume and mass properties on vector instructions, with eight patches of one class in the lanes.

use super::mass::Moments;
use super::topology::Values;
use super::volume::finite;
use super::{MassProperties, Topology};
use crate::real::Sum;
use crate::vector::{add, sub};
use crate::{Error, Part, Real};
use alloc::vec::Vec;

/// The measures of one part of a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartMeasures<T> {
    /// To the tolerance that was asked for.
    pub area: T,
    /// Negative for a cavity. An open part has none.
    pub volume: Option<T>,
    /// With a negative volume and inertia for a cavity. An open or flat part has none.
    pub body: Option<MassProperties<T>>,
}

/// The patches of some groups, in batches of up to eight of one class, and each batch's length.
fn batches(groups: &[&[u32]]) -> impl Iterator<Item = ([usize; 8], usize)> {
    let batch = |patches: &[u32]| {
        (core::array::from_fn(|lane| patches.get(lane).map_or(0, |&patch| patch as usize)), patches.len())
    };
    groups.iter().flat_map(|group| group.chunks(8)).map(batch)
}

impl<T: Real> Topology<T> {
    /// The patches of each class.
    pub(crate) fn all_patches(&self) -> Vec<&[u32]> {
        self.plan.groups.iter().map(|group| &group.patches[..]).collect()
    }

    pub(crate) fn volume_of(&self, values: &Values<T, 3>, groups: &[&[u32]]) -> Result<T, Error> {
        let view = self.view(values);
        let mut volume = Sum::default();
        let done =
            batches(groups).try_for_each(|(patches, count)| view.add_volumes::<24>(&patches[..count], &mut volume));
        finite(done.map(|()| volume.value()))
    }

    pub(crate) fn mass_properties_of(
        &self,
        values: &Values<T, 3>,
        groups: &[&[u32]],
    ) -> Result<MassProperties<T>, Error> {
        let view = self.view(values);
        let reaches = groups.iter().copied().flatten().filter_map(|&patch| view.reach(patch as usize));
        let mut moments = Moments::new(reaches.fold(T::ZERO, T::max));
        batches(groups)
            .try_for_each(|(patches, count)| view.add_moments::<24>(&patches[..count], &mut moments))
            .ok_or(Error::DAMAGED)?;
        view.finish_moments(moments)
    }

    /// The measures of each of some [`Mesh::parts`](crate::Mesh::parts), with the area to a relative tolerance as in
    /// [`Topology::area`].
    ///
    /// # Errors
    /// If the points do not match the mesh, a part names a face that does not exist, or the tolerance is out of range.
    pub fn measure_parts(
        &self,
        points: &[[T; 3]],
        parts: &[Part],
        tolerance: T,
    ) -> Result<Vec<PartMeasures<T>>, Error> {
        self.map_parts(points, parts.iter(), |part, values, groups| {
            let area = self.area_of(values, groups, tolerance)?;
            if !part.closed {
                return Ok(PartMeasures { area, volume: None, body: None });
            }
            let body = match self.mass_properties_of(values, groups) {
                Err(Error::NoVolume) => None,
                body => Some(body?),
            };
            Ok(PartMeasures { area, volume: Some(self.volume_of(values, groups)?), body })
        })
    }

    pub(crate) fn part_volumes<'a>(
        &self,
        points: &[[T; 3]],
        parts: impl Iterator<Item = &'a Part>,
    ) -> Result<Vec<T>, Error> {
        self.map_parts(points, parts, |_, values, groups| self.volume_of(values, groups))
    }

    /// Calls `measure` with each part, its values and its patches by class. The values are measured from one of the
    /// part's own points, so that a small part keeps its digits far from the middle of the model.
    fn map_parts<'a, R>(
        &self,
        points: &[[T; 3]],
        parts: impl Iterator<Item = &'a Part>,
        measure: impl Fn(&Part, &Values<T, 3>, &[&[u32]]) -> Result<R, Error>,
    ) -> Result<Vec<R>, Error> {
        let whole = self.refine(points)?;
        let mut own = whole.clone();
        let class = |patch: u32| self.forest().class(patch as usize).unwrap_or(0);
        let controls = |patch: u32| &self.plan.nodes[patch as usize + 1..][..self.plan.groups[class(patch)].size];

        let mut results = Vec::new();
        for part in parts {
            let mut patches = Vec::new();
            for face in part.faces.iter().map(|&face| face as usize) {
                self.forest().root(face, 0)?;
                for corner in 0..self.domain_count(face) {
                    self.for_each_patch_of(face, corner, &mut |patch, _| patches.push(patch as u32));
                }
            }
            patches.sort_by_key(|&patch| class(patch));

            let anchor = patches.first().map_or([T::ZERO; 3], |&patch| whole.offsets[controls(patch)[0] as usize]);
            own.origin = add(whole.origin, anchor);
            for &point in patches.iter().flat_map(|&patch| controls(patch)) {
                own.offsets[point as usize] = sub(whole.offsets[point as usize], anchor);
            }
            let groups: Vec<&[u32]> = patches.chunk_by(|&a, &b| class(a) == class(b)).collect();
            results.push(measure(part, &own, &groups)?);
        }
        Ok(results)
    }
}
