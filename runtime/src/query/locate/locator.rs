//! The public face of the search for points in a solid.

use super::index::PatchIndex;
use super::search::Locating;
use crate::error::Error;
use crate::eval::solid::sample::SolidLocation;
use crate::math::real::Real;
use crate::solid::public::Solid;
use crate::support::door::{block_count, narrow_point, set_block};
use crate::support::threads;
use core::slice::from_mut;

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
#[doc = example!(solid,
    "let Located { value, .. } = Locator::new(&solid)?.locate([0.4, 0.5, 0.6])?.unwrap();",
    "assert!((value[3] - 1.4).abs() < 1e-13);"
)]
#[non_exhaustive]
pub struct Located<T, const N: usize> {
    /// The cell and the parameters.
    pub location: SolidLocation<T>,
    /// The position and fields there.
    pub value: [T; N],
}

/// An index that finds where a point in space lies in a solid, whose first three channels are its position.
#[doc = example!(solid,
    "let locator = Locator::new(&solid)?;",
    "assert!(locator.locate([0.4, 0.5, 0.6])?.is_some());",
    "assert!(locator.locate([0.1, 0.1, 0.1])?.is_none()); // The limit rounds the corners off."
)]
#[derive(Clone, Debug)]
pub struct Locator<'a, T: Real, const N: usize> {
    solid: &'a Solid<T, N>,
    index: PatchIndex,
}

impl<'a, T: Real, const N: usize> Locator<'a, T, N> {
    /// Bounds every patch of a solid.
    ///
    /// # Errors
    /// If the solid has fewer than three channels.
    pub fn new(solid: &'a Solid<T, N>) -> Result<Self, Error> {
        Error::require(N >= 3, "the inverse query needs a position in the first three channels")?;
        Ok(Locator { solid, index: PatchIndex::new(&solid.prepared)? })
    }

    /// The location of a point and the solid's value there, or `None` if the point is outside by more than rounding
    /// error. Where cells overlap it is one of the locations.
    ///
    /// # Errors
    /// If the point is not finite.
    pub fn locate(&self, point: [T; 3]) -> Result<Option<Located<T, N>>, Error> {
        self.locate_with(&mut self.locating(), point)
    }

    fn locating(&self) -> Locating<'_> {
        Locating::new(&self.solid.prepared, &self.index, T::EPSILON.wide())
    }

    fn locate_with(&self, locating: &mut Locating<'_>, [x, y, z]: [T; 3]) -> Result<Option<Located<T, N>>, Error> {
        let Some((location, mut channels)) = locating.locate([x.wide(), y.wide(), z.wide()])? else { return Ok(None) };
        let mut value = [T::ZERO; N];
        set_block(&mut value, 0, &channels);
        for block in 1..block_count(N) {
            self.solid.prepared.block(block).point(&location, from_mut(&mut channels))?;
            set_block(&mut value, block, &channels);
        }
        Ok(Some(Located {
            location: SolidLocation::in_corner(location.cell, location.corner, narrow_point(location.at)),
            value,
        }))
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
            let mut locating = self.locating();
            for (&point, located) in points.iter().zip(located) {
                *located = self.locate_with(&mut locating, point)?;
            }
            Ok(())
        };
        threads::in_chunks(points, located, POINTS_PER_JOB, batch)
    }
}
