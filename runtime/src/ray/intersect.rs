//! Where a ray meets the pieces of a surface.
//!
//! Control points go into the ray's frame, where a hit is a zero of `(x, y)`. A net is dropped when its hull misses
//! zero, solved by Newton's method when its differences prove that it has at most one zero, and halved otherwise.
//! Every test is padded by [`SLACK`], so no ray slips between neighbours.

use super::index::{Piece, PieceIndex, Query};
use super::net::{Embedding, Net};
use super::slabs::Slabs;
use super::{BUDGET, TINY};
use crate::simd::{Kernel, Lanes, Plain};
use crate::vector::{add_scaled, cross, dot, sub};
use alloc::vec::Vec;

/// How close to the ray a point must come, at unit size. It covers the rounding between neighbouring pieces.
const SLACK: f64 = 2e-14;

/// A net that is still not settled after this many halvings is one that the ray grazes, or that is degenerate.
const GRAZING_DEPTH: i32 = 6;

/// The slack for a net that the ray grazes. It grows with the depth, so that a ray which stays right at the edge of the
/// slack is taken for a hit, rather than followed to the bottom all along its way.
fn grazing_slack(depth: i32) -> f64 {
    SLACK * libm::exp2(f64::from((depth - GRAZING_DEPTH).clamp(0, 96)) / 16.0)
}

/// A hit in a piece.
#[derive(Clone, Copy)]
pub struct Found {
    pub distance: f64,
    pub piece: Piece,
    pub at: [f64; 2],
    /// The cross product of the tangents, unless they are too short to trust.
    pub normal: Option<[f64; 3]>,
    /// Among all hits: 1 where the ray leaves by the outer side, -1 where it enters, and 0 where it grazes the surface
    /// or another net may report the same hit.
    pub sign: i32,
}

/// Which hits a search looks for.
pub enum Wanted<'a> {
    Nearest,
    Any,
    All(&'a mut Vec<Found>),
}

/// The sign of a hit at `at` in a net's own square, given the tangents there. See [`Found::sign`].
fn crossing_sign<L, const D: usize>(net: &Net<L, D>, at: [f64; 2], [s, t]: [[f64; 4]; 2], slack: f64) -> i32 {
    let determinant = s[0] * t[1] - s[1] * t[0];
    // Seen along the ray, the distance to an edge is its parameter times the determinant over the edge's length.
    let clears = |gap: f64, edge: [f64; 4]| gap * determinant.abs() > 8.0 * slack * (edge[0].abs() + edge[1].abs());
    let mut clear = clears(at[0].min(1.0 - at[0]), t) && clears(at[1].min(1.0 - at[1]), s);
    if D == 5 {
        let [width_s, width_t] = net.width;
        let gap = 1.0 - net.low[0] - width_s * at[0] - net.low[1] - width_t * at[1];
        clear &= clears(gap, sub(s.map(|x| x * width_t), t.map(|x| x * width_s)));
    }
    if clear { 1.0f64.copysign(determinant) as i32 } else { 0 }
}

/// The search along one ray that starts near the model and has a unit direction.
pub struct Search<'a> {
    index: &'a PieceIndex,
    origin: [f64; 3],
    /// Right-handed, with the direction last.
    frame: [[f64; 3]; 3],
    range: [f64; 2],
    wanted: Wanted<'a>,
    found: Option<Found>,
    /// How many more nets [`Search::graze`] may look at.
    budget: usize,
    /// The piece in which that ran out.
    abandoned: Option<Piece>,
}

impl<'a> Search<'a> {
    /// Looks up to the distance `far`.
    #[inline(always)]
    pub fn new(index: &'a PieceIndex, origin: [f64; 3], direction: [f64; 3], far: f64, wanted: Wanted<'a>) -> Self {
        // Duff and others, "Building an Orthonormal Basis, Revisited".
        let ([x, y, z], sign) = (direction, 1.0f64.copysign(direction[2]));
        let a = -1.0 / (sign + z);
        let frame =
            [[1.0 + sign * x * x * a, sign * x * y * a, -sign * x], [x * y * a, sign + y * y * a, -y], direction];
        Search { index, origin, frame, range: [0.0, far], wanted, found: None, budget: BUDGET, abandoned: None }
    }

    #[inline(always)]
    fn accept(&mut self, distance: f64, piece: Piece, at: [f64; 2], tangents: Option<[[f64; 4]; 2]>, sign: i32) {
        if distance < self.range[0] || distance > self.range[1] {
            return;
        }
        let normal = tangents.and_then(|[s, t]| {
            let local = cross([s[0], s[1], s[2]], [t[0], t[1], t[2]]);
            let trusted = dot(local, local) > 1e-8 * (0..3).map(|i| s[i] * s[i] + t[i] * t[i]).sum::<f64>();
            trusted.then(|| (0..3).fold([0.0; 3], |sum, i| add_scaled(sum, local[i], self.frame[i])))
        });
        let found = Found { distance, piece, at, normal, sign };
        self.found = Some(found);
        match &mut self.wanted {
            // Later hits must be nearer by more than the size at which halving stops, or ties would be searched in full.
            Wanted::Nearest => self.range[1] = distance - 4.0 * TINY,
            Wanted::All(all) if sign != 0 => all.push(found),
            Wanted::All(all) => {
                // One doubtful hit spoils the count, so the search ends.
                all.push(found);
                self.range[1] = f64::NEG_INFINITY;
            }
            Wanted::Any => self.range[1] = f64::NEG_INFINITY,
        }
    }

