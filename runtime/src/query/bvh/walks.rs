//! Finding the leaves along a ray, near a point or in a box.

use super::bounds::Bounds;
use super::deal::WIDTH;
use super::node::{Child, Leaf, Node};
use super::probes::{Keys, SlabTest, meeting, squared_distances};
use super::tree::{Bvh, STACK};
use crate::math::array::Each;
use crate::math::lanes::{Lanes, prefetch};
use arrayvec::ArrayVec;
use core::hint::select_unpredictable;
use core::ops::ControlFlow;

/// Covers the rounding of a distance in `f32`, where the padding of the boxes does not.
const DISTANCE_ROUNDING: f32 = 4e-6;
/// A hierarchy with no more nodes stays in the second-level cache, and prefetching only costs time.
const MOST_CACHED_NODES: usize = 2048;

/// A child that is still to be visited.
#[derive(Clone, Copy)]
struct Waiting {
    key: f32,
    /// Its parent's number times [`WIDTH`], plus its slot.
    place: u32,
}

/// One child of a node.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    parent: &'a Node,
    slot: usize,
}

impl Slot<'_> {
    #[inline]
    pub fn child(self) -> Child {
        self.parent.children[self.slot]
    }
}

/// Numbers in the order of the children's keys, with those that do not count last. Each ends in its slot, so none tie.
#[inline]
fn orders(keys: &[f32; WIDTH], mask: u32) -> [u32; WIDTH] {
    let mut orders = [0; WIDTH];
    for slot in 0..WIDTH {
        // The bits of a number that is not negative are in its own order.
        let bits = if mask >> slot & 1 == 1 { keys[slot].abs().to_bits() } else { u32::MAX };
        orders[slot] = bits / WIDTH as u32 * WIDTH as u32 + slot as u32;
    }
    orders
}

/// How many are below each. Counting in vector lanes takes no branch, where a sort takes several that no processor
/// could foresee.
#[inline]
fn ranks(orders: [u32; WIDTH]) -> [u32; WIDTH] {
    let mut ranks = [0; WIDTH];
    for other in orders {
        for slot in 0..WIDTH {
            ranks[slot] += u32::from(other < orders[slot]);
        }
    }
    ranks
}

/// A depth-first walk that takes each node's children in increasing order of some keys.
pub struct Walk {
    stack: ArrayVec<Waiting, STACK>,
}

impl Walk {
    #[inline]
    pub fn new() -> Walk {
        Walk { stack: ArrayVec::new() }
    }

    /// Gives the child of a node with the least key and has the others wait, or else gives the [next](Walk::next).
    #[inline(always)]
    pub fn enter<'a>(&mut self, bvh: &'a Bvh, node: usize, (keys, mask): Keys, limit: f32) -> Option<Slot<'a>> {
        let waiting = |slot: usize| Waiting { key: keys[slot], place: (node * WIDTH + slot) as u32 };
        let first = mask.trailing_zeros() as usize % WIDTH;
        let slot = match mask.count_ones() {
            0 => return self.next(bvh, limit),
            1 => first,
            2 => {
                let last = mask.ilog2() as usize % WIDTH;
                let is_first_nearer = keys[first] < keys[last];
                let near = select_unpredictable(is_first_nearer, first, last);
                let far = select_unpredictable(is_first_nearer, last, first);
                self.stack.push(waiting(far));
                near
            }
            count => {
                // All eight are written, and then the least and those that do not count are cut off the top.
                let orders = orders(&keys, mask);
                let floor = self.stack.len();
                self.stack.try_extend_from_slice(&[waiting(0); WIDTH]).expect("the hierarchy's depth is bounded");
                for (slot, rank) in ranks(orders).into_iter().enumerate() {
                    self.stack[floor..][..WIDTH][(count - 1).wrapping_sub(rank) as usize % WIDTH] = waiting(slot);
                }
                self.stack.truncate(floor + count as usize - 1);
                orders.into_iter().fold(u32::MAX, u32::min) as usize % WIDTH
            }
        };
        Some(Slot { parent: &bvh.nodes[node], slot })
    }

    /// The next child whose key does not pass `limit`.
    #[inline]
    pub fn next<'a>(&mut self, bvh: &'a Bvh, limit: f32) -> Option<Slot<'a>> {
        loop {
            let Waiting { key, place } = self.stack.pop()?;
            if key <= limit {
                return Some(Slot { parent: &bvh.nodes[place as usize / WIDTH], slot: place as usize % WIDTH });
            }
        }
    }
}

