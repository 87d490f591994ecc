//! Affine maps from a face's parameters to those of a part of it. Every entry is dyadic, so they are exact.

use crate::math::real::Real;
use crate::math::vector::{add_scaled, extent, scale};

pub type Matrix<T> = [[T; 2]; 2];

/// The map `p ↦ matrix · (p - origin)`. Subtracting first keeps the digits of a point near any corner.
#[derive(Clone, Copy, Debug)]
pub struct Chart<T> {
    pub origin: [T; 2],
    pub matrix: Matrix<T>,
}

impl<T: Real> Chart<T> {
    pub const IDENTITY: Self = Chart { origin: [T::ZERO; 2], matrix: [[T::ONE, T::ZERO], [T::ZERO, T::ONE]] };
    /// Exchanges the parameters, for a face that winds the wrong way.
    pub const MIRROR: Self = Chart { origin: [T::ZERO; 2], matrix: [[T::ZERO, T::ONE], [T::ONE, T::ZERO]] };

    /// The chart of the part that is `factor` times smaller, at the same origin.
    #[inline(always)]
    pub fn magnified(self, factor: T) -> Self {
        Chart { origin: self.origin, matrix: [scale(self.matrix[0], factor), scale(self.matrix[1], factor)] }
    }

    /// The number of halvings between the face and the part.
    pub fn depth(&self) -> u32 {
        extent(&self.matrix).exponent() as u32
    }

    /// The same chart in another precision.
    #[inline(always)]
    pub fn cast<U: Real>(self) -> Chart<U> {
        let cast = |[a, b]: [T; 2]| [U::of(a.wide()), U::of(b.wide())];
        Chart { origin: cast(self.origin), matrix: [cast(self.matrix[0]), cast(self.matrix[1])] }
    }

    #[inline(always)]
    pub fn apply(&self, [u, v]: [T; 2]) -> [T; 2] {
        let (u, v) = (u - self.origin[0], v - self.origin[1]);
        [self.matrix[0][0] * u + self.matrix[0][1] * v, self.matrix[1][0] * u + self.matrix[1][1] * v]
    }

    #[inline(always)]
    pub fn determinant(&self) -> T {
        self.matrix[0][0] * self.matrix[1][1] - self.matrix[0][1] * self.matrix[1][0]
    }

    /// The inverse of [`Chart::apply`].
    #[inline(always)]
    pub fn unapply(&self, [s, t]: [T; 2]) -> [T; 2] {
        let [[a, b], [c, d]] = self.matrix;
        // The determinant is a power of two, so its inverse needs no division.
        let determinant = self.determinant();
        let inverse = T::exp2i(-determinant.exponent());
        add_scaled(self.origin, if determinant < T::ZERO { -inverse } else { inverse }, [d * s - b * t, a * t - c * s])
    }

    /// This map followed by `inner`.
    #[inline(always)]
    pub fn then(&self, inner: &Self) -> Self {
        Chart { origin: self.unapply(inner.origin), matrix: product(inner.matrix, self.matrix) }
    }
}

#[inline(always)]
pub fn product<T: Real>(a: Matrix<T>, b: Matrix<T>) -> Matrix<T> {
    [add_scaled(scale(b[0], a[0][0]), a[0][1], b[1]), add_scaled(scale(b[0], a[1][0]), a[1][1], b[1])]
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
