//! The loop that refines a surface or solid locally until every part of it is a patch.

use super::ahead::{Ahead, Foreseen};
use crate::error::{Error, limits};
use crate::eval::tree::{Forest, Node, NodeId, Quadtree, Root, TreeKind};
use crate::mesh::large;
use alloc::vec::Vec;

/// The planner looks ahead at so many elements at a time.
const WAVE: usize = 1 << 13;

/// The words of a `Forest`.
#[derive(Clone, Debug, Default)]
pub struct Trees {
    /// The top of each face's or cell's tree.
    pub roots: Vec<u32>,
    /// The trees.
    pub nodes: Vec<u32>,
}

impl Trees {
    #[inline(always)]
    pub(crate) fn forest<K: TreeKind>(&self, fault: &'static Error) -> Forest<'_, u32, K> {
        Forest::new(&self.roots, &self.nodes, fault)
    }

    /// The control points of a patch that has `size` of them.
    #[inline]
    pub fn controls(&self, patch: NodeId, size: usize) -> &[u32] {
        // Patches are laid out alike in both kinds of tree.
        self.forest::<Quadtree>(&Error::Internal).listed(patch, size).unwrap_or_default()
    }
}

/// The offset of whatever is appended next.
pub fn next_node(nodes: &[u32]) -> NodeId {
    NodeId(nodes.len() as u32)
}

pub enum Verdict {
    /// It is a patch, and has been appended.
    Patch(NodeId),
    /// It must be split into this many children.
    Split(usize),
}

/// What the loop needs of a surface or solid.
pub trait Planner {
    type Kind: TreeKind;
    /// A face or cell of the current level.
    type Element: Copy;
    /// What classifying one finds.
    type Finding: Send;

    /// Gets ready to judge these elements of a new level.
    fn begin_level(&mut self, elements: impl Iterator<Item = Self::Element>);
    /// About how many words of the trees an element takes.
    fn words_per_element(&self) -> usize;
    fn look_ahead(&self, elements: &[Self::Element]) -> Result<Ahead<Self::Finding>, Error>;
    fn judge(
        &mut self,
        element: Self::Element,
        foreseen: Option<Foreseen<'_, Self::Finding>>,
        nodes: &mut Vec<u32>,
    ) -> Verdict;
    /// Moves to the next level, and returns the children of each element in turn.
    fn refine(&mut self, elements: &[Self::Element]) -> Result<Vec<Self::Element>, Error>;
    fn program_bytes(&self) -> usize;
}

/// What waits for the offset of an element's node.
#[derive(Clone, Copy)]
enum Slot {
    Root { reversed: bool },
    Child { word: u32 },
}

/// Grows a tree from each element, which comes with whether it winds the wrong way.
pub fn grow<P: Planner>(planner: &mut P, roots: impl Iterator<Item = (P::Element, bool)>) -> Result<Trees, Error> {
    let (mut pending, mut slots): (Vec<P::Element>, Vec<Slot>) =
        roots.map(|(element, reversed)| (element, Slot::Root { reversed })).unzip();
    let mut trees = Trees { roots: Vec::with_capacity(pending.len()), nodes: Vec::new() };
    loop {
        planner.begin_level(pending.iter().copied());
        large::reserve(&mut trees.nodes, pending.len() * planner.words_per_element());
        let mut to_split = Vec::new();
        let mut child_slots = Vec::new();
        for (elements, slots) in pending.chunks(WAVE).zip(slots.chunks(WAVE)) {
            let ahead = planner.look_ahead(elements)?;
            for (number, (&element, &slot)) in elements.iter().zip(slots).enumerate() {
                let node = match planner.judge(element, ahead.get(number), &mut trees.nodes) {
                    Verdict::Patch(node) => node,
                    Verdict::Split(children) => {
                        to_split.extend((children > 0).then_some(element));
                        append_split::<P::Kind>(children, &mut trees.nodes, &mut child_slots)
                    }
                };
                match slot {
                    Slot::Root { reversed } => trees.roots.push(Root { node, reversed }.word::<P::Kind>()),
                    Slot::Child { word } => trees.nodes[word as usize] = node.0,
                }
                let bytes = size_of_val(&trees.nodes[..]) + planner.program_bytes();
                Error::check_limit("bytes of prepared topology", bytes as u64, limits::PREPARED_BYTES)?;
            }
        }

        if to_split.is_empty() {
            trees.nodes.shrink_to_fit();
            return Ok(trees);
        }
        (pending, slots) = (planner.refine(&to_split)?, child_slots);
    }
}

/// Appends a branch or fan whose children are still to come.
fn append_split<K: TreeKind>(children: usize, nodes: &mut Vec<u32>, slots: &mut Vec<Slot>) -> NodeId {
    let node = next_node(nodes);
    if children == K::CHILDREN { Node::Branch } else { Node::Fan { domains: children } }.write::<K>(nodes);
    for _ in 0..children {
        slots.push(Slot::Child { word: nodes.len() as u32 });
        nodes.push(0);
    }
    node
}
