//! Volume, mass properties and moments on vector instructions, with eight patches of one class in the lanes.

use super::jobs::{Eight, Patches};
use crate::error::Error;
use crate::eval::surface::mass::{MassFluxes, MassProperties};
use crate::eval::surface::moments::{Fluxes, Moments};
use crate::eval::surface::view::View;
use crate::eval::surface::volume::finite;
use crate::eval::tree::{ClassId, NodeId};
use crate::math::across::WIDE;
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{add, sub};
use crate::mesh::parts::Part;
use crate::patch::topology::{PreparedView, Topology};
use crate::prepare::values::Values;
use crate::surface::mass::LaneFluxes;
use alloc::collections::BTreeSet;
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

impl<T: Real> Topology<T> {
    /// The enclosed volume with these control points.
    ///
    /// # Errors
    /// If the surface is open, the points are not one finite point for each vertex, or the result overflows.
    pub fn volume(&self, points: &[[T; 3]]) -> Result<T, Error> {
        self.check_closed()?;
        self.volume_of(&self.refine(points)?, &self.all_patches())
    }

    /// The volume, centroid and inertia with these control points. Unless the surface is
    /// [piecewise polynomial](Topology::is_piecewise_polynomial), the last two have a tolerance.
    ///
    /// # Errors
    /// As for [`Topology::volume`], or if the surface is flat.
    pub fn mass_properties(&self, points: &[[T; 3]]) -> Result<MassProperties<T>, Error> {
        self.check_closed()?;
        self.mass_properties_of(&self.refine(points)?, &self.all_patches())
    }

    /// The integral of every monomial up to a degree, over the body with these control points. Each is within about
    /// 1e-13 of the volume times the monomial's largest magnitude in the model's box.
    ///
    /// # Errors
    /// As for [`Topology::volume`], if the degree is past [`MOMENT_DEGREE`](crate::limits::MOMENT_DEGREE), or if the surface
    /// is not [piecewise polynomial](Topology::is_piecewise_polynomial).
    pub fn moments(&self, points: &[[T; 3]], degree: usize) -> Result<Moments<T>, Error> {
        self.check_closed()?;
        self.moments_of(&self.refine(points)?, &self.all_patches(), degree)
    }

    /// The area of the surface with these control points, open or closed, to a relative `tolerance`.
    ///
    /// The quadrature adapts until its own error estimate is within the tolerance. Where the surface is not made of
    /// polynomials, that is at least [`LINKED_TOLERANCE`](crate::limits::LINKED_TOLERANCE).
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

    pub(crate) fn all_patches(&self) -> Vec<&[NodeId]> {
        self.plan.groups.iter().map(|group| &group.patches[..]).collect()
    }

    pub(crate) fn volume_of(&self, values: &Values<T, 3>, patches: &Patches<'_>) -> Result<T, Error> {
        let tables = self.tables_with_forms(self.classes_of(patches));
        let view = View { classes: &*tables, ..self.view(values) };
        let volumes = self.totals(&view, patches, T::EPSILON, &Sum::default(), |eight, volume| {
            view.add_gathered_volumes((eight.class, eight.record), eight.scratch, eight.count, volume)
        })?;
        finite(volumes.into_iter().fold(Sum::default(), Sum::plus).value())
    }

    /// About how far some patches are from the origin of their values.
    fn size_of(view: &PreparedView<'_, T, 3>, patches: &Patches<'_>) -> T {
        patches.iter().copied().flatten().filter_map(|&patch| view.reach(patch)).fold(T::ZERO, T::max)
    }

    fn add_fluxes(
        &self,
        view: &PreparedView<'_, T, 3>,
        patches: Eight<'_, T>,
        fluxes: &mut MassFluxes<T>,
    ) -> Option<()> {
        let Eight { class, record, count, .. } = patches;
        let scheme = self.scheme_of(class);
        let of = |patches: Eight<'_, T>| T::vectorised(LaneFluxes { scheme, patches });
        fluxes.rescale(patches.scratch.get_mut(..record.size())?);
        if view.is_non_polynomial(class) {
            let polynomial = |class: ClassId, points: &mut [[T; WIDE]]| of(Eight::of_polynomials(self, class, points));
            return view.add_non_polynomial_fluxes((class, record), (patches.scratch, count), &polynomial, fluxes);
        }
        let sums = of(patches)?;
        (0..count).for_each(|lane| fluxes.add(sums.map(|lanes| lanes[lane])));
        Some(())
    }

    pub(crate) fn mass_properties_of(
        &self,
        values: &Values<T, 3>,
        patches: &Patches<'_>,
    ) -> Result<MassProperties<T>, Error> {
        let tables = self.tables_with_forms(self.classes_of(patches));
        let view = View { classes: &*tables, ..self.view(values) };
        let zero = MassFluxes::new(Self::size_of(&view, patches));
        let fluxes =
            self.totals(&view, patches, T::EPSILON, &zero, |eight, fluxes| self.add_fluxes(&view, eight, fluxes))?;
        fluxes.into_iter().fold(zero, MassFluxes::plus).finish(values.origin)
    }

    pub(crate) fn moments_of(
        &self,
        values: &Values<T, 3>,
        patches: &Patches<'_>,
        degree: usize,
    ) -> Result<Moments<T>, Error> {
        let view = self.view(values);
        let zero = Fluxes::new(self.is_piecewise_polynomial(), degree, Self::size_of(&view, patches))?;
        let fluxes = self.totals(&view, patches, T::EPSILON, &zero, |eight, fluxes| {
            fluxes.add(&view, (eight.class, eight.record), eight.scratch, eight.count)
        })?;
        fluxes.into_iter().fold(zero, Fluxes::plus).finish(values.origin)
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
            let stars: BTreeSet<usize> =
                patches.iter().filter_map(|(_, node)| Some(self.plan.star_places.get(node)?[0])).collect();
            let in_stars =
                stars.into_iter().flat_map(|star| &self.plan.stars[star].controls).map(|&point| point as usize);
            let anchor = controls().next().map_or([T::ZERO; 3], |point| whole.offsets[point]);
            own.origin = add(whole.origin, anchor);
            for point in controls().chain(in_stars) {
                own.offsets[point] = sub(whole.offsets[point], anchor);
            }

            let alike = patches.chunk_by(|a, b| a.0 == b.0);
            let nodes: Vec<Vec<NodeId>> = alike.map(|alike| alike.iter().map(|&(_, node)| node).collect()).collect();
            results.push(measure(part, &own, &nodes.iter().map(Vec::as_slice).collect::<Vec<_>>())?);
        }
        Ok(results)
    }
}
