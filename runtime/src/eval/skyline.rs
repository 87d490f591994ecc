//! The matrices of an eigenstructure, which are block-triangular and store one run of entries per row.

use crate::math::real::Real;
use crate::math::vector::{add_scaled, combine};
use limitform_tables::{Integers, Reals, Record};

/// Where a row's entries are.
#[derive(Clone, Copy)]
pub struct Run {
    /// The column of the first.
    pub first: u32,
    /// Its place among all the entries.
    pub offset: u32,
    /// Their number.
    pub length: u32,
}

impl Run {
    /// The inverse of [`Run::words`].
    #[inline]
    pub fn from_words(&[first, offset, length]: &[u32; 3]) -> Run {
        Run { first, offset, length }
    }

    /// As a record stores it.
    pub fn words(self) -> [u32; 3] {
        [self.first, self.offset, self.length]
    }
}

#[derive(Clone, Copy)]
pub struct Skyline<'a, T> {
    runs: &'a [[u32; 3]],
    entries: &'a [T],
}

impl<'a, T: Real> Skyline<'a, T> {
    /// `V⁻¹`, from control points to modes.
    #[inline]
    pub fn project(record: &Record<'a, T>) -> Self {
        let runs = record.integer_section(Integers::ProjectRuns).as_chunks().0;
        Skyline { runs, entries: record.real_section(Reals::Project) }
    }

    /// From modes to the children's control points.
    #[inline]
    pub fn expand(record: &Record<'a, T>) -> Self {
        let runs = record.integer_section(Integers::ExpandRuns).as_chunks().0;
        Skyline { runs, entries: record.real_section(Reals::Expand) }
    }

    /// The first column of a row's run, and its entries.
    #[inline]
    pub fn row(&self, row: usize) -> Option<(usize, &'a [T])> {
        self.row_of(Run::from_words(self.runs.get(row)?))
    }

    #[inline]
    fn row_of(&self, run: Run) -> Option<(usize, &'a [T])> {
        Some((run.first as usize, self.entries.get(run.offset as usize..)?.get(..run.length as usize)?))
    }

    /// Adds a row times `weight` to `sums`, which is one step of multiplying by the transpose.
    #[inline]
    pub fn add_row<const D: usize>(&self, row: usize, weight: [T; D], sums: &mut [[T; D]]) -> Option<()> {
        let (first, entries) = self.row(row)?;
        for (sum, &entry) in sums.get_mut(first..)?.iter_mut().zip(entries) {
            *sum = add_scaled(*sum, entry, weight);
        }
        Some(())
    }

    /// Multiplies `values` by one row per product: those that `rows` lists, or if it is empty the first ones.
    #[inline(never)]
    pub fn times<const N: usize>(&self, rows: &[u32], values: &[[T; N]], products: &mut [[T; N]]) -> Option<()> {
        #[cfg(feature = "simd")]
        if values.len() <= crate::math::scratch::MOST_ON_STACK {
            return T::vectorised(vectorised::Product { matrix: *self, rows, values, products });
        }
        self.times_in_fours(rows, values, products)
    }

    /// Four rows at a time where they have the same run, as baked tables do. That shares the loads of the values and
    /// the loop, which on a microcontroller cost more than the arithmetic.
    #[cfg_attr(feature = "simd", cold, inline(never))]
    #[cfg_attr(not(feature = "simd"), inline(always))]
    fn times_in_fours<const N: usize>(&self, rows: &[u32], values: &[[T; N]], products: &mut [[T; N]]) -> Option<()> {
        let single = |(first, entries): (usize, &[T])| Some(combine(entries, values.get(first..)?));
        let (groups, rest) = products.as_chunks_mut::<4>();
        let mut rows = row_numbers(rows);
        for group in groups {
            let mut next_run = || self.runs.get(rows.next()?).map(Run::from_words);
            let runs @ [a, b, c, d] = [next_run()?, next_run()?, next_run()?, next_run()?];
            if runs.iter().fold(0, |differences, run| differences | run.first ^ a.first | run.length ^ a.length) != 0 {
                for (product, run) in group.iter_mut().zip(runs) {
                    *product = single(self.row_of(run)?)?;
                }
                continue;
            }

            let (first, a) = self.row_of(a)?;
            let entries = |run: Run| self.entries.get(run.offset as usize..);
            let columns = values.get(first..)?.iter().zip(a).zip(entries(b)?).zip(entries(c)?).zip(entries(d)?);
            let mut sums = [[T::ZERO; N]; 4];
            for ((((&value, &a), &b), &c), &d) in columns {
                sums = [
                    add_scaled(sums[0], a, value),
                    add_scaled(sums[1], b, value),
                    add_scaled(sums[2], c, value),
                    add_scaled(sums[3], d, value),
                ];
            }
            *group = sums;
        }

        for (product, row) in rest.iter_mut().zip(rows) {
            *product = single(self.row(row)?)?;
        }
        Some(())
    }
}

