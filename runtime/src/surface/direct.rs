//! Evaluating points with no cache: only the pieces that they lie in are computed.

use super::batch::take_into;
use super::finder::{Finder, REMEMBERED};
use crate::error::Error;
use crate::eval::surface::sample::{Location, Sample};
use crate::math::lanes::{Kernel, Lanes, prefetch};
use crate::math::real::Real;
use crate::patch::lookup::run::RUN;
use crate::patch::polynomials::{BLOCK, Block, Compute, PlacedPiece, write_block};
use crate::patch::topology::Topology;
use crate::prepare::values::Values;
use alloc::vec;
use core::slice::{from_mut, from_ref};

/// One point.
pub struct Lone<'a, T: Real, const N: usize, const D: usize> {
    pub topology: &'a Topology<T>,
    pub values: &'a Values<T, N>,
    pub piece: &'a PlacedPiece<'a, T>,
    pub location: Location<T>,
}

impl<T: Real, const N: usize, const D: usize> Lone<'_, T, N, D> {
    #[inline(always)]
    fn compute(&self, block: usize, polynomial: &mut Block<T>) {
        let Lone { topology, values, piece, .. } = *self;
        Compute { topology, values, pieces: from_ref(piece), blocks: block..block + 1, into: from_mut(polynomial) }
            .dispatch();
    }
}

impl<T: Real, const N: usize, const D: usize> Kernel<T> for Lone<'_, T, N, D> {
    type Output = [[T; N]; D];

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Self::Output {
        let Lone { topology, piece, location: Location { u, v, .. }, .. } = self;
        let mut jet = [[T::ZERO; N]; D];
        let mut polynomial = Block::ZERO;
        for block in 0..N.div_ceil(BLOCK) {
            self.compute(block, &mut polynomial);
            write_block(
                jet.iter_mut(),
                block,
                polynomial.evaluate(zero, topology.plan.scheme.domain(), &piece.chart, [u, v]),
            );
        }
        jet
    }
}

/// The normal at one point, unless it needs care.
pub struct LoneNormal<'a, T: Real>(pub Lone<'a, T, 3, 0>);

impl<T: Real> Kernel<T> for LoneNormal<'_, T> {
    type Output = Option<[T; 3]>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Self::Output {
        let Lone { topology, piece, location: Location { u, v, .. }, .. } = self.0;
        let mut polynomial = Block::ZERO;
        self.0.compute(0, &mut polynomial);
        let [_, by_s, by_t, ..] = polynomial.local_jet(zero, topology.plan.scheme.domain(), &piece.chart, [u, v]);
        Block::plain_normal([by_s, by_t], polynomial.least_normal(zero))
    }
}

/// Many points.
pub struct Direct<'a, T: Real, const N: usize, S> {
    pub topology: &'a Topology<T>,
    pub values: &'a Values<T, N>,
    pub locations: &'a [Location<T>],
    pub samples: &'a mut [S],
}

/// Fetches the tops of the trees of the runs to come, each a step further than the one after it.
#[inline(always)]
fn prefetch_trees<T: Real>(topology: &Topology<T>, coming: &[Location<T>]) {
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
#[inline(always)]
fn prefetch_in_order<T: Real>(topology: &Topology<T>, coming: &[Location<T>]) {
    let Some(later) = coming.get(2 * RUN..3 * RUN) else { return };
    prefetch(later);
    for location in [&coming[RUN], &coming[RUN + RUN / 2]] {
        topology.forest().prefetch_children(location.face as usize);
    }
}

impl<T: Real, const N: usize, S: Sample<T, N>> Kernel<T> for Direct<'_, T, N, S> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Result<(), Error> {
        let Direct { topology, values, locations: all, samples } = self;
        let domain = topology.plan.scheme.domain();
        let blocks = N.div_ceil(BLOCK);
        let mut finder = Finder::new(topology);
        let mut polynomials = vec![Block::ZERO; all.len().min(REMEMBERED) * blocks];

        for (run, (locations, samples)) in all.chunks(RUN).zip(samples.chunks_mut(RUN)).enumerate() {
            let is_scattered = locations.windows(2).take(2).all(|pair| pair[0].face != pair[1].face);
            if is_scattered {
                prefetch_trees(topology, &all[run * RUN..]);
            } else {
                prefetch_in_order(topology, &all[run * RUN..]);
            }

            let known = finder.take_run(locations);
            prefetch(samples);
            let pieces = &finder.pieces[known..];
            for piece in pieces.iter().filter(|_| is_scattered) {
                for &point in topology.controls(piece.patch, piece.class) {
                    prefetch(&values.offsets[point as usize]);
                }
            }
            Compute { topology, values, pieces, blocks: 0..blocks, into: &mut polynomials[known * blocks..] }
                .dispatch();

            for (point, (location, sample)) in locations.iter().zip(samples).enumerate() {
                let Some(number) = finder.number_at(point) else {
                    take_into(&topology.view(values), *location, sample)?;
                    continue;
                };
                let chart = &finder.pieces[number].chart;
                for block in 0..blocks {
                    let jet =
                        polynomials[number * blocks + block].evaluate(zero, domain, chart, [location.u, location.v]);
                    write_block(sample.entries(), block, jet);
                }
            }
        }
        Ok(())
    }
}
