//! The closest point of a surface, by branch and bound.
//!
//! Each leaf's distance is bounded by the heights of its hull along the direction to its middle, and so is each
//! net's. Whichever may be nearest is searched next. In a net the squared distance is nearly always convex, at least
//! after a few halvings, and then Newton's method settles it.
//!
//! Otherwise, as near a centre of curvature, Newton's method only finds some local minimum of each net. The net is
//! dropped when its hull lies beyond the plane through the best point so far, normal to that direction, or else halved.

use super::queue::{Queue, Ticket};
use crate::eval::surface::bezier::{Bezier, Embedding, PlainBezier};
use crate::eval::surface::convex;
use crate::eval::surface::convex::{Convexity, Minimum, Outcome};
use crate::eval::surface::frame::Projection;
use crate::math::array::Each;
use crate::math::lanes::{Elementary, Kernel, Lanes, Plain};
use crate::math::vector::{cross, dot, length, scale, sub, unit, xyz};
use crate::query::bvh::bounds::Bounds;
use crate::query::bvh::node::Leaf;
use crate::query::index::class_nets::heights;
use crate::query::index::hierarchy::{PieceId, PieceIndex, Query, Reached};
use crate::query::index::places::LeafPlace;
use crate::query::index::tolerances::{ACCURACY, BUDGET, RELATIVE_GAIN, TINY};
use crate::scheme::base::domain::with_order;
use crate::support::sort;
use alloc::vec;
use alloc::vec::Vec;

/// A net that is not convex after this many halvings leaves its piece to the careful search.
const CONVEX_DEPTH: i32 = 10;
const NEWTON_STEPS: usize = 10;
/// Newton's method has converged when it moves less than this.
const CONVERGED: f64 = 1e-14;
/// Keeps Gauss and Newton's Hessian from being singular where the tangents are parallel.
const DAMPING: f64 = 0.999;
/// The rounding error of a distance of about 1.
const ROUNDING: f64 = 4e-16;
/// After this many nets of one piece, distances must be tying along a whole curve, and the promised accuracy will do.
const PATIENCE: usize = BUDGET / 100;

/// A point of the surface.
#[derive(Clone, Copy)]
pub struct Best {
    pub distance: f64,
    pub piece: PieceId,
    pub at: [f64; 2],
}

pub struct Nearest<'a> {
    pub(crate) index: &'a PieceIndex,
    pub(crate) point: [f64; 3],
    best: Option<Best>,
    /// That of the best point, or before there is one the radius.
    distance: f64,
    /// The gain in distance that is too small to look for, beside a distance of 0.
    slack: f64,
    /// A piece that the budget did not suffice for.
    pub(crate) abandoned: Option<PieceId>,
}

/// The entries of the Hessian of half the squared distance, or where that is not convex one that still leads downhill.
fn hessian([p, s, t, ss, st, tt]: [[f64; 3]; 6]) -> [f64; 3] {
    let exact @ [a, b, c] = [dot(s, s) + dot(p, ss), dot(s, t) + dot(p, st), dot(t, t) + dot(p, tt)];
    if a > 0.0 && a * c > b * b {
        return exact;
    }
    [dot(s, s) + dot(p, ss).max(0.0), dot(s, t) * DAMPING, dot(t, t) + dot(p, tt).max(0.0)]
}

fn minimise<const D: usize>(net: &PlainBezier<D>) -> Minimum {
    let mut at = [0.5; 2];
    let mut steps = 0;
    loop {
        let jet @ [offset, s, t, ..] = net.jet(at).each(xyz);
        let gradient = [dot(offset, s), dot(offset, t)];
        let [a, b, c] = hessian(jet);

        // A parameter that would leave the net stays, and the other moves alone.
        let blocked = [0, 1].each(|i| at[i] == 0.0 && gradient[i] > 0.0 || at[i] == 1.0 && gradient[i] < 0.0);
        let step = match blocked {
            [false, false] => {
                [c * gradient[0] - b * gradient[1], a * gradient[1] - b * gradient[0]].each(|x| x / (a * c - b * b))
            }
            _ => [0, 1].each(|i| if blocked[i] { 0.0 } else { gradient[i] / [a, c][i] }),
        };
        let next = [0, 1].each(|i| if step[i].is_finite() { (at[i] - step[i]).clamp(0.0, 1.0) } else { at[i] });

        let has_converged = (next[0] - at[0]).abs() * length(s) + (next[1] - at[1]).abs() * length(t) < CONVERGED;
        if has_converged || steps == NEWTON_STEPS {
            return Minimum { at, offset, is_stationary: has_converged && blocked == [false; 2] };
        }
        at = next;
        steps += 1;
    }
}

