//! A regular quad between straight semi-sharp creases, as a few bicubic strips (Nießner, Loop and Greiner, "Efficient
//! Evaluation of Semi-Smooth Creases in Catmull-Clark Subdivision Surfaces").
//!
//! Refinement there is a curve rule along each parameter. Between control points `p₁` and `p₂` of sharpness `a` and `b`
//! the curve is
//!
//! `(1 - t) p₁ + t p₂ + g_a(t) (p₀ - 2p₁ + p₂) + g_b(1 - t) (p₁ - 2p₂ + p₃)`,
//!
//! where `g_s(t)` is `h (1 - t/h)³ / 6` up to `h = 2^-s`, and 0 beyond. A fractional sharpness blends the two whole ones
//! beside it.

use crate::eval::strips::{Cuts, Strips};
use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::level::{Level, Vertex};
use crate::mesh::program::Program;
use crate::mesh::sharpness::Sharpness;
use crate::mesh::sides::{Face, HalfEdge};
use crate::scheme::base::rules::{Rows, Terms};
use crate::scheme::base::walk::{Point, Walk};
use alloc::vec::Vec;
use core::array::from_fn;

const PARTS: i64 = Cuts::PARTS as i64;

/// Whether the rules at a vertex with only quads round it are products of curve rules at every level.
pub fn is_straight_crossing(level: &Level, vertex: Vertex) -> bool {
    let around = level.around(vertex);
    let is_inner = around.len() == 4 && around.iter().all(|&h| level.twin(h).is_some());
    if !is_inner || level.tallies.is_some() || level.vertex_sharpness[vertex].is_sharp() {
        return false;
    }
    let mut edges = level.fan(around[0]).map(|h| level.sharpness(h));
    let [Some(a), Some(b), Some(c), Some(d)] = from_fn(|_| edges.next()) else { return false };

    // Two creases that fade in one step blend a corner with a smooth vertex, which is no product.
    let fade_together = a.lifetime() == b.lifetime() && (a.is_fractional() || b.is_fractional());
    a == c && b == d && !fade_together
}

/// A walk that only infinitely sharp edges stop.
#[derive(Clone, Copy)]
pub struct OverCreases<'a> {
    pub level: &'a Level,
    pub h: HalfEdge,
}

impl Walk for OverCreases<'_> {
    fn next(self) -> Self {
        OverCreases { h: self.level.next(self.h), ..self }
    }
    fn previous(self) -> Self {
        OverCreases { h: self.level.previous(self.h), ..self }
    }
    fn across(self) -> Option<Self> {
        let twin = self.level.twin(self.h).filter(|_| self.level.sharpness(self.h) != Sharpness::INFINITE);
        twin.map(|h| OverCreases { h, ..self })
    }
    fn point(self) -> Point {
        self.level.walk(self.h).point()
    }
}

/// The curve rule along one parameter, with the sharpness at each end. An infinite one has its phantom point instead.
#[derive(Clone, Copy)]
pub struct Curve([Sharpness; 2]);

/// The weights of `p₀` to `p₃` in one control point. Those that are certainly zero are left out.
type Mask<W> = [Option<W>; 4];

impl Curve {
    /// Along the first and the second parameter of a quad.
    pub fn of(level: &Level, face: Face) -> [Curve; 2] {
        let side = |side: usize| {
            let sharpness = level.sharpness(level.first_side(face).plus(side));
            if sharpness.is_semi_sharp() { sharpness } else { Sharpness::SMOOTH }
        };
        [Curve([side(3), side(1)]), Curve([side(0), side(2)])]
    }

    fn cuts(self) -> Cuts {
        Cuts::new(self.0.map(|end| [end.lifetime() - u32::from(end.is_fractional()), end.lifetime()]))
    }

    /// The B-spline control points of each strip in turn, four to a strip. Each is a blossom at three knots.
    fn masks<W: Number>(self) -> Vec<Mask<W>> {
        let mut masks = Vec::new();
        for [low, high] in self.cuts().spans().map(|span| span.map(i64::from)) {
            for middle in (-1..3).map(|place| low + place * (high - low)) {
                let [a, b] = [
                    bend::<W>(self.0[0], high, middle, high - low),
                    bend::<W>(self.0[1], PARTS - low, PARTS - middle, high - low),
                ];
                let inner = |share: i64, own: &Option<W>, other: &Option<W>| {
                    let own = own.clone().map(|own| own * W::ratio(-2, 1));
                    own.into_iter().chain(other.clone()).fold(W::ratio(share, PARTS), |sum, term| sum + term)
                };
                let [first, second] = [inner(PARTS - middle, &a, &b), inner(middle, &b, &a)];
                masks.push([a, Some(first), Some(second), b]);
            }
        }
        masks
    }

    /// Replaces some lines of four control points by those of each strip in turn.
    fn split<W: Number>(self, lines: &[[Point; 4]], program: &mut Program<W>) -> Vec<[Point; 4]> {
        if self.0 == [Sharpness::SMOOTH; 2] {
            return lines.to_vec();
        }
        let mut row = |mask: &Mask<W>, line: &[Point; 4]| {
            for (&point, weight) in line.iter().zip(mask).filter_map(|(point, weight)| Some((point, weight.clone()?))) {
                program.term(point, weight);
            }
            program.finish()
        };
        let masks = self.masks::<W>();
        let pairs = masks.as_chunks::<4>().0.iter().flat_map(|strip| lines.iter().map(move |line| (strip, line)));
        pairs.map(|(strip, line)| from_fn(|i| row(&strip[i], line))).collect()
    }
}

/// The blossom of `g_s` at three knots `step` apart, on a strip that ends at `reach`, unless it is zero there.
fn bend<W: Number>(sharpness: Sharpness, reach: i64, middle: i64, step: i64) -> Option<W> {
    let of_whole = |levels: u32| {
        let h = PARTS >> levels;
        (reach <= h).then(|| W::ratio((-1..=1).map(|k| h - middle - k * step).product(), 6 * h * h * PARTS))
    };
    let levels = sharpness.lifetime();
    if !sharpness.is_fractional() {
        return of_whole(levels);
    }
    let share = sharpness.number::<W>() - W::ratio(i64::from(levels) - 1, 1);
    let blunter = of_whole(levels - 1)? * (W::ratio(1, 1) - share.clone());
    Some(of_whole(levels).map_or(blunter.clone(), |sharper| blunter + sharper * share))
}

pub fn strips_of(curves: [Curve; 2]) -> Strips {
    Strips(curves.map(Curve::cuts))
}

/// The control points of each strip in turn, from the quad's own.
pub fn strip_controls<W: Number>(
    [along_s, along_t]: [Curve; 2],
    lattice: [[Point; 4]; 4],
    program: &mut Program<W>,
) -> Vec<[Point; 4]> {
    let transposed = |lines: Vec<[Point; 4]>| -> Vec<[Point; 4]> {
        lines.as_chunks::<4>().0.iter().flat_map(|patch| from_fn::<_, 4, _>(|i| patch.map(|line| line[i]))).collect()
    };
    transposed(along_t.split(&transposed(along_s.split(&lattice, program)), program))
}
