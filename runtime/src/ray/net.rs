//! Bézier nets with one point per vector. A quad is bicubic (`D` = 4) and a triangle biquartic (`D` = 5).

use crate::simd::{Lane, Lanes, Plain};
use crate::surface::polynomial;
use crate::{Real, Scheme};
use alloc::vec::Vec;

/// The Bézier points of one span of a cubic B-spline.
#[inline(always)]
pub fn from_b_spline<T: Real, L: Lane<T>>([a, b, c, d]: [L; 4]) -> [L; 4] {
    let (third, sixth) = (a.splat(T::of(1.0 / 3.0)), a.splat(T::of(1.0 / 6.0)));
    let step = c - b;
    [(step + (a - b)).fma(sixth, b), step.fma(third, b), c - step * third, ((d - c) - step).fma(sixth, c)]
}

/// How a triangle lies in its net's square.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Embedding {
    /// In the lower left half. The polynomial goes on over the rest, so the net is never singular.
    Extended,
    /// Over all of it, as `(s (1 - t), t)`. The net bounds just the triangle.
    Collapsed,
}

/// The matrix from a regular patch's control points to its net, by rows.
pub fn conversion(scheme: Scheme, embedding: Embedding) -> Vec<[f64; 16]> {
    let triangle = scheme == Scheme::Loop;
    let degree = 3 + usize::from(triangle);
    let choose =
        |n: usize, k: usize| if k > n { 0.0 } else { (0..k).fold(1.0, |c, i| c * (n - i) as f64 / (i + 1) as f64) };
    // The Bernstein coefficient `index` of x^power (1 - x)^rest.
    let bernstein = |index: usize, power: usize, rest: usize| {
        index.checked_sub(power).map_or(0.0, |k| choose(degree - power - rest, k) / choose(degree, index))
    };
    let powers = polynomial::matrix(scheme, 1.0);
    let row = |index: usize| {
        let mut row = [0.0; 16];
        for b in 0..=degree {
            let (count, first) = polynomial::row(triangle, b);
            for a in 0..count {
                let rest = if triangle && embedding == Embedding::Collapsed { a } else { 0 };
                let weight = bernstein(index % (degree + 1), a, 0) * bernstein(index / (degree + 1), b, rest);
                row = crate::vector::add_scaled(row, weight, powers[first + a]);
            }
        }
        row
    };
    (0..(degree + 1) * (degree + 1)).map(row).collect()
}

/// A Bézier patch over a rectangle of its regular patch's parameters. `points[j][i]` is at step `i` along `s`.
#[derive(Clone, Copy)]
pub struct Net<L, const D: usize> {
    pub points: [[L; D]; D],
    pub low: [f64; 2],
    pub width: [f64; 2],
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

impl<L: Lanes<f64, 4>, const D: usize> Net<L, D> {
    /// The net of a regular patch. `matrix` is from [`conversion`], or empty for a bicubic B-spline.
    #[inline(always)]
    pub fn new(controls: &[L; 16], matrix: &[[f64; 16]]) -> Self {
        let mut points = [[controls[0]; D]; D];
        if D == 4 && matrix.is_empty() {
            let mut rows = [[controls[0]; 4]; 4];
            for j in 0..4 {
                rows[j] = from_b_spline::<f64, L>([
                    controls[4 * j],
                    controls[4 * j + 1],
                    controls[4 * j + 2],
                    controls[4 * j + 3],
                ]);
            }
            for i in 0..4 {
                [points[0][i], points[1][i], points[2][i], points[3][i]] =
                    from_b_spline::<f64, L>([rows[0][i], rows[1][i], rows[2][i], rows[3][i]]);
            }
        } else {
            for (point, row) in points.as_flattened_mut().iter_mut().zip(matrix) {
                for k in 1..if D == 4 { 9 } else { 12 } {
                    *point = (controls[k] - controls[0]).fma(point.splat(row[k]), *point);
                }
            }
        }
        Net { points, low: [0.0; 2], width: [1.0; 2] }
    }

