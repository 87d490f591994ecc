//! What goes into an evaluation of a solid, and what comes out.

use crate::error::Error;
use crate::eval::sample::{FromJet, Limit, from_jet};
use crate::math::array::{Each, from_fn};
use crate::math::real::Real;
use crate::math::vector::{combine, cross, dot, extent, inverse, scale, xyz};

/// A point of a solid's parameter space.
///
/// A hexahedron has its vertices at 000, 100, 110, 010, 001, 101, 111 and 011. A tetrahedron or prism has a unit cube
/// per `corner`, with 000 at that vertex and 111 at the centre; `u`, `v` and `w` lead to the midpoints of these edges:
///
/// | corner | 0 | 1 | 2 | 3 | 4 | 5 |
/// |---|---|---|---|---|---|---|
/// | tetrahedron | 1, 2, 3 | 2, 0, 3 | 0, 1, 3 | 0, 2, 1 | | |
/// | prism | 1, 2, 3 | 2, 0, 4 | 0, 1, 5 | 5, 4, 0 | 3, 5, 1 | 4, 3, 2 |
#[doc = example!(solid, "assert!((solid.value(SolidLocation::new(0, [0.5; 3]))?[3] - 1.5).abs() < 1e-15);")]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SolidLocation<T> {
    /// The cell.
    pub cell: u32,
    /// The parameter domain within the cell: 0 in a hexahedron.
    pub corner: u32,
    /// `u`, `v` and `w`.
    pub at: [T; 3],
}

impl<T> SolidLocation<T> {
    /// A point of a hexahedron, or of corner 0 of another cell.
    pub const fn new(cell: u32, at: [T; 3]) -> Self {
        SolidLocation { cell, corner: 0, at }
    }

    /// A point of a tetrahedron or prism.
    pub const fn in_corner(cell: u32, corner: u32, at: [T; 3]) -> Self {
        SolidLocation { cell, corner, at }
    }
}

/// A value and its first derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "[T; N]: serde::Serialize", deserialize = "[T; N]: serde::Deserialize<'de>"))
)]
#[doc = example!(solid, "assert!(solid.jet(SolidLocation::new(0, [0.5; 3]))?.determinant() > 0.0);")]
#[non_exhaustive]
#[repr(C)]
pub struct SolidJet<T, const N: usize> {
    /// The position and any fields.
    pub value: [T; N],
    /// The derivatives by `u`, `v` and `w`: the Jacobian's columns.
    pub first: [[T; N]; 3],
}

/// A value and its first and second derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "[T; N]: serde::Serialize", deserialize = "[T; N]: serde::Deserialize<'de>"))
)]
#[doc = example!(solid,
    "let second = solid.second_jet(SolidLocation::new(0, [0.2, 0.3, 0.6]))?.second;",
    "assert_eq!(second[0][1], second[1][0]);"
)]
#[non_exhaustive]
#[repr(C)]
pub struct SolidSecondJet<T, const N: usize> {
    /// The position and any fields.
    pub value: [T; N],
    /// The derivatives by `u`, `v` and `w`: the Jacobian's columns.
    pub first: [[T; N]; 3],
    /// The derivatives by each pair of parameters. It is symmetric.
    pub second: [[[T; N]; 3]; 3],
}

impl<T: Real, const N: usize> SolidJet<T, N> {
    /// The determinant of the Jacobian of the first three channels.
    #[inline]
    pub fn determinant(&self) -> T {
        let [u, v, w] = self.first.each(xyz);
        dot(u, cross(v, w))
    }

    /// The gradient of each channel in space, where the first three channels are the position. There is none where the
    /// Jacobian is singular.
    #[doc = example!(solid,
        "let [x, y, z] = solid.jet(SolidLocation::new(0, [0.2, 0.5, 0.7]))?.gradient().unwrap()[3];",
        "assert!((x - 1.0).abs() + y.abs() + z.abs() < 1e-14);"
    )]
    pub fn gradient(&self) -> Option<[[T; 3]; N]> {
        // Each column is brought to unit size, since near an extraordinary edge they differ by any factor.
        let units = self.first.each(|column| T::exp2i(-extent(&[xyz(column)]).exponent()));
        let columns = [0, 1, 2].each(|i| scale(self.first[i], units[i]));
        let rows = inverse(columns.each(xyz));
        let gradient = from_fn(|channel| combine(&columns.each(|column| column[channel]), &rows));
        let [u, v, w] = columns.each(xyz);
        (dot(u, cross(v, w)).abs() > T::EPSILON && gradient.as_flattened().iter().all(|x| x.is_finite()))
            .then_some(gradient)
    }
}

from_jet!(SolidJet, 4, [value, u, v, w] => { value, first: [u, v, w] });
from_jet!(SolidSecondJet, 13, [value, u, v, w, uu, vv, ww, vw, uw, uv] => {
    value,
    first: [u, v, w],
    second: [[uu, uv, uw], [uv, vv, vw], [uw, vw, ww]],
});

/// What a solid can evaluate into: `[T; N]`, [`SolidJet`] or [`SolidSecondJet`]. This trait is sealed.
#[doc = example!(solid,
    "let (at, mut jets) = (SolidLocation::new(0, [0.3; 3]), [SolidJet::default()]);",
    "solid.evaluate_batch(&[at], &mut jets)?;",
    "assert_eq!(jets[0], solid.jet(at)?);"
)]
pub trait SolidSample<T: Real, const N: usize>: FromJet<T, N> {}

impl<T: Real, const N: usize> SolidSample<T, N> for [T; N] {}
impl<T: Real, const N: usize> SolidSample<T, N> for SolidJet<T, N> {}
impl<T: Real, const N: usize> SolidSample<T, N> for SolidSecondJet<T, N> {}
