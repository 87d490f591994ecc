//! Uniform refinement of a solid.

use super::level::{CellLevel, Corner};
use super::step::{RefinedCells, refine};
use crate::error::{Error, limits};
use crate::eval::solid::shape::Rule;
use crate::math::array::Each;
use crate::math::id::Id;
use crate::math::real::Real;
use crate::mesh::cells::shapes::{BINARY, HEXAHEDRON};
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::refine::level::Selection;
use crate::refine::program::Program;
use crate::support::door::{Input, Triples, from_triples};
use alloc::vec::Vec;

/// The vertices of each child in file order. Those of a hexahedron are mirrored so that they keep its axes.
fn children_in_file_order(parent: &CellLevel, refined: &RefinedCells) -> Vec<[u32; HEXAHEDRON]> {
    let child = |corner: Corner, mirror: usize| {
        let first = refined.level.first_corner(refined.corner_child[corner]?);
        Some(BINARY.each(|place| refined.level.vertex[first.plus(place ^ mirror)].raw()))
    };
    let mut children = Vec::new();
    for cell in parent.cells() {
        match parent.corners(cell).len() {
            HEXAHEDRON => {
                children.extend(BINARY.iter().filter_map(|&place| child(parent.first_corner(cell).plus(place), place)))
            }
            _ => children.extend(parent.corners(cell).filter_map(|corner| child(corner, 0))),
        }
    }
    children
}

impl SolidMesh {
    /// Refines the whole mesh into hexahedra `levels` times, and its values with it. The result has the same limit.
    ///
    /// Old vertices keep their indices. Each cell is replaced by one child per vertex, and the children of a
    /// hexahedron keep its axes.
    ///
    /// # Errors
    /// If the cells do not form a manifold, the values do not match them, or the result would be too large.
    pub fn refine<T: Real, const N: usize>(
        &self,
        rule: Rule,
        levels: u32,
        values: &[[T; N]],
    ) -> Result<(SolidMesh, Vec<[T; N]>), Error> {
        self.refine_input(rule, levels, &Input::new(values)).map(|(mesh, triples)| (mesh, from_triples(triples)))
    }

    fn refine_input(&self, rule: Rule, levels: u32, values: &Input<'_>) -> Result<(SolidMesh, Triples), Error> {
        let corners: usize = self.cells().map(<[u32]>::len).sum();
        let cells = (corners as u64).saturating_mul((HEXAHEDRON as u64).saturating_pow(levels)) / HEXAHEDRON as u64;
        Error::check_limit("refined cells", cells, limits::ELEMENTS as u64)?;

        let mut mesh = self.clone();
        values.check(self.vertex_count())?;
        let mut values = values.triples(0);
        for _ in 0..levels {
            let parent = mesh.level()?;
            let mut program = Program::<f64>::new(mesh.vertex_count());
            let refined = refine(&parent, rule, &Selection::filled(true, mesh.vertex_count()), &mut program);
            values = program.values_at(&refined.level.points, values)?;

            mesh = SolidMesh::new(refined.level.points.len(), children_in_file_order(&parent, &refined))?;
            refined.level.ridges.iter().try_for_each(|[a, b]| mesh.set_crease(a.raw(), b.raw()))?;
            self.corners().try_for_each(|vertex| mesh.set_corner(vertex))?;
        }
        Ok((mesh, values))
    }
}
