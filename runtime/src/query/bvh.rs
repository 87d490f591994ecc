//! A bounding volume hierarchy with eight children a node, for a model of about unit size.

use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::math::vector::length;
use alloc::{vec, vec::Vec};
use core::array::from_fn;
use core::ops::ControlFlow;

const WIDTH: usize = 8;
/// Covers the rounding of a box, and of a ray that starts near the model, to `f32`.
const PADDING: f32 = 8e-6;
/// Beyond anything at unit size.
const FAR: f32 = 1e9;
/// Stands in for a component of a direction that is zero, so that the slab test meets no NaN.
const LEAST_RATE: f64 = 1e-18;
/// The candidates for a split along one axis.
const BINS: usize = 16;
/// From this depth on nodes split evenly, so that this many more levels hold any number of leaves.
const BALANCED_DEPTH: usize = 8;
const BALANCED_LEVELS: usize = 11;
const STACK: usize = (WIDTH - 1) * (BALANCED_DEPTH + BALANCED_LEVELS) + WIDTH;

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    low: [f32; 3],
    high: [f32; 3],
}

impl Bounds {
    pub const EMPTY: Bounds = Bounds { low: [FAR; 3], high: [-FAR; 3] };

    pub fn around<T: Real>([low, high]: [[T; 3]; 2]) -> Bounds {
        Bounds { low: low.map(|x| x.wide() as f32 - PADDING), high: high.map(|x| x.wide() as f32 + PADDING) }
    }

    pub fn union(self, other: Bounds) -> Bounds {
        Bounds { low: from_fn(|i| self.low[i].min(other.low[i])), high: from_fn(|i| self.high[i].max(other.high[i])) }
    }

    /// Twice the middle.
    fn middle(self, axis: usize) -> f32 {
        self.low[axis] + self.high[axis]
    }

    fn area(self) -> f32 {
        let [x, y, z] = from_fn(|i| (self.high[i] - self.low[i]).max(0.0));
        x * y + y * z + z * x
    }
}

/// A leaf's or a node's number, and in the top bit which it is.
#[derive(Clone, Copy, Debug, Default)]
struct Child(u32);

impl Child {
    const LEAF: u32 = 1 << 31;

    fn leaf(leaf: u32) -> Child {
        Child(Child::LEAF | leaf)
    }

    #[inline(always)]
    fn is_leaf(self) -> bool {
        self.0 & Child::LEAF != 0
    }

    #[inline(always)]
    fn number(self) -> usize {
        (self.0 & !Child::LEAF) as usize
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
struct Node {
    /// The children's lower planes along each axis, then their upper ones.
    planes: [[f32; WIDTH]; 6],
    children: [Child; WIDTH],
}

impl Node {
    const EMPTY: Node = Node {
        planes: [[FAR; WIDTH], [FAR; WIDTH], [FAR; WIDTH], [-FAR; WIDTH], [-FAR; WIDTH], [-FAR; WIDTH]],
        children: [Child(Child::LEAF); WIDTH],
    };
}

#[derive(Clone, Debug, Default)]
pub struct Bvh {
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Item {
    bounds: Bounds,
    leaf: u32,
}

/// Some items, known by their box and their number.
#[derive(Clone, Copy)]
struct Bin {
    bounds: Bounds,
    count: usize,
}

impl Bin {
    #[inline]
    fn with(self, other: Bin) -> Bin {
        Bin { bounds: self.bounds.union(other.bounds), count: self.count + other.count }
    }

    fn cost(self) -> f32 {
        self.bounds.area() * self.count as f32
    }
}

/// A split by the order of the items' middles along an axis.
#[derive(Clone, Copy)]
struct Split {
    cost: f32,
    axis: usize,
    before: usize,
}

/// Improves on a split by the surface area heuristic along one axis, whose middles span a range.
fn cheapest_split(items: &[Item], axis: usize, [low, high]: [f32; 2], mut best: Split) -> Split {
    let mut bins = [Bin { bounds: Bounds::EMPTY, count: 0 }; BINS];
    for item in items {
        let bin = &mut bins[(((item.bounds.middle(axis) - low) / (high - low) * BINS as f32) as usize).min(BINS - 1)];
        *bin = bin.with(Bin { bounds: item.bounds, count: 1 });
    }

    let mut after = bins;
    for i in (0..BINS - 1).rev() {
        after[i] = after[i].with(after[i + 1]);
    }
    let mut before = bins[0];
    for i in 1..BINS {
        let cost = before.cost() + after[i].cost();
        if before.count > 0 && after[i].count > 0 && cost < best.cost {
            best = Split { cost, axis, before: before.count };
        }
        before = before.with(bins[i]);
    }
    best
}

fn halve(items: &mut [Item], balanced: bool) -> [&mut [Item]; 2] {
    let ranges = [0, 1, 2].map(|axis| {
        let middles = items.iter().map(|item| item.bounds.middle(axis));
        middles.fold([f32::MAX, f32::MIN], |[low, high], middle| [low.min(middle), high.max(middle)])
    });
    let width = |axis: usize| ranges[axis][1] - ranges[axis][0];
    let widest = (0..3).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);

    let even = Split { cost: f32::MAX, axis: widest, before: items.len() / 2 };
    let Split { axis, before, .. } =
        if balanced { even } else { (0..3).fold(even, |best, axis| cheapest_split(items, axis, ranges[axis], best)) };
    items.select_nth_unstable_by(before, |a, b| a.bounds.middle(axis).total_cmp(&b.bounds.middle(axis)));
    items.split_at_mut(before).into()
}

/// The items of one child.
struct Share<'a> {
    bounds: Bounds,
    items: &'a mut [Item],
}

impl<'a> Share<'a> {
    fn new(items: &'a mut [Item]) -> Self {
        Share { bounds: items.iter().fold(Bounds::EMPTY, |bounds, item| bounds.union(item.bounds)), items }
    }
}

/// Deals a node's items out to its children, by halving the largest share again and again.
fn deal(items: &mut [Item], balanced: bool) -> Vec<Share<'_>> {
    let priority = |share: &Share<'_>| {
        (share.items.len() > WIDTH, if balanced { share.items.len() as f32 } else { share.bounds.area() })
    };
    let mut shares = vec![Share::new(items)];
    while shares.len() < WIDTH {
        // A share that fills at most one node is split only if all of it fits here, which keeps nodes full.
        let room = WIDTH + 1 - shares.len();
        let open =
            (0..shares.len()).filter(|&i| shares[i].items.len() > WIDTH || (2..=room).contains(&shares[i].items.len()));
        let largest =
            open.max_by(|&a, &b| priority(&shares[a]).partial_cmp(&priority(&shares[b])).unwrap_or(a.cmp(&b)));
        let Some(largest) = largest else { break };
        let items = shares.swap_remove(largest).items;
        shares.extend(halve(items, balanced).map(Share::new));
    }
    shares
}

