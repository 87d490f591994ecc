//! The modified Butterfly scheme (Zorin, Schröder and Sweldens, "Interpolating Subdivision for Meshes with Arbitrary
//! Topology"). Old vertices stay, and no patch is a polynomial.
//!
//! Each end `a` of an edge proposes the middle of a parabola to the other end `b`: `¾ a + ¼ b + ¼ d`, where `d` is a
//! tangent that its own ring gives. The edge takes the proposal of its one irregular end, or else the mean of both.

use super::base::definition::{Definition, NeverIrregular, NeverPolynomial, Traits};
use super::base::domain::{Domain, Splitting};
use super::base::rules::{Hub, InterpolatingRules, RuleUser, Terms};
use super::base::sector::Kind;
use super::base::walk::Walk;
use crate::math::number::{Number, sin_turn};

const REGULAR_VALENCE: usize = Domain::Triangle.regular_valence() as usize;
/// Past this valence a ring's harmonics are summed once for all its edges. That takes sines, which exact numbers lack.
const MOST_DIRECT_VALENCE: usize = 12;
/// The mean of a ring, and then the cosine and the sine part of each of two harmonics.
const HARMONIC_SUMS: usize = 5;

pub struct Butterfly;

/// The weight of a harmonic round a smooth vertex. These make the eigenvalues ¼ for the mean, ½ for the first harmonic
/// and ¼ for the second, where the ring is long enough to have them.
fn harmonic_weight<W: Number>(order: usize, valence: usize) -> W {
    let quarters = [1, 4, 2][order];
    match (2 * order).cmp(&valence) {
        core::cmp::Ordering::Less => W::ratio(quarters, 4),
        core::cmp::Ordering::Equal => W::ratio(quarters, 8),
        core::cmp::Ordering::Greater => W::ratio(0, 1),
    }
}

/// The order of one of the [`HARMONIC_SUMS`], and its wave at a spoke.
fn wave<W: Number>(sum: usize, spoke: usize, valence: usize) -> (usize, W) {
    let order = sum.div_ceil(2);
    (
        order,
        if sum > 0 && sum.is_multiple_of(2) {
            sin_turn(order * spoke, valence)
        } else {
            W::cos_turn(order * spoke, valence)
        },
    )
}

/// Half of the eight-point stencil.
fn propose_at_regular<W: Number>(rows: &mut impl Terms<W>, share: W, hub: &Hub<'_>, spoke: usize) {
    for (steps, eighths) in [(0, 2), (1, 1), (5, 1), (2, -1), (4, -1)] {
        rows.term(hub.ring[(spoke + steps) % REGULAR_VALENCE], share.clone() * W::ratio(eighths, 8));
    }
}

/// `(1/4 + cos(2πj/n) + cos(4πj/n)/2) / n` of each neighbour, counted from the edge.
fn propose_at_extraordinary<W: Number>(rows: &mut impl Terms<W>, share: W, hub: &Hub<'_>, spoke: usize) {
    let n = hub.ring.len();
    if n > MOST_DIRECT_VALENCE {
        for (number, &sum) in hub.sums.iter().enumerate() {
            let (order, wave) = wave::<W>(number, spoke, n);
            rows.term(sum, share.clone() * harmonic_weight(order, n) * wave);
        }
        return;
    }
    let share = share * W::ratio(1, n as i64);
    for j in 0..n {
        let harmonic = |order: usize| harmonic_weight::<W>(order, n) * W::cos_turn(order * j, n);
        rows.term(hub.ring[(spoke + j) % n], share.clone() * (harmonic_weight::<W>(0, n) + harmonic(1) + harmonic(2)));
    }
}

/// The tangent turns through half a circle, from the one along the boundary to its opposite. On the boundary itself the
/// mean of two such proposals is the four-point rule.
fn propose_at_boundary<W: Number>(rows: &mut impl Terms<W>, share: W, hub: &Hub<'_>, spoke: usize) {
    let faces = hub.ring.len() - 1;
    let along = share.clone() * W::cos_turn(spoke, 2 * faces) * W::ratio(1, 8);
    rows.term(hub.ring[spoke], share.clone() * W::ratio(1, 4));
    rows.term(hub.ring[0], along.clone());
    rows.term(hub.ring[faces], along * W::ratio(-1, 1));
    if 0 < spoke && spoke < faces {
        rows.term(hub.sums[0], share * sin_turn(spoke, 2 * faces) * W::ratio(1, 4));
    }
}

