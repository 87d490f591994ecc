//! Building stencil programs, in any number type.

use crate::Real;
use crate::stencil::Stencils;
use crate::vector::add_scaled;
use alloc::{vec, vec::Vec};
use core::ops::{Add, Mul, Sub};

/// Marks an index that does not exist.
pub const NONE: u32 = u32::MAX;

/// A number type that the subdivision rules can be applied in: floats here, exact numbers in the generator.
pub trait Number: Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// `numerator / denominator`.
    fn ratio(numerator: i64, denominator: i64) -> Self;
    /// `cos(2π k / n)`.
    fn cos_turn(k: usize, n: usize) -> Self;
}

impl Number for f64 {
    #[inline]
    fn ratio(numerator: i64, denominator: i64) -> f64 {
        numerator as f64 / denominator as f64
    }

    fn cos_turn(k: usize, n: usize) -> f64 {
        // As the sine of an angle within a quarter turn of zero, which keeps 0 and ±1 exact.
        let k = (k % n).min(n - k % n) as f64;
        libm::sin(core::f64::consts::FRAC_PI_2 * (n as f64 - 4.0 * k) / n as f64)
    }
}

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
    pub fn terms(&self, point: usize) -> impl Iterator<Item = (usize, &W)> {
        let row = point - self.inputs;
        let range = if row == 0 { 0 } else { self.ends[row - 1] as usize }..self.ends[row] as usize;
        self.points[range.clone()].iter().map(|&point| point as usize).zip(&self.weights[range])
    }

    #[inline]
    pub(crate) fn term(&mut self, point: u32, weight: W) {
        self.points.push(point);
        self.weights.push(weight);
    }

    /// Ends the current row and returns its point.
    #[inline]
    pub(crate) fn finish(&mut self) -> u32 {
        self.ends.push(self.points.len() as u32);
        self.point_count() as u32 - 1
    }

    pub(crate) fn bytes(&self) -> u64 {
        (self.ends.len() * 4 + self.points.len() * (4 + size_of::<W>())) as u64
    }
}

impl<W: Number> Program<W> {
    /// Adds `share` times the mean of `points` to the current row.
    #[inline]
    pub(crate) fn mean(&mut self, points: impl ExactSizeIterator<Item = u32>, share: W) {
        let weight = share * W::ratio(1, points.len() as i64);
        points.for_each(|point| self.term(point, weight.clone()));
    }

    /// The phantom point `a + b - c`, which stands in for a point beyond a crease.
    pub(crate) fn phantom(&mut self, a: u32, b: u32, c: u32) -> u32 {
        if a == b {
            self.term(a, W::ratio(2, 1));
        } else {
            self.term(a, W::ratio(1, 1));
            self.term(b, W::ratio(1, 1));
        }
        self.term(c, W::ratio(-1, 1));
        self.finish()
    }

    /// The part of the program that computes `outputs` from `inputs` alone. Renumbers `outputs` to match.
    pub fn extract(&self, inputs: &[u32], outputs: &mut [Vec<u32>]) -> Program<W> {
        let mut needed = vec![false; self.point_count()];
        outputs.iter().flatten().for_each(|&point| needed[point as usize] = true);
        for point in (self.inputs..self.point_count()).rev() {
            if needed[point] {
                self.terms(point).for_each(|(source, _)| needed[source] = true);
            }
        }
        let mut renumbered = vec![NONE; self.point_count()];
        inputs.iter().enumerate().rev().for_each(|(slot, &point)| renumbered[point as usize] = slot as u32);
        let mut part = Program::new(inputs.len());
        for point in (self.inputs..self.point_count()).filter(|&point| needed[point]) {
            for (source, weight) in self.terms(point) {
                assert_ne!(renumbered[source], NONE, "a class's control points determine its children's");
                part.term(renumbered[source], weight.clone());
            }
            renumbered[point] = part.finish();
        }
        outputs.iter_mut().flatten().for_each(|point| *point = renumbered[*point as usize]);
        part
    }
}

impl Program<f64> {
    pub(crate) fn rounded<T: Real>(self) -> Program<T> {
        let Program { inputs, ends, points, weights } = self;
        Program { inputs, ends, points, weights: weights.into_iter().map(T::of).collect() }
    }
}

impl<T: Real> Program<T> {
    pub(crate) fn stencils(&self) -> Stencils<'_, T, u32> {
        Stencils { inputs: self.inputs, ends: &self.ends, points: &self.points, weights: &self.weights }
    }

    /// The inputs followed by every row.
    pub(crate) fn apply<const N: usize>(
        &self,
        controls: &[[T; N]],
        origin: [T; N],
    ) -> Result<Vec<[T; N]>, crate::Error> {
        let mut values = vec![[T::ZERO; N]; self.point_count()];
        self.stencils().refine(controls, origin, &mut values)?;
        Ok(values)
    }

    /// Turns weights on any points into weights on the inputs, sorted by index, touching only the rows involved.
    pub(crate) fn pull_back_sparse<const D: usize>(
        &self,
        weights: impl Iterator<Item = (usize, [T; D])>,
    ) -> Vec<(usize, [T; D])> {
        let mut open = alloc::collections::BTreeMap::new();
        let add = |open: &mut alloc::collections::BTreeMap<usize, [T; D]>, point: usize, share: T, weight: [T; D]| {
            let sum = open.entry(point).or_insert([T::ZERO; D]);
            *sum = add_scaled(*sum, share, weight).map(T::saturate);
        };
        weights.for_each(|(point, weight)| add(&mut open, point, T::ONE, weight));
        while let Some(last) = open.last_entry().filter(|entry| *entry.key() >= self.inputs) {
            let (point, weight) = last.remove_entry();
            self.terms(point).for_each(|(source, &share)| add(&mut open, source, share, weight));
        }
        open.into_iter().collect()
    }
}

impl<T: Real> Stencils<'_, T, u32> {
    /// The transpose of [`Stencils::run`]: moves the weights on every row onto the inputs.
    pub(crate) fn pull_back<const D: usize>(&self, weights: &mut [[T; D]]) -> Option<()> {
        for (row, &end) in self.ends.iter().enumerate().rev() {
            let range = if row == 0 { 0 } else { self.ends[row - 1] as usize }..end as usize;
            let weight = core::mem::replace(weights.get_mut(self.inputs + row)?, [T::ZERO; D]);
            for (&point, &share) in self.points.get(range.clone())?.iter().zip(self.weights.get(range)?) {
                let sum = weights.get_mut(point as usize)?;
                *sum = add_scaled(*sum, share, weight);
            }
        }
        Some(())
    }
}

/// Memoises phantom points, which neighbouring patches share.
#[derive(Default)]
pub struct Phantoms(hashbrown::HashMap<[u32; 3], u32>);

impl Phantoms {
    pub fn get<W: Number>(&mut self, program: &mut Program<W>, a: u32, b: u32, c: u32) -> u32 {
        *self.0.entry([a.min(b), a.max(b), c]).or_insert_with(|| program.phantom(a, b, c))
    }
}

/// One refinement of a class: the program, and which of its points each child takes as control points.
#[derive(Clone, Debug)]
pub struct Step<W> {
    /// Its inputs are the class's control points.
    pub program: Program<W>,
    /// Child 0 has the class of its parent.
    pub children: Vec<Vec<u32>>,
}

/// The place of `item` in `list`, which gains it if it is new.
pub fn number(list: &mut Vec<u32>, item: u32) -> u16 {
    list.iter().position(|&known| known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    }) as u16
}
