//! The level that a solid's refinement starts from, and the checks that it is a manifold.

use super::frame::Frame;
use super::level::{CellLevel, Corner};
use crate::error::{Error, limits};
use crate::math::id::Id;
use crate::mesh::cells::shapes::vertex_at;
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::refine::level::Vertex;
use crate::support::lists::place_in;
use crate::support::{large, threads};
use alloc::vec::Vec;

/// Working memory for the checks.
#[derive(Default)]
struct LinkCheck {
    edges: Vec<(Vertex, usize)>,
    reached: Vec<Corner>,
}

impl LinkCheck {
    /// The cells round a vertex must be connected through faces, with the Euler characteristic of a sphere or a disc.
    fn run(&mut self, level: &CellLevel, vertex: Vertex) -> Result<(), Error> {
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

        let open = self.spread_from(level, first);
        level.list_edges(vertex, &mut self.edges);
        let euler = self.edges.len() as isize - (cells + open) as isize / 2;
        let expected = if open == 0 { 2 } else { 1 };
        if euler != expected || self.reached.len() != cells {
            return Err(Error::NonManifoldSolid { cell: level.cell(first).index(), part: "an edge or vertex" });
        }
        Ok(())
    }

    /// Finds the corners that walls lead to, and returns the number of their walls that lead nowhere.
    fn spread_from(&mut self, level: &CellLevel, first: Corner) -> usize {
        self.reached.clear();
        self.reached.push(first);
        let mut open = 0;
        let mut next = 0;
        while let Some(corner) = self.reached.get(next) {
            next += 1;
            for wall in corner.walls() {
                match level.beyond(wall) {
                    Some(beyond) => _ = place_in(&mut self.reached, beyond),
                    None => open += 1,
                }
            }
        }
        open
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
