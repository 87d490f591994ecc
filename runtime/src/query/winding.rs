//! Inside and outside. A point is inside where the winding number of the limit is positive.
//!
//! The winding number is the sum of the signs with which a ray from the point crosses the surface. A ray that grazes
//! the surface, or comes within rounding error of the edge of a piece, might count a crossing twice, so it is given up
//! for another.

use super::index::hierarchy::{PieceId, PieceIndex};
use super::index::tolerances::ACCURACY;
use super::ray::intersect::{Found, Search, Wanted};
use super::types::Ray;
use crate::error::Error;
use crate::math::array::from_fn;
use crate::math::lanes::Elementary;
use crate::math::real::Float;
use crate::math::vector::{add_scaled, cross, unit};
use crate::support::sort;
use alloc::vec::Vec;

/// Rays to try before giving up. Each fails with a chance of about 1e-9.
const ATTEMPTS: u32 = 16;
/// How far a line moves aside on each attempt, at unit size.
const SIDESTEP: f64 = 3e-10;

/// Where a ray passes through the surface.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub distance: f64,
    pub piece: PieceId,
    /// 1 where it leaves by the outer side, and -1 where it enters.
    pub sign: i32,
}

/// Unit vectors on a golden spiral, which no model is aligned with.
fn direction(attempt: u32) -> [f64; 3] {
    let turns = f64::from(attempt + 1) * 0.618_033_988_749_895;
    let height = 1.9 * ((0.31 + f64::from(attempt) * 0.414_213_562_373_095) % 1.0) - 0.95;
    let (sin, cos) = libm::sincos(core::f64::consts::TAU * turns);
    let radius = Elementary::sqrt(1.0 - height * height);
    [radius * cos, radius * sin, height]
}

impl PieceIndex {
    /// Every crossing of a ray beyond `near`, or else a piece where it is in doubt.
    fn crossings(&self, start: [f64; 3], heading: [f64; 3], near: f64) -> Result<Vec<Crossing>, PieceId> {
        let Some([enter, leave]) = self.clip(start, heading, [near, f64::INFINITY]) else { return Ok(Vec::new()) };
        let mut found: Vec<Found> = Vec::new();
        let mut search =
            Search::new(self, add_scaled(start, enter, heading), heading, leave - enter, Wanted::Crossings(&mut found));
        f64::vectorised(&mut search);
        search.outcome()?;

        let crossing = |Found { distance, piece, sign, .. }: Found| match sign {
            0 => Err(piece),
            _ => Ok(Crossing { distance: enter + distance, piece, sign }),
        };
        found.into_iter().map(crossing).collect()
    }

    fn first_sure(&self, attempt: impl Fn(u32) -> Result<Vec<Crossing>, PieceId>) -> Result<Vec<Crossing>, Error> {
        let outcome = (1..ATTEMPTS).fold(attempt(0), |outcome, number| outcome.or_else(|_| attempt(number)));
        outcome.map_err(|piece| self.unresolved(piece.patch()))
    }

    /// The crossings of some ray from a point at unit size. On the surface they are those of either side.
    pub fn crossings_from(&self, point: [f64; 3]) -> Result<Vec<Crossing>, Error> {
        self.first_sure(|attempt| {
            // A point on an edge or vertex starts every ray in doubt, so later rays start from beside it.
            let aside = if attempt < 2 { 0.0 } else { ACCURACY / 4.0 };
            let start = add_scaled(point, aside, direction(ATTEMPTS + attempt));
            // The way out of the nearest corner of the model's box is short.
            let heading = direction(attempt);
            self.crossings(start, from_fn(|axis| heading[axis].copysign(point[axis])), 0.0)
        })
    }

    /// The crossings of a whole line at unit size, in order, or of one a hair's breadth beside it.
    pub fn crossings_along(&self, start: [f64; 3], heading: [f64; 3]) -> Result<Vec<Crossing>, Error> {
        let mut crossings = self.first_sure(|attempt| {
            let aside = unit(cross(heading, direction(attempt))).unwrap_or_default();
            let start = add_scaled(start, f64::from(attempt * attempt) * SIDESTEP, aside);
            self.crossings(start, heading, f64::NEG_INFINITY)
        })?;
        sort::by(&mut crossings, |a, b| a.distance.total_cmp(&b.distance));
        Ok(crossings)
    }

    /// The ranges of `t` where a ray is inside, in order.
    pub fn inside_spans(&self, ray: Ray<f64>) -> Result<Vec<[f64; 2]>, Error> {
        let [near, far] = ray.range();
        let line = self.line(ray)?;
        let mut spans = inside_spans(&self.crossings_along(line.start, line.heading)?);
        spans.retain_mut(|[from, to]| {
            [*from, *to] = [(*from / line.speed).max(near), (*to / line.speed).min(far)];
            from < to
        });
        Ok(spans)
    }
}

/// The stretches of a line where the winding number is positive. Parts that touch leave no gap.
pub fn inside_spans(crossings: &[Crossing]) -> Vec<[f64; 2]> {
    let mut spans: Vec<[f64; 2]> = Vec::new();
    let mut winding = 0;
    for pair in crossings.windows(2) {
        winding -= pair[0].sign;
        let [from, to] = [pair[0].distance, pair[1].distance];
        match spans.last_mut() {
            _ if winding <= 0 => {}
            Some(last) if from - last[1] <= ACCURACY => last[1] = to,
            _ => spans.push([from, to]),
        }
    }
    spans
}
