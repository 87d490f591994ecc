//! Loop's scheme, whose regular patch is a quartic box spline.

use super::base::definition::{Definition, Extraordinary, Regular, SparseMask, Traits, step_to};
use super::base::domain::{Domain, Splitting};
use super::base::rules::{EdgeRing, PrimalRules, RuleUser, Terms, VertexRing};
use super::base::sector::{Kind, Sector};
use super::base::spline::cubic_vertex_rule;
use super::base::walk::{Point, Slots, Walk};
use crate::math::array::Each;
use crate::math::lanes::{Lane, sixteen};
use crate::math::number::Number;
use crate::math::real::Real;

const PATCH_SIZE: usize = 12;
const DEGREE: usize = 4;

pub struct Loop;

impl PrimalRules for Loop {
    #[inline(always)]
    fn smooth_edge<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl EdgeRing) {
        rows.mean(ring.ends(), share.clone() * W::ratio(3, 4));
        rows.mean(ring.opposite(), share * W::ratio(1, 4));
    }

    /// Loop's original weight, `5/8 - (3/8 + cos(2π/n)/4)²`, shared among the neighbours.
    #[inline(always)]
    fn smooth_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl VertexRing) {
        let n = ring.neighbours().len();
        let cosine = if n == 6 { W::ratio(1, 2) } else { W::cos_turn(1, n) };
        let lambda = W::ratio(3, 8) + cosine * W::ratio(1, 4);
        let weight = W::ratio(5, 8) - lambda.clone() * lambda;
        rows.term(ring.vertex(), share.clone() * (W::ratio(1, 1) - weight.clone()));
        rows.mean(ring.neighbours(), share * weight);
    }

    fn crease_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, vertex: Point, neighbours: [Point; 2]) {
        cubic_vertex_rule(rows, share, vertex, neighbours);
    }
}

/// The six neighbours of a regular corner, counter-clockwise. Those beyond a crease are missing.
#[inline(always)]
fn hexagon(corner: impl Walk) -> [Option<Point>; 6] {
    let mut ring = [Some(corner.next().point()), Some(corner.previous().point()), None, None, None, None];
    if let Some(left) = corner.left() {
        ring[2] = Some(left.previous().point());
        if let Some(farther) = left.left() {
            ring[3] = Some(farther.previous().point());
        }
    }
    if let Some(right) = corner.right() {
        ring[5] = Some(right.next().point());
        if let Some(farther) = right.right() {
            ring[4] = Some(farther.next().point());
        }
    }
    ring
}

/// Twelve times the weight that the barycentric monomial `a^i b^j c^k` has in the basis function of a control point:
/// the corner at `a`, either ear beside it, or the point across its edge. The numbers are from Stam, "Evaluation of
/// Loop Subdivision Surfaces", and the generator's tests hold them to the rules.
const fn barycentric_weight(slot: usize, [i, j, k]: [usize; 3]) -> i32 {
    match (slot, i, if j > k { j } else { k }) {
        (0, 4, _) | (0, 0, 3) => 6,
        (0, 3, _) | (0, 2, 2) => 24,
        (0, 2, _) => 60,
        (0, 1, 3) => 8,
        (0, 1, _) => 36,
        (0, _, 2) => 12,
        (0, ..) | (1 | 2, 4, _) => 1,
        (1, 3, _) if k == 1 => 2,
        (2, 3, _) if j == 1 => 2,
        (3, ..) if k == 0 => [1, 6, 12][if i < j { i } else { j }],
        (3, ..) if k == 1 => [2, 6][if i < j { i } else { j }],
        _ => 0,
    }
}

/// Twelve times the weight of a control point in the coefficient of `s^m t^n`.
const fn power_weight(point: usize, m: usize, n: usize) -> i32 {
    const FACTORIAL: [i32; DEGREE + 1] = [1, 1, 2, 6, 24];
    let (corner, slot) = (point / 4, point % 4);
    let mut sum = 0;
    let mut case = 0;
    while case < (m + 1) * (n + 1) {
        // The monomial s^i t^j (1 - s - t)^rest, whose last factor has the term s^p t^q.
        let (i, j) = (case % (m + 1), case / (m + 1));
        let (p, q) = (m - i, n - j);
        let rest = DEGREE - i - j;
        let multinomial = FACTORIAL[rest] / (FACTORIAL[p] * FACTORIAL[q] * FACTORIAL[rest - p - q]);
        let sign = if (p + q) % 2 == 0 { 1 } else { -1 };

        let powers = [rest, i, j];
        let from_corner = [powers[corner], powers[(corner + 1) % 3], powers[(corner + 2) % 3]];
        sum += sign * multinomial * barycentric_weight(slot, from_corner);
        case += 1;
    }
    sum
}

