//! Baked surfaces.

use super::model::{Model, Records};
use crate::error::Error;
use crate::eval::sample::FromJet;
use crate::eval::stencil::{Index, Stencils};
use crate::eval::surface::curvature::Curvature;
use crate::eval::surface::lineage::Lineage;
use crate::eval::surface::mass::MassProperties;
use crate::eval::surface::moments::Moments;
use crate::eval::surface::sample::{Jet, Location, SecondJet};
use crate::eval::surface::view::View;
use crate::eval::surface::volume::Volume;
use crate::eval::tree::Quadtree;
use crate::math::real::Real;
use crate::scheme::Scheme;

/// A baked surface. Its queries are those of `Surface`.
#[doc = example!(nothing,
    "// The baked source has the static `MODEL`, and names its type `Model`.",
    "type Model<'a> = baked::BakedSurface<'a, f32, 3, u16, 48, false, 0>;",
    "fn height(model: &Model<'_>, u: f32, v: f32) -> Result<f32, Error> {",
    "    Ok(model.position(Location::new(0, u, v))?[2])",
    "}"
)]
#[derive(Clone, Copy, Debug)]
pub struct BakedSurface<'a, T, const N: usize, I, const K: usize, const F: bool, const S: u8> {
    pub(super) model: Model<'a, T, N, I, K, F, S>,
    /// An edge that leaves it open.
    pub(super) open: Option<[usize; 2]>,
    /// One for each record, if the scheme has a graph.
    pub(super) lineage: &'a [Lineage],
}

impl<'a, T: Real, const N: usize, I: Index, const K: usize, const F: bool, const S: u8>
    BakedSurface<'a, T, N, I, K, F, S>
{
    #[inline]
    fn view(&self) -> View<'_, T, N, I, Records<'a, T, K, F, S>> {
        let scheme = const { Scheme::from_key(S).expect("the model was baked by a newer release") };
        let model = &self.model;
        View {
            scheme,
            forest: model.forest(),
            classes: &model.records,
            lineage: self.lineage,
            origin: model.origin,
            values: model.values,
        }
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
        let mut volume = Volume::default();
        self.view().integrate_all(&mut volume)?;
        volume.finish()
    }

    /// The volume, centroid and inertia of the first three channels.
    ///
    /// # Errors
    /// If the surface is open or flat, or the result overflows.
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        Error::check_closed(self.open)?;
        self.view().mass_properties()
    }

    /// The integral of every monomial of the first three channels up to a degree, over the body.
    ///
    /// # Errors
    /// As for `Surface::moments`.
    pub fn moments(&self, degree: usize) -> Result<Moments<T>, Error> {
        Error::check_closed(self.open)?;
        self.view().moments(degree)
    }

    /// The derivative of the volume by each control point, as the front of `buffer`. That and `stencils` are as in
    /// [`BakedSurface::with_values`].
    ///
    /// # Errors
    /// As for [`BakedSurface::volume`], if the stencils or the length do not match the model, or if a valence is so
    /// high that its class was baked with no table.
    pub fn volume_gradient<'b>(
        &self,
        stencils: &Stencils<'_, T, I>,
        buffer: &'b mut [[T; 3]],
    ) -> Result<&'b [[T; 3]], Error> {
        const NO_TABLE: Error =
            Error::BadTables { reason: "a baked volume's gradient needs a table for every valence" };
        Error::check_closed(self.open)?;
        self.model.check_own(stencils)?;
        self.view().volume_gradient(stencils, buffer, |_, _| Err(NO_TABLE))?;
        buffer.get(..stencils.inputs).ok_or(Error::DAMAGED)
    }
}
