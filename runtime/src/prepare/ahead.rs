//! Classifying elements and listing their control points ahead of time, on all threads. The planner then takes the
//! results in order, and makes the same trees and program as it would alone.

use crate::error::Error;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::program::Gatherer;
use crate::mesh::threads;
use crate::scheme::base::walk::{Point, Slots};
use alloc::vec::Vec;
use core::ops::Range;

const ELEMENTS_PER_JOB: usize = 256;
/// Points from this one on stand for an element's phantom points, which have no numbers yet. A program within
/// the limit on its bytes has fewer.
const FIRST_PHANTOM: usize = 1 << 30;

/// Control points, as they are listed without a program.
#[derive(Default)]
pub struct Sketch {
    points: Vec<Point>,
    phantoms: Vec<[Point; 3]>,
    /// Where the current element's phantom points begin.
    first_phantom: usize,
}

impl Slots for Sketch {
    #[inline(always)]
    fn push(&mut self, point: Point) {
        self.points.push(point);
    }

    fn phantom(&mut self, a: Point, b: Point, c: Point) -> Point {
        self.phantoms.push([a, b, c]);
        Point::new(FIRST_PHANTOM + self.phantoms.len() - 1 - self.first_phantom)
    }
}

/// What is known of one element.
pub struct Foreseen<'a, F> {
    pub finding: &'a F,
    points: &'a [Point],
    phantoms: &'a [[Point; 3]],
}

impl<F> Foreseen<'_, F> {
    /// Lists the element's control points as it listed them for the sketch.
    #[inline]
    pub fn replay<W: Number>(&self, slots: &mut Gatherer<'_, W>) {
        if self.phantoms.is_empty() {
            return slots.slots.extend(self.points.iter().map(|point| point.raw()));
        }

        let mut made = Vec::new();
        let real =
            |made: &[Point], point: Point| point.index().checked_sub(FIRST_PHANTOM).map_or(point, |place| made[place]);
        for phantom in self.phantoms {
            let [a, b, c] = phantom.map(|point| real(&made, point));
            made.push(slots.phantom(a, b, c));
        }
        for &point in self.points {
            slots.push(real(&made, point));
        }
    }
}

struct Job<F> {
    sketch: Sketch,
    /// For each element, its finding and its parts of the sketch.
    elements: Vec<(F, [Range<usize>; 2])>,
}

pub struct Ahead<F>(Vec<Job<F>>);

impl<F: Send> Ahead<F> {
    /// Calls `look` with each element, unless there is only one thread to do it.
    pub fn new<E: Sync>(elements: &[E], look: impl Fn(&E, &mut Sketch) -> F + Sync) -> Result<Self, Error> {
        if !threads::are_several() || elements.len() <= ELEMENTS_PER_JOB {
            return Ok(Ahead(Vec::new()));
        }
        let jobs: Vec<&[E]> = elements.chunks(ELEMENTS_PER_JOB).collect();
        let job = |elements: &&[E]| {
            let mut sketch = Sketch::default();
            let sketched = |element: &E| {
                let first_point = sketch.points.len();
                sketch.first_phantom = sketch.phantoms.len();
                let finding = look(element, &mut sketch);
                (finding, [first_point..sketch.points.len(), sketch.first_phantom..sketch.phantoms.len()])
            };
            let elements = elements.iter().map(sketched).collect();
            Ok(Job { sketch, elements })
        };
        threads::map(&jobs, job).map(Ahead)
    }

    #[inline(always)]
    pub fn get(&self, element: usize) -> Option<Foreseen<'_, F>> {
        let Job { sketch, elements } = self.0.get(element / ELEMENTS_PER_JOB)?;
        let (finding, [points, phantoms]) = elements.get(element % ELEMENTS_PER_JOB)?;
        Some(Foreseen { finding, points: &sketch.points[points.clone()], phantoms: &sketch.phantoms[phantoms.clone()] })
    }
}
