//! What goes into a ray or closest-point query, and what comes out.

use crate::error::Error;
use crate::eval::surface::sample::Location;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::vector::add_scaled;

/// The points `origin + t · direction` for `t` in a range.
#[doc = example!(tracer,
    "let ray = Ray::new([0.3, 0.4, -1.0], [0.0, 0.0, 1.0]);",
    "assert!(tracer.any_hit(ray)?.is_some() && tracer.any_hit(ray.within(0.0, 0.5))?.is_none());"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

    /// The point at `t` = 0.
    pub fn origin(&self) -> [T; 3] {
        self.origin
    }

    /// The direction, as it was given.
    pub fn direction(&self) -> [T; 3] {
        self.direction
    }

    /// The least and greatest `t`.
    pub fn range(&self) -> [T; 2] {
        self.range
    }

    /// The point at some `t`.
    pub fn at(&self, t: T) -> [T; 3] {
        add_scaled(self.origin, t, self.direction)
    }

    #[inline(always)]
    pub(super) fn check(&self) -> Result<(), Error> {
        let is_finite = self.origin.iter().chain(&self.direction).all(|x| x.is_finite());
        Error::require(
            is_finite && self.direction != [T::ZERO; 3] && !self.range.iter().any(|t| t.wide().is_nan()),
            "a ray needs a finite origin, and a finite direction that is not zero",
        )
    }

    pub(super) fn wide(self) -> Ray<f64> {
        let Ray { origin, direction, range } = self;
        Ray { origin: origin.each(T::wide), direction: direction.each(T::wide), range: range.each(T::wide) }
    }
}

/// Where a ray meets the surface.
#[doc = example!(tracer,
    "let hits = tracer.all_hits(Ray::new([0.3, 0.4, -1.0], [0.0, 0.0, 1.0]))?;",
    "assert!(hits.len() == 2 && (hits[1].t - 2.0).abs() < 1e-10 && hits[1].location.face == 1);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
#[doc = example!(tracer, "assert!((tracer.closest([0.3, 0.4, 0.9])?.signed_distance.unwrap() + 0.1).abs() < 1e-10);")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Closest<T> {
    /// How far away it is. Never negative.
    pub distance: T,
    /// The distance, negative where [`Tracer::winding_number`](crate::Tracer::winding_number) is positive. An open
    /// surface has none.
    pub signed_distance: Option<T>,
    /// Inside its domain.
    pub location: Location<T>,
    /// The point.
    pub position: [T; 3],
    /// The outward unit normal.
    pub normal: [T; 3],
}

impl Hit<f64> {
    #[inline]
    pub(super) fn narrow<T: Real>(self) -> Hit<T> {
        let Hit { t, location, position, normal } = self;
        Hit { t: T::of(t), location: location.narrow(), position: position.each(T::of), normal: normal.each(T::of) }
    }
}

impl Closest<f64> {
    pub(super) fn narrow<T: Real>(self) -> Closest<T> {
        Closest {
            distance: T::of(self.distance),
            signed_distance: self.signed_distance.map(T::of),
            location: self.location.narrow(),
            position: self.position.each(T::of),
            normal: self.normal.each(T::of),
        }
    }
}
