//! Running a [`Kernel`] on the widest vector instructions that the processor has.

use super::lanes::Kernel;

#[cfg(feature = "simd")]
pub mod choice {
    use core::sync::atomic::{AtomicU8, Ordering};

    /// The instruction sets that kernels are compiled for, widest first. `Plain` is the baseline: SSE2 on
    /// x86-64, and elsewhere plain arrays. Every further set would add to each user's build time.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[allow(missing_docs, reason = "they are the sets' own names")]
    pub enum InstructionSet {
        Avx512,
        Avx2,
        Neon,
        Plain,
    }

    static WIDEST_ALLOWED: AtomicU8 = AtomicU8::new(InstructionSet::Avx512 as u8);

    impl InstructionSet {
        /// Holds the whole process to this set or those after it, so that tests can compare them.
        pub fn restrict(self) {
            WIDEST_ALLOWED.store(self as u8, Ordering::Relaxed);
        }

        #[inline(always)]
        #[allow(dead_code, reason = "some architectures have no vector path")]
        pub(super) fn is_allowed(self) -> bool {
            WIDEST_ALLOWED.load(Ordering::Relaxed) <= self as u8
        }

        /// The set that a kernel finds itself on, by the type of its vectors.
        pub fn in_use() -> InstructionSet {
            use crate::math::lanes::{Kernel, Lanes};
            struct Probe;
            impl Kernel<f64> for Probe {
                type Output = &'static str;
                fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, _: X4, _: X8) -> &'static str {
                    core::any::type_name::<X4>()
                }
            }
            let name = super::f64::dispatch(Probe);
            let sets = [("Avx512", Self::Avx512), ("Avx2", Self::Avx2), ("Neon", Self::Neon)];
            sets.into_iter().find(|set| name.contains(set.0)).map_or(Self::Plain, |set| set.1)
        }
    }
}

#[cfg(feature = "simd")]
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
        impl<S: Simd> Lanes<$real, $width> for fearless_simd::$vector<S> {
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
            fn least(self) -> $real {
                self.reduce_min()
            }
            #[inline(always)]
            fn greatest(self) -> $real {
                self.reduce_max()
            }
            #[inline(always)]
            fn zip(self, other: Self) -> [Self; 2] {
                [self.zip_low(other), self.zip_high(other)]
            }
            #[inline(always)]
            fn root(self) -> Self {
                SimdFloat::sqrt(self)
            }
            #[inline(always)]
            fn over(self, divisor: Self) -> Self {
                self / divisor
            }
            #[inline(always)]
            fn lesser(self, other: Self) -> Self {
                SimdBase::min(self, other)
            }
            #[inline(always)]
            fn greater(self, other: Self) -> Self {
                SimdBase::max(self, other)
            }

            #[inline(always)]
            fn long_step<R>(self, step: impl FnOnce() -> R) -> R {
                self.simd.vectorize(step)
            }
        }
    };
}

macro_rules! precision {
    ($real:ident, $x4:ident, $x8:ident) => {
        pub mod $real {
            use super::Kernel;
            #[cfg(feature = "simd")]
            use {
                crate::math::lanes::{Lane, Lanes},
                fearless_simd::{Simd, SimdBase, SimdFloat},
            };

            #[cfg(feature = "simd")]
            lanes!($real, $x4, 4);
            #[cfg(feature = "simd")]
            lanes!($real, $x8, 8);

            #[inline(always)]
            pub fn dispatch<K: Kernel<$real>>(kernel: K) -> K::Output {
                #[cfg(all(feature = "simd", not(unoptimised), any(target_arch = "x86", target_arch = "x86_64")))]
                {
                    use super::choice::InstructionSet::{Avx2, Avx512};
                    let level = fearless_simd::Level::new();
                    if K::IS_WIDE
                        && let Some(simd) = level.as_avx512().filter(|_| Avx512.is_allowed())
                    {
                        return vectorised(simd, kernel);
                    }
                    if let Some(simd) = level.as_avx2().filter(|_| Avx2.is_allowed()) {
                        return vectorised(simd, kernel);
                    }
                }
                #[cfg(all(feature = "simd", not(unoptimised), target_arch = "aarch64"))]
                {
                    use super::choice::InstructionSet::Neon;
                    if let Some(simd) = fearless_simd::Level::new().as_neon().filter(|_| Neon.is_allowed()) {
                        return vectorised(simd, kernel);
                    }
                }
                baseline(kernel)
            }

            #[cfg(feature = "simd")]
            #[allow(dead_code, reason = "some architectures have no vector path")]
            #[inline(always)]
            fn vectorised<S: Simd, K: Kernel<$real>>(simd: S, kernel: K) -> K::Output {
                use fearless_simd::{$x4, $x8};
                simd.vectorize(
                    #[inline(always)]
                    || kernel.run($x4::load_array(simd, [0.0; 4]), $x8::load_array(simd, [0.0; 8])),
                )
            }

            /// Every x86-64 processor has SSE2, whose vectors compile in less time than plain arrays do.
            #[inline(never)]
            fn baseline<K: Kernel<$real>>(kernel: K) -> K::Output {
                #[cfg(all(feature = "simd", not(unoptimised), target_arch = "x86_64"))]
                return vectorised(fearless_simd::Level::baseline().as_sse2().expect("x86-64 has SSE2"), kernel);
                #[cfg(not(all(feature = "simd", not(unoptimised), target_arch = "x86_64")))]
                kernel.run(crate::math::lanes::Plain([0.0; 4]), crate::math::lanes::Plain([0.0; 8]))
            }
        }
    };
}
precision!(f32, f32x4, f32x8);
precision!(f64, f64x4, f64x8);
