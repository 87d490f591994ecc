//! Evaluation transposed: it turns weights on a patch or a child into weights on the points that it was made of.

use crate::eval::classes::{has_modes, picks, step};
use crate::eval::descent::{LEVELS_TO_LIMIT, SELF_SIMILAR};
use crate::eval::modes::raise;
use crate::eval::skyline::Skyline;
use crate::eval::stencil::HEADROOM_BITS;
use crate::math::array::{Each, from_fn};
use crate::math::real::Real;
use crate::math::vector::{add, saturate, scale};
use crate::refine::program::Program;
use alloc::collections::BinaryHeap;
use alloc::vec;
use alloc::vec::Vec;
use core::slice::from_mut;
use hashbrown::HashMap;
use limitform_tables::Record;

/// Moves weights on a few points of a program onto its inputs, touching only the rows involved. The result is sorted by
/// input.
pub fn sparse_onto_inputs<const D: usize>(
    program: &Program<f64>,
    points: &[u32],
    weights: &[[f64; D]],
) -> Vec<(usize, [f64; D])> {
    // The points that have weights, with the highest on top, and the place of each one's sum.
    let mut waiting = BinaryHeap::new();
    let mut places: HashMap<u32, u32> = HashMap::new();
    let mut sums = Vec::new();
    let mut terms: Vec<(u32, [f64; D])> = points.iter().copied().zip(weights.iter().copied()).collect();
    let mut inputs = Vec::new();
    loop {
        for (point, weight) in terms.drain(..) {
            let place = *places.entry(point).or_insert(sums.len() as u32) as usize;
            if place == sums.len() {
                sums.push([0.0; D]);
                waiting.push(u64::from(point) << u32::BITS | place as u64);
            }
            sums[place] = add(sums[place], weight);
            saturate(from_mut(&mut sums[place]));
        }

        let Some(top) = waiting.pop() else { break };
        let (point, sum) = ((top >> u32::BITS) as usize, sums[top as u32 as usize]);
        match point < program.inputs {
            true => inputs.push((point, sum)),
            false => terms.extend(program.terms(point).map(|(source, &share)| (source as u32, scale(sum, share)))),
        }
    }
    inputs.reverse();
    inputs
}

/// Weights on a class's control points that equal some on its children's, without a table.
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
    step(record).run_transposed(&mut sums)?;
    sums.truncate(record.size());
    Some(sums)
}

/// Weights on a class's control points that equal `weights` on the control points of `child`, `levels` refinements
/// down. Column `i` holds a derivative of order `orders[i]` with respect to that level's parameters, and comes back
/// with respect to the class's own.
pub fn through_descent<T: Real, const D: usize>(
    record: &Record<'_, T>,
    levels: u32,
    child: usize,
    weights: &[[T; D]],
    orders: [usize; D],
) -> Option<Vec<[T; D]>> {
    let mut sums = match has_modes(record) {
        true => through_modes(record, levels, child, weights, orders)?,
        false => (0..levels).try_fold(through_step(record, &[(child, weights)])?, |mut sums, _| {
            balance(&mut sums, orders);
            grow(&mut sums, T::ONE, orders.each(|order| order as i32));
            through_step(record, &[(SELF_SIMILAR, &sums)])
        })?,
    };
    balance(&mut sums, orders);
    Some(sums)
}

fn through_modes<T: Real, const D: usize>(
    record: &Record<'_, T>,
    levels: u32,
    child: usize,
    weights: &[[T; D]],
    orders: [usize; D],
) -> Option<Vec<[T; D]>> {
    let zeros = || vec![[T::ZERO; D]; record.size()];
    let mut modes = zeros();
    for (&pick, &weight) in picks(record, child)?.iter().zip(weights) {
        Skyline::expand(record).add_row(pick as usize, weight, &mut modes)?;
    }

    if levels > 0 {
        let growth = raise::<T, D, true>(record, levels, &mut modes, &mut zeros())?;
        grow(&mut modes, growth, orders.each(|order| (order as i32 - 1) * levels as i32));
    }
    *modes.first_mut()? = totals(orders);

    let mut sums = zeros();
    for (row, &weight) in modes.iter().enumerate() {
        Skyline::project(record).add_row(row, weight, &mut sums)?;
    }
    Some(sums)
}

/// A value's weights sum to 1, and a derivative's to 0.
fn totals<T: Real, const D: usize>(orders: [usize; D]) -> [T; D] {
    orders.each(|order| if order == 0 { T::ONE } else { T::ZERO })
}

/// Restores the [`totals`], so that rounding does not leak into the constant mode.
fn balance<T: Real, const D: usize>(sums: &mut [[T; D]], orders: [usize; D]) {
    let rest = sums.iter().skip(1).fold([T::ZERO; D], |sum, &weight| add(sum, weight));
    sums[0] = from_fn(|i| (totals::<T, D>(orders)[i] - rest[i]).saturate());
}

/// Multiplies by a factor and by a power of two for each column, but keeps well within the range.
pub fn grow<T: Real, const D: usize>(sums: &mut [[T; D]], factor: T, shifts: [i32; D]) {
    let largest = T::MAX * T::exp2i(-HEADROOM_BITS);
    for sum in sums {
        *sum = from_fn(|i| (sum[i] * factor).shift(shifts[i]).min(largest).max(-largest));
    }
}

/// The weights of the value at a class's irregular corner.
pub fn limit_mask<T: Real>(record: &Record<'_, T>) -> Option<Vec<T>> {
    Some(through_descent(record, LEVELS_TO_LIMIT, SELF_SIMILAR, &[[T::ONE]], [0])?.into_flattened())
}
