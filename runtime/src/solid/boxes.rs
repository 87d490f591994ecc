//! Splitting a solid's patches into boxes with control values of their own.

use super::classes::SolidClasses;
use super::point::FIRST_ORDER;
use super::prepared::{PreparedSolid, SolidBlock};
use crate::error::Error;
use crate::eval::classes::{Classes, scratch_length};
use crate::eval::descent::{Descent, SELF_SIMILAR};
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::shape::{AXES, LAYERS, Shape, child_class, child_layout};
use crate::eval::tree::{ClassId, Node, NodeId, Octree, Patch, TreeKind};
use crate::eval::zoom::Zoom;
use crate::math::vector::add;
use crate::prepare::tables::with_scratch;
use crate::scheme::base::domain::CHILDREN;
use crate::support::door::{BLOCK, Block};
use alloc::vec;
use alloc::vec::Vec;
use arrayvec::ArrayVec;

/// A patch of one parameter domain.
#[derive(Clone, Copy, Debug)]
pub struct BoxLeaf {
    node: NodeId,
    /// Which eighth of the domain it is, unless it is the whole.
    child: Option<u8>,
}

impl BoxLeaf {
    /// From the domain's parameters to the patch's, given the patch's turn.
    #[inline]
    pub fn chart(self, turn: usize) -> BoxChart<f64> {
        self.child.map_or(BoxChart::IDENTITY, |child| BoxChart::IDENTITY.child(child.into())).permuted(AXES[turn])
    }
}

/// One block of channels of a patch or of one of its descendants.
#[derive(Clone)]
pub struct Cuboid {
    pub class: ClassId,
    pub chart: BoxChart<f64>,
    /// The control values are offsets from this.
    pub base: Block,
    pub controls: Vec<Block>,
}

/// How a patch splits: a product as its section does, and a vertex patch along all three axes.
impl Shape {
    pub(crate) fn child_count(self) -> usize {
        if self.edge_children.is_some() { Octree::CHILDREN } else { CHILDREN }
    }

    /// That of a child of a patch whose class is `own`.
    pub(crate) fn child_class(self, own: ClassId, child: usize) -> ClassId {
        match self.edge_children {
            _ if child == SELF_SIMILAR => own,
            Some(edge_children) => child_class(edge_children, child).0,
            None => ClassId::REGULAR,
        }
    }

    fn child_chart(self, own: BoxChart<f64>, child: usize) -> BoxChart<f64> {
        match self.edge_children {
            Some(_) => own.child(child).permuted(child_layout(child).1),
            None => own.quarter(child),
        }
    }
}

impl PreparedSolid {
    /// The patches of one domain, which is split at most once.
    pub(crate) fn leaves(&self, cell: usize, corner: usize) -> Result<ArrayVec<BoxLeaf, { Octree::CHILDREN }>, Error> {
        let forest = self.forest();
        let node = forest.root(cell, corner)?.node;
        let leaf = |(child, &node): (u8, &u32)| BoxLeaf { node: NodeId(node), child: Some(child) };
        Ok(match forest.children(node) {
            Some(children) => (0..).zip(children).map(leaf).collect(),
            None => [BoxLeaf { node, child: None }].into_iter().collect(),
        })
    }

    #[inline]
    pub(crate) fn patch(&self, BoxLeaf { node, .. }: BoxLeaf) -> Result<Patch, Error> {
        match self.forest().node(node) {
            Some(Node::Patch { class, turn }) => Ok(Patch { node, class, turn }),
            _ => Err(self.fault()),
        }
    }

