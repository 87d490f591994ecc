//! Which way out a solid's cells are, and the boundary that they give it.

use super::frame::Frame;
use super::level::{Cell, CellLevel, Corner, Wall};
use crate::error::Error;
use crate::eval::solid::shape::is_rotation;
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::real::Real;
use crate::math::vector::{cross, dot, extent, sub};
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::mesh::coincident::checked;
use crate::mesh::polygons::Mesh;
use crate::refine::level::Vertex;
use crate::support::door::Input;
use crate::support::lists::IdVec;
use alloc::vec;
use alloc::vec::Vec;

/// The mean of a cell's corner Jacobians. It is positive if the cell is the right way out.
fn mean_jacobian(level: &CellLevel, cell: Cell, points: &IdVec<Vertex, [f64; 3]>) -> f64 {
    let at_corner = |corner: Corner| {
        let edge = |axis: usize| sub(points[level.far(corner, axis)], points[level.vertex[corner]]);
        let [u, v, w] = [edge(0), edge(1), edge(2)];
        dot(u, cross(v, w)) * if level.is_right_handed(corner) { 1.0 } else { -1.0 }
    };
    level.corners(cell).map(at_corner).sum::<f64>() / level.corners(cell).len() as f64
}

/// The cell beyond a wall, and whether it lists its vertices as the mirror image of the wall's own.
fn neighbour(level: &CellLevel, wall: Wall) -> Option<(Cell, bool)> {
    let beyond = Frame::new(level, wall.corner).cross(wall.axis)?;
    // The frame beyond a face is a reflection, so in a cell of the same kind it has the other hand.

    let hand = level.is_right_handed(beyond.corner) == is_rotation([beyond.axis(0), beyond.axis(1), beyond.axis(2)]);
    Some((level.cell(beyond.corner), hand == level.is_right_handed(wall.corner)))
}

/// For each cell, whether it lists its vertices as the mirror image of the convention. Neighbours are compared through
/// their common face, so a tangled cell does not count, and each body's volume then settles it.
fn mirrored(level: &CellLevel, mut points: IdVec<Vertex, [f64; 3]>) -> IdVec<Cell, bool> {
    let start = points[level.vertex[Corner::new(0)]];
    let size = level.vertex.iter().fold(0.0, |size: f64, &vertex| size.max(extent(&[sub(points[vertex], start)])));
    for point in points.iter_mut() {
        *point = sub(*point, start).each(|x| x / size);
    }

    let mut mirrored: IdVec<Cell, Option<bool>> = IdVec::filled(None, level.cells().len());
    for seed in level.cells() {
        if mirrored[seed].is_some() {
            continue;
        }

        // Spread the seed's kind, breadth first.
        mirrored[seed] = Some(false);
        let mut body = vec![(seed, false)];
        let mut volume = 0.0;
        let mut next = 0;
        while let Some(&(cell, own)) = body.get(next) {
            next += 1;
            volume += mean_jacobian(level, cell, &points) * if own { -1.0 } else { 1.0 };
            for wall in level.walls_of_faces(cell) {
                if level.beyond(wall).is_some_and(|beyond| mirrored[level.cell(beyond)].is_none())
                    && let Some((other, differs)) = neighbour(level, wall)
                {
                    mirrored[other] = Some(own != differs);
                    body.push((other, own != differs));
                }
            }
        }

        for (cell, own) in body {
            mirrored[cell] = Some(own != (volume < 0.0));
        }
    }
    mirrored.iter().flatten().copied().collect()
}

impl SolidMesh {
    /// The boundary, on the same vertices and oriented outwards. Its Catmull-Clark surface is the solid's boundary, so
    /// it gives the solid's volume, inertia and ray hits. Its faces are in the order of their cells.
    ///
    /// # Errors
    /// If the cells do not form a manifold, or the points do not match them.
    pub fn boundary<T: Real>(&self, points: &[[T; 3]]) -> Result<Mesh, Error> {
        self.boundary_at(&Input::new(points))
    }

    fn boundary_at(&self, points: &Input<'_>) -> Result<Mesh, Error> {
        let level = self.level()?;
        let mirrored = mirrored(&level, checked(self.vertex_count(), points)?.into());
        let (cells, faces): (Vec<Cell>, Vec<_>) = level.open_faces().unzip();
        let mut mesh = Mesh::new(self.vertex_count(), faces)?;
        mesh.reversed = cells.into_iter().map(|cell| mirrored[cell]).collect();

        for &[a, b] in &level.ridges {
            mesh.set_crease(a.raw(), b.raw(), f64::INFINITY)?;
        }
        for vertex in self.corners().filter(|&vertex| level.pinned[Vertex::from_raw(vertex)]) {
            mesh.set_corner(vertex, f64::INFINITY)?;
        }
        Ok(mesh)
    }

    /// The cell behind each face of [`SolidMesh::boundary`].
    pub fn boundary_cells(&self) -> Vec<u32> {
        self.unchecked_level().open_faces().map(|(cell, _)| cell.raw()).collect()
    }

    /// The cells that list their vertices as the mirror image of the convention, so that other programs give them a
    /// negative volume. A cell that is only tangled is not among them.
    ///
    /// # Errors
    /// If the points do not match the mesh.
    pub fn mirrored_cells<T: Real>(&self, points: &[[T; 3]]) -> Result<Vec<usize>, Error> {
        self.mirrored_cells_at(&Input::new(points))
    }

    fn mirrored_cells_at(&self, points: &Input<'_>) -> Result<Vec<usize>, Error> {
        let mirrored = mirrored(&self.unchecked_level(), checked(self.vertex_count(), points)?.into());
        Ok(mirrored.ids().filter(|&cell| mirrored[cell]).map(Id::index).collect())
    }
}
