//! The control mesh of a solid.

use super::shapes::{BINARY, HEXAHEDRON, along, is_right_handed, is_shape, vertex_at};
use crate::error::{Error, limits};
use crate::eval::solid::sample::SolidLocation;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::vector::{cross, dot, sub, unit};
use crate::support::lists::{in_order, slices};
use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

/// The cells and sharp features of a solid's control mesh. Control values are kept apart, in plain arrays.
///
/// A cell lists 8, 6 or 4 vertices: a hexahedron, prism or tetrahedron. Its first face winds counter-clockwise seen
/// from inside, as in MEDIT and Gmsh files.
#[doc = example!(solid,
    "let points: Vec<[f64; 3]> = values.iter().map(|&[x, y, z, _]| [x, y, z]).collect();",
    "assert_eq!(mesh.boundary(&points)?.face_count(), 6);"
)]
#[derive(Clone, Debug, PartialEq)]
pub struct SolidMesh {
    vertices: usize,
    /// Where each cell begins in `indices`, and where the last ends.
    pub(crate) starts: Vec<u32>,
    indices: Vec<u32>,
    creases: BTreeSet<[u32; 2]>,
    corners: BTreeSet<u32>,
}

/// `points` are those at a cell's corners.
#[inline]
fn is_inverted_at<T: Real>(points: &[[T; 3]], corner: usize) -> bool {
    let mut edges = [points[corner]; 3];
    for (axis, edge) in edges.iter_mut().enumerate() {
        *edge = sub(points[along(points.len(), corner, axis)], *edge);
    }
    let sign = if is_right_handed(points.len(), corner) { T::ONE } else { -T::ONE };
    let jacobian = |[u, v, w]: [[T; 3]; 3]| sign * dot(u, cross(v, w));

    // Nearly all corners are plainly right, and need no unit vectors.
    let is_plainly_right = jacobian(edges) > T::ZERO && jacobian(edges).is_finite();
    !is_plainly_right && jacobian(edges.each(|edge| unit(edge).unwrap_or([T::ZERO; 3]))) < -T::EPSILON.sqrt()
}

impl SolidMesh {
    /// A smooth solid on `vertices` vertices, which may go unused.
    ///
    /// # Errors
    /// If there is no cell, a cell has no known shape or names a vertex that does not exist, or a count is past its
    /// limit.
    pub fn new(vertices: usize, cells: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<SolidMesh, Error> {
        Error::check_limit("vertices", vertices as u64, limits::ELEMENTS as u64)?;
        let mut starts = vec![0];
        let mut indices = Vec::new();
        for (index, cell) in cells.into_iter().enumerate() {
            let cell = cell.as_ref();
            Error::check_limit("cells", index as u64 + 1, limits::ELEMENTS as u64)?;
            if let Some(&vertex) = cell.iter().find(|&&vertex| vertex as usize >= vertices) {
                return Err(Error::VertexOutOfRange { element: "cell", index, vertex: vertex as usize, vertices });
            }
            if !is_shape(cell.len()) || (1..cell.len()).any(|i| cell[..i].contains(&cell[i])) {
                return Err(Error::BadCell { cell: index });
            }
            indices.extend_from_slice(cell);
            starts.push(indices.len() as u32);
        }

        if indices.is_empty() {
            return Err(Error::Empty);
        }
        Ok(SolidMesh { vertices, starts, indices, creases: BTreeSet::new(), corners: BTreeSet::new() })
    }

    /// Makes the edge from `a` to `b` infinitely sharp. It has no effect on an interior edge.
    ///
    /// # Errors
    /// If a vertex does not exist.
    pub fn set_crease(&mut self, a: u32, b: u32) -> Result<(), Error> {
        Error::check_index("vertex", a.max(b) as usize, self.vertices)?;
        self.creases.insert(in_order([a, b]));
        Ok(())
    }

    /// Makes a vertex infinitely sharp. It has no effect on an interior vertex.
    ///
    /// # Errors
    /// If the vertex does not exist.
    pub fn set_corner(&mut self, vertex: u32) -> Result<(), Error> {
        Error::check_index("vertex", vertex as usize, self.vertices)?;
        self.corners.insert(vertex);
        Ok(())
    }

    /// The number of vertices, used or not.
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// Each cell's vertices, as they were given.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        slices(&self.starts, &self.indices)
    }

    /// The sharp edges.
    pub fn creases(&self) -> impl ExactSizeIterator<Item = [u32; 2]> {
        self.creases.iter().copied()
    }

    /// The sharp vertices.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = u32> {
        self.corners.iter().copied()
    }

    /// The location of each vertex's limit, in the first cell that uses it. An unused vertex has none.
    pub fn vertex_locations<T: Real>(&self) -> Vec<Option<SolidLocation<T>>> {
        let mut locations = vec![None; self.vertices];
        for (cell, vertices) in (0..).zip(self.cells()) {
            for (corner, &vertex) in vertices.iter().enumerate() {
                locations[vertex as usize].get_or_insert_with(|| match vertices.len() {
                    HEXAHEDRON => {
                        SolidLocation::new(cell, [0, 1, 2].each(|axis| T::integer(BINARY[corner] as i32 >> axis & 1)))
                    }
                    _ => SolidLocation::in_corner(cell, corner as u32, [T::ZERO; 3]),
                });
            }
        }
        locations
    }

    /// The cells that are inside out at one or more of their corners.
    ///
    /// # Errors
    /// If the points do not match the mesh.
    pub fn inverted_cells<T: Real>(&self, points: &[[T; 3]]) -> Result<Vec<usize>, Error> {
        Error::check_length("points", self.vertices, points.len())?;
        let is_inverted = |cell: &[u32]| {
            let mut own = [[T::ZERO; 3]; HEXAHEDRON];
            for corner in 0..cell.len() {
                own[corner] = points[vertex_at(cell, corner) as usize];
            }
            (0..cell.len()).any(|corner| is_inverted_at(&own[..cell.len()], corner))
        };
        Ok(self.cells().enumerate().filter(|(_, cell)| is_inverted(cell)).map(|(index, _)| index).collect())
    }
}