    /// Replaces `children` with the control values of the children of an irregular box that `places` lists, end to end.
    pub(super) fn split_controls(
        &self,
        class: ClassId,
        own: &[Block],
        places: &[usize],
        children: &mut Vec<Block>,
    ) -> Option<()> {
        let shape = self.shape(class)?;
        // A product splits layer by layer, and a vertex patch has only one.
        let layers = if shape.edge_children.is_some() { 1 } else { LAYERS };
        let mut ranges = ArrayVec::<_, { Octree::CHILDREN }>::new();
        let mut end = 0;
        for &place in places {
            let size = self.shape(shape.child_class(class, place))?.size;
            ranges.push((place, end..end + size));
            end += size;
        }
        children.resize(end, [0.0; BLOCK]);

        if let Some(shortcuts) = self.classes.shortcuts(class, 0) {
            for (place, range) in ranges {
                shortcuts.to(place)?.apply(layers, own, &mut children[range]);
            }
            return Some(());
        }
        self.classes.with_record(class, |record| {
            let mut scratch = vec![[0.0; BLOCK]; scratch_length(&record)];
            for (layer, controls) in own.chunks_exact(record.size()).enumerate() {
                scratch[..controls.len()].copy_from_slice(controls);
                let descent = Descent::<_, _, SolidClasses>::on_paths(record, Zoom::at([0.0; BLOCK]), &mut scratch)?;
                for (place, range) in &ranges {
                    descent.placed_child(*place, &mut children[range.start + layer * range.len() / layers..])?;
                }
            }
            Some(())
        })
    }

    /// The children of an irregular box whose charts `wanted` accepts.
    pub(super) fn split(&self, parent: &Cuboid, wanted: &dyn Fn(&BoxChart<f64>) -> bool) -> Option<Vec<Cuboid>> {
        let shape = self.shape(parent.class)?;
        let places: Vec<usize> =
            (0..shape.child_count()).filter(|&place| wanted(&shape.child_chart(parent.chart, place))).collect();
        let mut all = Vec::new();
        self.split_controls(parent.class, &parent.controls, &places, &mut all)?;

        let (mut rest, mut children) = (&all[..], Vec::new());
        for place in places {
            let class = shape.child_class(parent.class, place);
            let mut controls = rest.split_off(..self.shape(class)?.size)?.to_vec();
            let mut zoom = Zoom::at(parent.base);
            zoom.recentre(&mut controls);
            children.push(Cuboid { class, chart: shape.child_chart(parent.chart, place), base: zoom.base, controls });
        }
        Some(children)
    }

    /// Calls `visit` with the regular boxes within `levels` splits of a box, and with what stays irregular. Each comes
    /// as one cuboid for each block of channels.
    pub fn for_each_box(
        &self,
        blocks: &mut [Cuboid],
        levels: u32,
        visit: &mut dyn FnMut(&mut [Cuboid]) -> Option<()>,
    ) -> Option<()> {
        if blocks[0].class.is_regular() || levels == 0 {
            return visit(blocks);
        }

        let mut children: Vec<Vec<Cuboid>> = Vec::new();
        for parent in blocks {
            let own = self.split(parent, &|_| true)?;
            children.resize_with(own.len(), Vec::new);
            children.iter_mut().zip(own).for_each(|(child, block)| child.push(block));
        }
        children.iter_mut().try_for_each(|child| self.for_each_box(child, levels - 1, visit))
    }
}

impl SolidBlock<'_> {
    /// A whole patch.
    pub fn cuboid(self, leaf: BoxLeaf) -> Result<Cuboid, Error> {
        let SolidBlock { solid, values } = self;
        let Patch { node, class, turn } = solid.patch(leaf)?;
        let points =
            solid.shape(class).and_then(|shape| solid.forest().listed(node, shape.size)).ok_or(solid.fault())?;
        let mut controls = vec![[0.0; BLOCK]; points.len()];
        let base = add(values.origin, self.gather(points, &mut controls));
        Ok(Cuboid { class, chart: leaf.chart(turn), base, controls })
    }

    /// The jet at a point of a box, by the parameters that its chart takes.
    pub(super) fn jet_in(self, cuboid: &Cuboid, at: [f64; 3]) -> Option<[Block; FIRST_ORDER]> {
        let view = self.view();
        with_scratch(view.capacity(cuboid.class)?, |controls| {
            controls[..cuboid.controls.len()].copy_from_slice(&cuboid.controls);
            view.evaluate_patch(cuboid.class, Zoom::at(cuboid.base), BoxPlace { at, chart: cuboid.chart }, controls)
        })
    }
}
