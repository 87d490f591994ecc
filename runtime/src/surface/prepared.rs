//! A surface with its values, ready to evaluate.

use super::evaluator::{Evaluator, curvature, normal};
use crate::error::Error;
use crate::eval::sample::{FromJet, Limit};
use crate::eval::surface::curvature::Curvature;
use crate::eval::surface::sample::{Jet, Location, Sample, SecondJet};
use crate::math::real::Real;
use crate::mesh::polygons::Mesh;
use crate::patch::topology::Topology;
use crate::prepare::values::Values;
use crate::scheme::Scheme;
use crate::support::door::{Input, Output, jet_by_blocks, narrow, narrow_point};

/// The limit of a mesh with `N` values per vertex: positions, colours, texture coordinates or anything else.
///
/// Evaluation takes constant time wherever a table serves, however close to an extraordinary vertex. At such a vertex
/// itself the parametric derivatives vanish or diverge, so `du` and `dv` are instead the directions in which the
/// face's two parameter lines leave it. They span the tangent plane, and the second derivatives are zero.
///
/// All over a Butterfly surface, and beside a quad/triangle seam, a point takes one step for each binary digit of its
/// parameters. See [`Scheme`] for the second derivatives there.
///
/// Once it has been asked for many more points than it has patches, it keeps their polynomials if they fit in 48 MB.
/// That changes its speed and none of its results, and [`Surface::set_cache_limit`] turns it off.
#[doc = example!(surface, "assert!((surface.position(Location::new(0, 0.0, 0.0))?[0] - 0.25).abs() < 1e-15);")]
#[derive(Clone, Debug)]
pub struct Surface<T: Real, const N: usize> {
    topology: Topology<T>,
    evaluator: Evaluator,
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
        Ok(Surface { evaluator: Evaluator::new(&topology.mesh, &Input::new(values))?, topology })
    }

    /// Replaces the control values without redoing the topology.
    #[doc = example!(surface,
        "let doubled: Vec<[f64; 3]> = points.iter().map(|point| point.map(|x| 2.0 * x)).collect();",
        "surface.set_values(&doubled)?;",
        "assert!((surface.volume()? / 8.0 - 0.3275523790874).abs() < 1e-13);"
    )]
    ///
    /// # Errors
    /// As for [`Surface::from_topology`]. Values that are refused change nothing.
    pub fn set_values(&mut self, values: &[[T; N]]) -> Result<(), Error> {
        self.evaluator.set_values(&self.topology.mesh, &Input::new(values))
    }

    /// Lets go of the polynomials that the surface has kept, and from now on keeps them only if they fit in so many
    /// bytes. With 0 it keeps none. The default is 48 MB, and no result depends on it.
    #[doc = example!(surface,
        "surface.set_cache_limit(0);",
        "surface.evaluate_batch(&[Location::new(0, 0.2, 0.3); 10_000], &mut [[0.0; 3]; 10_000])?;",
        "assert_eq!(surface.cache_bytes(), 0);"
    )]
    pub fn set_cache_limit(&mut self, bytes: usize) {
        self.evaluator.set_cache_limit(&self.topology.mesh, bytes);
    }

    /// The bytes that the surface's kept polynomials take now. See [`Surface::set_cache_limit`].
    pub fn cache_bytes(&self) -> usize {
        self.evaluator.cache_bytes()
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
        FromJet::take(&Points(self), location)
    }

    /// The value and its first derivatives.
    ///
    /// # Errors
    /// If the surface has no such location.
    #[inline]
    pub fn jet(&self, location: Location<T>) -> Result<Jet<T, N>, Error> {
        FromJet::take(&Points(self), location)
    }

    /// The value and its first and second derivatives.
    ///
    /// # Errors
    /// If the surface has no such location.
    #[inline]
    pub fn second_jet(&self, location: Location<T>) -> Result<SecondJet<T, N>, Error> {
        FromJet::take(&Points(self), location)
    }

    /// Evaluates many locations into values, [`Jet`]s or [`SecondJet`]s, with the results of single calls.
    #[doc = example!(surface,
        "let locations = [0.0, 0.5, 1.0].map(|u| Location::new(2, u, 0.5));",
        "let mut jets = [Jet::default(); 3];",
        "surface.evaluate_batch(&locations, &mut jets)?;",
        "assert_eq!(jets[1], surface.jet(locations[1])?);"
    )]
    ///
    /// # Errors
    /// If the lengths differ, or at the first bad location. The samples from there on stay as they were.
    pub fn evaluate_batch<S: Sample<T, N>>(&self, locations: &[Location<T>], samples: &mut [S]) -> Result<(), Error> {
        Error::check_length("samples", locations.len(), samples.len())?;
        self.evaluator.jets(&self.topology.mesh, T::by_precision(locations), Output::new(samples))
    }

    /// [`Surface::evaluate_batch`] on rayon's threads. The results and the error do not depend on their number.
    ///
    /// # Errors
    /// As for [`Surface::evaluate_batch`], but which of the samples after the bad one are written depends on
    /// scheduling.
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

    /// The first block of channels.
    pub(crate) fn values(&self) -> &Values {
        &self.evaluator.blocks[0]
    }
}

/// A surface as single points see it.
struct Points<'a, T: Real, const N: usize>(&'a Surface<T, N>);

impl<T: Real, const N: usize> Limit<T, N> for Points<'_, T, N> {
    type Location = Location<T>;

    #[inline]
    fn evaluate<const D: usize>(&self, location: Location<T>) -> Result<[[T; N]; D], Error> {
        let Surface { topology, evaluator } = self.0;
        let location = topology.widen(location);
        jet_by_blocks(|block, jet| evaluator.point(&topology.mesh, &location, block, jet))
    }
}

impl<T: Real> Surface<T, 3> {
    /// The outward unit normal. It is finite everywhere: where the tangents vanish or are parallel, it is the normal
    /// at the nearest point towards the middle of the patch where they do not.
    #[doc = example!(surface, "assert!(surface.normal(Location::new(1, 0.5, 0.5))?[2] > 1.0 - 1e-15);")]
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn normal(&self, location: Location<T>) -> Result<[T; 3], Error> {
        normal(&self.topology.mesh, self.values(), &self.topology.widen(location)).map(narrow_point)
    }

    /// [`Surface::normal`] at many locations, with the results of single calls.
    #[doc = example!(surface,
        "let (locations, mut normals) = ([Location::new(0, 0.2, 0.3), Location::new(4, 1.0, 1.0)], [[0.0; 3]; 2]);",
        "surface.normal_batch(&locations, &mut normals)?;",
        "assert_eq!(normals[1], surface.normal(locations[1])?);"
    )]
    ///
    /// # Errors
    /// As for [`Surface::evaluate_batch`].
    pub fn normal_batch(&self, locations: &[Location<T>], normals: &mut [[T; 3]]) -> Result<(), Error> {
        Error::check_length("normals", locations.len(), normals.len())?;
        self.evaluator.normals(&self.topology.mesh, T::by_precision(locations), Output::new(normals))
    }

    /// The curvatures and their directions.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn curvature(&self, location: Location<T>) -> Result<Curvature<T>, Error> {
        let Curvature { mean, gaussian, principal, directions } =
            curvature(&self.topology.mesh, self.values(), &self.topology.widen(location))?;
        Ok(Curvature {
            mean: narrow(mean),
            gaussian: narrow(gaussian),
            principal: [narrow(principal[0]), narrow(principal[1])],
            directions: [narrow_point(directions[0]), narrow_point(directions[1])],
        })
    }
}
