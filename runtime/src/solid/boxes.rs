//! Splitting a solid's patches into boxes with control values of their own.

use super::point::BLOCK;
use super::prepared::Solid;
use super::shortcut::{Shortcut, Shortcuts};
use crate::error::Error;
use crate::eval::classes::{Classes, scratch_length};
use crate::eval::descent::{Descent, SELF_SIMILAR};
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::sample::SolidJet;
use crate::eval::solid::shape::{AXES, Shape, child_class, child_layout};
use crate::eval::tree::{ClassId, Node, NodeId, Octree, Patch, TreeKind};
use crate::eval::zoom::Zoom;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use crate::prepare::tables::with_scratch;
use crate::prepare::values::padded;
use crate::scheme::base::domain::CHILDREN;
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
    pub fn chart<T: Real>(self, turn: usize) -> BoxChart<T> {
        self.child.map_or(BoxChart::IDENTITY, |child| BoxChart::IDENTITY.child(child.into())).permuted(AXES[turn])
    }
}

/// A patch or one of its descendants.
#[derive(Clone)]
pub struct Cuboid<T, const N: usize> {
    pub class: ClassId,
    pub chart: BoxChart<T>,
    /// The control values are offsets from this.
    pub base: [T; N],
    pub controls: Vec<[T; N]>,
}

impl<T: Real, const N: usize> Cuboid<T, N> {
    fn recentred(mut self) -> Self {
        let mut zoom = Zoom::at(self.base);
        zoom.recentre(&mut self.controls);
        Cuboid { base: zoom.base, ..self }
    }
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

    fn child_chart<T: Real>(self, own: BoxChart<T>, child: usize) -> BoxChart<T> {
        match self.edge_children {
            Some(_) => own.child(child).permuted(child_layout(child).1),
            None => own.quarter(child),
        }
    }

    /// Writes a child's control values, given the shortcut to it and the patch's own.
    #[inline(always)]
    pub(crate) fn fill_child<T: Real, L: Lanes<T, BLOCK>>(
        self,
        zero: L,
        shortcut: &Shortcut<T>,
        own: &[[T; BLOCK]],
        child: &mut [[T; BLOCK]],
    ) {
        match self.edge_children {
            Some(_) => shortcut.apply::<L, 1>(zero, own, child),
            None => shortcut.apply_to_layers(zero, own, child),
        }
    }
}

/// Writes the control values of some children, each of which comes with its place.
struct Split<'a, T, const N: usize> {
    shortcuts: &'a Shortcuts<T>,
    parent: &'a Cuboid<T, N>,
    shape: Shape,
    children: &'a mut [(usize, Cuboid<T, N>)],
}

