//! Bézier nets with one point per vector. `D` is the [order](Domain::order) of the domain: a quad is bicubic and a
//! triangle biquartic.

use super::frame::{Projection, frame_along};
use crate::math::lanes::{Lanes, Plain, four, transposed};
use crate::math::real::Float;
use crate::math::scratch::Aligned;
use crate::math::vector::{combine, cross, dot};
use crate::scheme::Scheme;
use crate::scheme::base::domain::Domain;
use crate::scheme::base::spline::cubic_to_bezier;
use alloc::vec::Vec;
use core::array::from_fn;

/// How a triangle lies in its net's square.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Embedding {
    /// In the lower left half. The polynomial goes on over the rest, so the net is never singular.
    Extended,
    /// Over all of it, as `(s (1 - t), t)`. The net bounds just the triangle.
    Collapsed,
}

fn binomial(n: usize, k: usize) -> f64 {
    if k > n { 0.0 } else { (0..k).fold(1.0, |c, i| c * (n - i) as f64 / (i + 1) as f64) }
}

/// For each point of a net, the weight of each power coefficient.
pub fn from_powers(domain: Domain, embedding: Embedding) -> Vec<[f64; 16]> {
    let order = domain.order();
    // The Bernstein coefficient `index` of x^power (1 - x)^rest.
    let bernstein = |index: usize, power: usize, rest: usize| {
        index.checked_sub(power).map_or(0.0, |k| binomial(order - 1 - power - rest, k) / binomial(order - 1, index))
    };
    let is_collapsed = domain == Domain::Triangle && embedding == Embedding::Collapsed;
    let row = |point: usize| {
        let mut row = [0.0; 16];
        for (weight, [a, b]) in row.iter_mut().zip(domain.powers()) {
            *weight = bernstein(point % order, a, 0) * bernstein(point / order, b, if is_collapsed { a } else { 0 });
        }
        row
    };
    (0..order * order).map(row).collect()
}

/// The same for the fewest Bézier points that hold a patch: a triangle has 15 of its own, and then its last again.
pub fn hull_from_powers(domain: Domain) -> Vec<[f64; 16]> {
    if domain == Domain::Quad {
        return from_powers(domain, Embedding::Extended);
    }
    let degree = domain.order() - 1;
    let row = |[i, j]: [usize; 2]| {
        let mut row = [0.0; 16];
        for (weight, [a, b]) in row.iter_mut().zip(domain.powers()) {
            *weight = binomial(i, a) * binomial(j, b) / (binomial(degree, a) * binomial(degree - a, b));
        }
        row
    };
    domain.powers().chain([[0, degree]]).map(row).collect()
}

/// The places of a patch's corners among those points, in order round it. A triangle has its first again.
pub fn hull_corners(domain: Domain) -> [usize; 4] {
    let degree = domain.order() - 1;
    match domain {
        Domain::Quad => [0, degree, degree * (degree + 2), degree * (degree + 1)],
        Domain::Triangle => {
            let place = |corner: [usize; 2]| domain.powers().position(|powers| powers == corner).unwrap_or(0);
            [[0, 0], [degree, 0], [0, degree], [0, 0]].map(place)
        }
    }
}

/// For each point of a regular patch's net, the weights of the control points.
pub fn bezier_rows(scheme: Scheme, embedding: Embedding) -> Vec<[f64; 16]> {
    let coefficients = scheme.power_matrix(1.0);
    from_powers(scheme.domain(), embedding).iter().map(|row| combine(row, &coefficients)).collect()
}

/// The points of a net that go side by side while it is made, and the most vectors that they fill.
const ACROSS: usize = 8;
const MOST_VECTORS: usize = 4;

/// A control point's weights in a few points of a net.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Weights([f64; ACROSS]);

/// For each control point after the first, its weight in each point of a net.
#[derive(Clone, Debug, Default)]
pub struct Conversion(Vec<Weights>);

impl Conversion {
    /// That of a regular patch. A cubic B-spline needs none.
    pub fn new(scheme: Scheme, embedding: Embedding) -> Conversion {
        let rows = if scheme.traits().is_cubic_b_spline { Vec::new() } else { bezier_rows(scheme, embedding) };
        Conversion::from_weights(scheme.patch_size(), &rows, |control, row| row[control])
    }

    /// There is a row for each point of the net, from which `weight` makes that of a control point.
    pub fn from_weights<R>(controls: usize, rows: &[R], weight: impl Fn(usize, &R) -> f64) -> Conversion {
        let weights =
            |control: usize, rows: &[R]| Weights(from_fn(|i| rows.get(i).map_or(0.0, |row| weight(control, row))));
        Conversion(
            (1..controls).flat_map(|control| rows.chunks(ACROSS).map(move |rows| weights(control, rows))).collect(),
        )
    }
}

/// A Bézier patch over a rectangle of its regular patch's parameters. `points[j][i]` is at step `i` along `s`.
#[derive(Clone, Copy)]
pub struct Bezier<L, const D: usize> {
    pub points: [[L; D]; D],
    pub low: [f64; 2],
    pub width: [f64; 2],
}

