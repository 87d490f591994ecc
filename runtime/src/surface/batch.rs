//! Evaluating points from the cache, on vector instructions.

use super::cache::Cache;
use crate::error::Error;
use crate::eval::sample::Limit;
use crate::eval::surface::sample::{Location, Sample};
use crate::math::lanes::{Kernel, Lanes, prefetch};
use crate::math::real::Real;
use crate::patch::polynomials::{BLOCK, write_block};

/// Looking up a run of points before evaluating any keeps the two chains of latencies apart.
const RUN: usize = 64;
/// A face's data is fetched over this many runs before it is needed, if it has a run of points to itself.
const AHEAD: usize = 8;

/// One block of one point. It takes references and writes whole vectors, because a load that spans two recent stores
/// stalls for about as long as the arithmetic takes.
pub struct Single<'a, T, const N: usize, const D: usize> {
    pub cache: &'a Cache<T>,
    pub piece: u32,
    pub block: usize,
    pub location: &'a Location<T>,
    pub lanes: &'a mut [[T; BLOCK]; D],
}

impl<T: Real, const N: usize, const D: usize> Kernel<T> for Single<'_, T, N, D> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) {
        let jet = self.cache.evaluate::<X4, N>(zero, self.piece, self.block, self.location);
        for (lanes, entry) in self.lanes.iter_mut().zip(jet) {
            *lanes = entry.store();
        }
    }
}

pub struct Batch<'a, T, const N: usize, U, S> {
    pub cache: &'a Cache<T>,
    /// For the points that the cache does not cover.
    pub uncached: &'a U,
    pub locations: &'a [Location<T>],
    pub samples: &'a mut [S],
}

/// The face whose data is being fetched, and how many parts of it have been.
#[derive(Default)]
struct Coming {
    face: Option<u32>,
    parts: usize,
}

impl Coming {
    #[inline(always)]
    fn prefetch<T: Real, const N: usize>(&mut self, cache: &Cache<T>, locations: &[Location<T>], run: usize) {
        let later = |runs: usize| locations.get((run + runs) * RUN..(run + runs + 1) * RUN).unwrap_or(&[]);
        prefetch(later(AHEAD + 2));
        let [first, .., last] = later(AHEAD) else { return };
        self.parts = if self.face.replace(first.face) == Some(first.face) { self.parts + 1 } else { 0 };
        if last.face == first.face && self.parts < AHEAD {
            cache.prefetch::<N>(first.face, self.parts, AHEAD);
        }
    }
}

impl<T: Real, const N: usize, U: Limit<T, N, Location = Location<T>>, S: Sample<T, N>> Kernel<T>
    for Batch<'_, T, N, U, S>
{
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Result<(), Error> {
        let cache = self.cache;
        let mut coming = Coming::default();
        let mut pieces = [None; RUN];
        let (mut face, mut grid) = (0, cache.grid(0));
        for (run, (locations, samples)) in self.locations.chunks(RUN).zip(self.samples.chunks_mut(RUN)).enumerate() {
            coming.prefetch::<T, N>(cache, self.locations, run);

            for (piece, &location) in pieces.iter_mut().zip(locations) {
                if location.face != face {
                    (face, grid) = (location.face, cache.grid(location.face));
                }
                *piece = grid.find(location);
            }

            for ((&piece, location), sample) in pieces.iter().zip(locations).zip(samples) {
                let Some(piece) = piece else {
                    take_into(self.uncached, *location, sample)?;
                    continue;
                };
                for block in 0..N.div_ceil(BLOCK) {
                    write_block(sample.entries(), block, cache.evaluate::<X4, N>(zero, piece, block, location));
                }
            }
        }
        Ok(())
    }
}

/// Out of line, to keep the loop small.
#[inline(never)]
pub fn take_into<T: Real, const N: usize, U: Limit<T, N>, S: Sample<T, N>>(
    limit: &U,
    location: U::Location,
    sample: &mut S,
) -> Result<(), Error> {
    *sample = S::take(limit, location)?;
    Ok(())
}
