//! The zero of `(x, y)` in a net that is in a ray's frame, where it can be proved that there is at most one.

use super::bezier::Bezier;
use crate::math::array::Each;
use crate::math::lanes::Lanes;
use crate::math::vector::{add_scaled, scale, sub};
use crate::scheme::base::domain::Domain;

const NEWTON_STEPS: usize = 8;

/// A point of a net, with the tangents there.
#[derive(Clone, Copy)]
pub struct Root {
    /// In the net's own square.
    pub at: [f64; 2],
    pub value: [f64; 4],
    pub tangents: [[f64; 4]; 2],
}

pub enum Outcome {
    Missed,
    Found(Root),
    /// The net must be halved.
    Unknown,
}

/// The adjugate of a net's mean Jacobian. It turns `(x, y)` into nearly a multiple of `(s - s₀, t - t₀)`.
#[derive(Clone, Copy)]
struct Preconditioner {
    rows: [[f64; 2]; 2],
    /// What the slack becomes.
    padding: [f64; 2],
}

impl Preconditioner {
    #[inline(always)]
    fn new<L: Lanes<f64, 4>, const D: usize>(net: &Bezier<L, D>, slack: f64) -> Self {
        let rising = net.points[D - 1][D - 1] - net.points[0][0];
        let falling = net.points[0][D - 1] - net.points[D - 1][0];
        let [along_s, along_t] = [(rising + falling).store(), (rising - falling).store()];
        let sign = 1.0f64.copysign(determinant(along_s, along_t));
        let rows = [[sign * along_t[1], -sign * along_t[0]], [-sign * along_s[1], sign * along_s[0]]];
        Preconditioner { rows, padding: rows.each(|row| slack * (row[0].abs() + row[1].abs())) }
    }

    #[inline(always)]
    fn turn<L: Lanes<f64, 4>, const D: usize>(&self, net: &Bezier<L, D>) -> Bezier<L, D> {
        let [[a, b], [c, d]] = self.rows;
        let by_x = net.points[0][0].load([a, c, 0.0, 0.0]);
        let by_y = net.points[0][0].load([b, d, 0.0, 0.0]);
        let mut points = [[by_x; D]; D];
        for (turned, point) in points.as_flattened_mut().iter_mut().zip(net.points.as_flattened()) {
            let [x, y, ..] = point.store();
            *turned = by_x.fma(by_x.splat(x), by_y * by_y.splat(y));
        }
        Bezier { points, low: net.low, width: net.width }
    }
}

/// Bounds on the Jacobian of a preconditioned net, from the differences of its points.
struct Slopes {
    /// The least of each entry on the diagonal.
    diagonal: [f64; 2],
    /// The largest magnitude of the other entry in each row.
    off: [f64; 2],
}

impl Slopes {
    #[inline(always)]
    fn of<L: Lanes<f64, 4>, const D: usize>(turned: &Bezier<L, D>) -> Self {
        let q = &turned.points;
        let [mut least, mut most] = [[q[0][1] - q[0][0], q[1][0] - q[0][0]]; 2];
        for line in 0..D {
            for i in 1..D {
                let [s, t] = [q[line][i] - q[line][i - 1], q[i][line] - q[i - 1][line]];
                least = [least[0].lesser(s), least[1].lesser(t)];
                most = [most[0].greater(s), most[1].greater(t)];
            }
        }
        let [least_s, least_t, most_s, most_t] = [least[0].store(), least[1].store(), most[0].store(), most[1].store()];
        Slopes { diagonal: [least_s[0], least_t[1]], off: [most_t[0].max(-least_t[0]), most_s[1].max(-least_s[1])] }
    }

    /// No Jacobian within the bounds is singular, so the net has at most one zero.
    #[inline]
    fn is_one_to_one(&self) -> bool {
        self.diagonal[0] > 0.0
            && self.diagonal[1] > 0.0
            && self.off[0] * self.off[1] < self.diagonal[0] * self.diagonal[1]
    }

    /// At a point on an edge of the net, a zero inside would bound the outward residual by the other one.
    #[inline(always)]
    fn rule_out_zero(&self, preconditioner: &Preconditioner, at: [f64; 2], [x, y, ..]: [f64; 4]) -> bool {
        let Preconditioner { rows, padding } = preconditioner;
        let residual = rows.each(|row| row[0] * x + row[1] * y);
        let is_past_edge = |i: usize, j: usize| {
            let outward = match at[i] {
                0.0 => residual[i],
                1.0 => -residual[i],
                _ => 0.0,
            };
            (outward - padding[i]) * self.diagonal[j] > self.off[i] * (residual[j].abs() + padding[j])
        };
        is_past_edge(0, 1) || is_past_edge(1, 0)
    }
}

