//! The public face of the index.

use super::closest::Nearest;
use super::index::{Detail, PieceIndex};
use super::intersect::{Search, Wanted};
use super::line::Line;
use super::types::{Closest, Hit, Ray};
use super::winding::inside_spans;
use crate::error::Error;
use crate::eval::sample::Limit;
use crate::eval::surface::sample::Location;
use crate::math::real::{Float, Real};
use crate::math::vector::{add_scaled, extent, length, scale, sub};
use crate::mesh::polygons::Mesh;
use crate::prepare::tables::Tables;
use crate::scheme::Scheme;
use crate::surface::topology::Topology;
use alloc::vec::Vec;

/// From beyond this many sizes away rounding hides the model's shape, so a closest-point query comes that near first.
const FARTHEST: f64 = 1e15;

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

fn narrow<T: Real>(Location { face, corner, u, v }: Location<f64>) -> Location<T> {
    Location { face, corner, u: T::of(u), v: T::of(v) }
}

fn check_finite(point: [f64; 3]) -> Result<(), Error> {
    Error::require(point.iter().all(|x| x.is_finite()), "a point's coordinates must be finite numbers")
}

impl<T: Real> Tracer<T> {
    /// Indexes a surface, with the shipped tables. For a solid, give it [`SolidMesh::boundary`](crate::SolidMesh::boundary).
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

    /// Indexes a prepared mesh with these control points. For the frames of an animation, give each a clone.
    ///
    /// # Errors
    /// As for [`Surface::from_topology`](crate::Surface::from_topology).
    pub fn from_topology(topology: Topology<f64>, points: &[[T; 3]]) -> Result<Self, Error> {
        let points: Vec<[f64; 3]> = points.iter().map(|point| point.map(T::wide)).collect();
        let (index, _) = PieceIndex::new(topology, &points, Detail::Rings, |topology, face| !topology.is_hole(face))?;
        Ok(Tracer { index, precision: core::marker::PhantomData })
    }

    /// The lowest and highest corner of a box that holds the surface closely.
    pub fn bounds(&self) -> [[T; 3]; 2] {
        self.index.bounds.map(|corner| self.index.restore(corner).map(T::of))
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
        Ok(self.index.hit(ray.wide(), wanted)?.map(|Hit { t, location, position, normal }| Hit {
            t: T::of(t),
            location: narrow(location),
            position: position.map(T::of),
            normal: normal.map(T::of),
        }))
    }

    /// The closest point of the surface.
    ///
    /// # Errors
    /// If the point is not finite, or with [`Error::Unresolved`] on a degenerate surface.
    pub fn closest(&self, point: [T; 3]) -> Result<Closest<T>, Error> {
        let Closest { distance, signed_distance, location, position, normal } =
            self.index.closest(point.map(T::wide))?;
        Ok(Closest {
            distance: T::of(distance),
            signed_distance: signed_distance.map(T::of),
            location: narrow(location),
            position: position.map(T::of),
            normal: normal.map(T::of),
        })
    }

    /// How many times a closed surface wraps round a point: 1 in a body, 0 outside it or in a cavity, and 2 where two
    /// parts overlap. A point is *inside* where this is positive. On the surface it is that of either side.
    ///
    /// # Errors
    /// If the surface is open, or the point is not finite.
    pub fn winding_number(&self, point: [T; 3]) -> Result<i32, Error> {
        self.index.topology.check_closed()?;
        self.index.winding_number(point.map(T::wide))
    }

    /// The ranges of `t` where a ray is inside a closed surface, in order. Where the ray grazes the surface they are
    /// those of a ray less than 1e-7 of the model's size beside it.
    ///
    /// # Errors
    /// If the surface is open, or the ray is not finite or has no direction.
    pub fn inside_spans(&self, ray: Ray<T>) -> Result<Vec<[T; 2]>, Error> {
        self.index.topology.check_closed()?;
        let [near, far] = ray.range().map(T::wide);
        let line = self.index.line(ray.wide())?;
        let spans = inside_spans(&self.index.crossings_along(line.start, line.heading)?);
        let clipped = spans.into_iter().map(|[from, to]| [(from / line.speed).max(near), (to / line.speed).min(far)]);
        Ok(clipped.filter(|[from, to]| from < to).map(|span| span.map(T::of)).collect())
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

impl PieceIndex {
    fn hit(&self, ray: Ray<f64>, wanted: Wanted<'_>) -> Result<Option<Hit<f64>>, Error> {
        let Line { start, heading, speed } = self.line(ray)?;
        let Some([enter, leave]) = self.clip(start, heading, ray.range().map(|t| t * speed)) else { return Ok(None) };
        let start = add_scaled(start, enter, heading);
        let search = Search::new(self, start, heading, leave - enter, wanted);
        let Some(found) = f64::vectorised(search).map_err(|piece| self.unresolved(piece))? else { return Ok(None) };

        let location = self.location(found.piece, found.at);
        let normal = match found.normal {
            Some(normal) => scale(normal, 1.0 / length(normal)),
            None => self.topology.view(&self.values).normal(location)?,
        };
        let position = self.restore(add_scaled(start, found.distance, heading));
        let t = (enter + found.distance) / speed;
        if t.is_finite() { Ok(Some(Hit { t, location, position, normal })) } else { Err(Error::Overflow) }
    }

    fn closest(&self, point: [f64; 3]) -> Result<Closest<f64>, Error> {
        check_finite(point)?;
        let offset = sub(point, self.origin);
        let pull = (FARTHEST / extent(&[offset])).min(self.unit);
        let nearest = Nearest::new(self, scale(offset, pull));
        if let Some(piece) = nearest.abandoned {
            return Err(self.unresolved(piece));
        }

        let view = self.topology.view(&self.values);
        let location = self.location(nearest.piece, nearest.at);
        let [position] = view.evaluate(location)?;
        let distance = nearest.distance / pull;
        let winding = self.topology.is_closed().then(|| self.winding_number(point)).transpose()?;
        let signed_distance = winding.map(|winding| if winding > 0 { -distance } else { distance });
        Ok(Closest {
            distance,
            signed_distance,
            location,
            position: self.restore(position),
            normal: view.normal(location)?,
        })
    }

    fn winding_number(&self, point: [f64; 3]) -> Result<i32, Error> {
        check_finite(point)?;
        let point = scale(sub(point, self.origin), self.unit);
        if (0..3).any(|axis| point[axis] < self.bounds[0][axis] || point[axis] > self.bounds[1][axis]) {
            return Ok(0);
        }
        Ok(self.crossings_from(point)?.iter().map(|crossing| crossing.sign).sum())
    }
}
