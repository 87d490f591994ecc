//! The matrices of an eigenstructure, which are block-triangular and store one run of entries per row.

use crate::Real;
use limitform_tables::{Integers, Reals, Record};

#[derive(Clone, Copy)]
pub struct Skyline<'a, T> {
    runs: &'a [[u32; 3]],
    entries: &'a [T],
}

impl<'a, T: Real> Skyline<'a, T> {
    #[inline]
    pub fn project(record: &Record<'a, T>) -> Self {
        let runs = record.integer_section(Integers::ProjectRuns).as_chunks().0;
        Skyline { runs, entries: record.real_section(Reals::Project) }
    }

    #[inline]
    pub fn expand(record: &Record<'a, T>) -> Self {
        let runs = record.integer_section(Integers::ExpandRuns).as_chunks().0;
        Skyline { runs, entries: record.real_section(Reals::Expand) }
    }

    /// The first column of a row's run, and its entries.
    #[inline(always)]
    pub fn row(&self, row: usize) -> Option<(usize, &'a [T])> {
        let &[first, offset, length] = self.runs.get(row)?;
        Some((first as usize, self.entries.get(offset as usize..)?.get(..length as usize)?))
    }

    /// Multiplies `values` by one row per product: those that `rows` lists, or if it is empty the first ones.
    #[inline(never)]
    pub fn times<const N: usize>(&self, rows: &[u32], values: &[[T; N]], products: &mut [[T; N]]) -> Option<()> {
        #[cfg(feature = "std")]
        return T::vectorised(vectorised::Product { matrix: *self, rows, values, products });
        #[cfg(not(feature = "std"))]
        self.times_in_fours(rows, values, products)
    }

    /// Four rows at a time where they have the same run, as baked tables do. That shares the loads of the values and
    /// the loop, which on a microcontroller cost more than the arithmetic.
    #[cfg(not(feature = "std"))]
    #[inline(always)]
    fn times_in_fours<const N: usize>(&self, rows: &[u32], values: &[[T; N]], products: &mut [[T; N]]) -> Option<()> {
        use crate::vector::{add_scaled, combine};
        let single = |(first, entries): (usize, &[T])| Some(combine(entries, values.get(first..)?));
        let ((groups, rest), mut rows) = (products.as_chunks_mut::<4>(), numbers(rows));
        for group in groups {
            let mut run = || self.runs.get(rows.next()?);
            let runs @ [&[first, a, length], &[_, b, _], &[_, c, _], &[_, d, _]] = [run()?, run()?, run()?, run()?];
            let entries = |offset: u32| self.entries.get(offset as usize..);
            if runs.iter().fold(0, |differences, run| differences | run[0] ^ first | run[2] ^ length) != 0 {
                for (product, &[first, offset, length]) in group.iter_mut().zip(runs) {
                    *product = single((first as usize, entries(offset)?.get(..length as usize)?))?;
                }
                continue;
            }
            let (first, a, b, c, d) =
                (first as usize, entries(a)?.get(..length as usize)?, entries(b)?, entries(c)?, entries(d)?);
            let mut sums = [[T::ZERO; N]; 4];
            for ((((&value, &a), &b), &c), &d) in values.get(first..)?.iter().zip(a).zip(b).zip(c).zip(d) {
                sums = [
                    add_scaled(sums[0], a, value),
                    add_scaled(sums[1], b, value),
                    add_scaled(sums[2], c, value),
                    add_scaled(sums[3], d, value),
                ];
            }
            *group = sums;
        }
        rest.iter_mut().zip(rows).try_for_each(|(product, row)| single(self.row(row)?).map(|sum| *product = sum))
    }
}

#[inline(always)]
fn numbers(rows: &[u32]) -> impl Iterator<Item = usize> {
    (0..).map(|i| rows.get(i).map_or(i, |&row| row as usize))
}

#[cfg(feature = "std")]
mod vectorised {
    use super::{Skyline, numbers};
    use crate::Real;
    use crate::simd::{Kernel, Lanes};

    pub struct Product<'a, T, const N: usize> {
        pub matrix: Skyline<'a, T>,
        pub rows: &'a [u32],
        pub values: &'a [[T; N]],
        pub products: &'a mut [[T; N]],
    }

    impl<T: Real, const N: usize> Product<'_, T, N> {
        /// Eight patches side by side: three vectors a value.
        #[inline(always)]
        fn wide<L: Lanes<T, 8>>(self, zero: L) -> Option<()> {
            for (row, product) in numbers(self.rows).zip(self.products) {
                let ((first, entries), mut sums) = (self.matrix.row(row)?, [zero; 3]);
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
                for (row, product) in numbers(self.rows).zip(self.products.iter_mut()) {
                    let ((first, entries), mut sums) = (self.matrix.row(row)?, [zero; 4]);
                    let ((entries, odd_entries), (values, odd_values)) =
                        (entries.as_chunks::<4>(), padded.get(first..)?.get(..entries.len())?.as_chunks::<4>());
                    for (entries, values) in entries.iter().zip(values) {
                        for i in 0..4 {
                            sums[i] = zero.load(values[i]).fma(zero.splat(entries[i]), sums[i]);
                        }
                    }
                    for (&entry, &value) in odd_entries.iter().zip(odd_values) {
                        sums[0] = zero.load(value).fma(zero.splat(entry), sums[0]);
                    }
                    product[channel..][..count]
                        .copy_from_slice(&((sums[1] + sums[2] + sums[3]) + sums[0]).store()[..count]);
                }
            }
            Some(())
        }
    }

    impl<T: Real, const N: usize> Kernel<T> for Product<'_, T, N> {
        type Output = Option<()>;

        #[inline(always)]
        fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, x4: X4, x8: X8) -> Option<()> {
            if N == 24 {
                return self.wide(x8);
            }
            crate::tables::with_scratch(
                self.values.len(),
                #[inline(always)]
                |padded| self.narrow(x4, padded),
            )
        }
    }
}
