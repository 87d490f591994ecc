//! The enclosed volume, as the sum of each patch's volume form.

use super::form::Form;
use super::pieces::{MOST_RINGS, for_each_ring, is_negligible};
use super::subpatches::{Subpatch, spread};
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
        let class = self.forest.class(patch)?;
        self.with_points::<NARROW, _>(&[patch], |record, scratch| {
            self.add_gathered_volumes((class, record), scratch, 1, volume)
        })
    }

    /// The same for so many patches of one class, whose control points are side by side at the front of `scratch`.
    #[inline]
    pub fn add_gathered_volumes<const M: usize>(
        &self,
        class: (ClassId, Record<'_, T>),
        scratch: &mut [[T; M]],
        count: usize,
        volume: &mut Sum<T>,
    ) -> Option<()> {
        self.for_each_volume(class, scratch, |parts| {
            volume.add(parts.into_iter().take(count).fold(T::ZERO, |sum, part| sum + part))
        })
    }

    /// Hands `add` the volumes of such patches, whole or in parts.
    #[inline]
    pub fn for_each_volume<const M: usize>(
        &self,
        (class, record): (ClassId, Record<'_, T>),
        scratch: &mut [[T; M]],
        mut add: impl FnMut([T; PATCH_LANES]),
    ) -> Option<()> {
        let zoom = Zoom::at([T::ZERO; M]);
        if let Some(form) = Form::of(&record) {
            let (points, spare) = scratch.split_at_mut_checked(record.size())?;
            return form.apply(&zoom, points, spare).map(add);
        }
        if !C::TABLE_FREE {
            return None;
        }

        if self.is_non_polynomial(class) {
            return self.with_room_for_subpatches(class, scratch, |scratch| {
                self.add_volumes_of_subpatches(class, scratch, &mut add)
            });
        }

        // Without a form of its own, a patch is a series over its rings.
        let regular = Form::of(&self.classes.record(self.regular_class_in(class))?)?;
        let Aligned(spare) = &mut Aligned([[T::ZERO; M]; 16]);
        for_each_ring(&mut Descent::new(record, zoom, scratch)?, is_negligible, |zoom, controls, _| {
            regular.apply(zoom, controls, spare).map(&mut add)
        })
    }

    /// A non-polynomial patch without a form is split until its subpatches have one. Only those at its vertex never do.
    fn add_volumes_of_subpatches<const M: usize>(
        &self,
        class: ClassId,
        scratch: &mut [[T; M]],
        add: &mut impl FnMut([T; PATCH_LANES]),
    ) -> Option<()> {
        let whole = spread(scratch.get(..self.classes.record(class)?.size())?);
        self.for_each_subpatch(class, scratch, &mut |Subpatch { class, depth }, scratch| {
            let record = self.classes.record(class)?;
            let (points, spare) = scratch.split_at_mut_checked(record.size())?;
            match Form::of(&record) {
                Some(form) => form.apply(&Zoom::at([T::ZERO; M]), points, spare).map(&mut *add).map(|()| false),
                None => {
                    Some(whole > T::ZERO && !is_negligible(spread(points) / whole) && (depth as usize) < MOST_RINGS)
                }
            }
        })
    }

    /// One patch at a time, which needs the least memory.
    pub fn volume(&self) -> Result<T, Error> {
        let mut volume = Sum::default();
        self.for_each_patch(|patch| self.add_volume(patch, &mut volume)).ok_or(self.forest.fault())?;
        finite(volume.value())
    }
}
