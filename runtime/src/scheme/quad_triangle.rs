//! Stam and Loop, "Quad/Triangle Subdivision", without their correction at mixed vertices.
//!
//! A step splits each face linearly, and then averages each point with its `n` edge neighbours `E` and the far corners `F`
//! of its `q` quads. The rules here have both stages in one. Where only quads or only triangles meet they are
//! Catmull and Clark's or Loop's, and so are the patches.

use super::base::definition::{Definition, NeverIrregular, NeverPolynomial, Traits};
use super::base::domain::Splitting;
use super::base::rules::{EdgeRing, Flank, PrimalRules, RuleUser, Terms, VertexRing};
use super::base::spline::cubic_vertex_rule;
use super::base::walk::Point;
use super::catmull_clark::CatmullClark;
use super::loop_scheme::Loop;
use crate::math::number::Number;

pub struct QuadTriangle;

impl PrimalRules for QuadTriangle {
    /// Whichever two faces it has, the average at an edge's midpoint `P` is `P/4 + ΣE/8 + ΣF/16`.
    fn smooth_edge<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl EdgeRing) {
        let mut sixteenths_of_ends = 8;
        for flank in ring.flanks() {
            match flank {
                Flank::Triangle { apex } => {
                    rows.term(apex, share.clone() * W::ratio(1, 8));
                    sixteenths_of_ends += 2;
                }
                Flank::Polygon { centre, beside } => {
                    rows.term(centre, share.clone() * W::ratio(1, 8));
                    rows.mean(beside, share.clone() * W::ratio(1, 16));
                    sixteenths_of_ends += 1;
                }
            }
        }
        rows.mean(ring.ends(), share * W::ratio(sixteenths_of_ends, 16));
    }

    /// `(P + ΣE/2 + ΣF/4) / (1 + n/2 + q/4)` at a mixed vertex, with the midpoints `E` written out in the old neighbours.
    fn smooth_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl VertexRing) {
        let n = ring.neighbours().len() as i64;
        match ring.polygon_points().count() as i64 {
            0 => Loop::smooth_vertex(rows, share, ring),
            q if q == n => CatmullClark::smooth_vertex(rows, share, ring),
            q => {
                let each = share * W::ratio(1, 4 + 2 * n + q);
                rows.term(ring.vertex(), each.clone() * W::ratio(4 + n, 1));
                for point in ring.neighbours().chain(ring.polygon_points()) {
                    rows.term(point, each.clone());
                }
            }
        }
    }

    fn crease_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, vertex: Point, neighbours: [Point; 2]) {
        cubic_vertex_rule(rows, share, vertex, neighbours);
    }
}

impl Definition for QuadTriangle {
    const TRAITS: Traits = Traits { name: "quad-triangle", splitting: Splitting::ByFace, ..Traits::OF_GRAPH };

    type Regular = NeverPolynomial;
    type Extraordinary = NeverIrregular;

    fn use_rules<U: RuleUser>(user: U) -> U::Output {
        user.primal::<Self>()
    }
}
