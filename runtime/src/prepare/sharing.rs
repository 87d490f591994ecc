//! Rewriting trees so that neighbouring patches share their control points, for baking.

use super::planner::{Trees, next_node};
use super::solid::plan::SolidPlan;
use super::surface::plan::Plan;
use crate::error::Error;
use crate::eval::controls::PAGE;
use crate::eval::solid::shape::Shape;
use crate::eval::tree::{ClassId, Forest, Node, NodeId, Octree, Quadtree, Root, TreeKind};
use alloc::vec::Vec;
use hashbrown::HashMap;

/// Trees as a baked model stores them.
#[derive(Clone, Debug, Default)]
pub struct BakedTrees {
    /// The roots and the nodes.
    pub trees: Trees,
    /// The list that the pages are in. It is empty if each patch lists its own points.
    pub points: Vec<u32>,
    /// End to end.
    pub patterns: Vec<u8>,
    /// Whether any quad is in strips.
    pub has_strips: bool,
}

/// Gives the points that a baked patch lists, from its class and its control points. It must leave those of a model
/// with a table-free class as they are.
pub type Lister<'a> = &'a mut dyn FnMut(usize, &[u32]) -> Vec<u32>;

impl Plan<f64> {
    /// The trees for baking.
    pub fn baked_trees(&self, list: Lister<'_>) -> Result<BakedTrees, Error> {
        let sizes: Vec<usize> = self.groups.iter().map(|group| group.size).collect();
        rewrite::<Quadtree>(&self.trees, &sizes, list, |face| self.holes.contains(face))
    }
}

impl SolidPlan {
    /// The trees for baking.
    pub fn baked_trees(&self, list: Lister<'_>) -> Result<BakedTrees, Error> {
        let sizes: Vec<usize> = self.shapes.iter().map(|shape| Shape::unpack(shape).size).collect();
        rewrite::<Octree>(&self.trees, &sizes, list, |_| false)
    }
}

fn rewrite<K: TreeKind>(
    trees: &Trees,
    sizes: &[usize],
    list: Lister<'_>,
    is_hole: impl Fn(usize) -> bool,
) -> Result<BakedTrees, Error> {
    if sizes.iter().any(|&size| size > PAGE) {
        return Ok(BakedTrees { trees: trees.clone(), has_strips: K::HAS_STRIPS, ..BakedTrees::default() });
    }

    let old = trees.forest::<K>(&Error::Internal);
    let mut rewriter = Rewriter { old, sizes, list, new: BakedTrees::default(), patterns: HashMap::new() };
    for (element, &word) in trees.roots.iter().enumerate() {
        let root = Root::from_word::<K>(word as usize);
        let node = rewriter.add_tree(root.node, is_hole(element)).ok_or(Error::Internal)?;
        rewriter.new.trees.roots.push(Root { node, ..root }.word::<K>());
    }
    rewriter.new.points.extend([0; PAGE]);
    Ok(rewriter.new)
}

struct Rewriter<'a, K> {
    old: Forest<'a, u32, K>,
    sizes: &'a [usize],
    list: Lister<'a>,
    new: BakedTrees,
    /// Where each pattern so far begins.
    patterns: HashMap<Vec<u8>, u32>,
}

impl<K: TreeKind> Rewriter<'_, K> {
    fn add_tree(&mut self, top: NodeId, is_hole: bool) -> Option<NodeId> {
        let cover = self.new.trees.nodes.len();
        if is_hole {
            Node::cover(0).write::<K>(&mut self.new.trees.nodes);
        }
        // A whole face or cell has no siblings, so it shares with those before it.
        let node = self.add_node(top, &mut 0)?;
        let nodes = &mut self.new.trees.nodes;
        if is_hole {
            nodes[cover + 1] = next_node(nodes).0 - node.0;
        }
        Some(node)
    }

    /// `page` is where the points begin that a patch may share.
    fn add_node(&mut self, old: NodeId, page: &mut usize) -> Option<NodeId> {
        let new = next_node(&self.new.trees.nodes);
        let node = self.old.node(old)?;
        node.write::<K>(&mut self.new.trees.nodes);
        // Siblings begin a page of their own, so that those of like faces get the same patterns.
        let own_window = &mut self.new.points.len();
        match node {
            Node::Patch { class, .. } => self.add_controls(old, class, page)?,
            Node::Strips(strips) => {
                self.new.has_strips = true;
                for strip in 0..strips.charts::<f64>().count() {
                    self.add_node(self.old.strip(old, strip), own_window)?;
                }
            }
            Node::Branch | Node::Fan { .. } => self.add_children(self.old.children(old)?, own_window)?,
        }
        Some(new)
    }

    fn add_children(&mut self, children: &[u32], page: &mut usize) -> Option<()> {
        let first = self.new.trees.nodes.len();
        self.new.trees.nodes.extend(children);
        for (place, &child) in children.iter().enumerate() {
            self.new.trees.nodes[first + place] = self.add_node(NodeId(child), page)?.0;
        }
        Some(())
    }

    fn add_controls(&mut self, patch: NodeId, class: ClassId, page: &mut usize) -> Option<()> {
        let controls = (self.list)(class.index(), self.old.listed(patch, *self.sizes.get(class.index())?)?);
        let BakedTrees { trees, points, patterns, .. } = &mut self.new;
        *page = (*page).max((points.len() + controls.len()).saturating_sub(PAGE));

        let mut pattern = Vec::new();
        for control in controls {
            let place = points[*page..].iter().position(|&point| point == control).unwrap_or_else(|| {
                points.push(control);
                points.len() - 1 - *page
            });
            pattern.push(u8::try_from(place).ok()?);
        }
        let start = *self.patterns.entry(pattern).or_insert_with_key(|pattern| {
            patterns.extend(pattern);
            (patterns.len() - pattern.len()) as u32
        });
        trees.nodes.extend([*page as u32, start]);
        Some(())
    }
}
