//! The cells round a vertex, as a triangulation of the sphere or the disc.

use crate::math::array::Each;
use crate::math::id::Id;
use crate::refine::cells::frame::{BOUNDARY, Frame};
use crate::refine::cells::level::CellLevel;
use crate::refine::level::Vertex;
use crate::support::lists::place_in;
use alloc::vec::Vec;

/// The cells round a vertex, in the order of a breadth-first walk from the patch.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    /// Each cell's three edges, numbered as they are met.
    pub cells: Vec<[u16; 3]>,
    /// For each edge of each cell, the cell beyond the face that leaves it out.
    pub(super) neighbours: Vec<[u16; 3]>,
    /// The sharp edges.
    pub ridges: Vec<u16>,
    /// Whether the vertex stays put although it has fewer than three ridges.
    pub pinned: bool,
}

impl Link {
    pub(super) fn of(frame: Frame<'_>) -> Link {
        let (level, vertex) = (frame.level, frame.vertex());
        let (cells, neighbours) = frame.star();
        let mut ends = Vec::new();
        let cells = cells.iter().map(|cell| [0, 1, 2].each(|i| place_in(&mut ends, cell.far(i)) as u16)).collect();
        let ridges: Vec<u16> =
            (0..ends.len() as u16).filter(|&edge| level.is_ridge(vertex, ends[usize::from(edge)])).collect();
        Link { cells, neighbours, pinned: level.pinned[vertex] && ridges.len() < 3, ridges }
    }

    /// A link in any order, from a triangulation of the sphere or the disc.
    pub fn new(cells: Vec<[u16; 3]>, ridges: Vec<u16>, pinned: bool) -> Link {
        let beyond = |cell: usize, i: usize| {
            let shares = |other: &[u16; 3]| (1..3).all(|turn| other.contains(&cells[cell][(i + turn) % 3]));
            (0..cells.len())
                .find(|&other| other != cell && shares(&cells[other]))
                .map_or(BOUNDARY, |other| other as u16)
        };
        let neighbours = (0..cells.len()).map(|cell| [0, 1, 2].each(|i| beyond(cell, i))).collect();
        Link { cells, neighbours, ridges, pinned }
    }

    /// Two rings of `n` cells, on the edges `n` and `n + 1`.
    pub(super) fn bipyramid(n: u16) -> Link {
        let places = || (0..2).flat_map(|ring| (0..n).map(move |i| (ring, i)));
        let cells = places().map(|(ring, i)| [i, (i + 1) % n, n + ring]).collect();
        let neighbours =
            places().map(|(ring, i)| [ring * n + (i + 1) % n, ring * n + (i + n - 1) % n, (1 - ring) * n + i]);
        Link { cells, neighbours: neighbours.collect(), ridges: Vec::new(), pinned: false }
    }

    pub(super) fn is_on_boundary(&self) -> bool {
        self.neighbours.as_flattened().contains(&BOUNDARY)
    }

    /// The number of vertices, and one hexahedron per cell round vertex 0, in binary order. Edge `e` ends at `1 + e`.
    pub fn star(&self) -> (usize, Vec<u32>) {
        let mut count = 2 + self.cells.iter().flatten().copied().max().map_or(0, u32::from);
        let mut fresh = || {
            count += 1;
            count - 1
        };

        // The far corner of each face of each cell so far.
        let mut faces: Vec<[u32; 3]> = Vec::new();
        let mut vertices = Vec::new();
        for (edges, neighbours) in self.cells.iter().zip(&self.neighbours) {
            let own @ [vw, uw, uv] = [0, 1, 2].each(|i| {
                let neighbour = usize::from(neighbours[i]);
                let Some(known) = faces.get(neighbour) else { return fresh() };
                let is_shared = |edge: &u16| *edge != edges[i] && edges.contains(edge);
                known[self.cells[neighbour].iter().position(|edge| !is_shared(edge)).unwrap_or(0)]
            });
            faces.push(own);
            let [u, v, w] = edges.each(|edge| 1 + u32::from(edge));
            vertices.extend([0, u, v, uv, w, uw, vw, fresh()]);
        }
        (count as usize, vertices)
    }

    /// [`Link::star`] with its sharp features.
    pub(super) fn model(&self) -> CellLevel {
        let (count, vertices) = self.star();
        let centre = Vertex::new(0);
        let mut level = CellLevel::of_hexahedra(count, vertices.into_iter().map(Vertex::from_raw).collect());
        level.ridges.extend(self.ridges.iter().map(|&edge| [centre, centre.plus(1 + usize::from(edge))]));
        level.pinned[centre] = self.pinned;
        level
    }
}
