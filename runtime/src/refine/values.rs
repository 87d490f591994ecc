//! The rules of a scheme whose points are its vertices, applied straight to values, with no program between.

use super::level::{Level, Vertex};
use super::primal::NewPoints;
use super::split::Children;
use super::{interpolating, primal};
use crate::math::id::Id;
use crate::math::vector::add_scaled;
use crate::scheme::Scheme;
use crate::scheme::base::rules::{DualRules, InterpolatingRules, PrimalRules, RuleUser, Terms};
use crate::scheme::base::walk::Point;
use crate::support::large;
use alloc::vec::Vec;

/// Turns the values of a whole level into those of its children. Each level's points must be its vertices.
pub fn refine_values(scheme: Scheme, parent: &Level, children: &Children, values: &mut Vec<[f64; 3]>) {
    let moved = large::filled([0.0; 3], values.len());
    values.resize(children.vertex_count, [0.0; 3]);
    scheme.use_rules(NewValues { parent, children, values, moved });
}

struct NewValues<'a> {
    parent: &'a Level,
    children: &'a Children,
    /// One for each new vertex, and then any that rules share.
    values: &'a mut Vec<[f64; 3]>,
    /// Those of the old vertices, which wait here until no rule needs the old ones.
    moved: Vec<[f64; 3]>,
}

impl RuleUser for NewValues<'_> {
    type Output = ();

    fn primal<R: PrimalRules>(mut self) {
        primal::place::<R, f64>(self.parent, self.children, &mut self);
        self.values[..self.moved.len()].copy_from_slice(&self.moved);
    }

    /// A dual scheme's points are not its vertices, so it goes through a program.
    fn dual<R: DualRules>(self) {}

    fn interpolating<R: InterpolatingRules>(mut self) {
        interpolating::place::<R, f64>(self.parent, self.children, &mut self);
        self.values.truncate(self.children.vertex_count);
    }
}

pub struct Sum<'a> {
    values: &'a [[f64; 3]],
    total: [f64; 3],
}

impl Terms<f64> for Sum<'_> {
    #[inline]
    fn term(&mut self, point: Point, weight: f64) {
        self.total = add_scaled(self.total, weight, self.values[point.index()]);
    }
}

impl NewPoints<f64> for NewValues<'_> {
    type Sum<'a> = Sum<'a>;

    #[inline(always)]
    fn define(&mut self, vertex: Vertex, rule: impl FnOnce(&mut Sum<'_>)) -> Point {
        let mut sum = Sum { values: self.values, total: [0.0; 3] };
        rule(&mut sum);
        let total = sum.total;
        *self.moved.get_mut(vertex.index()).unwrap_or(&mut self.values[vertex.index()]) = total;
        Point::new(vertex.index())
    }

    fn define_shared(&mut self, rule: impl FnOnce(&mut Sum<'_>)) -> Point {
        let mut sum = Sum { values: self.values, total: [0.0; 3] };
        rule(&mut sum);
        let total = sum.total;
        self.values.push(total);
        Point::new(self.values.len() - 1)
    }

    /// Old vertices keep their numbers, so the value is there already.
    #[inline]
    fn keep(&mut self, _: Vertex, _: Point) {}
}