impl Bvh {
    /// Leaf `i` has the box `boxes[i]`. There must be at least one.
    pub fn new(boxes: &[Bounds]) -> Bvh {
        let mut items: Vec<Item> = (0..).zip(boxes).map(|(leaf, &bounds)| Item { bounds, leaf }).collect();
        let mut bvh = Bvh::default();
        bvh.build(&mut items, 0);
        bvh.nodes.shrink_to_fit();
        bvh
    }

    fn build(&mut self, items: &mut [Item], depth: usize) -> Child {
        let number = self.nodes.len();
        let mut node = Node::EMPTY;
        self.nodes.push(node);
        for (slot, Share { bounds, items }) in deal(items, depth >= BALANCED_DEPTH).into_iter().enumerate() {
            for axis in 0..3 {
                node.planes[axis][slot] = bounds.low[axis];
                node.planes[3 + axis][slot] = bounds.high[axis];
            }
            node.children[slot] =
                if let [only] = items { Child::leaf(only.leaf) } else { self.build(items, depth + 1) };
        }
        self.nodes[number] = node;
        Child(number as u32)
    }

    /// Visits leaves roughly in increasing order of `keys`, skipping those whose key passes `limit`. `keys` also says
    /// which children count at all, as a bit each. `visit` returns the new limit.
    #[inline(always)]
    fn traverse(
        &self,
        mut limit: f32,
        keys: impl Fn(&Node, f32) -> ([f32; WIDTH], u32),
        mut visit: impl FnMut(usize) -> f32,
    ) {
        let mut stack = [(0.0f32, Child::default()); STACK];
        let mut height = 1;
        while height > 0 {
            height -= 1;
            let (key, child) = stack[height];
            if key > limit {
                continue;
            }
            if child.is_leaf() {
                limit = visit(child.number());
                continue;
            }

            // An insertion sort leaves the least key on top.
            let node = &self.nodes[child.number()];
            let floor = height;
            let (keys, mut mask) = keys(node, limit);
            while mask != 0 {
                let slot = mask.trailing_zeros() as usize % WIDTH;
                let mut place = height;
                while place > floor && stack[place - 1].0 < keys[slot] {
                    stack[place] = stack[place - 1];
                    place -= 1;
                }
                stack[place] = (keys[slot], node.children[slot]);
                height += 1;
                mask &= mask - 1;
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
            let keys: [f32; WIDTH] = from_fn(|i| length([gap(0, i), gap(1, i), gap(2, i)]) as f32);
            (keys, (0..WIDTH).filter(|&i| keys[i] <= limit && node.planes[0][i] < FAR).fold(0, |mask, i| mask | 1 << i))
        };
        self.traverse(
            limit as f32,
            distances,
            #[inline(always)]
            |leaf| visit(leaf) as f32,
        );
    }
}
