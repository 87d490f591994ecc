//! What a tessellation gives.

use crate::eval::surface::sample::Location;
use crate::support::door::narrow_point;
use alloc::vec::Vec;

/// A vertex as one face of the control mesh sees it.
#[doc = example!(mesh,
    "// A corner of a bilinear cube has a normal for each of its three faces.",
    "let flat = Tessellation::new(&mesh, Scheme::Bilinear, &points, Density::Rate(1))?;",
    "assert_eq!(flat.wedges.iter().filter(|wedge| wedge.position == 0).count(), 3);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Wedge<T> {
    /// Its index in [`Tessellation::positions`].
    pub position: u32,
    /// The exact outward normal on this side of any crease.
    pub normal: [T; 3],
    /// Where to evaluate other channels, such as texture coordinates.
    pub location: Location<T>,
}

/// Triangles on the limit surface. A closed surface gives a watertight mesh.
///
/// ```
/// use limitform::{Density, Mesh, Scheme, Tessellation};
/// let mesh = Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let points = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let tessellation = Tessellation::new(&mesh, Scheme::Loop, &points, Density::Rate(3))?;
/// assert_eq!((tessellation.positions.len(), tessellation.triangles.len()), (20, 36));
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Tessellation<T> {
    /// The vertices, each once.
    pub positions: Vec<[T; 3]>,
    /// The triangles' corners.
    pub wedges: Vec<Wedge<T>>,
    /// Three wedges each, counter-clockwise seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

impl Tessellation<f64> {
    pub(super) fn narrow(self) -> Tessellation<f32> {
        let wedge = |&Wedge { position, normal, location }: &Wedge<f64>| Wedge {
            position,
            normal: narrow_point(normal),
            location: location.narrow(),
        };
        Tessellation {
            positions: self.positions.iter().map(|&position| narrow_point(position)).collect(),
            wedges: self.wedges.iter().map(wedge).collect(),
            triangles: self.triangles,
        }
    }
}
