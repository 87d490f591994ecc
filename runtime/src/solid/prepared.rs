//! A solid with its values, behind the [door](crate::support::door).

use super::classes::SolidClasses;
use crate::error::Error;
use crate::eval::solid::sample::SolidLocation;
use crate::eval::solid::shape::{PackedShape, Rule, Shape};
use crate::eval::solid::view::SolidView;
use crate::eval::tree::{ClassId, Forest, Octree};
use crate::math::lanes::Elementary;
use crate::math::real::Real;
use crate::math::vector::{clamp, extent, xyz};
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::prepare::planner::Trees;
use crate::prepare::solid::plan::SolidPlan;
use crate::prepare::tables::{Tables, fault_with};
use crate::prepare::values::{Values, refine_blocks};
use crate::refine::program::Program;
use crate::support::door::{BLOCK, Input};
use alloc::vec;
use alloc::vec::Vec;

/// What a [`Solid`](crate::Solid) holds, in either precision and for any number of channels.
#[derive(Clone, Debug)]
pub struct PreparedSolid {
    pub(super) program: Program<f64>,
    trees: Trees,
    shapes: Vec<PackedShape>,
    pub classes: SolidClasses,
    fault: &'static Error,
    /// For each vertex, whether a cell uses it.
    used: Vec<bool>,
    blocks: Vec<Values>,
}

/// A solid with one block of its channels.
#[derive(Clone, Copy)]
pub struct SolidBlock<'a> {
    pub solid: &'a PreparedSolid,
    pub values: &'a Values,
}

/// A location in `f64`. Parameters that are outside the cube only by the rounding of their own type move into it.
#[inline]
pub fn widen<T: Real>(SolidLocation { cell, corner, at }: SolidLocation<T>) -> SolidLocation<f64> {
    let [u, v, w] = clamp(at).unwrap_or(at);
    SolidLocation { cell, corner, at: [u.wide(), v.wide(), w.wide()] }
}

impl PreparedSolid {
    pub fn new(mesh: &SolidMesh, rule: Rule, tables: &Tables, values: &Input<'_>) -> Result<Self, Error> {
        let SolidPlan { program, trees, classes, shapes } = SolidPlan::new(mesh, rule)?;
        let classes = SolidClasses::new(classes, tables);
        let fault = fault_with(classes.tables());
        let mut used = vec![false; mesh.vertex_count()];
        for cell in mesh.cells() {
            cell.iter().for_each(|&vertex| used[vertex as usize] = true);
        }

        let mut solid = PreparedSolid { program, trees, shapes, classes, fault, used, blocks: Vec::new() };
        solid.set_values(values)?;
        Ok(solid)
    }

    pub fn set_values(&mut self, values: &Input<'_>) -> Result<(), Error> {
        refine_blocks(&self.program, &self.used, values, &mut self.blocks)
    }

    #[inline]
    pub fn forest(&self) -> Forest<'_, u32, Octree> {
        self.trees.forest(self.fault)
    }

    #[inline]
    pub fn shape(&self, class: ClassId) -> Option<Shape> {
        self.shapes.get(class.index()).map(Shape::unpack)
    }

    /// The error for data that does not hold together.
    #[inline]
    pub fn fault(&self) -> Error {
        *self.fault
    }

    #[inline]
    pub fn block(&self, block: usize) -> SolidBlock<'_> {
        SolidBlock { solid: self, values: &self.blocks[block] }
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// How far from the origin the positions of the control points in use reach, along any axis.
    pub fn reach(&self) -> f64 {
        let in_use = self.blocks[0].offsets.iter().zip(&self.used).filter(|(_, is_used)| **is_used);
        in_use.fold(0.0, |reach, (&offset, _)| Elementary::max(reach, extent(&[xyz(offset)])))
    }
}

impl<'a> SolidBlock<'a> {
    #[inline]
    pub fn view(self) -> SolidView<'a, f64, BLOCK, u32, SolidClasses> {
        let SolidBlock { solid, values } = self;
        SolidView {
            forest: solid.forest(),
            shapes: &solid.shapes,
            classes: &solid.classes,
            origin: values.origin,
            values: &values.offsets,
        }
    }
}
