//! The subdivision rules for surfaces, each written once for any number type.
//!
//! A rule adds `share` times its mask to the program's current row, so that fractional sharpness can blend two.
//! Sharp features follow OpenSubdiv's uniform method.

use crate::program::{Number, Program};
use alloc::vec::Vec;

/// A sharpness in units of 1e-14, so that decimal values decay exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sharpness(i64);

impl Sharpness {
    const UNIT: i64 = 100_000_000_000_000;
    pub const SMOOTH: Sharpness = Sharpness(0);
    pub const INFINITE: Sharpness = Sharpness(10 * Self::UNIT);

    pub fn new(value: f64) -> Option<Sharpness> {
        (value >= 0.0).then(|| Sharpness((value.min(10.0) * Self::UNIT as f64 + 0.5) as i64))
    }

    pub fn value(self) -> f64 {
        self.0 as f64 / Self::UNIT as f64
    }

    pub fn is_sharp(self) -> bool {
        self.0 > 0
    }

    pub fn is_semi_sharp(self) -> bool {
        self.is_sharp() && self < Self::INFINITE
    }

    /// The number of refinements until it is smooth, or 0 if it never changes.
    pub fn lifetime(self) -> u32 {
        if self.is_semi_sharp() { ((self.0 + Self::UNIT - 1) / Self::UNIT) as u32 } else { 0 }
    }

    /// The sharpness one level down.
    pub fn decayed(self) -> Sharpness {
        if self == Self::INFINITE { self } else { Sharpness((self.0 - Self::UNIT).max(0)) }
    }

    /// The share of the sharp rule at an edge, unless it is all or nothing.
    pub fn fraction<W: Number>(self) -> Option<W> {
        (0 < self.0 && self.0 < Self::UNIT).then(|| W::ratio(self.0, Self::UNIT))
    }

    /// The share of the parent's rule at a vertex: the mean of the features there that are about to turn smooth.
    pub fn transition<W: Number>(features: impl Iterator<Item = Sharpness>) -> W {
        let ending = features.filter(|s| s.is_sharp() && !s.decayed().is_sharp());
        let (sum, count) = ending.fold((0, 0), |(sum, count), s| (sum + s.0, count + 1));
        W::ratio(sum, count * Self::UNIT)
    }
}

/// Which rule moves a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexRule {
    /// Darts too.
    Smooth,
    /// With the far ends of the two sharp edges.
    Crease([u32; 2]),
    Corner,
}

impl VertexRule {
    pub fn new(pinned: bool, mut sharp_neighbours: impl Iterator<Item = u32>) -> VertexRule {
        match [sharp_neighbours.next(), sharp_neighbours.next(), sharp_neighbours.next()] {
            [_, None, _] if !pinned => VertexRule::Smooth,
            [Some(a), Some(b), None] if !pinned => VertexRule::Crease([a, b]),
            _ => VertexRule::Corner,
        }
    }
}

pub fn crease_edge<W: Number>(row: &mut Program<W>, share: W, ends: [u32; 2]) {
    row.mean(ends.into_iter(), share);
}

pub fn crease_vertex<W: Number>(row: &mut Program<W>, share: W, vertex: u32, neighbours: [u32; 2]) {
    row.term(vertex, share.clone() * W::ratio(3, 4));
    row.mean(neighbours.into_iter(), share * W::ratio(1, 4));
}

/// `faces` are the new face points.
pub fn catmull_clark_edge<W: Number>(row: &mut Program<W>, share: W, ends: [u32; 2], faces: [u32; 2]) {
    row.mean([ends[0], ends[1], faces[0], faces[1]].into_iter(), share);
}

/// `(Q + 2R + (n - 3) P) / n`, with the edge midpoints `R` written out in the old neighbours.
pub fn catmull_clark_vertex<W: Number>(
    row: &mut Program<W>,
    share: W,
    vertex: u32,
    neighbours: impl ExactSizeIterator<Item = u32>,
    faces: impl ExactSizeIterator<Item = u32>,
) {
    let n = neighbours.len() as i64;
    row.term(vertex, share.clone() * W::ratio(n - 2, n));
    row.mean(neighbours, share.clone() * W::ratio(1, n));
    row.mean(faces, share * W::ratio(1, n));
}

pub fn loop_edge<W: Number>(row: &mut Program<W>, share: W, ends: [u32; 2], opposite: [u32; 2]) {
    row.mean(ends.into_iter(), share.clone() * W::ratio(3, 4));
    row.mean(opposite.into_iter(), share * W::ratio(1, 4));
}

/// Loop's original weight, `5/8 - (3/8 + cos(2π/n)/4)²`, shared among the neighbours.
pub fn loop_vertex<W: Number>(
    row: &mut Program<W>,
    share: W,
    vertex: u32,
    neighbours: impl ExactSizeIterator<Item = u32>,
) {
    let cosine = if neighbours.len() == 6 { W::ratio(1, 2) } else { W::cos_turn(1, neighbours.len()) };
    let lambda = W::ratio(3, 8) + cosine * W::ratio(1, 4);
    let weight = W::ratio(5, 8) - lambda.clone() * lambda;
    row.term(vertex, share.clone() * (W::ratio(1, 1) - weight.clone()));
    row.mean(neighbours, share * weight);
}

/// Appends the new point at each corner of a face, and returns the first. The weight of the corner `k` steps away is
/// `(3 + 2 cos(2πk/n)) / 4n`, and the corner itself gets ¼ more.
pub fn doo_sabin_face<W: Number>(program: &mut Program<W>, corners: &[u32]) -> u32 {
    let n = corners.len();
    let half = W::ratio(1, 2 * n as i64);
    if n <= 16 {
        let mut mask: Vec<W> = (0..n).map(|k| (W::ratio(3, 2) + W::cos_turn(k, n)) * half.clone()).collect();
        mask[0] = mask[0].clone() + W::ratio(1, 4);
        for i in 0..n {
            (0..n).for_each(|k| program.term(corners[(i + k) % n], mask[k].clone()));
            program.finish();
        }
    } else {
        // The same weights through three Fourier sums, to keep the cost linear in n.
        let wave = |phase: usize, i: usize| W::cos_turn(4 * i + 3 * n * phase, 4 * n);
        program.mean(corners.iter().copied(), W::ratio(1, 1));
        let mean = program.finish();
        let sums = [0, 1].map(|phase| {
            (0..n).for_each(|i| program.term(corners[i], wave(phase, i) * half.clone()));
            program.finish()
        });
        for i in 0..n {
            program.term(corners[i], W::ratio(1, 4));
            program.term(mean, W::ratio(3, 4));
            (0..2).for_each(|phase| program.term(sums[phase], wave(phase, i)));
            program.finish();
        }
    }
    (program.point_count() - n) as u32
}

/// Appends the mirror image of `inner` in Chaikin's point `¾ near + ¼ far` on a boundary edge.
pub fn doo_sabin_ghost<W: Number>(program: &mut Program<W>, near: u32, far: u32, inner: u32) -> u32 {
    program.term(near, W::ratio(3, 2));
    program.term(far, W::ratio(1, 2));
    program.term(inner, W::ratio(-1, 1));
    program.finish()
}
