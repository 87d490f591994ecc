//! The two floating-point types behind one trait.

use super::lanes::{Elementary, Kernel, Lane};
use super::precision::{ByPrecision, Generic};
use super::{dispatch, gauss};
use core::fmt::Debug;
use core::ops::{AddAssign, Div, MulAssign, Neg, SubAssign};
use limitform_tables::Family;

/// `f32` or `f64`. This trait is sealed.
#[doc = example!(mesh,
    "fn volume<T: Real>(mesh: &Mesh, points: &[[T; 3]]) -> Result<T, Error> {",
    "    Surface::new(mesh, Scheme::Bilinear, points)?.volume()",
    "}",
    "assert!((volume(&mesh, &points)? - 1.0).abs() < 1e-15);"
)]
pub trait Real: Float {}
impl Real for f32 {}
impl Real for f64 {}

/// The most points of a rule in [`Float::GAUSS`].
const MOST_GAUSS_POINTS: usize = 10;
/// The same for [`Float::long_gauss`]: enough for Loop's quartics in moments of degree 8.
const MOST_LONG_POINTS: usize = 22;

/// What the kernels need of a number. Nothing here takes an `f32` through `f64` arithmetic at run time, as long as
/// [`Float::of`] is given constants.
#[allow(private_bounds, reason = "that is what hides them")]
pub trait Float:
    Lane<Self>
    + Elementary
    + Default
    + Debug
    + Send
    + Sync
    + 'static
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
{
    const ZERO: Self;
    const HALF: Self;
    const ONE: Self;
    const MINUS_ONE: Self;
    const TWO: Self;
    const EPSILON: Self;
    const MAX: Self;
    /// For each number of points, the node and weight of each point of the Gauss-Legendre rule on [0, 1].
    const GAUSS: &'static [[[Self; 2]; MOST_GAUSS_POINTS]; MOST_GAUSS_POINTS + 1];

    /// A rule as in [`Float::GAUSS`], from a longer table that only its own users link.
    fn long_gauss(points: usize) -> Option<&'static [[Self; 2]]>;
    fn of(value: f64) -> Self;
    fn wide(self) -> f64;
    fn integer(value: i32) -> Self;
    fn truncate(self) -> u32;
    /// Whether it is from 0 to 1, and not minus zero.
    fn is_plainly_in_unit_range(self) -> bool;
    /// A number from 0 to 1 in units of 2^-52, to within the type's epsilon. Anything else gives `None`.
    fn fixed_point(self) -> Option<u64>;
    /// `floor(log2 self)`, read from the bits. Exact for subnormal numbers too.
    fn exponent(self) -> i32;
    /// `2^power`, with the power clamped to the normal range.
    fn exp2i(power: i32) -> Self;
    /// To within 6%, for a number that is not negative.
    fn rough_cube_root(self) -> Self;
    /// Says which precision a value is in.
    fn by_precision<G: Generic>(value: G::In<Self>) -> ByPrecision<G>;
    fn families() -> &'static [&'static Family<Self>];
    /// Runs a kernel on the widest vector instructions that the processor has.
    fn vectorised<K: Kernel<Self>>(kernel: K) -> K::Output;

    /// Replaces an infinity by the largest finite number of its sign.
    #[inline(always)]
    fn saturate(self) -> Self {
        self.min(Self::MAX).max(-Self::MAX)
    }

    /// `self · 2^power`, in two steps so that every depth a subnormal parameter can reach is in range.
    #[inline(always)]
    fn shift(self, power: i32) -> Self {
        self * Self::exp2i(power / 2) * Self::exp2i(power - power / 2)
    }
}

/// The nodes and weights of each rule up to some number of points.
macro_rules! gauss_rules {
    ($real:ty, $most:expr) => {{
        let mut rules = [[[0.0; 2]; $most]; $most + 1];
        let mut count = 1;
        while count <= $most {
            let mut index = 0;
            while index < count {
                let (node, weight) = gauss::node(count, index);
                rules[count][index] = [node as $real, weight as $real];
                index += 1;
            }
            count += 1;
        }
        rules
    }};
}

macro_rules! float {
    ($real:ident, $precision:ident, $bits:ty, $sqrt:path, $families:ident) => {
        impl Elementary for $real {
            #[inline(always)]
            fn abs(self) -> Self {
                $real::abs(self)
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                #[cfg(feature = "host")]
                return $real::sqrt(self);
                #[cfg(not(feature = "host"))]
                return $sqrt(self);
            }
            #[inline(always)]
            fn is_finite(self) -> bool {
                $real::abs(self) <= $real::MAX
            }
        }

        impl Float for $real {
            const ZERO: Self = 0.0;
            const HALF: Self = 0.5;
            const ONE: Self = 1.0;
            const MINUS_ONE: Self = -1.0;
            const TWO: Self = 2.0;
            const EPSILON: Self = $real::EPSILON;
            const MAX: Self = $real::MAX;
            const GAUSS: &'static [[[Self; 2]; MOST_GAUSS_POINTS]; MOST_GAUSS_POINTS + 1] =
                &gauss_rules!($real, MOST_GAUSS_POINTS);

            fn long_gauss(points: usize) -> Option<&'static [[Self; 2]]> {
                static RULES: [[[$real; 2]; MOST_LONG_POINTS]; MOST_LONG_POINTS + 1] =
                    gauss_rules!($real, MOST_LONG_POINTS);
                RULES.get(points)?.get(..points)
            }
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $real
            }
            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn integer(value: i32) -> Self {
                value as $real
            }
            #[inline(always)]
            fn truncate(self) -> u32 {
                self as u32
            }
            #[inline(always)]
            fn is_plainly_in_unit_range(self) -> bool {
                // As integers, negative numbers and NaNs are above 1.
                self.to_bits() <= (1.0 as $real).to_bits()
            }
            #[inline(always)]
            fn fixed_point(self) -> Option<u64> {
                // Adding 1 lines the fraction's bits up.
                let one = (1.0 as $real).to_bits();
                self.is_plainly_in_unit_range()
                    .then(|| u64::from((self + 1.0).to_bits() - one) << (53 - $real::MANTISSA_DIGITS))
            }
            #[inline(always)]
            fn exponent(self) -> i32 {
                const FRACTION: u32 = $real::MANTISSA_DIGITS - 1;
                let bits = $real::abs(self).to_bits();
                let biased = match bits >> FRACTION {
                    0 => (<$bits>::BITS - FRACTION) as i32 - bits.leading_zeros() as i32,
                    biased => biased as i32,
                };
                biased - ($real::MAX_EXP - 1)
            }
            #[inline(always)]
            fn exp2i(power: i32) -> Self {
                const BIAS: i32 = $real::MAX_EXP - 1;
                $real::from_bits(((power.clamp(1 - BIAS, BIAS) + BIAS) as $bits) << ($real::MANTISSA_DIGITS - 1))
            }
            #[inline]
            fn by_precision<G: Generic>(value: G::In<Self>) -> ByPrecision<G> {
                ByPrecision::$precision(value)
            }

            #[inline]
            fn rough_cube_root(self) -> Self {
                $real::from_bits(self.to_bits() / 3 + (1.0 as $real).to_bits() / 3 * 2)
            }

            fn families() -> &'static [&'static Family<Self>] {
                limitform_tables::$families
            }
            #[inline(always)]
            fn vectorised<K: Kernel<Self>>(kernel: K) -> K::Output {
                dispatch::$real::dispatch(kernel)
            }
        }
    };
}
float!(f32, Single, u32, libm::sqrtf, F32);
float!(f64, Double, u64, libm::sqrt, F64);
