//! The point of a net that is nearest to zero, where it can be proved that the squared distance is convex.
//!
//! Half that square has the Hessian `p_i · p_j + p · p_ij`, and the differences of the net's points bound every factor.

use super::bezier::Bezier;
use crate::math::array::Each;
use crate::math::lanes::Lanes;
use crate::math::vector::{add, add_scaled, dot, scale, xyz};
use crate::scheme::base::domain::Domain;

const NEWTON_STEPS: usize = 12;
/// Newton's method takes its last step when that is this short in the net's parameters, or else in space, where
/// rounding error keeps it from getting shorter on a tiny net.
const LAST_STEP: f64 = 3e-8;
const LAST_MOVE: f64 = 1e-12;

/// The range of each coordinate of some vectors.
#[derive(Clone, Copy)]
struct Ranges<L> {
    low: L,
    high: L,
}

impl<L: Lanes<f64, 4>> Ranges<L> {
    /// That of `factor` times a grid of vectors.
    #[inline(always)]
    fn of([columns, rows]: [usize; 2], factor: usize, vector: impl Fn(usize, usize) -> L) -> Self {
        let first = vector(0, 0);
        let mut range = Ranges { low: first, high: first };
        for j in 0..rows {
            for i in 0..columns {
                range = Ranges { low: range.low.lesser(vector(i, j)), high: range.high.greater(vector(i, j)) };
            }
        }
        let factor = first.splat(factor as f64);
        Ranges { low: range.low * factor, high: range.high * factor }
    }

    /// The range of each coordinate's product.
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let [a, b, c, d] = [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
        Ranges { low: a.lesser(b).lesser(c.lesser(d)), high: a.greater(b).greater(c.greater(d)) }
    }

    /// The least square of each coordinate.
    #[inline(always)]
    fn least_square(self) -> L {
        let zero = self.low.splat(0.0);
        let gap = self.low.greater(zero - self.high).greater(zero);
        gap * gap
    }
}

#[inline(always)]
fn total<L: Lanes<f64, 4>>(lanes: L) -> f64 {
    let [x, y, z, _] = lanes.store();
    x + y + z
}

/// What a net's points say of the squared distance on it.
pub enum Convexity {
    /// It is nowhere below the square that was given.
    Beyond,
    Convex,
    Unknown,
}

#[inline(always)]
pub fn convexity<L: Lanes<f64, 4>, const D: usize>(net: &Bezier<L, D>, square_to_beat: f64) -> Convexity {
    net.points[0][0].long_step(
        #[inline(always)]
        || {
            let q = &net.points;
            let p = Ranges::of(
                [D, D],
                1,
                #[inline(always)]
                |i, j| q[j][i],
            );
            if total(p.least_square()) > square_to_beat {
                return Convexity::Beyond;
            }

            let n = D - 1;
            let s = Ranges::of(
                [n, D],
                n,
                #[inline(always)]
                |i, j| q[j][i + 1] - q[j][i],
            );
            let t = Ranges::of(
                [D, n],
                n,
                #[inline(always)]
                |i, j| q[j + 1][i] - q[j][i],
            );
            let ss = Ranges::of(
                [n - 1, D],
                n * (n - 1),
                #[inline(always)]
                |i, j| (q[j][i + 2] - q[j][i + 1]) - (q[j][i + 1] - q[j][i]),
            );
            let tt = Ranges::of(
                [D, n - 1],
                n * (n - 1),
                #[inline(always)]
                |i, j| (q[j + 2][i] - q[j + 1][i]) - (q[j + 1][i] - q[j][i]),
            );
            let st = Ranges::of(
                [n, n],
                n * n,
                #[inline(always)]
                |i, j| (q[j + 1][i + 1] - q[j + 1][i]) - (q[j][i + 1] - q[j][i]),
            );

            let along_s = total(s.least_square() + p.times(ss).low);
            let along_t = total(t.least_square() + p.times(tt).low);
            let [first, second] = [s.times(t), p.times(st)];
            let mixed = total(first.high + second.high).max(-total(first.low + second.low));
            if along_s > 0.0 && along_s * along_t > mixed * mixed { Convexity::Convex } else { Convexity::Unknown }
        },
    )
}

/// A quadratic model of half the squared distance.
#[derive(Clone, Copy)]
struct Model {
    gradient: [f64; 2],
    /// The entries on the diagonal, and the one off it.
    hessian: [f64; 3],
}

impl Model {
    #[inline]
    fn slope(&self, [x, y]: [f64; 2]) -> f64 {
        self.gradient[0] * x + self.gradient[1] * y
    }

    #[inline]
    fn bend(&self, [x, y]: [f64; 2], [u, v]: [f64; 2]) -> f64 {
        let [a, c, b] = self.hessian;
        x * (a * u + b * v) + y * (b * u + c * v)
    }
}

