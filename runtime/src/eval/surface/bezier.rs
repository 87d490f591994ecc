//! The Bézier patch of a piece, which is what every query tests. Its points, its *net*, hold the piece in their convex
//! hull, and halve in place. `D` is the [order](Domain::order) of the domain: a quad is bicubic and a triangle
//! biquartic.

use crate::math::array::Each;
use crate::math::lanes::{Lane, Lanes, Plain, four};
use crate::math::real::Real;
use crate::math::vector::{cross, dot, xyz};
use crate::scheme::base::domain::Domain;
use crate::scheme::base::polynomial::Polynomial;
use crate::scheme::base::spline::cubic_to_bezier;

/// How a triangle lies in its net's square.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Embedding {
    /// In the lower left half. The polynomial goes on over the rest, so the net is never singular.
    Extended,
    /// Over all of it, as `(s (1 - t), t)`. The net bounds just the triangle.
    Collapsed,
}

/// A Bézier patch over a rectangle of its piece's parameters. `points[j][i]` is at step `i` along `s`. A point is a
/// vector of four lanes, or anything else that can be blended.
#[derive(Clone, Copy)]
pub struct Bezier<L, const D: usize, T = f64> {
    pub points: [[L; D]; D],
    pub low: [T; 2],
    pub width: [T; 2],
}

/// One whose points are plain arrays, with a spare fourth number.
pub type PlainBezier<const D: usize, T = f64> = Bezier<Plain<T, 4>, D, T>;

/// `n` choose `k`, for `n` up to a triangle's degree.
fn binomial<T: Real>(n: usize, k: usize) -> T {
    const PASCAL: [[u8; 5]; 5] = [[1, 0, 0, 0, 0], [1, 1, 0, 0, 0], [1, 2, 1, 0, 0], [1, 3, 3, 1, 0], [1, 4, 6, 4, 1]];

    T::integer(PASCAL.get(n).and_then(|row| row.get(k)).map_or(0, |&count| count.into()))
}

/// The Bézier points of `(1 - x)^rest Σ coefficients[k] xᵏ`, which has at most the degree `D - 1`.
fn curve_from_powers<T: Real, L: Lane<T>, const D: usize>(coefficients: &[L; D], rest: usize) -> [L; D] {
    let mut points = [coefficients[0].splat(T::ZERO); D];
    for (index, point) in points.iter_mut().enumerate() {
        for power in 0..(index + 1).min(D - rest) {
            let weight = binomial::<T>(D - 1 - power - rest, index - power) / binomial::<T>(D - 1, index);
            *point = coefficients[power].fma(point.splat(weight), *point);
        }
    }
    points
}

/// The Bézier points of a bicubic B-spline patch, which need no power coefficients on the way.
#[inline(always)]
pub fn net_of_b_spline<T: Real, L: Lane<T>>(control: impl Fn(usize) -> L) -> [[L; 4]; 4] {
    let rows = four(
        #[inline(always)]
        |j| cubic_to_bezier::<T, L>([control(4 * j), control(4 * j + 1), control(4 * j + 2), control(4 * j + 3)]),
    );
    let columns = four(
        #[inline(always)]
        |i| cubic_to_bezier::<T, L>([rows[0][i], rows[1][i], rows[2][i], rows[3][i]]),
    );
    four(
        #[inline(always)]
        |j| [columns[0][j], columns[1][j], columns[2][j], columns[3][j]],
    )
}

/// The fewest Bézier points that hold a piece, from its power coefficients. A triangle has 15 of its own, in the order
/// of those coefficients, and then its last again.
pub fn hull_from_powers<T: Real, L: Lane<T>>(domain: Domain, powers: &[L; 16]) -> [L; 16] {
    let mut points = [powers[0].splat(T::ZERO); 16];
    if domain == Domain::Quad {
        points.copy_from_slice(Bezier::<L, 4, T>::from_powers(powers, Embedding::Extended).points.as_flattened());
        return points;
    }

    let degree = domain.order() - 1;
    for (point, [i, j]) in points.iter_mut().zip(domain.powers()) {
        for (power, [a, b]) in powers.iter().zip(domain.powers()) {
            let weight = binomial::<T>(i, a) * binomial(j, b) / (binomial::<T>(degree, a) * binomial(degree - a, b));
            *point = power.fma(point.splat(weight), *point);
        }
    }
    points[15] = points[14];
    points
}

