//! The patch trees of all faces or cells, and the one place that knows how they are packed.
//!
//! They lie in one array of words, which baked models store:
//!
//! - `[BRANCH, child, ...]`, with each child given by its offset;
//! - `[FAN, n, child, ...]` for a face or cell with one parameter domain per corner;
//! - `[BRANCH, STRIPS, cuts, cuts, 0]` for a quad in strips, whose patches follow it;
//! - `[PATCH + turns · class + turn, control point, ...]`, or where control points are [`Shared`],
//!   `[PATCH + turns · class + turn, page, pattern]`.
//!
//! A fan that nothing points to is a *cover*. It hides the patch behind it, in a hole, from a walk over the array.

use super::controls::{Controls, Shared};
use super::stencil::Index;
use super::strips::{Cuts, Strips};
use crate::error::Error;
use crate::math::lanes::prefetch;
use core::marker::PhantomData;

const BRANCH: usize = 0;
const FAN: usize = 1;
const PATCH: usize = 2;
/// No child has this offset.
const STRIPS: usize = 0;
/// A strip is a bicubic patch.
const STRIP_SIZE: usize = 16;

/// The offset of a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    #[inline]
    fn at(offset: usize) -> NodeId {
        NodeId(offset as u32)
    }

    #[inline]
    fn offset(self) -> usize {
        self.0 as usize
    }

    /// The patch of one of this node's strips, which take so many words each.
    #[inline]
    fn strip(self, strip: usize, words: usize) -> NodeId {
        NodeId::at(self.offset() + 1 + Quadtree::CHILDREN + words * strip)
    }

    /// The same in trees whose patches list their own control points.
    pub fn listed_strip(self, strip: usize) -> NodeId {
        self.strip(strip, 1 + STRIP_SIZE)
    }
}

/// A class's place among those of one model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(pub u32);

impl ClassId {
    pub const REGULAR: ClassId = ClassId(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_regular(self) -> bool {
        self == ClassId::REGULAR
    }
}

/// What differs between the trees of surfaces and of solids.
pub trait TreeKind: Copy {
    const ELEMENT: &'static str;
    const CHILDREN: usize;
    /// The number of ways that a class may lie in its patch.
    const TURNS: usize;
    /// Whether a root says, in its lowest bit, that its element winds the wrong way.
    const MARKS_REVERSAL: bool;
    const HAS_STRIPS: bool;
}

/// A patch's turn is the corner that its class is seen from.
#[derive(Clone, Copy, Debug)]
pub struct Quadtree;

impl TreeKind for Quadtree {
    const ELEMENT: &'static str = "face";
    const CHILDREN: usize = 4;
    const TURNS: usize = 4;
    const MARKS_REVERSAL: bool = true;
    const HAS_STRIPS: bool = true;
}

/// A child has its origin at a corner of its parent. A patch's turn is the order that its class wants the axes in.
#[derive(Clone, Copy, Debug)]
pub struct Octree;

impl TreeKind for Octree {
    const ELEMENT: &'static str = "cell";
    const CHILDREN: usize = 8;
    const TURNS: usize = 6;
    const MARKS_REVERSAL: bool = false;
    const HAS_STRIPS: bool = false;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Branch,
    Strips(Strips),
    Fan { domains: usize },
    Patch { class: ClassId, turn: usize },
}

impl Node {
    /// Appends the words before its children or control points.
    #[inline(always)]
    pub fn write<K: TreeKind>(self, nodes: &mut impl Extend<u32>) {
        match self {
            Node::Branch => nodes.extend([BRANCH as u32]),
            Node::Strips(Strips([s, t])) => nodes.extend([BRANCH as u32, STRIPS as u32, s.0.into(), t.0.into(), 0]),
            Node::Fan { domains } => nodes.extend([FAN as u32, domains as u32]),
            Node::Patch { class, turn } => nodes.extend([(PATCH + K::TURNS * class.index() + turn) as u32]),
        }
    }

    /// Gives a patch that was written as one of the regular class another class.
    #[inline]
    pub fn set_class<K: TreeKind>(patch: NodeId, class: ClassId, nodes: &mut [u32]) {
        nodes[patch.offset()] += (K::TURNS * class.index()) as u32;
    }

    /// The cover of so many words.
    pub fn cover(words: usize) -> Node {
        Node::Fan { domains: words }
    }
}

/// The top of a face's or cell's tree, or of one domain's.
#[derive(Clone, Copy)]
pub struct Root {
    pub node: NodeId,
    /// Whether the face winds the wrong way, so that its parameters are exchanged.
    pub reversed: bool,
}

impl Root {
    pub fn word<K: TreeKind>(self) -> u32 {
        if K::MARKS_REVERSAL { 2 * self.node.0 + u32::from(self.reversed) } else { self.node.0 }
    }

