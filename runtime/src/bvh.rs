//! A bounding volume hierarchy with eight children a node, for a model of about unit size.

use crate::Real;
use crate::simd::Lanes;
use alloc::vec::Vec;
use core::array::from_fn;
use core::ops::ControlFlow;

/// Covers the rounding of a box, and of a ray that starts near the model, to `f32`.
const PADDING: f32 = 8e-6;
const LEAF: u32 = 1 << 31;
/// From this depth on nodes split evenly, which bounds the depth and so the traversal's stack.
const BALANCED_DEPTH: usize = 8;
const STACK: usize = 7 * (BALANCED_DEPTH + 11) + 8;

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    low: [f32; 3],
    high: [f32; 3],
}

impl Bounds {
    pub const EMPTY: Bounds = Bounds { low: [1e9; 3], high: [-1e9; 3] };

    pub fn around<T: Real>([low, high]: [[T; 3]; 2]) -> Bounds {
        Bounds { low: low.map(|x| x.wide() as f32 - PADDING), high: high.map(|x| x.wide() as f32 + PADDING) }
    }

    pub fn union(self, other: Bounds) -> Bounds {
        Bounds { low: from_fn(|i| self.low[i].min(other.low[i])), high: from_fn(|i| self.high[i].max(other.high[i])) }
    }

