//! Ready-made polynomials for the regular patches and the outer rings of the irregular ones.
//!
//! A grid over each parameter domain names the polynomial under each cell, so a point costs two look-ups and Horner's
//! scheme, with no branch that depends on it. Cells that no polynomial covers fall back on the quadtree.

use super::chart::Chart;
use super::mass::place_polynomial;
use super::polynomial::{Line, Polynomial};
use super::topology::Values;
use super::{Location, Topology};
use crate::descent::{Descent, Zoom};
use crate::simd::Lanes;
use crate::Real;
use alloc::{vec, vec::Vec};

/// The finest grid has 2 to this power cells a side. It leaves 1 point in 256 of a typical irregular patch uncovered.
const FINEST: u32 = 5;
/// Larger models get coarser grids, and in the end none.
const BUDGET_BYTES: usize = 48 << 20;
const UNCOVERED: u16 = u16::MAX;

#[derive(Clone, Copy, Debug)]
struct Face<T> {
    /// The grid's cells a side.
    resolution: T,
    shift: u32,
    domains: u32,
    first_cell: u32,
    first_piece: u32,
}

/// Four channels of one polynomial.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
struct Piece<T> {
    coefficients: Polynomial<T, 4>,
    chart: Chart<T>,
}

#[derive(Clone, Debug, Default)]
pub struct Cache<T> {
    faces: Vec<Face<T>>,
    cells: Vec<u16>,
    pieces: Vec<Piece<T>>,
    /// The patch behind each run of pieces, and how many of its rings they hold: none if it is regular.
    sources: Vec<(u32, u32)>,
}

/// The number of halvings between a domain and a patch's chart.
fn depth<T: Real>(chart: &Chart<T>) -> u32 {
    crate::vector::extent(&chart.matrix).exponent() as u32
}

impl<T: Real> Cache<T> {
    /// Lays out the grids and charts, for values with `channels` channels. The coefficients wait for `fill`.
    pub fn new(topology: &Topology<T>, channels: usize) -> Self {
        let (regular, rest) = (topology.plan.groups[0].patches.len(), &topology.plan.groups[1..]);
        let irregular: usize = rest.iter().map(|group| group.patches.len()).sum();
        let blocks = channels.div_ceil(4);
        let pieces = |finest: u32| blocks * (regular + 3 * finest.saturating_sub(1) as usize * irregular);
        let Some(finest) = (1..=FINEST).rev().find(|&finest| pieces(finest) * size_of::<Piece<T>>() <= BUDGET_BYTES) else {
            return Cache::default();
        };
        let mut cache = Cache { pieces: Vec::with_capacity(pieces(finest)), ..Cache::default() };
        let (forest, mut patches) = (topology.forest(), Vec::new());
        let halves = 1 + usize::from(forest.triangle());
        for face in 0..topology.face_count() {
            let domains = topology.domain_count(face);
            // A corner's domain is one level down already.
            let finest = finest - u32::from(domains > 1);
            patches.clear();
            for corner in 0..domains {
                topology.for_each_patch_of(face, corner, &mut |patch, chart| patches.push((corner, patch, chart)));
            }
            let rings = |patch: usize, chart: &Chart<T>| match forest.class(patch) {
                Some(0) => (depth(chart) <= finest).then_some(0),
                _ => (depth(chart) < finest).then(|| (finest - depth(chart)).min(FINEST - 1)),
            };
            let shift = patches.iter().filter_map(|(_, patch, chart)| Some(depth(chart) + rings(*patch, chart)?)).max().unwrap_or(0);
            let (first_cell, first_piece) = (cache.cells.len(), cache.pieces.len());
            cache.cells.resize(first_cell + ((domains * halves) << (2 * shift)), UNCOVERED);
            let resolution = T::exp2i(shift as i32);
            cache.faces.push(Face { resolution, shift, domains: domains as u32, first_cell: first_cell as u32, first_piece: first_piece as u32 });
            for &(corner, patch, mut chart) in &patches {
                let Some(rings) = rings(patch, &chart) else { continue };
                cache.sources.push((patch as u32, rings));
                let mut add = |chart: Chart<T>| {
                    let number = u16::try_from(cache.pieces.len() - first_piece).unwrap_or(UNCOVERED);
                    let grid = &mut cache.cells[first_cell + ((corner * halves) << (2 * shift))..];
                    paint(grid, shift, forest.triangle(), &chart, number);
                    cache.pieces.extend(vec![Piece { coefficients: [[T::ZERO; 4]; 16], chart }; blocks]);
                };
                if rings == 0 {
                    add(chart);
                }
                for _ in 0..rings {
                    (1..4).for_each(|child| add(chart.then(&Chart::child(forest.triangle(), child))));
                    chart = chart.then(&Chart::child(forest.triangle(), 0));
                }
            }
        }
        cache
    }

