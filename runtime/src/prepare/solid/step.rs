//! A solid class's subdivision step, which is read off its model mesh.

use super::class::SolidClass;
use super::link::Link;
use crate::eval::solid::shape::{Rule, child_layout};
use crate::math::id::Id;
use crate::math::number::Number;
use crate::prepare::sections::Sections;
use crate::refine::cells::frame::Frame;
use crate::refine::cells::level::{Cell, Corner};
use crate::refine::cells::step::refine;
use crate::refine::program::{Gatherer, Phantoms, Program, Step, listed};
use crate::scheme::base::walk::Point;
use alloc::vec::Vec;

impl SolidClass {
    /// Refines the class's model mesh once, and reads off what each child's control points are made of. A product
    /// gives the step of its surface class.
    pub fn step<W: Number>(&self) -> Step<W> {
        let (star, rule) = match self {
            SolidClass::Product(class) => return class.step(),
            SolidClass::Axis(cells) => (Link::bipyramid(*cells).model(), Rule::JoyMacCracken),
            SolidClass::Vertex(link, rule) => (link.model(), *rule),
        };

        // The patch is the first child of the star's first cell.
        let cell = Cell::new(0);
        let mut level = refine(&star, rule, &star.select([cell]), &mut Program::<f64>::new(0)).level;
        level.points = Point::range(0..level.points.len()).collect();
        let patch = Frame::new(&level, Corner::new(0));
        let inputs = listed(|slots| self.gather(patch, slots));

        let mut program = Program::new(level.points.len());
        let refined = refine(&level, rule, &level.select([cell]), &mut program);
        let edge_children = SolidClass::edge_children(patch, rule);
        let phantoms = &mut Phantoms::default();
        let mut children = Vec::new();
        for (place, child) in level.corners(cell).filter_map(|corner| refined.corner_child[corner]).enumerate() {
            let (edge, axes) = child_layout(place);
            let class = if place == 0 { self } else { edge.map_or(&SolidClass::REGULAR, |edge| &edge_children[edge]) };
            let frame = Frame::new(&refined.level, refined.level.first_corner(child)).permuted(axes);
            let mut slots = Vec::new();
            class.gather(frame, &mut Gatherer { slots: &mut slots, program: &mut program, phantoms });
            children.push(slots);
        }
        program.into_step(&inputs, children)
    }

    /// The class's table-free record.
    pub fn stepwise(&self) -> Sections<f64> {
        match self {
            SolidClass::Product(class) => class.stepwise(),
            _ => Sections::stepwise(self.step()),
        }
    }
}
