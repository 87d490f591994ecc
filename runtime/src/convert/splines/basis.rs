//! Evaluating and cutting B-splines by their blossoms (Ramshaw, "Blossoming: A Connect-the-Dots Approach to Splines").
//!
//! A polynomial of degree `d` has one symmetric function of `d` arguments that is affine in each and equals it on the
//! diagonal. A spline's control point is that function, of any span that the point acts on, at `d` knots in a row.

use super::output::{SplineCurve, SplineSurface};
use crate::math::array::{Each, from_fn};
use crate::math::vector::{add_scaled, cross, sub, unit};
use alloc::vec::Vec;
use core::iter::repeat_n;

pub const CUBIC: usize = 3;

/// The knots of a spline that passes through its end points, given the distinct ones.
pub fn clamped(degree: usize, distinct: &[f64]) -> Vec<f64> {
    let [first, last] = [distinct.first(), distinct.last()].map(|end| repeat_n(end, degree).flatten());
    first.chain(distinct).chain(last).copied().collect()
}

/// The knots as one direction of a spline has them.
#[derive(Clone, Copy)]
pub struct Knots<'a> {
    pub degree: usize,
    pub values: &'a [f64],
}

impl<'a> Knots<'a> {
    pub fn point_count(self) -> usize {
        self.values.len() - self.degree - 1
    }

    /// The arguments at which the blossom is a control point.
    pub fn arguments(self, point: usize) -> &'a [f64] {
        &self.values[point + 1..=point + self.degree]
    }

    /// The middle one of those, for each control point. Spans on both sides of it can give the point.
    pub fn anchors(self) -> &'a [f64] {
        &self.values[self.degree.div_ceil(2)..][..self.point_count()]
    }

    /// The first control point of the span that holds a parameter.
    fn span(self, at: f64) -> usize {
        self.values[self.degree + 1..self.point_count()].partition_point(|&knot| knot <= at)
    }

    /// De Boor's algorithm, with one argument for each round.
    fn blossom(self, span: usize, arguments: &[f64], point: impl Fn(usize) -> [f64; 3]) -> [f64; 3] {
        let mut points: [_; CUBIC + 1] = from_fn(|i| point(span + i.min(self.degree)));
        for (round, argument) in arguments.iter().enumerate() {
            for i in 0..self.degree - round {
                let low = self.values[span + i + round + 1];
                let high = self.values[span + i + self.degree + 1];
                points[i] = add_scaled(points[i], (argument - low) / (high - low), sub(points[i + 1], points[i]));
            }
        }
        points[0]
    }

    fn value(self, at: f64, point: impl Fn(usize) -> [f64; 3]) -> [f64; 3] {
        self.blossom(self.span(at), &[at; CUBIC][..self.degree], point)
    }

    /// A positive multiple of the derivative.
    fn direction(self, at: f64, point: impl Fn(usize) -> [f64; 3]) -> [f64; 3] {
        let span = self.span(at);
        let [from, to] = [0, 1].each(|end| {
            let arguments = [self.values[span + self.degree + end], at, at];
            self.blossom(span, &arguments[..self.degree], &point)
        });
        sub(to, from)
    }

    /// The part of a curve on these knots that lies between two parameters.
    pub fn cut(self, [low, high]: [f64; 2], point: impl Fn(usize) -> [f64; 3]) -> SplineCurve {
        let [first, last] = [self.values.partition_point(|&x| x <= low), self.values.partition_point(|&x| x < high)];
        let values = clamped(self.degree, &[&[low], &self.values[first..last], &[high]].concat());
        let own = Knots { values: &values, ..self };
        let last_span = last - self.degree - 1;
        let own_point =
            |(i, &anchor): (usize, &f64)| self.blossom(self.span(anchor).min(last_span), own.arguments(i), &point);
        SplineCurve {
            degree: self.degree,
            points: own.anchors().iter().enumerate().map(own_point).collect(),
            knots: values,
        }
    }
}

impl SplineCurve {
    /// The point at a parameter. Beyond the knots, the first or last span goes on.
    pub fn position(&self, at: f64) -> [f64; 3] {
        Knots { degree: self.degree, values: &self.knots }.value(at, |i| self.points[i])
    }
}

impl SplineSurface {
    pub(super) fn along(&self, axis: usize) -> Knots<'_> {
        Knots { degree: self.degree, values: &self.knots[axis] }
    }

    /// The number of control points along u and along v.
    pub fn size(&self) -> [usize; 2] {
        [0, 1].each(|axis| self.along(axis).point_count())
    }

    /// The control point in a column and a row.
    pub fn point(&self, i: usize, j: usize) -> [f64; 3] {
        self.points[i + j * self.along(0).point_count()]
    }

    /// The point at some parameters. Beyond the knots, the first or last span goes on.
    pub fn position(&self, [u, v]: [f64; 2]) -> [f64; 3] {
        self.along(1).value(v, |j| self.along(0).value(u, |i| self.point(i, j)))
    }

    /// The outward unit normal, unless the derivatives vanish or are parallel.
    pub fn normal(&self, [u, v]: [f64; 2]) -> Option<[f64; 3]> {
        let du = self.along(1).value(v, |j| self.along(0).direction(u, |i| self.point(i, j)));
        let dv = self.along(0).value(u, |i| self.along(1).direction(v, |j| self.point(i, j)));
        unit(cross(unit(du)?, unit(dv)?))
    }
}
