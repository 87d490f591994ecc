//! A surface with its values, ready to evaluate.

use super::cache::Cache;
use super::sample::Sample;
use super::topology::Values;
use super::{Jet, Location, SecondJet, Topology};
use crate::simd::{Aligned, Kernel, Lanes, prefetch};
use crate::{Error, MassProperties, Mesh, Real, Scheme};

/// The limit of a mesh with `N` values per vertex: positions, colours, texture coordinates or anything else.
///
/// Evaluation takes constant time wherever a table serves, however close to an extraordinary vertex. At such a vertex
/// itself the parametric derivatives vanish or diverge, so `du` and `dv` are instead the directions in which the
/// face's two parameter lines leave it. They span the tangent plane, and the second derivatives are zero.
#[derive(Clone, Debug)]
pub struct Surface<T: Real, const N: usize> {
    topology: Topology<T>,
    pub(crate) values: Values<T, N>,
    cache: Cache<T>,
}

impl<T: Real, const N: usize> Surface<T, N> {
    /// Prepares a mesh with the shipped tables, and gives it one value per vertex.
    pub fn new(mesh: &Mesh, scheme: Scheme, values: &[[T; N]]) -> Result<Self, Error> {
        Self::from_topology(Topology::new(mesh, scheme)?, values)
    }

    /// Gives a prepared mesh one value per vertex.
    pub fn from_topology(topology: Topology<T>, values: &[[T; N]]) -> Result<Self, Error> {
        let (values, mut cache) = (topology.refine(values)?, Cache::new(&topology, N));
        cache.fill(&topology, &values).ok_or(Error::DAMAGED)?;
        Ok(Surface { topology, values, cache })
    }

    /// Replaces the control values without redoing the topology. Values that are refused change nothing.
    pub fn set_values(&mut self, values: &[[T; N]]) -> Result<(), Error> {
        self.values = self.topology.refine(values)?;
        self.cache.fill(&self.topology, &self.values).ok_or(Error::DAMAGED)
    }

    /// The prepared mesh, which has the basis weights, the volume's gradient and more.
    pub fn topology(&self) -> &Topology<T> {
        &self.topology
    }

    /// The value at a location.
    #[inline]
    pub fn position(&self, location: Location<T>) -> Result<[T; N], Error> {
        self.point(location, |[position]| position)
    }

    /// The value and its first derivatives.
    #[inline]
    pub fn jet(&self, location: Location<T>) -> Result<Jet<T, N>, Error> {
        self.point(location, |[position, du, dv]| Jet { position, du, dv })
    }

    /// The value and its first and second derivatives.
    #[inline]
    pub fn second_jet(&self, location: Location<T>) -> Result<SecondJet<T, N>, Error> {
        self.point(location, |[position, du, dv, duu, duv, dvv]| SecondJet { position, du, dv, duu, duv, dvv })
    }

    /// Evaluates many locations into values, [`Jet`]s or [`SecondJet`]s, with the results of single calls.
    ///
    /// It stops at the first bad location, and leaves the samples from there on as they were.
    pub fn evaluate_batch<S: Sample<T, N>>(&self, locations: &[Location<T>], samples: &mut [S]) -> Result<(), Error> {
        Error::check_length("samples", locations.len(), samples.len())?;
        T::vectorised(Batch { surface: self, locations, samples })
    }

    /// [`Surface::evaluate_batch`] on rayon's threads. The results and the error do not depend on their number.
    #[cfg(feature = "parallel")]
    pub fn evaluate_parallel<S: Sample<T, N>>(
        &self,
        locations: &[Location<T>],
        samples: &mut [S],
    ) -> Result<(), Error> {
        crate::parallel::in_chunks(locations, samples, |locations, samples| self.evaluate_batch(locations, samples))
    }

    /// The results are added to zeros because copies would go through memory, and sums stay in registers.
    #[inline(always)]
    fn point<S, const D: usize>(&self, location: Location<T>, make: impl Fn([[T; N]; D]) -> S) -> Result<S, Error> {
        let mut jet = [[T::ZERO; N]; D];
        if let Some(piece) = self.cache.grid(location.face).find(location) {
            let Aligned(lanes) = &mut Aligned([[T::ZERO; 4]; D]);
            for block in 0..N.div_ceil(4) {
                T::vectorised(Point::<T, N, D> { cache: &self.cache, piece, block, location: &location, lanes });
                for k in 0..D {
                    for i in 0..(N - 4 * block).min(4) {
                        jet[k][4 * block + i] += lanes[k][i];
                    }
                }
            }
        } else {
            let found = self.uncached_point::<D>(&location)?;
            for (sum, &number) in jet.as_flattened_mut().iter_mut().zip(found.as_flattened()) {
                *sum += number;
            }
        }
        Ok(make(jet))
    }

