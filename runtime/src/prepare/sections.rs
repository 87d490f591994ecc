//! Putting records together and taking them apart.

use super::surface::form::{Ring, STORED_SCALE, stored};
use crate::math::number::Number;
use crate::refine::program::Step;
use alloc::vec;
use alloc::vec::Vec;
use limitform_tables::{HEADER, INTEGER_SECTIONS, Integers, REAL_SECTIONS, Reals, Record};

/// The sections of a record, before they are laid end to end.
#[derive(Clone, Debug)]
pub struct Sections<T> {
    /// The number of control points.
    pub size: usize,
    /// Indexed by [`Integers`].
    pub integers: [Vec<u32>; INTEGER_SECTIONS],
    /// Indexed by [`Reals`].
    pub reals: [Vec<T>; REAL_SECTIONS],
}

impl<T> Sections<T> {
    /// A class with these children, and no numbers yet.
    pub fn new(size: usize, children: &[Vec<u32>]) -> Self {
        let mut integers: [Vec<u32>; INTEGER_SECTIONS] = Default::default();
        integers[Integers::Children as usize].push(0);
        for child in children {
            integers[Integers::Picks as usize].extend(child);
            let end = integers[Integers::Picks as usize].len() as u32;
            integers[Integers::Children as usize].push(end);
        }
        Sections { size, integers, reals: Default::default() }
    }

    /// The inverse of [`Sections::join`].
    pub fn of(record @ Record { integers, reals }: Record<'_, T>) -> Self
    where
        T: Clone,
    {
        // The header has the size, and then where each section ends.
        let range = |ends: &[u32], first: usize, i: usize| {
            i.checked_sub(1).map_or(first, |i| ends[i] as usize)..ends[i] as usize
        };
        Sections {
            size: record.size(),
            integers: core::array::from_fn(|i| integers[range(&integers[1..], HEADER, i)].to_vec()),
            reals: core::array::from_fn(|i| reals[range(&integers[1 + INTEGER_SECTIONS..], 0, i)].to_vec()),
        }
    }

    /// The integers and the reals of a [`Record`].
    pub fn join(self) -> (Vec<u32>, Vec<T>) {
        let mut integers = vec![0; HEADER];
        integers[0] = self.size as u32;
        for (index, section) in self.integers.into_iter().enumerate() {
            integers.extend(section);
            integers[1 + index] = integers.len() as u32;
        }

        let mut reals = Vec::new();
        for (index, section) in self.reals.into_iter().enumerate() {
            reals.extend(section);
            integers[1 + INTEGER_SECTIONS + index] = reals.len() as u32;
        }
        (integers, reals)
    }
}

impl<R: Ring + Number> Sections<R> {
    /// Stores a class's volume form, given its size and its mirror. Returns the entries that should be zero by
    /// symmetry.
    pub fn set_form(&mut self, mirror: (usize, Option<Vec<usize>>), form: &[R]) -> Vec<R> {
        let stored = stored(mirror, form, |n| R::ratio(n, 1));
        self.integers[Integers::FormBasis as usize] = stored.basis;
        self.reals[Reals::Form as usize] =
            stored.entries.into_iter().map(|entry| entry * R::ratio(1, STORED_SCALE)).collect();
        stored.vanishing
    }
}

impl Sections<f64> {
    /// A class that takes the table-free path.
    pub(crate) fn stepwise(step: Step<f64>) -> Self {
        let mut sections = Sections::new(step.program.inputs, &step.children);
        sections.integers[Integers::StepEnds as usize] = step.program.ends;
        sections.integers[Integers::StepPoints as usize] = step.program.points;
        sections.reals[Reals::StepWeights as usize] = step.program.weights;
        sections
    }
}
