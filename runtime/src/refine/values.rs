//! The rules of a scheme whose points are its vertices, applied straight to values, with no program between.

use super::level::{Level, Vertex};
use super::primal::NewPoints;
use super::split::Children;
use super::{interpolating, primal};
use crate::math::id::Id;
use crate::math::real::Real;
use crate::math::vector::add_scaled;
use crate::scheme::Scheme;
use crate::scheme::base::rules::{DualRules, InterpolatingRules, PrimalRules, RuleUser, Terms};
use crate::scheme::base::walk::Point;
use crate::support::large;
use alloc::vec::Vec;

/// Turns the values of a whole level into those of its children. Each level's points must be its vertices.
pub fn refine_values<T: Real, const N: usize>(
    scheme: Scheme,
    parent: &Level,
    children: &Children,
    values: &mut Vec<[T; N]>,
) {
    let moved = large::filled([T::ZERO; N], values.len());
    values.resize(children.vertex_count, [T::ZERO; N]);
    scheme.use_rules(NewValues { parent, children, values, moved });
}

struct NewValues<'a, T, const N: usize> {
    parent: &'a Level,
    children: &'a Children,
    /// One for each new vertex, and then any that rules share.
    values: &'a mut Vec<[T; N]>,
    /// Those of the old vertices, which wait here until no rule needs the old ones.
    moved: Vec<[T; N]>,
}

impl<T: Real, const N: usize> RuleUser for NewValues<'_, T, N> {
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

pub struct Sum<'a, T, const N: usize> {
    values: &'a [[T; N]],
    total: [T; N],
}

impl<T: Real, const N: usize> Terms<f64> for Sum<'_, T, N> {
    #[inline(always)]
    fn term(&mut self, point: Point, weight: f64) {
        self.total = add_scaled(self.total, T::of(weight), self.values[point.index()]);
    }
}

impl<T: Real, const N: usize> NewPoints<f64> for NewValues<'_, T, N> {
    type Sum<'a> = Sum<'a, T, N>;

    #[inline(always)]
    fn define(&mut self, vertex: Vertex, rule: impl FnOnce(&mut Sum<'_, T, N>)) -> Point {
        let mut sum = Sum { values: self.values, total: [T::ZERO; N] };
        rule(&mut sum);
        let total = sum.total;
        *self.moved.get_mut(vertex.index()).unwrap_or(&mut self.values[vertex.index()]) = total;
        Point::new(vertex.index())
    }

    fn define_shared(&mut self, rule: impl FnOnce(&mut Sum<'_, T, N>)) -> Point {
        let mut sum = Sum { values: self.values, total: [T::ZERO; N] };
        rule(&mut sum);
        let total = sum.total;
        self.values.push(total);
        Point::new(self.values.len() - 1)
    }

    /// Old vertices keep their numbers, so the value is there already.
    #[inline(always)]
    fn keep(&mut self, _: Vertex, _: Point) {}
}
