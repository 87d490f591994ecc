//! Arithmetic on plain arrays.

use super::real::Real;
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

/// The lowest and highest corner of a box that holds nothing yet.
pub const NOWHERE: [[f64; 3]; 2] = [[f64::MAX; 3], [f64::MIN; 3]];

/// A box grown to hold a point.
#[inline(always)]
pub fn enclose<T: Real, const N: usize>([low, high]: [[T; N]; 2], point: &[T; N]) -> [[T; N]; 2] {
    [from_fn(|i| low[i].min(point[i])), from_fn(|i| high[i].max(point[i]))]
}

/// Clamps parameters that are outside the unit cube by rounding error only.
#[inline(always)]
pub fn clamp<T: Real, const D: usize>(at: [T; D]) -> Option<[T; D]> {
    if at.iter().all(|&x| x >= T::ZERO && x <= T::ONE) {
        return Some(at);
    }
    let slack = T::of(16.0) * T::EPSILON;
    at.iter().all(|&x| x >= -slack && x <= T::ONE + slack).then(|| at.map(|x| x.max(T::ZERO).min(T::ONE)))
}
