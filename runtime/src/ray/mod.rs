//! Ray hits, closest points and signed distance, on the limit itself.

mod closest;
mod index;
mod intersect;
pub mod net;
mod orient;
mod region;
mod slabs;
mod survey;
mod winding;

pub use orient::Orientation;

use crate::real::Float;
use crate::vector::{add_scaled, extent, length, scale, sub};
use crate::{Error, Location, Mesh, Real, Scheme, Tables, Topology};
use alloc::vec::Vec;
use index::{Detail, PieceIndex};
use intersect::{Search, Wanted};

/// A piece this small, at unit size, counts as a point.
const TINY: f64 = 1e-12;
/// What results are promised to be within, at unit size.
const ACCURACY: f64 = 1e-10;
/// The most nets that a query looks at in one piece before it gives up with an error.
const BUDGET: usize = 2_000_000;

/// The points `origin + t · direction` for `t` in a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray<T> {
    origin: [T; 3],
    direction: [T; 3],
    range: [T; 2],
}

impl<T: Real> Ray<T> {
    /// The ray for every `t ≥ 0`. The direction may have any length but zero.
    pub fn new(origin: [T; 3], direction: [T; 3]) -> Self {
        Ray { origin, direction, range: [T::ZERO, T::MAX] }
    }

    /// The same line for `t` from `near` to `far`. Either may be negative or infinite.
    pub fn within(self, near: T, far: T) -> Self {
        Ray { range: [near, far], ..self }
    }

    fn wide(self) -> Ray<f64> {
        let Ray { origin, direction, range } = self;
        Ray { origin: origin.map(T::wide), direction: direction.map(T::wide), range: range.map(T::wide) }
    }
}

/// Where a ray meets the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit<T> {
    /// In units of the ray's direction.
    pub t: T,
    /// Inside its domain.
    pub location: Location<T>,
    /// The point.
    pub position: [T; 3],
    /// The outward unit normal, whichever side the ray came from.
    pub normal: [T; 3],
}

/// The point of the surface that is closest to another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Closest<T> {
    /// How far away it is. Never negative.
    pub distance: T,
    /// The distance, negative where [`Tracer::winding_number`] is positive. An open surface has none.
    pub signed_distance: Option<T>,
    /// Inside its domain.
    pub location: Location<T>,
    /// The point.
    pub position: [T; 3],
    /// The outward unit normal.
    pub normal: [T; 3],
}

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

impl<T: Real> Tracer<T> {
    /// Indexes a surface, with the shipped tables. For a solid, give it [`SolidMesh::boundary`](crate::SolidMesh::boundary).
    pub fn new(mesh: &Mesh, scheme: Scheme, points: &[[T; 3]]) -> Result<Self, Error> {
        Self::with_tables(mesh, scheme, &Tables::shipped(), points)
    }

    /// Indexes a surface, with a choice of tables.
    pub fn with_tables(mesh: &Mesh, scheme: Scheme, tables: &Tables, points: &[[T; 3]]) -> Result<Self, Error> {
        let points: Vec<[f64; 3]> = points.iter().map(|point| point.map(T::wide)).collect();
        let topology = Topology::with_tables(mesh, scheme, tables)?;
        let (index, _) = PieceIndex::new(topology, &points, Detail::Rings, |_| true)?;
        Ok(Tracer { index, precision: core::marker::PhantomData })
    }

    /// The lowest and highest corner of a box that holds the surface closely.
    pub fn bounds(&self) -> [[T; 3]; 2] {
        self.index.bounds.map(|corner| self.index.restore(corner).map(T::of))
    }

    /// The first hit within the ray's range.
    pub fn nearest_hit(&self, ray: Ray<T>) -> Result<Option<Hit<T>>, Error> {
        self.hit(ray, false)
    }

    /// Some hit within the ray's range, which is quicker to find than the first. For shadows and visibility.
    pub fn any_hit(&self, ray: Ray<T>) -> Result<Option<Hit<T>>, Error> {
        self.hit(ray, true)
    }

    #[inline]
    fn hit(&self, ray: Ray<T>, any: bool) -> Result<Option<Hit<T>>, Error> {
        Ok(self.index.hit(ray.wide(), any)?.map(|Hit { t, location, position, normal }| Hit {
            t: T::of(t),
            location: narrow(location),
            position: position.map(T::of),
            normal: normal.map(T::of),
        }))
    }

    /// The closest point of the surface.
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
        let [near, far] = ray.range.map(T::wide);
        let line = self.index.line(ray.wide())?;
        let spans = winding::inside_spans(&self.index.crossings_along(line.start, line.heading)?);
        let clipped = spans.into_iter().map(|[from, to]| [(from / line.speed).max(near), (to / line.speed).min(far)]);
        Ok(clipped.filter(|[from, to]| from < to).map(|span| span.map(T::of)).collect())
    }

    /// The distance to a closed surface: negative inside, positive outside.
    pub fn signed_distance(&self, point: [T; 3]) -> Result<T, Error> {
        self.index.topology.check_closed()?;
        self.closest(point).map(|closest| closest.signed_distance.unwrap_or(closest.distance))
    }
}