    #[inline]
    pub fn from_word<K: TreeKind>(word: usize) -> Root {
        match K::MARKS_REVERSAL {
            true => Root { node: NodeId::at(word / 2), reversed: word % 2 == 1 },
            false => Root { node: NodeId::at(word), reversed: false },
        }
    }
}

/// A leaf of a tree.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub node: NodeId,
    pub class: ClassId,
    /// See [`TreeKind::TURNS`].
    pub turn: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Forest<'a, I, K> {
    roots: &'a [I],
    nodes: &'a [I],
    shared: Option<Shared<'a, I>>,
    /// Firmware without strips links no code for them.
    has_strips: bool,
    fault: &'static Error,
    kind: PhantomData<K>,
}

impl<'a, I: Index, K: TreeKind> Forest<'a, I, K> {
    /// `fault` is what it means if the model's data does not hold together.
    #[inline]
    pub fn new(roots: &'a [I], nodes: &'a [I], fault: &'static Error) -> Self {
        Forest { roots, nodes, shared: None, has_strips: K::HAS_STRIPS, fault, kind: PhantomData }
    }

    /// As a baked model describes it.
    #[inline]
    pub fn with_layout(self, shared: Option<Shared<'a, I>>, has_strips: bool) -> Self {
        Forest { shared, has_strips, ..self }
    }

    /// The words that a patch of so many control points takes.
    #[inline]
    fn patch_words(&self, size: usize) -> usize {
        1 + if self.shared.is_some() { 2 } else { size }
    }

    #[inline]
    pub fn fault(&self) -> Error {
        *self.fault
    }

    #[inline]
    fn word(&self, offset: usize) -> Option<usize> {
        self.nodes.get(offset).map(|word| word.index())
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> Option<Node> {
        Some(match self.word(node.offset())? {
            BRANCH if self.is_in_strips(node) => {
                let cuts = |place: usize| Some(Cuts(self.word(node.offset() + place)? as u16));
                Node::Strips(Strips([cuts(2)?, cuts(3)?]))
            }
            BRANCH => Node::Branch,
            FAN => Node::Fan { domains: self.word(node.offset() + 1)? },
            tag => Node::Patch { class: ClassId(((tag - PATCH) / K::TURNS) as u32), turn: (tag - PATCH) % K::TURNS },
        })
    }

    /// Whether a node that begins as a branch does is one of strips.
    #[inline]
    fn is_in_strips(&self, branch: NodeId) -> bool {
        K::HAS_STRIPS && self.has_strips && self.word(branch.offset() + 1) == Some(STRIPS)
    }

    /// Whether a node is a [`Node::Branch`], without a branch of the processor's.
    #[inline]
    pub fn is_plain_branch(&self, node: NodeId) -> bool {
        (self.word(node.offset()) == Some(BRANCH)) & !self.is_in_strips(node)
    }

    /// A child of a branch. It comes after its parent, so that no walk goes round in circles.
    #[inline]
    pub fn child(&self, branch: NodeId, child: usize) -> Option<NodeId> {
        self.word(branch.offset() + 1 + child).filter(|&child| child > branch.offset()).map(NodeId::at)
    }

    /// The offsets of the children of a branch or a fan.
    pub fn children(&self, parent: NodeId) -> Option<&'a [I]> {
        match self.node(parent)? {
            Node::Branch => self.nodes.get(parent.offset() + 1..)?.get(..K::CHILDREN),
            Node::Fan { domains } => self.nodes.get(parent.offset() + 2..)?.get(..domains),
            Node::Strips(_) | Node::Patch { .. } => None,
        }
    }

    /// The patch of one of a node's strips.
    #[inline]
    pub fn strip(&self, strips: NodeId, strip: usize) -> NodeId {
        strips.strip(strip, self.patch_words(STRIP_SIZE))
    }

    #[inline]
    pub fn class(&self, patch: NodeId) -> Option<ClassId> {
        Some(ClassId((self.word(patch.offset())?.checked_sub(PATCH)? / K::TURNS) as u32))
    }

