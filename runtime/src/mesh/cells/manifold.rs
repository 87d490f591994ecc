//! The level that a solid's refinement starts from, and the checks that it is a manifold.

use super::frame::Frame;
use super::level::CellLevel;
use super::shapes::vertex_at;
use super::solid_mesh::SolidMesh;
use crate::error::{Error, limits};
use crate::math::id::Id;
use crate::mesh::level::Vertex;
use crate::mesh::threads;

/// The cells round a vertex must be connected through faces, with the Euler characteristic of a sphere or a disc.
fn check_link(level: &CellLevel, vertex: Vertex) -> Result<(), Error> {
    let around @ &[corner, ..] = level.around(vertex) else { return Ok(()) };
    let cells = around.len();
    if cells > limits::LINK_CELLS {
        return Err(Error::ValenceTooHigh {
            element: "vertex",
            index: vertex.index(),
            valence: cells,
            limit: limits::LINK_CELLS,
        });
    }

    let open = level.walls_at(vertex).filter(|&wall| level.beyond(wall).is_none()).count();
    let euler = level.edges(vertex).len() as isize - (cells + open) as isize / 2;
    let expected = if open == 0 { 2 } else { 1 };
    if euler != expected || Frame::new(level, corner).star().0.len() != cells {
        return Err(Error::NonManifoldSolid { cell: level.cell[corner].index(), part: "an edge or vertex" });
    }
    Ok(())
}

fn is_boundary_edge(level: &CellLevel, [a, b]: [Vertex; 2]) -> Result<bool, Error> {
    let mut frames = level.walls_at(a).map(|wall| Frame::new(level, wall.corner).along(wall.axis));
    let edge = frames.find(|frame| frame.far(2) == b).ok_or(Error::NoSuchEdge { vertices: [a.index(), b.index()] })?;
    Ok(edge.ring().is_open)
}

impl SolidMesh {
    /// The linked corners, without sharp features.
    pub(super) fn unchecked_level(&self) -> CellLevel {
        let vertices = self.cells().flat_map(|cell| (0..cell.len()).map(move |corner| vertex_at(cell, corner)));
        CellLevel::new(self.vertex_count(), self.starts.clone(), vertices.map(Vertex::from_raw).collect())
    }

    /// The linked corners, if they form a manifold.
    pub(crate) fn level(&self) -> Result<CellLevel, Error> {
        let mut level = self.unchecked_level();
        if let Some(cell) = level.crowded {
            return Err(Error::NonManifoldSolid { cell: cell.index(), part: "a face" });
        }
        let mut checked = Ok(());
        let check = |vertices| Vertex::range(vertices).try_for_each(|vertex| check_link(&level, vertex));
        threads::over_ranges(level.points.len(), check, |outcome| checked = checked.and(outcome));
        checked?;

        // Only the boundary has sharp features.
        for ends in self.creases().map(|ends| ends.map(Vertex::from_raw)) {
            if is_boundary_edge(&level, ends)? {
                level.ridges.insert(ends);
            }
        }
        for vertex in self.corners().map(Vertex::from_raw) {
            level.pinned[vertex] = level.on_boundary(vertex);
        }
        Ok(level)
    }
}
