//! Evaluating points with no cache: only the pieces that they lie in are computed.

use super::address::Address;
use super::kernels::take_into;
use super::piece::{BLOCK, Block, Piece, write_block};
use super::topology::Topology;
use crate::error::Error;
use crate::eval::surface::sample::{Location, Sample};
use crate::math::few::Few;
use crate::math::lanes::{Kernel, Lanes, prefetch};
use crate::math::real::Real;
use crate::prepare::values::Values;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{Domain, with_order};
use alloc::vec;
use core::hint::select_unpredictable;

/// A run of points goes through each stage together, so that their waits for memory overlap.
const RUN: usize = 32;
/// The most pieces that are remembered. Their polynomials stay in the first-level cache.
const REMEMBERED: usize = 48;

/// One point.
pub struct Lone<'a, T: Real, const N: usize, const D: usize> {
    pub topology: &'a Topology<T>,
    pub values: &'a Values<T, N>,
    pub piece: &'a Piece<'a, T>,
    pub location: Location<T>,
}

impl<T: Real, const N: usize, const D: usize> Kernel<T> for Lone<'_, T, N, D> {
    type Output = [[T; N]; D];

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, x8: X8) -> Self::Output {
        let Lone { topology, values, piece, location: Location { u, v, .. } } = self;
        let mut jet = [[T::ZERO; N]; D];
        let mut polynomial = Block::ZERO;
        for block in 0..N.div_ceil(BLOCK) {
            piece.compute((zero, x8), topology, values, block, &mut polynomial);
            write_block(
                jet.iter_mut(),
                block,
                polynomial.evaluate(zero, topology.scheme().domain(), &piece.chart, [u, v]),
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
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, x8: X8) -> Self::Output {
        let Lone { topology, values, piece, location: Location { u, v, .. } } = self.0;
        let mut polynomial = Block::ZERO;
        piece.compute((zero, x8), topology, values, 0, &mut polynomial);
        let [_, by_s, by_t, ..] = polynomial.local_jet(zero, topology.scheme().domain(), &piece.chart, [u, v]);
        Block::plain_normal([by_s, by_t], polynomial.least_normal(zero))
    }
}

/// The places of the pieces that the latest points lay in.
struct Memory {
    count: usize,
    /// By a hash of the piece, its key and its place.
    keys: [(u64, u8); 256],
    /// It is part of every key, so that a new one forgets them all.
    epoch: u64,
}

impl Memory {
    const EMPTY: Memory = Memory { count: 0, keys: [(0, 0); 256], epoch: 1 };

    fn forget(&mut self) {
        self.count = 0;
        self.epoch += 1;
    }

    /// A piece's place, and whether it is new. It takes no branch, since no processor could foresee that.
    #[inline(always)]
    fn place_of(&mut self, address: &Address) -> (u8, bool) {
        const MULTIPLIER: u32 = 0x9e37_79b9;
        let key = (self.epoch << 32 | u64::from(address.patch.0)) << Address::NUMBER_BITS | u64::from(address.number);
        let known = &mut self.keys[((key as u32).wrapping_mul(MULTIPLIER) >> 24) as usize];
        let is_new = known.0 != key;
        let place = select_unpredictable(is_new, self.count as u8, known.1);
        *known = (key, place);
        self.count += usize::from(is_new);
        (place, is_new)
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

impl<T: Real, const N: usize, S: Sample<T, N>> Kernel<T> for Direct<'_, T, N, S> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, x4: X4, x8: X8) -> Result<(), Error> {
        with_order!(self.topology.scheme().domain(), ORDER => self.evaluate((x4, x8), Domain::of_order(ORDER)))
    }
}

impl<T: Real, const N: usize, S: Sample<T, N>> Direct<'_, T, N, S> {
    #[inline(always)]
    fn evaluate<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zeros: (X4, X8), domain: Domain) -> Result<(), Error> {
        let Direct { topology, values, locations: all, samples } = self;
        let forest = topology.forest();
        let blocks = N.div_ceil(BLOCK);
        let capacity = all.len().min(REMEMBERED);
        let mut memory = Memory::EMPTY;
        let mut polynomials = vec![Block::ZERO; capacity * blocks];
        let mut charts: [Option<Chart<T>>; REMEMBERED] = [None; REMEMBERED];
        let mut addresses = [None; RUN];
        let mut places = [None; RUN];

        for (run, (locations, samples)) in all.chunks(RUN).zip(samples.chunks_mut(RUN)).enumerate() {
            let is_scattered = locations.windows(2).take(2).all(|pair| pair[0].face != pair[1].face);
            if is_scattered {
                prefetch_trees(topology, &all[run * RUN..]);
            }

            for (address, &location) in addresses.iter_mut().zip(locations) {
                *address = Address::of(&forest, domain, location);
            }

            // Find the pieces that are new. Each kind has a list, so that the branch between them is foreseen.
            if memory.count + locations.len() > capacity {
                memory.forget();
            }
            let mut new = [Few::<RUN>::NONE; 2];
            for (point, address) in addresses[..locations.len()].iter().enumerate() {
                places[point] = None;
                let Some(address) = address else { continue };
                let (place, is_new) = memory.place_of(address);
                places[point] = Some(place);
                new[0].push_if(point, is_new & address.class.is_regular());
                new[1].push_if(point, is_new & !address.class.is_regular());
            }

            // Compute them.
            for address in addresses.iter().flatten().filter(|_| is_scattered) {
                for &point in topology.controls(address.patch, address.class) {
                    prefetch(&values.offsets[point as usize]);
                }
            }
            for kind in &new {
                for point in kind.iter() {
                    let (Some(address), Some(place)) = (&addresses[point], places[point].map(usize::from)) else {
                        continue;
                    };
                    let piece = Piece::at_address(topology, domain, address);
                    charts[place] = piece.map(|piece| piece.chart);
                    let Some(piece) = piece else { continue };
                    for block in 0..blocks {
                        piece.compute(zeros, topology, values, block, &mut polynomials[place * blocks + block]);
                    }
                }
            }

            // Evaluate the points.
            for ((&place, location), sample) in places.iter().zip(locations).zip(samples) {
                let found = place.map(usize::from).and_then(|place| Some((place, charts[place].as_ref()?)));
                let Some((place, chart)) = found else {
                    take_into(&topology.view(values), *location, sample)?;
                    continue;
                };
                for block in 0..blocks {
                    let jet =
                        polynomials[place * blocks + block].evaluate(zeros.0, domain, chart, [location.u, location.v]);
                    write_block(sample.entries(), block, jet);
                }
            }
        }
        Ok(())
    }
}
