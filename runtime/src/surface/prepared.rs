//! A surface with its values, ready to evaluate.

use super::batch::{Batch, Single, take_into};
use super::cache::{Cache, Demand};
use super::direct::{Direct, Lone, LoneNormal};
use crate::error::Error;
use crate::eval::sample::{FromJet, Limit};
use crate::eval::surface::curvature::Curvature;
use crate::eval::surface::mass::MassProperties;
use crate::eval::surface::moments::Moments;
use crate::eval::surface::sample::{Jet, Location, Sample, SecondJet};
use crate::eval::surface::view::View;
use crate::eval::surface::volume::finite;
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::math::sum::Sum;
use crate::mesh::polygons::Mesh;
use crate::patch::polynomials::{BLOCK, PlacedPiece};
use crate::patch::topology::Topology;
use crate::prepare::values::Values;
use crate::scheme::Scheme;
use crate::support::lazy::Lazy;

/// The limit of a mesh with `N` values per vertex: positions, colours, texture coordinates or anything else.
///
/// Evaluation takes constant time wherever a table serves, however close to an extraordinary vertex. At such a vertex
/// itself the parametric derivatives vanish or diverge, so `du` and `dv` are instead the directions in which the
/// face's two parameter lines leave it. They span the tangent plane, and the second derivatives are zero.
///
/// All over a Butterfly surface, and beside a quad/triangle seam, a point takes one step for each binary digit of its
/// parameters. See [`Scheme`] for the second derivatives there.
///
/// Once it has been asked for many more points than it has patches, it keeps their polynomials if they fit in 48 MB. That
/// changes its speed and none of its results.
#[derive(Clone, Debug)]
pub struct Surface<T: Real, const N: usize> {
    topology: Topology<T>,
    pub(crate) values: Values<T, N>,
    cache: Lazy<Cache<T>>,
    demand: Demand,
}

impl<T: Real, const N: usize> Surface<T, N> {
    /// Prepares a mesh with the shipped tables, and gives it one value per vertex.
    ///
    /// # Errors
    /// As for [`Topology::new`] and [`Surface::from_topology`].
    pub fn new(mesh: &Mesh, scheme: Scheme, values: &[[T; N]]) -> Result<Self, Error> {
        Self::from_topology(Topology::new(mesh, scheme)?, values)
    }

    /// Gives a prepared mesh one value per vertex.
    ///
    /// # Errors
    /// If the values are too few or too many, not finite, or so large that work on them would overflow.
    pub fn from_topology(topology: Topology<T>, values: &[[T; N]]) -> Result<Self, Error> {
        let values = topology.refine(values)?;
        Ok(Surface { demand: Demand::new(&topology, N), topology, values, cache: Lazy::default() })
    }

    /// Replaces the control values without redoing the topology.
    ///
    /// # Errors
    /// As for [`Surface::from_topology`]. Values that are refused change nothing.
    pub fn set_values(&mut self, values: &[[T; N]]) -> Result<(), Error> {
        self.values.replace(&self.topology.plan.program, values, |vertex| self.topology.is_used(vertex))?;
        self.cache = Lazy::default();
        self.demand = Demand::new(&self.topology, N);
        Ok(())
    }

    /// The prepared mesh, which has the basis weights, the volume's gradient and more.
    pub fn topology(&self) -> &Topology<T> {
        &self.topology
    }

    /// The value at a location.
    ///
    /// # Errors
    /// If the surface has no such location.
    #[inline]
    pub fn position(&self, location: Location<T>) -> Result<[T; N], Error> {
        FromJet::take(&Cached(self), location)
    }

    /// The value and its first derivatives.
    ///
    /// # Errors
    /// If the surface has no such location.
    #[inline]
    pub fn jet(&self, location: Location<T>) -> Result<Jet<T, N>, Error> {
        FromJet::take(&Cached(self), location)
    }

    /// The value and its first and second derivatives.
    ///
    /// # Errors
    /// If the surface has no such location.
    #[inline]
    pub fn second_jet(&self, location: Location<T>) -> Result<SecondJet<T, N>, Error> {
        FromJet::take(&Cached(self), location)
    }

    /// Evaluates many locations into values, [`Jet`]s or [`SecondJet`]s, with the results of single calls.
    ///
    /// # Errors
    /// If the lengths differ, or at the first bad location. The samples from there on stay as they were.
    pub fn evaluate_batch<S: Sample<T, N>>(&self, locations: &[Location<T>], samples: &mut [S]) -> Result<(), Error> {
        Error::check_length("samples", locations.len(), samples.len())?;
        match self.cache_for(locations.len()) {
            Some(cache) => T::vectorised(Batch { cache, uncached: &Uncached(self), locations, samples }),
            None if self.topology.plan.scheme.has_graph() => {
                let mut pairs = locations.iter().zip(samples);
                pairs.try_for_each(|(&location, sample)| take_into(&self.topology.view(&self.values), location, sample))
            }
            None => T::vectorised(Direct { topology: &self.topology, values: &self.values, locations, samples }),
        }
    }

    /// [`Surface::evaluate_batch`] on rayon's threads. The results and the error do not depend on their number.
    ///
    /// # Errors
    /// As for [`Surface::evaluate_batch`], but which of the samples after the bad one are written depends on scheduling.
    #[cfg(feature = "parallel")]
    pub fn evaluate_parallel<S: Sample<T, N>>(
        &self,
        locations: &[Location<T>],
        samples: &mut [S],
    ) -> Result<(), Error> {
        crate::support::threads::sample_in_chunks(locations, samples, |locations, samples| {
            self.evaluate_batch(locations, samples)
        })
    }

