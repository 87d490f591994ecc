//! Finding the leaves along a ray, near a point or in a box.

use super::bounds::{Bounds, FAR};
use super::deal::WIDTH;
use super::tree::{Bvh, Child, Leaf, Node, STACK};
use crate::math::lanes::{Lanes, prefetch};
use core::ops::ControlFlow;

/// Stands in for a component of a direction that is zero, so that the slab test meets no NaN.
const LEAST_RATE: f64 = 1e-18;
/// Covers the rounding of a distance in `f32`, where the padding of the boxes does not.
const DISTANCE_ROUNDING: f32 = 1e-6;
/// A hierarchy with no more nodes stays in the second-level cache, and prefetching only costs time.
const MOST_CACHED_NODES: usize = 2048;

/// A child that is still to be visited.
#[derive(Clone, Copy, Default)]
struct Waiting {
    key: f32,
    /// Its parent's number times [`WIDTH`], plus its slot.
    place: u32,
}

/// A key for each of a node's children, and a bit for each that counts at all.
type Keys = ([f32; WIDTH], u32);

/// One child of a node.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    parent: &'a Node,
    slot: usize,
}

impl Slot<'_> {
    #[inline(always)]
    pub fn child(self) -> Child {
        self.parent.children[self.slot]
    }
}

/// A depth-first walk that takes each node's children in increasing order of some keys.
pub struct Walk {
    stack: [Waiting; STACK],
    height: usize,
}

impl Walk {
    #[inline(always)]
    pub fn new() -> Walk {
        Walk { stack: [Waiting::default(); STACK], height: 0 }
    }

    /// Adds a node's children. An insertion sort leaves the least key on top.
    #[inline(always)]
    pub fn open(&mut self, node: usize, (keys, mut mask): Keys) {
        let floor = self.height;
        let mut height = floor;
        while mask != 0 {
            let slot = mask.trailing_zeros() as usize % WIDTH;
            let mut place = height;
            while place > floor && self.stack[place - 1].key < keys[slot] {
                self.stack[place] = self.stack[place - 1];
                place -= 1;
            }
            self.stack[place] = Waiting { key: keys[slot], place: (node * WIDTH + slot) as u32 };
            height += 1;
            mask &= mask - 1;
        }
        self.height = height;
    }

    /// The next child whose key does not pass `limit`.
    #[inline(always)]
    pub fn next<'a>(&mut self, bvh: &'a Bvh, limit: f32) -> Option<Slot<'a>> {
        loop {
            self.height = self.height.checked_sub(1)?;
            let Waiting { key, place } = self.stack[self.height];
            if key <= limit {
                return Some(Slot { parent: &bvh.nodes[place as usize / WIDTH], slot: place as usize % WIDTH });
            }
        }
    }
}

/// A ray with a unit direction, ready to be tested against boxes.
#[derive(Clone, Copy)]
pub struct SlabTest {
    /// The distance to a plane is its coordinate times the rate, plus the shift.
    rates: [f32; 3],
    shifts: [f32; 3],
    /// The planes that the ray meets first and last along each axis.
    planes: [[usize; 2]; 3],
}

impl SlabTest {
    #[inline(always)]
    pub fn new(origin: [f64; 3], direction: [f64; 3]) -> SlabTest {
        let mut test = SlabTest { rates: [0.0; 3], shifts: [0.0; 3], planes: [[0; 2]; 3] };
        for axis in 0..3 {
            let rate = 1.0 / if direction[axis].abs() < LEAST_RATE { LEAST_RATE } else { direction[axis] } as f32;
            let near = 3 * usize::from(rate < 0.0);
            test.rates[axis] = rate;
            test.shifts[axis] = -rate * origin[axis] as f32;
            test.planes[axis] = [near + axis, 3 - near + axis];
        }
        test
    }

