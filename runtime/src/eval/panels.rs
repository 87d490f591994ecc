//! `V⁻¹` as the classes that have [eigenbasis coefficients](super::eigenbasis) store it: in panels of four rows, column
//! by column. A panel shares the loads of the values and the loop, which on a microcontroller cost more than the
//! arithmetic.
//!
//! Each panel has one run, which counts columns. After the runs comes the number of pairs of mirror images: control
//! values `i` and `size - i` are replaced by their sum and difference first, which halves the matrix.

use super::skyline::Run;
use crate::math::array::from_fn;
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, blend, keep_rolled, sub};
use limitform_tables::{Integers, Reals, Record};

/// The rows of a panel. The last one is padded with zeros.
pub const PANEL: usize = 4;

/// The first column of each panel, and its columns.
#[inline]
fn panels<'a, T>(record: &Record<'a, T>) -> impl Iterator<Item = Option<(usize, &'a [[T; PANEL]])>> {
    let columns = record.real_section(Reals::Project).as_chunks().0;
    let runs = record.integer_section(Integers::ProjectRuns).as_chunks().0.iter().map(Run::from_words);
    runs.map(|run| Some((run.first as usize, columns.get(run.offset as usize..)?.get(..run.length as usize)?)))
}

#[inline]
fn fold<T: Real, const N: usize>(record: &Record<'_, T>, values: &mut [[T; N]]) -> Option<()> {
    let pairs = *record.integer_section(Integers::ProjectRuns).last()? as usize;
    let (firsts, rest) = values.get_mut(1..record.size())?.split_at_mut_checked(pairs)?;
    for (first, second) in firsts.iter_mut().zip(rest.iter_mut().rev()) {
        keep_rolled();
        [*first, *second] = [add(*first, *second), sub(*first, *second)];
    }
    Some(())
}

/// Writes the first few modes of some control values, which it overwrites.
#[inline(never)]
pub fn project<T: Real, const N: usize>(
    record: &Record<'_, T>,
    values: &mut [[T; N]],
    modes: &mut [[T; N]],
) -> Option<()> {
    fold(record, values)?;
    for (modes, panel) in modes.chunks_mut(PANEL).zip(panels(record)) {
        let (first, columns) = panel?;
        let mut sums = [[T::ZERO; N]; PANEL];
        for (column, &value) in columns.iter().zip(values.get(first..)?) {
            keep_rolled();
            for (sum, &entry) in sums.iter_mut().zip(column) {
                *sum = add_scaled(*sum, entry, value);
            }
        }
        for (place, sum) in sums.into_iter().enumerate() {
            if let Some(mode) = modes.get_mut(place) {
                *mode = sum;
            }
        }
    }
    Some(())
}

/// The transpose, for a class with no pairs: adds to weights on the control points those that equal some on the first
/// few modes.
#[inline]
pub fn add_weights<T: Real, const D: usize>(
    record: &Record<'_, T>,
    on_modes: &[[T; D]],
    sums: &mut [[T; D]],
) -> Option<()> {
    for (on_modes, panel) in on_modes.chunks(PANEL).zip(panels(record)) {
        let (first, columns) = panel?;
        let on_modes = from_fn(|place| on_modes.get(place).copied().unwrap_or([T::ZERO; D]));
        for (&column, sum) in columns.iter().zip(sums.get_mut(first..)?) {
            keep_rolled();
            *sum = add(*sum, blend(column, on_modes));
        }
    }
    Some(())
}