    /// [`Surface::position`], which does not count towards a cache.
    pub(crate) fn position_once(&self, location: Location<T>) -> Result<[T; N], Error> {
        FromJet::take(&Uncached(self), location)
    }

    /// The cache, if these points and those before them are enough to pay for it.
    #[inline(always)]
    fn cache_for(&self, points: usize) -> Option<&Cache<T>> {
        let make = || Cache::new(&self.topology, &self.values);
        self.cache.get().or_else(|| if self.demand.add(points) { self.cache.get_or_make(make) } else { None })
    }
}

/// A surface as a point sees it that the cache does not cover.
struct Uncached<'a, T: Real, const N: usize>(&'a Surface<T, N>);

impl<T: Real, const N: usize> Limit<T, N> for Uncached<'_, T, N> {
    type Location = Location<T>;

    #[inline(never)]
    fn evaluate<const D: usize>(&self, location: Location<T>) -> Result<[[T; N]; D], Error> {
        let Surface { topology, values, .. } = self.0;
        match PlacedPiece::at(topology, location) {
            Some(piece) => Ok(T::vectorised(Lone { topology, values, piece: &piece, location })),
            None => topology.view(values).evaluate(location),
        }
    }
}

/// A surface as single points see it: through its cache where that covers them.
struct Cached<'a, T: Real, const N: usize>(&'a Surface<T, N>);

impl<T: Real, const N: usize> Limit<T, N> for Cached<'_, T, N> {
    type Location = Location<T>;

    /// The results are added to zeros because copies would go through memory, and sums stay in registers.
    #[inline(always)]
    fn evaluate<const D: usize>(&self, location: Location<T>) -> Result<[[T; N]; D], Error> {
        let mut jet = [[T::ZERO; N]; D];
        let cache = self.0.cache_for(1);
        if let Some((cache, piece)) = cache.and_then(|cache| Some((cache, cache.grid(location.face).find(location)?))) {
            let Aligned(lanes) = &mut Aligned([[T::ZERO; BLOCK]; D]);
            for block in 0..N.div_ceil(BLOCK) {
                T::vectorised(Single::<T, N, D> { cache, piece, block, location: &location, lanes });
                for entry in 0..D {
                    for lane in 0..(N - BLOCK * block).min(BLOCK) {
                        jet[entry][BLOCK * block + lane] += lanes[entry][lane];
                    }
                }
            }
        } else {
            let found = Uncached(self.0).evaluate::<D>(location)?;
            for (sum, &number) in jet.as_flattened_mut().iter_mut().zip(found.as_flattened()) {
                *sum += number;
            }
        }
        Ok(jet)
    }
}

impl<T: Real> Surface<T, 3> {
    /// The outward unit normal. It is finite everywhere: where the tangents vanish or are parallel, it is the normal
    /// at the nearest point towards the middle of the patch where they do not.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn normal(&self, location: Location<T>) -> Result<[T; 3], Error> {
        let Surface { topology, values, .. } = self;
        let plain = PlacedPiece::at(topology, location)
            .and_then(|piece| T::vectorised(LoneNormal(Lone { topology, values, piece: &piece, location })));
        plain.map_or_else(|| topology.view(values).normal(location), Ok)
    }

    /// The curvatures and their directions.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn curvature(&self, location: Location<T>) -> Result<Curvature<T>, Error> {
        self.topology.view(&self.values).curvature(location)
    }

    /// The area, open or closed, to a relative `tolerance`.
    ///
    /// # Errors
    /// As for [`Topology::area`].
    pub fn area(&self, tolerance: T) -> Result<T, Error> {
        self.topology.area_of(&self.values, &self.topology.all_patches(), tolerance)
    }

    /// The enclosed volume.
    ///
    /// # Errors
    /// If the surface is open, or the result overflows.
    pub fn volume(&self) -> Result<T, Error> {
        self.topology.check_closed()?;
        self.topology.volume_of(&self.values, &self.topology.all_patches())
    }

    /// The volume, centroid and inertia.
    ///
    /// # Errors
    /// If the surface is open or flat, or the result overflows.
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        self.topology.check_closed()?;
        self.topology.mass_properties_of(&self.values, &self.topology.all_patches())
    }

    /// The integral of every monomial up to a degree, over the body.
    ///
    /// # Errors
    /// As for [`Topology::moments`].
    pub fn moments(&self, degree: usize) -> Result<Moments<T>, Error> {
        self.topology.check_closed()?;
        self.topology.moments_of(&self.values, &self.topology.all_patches(), degree)
    }

    /// The signed volume of the cone from the middle of the control points' bounding box to the patch that holds a
    /// location. Over all patches these sum to the enclosed volume.
    ///
    /// # Errors
    /// If the surface has no such location, or the result overflows.
    pub fn patch_volume(&self, location: Location<T>) -> Result<T, Error> {
        let (patch, _) = self.topology.locate(location)?;
        let tables = self.topology.tables_with_forms([patch.class].into_iter());
        let view = View { classes: &*tables, ..self.topology.view(&self.values) };
        let mut volume = Sum::default();
        view.add_volume(patch.node, &mut volume).ok_or(self.topology.fault())?;
        finite(volume.value())
    }
}