impl Kernel<f64> for Nearest<'_> {
    /// The error is a piece that could not be searched to the end.
    type Output = Result<Option<Best>, PieceId>;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(mut self, x4: X4, x8: X8) -> Self::Output {
        let index = self.index;
        let mut candidates = self.candidates(x4.singles([0.0; 8]), x8);
        if index.topology.plan.scheme.has_graph() {
            self.search_non_polynomial(&mut candidates);
        }
        // Only nets of one kind can wait for each other.
        for alike in candidates.chunk_by(|a, b| index.domain_of(a.1) == index.domain_of(b.1)) {
            let domain = index.domain_of(alike[0].1).unwrap_or_default();
            with_order!(domain, ORDER => self.search_leaves::<X4, X8, ORDER>((x4, x8), alike));
        }
        self.abandoned.map_or(Ok(self.best), Err)
    }
}

/// Turns a net into a frame that follows its own tangents and normal, where boxes round its differences are tight.
#[inline(always)]
fn align<L: Lanes<f64, 4>, const D: usize>(net: &mut Bezier<L, D>) {
    let q = &net.points;
    let [along_s, along_t] = [xyz((q[1][D - 1] - q[1][0]).store()), xyz((q[D - 1][1] - q[0][1]).store())];
    let normal = cross(along_s, along_t);
    let [first, normal] = [scale(along_s, 1.0 / length(along_s)), scale(normal, 1.0 / length(normal))];
    // Tangents that are nearly parallel give no frame that keeps lengths.
    if dot(first, normal).abs() < 2.0 * f64::EPSILON && dot(normal, normal) > 0.5 && dot(first, first) > 0.5 {
        let projection = Projection::new(q[0][0], [0.0; 3], [first, cross(normal, first), normal]);
        for point in net.points.as_flattened_mut() {
            *point = projection.apply(xyz(point.store()));
        }
    }
}

impl<'a> Nearest<'a> {
    /// A search within a radius of a point, both at unit size.
    pub fn new(index: &'a PieceIndex, point: [f64; 3], radius: f64) -> Self {
        Nearest {
            index,
            point,
            best: None,
            distance: radius + 2.0 * TINY + RELATIVE_GAIN * radius,
            slack: TINY,
            abandoned: None,
        }
    }

    #[inline(always)]
    fn search_leaves<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>, const D: usize>(
        &mut self,
        (x4, x8): (X4, X8),
        candidates: &[(f64, Leaf)],
    ) {
        let offsets = Projection::offsets_from(x4, self.point);
        let mut candidates = candidates.iter().copied().peekable();
        let mut waiting: Queue<X4, D> = Queue::new();
        while self.abandoned.is_none() && !(self.best.is_some() && self.distance <= TINY) {
            let is_crowded = waiting.is_crowded();
            let next = waiting.next();
            let to_come_first = next.map_or(self.to_beat(), |(_, least)| least.min(self.to_beat()));
            if let Some((_, leaf)) = candidates.next_if(|candidate| !is_crowded && candidate.0 <= to_come_first) {
                self.index.for_each_net(
                    x8,
                    leaf,
                    self,
                    &offsets,
                    #[inline(always)]
                    |nearest, piece, net| {
                        align(net);
                        nearest.queue(piece, net, &mut waiting);
                    },
                );
                continue;
            }

            let Some((place, _)) = next.filter(|&(_, least)| is_crowded || least <= self.to_beat()) else { return };
            let ticket = waiting.take(place);
            if ticket.least <= self.to_beat() {
                self.settle(ticket, &mut waiting);
            }
        }
    }

