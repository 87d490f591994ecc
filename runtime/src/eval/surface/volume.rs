//! The enclosed volume, as the sum of each patch's volume form.

use super::form::Form;
use super::integrate::{Batch, Integrand, finite};
use super::pieces::{MOST_RINGS, Piece, PieceCursor, is_negligible};
use super::subpatches::{Subpatch, spread};
use super::view::View;
use crate::error::Error;
use crate::eval::classes::{Classes, Paths};
use crate::eval::stencil::Index;
use crate::eval::zoom::Zoom;
use crate::math::across::PATCH_LANES;
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::math::sum::Sum;
use crate::math::vector::keep_rolled;
use limitform_tables::Record;

/// The signed volume of the cones from the origin of the values to some patches.
#[derive(Clone, Default)]
pub struct Volume<T>(Sum<T>);

impl<T: Real> Volume<T> {
    pub fn finish(self) -> Result<T, Error> {
        finite(self.0.value())
    }

    #[inline]
    fn add(&mut self, batch: &Batch<'_, T>, lanes: [T; PATCH_LANES]) {
        self.0.add(lanes.iter().take(batch.count).fold(T::ZERO, |sum, &lane| sum + lane));
    }
}

/// The volume of each patch of a class that has a form, whose control points are at the front of `scratch`.
#[inline]
pub fn by_form<T: Real, const M: usize>(record: &Record<'_, T>, scratch: &mut [[T; M]]) -> Option<[T; PATCH_LANES]> {
    let (points, spare) = scratch.split_at_mut_checked(record.size())?;
    Form::of(record)?.apply(&Zoom::at([T::ZERO; M]), points, spare)
}

impl<T: Real, const M: usize> Integrand<T, M> for Volume<T> {
    #[inline]
    fn begin<P: Paths + ?Sized>(&mut self, batch: &Batch<'_, T>, scratch: &mut [[T; M]]) -> Option<bool> {
        match by_form(&batch.record, scratch) {
            Some(volumes) => self.add(batch, volumes),
            // Firmware whose classes all have tables links no series.
            None => return P::TABLE_FREE.then_some(true),
        }
        Some(false)
    }

    fn wants_ring(&mut self, _: &Batch<'_, T>, cursor: &PieceCursor<'_, T, M>) -> bool {
        !is_negligible(cursor.radius())
    }

    fn add_piece(&mut self, batch: &Batch<'_, T>, piece: &Piece<'_, T, M>) -> Option<()> {
        let Aligned([controls, spare]) = &mut Aligned([[[T::ZERO; M]; 16]; 2]);
        for (control, point) in controls.iter_mut().zip(piece.controls()?) {
            keep_rolled();
            *control = *point;
        }
        Form::of(&batch.regular)?.apply(piece.zoom, controls, spare).map(|volumes| self.add(batch, volumes))
    }

    fn add_non_polynomial<const N: usize, I: Index, C: Classes<T> + ?Sized>(
        &mut self,
        view: &View<'_, T, N, I, C>,
        batch: &Batch<'_, T>,
        scratch: &mut [[T; M]],
    ) -> Option<()> {
        view.for_each_subpatch_volume(batch, scratch, &mut |volumes| self.add(batch, volumes))
    }

    fn end(&mut self, _: &Batch<'_, T>, _: Option<[T; M]>) {}

    fn merge(&mut self, other: &Self) {
        self.0 = self.0.plus(other.0);
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// Hands `add` the volumes of non-polynomial patches in parts. They are split until their subpatches have a form,
    /// which only those at the vertex never do.
    pub(super) fn for_each_subpatch_volume<const M: usize>(
        &self,
        batch: &Batch<'_, T>,
        controls: &[[T; M]],
        add: &mut dyn FnMut([T; PATCH_LANES]),
    ) -> Option<()> {
        let whole = spread(controls.get(..batch.record.size())?);
        self.with_room_for_subpatches(batch.class, controls, |scratch| {
            self.for_each_subpatch(batch.class, scratch, &mut |Subpatch { class, depth }, scratch| {
                let record = self.classes.record(class)?;
                if Form::of(&record).is_some() {
                    return by_form(&record, scratch).map(&mut *add).map(|()| false);
                }
                let radius = spread(scratch.get(..record.size())?) / whole;
                Some(whole > T::ZERO && !is_negligible(radius) && depth < MOST_RINGS)
            })
        })
    }
}
