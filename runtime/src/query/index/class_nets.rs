//! What takes a class's control points straight to the Bézier points of its pieces, so that no patch stores any.

use super::places::{CAP_RINGS, INDEXED_RINGS, LeafPlace};
use crate::eval::surface::bezier::{hull_corners, hull_from_powers};
use crate::math::across::WIDE;
use crate::math::array::from_fn;
use crate::math::lanes::Lanes;
use crate::math::vector::{add, cross, dot, sub};
use crate::patch::bases::{Function, RingBases, for_each_unit_cursor};
use crate::patch::conversion::Conversion;
use crate::scheme::Scheme;
use alloc::vec;
use alloc::vec::Vec;
use limitform_tables::Record;

/// A control point's weight in each of 16 points, whose convex hull holds some of the surface.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct HullColumn([[f64; 8]; 2]);

/// Adds the share of one control point, at some height, to the heights of a hull's points.
#[inline(always)]
fn add_height<L: Lanes<f64, 8>>([low, high]: [L; 2], HullColumn(weights): &HullColumn, height: L) -> [L; 2] {
    [low.load(weights[0]).fma(height, low), low.load(weights[1]).fma(height, high)]
}

/// The coordinates of a hull's points, as offsets from the first control point.
#[inline(always)]
pub fn hull_points<L: Lanes<f64, 8>>(zero: L, hull: &[HullColumn], controls: &[[f64; 3]]) -> [[L; 2]; 3] {
    let mut points = [[zero; 2]; 3];
    for (column, &control) in hull.iter().zip(controls) {
        let [x, y, z] = sub(control, controls[0]);
        let [x, y, z] = [zero.splat(x), zero.splat(y), zero.splat(z)];
        points = [add_height(points[0], column, x), add_height(points[1], column, y), add_height(points[2], column, z)];
    }
    points
}

/// Along a direction and above the first control point: the least height of a hull's points, and the height of the
/// first. In a piece's hull that one lies on the surface.
#[inline(always)]
pub fn heights<L: Lanes<f64, 8>>(
    zero: L,
    hull: &[HullColumn],
    control: impl Fn(usize) -> [f64; 3],
    direction: [f64; 3],
) -> [f64; 2] {
    let [along_x, along_y, along_z] = [zero.splat(direction[0]), zero.splat(direction[1]), zero.splat(direction[2])];
    let below = zero.splat(-dot(direction, control(0)));
    let mut heights = [zero; 2];
    for (place, column) in hull.iter().enumerate().skip(1) {
        let [x, y, z] = control(place);
        let height = zero.splat(x).fma(along_x, zero.splat(y).fma(along_y, zero.splat(z).fma(along_z, below)));
        heights = add_height(heights, column, height);
    }
    [heights[0].lesser(heights[1]).least(), heights[0].store()[0]]
}

#[derive(Clone, Debug)]
pub struct ClassNets {
    size: usize,
    /// The places of a piece's corners in its hull, in order round it. A triangle has its first again.
    corners: [usize; 4],
    /// For each piece outside the core. A regular class has one.
    pub nets: Vec<Conversion>,
    /// For those pieces, and then for the core's control points: a column for each control point.
    hulls: Vec<HullColumn>,
}

impl ClassNets {
    /// `record` is `None` for the regular class. A class that is too large has none, and its pieces come from a cursor
    /// each time.
    pub fn new(scheme: Scheme, record: Option<Record<'_, f64>>) -> Option<ClassNets> {
        let domain = scheme.domain();
        let bases = RingBases::new(scheme, record, (INDEXED_RINGS + CAP_RINGS).into())?;
        let mut class = ClassNets { size: 0, corners: hull_corners(domain), nets: Vec::new(), hulls: Vec::new() };
        for functions in bases.pieces() {
            class.size = functions.len();
            for Function(powers) in functions {
                let weights = hull_from_powers::<f64, f64>(domain, powers);
                let halves = weights.as_chunks().0;
                class.hulls.push(HullColumn([halves[0], halves[1]]));
            }
            let is_b_spline = record.is_none() && scheme.traits().is_cubic_b_spline;
            class.nets.push(if is_b_spline { Conversion::default() } else { Conversion::new(domain, functions) });
        }
        record.map_or(Some(()), |record| class.add_core(scheme, record))?;
        Some(class)
    }

    /// Adds the control points of the core, 16 at a time.
    fn add_core(&mut self, scheme: Scheme, record: Record<'_, f64>) -> Option<()> {
        let size = self.size;
        let start = self.hulls.len();
        self.hulls.resize(start + size.div_ceil(16) * size, HullColumn([[0.0; 8]; 2]));
        for_each_unit_cursor(scheme, Some(record), &mut |first, mut cursor| {
            let mut points = vec![[0.0; WIDE]; size];
            cursor.skip_to((INDEXED_RINGS + CAP_RINGS - 1).into());
            cursor.next_ring()?;
            cursor.write_cap(&mut points)?;
            for (hull, points) in self.hulls[start..].chunks_mut(size).zip(points.chunks(16)) {
                for (channel, column) in hull[first..].iter_mut().enumerate().take(WIDE) {
                    for (point, weight) in column.0.as_flattened_mut().iter_mut().enumerate() {
                        *weight = points[point % points.len()][channel];
                    }
                }
            }
            Some(())
        })
    }

    /// A direction across a piece, from its [`hull_points`].
    #[inline(always)]
    pub fn across<L: Lanes<f64, 8>>(&self, [x, y, z]: [[L; 2]; 3]) -> [f64; 3] {
        let rows = [[x[0].store(), x[1].store()], [y[0].store(), y[1].store()], [z[0].store(), z[1].store()]];
        let corner = |corner: usize| from_fn(|axis| rows[axis].as_flattened()[self.corners[corner]]);
        cross(sub(corner(2), corner(0)), sub(corner(3), corner(1)))
    }

    /// The points whose convex hull holds a patch's leaf, 16 at a time.
    #[inline]
    pub fn hulls(&self, leaf: LeafPlace) -> core::slice::ChunksExact<'_, HullColumn> {
        let parts = leaf.parts();
        let end = if leaf.reaches_core() { self.hulls.len() } else { parts.end * self.size };
        self.hulls[parts.start * self.size..end].chunks_exact(self.size)
    }

    /// The control points of a patch's core, some of them more than once.
    #[inline(always)]
    pub fn core_points<L: Lanes<f64, 8>>(&self, zero: L, controls: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let mut points = Vec::with_capacity(self.size.next_multiple_of(16));
        for hull in self.hulls(LeafPlace::CORE) {
            let [x, y, z] = hull_points(zero, hull, controls);
            for half in 0..2 {
                let [x, y, z] = [x[half].store(), y[half].store(), z[half].store()];
                points.extend((0..8).map(|lane| add(controls[0], [x[lane], y[lane], z[lane]])));
            }
        }
        points
    }
}