    /// The control points of a patch, in a forest that does not share them.
    #[inline]
    pub fn listed(&self, patch: NodeId, size: usize) -> Option<&'a [I]> {
        self.nodes.get(patch.offset() + 1..)?.get(..size)
    }

    #[inline(always)]
    pub fn controls(&self, patch: NodeId, size: usize) -> Option<Controls<'a, I>> {
        match self.shared {
            Some(shared) => shared.controls(*self.nodes.get(patch.offset() + 1..)?.first_chunk()?, size),
            None => self.listed(patch, size).map(Controls::Listed),
        }
    }

    #[inline]
    pub fn first_control(&self, patch: NodeId) -> Option<usize> {
        self.controls(patch, 1)?.point(0)
    }

    /// The number of faces or cells.
    #[inline]
    pub fn element_count(&self) -> usize {
        self.roots.len()
    }

    /// The number of parameter domains of a face or cell, or 0 if it does not exist.
    #[inline]
    pub fn domain_count(&self, element: usize) -> usize {
        let root = self.roots.get(element).map(|word| Root::from_word::<K>(word.index()));
        match root.and_then(|root| self.node(root.node)) {
            Some(Node::Fan { domains }) => domains,
            Some(_) => 1,
            None => 0,
        }
    }

    /// The top of one domain's tree.
    #[inline]
    pub fn root(&self, index: usize, corner: usize) -> Result<Root, Error> {
        let Some(word) = self.roots.get(index) else {
            return Err(Error::NoSuchElement { element: K::ELEMENT, index, count: self.roots.len() });
        };
        let root = Root::from_word::<K>(word.index());
        let offset = root.node.offset();
        let domains = if self.word(offset) == Some(FAN) { self.word(offset + 1).unwrap_or(0) } else { 1 };
        if corner >= domains {
            return Err(Error::NoSuchCorner { element: K::ELEMENT, index, corner, domains });
        }
        if domains == 1 {
            return Ok(root);
        }
        let corner = if root.reversed && corner > 0 { domains - corner } else { corner };
        Ok(Root { node: NodeId::at(self.word(offset + 2 + corner).ok_or(self.fault())?), ..root })
    }

    /// Goes down to a patch. `enter` chooses a child at each branch, or one of some strips if it is given those.
    #[inline(always)]
    pub fn find_patch(&self, mut node: NodeId, mut enter: impl FnMut(Option<Strips>) -> usize) -> Option<Patch> {
        loop {
            match self.node(node)? {
                Node::Branch => node = self.child(node, enter(None))?,
                Node::Strips(strips) => {
                    return Some(Patch {
                        node: self.strip(node, enter(Some(strips))),
                        class: ClassId::REGULAR,
                        turn: 0,
                    });
                }
                Node::Fan { .. } => return None,
                Node::Patch { class, turn } => return Some(Patch { node, class, turn }),
            }
        }
    }

    /// Asks for the top of a face's or cell's tree to be brought into the cache.
    #[inline]
    pub fn prefetch_top(&self, element: usize) {
        if let Some(word) = self.roots.get(element) {
            self.prefetch(Root::from_word::<K>(word.index()).node);
        }
    }

    /// The same for the children of that top, which lie together.
    #[inline(always)]
    pub fn prefetch_children(&self, element: usize) {
        let top = self.roots.get(element).map(|word| Root::from_word::<K>(word.index()).node);
        if let Some(branch) = top.filter(|&top| self.node(top) == Some(Node::Branch)) {
            (0..K::CHILDREN).filter_map(|child| self.child(branch, child)).for_each(|child| self.prefetch(child));
        }
    }

    /// The same for a node, with about as many words as a patch has.
    #[inline]
    pub fn prefetch(&self, node: NodeId) {
        prefetch(self.nodes.get(node.offset()..node.offset() + 1 + STRIP_SIZE).unwrap_or(&[]));
    }

    /// A point that some patch reads.
    pub fn any_control(&self) -> Option<usize> {
        let root = (0..self.roots.len()).find_map(|element| self.root(element, 0).ok())?;
        self.first_control(self.find_patch(root.node, |_| 0)?.node)
    }

    /// Calls `visit` with every patch that is not in a hole. `size` gives a class's number of control points.
    #[inline]
    pub fn for_each_patch(
        &self,
        size: impl Fn(ClassId) -> Option<usize>,
        mut visit: impl FnMut(NodeId) -> Option<()>,
    ) -> Option<()> {
        let mut offset = 0;
        while offset < self.nodes.len() {
            offset += match self.node(NodeId::at(offset))? {
                Node::Branch | Node::Strips(_) => 1 + K::CHILDREN,
                Node::Fan { domains } => 2 + domains,
                Node::Patch { class, .. } => {
                    visit(NodeId::at(offset))?;
                    self.patch_words(size(class)?)
                }
            };
        }
        Some(())
    }
}
