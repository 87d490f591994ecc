//! The transpose of a [`Descent`](crate::descent::Descent), which turns weights on a child into weights on its class.

use crate::Real;
use crate::descent::{has_modes, picks, power, raise, step};
use crate::skyline::Skyline;
use crate::vector::{add, add_scaled};
use alloc::{vec, vec::Vec};
use core::array::from_fn;
use limitform_tables::Record;

fn add_row<T: Real, const D: usize>(
    matrix: &Skyline<'_, T>,
    row: usize,
    weight: [T; D],
    sums: &mut [[T; D]],
) -> Option<()> {
    let (first, entries) = matrix.row(row)?;
    sums.get_mut(first..)?.iter_mut().zip(entries).for_each(|(sum, &entry)| *sum = add_scaled(*sum, entry, weight));
    Some(())
}

/// Weights on a class's control points that equal `weights` on the control points of `child`, without a table.
pub fn through_step<T: Real, const D: usize>(
    record: &Record<'_, T>,
    children: &[(usize, &[[T; D]])],
) -> Option<Vec<[T; D]>> {
    let mut sums = vec![[T::ZERO; D]; step(record).len()];
    for &(child, weights) in children {
        for (&pick, &weight) in picks(record, child)?.iter().zip(weights) {
            let sum = sums.get_mut(pick as usize)?;
            *sum = add(*sum, weight);
        }
    }
    step(record).pull_back(&mut sums)?;
    sums.truncate(record.size());
    Some(sums)
}

/// Weights on a class's control points that equal `weights` on the control points of `child`, `levels` refinements
/// down. Column `i` holds a derivative of order `orders[i]` with respect to that level's parameters, and comes back
/// with respect to the class's own.
pub fn pull_back<T: Real, const D: usize>(
    record: &Record<'_, T>,
    levels: u32,
    child: usize,
    weights: &[[T; D]],
    orders: [usize; D],
) -> Option<Vec<[T; D]>> {
    // Rounding must not leak into the constant mode: a value's weights sum to 1 and a derivative's to 0.
    let balance = |sums: &mut [[T; D]]| {
        let rest = sums.iter().skip(1).fold([T::ZERO; D], |sum, &weight| add(sum, weight));
        sums[0] = from_fn(|i| (if orders[i] == 0 { T::ONE } else { T::ZERO } - rest[i]).saturate());
    };
    let headroom = T::MAX * T::exp2i(-24);
    let grow = |sums: &mut [[T; D]], factor: T, shifts: [i32; D]| {
        for sum in sums {
            *sum = from_fn(|i| (sum[i] * factor).shift(shifts[i]).min(headroom).max(-headroom));
        }
    };
    if !has_modes(record) {
        let mut sums = through_step(record, &[(child, weights)])?;
        for _ in 0..levels {
            balance(&mut sums);
            grow(&mut sums, T::ONE, orders.map(|order| order as i32));
            sums = through_step(record, &[(0, &sums)])?;
        }
        balance(&mut sums);
        return Some(sums);
    }
    let mut modes = vec![[T::ZERO; D]; record.size()];
    let mut sums = modes.clone();
    for (&pick, &weight) in picks(record, child)?.iter().zip(weights) {
        add_row(&Skyline::expand(record), pick as usize, weight, &mut modes)?;
    }
    if levels > 0 {
        let lambda = raise::<T, D, true>(record, levels, &mut modes, &mut sums)?;
        grow(&mut modes, power(T::TWO * lambda, levels), orders.map(|order| (order as i32 - 1) * levels as i32));
        sums.fill([T::ZERO; D]);
    }
    *modes.first_mut()? = orders.map(|order| if order == 0 { T::ONE } else { T::ZERO });
    for (row, &weight) in modes.iter().enumerate() {
        add_row(&Skyline::project(record), row, weight, &mut sums)?;
    }
    balance(&mut sums);
    Some(sums)
}

/// The weights of the value at a class's irregular corner.
pub fn limit_mask<T: Real>(record: &Record<'_, T>) -> Option<Vec<T>> {
    // Any point of the patch is its corner, to rounding error, after the levels that `Descent::limit` takes.
    Some(pull_back(record, 160, 0, &[[T::ONE]], [0])?.into_iter().map(|[weight]| weight).collect())
}
