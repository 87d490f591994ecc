//! The frames that nets are searched in.

use super::bezier::{Bezier, PlainBezier};
use crate::math::lanes::Lanes;
use crate::math::vector::{dot, xyz};

/// A right-handed frame whose last vector is a unit direction (Duff and others, "Building an Orthonormal Basis,
/// Revisited").
#[inline]
pub fn frame_along(direction @ [x, y, z]: [f64; 3]) -> [[f64; 3]; 3] {
    let sign = 1.0f64.copysign(z);
    let a = -1.0 / (sign + z);
    [[1.0 + sign * x * x * a, sign * x * y * a, -sign * x], [x * y * a, sign + y * y * a, -y], direction]
}

/// The map into a frame. The fourth lane is zero.
#[derive(Clone, Copy)]
pub struct Projection<L> {
    columns: [L; 3],
    shift: L,
    rows: [[f64; 3]; 3],
}

impl<L: Lanes<f64, 4>> Projection<L> {
    #[inline(always)]
    pub fn new(zero: L, origin: [f64; 3], rows @ [x, y, z]: [[f64; 3]; 3]) -> Self {
        Projection {
            columns: [
                zero.load([x[0], y[0], z[0], 0.0]),
                zero.load([x[1], y[1], z[1], 0.0]),
                zero.load([x[2], y[2], z[2], 0.0]),
            ],
            shift: zero.load([-dot(x, origin), -dot(y, origin), -dot(z, origin), 0.0]),
            rows,
        }
    }

    /// The frame that only measures from another origin.
    #[inline(always)]
    pub fn offsets_from(zero: L, origin: [f64; 3]) -> Self {
        Projection::new(zero, origin, [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
    }

    #[inline(always)]
    pub fn apply(&self, [x, y, z]: [f64; 3]) -> L {
        let Projection { columns: [by_x, by_y, by_z], shift, .. } = *self;
        by_x.fma(shift.splat(x), by_y.fma(shift.splat(y), by_z.fma(shift.splat(z), shift)))
    }

    /// The images of several points, from their offsets from another, with one axis in each vector.
    #[inline(always)]
    pub fn apply_across<X8: Lanes<f64, 8>>(&self, base: [f64; 3], [x, y, z]: [X8; 3]) -> [X8; 3] {
        let base = self.apply(base).store();
        let image = {
            #[inline(always)]
            |axis: usize| {
                let [by_x, by_y, by_z] = self.rows[axis];
                x.fma(x.splat(by_x), y.fma(y.splat(by_y), z.fma(z.splat(by_z), z.splat(base[axis]))))
            }
        };
        [image(0), image(1), image(2)]
    }
}

impl<const D: usize> PlainBezier<D> {
    /// The same patch in a frame.
    #[inline(always)]
    pub fn seen_in<L: Lanes<f64, 4>>(&self, projection: &Projection<L>) -> Bezier<L, D> {
        let mut points = [[projection.shift; D]; D];
        for (point, own) in points.as_flattened_mut().iter_mut().zip(self.points.as_flattened()) {
            *point = projection.apply(xyz(own.0));
        }
        Bezier { points, low: self.low, width: self.width }
    }
}