/// The cross product of a net's tangents at unit size, unless rounding error has too large a part in it.
#[inline(always)]
pub fn trusted_normal([s, t]: [[f64; 3]; 2]) -> Option<[f64; 3]> {
    /// Its square must be this much of those of the tangents.
    const TRUSTED: f64 = 1e-8;
    Some(cross(s, t)).filter(|&normal| dot(normal, normal) > TRUSTED * (dot(s, s) + dot(t, t)))
}

/// The Bernstein polynomials of degree `D - 1`, and their first and second derivatives.
#[inline(always)]
fn bernstein<const D: usize>(t: f64) -> [[f64; D]; 3] {
    let r = 1.0 - t;
    let (rr, rt, tt) = (r * r, r * t, t * t);
    let basis = match D {
        4 => [
            [rr * r, 3.0 * rr * t, 3.0 * tt * r, tt * t, 0.0],
            [-3.0 * rr, 3.0 * rr - 6.0 * rt, 6.0 * rt - 3.0 * tt, 3.0 * tt, 0.0],
            [6.0 * r, 6.0 * t - 12.0 * r, 6.0 * r - 12.0 * t, 6.0 * t, 0.0],
        ],
        _ => [
            [rr * rr, 4.0 * rr * rt, 6.0 * rt * rt, 4.0 * rt * tt, tt * tt],
            [-4.0 * rr * r, 4.0 * rr * (r - 3.0 * t), 12.0 * rt * (r - t), 4.0 * tt * (3.0 * r - t), 4.0 * tt * t],
            [12.0 * rr, 24.0 * (rt - rr), 12.0 * (rr - 4.0 * rt + tt), 24.0 * (rt - tt), 12.0 * tt],
        ],
    };
    let mut truncated = [[0.0; D]; 3];
    for order in 0..3 {
        truncated[order].copy_from_slice(&basis[order][..D]);
    }
    truncated
}

#[inline(always)]
fn weigh<L: Lanes<f64, 4>, const D: usize>(weights: &[f64; D], points: &[L; D]) -> L {
    let mut sum = points[0] * points[0].splat(weights[0]);
    for i in 1..D {
        sum = points[i].fma(sum.splat(weights[i]), sum);
    }
    sum
}

impl<L, const D: usize> Bezier<L, D> {
    pub const DOMAIN: Domain = Domain::of_order(D);
}

impl<const D: usize> Bezier<Plain<f64, 4>, D> {
    /// [`Bezier::new`], as offsets from some point.
    pub fn seen_from(origin: [f64; 3], conversion: &Conversion, controls: &[u32], points: &[[f64; 3]]) -> Self {
        let projection = Projection::new(Plain([0.0; 4]), origin, frame_along([0.0, 0.0, 1.0]));
        Bezier::new(Plain([0.0; ACROSS]), &projection, conversion, controls, points)
    }
}

impl<L: Lanes<f64, 4>, const D: usize> Bezier<L, D> {
    /// The net of a piece in some frame. `controls` are the places of its patch's control points among `points`.
    #[inline(always)]
    pub fn new<X8: Lanes<f64, ACROSS>>(
        x8: X8,
        projection: &Projection<L>,
        Conversion(weights): &Conversion,
        controls: &[u32],
        points: &[[f64; 3]],
    ) -> Self {
        let control = |i: usize| points[controls[i] as usize];
        let mut net = Bezier { points: [[projection.apply(control(0)); D]; D], low: [0.0; 2], width: [1.0; 2] };
        if Self::DOMAIN == Domain::Quad && weights.is_empty() {
            net.set_from_b_spline(
                #[inline(always)]
                |i| projection.apply(control(i)),
            );
            return net;
        }

        let vectors = (D * D).div_ceil(ACROSS);
        let first = control(0);
        let mut offsets = [[x8; 3]; MOST_VECTORS];
        for (weights, &point) in weights.chunks_exact(vectors).zip(&controls[1..]) {
            for axis in 0..3 {
                let offset = x8.splat(points[point as usize][axis]) - x8.splat(first[axis]);
                for vector in 0..vectors {
                    offsets[vector][axis] = x8.load(weights[vector].0).fma(offset, offsets[vector][axis]);
                }
            }
        }

        let Aligned(in_frame) = &mut Aligned([[[0.0; 4]; ACROSS]; MOST_VECTORS]);
        for vector in 0..vectors {
            let [x, y, z] = projection.apply_across(first, offsets[vector]);
            in_frame[vector] = transposed([x, y, z, x8]);
        }
        for (point, &lanes) in net.points.as_flattened_mut().iter_mut().zip(in_frame.as_flattened()) {
            *point = point.load(lanes);
        }
        net
    }

    #[inline(always)]
    fn set_from_b_spline(&mut self, control: impl Fn(usize) -> L) {
        let rows = four(
            #[inline(always)]
            |j| {
                cubic_to_bezier::<f64, L>(four(
                    #[inline(always)]
                    |i| control(4 * j + i),
                ))
            },
        );
        let points = &mut self.points;
        for i in 0..4 {
            [points[0][i], points[1][i], points[2][i], points[3][i]] =
                cubic_to_bezier::<f64, L>([rows[0][i], rows[1][i], rows[2][i], rows[3][i]]);
        }
    }

