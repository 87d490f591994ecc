//! A run of tree nodes that one thread writes by itself, and that is then appended to the trees. The result is what
//! writing them in place would have given.

use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::refine::program::{Gatherer, Program};
use crate::scheme::base::rules::Rows;
use crate::scheme::base::walk::{Point, Slots};
use alloc::vec::Vec;
use core::ops::Range;

/// The points that a sketch makes are numbered from here until it is appended. A program within the limit on its bytes
/// has fewer, and no other word of a sketch is as large.
const FIRST_POINT: usize = 1 << 30;

pub struct Sketch<W> {
    pub nodes: Vec<u32>,
    pub program: Program<W>,
    /// Another sketch may have the same ones, so until it is appended each only has an empty row.
    phantoms: Vec<(Point, [Point; 3])>,
}

impl<W: Number> Slots for Sketch<W> {
    #[inline(always)]
    fn push(&mut self, point: Point) {
        self.nodes.push(point.raw());
    }

    #[inline(always)]
    fn push_all(&mut self, points: &[Point]) {
        self.nodes.extend(points.iter().map(|point| point.raw()));
    }

    fn phantom(&mut self, a: Point, b: Point, c: Point) -> Point {
        let point = self.program.finish();
        self.phantoms.push((point, [a, b, c]));
        point
    }
}

/// The real number of each point of a sketch that has been appended so far.
struct Renumbering(Vec<u32>);

impl Renumbering {
    #[inline]
    fn of(&self, word: u32) -> u32 {
        self.0.get((word as usize).wrapping_sub(FIRST_POINT)).copied().unwrap_or(word)
    }
}

impl<W: Number> Sketch<W> {
    pub fn with_capacity(words: usize) -> Self {
        Sketch { nodes: Vec::with_capacity(words), program: Program::new(FIRST_POINT), phantoms: Vec::new() }
    }

    pub fn append_to(&self, whole: &mut Gatherer<'_, W>) {
        let rows = self.program.ends.len();
        if rows == 0 {
            return whole.slots.extend_from_slice(&self.nodes);
        }

        let mut real = Renumbering(Vec::with_capacity(rows));
        for &(point, parts) in &self.phantoms {
            self.append_rows(real.0.len()..point.index() - FIRST_POINT, &mut real, whole.program);
            let [a, b, c] = parts.each(|part| Point::from_raw(real.of(part.raw())));
            real.0.push(whole.phantom(a, b, c).raw());
        }
        self.append_rows(real.0.len()..rows, &mut real, whole.program);
        whole.slots.extend(self.nodes.iter().map(|&word| real.of(word)));
    }

    #[inline]
    fn append_rows(&self, rows: Range<usize>, real: &mut Renumbering, whole: &mut Program<W>) {
        let Program { ends, points, weights, .. } = &self.program;
        let Some(&end) = ends[rows.clone()].last() else { return };
        let start = rows.start.checked_sub(1).map_or(0, |before| ends[before]);
        let terms = start as usize..end as usize;

        let first_point = whole.point_count() as u32;
        let first_term = whole.points.len() as u32;
        real.0.extend(first_point..first_point + rows.len() as u32);
        whole.ends.extend(ends[rows].iter().map(|end| first_term + (end - start)));
        whole.points.extend(points[terms.clone()].iter().map(|&point| real.of(point)));
        whole.weights.extend_from_slice(&weights[terms]);
    }
}
