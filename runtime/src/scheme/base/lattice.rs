//! The control points of a regular quad, which form a square lattice.

use super::walk::{Point, Slots, Walk};
use crate::math::array::Each;

/// The three points outside a regular corner, counter-clockwise. Those beyond a crease are missing.
pub type Quadrant = [Option<Point>; 3];

/// The lattice with `width` points a side round a patch, row by row.
#[inline(always)]
pub fn lattice<W: Walk>(first: W, width: usize, quadrant: impl Fn(W) -> Quadrant) -> [Option<Point>; 16] {
    let mut points = [None; 16];
    let mut place = {
        #[inline(always)]
        |corner: W, turns: usize| {
            let [left, diagonal, right] = quadrant(corner);
            for (point, at) in [(Some(corner.point()), (1, 1)), (left, (0, 1)), (diagonal, (0, 0)), (right, (1, 0))] {
                let (i, j) = (0..turns).fold(at, |(i, j), _| (width - 1 - j, i));
                points[j * width + i] = point;
            }
        }
    };
    // Without a loop every place is a constant.
    place(first, 0);
    place(first.next(), 1);
    place(first.next().next(), 2);
    place(first.previous(), 3);
    points
}

/// Extrapolates the missing ends of four points in a line, `stride` apart, if the middle two are there.
pub fn extend_line(points: &mut [Option<Point>], first: usize, stride: usize, slots: &mut (impl Slots + ?Sized)) {
    for [end, near, far] in [[0, 1, 2], [3, 2, 1]].each(|line| line.each(|i| first + i * stride)) {
        if let (None, Some(near), Some(far)) = (points[end], points[near], points[far]) {
            points[end] = Some(slots.phantom(near, near, far));
        }
    }
}