    #[inline(never)]
    fn uncached_point<const D: usize>(&self, location: &Location<T>) -> Result<[[T; N]; D], Error> {
        self.topology.view(&self.values).evaluate(*location)
    }

    #[inline(never)]
    fn uncached<S: Sample<T, N>>(&self, location: Location<T>, sample: &mut S) -> Result<(), Error> {
        S::take(&self.topology.view(&self.values), location).map(|value| *sample = value)
    }
}

impl<T: Real> Surface<T, 3> {
    /// The outward unit normal. It is finite everywhere: where the tangents vanish or are parallel, it is the normal
    /// at the nearest point towards the middle of the patch where they do not.
    pub fn normal(&self, location: Location<T>) -> Result<[T; 3], Error> {
        self.topology.view(&self.values).normal(location)
    }

    /// The enclosed volume.
    pub fn volume(&self) -> Result<T, Error> {
        self.topology.check_closed()?;
        self.topology.volume_of(&self.values, &self.topology.all_patches())
    }

    /// The volume, centroid and inertia.
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        self.topology.check_closed()?;
        self.topology.mass_properties_of(&self.values, &self.topology.all_patches())
    }

    /// The signed volume of the cone from the middle of the control points' bounding box to the patch that holds a
    /// location. Over all patches these sum to the enclosed volume.
    pub fn patch_volume(&self, location: Location<T>) -> Result<T, Error> {
        let view = self.topology.view(&self.values);
        let (patch, mut volume) = (view.forest.locate(location)?.patch, crate::real::Sum::default());
        super::volume::finite(view.add_volumes::<3>(&[patch], &mut volume).map(|()| volume.value()))
    }
}

/// One block of one point. It takes references and writes whole vectors, because a load that spans two recent stores
/// stalls for about as long as the arithmetic takes.
struct Point<'a, T, const N: usize, const D: usize> {
    cache: &'a Cache<T>,
    piece: u32,
    block: usize,
    location: &'a Location<T>,
    lanes: &'a mut [[T; 4]; D],
}

impl<T: Real, const N: usize, const D: usize> Kernel<T> for Point<'_, T, N, D> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) {
        let jet = self.cache.evaluate::<X4, N>(zero, self.piece, self.block, self.location);
        for (lanes, entry) in self.lanes.iter_mut().zip(jet) {
            *lanes = entry.store();
        }
    }
}

struct Batch<'a, T: Real, const N: usize, S> {
    surface: &'a Surface<T, N>,
    locations: &'a [Location<T>],
    samples: &'a mut [S],
}

impl<T: Real, const N: usize, S: Sample<T, N>> Kernel<T> for Batch<'_, T, N, S> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Result<(), Error> {
        // Looking up a run of points before evaluating any keeps the two chains of latencies apart.
        const RUN: usize = 64;
        // A face's data is fetched over this many runs before it is needed, if it has a run of points to itself.
        const AHEAD: usize = 8;
        let (cache, mut found, mut coming) = (&self.surface.cache, [None; RUN], (u32::MAX, 0));
        let run = |index: usize| self.locations.get(index * RUN..(index + 1) * RUN).unwrap_or(&[]);
        let (mut face, mut grid) = (0, cache.grid(0));
        for (index, (locations, samples)) in self.locations.chunks(RUN).zip(self.samples.chunks_mut(RUN)).enumerate() {
            prefetch(run(index + AHEAD + 2));
            if let [first, .., last] = run(index + AHEAD) {
                coming = (first.face, if first.face == coming.0 { coming.1 + 1 } else { 0 });
                if last.face == first.face && coming.1 < AHEAD {
                    cache.prefetch::<N>(first.face, coming.1, AHEAD);
                }
            }
            for (found, &location) in found.iter_mut().zip(locations) {
                if location.face != face {
                    (face, grid) = (location.face, cache.grid(location.face));
                }
                *found = grid.find(location);
            }
            for ((found, location), sample) in found.iter().zip(locations).zip(samples) {
                let Some(piece) = *found else {
                    self.surface.uncached(*location, sample)?;
                    continue;
                };
                for block in 0..N.div_ceil(4) {
                    let (jet, count) = (cache.evaluate::<X4, N>(zero, piece, block, location), (N - 4 * block).min(4));
                    for (entry, lanes) in sample.entries().zip(jet) {
                        entry[4 * block..][..count].copy_from_slice(&lanes.store()[..count]);
                    }
                }
            }
        }
        Ok(())
    }
}
