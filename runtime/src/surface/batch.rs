//! Many points of a surface, run by run. Each run's pieces are found first, from the cache if there is one, and then a
//! kernel evaluates them. That keeps the two chains of latencies apart.

use super::cache::Cache;
use super::evaluator::{Evaluator, by_descent, normal, normal_in, uncached_point};
use super::finder::{Finder, REMEMBERED};
use super::kernels::Run;
use crate::error::Error;
use crate::eval::surface::sample::Location;
use crate::math::lanes::{Kernel, Lanes, prefetch};
use crate::math::real::Float;
use crate::patch::lookup::run::RUN;
use crate::patch::polynomials::{BlockPolynomial, compute};
use crate::patch::prepared_mesh::PreparedMesh;
use crate::patch::topology::Locations;
use crate::prepare::values::Values;
use crate::scheme::base::chart::Chart;
use crate::support::door::{BLOCK, Output};
use alloc::vec;
use alloc::vec::Vec;

/// The length of a run that is looked up in the cache.
const CACHED_RUN: usize = 64;
/// A face's data is fetched over this many runs before it is needed, if it has a run of points to itself.
const AHEAD: usize = 8;

/// The face whose data is being fetched, and how many parts of it have been.
#[derive(Default)]
struct Coming {
    face: Option<u32>,
    parts: usize,
}

impl Coming {
    #[inline]
    fn prefetch(&mut self, cache: &Cache, locations: &[Location<f64>], run: usize) {
        let later =
            |runs: usize| locations.get((run + runs) * CACHED_RUN..(run + runs + 1) * CACHED_RUN).unwrap_or(&[]);
        prefetch(later(AHEAD + 2));
        let [first, .., last] = later(AHEAD) else { return };
        self.parts = if self.face.replace(first.face) == Some(first.face) { self.parts + 1 } else { 0 };
        if last.face == first.face && self.parts < AHEAD {
            cache.prefetch(first.face, self.parts, AHEAD);
        }
    }
}

/// Fetches the tops of the trees of the runs to come, each a step further than the one after it.
#[inline]
fn prefetch_trees(topology: &PreparedMesh, coming: &[Location<f64>]) {
    let forest = topology.forest();
    let later = |runs: usize| coming.iter().skip(runs * RUN).take(RUN);
    for location in later(3) {
        prefetch(
            topology.plan.trees.roots.get(location.face as usize..).and_then(|roots| roots.get(..1)).unwrap_or(&[]),
        );
    }
    for location in later(2) {
        forest.prefetch_top(location.face as usize);
    }
    for location in later(1) {
        forest.prefetch_children(location.face as usize);
    }
}

/// The same where points come face by face. The processor loses track of arrays that are only read in bursts.
#[inline]
fn prefetch_in_order(topology: &PreparedMesh, coming: &[Location<f64>]) {
    let Some(later) = coming.get(2 * RUN..3 * RUN) else { return };
    prefetch(later);
    for location in [&coming[RUN], &coming[RUN + RUN / 2]] {
        topology.forest().prefetch_children(location.face as usize);
    }
}

/// A run of locations with their pieces.
struct Found<'a> {
    /// The place of the first among all.
    first: usize,
    locations: &'a [Location<f64>],
    /// For each location, its place in the lists below. One that lies in no listed piece has none.
    pieces: &'a [Option<u32>],
    charts: &'a [Chart<f64>],
    /// A list for each block of channels.
    polynomials: &'a [Vec<BlockPolynomial>],
    /// Whether a location with no place here may still be in a piece with a basis.
    is_from_cache: bool,
    /// Whether every location has a piece.
    is_whole: bool,
}

type RunUser<'a> = dyn FnMut(&Found<'_>) -> Result<(), Error> + 'a;

/// Looks up the piece of each location, and says whether all have one. It is scalar code, run as a kernel for the
/// instructions that shift by a variable.
struct InGrids<'a> {
    cache: &'a Cache,
    locations: &'a [Location<f64>],
    pieces: &'a mut [Option<u32>; CACHED_RUN],
}

impl Kernel<f64> for InGrids<'_> {
    type Output = bool;
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, _: X4, _: X8) -> bool {
        let InGrids { cache, locations, pieces } = self;
        let mut face = locations.first().map_or(0, |location| location.face);
        let (mut grid, mut is_whole) = (cache.grid(face), true);
        for (piece, &location) in pieces.iter_mut().zip(locations) {
            if location.face != face {
                (face, grid) = (location.face, cache.grid(location.face));
            }
            *piece = grid.find(location);
            is_whole &= piece.is_some();
        }
        is_whole
    }
}

fn from_cache(cache: &Cache, all: &[Location<f64>], take: &mut RunUser<'_>) -> Result<(), Error> {
    let mut coming = Coming::default();
    let mut pieces = [None; CACHED_RUN];
    for (run, locations) in all.chunks(CACHED_RUN).enumerate() {
        coming.prefetch(cache, all, run);
        let is_whole = f64::vectorised(InGrids { cache, locations, pieces: &mut pieces });

        let (Cache { charts, polynomials, .. }, pieces) = (cache, &pieces[..locations.len()]);
        take(&Found {
            first: run * CACHED_RUN,
            locations,
            pieces,
            charts,
            polynomials,
            is_from_cache: true,
            is_whole,
        })?;
    }
    Ok(())
}

