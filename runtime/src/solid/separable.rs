//! A regular box on a grid, one axis at a time, with four channels in the lanes. A point then costs one curve, and not
//! the whole tricubic.

use super::boxes::Cuboid;
use crate::eval::solid::shape::REGULAR_SIZE;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::vector::scale;
use crate::scheme::base::spline::cubic_basis;
use crate::support::door::Output;
use alloc::vec::Vec;

/// One of a grid's parameters along an axis of a box.
#[derive(Clone, Copy)]
pub struct Stop {
    /// In the box's own parameter.
    pub at: f64,
    /// How far it moves in the samples.
    pub offset: usize,
}

/// The stops along each of a box's axes.
pub type Lines = [Vec<Stop>; 3];

/// The basis at a stop, and its slope by the cell's parameter.
struct Basis {
    value: [f64; 4],
    slope: [f64; 4],
    offset: usize,
}

/// Writes one block of the samples that lie in a regular box.
pub struct OnGrid<'a> {
    pub cuboid: &'a Cuboid,
    pub lines: &'a Lines,
    pub block: usize,
    pub output: Output<'a>,
}

#[inline(always)]
fn blend<L: Lanes<f64, 4>>(weights: &[f64; 4], [a, b, c, d]: [L; 4]) -> L {
    a.fma(a.splat(weights[0]), b * b.splat(weights[1])) + c.fma(c.splat(weights[2]), d * d.splat(weights[3]))
}

/// The basis at each stop along one of a box's axes.
fn bases(cuboid: &Cuboid, lines: &Lines, axis: usize) -> Vec<Basis> {
    let basis = |&Stop { at, offset }: &Stop| {
        let [value, slope, _] = cubic_basis(at);
        Basis { value, slope: scale(slope, cuboid.chart.rate[axis]), offset }
    };
    lines[axis].iter().map(basis).collect()
}

impl Kernel<f64> for OnGrid<'_> {
    type Output = ();
    const IS_WIDE: bool = false;

    /// Reduces the box to a sheet for each `w`, that to a curve for each `v`, and that to a point for each `u`.
    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) {
        let OnGrid { cuboid, lines, block, mut output } = self;
        // Loop over the cell's own axes, so that the innermost one runs along memory.
        let [u, v, w] = cuboid.chart.own_axes();
        let [along_u, along_v, along_w] = &[bases(cuboid, lines, u), bases(cuboid, lines, v), bases(cuboid, lines, w)];
        let base = zero.load(cuboid.base);
        let mut controls = [[[zero; 4]; 4]; 4];
        for index in 0..REGULAR_SIZE {
            let [i, j, k] = [index / 16, index / 4 % 4, index % 4];
            controls[i][j][k] = zero.load(cuboid.controls[(i << (2 * u)) + (j << (2 * v)) + (k << (2 * w))]);
        }

        for w in along_w {
            let [mut sheet, mut sheet_by_w] = [[[zero; 4]; 4]; 2];
            for index in 0..16 {
                let (i, j) = (index / 4, index % 4);
                sheet[i][j] = blend(&w.value, controls[i][j]);
                sheet_by_w[i][j] = blend(&w.slope, controls[i][j]);
            }
            for v in along_v {
                let [mut curve, mut curve_by_v, mut curve_by_w] = [[zero; 4]; 3];
                for i in 0..4 {
                    curve[i] = blend(&v.value, sheet[i]);
                    curve_by_v[i] = blend(&v.slope, sheet[i]);
                    curve_by_w[i] = blend(&v.value, sheet_by_w[i]);
                }
                for u in along_u {
                    let [value, by_u] = [base + blend(&u.value, curve), blend(&u.slope, curve)];
                    let [by_v, by_w] = [blend(&u.value, curve_by_v), blend(&u.value, curve_by_w)];
                    output.write(
                        u.offset + v.offset + w.offset,
                        block,
                        [value.store(), by_u.store(), by_v.store(), by_w.store()],
                    );
                }
            }
        }
    }
}