    fn area(self) -> f32 {
        let [x, y, z] = from_fn(|i| (self.high[i] - self.low[i]).max(0.0));
        x * y + y * z + z * x
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
struct Node {
    /// The children's lower planes along each axis, then their upper ones.
    planes: [[f32; 8]; 6],
    children: [u32; 8],
}

#[derive(Clone, Debug, Default)]
pub struct Bvh {
    nodes: Vec<Node>,
}

type Item = (Bounds, u32);

fn enclose(items: &[Item]) -> Bounds {
    items.iter().fold(Bounds::EMPTY, |bounds, item| bounds.union(item.0))
}

/// Orders items so that a prefix forms one side of the split with the least surface area, and returns its length.
fn partition(items: &mut [Item], balanced: bool) -> usize {
    const BINS: usize = 16;
    let middle = |item: &Item, axis: usize| item.0.low[axis] + item.0.high[axis];
    let range = |axis: usize| {
        items.iter().fold((f32::MAX, f32::MIN), |(a, b), item| (a.min(middle(item, axis)), b.max(middle(item, axis))))
    };
    let ranges = [0, 1, 2].map(range);
    let widest =
        (0..3).max_by(|&a, &b| (ranges[a].1 - ranges[a].0).total_cmp(&(ranges[b].1 - ranges[b].0))).unwrap_or(0);
    let mut best = (f32::MAX, widest, items.len() / 2);
    for (axis, (low, high)) in ranges.into_iter().enumerate().filter(|_| !balanced) {
        let mut bins = [(Bounds::EMPTY, 0); BINS];
        for item in items.iter() {
            let bin = &mut bins[(((middle(item, axis) - low) / (high - low) * BINS as f32) as usize).min(BINS - 1)];
            *bin = (bin.0.union(item.0), bin.1 + 1);
        }
        let merge = |a: (Bounds, usize), b: (Bounds, usize)| (a.0.union(b.0), a.1 + b.1);
        let (mut before, mut after) = (bins[0], bins);
        (0..BINS - 1).rev().for_each(|i| after[i] = merge(after[i], after[i + 1]));
        for i in 1..BINS {
            let cost = before.0.area() * before.1 as f32 + after[i].0.area() * after[i].1 as f32;
            if before.1 > 0 && after[i].1 > 0 && cost < best.0 {
                best = (cost, axis, before.1);
            }
            before = merge(before, bins[i]);
        }
    }
    items.select_nth_unstable_by(best.2, |a, b| middle(a, best.1).total_cmp(&middle(b, best.1)));
    best.2
}

impl Bvh {
    /// Leaf `i` has the box `boxes[i]`. There must be at least one.
    pub fn new(boxes: &[Bounds]) -> Bvh {
        let mut bvh = Bvh::default();
        bvh.build(&mut boxes.iter().copied().zip(0..).collect::<Vec<Item>>(), 0);
        bvh.nodes.shrink_to_fit();
        bvh
    }

    fn build(&mut self, items: &mut [Item], depth: usize) -> u32 {
        let (index, balanced) = (self.nodes.len(), depth >= BALANCED_DEPTH);
        let mut node = Node { planes: from_fn(|plane| [if plane < 3 { 1e9 } else { -1e9 }; 8]), children: [LEAF; 8] };
        self.nodes.push(node);
        let mut groups = alloc::vec![(enclose(items), items)];
        while groups.len() < 8 {
            // A group that fills at most one node is split only if all of it fits here, which keeps nodes full.
            let room = 9 - groups.len();
            let priority = |(bounds, items): &(Bounds, &mut [Item])| {
                (items.len() > 8, if balanced { items.len() as f32 } else { bounds.area() })
            };
            let open = (0..groups.len()).filter(|&i| groups[i].1.len() > 8 || (2..=room).contains(&groups[i].1.len()));
            let Some(largest) =
                open.max_by(|&a, &b| priority(&groups[a]).partial_cmp(&priority(&groups[b])).unwrap_or(a.cmp(&b)))
            else {
                break;
            };
            let items = groups.swap_remove(largest).1;
            let middle = partition(items, balanced);
            let (left, right) = items.split_at_mut(middle);
            groups.extend([left, right].map(|items| (enclose(items), items)));
        }
        for (slot, (bounds, items)) in groups.into_iter().enumerate() {
            (0..3).for_each(|axis| {
                (node.planes[axis][slot], node.planes[3 + axis][slot]) = (bounds.low[axis], bounds.high[axis])
            });
            node.children[slot] = if let [(_, leaf)] = items { LEAF | *leaf } else { self.build(items, depth + 1) };
        }
        self.nodes[index] = node;
        index as u32
    }

    /// Visits leaves roughly in increasing order of `keys`, skipping those whose key passes `limit`. `keys` also says
    /// which children count at all, as a bit each. `visit` returns the new limit.
    #[inline(always)]
    fn traverse(
        &self,
        mut limit: f32,
        keys: impl Fn(&Node, f32) -> ([f32; 8], u32),
        mut visit: impl FnMut(usize) -> f32,
    ) {
        let (mut stack, mut height) = ([(0.0f32, 0u32); STACK], 1);
        while height > 0 {
            height -= 1;
            let (key, child) = stack[height];
            if key > limit {
                continue;
            }
            if child & LEAF != 0 {
                limit = visit((child & !LEAF) as usize);
                continue;
            }
            let (node, floor) = (&self.nodes[child as usize], height);
            let (keys, mut mask) = keys(node, limit);
            while mask != 0 {
                let (slot, mut place) = (mask.trailing_zeros() as usize % 8, height);
                while place > floor && stack[place - 1].0 < keys[slot] {
                    stack[place] = stack[place - 1];
                    place -= 1;
                }
                stack[place] = (keys[slot], node.children[slot]);
                (height, mask) = (height + 1, mask & (mask - 1));
            }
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
        mut visit: impl FnMut(usize) -> f64,
    ) {
        let (mut inverse, mut shift, mut near) = ([zero; 3], [zero; 3], [0; 3]);
        for axis in 0..3 {
            let rate = 1.0 / if direction[axis].abs() < 1e-18 { 1e-18 } else { direction[axis] as f32 };
            (inverse[axis], shift[axis]) = (zero.splat(rate), zero.splat(-rate * origin[axis] as f32));
            near[axis] = if rate < 0.0 { 3 + axis } else { axis };
        }
        let far = [3 - near[0], 5 - near[1], 7 - near[2]];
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
            |leaf| visit(leaf) as f32,
        );
    }

    /// Visits the leaves whose boxes meet `bounds`, until `visit` breaks off.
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
        self.traverse(0.0, meeting, |leaf| {
            flow = visit(leaf);
            if flow.is_break() { -1.0 } else { 0.0 }
        });
        flow
    }

    /// Visits the leaves within `limit` of a point, nearer ones first. `visit` returns the new limit.
    #[inline(always)]
    pub fn nearest(&self, point: [f64; 3], visit: &mut impl FnMut(usize) -> f64, limit: f64) {
        let distances = |node: &Node, limit: f32| {
            let gap = |axis: usize, i: usize| {
                (f64::from(node.planes[axis][i]) - point[axis])
                    .max(point[axis] - f64::from(node.planes[3 + axis][i]))
                    .max(0.0)
            };
            let keys: [f32; 8] = from_fn(|i| crate::vector::length([gap(0, i), gap(1, i), gap(2, i)]) as f32);
            (keys, (0..8).filter(|&i| keys[i] <= limit && node.planes[0][i] < 1e9).fold(0, |mask, i| mask | 1 << i))
        };
        self.traverse(
            limit as f32,
            distances,
            #[inline(always)]
            |leaf| visit(leaf) as f32,
        );
    }
}