fn propose<W: Number>(rows: &mut impl Terms<W>, share: W, hub: &Hub<'_>, spoke: usize) {
    // At a corner the parabola is a straight line.
    if !matches!(hub.kind, Kind::Smooth | Kind::Crease) {
        return rows.mean([hub.centre, hub.ring[spoke]], share);
    }
    rows.term(hub.centre, share.clone() * W::ratio(3, 4));
    match (hub.kind, hub.ring.len()) {
        (Kind::Crease, _) => propose_at_boundary(rows, share, hub, spoke),
        (_, REGULAR_VALENCE) => propose_at_regular(rows, share, hub, spoke),
        _ => propose_at_extraordinary(rows, share, hub, spoke),
    }
}

fn is_regular(hub: &Hub<'_>) -> bool {
    match hub.kind {
        Kind::Smooth => hub.ring.len() == REGULAR_VALENCE,
        Kind::Crease => hub.ring.len() == REGULAR_VALENCE / 2 + 1,
        _ => false,
    }
}

impl InterpolatingRules for Butterfly {
    /// The eight-point stencil of Dyn, Levin and Gregory.
    #[inline]
    fn regular_edge<W: Number, S: Walk>(rows: &mut impl Terms<W>, sides: [S; 2]) {
        for side in sides {
            rows.term(side.point(), W::ratio(1, 2));
            rows.term(side.previous().point(), W::ratio(1, 8));
            for wing in [side.next(), side.previous()] {
                rows.term(wing.across().unwrap_or(wing).previous().point(), W::ratio(-1, 16));
            }
        }
    }

    fn sum_count(kind: Kind, neighbours: usize) -> usize {
        match kind {
            Kind::Smooth if neighbours > MOST_DIRECT_VALENCE => HARMONIC_SUMS,
            Kind::Crease if neighbours > 2 => 1,
            _ => 0,
        }
    }

    fn sum<W: Number>(rows: &mut impl Terms<W>, hub: &Hub<'_>, number: usize) {
        let n = hub.ring.len();
        if hub.kind == Kind::Smooth {
            for (spoke, &point) in hub.ring.iter().enumerate() {
                rows.term(point, wave::<W>(number, spoke, n).1 * W::ratio(1, n as i64));
            }
            return;
        }

        // The tangent across a boundary: half a sine wave, above the middle of the boundary's two neighbours.
        let faces = n - 1;
        let mut total = W::ratio(0, 1);
        for spoke in 1..faces {
            let weight = sin_turn::<W>(spoke, 2 * faces) * W::ratio(2, faces as i64);
            rows.term(hub.ring[spoke], weight.clone());
            total = total - weight;
        }
        rows.mean([hub.ring[0], hub.ring[faces]], total);
    }

    fn edge<W: Number>(rows: &mut impl Terms<W>, ends: [(Hub<'_>, usize); 2], is_boundary: bool) {
        // A boundary curve must not depend on the faces beside it.
        let yields = |own: &Hub<'_>, other: &Hub<'_>| !is_boundary && is_regular(own) && !is_regular(other);
        match &ends {
            [(a, _), (b, spoke)] | [(b, spoke), (a, _)] if yields(a, b) => propose(rows, W::ratio(1, 1), b, *spoke),
            _ => ends.iter().for_each(|(hub, spoke)| propose(rows, W::ratio(1, 2), hub, *spoke)),
        }
    }
}

impl Definition for Butterfly {
    const TRAITS: Traits = Traits {
        name: "butterfly",
        splitting: Splitting::Triangles,
        is_interpolating: true,
        // It bounds the sum of the basis functions' magnitudes.
        overshoot: 3.0,
        has_rational_weights: false,
        ..Traits::OF_GRAPH
    };

    type Regular = NeverPolynomial;
    type Extraordinary = NeverIrregular;

    fn use_rules<U: RuleUser>(user: U) -> U::Output {
        user.interpolating::<Self>()
    }
}
