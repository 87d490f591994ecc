//! The plain refiner's Butterfly rule, from Zorin, Schröder and Sweldens and from the manual's rule for boundaries.

use crate::plain::blend;
use crate::shapes::{Point, Shape, along, mean, sub};
use std::f64::consts::{PI, TAU};

/// A vertex as one of its edges sees it.
struct Ring {
    centre: Point,
    /// Counter-clockwise: from the edge if it is closed, and otherwise from the boundary.
    points: Vec<Point>,
    /// The edge's place.
    own: usize,
    is_open: bool,
    is_pinned: bool,
}

impl Ring {
    fn new(shape: &Shape, vertex: u32, far: u32) -> Ring {
        let rim = |face: &Vec<u32>| {
            face.iter().position(|&own| own == vertex).map(|at| [face[(at + 1) % 3], face[(at + 2) % 3]])
        };
        let rims: Vec<[u32; 2]> = shape.faces.iter().filter_map(rim).collect();
        let step = |from: u32, way: usize| rims.iter().find(|rim| rim[way] == from).map(|rim| rim[1 - way]);
        let walk = |way: usize| {
            std::iter::successors(step(far, way), move |&at| step(at, way))
                .take_while(|&at| at != far)
                .collect::<Vec<_>>()
        };
        let (ahead, mut behind) = (walk(0), walk(1));
        let is_open = step(*ahead.last().unwrap_or(&far), 0).is_none();
        behind.retain(|_| is_open);

        let numbers = behind.iter().rev().chain([&far]).chain(&ahead);
        let points: Vec<Point> = numbers.map(|&number| shape.points[number as usize]).collect();
        let is_whole = points.len() == rims.len() + usize::from(is_open);
        let is_pinned = rims.len() == 1 || !is_whole || shape.corners.iter().any(|corner| corner.0 == vertex);
        Ring { centre: shape.points[vertex as usize], points, own: behind.len(), is_open, is_pinned }
    }

    fn is_regular(&self) -> bool {
        !self.is_pinned && self.points.len() == if self.is_open { 4 } else { 6 }
    }

    fn boundary_tangent(&self) -> Point {
        let k = self.points.len() - 1;
        let angle = |j: usize| PI * j as f64 / k as f64;
        let middle = mean([self.points[0], self.points[k]]);
        let across: Vec<_> = (0..=k).map(|j| (2.0 / k as f64 * angle(j).sin(), sub(self.points[j], middle))).collect();
        blend(&[(angle(self.own).cos(), sub(self.points[0], middle)), (angle(self.own).sin(), blend(&across))])
    }

    fn proposal(&self) -> Point {
        let (n, far) = (self.points.len(), self.points[self.own]);
        let weights: Vec<f64> = match n {
            _ if self.is_pinned => return mean([self.centre, far]),
            _ if self.is_open => return blend(&[(0.75, self.centre), (0.25, far), (0.25, self.boundary_tangent())]),
            3 => vec![5.0 / 12.0, -1.0 / 12.0, -1.0 / 12.0],
            4 => vec![3.0 / 8.0, 0.0, -1.0 / 8.0, 0.0],
            6 => vec![0.25, 0.125, -0.125, 0.0, -0.125, 0.125],
            _ => {
                let angles = (0..n).map(|j| TAU * j as f64 / n as f64);
                angles.map(|angle| (0.25 + angle.cos() + 0.5 * (2.0 * angle).cos()) / n as f64).collect()
            }
        };
        along(blend(&weights.into_iter().zip(self.points.iter().copied()).collect::<Vec<_>>()), 0.75, self.centre)
    }
}

pub fn edge_point(shape: &Shape, [a, b]: [u32; 2], is_boundary: bool) -> Point {
    let ends = [Ring::new(shape, a, b), Ring::new(shape, b, a)];
    let has_say = |end: &&Ring| is_boundary || !end.is_regular() || ends.iter().all(Ring::is_regular);
    mean(ends.iter().filter(has_say).map(Ring::proposal))
}
