//! The integrand of centroid, inertia and moments.
//!
//! By the divergence theorem a monomial `f` of degree `d` has the volume integral `∮ f (p · n) / (d + 3)`. On a piece
//! that flux is a polynomial, and takes no more Gauss points than rounding error calls for. An irregular patch is a
//! [series](super::series) of rings. Where its class has a volume form the series stops early: what is left is so small
//! that `f` is constant on it to rounding error, and the form gives its `∫ p · n`.

use super::integrate::{Batch, Integrand, Sums, for_each_gauss_point};
use super::pieces::{Piece, PieceCursor, is_below_share};
use super::romberg::{OnFacets, Romberg, twice_area};
use super::series::Series;
use super::subpatches::spread;
use super::view::View;
use super::volume::by_form;
use crate::error::limits;
use crate::error::limits::MOMENT_DEGREE;
use crate::eval::classes::{Classes, Paths};
use crate::eval::stencil::Index;
use crate::math::across::{Across, PATCH_LANES, across};
use crate::math::array::{Each, from_fn};
use crate::math::lanes::{Lane, Lanes, four};
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{add, dot, keep_rolled};
use crate::scheme::Scheme;
use crate::scheme::base::domain::{Domain, with_order};
use core::marker::PhantomData;

/// The error that a piece or a cap may bring, in units of epsilon and of the square of its patch's size.
const ALLOWED_ERROR: f64 = 16.0;

/// The Gauss rule with `n` points misses the first monomial that it is not exact for by `n!⁴ / ((2n + 1) (2n)!²)`. That
/// is this much for the fewest points, and each further point divides it by at least this.
const FEWEST_POINTS: usize = 3;
const FIRST_GAUSS_ERROR: f64 = 3.6e-4;
const GAUSS_GAIN: f64 = 15.75;
/// About how many products of coefficients add up in that monomial, in a flux of degree 2. With it rough and creased
/// models keep their errors at those of rounding; with a hundredth of it they do not.
const PRODUCTS: f64 = 8.0;
/// Each further degree is one more factor, which lies within the piece or not, and has three degrees to choose from.
const PRODUCTS_PER_DEGREE: f64 = 6.0;

/// The number of monomials up to a degree.
pub const fn monomial_count(degree: usize) -> usize {
    (degree + 1) * (degree + 2) * (degree + 3) / 6
}

/// The number of those that an inertia takes.
pub const QUADRATIC: usize = monomial_count(2);

/// Where a monomial is kept: by degree, and then from the highest power of `x` down, and of `y`.
pub const fn monomial_place([i, j, k]: [usize; 3]) -> usize {
    let degree = i + j + k;
    degree * (degree + 1) * (degree + 2) / 6 + (j + k) * (j + k + 1) / 2 + k
}

/// The two axes of each monomial of degree 2, in that order.
const AXIS_PAIRS: [[usize; 2]; 6] = [[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]];

/// Adds `flux` times each monomial of a point. `terms` is working memory.
#[inline(always)]
fn add_monomials<T, L: Lane<T>, const K: usize>(
    degree: usize,
    p: [L; 3],
    flux: L,
    terms: &mut [L; K],
    sums: &mut [L; K],
) {
    sums[0] = sums[0] + flux;
    // Written out, so that an inertia's sums stay in registers.
    if const { K == QUADRATIC } {
        let linear = [flux * p[0], flux * p[1], flux * p[2]];
        for axis in 0..3 {
            sums[1 + axis] = sums[1 + axis] + linear[axis];
        }
        for pair in 0..AXIS_PAIRS.len() {
            let [i, j] = AXIS_PAIRS[pair];
            sums[4 + pair] = linear[i].fma(p[j], sums[4 + pair]);
        }
        return;
    }

    // The terms of one degree are `x` times all those of the last, and `y` and `z` times those without `x`.
    terms[0] = flux;
    for next in 1..degree.min(MOMENT_DEGREE) + 1 {
        keep_rolled();
        let known = next * (next + 1) / 2;
        terms[known + next] = terms[known - 1] * p[2];
        for k in 0..next {
            terms[known + k] = terms[known - next + k] * p[1];
        }
        for term in &mut terms[..known] {
            *term = *term * p[0];
        }
        for (sum, &term) in sums[monomial_count(next - 1)..monomial_count(next)].iter_mut().zip(&*terms) {
            *sum = *sum + term;
        }
    }
}

