//! Baked surfaces.

use super::model::{Model, Records};
use crate::error::Error;
use crate::eval::sample::FromJet;
use crate::eval::stencil::{Index, Stencils};
use crate::eval::surface::curvature::Curvature;
use crate::eval::surface::mass::MassProperties;
use crate::eval::surface::sample::{Jet, Location, SecondJet};
use crate::eval::surface::view::View;
use crate::eval::tree::Quadtree;
use crate::math::real::Real;
use crate::scheme::Scheme;

/// A baked surface. Its queries are those of `Surface`.
#[derive(Clone, Copy, Debug)]
pub struct BakedSurface<'a, T, const N: usize, I, const K: usize, const F: bool, const S: u8> {
    pub(super) model: Model<'a, T, N, I, K, F>,
    /// An edge that leaves it open.
    pub(super) open: Option<[usize; 2]>,
}

impl<'a, T: Real, const N: usize, I: Index, const K: usize, const F: bool, const S: u8>
    BakedSurface<'a, T, N, I, K, F, S>
{
    #[inline(always)]
    fn view(&self) -> View<'_, T, N, I, Records<'a, T, K, F>> {
        let scheme = const { Scheme::from_key(S).expect("the model was baked by a newer release") };
        let model = &self.model;
        View { scheme, forest: model.forest(), classes: &model.records, origin: model.origin, values: model.values }
    }

    /// The same surface with other control values. `stencils` is the baked `STENCILS`, and `buffer` holds the baked
    /// `BUFFER_LENGTH` values.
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
        Ok(BakedSurface { model: self.model.with_values::<Quadtree>(stencils, controls, buffer)?, ..*self })
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.view().forest.element_count()
    }

    /// The number of parameter domains of a face, or 0 if it does not exist.
    pub fn domain_count(&self, face: usize) -> usize {
        self.view().forest.domain_count(face)
    }

    /// The value at a location.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn position(&self, location: Location<T>) -> Result<[T; N], Error> {
        FromJet::take(&self.view(), location)
    }

    /// The value and its first derivatives.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn jet(&self, location: Location<T>) -> Result<Jet<T, N>, Error> {
        FromJet::take(&self.view(), location)
    }

    /// The value and its first and second derivatives.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn second_jet(&self, location: Location<T>) -> Result<SecondJet<T, N>, Error> {
        FromJet::take(&self.view(), location)
    }

    /// The outward unit normal of the first three channels.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn normal(&self, location: Location<T>) -> Result<[T; 3], Error> {
        self.view().normal(location)
    }

    /// The curvature of the first three channels.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn curvature(&self, location: Location<T>) -> Result<Curvature<T>, Error> {
        self.view().curvature(location)
    }

    /// The volume that the first three channels enclose.
    ///
    /// # Errors
    /// If the surface is open, or the result overflows.
    pub fn volume(&self) -> Result<T, Error> {
        Error::check_closed(self.open)?;
        self.view().volume()
    }

    /// The volume, centroid and inertia of the first three channels.
    ///
    /// # Errors
    /// If the surface is open or flat, or the result overflows.
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        Error::check_closed(self.open)?;
        self.view().mass_properties()
    }
}