    /// The least and greatest value in each lane.
    #[inline(always)]
    pub fn bounds(&self) -> [[f64; 4]; 2] {
        let [mut low, mut high] = [self.points[0], self.points[0]];
        for row in &self.points[1..] {
            for i in 0..D {
                low[i] = low[i].lesser(row[i]);
                high[i] = high[i].greater(row[i]);
            }
        }
        for i in 1..D {
            low[0] = low[0].lesser(low[i]);
            high[0] = high[0].greater(high[i]);
        }
        [low[0].store(), high[0].store()]
    }

    /// The value, and the derivatives by `s`, `t`, `ss`, `st` and `tt` of the net's own unit square.
    #[inline(always)]
    pub fn jet(&self, [s, t]: [f64; 2]) -> [[f64; 4]; 6] {
        let [value, slope, bend] = &bernstein::<D>(s);
        let [mut curve, mut by_s, mut by_ss] = [self.points[0]; 3];
        for j in 0..D {
            curve[j] = weigh(value, &self.points[j]);
            by_s[j] = weigh(slope, &self.points[j]);
            by_ss[j] = weigh(bend, &self.points[j]);
        }

        let [value, slope, bend] = &bernstein::<D>(t);
        [
            weigh(value, &curve).store(),
            weigh(value, &by_s).store(),
            weigh(slope, &curve).store(),
            weigh(value, &by_ss).store(),
            weigh(slope, &by_s).store(),
            weigh(bend, &curve).store(),
        ]
    }

    /// The patch's parameters of a point of the net's unit square.
    #[inline(always)]
    pub fn parameters(&self, at: [f64; 2]) -> [f64; 2] {
        [self.low[0] + self.width[0] * at[0], self.low[1] + self.width[1] * at[1]]
    }

    /// How many halvings it is from its patch.
    #[inline(always)]
    pub fn depth(&self) -> i32 {
        -(self.width[0] * self.width[1]).exponent()
    }

    /// The same net in plain arrays.
    #[inline(always)]
    pub fn plain(&self) -> Bezier<Plain<f64, 4>, D> {
        let mut points = [[Plain([0.0; 4]); D]; D];
        for (plain, point) in points.as_flattened_mut().iter_mut().zip(self.points.as_flattened()) {
            plain.0 = point.store();
        }
        Bezier { points, low: self.low, width: self.width }
    }

    /// The parameter along which the net is longer in space.
    #[inline(always)]
    pub fn longer_parameter(&self) -> usize {
        let p = &self.points;
        let mut lengths = [p[0][0].splat(0.0); 2];
        for line in [0, D / 2, D - 1] {
            for i in 1..D {
                let [along_s, along_t] = [p[line][i] - p[line][i - 1], p[i][line] - p[i - 1][line]];
                lengths = [along_s.fma(along_s, lengths[0]), along_t.fma(along_t, lengths[1])];
            }
        }
        usize::from(lengths[1].store().iter().sum::<f64>() > lengths[0].store().iter().sum::<f64>())
    }

    /// The parameter along which the squared distance from zero may bend more. Across a narrow fillet that is seen from
    /// afar, it is the shorter one.
    #[inline(always)]
    pub fn more_bent_parameter(&self) -> usize {
        let p = &self.points;
        let middle = p[D / 2][D / 2];
        let bend = {
            #[inline(always)]
            |[a, b, c]: [L; 3]| {
                let [step, turn] = [(c - a) * a.splat(0.5), (c - b) - (b - a)];
                step.fma(step, (turn * middle).greater(a.splat(0.0) - turn * middle))
            }
        };
        let mut bends = [middle.splat(0.0); 2];
        for line in [0, D - 1] {
            for i in 2..D {
                bends[0] = bends[0] + bend([p[line][i - 2], p[line][i - 1], p[line][i]]);
                bends[1] = bends[1] + bend([p[i - 2][line], p[i - 1][line], p[i][line]]);
            }
        }
        usize::from(bends[1].store().iter().sum::<f64>() > bends[0].store().iter().sum::<f64>())
    }

    /// The nets on the two halves of one parameter's range, by de Casteljau's algorithm.
    #[inline(always)]
    pub fn halves(&self, parameter: usize) -> [Self; 2] {
        let half = self.points[0][0].splat(0.5);
        let (mut first, mut second) = (*self, *self);
        for line in 0..D {
            let at = |i: usize| if parameter == 1 { i * D + line } else { line * D + i };
            let mut row = self.points[0];
            for i in 0..D {
                row[i] = self.points.as_flattened()[at(i)];
            }
            for step in 0..D {
                first.points.as_flattened_mut()[at(step)] = row[0];
                second.points.as_flattened_mut()[at(D - 1 - step)] = row[D - 1 - step];
                for i in 0..D - 1 - step {
                    row[i] = (row[i] + row[i + 1]) * half;
                }
            }
        }

        let axis = usize::from(parameter == 1);
        first.width[axis] *= 0.5;
        second.width = first.width;
        second.low[axis] += first.width[axis];
        [first, second]
    }
}
