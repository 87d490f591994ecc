//! Computations on several patches side by side, one per lane.

use super::lanes::{Kernel, Lanes, Plain};
use super::real::Real;

/// The most patches that go side by side.
pub const PATCH_LANES: usize = 8;
/// The numbers in one point of that many patches: `x` of each, then `y`, then `z`.
pub const WIDE: usize = 3 * PATCH_LANES;
/// The same for a single patch.
pub const NARROW: usize = 3;

/// A computation on `W` patches.
pub trait Across<T> {
    type Output;
    /// As for [`Kernel::run`].
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Self::Output;
}

struct InVectors<A>(A);

impl<T, A: Across<T>> Kernel<T> for InVectors<A> {
    type Output = A::Output;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> A::Output {
        self.0.run(zero)
    }
}

/// Runs a computation on points of `M` numbers, which is [`WIDE`] or [`NARROW`].
#[inline(never)]
pub fn across<T: Real, A: Across<T>, const M: usize>(work: A) -> A::Output {
    if const { M == WIDE } { T::vectorised(InVectors(work)) } else { work.run(Plain([T::ZERO])) }
}

/// The three coordinates of one point of `W` patches.
#[inline(always)]
pub fn load_point<T: Real, L: Lanes<T, W>, const W: usize, const M: usize>(zero: L, point: &[T; M]) -> [L; 3] {
    let axes = point.as_chunks().0;
    [zero.load(axes[0]), zero.load(axes[1]), zero.load(axes[2])]
}