/// The largest coefficient of each degree from 1 to 4, in any lane.
#[inline(always)]
fn coefficient_sizes<T: Real, L: Lanes<T, W>, const W: usize, const ORDER: usize>(
    zero: L,
    polynomial: &[[L; 16]; 3],
) -> [T; 4] {
    let domain = Domain::of_order(ORDER);
    let mut squares = [zero; 5];
    for j in 0..ORDER {
        for i in 0..domain.row_length(j) {
            let term = domain.term(i, j) % 16;
            let [x, y, z] = [polynomial[0][term], polynomial[1][term], polynomial[2][term]];
            let degree = if domain == Domain::Quad { i.max(j) } else { i + j }.min(4);
            squares[degree] = squares[degree].greater(x.fma(x, y.fma(y, z * z)));
        }
    }
    four(
        #[inline(always)]
        |degree| squares[1 + degree].greatest().sqrt(),
    )
}

/// What is integrated, and how well.
#[derive(Clone, Copy)]
struct Accuracy<T> {
    degree: usize,
    epsilon: T,
    /// The error that each piece may bring. The first piece of a patch decides it.
    allowed: Option<T>,
}

impl<T: Real> Accuracy<T> {
    /// The fewest Gauss points a side that keep a piece's error within what is allowed. The model is of unit size.
    ///
    /// The part of a flux that has `k` lengths within the piece is of the order of its size to the power `k`, and on a
    /// flat, evenly spaced piece it has the degree `k - 2`. Each degree beyond that makes a coefficient smaller by the
    /// piece's `bend`.
    #[inline(always)]
    fn points_needed(&mut self, scheme: Scheme, [size, second, third, fourth]: [T; 4]) -> usize {
        let allowed = *self.allowed.get_or_insert(T::of(ALLOWED_ERROR) * self.epsilon * size * size);
        let (most_lengths, degree) = (self.degree + 3, scheme.traits().degree);
        let exact = (degree * most_lengths).div_ceil(2);
        let fewest = FEWEST_POINTS.max(most_lengths.div_ceil(2));
        let bend = (second / size).max((third / size).sqrt()).max((fourth / size).rough_cube_root());
        if size == T::ZERO || bend >= T::ONE {
            return exact;
        }

        // The error of the part with the most lengths, under the shortest rule. A triangle's collapse adds a degree.
        let power = |x: T, exponent: usize| (0..exponent).fold(T::ONE, |product, _| product * x);
        let bends = 2 * fewest + 2 - most_lengths - usize::from(scheme.domain() == Domain::Triangle);
        let mut error = T::of(PRODUCTS * FIRST_GAUSS_ERROR)
            * power(T::of(PRODUCTS_PER_DEGREE), self.degree.saturating_sub(2))
            * power(T::of(1.0 / GAUSS_GAIN), fewest - FEWEST_POINTS)
            * power(size, most_lengths)
            * power(bend, bends);

        let per_length = bend / size;
        for points in fewest..exact {
            let inexact_parts = (2..most_lengths + 1).filter(|lengths| degree * lengths > 2 * points);
            if error * inexact_parts.fold(T::ZERO, |sum, _| sum * per_length + T::ONE) <= allowed {
                return points;
            }
            error *= bend * bend * T::of(1.0 / GAUSS_GAIN);
        }
        exact
    }

    /// Adds `weight` times the fluxes through a piece in each lane.
    fn add_piece<const M: usize, const K: usize>(
        &mut self,
        piece: &Piece<'_, T, M>,
        weight: T,
        sums: &mut Sums<T, K>,
    ) -> Option<()> {
        across::<T, _, M>(Quadrature { accuracy: self, piece, weight, sums })
    }
}

/// The fluxes through one polynomial in each lane.
struct Quadrature<'a, T, const M: usize, const K: usize> {
    accuracy: &'a mut Accuracy<T>,
    piece: &'a Piece<'a, T, M>,
    weight: T,
    sums: &'a mut Sums<T, K>,
}

