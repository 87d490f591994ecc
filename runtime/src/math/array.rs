//! Making and mapping small arrays of `Copy` values.
//!
//! The standard library's `from_fn` and `map` guard against panics and drops, and each use of them compiles to about
//! eight functions. This crate has hundreds of uses, and these take one.

/// `core::array::from_fn`.
#[inline]
pub fn from_fn<V: Copy, const N: usize>(mut make: impl FnMut(usize) -> V) -> [V; N] {
    if const { N == 0 } {
        return core::array::from_fn(make);
    }
    let mut values = [make(0); N];
    let mut place = 1;
    while place < N {
        values[place] = make(place);
        place += 1;
    }
    values
}

pub trait Each<V, const N: usize> {
    /// `<[V; N]>::map`.
    fn each<U: Copy>(self, make: impl FnMut(V) -> U) -> [U; N];
}

impl<V: Copy, const N: usize> Each<V, N> for [V; N] {
    #[inline]
    fn each<U: Copy>(self, mut make: impl FnMut(V) -> U) -> [U; N] {
        if const { N == 0 } {
            return self.map(make);
        }
        let mut values = [make(self[0]); N];
        let mut place = 1;
        while place < N {
            values[place] = make(self[place]);
            place += 1;
        }
        values
    }
}
