//! The steps from a mesh to its splines. Begin with `model.rs`.

use super::caps::Caps;
use super::fitting::{control_points, with_knots};
use super::output::{SplineFace, SplineShell, SplineSurface, Splines};
use super::rectangles::{Rectangle, pack};
use super::sewing::Sewing;
use super::spans::Limit;
use super::twins::{crossings, sewn};
use crate::error::{Error, limits};
use crate::math::array::Each;
use crate::mesh::edges::Sets;
use crate::mesh::parts::Part;
use crate::mesh::polygons::Mesh;
use crate::patch::topology::Topology;
use crate::prepare::tables::Tables;
use crate::refine::base::Base;
use crate::scheme::Scheme;
use crate::scheme::base::domain::Splitting;
use crate::support::door::Input;
use crate::support::lists::Groups;
use crate::support::{sort, threads};
use alloc::vec;
use alloc::vec::Vec;

/// Relative to the model's size, a finer tolerance would be lost in the rounding of the control points.
const FINEST_TOLERANCE: f64 = 1e-11;

const SCHEMES: &str = "only Catmull-Clark and bilinear surfaces can be written as splines";

fn is_spline(scheme: Scheme) -> bool {
    scheme.traits().is_cubic_b_spline || !scheme.traits().has_neighbourhood
}

/// Each rectangle's surface. Too many control points are refused before any is worked out.
fn surfaces(limit: &Limit<'_>, caps: &Caps, rectangles: &[Rectangle]) -> Result<Vec<SplineSurface>, Error> {
    let mut surfaces = threads::map(rectangles, |rectangle| Ok(with_knots(limit, caps, rectangle)))?;
    let count: u64 =
        surfaces.iter().map(|surface| surface.size().each(|count| count as u64).iter().product::<u64>()).sum();
    let bytes = count.saturating_mul(size_of::<[f64; 3]>() as u64);
    if bytes > limits::PREPARED_BYTES {
        return Err(Error::TooLarge {
            what: "bytes of spline control points",
            found: bytes,
            limit: limits::PREPARED_BYTES,
        });
    }

    let jobs: Vec<(&Rectangle, &SplineSurface)> = rectangles.iter().zip(&surfaces).collect();
    let nets = threads::map(&jobs, |(rectangle, surface)| {
        let points = control_points(limit, caps, rectangle, surface).ok_or(limit.topology.fault())?;
        if points.as_flattened().iter().all(|x| x.is_finite()) { Ok(points) } else { Err(Error::Overflow) }
    })?;
    surfaces.iter_mut().zip(nets).for_each(|(surface, points)| surface.points = points);
    Ok(surfaces)
}

/// The shells that some sets of faces make, with the volumes and bodies of the closed ones.
fn shells(
    limit: &Limit<'_>,
    points: &[[f64; 3]],
    (faces, edge_count): (&[SplineFace], usize),
    mut sets: Sets,
) -> Result<Vec<SplineShell>, Error> {
    let mut uses = vec![0u8; edge_count];
    faces.iter().flat_map(|face| &face.outline).for_each(|trim| uses[trim.edge] += 1);
    let names: Vec<u32> = (0..faces.len() as u32).map(|face| sets.find(face)).collect();
    let groups = Groups::<u32>::new(faces.len(), names.into_iter());

    let mut shells = Vec::new();
    let mut closed = Vec::new();
    let mut parts = Vec::new();
    for members in groups.iter().filter(|members| !members.is_empty()) {
        let own = || members.iter().map(|&face| &faces[face as usize]);
        if own().flat_map(|face| &face.outline).all(|trim| uses[trim.edge] == 2) {
            let mut sources: Vec<u32> = own().flat_map(|face| &face.sources).copied().collect();
            sort::ascending(&mut sources);
            sources.dedup();
            closed.push(shells.len());
            parts.push(Part { faces: sources, closed: true });
        }
        shells.push(SplineShell {
            faces: members.iter().map(|&face| face as usize).collect(),
            volume: None,
            body: None,
        });
    }

    let volumes = limit.topology.part_volumes(points, &mut parts.iter())?;
    let bodies = limit.mesh.bodies_round(limit.topology.scheme, points, &parts, &volumes)?;
    for ((&shell, volume), body) in closed.iter().zip(volumes).zip(bodies) {
        shells[shell].volume = Some(volume);
        shells[shell].body = body.map(|part| closed[part]);
    }
    Ok(shells)
}

impl Splines {
    /// Converts the limit of a mesh, to within a distance. For a solid, give its
    /// [boundary](crate::SolidMesh::boundary).
    ///
    /// # Errors
    /// As for [`Surface::new`](crate::Surface::new), if the scheme is another than Catmull-Clark or bilinear, or if the
    /// tolerance is below about 1e-11 of the model's size.
    pub fn new(mesh: &Mesh, scheme: Scheme, points: &[[f64; 3]], tolerance: f64) -> Result<Splines, Error> {
        Splines::with_tables(mesh, scheme, &Tables::shipped(), points, tolerance)
    }

    /// Converts the limit of a mesh, with a choice of tables.
    ///
    /// # Errors
    /// As for [`Splines::new`].
    pub fn with_tables(
        mesh: &Mesh,
        scheme: Scheme,
        tables: &Tables,
        points: &[[f64; 3]],
        tolerance: f64,
    ) -> Result<Splines, Error> {
        // A scheme that goes by the kind of each face may turn out to be one of the two.
        Error::require(is_spline(scheme) || scheme.splitting() == Splitting::ByFace, SCHEMES)?;
        Splines::from_topology(mesh, Topology::with_tables(mesh, scheme, tables)?, points, tolerance)
    }

    /// Converts the limit of a mesh that is prepared already.
    #[doc = example!(surface,
        "let splines = Splines::from_topology(&mesh, surface.topology().clone(), &points, 1e-4)?;",
        "assert!(splines.deviation <= 1e-4);"
    )]
    ///
    /// # Errors
    /// As for [`Splines::new`], or if the topology was prepared from other faces, creases, holes or options.
    pub fn from_topology(
        mesh: &Mesh,
        topology: Topology<f64>,
        points: &[[f64; 3]],
        tolerance: f64,
    ) -> Result<Splines, Error> {
        let topology = &*topology.mesh;
        let is_own = topology.fingerprint == mesh.fingerprint()
            && topology.fingerprint_of_features == mesh.fingerprint_of_features();
        Error::require(is_own, "the topology was prepared from another mesh")?;
        let base = Base::new(mesh, topology.scheme)?;
        Error::require(is_spline(base.scheme), SCHEMES)?;
        let limit = Limit { mesh, level: base.level, values: topology.refine(&Input::new(points))?, topology };
        let is_reachable = tolerance * limit.topology.unit_of(&limit.values) >= FINEST_TOLERANCE;
        Error::require(is_reachable, "the tolerance must be at least about 1e-11 of the model's size")?;

        let caps = Caps::new(&limit, tolerance)?;
        let twins = sewn(&limit);
        let rectangles = pack(&limit, crossings(&limit, &caps, &twins), caps.deepest_level());
        let mut sewing = Sewing::new(&limit, &caps, &twins, &rectangles);
        for (rectangle, surface) in rectangles.iter().zip(surfaces(&limit, &caps, &rectangles)?) {
            sewing.add_face(rectangle, surface);
        }

        let Sewing { vertices, edges, faces, shells: sets, angle, .. } = sewing;
        let shells = shells(&limit, points, (&faces, edges.len()), sets)?;
        Ok(Splines { vertices, edges, faces, shells, deviation: caps.deviation(), angle })
    }
}
