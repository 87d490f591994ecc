//! The ways to ask for a tessellation.

use super::adaptive;
use super::adaptive::FINEST_RATE;
use super::names::Names;
use super::output::Tessellation;
use super::uniform::Layout;
use crate::error::Error;
use crate::math::precision::{ByPrecision, Generic};
use crate::math::real::Real;
use crate::mesh::polygons::Mesh;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::patch::topology::Topology;
use crate::prepare::tables::Tables;
use crate::refine::base::Base;
use crate::scheme::Scheme;
use crate::support::door::Input;
use alloc::vec::Vec;
use core::marker::PhantomData;

/// How finely to tessellate.
#[doc = example!(mesh,
    "let count = |density| Tessellation::new(&mesh, Scheme::CatmullClark, &points, density).map(|t| t.triangles.len());",
    "assert!(count(Density::Rate(2))? == 48 && count(Density::Tolerance(1e-3))? > 48);"
)]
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
    /// As for [`Surface::new`](crate::Surface::new), or if the density is not positive or asks for too many triangles.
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

    /// Tessellates a mesh that is prepared already. For the frames of an animation, give each a clone, which costs
    /// nothing.
    ///
    /// # Errors
    /// As for [`Tessellation::new`], or if the topology was prepared from other faces.
    pub fn from_topology(
        mesh: &Mesh,
        topology: Topology<f64>,
        points: &[[T; 3]],
        density: Density,
    ) -> Result<Self, Error> {
        let mut tessellation = Tessellation { positions: Vec::new(), wedges: Vec::new(), triangles: Vec::new() };
        tessellate(mesh, &topology.mesh, &Input::new(points), density, T::by_precision(&mut tessellation))?;
        Ok(tessellation)
    }
}

/// `&mut Tessellation<T>`.
struct Tessellations<'a>(PhantomData<&'a ()>);

impl<'a> Generic for Tessellations<'a> {
    type In<T: 'static> = &'a mut Tessellation<T>;
}

fn tessellate(
    mesh: &Mesh,
    topology: &PreparedMesh,
    points: &Input<'_>,
    density: Density,
    output: ByPrecision<Tessellations<'_>>,
) -> Result<(), Error> {
    Error::require(topology.fingerprint == mesh.fingerprint(), "the topology was prepared from another mesh")?;
    let scheme = topology.plan.scheme;
    let faces: Vec<u32> = topology.faces_where(|face| !topology.is_hole(face)).map(|face| face as u32).collect();
    let values = &topology.refine(points)?;
    let names = Names { mesh, level: Base::new(mesh, scheme)?.level, splitting: scheme.splitting(), rate: FINEST_RATE };

    match density {
        Density::Rate(rate) => {
            Error::require(rate > 0, "the rate must be at least 1")?;
            let has_fans = faces.iter().any(|&face| names.grid(face).is_fan());
            let names = Names { rate: u64::from(rate).next_multiple_of(if has_fans { 2 } else { 1 }), ..names };
            let (layout, jobs) = Layout::new(&names, &faces)?;
            match output {
                ByPrecision::Single(output) => *output = layout.tessellate(&jobs, topology, values)?,
                ByPrecision::Double(output) => *output = layout.tessellate(&jobs, topology, values)?,
            }
        }
        Density::Tolerance(tolerance) => {
            Error::require(tolerance > 0.0, "the tolerance must be a positive number")?;
            let found = adaptive::tessellate(topology, values, names, &faces, tolerance)?;
            match output {
                ByPrecision::Single(output) => *output = found.narrow(),
                ByPrecision::Double(output) => *output = found,
            }
        }
    }
    Ok(())
}
