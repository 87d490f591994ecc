//! Doo and Sabin's scheme, whose regular patch is a biquadratic B-spline.

use super::base::definition::{Definition, Extraordinary, Regular, SparseMask, Traits, step_to};
use super::base::domain::Splitting;
use super::base::lattice::{Quadrant, lattice};
use super::base::rules::{DualRules, Rows, RuleUser};
use super::base::sector::{Kind, Sector};
use super::base::spline::tensor_product;
use super::base::walk::{Point, Slots, Walk};
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::lanes::Lane;
use crate::math::number::{Number, sin_turn};
use crate::math::real::Real;

/// The most sides of a face whose weights are written out. Their number grows with the square.
const MOST_DIRECT_SIDES: usize = 16;

pub struct DooSabin;

/// Returns the last point.
fn face_directly<W: Number>(rows: &mut impl Rows<W>, corners: &[Point]) -> Option<Point> {
    let n = corners.len();
    let weight = |k: usize| (W::ratio(3, 2) + W::cos_turn(k, n)) * W::ratio(1, 2 * n as i64);
    let mut mask: [Option<W>; MOST_DIRECT_SIDES] = core::array::from_fn(|k| (k < n).then(|| weight(k)));
    mask[0] = mask[0].take().map(|own| own + W::ratio(1, 4));

    let mut last = None;
    for i in 0..n {
        for (k, weight) in mask.iter().flatten().enumerate() {
            rows.term(corners[(i + k) % n], weight.clone());
        }
        last = Some(rows.finish());
    }
    last
}

/// The same weights through three Fourier sums, which keeps the cost linear in the number of sides.
fn face_by_fourier_sums<W: Number>(rows: &mut impl Rows<W>, corners: &[Point]) -> Option<Point> {
    let n = corners.len();
    let waves: [fn(usize, usize) -> W; 2] = [|i, n| W::cos_turn(4 * i, 4 * n), sin_turn];
    rows.mean(corners.iter().copied(), W::ratio(1, 1));
    let mean = rows.finish();
    let sums = waves.each(|wave| {
        for (i, &corner) in corners.iter().enumerate() {
            rows.term(corner, wave(i, n) * W::ratio(1, 2 * n as i64));
        }
        rows.finish()
    });

    let mut last = None;
    for (i, &corner) in corners.iter().enumerate() {
        rows.term(corner, W::ratio(1, 4));
        rows.term(mean, W::ratio(3, 4));
        for (sum, wave) in sums.into_iter().zip(waves) {
            rows.term(sum, wave(i, n));
        }
        last = Some(rows.finish());
    }
    last
}

impl DualRules for DooSabin {
    /// The weight of the corner `k` steps away is `(3 + 2 cos(2πk/n)) / 4n`, and the corner itself gets ¼ more.
    fn face<W: Number>(rows: &mut impl Rows<W>, corners: &[Point]) -> Option<Point> {
        let last = match corners.len() {
            ..=MOST_DIRECT_SIDES => face_directly(rows, corners),
            _ => face_by_fourier_sums(rows, corners),
        };
        Some(Point::new(last?.index() + 1 - corners.len()))
    }

    /// The mirror image of `inner` in Chaikin's point `¾ near + ¼ far`.
    fn ghost<W: Number>(rows: &mut impl Rows<W>, near: Point, far: Point, inner: Point) -> Point {
        rows.term(near, W::ratio(3, 2));
        rows.term(far, W::ratio(1, 2));
        rows.term(inner, W::ratio(-1, 1));
        rows.finish()
    }
}

#[inline]
fn quadrant(corner: impl Walk) -> Quadrant {
    [corner.left(), corner.left().and_then(Walk::left), corner.right()].each(|face| face.map(Walk::point))
}

impl Definition for DooSabin {
    const TRAITS: Traits = Traits {
        name: "doo-sabin",
        splitting: Splitting::Quads,
        is_dual: true,
        is_interpolating: false,
        has_graph: false,
        has_neighbourhood: true,
        overshoot: 1.0,
        has_rational_weights: false,
        patch_size: 9,
        degree: 2,
        is_cubic_b_spline: false,
        denominator: 4,
    };

    type Regular = Self;
    type Extraordinary = Self;

    fn use_rules<U: RuleUser>(user: U) -> U::Output {
        user.dual::<Self>()
    }
}

impl Regular for DooSabin {
    #[inline]
    fn is_regular(sector: Sector) -> bool {
        (sector.kind, sector.faces) == (Kind::Smooth, 4)
    }

    #[inline]
    fn regular_controls(corner: impl Walk, slots: &mut (impl Slots + ?Sized)) {
        slots.push_present(&lattice(corner, 3, quadrant));
    }

    #[inline(always)]
    fn whole_coefficients<T: Real, L: Lane<T>>(controls: [L; 16]) -> [L; 16] {
        tensor_product(
            controls,
            3,
            #[inline(always)]
            |[a, b, c, _]| [a + b, (b - a) + (b - a), (c - b) - (b - a), a.splat(T::ZERO)],
        )
    }
}

impl Extraordinary for DooSabin {
    fn controls(corner: impl Walk, sector: Sector, slots: &mut (impl Slots + ?Sized)) {
        corner.for_each_in_fan(sector, |face| slots.push(face.point()));
        // Neighbouring quadrants share a face.
        slots.push_present(&quadrant(corner.next())[1..]);
        slots.push_present(&quadrant(corner.next().next())[1..]);
        slots.push_present(&quadrant(corner.previous())[1..2]);
    }

    /// The points lie on the faces, so it is the one after the edge.
    fn spoke(edge: usize) -> usize {
        edge
    }

    fn set_fourier_weights(mask: &mut [f64], valence: usize, face: usize, [first, second]: [f64; 2]) {
        mask[face] = core::f64::consts::SQRT_2 * ((first + second) / valence as f64) / f64::cos_turn(1, 2 * valence);
    }

    /// Towards the faces beyond the patch's two far edges.
    fn tangents_at_valence_two(_: usize) -> [SparseMask; 2] {
        [step_to(3), step_to(5)]
    }
}
