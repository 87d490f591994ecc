//! Moving through a solid's cells with a sense of direction.

use super::level::{CellLevel, Corner, Wall};
use crate::eval::solid::shape::{AXES, Axes, UNTURNED};
use crate::mesh::level::Vertex;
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
    /// Two bits for each.
    axes: u32,
}

#[inline(always)]
fn packed([first, second, third]: Axes) -> u32 {
    (first | second << 2 | third << 4) as u32
}

/// The cells round an edge.
#[derive(Clone, Copy)]
pub struct Ring<'a> {
    /// The one at the boundary, if there is one.
    pub first: Frame<'a>,
    /// The place of the cell that the ring was found from.
    pub position: usize,
    pub is_open: bool,
}

impl<'a> Ring<'a> {
    /// Counter-clockwise.
    pub fn frames(self) -> impl Iterator<Item = Frame<'a>> + Clone {
        core::iter::successors(Some(self.first), move |frame| {
            frame.turn(0).filter(|next| next.corner != self.first.corner)
        })
    }
}

impl<'a> Frame<'a> {
    #[inline]
    pub fn new(level: &'a CellLevel, corner: Corner) -> Self {
        Frame { level, corner, axes: packed(AXES[UNTURNED]) }
    }

    /// The frame whose third axis is one of this frame's.
    #[inline]
    pub fn along(self, i: usize) -> Self {
        self.permuted(AXES[i])
    }

    /// The corner's own number for axis `i`.
    #[inline(always)]
    pub fn axis(self, i: usize) -> usize {
        (self.axes >> (2 * i) & 3) as usize
    }

    /// The wall that leaves out axis `i`.
    #[inline(always)]
    pub fn wall(self, i: usize) -> Wall {
        Wall { corner: self.corner, axis: self.axis(i) }
    }

    #[inline]
    pub fn vertex(self) -> Vertex {
        self.level.vertex[self.corner]
    }

    #[inline(always)]
    pub fn far(self, i: usize) -> Vertex {
        self.level.far(self.corner, self.axis(i))
    }

    #[inline(always)]
    pub fn permuted(self, order: Axes) -> Self {
        Frame { axes: packed([self.axis(order[0]), self.axis(order[1]), self.axis(order[2])]), ..self }
    }

    /// The mirror image at the other end of axis `i`. Only for hexahedra.
    #[inline(always)]
    pub fn slide(self, i: usize) -> Self {
        Frame { corner: self.level.along(self.corner, self.axis(i)), ..self }
    }

    /// The mirror image in the face that leaves out axis `i`, unless that is on the boundary.
    #[inline(always)]
    pub fn cross(self, i: usize) -> Option<Self> {
        let corner = self.level.beyond(self.wall(i))?;
        let first = self.level.far(corner, 0);
        let second = self.level.far(corner, 1);
        // The two axes in the face keep their far ends, and the third is the one that is left.
        let axis_towards = |end: Vertex| u32::from(end != first) + u32::from((end != first) & (end != second));
        let [j, k] = [(i + 1) % 3, (i + 2) % 3];
        let [a, b] = [axis_towards(self.far(j)), axis_towards(self.far(k))];
        let axes = (3 - a - b) << (2 * i) | a << (2 * j) | b << (2 * k);
        Some(Frame { corner, axes, ..self })
    }

    /// The next cell round the third axis: counter-clockwise for `i` = 0, and clockwise for 1.
    #[inline]
    fn turn(self, i: usize) -> Option<Self> {
        self.cross(i).map(|frame| frame.permuted(SWAP))
    }

    /// The cells round the third axis.
    pub fn ring(self) -> Ring<'a> {
        let mut ring = Ring { first: self, position: 0, is_open: true };
        while let Some(before) = ring.first.turn(1) {
            if before.corner == self.corner {
                return Ring { first: self, position: 0, is_open: false };
            }
            ring.first = before;
            ring.position += 1;
        }
        ring
    }

    /// The cells round the vertex, breadth first, and their neighbours' places in that order.
    pub fn star(self) -> (Vec<Frame<'a>>, Vec<[u16; 3]>) {
        let most = self.level.around(self.vertex()).len();
        let mut cells = Vec::with_capacity(most);
        let mut neighbours = Vec::with_capacity(most);
        cells.push(self);
        while let Some(&cell) = cells.get(neighbours.len()) {
            neighbours.push([0, 1, 2].map(|i| {
                let Some(beyond) = cell.cross(i) else { return BOUNDARY };
                cells.iter().position(|known| known.corner == beyond.corner).unwrap_or_else(|| {
                    cells.push(beyond);
                    cells.len() - 1
                }) as u16
            }));
        }
        (cells, neighbours)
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
    #[inline(always)]
    fn across(self) -> Option<Self> {
        self.slide(0).cross(1)
    }
    #[inline]
    fn point(self) -> Point {
        self.level.points[self.vertex()]
    }
}
