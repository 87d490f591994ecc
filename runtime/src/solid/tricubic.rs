//! A regular box on a grid, one axis at a time, with four channels in the lanes.

use super::boxes::Cuboid;
use crate::eval::solid::sample::SolidJet;
use crate::eval::solid::shape::REGULAR_SIZE;
use crate::math::lanes::{Kernel, Lanes, four};
use crate::math::real::Real;
use crate::scheme::base::spline::cubic_basis;
use alloc::vec::Vec;
use core::array::from_fn;

/// One of a grid's parameters along an axis of a box.
#[derive(Clone, Copy)]
pub struct Stop<T> {
    /// In the box's own parameter.
    pub at: T,
    /// How far it moves in the samples.
    pub offset: usize,
}

/// The stops along each of a box's axes.
pub type Lines<T> = [Vec<Stop<T>>; 3];

/// The basis at a stop, and its slope by the cell's parameter.
struct Basis<T> {
    value: [T; 4],
    slope: [T; 4],
    offset: usize,
}

pub struct TricubicGrid<'a, T, const N: usize> {
    pub cuboid: &'a Cuboid<T, N>,
    pub lines: &'a Lines<T>,
    pub samples: &'a mut [SolidJet<T, N>],
}

#[inline(always)]
fn blend<T: Real, L: Lanes<T, 4>>(weights: &[T; 4], values: [L; 4]) -> L {
    super::point::blend(
        four(
            #[inline(always)]
            |i| values[0].splat(weights[i]),
        ),
        values,
    )
}

impl<T: Real, const N: usize> Kernel<T> for TricubicGrid<'_, T, N> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) {
        let TricubicGrid { cuboid, lines, samples } = self;
        // Loop over the cell's own axes, so that the innermost one runs along memory.
        let own_axes = cuboid.chart.own_axes();
        let bases = own_axes.map(|i| {
            let basis = |&Stop { at, offset }: &Stop<T>| {
                let [value, slope, _] = cubic_basis(at);
                Basis { value, slope: slope.map(|x| x * cuboid.chart.rate[i]), offset }
            };
            lines[i].iter().map(basis).collect::<Vec<_>>()
        });
        let [by_u, by_v, by_w] = own_axes.map(|i| 1 << (2 * i));

        for first in (0..N).step_by(4) {
            let lanes = |value: &[T; N]| from_fn(|i| value.get(first + i).copied().unwrap_or(T::ZERO));
            let mut controls = [[[zero; 4]; 4]; 4];
            for index in 0..REGULAR_SIZE {
                let [i, j, k] = [index / 16, index / 4 % 4, index % 4];
                controls[i][j][k] = zero.load(lanes(&cuboid.controls[i * by_u + j * by_v + k * by_w]));
            }
            sample_channels(zero.load(lanes(&cuboid.base)), &controls, &bases, first, samples);
        }
    }
}

/// Reduces the box to a sheet for each `w`, that to a curve for each `v`, and that to a point for each `u`.
#[inline(always)]
fn sample_channels<T: Real, L: Lanes<T, 4>, const N: usize>(
    base: L,
    controls: &[[[L; 4]; 4]; 4],
    [along_u, along_v, along_w]: &[Vec<Basis<T>>; 3],
    first: usize,
    samples: &mut [SolidJet<T, N>],
) {
    let count = (N - first).min(4);
    for w in along_w {
        let [mut sheet, mut sheet_by_w] = [[[base; 4]; 4]; 2];
        for (i, j) in (0..16).map(|index| (index / 4, index % 4)) {
            sheet[i][j] = blend(&w.value, controls[i][j]);
            sheet_by_w[i][j] = blend(&w.slope, controls[i][j]);
        }

        for v in along_v {
            let [mut curve, mut curve_by_v, mut curve_by_w] = [[base; 4]; 3];
            for i in 0..4 {
                curve[i] = blend(&v.value, sheet[i]);
                curve_by_v[i] = blend(&v.slope, sheet[i]);
                curve_by_w[i] = blend(&v.value, sheet_by_w[i]);
            }

            for u in along_u {
                let sample = &mut samples[u.offset + v.offset + w.offset];
                sample.value[first..][..count].copy_from_slice(&(base + blend(&u.value, curve)).store()[..count]);
                let columns = [blend(&u.slope, curve), blend(&u.value, curve_by_v), blend(&u.value, curve_by_w)];
                for axis in 0..3 {
                    sample.first[axis][first..][..count].copy_from_slice(&columns[axis].store()[..count]);
                }
            }
        }
    }
}
