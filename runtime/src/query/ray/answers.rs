//! From a query in the model's own coordinates to its answer, in `f64`.

use super::intersect::{Found, Search, Wanted};
use super::line::Line;
use crate::error::Error;
use crate::eval::sample::Limit;
use crate::math::array::Each;
use crate::math::real::Float;
use crate::math::vector::{add_scaled, dot, extent, length, scale, sub, xyz};
use crate::query::closest::search::Nearest;
use crate::query::index::hierarchy::PieceIndex;
use crate::query::index::tolerances::ACCURACY;
use crate::query::types::{Closest, Hit, Ray};
use crate::support::sort;
use alloc::vec::Vec;

/// From beyond this many sizes away rounding hides the model's shape, so a closest-point query comes that near first.
const FARTHEST: f64 = 1e15;
/// Along a ray, a move of less than this many sizes rounds by less than the margin round the model's box.
const LONG_MOVE: f64 = 1e9;

pub fn check_finite(point: [f64; 3]) -> Result<(), Error> {
    Error::require(point.iter().all(|x| x.is_finite()), "a point's coordinates must be finite numbers")
}

pub fn check_radius(radius: f64) -> Result<(), Error> {
    Error::require(radius >= 0.0, "the radius must be a number that is not negative")
}

/// The part of a ray that lies in the model's box.
#[derive(Clone, Copy)]
pub struct Passage {
    /// It starts where the ray enters.
    line: Line,
    /// The distances along the ray up to there, and from there to where it leaves.
    before: f64,
    length: f64,
}

impl Passage {
    #[inline]
    pub fn search<'a>(&self, index: &'a PieceIndex, wanted: Wanted<'a>) -> Search<'a> {
        Search::new(index, self.line.start, self.line.heading, self.length, wanted)
    }
}

impl PieceIndex {
    #[inline(always)]
    pub(crate) fn passage(&self, ray: Ray<f64>) -> Result<Option<Passage>, Error> {
        let mut line = self.line(ray)?;
        let range = ray.range().each(|t| t * line.speed);
        let mut before = 0.0;
        // A long move ends as far from the box as it rounds by, so a shorter one follows.
        loop {
            let Some([enter, leave]) = self.clip(line.start, line.heading, range.each(|end| end - before)) else {
                return Ok(None);
            };
            line.start = add_scaled(line.start, enter, line.heading);
            before += enter;
            if enter.abs() < LONG_MOVE {
                return Ok(Some(Passage { line, before, length: leave - enter }));
            }
        }
    }

    #[inline(always)]
    fn describe(&self, Passage { line, before, .. }: &Passage, found: Found) -> Result<Hit<f64>, Error> {
        let location = self.location(found.piece, found.at);
        let normal = match found.normal {
            Some(normal) => scale(normal, 1.0 / length(normal)),
            None => self.topology.view(&self.values).normal(location)?,
        };
        let position = self.restore(add_scaled(line.start, found.distance, line.heading));
        let t = (before + found.distance) / line.speed;
        if t.is_finite() { Ok(Hit { t, location, position, normal }) } else { Err(Error::Overflow) }
    }

    #[inline]
    fn outcome_of(&self, search: &Search<'_>) -> Result<Option<Found>, Error> {
        search.outcome().map_err(|piece| self.unresolved(piece.patch()))
    }

    /// What a finished search has found.
    #[inline(always)]
    pub(crate) fn hit_of(&self, passage: &Passage, search: &Search<'_>) -> Result<Option<Hit<f64>>, Error> {
        self.outcome_of(search)?.map(|found| self.describe(passage, found)).transpose()
    }

    pub(crate) fn hit(&self, ray: Ray<f64>, wanted: Wanted<'_>) -> Result<Option<Hit<f64>>, Error> {
        let Some(passage) = self.passage(ray)? else { return Ok(None) };
        let mut search = passage.search(self, wanted);
        f64::vectorised(&mut search);
        self.hit_of(&passage, &search)
    }

    pub(crate) fn all_hits(&self, ray: Ray<f64>) -> Result<Vec<Hit<f64>>, Error> {
        let Some(passage) = self.passage(ray)? else { return Ok(Vec::new()) };
        let mut found = Vec::new();
        let mut search = passage.search(self, Wanted::All(&mut found));
        f64::vectorised(&mut search);
        self.outcome_of(&search)?;
        sort::by(&mut found, |a, b| a.distance.total_cmp(&b.distance));

        // Every piece at a seam reports the same hit. One way in and one way out are kept of those that coincide.
        let leaves = |hit: &Hit<f64>| dot(hit.normal, passage.line.heading) > 0.0;
        let mut hits: Vec<Hit<f64>> = Vec::new();
        for coincident in found.chunk_by(|a, b| b.distance - a.distance <= ACCURACY) {
            let first = hits.len();
            for &found in coincident {
                let hit = self.describe(&passage, found)?;
                if hits[first..].iter().all(|kept| leaves(kept) != leaves(&hit)) {
                    hits.push(hit);
                }
            }
        }
        Ok(hits)
    }

    pub(crate) fn closest(&self, point: [f64; 3], radius: f64) -> Result<Option<Closest<f64>>, Error> {
        check_finite(point)?;
        check_radius(radius)?;
        let offset = sub(point, self.origin);
        let pull = (FARTHEST / extent(&[offset])).min(self.unit);
        let nearest = f64::vectorised(Nearest::new(self, scale(offset, pull), radius * pull));
        let Some(best) = nearest.map_err(|piece| self.unresolved(piece.patch()))? else { return Ok(None) };

        let view = self.topology.view(&self.values);
        let location = self.location(best.piece, best.at);
        let [position, normal] = match self.point_and_normal(best.piece, best.at) {
            Some(both) => both,
            None => [xyz(view.evaluate::<3>(location)?[0]), view.normal(location)?],
        };
        let distance = best.distance / pull;
        let winding = self.topology.is_closed().then(|| self.winding_number(point)).transpose()?;
        let signed_distance = winding.map(|winding| if winding > 0 { -distance } else { distance });
        Ok(Some(Closest { distance, signed_distance, location, position: self.restore(position), normal }))
    }

    pub(crate) fn winding_number(&self, point: [f64; 3]) -> Result<i32, Error> {
        check_finite(point)?;
        let point = scale(sub(point, self.origin), self.unit);
        if (0..3).any(|axis| point[axis] < self.bounds[0][axis] || point[axis] > self.bounds[1][axis]) {
            return Ok(0);
        }
        Ok(self.crossings_from(point)?.iter().map(|crossing| crossing.sign).sum())
    }
}
