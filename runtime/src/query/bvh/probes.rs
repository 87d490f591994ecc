//! Testing all of a node's children at once, against a ray, a point or a box.

use super::bounds::Bounds;
use super::deal::WIDTH;
use super::node::Node;
use crate::math::lanes::Lanes;

/// Stands in for a component of a direction that is zero, so that the slab test meets no NaN.
const LEAST_RATE: f64 = 1e-18;

/// A key for each of a node's children, and a bit for each that counts at all.
pub type Keys = ([f32; WIDTH], u32);

#[inline(always)]
fn dot<L: Lanes<f32, WIDTH>>(a: [L; 3], b: [L; 3]) -> L {
    a[0].fma(b[0], a[1].fma(b[1], a[2] * b[2]))
}

#[inline(always)]
fn splat<L: Lanes<f32, WIDTH>>(zero: L, [x, y, z]: [f32; 3]) -> [L; 3] {
    [zero.splat(x), zero.splat(y), zero.splat(z)]
}

/// A point's offset from a node's origin, in every lane.
#[inline(always)]
fn seen_from<L: Lanes<f32, WIDTH>>(zero: L, node: &Node, point: [f32; 3]) -> [L; 3] {
    let ([x, y, z], [a, b, c]) = (splat(zero, point), splat(zero, node.origin));
    [x - a, y - b, z - c]
}

/// How far a number lies outside a range.
#[inline(always)]
fn gap<L: Lanes<f32, WIDTH>>(zero: L, value: L, [low, high]: [L; 2]) -> L {
    (low - value).greater(value - high).greater(zero)
}

/// A ray with a unit direction, ready to be tested against slab-clipped boxes.
#[derive(Clone, Copy)]
pub struct SlabTest {
    origin: [f32; 3],
    direction: [f32; 3],
    /// The reciprocals of its components.
    rates: [f32; 3],
    /// The planes that the ray meets first and last along each axis.
    planes: [[u8; 2]; 3],
}

impl SlabTest {
    #[inline]
    pub fn new(origin: [f64; 3], direction: [f64; 3]) -> SlabTest {
        let mut test = SlabTest { origin: [0.0; 3], direction: [0.0; 3], rates: [0.0; 3], planes: [[0; 2]; 3] };
        for axis in 0..3 {
            let rate = 1.0 / if direction[axis].abs() < LEAST_RATE { LEAST_RATE } else { direction[axis] } as f32;
            let near = 3 * u8::from(rate < 0.0);
            test.origin[axis] = origin[axis] as f32;
            test.direction[axis] = direction[axis] as f32;
            test.rates[axis] = rate;
            test.planes[axis] = [near + axis as u8, 3 - near + axis as u8];
        }
        test
    }

    /// Where the ray enters each child's box, and which slab-clipped boxes it meets between 0 and `limit`.
    #[inline(always)]
    pub(super) fn entries<L: Lanes<f32, WIDTH>>(&self, zero: L, node: &Node, limit: f32) -> Keys {
        let start = seen_from(zero, node, self.origin);
        let mut enter = zero;
        let mut leave = zero.splat(limit);
        for axis in 0..3 {
            let rate = zero.splat(self.rates[axis]);
            let [per_step, shift] = [rate * zero.splat(node.step[axis]), start[axis] * (zero - rate)];
            let [near, far] = self.planes[axis];
            enter = enter.greater(node.plane(zero, near.into()).fma(per_step, shift));
            leave = leave.lesser(node.plane(zero, far.into()).fma(per_step, shift));
        }

        // On its way through the box the ray must not stay on one side of both planes.
        let normals = node.normals(zero);
        let [height, climb] = [dot(normals, start), dot(normals, splat(zero, self.direction))];
        let [first, last] = [enter.fma(climb, height), leave.fma(climb, height)];
        let [low, high] = node.heights(zero);
        (enter.store(), enter.at_most(leave) & low.at_most(first.greater(last)) & first.lesser(last).at_most(high))
    }
}

/// For each child, a square that its distance from a point is not below, and which of those do not pass `limit`.
#[inline(always)]
pub fn squared_distances<L: Lanes<f32, WIDTH>>(zero: L, node: &Node, point: [f32; 3], limit: f32) -> Keys {
    let point = seen_from(zero, node, point);
    let half = zero.splat(0.5);
    let [mut to_box, mut from_middle, mut to_corner] = [[zero; 3]; 3];
    for axis in 0..3 {
        let span @ [low, high] = node.span(zero, axis);
        to_box[axis] = gap(zero, point[axis], span);
        from_middle[axis] = point[axis] - (low + high) * half;
        to_corner[axis] = (high - low) * half;
    }

    // The planes bound the distance along the normal, and the box that at right angles to it.
    let normals = node.normals(zero);
    let one = zero.splat(1.0);
    let per_square = one.over(dot(normals, normals).greater(one));
    let above = gap(zero, dot(normals, point), node.heights(zero));
    let share = zero - dot(normals, from_middle) * per_square;
    let (mut square, mut reach) = (zero, zero);
    for axis in 0..3 {
        let aside = normals[axis].fma(share, from_middle[axis]);
        square = aside.fma(aside, square);
        reach = aside.greater(zero - aside).fma(to_corner[axis], reach);
    }
    let beside = (square - reach).greater(zero);
    let beside_squared = beside * beside.over(square.greater(zero.splat(f32::MIN_POSITIVE)));

    let squares = dot(to_box, to_box).greater(above.fma(above * per_square, beside_squared));
    (squares.store(), squares.at_most(zero.splat(limit)) & node.filled(zero))
}

/// A bit for each child whose box meets another.
#[inline(always)]
pub fn meeting<L: Lanes<f32, WIDTH>>(zero: L, node: &Node, bounds: Bounds) -> u32 {
    let [least, most] = [seen_from(zero, node, bounds.low), seen_from(zero, node, bounds.high)];
    let mut apart = zero;
    for axis in 0..3 {
        let [low, high] = node.span(zero, axis);
        apart = apart.greater((low - most[axis]).greater(least[axis] - high));
    }
    apart.at_most(zero) & node.filled(zero)
}
