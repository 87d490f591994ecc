//! Where a model's classes come from, and what their records hold.

use super::stencil::Stencils;
use super::tree::ClassId;
use crate::math::real::Real;
use crate::scheme::base::domain::CHILDREN;
use limitform_tables::{Integers, Reals, Record};

/// Which paths some classes may take. Firmware whose classes all have tables links no code for the other one.
pub trait Paths {
    /// Whether any class lacks a table.
    const TABLE_FREE: bool = true;
    /// Whether any may have [eigenbasis coefficients](super::eigenbasis).
    const EIGENBASIS: bool = true;
    /// Whether they may form a graph.
    const GRAPH: bool = true;
}

impl Paths for () {}

/// The paths `P`, where it is known that no class has eigenbasis coefficients.
pub struct WithoutEigenbasis<P: ?Sized>(core::marker::PhantomData<P>);

impl<P: Paths + ?Sized> Paths for WithoutEigenbasis<P> {
    const TABLE_FREE: bool = P::TABLE_FREE;
    const EIGENBASIS: bool = false;
    const GRAPH: bool = P::GRAPH;
}

/// The classes of a prepared model, and the working memory for them.
pub trait Classes<T: Real>: Paths {
    fn record(&self, class: ClassId) -> Option<Record<'_, T>>;

    /// The same for a record that need not outlive some work.
    #[inline(always)]
    fn with_record<R>(&self, class: ClassId, work: impl FnOnce(Record<'_, T>) -> Option<R>) -> Option<R> {
        work(self.record(class)?)
    }

    /// Whether every irregular class has [eigenbasis coefficients](super::eigenbasis), and every edge of a vertex patch
    /// a product.
    #[inline]
    fn have_eigenbasis(&self) -> bool {
        false
    }

    /// Calls `work` with at least `length` values of working memory, all finite.
    fn with_scratch<const N: usize, R>(
        &self,
        length: usize,
        work: impl FnOnce(&mut [[T; N]]) -> Option<R>,
    ) -> Option<R>;
}

/// Whether a record has an eigenstructure.
#[inline]
pub fn has_modes<T>(record: &Record<'_, T>) -> bool {
    !record.real_section(Reals::Eigenvalues).is_empty()
}

/// The working memory that a descent needs, in values.
#[inline]
pub fn scratch_length<T>(record: &Record<'_, T>) -> usize {
    2 * record.size() + record.integer_section(Integers::StepEnds).len()
}

/// The program of one refinement step. It has no rows if the class has a table.
#[inline]
pub fn step<'a, T>(record: &Record<'a, T>) -> Stencils<'a, T, u32> {
    Stencils {
        inputs: record.size(),
        ends: record.integer_section(Integers::StepEnds),
        points: record.integer_section(Integers::StepPoints),
        weights: record.real_section(Reals::StepWeights),
    }
}

/// For each control point of a child, its point of the step or its row of the table.
#[inline]
pub fn picks<'a, T>(record: &Record<'a, T>, child: usize) -> Option<&'a [u32]> {
    let starts = record.integer_section(Integers::Children);
    record.integer_section(Integers::Picks).get(*starts.get(child)? as usize..*starts.get(child + 1)? as usize)
}

/// After its children's picks, a non-polynomial class lists the rows that each child needs, and then those that all
/// their corners do.
pub const PARTIAL_STEPS: usize = CHILDREN + 1;
pub const CORNER_ROWS: usize = CHILDREN;

/// One of those lists, with each row given by its point.
#[inline]
pub fn needed_rows<'a, T>(record: &Record<'a, T>, part: usize) -> Option<&'a [u32]> {
    picks(record, CHILDREN + part)
}
