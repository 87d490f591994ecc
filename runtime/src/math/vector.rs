//! Arithmetic on plain arrays.

use super::array::{Each, from_fn};
use super::real::Real;
use core::ops::{Add, Mul, Sub};

/// In a loop's body, keeps firmware from unrolling it. The compiler does that to every short loop for a Cortex-M, at
/// four times the flash.
#[inline]
pub fn keep_rolled() {
    if cfg!(not(feature = "host")) {
        core::hint::black_box(());
    }
}

// These are loops and not `array::from_fn`, which long arrays do not always inline into a vector kernel.

#[inline]
pub fn add<T: Real, const N: usize>(mut a: [T; N], b: [T; N]) -> [T; N] {
    for i in 0..N {
        a[i] += b[i];
    }
    a
}

#[inline]
pub fn sub<T: Real, const N: usize>(mut a: [T; N], b: [T; N]) -> [T; N] {
    for i in 0..N {
        a[i] -= b[i];
    }
    a
}

#[inline]
pub fn scale<T: Real, const N: usize>(mut a: [T; N], factor: T) -> [T; N] {
    for x in &mut a {
        *x *= factor;
    }
    a
}

/// Replaces infinities by the largest finite numbers.
#[inline]
pub fn saturate<T: Real, const N: usize>(values: &mut [[T; N]]) {
    // A microcontroller has no minimum or maximum, and its comparisons are dear, so it makes one for all.
    let numbers = values.as_flattened_mut();
    if cfg!(feature = "host") || !numbers.iter().fold(T::ZERO, |sum, &x| sum + x).is_finite() {
        for x in numbers {
            keep_rolled();
            *x = x.saturate();
        }
    }
}

/// `a + factor · b`.
#[inline(always)]
pub fn add_scaled<T: Real, const N: usize>(mut a: [T; N], factor: T, b: [T; N]) -> [T; N] {
    for i in 0..N {
        a[i] += factor * b[i];
    }
    a
}

/// [`combine`] for four values.
#[inline]
pub fn blend<T: Real, const N: usize>(weights: [T; 4], [a, b, c, d]: [[T; N]; 4]) -> [T; N] {
    add_scaled(add_scaled(add_scaled(scale(a, weights[0]), weights[1], b), weights[2], c), weights[3], d)
}

/// `Σ weights[i] · values[i]`.
#[cfg_attr(not(feature = "host"), inline(never))]
pub fn combine<T: Real, const N: usize>(weights: &[T], values: &[[T; N]]) -> [T; N] {
    let mut sum = [T::ZERO; N];
    for (&weight, &value) in weights.iter().zip(values) {
        keep_rolled();
        sum = add_scaled(sum, weight, value);
    }
    sum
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

#[inline]
pub fn length<T: Real>(a: [T; 3]) -> T {
    dot(a, a).sqrt()
}

/// The unit vector along `a` at any magnitude, or `None` for zero.
pub fn unit<T: Real>(a: [T; 3]) -> Option<[T; 3]> {
    let largest = extent(&[a]);
    let a = a.each(|x| x / largest);
    (largest > T::ZERO && largest.is_finite()).then(|| scale(a, T::ONE / length(a)))
}

/// The first three channels of a value, padded with zeros.
#[inline]
pub fn xyz<T: Real, const N: usize>(value: [T; N]) -> [T; 3] {
    from_fn(|i| value.get(i).copied().unwrap_or(T::ZERO))
}

/// The lowest and highest corner of a box that holds nothing yet.
pub const NOWHERE: [[f64; 3]; 2] = [[f64::MAX; 3], [f64::MIN; 3]];

/// A box grown to hold a point.
#[inline]
pub fn enclose<T: Real, const N: usize>([low, high]: [[T; N]; 2], point: &[T; N]) -> [[T; N]; 2] {
    [from_fn(|i| low[i].min(point[i])), from_fn(|i| high[i].max(point[i]))]
}

/// Clamps parameters that are outside the unit cube by rounding error only.
#[inline]
pub fn clamp<T: Real, const D: usize>(at: [T; D]) -> Option<[T; D]> {
    if at.iter().all(|x| x.is_plainly_in_unit_range()) {
        return Some(at);
    }
    let slack = T::of(16.0) * T::EPSILON;
    at.iter().all(|&x| x >= -slack && x <= T::ONE + slack).then(|| at.each(|x| x.max(T::ZERO).min(T::ONE)))
}

/// The rows of the inverse of a matrix that is given by its columns, by Cramer's rule.
#[inline]
pub fn inverse<T: Real>([a, b, c]: [[T; 3]; 3]) -> [[T; 3]; 3] {
    let factor = T::ONE / dot(a, cross(b, c));
    [scale(cross(b, c), factor), scale(cross(c, a), factor), scale(cross(a, b), factor)]
}

#[inline]
pub fn times<T: Real>([a, b, c]: [[T; 3]; 3], vector: [T; 3]) -> [T; 3] {
    [dot(a, vector), dot(b, vector), dot(c, vector)]
}