/// [`hull_from_powers`] for a polynomial in space.
pub fn hull_of<T: Real>(domain: Domain, polynomial: &Polynomial<T, 3>) -> [[T; 3]; 16] {
    hull_from_powers::<T, _>(domain, &in_lanes(polynomial)).each(|point| xyz(point.0))
}

fn in_lanes<T: Real>(polynomial: &Polynomial<T, 3>) -> [Plain<T, 4>; 16] {
    polynomial.each(|[x, y, z]| Plain([x, y, z, T::ZERO]))
}

/// The places of a patch's corners among those points, in order round it. A triangle has its first again.
pub fn hull_corners(domain: Domain) -> [usize; 4] {
    let degree = domain.order() - 1;
    match domain {
        Domain::Quad => [0, degree, degree * (degree + 2), degree * (degree + 1)],
        Domain::Triangle => {
            let place = |corner: [usize; 2]| domain.powers().position(|powers| powers == corner).unwrap_or(0);
            [[0, 0], [degree, 0], [0, degree], [0, 0]].each(place)
        }
    }
}

/// The cross product of a net's tangents at unit size, unless rounding error has too large a part in it.
#[inline]
pub fn trusted_normal([s, t]: [[f64; 3]; 2]) -> Option<[f64; 3]> {
    /// Its square must be this much of those of the tangents.
    const TRUSTED: f64 = 1e-8;
    Some(cross(s, t)).filter(|&normal| dot(normal, normal) > TRUSTED * (dot(s, s) + dot(t, t)))
}

/// The Bernstein polynomials of degree `D - 1`, and their first and second derivatives.
#[inline]
fn bernstein<T: Real, const D: usize>(t: T) -> [[T; D]; 3] {
    let r = T::ONE - t;
    let (rr, rt, tt) = (r * r, r * t, t * t);
    let basis = match D {
        4 => [
            [rr * r, T::of(3.0) * rr * t, T::of(3.0) * tt * r, tt * t, T::ZERO],
            [
                T::of(-3.0) * rr,
                T::of(3.0) * rr - T::of(6.0) * rt,
                T::of(6.0) * rt - T::of(3.0) * tt,
                T::of(3.0) * tt,
                T::ZERO,
            ],
            [
                T::of(6.0) * r,
                T::of(6.0) * t - T::of(12.0) * r,
                T::of(6.0) * r - T::of(12.0) * t,
                T::of(6.0) * t,
                T::ZERO,
            ],
        ],
        _ => [
            [rr * rr, T::of(4.0) * rr * rt, T::of(6.0) * rt * rt, T::of(4.0) * rt * tt, tt * tt],
            [
                T::of(-4.0) * rr * r,
                T::of(4.0) * rr * (r - T::of(3.0) * t),
                T::of(12.0) * rt * (r - t),
                T::of(4.0) * tt * (T::of(3.0) * r - t),
                T::of(4.0) * tt * t,
            ],
            [
                T::of(12.0) * rr,
                T::of(24.0) * (rt - rr),
                T::of(12.0) * (rr - T::of(4.0) * rt + tt),
                T::of(24.0) * (rt - tt),
                T::of(12.0) * tt,
            ],
        ],
    };
    let mut truncated = [[T::ZERO; D]; 3];
    for order in 0..3 {
        truncated[order].copy_from_slice(&basis[order][..D]);
    }
    truncated
}

#[inline(always)]
fn weigh<T: Real, L: Lanes<T, 4>, const D: usize>(weights: &[T; D], points: &[L; D]) -> L {
    let mut sum = points[0] * points[0].splat(weights[0]);
    for i in 1..D {
        sum = points[i].fma(sum.splat(weights[i]), sum);
    }
    sum
}

#[inline(always)]
fn total<T: Real, L: Lanes<T, 4>>(lanes: L) -> T {
    let [x, y, z, w] = lanes.store();
    x + y + z + w
}

impl<L, const D: usize, T: Real> Bezier<L, D, T> {
    pub const DOMAIN: Domain = Domain::of_order(D);

    /// The patch over all of a piece that has this net.
    #[inline(always)]
    pub fn new(points: [[L; D]; D]) -> Self {
        Bezier { points, low: [T::ZERO; 2], width: [T::ONE; 2] }
    }
}

