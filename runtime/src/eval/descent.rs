//! The one mechanism behind every irregular class: powers of its subdivision matrix `S`, then one of its children.
//!
//! With a table the control points are projected onto the modes of `S = V J V⁻¹`, and `Jⁿ` costs the same at any
//! depth (Stam, "Exact Evaluation of Catmull-Clark Subdivision Surfaces at Arbitrary Parameter Values"). Without one,
//! a stencil program applies `S` once per level. Either way the constant part is split off exactly and the rest is
//! kept near unit size, so derivatives keep their relative accuracy at any depth.

use super::classes::{Paths, has_modes, picks, scratch_length, step};
use super::eigenbasis::Eigenbasis;
use super::modes::raise;
use super::panels;
use super::skyline::Skyline;
use super::zoom::Zoom;
use crate::math::real::Real;
use crate::math::vector::{combine, extent};
use core::marker::PhantomData;
use limitform_tables::{Integers, Record};

/// The most distinct control points that the three regular children of a surface class have.
pub const RING: usize = 24;

/// After this many levels a patch is its corner: no subdominant eigenvalue passes 3/4, which leaves less than 1e-19.
pub const LEVELS_TO_LIMIT: u32 = 160;

/// The child that has its parent's class.
pub const SELF_SIMILAR: usize = 0;

/// The state of one irregular patch on the way down to its irregular corner.
pub struct Descent<'a, T, const N: usize, P: ?Sized = ()> {
    paths: PhantomData<P>,
    /// Where the current level is.
    pub zoom: Zoom<T, N>,
    record: Record<'a, T>,
    /// The modes, or the control points followed by the rows of the step.
    state: &'a mut [[T; N]],
    spare: &'a mut [[T; N]],
}

impl<'a, T: Real, const N: usize> Descent<'a, T, N> {
    /// Starts from the control values at the front of `scratch`, which `zoom` places.
    #[inline]
    pub fn new(record: Record<'a, T>, zoom: Zoom<T, N>, scratch: &'a mut [[T; N]]) -> Option<Self> {
        Self::on_paths(record, zoom, scratch)
    }
}

impl<'a, T: Real, const N: usize, P: Paths + ?Sized> Descent<'a, T, N, P> {
    #[inline]
    fn is_table_free(record: &Record<'_, T>) -> bool {
        P::TABLE_FREE && !has_modes(record)
    }

    #[inline]
    fn has_eigenbasis(record: &Record<'_, T>) -> bool {
        P::EIGENBASIS && Eigenbasis::are_in(record)
    }

    /// [`Descent::new`] for classes that take only the paths `P`.
    #[inline]
    pub fn on_paths(record: Record<'a, T>, mut zoom: Zoom<T, N>, scratch: &'a mut [[T; N]]) -> Option<Self> {
        let (front, back) = scratch.get_mut(..scratch_length(&record))?.split_at_mut_checked(step(&record).len())?;
        zoom.recentre(front.get_mut(..record.size())?);
        if Self::is_table_free(&record) {
            step(&record).run(front)?;
            return Some(Descent { paths: PhantomData, zoom, record, state: front, spare: back });
        }

        match Self::has_eigenbasis(&record) {
            true => panels::project(&record, front, back)?,
            false => Skyline::project(&record).times(&[], front, back)?,
        }
        Self::from_modes(record, zoom, back, front)
    }

    /// The same for a class that has eigenbasis coefficients, and control values whose first is zero.
    #[inline]
    pub(crate) fn with_eigenbasis(record: Record<'a, T>, zoom: Zoom<T, N>, scratch: &'a mut [[T; N]]) -> Option<Self> {
        let (front, back) = scratch.split_at_mut_checked(record.size())?;
        let back = back.get_mut(..record.size())?;
        panels::project(&record, front, back)?;
        Self::from_modes(record, zoom, back, front)
    }

    /// Starts from the modes. The constant one is the limit at the corner, and goes into the base.
    #[inline]
    pub(crate) fn from_modes(
        record: Record<'a, T>,
        mut zoom: Zoom<T, N>,
        state: &'a mut [[T; N]],
        spare: &'a mut [[T; N]],
    ) -> Option<Self> {
        zoom.base = zoom.value(core::mem::replace(state.first_mut()?, [T::ZERO; N]));
        Some(Descent { paths: PhantomData, zoom, record, state, spare })
    }

