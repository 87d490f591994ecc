//! One level of a solid's refinement, as corners: a corner is a cell at one of its vertices, and has three axes.

use crate::mesh::level::group;
use crate::program::NONE;
use crate::surface::gather::Walk;
use alloc::{vec, vec::Vec};
use hashbrown::HashSet;

const TETRAHEDRON: [[u32; 3]; 4] = [[1, 2, 3], [2, 0, 3], [0, 1, 3], [0, 2, 1]];
const PRISM: [[u32; 3]; 6] = [[1, 2, 3], [2, 0, 4], [0, 1, 5], [5, 4, 0], [3, 5, 1], [4, 3, 2]];

/// Exchanges the file order of a hexahedron's vertices with the order in which bit `i` is the place along axis `i`.
pub const BINARY: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// In a cell with this many corners, the one at the other end of an axis.
#[inline]
pub fn along(corners: usize, corner: u32, axis: usize) -> u32 {
    match corners {
        8 => corner ^ 1 << axis,
        6 => PRISM[corner as usize][axis],
        _ => TETRAHEDRON[corner as usize][axis],
    }
}

/// Whether a corner's axes are right-handed when its cell is the right way out.
pub fn is_right_handed(corners: usize, corner: u32) -> bool {
    corners != 8 || corner.count_ones().is_multiple_of(2)
}

#[derive(Clone, Debug)]
pub struct CellLevel {
    /// Each cell's first corner.
    pub starts: Vec<u32>,
    pub cell: Vec<u32>,
    pub vertex: Vec<u32>,
    /// For each axis, the corner at the same vertex beyond the face that the other two span. [`NONE`] on the boundary.
    pub across: Vec<[u32; 3]>,
    /// Sharp boundary edges, by their ends in increasing order.
    pub ridges: HashSet<[u32; 2]>,
    pub pinned: Vec<bool>,
    /// The program's point for each vertex.
    pub point: Vec<u32>,
    /// A cell that shares a face with two others, if any does.
    pub crowded: Option<usize>,
    around_starts: Vec<u32>,
    around: Vec<u32>,
}

impl CellLevel {
    /// Links cells through their faces. Hexahedra are in binary order.
    pub fn new(vertices: usize, starts: Vec<u32>, vertex: Vec<u32>) -> CellLevel {
        let cell =
            (0..).zip(starts.windows(2)).flat_map(|(cell, range)| (range[0]..range[1]).map(move |_| cell)).collect();
        let (around_starts, around) = group(vertices, vertex.iter().copied());
        let (ridges, pinned, point) = (HashSet::new(), vec![false; vertices], (0..vertices as u32).collect());
        let mut across = vec![[NONE; 3]; vertex.len()];
        let mut level = CellLevel {
            starts,
            cell,
            vertex,
            across: Vec::new(),
            ridges,
            pinned,
            point,
            crowded: None,
            around_starts,
            around,
        };
        let mut faces = Vec::new();
        for vertex in 0..vertices as u32 {
            faces.clear();
            for &corner in level.around(vertex) {
                let far = [0, 1, 2].map(|axis| level.far(corner, axis));
                for axis in 0..3 {
                    let (a, b) = (far[(axis + 1) % 3], far[(axis + 2) % 3]);
                    let diagonal = level.diagonal(corner, axis).map_or(NONE, |corner| level.vertex[corner as usize]);
                    let key = u128::from(a.min(b)) << 96 | u128::from(a.max(b)) << 64 | u128::from(diagonal) << 32;
                    faces.push(key | u128::from(corner) << 2 | axis as u128);
                }
            }
            faces.sort_unstable();
            let side = |face: u128| (face as u32 >> 2, face as usize & 3);
            for sides in faces.chunk_by(|a, b| a >> 32 == b >> 32) {
                match *sides {
                    [a, b] => [(a, b), (b, a)]
                        .into_iter()
                        .for_each(|(a, b)| across[side(a).0 as usize][side(a).1] = side(b).0),
                    [_, _, third, ..] => _ = level.crowded.get_or_insert(level.cell[side(third).0 as usize] as usize),
                    _ => {}
                }
            }
        }
        CellLevel { across, ..level }
    }

