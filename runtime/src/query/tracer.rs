//! The public face of the index.

use super::index::hierarchy::{Detail, PieceIndex};
use super::ray::intersect::Wanted;
use super::types::{Closest, Hit, Ray};
use crate::error::Error;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::mesh::polygons::Mesh;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::patch::topology::Topology;
use crate::prepare::tables::Tables;
use crate::scheme::Scheme;
use crate::support::door::Input;
use crate::support::threads;
use alloc::vec;
use alloc::vec::Vec;

const RAYS_PER_JOB: usize = 1024;

/// An index for rays and closest points on a surface. It holds no tessellation, and works in `f64` whatever `T` is.
///
/// Results are within 1e-10 of the model's size, and no ray slips through a seam, crease or extraordinary vertex.
///
/// ```
/// use limitform::{Mesh, Ray, Scheme, Tracer};
/// let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let tracer = Tracer::new(&mesh, Scheme::Loop, &[[0.0; 3], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]])?;
/// let hit = tracer.nearest_hit(Ray::new([0.0; 3], [1.0, 1.0, 1.0]))?.expect("it is aimed at the middle");
/// assert!((hit.t - 0.8f64).abs() < 1e-10);
/// assert!(tracer.signed_distance([1.0, 1.0, 1.0])? < 0.0);
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tracer<T> {
    index: PieceIndex,
    precision: core::marker::PhantomData<T>,
}

impl<T: Real> Tracer<T> {
    /// Indexes a surface, with the shipped tables. For a solid, give it
    /// [`SolidMesh::boundary`](crate::SolidMesh::boundary).
    ///
    /// # Errors
    /// As for [`Surface::new`](crate::Surface::new).
    pub fn new(mesh: &Mesh, scheme: Scheme, points: &[[T; 3]]) -> Result<Self, Error> {
        Self::with_tables(mesh, scheme, &Tables::shipped(), points)
    }

    /// Indexes a surface, with a choice of tables.
    ///
    /// # Errors
    /// As for [`Surface::new`](crate::Surface::new).
    pub fn with_tables(mesh: &Mesh, scheme: Scheme, tables: &Tables, points: &[[T; 3]]) -> Result<Self, Error> {
        Self::from_topology(Topology::with_tables(mesh, scheme, tables)?, points)
    }

    /// Indexes a prepared mesh with these control points.
    ///
    /// # Errors
    /// As for [`Surface::from_topology`](crate::Surface::from_topology).
    pub fn from_topology(topology: Topology<f64>, points: &[[T; 3]]) -> Result<Self, Error> {
        let is_visible = |topology: &PreparedMesh, face: usize| !topology.is_hole(face);
        let (index, _) = PieceIndex::new(topology.mesh, &Input::new(points), Detail::Rings, &is_visible)?;
        Ok(Tracer { index, precision: core::marker::PhantomData })
    }

    /// Moves the control points, in a fraction of the time that a new index takes. Results are as accurate as a new
    /// one's, but queries slow down if parts that were near each other move far apart.
    ///
    /// # Errors
    /// As for [`Surface::set_values`](crate::Surface::set_values). Points that are refused change nothing.
    pub fn refit(&mut self, points: &[[T; 3]]) -> Result<(), Error> {
        self.index.refit(&Input::new(points))
    }

    /// The lowest and highest corner of a box that holds the surface closely.
    pub fn bounds(&self) -> [[T; 3]; 2] {
        self.index.bounds.each(|corner| self.index.restore(corner).each(T::of))
    }

    /// The first hit within the ray's range.
    ///
    /// # Errors
    /// If the ray is not finite or has no direction, or with [`Error::Unresolved`] on a degenerate surface.
    pub fn nearest_hit(&self, ray: Ray<T>) -> Result<Option<Hit<T>>, Error> {
        self.hit(ray, Wanted::Nearest)
    }

    /// Some hit within the ray's range, which is quicker to find than the first. For shadows and visibility.
    ///
    /// # Errors
    /// As for [`Tracer::nearest_hit`].
    pub fn any_hit(&self, ray: Ray<T>) -> Result<Option<Hit<T>>, Error> {
        self.hit(ray, Wanted::Any)
    }

    #[inline]
    fn hit(&self, ray: Ray<T>, wanted: Wanted<'_>) -> Result<Option<Hit<T>>, Error> {
        Ok(self.index.hit(ray.wide(), wanted)?.map(Hit::narrow))
    }