/// [`power_weight`] for each coefficient and control point.
const BOX_SPLINE: [[i8; PATCH_SIZE]; 16] = {
    let mut matrix = [[0; PATCH_SIZE]; 16];
    let mut case = 0;
    while case < PATCH_SIZE * (DEGREE + 1) * (DEGREE + 1) {
        let point = case % PATCH_SIZE;
        let (m, n) = (case / PATCH_SIZE % (DEGREE + 1), case / PATCH_SIZE / (DEGREE + 1));
        if m + n <= DEGREE {
            matrix[Domain::Triangle.term(m, n)][point] = power_weight(point, m, n) as i8;
        }
        case += 1;
    }
    matrix
};

impl Definition for Loop {
    const TRAITS: Traits = Traits {
        name: "loop",
        splitting: Splitting::Triangles,
        is_dual: false,
        is_interpolating: false,
        has_graph: false,
        has_neighbourhood: true,
        overshoot: 1.0,
        has_rational_weights: false,
        patch_size: PATCH_SIZE,
        degree: DEGREE,
        is_cubic_b_spline: false,
        denominator: 12,
    };

    type Regular = Self;
    type Extraordinary = Self;

    fn use_rules<U: RuleUser>(user: U) -> U::Output {
        user.primal::<Self>()
    }
}

impl Regular for Loop {
    #[inline]
    fn is_regular(sector: Sector) -> bool {
        matches!((sector.kind, sector.faces), (Kind::Smooth, 6) | (Kind::Crease, 3))
    }

    /// Each corner, and then its three outer neighbours.
    #[inline]
    fn regular_controls(mut corner: impl Walk, slots: &mut (impl Slots + ?Sized)) {
        for _ in 0..3 {
            let centre = corner.point();
            let mut ring = hexagon(corner);
            // A crease hides two neighbours. Each completes a parallelogram with the two that are next to it.
            if let Some(gap) = (2..5).find(|&i| ring[i].is_none()) {
                for [missing, near, far] in [[gap, gap - 1, gap - 2], [gap + 1, (gap + 2) % 6, (gap + 3) % 6]] {
                    ring[missing] = ring[near].zip(ring[far]).map(|(near, far)| slots.phantom(centre, near, far));
                }
            }
            slots.push(centre);
            slots.push_present(&ring[3..]);
            corner = corner.next();
        }
    }

    #[inline(always)]
    fn whole_coefficients<T: Real, L: Lane<T>>(controls: [L; 16]) -> [L; 16] {
        sixteen(
            #[inline(always)]
            |term| {
                let mut sum = controls[0];
                for point in 1..PATCH_SIZE {
                    if BOX_SPLINE[term][point] != 0 {
                        sum = controls[point].fma(sum.splat(T::integer(BOX_SPLINE[term][point].into())), sum);
                    }
                }
                sum
            },
        )
    }
}

impl Extraordinary for Loop {
    fn controls(corner: impl Walk, sector: Sector, slots: &mut (impl Slots + ?Sized)) {
        slots.push(corner.point());
        let last = corner.for_each_in_fan(
            sector,
            #[inline(always)]
            |face| slots.push(face.next().point()),
        );
        if sector.is_open() {
            slots.push(last.previous().point());
        }
        slots.push_present(&hexagon(corner.next())[3..]);
        slots.push_present(&hexagon(corner.previous())[3..5]);
    }

    fn spoke(edge: usize) -> usize {
        1 + edge
    }

    fn set_fourier_weights(mask: &mut [f64], valence: usize, face: usize, [first, _]: [f64; 2]) {
        mask[Self::spoke(face)] = 2.0 * (first / valence as f64);
    }

    fn tangents_at_valence_two(position: usize) -> [SparseMask; 2] {
        [position, 1 - position].each(|edge| step_to(Self::spoke(edge)))
    }
}
