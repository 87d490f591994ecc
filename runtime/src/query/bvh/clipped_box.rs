//! Boxes that are cut down by two parallel planes.
//!
//! A box round a tilted part of a surface is as thick as it is wide. So most rays that meet it miss the surface, and
//! from far away many boxes seem nearer than the closest point. A slab-clipped box is only as thick as the surface
//! bends.

use super::bounds::{Bounds, PADDING};
use crate::math::array::Each;
use crate::math::lanes::Elementary;
use crate::math::vector::{add_scaled, dot, length, scale, sub};

/// About the length of a normal, whose coordinates are whole numbers.
pub const NORMAL_LENGTH: f32 = i8::MAX as f32;
/// Covers the rounding of one slab-clipped box's heights along another's normal.
const TILT_PADDING: f32 = PADDING * NORMAL_LENGTH / 4.0;

/// A direction in a byte for each axis. It may be zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct Normal(pub(super) [i8; 3]);

impl Normal {
    #[inline(always)]
    pub fn along(direction: [f64; 3]) -> Normal {
        let [x, y, z] = scale(direction, f64::from(NORMAL_LENGTH) / length(direction));
        // The casts take what is not a number to zero.
        let round = |x: f64| (x + 0.5f64.copysign(x)) as i8;
        Normal([round(x), round(y), round(z)])
    }

    #[inline]
    pub fn vector<T: From<i8>>(self) -> [T; 3] {
        let Normal([x, y, z]) = self;
        [x.into(), y.into(), z.into()]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ClippedBox {
    pub bounds: Bounds,
    pub(super) normal: Normal,
    /// The least and greatest product of the normal with a point.
    pub(super) heights: [f32; 2],
}

impl From<Bounds> for ClippedBox {
    /// With no normal, the planes cut nothing off.
    fn from(bounds: Bounds) -> ClippedBox {
        ClippedBox::new(bounds, Normal::default(), [0.0; 2])
    }
}

impl ClippedBox {
    #[inline]
    pub fn new(bounds: Bounds, normal: Normal, [low, high]: [f64; 2]) -> ClippedBox {
        let padding = PADDING * NORMAL_LENGTH;
        ClippedBox { bounds, normal, heights: [low as f32 - padding, high as f32 + padding] }
    }

    /// One that holds some others. Its normal is their mean by area, whichever way each points.
    pub(super) fn around(boxes: &[ClippedBox]) -> ClippedBox {
        let mut sum = [0.0f32; 3];
        for clipped in boxes {
            let normal = clipped.normal.vector();
            sum = add_scaled(sum, clipped.bounds.area().copysign(dot(sum, normal)), normal);
        }
        let normal = Normal::along(sum.each(f64::from));

        let mut whole = ClippedBox { bounds: Bounds::EMPTY, normal, heights: [f32::MAX, f32::MIN] };
        for clipped in boxes.iter().filter(|clipped| !clipped.bounds.is_empty()) {
            let [low, high] = clipped.heights_along(normal.vector());
            whole.bounds = whole.bounds.union(clipped.bounds);
            whole.heights = [
                Elementary::min(whole.heights[0], low - TILT_PADDING),
                Elementary::max(whole.heights[1], high + TILT_PADDING),
            ];
        }
        whole
    }

    /// The planes bound the part of a direction that lies along the normal, and the box bounds the rest.
    #[inline]
    fn heights_along(&self, direction: [f32; 3]) -> [f32; 2] {
        let normal = self.normal.vector();
        let share = dot(direction, normal) / (NORMAL_LENGTH * NORMAL_LENGTH);
        let [first, second] = [share * self.heights[0], share * self.heights[1]];
        let [low, high] = self.bounds.heights_along(sub(direction, scale(normal, share)));
        [low + Elementary::min(first, second), high + Elementary::max(first, second)]
    }
}
