//! Ready-made polynomials for the regular patches and the outer rings of the irregular ones.
//!
//! A grid over each parameter domain names the *piece* under each cell, so a point costs two look-ups and Horner's
//! scheme, with no branch that depends on it. Cells that no piece covers fall back on the quadtree.

use super::topology::{Leaf, Topology};
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, NodeId};
use crate::math::lanes::{Lanes, prefetch};
use crate::math::real::Real;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{CHILDREN, Domain};
use crate::scheme::base::polynomial::{Line, Polynomial};
use alloc::{vec, vec::Vec};

/// The finest grid has 2 to this power cells a side. It leaves 1 point in 256 of a typical irregular patch uncovered.
const FINEST: u32 = 5;
/// Larger models get coarser grids, and in the end none.
const BUDGET_BYTES: usize = 48 << 20;
const UNCOVERED: u16 = u16::MAX;

/// The channels in one vector.
pub const BLOCK: usize = 4;
/// The pieces in one ring.
pub const RING_PIECES: usize = CHILDREN - 1;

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
struct Block<T>(Polynomial<T, BLOCK>);

/// A patch with pieces: one if it is regular, otherwise three for each of some rings. Their order puts together those
/// that can share vector lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub class: ClassId,
    pub rings: u32,
    pub patch: NodeId,
    pub first_piece: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Cache<T> {
    domain: Domain,
    /// One more follows the last, to mark where it ends.
    faces: Vec<Face>,
    cells: Vec<u16>,
    /// One per piece.
    charts: Vec<Chart<T>>,
    blocks: Vec<Block<T>>,
    /// Sorted.
    pub sources: Vec<Source>,
}

/// The cells of one face's domains, one domain after another. For triangles each cell has two halves.
#[derive(Clone, Copy, Default)]
pub struct Grid<'a> {
    cells: &'a [u16],
    shift: u32,
    first_piece: u32,
    domain: Domain,
}

impl Grid<'_> {
    /// The piece at a location in this face, or `None` if it is uncovered or not plainly valid.
    #[inline(always)]
    pub fn find<T: Real>(&self, Location { corner, u, v, .. }: Location<T>) -> Option<u32> {
        const FRACTION_BITS: u32 = 52;
        const BELOW_ONE: u64 = (1 << FRACTION_BITS) - 1;
        let [x, y] = [u.fixed_point()?.min(BELOW_ONE), v.fixed_point()?.min(BELOW_ONE)];
        let within_cell = FRACTION_BITS - self.shift;
        let [column, row] = [x >> within_cell, y >> within_cell];

        let square = (((u64::from(corner) << self.shift) + row) << self.shift) + column;
        let cell = match self.domain {
            Domain::Quad => square,
            // The sum carries in the upper half. Cells beyond the long edge are all uncovered.
            Domain::Triangle => 2 * square + ((x + y) >> within_cell) - column - row,
        };
        let number = *self.cells.get(usize::try_from(cell).ok()?).filter(|&&number| number != UNCOVERED)?;
        Some(self.first_piece + u32::from(number))
    }
}

/// The finest grid that keeps a model within the budget, and the number of pieces that it has at most.
fn affordable_grid<T: Real>(topology: &Topology<T>, blocks: usize) -> Option<(u32, usize)> {
    let (regular, rest) = topology.plan.groups.split_first()?;
    let irregular: usize = rest.iter().map(|group| group.patches.len()).sum();
    let pieces = |finest: u32| regular.patches.len() + RING_PIECES * (finest - 1) as usize * irregular;
    let fits = |&finest: &u32| pieces(finest) * blocks.max(1) * size_of::<Block<T>>() <= BUDGET_BYTES;
    (1..=FINEST).rev().find(fits).map(|finest| (finest, pieces(finest)))
}

