//! Single points of a surface, behind the [door](crate::support::door): from the cache where that covers them,
//! otherwise from their piece's polynomial, and otherwise by a descent.

use super::cache::{Cache, DEFAULT_LIMIT, Demand};
use super::kernels::{Run, Single, orient};
use crate::error::Error;
use crate::eval::sample::Limit;
use crate::eval::surface::curvature::Curvature;
use crate::eval::surface::sample::Location;
use crate::math::real::Float;
use crate::math::vector::xyz;
use crate::patch::polynomials::{BlockPolynomial, PlacedPiece, compute};
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::values::{Values, refine_blocks};
use crate::scheme::base::chart::Chart;
use crate::support::door::{BLOCK, Block, Input, Output};
use crate::support::lazy::Lazy;
use alloc::vec::Vec;
use core::slice::{from_mut, from_ref};

/// A surface's values, and the polynomials that it keeps.
#[derive(Clone, Debug)]
pub struct Evaluator {
    pub blocks: Vec<Values>,
    cache: Lazy<Cache>,
    demand: Demand,
    /// The most bytes that the cache's polynomials may take.
    cache_limit: usize,
}

impl Evaluator {
    pub fn new(topology: &PreparedMesh, values: &Input<'_>) -> Result<Evaluator, Error> {
        let mut blocks = Vec::new();
        refine_blocks(&topology.plan.program, &topology.used, values, &mut blocks)?;
        let demand = Demand::new(topology, blocks.len(), DEFAULT_LIMIT);
        Ok(Evaluator { blocks, cache: Lazy::default(), demand, cache_limit: DEFAULT_LIMIT })
    }

    pub fn set_values(&mut self, topology: &PreparedMesh, values: &Input<'_>) -> Result<(), Error> {
        refine_blocks(&topology.plan.program, &topology.used, values, &mut self.blocks)?;
        self.set_cache_limit(topology, self.cache_limit);
        Ok(())
    }

    /// It also lets go of the cache.
    pub fn set_cache_limit(&mut self, topology: &PreparedMesh, bytes: usize) {
        self.cache = Lazy::default();
        self.demand = Demand::new(topology, self.blocks.len(), bytes);
        self.cache_limit = bytes;
    }

    /// The cache, if these points and those before them are enough to pay for it.
    #[inline]
    pub(super) fn cache_for(&self, topology: &PreparedMesh, points: usize) -> Option<&Cache> {
        let make = || Cache::new(topology, &self.blocks);
        self.cache.get().or_else(|| if self.demand.add(points) { self.cache.get_or_make(make) } else { None })
    }

    /// The bytes of the polynomials that it keeps now.
    pub fn cache_bytes(&self) -> usize {
        self.cache.get().map_or(0, |cache| cache.polynomials.iter().map(|block| size_of_val(&block[..])).sum())
    }

    /// Writes one block of the 1, 3 or 6 entries of a jet.
    #[inline]
    pub fn point<const D: usize>(
        &self,
        topology: &PreparedMesh,
        location: &Location<f64>,
        block: usize,
        jet: &mut [Block; D],
    ) -> Result<(), Error> {
        let Location { face, corner, u, v } = *location;
        let is_found = self.cache.get().is_some_and(|cache| match jet.as_mut_slice() {
            [value] => cached_value(cache, face, corner, u, v, block, core::array::from_mut(value)),
            jet if D == 3 => jet.first_chunk_mut().is_some_and(|jet| cached_jet(cache, face, corner, u, v, block, jet)),
            jet => jet.first_chunk_mut().is_some_and(|jet| cached_second_jet(cache, face, corner, u, v, block, jet)),
        });
        if is_found { Ok(()) } else { self.count_and_compute(topology, location, block, jet) }
    }

    fn count_and_compute(
        &self,
        topology: &PreparedMesh,
        location: &Location<f64>,
        block: usize,
        jet: &mut [Block],
    ) -> Result<(), Error> {
        self.cache_for(topology, usize::from(block == 0));
        uncached_point(topology, &self.blocks[block], location, jet)
    }
}

