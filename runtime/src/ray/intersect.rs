//! Where a ray meets the pieces of a surface.
//!
//! Control points go into the ray's frame, where a hit is a zero of `(x, y)`. A net is dropped when its hull misses
//! zero, solved by Newton's method when its differences prove that it has at most one zero, and halved otherwise.
//! Every test is padded by [`SLACK`], so no ray slips between neighbours.

use super::index::{Piece, PieceIndex, Query};
use super::net::{Embedding, Net};
use super::{BUDGET, TINY};
use crate::simd::{Kernel, Lanes};
use crate::vector::{add_scaled, cross, dot, sub};
use alloc::vec::Vec;

/// How close to the ray a point must come, at unit size. It covers the rounding between neighbouring pieces.
const SLACK: f64 = 2e-14;

/// A hit in a piece.
#[derive(Clone, Copy)]
pub struct Found {
    pub distance: f64,
    pub piece: Piece,
    pub at: [f64; 2],
    /// The cross product of the tangents, unless they are too short to trust.
    pub normal: Option<[f64; 3]>,
}

/// The search along one ray that starts near the model and has a unit direction.
pub struct Search<'a> {
    index: &'a PieceIndex,
    origin: [f64; 3],
    /// Right-handed, with the direction last.
    frame: [[f64; 3]; 3],
    range: [f64; 2],
    any: bool,
    found: Option<Found>,
}

impl<'a> Search<'a> {
    /// Looks between two distances, of which the first is 0 to rounding error or more.
    #[inline(always)]
    pub fn new(index: &'a PieceIndex, origin: [f64; 3], direction: [f64; 3], range: [f64; 2], any: bool) -> Self {
        // Duff and others, "Building an Orthonormal Basis, Revisited".
        let ([x, y, z], sign) = (direction, 1.0f64.copysign(direction[2]));
        let a = -1.0 / (sign + z);
        let frame =
            [[1.0 + sign * x * x * a, sign * x * y * a, -sign * x], [x * y * a, sign + y * y * a, -y], direction];
        Search { index, origin, frame, range, any, found: None }
    }

    #[inline(always)]
    fn accept(&mut self, distance: f64, piece: Piece, at: [f64; 2], tangents: Option<[[f64; 4]; 2]>) {
        if distance < self.range[0] || distance > self.range[1] {
            return;
        }
        let normal = tangents.and_then(|[s, t]| {
            let local = cross([s[0], s[1], s[2]], [t[0], t[1], t[2]]);
            let trusted = dot(local, local) > 1e-8 * (0..3).map(|i| s[i] * s[i] + t[i] * t[i]).sum::<f64>();
            trusted.then(|| (0..3).fold([0.0; 3], |sum, i| add_scaled(sum, local[i], self.frame[i])))
        });
        self.found = Some(Found { distance, piece, at, normal });
        // Later hits must be nearer by more than the size at which halving stops, or ties would be searched in full.
        self.range[1] = if self.any { f64::NEG_INFINITY } else { distance - 4.0 * TINY };
    }

    #[inline(always)]
    fn may_hit(&self, [low, high]: [[f64; 4]; 2]) -> bool {
        (low[0] <= SLACK)
            & (low[1] <= SLACK)
            & (high[0] >= -SLACK)
            & (high[1] >= -SLACK)
            & (low[2] <= self.range[1])
            & (high[2] >= self.range[0])
    }