impl<T: Real> Cache<T> {
    /// Lays out the grids and charts, for values with `channels` channels. The coefficients are still to be filled in.
    pub fn new(topology: &Topology<T>, channels: usize) -> Self {
        let blocks = channels.div_ceil(BLOCK);
        let Some((finest, pieces)) = affordable_grid(topology, blocks) else { return Cache::default() };
        let mut cache =
            Cache { domain: topology.scheme().domain(), charts: Vec::with_capacity(pieces), ..Cache::default() };
        for face in 0..topology.face_count() {
            cache.add_face(topology, face, finest);
        }
        cache.faces.push(cache.next_face(0));
        cache.sources.sort_unstable();
        cache.blocks = vec![Block([[T::ZERO; BLOCK]; 16]); cache.charts.len() * blocks];
        cache
    }

    fn next_face(&self, shift: u32) -> Face {
        Face { shift, first_cell: self.cells.len() as u32, first_piece: self.charts.len() as u32 }
    }

    /// Holes are seldom evaluated, and get no grid.
    fn add_face(&mut self, topology: &Topology<T>, face: usize, finest: u32) {
        let domains = if topology.is_hole(face) { 0 } else { topology.domain_count(face) };
        // A corner's domain is one level down already.
        let finest = finest - u32::from(domains > 1);
        let mut leaves = Vec::new();
        for corner in 0..domains {
            topology.for_each_leaf(face, corner, &mut |leaf| {
                let rings =
                    if leaf.class.is_regular() { 0 } else { finest.saturating_sub(leaf.chart.depth()).min(FINEST - 1) };
                if rings > 0 || leaf.class.is_regular() && leaf.chart.depth() <= finest {
                    leaves.push((corner, leaf, rings));
                }
            });
        }

        let grid = self.next_face(leaves.iter().map(|(_, leaf, rings)| leaf.chart.depth() + rings).max().unwrap_or(0));
        let halves = if self.domain == Domain::Triangle { 2 } else { 1 };
        let cells_per_domain = halves << (2 * grid.shift);
        self.cells.resize(self.cells.len() + domains * cells_per_domain, UNCOVERED);
        self.faces.push(grid);
        for (corner, leaf, rings) in leaves {
            self.add_leaf(
                Face { first_cell: grid.first_cell + (corner * cells_per_domain) as u32, ..grid },
                leaf,
                rings,
            );
        }
    }

    fn add_leaf(&mut self, grid: Face, leaf: Leaf<T>, rings: u32) {
        self.sources.push(Source { class: leaf.class, rings, patch: leaf.node, first_piece: self.charts.len() as u32 });
        if rings == 0 {
            self.add_piece(grid, leaf.chart);
        }
        for ring in 0..rings {
            let inner = leaf.chart.magnified(T::exp2i(ring as i32));
            for child in 1..CHILDREN {
                self.add_piece(grid, inner.then(&self.domain.child(child)));
            }
        }
    }

    /// Writes a new piece's number into the cells that it covers.
    #[inline]
    fn add_piece(&mut self, grid: Face, chart: Chart<T>) {
        let number = u16::try_from(self.charts.len() - grid.first_piece as usize).unwrap_or(UNCOVERED);
        self.charts.push(chart);

        let resolution = T::exp2i(grid.shift as i32);
        let on_grid = |corner: [T; 2]| chart.unapply(corner).map(|x| (x * resolution).truncate() as usize);
        let corners @ [a, b, c] = [on_grid([T::ZERO; 2]), on_grid([T::ONE, T::ZERO]), on_grid([T::ZERO, T::ONE])];
        let lowest @ [left, bottom] = [a[0].min(b[0]).min(c[0]), a[1].min(b[1]).min(c[1])];
        let is_upright = corners.contains(&lowest);

        let cells = &mut self.cells[grid.first_cell as usize..];
        let width = 1 << (grid.shift - chart.depth());
        for row in 0..width {
            let start = ((bottom + row) << grid.shift) + left;
            let diagonal = 2 * (start + width - row) - 1;
            match self.domain {
                Domain::Quad => cells[start..start + width].fill(number),
                Domain::Triangle if is_upright => cells[2 * start..diagonal].fill(number),
                Domain::Triangle => cells[diagonal..2 * (start + width)].fill(number),
            }
        }
    }

    #[inline(always)]
    fn face_and_next(&self, face: u32) -> Option<&[Face; 2]> {
        self.faces.get(face as usize..)?.first_chunk()
    }

