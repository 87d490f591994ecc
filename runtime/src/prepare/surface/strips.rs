//! A regular quad between straight semi-sharp creases, as a few bicubic strips (Nießner, Loop and Greiner, "Efficient
//! Evaluation of Semi-Smooth Creases in Catmull-Clark Subdivision Surfaces").
//!
//! Refinement there is a curve rule along each parameter. Between control points `p₁` and `p₂` of sharpness `a` and `b`
//! the curve is
//!
//! `(1 - t) p₁ + t p₂ + g_a(t) (p₀ - 2p₁ + p₂) + g_b(1 - t) (p₁ - 2p₂ + p₃)`,
//!
//! where `g_s(t)` is `h (1 - t/h)³ / 6` up to `h = 2^-s`, and 0 beyond. A fractional sharpness blends the two whole
//! ones beside it.

use super::class::Class;
use crate::eval::strips::{Cuts, Strips};
use crate::eval::tree::{ClassId, Node, Quadtree};
use crate::math::array::{Each, from_fn};
use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::sharpness::Sharpness;
use crate::prepare::sketch::Sketch;
use crate::refine::level::{Level, Vertex};
use crate::refine::program::Program;
use crate::refine::sides::{Face, HalfEdge};
use crate::scheme::Scheme;
use crate::scheme::base::rules::{Rows, Terms};
use crate::scheme::base::walk::{Point, Walk};
use arrayvec::ArrayVec;

const PARTS: i64 = Cuts::PARTS as i64;
/// Along one parameter: each end makes up to two cuts.
const MOST_STRIPS: usize = 5;

/// The control points of a bicubic patch, row by row.
type Lattice = [[Point; 4]; 4];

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
struct OverCreases<'a> {
    level: &'a Level,
    h: HalfEdge,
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
struct Curve([Sharpness; 2]);

/// The weights of `p₀` to `p₃` in one control point. Those that are certainly zero are left out.
type Mask<W> = [Option<W>; 4];

impl Curve {
    /// Along the first and the second parameter of a quad.
    fn of(level: &Level, face: Face) -> [Curve; 2] {
        let side = |side: usize| {
            let sharpness = level.sharpness(level.first_side(face).plus(side));
            if sharpness.is_semi_sharp() { sharpness } else { Sharpness::SMOOTH }
        };
        [Curve([side(3), side(1)]), Curve([side(0), side(2)])]
    }

    fn cuts(self) -> Cuts {
        Cuts::new(self.0.each(|end| [end.lifetime() - u32::from(end.is_fractional()), end.lifetime()]))
    }

    /// The B-spline control points of one strip. Each is a blossom at three knots.
    fn masks<W: Number>(self, [low, high]: [i64; 2]) -> [Mask<W>; 4] {
        let step = high - low;
        [low - step, low, high, high + step].map(|middle| {
            let a = bend::<W>(self.0[0], high, middle, step);
            let b = bend::<W>(self.0[1], PARTS - low, PARTS - middle, step);
            let inner = |share: i64, own: &Option<W>, other: &Option<W>| {
                let own = own.clone().map(|own| own * W::ratio(-2, 1));
                own.into_iter().chain(other.clone()).fold(W::ratio(share, PARTS), |sum, term| sum + term)
            };
            let [first, second] = [inner(PARTS - middle, &a, &b), inner(middle, &b, &a)];
            [a, Some(first), Some(second), b]
        })
    }

    /// Cuts the rows of some patches, and calls `take` with the parts of all of them in each strip in turn.
    fn split<W: Number>(self, patches: &[Lattice], program: &mut Program<W>, mut take: impl FnMut(Lattice)) {
        if self.0 == [Sharpness::SMOOTH; 2] {
            return patches.iter().copied().for_each(take);
        }
        for span in self.cuts().spans() {
            let masks = self.masks::<W>(span.each(i64::from));
            for mut patch in patches.iter().copied() {
                for row in &mut patch {
                    let old = *row;
                    for (point, mask) in row.iter_mut().zip(&masks) {
                        *point = apply(mask, old, program);
                    }
                }
                take(patch);
            }
        }
    }
}

#[inline]
fn apply<W: Number>(mask: &Mask<W>, row: [Point; 4], program: &mut Program<W>) -> Point {
    for (point, weight) in row.into_iter().zip(mask) {
        if let Some(weight) = weight {
            program.term(point, weight.clone());
        }
    }
    program.finish()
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

fn transposed(patch: Lattice) -> Lattice {
    from_fn(|i| from_fn(|j| patch[j][i]))
}

/// Writes a face's node of strips with their patches straight after it, and returns the number of those.
pub fn add_strips<W: Number>(level: &Level, face: Face, sketch: &mut Sketch<W>) -> u32 {
    let start = sketch.nodes.len();
    Class::regular(Scheme::CatmullClark).gather(OverCreases { level, h: level.first_side(face) }, sketch);
    let Sketch { nodes, program, .. } = sketch;
    let whole = from_fn(|j| from_fn(|i| Point::from_raw(nodes[start + 4 * j + i])));
    nodes.truncate(start);

    let curves @ [along_s, along_t] = Curve::of(level, face);
    Node::Strips(Strips(curves.each(Curve::cuts))).write::<Quadtree>(nodes);
    let mut by_columns: ArrayVec<Lattice, MOST_STRIPS> = ArrayVec::new();
    along_s.split(&[whole], program, |strip| by_columns.push(transposed(strip)));

    let mut count = 0;
    along_t.split(&by_columns, program, |strip| {
        Node::Patch { class: ClassId::REGULAR, turn: 0 }.write::<Quadtree>(nodes);
        nodes.extend(transposed(strip).as_flattened().iter().map(|point| point.raw()));
        count += 1;
    });
    count
}
