//! Affine maps from a face's parameters to those of a part of it. They are exact, but for the matrix of a strip.

use crate::math::real::Real;
use crate::math::vector::{add_scaled, extent, scale};

/// Adding and subtracting this rounds to a multiple of 2^-20, which no chart's corners are finer than.
const ROUNDER: f64 = (3u64 << 31) as f64;

pub type Matrix<T> = [[T; 2]; 2];

/// The map `p ↦ matrix · (p - origin)`. Subtracting first keeps the digits of a point near any corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chart<T> {
    pub origin: [T; 2],
    pub matrix: Matrix<T>,
}

impl<T: Real> Chart<T> {
    pub const IDENTITY: Self = Chart { origin: [T::ZERO; 2], matrix: [[T::ONE, T::ZERO], [T::ZERO, T::ONE]] };
    /// Exchanges the parameters, for a face that winds the wrong way.
    pub const MIRROR: Self = Chart { origin: [T::ZERO; 2], matrix: [[T::ZERO, T::ONE], [T::ONE, T::ZERO]] };

    /// The chart of the part that is `factor` times smaller, at the same origin.
    #[inline]
    pub fn magnified(self, factor: T) -> Self {
        Chart { origin: self.origin, matrix: [scale(self.matrix[0], factor), scale(self.matrix[1], factor)] }
    }

    /// The number of halvings between the face and the part.
    pub fn depth(&self) -> u32 {
        extent(&self.matrix).exponent() as u32
    }

    /// The part's corners at (0, 0), (1, 0) and (0, 1). They are dyadic with few digits, so `f32` holds them exactly,
    /// and rounding undoes the error of a strip's matrix.
    #[inline]
    pub fn corners(&self) -> [[f32; 2]; 3] {
        let [[a, b], [c, d]] = self.matrix;
        let inverse = 1.0 / self.determinant().wide();
        let on_grid = |x: f64| (x + ROUNDER - ROUNDER) as f32;
        let [u, v] = [self.origin[0].wide(), self.origin[1].wide()];
        let along = |du: T, dv: T| [on_grid(u + du.wide() * inverse), on_grid(v + dv.wide() * inverse)];
        [[u as f32, v as f32], along(d, -c), along(-b, a)]
    }

    #[inline]
    pub fn apply(&self, [u, v]: [T; 2]) -> [T; 2] {
        let (u, v) = (u - self.origin[0], v - self.origin[1]);
        [self.matrix[0][0] * u + self.matrix[0][1] * v, self.matrix[1][0] * u + self.matrix[1][1] * v]
    }

    #[inline]
    pub fn determinant(&self) -> T {
        self.matrix[0][0] * self.matrix[1][1] - self.matrix[0][1] * self.matrix[1][0]
    }

    /// The inverse of [`Chart::apply`].
    #[inline]
    pub fn unapply(&self, [s, t]: [T; 2]) -> [T; 2] {
        let [[a, b], [c, d]] = self.matrix;
        add_scaled(self.origin, T::ONE / self.determinant(), [d * s - b * t, a * t - c * s])
    }

    /// This map followed by `inner`.
    #[inline]
    pub fn then(&self, inner: &Self) -> Self {
        Chart { origin: self.unapply(inner.origin), matrix: product(inner.matrix, self.matrix) }
    }
}

#[inline]
pub fn product<T: Real>(a: Matrix<T>, b: Matrix<T>) -> Matrix<T> {
    [add_scaled(scale(b[0], a[0][0]), a[0][1], b[1]), add_scaled(scale(b[0], a[1][0]), a[1][1], b[1])]
}

/// The chain rule: turns a jet in a chart's parameters into one in the parameters that the chart takes.
#[inline]
pub fn pull_back<T: Real, const N: usize, const D: usize>([[a, b], [c, d]]: [[T; 2]; 2], jet: &mut [[T; N]; D]) {
    if let [_, first, second, rest @ ..] = jet.as_mut_slice() {
        (*first, *second) = (add_scaled(scale(*first, a), c, *second), add_scaled(scale(*first, b), d, *second));
        if let [ss, st, tt] = rest {
            let mix = |x: T, y: T, z: T| add_scaled(add_scaled(scale(*ss, x), y, *st), z, *tt);
            (*ss, *st, *tt) = (
                mix(a * a, T::TWO * a * c, c * c),
                mix(a * b, a * d + b * c, c * d),
                mix(b * b, T::TWO * b * d, d * d),
            );
        }
    }
}
