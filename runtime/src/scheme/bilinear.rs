//! Bilinear subdivision: old vertices stay, and edges and faces get their midpoints. The limit of a quad is its own
//! bilinear patch.

use super::base::definition::{Definition, NeverIrregular, Regular, Traits};
use super::base::domain::Splitting;
use super::base::rules::{EdgeRing, PrimalRules, RuleUser, Terms, VertexRing};
use super::base::sector::Sector;
use super::base::spline::tensor_product;
use super::base::walk::{Point, Slots, Walk};
use crate::math::lanes::Lane;
use crate::math::number::Number;
use crate::math::real::Real;

pub struct Bilinear;

impl PrimalRules for Bilinear {
    fn smooth_edge<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl EdgeRing) {
        rows.mean(ring.ends(), share);
    }

    fn smooth_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl VertexRing) {
        rows.term(ring.vertex(), share);
    }

    fn crease_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, vertex: Point, _: [Point; 2]) {
        rows.term(vertex, share);
    }
}

impl Definition for Bilinear {
    const TRAITS: Traits = Traits {
        name: "bilinear",
        splitting: Splitting::Quads,
        is_dual: false,
        is_interpolating: false,
        has_graph: false,
        has_neighbourhood: false,
        overshoot: 1.0,
        has_rational_weights: true,
        patch_size: 4,
        degree: 1,
        is_cubic_b_spline: false,
        denominator: 1,
    };

    type Regular = Self;
    type Extraordinary = NeverIrregular;

    fn use_rules<U: RuleUser>(user: U) -> U::Output {
        user.primal::<Self>()
    }
}

impl Regular for Bilinear {
    fn is_regular(_: Sector) -> bool {
        true
    }

    /// The quad's own corners, row by row.
    fn regular_controls(corner: impl Walk, slots: &mut (impl Slots + ?Sized)) {
        for corner in [corner, corner.next(), corner.previous(), corner.next().next()] {
            slots.push(corner.point());
        }
    }

    #[inline(always)]
    fn whole_coefficients<T: Real, L: Lane<T>>(controls: [L; 16]) -> [L; 16] {
        tensor_product(
            controls,
            2,
            #[inline(always)]
            |[a, b, ..]| [a, b - a, a.splat(T::ZERO), a.splat(T::ZERO)],
        )
    }
}