    /// Moves to the self-similar child, `levels` times.
    #[inline(never)]
    pub fn advance(&mut self, levels: u32) -> Option<()> {
        if Self::is_table_free(&self.record) {
            return self.refine(levels);
        }
        if levels > 0 {
            self.zoom.shrink(raise::<T, N, false>(&self.record, levels, self.state, self.spare)?, levels);
        }
        Some(())
    }

    /// The table-free path.
    fn refine(&mut self, levels: u32) -> Option<()> {
        for _ in 0..levels {
            for (value, &pick) in self.spare.iter_mut().zip(picks(&self.record, SELF_SIMILAR)?) {
                *value = *self.state.get(pick as usize)?;
            }
            self.zoom.recentre(self.spare);
            self.zoom.normalise(self.spare);
            self.zoom = self.zoom.halved();

            for (value, next) in self.state.iter_mut().zip(self.spare.iter()) {
                *value = *next;
            }
            step(&self.record).run(self.state)?;
        }
        Some(())
    }

    /// The modes of the current level, if the class has a table.
    #[inline]
    pub(crate) fn modes(&self) -> &[[T; N]] {
        self.state
    }

    /// Writes the children's points that `rows` lists, or if it is empty the first ones.
    #[inline]
    fn expand(&self, rows: &[u32], values: &mut [[T; N]]) -> Option<()> {
        match Self::has_eigenbasis(&self.record) {
            true => Eigenbasis::of(&self.record)?.times(rows, self.state, values),
            false => Skyline::expand(&self.record).times(rows, self.state, values),
        }
    }

    /// Writes the local control values of a child of the current level, and returns how many there are.
    #[inline]
    pub fn child(&self, child: usize, values: &mut [[T; N]]) -> Option<usize> {
        let picks = picks(&self.record, child)?;
        let values = values.get_mut(..picks.len())?;
        if Self::is_table_free(&self.record) {
            for (value, &pick) in values.iter_mut().zip(picks) {
                *value = *self.state.get(pick as usize)?;
            }
        } else {
            self.expand(picks, values)?;
        }
        Some(picks.len())
    }

    /// [`Descent::child`] with the zoom taken off the values.
    pub fn placed_child(&self, child: usize, values: &mut [[T; N]]) -> Option<usize> {
        let count = self.child(child, values)?;
        for value in values.get_mut(..count)? {
            *value = self.zoom.value(*value);
        }
        Some(count)
    }

    /// The local points of a surface's three regular children, each computed once. [`Descent::picks`] indexes them.
    #[inline]
    pub fn ring<'b>(&'b self, buffer: &'b mut [[T; N]; RING]) -> Option<&'b [[T; N]]> {
        if Self::is_table_free(&self.record) {
            return Some(self.state);
        }
        // The table's first rows are those of the regular children.
        let regular_picks = self.record.integer_section(Integers::Picks).get(self.picks(SELF_SIMILAR)?.len()..)?;
        let count = 1 + *regular_picks.iter().max()? as usize;
        self.expand(&[], buffer.get_mut(..count)?)?;
        Some(buffer)
    }

    /// A child's control points among those of [`Descent::ring`].
    #[inline]
    pub fn picks(&self, child: usize) -> Option<&'a [u32]> {
        picks(&self.record, child)
    }

    /// Of the order of the distance from `zoom.base` to the farthest control point of the current level.
    #[inline]
    pub fn radius(&self) -> T {
        self.zoom.scale * extent(self.state)
    }

    /// The value at the irregular corner, from the same arguments as [`Descent::new`].
    #[inline]
    pub(crate) fn limit(record: Record<'a, T>, mut zoom: Zoom<T, N>, scratch: &'a mut [[T; N]]) -> Option<[T; N]> {
        if Self::is_table_free(&record) {
            let mut descent = Self::on_paths(record, zoom, scratch)?;
            descent.advance(LEVELS_TO_LIMIT)?;
            return Some(descent.zoom.base);
        }
        // It is the constant mode, so the others need not be found.
        let controls = scratch.get_mut(..record.size())?;
        zoom.recentre(controls);
        if Self::has_eigenbasis(&record) {
            let mut constant = [[T::ZERO; N]];
            return panels::project(&record, controls, &mut constant).map(|()| zoom.value(constant[0]));
        }
        let (first, mask) = Skyline::project(&record).row(0)?;
        Some(zoom.value(combine(mask, controls.get(first..)?)))
    }
}
