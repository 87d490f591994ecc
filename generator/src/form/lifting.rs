//! Exact solutions of sparse block-triangular integer systems (Dixon, "Exact Solution of Linear Equations Using p-adic
//! Expansions").

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::ops::Range;

/// The largest primes below 2^28. 256 products of residues fit in a `u64`, which lets dot products vectorise.
const PRIMES: [u64; 4] = [268_435_399, 268_435_367, 268_435_361, 268_435_337];

/// `A x = b`, where a row has no entry to the right of its own diagonal block.
pub struct System {
    pub rows: Vec<Vec<(u32, i128)>>,
    pub blocks: Vec<Range<usize>>,
    pub right: Vec<BigInt>,
}

fn dot(a: &[u32], b: &[u32], prime: u64) -> u64 {
    let chunk = |(a, b): (&[u32], &[u32])| {
        a.iter().zip(b).fold(0u64, |sum, (&a, &b)| sum.wrapping_add(u64::from(a) * u64::from(b))) % prime
    };
    a.chunks(256).zip(b.chunks(256)).map(chunk).sum::<u64>() % prime
}

/// A diagonal block's `L` and `U` in one matrix, modulo a prime, with the pivots inverted.
struct Factors(Vec<Vec<u32>>);

impl Factors {
    /// Doolittle's order, in which every entry is one dot product. `None` if a pivot vanishes.
    fn new(mut rows: Vec<Vec<u32>>, prime: u64) -> Option<Factors> {
        const PANEL: usize = 32;
        let size = rows.len();
        let mut columns: Vec<Vec<u32>> = vec![Vec::new(); size];
        // A panel of rows at a time, so that each column is read from memory once for all of them.
        for first in (0..size).step_by(PANEL) {
            for (j, column) in columns.iter_mut().enumerate() {
                for i in first..size.min(first + PANEL) {
                    let (row, known) = (&mut rows[i], i.min(j));
                    let rest = (u64::from(row[j]) + prime - dot(&row[..known], &column[..known], prime)) % prime;
                    row[j] = match i.cmp(&j) {
                        std::cmp::Ordering::Less => rest,
                        std::cmp::Ordering::Equal => BigInt::from(rest).modinv(&prime.into())?.to_u64()?,
                        std::cmp::Ordering::Greater => rest * u64::from(column[j]) % prime,
                    } as u32;
                    column.extend((i <= j).then_some(row[j]));
                }
            }
        }
        Some(Factors(rows))
    }

    fn solve(&self, x: &mut [u32], prime: u64) {
        for (i, row) in self.0.iter().enumerate() {
            x[i] = ((u64::from(x[i]) + prime - dot(&row[..i], &x[..i], prime)) % prime) as u32;
        }
        for (i, row) in self.0.iter().enumerate().rev() {
            x[i] =
                ((u64::from(x[i]) + prime - dot(&row[i + 1..], &x[i + 1..], prime)) * u64::from(row[i]) % prime) as u32;
        }
    }
}

/// The denominator of the fraction that is congruent to `value`, if both its parts are well below `√modulus`.
fn reconstruct(value: &BigInt, modulus: &BigInt) -> Option<BigInt> {
    let bound = (modulus.bits() / 2).saturating_sub(16);
    let (mut remainders, mut factors) = ((modulus.clone(), value.mod_floor(modulus)), (BigInt::zero(), BigInt::one()));
    while remainders.1.bits() > bound {
        let (quotient, remainder) = remainders.0.div_rem(&remainders.1);
        remainders = (remainders.1, remainder);
        factors = (factors.1.clone(), factors.0 - quotient * factors.1);
    }
    (factors.1.bits() <= bound).then(|| factors.1.abs())
}

fn row_times(row: &[(u32, i128)], x: &[u32]) -> i128 {
    row.iter().map(|&(column, entry)| entry * i128::from(x[column as usize])).sum()
}

impl System {
    /// The solution's numerators and their common denominator, proved by substitution. `None` if it is singular.
    pub fn solve(&self) -> Option<(Vec<BigInt>, BigInt)> {
        let (prime, factors) = PRIMES.into_iter().find_map(|prime| Some((prime, self.factor(prime)?)))?;
        let (mut residual, mut digits, mut next_try) = (self.right.clone(), Vec::new(), 4);
        loop {
            digits.push(self.lift(&mut residual, &factors, prime));
            if digits.len() == next_try {
                if let Some(solution) = self.recover(&digits, prime) {
                    return Some(solution);
                }
                next_try += 1 + next_try / 6;
            }
        }
    }

    fn factor(&self, prime: u64) -> Option<Vec<Factors>> {
        let dense = |block: &Range<usize>, row: &Vec<(u32, i128)>| {
            let mut dense = vec![0; block.len()];
            for &(column, entry) in row.iter().filter(|entry| entry.0 as usize >= block.start) {
                dense[column as usize - block.start] = entry.rem_euclid(prime.into()) as u32;
            }
            dense
        };
        self.blocks
            .iter()
            .map(|block| Factors::new(self.rows[block.clone()].iter().map(|row| dense(block, row)).collect(), prime))
            .collect()
    }

    /// The solution's next digit in base `prime`.
    fn lift(&self, residual: &mut [BigInt], factors: &[Factors], prime: u64) -> Vec<u32> {
        let (mut digit, modulus) = (vec![0; self.rows.len()], BigInt::from(prime));
        for (block, factors) in self.blocks.iter().zip(factors) {
            let split = |i: usize| {
                self.rows[i].split_at(self.rows[i].partition_point(|entry| (entry.0 as usize) < block.start))
            };
            for i in block.clone() {
                residual[i] -= row_times(split(i).0, &digit);
                digit[i] = residual[i].mod_floor(&modulus).to_u32().unwrap_or(0);
            }
            factors.solve(&mut digit[block.clone()], prime);
            for i in block.clone() {
                residual[i] -= row_times(split(i).1, &digit);
                residual[i] /= prime;
            }
        }
        digit
    }

    fn recover(&self, digits: &[Vec<u32>], prime: u64) -> Option<(Vec<BigInt>, BigInt)> {
        let modulus = BigInt::from(prime).pow(digits.len() as u32);
        let number = |digit: &dyn Fn(&[u32]) -> u64| {
            digits.iter().rev().fold(BigInt::zero(), |sum, next| sum * prime + digit(next))
        };
        // A mixture of all unknowns has nearly their common denominator.
        let mixture =
            number(&|digit| (0..).zip(digit).map(|(i, &x): (u64, _)| (1 + i * i % 1021) * u64::from(x)).sum());
        let (mut denominator, mut numerators) = (reconstruct(&mixture, &modulus)?, Vec::<BigInt>::new());
        for i in 0..self.rows.len() {
            let mut scaled = number(&|digit| digit[i].into()) * &denominator % &modulus;
            let missing = reconstruct(&scaled, &modulus)?;
            if !missing.is_one() {
                numerators.iter_mut().for_each(|numerator| *numerator *= &missing);
                (scaled, denominator) = (scaled * &missing % &modulus, denominator * missing);
            }
            numerators.push(if &scaled * 2 > modulus { scaled - &modulus } else { scaled });
        }
        let holds = |(row, right): (&Vec<(u32, i128)>, &BigInt)| {
            row.iter().map(|&(column, entry)| &numerators[column as usize] * entry).sum::<BigInt>()
                == right * &denominator
        };
        self.rows.iter().zip(&self.right).all(holds).then_some((numerators, denominator))
    }
}