impl<T: Real, const M: usize, const K: usize> Across<T> for Quadrature<'_, T, M, K> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Option<()> {
        let Quadrature { accuracy, piece, weight, sums } = self;
        let (scheme, polynomial) = (piece.scheme, &piece.coefficients(zero)?);
        let sizes = with_order!(scheme.domain(), ORDER => coefficient_sizes::<T, L, W, ORDER>(zero, polynomial));
        let points = accuracy.points_needed(scheme, sizes);
        let rule = if const { K == QUADRATIC } { T::GAUSS.get(points)?.get(..points)? } else { T::long_gauss(points)? };

        let degree = accuracy.degree;
        let (mut terms, mut fluxes) = ([zero; K], [zero; K]);
        with_order!(scheme.domain(), ORDER => for_each_gauss_point::<T, L, ORDER>(
            polynomial,
                    rule,
                    #[inline(always)]
        |p, normal, weight| {
                        let flux = p[0].fma(normal[0], p[1].fma(normal[1], p[2] * normal[2])) * weight;
                        add_monomials(degree, p, flux, &mut terms, &mut fluxes);
                    },
                ));
        for monomial in 0..K {
            let lanes = sums[monomial].first_chunk_mut()?;
            *lanes = fluxes[monomial].fma(zero.splat(weight), zero.load(*lanes)).store();
        }
        Some(())
    }
}

/// The fluxes up to degree 2 through a flat triangle.
struct OfTriangle;

impl<T: Real> OnFacets<T, QUADRATIC> for OfTriangle {
    #[inline(always)]
    fn over_triangle<L: Lanes<T, W>, const W: usize>(corners @ [a, b, c]: [[L; 3]; 3]) -> [L; QUADRATIC] {
        let flux = dot(a, twice_area(corners)) * a[0].splat(T::HALF);
        let [third, twelfth] = [flux * flux.splat(T::of(1.0 / 3.0)), flux * flux.splat(T::of(1.0 / 12.0))];
        let sum = [a[0] + b[0] + c[0], a[1] + b[1] + c[1], a[2] + b[2] + c[2]];

        let mut fluxes = [flux; QUADRATIC];
        for axis in 0..3 {
            fluxes[1 + axis] = sum[axis] * third;
        }
        for pair in 0..AXIS_PAIRS.len() {
            let [i, j] = AXIS_PAIRS[pair];
            fluxes[4 + pair] = sum[i].fma(sum[j], a[i].fma(a[j], b[i].fma(b[j], c[i] * c[j]))) * twelfth;
        }
        fluxes
    }
}

/// `∫ f (p · n)` for each of at most `K` monomials.
#[derive(Clone)]
pub struct Flux<T, const K: usize> {
    accuracy: Accuracy<T>,
    /// The power of two that each coordinate is multiplied by, since high powers would leave the range early.
    pub(super) units: [T; 3],
    pub(super) totals: [Sum<T>; K],
    /// The current batch's fluxes, its volumes if they are known, and the weights of its rings if they are
    /// extrapolated.
    sums: Sums<T, K>,
    volumes: Option<[T; PATCH_LANES]>,
    series: Option<Series<T>>,
}

impl<T: Real, const K: usize> Flux<T, K> {
    /// No flux yet, for patches that lie within about `reach` of the origin along each axis. Errors are kept to a few
    /// times `epsilon`.
    pub(super) fn new(degree: usize, reach: [T; 3], epsilon: T) -> Self {
        Flux {
            accuracy: Accuracy { degree, epsilon, allowed: None },
            units: reach.each(|reach| if reach > T::ZERO { T::exp2i(-reach.exponent()) } else { T::ONE }),
            totals: [Sum::default(); K],
            sums: [[T::ZERO; PATCH_LANES]; K],
            volumes: None,
            series: None,
        }
    }

    pub(super) fn degree(&self) -> usize {
        self.accuracy.degree
    }

    pub(super) fn epsilon(&self) -> T {
        self.accuracy.epsilon
    }
}