    /// The least and greatest value in each lane.
    #[inline(always)]
    pub fn bounds(&self) -> [[f64; 4]; 2] {
        let (mut low, mut high) = (self.points[0], self.points[0]);
        for row in &self.points[1..] {
            for i in 0..D {
                (low[i], high[i]) = (low[i].lesser(row[i]), high[i].greater(row[i]));
            }
        }
        for i in 1..D {
            (low[0], high[0]) = (low[0].lesser(low[i]), high[0].greater(high[i]));
        }
        [low[0].store(), high[0].store()]
    }

    /// The value, and the derivatives by `s`, `t`, `ss`, `st` and `tt` of the net's own unit square.
    #[inline(always)]
    pub fn jet(&self, [s, t]: [f64; 2]) -> [[f64; 4]; 6] {
        let (along_s, along_t, mut rows) = (bernstein::<D>(s), bernstein::<D>(t), [self.points[0]; 3]);
        for j in 0..D {
            let row = &self.points[j];
            (rows[0][j], rows[1][j], rows[2][j]) =
                (weigh(&along_s[0], row), weigh(&along_s[1], row), weigh(&along_s[2], row));
        }
        let [value, slope, bend] = &along_t;
        [
            weigh(value, &rows[0]).store(),
            weigh(value, &rows[1]).store(),
            weigh(slope, &rows[0]).store(),
            weigh(value, &rows[2]).store(),
            weigh(slope, &rows[1]).store(),
            weigh(bend, &rows[0]).store(),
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
        -crate::real::Float::exponent(self.width[0] * self.width[1])
    }

    /// The same net in plain arrays.
    #[inline(always)]
    pub fn plain(&self) -> Net<Plain<f64, 4>, D> {
        let mut points = [[Plain([0.0; 4]); D]; D];
        for (plain, point) in points.as_flattened_mut().iter_mut().zip(self.points.as_flattened()) {
            plain.0 = point.store();
        }
        Net { points, low: self.low, width: self.width }
    }

    /// The parameter along which the net is longer in space.
    #[inline(always)]
    pub fn longer_parameter(&self) -> usize {
        let (p, half) = (&self.points, self.points[0][0].splat(0.5));
        let mut lengths = [half.splat(0.0); 2];
        for line in [0, D / 2, D - 1] {
            for i in 1..D {
                let (along_s, along_t) = (p[line][i] - p[line][i - 1], p[i][line] - p[i - 1][line]);
                lengths = [along_s.fma(along_s, lengths[0]), along_t.fma(along_t, lengths[1])];
            }
        }
        usize::from(lengths[1].store().iter().sum::<f64>() > lengths[0].store().iter().sum::<f64>())
    }

    /// The nets on the two halves of one parameter's range, by de Casteljau's algorithm.
    #[inline(always)]
    pub fn halves(&self, parameter: usize) -> [Self; 2] {
        let (p, half, across_t) = (&self.points, self.points[0][0].splat(0.5), parameter == 1);
        let (mut first, mut second) = (*self, *self);
        for line in 0..D {
            let at = |i: usize| if across_t { i * D + line } else { line * D + i };
            let mut row = p[0];
            for i in 0..D {
                row[i] = p.as_flattened()[at(i)];
            }
            for step in 0..D {
                first.points.as_flattened_mut()[at(step)] = row[0];
                second.points.as_flattened_mut()[at(D - 1 - step)] = row[D - 1 - step];
                for i in 0..D - 1 - step {
                    row[i] = (row[i] + row[i + 1]) * half;
                }
            }
        }
        let axis = usize::from(across_t);
        first.width[axis] *= 0.5;
        (second.width, second.low[axis]) = (first.width, self.low[axis] + first.width[axis]);
        [first, second]
    }
}
