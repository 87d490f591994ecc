//! Conversions to and from mint's types, which glam, nalgebra, cgmath and others convert to in turn.

use super::types::{Closest, Hit, Ray};
use crate::eval::surface::mass::{MassProperties, PrincipalAxes};
use crate::eval::surface::sample::Jet;
use crate::math::real::Real;
use alloc::vec::Vec;
use mint::{ColumnMatrix3, Point3, Vector3};

/// Control points from those of any library that mint knows.
pub fn points_from_mint<T>(points: impl IntoIterator<Item = impl Into<Point3<T>>>) -> Vec<[T; 3]> {
    points.into_iter().map(|point| point.into().into()).collect()
}

/// From its origin and direction.
impl<T: Real> From<(Point3<T>, Vector3<T>)> for Ray<T> {
    fn from((origin, direction): (Point3<T>, Vector3<T>)) -> Self {
        Ray::new(origin.into(), direction.into())
    }
}

/// The position and the normal.
impl<T: Real> From<Hit<T>> for (Point3<T>, Vector3<T>) {
    fn from(hit: Hit<T>) -> Self {
        (hit.position.into(), hit.normal.into())
    }
}

/// The position and the normal.
impl<T: Real> From<Closest<T>> for (Point3<T>, Vector3<T>) {
    fn from(closest: Closest<T>) -> Self {
        (closest.position.into(), closest.normal.into())
    }
}

/// The position and the two tangents.
impl<T: Real> From<Jet<T, 3>> for (Point3<T>, Vector3<T>, Vector3<T>) {
    fn from(jet: Jet<T, 3>) -> Self {
        (jet.position.into(), jet.du.into(), jet.dv.into())
    }
}

/// The volume, the centroid and the inertia tensor.
impl<T: Real> From<MassProperties<T>> for (T, Point3<T>, ColumnMatrix3<T>) {
    fn from(body: MassProperties<T>) -> Self {
        (body.volume, body.centroid.into(), body.inertia.into())
    }
}

/// The rotation from the principal frame to the model's.
impl<T: Real> From<PrincipalAxes<T>> for ColumnMatrix3<T> {
    fn from(frame: PrincipalAxes<T>) -> Self {
        frame.axes.into()
    }
}
