//! Finding and mending split vertices, repeated cells and collapsed cells.

use super::shapes::{HEXAHEDRON, is_shape};
use super::solid_mesh::SolidMesh;
use crate::error::Error;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::mesh::coincident::{Duplicates, Representatives, Welded, checked};
use crate::support::door::Input;
use crate::support::sort;
use alloc::vec::Vec;
use arrayvec::ArrayVec;
use hashbrown::{HashMap, HashSet};

/// A hexahedron's three pairs of opposite faces. Corners in the same place of a pair share an edge.
const OPPOSITE_FACES: [[[usize; 4]; 2]; 3] =
    [[[0, 1, 2, 3], [4, 5, 6, 7]], [[0, 4, 5, 1], [3, 7, 6, 2]], [[0, 3, 7, 4], [1, 2, 6, 5]]];

/// The vertices of a face or cell in no particular order, as a key.
type VertexSet = ArrayVec<u32, HEXAHEDRON>;

fn sorted(vertices: impl Iterator<Item = u32>) -> VertexSet {
    let mut vertices: VertexSet = vertices.collect();
    sort::ascending(&mut vertices);
    vertices
}

/// The prism that is left of a hexahedron when two parallel edges of one face have no length.
fn prism_within(cell: &[u32]) -> Option<Vec<usize>> {
    OPPOSITE_FACES.into_iter().find_map(|faces| {
        let is_collapsed = |i: usize| faces.iter().all(|face| cell[face[i]] == cell[face[(i + 1) % 4]]);
        let edge = (0..4).find(|&i| is_collapsed(i))?;
        let dropped = edge.max((edge + 1) % 4);
        Some(faces.iter().flat_map(|face| (0..4).filter(|&i| i != dropped).map(|i| face[i])).collect())
    })
}

impl SolidMesh {
    /// The places of the corners that are left of a cell that repeats vertices, as solvers store prisms and tetrahedra
    /// among hexahedra. There are none if it has collapsed, and the result is `None` if another shape is left.
    pub fn distinct_corners(cell: &[u32]) -> Option<Vec<usize>> {
        if !is_shape(cell.len()) {
            return None;
        }
        let mut firsts = Vec::with_capacity(cell.len());
        firsts.extend((0..cell.len()).filter(|&i| !cell[..i].contains(&cell[i])));
        let (bottom, top) = cell.split_at(cell.len() / 2);
        match (cell.len(), firsts.len()) {
            (_, 0..4) => Some(Vec::new()),
            (6 | 8, _) if bottom == top => Some(Vec::new()),
            (given, distinct) if given == distinct || distinct == 4 => Some(firsts),
            (8, 6) => prism_within(cell),
            _ => None,
        }
    }

    /// Looks for what [`SolidMesh::weld`] mends: cells that are there twice, and boundary faces that lie on each other
    /// to within the rounding of a file.
    ///
    /// # Errors
    /// If the points do not match the mesh.
    pub fn duplicates<T: Real>(&self, points: &[[T; 3]]) -> Result<Duplicates, Error> {
        self.duplicates_at(&Input::new(points))
    }

    fn duplicates_at(&self, points: &Input<'_>) -> Result<Duplicates, Error> {
        let points = checked(self.vertex_count(), points)?;
        let near = Representatives::within_rounding(&points, self.cells().flatten())?;
        let place = |vertices: &[u32]| sorted(vertices.iter().map(|&vertex| near.of(vertex)));

        let mut known = HashMap::with_capacity(self.cells().len());
        let repeated =
            self.cells().enumerate().find_map(|(cell, vertices)| Some([known.insert(place(vertices), cell)?, cell]));

        let mut split: Vec<u32> = Vec::new();
        if near.merges_any() {
            let mut open = HashMap::new();
            for (_, face) in self.unchecked_level().open_faces() {
                if let Some(other) = open.insert(place(&face), face.clone()) {
                    split.extend(face.into_iter().chain(other));
                }
            }
        }
        Ok(Duplicates { seam: near.seam(&points, split.into_iter()), repeated })
    }

    /// Merges the vertices that are within `distance` of each other, then drops repeated and collapsed cells. Sharp
    /// features carry over.
    ///
    /// # Errors
    /// If the points do not match the mesh, the distance is negative, no cell is left, or merging leaves a cell that
    /// is no hexahedron, prism or tetrahedron.
    pub fn weld<T: Real>(&self, points: &[[T; 3]], distance: f64) -> Result<Welded<SolidMesh>, Error> {
        self.weld_at(&Input::new(points), distance)
    }

    fn weld_at(&self, points: &Input<'_>, distance: f64) -> Result<Welded<SolidMesh>, Error> {
        let points = checked(self.vertex_count(), points)?;
        let (vertices, numbers) = Representatives::new(&points, self.cells().flatten(), distance)?.renumber();

        let mut known = HashSet::new();
        let (mut cells, mut elements, mut corners) = (Vec::new(), Vec::new(), Vec::new());
        for (cell, old) in self.cells().enumerate() {
            let merged: Vec<u32> = old.iter().map(|&vertex| numbers[vertex as usize]).collect();
            let kept = SolidMesh::distinct_corners(&merged).ok_or(Error::BadCell { cell })?;
            let new: Vec<u32> = kept.iter().map(|&corner| merged[corner]).collect();
            if !new.is_empty() && known.insert(sorted(new.iter().copied())) {
                cells.push(new);
                elements.push(cell as u32);
                corners.extend(kept.into_iter().map(|corner| corner as u32));
            }
        }

        let mut mesh = SolidMesh::new(vertices.len(), cells)?;
        for [a, b] in self.creases().map(|edge| edge.each(|vertex| numbers[vertex as usize])) {
            if a != b {
                mesh.set_crease(a, b)?;
            }
        }
        self.corners().try_for_each(|vertex| mesh.set_corner(numbers[vertex as usize]))?;
        Ok(Welded { mesh, vertices, elements, corners })
    }
}
