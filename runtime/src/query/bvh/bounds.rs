//! Boxes in single precision, for a model of about unit size.

use crate::math::array::{Each, from_fn};
use crate::math::lanes::Elementary;
use crate::math::real::Real;
use crate::math::vector::{add, length, scale, sub};

/// Covers the rounding of a box, and of a ray that starts near the model, to `f32`.
pub const PADDING: f32 = 8e-6;
/// Beyond anything at unit size.
const FAR: f32 = 1e9;

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub(super) low: [f32; 3],
    pub(super) high: [f32; 3],
}

impl Bounds {
    pub const EMPTY: Bounds = Bounds { low: [FAR; 3], high: [-FAR; 3] };

    pub fn around<T: Real>([low, high]: [[T; 3]; 2]) -> Bounds {
        Bounds { low: low.each(|x| x.wide() as f32 - PADDING), high: high.each(|x| x.wide() as f32 + PADDING) }
    }

    #[inline]
    pub fn union(self, other: Bounds) -> Bounds {
        Bounds {
            low: from_fn(|i| Elementary::min(self.low[i], other.low[i])),
            high: from_fn(|i| Elementary::max(self.high[i], other.high[i])),
        }
    }

    pub fn meets(self, other: Bounds) -> bool {
        (0..3).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    /// The middle and the radius of a ball that holds it.
    #[inline]
    pub fn ball(self) -> ([f64; 3], f64) {
        let [low, high] = [self.low, self.high].each(|[x, y, z]| [f64::from(x), f64::from(y), f64::from(z)]);
        (scale(add(low, high), 0.5), 0.5 * length(sub(high, low)))
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.low[0] > self.high[0]
    }

    /// The least and greatest product of a direction with its points.
    #[inline]
    pub(super) fn heights_along(self, direction: [f32; 3]) -> [f32; 2] {
        let mut heights = [0.0; 2];
        for axis in 0..3 {
            let [first, second] = [direction[axis] * self.low[axis], direction[axis] * self.high[axis]];
            heights = [heights[0] + Elementary::min(first, second), heights[1] + Elementary::max(first, second)];
        }
        heights
    }

    /// Twice the middle.
    pub(super) fn middle(self, axis: usize) -> f32 {
        self.low[axis] + self.high[axis]
    }

    #[inline]
    pub(super) fn area(self) -> f32 {
        let [x, y, z] = from_fn(|i| Elementary::max(self.high[i] - self.low[i], 0.0));
        x * y + y * z + z * x
    }
}
