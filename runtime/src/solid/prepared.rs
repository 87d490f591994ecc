//! A solid with its values, ready to evaluate.

use super::class::SolidClass;
use super::plan::SolidPlan;
use super::view::{AXES, BoxChart, SolidView};
use super::{Rule, SolidJet, SolidLocation, SolidMesh, SolidSample, SolidSecondJet};
use crate::descent::{Classes, Paths, has_modes};
use crate::program::Program;
use crate::stencil::centre;
use crate::surface::topology::Values;
use crate::surface::view::{BRANCH, FAN, PATCH};
use crate::tables::{Table, with_scratch};
use crate::{ClassUse, Error, Path, Real, Tables};
use alloc::string::ToString;
use alloc::{vec, vec::Vec};
#[cfg(not(feature = "std"))]
use core::cell::OnceCell as Once;
use limitform_tables::Record;
#[cfg(feature = "std")]
use std::sync::OnceLock as Once;

/// A class whose table-free record is made on first use: a tetrahedral mesh has about as many classes as corners.
#[derive(Clone, Debug)]
pub struct LazyClass<T: Real> {
    class: SolidClass,
    patches: usize,
    table: Once<Table<T>>,
}

impl<T: Real> Paths for [LazyClass<T>] {}

impl<T: Real> Classes<T> for [LazyClass<T>] {
    #[inline]
    fn record(&self, class: usize) -> Option<Record<'_, T>> {
        self.get(class).map(|lazy| lazy.table.get_or_init(|| Table::rounded(lazy.class.stepwise().join())).record())
    }

    #[inline]
    fn with_scratch<const N: usize, R>(
        &self,
        length: usize,
        work: impl FnOnce(&mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        with_scratch(length, work)
    }
}