/// Writes one block of a jet, and says whether the cache covers it.
#[inline(always)]
fn from_cache<const D: usize>(cache: &Cache, location: Location<f64>, block: usize, jet: &mut [Block; D]) -> bool {
    let Some(piece) = cache.grid(location.face).find(location) else { return false };
    let piece = (&cache.polynomials[block][piece as usize], &cache.charts[piece as usize]);
    f64::vectorised(&mut Single { domain: cache.domain, piece, location: &location, jet });
    true
}

// These three are not generic, so that their kernels are compiled in the library. They take the location in registers,
// for the reason that [`Single`] gives.

#[inline(never)]
fn cached_value(cache: &Cache, face: u32, corner: u32, u: f64, v: f64, block: usize, jet: &mut [Block; 1]) -> bool {
    from_cache(cache, Location { face, corner, u, v }, block, jet)
}

#[inline(never)]
fn cached_jet(cache: &Cache, face: u32, corner: u32, u: f64, v: f64, block: usize, jet: &mut [Block; 3]) -> bool {
    from_cache(cache, Location { face, corner, u, v }, block, jet)
}

#[inline(never)]
fn cached_second_jet(
    cache: &Cache,
    face: u32,
    corner: u32,
    u: f64,
    v: f64,
    block: usize,
    jet: &mut [Block; 6],
) -> bool {
    from_cache(cache, Location { face, corner, u, v }, block, jet)
}

/// [`Evaluator::point`] with no cache, and without counting towards one.
#[inline(never)]
pub fn uncached_point(
    topology: &PreparedMesh,
    values: &Values,
    location: &Location<f64>,
    jet: &mut [Block],
) -> Result<(), Error> {
    let Some(piece) = PlacedPiece::at(topology, *location) else { return by_descent(topology, values, location, jet) };
    let mut polynomial = BlockPolynomial::ZERO;
    compute(topology, values, from_ref(&piece), from_mut(&mut polynomial));
    let (polynomials, charts, locations) = (from_ref(&polynomial), from_ref(&piece.chart), from_ref(location));
    let (domain, output) = (topology.plan.scheme.domain(), Output::of_jet(jet));
    Run { domain, polynomials, charts, pieces: &[Some(0)], locations, block: 0, output }.evaluate();
    Ok(())
}

/// The same for a location that is in no piece with a basis, or is not valid.
#[inline(never)]
pub fn by_descent(
    topology: &PreparedMesh,
    values: &Values,
    location: &Location<f64>,
    jet: &mut [Block],
) -> Result<(), Error> {
    let view = topology.view(values);
    match jet.first_chunk_mut::<6>() {
        Some(jet) => *jet = view.evaluate(*location)?,
        None => jet.copy_from_slice(&view.evaluate::<3>(*location)?[..jet.len()]),
    }
    Ok(())
}

/// The outward unit normal at a location. `piece` is the polynomial and chart of the piece there, if it has a basis.
pub fn normal_in(
    topology: &PreparedMesh,
    values: &Values,
    piece: Option<(&BlockPolynomial, &Chart<f64>)>,
    location: &Location<f64>,
) -> Result<[f64; 3], Error> {
    let mut found = [None];
    if let Some(piece) = piece {
        orient(topology.plan.scheme.domain(), piece, &[(0, [location.u, location.v])], &mut found);
    }
    found[0].map_or_else(|| topology.view(values).normal(*location), |[_, normal]| Ok(normal))
}

/// The same from the location alone.
pub fn normal(topology: &PreparedMesh, values: &Values, location: &Location<f64>) -> Result<[f64; 3], Error> {
    let piece = PlacedPiece::at(topology, *location);
    let mut polynomial = BlockPolynomial::ZERO;
    compute(topology, values, piece.as_slice(), from_mut(&mut polynomial));
    normal_in(topology, values, piece.as_ref().map(|piece| (&polynomial, &piece.chart)), location)
}

pub fn curvature(topology: &PreparedMesh, values: &Values, location: &Location<f64>) -> Result<Curvature<f64>, Error> {
    topology.view(values).curvature(*location)
}

/// The first three channels at a location, with no cache.
pub fn position(topology: &PreparedMesh, values: &Values, location: &Location<f64>) -> Result<[f64; 3], Error> {
    let mut jet = [[0.0; BLOCK]];
    uncached_point(topology, values, location, &mut jet).map(|()| xyz(jet[0]))
}
