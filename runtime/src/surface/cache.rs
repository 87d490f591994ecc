//! Ready-made polynomials for the regular patches and the outer rings of the irregular ones.
//!
//! A grid over each parameter domain names the polynomial under each cell, so a point costs two look-ups and Horner's
//! scheme, with no branch that depends on it. Cells that no polynomial covers fall back on the quadtree.

use super::chart::Chart;
use super::polynomial::{Line, Polynomial, from_controls};
use super::topology::Values;
use super::{Location, Topology};
use crate::Real;
use crate::descent::{Descent, RING, Zoom, scratch_length};
use crate::simd::{Aligned, Kernel, Lanes, prefetch};
use crate::tables::with_scratch;
use alloc::{vec, vec::Vec};

/// The finest grid has 2 to this power cells a side. It leaves 1 point in 256 of a typical irregular patch uncovered.
const FINEST: u32 = 5;
/// Larger models get coarser grids, and in the end none.
const BUDGET_BYTES: usize = 48 << 20;
const UNCOVERED: u16 = u16::MAX;

#[derive(Clone, Copy, Debug)]
struct Face {
    /// The grid has 2 to this power cells a side.
    shift: u32,
    first_cell: u32,
    first_piece: u32,
}

/// Four channels of one piece's polynomial. On a quad it is in the location's own parameters, less the chart's origin;
/// a triangle's chart shears, so there it is in the chart's.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Block<T>(Polynomial<T, 4>);

/// A patch with pieces: one if it is regular, otherwise three for each of some rings.
#[derive(Clone, Copy, Debug)]
struct Source {
    class: u32,
    rings: u32,
    patch: u32,
    first_piece: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Cache<T> {
    triangle: bool,
    /// One more follows the last, to mark where it ends.
    faces: Vec<Face>,
    cells: Vec<u16>,
    charts: Vec<Chart<T>>,
    blocks: Vec<Block<T>>,
    /// Sorted, so that patches that can share vector lanes are together.
    sources: Vec<Source>,
}

/// The cells of one face's domains, one domain after another.
#[derive(Clone, Copy, Default)]
pub struct Grid<'a> {
    cells: &'a [u16],
    shift: u32,
    first_piece: u32,
    triangle: bool,
}

