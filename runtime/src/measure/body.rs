//! Some patches of a prepared surface with their values, and each measure of them as an integrand for the driver.

use super::area::Area;
use super::jobs::{for_each_batch, jobs};
use crate::error::Error;
use crate::eval::surface::flux::Flux;
use crate::eval::surface::integrate::Integrand;
use crate::eval::surface::mass::MassProperties;
use crate::eval::surface::moments::Moments;
use crate::eval::surface::sample::Location;
use crate::eval::surface::view::View;
use crate::eval::surface::volume::Volume;
use crate::eval::tree::{ClassId, NodeId};
use crate::math::across::WIDE;
use crate::math::lanes::Elementary;
use crate::math::vector::{add, sub, xyz};
use crate::mesh::parts::Part;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::surface::numbering::Group;
use crate::prepare::tables::Table;
use crate::prepare::values::Values;
use crate::support::door::Input;
use crate::support::{sort, threads};
use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;

/// A whole surface, or one of its parts.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub(super) topology: &'a PreparedMesh,
    pub(super) values: &'a Values,
    /// The patches of a part, class by class and in the order of their nodes. A whole surface has those of its plan.
    part: Option<&'a [Vec<NodeId>]>,
    /// That of the precision that results are wanted in. They need no more work than it calls for.
    pub(super) epsilon: f64,
}

/// What the holes of a part count as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HoleUse {
    LeftOut,
    Filled,
}

