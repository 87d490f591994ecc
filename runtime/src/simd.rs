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

#[cfg(feature = "std")]
pub use selection::{PATHS, restrict};

#[cfg(feature = "std")]
mod selection {
    use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use fearless_simd::{Level, Simd};

    /// The names of the paths that [`restrict`] chooses between.
    pub const PATHS: [&str; 5] = ["widest", "avx2", "sse4.2", "baseline", "scalar"];
    static PATH: AtomicUsize = AtomicUsize::new(0);

    /// Holds the whole process to one of [`PATHS`], so that tests can compare them.
    pub fn restrict(path: usize) {
        PATH.store(path, Relaxed);
    }

    #[inline(always)]
    pub fn level() -> Option<Level> {
        match PATH.load(Relaxed) {
            0 => Some(Level::new()),
            path => restricted(path),
        }
    }

    #[cold]
    fn restricted(path: usize) -> Option<Level> {
        match path {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            1 => Level::new().as_avx2().map(Simd::level),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            2 => Level::new().as_sse4_2().map(Simd::level),
            3 => Some(Level::baseline()),
            _ => None,
        }
    }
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
                if let Some(level) = super::selection::level() {
                    use fearless_simd::{dispatch, $x4, $x8};
                    return dispatch!(level, simd => kernel.run($x4::load_array(simd, [0.0; 4]), $x8::load_array(simd, [0.0; 8])));
                }
                scalar(kernel)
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