#[inline]
fn row_numbers(rows: &[u32]) -> impl Iterator<Item = usize> {
    (0..).map(|i| rows.get(i).map_or(i, |&row| row as usize))
}

#[cfg(feature = "simd")]
mod vectorised {
    use super::{Skyline, row_numbers};
    use crate::math::across::WIDE;
    use crate::math::lanes::{Kernel, Lanes};
    use crate::math::real::Real;
    use crate::math::scratch::with_scratch_or;

    pub struct Product<'a, T, const N: usize> {
        pub matrix: Skyline<'a, T>,
        pub rows: &'a [u32],
        pub values: &'a [[T; N]],
        pub products: &'a mut [[T; N]],
    }

    /// A row times values of four channels. Four sums keep the multiply-adds from waiting for each other.
    #[inline(always)]
    fn row_product<T: Real, L: Lanes<T, 4>>(zero: L, entries: &[T], values: &[[T; 4]]) -> Option<L> {
        let (values, odd_values) = values.get(..entries.len())?.as_chunks::<4>();
        let (entries, odd_entries) = entries.as_chunks::<4>();
        let mut sums = [zero; 4];
        for (entries, values) in entries.iter().zip(values) {
            for i in 0..4 {
                sums[i] = zero.load(values[i]).fma(zero.splat(entries[i]), sums[i]);
            }
        }
        for (&entry, &value) in odd_entries.iter().zip(odd_values) {
            sums[0] = zero.load(value).fma(zero.splat(entry), sums[0]);
        }
        Some((sums[1] + sums[2] + sums[3]) + sums[0])
    }

    impl<T: Real, const N: usize> Product<'_, T, N> {
        /// Eight patches side by side: three vectors a value.
        #[inline(always)]
        fn wide<L: Lanes<T, 8>>(self, zero: L) -> Option<()> {
            for (row, product) in row_numbers(self.rows).zip(self.products) {
                let (first, entries) = self.matrix.row(row)?;
                let mut sums = [zero; 3];
                for (&entry, value) in entries.iter().zip(self.values.get(first..)?) {
                    for (sum, &lanes) in sums.iter_mut().zip(value.as_chunks().0) {
                        *sum = zero.load(lanes).fma(zero.splat(entry), *sum);
                    }
                }
                for (lanes, sum) in product.as_chunks_mut().0.iter_mut().zip(sums) {
                    *lanes = sum.store();
                }
            }
            Some(())
        }

        /// Four channels at a time, from a copy of the values that is padded to whole vectors.
        #[inline(always)]
        fn narrow<L: Lanes<T, 4>>(self, zero: L, padded: &mut [[T; 4]]) -> Option<()> {
            for channel in (0..N).step_by(4) {
                let count = (N - channel).min(4);
                for (padded, value) in padded.iter_mut().zip(self.values) {
                    let mut lanes = [T::ZERO; 4];
                    lanes[..count].copy_from_slice(&value[channel..][..count]);
                    *padded = zero.load(lanes).store();
                }
                for (row, product) in row_numbers(self.rows).zip(self.products.iter_mut()) {
                    let (first, entries) = self.matrix.row(row)?;
                    let sum = row_product(zero, entries, padded.get(first..)?)?;
                    product[channel..][..count].copy_from_slice(&sum.store()[..count]);
                }
            }
            Some(())
        }
    }

    impl<T: Real, const N: usize> Kernel<T> for Product<'_, T, N> {
        type Output = Option<()>;
        const IS_WIDE: bool = N == WIDE;

        #[inline(always)]
        fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, x4: X4, x8: X8) -> Option<()> {
            if const { N == WIDE } {
                return self.wide(x8);
            }
            with_scratch_or(
                self.values.len(),
                || [],
                #[inline(always)]
                |padded| self.narrow(x4, padded),
            )
        }
    }
}
