//! The integrand of area. It is a square root, so area is the one measure that needs a tolerance.
//!
//! A piece takes Gauss rules with more and more points until two agree. The rings of an irregular patch soon shrink by
//! a steady ratio, so a geometric series stands for those that are left, and rings are added until that estimate
//! settles.

use super::rough_area::rough_area;
use crate::error::{Error, limits};
use crate::eval::classes::{Classes, Paths};
use crate::eval::stencil::Index;
use crate::eval::surface::integrate::{Batch, Integrand, finite, for_each_gauss_point};
use crate::eval::surface::pieces::{Piece, PieceCursor};
use crate::eval::surface::romberg::{FacetArea, Romberg};
use crate::eval::surface::subpatches::spread;
use crate::eval::surface::view::View;
use crate::eval::zoom::Zoom;
use crate::math::across::{PATCH_LANES, WIDE};
use crate::math::array::Each;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::sum::Sum;
use crate::math::vector::{add, dot, scale, sub};
use crate::scheme::base::domain::with_order;
use core::marker::PhantomData;
use core::mem::replace;

/// The least tolerance, in units of the type's epsilon.
const LEAST_TOLERANCE: f64 = 256.0;

/// The shares of the tolerance that go to each piece of the outermost ring, and to the series.
const PIECE_SHARE: f64 = 0.125;
const SERIES_SHARE: f64 = 0.25;

/// The most and the fewest Gauss points a side. A rule with fewer could agree with the next by chance.
const MOST_POINTS: usize = 10;
const FEWEST_POINTS: usize = 3;

/// The first rule that a patch tries.
const FIRST_POINTS: usize = 5;

/// Where two rules agree this much better than they need, the next piece tries a shorter one.
const AMPLE: f64 = 1.0 / 32.0;

/// No ring has more than this share of the area of the one round it.
const SLOWEST_RATIO: f64 = 0.6;

/// The series has not settled by chance if its last change but one was within this factor too.
const SETTLING: f64 = 8.0;

/// An area for the patch in each lane.
type Areas = [f64; PATCH_LANES];

/// Takes longer and longer Gauss rules on a piece in each lane, until two agree or the longest is reached.
struct ByRules<'a> {
    piece: &'a Piece<'a, f64, WIDE>,
    /// The rule to start from.
    points: usize,
    tolerance: f64,
}

/// The last rule's points and areas, and how far those are from the areas of the rule before.
struct Estimate {
    points: usize,
    areas: Areas,
    errors: Areas,
}

fn allowed_error(tolerance: f64, areas: Areas) -> f64 {
    tolerance * total(areas) + f64::EPSILON * f64::EPSILON
}

impl Kernel<f64> for ByRules<'_> {
    type Output = Option<Estimate>;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, _: X4, zero: X8) -> Option<Estimate> {
        let polynomial = &self.piece.coefficients(zero)?;
        let mut coarse = None;
        for points in self.points..MOST_POINTS + 1 {
            let mut area = zero;
            with_order!(self.piece.scheme.domain(), ORDER => for_each_gauss_point::<f64, X8, ORDER>(
                polynomial,
                &f64::GAUSS[points][..points],
                #[inline(always)]
                |_, normal, weight| area = dot(normal, normal).root().fma(weight, area),
            ));

            let areas = area.store();
            let Some(errors) = coarse.replace(areas).map(|coarse| gaps(coarse, areas)) else { continue };
            if total(errors) <= allowed_error(self.tolerance, areas) || points == MOST_POINTS {
                return Some(Estimate { points, areas, errors });
            }
        }
        None
    }
}

fn total(areas: Areas) -> f64 {
    areas.iter().sum()
}

fn gaps(a: Areas, b: Areas) -> Areas {
    sub(a, b).each(f64::abs)
}

/// The areas of some pieces, to a relative tolerance on their sum. Their local control points are of about unit size.
/// `points` is the rule to start from, and becomes that for the next pieces.
fn of_pieces(piece: &Piece<'_, f64, WIDE>, tolerance: f64, points: &mut usize) -> Option<Areas> {
    let (mut local, unzoomed) = (*piece, Zoom::at([0.0; WIDE]));
    local.zoom = &unzoomed;
    let Estimate { points: last, mut areas, errors } =
        f64::vectorised(ByRules { piece: &local, points: *points, tolerance })?;
    let allowed = allowed_error(tolerance, areas);
    *points = (last - 1 - usize::from(total(errors) < AMPLE * allowed)).max(FEWEST_POINTS);

    if total(errors) > allowed {
        let (polynomial, allowed) = (local.polynomial()?, allowed / PATCH_LANES as f64);
        for lane in (0..PATCH_LANES).filter(|&lane| errors[lane] > allowed) {
            let own = polynomial.each(|lanes| [lanes[lane], lanes[PATCH_LANES + lane], lanes[2 * PATCH_LANES + lane]]);
            areas[lane] = rough_area(piece.scheme.domain(), &own, allowed + f64::EPSILON);
        }
    }
    Some(scale(areas, piece.zoom.scale * piece.zoom.scale))
}

