//! The level that a solid's refinement starts from, and the checks that it is a manifold.

use super::frame::{BOUNDARY, Frame};
use super::level::CellLevel;
use crate::error::{Error, limits};
use crate::math::array::Each;
use crate::math::id::Id;
use crate::mesh::cells::shapes::vertex_at;
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::refine::level::Vertex;
use crate::support::{large, threads};
use alloc::vec::Vec;

/// Working memory for the checks.
#[derive(Default)]
struct LinkCheck<'a> {
    edges: Vec<(Vertex, usize)>,
    reached: Vec<Frame<'a>>,
    neighbours: Vec<[u16; 3]>,
}

impl<'a> LinkCheck<'a> {
    /// The cells round a vertex must be connected through faces, with the Euler characteristic of a sphere or a disc.
    fn run(&mut self, level: &'a CellLevel, vertex: Vertex) -> Result<(), Error> {
        let around @ &[first, ..] = level.around(vertex) else { return Ok(()) };
        let cells = around.len();
        if cells > limits::LINK_CELLS {
            return Err(Error::ValenceTooHigh {
                element: "vertex",
                index: vertex.index(),
                valence: cells,
                limit: limits::LINK_CELLS,
            });
        }

        Frame::new(level, first).list_star(&mut self.reached, &mut self.neighbours);
        let open = self.neighbours.as_flattened().iter().filter(|&&beyond| beyond == BOUNDARY).count();
        level.list_edges(vertex, &mut self.edges);
        let euler = self.edges.len() as isize - (cells + open) as isize / 2;
        let expected = if open == 0 { 2 } else { 1 };
        if euler != expected || self.reached.len() != cells {
            return Err(Error::NonManifoldSolid { cell: level.cell(first).index(), part: "an edge or vertex" });
        }
        Ok(())
    }
}

fn is_boundary_edge(level: &CellLevel, [a, b]: [Vertex; 2]) -> Result<bool, Error> {
    let mut frames = level.walls_at(a).map(|wall| Frame::new(level, wall.corner).along(wall.axis));
    let edge = frames.find(|frame| frame.far(2) == b).ok_or(Error::NoSuchEdge { vertices: [a.index(), b.index()] })?;
    Ok(edge.ring().is_open)
}

impl SolidMesh {
    /// The linked corners, without sharp features.
    pub(crate) fn unchecked_level(&self) -> CellLevel {
        let mut vertices = large::with_capacity(self.starts.last().map_or(0, |&corners| corners as usize));
        for cell in self.cells() {
            vertices.extend((0..cell.len()).map(|corner| Vertex::from_raw(vertex_at(cell, corner))));
        }
        CellLevel::new(self.vertex_count(), self.starts.clone(), vertices.into())
    }

    /// The linked corners, if they form a manifold.
    pub(crate) fn level(&self) -> Result<CellLevel, Error> {
        let mut level = self.unchecked_level();
        if let Some(cell) = level.crowded {
            return Err(Error::NonManifoldSolid { cell: cell.index(), part: "a face" });
        }
        let check = |vertices| {
            let mut check = LinkCheck::default();
            Vertex::range(vertices).try_for_each(|vertex| check.run(&level, vertex))
        };
        threads::try_ranges(level.points.len(), check, Ok)?;

        // Only the boundary has sharp features.
        for ends in self.creases().map(|ends| ends.each(Vertex::from_raw)) {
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
