//! The nodes, and how they are built and refitted.

use super::bounds::{Bounds, FAR};
use super::deal::{Item, Share, WIDTH, deal};
use crate::mesh::large;
use alloc::vec::Vec;
use core::array::from_fn;

/// From this depth on nodes split evenly, so that this many more levels hold any number of leaves, with their grafts.
const BALANCED_DEPTH: usize = 8;
const BALANCED_LEVELS: usize = 13;
/// The most children that a walk has waiting.
pub const STACK: usize = (WIDTH - 1) * (BALANCED_DEPTH + BALANCED_LEVELS) + WIDTH;

/// What a leaf stands for. A walk finds it beside the leaf's box, with no further wait for memory.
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

impl Child {
    const NODE: u32 = 1 << 31;

    pub const ROOT: Child = Child::of_node(0, 0);

    const fn of_node(node: usize, note: u32) -> Child {
        Child(Leaf { number: Child::NODE | node as u32, note })
    }

    #[inline(always)]
    pub fn note(self) -> u32 {
        self.0.note
    }

    /// The node's number, or else the leaf.
    #[inline(always)]
    pub fn node(self) -> Result<usize, Leaf> {
        if self.0.number & Child::NODE != 0 { Ok((self.0.number & !Child::NODE) as usize) } else { Err(self.0) }
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(super) struct Node {
    /// The children's lower planes along each axis, then their upper ones.
    pub planes: [[f32; WIDTH]; 6],
    pub children: [Child; WIDTH],
}

impl Node {
    const EMPTY: Node = Node {
        planes: [[FAR; WIDTH], [FAR; WIDTH], [FAR; WIDTH], [-FAR; WIDTH], [-FAR; WIDTH], [-FAR; WIDTH]],
        children: [Child(Leaf { number: 0, note: 0 }); WIDTH],
    };

    #[inline(always)]
    pub fn bounds(&self, slot: usize) -> Bounds {
        Bounds { low: from_fn(|axis| self.planes[axis][slot]), high: from_fn(|axis| self.planes[3 + axis][slot]) }
    }

    fn set_bounds(&mut self, slot: usize, bounds: Bounds) {
        for axis in 0..3 {
            self.planes[axis][slot] = bounds.low[axis];
            self.planes[3 + axis][slot] = bounds.high[axis];
        }
    }

    /// The slots that have children.
    fn slots(&self) -> impl Iterator<Item = usize> + use<> {
        let lows = self.planes[0];
        (0..WIDTH).filter(move |&slot| lows[slot] < FAR)
    }

    fn whole(&self) -> Bounds {
        (0..WIDTH).fold(Bounds::EMPTY, |whole, slot| whole.union(self.bounds(slot)))
    }
}

/// Children come after their parents.
#[derive(Clone, Debug, Default)]
pub struct Bvh {
    pub(super) nodes: Vec<Node>,
}

/// Leaves that take the place of one box, from the largest to the smallest.
pub type Graft = Vec<(Leaf, Bounds)>;

impl Bvh {
    /// Leaf `i` has the box `boxes[i]`. There must be at least one.
    pub fn new(boxes: &[Bounds]) -> Bvh {
        Bvh::with_grafts(boxes, boxes.len() / (WIDTH / 2), |number, graft| {
            graft.push((Leaf { number: number as u32, note: 0 }, boxes[number]));
        })
    }

    /// `list` gives the leaves inside each box. `nodes` is about how many there will be.
    pub fn with_grafts(boxes: &[Bounds], nodes: usize, list: impl Fn(usize, &mut Graft)) -> Bvh {
        let mut items: Vec<Item> = (0..).zip(boxes).map(|(leaf, &bounds)| Item { bounds, leaf }).collect();
        let mut bvh = Bvh { nodes: large::with_capacity(nodes) };
        bvh.build(&mut items, 0, &list, &mut Graft::new());
        large::trim(&mut bvh.nodes);
        bvh
    }

    fn build(
        &mut self,
        items: &mut [Item],
        depth: usize,
        list: &impl Fn(usize, &mut Graft),
        graft: &mut Graft,
    ) -> Child {
        let number = self.nodes.len();
        self.nodes.push(Node::EMPTY);
        for (slot, Share { bounds, items }) in deal(items, depth >= BALANCED_DEPTH).into_iter().enumerate() {
            self.nodes[number].set_bounds(slot, bounds);
            self.nodes[number].children[slot] = if let [only] = items {
                graft.clear();
                list(only.leaf as usize, graft);
                self.chain(graft)
            } else {
                self.build(items, depth + 1, list, graft)
            };
        }
        Child::of_node(number, 0)
    }

    /// Nodes in which the last child holds all the leaves that did not fit.
    fn chain(&mut self, leaves: &[(Leaf, Bounds)]) -> Child {
        if let [(only, _)] = leaves {
            return Child(*only);
        }
        let number = self.nodes.len();
        self.nodes.push(Node::EMPTY);
        let (own, rest) = leaves.split_at(leaves.len().min(WIDTH - 1));
        for (slot, leaves) in own.chunks(1).chain([rest]).filter(|leaves| !leaves.is_empty()).enumerate() {
            self.nodes[number].set_bounds(slot, leaves.iter().fold(Bounds::EMPTY, |bounds, leaf| bounds.union(leaf.1)));
            self.nodes[number].children[slot] = self.chain(leaves);
        }
        Child::of_node(number, leaves.first().map_or(0, |leaf| leaf.0.note))
    }

    /// Gives each leaf a new box, and keeps the nodes as they are grouped.
    pub fn refit(&mut self, bounds_of: impl Fn(Leaf) -> Bounds) {
        for number in (0..self.nodes.len()).rev() {
            for slot in self.nodes[number].slots() {
                let child = self.nodes[number].children[slot].node();
                let bounds = child.map_or_else(&bounds_of, |node| self.nodes[node].whole());
                self.nodes[number].set_bounds(slot, bounds);
            }
        }
    }
}