/// The areas of one batch so far, at unit size.
#[derive(Clone, Default)]
struct Rings {
    /// The size that the patches have in truth.
    size: f64,
    /// The rule that the next piece starts from.
    points: usize,
    /// Of the current ring, of the one round it, and of all outside the current one.
    current: Areas,
    outer: Areas,
    outside: Areas,
    /// Of the whole patches, and how much the last ring changed that.
    estimate: Areas,
    last_change: f64,
}

/// The area of some patches, to a relative tolerance.
#[derive(Clone)]
pub struct Area {
    tolerance: f64,
    epsilon: f64,
    total: Sum<f64>,
    batch: Rings,
}

impl Area {
    /// `epsilon` is that of the precision that the result is wanted in.
    pub fn new(tolerance: f64, epsilon: f64) -> Result<Area, Error> {
        let is_sensible = tolerance >= LEAST_TOLERANCE * epsilon && tolerance < 1.0;
        Error::require(is_sensible, "the area's tolerance must be below 1 and at least 256 times the type's epsilon")?;
        Ok(Area { tolerance, epsilon, total: Sum::default(), batch: Rings::default() })
    }

    /// The share of a patch's area that a series over its rings may miss.
    pub fn series_tolerance(&self) -> f64 {
        self.tolerance * SERIES_SHARE
    }

    pub fn finish(self) -> Result<f64, Error> {
        finite(self.total.value())
    }
}

impl Integrand<f64, WIDE> for Area {
    /// The patches are brought to unit size, since the integrand's square has the fourth power of a length.
    fn begin<P: Paths + ?Sized>(&mut self, batch: &Batch<'_, f64>, scratch: &mut [[f64; WIDE]]) -> Option<bool> {
        let controls = scratch.get_mut(..batch.record.size())?;
        let mut whole = Zoom::at([0.0; WIDE]);
        whole.recentre(controls);
        whole.normalise(controls);
        self.batch = Rings { size: whole.scale, points: FIRST_POINTS, last_change: f64::MAX, ..Rings::default() };
        Some(true)
    }

    fn wants_ring(&mut self, _: &Batch<'_, f64>, cursor: &PieceCursor<'_, f64, WIDE>) -> bool {
        if cursor.level() == 0 {
            return true;
        }

        let tolerance = self.series_tolerance();
        let Rings { current, outer, outside, estimate, last_change, .. } = &mut self.batch;
        let earlier = *estimate;
        for lane in 0..PATCH_LANES {
            let ratio = (current[lane] / (outer[lane] + 1.0 / f64::MAX)).min(SLOWEST_RATIO);
            estimate[lane] = outside[lane] + current[lane] / (1.0 - ratio);
            outside[lane] += current[lane];
        }
        *outer = core::mem::take(current);

        let change = total(gaps(*estimate, earlier));
        change.max(replace(last_change, change) / SETTLING) > tolerance * total(*estimate)
    }

    fn add_piece(&mut self, batch: &Batch<'_, f64>, piece: &Piece<'_, f64, WIDE>) -> Option<()> {
        // A ring's share of the area falls as its radius squared, so the inner ones can be rougher.
        let (tolerance, sum) = match batch.is_polynomial {
            true => (self.series_tolerance() / batch.radius, &mut self.batch.estimate),
            false => (self.tolerance * PIECE_SHARE / piece.zoom.scale, &mut self.batch.current),
        };
        *sum = add(*sum, of_pieces(piece, tolerance, &mut self.batch.points)?);
        Some(())
    }

    fn add_non_polynomial<const N: usize, I: Index, C: Classes<f64> + ?Sized>(
        &mut self,
        view: &View<'_, f64, N, I, C>,
        batch: &Batch<'_, f64>,
        scratch: &mut [[f64; WIDE]],
    ) -> Option<()> {
        let tolerance = self.tolerance.max(limits::LINKED_TOLERANCE);
        let polynomial = |piece: &Piece<'_, f64, WIDE>| {
            let mut controls = piece.controls()?.each(|control| *control);
            // A subpatch's share of the area falls as its radius squared, so the small ones can be rougher.
            let radius = spread(&controls).clamp(f64::EPSILON, 1.0);
            let mut zoom = Zoom::at([0.0; WIDE]);
            zoom.recentre(&mut controls);
            zoom.normalise(&mut controls);
            let local = Piece::whole(piece.scheme, &zoom, &controls);
            of_pieces(&local, tolerance * SERIES_SHARE / radius, &mut { FIRST_POINTS }).map(|areas| [areas])
        };
        let romberg =
            Romberg { view, polynomial: &polynomial, epsilon: self.epsilon, integrand: PhantomData::<FacetArea> };
        [self.batch.estimate] = romberg.over_patches(batch.class, scratch, tolerance)?;
        Some(())
    }

    fn end(&mut self, batch: &Batch<'_, f64>, _: Option<[f64; WIDE]>) {
        let Rings { size, estimate, .. } = self.batch;
        estimate[..batch.count].iter().for_each(|&area| self.total.add(area * size * size));
    }

    fn merge(&mut self, other: &Self) {
        self.total = self.total.plus(other.total);
    }
}
