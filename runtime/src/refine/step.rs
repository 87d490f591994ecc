//! One step of local refinement.

use super::level::{Level, Selection, Vertex};
use super::primal::NewPoints;
use super::program::Program;
use super::split::{Children, Refined};
use super::{dual, interpolating, primal};
use crate::math::id::Id;
use crate::math::number::Number;
use crate::scheme::Scheme;
use crate::scheme::base::rules::{DualRules, InterpolatingRules, PrimalRules, Rows, RuleUser};
use crate::scheme::base::walk::Point;
use crate::support::{large, threads};

/// Makes the children round the selected vertices, and appends their points to `program`.
pub fn refine<W: Number>(parent: &Level, scheme: Scheme, selected: &Selection, program: &mut Program<W>) -> Refined {
    scheme.use_rules(Placement { parent, scheme, selected, program })
}

struct Placement<'a, W> {
    parent: &'a Level,
    scheme: Scheme,
    selected: &'a Selection,
    program: &'a mut Program<W>,
}

impl<W: Number> Placement<'_, W> {
    /// Points on vertices are made from the parent alone, so the children can be linked meanwhile.
    fn on_vertices(self, place: fn(&Level, &Children, &mut NewRows<'_, W>)) -> Refined {
        let Placement { parent, scheme, selected, program } = self;
        let (children, origins) = Children::new(parent, scheme, selected);
        let rows = || {
            let mut points = large::filled(Point::new(0), children.vertex_count);
            program.reserve(points.len());
            place(parent, &children, &mut NewRows { program, points: &mut points });
            points
        };
        let (points, mut level) =
            threads::both(children.vertex_count, rows, || children.level(parent, scheme, origins));
        level.points = points;
        Refined { level, children }
    }
}

impl<W: Number> RuleUser for Placement<'_, W> {
    type Output = Refined;

    fn primal<R: PrimalRules>(self) -> Refined {
        self.on_vertices(|parent, children, rows| primal::place::<R, W>(parent, children, rows))
    }

    fn dual<R: DualRules>(self) -> Refined {
        let mut refined = Refined::new(self.parent, self.scheme, self.selected);
        dual::place::<R, W>(self.parent, &mut refined, self.selected, self.program);
        refined
    }

    fn interpolating<R: InterpolatingRules>(self) -> Refined {
        self.on_vertices(|parent, children, rows| interpolating::place::<R, W>(parent, children, rows))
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

    #[inline]
    fn keep(&mut self, vertex: Vertex, point: Point) {
        self.points[vertex.index()] = point;
    }
}
