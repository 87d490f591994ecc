//! Baked solids.

use super::model::{Model, Records};
use crate::error::Error;
use crate::eval::sample::FromJet;
use crate::eval::solid::sample::{SolidJet, SolidLocation, SolidSecondJet};
use crate::eval::solid::shape::PackedShape;
use crate::eval::solid::view::SolidView;
use crate::eval::stencil::{Index, Stencils};
use crate::eval::tree::Octree;
use crate::math::real::Real;

/// A baked solid. Its queries are those of `Solid`, and its volume is that of the baked `boundary::MODEL`.
#[doc = example!(nothing,
    "type Model<'a> = baked::BakedSolid<'a, f32, 4, u16, 128, false>;",
    "fn density(model: &Model<'_>, cell: u32) -> Result<f32, Error> {",
    "    Ok(model.value(SolidLocation::new(cell, [0.5; 3]))?[3])",
    "}"
)]
#[derive(Clone, Copy, Debug)]
pub struct BakedSolid<'a, T, const N: usize, I, const K: usize, const F: bool> {
    pub(super) model: Model<'a, T, N, I, K, F>,
    pub(super) shapes: &'a [PackedShape],
}

impl<'a, T: Real, const N: usize, I: Index, const K: usize, const F: bool> BakedSolid<'a, T, N, I, K, F> {
    #[inline]
    fn view(&self) -> SolidView<'_, T, N, I, Records<'a, T, K, F>> {
        let BakedSolid { model, shapes } = self;
        SolidView {
            forest: model.forest(),
            shapes,
            classes: &model.records,
            origin: model.origin,
            values: model.values,
        }
    }

    /// The same solid with other control values, as in [`BakedSurface::with_values`](super::BakedSurface::with_values).
    ///
    /// # Errors
    /// If the stencils or a length do not match the model, or a value is not finite.
    #[inline]
    pub fn with_values(
        &self,
        stencils: &Stencils<'_, T, I>,
        controls: &[[T; N]],
        buffer: &'a mut [[T; N]],
    ) -> Result<Self, Error> {
        Ok(BakedSolid { model: self.model.with_values::<Octree>(stencils, controls, buffer)?, ..*self })
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.view().forest.element_count()
    }

    /// The position and fields at a location.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn value(&self, location: SolidLocation<T>) -> Result<[T; N], Error> {
        FromJet::take(&self.view(), location)
    }

    /// The value and its first derivatives.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn jet(&self, location: SolidLocation<T>) -> Result<SolidJet<T, N>, Error> {
        FromJet::take(&self.view(), location)
    }

    /// The value and its first and second derivatives.
    ///
    /// # Errors
    /// If the solid has no such location.
    pub fn second_jet(&self, location: SolidLocation<T>) -> Result<SolidSecondJet<T, N>, Error> {
        FromJet::take(&self.view(), location)
    }
}
