//! Affine maps from a face's parameters to those of a part of it. Every entry is dyadic, so they are exact.

use crate::Real;
use crate::vector::{add_scaled, scale};

/// The map `p ↦ matrix · (p - origin)`. Subtracting first keeps the digits of a point near any corner.
#[derive(Clone, Copy, Debug)]
pub struct Chart<T> {
    pub origin: [T; 2],
    pub matrix: [[T; 2]; 2],
}

impl<T: Real> Chart<T> {
    pub const IDENTITY: Self = Chart { origin: [T::ZERO; 2], matrix: [[T::ONE, T::ZERO], [T::ZERO, T::ONE]] };
    /// Exchanges the parameters, for a face that winds the wrong way.
    pub const MIRROR: Self = Chart { origin: [T::ZERO; 2], matrix: [[T::ZERO, T::ONE], [T::ONE, T::ZERO]] };

    /// The same domain, seen from one of its corners.
    #[inline(always)]
    pub fn corner(triangle: bool, corner: usize) -> Self {
        let (o, l) = (T::ZERO, T::ONE);
        let (origin, matrix) = match (triangle, corner) {
            (_, 0) => return Self::IDENTITY,
            (false, 1) => ([l, o], [[o, l], [-l, o]]),
            (false, 2) => ([l, l], [[-l, o], [o, -l]]),
            (false, _) => ([o, l], [[o, -l], [l, o]]),
            (true, 1) => ([l, o], [[o, l], [-l, -l]]),
            (true, 2) => ([o, l], [[-l, -l], [l, o]]),
            // Only as a child: the middle triangle, which is upside down.
            (true, _) => ([T::HALF; 2], [[-l, o], [o, -l]]),
        };
        Chart { origin, matrix }
    }

    /// The quarter at a corner, or the middle of a triangle.
    #[inline(always)]
    pub fn child(triangle: bool, child: usize) -> Self {
        let Chart { origin, matrix } = Self::corner(triangle, child);
        Chart { origin, matrix: scaled(matrix, T::TWO) }
    }

    #[inline(always)]
    pub fn apply(&self, [u, v]: [T; 2]) -> [T; 2] {
        let (u, v) = (u - self.origin[0], v - self.origin[1]);
        [self.matrix[0][0] * u + self.matrix[0][1] * v, self.matrix[1][0] * u + self.matrix[1][1] * v]
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub fn determinant(&self) -> T {
        self.matrix[0][0] * self.matrix[1][1] - self.matrix[0][1] * self.matrix[1][0]
    }

    /// The inverse of [`Chart::apply`].
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub fn unapply(&self, [s, t]: [T; 2]) -> [T; 2] {
        // The determinant is a power of two, so its inverse needs no division.
        let ([[a, b], [c, d]], determinant) = (self.matrix, self.determinant());
        let inverse = T::exp2i(-determinant.exponent());
        add_scaled(self.origin, if determinant < T::ZERO { -inverse } else { inverse }, [d * s - b * t, a * t - c * s])
    }

    /// This map followed by `inner`.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub fn then(&self, inner: &Self) -> Self {
        Chart { origin: self.unapply(inner.origin), matrix: product(inner.matrix, self.matrix) }
    }
}

#[inline(always)]
pub fn product<T: Real>(a: [[T; 2]; 2], b: [[T; 2]; 2]) -> [[T; 2]; 2] {
    [add_scaled(scale(b[0], a[0][0]), a[0][1], b[1]), add_scaled(scale(b[0], a[1][0]), a[1][1], b[1])]
}

#[inline(always)]
pub fn scaled<T: Real>([first, second]: [[T; 2]; 2], factor: T) -> [[T; 2]; 2] {
    [scale(first, factor), scale(second, factor)]
}

/// The child that holds a point.
#[inline(always)]
pub fn child_at<T: Real>(triangle: bool, [u, v]: [T; 2]) -> usize {
    match (u >= T::HALF, v >= T::HALF) {
        (true, true) if !triangle => 2,
        (true, _) => 1,
        (_, true) => 3 - usize::from(triangle),
        _ => 3 * usize::from(triangle && u + v >= T::HALF),
    }
}

/// The chain rule: turns a jet in a chart's parameters into one in the parameters that the chart takes.
#[inline(always)]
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
