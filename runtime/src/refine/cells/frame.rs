//! Moving through a solid's cells with a sense of direction.

use super::axes::Order;
use super::level::{Beyond, CellLevel, Corner, Wall};
use crate::eval::solid::shape::{AXES, Axes, UNTURNED};
use crate::math::array::Each;
use crate::mesh::cells::shapes::HEXAHEDRON;
use crate::refine::level::Vertex;
use crate::scheme::base::walk::{Point, Walk};
use alloc::vec::Vec;

/// Exchanges the first two axes.
const SWAP: Axes = [1, 0, 2];

/// In the result of [`Frame::star`], the neighbour beyond the boundary. Table keys store it.
pub const BOUNDARY: u16 = u16::MAX;

/// A corner with its axes in some order. As a [`Walk`] it moves in the layer that the first two span.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub level: &'a CellLevel,
    pub corner: Corner,
    axes: Order,
}

/// The cells round an edge.
#[derive(Clone, Copy)]
pub struct Ring<'a> {
    /// The ones at the boundary, if it is open.
    pub first: Frame<'a>,
    pub last: Frame<'a>,
    pub cells: usize,
    /// The place of the cell that the ring was found from.
    pub position: usize,
    pub is_open: bool,
}

impl<'a> Ring<'a> {
    /// Counter-clockwise.
    #[inline]
    pub fn frames(self) -> impl ExactSizeIterator<Item = Frame<'a>> {
        let mut next = self.first;
        (0..self.cells).map(move |_| {
            let frame = next;
            next = frame.round_edge(0).unwrap_or(frame);
            frame
        })
    }
}

impl<'a> Frame<'a> {
    #[inline]
    pub fn new(level: &'a CellLevel, corner: Corner) -> Self {
        Frame { level, corner, axes: Order::new(AXES[UNTURNED]) }
    }

    /// The frame whose third axis is one of this frame's.
    #[inline]
    pub fn along(self, i: usize) -> Self {
        self.permuted(AXES[i])
    }

    /// The corner's own number for axis `i`.
    #[inline]
    pub fn axis(self, i: usize) -> usize {
        self.axes.axis(i)
    }

    /// The wall that leaves out axis `i`.
    #[inline]
    pub fn wall(self, i: usize) -> Wall {
        Wall { corner: self.corner, axis: self.axis(i) }
    }

    #[inline]
    pub fn vertex(self) -> Vertex {
        self.level.vertex[self.corner]
    }

    #[inline]
    pub fn far(self, i: usize) -> Vertex {
        self.level.far(self.corner, self.axis(i))
    }

    #[inline]
    pub fn permuted(self, order: Axes) -> Self {
        Frame { axes: Order::new([self.axis(order[0]), self.axis(order[1]), self.axis(order[2])]), ..self }
    }

    /// The mirror image at the other end of axis `i`. Only for hexahedra.
    #[inline]
    pub fn slide(self, i: usize) -> Self {
        Frame { corner: self.level.along(self.corner, self.axis(i)), ..self }
    }

    /// The points of its hexahedron, by their steps along the third, the second and the first axis.
    #[inline]
    pub fn cube(self) -> [[[Point; 2]; 2]; 2] {
        let (vertices, place) = self.level.hexahedron_at(self.corner);
        let point = |place: usize| self.level.points[vertices[place % HEXAHEDRON]];
        let edge = |place: usize| [point(place), point(place ^ 1 << self.axis(0))];
        let face = |place: usize| [edge(place), edge(place ^ 1 << self.axis(1))];
        [face(place), face(place ^ 1 << self.axis(2))]
    }

    /// The mirror image in the face that leaves out axis `i`, unless that is on the boundary.
    #[inline]
    pub fn cross(self, i: usize) -> Option<Self> {
        let Beyond { corner, turn } = self.level.cross(self.wall(i))?;
        Some(Frame { corner, axes: turn.carry(self.axes), ..self })
    }

    /// The next cell round the third axis: counter-clockwise for `i` = 0, and clockwise for 1.
    #[inline]
    fn round_edge(self, i: usize) -> Option<Self> {
        self.cross(i).map(|frame| frame.permuted(SWAP))
    }

    /// The cells round the third axis.
    #[inline]
    pub fn ring(self) -> Ring<'a> {
        let mut ring = Ring { first: self, last: self, cells: 1, position: 0, is_open: true };
        while let Some(after) = ring.last.round_edge(0) {
            if after.corner == self.corner {
                return Ring { is_open: false, ..ring };
            }
            ring.last = after;
            ring.cells += 1;
        }
        while let Some(before) = ring.first.round_edge(1) {
            ring.first = before;
            ring.cells += 1;
            ring.position += 1;
        }
        ring
    }

    /// The cells round the vertex, breadth first, and their neighbours' places in that order.
    pub fn star(self) -> (Vec<Frame<'a>>, Vec<[u16; 3]>) {
        let most = self.level.around(self.vertex()).len();
        let (mut cells, mut neighbours) = (Vec::with_capacity(most), Vec::with_capacity(most));
        self.list_star(&mut cells, &mut neighbours);
        (cells, neighbours)
    }

    /// [`Frame::star`] in the place of what some lists hold.
    pub fn list_star(self, cells: &mut Vec<Frame<'a>>, neighbours: &mut Vec<[u16; 3]>) {
        cells.clear();
        neighbours.clear();
        cells.push(self);
        while let Some(&cell) = cells.get(neighbours.len()) {
            neighbours.push([0, 1, 2].each(|i| {
                let Some(beyond) = cell.cross(i) else { return BOUNDARY };
                cells.iter().position(|known| known.corner == beyond.corner).unwrap_or_else(|| {
                    cells.push(beyond);
                    cells.len() - 1
                }) as u16
            }));
        }
    }
}

impl Walk for Frame<'_> {
    #[inline]
    fn next(self) -> Self {
        self.slide(0).permuted(SWAP)
    }
    #[inline]
    fn previous(self) -> Self {
        self.slide(1).permuted(SWAP)
    }
    #[inline]
    fn across(self) -> Option<Self> {
        self.slide(0).cross(1)
    }
    #[inline]
    fn point(self) -> Point {
        self.level.points[self.vertex()]
    }
}