    /// Computes every polynomial.
    pub fn fill<const N: usize>(&mut self, topology: &Topology<T>, values: &Values<T, N>) -> Option<()> {
        let (view, mut pieces) = (topology.view(values), self.pieces.iter_mut());
        let mut store = |zoom: &Zoom<T, N>, patch: &mut Polynomial<T, N>| {
            place_polynomial(topology.scheme, zoom, T::ONE, patch);
            for (block, piece) in pieces.by_ref().take(N.div_ceil(4)).enumerate() {
                for (lanes, coefficient) in piece.coefficients.iter_mut().zip(patch.iter()) {
                    *lanes = core::array::from_fn(|i| coefficient.get(4 * block + i).copied().unwrap_or(T::ZERO));
                }
            }
        };
        let mut patch = [[T::ZERO; N]; 16];
        for &(offset, rings) in &self.sources {
            if rings == 0 {
                store(&view.regular(offset as usize, view.origin, &mut patch)?, &mut patch);
                continue;
            }
            view.with_controls(offset as usize, |record, scratch| {
                let mut descent = Descent::new(record, Zoom::at(view.origin), scratch)?;
                for ring in 0..rings {
                    descent.advance(ring.min(1))?;
                    for child in 1..4 {
                        descent.child(child, &mut patch)?;
                        store(&descent.zoom, &mut patch);
                    }
                }
                Some(())
            })?;
        }
        Some(())
    }

    /// The first `D` entries of the jet, or `None` if the location is uncovered or not plainly valid.
    #[inline(always)]
    pub fn evaluate<L: Lanes<T, 4>, const TRIANGLE: bool, const N: usize, const D: usize>(
        &self,
        zero: L,
        Location { face, corner, u, v }: Location<T>,
    ) -> Option<[[T; N]; D]> {
        let face = self.faces.get(face as usize)?;
        let inside = (u >= T::ZERO) & (v >= T::ZERO) & if TRIANGLE { u + v <= T::ONE } else { (u <= T::ONE) & (v <= T::ONE) };
        if !inside | (corner >= face.domains) {
            return None;
        }
        let (x, y, last) = (u * face.resolution, v * face.resolution, (1 << face.shift) - 1);
        let (i, j) = (x.truncate().min(last), y.truncate().min(last));
        let mut cell = ((((corner << face.shift) + j) << face.shift) + i) as usize;
        if TRIANGLE {
            cell = 2 * cell + usize::from(x + y > T::integer((i + j + 1) as i32));
        }
        let number = *self.cells.get(face.first_cell as usize + cell).filter(|&&number| number != UNCOVERED)?;
        let mut jet = [[T::ZERO; N]; D];
        for block in 0..N.div_ceil(4) {
            let Piece { coefficients, chart } = self.pieces.get(face.first_piece as usize + usize::from(number) + block)?;
            let [[a, b], [c, d]] = chart.matrix;
            let [a, b, c, d] = [zero.splat(a), zero.splat(b), zero.splat(c), zero.splat(d)];
            let (x, y) = (zero.splat(u - chart.origin[0]), zero.splat(v - chart.origin[1]));
            let line = Line::<L, TRIANGLE>::new::<T>(c.fma(x, d * y), #[inline(always)] |k| zero.load(coefficients[k]));
            let [p, s, t, ss, st, tt] = line.at::<T>(a.fma(x, b * y));
            let (su, sv, tu, tv) = (a.fma(ss, c * st), b.fma(ss, d * st), a.fma(st, c * tt), b.fma(st, d * tt));
            let lanes = [p, a.fma(s, c * t), b.fma(s, d * t), a.fma(su, c * tu), b.fma(su, d * tu), b.fma(sv, d * tv)];
            for k in 0..D {
                let count = (N - 4 * block).min(4);
                jet[k][4 * block..][..count].copy_from_slice(&lanes[k].store()[..count]);
            }
        }
        Some(jet)
    }
}

/// Writes `number` into the cells that a chart's domain covers. A triangle's grid has two halves per cell.
fn paint<T: Real>(grid: &mut [u16], shift: u32, triangle: bool, chart: &Chart<T>, number: u16) {
    let resolution = T::exp2i(shift as i32);
    let corners = [[T::ZERO; 2], [T::ONE, T::ZERO], [T::ZERO, T::ONE]];
    let corners = corners.map(|corner| chart.unapply(corner).map(|x| (x * resolution).truncate() as usize));
    let [left, bottom] = [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).min().unwrap_or(0));
    let (width, upright) = (1 << (shift - depth(chart)), corners.contains(&[left, bottom]));
    for j in 0..width {
        let start = ((bottom + j) << shift) + left;
        match (triangle, upright) {
            (false, _) => grid[start..start + width].fill(number),
            (true, true) => grid[2 * start..2 * (start + width - j) - 1].fill(number),
            (true, false) => grid[2 * (start + width - j) - 1..2 * (start + width)].fill(number),
        }
    }
}
