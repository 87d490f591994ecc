//! Arithmetic on plain arrays.

use crate::Real;
use core::array::from_fn;
use core::ops::{Add, Mul, Sub};

// These are loops and not `array::from_fn`, which long arrays do not always inline into a vector kernel.

#[inline(always)]
pub fn add<T: Real, const N: usize>(mut a: [T; N], b: [T; N]) -> [T; N] {
    for i in 0..N {
        a[i] += b[i];
    }
    a
}

#[inline(always)]
pub fn sub<T: Real, const N: usize>(mut a: [T; N], b: [T; N]) -> [T; N] {
    for i in 0..N {
        a[i] -= b[i];
    }
    a
}

#[inline(always)]
pub fn scale<T: Real, const N: usize>(mut a: [T; N], factor: T) -> [T; N] {
    for x in &mut a {
        *x *= factor;
    }
    a
}

/// `a + factor · b`.
#[inline(always)]
pub fn add_scaled<T: Real, const N: usize>(mut a: [T; N], factor: T, b: [T; N]) -> [T; N] {
    for i in 0..N {
        a[i] += factor * b[i];
    }
    a
}

/// `Σ weights[i] · values[i]`.
#[cfg_attr(not(feature = "std"), inline(never))]
pub fn combine<T: Real, const N: usize>(weights: &[T], values: &[[T; N]]) -> [T; N] {
    weights.iter().zip(values).fold([T::ZERO; N], |sum, (&weight, &value)| add_scaled(sum, weight, value))
}

/// The largest magnitude of any coordinate.
#[inline(always)]
pub fn extent<T: Real, const N: usize>(values: &[[T; N]]) -> T {
    let mut largest = [T::ZERO; N];
    for value in values {
        for i in 0..N {
            largest[i] = largest[i].max(value[i].abs());
        }
    }
    largest.into_iter().fold(T::ZERO, T::max)
}

#[inline(always)]
pub fn dot<L: Copy + Add<Output = L> + Mul<Output = L>>(a: [L; 3], b: [L; 3]) -> L {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub fn cross<L: Copy + Sub<Output = L> + Mul<Output = L>>(a: [L; 3], b: [L; 3]) -> [L; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub fn length<T: Real>(a: [T; 3]) -> T {
    dot(a, a).sqrt()
}

/// The unit vector along `a` at any magnitude, or `None` for zero.
pub fn unit<T: Real>(a: [T; 3]) -> Option<[T; 3]> {
    let largest = extent(&[a]);
    let a = a.map(|x| x / largest);
    (largest > T::ZERO && largest.is_finite()).then(|| scale(a, T::ONE / length(a)))
}

/// The first three channels of a value, padded with zeros.
#[inline(always)]
pub fn xyz<T: Real, const N: usize>(value: [T; N]) -> [T; 3] {
    from_fn(|i| value.get(i).copied().unwrap_or(T::ZERO))
}
