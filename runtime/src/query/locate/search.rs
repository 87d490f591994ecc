//! The order in which a solid's patches are searched for a point.

use super::index::{Candidate, Entry, PatchIndex, Wanted};
use super::newton::{Approach, Newton};
use crate::error::Error;
use crate::eval::solid::sample::SolidLocation;
use crate::eval::tree::Patch;
use crate::math::array::from_fn;
use crate::math::lanes::Elementary;
use crate::math::vector::{add, extent, sub, xyz};
use crate::solid::prepared::PreparedSolid;
use crate::support::door::Block;
use alloc::vec::Vec;

/// The distance that counts as a hit, in units of the type's epsilon: this much of the solid's size, and this much of
/// the point's distance from zero.
const HIT_OF_SIZE: f64 = 64.0;
const HIT_OF_DISTANCE: f64 = 4.0;
/// A miss by less than this share of a regular or an irregular patch's size gets a second search.
const NEAR_MISS: f64 = 0.02;
const IRREGULAR_NEAR_MISS: f64 = 0.1;
/// How far inside the patch's corners those searches start.
const INSET: f64 = 0.125;
/// A quick search starts no nearer to its patch's boundary than this.
const MARGIN: f64 = 1.0 / 32.0;

#[derive(Clone, Copy)]
struct Hit<'a> {
    entry: &'a Entry,
    patch: Patch,
    end: Approach,
}

/// The state of a search for one point after another. Each of its steps gives `None` only for a fault.
pub struct Locating<'a> {
    solid: &'a PreparedSolid,
    index: &'a PatchIndex,
    newton: Newton<'a>,
    candidates: Vec<Candidate<'a>>,
    /// Whether the candidates are all the patches whose boxes hold the point.
    has_all: bool,
    last: Option<Hit<'a>>,
}

impl<'a> Locating<'a> {
    /// `epsilon` is that of the precision that the points are given in.
    pub fn new(solid: &'a PreparedSolid, index: &'a PatchIndex, epsilon: f64) -> Self {
        Locating {
            solid,
            index,
            newton: Newton::new(solid, index.unit, epsilon),
            candidates: Vec::new(),
            has_all: false,
            last: None,
        }
    }

    /// The location of a point, with the first block of channels there.
    pub fn locate(&mut self, point: [f64; 3]) -> Result<Option<(SolidLocation<f64>, Block)>, Error> {
        Error::require(point.iter().all(|x| x.is_finite()), "a point's coordinates must be finite numbers")?;
        let Locating { solid, index, .. } = *self;
        let origin = solid.block(0).values.origin;
        self.newton.target = sub(point, xyz(origin));
        self.newton.tolerance = self.newton.epsilon * (HIT_OF_SIZE + HIT_OF_DISTANCE * extent(&[point]) * index.unit);

        let is_found = self.search_last().ok_or(solid.fault())?
            || self.search_likely().ok_or(solid.fault())?
            || self.search_all().ok_or(solid.fault())?;
        Ok(self.last.as_ref().filter(|_| is_found).map(|Hit { entry, patch, end }| {
            let at = entry.leaf.chart(patch.turn).unapply(end.at);
            (SolidLocation::in_corner(entry.cell, entry.corner.into(), at), add(origin, end.value))
        }))
    }

    /// Whether a search has ended at the point. It is then the last hit.
    #[inline]
    fn accept(&mut self, entry: &'a Entry, patch: Patch, end: Approach) -> bool {
        let is_hit = end.miss <= self.newton.tolerance;
        if is_hit {
            self.last = Some(Hit { entry, patch, end });
        }
        is_hit
    }

    /// A quick search from some parameters.
    fn search_from(&mut self, entry: &'a Entry, guess: [f64; 3]) -> Option<bool> {
        let patch = self.solid.patch(entry.leaf).ok()?;
        let inset = |i: usize| Elementary::min(Elementary::max(guess[i], MARGIN), 1.0 - MARGIN);
        let end = self.newton.plainly(patch, [inset(0), inset(1), inset(2)])?;
        Some(self.accept(entry, patch, end))
    }

    /// Searches the patch of the last hit, if its linear model there puts the point inside.
    fn search_last(&mut self) -> Option<bool> {
        let Some(Hit { entry, end, .. }) = &self.last else { return Some(false) };
        match self.newton.guess_from(end) {
            Some(guess) => self.search_from(entry, guess),
            None => Some(false),
        }
    }

    /// Finds nearly every point that is inside.
    fn search_likely(&mut self) -> Option<bool> {
        self.has_all = self.index.find(self.newton.target, Wanted::UntilSure, &mut self.candidates);
        for place in 0..self.candidates.partition_point(Candidate::is_likely) {
            let Candidate { entry, step, .. } = self.candidates[place];
            if self.search_from(entry, from_fn(|i| 0.5 + f64::from(step[i])))? {
                return Some(true);
            }
        }
        Some(false)
    }

    /// A curved patch can hide a point from its middle, so near misses get a second search from each octant.
    fn search_all(&mut self) -> Option<bool> {
        if !self.has_all {
            self.index.find(self.newton.target, Wanted::All, &mut self.candidates);
        }
        let mut starts: Vec<(&Entry, Option<usize>)> =
            self.candidates.iter().map(|candidate| (candidate.entry, None)).collect();
        let mut next = 0;
        while let Some(&(entry, octant)) = starts.get(next) {
            next += 1;
            let patch = self.solid.patch(entry.leaf).ok()?;
            let at = from_fn(|i| octant.map_or(0.5, |octant| [INSET, 1.0 - INSET][octant >> i & 1]));
            let start = self.newton.start(patch, at)?;
            let end = self.newton.doggedly(patch, start)?;
            if self.accept(entry, patch, end) {
                return Some(true);
            }
            let near_miss = if patch.class.is_regular() { NEAR_MISS } else { IRREGULAR_NEAR_MISS };
            if octant.is_none() && end.miss < start.patch_size() * near_miss {
                starts.extend((0..8).map(|octant| (entry, Some(octant))));
            }
        }
        Some(false)
    }
}
