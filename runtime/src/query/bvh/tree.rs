//! How the nodes are built and refitted.

use super::bounds::Bounds;
use super::clipped_box::ClippedBox;
use super::deal::{Item, Share, WIDTH, deal};
use super::node::{Child, Leaf, Node};
use crate::support::threads::Shared;
use crate::support::{large, threads};
use alloc::vec::Vec;

/// From this depth on nodes split evenly, so that this many more levels hold any number of leaves, with their grafts.
const BALANCED_DEPTH: usize = 8;
const BALANCED_LEVELS: usize = 13;
/// The most children that a walk has waiting.
pub const STACK: usize = (WIDTH - 1) * (BALANCED_DEPTH + BALANCED_LEVELS) + WIDTH;

/// Children come after their parents.
#[derive(Clone, Debug, Default)]
pub struct Bvh {
    pub(super) nodes: Vec<Node>,
}

/// Leaves that take the place of one box, from the largest to the smallest.
pub type Graft = Vec<Leaf>;

/// A child of the root with all that is below it, which one thread builds.
struct Branch {
    nodes: Vec<Node>,
    top: Child,
    clipped: ClippedBox,
}

impl Bvh {
    /// Leaf `i` has the box `boxes[i]`. There must be at least one.
    pub fn new(boxes: &[Bounds]) -> Bvh {
        let only = |number: usize, graft: &mut Graft| graft.push(Leaf { number: number as u32, note: 0 });
        Bvh::with_grafts(boxes, boxes.len() / (WIDTH / 2), only, |leaf| boxes[leaf.number as usize].into())
    }

    /// `list` gives the leaves inside each box. `nodes` is about how many there will be.
    pub fn with_grafts(
        boxes: &[Bounds],
        nodes: usize,
        list: impl Fn(usize, &mut Graft) + Shared,
        box_of: impl Fn(Leaf) -> ClippedBox + Shared,
    ) -> Bvh {
        let mut items: Vec<Item> = (0..).zip(boxes).map(|(leaf, &bounds)| Item { bounds, leaf }).collect();
        let grow = |share: &Share<'_>| {
            let mut branch = Bvh { nodes: large::with_capacity(nodes * share.items.len() / boxes.len()) };
            let top = branch.build(&mut share.items.to_vec(), 1, &list, &mut Graft::new());
            let clipped = branch.fit(top, &box_of);
            Branch { nodes: branch.nodes, top, clipped }
        };
        Bvh::of_branches(threads::each(&deal(&mut items, false), grow))
    }

    fn of_branches(branches: Vec<Branch>) -> Bvh {
        let mut nodes = large::with_capacity(1 + branches.iter().map(|branch| branch.nodes.len()).sum::<usize>());
        nodes.push(Node::EMPTY);
        nodes[0].set_boxes(&branches.iter().map(|branch| branch.clipped).collect::<Vec<_>>());
        for (slot, branch) in branches.into_iter().enumerate() {
            let offset = nodes.len();
            nodes[0].children[slot] = branch.top.moved(offset);
            nodes.extend(branch.nodes.into_iter().map(|node| node.moved(offset)));
        }
        Bvh { nodes }
    }

    fn build(
        &mut self,
        items: &mut [Item],
        depth: usize,
        list: &impl Fn(usize, &mut Graft),
        graft: &mut Graft,
    ) -> Child {
        if let [only] = items {
            graft.clear();
            list(only.leaf as usize, graft);
            return self.chain(graft);
        }
        let number = self.nodes.len();
        self.nodes.push(Node::EMPTY);
        for (slot, Share { items, .. }) in deal(items, depth >= BALANCED_DEPTH).into_iter().enumerate() {
            self.nodes[number].children[slot] = self.build(items, depth + 1, list, graft);
        }
        Child::of_node(number, 0)
    }

    /// Nodes in which the last child holds all the leaves that did not fit.
    fn chain(&mut self, leaves: &[Leaf]) -> Child {
        if let [only] = *leaves {
            return only.into();
        }
        let number = self.nodes.len();
        self.nodes.push(Node::EMPTY);
        let (own, rest) = leaves.split_at(leaves.len().min(WIDTH - 1));
        for (slot, leaves) in own.chunks(1).chain([rest]).filter(|leaves| !leaves.is_empty()).enumerate() {
            self.nodes[number].children[slot] = self.chain(leaves);
        }
        Child::of_node(number, leaves.first().map_or(0, |leaf| leaf.note))
    }

    /// Gives each leaf a new slab-clipped box, and keeps the nodes as they are grouped.
    pub fn refit(&mut self, box_of: impl Fn(Leaf) -> ClippedBox) {
        self.fit(Child::ROOT, &box_of);
    }

    /// Returns a slab-clipped box round all that is in a child.
    fn fit(&mut self, child: Child, box_of: &impl Fn(Leaf) -> ClippedBox) -> ClippedBox {
        child.node().map_or_else(box_of, |node| self.fit_node(node, box_of))
    }

    fn fit_node(&mut self, node: usize, box_of: &impl Fn(Leaf) -> ClippedBox) -> ClippedBox {
        let mut boxes = [Bounds::EMPTY.into(); WIDTH];
        let mut count = 0;
        for child in self.nodes[node].children() {
            boxes[count] = self.fit(child, box_of);
            count += 1;
        }
        self.nodes[node].set_boxes(&boxes[..count])
    }
}