    pub fn cell_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn corners(&self, cell: u32) -> core::ops::Range<u32> {
        self.starts[cell as usize]..self.starts[cell as usize + 1]
    }

    /// The corners of the cell that a corner belongs to.
    #[inline]
    pub fn siblings(&self, corner: u32) -> core::ops::Range<u32> {
        self.corners(self.cell[corner as usize])
    }

    /// The corners at a vertex.
    #[inline]
    pub fn around(&self, vertex: u32) -> &[u32] {
        &self.around[self.around_starts[vertex as usize] as usize..self.around_starts[vertex as usize + 1] as usize]
    }

    /// The corner at the other end of an axis.
    #[inline]
    pub fn along(&self, corner: u32, axis: usize) -> u32 {
        let cell = self.siblings(corner);
        cell.start + along(cell.len(), corner - cell.start, axis)
    }

    /// The vertex at the other end of an axis.
    #[inline]
    pub fn far(&self, corner: u32, axis: usize) -> u32 {
        self.vertex[self.along(corner, axis) as usize]
    }

    /// The opposite corner of the face that leaves out an axis, unless that face is a triangle.
    #[inline]
    fn diagonal(&self, corner: u32, axis: usize) -> Option<u32> {
        let cell = self.siblings(corner);
        match cell.len() {
            8 => Some(cell.start + ((corner - cell.start) ^ 7 ^ 1 << axis)),
            6 if axis < 2 => Some(self.along(self.along(corner, 1 - axis), 2)),
            _ => None,
        }
    }

    /// The corners of the face that leaves out an axis, clockwise seen from outside if the corner is right-handed.
    pub fn face(&self, corner: u32, axis: usize) -> impl DoubleEndedIterator<Item = u32> + Clone + use<> {
        let [a, b] = [1, 2].map(|turn| self.along(corner, (axis + turn) % 3));
        [Some(corner), Some(a), self.diagonal(corner, axis), Some(b)].into_iter().flatten()
    }

    pub fn is_right_handed(&self, corner: u32) -> bool {
        let cell = self.siblings(corner);
        is_right_handed(cell.len(), corner - cell.start)
    }

    /// The cell and the vertices of each boundary face, wound outwards if its cell is the right way out.
    pub fn open_faces(&self) -> impl Iterator<Item = (u32, Vec<u32>)> {
        let sides = (0..self.vertex.len() as u32).flat_map(|corner| (0..3).map(move |axis| (corner, axis)));
        let open = sides.filter(|&(corner, axis)| {
            self.across[corner as usize][axis] == NONE && self.face(corner, axis).min() == Some(corner)
        });
        open.map(|(corner, axis)| {
            let mut face: Vec<u32> = self.face(corner, axis).map(|corner| self.vertex[corner as usize]).collect();
            if self.is_right_handed(corner) {
                face[1..].reverse();
            }
            (self.cell[corner as usize], face)
        })
    }

    pub fn on_boundary(&self, vertex: u32) -> bool {
        self.around(vertex).iter().any(|&corner| self.across[corner as usize].contains(&NONE))
    }

    #[inline]
    pub fn is_ridge(&self, a: u32, b: u32) -> bool {
        !self.ridges.is_empty() && self.ridges.contains(&[a.min(b), a.max(b)])
    }

    /// The far end of each edge at a vertex, in increasing order, with the number of cells on that edge.
    pub fn edges(&self, vertex: u32) -> Vec<(u32, usize)> {
        let mut ends: Vec<u32> =
            self.around(vertex).iter().flat_map(|&corner| [0, 1, 2].map(|axis| self.far(corner, axis))).collect();
        ends.sort_unstable();
        ends.chunk_by(u32::eq).map(|cells| (cells[0], cells.len())).collect()
    }

