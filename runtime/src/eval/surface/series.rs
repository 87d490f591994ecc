//! Summing an endless series of rings from its first few.
//!
//! Less what the volume form accounts for, the flux through ring `k` is a sum of terms `a ρᵏ`, where each `ρ` is a product
//! of three or more of the class's eigenvalues. Weights `w_k` give the whole series but for `P(ρ)` of each term, where
//! `P(x) = 1 - (1 - x) Σ w_k xᵏ`. Plain truncation has `P = xᵐ`. Here `P` has one root at the largest ratio, `λ³`, and
//! Chebyshev's roots over the range of the others, so the error falls some eight times as fast with each ring.

use crate::math::number::Number;
use crate::math::real::Real;
use limitform_tables::{Integers, Reals, Record};

/// No accuracy that a float has takes more rings.
pub const MOST_RINGS: usize = 24;

/// Where a class's ratios lie.
#[derive(Clone, Copy)]
pub struct Ratios {
    largest: f64,
    /// The others are from 0 to this.
    second: f64,
}

impl Ratios {
    /// Unless the class has no table, or an eigenvalue that is negative or complex.
    pub fn of<T: Real>(record: &Record<'_, T>) -> Option<Ratios> {
        // The table has λ, and then the others over λ.
        let (lambda, shares) = record.real_section(Reals::Eigenvalues).split_first()?;
        if shares.iter().any(|&share| share < T::ZERO) || !record.real_section(Reals::Pairs).is_empty() {
            return None;
        }

        // A Jordan block at λ brings terms `k ρᵏ`, which one root does not remove.
        let is_top = |mode: u32| shares.get((mode as usize).wrapping_sub(1)) == Some(&T::ONE);
        let is_coupled = record.integer_section(Integers::Couplings).iter().step_by(3).any(|&mode| is_top(mode));
        let next =
            shares.iter().filter(|&&share| is_coupled || share < T::ONE).fold(*lambda, |most, &share| most.max(share));
        let largest = libm::pow(lambda.wide(), 3.0);
        Some(Ratios { largest, second: largest * next.wide() })
    }

    /// The number of rings that leave at most this share of any term.
    pub fn rings_for(self, share: f64) -> usize {
        let mut left = 2.0 * self.largest;
        let mut rings = 1;
        while left > share && rings < MOST_RINGS {
            left *= self.second / (4.0 - 2.0 * self.second);
            rings += 1;
        }
        rings
    }

    /// The weight of each of so many rings.
    pub fn weights(self, rings: usize) -> [f64; MOST_RINGS] {
        let chebyshev = (1..rings).map(|i| 0.5 * self.second * (1.0 + f64::cos_turn(2 * i - 1, 4 * (rings - 1))));
        let mut polynomial = [0.0; MOST_RINGS + 1];
        polynomial[0] = 1.0;
        for root in chebyshev.chain([self.largest]) {
            let mut lower = 0.0;
            for coefficient in &mut polynomial[..=rings] {
                let shifted = core::mem::replace(&mut lower, *coefficient);
                *coefficient = (shifted - root * *coefficient) / (1.0 - root);
            }
        }

        let mut weight = 1.0;
        core::array::from_fn(|ring| {
            weight -= polynomial[ring];
            weight
        })
    }
}