    /// Prefetches one of `parts` equal parts of a face's grid and polynomials.
    #[inline(always)]
    pub fn prefetch<const N: usize>(&self, face: u32, part: usize, parts: usize) {
        let Some([face, next]) = self.face_and_next(face) else { return };
        let share = |start: u32, end: u32| {
            let boundary = |part: usize| start as usize + (end - start) as usize * part / parts;
            boundary(part)..boundary(part + 1)
        };
        let pieces = share(face.first_piece, next.first_piece);
        prefetch(&self.cells[share(face.first_cell, next.first_cell)]);
        prefetch(&self.blocks[pieces.start * N.div_ceil(BLOCK)..pieces.end * N.div_ceil(BLOCK)]);
        prefetch(&self.charts[pieces]);
    }

    /// A face's grid, which is empty if the face does not exist or has none.
    #[inline(always)]
    pub fn grid(&self, face: u32) -> Grid<'_> {
        let Some([face, next]) = self.face_and_next(face) else {
            return Grid { domain: self.domain, ..Grid::default() };
        };
        let cells = self.cells.get(face.first_cell as usize..next.first_cell as usize).unwrap_or(&[]);
        Grid { cells, shift: face.shift, first_piece: face.first_piece, domain: self.domain }
    }

    /// The value and derivatives of the four channels in one block of a piece. Those that go unused compile away.
    #[inline(always)]
    pub fn evaluate<L: Lanes<T, BLOCK>, const N: usize>(
        &self,
        zero: L,
        piece: u32,
        block: usize,
        location: &Location<T>,
    ) -> [L; 6] {
        let Chart { origin, matrix } = &self.charts[piece as usize];
        let x = zero.splat(location.u) - zero.splat(origin[0]);
        let y = zero.splat(location.v) - zero.splat(origin[1]);
        let Block(coefficients) = &self.blocks[piece as usize * N.div_ceil(BLOCK) + block];
        let coefficient = {
            #[inline(always)]
            |k: usize| zero.load(coefficients[k])
        };
        match self.domain {
            Domain::Quad => Line::<L, { Domain::Quad.order() }>::new::<T>(y, coefficient).at::<T>(x),
            Domain::Triangle => {
                let [[a, b], [c, d]] = *matrix;
                let [a, b, c, d] = [zero.splat(a), zero.splat(b), zero.splat(c), zero.splat(d)];
                let line = Line::<L, { Domain::Triangle.order() }>::new::<T>(c.fma(x, d * y), coefficient);
                let [p, s, t, ss, st, tt] = line.at::<T>(a.fma(x, b * y));

                // The chain rule, once for each order.
                let [su, sv, tu, tv] = [a.fma(ss, c * st), b.fma(ss, d * st), a.fma(st, c * tt), b.fma(st, d * tt)];
                [p, a.fma(s, c * t), b.fma(s, d * t), a.fma(su, c * tu), b.fma(su, d * tu), b.fma(sv, d * tv)]
            }
        }
    }

    /// Stores one block of a piece, from a polynomial in its chart's parameters.
    #[inline(always)]
    pub fn store<L: Lanes<T, BLOCK>, const N: usize>(&mut self, piece: usize, block: usize, patch: [L; 16]) {
        // A quad's chart scales each parameter, and may exchange them.
        let [[a, b], [c, d]] = self.charts[piece].matrix;
        let ([rate_s, rate_t], [stride_s, stride_t]) = match self.domain {
            Domain::Quad => ([a + b, c + d], if a == T::ZERO { [4, 1] } else { [1, 4] }),
            Domain::Triangle => ([T::ONE; 2], [1, 4]),
        };

        let Block(coefficients) = &mut self.blocks[piece * N.div_ceil(BLOCK) + block];
        let [rate_s, rate_t] = [patch[0].splat(rate_s), patch[0].splat(rate_t)];
        let mut row_factor = rate_s.splat(T::ONE);
        for j in 0..4 {
            let mut factor = row_factor;
            for i in 0..4 {
                coefficients[(i * stride_s + j * stride_t) % 16] = (patch[4 * j + i] * factor).store();
                factor = factor * rate_s;
            }
            row_factor = row_factor * rate_t;
        }
    }
}
