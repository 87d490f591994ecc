//! The closest point of a surface, by branch and bound.
//!
//! Newton's method finds a net's nearest point. The net is dropped when its hull lies beyond the plane through the
//! best point so far, normal to that direction, and halved otherwise.

use super::index::{Piece, PieceIndex, Query};
use super::net::{Embedding, Net};
use super::{ACCURACY, BUDGET, TINY};
use crate::simd::{Lanes, Plain};
use crate::vector::{dot, length, sub, unit, xyz};
use alloc::vec;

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

/// A local minimum of the distance from zero within a net, and whether it is stationary and not just on an edge.
fn descend<const D: usize>(net: &Net<Plain<f64, 4>, D>) -> ([f64; 2], [f64; 3], bool) {
    let mut at = [0.5; 2];
    for iteration in 0.. {
        let [p, s, t, ss, st, tt] = net.jet(at).map(xyz);
        let gradient = [dot(p, s), dot(p, t)];
        let (mut a, mut b, mut c) = (dot(s, s) + dot(p, ss), dot(s, t) + dot(p, st), dot(t, t) + dot(p, tt));
        if !(a > 0.0 && a * c > b * b) {
            // Not convex here: Gauss and Newton's Hessian still leads downhill.
            (a, b, c) = (dot(s, s) + dot(p, ss).max(0.0), dot(s, t) * 0.999, dot(t, t) + dot(p, tt).max(0.0));
        }
        let blocked = [0, 1].map(|i| at[i] == 0.0 && gradient[i] > 0.0 || at[i] == 1.0 && gradient[i] < 0.0);
        let step = match blocked {
            [false, false] => {
                [c * gradient[0] - b * gradient[1], a * gradient[1] - b * gradient[0]].map(|x| x / (a * c - b * b))
            }
            _ => [0, 1].map(|i| if blocked[i] { 0.0 } else { gradient[i] / [a, c][i] }),
        };
        let next = [0, 1].map(|i| if step[i].is_finite() { (at[i] - step[i]).clamp(0.0, 1.0) } else { at[i] });
        let moved = (next[0] - at[0]).abs() * length(s) + (next[1] - at[1]).abs() * length(t);
        if moved < 1e-14 || iteration == 10 {
            return (at, p, moved < 1e-14 && blocked == [false; 2]);
        }
        at = next;
    }
    unreachable!("the loop returns by its eleventh turn")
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
        let (offset, matrix) = (
            |p: [f64; 3]| Plain([p[0] - point[0], p[1] - point[1], p[2] - point[2], 0.0]),
            &index.conversions[Embedding::Collapsed as usize],
        );
        let mut visit = |leaf: usize| {
            index.for_each_piece(leaf, &mut nearest, offset, |nearest, piece, controls| {
                match index.topology.forest().triangle() {
                    true => nearest.search(piece, Net::<_, 5>::new(controls, matrix)),
                    false => nearest.search(piece, Net::<_, 4>::new(controls, matrix)),
                }
            });
            if nearest.abandoned.is_some() { -1.0 } else { nearest.distance }
        };
        index.bvh.nearest(point, &mut visit, f64::INFINITY);
        nearest
    }

    /// A gain in distance that is too small to look for.
    fn negligible(&self) -> f64 {
        self.slack + TINY * self.distance.min(1e300) * 1e-2
    }

    fn is_beyond(&self, direction: [f64; 3], mut offsets: impl Iterator<Item = [f64; 3]>) -> bool {
        unit(direction)
            .is_none_or(|direction| offsets.all(|offset| dot(offset, direction) >= self.distance - self.negligible()))
            || self.distance <= TINY
    }

    fn search<const D: usize>(&mut self, piece: Piece, net: Net<Plain<f64, 4>, D>) {
        let mut waiting = vec![net];
        for count in 0..BUDGET {
            // Where distances tie along a whole curve, settle for the accuracy that is promised.
            if count == BUDGET / 100 {
                self.slack = ACCURACY / 2.0;
            }
            let Some(net) = waiting.pop() else { return };
            let offsets = net.points.as_flattened().iter().map(|point| xyz(point.store()));
            let middle = xyz((net.points[1][1] + net.points[D - 2][D - 2]).store());
            if middle != [0.0; 3] && self.is_beyond(middle, offsets.clone()) {
                continue;
            }
            // Distances tie to rounding error over a whole neighbourhood of the minimum, so a stationary point wins.
            let (at, offset, stationary) = descend(&net);
            let (distance, [s, t]) = (length(offset), net.parameters(at));
            if distance + if stationary { -4e-16 } else { 4e-16 } * (1.0 + distance) < self.distance {
                (self.distance, self.piece, self.at) = (distance, piece, [if D == 5 { s * (1.0 - t) } else { s }, t]);
            }
            if !self.is_beyond(offset, offsets) {
                let [first, second] = net.halves(net.longer_parameter());
                let in_second = s >= second.low[0] && t >= second.low[1];
                waiting.extend(if in_second { [first, second] } else { [second, first] });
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