    /// The leaves that may hold the closest point, in the order of the least distance that each may have.
    #[inline(always)]
    fn candidates<L: Lanes<f32, 8>, X8: Lanes<f64, 8>>(&self, zero: L, x8: X8) -> Vec<(f64, Leaf)> {
        const USUALLY_ENOUGH: usize = 64;
        let mut candidates = Vec::with_capacity(USUALLY_ENOUGH);
        let mut ceiling = self.distance;
        self.index.bvh.nearest(
            zero,
            self.point,
            ceiling,
            |note| self.index.prefetch_indices(note),
            #[inline(always)]
            |leaf, bounds| {
                for part in self.index.parts(leaf) {
                    let [least, most] = self.distance_range(x8, part, bounds);
                    ceiling = ceiling.min(most + TINY + RELATIVE_GAIN * most);
                    if least <= ceiling {
                        candidates.push((least, part));
                    }
                }
                ceiling
            },
        );
        candidates.retain(|candidate| candidate.0 <= ceiling);
        sort::by(&mut candidates, |a, b| a.0.total_cmp(&b.0));
        candidates
    }

    /// What a point's distance must be below, to be worth looking for.
    #[inline]
    pub(crate) fn to_beat(&self) -> f64 {
        self.distance - (self.slack + RELATIVE_GAIN * self.distance.min(f64::MAX))
    }

    /// Bounds on the distance to a leaf that lies in a box.
    #[inline(always)]
    fn distance_range<L: Lanes<f64, 8>>(&self, zero: L, leaf: Leaf, bounds: Bounds) -> [f64; 2] {
        let (middle, radius) = bounds.ball();
        let to_middle = length(sub(middle, self.point));
        let Some(Reached { controls, nets: Some((nets, place)), .. }) =
            self.index.reach(leaf).filter(|_| to_middle > TINY)
        else {
            return [to_middle - radius, to_middle + radius];
        };

        let control = |i: usize| self.index.values.point(controls[i]);
        // Heights are scaled at the end, so that they need not wait for the root.
        let direction = sub(middle, self.point);
        let (mut least, mut on_surface) = (f64::MAX, None);
        for hull in nets.hulls(place) {
            let [own, first] = heights(zero, hull, control, direction);
            least = least.min(own);
            on_surface.get_or_insert(first);
        }
        let base = dot(direction, sub(control(0), self.point));
        let [least, on_surface] = scale([base + least, base + on_surface.unwrap_or(f64::MAX)], 1.0 / to_middle);
        // A core's hull has no point of the surface.
        [least, if place == LeafPlace::CORE { to_middle + radius } else { length([on_surface, radius, 0.0]) }]
    }

    /// Distances tie to rounding error over a whole neighbourhood of the minimum, so a stationary point wins.
    #[inline]
    fn offer(&mut self, piece: PieceId, at: [f64; 2], minimum: &Minimum) {
        let distance = length(minimum.offset);
        if distance + if minimum.is_stationary { -ROUNDING } else { ROUNDING } * (1.0 + distance) < self.distance {
            self.distance = distance;
            self.best = Some(Best { distance, piece, at });
        }
    }

    pub(crate) fn offer_point(&mut self, distance: f64, piece: PieceId, at: [f64; 2]) {
        if distance < self.distance {
            self.distance = distance;
            self.best = Some(Best { distance, piece, at });
        }
    }