impl<T: Real, const N: usize> Kernel<T> for Split<'_, T, N> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Option<()> {
        let Split { shortcuts, parent, shape, children } = self;
        let largest = children.iter().map(|(_, child)| child.controls.len()).max().unwrap_or(0);
        with_scratch(
            shape.size + largest,
            #[inline(always)]
            |scratch| {
                let (controls, spare) = scratch.split_at_mut(shape.size);
                for first in (0..N).step_by(BLOCK) {
                    for (slot, value) in controls.iter_mut().zip(&parent.controls) {
                        *slot = padded(&value[first..]);
                    }
                    for (place, child) in children.iter_mut() {
                        let values = &mut spare[..child.controls.len()];
                        shape.fill_child(zero, shortcuts.to(*place)?, controls, values);
                        let count = (N - first).min(BLOCK);
                        for (control, value) in child.controls.iter_mut().zip(values) {
                            control[first..][..count].copy_from_slice(&value[..count]);
                        }
                    }
                }
                Some(())
            },
        )
    }
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// The patches of one domain, which is split at most once.
    pub(crate) fn leaves(&self, cell: usize, corner: usize) -> Result<ArrayVec<BoxLeaf, { Octree::CHILDREN }>, Error> {
        let forest = self.view().forest;
        let node = forest.root(cell, corner)?.node;
        let leaf = |(child, &node): (u8, &u32)| BoxLeaf { node: NodeId(node), child: Some(child) };
        Ok(match forest.children(node) {
            Some(children) => (0..).zip(children).map(leaf).collect(),
            None => [BoxLeaf { node, child: None }].into_iter().collect(),
        })
    }

    #[inline]
    pub(crate) fn patch(&self, BoxLeaf { node, .. }: BoxLeaf) -> Result<Patch, Error> {
        match self.view().forest.node(node) {
            Some(Node::Patch { class, turn }) => Ok(Patch { node, class, turn }),
            _ => Err(self.fault()),
        }
    }

    /// A patch, with values measured from `origin` in place of the solid's own.
    pub(crate) fn cuboid(&self, leaf: BoxLeaf, origin: [T; N]) -> Result<Cuboid<T, N>, Error> {
        let Patch { node, class, turn } = self.patch(leaf)?;
        let chart = leaf.chart(turn);
        let view = self.view();
        let points = view.shape(class).and_then(|shape| view.forest.listed(node, shape.size)).ok_or(self.fault())?;
        Ok(Cuboid { class, chart, base: origin, controls: self.values.at(points) }.recentred())
    }

    /// The children of an irregular box whose charts `wanted` accepts.
    pub(crate) fn split(
        &self,
        parent: &Cuboid<T, N>,
        wanted: impl Fn(&BoxChart<T>) -> bool,
    ) -> Option<Vec<Cuboid<T, N>>> {
        let view = self.view();
        let shape = view.shape(parent.class)?;
        let mut children = Vec::new();
        for place in 0..shape.child_count() {
            let class = shape.child_class(parent.class, place);
            let chart = shape.child_chart(parent.chart, place);
            if wanted(&chart) {
                let controls = vec![[T::ZERO; N]; view.shape(class)?.size];
                children.push((place, Cuboid { class, chart, base: parent.base, controls }));
            }
        }

        match self.classes.shortcuts(parent.class, 0) {
            Some(shortcuts) => T::vectorised(Split { shortcuts, parent, shape, children: &mut children })?,
            None => self.split_by_descent(parent, &mut children)?,
        }
        Some(children.into_iter().map(|(_, child)| child.recentred()).collect())
    }

    fn split_by_descent(&self, parent: &Cuboid<T, N>, children: &mut [(usize, Cuboid<T, N>)]) -> Option<()> {
        // A product's record is that of one layer, and a vertex patch has only one.
        self.classes.with_record(parent.class, |record| {
            let layers = parent.controls.len() / record.size();
            parent.controls.chunks_exact(record.size()).enumerate().try_for_each(|(layer, controls)| {
                with_scratch(scratch_length(&record), |scratch| {
                    scratch[..controls.len()].copy_from_slice(controls);
                    let descent = Descent::new(record, Zoom::at([T::ZERO; N]), scratch)?;
                    for (place, child) in children.iter_mut() {
                        let size = child.controls.len() / layers;
                        descent.placed_child(*place, &mut child.controls[layer * size..][..size])?;
                    }
                    Some(())
                })
            })
        })
    }

    /// Calls `visit` with the regular boxes within `levels` splits of a box, and with what stays irregular.
    pub(crate) fn for_each_box(
        &self,
        whole: Cuboid<T, N>,
        levels: u32,
        visit: &mut dyn FnMut(Cuboid<T, N>) -> Option<()>,
    ) -> Option<()> {
        if whole.class.is_regular() || levels == 0 {
            return visit(whole);
        }
        self.split(&whole, |_| true)?.into_iter().try_for_each(|child| self.for_each_box(child, levels - 1, visit))
    }

    /// The jet at a point of a box, by the parameters that its chart takes.
    pub(crate) fn jet_in(&self, cuboid: &Cuboid<T, N>, at: [T; 3]) -> Option<SolidJet<T, N>> {
        let view = self.view();
        let [value, u, v, w] = with_scratch(view.capacity(cuboid.class)?, |controls| {
            controls[..cuboid.controls.len()].copy_from_slice(&cuboid.controls);
            view.evaluate_patch(cuboid.class, Zoom::at(cuboid.base), BoxPlace { at, chart: cuboid.chart }, controls)
        })?;
        Some(SolidJet { value, first: [u, v, w] })
    }
}