/// A ray at unit size. Its `t` becomes the distance `t · speed` along the unit vector `heading`.
struct Line {
    start: [f64; 3],
    heading: [f64; 3],
    speed: f64,
}

impl PieceIndex {
    fn restore(&self, point: [f64; 3]) -> [f64; 3] {
        add_scaled(self.origin, f64::exp2i(-self.unit.exponent()), point)
    }

    #[inline(always)]
    fn line(&self, Ray { origin, direction, range: [near, far] }: Ray<f64>) -> Result<Line, Error> {
        let finite = origin.iter().chain(&direction).all(|x| x.is_finite()) && !near.is_nan() && !far.is_nan();
        Error::require(
            finite && direction != [0.0; 3],
            "a ray needs a finite origin, and a finite direction that is not zero",
        )?;
        let exponent = extent(&[direction]).exponent().clamp(-1022, 1022);
        let shrink = f64::exp2i(-exponent);
        let (start, norm) = (scale(sub(origin, self.origin), self.unit), length(scale(direction, shrink)));
        let (heading, speed) = (scale(scale(direction, shrink), 1.0 / norm), norm * self.unit * f64::exp2i(exponent));
        Ok(Line { start, heading, speed })
    }

    /// The part of a range of distances that lies in the model's box. Starting there keeps the digits of a ray from far
    /// away.
    #[inline(always)]
    fn clip(&self, start: [f64; 3], heading: [f64; 3], [mut enter, mut leave]: [f64; 2]) -> Option<[f64; 2]> {
        for axis in 0..3 {
            let inverse = 1.0 / heading[axis];
            let [a, b] =
                [self.bounds[0][axis] - 1e-6, self.bounds[1][axis] + 1e-6].map(|plane| (plane - start[axis]) * inverse);
            (enter, leave) = (Float::max(Float::min(a, b), enter), Float::min(Float::max(a, b), leave));
        }
        (enter <= leave && enter.is_finite()).then_some([enter, leave])
    }

    fn hit(&self, ray: Ray<f64>, any: bool) -> Result<Option<Hit<f64>>, Error> {
        let Line { start, heading, speed } = self.line(ray)?;
        let Some([enter, leave]) = self.clip(start, heading, ray.range.map(|t| t * speed)) else { return Ok(None) };
        let start = add_scaled(start, enter, heading);
        let search = Search::new(self, start, heading, leave - enter, if any { Wanted::Any } else { Wanted::Nearest });
        let found = f64::vectorised(search).map_err(|piece| Error::Unresolved { face: self.face(piece) })?;
        let Some(found) = found else { return Ok(None) };
        let location = self.location(found.piece, found.at);
        let normal = match found.normal {
            Some(normal) => scale(normal, 1.0 / length(normal)),
            None => self.topology.view(&self.values).normal(location)?,
        };
        let (t, position) =
            ((enter + found.distance) / speed, self.restore(add_scaled(start, found.distance, heading)));
        if t.is_finite() { Ok(Some(Hit { t, location, position, normal })) } else { Err(Error::Overflow) }
    }

    fn closest(&self, point: [f64; 3]) -> Result<Closest<f64>, Error> {
        Error::require(point.iter().all(|x| x.is_finite()), "a point's coordinates must be finite numbers")?;
        // From beyond 1e15 sizes away rounding hides the model's shape, so come that near first.
        let offset = sub(point, self.origin);
        let pull = (1e15 / extent(&[offset])).min(self.unit);
        let nearest = closest::Nearest::new(self, scale(offset, pull));
        if let Some(piece) = nearest.abandoned {
            return Err(Error::Unresolved { face: self.face(piece) });
        }
        let (location, view) = (self.location(nearest.piece, nearest.at), self.topology.view(&self.values));
        let [position] = view.evaluate(location)?;
        let (distance, position, normal) = (nearest.distance / pull, self.restore(position), view.normal(location)?);
        let inside =
            self.topology.is_closed().then(|| self.winding_number(point).map(|winding| winding > 0)).transpose()?;
        Ok(Closest {
            distance,
            signed_distance: inside.map(|inside| if inside { -distance } else { distance }),
            location,
            position,
            normal,
        })
    }

    fn winding_number(&self, point: [f64; 3]) -> Result<i32, Error> {
        Error::require(point.iter().all(|x| x.is_finite()), "a point's coordinates must be finite numbers")?;
        let point = scale(sub(point, self.origin), self.unit);
        if (0..3).any(|axis| point[axis] < self.bounds[0][axis] || point[axis] > self.bounds[1][axis]) {
            return Ok(0);
        }
        Ok(self.crossings_from(point)?.iter().map(|crossing| crossing.sign).sum())
    }
}
