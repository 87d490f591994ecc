//! Ready-made polynomials for all the pieces of a surface, once enough points have been asked for to pay for them.
//!
//! A grid over each parameter domain names the piece under each cell, so a point costs two look-ups and Horner's
//! scheme, with no branch that depends on it. Cells that no piece covers fall back on the quadtree.

use crate::eval::surface::pieces::RING_PIECES;
use crate::eval::surface::sample::Location;
use crate::math::lanes::prefetch;
use crate::patch::lookup::fixed_point::{FixedPoint, GridCell};
use crate::patch::lookup::footprint::Footprint;
use crate::patch::polynomials::{BlockPolynomial, PlacedPiece, compute};
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::surface::numbering::Group;
use crate::prepare::values::Values;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;
use crate::support::large;
use alloc::vec::Vec;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

/// The finest grid has 2 to this power cells a side. It leaves 1 point in 256 of a typical irregular patch uncovered.
const FINEST: u32 = 5;
/// By default larger models have no cache. Fetching a polynomial from memory takes as long as computing it.
pub const DEFAULT_LIMIT: usize = 48 << 20;
/// About so many points save the time that it takes to keep one piece.
const POINTS_PER_PIECE: usize = 16;
const UNCOVERED: u16 = u16::MAX;

#[derive(Clone, Copy, Debug)]
struct Face {
    /// The grid has 2 to this power cells a side.
    shift: u32,
    first_cell: u32,
    first_piece: u32,
}

/// The number of pieces, at most.
fn piece_count(topology: &PreparedMesh) -> usize {
    let pieces = |group: &Group| {
        group.patches.len() * if group.class.is_regular() { 1 } else { RING_PIECES * (FINEST - 1) as usize }
    };
    topology.plan.groups.iter().map(pieces).sum()
}

/// Counts down the points that are asked for while there is no cache, unless the model is too large for one.
#[derive(Debug)]
pub struct Demand(Option<AtomicUsize>);

impl Demand {
    pub fn new(topology: &PreparedMesh, blocks: usize, limit: usize) -> Demand {
        let pieces = piece_count(topology);
        let fits = pieces * blocks <= limit / size_of::<BlockPolynomial>();
        Demand((fits && !topology.plan.scheme.has_graph()).then(|| (POINTS_PER_PIECE * pieces).into()))
    }

    /// Counts some more, and says whether it is time. Threads may miss each other's counts, which only puts that off.
    #[inline]
    pub fn add(&self, points: usize) -> bool {
        self.0.as_ref().is_some_and(|to_go| {
            let left = to_go.load(Relaxed).saturating_sub(points);
            to_go.store(left, Relaxed);
            left == 0
        })
    }
}

