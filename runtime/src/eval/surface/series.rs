//! Summing an endless series of rings from its first few.
//!
//! Less what the volume form accounts for, the flux through ring `k` is a sum of terms `a ρᵏ`, where each `ρ` is a
//! product of three or more of the class's eigenvalues. Weights `w_k` give the whole series but for `P(ρ)` of each
//! term, where `P(x) = 1 - (1 - x) Σ w_k xᵏ`. Plain truncation has `P = xᵐ`. Here `P` has one root at the largest
//! ratio, `λ³`, and Chebyshev's roots over the range of the others, so the error falls some eight times as fast with
//! each ring.

use crate::math::real::Real;
use crate::math::vector::keep_rolled;
use limitform_tables::{Integers, Reals, Record};

/// No accuracy that a float has takes more rings.
const LONGEST: usize = 24;

/// The weights of the first few rings.
#[derive(Clone, Copy)]
pub struct Series<T> {
    rings: usize,
    weights: [T; LONGEST + 1],
}

/// The largest ratio of a class's terms, and a bound on the others. There are none if the class has no table, or an
/// eigenvalue that is negative or complex.
fn ratios<T: Real>(record: &Record<'_, T>) -> Option<[T; 2]> {
    // The table has λ, and then the others over λ.
    let (&lambda, shares) = record.real_section(Reals::Eigenvalues).split_first()?;
    if shares.iter().any(|&share| share < T::ZERO) || !record.real_section(Reals::Pairs).is_empty() {
        return None;
    }

    // A Jordan block at λ brings terms `k ρᵏ`, which one root does not remove.
    let is_top = |&[mode, ..]: &[u32; 3]| shares.get((mode as usize).wrapping_sub(1)) == Some(&T::ONE);
    let is_coupled = record.integer_section(Integers::Couplings).as_chunks().0.iter().any(is_top);
    let next =
        shares.iter().fold(lambda, |most, &share| if is_coupled || share < T::ONE { most.max(share) } else { most });
    let largest = lambda * lambda * lambda;
    Some([largest, largest * next])
}

/// The cosine of an angle up to a quarter turn, to seven digits. That is ample for a root, and `libm` would bring `f64`
/// arithmetic into firmware.
fn rough_cosine<T: Real>(angle: T) -> T {
    const TERMS: i32 = 6;

    (1..=TERMS).rev().fold(T::ONE, |sum, term| T::ONE - sum * angle * angle / T::integer(2 * term * (2 * term - 1)))
}

impl<T: Real> Series<T> {
    /// With the fewest rings that leave at most `share` of any term, if the class's ratios are known.
    pub fn new(record: &Record<'_, T>, share: T) -> Option<Self> {
        let [largest, second] = ratios(record)?;
        let (mut rings, mut left) = (1, T::TWO * largest);
        while left > share && rings < LONGEST {
            left *= second / (T::of(4.0) - T::TWO * second);
            rings += 1;
        }

        // The coefficients of `P`, one root at a time.
        let mut weights = [T::ZERO; LONGEST + 1];
        weights[0] = T::ONE;
        for i in 1..=rings as i32 {
            let angle = T::of(core::f64::consts::FRAC_PI_4) * T::integer(2 * i - 1) / T::integer(rings as i32 - 1);
            let root = if i < rings as i32 { second * rough_cosine(angle) * rough_cosine(angle) } else { largest };
            let mut lower = T::ZERO;
            for coefficient in weights.iter_mut().take(rings + 1) {
                keep_rolled();
                let shifted = core::mem::replace(&mut lower, *coefficient);
                *coefficient = (shifted - root * *coefficient) / (T::ONE - root);
            }
        }

        let mut weight = T::ONE;
        for coefficient in &mut weights {
            keep_rolled();
            weight -= *coefficient;
            *coefficient = weight;
        }
        Some(Series { rings, weights })
    }

    /// The weight of the ring at some level, unless that ring is not needed.
    pub fn weight(&self, level: u32) -> Option<T> {
        self.weights.get(..self.rings)?.get(level as usize).copied()
    }
}