/// That of the first two coordinates.
#[inline]
fn determinant(s: [f64; 4], t: [f64; 4]) -> f64 {
    s[0] * t[1] - s[1] * t[0]
}

/// Looks for a point of the net within `slack` of the ray.
#[inline(always)]
pub fn find<L: Lanes<f64, 4>, const D: usize>(net: &Bezier<L, D>, slack: f64) -> Outcome {
    net.points[0][0].long_step(
        #[inline(always)]
        || {
            let preconditioner = Preconditioner::new(net, slack);
            let turned = preconditioner.turn(net);
            let [low, high] = turned.bounds();
            let padding = preconditioner.padding;
            if (low[0] > padding[0]) | (low[1] > padding[1]) | (high[0] < -padding[0]) | (high[1] < -padding[1]) {
                return Outcome::Missed;
            }
            let slopes = Slopes::of(&turned);
            if !slopes.is_one_to_one() {
                return Outcome::Unknown;
            }

            // Newton's method, kept inside the net.
            let mut at = [0, 1].each(|i| (low[i] / (low[i] - high[i])).clamp(0.0, 1.0));
            for _ in 0..NEWTON_STEPS {
                let [value, s, t, ..] = net.jet(at);
                if value[0].abs().max(value[1].abs()) <= slack {
                    return Outcome::Found(Root { at, value, tangents: [s, t] });
                }
                let is_on_edge = (at[0] * (1.0 - at[0])) * (at[1] * (1.0 - at[1])) == 0.0;
                if is_on_edge && slopes.rule_out_zero(&preconditioner, at, value) {
                    return Outcome::Missed;
                }
                let inverse = 1.0 / determinant(s, t);
                let step = [determinant(value, t), determinant(s, value)];
                at = [0, 1].each(|i| (at[i] - inverse * step[i]).clamp(0.0, 1.0));
            }
            Outcome::Unknown
        },
    )
}

impl Root {
    /// 1 where the ray leaves by the outer side and -1 where it enters, or 0 if another net may report the same hit.
    #[inline(always)]
    pub fn sign<L, const D: usize>(&self, net: &Bezier<L, D>, slack: f64) -> i32 {
        /// How many slacks a hit must be from every edge.
        const CLEARANCE: f64 = 8.0;
        let Root { at, tangents: [s, t], .. } = *self;
        let determinant = determinant(s, t);

        // Seen along the ray, the distance to an edge is its parameter times the determinant over the edge's length.
        let clears =
            |gap: f64, edge: [f64; 4]| gap * determinant.abs() > CLEARANCE * slack * (edge[0].abs() + edge[1].abs());
        let mut is_clear = clears(at[0].min(1.0 - at[0]), t) && clears(at[1].min(1.0 - at[1]), s);
        if Bezier::<L, D>::DOMAIN == Domain::Triangle {
            let [width_s, width_t] = net.width;
            let gap = 1.0 - net.low[0] - width_s * at[0] - net.low[1] - width_t * at[1];
            is_clear &= clears(gap, sub(s.each(|x| x * width_t), t.each(|x| x * width_s)));
        }
        if is_clear { 1.0f64.copysign(determinant) as i32 } else { 0 }
    }

    /// For a zero that is past a triangle's long edge by `excess`: the distance and the patch's parameters of the
    /// nearest point of that edge, if it is still within the slack.
    #[inline(always)]
    pub fn onto_long_edge<L: Lanes<f64, 4>, const D: usize>(
        &self,
        net: &Bezier<L, D>,
        excess: f64,
        slack: f64,
    ) -> Option<(f64, [f64; 2])> {
        /// The longest move in the parameters over which the tangents are good to rounding error.
        const LINEAR_RANGE: f64 = 1e-7;
        let [s, t] = [scale(self.tangents[0], 1.0 / net.width[0]), scale(self.tangents[1], 1.0 / net.width[1])];
        let edge = sub(s, t);
        let back = add_scaled(self.value, -excess, s);
        let slide = -(back[0] * edge[0] + back[1] * edge[1]) / (edge[0] * edge[0] + edge[1] * edge[1]);
        let [x, y, distance, _] = add_scaled(back, slide, edge);

        let [u, v] = net.parameters(self.at);
        let is_near = x.abs().max(y.abs()) <= 2.0 * slack && excess.max(slide.abs()) < LINEAR_RANGE;
        is_near.then_some((distance, [u - excess + slide, v - slide]))
    }
}
