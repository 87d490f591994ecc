//! Building stencil programs, in any number type.

use crate::error::Error;
use crate::eval::stencil::Stencils;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::math::real::Real;
use crate::scheme::base::rules::{Rows, Terms};
use crate::scheme::base::walk::{Point, Slots};
use crate::support::door::Triples;
use crate::support::large;
use crate::support::lists::in_order;
use alloc::vec;
use alloc::vec::Vec;
use hashbrown::HashMap;

/// A growing list of stencils. Points `0..inputs` are given, and each row appends one.
#[derive(Clone, Debug)]
pub struct Program<W> {
    /// The number of given points.
    pub inputs: usize,
    /// Where each row's terms end.
    pub ends: Vec<u32>,
    /// The point that each term reads.
    pub points: Vec<u32>,
    /// The weight of each term.
    pub weights: Vec<W>,
}

impl<W> Program<W> {
    pub(crate) fn new(inputs: usize) -> Self {
        Program { inputs, ends: Vec::new(), points: Vec::new(), weights: Vec::new() }
    }

    /// The number of inputs and rows together.
    pub fn point_count(&self) -> usize {
        self.inputs + self.ends.len()
    }

    /// The `(point, weight)` terms of the row that defines `point`.
    #[inline]
    pub fn terms(&self, point: usize) -> impl Iterator<Item = (usize, &W)> {
        let row = point - self.inputs;
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        let range = start..self.ends[row] as usize;
        self.points[range.clone()].iter().map(|&point| point as usize).zip(&self.weights[range])
    }

    /// Makes room for about so many more rows of refinement.
    pub(crate) fn reserve(&mut self, rows: usize) {
        const TERMS_PER_ROW: usize = 6;
        large::reserve(&mut self.ends, rows);
        large::reserve(&mut self.points, TERMS_PER_ROW * rows);
        large::reserve(&mut self.weights, TERMS_PER_ROW * rows);
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.ends[..]) + size_of_val(&self.points[..]) + size_of_val(&self.weights[..])
    }
}

impl<W: Number> Terms<W> for Program<W> {
    #[inline]
    fn term(&mut self, point: Point, weight: W) {
        self.points.push(point.raw());
        self.weights.push(weight);
    }
}

impl<W: Number> Rows<W> for Program<W> {
    #[inline]
    fn finish(&mut self) -> Point {
        self.ends.push(self.points.len() as u32);
        Point::new(self.point_count() - 1)
    }
}

impl<W: Number> Program<W> {
    /// For each point, whether any of `outputs` depends on it.
    fn needed_for(&self, outputs: &[Vec<u32>]) -> Vec<bool> {
        let mut needed = vec![false; self.point_count()];
        for &point in outputs.iter().flatten() {
            needed[point as usize] = true;
        }
        for point in (self.inputs..self.point_count()).rev() {
            if needed[point] {
                for (source, _) in self.terms(point) {
                    needed[source] = true;
                }
            }
        }
        needed
    }

    /// The rows that some points depend on, in order, each by its point.
    pub(crate) fn rows_for(&self, outputs: Vec<u32>) -> Vec<u32> {
        let needed = self.needed_for(&[outputs]);
        (self.inputs..self.point_count()).filter(|&point| needed[point]).map(|point| point as u32).collect()
    }

    /// The part of the program that computes some children's control points from `inputs`, which are their parent's.
    pub fn into_step(self, inputs: &[u32], mut children: Vec<Vec<u32>>) -> Step<W> {
        const DETERMINED: &str = "a class's control points determine its children's";
        let needed = self.needed_for(&children);
        let mut renumbered = vec![None; self.point_count()];
        for (slot, &point) in inputs.iter().enumerate().rev() {
            renumbered[point as usize] = Some(Point::new(slot));
        }

        let mut program = Program::new(inputs.len());
        for point in (self.inputs..self.point_count()).filter(|&point| needed[point]) {
            for (source, weight) in self.terms(point) {
                program.term(renumbered[source].expect(DETERMINED), weight.clone());
            }
            renumbered[point] = Some(program.finish());
        }

        for point in children.iter_mut().flatten() {
            *point = renumbered[*point as usize].expect(DETERMINED).raw();
        }
        Step { program, children }
    }
}

impl Program<f64> {
    /// The values of some of its points, from those of its inputs.
    pub(crate) fn values_at(&self, points: &[Point], mut triples: Triples) -> Result<Triples, Error> {
        for values in &mut triples {
            values.resize(self.point_count(), [0.0; 3]);
            self.stencils().run(values).ok_or(Error::Internal)?;
            *values = points.iter().map(|point| values[point.index()]).collect();
        }
        Ok(triples)
    }
}

impl<T: Real> Program<T> {
    pub(crate) fn stencils(&self) -> Stencils<'_, T, u32> {
        Stencils { inputs: self.inputs, ends: &self.ends, points: &self.points, weights: &self.weights }
    }

    /// The inputs followed by every row, as offsets from `origin`.
    ///
    /// # Errors
    /// If the controls are not one finite value for each input.
    pub fn apply<const N: usize>(&self, controls: &[[T; N]], origin: [T; N]) -> Result<Vec<[T; N]>, Error> {
        let mut values = vec![[T::ZERO; N]; self.point_count()];
        self.stencils().refine(controls, origin, &mut values, Error::Internal)?;
        Ok(values)
    }
}

/// One refinement of a class: the program, and which of its points each child takes as control points.
#[derive(Clone, Debug)]
pub struct Step<W> {
    /// Its inputs are the class's control points.
    pub program: Program<W>,
    /// Child 0 is at the parent's first corner.
    pub children: Vec<Vec<u32>>,
}

/// The phantom points of one level, which neighbouring patches share.
pub type Phantoms = HashMap<[Point; 3], Point>;

/// Appends a patch's control points to a list, and its phantom points to a program.
pub struct Gatherer<'a, W> {
    pub slots: &'a mut Vec<u32>,
    pub program: &'a mut Program<W>,
    pub phantoms: &'a mut Phantoms,
}

impl<W: Number> Slots for Gatherer<'_, W> {
    #[inline(always)]
    fn push(&mut self, point: Point) {
        self.slots.push(point.raw());
    }

    fn phantom(&mut self, a: Point, b: Point, c: Point) -> Point {
        let [low, high] = in_order([a, b]);
        *self.phantoms.entry([low, high, c]).or_insert_with(|| {
            if a == b {
                self.program.term(a, W::ratio(2, 1));
            } else {
                self.program.term(a, W::ratio(1, 1));
                self.program.term(b, W::ratio(1, 1));
            }
            self.program.term(c, W::ratio(-1, 1));
            self.program.finish()
        })
    }
}

/// The control points that `list` gives for a patch with no phantom points.
pub fn listed(list: impl FnOnce(&mut Gatherer<'_, f64>)) -> Vec<u32> {
    let mut slots = Vec::new();
    list(&mut Gatherer { slots: &mut slots, program: &mut Program::new(0), phantoms: &mut Phantoms::default() });
    slots
}
