//! A solid with its values, ready to evaluate.

use super::classes::SolidClasses;
use crate::error::Error;
use crate::eval::solid::sample::SolidLocation;
use crate::eval::solid::shape::{PackedShape, Rule};
use crate::eval::solid::view::SolidView;
use crate::math::real::Real;
use crate::math::vector::{extent, xyz};
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::prepare::planner::Trees;
use crate::prepare::solid::plan::SolidPlan;
use crate::prepare::tables::{ClassUse, Tables, fault_with};
use crate::prepare::values::Values;
use crate::refine::program::Program;
use alloc::vec;
use alloc::vec::Vec;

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
    pub(crate) program: Program<T>,
    trees: Trees,
    shapes: Vec<PackedShape>,
    pub(crate) classes: SolidClasses<T>,
    fault: &'static Error,
    /// For each vertex, whether a cell uses it.
    used: Vec<bool>,
    pub(crate) values: Values<T, N>,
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
        let SolidPlan { program, trees, classes, shapes } = SolidPlan::new(mesh, rule)?;
        let classes = SolidClasses::new(classes, tables);
        let fault = fault_with(classes.tables());

        let mut used = vec![false; mesh.vertex_count()];
        for &vertex in mesh.cells().flatten() {
            used[vertex as usize] = true;
        }
        let program = program.rounded();
        let values = Values::new(&program, values, |vertex| used[vertex])?;
        Ok(Solid { program, trees, shapes, classes, fault, used, values })
    }

    /// Replaces the control values without redoing the topology.
    ///
    /// # Errors
    /// If the values are too few or too many, not finite, or so large that work on them would overflow. They then change
    /// nothing.
    pub fn set_values(&mut self, values: &[[T; N]]) -> Result<(), Error> {
        self.values.replace(&self.program, values, |vertex| self.used[vertex])
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.view().forest.element_count()
    }

    /// The number of parameter domains of a cell: 1 for a hexahedron, otherwise one per corner. It is 0 for a cell
    /// that does not exist.
    pub fn domain_count(&self, cell: usize) -> usize {
        self.view().forest.domain_count(cell)
    }

    /// The classes that occur, and which path their patches take. Some occur only inside other patches.
    pub fn classes(&self) -> Vec<ClassUse> {
        self.classes.uses()
    }

    #[doc(hidden)]
    pub fn is_regular_at(&self, location: SolidLocation<T>) -> Result<bool, Error> {
        Ok(self.view().locate(location)?.0.class.is_regular())
    }

    pub(crate) fn patch_count(&self) -> usize {
        self.classes.patch_count()
    }

    /// The error for data that does not hold together.
    pub(crate) fn fault(&self) -> Error {
        *self.fault
    }

    /// How far from the origin the positions of the control points in use reach, along any axis.
    pub(crate) fn reach(&self) -> T {
        let in_use = self.values.offsets.iter().zip(&self.used).filter(|(_, is_used)| **is_used);
        in_use.fold(T::ZERO, |reach, (&offset, _)| reach.max(extent(&[xyz(offset)])))
    }

    /// The middle of the control values, which the refined ones are measured from.
    pub(crate) fn origin(&self) -> [T; N] {
        self.values.origin
    }

    #[inline]
    pub(crate) fn view(&self) -> SolidView<'_, T, N, u32, SolidClasses<T>> {
        let Solid { trees, shapes, classes, fault, values, .. } = self;
        SolidView { forest: trees.forest(fault), shapes, classes, origin: values.origin, values: &values.offsets }
    }
}