    #[inline(always)]
    fn may_hit(&self, [low, high]: [[f64; 4]; 2], slack: f64) -> bool {
        (low[0] <= slack)
            & (low[1] <= slack)
            & (high[0] >= -slack)
            & (high[1] >= -slack)
            & (low[2] <= self.range[1])
            & (high[2] >= self.range[0])
    }

    /// Returns whether the net is dealt with.
    #[inline(always)]
    fn settle<L: Lanes<f64, 4>, const D: usize>(&mut self, piece: Piece, net: &Net<L, D>, slack: f64) -> bool {
        let (triangle, p, bounds) = (D == 5, &net.points, net.bounds());
        if !self.may_hit(bounds, slack) || triangle && net.low[0] + net.low[1] > 1.0 {
            return true;
        }
        if (0..3).all(|i| bounds[1][i] - bounds[0][i] < TINY) {
            let distance = (0.5 * (bounds[0][2] + bounds[1][2])).max(self.range[0]).min(self.range[1]);
            self.accept(distance, piece, net.low, None, 0);
            return true;
        }
        // The adjugate of the mean Jacobian turns (x, y) into nearly a multiple of (s - s₀, t - t₀).
        let (rising, falling) = (p[D - 1][D - 1] - p[0][0], p[0][D - 1] - p[D - 1][0]);
        let (along_s, along_t) = ((rising + falling).store(), (rising - falling).store());
        let determinant = along_s[0] * along_t[1] - along_s[1] * along_t[0];
        let sign = 1.0f64.copysign(determinant);
        let rows = [[sign * along_t[1], -sign * along_t[0]], [-sign * along_s[1], sign * along_s[0]]];
        let pad = rows.map(|row| slack * (row[0].abs() + row[1].abs()));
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
            if value[0].abs().max(value[1].abs()) <= slack {
                let sign =
                    if matches!(self.wanted, Wanted::All(_)) { crossing_sign(net, at, [s, t], slack) } else { 0 };
                let (at, mut distance) = (net.parameters(at), value[2]);
                let excess = if triangle { at[0] + at[1] - 1.0 } else { 0.0 };
                if excess > 0.0 {
                    // The zero is past the triangle's long edge, but the edge may still be within the slack.
                    let (s, t) = (s.map(|x| x / net.width[0]), t.map(|x| x / net.width[1]));
                    let (edge, back) = (sub(s, t), add_scaled(value, -excess, s));
                    let slide = -(back[0] * edge[0] + back[1] * edge[1]) / (edge[0] * edge[0] + edge[1] * edge[1]);
                    let [x, y, z, _] = add_scaled(back, slide, edge);
                    if !(x.abs().max(y.abs()) <= 2.0 * slack && excess.max(slide.abs()) < 1e-7) {
                        return true;
                    }
                    distance = z;
                    self.accept(distance, piece, [at[0] - excess + slide, at[1] - slide], None, 0);
                } else {
                    self.accept(distance, piece, at, Some([s, t]), sign);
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

    /// Searches a net that the ray grazes, with boxes that fit closely and halves that make them thinner.
    #[cold]
    #[inline(never)]
    fn graze<const D: usize>(&mut self, piece: Piece, net: Net<Plain<f64, 4>, D>) {
        let mut waiting = alloc::vec![(Slabs::around(&net), net)];
        while let Some((slabs, net)) = waiting.pop() {
            if self.budget == 0 {
                self.abandoned.get_or_insert(piece);
                self.range[1] = f64::NEG_INFINITY;
                return;
            }
            self.budget -= 1;
            let slack = grazing_slack(net.depth());
            if slabs.entry(self.range, slack).is_none() || self.settle(piece, &net, slack) {
                continue;
            }
            let parameter = slabs.most_bent(&net, slack).unwrap_or_else(|| net.longer_parameter());
            let [first, second] = net.halves(parameter).map(|half| (Slabs::around(&half), half));
            let entry = |half: &(Slabs, _)| half.0.entry(self.range, slack).unwrap_or(f64::MAX);
            waiting.extend(if entry(&first) < entry(&second) { [second, first] } else { [first, second] });
        }
    }

    #[inline(always)]
    fn trace<L: Lanes<f64, 4>, const D: usize>(mut self, zero: L) -> Result<Option<Found>, Piece> {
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
                        loop {
                            if net.depth() >= GRAZING_DEPTH {
                                search.graze(piece, net.plain());
                            } else if !search.settle(piece, &net, SLACK) {
                                let halves = net.halves(net.longer_parameter());
                                let far = usize::from(
                                    halves[1].points[D / 2][D / 2].store()[2]
                                        > halves[0].points[D / 2][D / 2].store()[2],
                                );
                                waiting.push(halves[far]);
                                net = halves[1 - far];
                                continue;
                            }
                            let Some(next) = waiting.pop() else { return };
                            net = next;
                        }
                    },
                );
                self.range[1]
            },
        );
        self.abandoned.map_or(Ok(self.found), Err)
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
        self.may_hit(bounds, SLACK)
    }

    fn offer_vertex(&mut self, point: [f64; 3], piece: Piece) {
        self.accept(dot(self.frame[2], sub(point, self.origin)), piece, [0.0; 2], None, 0);
    }
}

impl Kernel<f64> for Search<'_> {
    /// The error is a piece that could not be searched to the end.
    type Output = Result<Option<Found>, Piece>;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) -> Self::Output {
        if self.index.topology.forest().triangle() { self.trace::<X4, 5>(zero) } else { self.trace::<X4, 4>(zero) }
    }
}
