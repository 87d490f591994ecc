//! What goes into an evaluation of a surface, and what comes out.

use crate::error::Error;
use crate::eval::sample::{FromJet, Limit, from_jet};
use crate::math::real::Real;

/// A point of a surface's parameter space.
///
/// A quad has its vertices at (0, 0), (1, 0), (1, 1) and (0, 1), and a Loop triangle at (0, 0), (1, 0) and (0, 1). Any
/// other face has a unit square per `corner`, with (0, 0) at that vertex, `u` towards the next edge's midpoint and
/// (1, 1) at the centre. Parameters that are outside by rounding error only are clamped.
#[doc = example!(surface,
    "// The middle of the top face.",
    "let [x, y, z] = surface.position(Location::new(1, 0.5, 0.5))?;",
    "assert!((x - 0.5).abs() + (y - 0.5).abs() < 1e-15 && z > 0.9);"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Location<T> {
    /// The face.
    pub face: u32,
    /// The parameter domain within the face: 0 unless it has one per corner.
    pub corner: u32,
    /// The first parameter.
    pub u: T,
    /// The second parameter.
    pub v: T,
}

impl<T> Location<T> {
    /// A point of a quad or a Loop triangle, or of corner 0 of another face.
    pub const fn new(face: u32, u: T, v: T) -> Self {
        Location { face, corner: 0, u, v }
    }

    /// A point of a face that has one parameter domain per corner.
    pub const fn in_corner(face: u32, corner: u32, u: T, v: T) -> Self {
        Location { face, corner, u, v }
    }
}

/// A value and its first derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "[T; N]: serde::Serialize", deserialize = "[T; N]: serde::Deserialize<'de>"))
)]
#[doc = example!(surface,
    "let Jet { du, dv, .. } = surface.jet(Location::new(1, 0.5, 0.5))?;",
    "assert!(du[0] > 0.0 && dv[1] > 0.0);"
)]
#[non_exhaustive]
#[repr(C)]
pub struct Jet<T, const N: usize> {
    /// The value.
    pub position: [T; N],
    /// Its derivative by `u`.
    pub du: [T; N],
    /// Its derivative by `v`.
    pub dv: [T; N],
}

/// A value and its first and second derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "[T; N]: serde::Serialize", deserialize = "[T; N]: serde::Deserialize<'de>"))
)]
#[doc = example!(surface, "assert!(surface.second_jet(Location::new(1, 0.5, 0.5))?.duu[2] < 0.0);")]
#[non_exhaustive]
#[repr(C)]
pub struct SecondJet<T, const N: usize> {
    /// The value.
    pub position: [T; N],
    /// Its derivative by `u`.
    pub du: [T; N],
    /// Its derivative by `v`.
    pub dv: [T; N],
    /// Its second derivative by `u`.
    pub duu: [T; N],
    /// Its mixed derivative.
    pub duv: [T; N],
    /// Its second derivative by `v`.
    pub dvv: [T; N],
}

from_jet!(Jet, 3, [position, du, dv] => { position, du, dv });
from_jet!(SecondJet, 6, [position, du, dv, duu, duv, dvv] => { position, du, dv, duu, duv, dvv });

/// What a batch can evaluate into: `[T; N]`, [`Jet`] or [`SecondJet`]. This trait is sealed.
#[doc = example!(surface,
    "let (at, mut points, mut jets) = ([Location::new(1, 0.2, 0.7)], [[0.0; 3]], [Jet::default()]);",
    "surface.evaluate_batch(&at, &mut points)?;",
    "surface.evaluate_batch(&at, &mut jets)?;",
    "assert_eq!(points[0], jets[0].position);"
)]
pub trait Sample<T: Real, const N: usize>: FromJet<T, N> {}

impl<T: Real, const N: usize> Sample<T, N> for [T; N] {}
impl<T: Real, const N: usize> Sample<T, N> for Jet<T, N> {}
impl<T: Real, const N: usize> Sample<T, N> for SecondJet<T, N> {}

impl Location<f64> {
    #[inline]
    pub(crate) fn narrow<T: Real>(self) -> Location<T> {
        Location { face: self.face, corner: self.corner, u: T::of(self.u), v: T::of(self.v) }
    }
}
