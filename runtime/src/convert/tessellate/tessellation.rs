//! The ways to ask for a tessellation.

use super::adaptive::FINEST_RATE;
use super::names::Names;
use super::output::Tessellation;
use super::{adaptive, uniform};
use crate::error::Error;
use crate::math::real::Real;
use crate::mesh::polygons::Mesh;
use crate::patch::topology::Topology;
use crate::prepare::tables::Tables;
use crate::refine::base::Base;
use crate::scheme::Scheme;
use crate::surface::prepared::Surface;
use alloc::vec::Vec;

/// How finely to tessellate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Density {
    /// This many segments along every edge. An odd rate is rounded up if any face has one domain per corner.
    Rate(u32),
    /// No point of the triangles is farther than this from the surface, nor the reverse.
    Tolerance(f64),
}

impl<T: Real> Tessellation<T> {
    /// Tessellates the limit of a mesh, but for its holes.
    ///
    /// # Errors
    /// As for [`Surface::new`], or if the density is not positive or asks for too many triangles.
    pub fn new(mesh: &Mesh, scheme: Scheme, points: &[[T; 3]], density: Density) -> Result<Self, Error> {
        Self::with_tables(mesh, scheme, &Tables::shipped(), points, density)
    }

    /// Tessellates the limit of a mesh, with a choice of tables.
    ///
    /// # Errors
    /// As for [`Tessellation::new`].
    pub fn with_tables(
        mesh: &Mesh,
        scheme: Scheme,
        tables: &Tables,
        points: &[[T; 3]],
        density: Density,
    ) -> Result<Self, Error> {
        Self::from_topology(mesh, Topology::with_tables(mesh, scheme, tables)?, points, density)
    }

    /// Tessellates a mesh that is prepared already. For the frames of an animation, give each a clone.
    ///
    /// # Errors
    /// As for [`Tessellation::new`], or if the topology was prepared from other faces.
    pub fn from_topology(
        mesh: &Mesh,
        topology: Topology<f64>,
        points: &[[T; 3]],
        density: Density,
    ) -> Result<Self, Error> {
        Error::require(topology.fingerprint == mesh.fingerprint(), "the topology was prepared from another mesh")?;
        let scheme = topology.plan.scheme;
        let faces: Vec<u32> = topology.faces_where(|face| !topology.is_hole(face)).map(|face| face as u32).collect();
        let points: Vec<[f64; 3]> = points.iter().map(|point| point.map(T::wide)).collect();
        let surface = Surface::from_topology(topology, &points)?;

        let names =
            Names { mesh, level: Base::new(mesh, scheme)?.level, splitting: scheme.splitting(), rate: FINEST_RATE };
        match density {
            Density::Rate(rate) => {
                Error::require(rate > 0, "the rate must be at least 1")?;
                let has_fans = faces.iter().any(|&face| names.grid(face).is_fan());
                let rate = u64::from(rate).next_multiple_of(if has_fans { 2 } else { 1 });
                uniform::tessellate(&surface, &Names { rate, ..names }, &faces)
            }
            Density::Tolerance(tolerance) => {
                Error::require(tolerance > 0.0, "the tolerance must be a positive number")?;
                adaptive::tessellate(&surface, names, &faces, tolerance)
            }
        }
    }
}
