//! A node in three cache lines: its children, and their slab-clipped boxes on a grid over its own box.

use super::bounds::Bounds;
use super::clipped_box::ClippedBox;
use super::deal::WIDTH;
use crate::math::array::{Each, from_fn};
use crate::math::lanes::{Elementary, Lanes};
use crate::math::vector::{dot, scale, sub};

/// The grid's steps along each axis.
const STEPS: f32 = u8::MAX as f32;
/// The unit of the heights, in the grid's longest steps. An `i16` then spans the node's box along any normal.
const HEIGHT_STEPS: f32 = 2.0;

/// What a leaf stands for. A walk finds it beside the leaf's slab-clipped box, with no further wait for memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Leaf {
    /// Below 2³¹.
    pub number: u32,
    /// Anything that its user likes.
    pub note: u32,
}

/// A leaf, or with the top bit of its number the node of that number. A graft's nodes have the note of its first leaf.
#[derive(Clone, Copy, Debug)]
pub struct Child(Leaf);

impl From<Leaf> for Child {
    fn from(leaf: Leaf) -> Child {
        Child(leaf)
    }
}

impl Child {
    const NODE: u32 = 1 << 31;

    /// Being no node's child, it also marks a slot that has none.
    pub const ROOT: Child = Child::of_node(0, 0);

    pub(super) const fn of_node(node: usize, note: u32) -> Child {
        Child(Leaf { number: Child::NODE | node as u32, note })
    }

    #[inline]
    pub fn note(self) -> u32 {
        self.0.note
    }

    /// The same child, once so many nodes are put before its own.
    pub(super) fn moved(self, offset: usize) -> Child {
        self.node().map_or(self, |node| Child::of_node(offset + node, self.note()))
    }

    /// The node's number, or else the leaf.
    #[inline]
    pub fn node(self) -> Result<usize, Leaf> {
        if self.0.number & Child::NODE != 0 { Ok((self.0.number & !Child::NODE) as usize) } else { Err(self.0) }
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Node {
    /// The grid's lowest corner, and its step along each axis.
    pub origin: [f32; 3],
    pub step: [f32; 3],
    /// In steps: the children's lower planes along each axis, then their upper ones.
    planes: [[u8; WIDTH]; 6],
    normals: [[i8; WIDTH]; 3],
    /// Above the origin.
    heights: [[i16; WIDTH]; 2],
    pub children: [Child; WIDTH],
}

/// One number for each child.
#[inline(always)]
fn widened<L: Lanes<f32, WIDTH>, N: Copy + Into<f32>>(zero: L, numbers: &[N; WIDTH]) -> L {
    let mut lanes = [0.0; WIDTH];
    for slot in 0..WIDTH {
        lanes[slot] = numbers[slot].into();
    }
    zero.load(lanes)
}

impl Node {
    /// Both its boxes and its heights are the wrong way round, so nothing meets them.
    pub const EMPTY: Node = Node {
        origin: [0.0; 3],
        step: [1.0; 3],
        planes: [[u8::MAX; WIDTH], [u8::MAX; WIDTH], [u8::MAX; WIDTH], [0; WIDTH], [0; WIDTH], [0; WIDTH]],
        normals: [[0; WIDTH]; 3],
        heights: [[i16::MAX; WIDTH], [i16::MIN; WIDTH]],
        children: [Child::ROOT; WIDTH],
    };

    /// The children that there are.
    pub fn children(&self) -> impl Iterator<Item = Child> + use<> {
        self.children.into_iter().take_while(|child| !matches!(child.node(), Ok(0)))
    }

    /// The same node, once so many are put before it.
    pub fn moved(mut self, offset: usize) -> Node {
        for (slot, child) in self.children().enumerate() {
            self.children[slot] = child.moved(offset);
        }
        self
    }

    /// Rounds the children's slab-clipped boxes outwards, and returns one that holds them all.
    pub fn set_boxes(&mut self, boxes: &[ClippedBox]) -> ClippedBox {
        let whole = ClippedBox::around(boxes);
        let Bounds { low: origin, high: top } = whole.bounds;
        *self = Node { children: self.children, ..Node::EMPTY };
        if whole.bounds.is_empty() {
            return whole;
        }
        self.origin = origin;
        self.step = scale(sub(top, origin), 1.0 / STEPS);

        let per_step = self.step.each(|step| 1.0 / step);
        let per_height = 1.0 / self.height_step();
        for (slot, clipped) in boxes.iter().enumerate().take(WIDTH).filter(|(_, clipped)| !clipped.bounds.is_empty()) {
            for axis in 0..3 {
                self.planes[axis][slot] = ((clipped.bounds.low[axis] - origin[axis]) * per_step[axis]) as u8;
                self.planes[3 + axis][slot] =
                    u8::MAX - ((top[axis] - clipped.bounds.high[axis]) * per_step[axis]) as u8;
                self.normals[axis][slot] = clipped.normal.0[axis];
            }
            let [low, high] =
                clipped.heights.each(|height| (height - dot(clipped.normal.vector(), origin)) * per_height);
            [self.heights[0][slot], self.heights[1][slot]] = [(low - 1.0) as i16, (high + 1.0) as i16];
        }
        whole
    }

    #[inline]
    fn height_step(&self) -> f32 {
        HEIGHT_STEPS * Elementary::max(Elementary::max(self.step[0], self.step[1]), self.step[2])
    }

    #[inline]
    pub fn bounds(&self, slot: usize) -> Bounds {
        let place =
            |axis: usize, plane: usize| self.origin[axis] + self.step[axis] * f32::from(self.planes[plane][slot]);
        Bounds { low: from_fn(|axis| place(axis, axis)), high: from_fn(|axis| place(axis, 3 + axis)) }
    }

    /// One of the six planes of each child's box, in steps from the origin.
    #[inline(always)]
    pub fn plane<L: Lanes<f32, WIDTH>>(&self, zero: L, plane: usize) -> L {
        widened(zero, &self.planes[plane])
    }

    /// The lower and upper planes along an axis, as offsets from the origin.
    #[inline(always)]
    pub fn span<L: Lanes<f32, WIDTH>>(&self, zero: L, axis: usize) -> [L; 2] {
        let step = zero.splat(self.step[axis]);
        [self.plane(zero, axis) * step, self.plane(zero, 3 + axis) * step]
    }

    /// A bit for each child whose box is not empty.
    #[inline(always)]
    pub fn filled<L: Lanes<f32, WIDTH>>(&self, zero: L) -> u32 {
        self.plane(zero, 0).at_most(self.plane(zero, 3))
    }

    #[inline(always)]
    pub fn normals<L: Lanes<f32, WIDTH>>(&self, zero: L) -> [L; 3] {
        [widened(zero, &self.normals[0]), widened(zero, &self.normals[1]), widened(zero, &self.normals[2])]
    }

    /// The range of each normal's product with the offsets from the origin.
    #[inline(always)]
    pub fn heights<L: Lanes<f32, WIDTH>>(&self, zero: L) -> [L; 2] {
        let step = zero.splat(self.height_step());
        [widened(zero, &self.heights[0]) * step, widened(zero, &self.heights[1]) * step]
    }
}
