//! Many points of a solid. They are sorted, so that those in one regular box come together and go eight at a time.

use super::cursor::Cursor;
use super::point::{BLOCK, basis_in, finish};
use super::prepared::Solid;
use crate::error::Error;
use crate::eval::sample::Limit;
use crate::eval::solid::place::{BoxChart, BoxPlace};
use crate::eval::solid::sample::{SolidLocation, SolidSample};
use crate::eval::tree::Node;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Real;
use alloc::vec::Vec;
use core::array::from_fn;

/// Points are sorted in runs of 2 to this power.
const RUN_BITS: u32 = 16;
/// Within a domain they are sorted along a Z-curve, by this many bits of each parameter.
const CURVE_BITS: u32 = 4;
/// Fewer points than this go one at a time.
const FEWEST_IN_LANES: usize = 3;
const LANES: usize = 8;

/// A point's cell, corner, place on the curve and number in its run, from the highest bits down.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u64);

impl Key {
    #[inline(always)]
    fn new<T: Real>(location: SolidLocation<T>, is_one_box: bool, number: usize) -> Key {
        /// Each number with two zeros between its bits.
        const SPREAD: [u64; 1 << CURVE_BITS] = [0, 1, 8, 9, 64, 65, 72, 73, 512, 513, 520, 521, 576, 577, 584, 585];
        const CORNER_BITS: u32 = 3;

        let [u, v, w] =
            location.at.map(|x| SPREAD[((x * T::integer(1 << CURVE_BITS)).truncate() as usize).min(SPREAD.len() - 1)]);
        let curve = if is_one_box { 0 } else { u | v << 1 | w << 2 };
        let domain = u64::from(location.cell) << CORNER_BITS | u64::from(location.corner);
        Key((domain << (3 * CURVE_BITS) | curve) << RUN_BITS | number as u64)
    }

    #[inline(always)]
    fn domain(self) -> u64 {
        self.0 >> (3 * CURVE_BITS + RUN_BITS)
    }

    #[inline(always)]
    fn number(self) -> usize {
        self.0 as usize % (1 << RUN_BITS)
    }
}

/// A jet that has been found already.
struct Found<T, const N: usize, const D: usize>([[T; N]; D]);

impl<T: Real, const N: usize, const D: usize> Limit<T, N> for Found<T, N, D> {
    type Location = ();

    #[inline(always)]
    fn evaluate<const E: usize>(&self, (): ()) -> Result<[[T; N]; E], Error> {
        self.0.first_chunk().copied().ok_or(Error::Internal)
    }
}

/// Sorted points, with samples that hold `D` entries of a jet.
struct Run<'a, 'b, T: Real, const N: usize, S, const D: usize> {
    cursor: &'a mut Cursor<'b, T, N>,
    keys: &'a [Key],
    locations: &'a [SolidLocation<T>],
    samples: &'a mut [S],
}

impl<T: Real, const N: usize, S: SolidSample<T, N>, const D: usize> Run<'_, '_, T, N, S, D> {
    #[inline(always)]
    fn write(&mut self, key: Key, jet: [[T; N]; D]) -> Result<(), Error> {
        self.samples[key.number()] = S::take(&Found(jet), ())?;
        Ok(())
    }

    /// Some points of the cursor's box, whose parameters there are in the lanes of `at`.
    #[inline(always)]
    fn in_lanes<L: Lanes<T, LANES>>(
        &mut self,
        zero: L,
        chart: &BoxChart<T>,
        keys: &[Key],
        at: [[T; LANES]; 3],
    ) -> Result<(), Error> {
        let basis = basis_in([zero.load(at[0]), zero.load(at[1]), zero.load(at[2])]);
        let mut jets = [[[T::ZERO; LANES]; N]; D];
        for (channel, origin) in self.cursor.solid.origin().into_iter().enumerate() {
            let local = self.cursor.net(channel / BLOCK).channel(channel % BLOCK, &basis);
            let lanes: [L; D] = finish(zero.splat(origin), chart, local);
            for (entry, lanes) in jets.iter_mut().zip(lanes) {
                entry[channel] = lanes.store();
            }
        }

        for (lane, &key) in keys.iter().enumerate().take(LANES) {
            let jet = from_fn(
                #[inline(always)]
                |entry| {
                    from_fn(
                        #[inline(always)]
                        |channel| jets[entry][channel][lane],
                    )
                },
            );
            self.write(key, jet)?;
        }
        Ok(())
    }
}