/// The limit of a solid mesh with `N` values per vertex: by convention a position, then any fields.
///
/// On an extraordinary edge the derivatives across it are the tangents that a [`Surface`](crate::Surface) gives at
/// an extraordinary vertex. At an extraordinary vertex the first derivatives are the edges of the once-refined control
/// cell, and the second are zero. Volume, inertia and ray hits come from [`SolidMesh::boundary`].
///
/// ```
/// use limitform::{Rule, Solid, SolidLocation, SolidMesh};
/// let mesh = SolidMesh::new(8, [[0, 1, 3, 2, 4, 5, 7, 6]])?;
/// // A unit cube with a density that rises along x.
/// let values: Vec<[f64; 4]> = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2, 1 + (i & 1)].map(f64::from)).collect();
/// let solid = Solid::new(&mesh, Rule::Layered, &values)?;
/// let [x, _, _, density] = solid.value(SolidLocation::new(0, [0.25, 0.5, 0.5]))?;
/// assert!((density - (1.0 + x)).abs() < 1e-15);
/// # Ok::<(), limitform::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Solid<T: Real, const N: usize> {
    pub(super) program: Program<T>,
    roots: Vec<u32>,
    nodes: Vec<u32>,
    shapes: Vec<super::view::Shape>,
    classes: Vec<LazyClass<T>>,
    used: Vec<bool>,
    values: Values<T, N>,
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// Prepares a mesh with the shipped tables, and gives it one value per vertex. Vertex classes are shipped under
    /// the `solids` feature.
    pub fn new(mesh: &SolidMesh, rule: Rule, values: &[[T; N]]) -> Result<Self, Error> {
        Self::with_tables(mesh, rule, &Tables::shipped(), values)
    }

    /// Prepares a mesh with a choice of tables, and gives it one value per vertex.
    pub fn with_tables(mesh: &SolidMesh, rule: Rule, tables: &Tables, values: &[[T; N]]) -> Result<Self, Error> {
        let SolidPlan { program, roots, nodes, classes, shapes } = SolidPlan::new(mesh, rule)?;
        let lazy = |(class, patches): (SolidClass, usize)| LazyClass {
            table: tables.find(&class.key()).map_or_else(Once::new, Once::from),
            class,
            patches,
        };
        let mut used = vec![false; mesh.vertex_count()];
        mesh.cells().flatten().for_each(|&vertex| used[vertex as usize] = true);
        let (classes, empty) =
            (classes.into_iter().map(lazy).collect(), Values { origin: [T::ZERO; N], offsets: Vec::new() });
        let mut solid = Solid { program: program.rounded(), roots, nodes, shapes, classes, used, values: empty };
        solid.set_values(values)?;
        Ok(solid)
    }

    /// Replaces the control values without redoing the topology. Values that are refused change nothing.
    pub fn set_values(&mut self, values: &[[T; N]]) -> Result<(), Error> {
        Error::check_length("control values", self.used.len(), values.len())?;
        let origin = centre(values, |vertex| self.used[vertex]);
        self.values = Values { origin, offsets: self.program.apply(values, origin)? };
        Ok(())
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.roots.len()
    }

    /// The number of parameter domains of a cell: 1 for a hexahedron, otherwise one per corner. It is 0 for a cell
    /// that does not exist.
    pub fn domain_count(&self, cell: usize) -> usize {
        self.roots.get(cell).map_or(0, |&root| match self.nodes[root as usize..] {
            [tag, domains, ..] if tag as usize == FAN => domains as usize,
            _ => 1,
        })
    }

    /// The classes that occur, and which path their patches take. Some occur only inside other patches.
    pub fn classes(&self) -> Vec<ClassUse> {
        let mut classes: Vec<&LazyClass<T>> = self.classes.iter().collect();
        classes[1..].sort_by_key(|lazy| &lazy.class);
        let describe = |lazy: &LazyClass<T>| ClassUse {
            description: lazy.class.to_string(),
            patches: lazy.patches,
            path: match lazy.table.get() {
                _ if lazy.class == SolidClass::REGULAR => Path::Regular,
                Some(table) if has_modes(&table.record()) => Path::Table,
                _ => Path::TableFree,
            },
        };
        classes.into_iter().map(describe).collect()
    }

    #[doc(hidden)]
    pub fn is_regular_at(&self, location: SolidLocation<T>) -> Result<bool, Error> {
        Ok(self.view().locate(location)?.1 == 0)
    }

    /// The position and fields at a location.
    pub fn value(&self, location: SolidLocation<T>) -> Result<[T; N], Error> {
        SolidSample::take(&self.view(), location)
    }

    /// The value and its first derivatives.
    pub fn jet(&self, location: SolidLocation<T>) -> Result<SolidJet<T, N>, Error> {
        SolidSample::take(&self.view(), location)
    }

    /// The value and its first and second derivatives.
    pub fn second_jet(&self, location: SolidLocation<T>) -> Result<SolidSecondJet<T, N>, Error> {
        SolidSample::take(&self.view(), location)
    }

    /// Evaluates many locations into values, [`SolidJet`]s or [`SolidSecondJet`]s. It stops at the first bad one.
    /// Points that form a grid are much cheaper through [`Solid::sample_grid`].
    pub fn evaluate_batch<S: SolidSample<T, N>>(
        &self,
        locations: &[SolidLocation<T>],
        samples: &mut [S],
    ) -> Result<(), Error> {
        Error::check_length("samples", locations.len(), samples.len())?;
        locations
            .iter()
            .zip(samples)
            .try_for_each(|(&location, sample)| S::take(&self.view(), location).map(|value| *sample = value))
    }

    /// [`Solid::evaluate_batch`] on rayon's threads. The results and the error do not depend on their number.
    #[cfg(feature = "parallel")]
    pub fn evaluate_parallel<S: SolidSample<T, N>>(
        &self,
        locations: &[SolidLocation<T>],
        samples: &mut [S],
    ) -> Result<(), Error> {
        crate::parallel::in_chunks(locations, samples, |locations, samples| self.evaluate_batch(locations, samples))
    }

    #[inline]
    pub(super) fn view(&self) -> SolidView<'_, T, N, u32, [LazyClass<T>]> {
        let Solid { roots, nodes, shapes, classes, values, .. } = self;
        SolidView { roots, nodes, shapes, classes, origin: values.origin, values: &values.offsets }
    }

    /// The offset of each patch of one domain, and the chart from the domain's parameters to the patch's.
    pub(super) fn patches(&self, cell: usize, corner: usize) -> Result<Vec<(usize, BoxChart<T>)>, Error> {
        let (mut patches, mut pending) = (Vec::new(), vec![(self.view().root(cell, corner)?, BoxChart::IDENTITY)]);
        while let Some((node, chart)) = pending.pop() {
            match self.nodes[node] as usize {
                BRANCH => {
                    pending.extend((0..8).map(|child| (self.nodes[node + 1 + child] as usize, chart.child(child))))
                }
                tag => patches.push((node, chart.permuted(AXES[(tag - PATCH) % 6]))),
            }
        }
        Ok(patches)
    }
}
