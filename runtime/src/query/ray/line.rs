//! A ray at unit size, and its way through the model's box.

use crate::error::Error;
use crate::math::array::Each;
use crate::math::lanes::Elementary;
use crate::math::real::Float;
use crate::math::vector::{extent, length, scale, sub};
use crate::query::index::hierarchy::PieceIndex;
use crate::query::types::Ray;

/// How far outside the model's box a ray starts.
const MARGIN: f64 = 1e-6;

/// A ray's `t` becomes the distance `t · speed` along the unit vector `heading`.
#[derive(Clone, Copy)]
pub struct Line {
    pub start: [f64; 3],
    pub heading: [f64; 3],
    pub speed: f64,
}

impl PieceIndex {
    #[inline(always)]
    pub(crate) fn line(&self, ray: Ray<f64>) -> Result<Line, Error> {
        ray.check()?;
        let direction = ray.direction();

        // A power of two first, so that the square of any direction is in range.
        let exponent = extent(&[direction]).exponent().clamp(f64::MIN_EXP - 1, 1 - f64::MIN_EXP);
        let direction = scale(direction, f64::exp2i(-exponent));
        let norm = length(direction);
        Ok(Line {
            start: scale(sub(ray.origin(), self.origin), self.unit),
            heading: scale(direction, 1.0 / norm),
            speed: norm * self.unit * f64::exp2i(exponent),
        })
    }

    /// The part of a range of distances that lies in the model's box. Starting there keeps the digits of a ray from far
    /// away.
    #[inline]
    pub(crate) fn clip(
        &self,
        start: [f64; 3],
        heading: [f64; 3],
        [mut enter, mut leave]: [f64; 2],
    ) -> Option<[f64; 2]> {
        for axis in 0..3 {
            let inverse = 1.0 / heading[axis];
            let [a, b] = [self.bounds[0][axis] - MARGIN, self.bounds[1][axis] + MARGIN]
                .each(|plane| (plane - start[axis]) * inverse);
            enter = Elementary::max(Elementary::min(a, b), enter);
            leave = Elementary::min(Elementary::max(a, b), leave);
        }
        (enter <= leave && enter.is_finite()).then_some([enter, leave])
    }
}
