//! Which way out a solid's cells are, and the boundary that they give it.

use super::SolidMesh;
use super::level::CellLevel;
use super::view::AXES;
use crate::mesh::coincident::checked;
use crate::vector::{cross, dot, extent, sub};
use crate::{Error, Mesh, Real};
use alloc::{vec, vec::Vec};

/// Whether an order of the three axes is a rotation of the plain one.
fn is_even(first: usize, second: usize) -> bool {
    (first + 1) % 3 == second
}

/// The mean of a cell's corner Jacobians, in units of `size`. It is positive if the cell is the right way out.
fn mean_jacobian(level: &CellLevel, cell: u32, points: &[[f64; 3]], size: f64) -> f64 {
    let at_corner = |corner: u32| {
        let own = points[level.vertex[corner as usize] as usize];
        let [u, v, w] = [0, 1, 2].map(|axis| sub(points[level.far(corner, axis) as usize], own).map(|x| x / size));
        dot(u, cross(v, w)) * if level.is_right_handed(corner) { 1.0 } else { -1.0 }
    };
    level.corners(cell).map(at_corner).sum::<f64>() / level.corners(cell).len() as f64
}

/// For each cell, whether it lists its vertices as the mirror image of the convention. Neighbours are compared through
/// their common face, so a tangled cell does not count, and each body's volume then settles it.
fn mirrored(level: &CellLevel, points: &[[f64; 3]]) -> Vec<bool> {
    let start = points[level.vertex[0] as usize];
    let size =
        level.vertex.iter().fold(0.0, |size: f64, &vertex| size.max(extent(&[sub(points[vertex as usize], start)])));
    let mut mirrored: Vec<Option<bool>> = vec![None; level.cell_count()];
    for seed in 0..level.cell_count() {
        if mirrored[seed].is_some() {
            continue;
        }
        mirrored[seed] = Some(false);
        let mut body = vec![(seed as u32, false)];
        let mut volume = 0.0;
        let mut next = 0;
        while let Some(&(cell, own)) = body.get(next) {
            next += 1;
            volume += mean_jacobian(level, cell, points, size) * if own { -1.0 } else { 1.0 };
            for (corner, axis) in level.corners(cell).flat_map(|corner| [0, 1, 2].map(|axis| (corner, axis))) {
                let Some(beyond) = level.frame(corner, AXES[2]).cross(axis) else { continue };
                // The frame beyond a face is a reflection, so in a cell of the same kind it has the other hand.
                let hand = level.is_right_handed(beyond.corner) == is_even(beyond.axis(0), beyond.axis(1));
                let theirs = own != (hand == level.is_right_handed(corner));
                let other = level.cell[beyond.corner as usize];
                if mirrored[other as usize].is_none() {
                    mirrored[other as usize] = Some(theirs);
                    body.push((other, theirs));
                }
            }
        }
        for (cell, own) in body {
            mirrored[cell as usize] = Some(own != (volume < 0.0));
        }
    }
    mirrored.into_iter().flatten().collect()
}

impl SolidMesh {
    /// The boundary, on the same vertices and oriented outwards. Its Catmull-Clark surface is the solid's boundary, so
    /// it gives the solid's volume, inertia and ray hits. Its faces are in the order of their cells.
    ///
    /// # Errors
    /// If the cells do not form a manifold, or the points do not match them.
    pub fn boundary<T: Real>(&self, points: &[[T; 3]]) -> Result<Mesh, Error> {
        let level = self.level()?;
        let mirrored = mirrored(&level, &checked(self.vertex_count(), points)?);
        let mut mesh = Mesh::new(self.vertex_count(), level.open_faces().map(|(_, face)| face))?;
        mesh.set_reversed(level.open_faces().map(|(cell, _)| mirrored[cell as usize]).collect());

        for &[a, b] in &level.ridges {
            mesh.set_crease(a, b, f64::INFINITY)?;
        }
        for vertex in self.corners().filter(|&vertex| level.pinned[vertex as usize]) {
            mesh.set_corner(vertex, f64::INFINITY)?;
        }
        Ok(mesh)
    }

    /// The cell behind each face of [`SolidMesh::boundary`].
    pub fn boundary_cells(&self) -> Vec<u32> {
        self.unchecked_level().open_faces().map(|(cell, _)| cell).collect()
    }

    /// The cells that list their vertices as the mirror image of the convention, so that other programs give them a
    /// negative volume. A cell that is only tangled is not among them.
    ///
    /// # Errors
    /// If the points do not match the mesh.
    pub fn mirrored_cells<T: Real>(&self, points: &[[T; 3]]) -> Result<Vec<usize>, Error> {
        let mirrored = mirrored(&self.unchecked_level(), &checked(self.vertex_count(), points)?);
        Ok((0..mirrored.len()).filter(|&cell| mirrored[cell]).collect())
    }
}
