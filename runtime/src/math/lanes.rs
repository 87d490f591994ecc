//! Vector lanes. A [`Kernel`] is written once and compiled for each instruction set and for plain arrays.

use super::array::from_fn;
use core::ops::{Add, Div, Mul, Sub};

/// The functions that `num_traits::Float` has too. Being private, they do not clash with those in users' generic code.
pub(crate) trait Elementary: Copy + PartialOrd {
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn is_finite(self) -> bool;

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }
}

/// One number, or several that are computed alike.
pub trait Lane<T>: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// `value` in every lane. `self` only vouches for the instruction set.
    fn splat(self, value: T) -> Self;
    /// `self · factor + term`, fused where that is fast.
    fn fma(self, factor: Self, term: Self) -> Self;
}

/// `W` lanes.
pub trait Lanes<T, const W: usize>: Lane<T> {
    /// Eight `f32` lanes on the same instruction set.
    type Singles: Lanes<f32, 8>;
    fn singles(self, values: [f32; 8]) -> Self::Singles;
    /// A bit for each lane that is not above `other`.
    fn at_most(self, other: Self) -> u32;
    /// `values` in the lanes. `self` only vouches for the instruction set.
    fn load(self, values: [T; W]) -> Self;
    fn store(self) -> [T; W];
    /// The lanes of both in turn, which fill two vectors.
    fn zip(self, other: Self) -> [Self; 2];
    fn root(self) -> Self;
    fn over(self, divisor: Self) -> Self;
    /// The smaller number in each lane, neither being NaN.
    fn lesser(self, other: Self) -> Self;
    /// The larger number in each lane, neither being NaN.
    fn greater(self, other: Self) -> Self;
    /// The smallest of the lanes, none being NaN.
    fn least(self) -> T;
    /// The largest of the lanes, none being NaN.
    fn greatest(self) -> T;

    /// Does a long step of a kernel as a function of its own, on the same instruction set. The compiler then optimises
    /// it once and may inline it, where it would optimise each inlined copy, and a debug build gives its stack back.
    fn long_step<R>(self, step: impl FnOnce() -> R) -> R;
}

/// A computation on vectors of four or eight lanes.
pub trait Kernel<T> {
    type Output;

    /// Whether it has enough work in eight `f64` lanes, or enough values in registers, to deserve a copy for AVX-512.
    const IS_WIDE: bool = true;

    /// Implementations must be `#[inline(always)]`, with all that they call on lanes, or they compile for the
    /// baseline processor. The arguments are zero.
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, x4: X4, x8: X8) -> Self::Output;
}

macro_rules! single_lane {
    ($($real:ty),*) => {$(
        impl Lane<$real> for $real {
            #[inline(always)]
            fn splat(self, value: $real) -> Self {
                value
            }
            #[inline(always)]
            fn fma(self, factor: Self, term: Self) -> Self {
                self * factor + term
            }
        }
    )*};
}
single_lane!(f32, f64);

/// Lanes in a plain array: the scalar path.
#[derive(Clone, Copy, Debug)]
pub struct Plain<T, const W: usize>(pub [T; W]);

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        impl<T: Lane<T>, const W: usize> $trait for Plain<T, W> {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                Plain(from_fn(|i| self.0[i].$method(other.0[i])))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

impl<T: Lane<T>, const W: usize> Lane<T> for Plain<T, W> {
    #[inline]
    fn splat(self, value: T) -> Self {
        Plain([value; W])
    }
    #[inline]
    fn fma(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
}

impl<T: Lane<T> + Elementary + Div<Output = T>, const W: usize> Lanes<T, W> for Plain<T, W> {
    type Singles = Plain<f32, 8>;
    #[inline]
    fn singles(self, values: [f32; 8]) -> Self::Singles {
        Plain(values)
    }
    #[inline]
    fn at_most(self, other: Self) -> u32 {
        (0..W).fold(0, |mask, i| mask | u32::from(self.0[i] <= other.0[i]) << i)
    }
    #[inline]
    fn load(self, values: [T; W]) -> Self {
        Plain(values)
    }
    #[inline]
    fn store(self) -> [T; W] {
        self.0
    }
    #[inline]
    fn least(self) -> T {
        self.0.into_iter().fold(self.0[0], T::min)
    }
    #[inline]
    fn greatest(self) -> T {
        self.0.into_iter().fold(self.0[0], T::max)
    }
    #[inline]
    fn zip(self, other: Self) -> [Self; 2] {
        let lane = |place: usize| if place.is_multiple_of(2) { self.0[place / 2] } else { other.0[place / 2] };
        [Plain(from_fn(lane)), Plain(from_fn(|i| lane(W + i)))]
    }
    #[inline]
    fn root(self) -> Self {
        Plain(from_fn(|i| self.0[i].sqrt()))
    }
    #[inline]
    fn over(self, divisor: Self) -> Self {
        Plain(from_fn(|i| self.0[i] / divisor.0[i]))
    }
    #[inline]
    fn lesser(self, other: Self) -> Self {
        Plain(from_fn(|i| if self.0[i] < other.0[i] { self.0[i] } else { other.0[i] }))
    }
    #[inline]
    fn greater(self, other: Self) -> Self {
        Plain(from_fn(|i| if self.0[i] > other.0[i] { self.0[i] } else { other.0[i] }))
    }
    #[inline(never)]
    fn long_step<R>(self, step: impl FnOnce() -> R) -> R {
        step()
    }
}

/// `core::array::from_fn` without a loop, which the compiler would vectorise across, with gathers.
#[inline(always)]
#[rustfmt::skip]
pub fn sixteen<L>(make: impl Fn(usize) -> L) -> [L; 16] {
    [
        make(0), make(1), make(2), make(3), make(4), make(5), make(6), make(7),
        make(8), make(9), make(10), make(11), make(12), make(13), make(14), make(15),
    ]
}

/// As [`sixteen`].
#[inline(always)]
pub fn four<L>(make: impl Fn(usize) -> L) -> [L; 4] {
    [make(0), make(1), make(2), make(3)]
}

/// For each lane, its number in each of four vectors.
#[inline(always)]
pub fn transposed<T: Copy, L: Lanes<T, 8>>([x, y, z, w]: [L; 4]) -> [[T; 4]; 8] {
    let (even, odd) = (x.zip(z), y.zip(w));
    let ([a, b], [c, d]) = (even[0].zip(odd[0]), even[1].zip(odd[1]));
    let pairs = [a.store(), b.store(), c.store(), d.store()];
    let mut rows = [[pairs[0][0]; 4]; 8];
    rows.as_flattened_mut().copy_from_slice(pairs.as_flattened());
    rows
}

/// Asks the processor to bring some memory into its cache. It is only a hint.
#[inline]
#[allow(unused_variables, reason = "stable Rust has the instruction only on x86")]
pub fn prefetch<V>(values: &[V]) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        const CACHE_LINE: usize = 64;
        // Values that are not aligned to lines may reach into one more.
        let lines = (size_of_val(values) + CACHE_LINE.saturating_sub(align_of::<V>())).div_ceil(CACHE_LINE);
        for offset in (0..lines).map(|line| (line * CACHE_LINE).min(size_of_val(values).saturating_sub(1))) {
            // SAFETY: the target has SSE, and a prefetch neither faults nor changes anything that a program can see.
            #[allow(unsafe_code)]
            unsafe {
                _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().cast::<i8>().wrapping_add(offset));
            }
        }
    }
}
