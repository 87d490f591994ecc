//! The enclosed volume, as the sum of each patch's volume form.

use super::form::Form;
use super::rings::{for_each_ring, is_negligible};
use super::view::View;
use crate::error::Error;
use crate::eval::classes::Classes;
use crate::eval::descent::Descent;
use crate::eval::stencil::Index;
use crate::eval::tree::{ClassId, NodeId};
use crate::eval::zoom::Zoom;
use crate::math::across::{NARROW, PATCH_LANES};
use crate::math::real::Real;
use crate::math::scratch::Aligned;
use crate::math::sum::Sum;
use limitform_tables::Record;

pub fn finite<T: Real>(value: T) -> Result<T, Error> {
    if value.is_finite() { Ok(value) } else { Err(Error::Overflow) }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// Adds the signed volume of the cone from the origin to a patch.
    pub fn add_volume(&self, patch: NodeId, volume: &mut Sum<T>) -> Option<()> {
        self.with_points::<NARROW, _>(&[patch], |record, scratch| self.add_gathered_volumes(record, scratch, 1, volume))
    }

    /// The same for so many patches of one class, whose control points are side by side at the front of `scratch`.
    #[inline]
    pub fn add_gathered_volumes<const M: usize>(
        &self,
        record: Record<'_, T>,
        scratch: &mut [[T; M]],
        count: usize,
        volume: &mut Sum<T>,
    ) -> Option<()> {
        let mut add = |parts: [T; PATCH_LANES]| {
            volume.add(parts.into_iter().take(count).fold(T::ZERO, |sum, part| sum + part));
        };
        let zoom = Zoom::at([T::ZERO; M]);
        if let Some(form) = Form::of(&record) {
            let (points, spare) = scratch.split_at_mut_checked(record.size())?;
            return form.apply(&zoom, points, spare).map(add);
        }
        if !C::TABLE_FREE {
            return None;
        }

        // Without a form of its own, a patch is a series over its rings.
        let regular = Form::of(&self.classes.record(ClassId::REGULAR)?)?;
        let Aligned(spare) = &mut Aligned([[T::ZERO; M]; 16]);
        for_each_ring(&mut Descent::new(record, zoom, scratch)?, is_negligible, |zoom, controls, _| {
            regular.apply(zoom, controls, spare).map(&mut add)
        })
    }

    /// One patch at a time, which needs the least memory.
    pub fn volume(&self) -> Result<T, Error> {
        let mut volume = Sum::default();
        self.for_each_patch(|patch| self.add_volume(patch, &mut volume)).ok_or(self.forest.fault())?;
        finite(volume.value())
    }
}