impl Bvh {
    /// Asks for a node to be brought into the cache.
    #[inline]
    pub fn prefetch(&self, node: usize) {
        prefetch(self.nodes.get(node..=node).unwrap_or(&[]));
    }

    /// Where a ray enters each of a node's children, and which of them it meets between 0 and `limit`.
    #[inline(always)]
    pub fn entries<L: Lanes<f32, 8>>(&self, zero: L, ray: &SlabTest, node: usize, limit: f32) -> Keys {
        ray.entries(zero, &self.nodes[node], limit)
    }

    /// Visits leaves, each with its box, roughly in increasing order of `keys`, skipping those whose key passes
    /// `limit`. `foresee` gets the notes of those that may come soon, and `visit` returns the new limit.
    #[inline(always)]
    fn traverse(
        &self,
        mut limit: f32,
        keys: impl Fn(&Node, f32) -> Keys,
        foresee: impl Fn(u32),
        mut visit: impl FnMut(Leaf, Bounds) -> f32,
    ) {
        let mut walk = Walk::new();
        let mut node = 0;
        loop {
            let keys @ (_, mut mask) = keys(&self.nodes[node], limit);
            while mask != 0 && self.nodes.len() > MOST_CACHED_NODES {
                let child = self.nodes[node].children[mask.trailing_zeros() as usize % WIDTH];
                foresee(child.note());
                if let Ok(child) = child.node() {
                    self.prefetch(child);
                }
                mask &= mask - 1;
            }

            let mut next = walk.enter(self, node, keys, limit);
            node = loop {
                let Some(Slot { parent, slot }) = next else { return };
                match parent.children[slot].node() {
                    Ok(node) => break node,
                    Err(leaf) => limit = visit(leaf, parent.bounds(slot)),
                }
                next = walk.next(self, limit);
            };
        }
    }

    /// Visits the leaves that a ray meets between 0 and `limit`, nearer ones first. `visit` returns the new limit.
    #[inline(always)]
    pub fn along<L: Lanes<f32, 8>>(
        &self,
        zero: L,
        ray: SlabTest,
        limit: f64,
        foresee: impl Fn(u32),
        mut visit: impl FnMut(Leaf) -> f64,
    ) {
        self.traverse(
            limit as f32,
            #[inline(always)]
            |node, limit| ray.entries(zero, node, limit),
            foresee,
            #[inline(always)]
            |leaf, _| visit(leaf) as f32,
        );
    }

    /// Visits by their numbers the leaves whose boxes meet `bounds`, and some that nearly do, until `visit` breaks off.
    /// `foresee` gets each number a little earlier.
    #[inline(always)]
    pub fn overlapping<L: Lanes<f32, 8>>(
        &self,
        zero: L,
        bounds: Bounds,
        foresee: impl Fn(usize),
        mut visit: impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut waiting: ArrayVec<u32, STACK> = ArrayVec::new();
        waiting.push(0);
        while let Some(node) = waiting.pop() {
            let node = &self.nodes[node as usize];
            let mut mask = meeting(zero, node, bounds);
            let mut leaves: ArrayVec<u32, WIDTH> = ArrayVec::new();
            while mask != 0 {
                match node.children[mask.trailing_zeros() as usize % WIDTH].node() {
                    Ok(child) => {
                        self.prefetch(child);
                        waiting.push(child as u32);
                    }
                    Err(Leaf { number, .. }) => {
                        foresee(number as usize);
                        leaves.push(number);
                    }
                }
                mask &= mask - 1;
            }
            leaves.iter().try_for_each(|&number| visit(number as usize))?;
        }
        ControlFlow::Continue(())
    }

    /// Visits the leaves within `limit` of a point, nearer ones first, each with its box. `visit` returns
    /// the new limit, or a negative one to stop.
    #[inline(always)]
    pub fn nearest<L: Lanes<f32, 8>>(
        &self,
        zero: L,
        point: [f64; 3],
        limit: f64,
        foresee: impl Fn(u32),
        mut visit: impl FnMut(Leaf, Bounds) -> f64,
    ) {
        let point = point.each(|x| x as f32);
        let square = |limit: f64| (limit * limit.abs()) as f32 * (1.0 + DISTANCE_ROUNDING);
        self.traverse(
            square(limit),
            #[inline(always)]
            |node, limit| squared_distances(zero, node, point, limit),
            foresee,
            #[inline(always)]
            |leaf, bounds| square(visit(leaf, bounds)),
        );
    }
}
