//! The closest point of a surface, by branch and bound.
//!
//! Newton's method finds a net's nearest point. The net is dropped when its hull lies beyond the plane through the
//! best point so far, normal to that direction, and halved otherwise.

use super::index::{Piece, PieceIndex, Query};
use super::net::{Embedding, Net};
use super::tolerances::{ACCURACY, BUDGET, TINY};
use crate::math::lanes::{Lanes, Plain};
use crate::math::vector::{dot, length, sub, unit, xyz};
use crate::scheme::base::domain::with_order;
use alloc::vec;

const NEWTON_STEPS: usize = 10;
/// Newton's method has converged when it moves less than this.
const CONVERGED: f64 = 1e-14;
/// Keeps Gauss and Newton's Hessian from being singular where the tangents are parallel.
const DAMPING: f64 = 0.999;
/// The rounding error of a distance of about 1.
const ROUNDING: f64 = 4e-16;
/// A gain of less than this share of the distance is not looked for.
const RELATIVE_GAIN: f64 = 1e-14;
/// After this many nets of one piece, distances must be tying along a whole curve, and the promised accuracy will do.
const PATIENCE: usize = BUDGET / 100;

type PlainNet<const D: usize> = Net<Plain<f64, 4>, D>;

pub struct Nearest {
    point: [f64; 3],
    pub distance: f64,
    pub piece: Piece,
    pub at: [f64; 2],
    /// The gain in distance that is too small to look for, beside a distance of 0.
    slack: f64,
    /// A piece that the budget did not suffice for.
    pub abandoned: Option<Piece>,
}

/// A local minimum of the distance from zero within a net.
struct Minimum {
    at: [f64; 2],
    offset: [f64; 3],
    /// Rather than just on an edge.
    is_stationary: bool,
}

/// The entries of the Hessian of half the squared distance, or where that is not convex one that still leads downhill.
fn hessian([p, s, t, ss, st, tt]: [[f64; 3]; 6]) -> [f64; 3] {
    let exact @ [a, b, c] = [dot(s, s) + dot(p, ss), dot(s, t) + dot(p, st), dot(t, t) + dot(p, tt)];
    if a > 0.0 && a * c > b * b {
        return exact;
    }
    [dot(s, s) + dot(p, ss).max(0.0), dot(s, t) * DAMPING, dot(t, t) + dot(p, tt).max(0.0)]
}

fn minimise<const D: usize>(net: &PlainNet<D>) -> Minimum {
    let mut at = [0.5; 2];
    let mut steps = 0;
    loop {
        let jet @ [offset, s, t, ..] = net.jet(at).map(xyz);
        let gradient = [dot(offset, s), dot(offset, t)];
        let [a, b, c] = hessian(jet);

        // A parameter that would leave the net stays, and the other moves alone.
        let blocked = [0, 1].map(|i| at[i] == 0.0 && gradient[i] > 0.0 || at[i] == 1.0 && gradient[i] < 0.0);
        let step = match blocked {
            [false, false] => {
                [c * gradient[0] - b * gradient[1], a * gradient[1] - b * gradient[0]].map(|x| x / (a * c - b * b))
            }
            _ => [0, 1].map(|i| if blocked[i] { 0.0 } else { gradient[i] / [a, c][i] }),
        };
        let next = [0, 1].map(|i| if step[i].is_finite() { (at[i] - step[i]).clamp(0.0, 1.0) } else { at[i] });

        let has_converged = (next[0] - at[0]).abs() * length(s) + (next[1] - at[1]).abs() * length(t) < CONVERGED;
        if has_converged || steps == NEWTON_STEPS {
            return Minimum { at, offset, is_stationary: has_converged && blocked == [false; 2] };
        }
        at = next;
        steps += 1;
    }
}

impl Nearest {
    /// Searches from a point that is given at unit size.
    pub fn new(index: &PieceIndex, point: [f64; 3]) -> Nearest {
        let mut nearest = Nearest {
            point,
            distance: f64::INFINITY,
            piece: Piece::default(),
            at: [0.0; 2],
            slack: TINY,
            abandoned: None,
        };
        let offset = |[x, y, z]: [f64; 3]| Plain([x - point[0], y - point[1], z - point[2], 0.0]);
        let conversion = &index.conversions[Embedding::Collapsed as usize];
        let domain = index.topology.scheme().domain();
        let mut visit = |leaf: usize| {
            index.for_each_piece(leaf, &mut nearest, offset, |nearest, piece, controls| {
                with_order!(domain, ORDER => nearest.search(piece, PlainNet::<ORDER>::new(controls, conversion)));
            });
            if nearest.abandoned.is_some() { -1.0 } else { nearest.distance }
        };
        index.bvh.nearest(point, &mut visit, f64::INFINITY);
        nearest
    }

    /// Whether a plane across `direction` shows that none of some points is nearer than the best so far.
    fn is_beyond(&self, direction: [f64; 3], mut offsets: impl Iterator<Item = [f64; 3]>) -> bool {
        let to_beat = self.distance - (self.slack + RELATIVE_GAIN * self.distance.min(f64::MAX));
        self.distance <= TINY
            || unit(direction).is_none_or(|direction| offsets.all(|offset| dot(offset, direction) >= to_beat))
    }

    fn search<const D: usize>(&mut self, piece: Piece, net: PlainNet<D>) {
        let mut waiting = vec![net];
        for count in 0..BUDGET {
            if count == PATIENCE {
                self.slack = ACCURACY / 2.0;
            }
            let Some(net) = waiting.pop() else { return };
            let offsets = net.points.as_flattened().iter().map(|point| xyz(point.store()));
            let middle = xyz((net.points[1][1] + net.points[D - 2][D - 2]).store());
            if middle != [0.0; 3] && self.is_beyond(middle, offsets.clone()) {
                continue;
            }

            // Distances tie to rounding error over a whole neighbourhood of the minimum, so a stationary point wins.
            let Minimum { at, offset, is_stationary } = minimise(&net);
            let distance = length(offset);
            let [s, t] = net.parameters(at);
            if distance + if is_stationary { -ROUNDING } else { ROUNDING } * (1.0 + distance) < self.distance {
                self.distance = distance;
                self.piece = piece;
                self.at = [s * PlainNet::<D>::DOMAIN.width_at(t), t];
            }

            if !self.is_beyond(offset, offsets) {
                let [first, second] = net.halves(net.longer_parameter());
                let is_in_second = s >= second.low[0] && t >= second.low[1];
                waiting.extend(if is_in_second { [first, second] } else { [second, first] });
            }
        }
        self.abandoned = Some(piece);
    }
}

impl Query for Nearest {
    fn may_improve(&self, hull: &[[f64; 3]]) -> bool {
        let offsets = hull.iter().map(|&corner| sub(corner, self.point));
        hull.first().is_some_and(|&vertex| vertex == self.point || !self.is_beyond(sub(vertex, self.point), offsets))
    }

    fn offer_vertex(&mut self, point: [f64; 3], piece: Piece) {
        let distance = length(sub(point, self.point));
        if distance < self.distance {
            (self.distance, self.piece, self.at) = (distance, piece, [0.0; 2]);
        }
    }
}
