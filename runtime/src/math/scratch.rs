//! Working memory on the stack.

use super::real::Real;

/// The most values that [`with_scratch_or`] finds room for on the stack, if they have at most four channels. It covers
/// every class that has a table.
pub const MOST_ON_STACK: usize = 224;

/// Keeps vector loads from straddling cache lines.
#[cfg_attr(feature = "host", repr(align(64)))]
pub struct Aligned<A>(pub A);

/// Calls `work` with at least `length` zeros: on the stack if they fit, and otherwise those that `elsewhere` makes.
/// There are several sizes because clearing the largest would cost as much as a small class's work.
#[inline(always)]
pub fn with_scratch_or<T: Real, const N: usize, M: AsMut<[[T; N]]>, R>(
    length: usize,
    elsewhere: impl FnOnce() -> M,
    work: impl FnOnce(&mut [[T; N]]) -> R,
) -> R {
    const TINY: usize = 32;
    const SMALL: usize = 48;
    const MOST_CHANNELS: usize = 32;

    let (mut tiny, mut small, mut large, mut other);
    work(if length <= TINY && N <= MOST_CHANNELS {
        tiny = Aligned([[T::ZERO; N]; TINY]);
        &mut tiny.0
    } else if length <= SMALL && N <= MOST_CHANNELS {
        small = Aligned([[T::ZERO; N]; SMALL]);
        &mut small.0
    } else if length <= MOST_ON_STACK && N <= 4 {
        large = Aligned([[T::ZERO; N]; MOST_ON_STACK]);
        &mut large.0
    } else {
        other = elsewhere();
        other.as_mut()
    })
}
