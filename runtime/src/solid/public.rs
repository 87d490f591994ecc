//! The public face of a prepared solid.

use super::prepared::{PreparedSolid, widen};
use super::weights::SolidWeight;
use crate::error::Error;
use crate::eval::sample::{FromJet, Limit};
use crate::eval::solid::sample::{SolidJet, SolidLocation, SolidSample, SolidSecondJet};
use crate::eval::solid::shape::Rule;
use crate::math::real::Real;
use crate::math::vector::clamp;
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::prepare::tables::{ClassUse, Tables};
use crate::support::door::{Input, Output, jet_by_blocks, narrow, narrow_point};
use alloc::vec::Vec;
use core::marker::PhantomData;

/// The limit of a solid mesh with `N` values per vertex: by convention a position, then any fields.
///
/// On an extraordinary edge the derivatives across it are the tangents that a [`Surface`](crate::Surface) gives at
/// an extraordinary vertex. At an extraordinary vertex the first derivatives are the edges of the once-refined control
/// cell, and the second are zero. Volume, inertia and ray hits come from [`SolidMesh::boundary`].
#[doc = example!(solid,
    "let [x, _, _, density] = solid.value(SolidLocation::new(0, [0.25, 0.5, 0.5]))?;",
    "assert!((density - (1.0 + x)).abs() < 1e-15);"
)]
#[derive(Clone, Debug)]
pub struct Solid<T: Real, const N: usize> {
    pub(crate) prepared: PreparedSolid,
    precision: PhantomData<T>,
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// Prepares a mesh with the shipped tables, and gives it one value per vertex. Vertex classes are shipped under
    /// the `solids` feature.
    ///
    /// # Errors
    /// If the cells do not form a manifold, a crease has no edge, the result would pass a [limit](crate::limits), or as
    /// for [`Solid::set_values`].
    pub fn new(mesh: &SolidMesh, rule: Rule, values: &[[T; N]]) -> Result<Self, Error> {
        Self::with_tables(mesh, rule, &Tables::shipped(), values)
    }

    /// Prepares a mesh with a choice of tables, and gives it one value per vertex.
    ///
    /// # Errors
    /// As for [`Solid::new`].
    pub fn with_tables(mesh: &SolidMesh, rule: Rule, tables: &Tables, values: &[[T; N]]) -> Result<Self, Error> {
        Ok(Solid { prepared: PreparedSolid::new(mesh, rule, tables, &Input::new(values))?, precision: PhantomData })
    }

    /// Replaces the control values without redoing the topology.
    ///
    /// # Errors
    /// If the values are too few or too many, not finite, or so large that work on them would overflow. They then
    /// change nothing.
    pub fn set_values(&mut self, values: &[[T; N]]) -> Result<(), Error> {
        self.prepared.set_values(&Input::new(values))
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.prepared.forest().element_count()
    }

    /// The number of parameter domains of a cell: 1 for a hexahedron, otherwise one per corner. It is 0 for a cell
    /// that does not exist.
    pub fn domain_count(&self, cell: usize) -> usize {
        self.prepared.forest().domain_count(cell)
    }

    /// The classes that occur, and which path their patches take. Some occur only inside other patches.
    pub fn classes(&self) -> Vec<ClassUse> {
        self.prepared.classes.uses()
    }

    #[doc(hidden)]
    pub fn is_regular_at(&self, location: SolidLocation<T>) -> Result<bool, Error> {
        Ok(self.prepared.block(0).view().locate(widen(location))?.0.class.is_regular())
    }

    /// The position and fields at a location.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn value(&self, location: SolidLocation<T>) -> Result<[T; N], Error> {
        FromJet::take(&Points(&self.prepared), location)
    }

    /// The value and its first derivatives.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn jet(&self, location: SolidLocation<T>) -> Result<SolidJet<T, N>, Error> {
        FromJet::take(&Points(&self.prepared), location)
    }

    /// The value and its first and second derivatives.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn second_jet(&self, location: SolidLocation<T>) -> Result<SolidSecondJet<T, N>, Error> {
        FromJet::take(&Points(&self.prepared), location)
    }

    /// Evaluates many locations into values, [`SolidJet`](crate::SolidJet)s or
    /// [`SolidSecondJet`](crate::SolidSecondJet)s. The results are those of single calls, but points that lie close
    /// together share work, in any order. Points that form a grid are cheaper still through [`Solid::sample_grid`].
    ///
    /// # Errors
    /// If the lengths differ, or at the first bad location. The samples from there on stay as they were.
    pub fn evaluate_batch<S: SolidSample<T, N>>(
        &self,
        locations: &[SolidLocation<T>],
        samples: &mut [S],
    ) -> Result<(), Error> {
        Error::check_length("samples", locations.len(), samples.len())?;
        self.prepared.jets(T::by_precision(locations), Output::new(samples))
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

    /// Evaluates one parameter domain of a cell at every combination of the given `u`, `v` and `w`, with `u` running
    /// fastest. It shares most of the work between the points.
    #[doc = example!(solid,
        "let mut samples = [SolidJet::default(); 8];",
        "solid.sample_grid(0, 0, [&[0.25, 0.75]; 3], &mut samples)?;",
        "assert!(samples[0].value[3] < samples[1].value[3]);"
    )]
    ///
    /// # Errors
    /// If the solid has no such domain, a parameter is outside it, or there is not one sample for each point.
    pub fn sample_grid(
        &self,
        cell: usize,
        corner: usize,
        grid: [&[T]; 3],
        samples: &mut [SolidJet<T, N>],
    ) -> Result<(), Error> {
        let count = grid.iter().fold(1usize, |count, line| count.saturating_mul(line.len()));
        Error::check_length("samples", count, samples.len())?;
        let mut lines = [Vec::new(), Vec::new(), Vec::new()];
        for (line, given) in lines.iter_mut().zip(grid) {
            for &parameter in given {
                let [parameter] = clamp([parameter]).ok_or(Error::OutsideDomain { element: "cell", index: cell })?;
                line.push(parameter.wide());
            }
        }
        self.prepared.sample_grid(cell, corner, [&lines[0], &lines[1], &lines[2]], Output::new(samples))
    }

    /// The control points that act at a location, in increasing order, with their weights.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn weights(&self, location: SolidLocation<T>) -> Result<Vec<SolidWeight<T>>, Error> {
        let narrowed = |SolidWeight { vertex, value, gradient }| SolidWeight {
            vertex,
            value: narrow(value),
            gradient: narrow_point(gradient),
        };
        Ok(self.prepared.weights(widen(location))?.into_iter().map(narrowed).collect())
    }
}

/// A solid as single points see it.
struct Points<'a>(&'a PreparedSolid);

impl<T: Real, const N: usize> Limit<T, N> for Points<'_> {
    type Location = SolidLocation<T>;

    #[inline]
    fn evaluate<const D: usize>(&self, location: SolidLocation<T>) -> Result<[[T; N]; D], Error> {
        let location = widen(location);
        jet_by_blocks(|block, jet| self.0.block(block).point(&location, jet))
    }
}
