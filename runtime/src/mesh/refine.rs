//! One step of local refinement.

use super::level::{Level, Selection, Vertex};
use super::primal::{self, NewPoints};
use super::program::Program;
use super::split::Refined;
use super::{dual, interpolating};
use crate::math::id::Id;
use crate::math::number::Number;
use crate::scheme::Scheme;
use crate::scheme::base::rules::{DualRules, InterpolatingRules, PrimalRules, Rows, RuleUser};
use crate::scheme::base::walk::Point;

/// Makes the children round the selected vertices, and appends their points to `program`.
pub fn refine<W: Number>(parent: &Level, scheme: Scheme, selected: &Selection, program: &mut Program<W>) -> Refined {
    let mut refined = Refined::new(parent, scheme, selected);
    scheme.use_rules(Placement { parent, refined: &mut refined, selected, program });
    refined
}

struct Placement<'a, W> {
    parent: &'a Level,
    refined: &'a mut Refined,
    selected: &'a Selection,
    program: &'a mut Program<W>,
}

impl<W: Number> RuleUser for Placement<'_, W> {
    type Output = ();

    fn primal<R: PrimalRules>(self) {
        let Refined { level, children } = self.refined;
        self.program.reserve(children.vertex_count);
        primal::place::<R, W>(self.parent, children, &mut NewRows { program: self.program, points: &mut level.points });
    }

    fn dual<R: DualRules>(self) {
        dual::place::<R, W>(self.parent, self.refined, self.selected, self.program);
    }

    fn interpolating<R: InterpolatingRules>(self) {
        let Refined { level, children } = self.refined;
        self.program.reserve(children.vertex_count);
        let rows = &mut NewRows { program: self.program, points: &mut level.points };
        interpolating::place::<R, W>(self.parent, children, rows);
    }
}

/// A row of a program for each new vertex.
struct NewRows<'a, W> {
    program: &'a mut Program<W>,
    points: &'a mut [Point],
}

impl<W: Number> NewPoints<W> for NewRows<'_, W> {
    type Sum<'a> = Program<W>;

    #[inline(always)]
    fn define(&mut self, vertex: Vertex, rule: impl FnOnce(&mut Program<W>)) -> Point {
        let point = self.define_shared(rule);
        self.keep(vertex, point);
        point
    }

    #[inline(always)]
    fn define_shared(&mut self, rule: impl FnOnce(&mut Program<W>)) -> Point {
        rule(self.program);
        self.program.finish()
    }

    #[inline(always)]
    fn keep(&mut self, vertex: Vertex, point: Point) {
        self.points[vertex.index()] = point;
    }
}