    /// Returns whether the net is dealt with.
    #[inline(always)]
    fn settle<L: Lanes<f64, 4>, const D: usize>(&mut self, piece: Piece, net: &Net<L, D>) -> bool {
        let (triangle, p, bounds) = (D == 5, &net.points, net.bounds());
        if !self.may_hit(bounds) || triangle && net.low[0] + net.low[1] > 1.0 {
            return true;
        }
        if (0..3).all(|i| bounds[1][i] - bounds[0][i] < TINY) {
            self.accept(0.5 * (bounds[0][2] + bounds[1][2]), piece, net.low, None);
            return true;
        }
        // The adjugate of the mean Jacobian turns (x, y) into nearly a multiple of (s - s₀, t - t₀).
        let (rising, falling) = (p[D - 1][D - 1] - p[0][0], p[0][D - 1] - p[D - 1][0]);
        let (along_s, along_t) = ((rising + falling).store(), (rising - falling).store());
        let determinant = along_s[0] * along_t[1] - along_s[1] * along_t[0];
        let sign = 1.0f64.copysign(determinant);
        let rows = [[sign * along_t[1], -sign * along_t[0]], [-sign * along_s[1], sign * along_s[0]]];
        let pad = rows.map(|row| SLACK * (row[0].abs() + row[1].abs()));
        let (by_x, by_y) =
            (rising.load([rows[0][0], rows[1][0], 0.0, 0.0]), rising.load([rows[0][1], rows[1][1], 0.0, 0.0]));
        let mut turned = *net;
        for point in turned.points.as_flattened_mut() {
            let [x, y, ..] = point.store();
            *point = by_x.fma(by_x.splat(x), by_y * by_y.splat(y));
        }
        let [low, high] = turned.bounds();
        if (low[0] > pad[0]) | (low[1] > pad[1]) | (high[0] < -pad[0]) | (high[1] < -pad[1]) {
            return true;
        }
        let q = &turned.points;
        let (mut least, mut most) = ([q[0][1] - q[0][0], q[1][0] - q[0][0]], [q[0][1] - q[0][0], q[1][0] - q[0][0]]);
        for line in 0..D {
            for i in 1..D {
                let (s, t) = (q[line][i] - q[line][i - 1], q[i][line] - q[i - 1][line]);
                (least, most) = ([least[0].lesser(s), least[1].lesser(t)], [most[0].greater(s), most[1].greater(t)]);
            }
        }
        let (least, most) = ([least[0].store(), least[1].store()], [most[0].store(), most[1].store()]);
        let (diagonal, off) =
            ([least[0][0], least[1][1]], [most[1][0].max(-least[1][0]), most[0][1].max(-least[0][1])]);
        if !(diagonal[0] > 0.0 && diagonal[1] > 0.0 && off[0] * off[1] < diagonal[0] * diagonal[1]) {
            return false;
        }

        let mut at = [0, 1].map(|i| (low[i] / (low[i] - high[i])).clamp(0.0, 1.0));
        for _ in 0..8 {
            let [value, s, t, ..] = net.jet(at);
            if value[0].abs().max(value[1].abs()) <= SLACK {
                let (at, mut distance) = (net.parameters(at), value[2]);
                let excess = if triangle { at[0] + at[1] - 1.0 } else { 0.0 };
                if excess > 0.0 {
                    // The zero is past the triangle's long edge, but the edge may still be within the slack.
                    let (s, t) = (s.map(|x| x / net.width[0]), t.map(|x| x / net.width[1]));
                    let (edge, back) = (sub(s, t), add_scaled(value, -excess, s));
                    let slide = -(back[0] * edge[0] + back[1] * edge[1]) / (edge[0] * edge[0] + edge[1] * edge[1]);
                    let [x, y, z, _] = add_scaled(back, slide, edge);
                    if !(x.abs().max(y.abs()) <= 2.0 * SLACK && excess.max(slide.abs()) < 1e-7) {
                        return true;
                    }
                    distance = z;
                    self.accept(distance, piece, [at[0] - excess + slide, at[1] - slide], None);
                } else {
                    self.accept(distance, piece, at, Some([s, t]));
                }
                return true;
            }
            // On an edge, a zero inside would bound the outward residual by the other one.
            let residual = rows.map(|row| row[0] * value[0] + row[1] * value[1]);
            for (i, j) in [(0, 1), (1, 0)] {
                let outward = if at[i] == 0.0 {
                    residual[i]
                } else if at[i] == 1.0 {
                    -residual[i]
                } else {
                    0.0
                };
                if (outward - pad[i]) * diagonal[j] > off[i] * (residual[j].abs() + pad[j]) {
                    return true;
                }
            }
            let inverse = 1.0 / (s[0] * t[1] - s[1] * t[0]);
            let step = [value[0] * t[1] - value[1] * t[0], s[0] * value[1] - s[1] * value[0]];
            at = [0, 1].map(|i| (at[i] - inverse * step[i]).clamp(0.0, 1.0));
        }
        false
    }

    #[inline(always)]
    fn trace<L: Lanes<f64, 4>, const D: usize>(mut self, zero: L) -> Option<Found> {
        let Search { index, origin, frame: [x, y, z], .. } = self;
        let columns = [
            zero.load([x[0], y[0], z[0], 0.0]),
            zero.load([x[1], y[1], z[1], 0.0]),
            zero.load([x[2], y[2], z[2], 0.0]),
        ];
        let shift = zero.load([-dot(x, origin), -dot(y, origin), -dot(z, origin), 0.0]);
        let project = {
            #[inline(always)]
            |p: [f64; 3]| {
                columns[0]
                    .fma(zero.splat(p[0]), columns[1].fma(zero.splat(p[1]), columns[2].fma(zero.splat(p[2]), shift)))
            }
        };
        let mut waiting: Vec<Net<L, D>> = Vec::new();
        index.bvh.along(
            zero.singles([0.0; 8]),
            origin,
            z,
            self.range[1],
            #[inline(always)]
            |leaf| {
                index.for_each_piece(
                    leaf,
                    &mut self,
                    project,
                    #[inline(always)]
                    |search, piece, controls| {
                        let mut net = Net::new(controls, &index.conversions[Embedding::Extended as usize]);
                        for _ in 0..BUDGET {
                            if search.settle(piece, &net) {
                                let Some(next) = waiting.pop() else { return };
                                net = next;
                            } else {
                                let halves = net.halves();
                                let far = usize::from(
                                    halves[1].points[D / 2][D / 2].store()[2]
                                        > halves[0].points[D / 2][D / 2].store()[2],
                                );
                                waiting.push(halves[far]);
                                net = halves[1 - far];
                            }
                        }
                        waiting.clear();
                    },
                );
                self.range[1]
            },
        );
        self.found
    }
}

impl Query for Search<'_> {
    fn may_improve(&self, hull: &[[f64; 3]]) -> bool {
        let mut bounds = [[f64::MAX; 4], [f64::MIN; 4]];
        for &point in hull {
            for (axis, value) in self.frame.map(|row| dot(row, sub(point, self.origin))).into_iter().enumerate() {
                (bounds[0][axis], bounds[1][axis]) = (bounds[0][axis].min(value), bounds[1][axis].max(value));
            }
        }
        self.may_hit(bounds)
    }

    fn offer_vertex(&mut self, point: [f64; 3], piece: Piece) {
        self.accept(dot(self.frame[2], sub(point, self.origin)), piece, [0.0; 2], None);
    }
}

impl Kernel<f64> for Search<'_> {
    type Output = Option<Found>;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) -> Option<Found> {
        if self.index.topology.forest().triangle() { self.trace::<X4, 5>(zero) } else { self.trace::<X4, 4>(zero) }
    }
}