impl<T: Real, const N: usize, S: SolidSample<T, N>, const D: usize> Kernel<T> for Run<'_, '_, T, N, S, D> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(mut self, x4: X4, x8: X8) -> Result<(), Error> {
        let solid = self.cursor.solid;
        while let [first, rest @ ..] = self.keys {
            let (patch, place) = solid.view().locate(self.locations[first.number()])?;
            let Some((route, place)) = solid.route(patch, place) else {
                self.write(*first, solid.view().by_descent(patch, place).ok_or(solid.fault())?)?;
                self.keys = rest;
                continue;
            };
            self.cursor.enter(x4, &route);

            // The points that follow join this one while they are well inside its box.
            let locations = self.locations;
            let inside =
                |key: &Key| place.chart.inside(locations[key.number()].at).filter(|_| key.domain() == first.domain());
            let mut points = core::iter::once(place.at).chain(rest.iter().map_while(inside));
            let mut count = LANES;
            while count == LANES {
                let mut at = [[T::ZERO; LANES]; 3];
                count = 0;
                for (lane, point) in (0..LANES).zip(&mut points) {
                    [at[0][lane], at[1][lane], at[2][lane]] = point;
                    count += 1;
                }

                let keys;
                (keys, self.keys) = self.keys.split_at(count);
                if count >= FEWEST_IN_LANES {
                    self.in_lanes(x8, &place.chart, keys, at)?;
                    continue;
                }
                for (lane, &key) in keys.iter().enumerate() {
                    let place = BoxPlace { at: [at[0][lane], at[1][lane], at[2][lane]], ..place };
                    self.write(key, self.cursor.in_box(x4, &solid.origin(), &place))?;
                }
            }
        }
        Ok(())
    }
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// Evaluates many locations into values, [`SolidJet`](crate::SolidJet)s or [`SolidSecondJet`](crate::SolidSecondJet)s.
    /// The results are those of single calls, but points that lie close together share work, in any order. Points that
    /// form a grid are cheaper still through [`Solid::sample_grid`].
    ///
    /// # Errors
    /// If the lengths differ, or at the first bad location. The samples from there on stay as they were.
    pub fn evaluate_batch<S: SolidSample<T, N>>(
        &self,
        locations: &[SolidLocation<T>],
        samples: &mut [S],
    ) -> Result<(), Error> {
        Error::check_length("samples", locations.len(), samples.len())?;
        let view = self.view();
        let cursor = &mut Cursor::new(self);
        let mut keys = Vec::with_capacity(locations.len().min(1 << RUN_BITS));
        for (locations, samples) in locations.chunks(1 << RUN_BITS).zip(samples.chunks_mut(1 << RUN_BITS)) {
            keys.clear();
            let outcome = locations.iter().enumerate().try_for_each(|(number, &location)| {
                let (top, _) = view.admit(location)?;
                keys.push(Key::new(location, view.forest.node(top) != Some(Node::Branch), number));
                Ok(())
            });
            keys.sort_unstable();

            let keys = &keys;
            match S::ENTRIES {
                1 => T::vectorised(Run::<T, N, S, 1> { cursor, keys, locations, samples })?,
                4 => T::vectorised(Run::<T, N, S, 4> { cursor, keys, locations, samples })?,
                _ => T::vectorised(Run::<T, N, S, 10> { cursor, keys, locations, samples })?,
            }
            outcome?;
        }
        Ok(())
    }

    /// [`Solid::evaluate_batch`] on rayon's threads. The results and the error do not depend on their number.
    ///
    /// # Errors
    /// As for [`Solid::evaluate_batch`], but which of the samples after the bad one are written depends on scheduling.
    #[cfg(feature = "parallel")]
    pub fn evaluate_parallel<S: SolidSample<T, N>>(
        &self,
        locations: &[SolidLocation<T>],
        samples: &mut [S],
    ) -> Result<(), Error> {
        crate::support::threads::sample_in_chunks(locations, samples, |locations, samples| {
            self.evaluate_batch(locations, samples)
        })
    }
}
