//! The one spline surface that has all the pieces of a rectangle.

use super::basis::clamped;
use super::caps::Caps;
use super::output::SplineSurface;
use super::rectangles::Rectangle;
use super::spans::{Limit, Span};
use crate::math::array::Each;
use crate::math::real::Float;
use crate::math::vector::{add, blend, xyz};
use crate::mesh::options::Creasing;
use crate::refine::sides::HalfEdge;
use crate::support::sort;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

/// Whether a parameter of a domain lies a power of two from its nearer end.
fn is_dyadic(at: f64) -> bool {
    let distance = at.min(1.0 - at);
    distance == 0.0 || distance == f64::exp2i(distance.exponent())
}

/// The knots of one domain, along u and v.
fn domain_knots(limit: &Limit<'_>, caps: &Caps, domain: HalfEdge) -> [Vec<f64>; 2] {
    let mut knots = [Vec::new(), Vec::new()];
    for leaf in limit.leaves(domain) {
        let rings = if leaf.class.is_regular() { 0 } else { caps.ring_count(limit, domain, leaf) };
        for ring in 0..=rings {
            let piece = Span::new(&[[0.0; 3]; 16], &leaf.chart.magnified(f64::exp2i(ring as i32)));
            (0..2).for_each(|axis| knots[axis].extend(piece.range(axis)));
        }
    }

    // Only a sharpness that changes along an edge makes a true knot elsewhere. Other pieces there are one polynomial.
    if limit.mesh.creasing() != Creasing::Chaikin {
        knots.iter_mut().for_each(|knots| knots.retain(|&knot| is_dyadic(knot)));
    }
    knots
}

/// A rectangle's surface with its knots, and as yet no control points.
pub fn with_knots(limit: &Limit<'_>, caps: &Caps, rectangle: &Rectangle) -> SplineSurface {
    let mut lines = rectangle.size.map(|count| vec![Vec::new(); count]);
    for (place, domain) in rectangle.placed() {
        for (axis, knots) in domain_knots(limit, caps, domain).into_iter().enumerate() {
            let line: &mut Vec<f64> = &mut lines[axis][place[axis]];
            line.extend(knots.into_iter().map(|knot| place[axis] as f64 + knot));
            sort::by(line, f64::total_cmp);
            line.dedup();
        }
    }

    let degree = limit.topology.plan.scheme.traits().degree;
    let knots = lines.map(|lines| {
        let mut distinct = lines.concat();
        distinct.dedup();
        clamped(degree, &distinct)
    });
    SplineSurface { degree, knots, points: Vec::new() }
}

/// Gives a surface the control points whose anchors lie in a piece of the domain at `offset`.
fn take_piece(surface: &SplineSurface, (piece, offset): (&Span, [f64; 2]), points: &mut [[f64; 3]]) {
    let anchored = |axis: usize| -> Range<usize> {
        let anchors = surface.along(axis).anchors();
        let [low, high] = piece.range(axis).each(|end| end + offset[axis]);
        let is_last = anchors.last() == Some(&high);
        anchors.partition_point(|&anchor| anchor < low)..anchors.partition_point(|&anchor| anchor < high || is_last)
    };
    let powers = |axis: usize, point: usize| piece.powers(axis, surface.along(axis).arguments(point), offset[axis]);

    let columns = anchored(0);
    for j in anchored(1) {
        let row = piece.row(powers(1, j));
        for i in columns.clone() {
            points[i + j * surface.size()[0]] = blend(powers(0, i), row);
        }
    }
}

/// The control points of a rectangle's surface.
pub fn control_points(
    limit: &Limit<'_>,
    caps: &Caps,
    rectangle: &Rectangle,
    surface: &SplineSurface,
) -> Option<Vec<[f64; 3]>> {
    let mut points = vec![[0.0; 3]; surface.size().iter().product()];
    for (place, domain) in rectangle.placed() {
        let mut take = |piece: &Span| take_piece(surface, (piece, place.each(|i| i as f64)), &mut points);
        for leaf in limit.leaves(domain) {
            match leaf.class.is_regular() {
                true => take(&limit.regular_piece(&leaf)?),
                false => caps.for_each_piece(limit, (domain, leaf), &mut take)?,
            }
        }
    }
    points.iter_mut().for_each(|point| *point = add(*point, xyz(limit.values.origin)));
    Some(points)
}