impl Clone for Demand {
    fn clone(&self) -> Demand {
        Demand(self.0.as_ref().map(|to_go| to_go.load(Relaxed).into()))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Cache {
    pub domain: Domain,
    /// One more follows the last, to mark where it ends.
    faces: Vec<Face>,
    cells: Vec<u16>,
    /// One per piece.
    pub charts: Vec<Chart<f64>>,
    /// For each block of channels, one per piece.
    pub polynomials: Vec<Vec<BlockPolynomial>>,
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
    pub fn find(&self, Location { corner, u, v, .. }: Location<f64>) -> Option<u32> {
        let GridCell { column, row, half } = FixedPoint::new([u, v])?.cell(self.shift);
        let square = (((u64::from(corner) << self.shift) + row) << self.shift) + column;
        let cell = match self.domain {
            Domain::Quad => square,
            // Cells beyond the long edge are all uncovered.
            Domain::Triangle => 2 * square + half,
        };
        let number = *self.cells.get(usize::try_from(cell).ok()?).filter(|&&number| number != UNCOVERED)?;
        Some(self.first_piece + u32::from(number))
    }
}

impl Cache {
    #[inline(never)]
    pub fn new(topology: &PreparedMesh, blocks: &[Values]) -> Self {
        let most = piece_count(topology);
        let mut cache =
            Cache { domain: topology.plan.scheme.domain(), charts: Vec::with_capacity(most), ..Cache::default() };
        cache.polynomials.resize_with(blocks.len(), || large::with_capacity(most));

        let (mut pieces, mut corners) = (Vec::new(), Vec::new());
        for face in 0..topology.face_count() {
            pieces.clear();
            corners.clear();
            cache.add_face(topology, face, &mut pieces, &mut corners);
            for (values, polynomials) in blocks.iter().zip(&mut cache.polynomials) {
                let start = polynomials.len();
                polynomials.resize(start + pieces.len(), BlockPolynomial::ZERO);
                compute(topology, values, &pieces, &mut polynomials[start..]);
            }
        }
        cache.faces.push(cache.next_face(0));
        cache
    }

    fn next_face(&self, shift: u32) -> Face {
        Face { shift, first_cell: self.cells.len() as u32, first_piece: self.charts.len() as u32 }
    }

    /// Lays out a face's grid, and lists its pieces with their corners. Holes are seldom evaluated, and get none.
    fn add_face<'a>(
        &mut self,
        topology: &'a PreparedMesh,
        face: usize,
        pieces: &mut Vec<PlacedPiece<'a>>,
        corners: &mut Vec<usize>,
    ) {
        let domains = if topology.is_hole(face) { 0 } else { topology.domain_count(face) };
        // A corner's domain is one level down already.
        let finest = FINEST - u32::from(domains > 1);
        for corner in 0..domains {
            topology.for_each_leaf(face, corner, &mut |leaf| {
                let rings = finest.saturating_sub(leaf.chart.depth()).min(FINEST - 1);
                let fitting = PlacedPiece::all_of(topology, leaf, rings).filter(|piece| piece.chart.depth() <= finest);
                pieces.extend(fitting);
            });
            corners.resize(pieces.len(), corner);
        }

        let grid = self.next_face(pieces.iter().map(|piece| piece.chart.depth()).max().unwrap_or(0));
        let halves = if self.domain == Domain::Triangle { 2 } else { 1 };
        let cells_per_domain = halves << (2 * grid.shift);
        self.cells.resize(self.cells.len() + domains * cells_per_domain, UNCOVERED);
        self.faces.push(grid);
        for (corner, piece) in corners.iter().zip(pieces) {
            self.add_piece(
                Face { first_cell: grid.first_cell + (*corner * cells_per_domain) as u32, ..grid },
                piece.chart,
            );
        }
    }

    /// Writes a new piece's number into the cells that lie wholly within it.
    #[inline]
    fn add_piece(&mut self, grid: Face, chart: Chart<f64>) {
        let number = u16::try_from(self.charts.len() - grid.first_piece as usize).unwrap_or(UNCOVERED);
        self.charts.push(chart);

        let footprint = Footprint::new(self.domain, &chart, 1 << grid.shift);
        let cells = &mut self.cells[grid.first_cell as usize..];
        for row in footprint.rows().skip(1) {
            let [below, above] = [row - 1, row].map(|row| footprint.columns(row));
            let start = (row - 1) << grid.shift;
            let covered = match self.domain {
                Domain::Quad => start + below.start..start + (below.end - 1).max(below.start),
                // A half counts if its three corners are in the piece.
                Domain::Triangle => 2 * start + below.start + above.start..2 * start + below.end + above.end - 2,
            };
            cells[covered].fill(number);
        }
    }

    #[inline]
    fn face_and_next(&self, face: u32) -> Option<&[Face; 2]> {
        self.faces.get(face as usize..)?.first_chunk()
    }

    /// Prefetches one of `parts` equal parts of a face's grid and polynomials.
    #[inline]
    pub fn prefetch(&self, face: u32, part: usize, parts: usize) {
        let Some([face, next]) = self.face_and_next(face) else { return };
        let share = |start: u32, end: u32| {
            let boundary = |part: usize| start as usize + (end - start) as usize * part / parts;
            boundary(part)..boundary(part + 1)
        };
        let pieces = share(face.first_piece, next.first_piece);
        prefetch(&self.cells[share(face.first_cell, next.first_cell)]);
        for polynomials in &self.polynomials {
            prefetch(&polynomials[pieces.clone()]);
        }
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
}
