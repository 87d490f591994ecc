//! The public face of a prepared mesh: what fitting, simulation and repeated measuring need.

use super::prepared_mesh::PreparedMesh;
use crate::error::Error;
use crate::eval::surface::lineage::Role;
use crate::eval::surface::sample::Location;
use crate::math::precision::{ByPrecision, Generic};
use crate::math::real::Real;
use crate::mesh::polygons::Mesh;
use crate::prepare::tables::{ClassUse, Tables};
use crate::scheme::Scheme;
use crate::scheme::base::domain::Domain;
use crate::support::lazy::Counted;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::slice::from_ref;

/// A mesh that is prepared for one scheme. It holds no control values, so it serves any number of shapes. Clones
/// share it, so a clone costs nothing.
///
/// ```
/// use limitform::{Mesh, Scheme, Topology};
/// let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let topology = Topology::new(&mesh, Scheme::Loop)?;
/// let volume = |size: f64| topology.volume(&[[0.0; 3], [size, 0.0, 0.0], [0.0, size, 0.0], [0.0, 0.0, size]]);
/// assert!((volume(2.0)? - 8.0 * volume(1.0)?).abs() < 1e-16);
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Topology<T: Real> {
    pub(crate) mesh: Counted<PreparedMesh>,
    precision: PhantomData<T>,
}

/// `&[Location<T>]`.
pub struct LocationSlices<'a>(PhantomData<&'a ()>);

impl<'a> Generic for LocationSlices<'a> {
    type In<T: 'static> = &'a [Location<T>];
}

/// Some of the user's locations.
pub type Locations<'a> = ByPrecision<LocationSlices<'a>>;

/// It takes some locations, and the place of the first of them among all.
pub type LocationUser<'a> = dyn FnMut(usize, &[Location<f64>]) -> Result<(), Error> + 'a;

impl PreparedMesh {
    /// Hands `work` some locations in `f64`, in as few runs as need no large copy.
    pub fn in_wide_runs(&self, locations: Locations<'_>, work: &mut LocationUser<'_>) -> Result<(), Error> {
        const RUN: usize = 2048;

        let singles = match locations {
            ByPrecision::Double(locations) => return work(0, locations),
            ByPrecision::Single(locations) => locations,
        };
        let mut wide = Vec::new();
        for (run, singles) in singles.chunks(RUN).enumerate() {
            wide.clear();
            wide.extend(singles.iter().map(|&location| self.widen(location)));
            work(run * RUN, &wide)?;
        }
        Ok(())
    }
}

impl<T: Real> Topology<T> {
    /// Prepares a mesh with the shipped tables.
    ///
    /// # Errors
    /// If the scheme has no rule for a face or feature, a crease has no edge, the faces wind against each other, all
    /// are holes, or the result would pass a [limit](crate::limits).
    pub fn new(mesh: &Mesh, scheme: Scheme) -> Result<Self, Error> {
        Self::with_tables(mesh, scheme, &Tables::shipped())
    }

    /// Prepares a mesh with a choice of tables.
    ///
    /// # Errors
    /// As for [`Topology::new`], or if a table does not fit its class.
    pub fn with_tables(mesh: &Mesh, scheme: Scheme, tables: &Tables) -> Result<Self, Error> {
        Ok(Topology { mesh: PreparedMesh::new(mesh, scheme, tables)?, precision: PhantomData })
    }

    /// The scheme that it was prepared for. A channel under [`ChannelRule::All`](crate::ChannelRule::All) is bilinear
    /// where all domains are squares, and Loop's where all are triangles.
    #[inline]
    pub fn scheme(&self) -> Scheme {
        self.mesh.scheme
    }

    /// The number of control values that it takes.
    pub fn vertex_count(&self) -> usize {
        self.mesh.vertex_count()
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.mesh.face_count()
    }

    /// The number of parameter domains of a face: 1 for a quad or a triangular domain, otherwise one per corner. It is
    /// 0 for a face that does not exist.
    pub fn domain_count(&self, face: usize) -> usize {
        self.mesh.domain_count(face)
    }

    /// Whether a face has one triangular domain. Otherwise its domains are squares, or it does not exist.
    pub fn has_triangular_domain(&self, face: usize) -> bool {
        self.domain_count(face) == 1 && self.mesh.domain_of(face) == Domain::Triangle
    }

    /// Whether it consists of polynomials, which all do but a Butterfly surface and a mix of quads and triangles.
    /// Otherwise [`LINKED_TOLERANCE`](crate::limits::LINKED_TOLERANCE) applies, and it has no
    /// [moments](Topology::moments).
    pub fn is_piecewise_polynomial(&self) -> bool {
        self.mesh.is_piecewise_polynomial()
    }

    /// Whether a face is a hole: one of [`Mesh::holes`], or one that the boundary rule hides.
    pub fn is_hole(&self, face: usize) -> bool {
        self.mesh.is_hole(face)
    }

    /// Whether the surface encloses a volume.
    pub fn is_closed(&self) -> bool {
        self.mesh.is_closed()
    }

    /// The classes that occur outside holes, and which path their patches take.
    pub fn classes(&self) -> Vec<ClassUse> {
        self.mesh.classes()
    }

    #[doc(hidden)]
    pub fn is_regular_at(&self, location: Location<T>) -> Result<bool, Error> {
        Ok(self.mesh.lineage[self.mesh.locate(self.widen(location))?.0.class.index()].role == Role::Polynomial)
    }

    /// The location of a vertex's limit, in the first face that uses it.
    ///
    /// # Errors
    /// If the vertex does not exist or no face uses it.
    pub fn vertex_location(&self, vertex: usize) -> Result<Location<T>, Error> {
        self.mesh.vertex_location(vertex).map(Location::narrow)
    }

    #[inline]
    pub(crate) fn widen(&self, location: Location<T>) -> Location<f64> {
        match T::by_precision::<LocationSlices<'_>>(from_ref(&location)) {
            ByPrecision::Single(location) => self.mesh.widen(location[0]),
            // Field by field, since a wider copy would wait for the stores that have just made it.
            ByPrecision::Double(_) => {
                Location::in_corner(location.face, location.corner, location.u.wide(), location.v.wide())
            }
        }
    }
}