/// Computes only the pieces that the locations lie in.
fn without_cache(
    topology: &PreparedMesh,
    blocks: &[Values],
    all: &[Location<f64>],
    take: &mut RunUser<'_>,
) -> Result<(), Error> {
    let mut finder = Finder::new(topology);
    let mut polynomials = Vec::new();
    polynomials.resize_with(blocks.len(), || vec![BlockPolynomial::ZERO; all.len().min(REMEMBERED)]);
    let mut charts = [Chart::IDENTITY; REMEMBERED];
    let mut pieces = [None; RUN];

    for (run, locations) in all.chunks(RUN).enumerate() {
        let mut is_whole = !topology.plan.scheme.has_graph();
        // A surface with a graph has no bases, so its locations keep no piece.
        if is_whole {
            let is_scattered = locations.windows(2).take(2).all(|pair| pair[0].face != pair[1].face);
            if is_scattered {
                prefetch_trees(topology, &all[run * RUN..]);
            } else {
                prefetch_in_order(topology, &all[run * RUN..]);
            }

            let known = finder.take_run(locations);
            let new = &finder.pieces[known..];
            for (values, polynomials) in blocks.iter().zip(&mut polynomials) {
                for piece in new.iter().filter(|_| is_scattered) {
                    for &point in topology.controls(piece.patch, piece.class) {
                        prefetch(&values.offsets[point as usize]);
                    }
                }
                compute(topology, values, new, &mut polynomials[known..]);
            }
            for (chart, piece) in charts[known..].iter_mut().zip(new) {
                *chart = piece.chart;
            }
            for (point, piece) in pieces[..locations.len()].iter_mut().enumerate() {
                *piece = finder.number_at(point);
                is_whole &= piece.is_some();
            }
        }

        let (pieces, polynomials) = (&pieces[..locations.len()], &polynomials);
        take(&Found {
            first: run * RUN,
            locations,
            pieces,
            charts: &charts,
            polynomials,
            is_from_cache: false,
            is_whole,
        })?;
    }
    Ok(())
}

impl Evaluator {
    /// Calls `take` with each run of some locations, and with the samples from that run on.
    fn for_each_run(
        &self,
        topology: &PreparedMesh,
        locations: Locations<'_>,
        mut output: Output<'_>,
        take: fn(&Evaluator, &PreparedMesh, &Found<'_>, Output<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let cache = self.cache_for(topology, output.count);
        topology.in_wide_runs(locations, &mut |start, locations| {
            let mut take = |found: &Found<'_>| {
                let mut samples = output.from(start + found.first);
                if !found.is_from_cache {
                    samples.from(found.locations.len()).prefetch(RUN);
                }
                take(self, topology, found, samples)
            };
            match cache {
                Some(cache) => from_cache(cache, locations, &mut take),
                None => without_cache(topology, &self.blocks, locations, &mut take),
            }
        })
    }

    /// Writes a run's jets, up to the first location that is not valid.
    fn write_jets(&self, topology: &PreparedMesh, found: &Found<'_>, mut output: Output<'_>) -> Result<(), Error> {
        let &Found { locations, mut pieces, charts, .. } = found;
        let alone = if found.is_from_cache { uncached_point } else { by_descent };
        let mut outcome = Ok(());
        let mut next = 0;
        while !found.is_whole
            && let Some(skipped) = pieces[next..].iter().position(Option::is_none)
        {
            next += skipped;
            outcome = self.blocks.iter().enumerate().try_for_each(|(block, values)| {
                let jet = &mut [[0.0; BLOCK]; 6][..output.entries];
                alone(topology, values, &locations[next], jet).map(|()| output.from(next).write_first(block, jet))
            });
            if outcome.is_err() {
                pieces = &pieces[..next];
                break;
            }
            next += 1;
        }

        let domain = topology.plan.scheme.domain();
        for (block, polynomials) in found.polynomials.iter().enumerate() {
            Run { domain, polynomials, charts, pieces, locations, block, output: output.from(0) }.evaluate();
        }
        outcome
    }

    fn write_normals(&self, topology: &PreparedMesh, found: &Found<'_>, mut output: Output<'_>) -> Result<(), Error> {
        let values = &self.blocks[0];
        for (point, (location, piece)) in found.locations.iter().zip(found.pieces).enumerate() {
            let piece = piece.map(|piece| (&found.polynomials[0][piece as usize], &found.charts[piece as usize]));
            let [x, y, z] = match piece {
                None if found.is_from_cache => normal(topology, values, location)?,
                _ => normal_in(topology, values, piece, location)?,
            };
            output.write(point, 0, [[x, y, z, 0.0]]);
        }
        Ok(())
    }

    /// Writes the jet at each location, up to the first that is not valid.
    pub fn jets(&self, topology: &PreparedMesh, locations: Locations<'_>, output: Output<'_>) -> Result<(), Error> {
        self.for_each_run(topology, locations, output, Evaluator::write_jets)
    }

    /// The same for normals.
    pub fn normals(&self, topology: &PreparedMesh, locations: Locations<'_>, output: Output<'_>) -> Result<(), Error> {
        self.for_each_run(topology, locations, output, Evaluator::write_normals)
    }
}
