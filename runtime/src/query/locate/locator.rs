//! Finding points in a solid: the order in which its patches are searched.

use super::index::{Candidate, Entry, PatchIndex, Wanted};
use super::newton::{Approach, Newton};
use crate::error::Error;
use crate::eval::solid::sample::SolidLocation;
use crate::eval::tree::Patch;
use crate::math::real::Real;
use crate::math::vector::{add, extent, sub, xyz};
use crate::solid::prepared::Solid;
use crate::support::threads;
use alloc::vec::Vec;
use core::array::from_fn;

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

const POINTS_PER_JOB: usize = 1024;

/// Where a point in space lies in a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(
        serialize = "[T; N]: serde::Serialize, T: serde::Serialize",
        deserialize = "[T; N]: serde::Deserialize<'de>, T: serde::Deserialize<'de>"
    ))
)]
#[non_exhaustive]
pub struct Located<T, const N: usize> {
    /// The cell and the parameters.
    pub location: SolidLocation<T>,
    /// The position and fields there.
    pub value: [T; N],
}

/// An index that finds where a point in space lies in a solid, whose first three channels are its position.
///
/// ```
/// use limitform::{Locator, Rule, Solid, SolidMesh};
/// let mesh = SolidMesh::new(8, [[0, 1, 3, 2, 4, 5, 7, 6]])?;
/// let points: Vec<[f64; 3]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from)).collect();
/// let solid = Solid::new(&mesh, Rule::Layered, &points)?;
/// let locator = Locator::new(&solid)?;
/// assert!(locator.locate([0.4, 0.5, 0.6])?.is_some());
/// assert!(locator.locate([0.1, 0.1, 0.1])?.is_none()); // The limit rounds the corners off.
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Locator<'a, T: Real, const N: usize> {
    solid: &'a Solid<T, N>,
    index: PatchIndex<T>,
}

impl<'a, T: Real, const N: usize> Locator<'a, T, N> {
    /// Bounds every patch of a solid.
    ///
    /// # Errors
    /// If the solid has fewer than three channels.
    pub fn new(solid: &'a Solid<T, N>) -> Result<Self, Error> {
        Error::require(N >= 3, "the inverse query needs a position in the first three channels")?;
        Ok(Locator { solid, index: PatchIndex::new(solid)? })
    }

    /// The location of a point and the solid's value there, or `None` if the point is outside by more than rounding
    /// error. Where cells overlap it is one of the locations.
    ///
    /// # Errors
    /// If the point is not finite.
    pub fn locate(&self, point: [T; 3]) -> Result<Option<Located<T, N>>, Error> {
        Locating::new(self).locate(point)
    }

    /// [`Locator::locate`] for many points. It is quicker where each is close to the one before, as along a row of
    /// voxels, since that one's patch is tried first. Results agree with those of single calls to rounding error, but a
    /// point in several cells may be given in another of them.
    ///
    /// # Errors
    /// If the lengths differ, or a point is not finite.
    pub fn locate_batch(&self, points: &[[T; 3]], located: &mut [Option<Located<T, N>>]) -> Result<(), Error> {
        Error::check_length("results", points.len(), located.len())?;
        let batch = |points: &[[T; 3]], located: &mut [Option<Located<T, N>>]| {
            let mut locating = Locating::new(self);
            for (&point, located) in points.iter().zip(located) {
                *located = locating.locate(point)?;
            }
            Ok(())
        };
        threads::in_chunks(points, located, POINTS_PER_JOB, batch)
    }
}

#[derive(Clone, Copy)]
struct Hit<'a, T, const N: usize> {
    entry: &'a Entry,
    patch: Patch,
    end: Approach<T, N>,
}

/// The state of a search for one point after another. Each of its steps gives `None` only for a fault.
struct Locating<'a, T: Real, const N: usize> {
    locator: &'a Locator<'a, T, N>,
    newton: Newton<'a, T, N>,
    candidates: Vec<Candidate<'a>>,
    last: Option<Hit<'a, T, N>>,
}

impl<'a, T: Real, const N: usize> Locating<'a, T, N> {
    #[inline]
    fn new(locator: &'a Locator<'a, T, N>) -> Self {
        Locating { locator, newton: Newton::new(locator.solid, locator.index.unit), candidates: Vec::new(), last: None }
    }

    fn locate(&mut self, point: [T; 3]) -> Result<Option<Located<T, N>>, Error> {
        Error::require(point.iter().all(|x| x.is_finite()), "a point's coordinates must be finite numbers")?;
        let Locator { solid, index } = self.locator;
        let origin = solid.origin();
        self.newton.target = sub(point, xyz(origin));
        self.newton.tolerance =
            T::EPSILON * (T::of(HIT_OF_SIZE) + T::of(HIT_OF_DISTANCE) * extent(&[point]) * index.unit);

        let is_found = self.search_last().ok_or(solid.fault())?
            || self.search_likely().ok_or(solid.fault())?
            || self.search_all().ok_or(solid.fault())?;
        Ok(self.last.as_ref().filter(|_| is_found).map(|Hit { entry, patch, end }| Located {
            location: SolidLocation::in_corner(
                entry.cell,
                entry.corner.into(),
                entry.leaf.chart(patch.turn).unapply(end.at),
            ),
            value: add(origin, end.value),
        }))
    }

    /// Whether a search has ended at the point. It is then the last hit.
    #[inline(always)]
    fn accept(&mut self, entry: &'a Entry, patch: Patch, end: Approach<T, N>) -> bool {
        let is_hit = end.miss <= self.newton.tolerance;
        if is_hit {
            self.last = Some(Hit { entry, patch, end });
        }
        is_hit
    }

    /// A quick search from some parameters.
    fn search_from(&mut self, entry: &'a Entry, guess: [T; 3]) -> Option<bool> {
        let patch = self.locator.solid.patch(entry.leaf).ok()?;
        let inset = |i: usize| guess[i].max(T::of(MARGIN)).min(T::of(1.0 - MARGIN));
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
        self.locator.index.find(self.newton.target, Wanted::Likely, &mut self.candidates);
        for place in 0..self.candidates.len() {
            let Candidate { entry, step, .. } = self.candidates[place];
            if self.search_from(entry, from_fn(|i| T::HALF + T::of(step[i].into())))? {
                return Some(true);
            }
        }
        Some(false)
    }

    /// A curved patch can hide a point from its middle, so near misses get a second search from each octant.
    fn search_all(&mut self) -> Option<bool> {
        self.locator.index.find(self.newton.target, Wanted::All, &mut self.candidates);
        let mut starts: Vec<(&Entry, Option<usize>)> =
            self.candidates.iter().map(|candidate| (candidate.entry, None)).collect();
        let mut next = 0;
        while let Some(&(entry, octant)) = starts.get(next) {
            next += 1;
            let patch = self.locator.solid.patch(entry.leaf).ok()?;
            let at = from_fn(|i| T::of(octant.map_or(0.5, |octant| [INSET, 1.0 - INSET][octant >> i & 1])));
            let start = self.newton.start(patch, at)?;
            let end = self.newton.doggedly(patch, start)?;
            if self.accept(entry, patch, end) {
                return Some(true);
            }
            let near_miss = if patch.class.is_regular() { NEAR_MISS } else { IRREGULAR_NEAR_MISS };
            if octant.is_none() && end.miss < start.patch_size() * T::of(near_miss) {
                starts.extend((0..8).map(|octant| (entry, Some(octant))));
            }
        }
        Some(false)
    }
}
