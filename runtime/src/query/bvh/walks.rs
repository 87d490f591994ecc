//! Finding the leaves along a ray, near a point or in a box.

use super::bounds::{Bounds, FAR};
use super::deal::WIDTH;
use super::tree::{Bvh, Leaf, Node, STACK};
use crate::math::lanes::{Lanes, prefetch};
use core::ops::ControlFlow;

/// Stands in for a component of a direction that is zero, so that the slab test meets no NaN.
const LEAST_RATE: f64 = 1e-18;
/// Covers the rounding of a distance in `f32`, where the padding of the boxes does not.
const DISTANCE_ROUNDING: f32 = 1e-6;

/// A child that is still to be visited.
#[derive(Clone, Copy, Default)]
struct Waiting {
    key: f32,
    /// Its parent's number times [`WIDTH`], plus its slot.
    place: u32,
}

impl Bvh {
    /// Visits leaves, each with its box, roughly in increasing order of `keys`, skipping those whose key passes `limit`.
    /// `keys` also says which children count at all, as a bit each. `visit` returns the new limit.
    #[inline(always)]
    fn traverse(
        &self,
        mut limit: f32,
        keys: impl Fn(&Node, f32) -> ([f32; WIDTH], u32),
        mut visit: impl FnMut(Leaf, Bounds) -> f32,
    ) {
        let mut stack = [Waiting::default(); STACK];
        let mut height = 0;
        let mut number = 0;
        loop {
            // An insertion sort leaves the least key on top.
            let node = &self.nodes[number];
            let floor = height;
            let (keys, mut mask) = keys(node, limit);
            while mask != 0 {
                let slot = mask.trailing_zeros() as usize % WIDTH;
                let mut place = height;
                while place > floor && stack[place - 1].key < keys[slot] {
                    stack[place] = stack[place - 1];
                    place -= 1;
                }
                stack[place] = Waiting { key: keys[slot], place: (number * WIDTH + slot) as u32 };
                height += 1;
                mask &= mask - 1;
                if let Ok(child) = node.children[slot].node() {
                    prefetch(self.nodes.get(child..=child).unwrap_or(&[]));
                }
            }

            number = loop {
                let Some(below) = height.checked_sub(1) else { return };
                height = below;
                let Waiting { key, place } = stack[height];
                if key > limit {
                    continue;
                }
                let (parent, slot) = (&self.nodes[place as usize / WIDTH], place as usize % WIDTH);
                match parent.children[slot].node() {
                    Ok(node) => break node,
                    Err(leaf) => limit = visit(leaf, parent.bounds(slot)),
                }
            };
        }
    }

    /// Visits the leaves that a ray meets between 0 and `limit`, nearer ones first. The direction has unit length, and
    /// `visit` returns the new limit.
    #[inline(always)]
    pub fn along<L: Lanes<f32, 8>>(
        &self,
        zero: L,
        origin: [f64; 3],
        direction: [f64; 3],
        limit: f64,
        mut visit: impl FnMut(Leaf) -> f64,
    ) {
        let [mut inverse, mut shift] = [[zero; 3]; 2];
        let [mut near, mut far] = [[0; 3]; 2];
        for axis in 0..3 {
            let rate = 1.0 / if direction[axis].abs() < LEAST_RATE { LEAST_RATE } else { direction[axis] } as f32;
            inverse[axis] = zero.splat(rate);
            shift[axis] = zero.splat(-rate * origin[axis] as f32);
            [near[axis], far[axis]] = if rate < 0.0 { [3 + axis, axis] } else { [axis, 3 + axis] };
        }

        let slabs = {
            #[inline(always)]
            |node: &Node, limit: f32| {
                let (mut enter, mut leave) = (zero, zero.splat(limit));
                for axis in 0..3 {
                    enter = enter.greater(zero.load(node.planes[near[axis]]).fma(inverse[axis], shift[axis]));
                    leave = leave.lesser(zero.load(node.planes[far[axis]]).fma(inverse[axis], shift[axis]));
                }
                (enter.store(), enter.at_most(leave))
            }
        };
        self.traverse(
            limit as f32,
            slabs,
            #[inline(always)]
            |leaf, _| visit(leaf) as f32,
        );
    }

    /// Visits the leaves whose boxes meet `bounds` by their numbers, until `visit` breaks off.
    pub fn overlapping(&self, bounds: Bounds, mut visit: impl FnMut(usize) -> ControlFlow<()>) -> ControlFlow<()> {
        let meeting = |node: &Node, _: f32| {
            let meets = |i: usize| {
                (0..3).fold(true, |meets, axis| {
                    meets & (node.planes[axis][i] <= bounds.high[axis]) & (node.planes[3 + axis][i] >= bounds.low[axis])
                })
            };
            ([0.0; 8], (0..8).fold(0, |mask, i| mask | u32::from(meets(i)) << i))
        };
        let mut flow = ControlFlow::Continue(());
        self.traverse(0.0, meeting, |leaf, _| {
            flow = visit(leaf.number as usize);
            if flow.is_break() { -1.0 } else { 0.0 }
        });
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
        mut visit: impl FnMut(Leaf, Bounds) -> f64,
    ) {
        let point = [zero.splat(point[0] as f32), zero.splat(point[1] as f32), zero.splat(point[2] as f32)];
        let square = |limit: f64| (limit * limit.abs()) as f32 * (1.0 + DISTANCE_ROUNDING);
        let squares = {
            #[inline(always)]
            |node: &Node, limit: f32| {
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
            #[inline(always)]
            |leaf, bounds| square(visit(leaf, bounds)),
        );
    }
}
