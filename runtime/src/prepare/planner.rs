//! The loop that refines a surface or solid locally until every part of it is a patch.

use super::sketch::Sketch;
use crate::error::{Error, limits};
use crate::eval::tree::{Forest, Node, NodeId, Quadtree, Root, TreeKind};
use crate::math::number::Number;
use crate::refine::program::{Gatherer, Phantoms, Program};
use crate::support::{large, threads};
use alloc::vec::Vec;

/// A job's sketch has about so many words, which stay in the cache until they are appended.
const WORDS_PER_JOB: usize = 1 << 14;
/// A row of the program takes about as much room as this.
const WORDS_PER_ROW: usize = 8;

/// The words of a `Forest`.
#[derive(Clone, Debug, Default)]
pub struct Trees {
    /// The top of each face's or cell's tree.
    pub roots: Vec<u32>,
    /// The trees.
    pub nodes: Vec<u32>,
}

impl Trees {
    #[inline]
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

pub enum Verdict<F> {
    /// It is a patch at this offset of the sketch, with what its class is known by.
    Patch(NodeId, F),
    /// It must be split into this many children.
    Split(usize),
}

/// A patch's header, and about one word more for its share of the branches above it.
pub const WORDS_BESIDE_CONTROLS: usize = 2;

/// What the loop needs of a surface or solid. Its threads judge the elements of a level side by side, and one at a time
/// enrols the patches in order.
pub trait Planner: Sync {
    type Kind: TreeKind;
    type Weight: Number;
    /// A face or cell of the current level.
    type Element: Copy + Send + Sync;
    type Finding: Send;
    /// The classes that have been met.
    type Register: Send;

    /// Gets ready to judge these elements of a new level.
    fn begin_level(&mut self, elements: &[Self::Element], register: &mut Self::Register);
    /// About how many words of the trees an element takes.
    fn words_per_element(&self) -> usize;
    /// About how many control points the level's patches will make for themselves. Each takes a row, and a word more.
    fn own_points(&self) -> usize {
        0
    }
    /// If the element is a patch, writes it to the sketch as one of the regular class.
    fn judge(&self, element: Self::Element, sketch: &mut Sketch<Self::Weight>) -> Verdict<Self::Finding>;
    /// Gives a patch that is now in the trees its own class, and returns where it is.
    fn enrol(
        &self,
        patch: Judged<Self::Element, Self::Finding>,
        register: &mut Self::Register,
        whole: &mut Gatherer<'_, Self::Weight>,
    ) -> NodeId;
    /// Moves to the next level, and returns the children of each element in turn.
    fn refine(
        &mut self,
        elements: &[Self::Element],
        program: &mut Program<Self::Weight>,
    ) -> Result<Vec<Self::Element>, Error>;
}

pub struct Judged<E, F> {
    pub element: E,
    pub node: NodeId,
    pub finding: F,
}

/// What waits for the offset of an element's node.
#[derive(Clone, Copy)]
enum Slot {
    Root { reversed: bool },
    Child { word: u32 },
}

/// The elements of a level that are still to be judged or refined.
struct Pending<E> {
    elements: Vec<E>,
    /// One for each element, or for each of its children if it is to be refined.
    slots: Vec<Slot>,
}

/// Grows a tree from each element, which comes with whether it winds the wrong way.
pub fn grow<P: Planner>(
    planner: &mut P,
    register: &mut P::Register,
    program: &mut Program<P::Weight>,
    roots: impl Iterator<Item = (P::Element, bool)>,
) -> Result<Trees, Error> {
    let (elements, slots) = roots.map(|(element, reversed)| (element, Slot::Root { reversed })).unzip();
    let mut pending = Pending { elements, slots };
    let mut trees = Trees { roots: Vec::with_capacity(pending.elements.len()), nodes: Vec::new() };
    loop {
        planner.begin_level(&pending.elements, register);
        let Pending { elements, slots } = add_level(planner, &pending, register, program, &mut trees)?;
        if elements.is_empty() {
            trees.nodes.shrink_to_fit();
            return Ok(trees);
        }
        pending = Pending { elements: planner.refine(&elements, program)?, slots };
    }
}

/// Appends a node for each element, and returns those that must be refined.
fn add_level<P: Planner>(
    planner: &P,
    pending: &Pending<P::Element>,
    register: &mut P::Register,
    program: &mut Program<P::Weight>,
    Trees { roots, nodes }: &mut Trees,
) -> Result<Pending<P::Element>, Error> {
    let words = pending.elements.len() * planner.words_per_element() + planner.own_points();
    large::reserve(nodes, words);
    program.reserve(planner.own_points());

    let job_count = (words + WORDS_PER_ROW * planner.own_points()).div_ceil(WORDS_PER_JOB).max(1);
    let jobs: Vec<&[P::Element]> = pending.elements.chunks(pending.elements.len().div_ceil(job_count).max(1)).collect();
    let judge = |elements: &&[P::Element]| {
        let mut sketch = Sketch::with_capacity(words.div_ceil(job_count));
        let verdicts: Vec<_> = elements.iter().map(|&element| planner.judge(element, &mut sketch)).collect();
        Ok((sketch, verdicts))
    };

    let mut whole = Gatherer { slots: nodes, program, phantoms: &mut Phantoms::default() };
    let mut waiting = pending.elements.iter().zip(&pending.slots);
    let mut to_split = Pending { elements: Vec::new(), slots: Vec::new() };
    threads::in_order(&jobs, judge, |(sketch, verdicts)| {
        let start = next_node(whole.slots);
        sketch.append_to(&mut whole);
        for (verdict, (&element, &slot)) in verdicts.into_iter().zip(&mut waiting) {
            let node = match verdict {
                Verdict::Patch(offset, finding) => {
                    planner.enrol(Judged { element, node: NodeId(start.0 + offset.0), finding }, register, &mut whole)
                }
                Verdict::Split(children) => {
                    to_split.elements.extend((children > 0).then_some(element));
                    append_split::<P::Kind>(children, whole.slots, &mut to_split.slots)
                }
            };
            match slot {
                Slot::Root { reversed } => roots.push(Root { node, reversed }.word::<P::Kind>()),
                Slot::Child { word } => whole.slots[word as usize] = node.0,
            }
        }
        let bytes = size_of_val(&whole.slots[..]) + whole.program.bytes();
        Error::check_limit("bytes of prepared topology", bytes as u64, limits::PREPARED_BYTES)
    })?;
    Ok(to_split)
}

/// Appends a branch or fan whose children are still to come.
fn append_split<K: TreeKind>(children: usize, nodes: &mut Vec<u32>, slots: &mut Vec<Slot>) -> NodeId {
    let node = next_node(nodes);
    if children == K::CHILDREN { Node::Branch } else { Node::Fan { domains: children } }.write::<K>(nodes);
    let first = nodes.len() as u32;
    slots.extend((first..first + children as u32).map(|word| Slot::Child { word }));
    nodes.resize(nodes.len() + children, 0);
    node
}