    /// The far ends of the ridges at a vertex, in increasing order.
    pub fn ridge_ends(&self, vertex: u32) -> Vec<u32> {
        let edges = if self.ridges.is_empty() { Vec::new() } else { self.edges(vertex) };
        edges.into_iter().map(|(end, _)| end).filter(|&end| self.is_ridge(vertex, end)).collect()
    }

    #[inline]
    pub fn frame(&self, corner: u32, axes: [usize; 3]) -> Frame<'_> {
        Frame { level: self, corner, axes: axes.map(|axis| axis as u8) }
    }
}

/// A corner with its axes in some order. As a [`Walk`] it moves in the layer that the first two span.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub level: &'a CellLevel,
    pub corner: u32,
    axes: [u8; 3],
}

impl Frame<'_> {
    /// The corner's own number for axis `i`.
    #[inline]
    pub fn axis(self, i: usize) -> usize {
        self.axes[i].into()
    }

    #[inline]
    pub fn vertex(self) -> u32 {
        self.level.vertex[self.corner as usize]
    }

    #[inline]
    pub fn far(self, i: usize) -> u32 {
        self.level.far(self.corner, self.axis(i))
    }

    #[inline]
    pub fn permuted(self, order: [usize; 3]) -> Self {
        Frame { axes: order.map(|i| self.axes[i]), ..self }
    }

    /// The mirror image at the other end of axis `i`. Only for hexahedra.
    #[inline]
    pub fn slide(self, i: usize) -> Self {
        Frame { corner: self.level.along(self.corner, self.axis(i)), ..self }
    }

    /// The mirror image in the face that leaves out axis `i`, unless that is on the boundary.
    #[inline]
    pub fn cross(self, i: usize) -> Option<Self> {
        let corner = Some(self.level.across[self.corner as usize][self.axis(i)]).filter(|&corner| corner != NONE)?;
        let (first, second) = (self.level.far(corner, 0), self.level.far(corner, 1));
        let shared = |j: usize| match self.far(j % 3) {
            end if end == first => 0,
            end if end == second => 1,
            _ => 2,
        };
        let (mut axes, a, b) = ([0; 3], shared(i + 1), shared(i + 2));
        (axes[i], axes[(i + 1) % 3], axes[(i + 2) % 3]) = (3 - a - b, a, b);
        Some(Frame { corner, axes, ..self })
    }

    /// The cells round the third axis, counter-clockwise from a boundary if there is one; this cell's place among
    /// them; and whether there is one.
    pub fn ring(self) -> (impl Iterator<Item = Self> + Clone, usize, bool) {
        let turn = |frame: Self, i: usize| frame.cross(i).map(|frame| frame.permuted([1, 0, 2]));
        let (mut first, mut position) = (self, 0);
        let open = loop {
            match turn(first, 1) {
                Some(frame) if frame.corner == self.corner => break false,
                Some(frame) => (first, position) = (frame, position + 1),
                None => break true,
            }
        };
        let (first, position) = if open { (first, position) } else { (self, 0) };
        (
            core::iter::successors(Some(first), move |&frame| {
                turn(frame, 0).filter(|next| next.corner != first.corner)
            }),
            position,
            open,
        )
    }
}

impl Walk for Frame<'_> {
    #[inline]
    fn next(self) -> Self {
        self.slide(0).permuted([1, 0, 2])
    }
    #[inline]
    fn previous(self) -> Self {
        self.slide(1).permuted([1, 0, 2])
    }
    #[inline]
    fn twin(self) -> Option<Self> {
        self.slide(0).cross(1)
    }
    #[inline]
    fn is_sharp(self) -> bool {
        self.level.across[self.corner as usize][self.axis(1)] == NONE
    }
    #[inline]
    fn point(self) -> u32 {
        self.level.point[self.vertex() as usize]
    }
}