    /// Where the ray enters each of a node's children, and which of them it meets between 0 and `limit`.
    #[inline(always)]
    pub fn entries<L: Lanes<f32, 8>>(&self, zero: L, bvh: &Bvh, node: usize, limit: f32) -> Keys {
        let planes = &bvh.nodes[node].planes;
        let (mut enter, mut leave) = (zero, zero.splat(limit));
        for axis in 0..3 {
            let [rate, shift] = [zero.splat(self.rates[axis]), zero.splat(self.shifts[axis])];
            let [near, far] = self.planes[axis];
            enter = enter.greater(zero.load(planes[near]).fma(rate, shift));
            leave = leave.lesser(zero.load(planes[far]).fma(rate, shift));
        }
        (enter.store(), enter.at_most(leave))
    }
}

impl Bvh {
    /// Asks for a node to be brought into the cache.
    #[inline(always)]
    pub fn prefetch(&self, node: usize) {
        prefetch(self.nodes.get(node..=node).unwrap_or(&[]));
    }

    /// Visits leaves, each with its box, roughly in increasing order of `keys`, skipping those whose key passes `limit`.
    /// `foresee` gets the notes of those that may come soon, and `visit` returns the new limit.
    #[inline(always)]
    fn traverse(
        &self,
        mut limit: f32,
        keys: impl Fn(usize, f32) -> Keys,
        foresee: impl Fn(u32),
        mut visit: impl FnMut(Leaf, Bounds) -> f32,
    ) {
        let mut walk = Walk::new();
        let mut node = 0;
        loop {
            let keys @ (_, mut mask) = keys(node, limit);
            while mask != 0 && self.nodes.len() > MOST_CACHED_NODES {
                let child = self.nodes[node].children[mask.trailing_zeros() as usize % WIDTH];
                foresee(child.note());
                if let Ok(child) = child.node() {
                    self.prefetch(child);
                }
                mask &= mask - 1;
            }
            walk.open(node, keys);

            node = loop {
                let Some(next) = walk.next(self, limit) else { return };
                match next.child().node() {
                    Ok(node) => break node,
                    Err(leaf) => limit = visit(leaf, next.parent.bounds(next.slot)),
                }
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
            |node, limit| ray.entries(zero, self, node, limit),
            foresee,
            #[inline(always)]
            |leaf, _| visit(leaf) as f32,
        );
    }

    /// Visits the leaves whose boxes meet `bounds` by their numbers, until `visit` breaks off.
    pub fn overlapping(&self, bounds: Bounds, mut visit: impl FnMut(usize) -> ControlFlow<()>) -> ControlFlow<()> {
        let meeting = |node: usize, _: f32| {
            let node = &self.nodes[node];
            let meets = |i: usize| {
                (0..3).fold(true, |meets, axis| {
                    meets & (node.planes[axis][i] <= bounds.high[axis]) & (node.planes[3 + axis][i] >= bounds.low[axis])
                })
            };
            ([0.0; 8], (0..8).fold(0, |mask, i| mask | u32::from(meets(i)) << i))
        };
        let mut flow = ControlFlow::Continue(());
        self.traverse(
            0.0,
            meeting,
            |_| {},
            |leaf, _| {
                flow = visit(leaf.number as usize);
                if flow.is_break() { -1.0 } else { 0.0 }
            },
        );
        flow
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
        let point = [zero.splat(point[0] as f32), zero.splat(point[1] as f32), zero.splat(point[2] as f32)];
        let square = |limit: f64| (limit * limit.abs()) as f32 * (1.0 + DISTANCE_ROUNDING);
        let squares = {
            #[inline(always)]
            |node: usize, limit: f32| {
                let node = &self.nodes[node];
                let mut sum = zero;
                for axis in 0..3 {
                    let [low, high] = [zero.load(node.planes[axis]), zero.load(node.planes[3 + axis])];
                    let gap = (low - point[axis]).greater(point[axis] - high).greater(zero);
                    sum = gap.fma(gap, sum);
                }
                (sum.store(), sum.at_most(zero.splat(limit)) & zero.load(node.planes[0]).at_most(zero.splat(FAR / 2.0)))
            }
        };
        self.traverse(
            square(limit),
            squares,
            foresee,
            #[inline(always)]
            |leaf, bounds| square(visit(leaf, bounds)),
        );
    }
}