impl<'a> Body<'a> {
    #[inline]
    pub fn whole(topology: &'a PreparedMesh, values: &'a Values, epsilon: f64) -> Body<'a> {
        Body { topology, values, part: None, epsilon }
    }

    /// The same body, unless its surface is open.
    pub fn closed(self) -> Result<Body<'a>, Error> {
        self.topology.check_closed().map(|()| self)
    }

    /// The patches of each class, which may be none.
    pub(super) fn patches(&self) -> impl Iterator<Item = (ClassId, &'a [NodeId])> + use<'a> {
        let Body { topology, part, .. } = *self;
        let of_class = move |(class, group): (usize, &'a Group)| {
            (ClassId(class as u32), &part.map_or(&group.patches, |part| &part[class])[..])
        };
        topology.plan.groups.iter().enumerate().map(of_class)
    }

    /// Adds all its patches to a measure, whose total must be zero. Stars are followed until the rest has less than
    /// `tolerance` of their area.
    fn integrate<F: Integrand<f64, WIDE> + Clone + Send + Sync>(
        &self,
        tables: &[Table<f64>],
        tolerance: f64,
        mut total: F,
    ) -> Result<F, Error> {
        let view = View { classes: tables, ..self.topology.view(self.values) };
        let totals = threads::map(&jobs(self.topology, &mut self.patches()), |job| {
            let mut own = total.clone();
            job.run(self.topology, &view, tolerance, &mut |batch, scratch| view.integrate(batch, scratch, &mut own))
                .ok_or(self.topology.fault())?;
            Ok(own)
        })?;
        totals.iter().for_each(|own| total.merge(own));
        Ok(total)
    }

    /// The tables, with every volume form that these patches need.
    pub(super) fn tables_with_forms(&self) -> Cow<'a, [Table<f64>]> {
        let mut classes = self.patches().filter(|(_, patches)| !patches.is_empty()).map(|(class, _)| class);
        self.topology.tables_with_forms(&mut classes)
    }

    pub fn volume(&self) -> Result<f64, Error> {
        self.integrate(&self.tables_with_forms(), self.epsilon, Volume::default())?.finish()
    }

    pub fn mass_properties(&self) -> Result<MassProperties<f64>, Error> {
        let view = self.topology.view(self.values);
        let mut reach = 0.0;
        for (_, patches) in self.patches() {
            reach = patches.iter().filter_map(|&patch| view.reach(patch)).fold(reach, Elementary::max);
        }
        let flux = Flux::for_mass(reach, self.epsilon);
        self.integrate(&self.tables_with_forms(), self.epsilon, flux)?.mass_properties(xyz(self.values.origin))
    }

    pub fn moments(&self, degree: usize) -> Result<Moments<f64>, Error> {
        let view = self.topology.view(self.values);
        let mut reach = [0.0; 3];
        for (_, patches) in self.patches() {
            patches.iter().try_for_each(|&patch| view.widen_reach(patch, &mut reach)).ok_or(self.topology.fault())?;
        }
        let flux = Flux::for_moments(self.topology.is_piecewise_polynomial(), degree, reach, self.epsilon)?;
        self.integrate(&self.topology.tables, self.epsilon, flux)?.moments(xyz(self.values.origin))
    }

    pub fn area(&self, tolerance: f64) -> Result<f64, Error> {
        let area = Area::new(tolerance, self.epsilon)?;
        self.integrate(&self.topology.tables, area.series_tolerance(), area)?.finish()
    }

    /// The volume of the cone to the patch that holds a location.
    pub fn patch_volume(&self, location: Location<f64>) -> Result<f64, Error> {
        let (patch, _) = self.topology.locate(location)?;
        let tables = self.topology.tables_with_forms(&mut [patch.class].into_iter());
        let view = View { classes: &*tables, ..self.topology.view(self.values) };
        let mut volume = Volume::default();
        for_each_batch(&view, &[patch.node], &mut |batch, scratch| view.integrate(batch, scratch, &mut volume))
            .ok_or(self.topology.fault())?;
        volume.finish()
    }

    /// The patches of a part's faces, by class.
    fn patches_of(&self, part: &Part, holes: HoleUse) -> Result<Vec<Vec<NodeId>>, Error> {
        let topology = self.topology;
        let mut patches = vec![Vec::new(); topology.plan.groups.len()];
        for &face in &part.faces {
            let face = face as usize;
            if holes == HoleUse::Filled || !topology.is_hole(face) {
                topology.forest().root(face, 0)?;
                for corner in 0..topology.domain_count(face) {
                    topology.for_each_leaf(face, corner, &mut |leaf| patches[leaf.class.index()].push(leaf.node));
                }
            }
        }
        patches.iter_mut().for_each(|alike| sort::by_key(alike, |node| node.0.into()));
        Ok(patches)
    }

    /// Calls `visit` with each of some parts of a whole surface. A part's values are measured from one of its own
    /// points, so that a small part keeps its digits far from the middle of the model.
    pub fn for_each_part<'p>(
        &self,
        parts: &mut dyn Iterator<Item = &'p Part>,
        holes: HoleUse,
        visit: &mut dyn FnMut(&Part, Body<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Body { topology, values: whole, .. } = *self;
        let mut own = whole.clone();
        for part in parts {
            let patches = self.patches_of(part, holes)?;
            let mut anchor = None;
            let mut recentre = |points: &[u32]| {
                for &point in points {
                    let offset = whole.offsets[point as usize];
                    own.offsets[point as usize] = sub(offset, *anchor.get_or_insert(offset));
                }
            };

            let mut last_star = None;
            for (class, alike) in patches.iter().enumerate() {
                for patch in alike {
                    recentre(topology.controls(*patch, ClassId(class as u32)));
                    if let Some(&[star, _]) = topology.plan.star_places.get(patch)
                        && last_star.replace(star) != Some(star)
                    {
                        recentre(&topology.plan.stars[star].controls);
                    }
                }
            }
            own.origin = add(whole.origin, anchor.unwrap_or_default());
            visit(part, Body { values: &own, part: Some(&patches), ..*self })?;
        }
        Ok(())
    }
}

impl PreparedMesh {
    /// The volume of each of some parts, with its holes filled.
    pub fn part_volumes(&self, points: &[[f64; 3]], parts: &mut dyn Iterator<Item = &Part>) -> Result<Vec<f64>, Error> {
        let mut volumes = Vec::new();
        Body::whole(self, &self.refine(&Input::new(points))?, f64::EPSILON).for_each_part(
            parts,
            HoleUse::Filled,
            &mut |_, body| body.volume().map(|volume| volumes.push(volume)),
        )?;
        Ok(volumes)
    }
}
