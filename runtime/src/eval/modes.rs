//! What one patch or piece answers, on borrowed slices. Baked and prepared models both use it, so it has no heap and no
//! recursion, and firmware links no panic from it. Begin with `descent.rs`, and then `surface/pieces.rs`.

use crate::math::array::Each;
use crate::math::lanes::Plain;
use crate::math::real::Real;
use crate::math::vector::{add_scaled, keep_rolled, scale};
use limitform_tables::{Integers, Reals, Record};

/// Powers take this many squarings at least, so that their time hardly depends on an exponent below 64. Firmware is
/// judged by its worst case alone.
const FEWEST_SQUARINGS: u32 = if cfg!(feature = "host") { 6 } else { 1 };

/// `x^n` by squaring, from the highest bit down.
#[inline(always)]
fn by_squaring<V: Copy>(x: V, n: u32, one: V, times: impl Fn(V, V) -> V) -> V {
    let mut bit = 1 << (n | 1 << (FEWEST_SQUARINGS - 1)).ilog2();
    let mut result = if n & bit == 0 { one } else { x };
    while bit != 1 {
        keep_rolled();
        bit >>= 1;
        result = times(result, result);
        if n & bit != 0 {
            result = times(result, x);
        }
    }
    result
}

#[inline]
fn powers<T: Real, const W: usize>(x: [T; W], n: u32) -> [T; W] {
    if n == 1 && FEWEST_SQUARINGS > 1 { x } else { by_squaring(Plain(x), n, Plain([T::ONE; W]), |a, b| a * b).0 }
}

#[inline]
fn power<T: Real>(x: T, n: u32) -> T {
    powers([x], n)[0]
}

/// An entry of `N^order` in a Jordan block `μ + N`, which adds some of one mode to another.
struct Coupling {
    target: usize,
    source: usize,
    order: u32,
}

#[inline]
fn couplings<'a, T, const TRANSPOSE: bool>(record: &Record<'a, T>) -> impl Iterator<Item = Coupling> + 'a {
    record.integer_section(Integers::Couplings).as_chunks().0.iter().map(|&[row, column, order]| {
        let (target, source) = if TRANSPOSE { (column, row) } else { (row, column) };
        Coupling { target: target as usize, source: source as usize, order }
    })
}

/// Multiplies each mode but the constant one by its eigenvalue's power, four at a time. Returns `(2λ)ⁿ`, which takes
/// the constant mode's place.
#[inline]
fn scale_real_modes<T: Real, const N: usize>(eigenvalues: &[T], n: u32, modes: &mut [[T; N]]) -> Option<T> {
    let (&[lambda, a, b, c], eigenvalues) = eigenvalues.split_first_chunk()?;
    let ([_, first_modes @ ..], modes) = modes.split_first_chunk_mut::<4>()?;
    let scale_all = |modes: &mut [[T; N]], factors: &[T]| {
        modes.iter_mut().zip(factors).for_each(|(mode, &factor)| *mode = scale(*mode, factor));
    };
    let [growth, factors @ ..] = powers([T::TWO * lambda, a, b, c], n);
    scale_all(first_modes, &factors);

    let (groups, rest) = eigenvalues.as_chunks::<4>();
    let (mode_groups, other_modes) = modes.get_mut(..eigenvalues.len())?.as_chunks_mut::<4>();
    for (modes, &eigenvalues) in mode_groups.iter_mut().zip(groups) {
        scale_all(modes, &powers(eigenvalues, n));
    }
    for (mode, &eigenvalue) in other_modes.iter_mut().zip(rest) {
        keep_rolled();
        *mode = scale(*mode, power(eigenvalue, n));
    }
    Some(growth)
}

/// Copies the modes that are added to others.
#[inline]
fn keep_coupled_modes<T: Real, const N: usize, const TRANSPOSE: bool>(
    record: &Record<'_, T>,
    modes: &[[T; N]],
    unscaled: &mut [[T; N]],
) -> Option<()> {
    for Coupling { source, .. } in couplings::<T, TRANSPOSE>(record) {
        keep_rolled();
        *unscaled.get_mut(source)? = *modes.get(source)?;
    }
    Some(())
}

