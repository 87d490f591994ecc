//! Searching linked patches, which have no nets. A cell is dropped when its facet's margin shows that it cannot matter, and
//! split until that margin is within the accuracy. Then the facet stands for it.

use super::closest::Nearest;
use super::index::{Piece, PieceIndex};
use super::intersect::{Found, SLACK, Search, Wanted};
use super::tolerances::ACCURACY;
use crate::math::vector::{dot, length, sub};
use crate::scheme::base::chart::Chart;
use crate::surface::facet::{Facet, Foot};
use crate::surface::splitter::Cage;
use alloc::collections::BinaryHeap;
use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

/// The margin of a facet that stands for its cell.
const FLAT: f64 = ACCURACY / 8.0;
/// The most cells that a query splits in one patch before it gives up with an error.
const MOST_SPLITS: usize = 200_000;

/// A linked patch or one of its descendants, in a query's frame.
struct Cell {
    cage: Cage,
    /// From the patch's parameters.
    chart: Chart<f64>,
    facet: Facet,
}

impl Cell {
    fn new(index: &PieceIndex, cage: Cage, chart: Chart<f64>) -> Cell {
        Cell { facet: index.facets.of(&index.topology, &cage), cage, chart }
    }

    fn whole(index: &PieceIndex, piece: Piece, into_frame: impl Fn([f64; 3]) -> [f64; 3]) -> Option<Cell> {
        let mut cage = index.cage(piece.patch())?;
        cage.controls.iter_mut().for_each(|point| *point = into_frame(*point));
        Some(Cell::new(index, cage, Chart::IDENTITY))
    }

    fn is_flat(&self) -> bool {
        length(self.facet.margin) <= FLAT
    }

    fn children(&self, index: &PieceIndex) -> Option<impl Iterator<Item = Cell>> {
        let cages = index.facets.splitter.split(&index.topology, &self.cage)?.into_iter().enumerate();
        Some(cages.map(move |(child, cage)| Cell::new(index, cage, self.chart.then(&self.facet.domain.child(child)))))
    }
}

impl Search<'_> {
    /// Whether neither the axes nor the normal of any side parts the ray from a facet and its margin.
    fn may_meet(&self, facet: &Facet) -> bool {
        let [[low_x, low_y, near], [high_x, high_y, far]] = facet.bounds();
        let straddles = |[x, y, _]: [f64; 3]| {
            let ([low, high], slack) = (facet.span([-y, x, 0.0]), SLACK * (x.abs() + y.abs()));
            low <= slack && high >= -slack
        };
        let [along_s, along_t] = facet.edges;
        self.may_hit([[low_x, low_y, near, 0.0], [high_x, high_y, far, 0.0]], SLACK)
            && [along_s, along_t, sub(along_t, along_s)].into_iter().all(straddles)
    }

    /// Accepts the hit in a flat cell, if it has one. Returns whether the ray runs along it.
    fn meet(&mut self, piece: Piece, Cell { chart, facet, .. }: &Cell) -> bool {
        /// Nearer than this to a side, the neighbour may report the same hit.
        const CLEAR: f64 = 4.0 * FLAT;

        let seen = |[x, y, _]: [f64; 3]| [x, y, 0.0];
        let shadow = Facet { origin: seen(facet.origin), edges: facet.edges.map(seen), ..*facet };
        let Foot { at, distance: miss, clearance } = shadow.foot();
        if miss > length(seen(facet.margin)) + 2.0 * SLACK {
            return false;
        }
        let sign = if clearance > CLEAR { facet.normal()[2].signum() as i32 } else { 0 };
        self.accept(Found { distance: facet.at(at)[2], piece, at: chart.unapply(at), normal: None, sign });
        length(shadow.normal()) <= CLEAR * (length(facet.edges[0]) + length(facet.edges[1]))
    }

    /// Nearer cells first. It fails if there are too many.
    fn search_cells(&mut self, piece: Piece) -> Option<()> {
        let index = self.index;
        let mut waiting =
            vec![Cell::whole(index, piece, |point| self.frame.map(|row| dot(row, sub(point, self.origin))))?];
        let mut splits_left = MOST_SPLITS;
        while let Some(cell) = waiting.pop() {
            if !self.may_meet(&cell.facet) {
                continue;
            }
            if cell.is_flat() {
                // Where the ray runs within the surface there is no end to its hits, so one stands for this patch's.
                if self.meet(piece, &cell) && matches!(self.wanted, Wanted::All(_)) {
                    break;
                }
                continue;
            }
            splits_left = splits_left.checked_sub(1)?;
            let known = waiting.len();
            waiting.extend(cell.children(index)?.filter(|child| self.may_meet(&child.facet)));
            let depth = |cell: &Cell| cell.facet.at(cell.facet.domain.middle())[2];
            waiting[known..].sort_unstable_by(|a, b| depth(b).total_cmp(&depth(a)));
        }
        Some(())
    }

    #[inline(never)]
    pub(super) fn search_linked(&mut self, piece: Piece) {
        if self.search_cells(piece).is_none() {
            self.abandon(piece);
        }
    }
}

/// The least distance from zero that the surface of a facet may have.
fn least_distance(facet: &Facet) -> f64 {
    let Foot { at, distance, .. } = facet.foot();
    if distance > 0.0 {
        (facet.span(facet.at(at))[0] / distance).max(distance - length(facet.margin)).max(0.0)
    } else {
        0.0
    }
}

impl Nearest<'_> {
    /// Whichever cell may be nearest is split next, so the first flat one is as near as any. It fails if there are too many.
    fn search_cells(&mut self, piece: Piece) -> Option<()> {
        let index = self.index;
        let mut cells: Vec<Option<Cell>> = vec![Some(Cell::whole(index, piece, |point| sub(point, self.point))?)];
        // Numbers that are not negative are in the order of their bits.
        let mut waiting = BinaryHeap::from([(Reverse(0.0f64.to_bits()), 0)]);
        for _ in 0..MOST_SPLITS {
            let next = waiting.pop().filter(|&(Reverse(least), _)| f64::from_bits(least) <= self.to_beat());
            let Some((_, place)) = next else { return Some(()) };
            let cell = cells[place].take()?;
            if cell.is_flat() {
                let Foot { at, distance, .. } = cell.facet.foot();
                self.offer_point(distance, piece, cell.chart.unapply(at));
                return Some(());
            }
            for child in cell.children(index)? {
                let least = least_distance(&child.facet);
                if least <= self.to_beat() {
                    waiting.push((Reverse(least.abs().to_bits()), cells.len()));
                    cells.push(Some(child));
                }
            }
        }
        None
    }

    #[inline(never)]
    pub(super) fn search_linked(&mut self, piece: Piece) {
        if self.search_cells(piece).is_none() {
            self.abandoned = Some(piece);
        }
    }
}