    /// Has a net wait its turn, unless it lies beyond the best point along the direction to its middle.
    #[inline(always)]
    fn queue<L: Lanes<f64, 4>, const D: usize>(&self, piece: PieceId, net: &Bezier<L, D>, waiting: &mut Queue<L, D>) {
        net.points[0][0].long_step(
            #[inline(always)]
            || {
                let middle = net.points[1][1] + net.points[D - 2][D - 2];
                // A minimum for each column, so that they do not wait for each other.
                let mut leasts = [f64::MAX; D];
                for row in &net.points {
                    for i in 0..D {
                        let [x, y, z, _] = (row[i] * middle).store();
                        leasts[i] = Elementary::min(leasts[i], x + y + z);
                    }
                }
                let least = leasts.into_iter().fold(f64::MAX, Elementary::min);
                let least = least / Elementary::max(length(xyz(middle.store())), f64::MIN_POSITIVE);
                if least <= self.to_beat() && Bezier::<L, D>::DOMAIN.reach(net.low) < 1.0 {
                    waiting.push(least, piece, net);
                }
            },
        )
    }

    /// Finds the nearest point of a net where the squared distance is convex, and halves any other.
    #[inline(always)]
    fn settle<L: Lanes<f64, 4>, const D: usize>(&mut self, ticket: Ticket, waiting: &mut Queue<L, D>) {
        let (piece, net) = (ticket.piece, waiting.net(ticket));
        let reach = self.distance + ROUNDING * (1.0 + self.distance);
        let outcome = match convex::convexity(net, reach * reach) {
            Convexity::Beyond => Outcome::Beyond,
            Convexity::Convex => convex::minimise(net, reach * reach),
            Convexity::Unknown => Outcome::Unknown,
        };
        match outcome {
            Outcome::Beyond => {}
            Outcome::Found(minimum) => self.offer(piece, net.parameters(minimum.at), &minimum),
            Outcome::Unknown if net.depth() >= CONVEX_DEPTH => {
                waiting.drop_piece(piece);
                self.search_carefully::<D>(piece);
            }
            Outcome::Unknown => {
                for half in &net.halves(net.more_bent_parameter()) {
                    self.queue(piece, half, waiting);
                }
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn search_carefully<const D: usize>(&mut self, piece: PieceId) {
        let index = self.index;
        let offsets = Projection::offsets_from(Plain([0.0; 4]), self.point);
        for (piece, polynomial) in index.computed(piece, self) {
            self.search(piece, PlainBezier::<D>::of_polynomial(&polynomial, Embedding::Collapsed).seen_in(&offsets));
        }
    }

    /// Whether a plane across `direction` shows that none of some points is nearer than the best so far.
    fn is_beyond(&self, direction: [f64; 3], mut offsets: impl Iterator<Item = [f64; 3]>) -> bool {
        let to_beat = self.to_beat();
        self.distance <= TINY
            || unit(direction).is_none_or(|direction| offsets.all(|offset| dot(offset, direction) >= to_beat))
    }

    fn search<const D: usize>(&mut self, piece: PieceId, net: PlainBezier<D>) {
        let mut waiting = vec![net];
        for count in 0..BUDGET {
            if count == PATIENCE {
                self.slack = ACCURACY / 2.0;
            }
            let Some(net) = waiting.pop() else { return };
            let offsets = net.net();
            let middle = xyz((net.points[1][1] + net.points[D - 2][D - 2]).store());
            if middle != [0.0; 3] && self.is_beyond(middle, offsets.clone()) {
                continue;
            }

            let minimum @ Minimum { at, offset, .. } = minimise(&net);
            let [s, t] = net.parameters(at);
            self.offer(piece, [s * PlainBezier::<D>::DOMAIN.width_at(t), t], &minimum);

            if !self.is_beyond(offset, offsets) {
                let [first, second] = net.halves(net.longer_parameter());
                let is_in_second = s >= second.low[0] && t >= second.low[1];
                waiting.extend(if is_in_second { [first, second] } else { [second, first] });
            }
        }
        self.abandoned = Some(piece);
    }
}

impl Query for Nearest<'_> {
    fn may_improve(&self, hull: &[[f64; 3]]) -> bool {
        let offsets = hull.iter().map(|&corner| sub(corner, self.point));
        hull.first().is_some_and(|&vertex| vertex == self.point || !self.is_beyond(sub(vertex, self.point), offsets))
    }

    fn offer_vertex(&mut self, point: [f64; 3], piece: PieceId) {
        self.offer_point(length(sub(point, self.point)), piece, [0.0; 2]);
    }
}
