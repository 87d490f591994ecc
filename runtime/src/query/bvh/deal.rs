//! Sharing a node's boxes out among its children, by the surface area heuristic.

use super::bounds::Bounds;
use crate::math::lanes::Elementary;
use alloc::vec;
use alloc::vec::Vec;

/// The children of a node.
pub const WIDTH: usize = 8;
/// The candidates for a split along one axis.
const BINS: usize = 16;

#[derive(Clone, Copy)]
pub struct Item {
    pub bounds: Bounds,
    pub leaf: u32,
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
    let mut ranges = [[f32::MAX, f32::MIN]; 3];
    for item in items.iter() {
        for (axis, [low, high]) in ranges.iter_mut().enumerate() {
            *low = Elementary::min(*low, item.bounds.middle(axis));
            *high = Elementary::max(*high, item.bounds.middle(axis));
        }
    }
    let width = |axis: usize| ranges[axis][1] - ranges[axis][0];
    let widest = (0..3).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);

    let even = Split { cost: f32::MAX, axis: widest, before: items.len() / 2 };
    let Split { axis, before, .. } =
        if balanced { even } else { (0..3).fold(even, |best, axis| cheapest_split(items, axis, ranges[axis], best)) };
    items.select_nth_unstable_by(before, |a, b| a.bounds.middle(axis).total_cmp(&b.bounds.middle(axis)));
    items.split_at_mut(before).into()
}

/// The items of one child.
pub struct Share<'a> {
    pub bounds: Bounds,
    pub items: &'a mut [Item],
}

impl<'a> Share<'a> {
    fn new(items: &'a mut [Item]) -> Self {
        Share { bounds: items.iter().fold(Bounds::EMPTY, |bounds, item| bounds.union(item.bounds)), items }
    }
}

/// Deals a node's items out to its children, by halving the largest share again and again.
pub fn deal(items: &mut [Item], balanced: bool) -> Vec<Share<'_>> {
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
        // So few items each become a child, however they are split.
        let is_even = balanced || items.len() <= WIDTH;
        shares.extend(halve(items, is_even).map(Share::new));
    }
    shares
}