impl<T: Real, const M: usize, const K: usize> Integrand<T, M> for Flux<T, K> {
    fn begin<P: Paths + ?Sized>(&mut self, batch: &Batch<'_, T>, scratch: &mut [[T; M]]) -> Option<bool> {
        for point in scratch.get_mut(..batch.record.size())? {
            keep_rolled();
            for place in 0..M {
                point[place] *= self.units[3 * place / M];
            }
        }

        self.sums = [[T::ZERO; PATCH_LANES]; K];
        self.volumes = if batch.is_polynomial { None } else { by_form(&batch.record, scratch) };
        (self.series, self.accuracy.allowed) = (None, None);
        Some(true)
    }

    fn wants_ring(&mut self, batch: &Batch<'_, T>, cursor: &PieceCursor<'_, T, M>) -> bool {
        let Accuracy { degree, epsilon, .. } = self.accuracy;
        // The terms that the volume form leaves have three lengths within the patch.
        let slope = T::integer(degree.max(2) as i32) * T::HALF;
        let share = self.volumes.map(|_| T::of(ALLOWED_ERROR) * epsilon / (slope * cursor.size()));
        if cursor.level() == 0 {
            self.series = share.and_then(|share| Series::new(&batch.record, share));
            return true;
        }
        if let Some(series) = &self.series {
            return series.weight(cursor.level()).is_some();
        }

        let radius = cursor.radius();
        !is_below_share(radius, epsilon) && share.is_none_or(|share| radius * radius * radius >= share)
    }

    fn add_piece(&mut self, _: &Batch<'_, T>, piece: &Piece<'_, T, M>) -> Option<()> {
        let weight = self.series.as_ref().map_or(Some(T::ONE), |series| series.weight(piece.level))?;
        self.accuracy.add_piece(piece, weight, &mut self.sums)
    }

    /// Only up to degree 2, and to [`limits::LINKED_TOLERANCE`].
    fn add_non_polynomial<const N: usize, I: Index, C: Classes<T> + ?Sized>(
        &mut self,
        view: &View<'_, T, N, I, C>,
        batch: &Batch<'_, T>,
        scratch: &mut [[T; M]],
    ) -> Option<()> {
        if const { K != QUADRATIC } {
            return None;
        }

        let polynomial = |piece: &Piece<'_, T, M>| {
            let mut sums = [[T::ZERO; PATCH_LANES]; QUADRATIC];
            Accuracy { allowed: None, ..self.accuracy }.add_piece(piece, T::ONE, &mut sums).map(|()| sums)
        };
        // A patch's volume is known to rounding error. What the estimate misses of it lies within the patch, so putting
        // that right leaves an error that is smaller by the patch's size.
        let size = spread(scratch.get(..batch.record.size())?).max(T::EPSILON).min(T::ONE);
        let romberg =
            Romberg { view, polynomial: &polynomial, epsilon: self.epsilon(), integrand: PhantomData::<OfTriangle> };
        *self.sums.first_chunk_mut()? =
            romberg.over_patches(batch.class, scratch, T::of(limits::LINKED_TOLERANCE) / size)?;

        if self.volumes.is_none() {
            let volumes = self.volumes.insert([T::ZERO; PATCH_LANES]);
            view.for_each_subpatch_volume(batch, scratch, &mut |parts| *volumes = add(*volumes, parts))?;
        }
        Some(())
    }

    /// What the pieces have left of a patch's volume counts as lying at its apex.
    fn end(&mut self, batch: &Batch<'_, T>, apex: Option<[T; M]>) {
        let lanes = M / 3;
        for lane in 0..batch.count.min(lanes) {
            let mut fluxes: [T; K] = from_fn(|monomial| self.sums[monomial][lane]);
            if let (Some(apex), Some(volumes)) = (&apex, &self.volumes) {
                let apex = [apex[lane], apex[lanes + lane], apex[2 * lanes + lane]];
                let rest = T::of(3.0) * volumes[lane] - fluxes[0];
                add_monomials::<T, T, K>(self.degree(), apex, rest, &mut [T::ZERO; K], &mut fluxes);
            }
            for monomial in 0..monomial_count(self.degree()).min(K) {
                self.totals[monomial].add(fluxes[monomial]);
            }
        }
    }

    fn merge(&mut self, other: &Self) {
        for (total, &other) in self.totals.iter_mut().zip(&other.totals) {
            *total = total.plus(other);
        }
    }
}
