//! Vector lanes. A [`Kernel`] is written once and compiled for each instruction set and for plain arrays.

use crate::Real;
use core::array::from_fn;
use core::ops::{Add, Mul, Sub};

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
    /// The smaller number in each lane, neither being NaN.
    fn lesser(self, other: Self) -> Self;
    /// The larger number in each lane, neither being NaN.
    fn greater(self, other: Self) -> Self;
}

/// A computation on vectors of four or eight lanes.
pub trait Kernel<T> {
    type Output;
    /// Implementations must be `#[inline(always)]`, with all that they call on lanes, or they compile for the
    /// baseline processor. The arguments are zero.
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, x4: X4, x8: X8) -> Self::Output;
}

/// A computation on `W` patches side by side, one per lane.
pub trait Across<T> {
    type Output;
    /// As for [`Kernel::run`].
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Self::Output;
}

struct Eight<A>(A);

impl<T, A: Across<T>> Kernel<T> for Eight<A> {
    type Output = A::Output;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> A::Output {
        self.0.run(zero)
    }
}

/// Runs a computation on points of `M` numbers: 24 for eight patches in vectors, or 3 for a single patch.
#[inline(never)]
pub fn across<T: Real, A: Across<T>, const M: usize>(work: A) -> A::Output {
    if const { M == 24 } { T::vectorised(Eight(work)) } else { work.run(Plain([T::ZERO])) }
}

/// Asks the processor to bring some memory into its cache. It is only a hint.
#[cfg(feature = "alloc")]
#[inline(always)]
#[allow(unused_variables, reason = "stable Rust has the instruction only on x86")]
pub fn prefetch<V>(values: &[V]) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    for offset in (0..size_of_val(values)).step_by(64) {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: the target has SSE, and a prefetch neither faults nor changes anything that a program can see.
        #[allow(unsafe_code)]
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().cast::<i8>().wrapping_add(offset));
        }
    }
}

/// Keeps vector loads from straddling cache lines.
#[cfg_attr(feature = "std", repr(align(64)))]
pub struct Aligned<A>(pub A);

/// Lanes in a plain array: the scalar path.
#[derive(Clone, Copy, Debug)]
pub struct Plain<T, const W: usize>(pub [T; W]);

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        impl<T: Real, const W: usize> $trait for Plain<T, W> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Plain(from_fn(|i| self.0[i].$method(other.0[i])))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

impl<T: Real, const W: usize> Lane<T> for Plain<T, W> {
    #[inline(always)]
    fn splat(self, value: T) -> Self {
        Plain([value; W])
    }
    #[inline(always)]
    fn fma(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
}

impl<T: Real, const W: usize> Lanes<T, W> for Plain<T, W> {
    type Singles = Plain<f32, 8>;
    #[inline(always)]
    fn singles(self, values: [f32; 8]) -> Self::Singles {
        Plain(values)
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> u32 {
        (0..W).fold(0, |mask, i| mask | u32::from(self.0[i] <= other.0[i]) << i)
    }
    #[inline(always)]
    fn load(self, values: [T; W]) -> Self {
        Plain(values)
    }
    #[inline(always)]
    fn store(self) -> [T; W] {
        self.0
    }
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Plain(from_fn(|i| self.0[i].min(other.0[i])))
    }
    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Plain(from_fn(|i| self.0[i].max(other.0[i])))
    }
}

/// The names of the paths that [`restrict`] chooses between. On x86 the first is AVX-512, and elsewhere the first two
/// are the same. Plain arrays serve below AVX2, where the compiler gives them SSE2; every further path would add to
/// each user's build time.
#[cfg(feature = "std")]
pub const PATHS: [&str; 3] = ["widest", "avx2", "scalar"];

#[cfg(feature = "std")]
static PATH: core::sync::atomic::AtomicUsize = core::sync::atomic::AtomicUsize::new(0);

/// Holds the whole process to one of [`PATHS`] or those after it, so that tests can compare them.
#[cfg(feature = "std")]
pub fn restrict(path: usize) {
    PATH.store(path, core::sync::atomic::Ordering::Relaxed);
}

#[cfg(feature = "std")]
macro_rules! lanes {
    ($real:ty, $vector:ident, $width:literal) => {
        impl<S: Simd> Lane<$real> for fearless_simd::$vector<S> {
            #[inline(always)]
            fn splat(self, value: $real) -> Self {
                SimdBase::splat(self.simd, value)
            }
            #[inline(always)]
            fn fma(self, factor: Self, term: Self) -> Self {
                self.mul_add(factor, term)
            }
        }
        impl<S: Simd> super::Lanes<$real, $width> for fearless_simd::$vector<S> {
            type Singles = fearless_simd::f32x8<S>;
            #[inline(always)]
            fn singles(self, values: [f32; 8]) -> Self::Singles {
                SimdBase::load_array(self.simd, values)
            }
            #[inline(always)]
            fn at_most(self, other: Self) -> u32 {
                fearless_simd::SimdMask::to_bitmask(self.simd_le(other)) as u32
            }
            #[inline(always)]
            fn load(self, values: [$real; $width]) -> Self {
                Self::load_array(self.simd, values)
            }
            #[inline(always)]
            fn store(self) -> [$real; $width] {
                self.to_array()
            }
            #[inline(always)]
            fn lesser(self, other: Self) -> Self {
                SimdBase::min(self, other)
            }
            #[inline(always)]
            fn greater(self, other: Self) -> Self {
                SimdBase::max(self, other)
            }
        }
    };
}

macro_rules! precision {
    ($real:ident, $x4:ident, $x8:ident) => {
        pub mod $real {
            use super::{Kernel, Lane, Plain};
            #[cfg(feature = "std")]
            use fearless_simd::{Simd, SimdBase, SimdFloat};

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
            #[cfg(feature = "std")]
            lanes!($real, $x4, 4);
            #[cfg(feature = "std")]
            lanes!($real, $x8, 8);

            #[inline(always)]
            pub fn dispatch<K: Kernel<$real>>(kernel: K) -> K::Output {
                #[cfg(feature = "std")]
                #[allow(unused_variables, reason = "some architectures have no vector path")]
                {
                    let (level, path) =
                        (fearless_simd::Level::new(), super::PATH.load(core::sync::atomic::Ordering::Relaxed));
                    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                    if let (Some(simd), 0) = (level.as_avx512(), path) {
                        return vectorised(simd, kernel);
                    } else if let (Some(simd), 0 | 1) = (level.as_avx2(), path) {
                        return vectorised(simd, kernel);
                    }
                    #[cfg(target_arch = "aarch64")]
                    if let (Some(simd), 0 | 1) = (level.as_neon(), path) {
                        return vectorised(simd, kernel);
                    }
                }
                scalar(kernel)
            }

            #[cfg(feature = "std")]
            #[allow(dead_code, reason = "some architectures have no vector path")]
            #[inline(always)]
            fn vectorised<S: Simd, K: Kernel<$real>>(simd: S, kernel: K) -> K::Output {
                use fearless_simd::{$x4, $x8};
                simd.vectorize(
                    #[inline(always)]
                    || kernel.run($x4::load_array(simd, [0.0; 4]), $x8::load_array(simd, [0.0; 8])),
                )
            }

            #[inline(never)]
            fn scalar<K: Kernel<$real>>(kernel: K) -> K::Output {
                kernel.run(Plain([0.0; 4]), Plain([0.0; 8]))
            }
        }
    };
}
precision!(f32, f32x4, f32x8);
precision!(f64, f64x4, f64x8);