/// The part of a net's own square that lies in its patch.
struct Polygon {
    corners: [[f64; 2]; 5],
    count: usize,
}

impl Polygon {
    #[inline(always)]
    fn of<L: Lanes<f64, 4>, const D: usize>(net: &Bezier<L, D>) -> Polygon {
        const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let mut polygon = Polygon { corners: [[0.0; 2]; 5], count: 0 };
        for (&from, &to) in SQUARE.iter().zip(SQUARE.iter().cycle().skip(1)) {
            let [before, after] = [from, to].each(|at| Bezier::<L, D>::DOMAIN.past_long_edge(net.parameters(at)));
            let crossing = || [0, 1].each(|i| from[i] + (to[i] - from[i]) * before / (before - after));
            for corner in (before <= 0.0).then_some(from).into_iter().chain((before * after < 0.0).then(crossing)) {
                polygon.corners[polygon.count] = corner;
                polygon.count += 1;
            }
        }
        polygon
    }

    /// Each corner, and the one after it.
    #[inline]
    fn sides(&self) -> impl Iterator<Item = [[f64; 2]; 2]> {
        (0..self.count)
            .map(|side| [self.corners[side], self.corners[if side + 1 == self.count { 0 } else { side + 1 }]])
    }

    /// The point of its outline where a model that is made at `at` is least.
    #[inline(always)]
    fn least_on_outline(&self, model: &Model, at: [f64; 2]) -> [f64; 2] {
        let mut best = (f64::MAX, at);
        for [from, to] in self.sides() {
            let [start, along] = [[from[0] - at[0], from[1] - at[1]], [to[0] - from[0], to[1] - from[1]]];
            let share = (-(model.slope(along) + model.bend(start, along)) / model.bend(along, along)).clamp(0.0, 1.0);
            let step = [start[0] + share * along[0], start[1] + share * along[1]];
            let value = model.slope(step) + 0.5 * model.bend(step, step);
            if value < best.0 {
                best = (value, [from[0] + share * along[0], from[1] + share * along[1]]);
            }
        }
        best.1
    }
}

/// A local minimum of the distance from zero within a net.
pub struct Minimum {
    pub at: [f64; 2],
    pub offset: [f64; 3],
    /// Rather than just on an edge.
    pub is_stationary: bool,
}

pub enum Outcome {
    /// The squared distance is nowhere below the square that was given.
    Beyond,
    Found(Minimum),
    Unknown,
}

/// Newton's method on a net of [`Convexity::Convex`], where every tangent plane of the squared distance is a lower
/// bound.
#[inline(always)]
pub fn minimise<L: Lanes<f64, 4>, const D: usize>(net: &Bezier<L, D>, square_to_beat: f64) -> Outcome {
    net.points[0][0].long_step(
        #[inline(always)]
        || {
            let polygon = Polygon::of(net);
            let corners = &polygon.corners[..polygon.count];
            let mut at = [0, 1].each(|i| corners.iter().map(|corner| corner[i]).sum::<f64>() / corners.len() as f64);
            for _ in 0..NEWTON_STEPS {
                let jet = net.jet(at);
                let [p, s, t, ss, st, tt] =
                    [xyz(jet[0]), xyz(jet[1]), xyz(jet[2]), xyz(jet[3]), xyz(jet[4]), xyz(jet[5])];
                let hessian @ [a, c, b] = [dot(s, s) + dot(p, ss), dot(t, t) + dot(p, tt), dot(s, t) + dot(p, st)];
                let model = Model { gradient: [dot(p, s), dot(p, t)], hessian };
                let fall = corners
                    .iter()
                    .fold(0.0, |fall: f64, corner| fall.min(model.slope([corner[0] - at[0], corner[1] - at[1]])));
                if dot(p, p) + 2.0 * fall > square_to_beat {
                    return Outcome::Beyond;
                }

                let ([by_s, by_t], inverse) = (model.gradient, 1.0 / (a * c - b * b));
                let free = [at[0] - (c * by_s - b * by_t) * inverse, at[1] - (a * by_t - b * by_s) * inverse];
                let is_stationary = free.iter().all(|x| (0.0..=1.0).contains(x))
                    && (Bezier::<L, D>::DOMAIN == Domain::Quad
                        || Bezier::<L, D>::DOMAIN.past_long_edge(net.parameters(free)) <= 0.0);
                let next = if is_stationary { free } else { polygon.least_on_outline(&model, at) };
                let [move_s, move_t] = [next[0] - at[0], next[1] - at[1]];
                let shift = add_scaled(scale(s, move_s), move_t, t);
                if move_s.abs().max(move_t.abs()) < LAST_STEP
                    || dot(shift, shift) < LAST_MOVE * LAST_MOVE * (1.0 + dot(p, p))
                {
                    return Outcome::Found(Minimum { at: next, offset: add(p, shift), is_stationary });
                }
                at = next;
            }
            Outcome::Unknown
        },
    )
}