/// It counts in floats, which keeps the compiler from unrolling a loop that seldom turns twice.
#[inline]
fn binomial<T: Real>(n: u32, k: u32) -> T {
    let [n, k] = [n, k].each(|count| T::integer(count as i32));
    let mut coefficient = n;
    let mut chosen = T::ONE;
    while chosen < k {
        coefficient = coefficient * (n - chosen) / (chosen + T::ONE);
        chosen += T::ONE;
    }
    coefficient
}

/// A block `μ + N` has the power `μⁿ Σ_t C(n, t) (N/μ)^t`, or `Nⁿ` where `μ` is 0.
#[inline]
fn add_jordan_couplings<T: Real, const N: usize, const TRANSPOSE: bool>(
    record: &Record<'_, T>,
    n: u32,
    unscaled: &[[T; N]],
    modes: &mut [[T; N]],
) -> Option<()> {
    let eigenvalues = record.real_section(Reals::Eigenvalues);
    let weights = record.real_section(Reals::Couplings);
    // A block's couplings are next to each other, and share their eigenvalue's power.
    let (mut block_eigenvalue, mut block_power) = (T::ONE, T::ONE);
    for (Coupling { target, source, order }, &weight) in couplings::<T, TRANSPOSE>(record).zip(weights) {
        keep_rolled();
        let eigenvalue = *eigenvalues.get(target)?;
        let factor = if eigenvalue == T::ZERO {
            if n == order { T::ONE } else { T::ZERO }
        } else {
            if eigenvalue != block_eigenvalue {
                (block_eigenvalue, block_power) = (eigenvalue, power(eigenvalue, n));
            }
            binomial::<T>(n, order) * block_power
        };
        let mode = modes.get_mut(target)?;
        *mode = add_scaled(*mode, factor * weight, *unscaled.get(source)?);
    }
    Some(())
}

/// A complex eigenvalue's power turns and scales its two real modes.
#[inline]
fn rotate_complex_pairs<T: Real, const N: usize, const TRANSPOSE: bool>(
    record: &Record<'_, T>,
    n: u32,
    modes: &mut [[T; N]],
) -> Option<()> {
    let times = |a: [T; 2], b: [T; 2]| [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
    let eigenvalues = record.real_section(Reals::Pairs).as_chunks().0;
    for (&first, &[re, im]) in record.integer_section(Integers::Pairs).iter().zip(eigenvalues) {
        let [re, im] = by_squaring([re, if TRANSPOSE { -im } else { im }], n, [T::ONE, T::ZERO], times);
        let [a, b] = modes.get_mut(first as usize..)?.first_chunk_mut()?;
        (*a, *b) = (add_scaled(scale(*a, re), -im, *b), add_scaled(scale(*b, re), im, *a));
    }
    Some(())
}

/// Multiplies all modes but the constant one by `(J/λ)ⁿ`, or by its transpose, for `n ≥ 1`. Returns `(2λ)ⁿ`, where `λ`
/// is the largest modulus among their eigenvalues. `unscaled` is working memory.
#[inline]
pub fn raise<T: Real, const N: usize, const TRANSPOSE: bool>(
    record: &Record<'_, T>,
    n: u32,
    modes: &mut [[T; N]],
    unscaled: &mut [[T; N]],
) -> Option<T> {
    let eigenvalues = record.real_section(Reals::Eigenvalues);
    // A diagonal `J` has neither.
    let has_blocks = record.any_between(Integers::Couplings, Integers::Pairs);
    if has_blocks {
        keep_coupled_modes::<T, N, TRANSPOSE>(record, modes, unscaled)?;
    }
    let growth = scale_real_modes(eigenvalues, n, modes)?;
    if has_blocks {
        add_jordan_couplings::<T, N, TRANSPOSE>(record, n, unscaled, modes)?;
        rotate_complex_pairs::<T, N, TRANSPOSE>(record, n, modes)?;
    }
    Some(growth)
}