impl Grid<'_> {
    /// The piece at a location in this face, or `None` if it is uncovered or not plainly valid.
    #[inline(always)]
    pub fn find<T: Real>(&self, Location { corner, u, v, .. }: Location<T>) -> Option<u32> {
        const ONE: u64 = 1 << 52;
        let (x, y, below) = (u.fixed_point()?.min(ONE - 1), v.fixed_point()?.min(ONE - 1), 52 - self.shift);
        let mut cell = (((u64::from(corner) << self.shift) + (y >> below)) << self.shift) + (x >> below);
        if self.triangle {
            // Cells beyond the long edge are all uncovered.
            cell = 2 * cell + ((x + y) >> below) - (x >> below) - (y >> below);
        }
        let number = *self.cells.get(usize::try_from(cell).ok()?).filter(|&&number| number != UNCOVERED)?;
        Some(self.first_piece + u32::from(number))
    }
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
        let pieces = |finest: u32| regular + 3 * (finest - 1) as usize * irregular;
        let fits = |&finest: &u32| pieces(finest) * channels.div_ceil(4).max(1) * size_of::<Block<T>>() <= BUDGET_BYTES;
        let Some(finest) = (1..=FINEST).rev().find(fits) else { return Cache::default() };
        let mut cache = Cache {
            triangle: topology.forest().triangle(),
            charts: Vec::with_capacity(pieces(finest)),
            ..Cache::default()
        };
        (0..topology.face_count()).for_each(|face| cache.add_face(topology, face, finest));
        cache.faces.push(Face {
            shift: 0,
            first_cell: cache.cells.len() as u32,
            first_piece: cache.charts.len() as u32,
        });
        cache.sources.sort_unstable_by_key(|source| (source.class, source.rings, source.patch));
        cache.blocks = vec![Block([[T::ZERO; 4]; 16]); cache.charts.len() * channels.div_ceil(4)];
        cache
    }

    fn add_face(&mut self, topology: &Topology<T>, face: usize, finest: u32) {
        let (domains, triangle, mut patches) = (topology.domain_count(face), self.triangle, Vec::new());
        // A corner's domain is one level down already.
        let finest = finest - u32::from(domains > 1);
        for corner in 0..domains {
            topology.for_each_patch_of(face, corner, &mut |patch, chart| {
                let class = topology.forest().class(patch).unwrap_or(0) as u32;
                let rings = if class == 0 { 0 } else { finest.saturating_sub(depth(&chart)).min(FINEST - 1) };
                if rings > 0 || class == 0 && depth(&chart) <= finest {
                    patches.push((corner, Source { class, rings, patch: patch as u32, first_piece: 0 }, chart));
                }
            });
        }
        let shift = patches.iter().map(|(_, source, chart)| depth(chart) + source.rings).max().unwrap_or(0);
        let (first_cell, first_piece, area) =
            (self.cells.len(), self.charts.len(), (1 + usize::from(triangle)) << (2 * shift));
        self.cells.resize(first_cell + domains * area, UNCOVERED);
        self.faces.push(Face { shift, first_cell: first_cell as u32, first_piece: first_piece as u32 });
        for (corner, source, chart) in patches {
            self.sources.push(Source { first_piece: self.charts.len() as u32, ..source });
            let mut add = |chart: Chart<T>| {
                let number = u16::try_from(self.charts.len() - first_piece).unwrap_or(UNCOVERED);
                paint(&mut self.cells[first_cell + corner * area..], shift, triangle, &chart, number);
                self.charts.push(chart);
            };
            if source.rings == 0 {
                add(chart);
            }
            for ring in 0..source.rings {
                let inner =
                    Chart { matrix: crate::surface::chart::scaled(chart.matrix, T::exp2i(ring as i32)), ..chart };
                (1..4).for_each(|child| add(inner.then(&Chart::child(triangle, child))));
            }
        }
    }

    /// Computes every polynomial.
    pub fn fill<const N: usize>(&mut self, topology: &Topology<T>, values: &Values<T, N>) -> Option<()> {
        T::vectorised(Fill { cache: self, topology, values })
    }

    /// Prefetches one of `parts` equal parts of a face's grid and polynomials.
    #[inline(always)]
    pub fn prefetch<const N: usize>(&self, face: u32, part: usize, parts: usize) {
        let Some([face, next]) = self.faces.get(face as usize..).and_then(<[Face]>::first_chunk) else { return };
        let share = |start: u32, end: u32| {
            let boundary = |part: usize| start as usize + (end - start) as usize * part / parts;
            boundary(part)..boundary(part + 1)
        };
        let pieces = share(face.first_piece, next.first_piece);
        prefetch(&self.cells[share(face.first_cell, next.first_cell)]);
        prefetch(&self.blocks[pieces.start * N.div_ceil(4)..pieces.end * N.div_ceil(4)]);
        prefetch(&self.charts[pieces]);
    }

    /// A face's grid, which is empty if the face does not exist or has none.
    #[inline(always)]
    pub fn grid(&self, face: u32) -> Grid<'_> {
        let (triangle, bounds) = (self.triangle, self.faces.get(face as usize..).and_then(<[Face]>::first_chunk));
        let Some([face, next]) = bounds else { return Grid { triangle, ..Grid::default() } };
        let cells = self.cells.get(face.first_cell as usize..next.first_cell as usize).unwrap_or(&[]);
        Grid { cells, shift: face.shift, first_piece: face.first_piece, triangle }
    }

    /// The value and derivatives of the four channels in one block of a piece. Those that go unused compile away.
    #[inline(always)]
    pub fn evaluate<L: Lanes<T, 4>, const N: usize>(
        &self,
        zero: L,
        piece: u32,
        block: usize,
        location: &Location<T>,
    ) -> [L; 6] {
        let Chart { origin, matrix } = &self.charts[piece as usize];
        let (x, y) = (zero.splat(location.u) - zero.splat(origin[0]), zero.splat(location.v) - zero.splat(origin[1]));
        let Block(coefficients) = &self.blocks[piece as usize * N.div_ceil(4) + block];
        let coefficient = {
            #[inline(always)]
            |k: usize| zero.load(coefficients[k])
        };
        if !self.triangle {
            return Line::<L, false>::new::<T>(y, coefficient).at::<T>(x);
        }
        let [[a, b], [c, d]] = *matrix;
        let [a, b, c, d] = [zero.splat(a), zero.splat(b), zero.splat(c), zero.splat(d)];
        let [p, s, t, ss, st, tt] = Line::<L, true>::new::<T>(c.fma(x, d * y), coefficient).at::<T>(a.fma(x, b * y));
        let (su, sv, tu, tv) = (a.fma(ss, c * st), b.fma(ss, d * st), a.fma(st, c * tt), b.fma(st, d * tt));
        [p, a.fma(s, c * t), b.fma(s, d * t), a.fma(su, c * tu), b.fma(su, d * tu), b.fma(sv, d * tv)]
    }

    /// Stores a polynomial that is in its chart's parameters.
    #[inline(always)]
    fn store<L: Lanes<T, 4>>(&mut self, [piece, block]: [usize; 2], patch: [L; 16]) {
        let ([[a, b], [c, d]], Block(coefficients)) = (self.charts[piece].matrix, &mut self.blocks[block]);
        let [s, t] = if self.triangle { [T::ONE; 2] } else { [a + b, c + d] };
        let (s, t, [by_s, by_t]) =
            (patch[0].splat(s), patch[0].splat(t), if a == T::ZERO && !self.triangle { [4, 1] } else { [1, 4] });
        let mut row = s.splat(T::ONE);
        for j in 0..4 {
            let mut factor = row;
            for i in 0..4 {
                coefficients[(i * by_s + j * by_t) % 16] = (patch[4 * j + i] * factor).store();
                factor = factor * s;
            }
            row = row * t;
        }
    }
}

