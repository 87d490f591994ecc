//! The points of an even grid over a domain that lie in one piece of it, or on its edge.

use super::fixed_point::FixedPoint;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;
use core::ops::Range;

/// A piece's corners are whole numbers of parts, and a side of the domain has 2 to this power.
const BITS: u32 = 20;

/// Every piece is a box, or a half of one that is cut along the long edge's direction. So the ranges of the two
/// parameters and of their sum describe it.
pub struct Footprint {
    /// In parts.
    bounds: [Range<u32>; 3],
    /// In steps of the grid.
    ranges: [Range<usize>; 3],
}

impl Footprint {
    /// For a grid with so many steps a side.
    #[inline(always)]
    pub fn new(domain: Domain, chart: &Chart<f64>, steps: usize) -> Footprint {
        let whole = |x: f32| (x * (1 << BITS) as f32) as u32;
        let [a, b, c] = chart.corners();
        let [a, b, c] = [[whole(a[0]), whole(a[1])], [whole(b[0]), whole(b[1])], [whole(c[0]), whole(c[1])]];
        let span = |a: u32, b: u32, c: u32| a.min(b).min(c)..a.max(b).max(c);
        let sums = match domain {
            Domain::Quad => 0..2 << BITS,
            Domain::Triangle => span(a[0] + a[1], b[0] + b[1], c[0] + c[1]),
        };
        let bounds = [span(a[0], b[0], c[0]), span(a[1], b[1], c[1]), sums];

        let on_grid = |parts: u32| u64::from(parts) * steps as u64;
        let range = |span: &Range<u32>| {
            on_grid(span.start).div_ceil(1 << BITS) as usize..(on_grid(span.end) >> BITS) as usize + 1
        };
        Footprint { ranges: [range(&bounds[0]), range(&bounds[1]), range(&bounds[2])], bounds }
    }

    /// Whether a point belongs to this piece rather than a neighbour.
    #[inline]
    pub fn owns(&self, FixedPoint([x, y]): FixedPoint) -> bool {
        let holds = |span: &Range<u32>, fixed: u64| span.contains(&((fixed >> (FixedPoint::BITS - BITS)) as u32));
        holds(&self.bounds[0], x) & holds(&self.bounds[1], y) & holds(&self.bounds[2], x + y)
    }

    #[inline]
    pub fn rows(&self) -> Range<usize> {
        if self.ranges[0].is_empty() { 0..0 } else { self.ranges[1].clone() }
    }

    #[inline]
    pub fn columns(&self, row: usize) -> Range<usize> {
        let [columns, _, sums] = &self.ranges;
        columns.start.max(sums.start.saturating_sub(row))..columns.end.min(sums.end.saturating_sub(row))
    }
}