    /// Every hit within the ray's range, in order. Hits that coincide count once for each way that the ray passes, in
    /// or out. Where it runs within the surface, a few points stand for the rest.
    ///
    /// # Errors
    /// As for [`Tracer::nearest_hit`].
    pub fn all_hits(&self, ray: Ray<T>) -> Result<Vec<Hit<T>>, Error> {
        Ok(self.index.all_hits(ray.wide())?.into_iter().map(Hit::narrow).collect())
    }

    /// [`Tracer::nearest_hit`] for many rays, with the same results. It overlaps their waits for memory, and under
    /// the `parallel` feature uses rayon's threads.
    ///
    /// # Errors
    /// If the lengths differ or a ray is bad, and then nothing is written, or as for [`Tracer::nearest_hit`].
    pub fn nearest_hit_batch(&self, rays: &[Ray<T>], hits: &mut [Option<Hit<T>>]) -> Result<(), Error> {
        Error::check_length("hits", rays.len(), hits.len())?;
        rays.iter().try_for_each(|ray| ray.wide().check())?;
        threads::in_chunks(rays, hits, RAYS_PER_JOB, |rays, hits| {
            let rays: Vec<Ray<f64>> = rays.iter().map(|ray| ray.wide()).collect();
            let mut found = vec![None; rays.len()];
            self.index.nearest_hits(&rays, &mut found)?;
            hits.iter_mut().zip(found).for_each(|(hit, found)| *hit = found.map(Hit::narrow));
            Ok(())
        })
    }

    /// The closest point of the surface.
    ///
    /// # Errors
    /// If the point is not finite, or with [`Error::Unresolved`] on a degenerate surface.
    pub fn closest(&self, point: [T; 3]) -> Result<Closest<T>, Error> {
        self.index.closest(point.each(T::wide), f64::INFINITY)?.map(Closest::narrow).ok_or(Error::Overflow)
    }

    /// The closest point of the surface, unless it is farther than `radius`. A small radius saves most of the search.
    ///
    /// # Errors
    /// As for [`Tracer::closest`], or if the radius is negative or not a number. It may be infinite.
    pub fn closest_within(&self, point: [T; 3], radius: T) -> Result<Option<Closest<T>>, Error> {
        Ok(self.index.closest(point.each(T::wide), radius.wide())?.map(Closest::narrow))
    }

    /// [`Tracer::closest_within`] for many points, with the same results. It takes them in an order that suits the
    /// cache, and under the `parallel` feature on rayon's threads.
    ///
    /// # Errors
    /// If the lengths differ or an argument is bad, and then nothing is written, or as for [`Tracer::closest`].
    pub fn closest_batch(&self, points: &[[T; 3]], radius: T, found: &mut [Option<Closest<T>>]) -> Result<(), Error> {
        Error::check_length("results", points.len(), found.len())?;
        self.index.closest_to_all(&Input::new(points), radius.wide(), &mut |place, closest| {
            found[place] = closest.map(Closest::narrow)
        })
    }

    /// How many times a closed surface wraps round a point: 1 in a body, 0 outside it or in a cavity, and 2 where two
    /// parts overlap. A point is *inside* where this is positive. On the surface it is that of either side.
    ///
    /// # Errors
    /// If the surface is open, or the point is not finite.
    pub fn winding_number(&self, point: [T; 3]) -> Result<i32, Error> {
        self.index.topology.check_closed()?;
        self.index.winding_number(point.each(T::wide))
    }

    /// The ranges of `t` where a ray is inside a closed surface, in order. Where the ray grazes the surface they are
    /// those of a ray less than 1e-7 of the model's size beside it.
    #[doc = example!(tracer,
        "let spans = tracer.inside_spans(Ray::new([0.3, 0.4, -1.0], [0.0, 0.0, 1.0]))?;",
        "assert!(matches!(spans[..], [[from, to]] if (to - from - 1.0).abs() < 1e-10));"
    )]
    ///
    /// # Errors
    /// If the surface is open, or the ray is not finite or has no direction.
    pub fn inside_spans(&self, ray: Ray<T>) -> Result<Vec<[T; 2]>, Error> {
        self.index.topology.check_closed()?;
        Ok(self.index.inside_spans(ray.wide())?.into_iter().map(|[from, to]| [T::of(from), T::of(to)]).collect())
    }

    /// The distance to a closed surface: negative inside, positive outside.
    ///
    /// # Errors
    /// If the surface is open, or as for [`Tracer::closest`].
    pub fn signed_distance(&self, point: [T; 3]) -> Result<T, Error> {
        self.index.topology.check_closed()?;
        self.closest(point).map(|closest| closest.signed_distance.unwrap_or(closest.distance))
    }
}