/// Fills four channels of six patches at a time.
struct Fill<'a, T: Real, const N: usize> {
    cache: &'a mut Cache<T>,
    topology: &'a Topology<T>,
    values: &'a Values<T, N>,
}

impl<T: Real, const N: usize> Kernel<T> for Fill<'_, T, N> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Option<()> {
        let Fill { cache, topology, values } = self;
        let (sources, blocks) = (core::mem::take(&mut cache.sources), N.div_ceil(4));
        let batches =
            sources.chunk_by(|a, b| (a.class, a.rings) == (b.class, b.rings)).flat_map(|alike| alike.chunks(6));
        let mut done = Some(());
        for (batch, block) in batches.flat_map(|batch| (0..blocks).map(move |block| (batch, block))) {
            let (record, count) = (topology.tables[batch[0].class as usize].record(), (N - 4 * block).min(4));
            let filled = with_scratch(
                scratch_length(&record),
                #[inline(always)]
                |scratch: &mut [[T; 24]]| {
                    let mut zoom = Zoom::at([T::ZERO; 24]);
                    for (group, source) in batch.iter().enumerate() {
                        zoom.base[4 * group..][..count].copy_from_slice(&values.origin[4 * block..][..count]);
                        for (slot, &control) in
                            scratch.iter_mut().zip(topology.forest().controls(source.patch as usize, record.size())?)
                        {
                            slot[4 * group..][..count]
                                .copy_from_slice(&values.offsets[control as usize][4 * block..][..count]);
                        }
                    }
                    let (mut descent, Aligned(ring)) = (None, &mut Aligned([[T::ZERO; 24]; RING]));
                    match batch[0].rings {
                        0 => ring[..16].copy_from_slice(&scratch[..16]),
                        _ => descent = Some(Descent::new(record, zoom, scratch)?),
                    }
                    for level in 0..batch[0].rings.max(1) as usize {
                        let in_order: &[u32] = &core::array::from_fn::<_, 16, _>(|i| i as u32);
                        let (points, children) = match &mut descent {
                            None => (&ring[..], [in_order, &[], &[]]),
                            Some(descent) => {
                                descent.advance(level.min(1) as u32)?;
                                zoom = descent.zoom;
                                (descent.ring(ring)?, [descent.picks(1)?, descent.picks(2)?, descent.picks(3)?])
                            }
                        };
                        for (child, picks) in children.into_iter().enumerate().filter(|(_, picks)| !picks.is_empty()) {
                            let mut controls = [points.first()?; 16];
                            for (control, &pick) in controls.iter_mut().zip(picks) {
                                *control = points.get(pick as usize)?;
                            }
                            for (group, source) in batch.iter().enumerate().take(6) {
                                let (piece, base) = (
                                    source.first_piece as usize + 3 * level + child,
                                    zero.load(zoom.base.as_chunks().0[group]),
                                );
                                let polynomial = from_controls(
                                    topology.scheme,
                                    base,
                                    zoom.scale,
                                    #[inline(always)]
                                    |i| zero.load(controls[i].as_chunks().0[group]),
                                );
                                cache.store([piece, piece * blocks + block], polynomial);
                            }
                        }
                    }
                    Some(())
                },
            );
            done = done.and(filled);
        }
        cache.sources = sources;
        done
    }
}

/// Writes `number` into the cells that a chart's domain covers. A triangle's grid has two halves per cell.
fn paint<T: Real>(grid: &mut [u16], shift: u32, triangle: bool, chart: &Chart<T>, number: u16) {
    let (resolution, width) = (T::exp2i(shift as i32), 1 << (shift - depth(chart)));
    let cell = |corner: [T; 2]| {
        let [u, v] = chart.unapply(corner);
        [(u * resolution).truncate() as usize, (v * resolution).truncate() as usize]
    };
    let [a, b, c] = [cell([T::ZERO; 2]), cell([T::ONE, T::ZERO]), cell([T::ZERO, T::ONE])];
    let [left, bottom] = [a[0].min(b[0]).min(c[0]), a[1].min(b[1]).min(c[1])];
    let upright = [a, b, c].contains(&[left, bottom]);
    for j in 0..width {
        let start = ((bottom + j) << shift) + left;
        match (triangle, upright) {
            (false, _) => grid[start..start + width].fill(number),
            (true, true) => grid[2 * start..2 * (start + width - j) - 1].fill(number),
            (true, false) => grid[2 * (start + width - j) - 1..2 * (start + width)].fill(number),
        }
    }
}