impl<L: Lane<T>, const D: usize, T: Real> Bezier<L, D, T> {
    /// From a piece's power coefficients, along `t` and then along `s`.
    pub fn from_powers(powers: &[L; 16], embedding: Embedding) -> Self {
        let is_collapsed = Self::DOMAIN == Domain::Triangle && embedding == Embedding::Collapsed;
        let mut points = [[powers[0].splat(T::ZERO); D]; D];
        for i in 0..D {
            let mut column = [powers[0].splat(T::ZERO); D];
            for j in 0..Self::DOMAIN.row_length(i) {
                column[j] = powers[Self::DOMAIN.term(i, j)];
            }
            for (row, point) in
                points.iter_mut().zip(curve_from_powers::<T, L, D>(&column, if is_collapsed { i } else { 0 }))
            {
                row[i] = point;
            }
        }
        for row in &mut points {
            *row = curve_from_powers::<T, L, D>(row, 0);
        }
        Bezier::new(points)
    }
}

impl<const D: usize, T: Real> PlainBezier<D, T> {
    /// That of a polynomial in space.
    pub fn of_polynomial(polynomial: &Polynomial<T, 3>, embedding: Embedding) -> Self {
        Self::from_powers(&in_lanes(polynomial), embedding)
    }

    /// The points of the net, row by row.
    pub fn net(&self) -> impl Iterator<Item = [T; 3]> + Clone {
        self.points.as_flattened().iter().map(|&Plain([x, y, z, _])| [x, y, z])
    }
}

impl<L: Lanes<T, 4>, const D: usize, T: Real> Bezier<L, D, T> {
    /// The least and greatest value in each lane.
    #[inline(always)]
    pub fn bounds(&self) -> [[T; 4]; 2] {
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
    pub fn jet(&self, [s, t]: [T; 2]) -> [[T; 4]; 6] {
        let [value, slope, bend] = &bernstein::<T, D>(s);
        let [mut curve, mut by_s, mut by_ss] = [self.points[0]; 3];
        for j in 0..D {
            curve[j] = weigh(value, &self.points[j]);
            by_s[j] = weigh(slope, &self.points[j]);
            by_ss[j] = weigh(bend, &self.points[j]);
        }

        let [value, slope, bend] = &bernstein::<T, D>(t);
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
    pub fn parameters(&self, at: [T; 2]) -> [T; 2] {
        [self.low[0] + self.width[0] * at[0], self.low[1] + self.width[1] * at[1]]
    }

    /// How many halvings it is from its patch.
    #[inline(always)]
    pub fn depth(&self) -> i32 {
        -(self.width[0] * self.width[1]).exponent()
    }

    /// The same net in plain arrays.
    #[inline(always)]
    pub fn plain(&self) -> Bezier<Plain<T, 4>, D, T> {
        let mut points = [[Plain([T::ZERO; 4]); D]; D];
        for (plain, point) in points.as_flattened_mut().iter_mut().zip(self.points.as_flattened()) {
            plain.0 = point.store();
        }
        Bezier { points, low: self.low, width: self.width }
    }

    /// The parameter along which the net is longer in space.
    #[inline(always)]
    pub fn longer_parameter(&self) -> usize {
        let p = &self.points;
        let mut lengths = [p[0][0].splat(T::ZERO); 2];
        for line in [0, D / 2, D - 1] {
            for i in 1..D {
                let [along_s, along_t] = [p[line][i] - p[line][i - 1], p[i][line] - p[i - 1][line]];
                lengths = [along_s.fma(along_s, lengths[0]), along_t.fma(along_t, lengths[1])];
            }
        }
        usize::from(total(lengths[1]) > total(lengths[0]))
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
                let [step, turn] = [(c - a) * a.splat(T::HALF), (c - b) - (b - a)];
                step.fma(step, (turn * middle).greater(a.splat(T::ZERO) - turn * middle))
            }
        };
        let mut bends = [middle.splat(T::ZERO); 2];
        for line in [0, D - 1] {
            for i in 2..D {
                bends[0] = bends[0] + bend([p[line][i - 2], p[line][i - 1], p[line][i]]);
                bends[1] = bends[1] + bend([p[i - 2][line], p[i - 1][line], p[i][line]]);
            }
        }
        usize::from(total(bends[1]) > total(bends[0]))
    }

    /// The nets on the two halves of one parameter's range, by de Casteljau's algorithm.
    #[inline(always)]
    pub fn halves(&self, parameter: usize) -> [Self; 2] {
        self.points[0][0].long_step(
            #[inline(always)]
            || {
                let half = self.points[0][0].splat(T::HALF);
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
                first.width[axis] *= T::HALF;
                second.width = first.width;
                second.low[axis] += first.width[axis];
                [first, second]
            },
        )
    }
}
