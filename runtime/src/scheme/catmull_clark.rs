//! Catmull and Clark's scheme, whose regular patch is a bicubic B-spline.

use super::base::definition::{Definition, Extraordinary, Regular, SparseMask, Traits};
use super::base::domain::Splitting;
use super::base::lattice::{Quadrant, extend_line, lattice};
use super::base::rules::{EdgeRing, PrimalRules, RuleUser, Terms, VertexRing};
use super::base::sector::{Kind, Sector};
use super::base::spline::{cubic_vertex_rule, tensor_product};
use super::base::walk::{Point, Slots, Walk};
use crate::math::array::Each;
use crate::math::lanes::Lane;
use crate::math::number::Number;
use crate::math::real::Real;

/// In hundredths: the weight of each face point in an edge point between two quads, and between two triangles under
/// OpenSubdiv's smooth triangle rule. Between one of each it is their mean.
const QUAD_WEIGHT: i64 = 25;
const TRIANGLE_WEIGHT: i64 = 47;

pub struct CatmullClark;

impl PrimalRules for CatmullClark {
    #[inline(always)]
    fn smooth_edge<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl EdgeRing) {
        match ring.smooth_triangles() as i64 {
            0 => Self::edge_between_quads(rows, share, ring.ends(), ring.face_points()),
            triangles => {
                let of_faces = triangles * TRIANGLE_WEIGHT + (2 - triangles) * QUAD_WEIGHT;
                rows.mean(ring.ends(), share.clone() * W::ratio(100 - of_faces, 100));
                rows.mean(ring.face_points(), share * W::ratio(of_faces, 100));
            }
        }
    }

    /// `(Q + 2R + (n - 3) P) / n`, with the edge midpoints `R` written out in the old neighbours.
    #[inline(always)]
    fn smooth_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl VertexRing) {
        let n = ring.neighbours().len() as i64;
        rows.term(ring.vertex(), share.clone() * W::ratio(n - 2, n));
        rows.mean(ring.neighbours(), share.clone() * W::ratio(1, n));
        rows.mean(ring.face_points(), share * W::ratio(1, n));
    }

    fn crease_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, vertex: Point, neighbours: [Point; 2]) {
        cubic_vertex_rule(rows, share, vertex, neighbours);
    }
}

#[inline(always)]
fn quadrant(corner: impl Walk) -> Quadrant {
    let mut points = [None; 3];
    if let Some(left) = corner.left() {
        points[0] = Some(left.previous().point());
        if let Some(opposite) = left.left() {
            points[1] = Some(opposite.next().next().point());
        }
    }
    if let Some(right) = corner.right() {
        points[2] = Some(right.next().point());
    }
    points
}

impl CatmullClark {
    /// The mean of an edge's ends and its two new face points.
    #[inline]
    pub fn edge_between_quads<W: Number>(rows: &mut impl Terms<W>, share: W, [a, b]: [Point; 2], [c, d]: [Point; 2]) {
        rows.mean([a, b, c, d], share);
    }

    /// Lists a vertex, then the neighbour and the far corner of each face of its sector.
    pub fn list_ring(corner: impl Walk, sector: Sector, slots: &mut (impl Slots + ?Sized)) {
        slots.push(corner.point());
        let last = corner.for_each_in_fan(
            sector,
            #[inline(always)]
            |face| {
                slots.push(face.next().point());
                slots.push(face.next().next().point());
            },
        );
        if sector.is_open() {
            slots.push(last.previous().point());
        }
    }
}

impl Definition for CatmullClark {
    const TRAITS: Traits = Traits {
        name: "catmull-clark",
        splitting: Splitting::Quads,
        is_dual: false,
        is_interpolating: false,
        has_graph: false,
        has_neighbourhood: true,
        overshoot: 1.0,
        has_rational_weights: true,
        patch_size: 16,
        degree: 3,
        is_cubic_b_spline: true,
        denominator: 36,
    };

    type Regular = Self;
    type Extraordinary = Self;

    fn use_rules<U: RuleUser>(user: U) -> U::Output {
        user.primal::<Self>()
    }
}

impl Regular for CatmullClark {
    #[inline]
    fn is_regular(sector: Sector) -> bool {
        matches!((sector.kind, sector.faces), (Kind::Smooth, 4) | (Kind::Crease, 2) | (Kind::Corner, 1))
    }

    #[inline]
    fn regular_controls(corner: impl Walk, slots: &mut (impl Slots + ?Sized)) {
        let mut points = lattice(
            corner,
            4,
            #[inline(always)]
            |corner| quadrant(corner),
        );
        if points.contains(&None) {
            // Terms that lie wholly beyond a crease are left to the columns.
            for row in 0..4 {
                extend_line(&mut points, 4 * row, 1, slots);
            }
            for column in 0..4 {
                extend_line(&mut points, column, 4, slots);
            }
        }
        slots.push_present(&points);
    }

    #[inline(always)]
    fn whole_coefficients<T: Real, L: Lane<T>>(controls: [L; 16]) -> [L; 16] {
        tensor_product(
            controls,
            4,
            #[inline(always)]
            |[a, b, c, d]| {
                let three = a.splat(T::of(3.0));
                let bend = (c - b) - (b - a);
                [b.fma(a.splat(T::of(6.0)), bend), (c - a) * three, bend * three, (b - c).fma(three, d - a)]
            },
        )
    }
}

impl Extraordinary for CatmullClark {
    fn controls(corner: impl Walk, sector: Sector, slots: &mut (impl Slots + ?Sized)) {
        Self::list_ring(corner, sector, slots);
        slots.push_present(&quadrant(corner.next())[1..]);
        slots.push_present(&quadrant(corner.next().next()));
        slots.push_present(&quadrant(corner.previous())[..2]);
    }

    fn spoke(edge: usize) -> usize {
        1 + 2 * edge
    }

    /// From Halstead, Kass and DeRose, "Efficient, Fair Interpolation using Catmull-Clark Surfaces".
    fn set_fourier_weights(mask: &mut [f64], valence: usize, face: usize, [first, second]: [f64; 2]) {
        let cosine = f64::cos_turn(1, valence);
        let edge_weight = 1.0 + cosine + f64::cos_turn(1, 2 * valence) * libm::sqrt(2.0 * (9.0 + cosine));
        mask[Self::spoke(face)] = edge_weight * (first / valence as f64) / 3.0;
        mask[Self::spoke(face) + 1] = (first + second) / valence as f64 / 3.0;
    }

    /// The two edges leave in opposite directions, so each leans into the patch, for them to span a plane.
    fn tangents_at_valence_two(position: usize) -> [SparseMask; 2] {
        let [own, other] = [position, 1 - position].each(Self::spoke);
        [0.5, -0.5].each(|along| [(own, along), (other, -along), (own + 1, 0.5), (other + 1, -0.5)])
    }
}
