//! Models that `limitform bake` turned into statics. They need no heap, no start-up work and no `std`, and no
//! evaluation can panic.
//!
//! The type parameters are the precision `T`, the number of channels `N`, the index type `I`, the `K` values of
//! stack that the model's largest class needs, whether any class is table-free (`F`), and a surface's scheme `S`.
//! The last two keep unused code out of the firmware. The baked source spells them out in its alias `Model`.

use crate::descent::{Classes, Paths};
use crate::solid::view::{Shape, SolidView};
pub use crate::stencil::{Index, Stencils};
use crate::surface::view::{Forest, View};
use crate::{Error, Jet, Location, MassProperties, Real, Sample, Scheme, SecondJet};
use crate::{SolidJet, SolidLocation, SolidSample, SolidSecondJet};
use limitform_tables::Record;

#[derive(Clone, Copy, Debug)]
struct Records<'a, T, const K: usize, const F: bool>(&'a [Record<'a, T>]);

impl<T, const K: usize, const F: bool> Paths for Records<'_, T, K, F> {
    const TABLE_FREE: bool = F;
}

impl<T: Real, const K: usize, const F: bool> Classes<T> for Records<'_, T, K, F> {
    #[inline(always)]
    fn record(&self, class: usize) -> Option<Record<'_, T>> {
        self.0.get(class).copied()
    }

    #[inline(always)]
    fn with_scratch<const N: usize, R>(
        &self,
        length: usize,
        work: impl FnOnce(&mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        // Any number will do, and zero would call a `memclr` that is several times slower than plain stores.
        work([[T::ONE; N]; K].get_mut(..length)?)
    }
}

/// Refines control values into `buffer`, and returns their origin. `anchor` is a point that some patch reads.
fn refine<T: Real, I: Index, const N: usize>(
    stencils: &Stencils<'_, T, I>,
    expected: usize,
    anchor: Option<usize>,
    controls: &[[T; N]],
    buffer: &mut [[T; N]],
) -> Result<[T; N], Error> {
    if stencils.len() != expected {
        return Err(Error::BadTables { reason: "the stencils belong to another model" });
    }
    // A baked model does not list its unused vertices, which may be anywhere, so the origin is one that is used.
    let origin = anchor.and_then(|point| controls.get(stencils.source_of(point)?));
    let origin = origin.copied().unwrap_or([T::ZERO; N]);
    stencils.refine(controls, origin, buffer).map(|()| origin)
}

/// A baked surface. Its queries are those of `Surface`.
#[derive(Clone, Copy, Debug)]
pub struct BakedSurface<'a, T, const N: usize, I, const K: usize, const F: bool, const S: u8> {
    roots: &'a [I],
    nodes: &'a [I],
    records: Records<'a, T, K, F>,
    open: Option<[usize; 2]>,
    origin: [T; N],
    values: &'a [[T; N]],
}

impl<'a, T: Real, const N: usize, I: Index, const K: usize, const F: bool, const S: u8>
    BakedSurface<'a, T, N, I, K, F, S>
{
    #[inline(always)]
    fn view(&self) -> View<'_, T, N, I, Records<'a, T, K, F>> {
        let scheme = const { [Scheme::CatmullClark, Scheme::Loop, Scheme::DooSabin][S as usize] };
        View {
            forest: Forest { scheme, roots: self.roots, nodes: self.nodes },
            classes: &self.records,
            origin: self.origin,
            values: self.values,
        }
    }

    /// The same surface with other control values. `stencils` is the baked `STENCILS`, and `buffer` holds the baked
    /// `BUFFER_LENGTH` values.
    pub fn with_values(
        &self,
        stencils: &Stencils<'_, T, I>,
        controls: &[[T; N]],
        buffer: &'a mut [[T; N]],
    ) -> Result<Self, Error> {
        let forest = self.view().forest;
        let place =
            (0..self.roots.len()).find_map(|face| forest.locate(Location::new(face as u32, T::ZERO, T::ZERO)).ok());
        let anchor = place.and_then(|place| forest.node(place.patch + 1));
        Ok(BakedSurface {
            origin: refine(stencils, self.values.len(), anchor, controls, buffer)?,
            values: buffer,
            ..*self
        })
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.roots.len()
    }

    /// The number of parameter domains of a face, or 0 if it does not exist.
    pub fn domain_count(&self, face: usize) -> usize {
        self.view().forest.domains(face).unwrap_or(0)
    }

    /// The value at a location.
    pub fn position(&self, location: Location<T>) -> Result<[T; N], Error> {
        Sample::take(&self.view(), location)
    }

    /// The value and its first derivatives.
    pub fn jet(&self, location: Location<T>) -> Result<Jet<T, N>, Error> {
        Sample::take(&self.view(), location)
    }

    /// The value and its first and second derivatives.
    pub fn second_jet(&self, location: Location<T>) -> Result<SecondJet<T, N>, Error> {
        Sample::take(&self.view(), location)
    }

    /// The outward unit normal of the first three channels.
    pub fn normal(&self, location: Location<T>) -> Result<[T; 3], Error> {
        self.view().normal(location)
    }

    /// The volume that the first three channels enclose.
    pub fn volume(&self) -> Result<T, Error> {
        self.open.map_or_else(|| self.view().volume(), |edge| Err(Error::Open { edge }))
    }

    /// The volume, centroid and inertia of the first three channels.
    pub fn mass_properties(&self) -> Result<MassProperties<T>, Error> {
        self.open.map_or_else(|| self.view().mass_properties(), |edge| Err(Error::Open { edge }))
    }
}

/// A baked solid. Its queries are those of `Solid`, and its volume is that of the baked `boundary::MODEL`.
#[derive(Clone, Copy, Debug)]
pub struct BakedSolid<'a, T, const N: usize, I, const K: usize, const F: bool> {
    roots: &'a [I],
    nodes: &'a [I],
    shapes: &'a [Shape],
    records: Records<'a, T, K, F>,
    origin: [T; N],
    values: &'a [[T; N]],
}

impl<'a, T: Real, const N: usize, I: Index, const K: usize, const F: bool> BakedSolid<'a, T, N, I, K, F> {
    #[inline(always)]
    fn view(&self) -> SolidView<'_, T, N, I, Records<'a, T, K, F>> {
        let BakedSolid { roots, nodes, shapes, origin, values, .. } = *self;
        SolidView { roots, nodes, shapes, classes: &self.records, origin, values }
    }

    /// The same solid with other control values, as in [`BakedSurface::with_values`].
    pub fn with_values(
        &self,
        stencils: &Stencils<'_, T, I>,
        controls: &[[T; N]],
        buffer: &'a mut [[T; N]],
    ) -> Result<Self, Error> {
        let patch = self.view().locate(SolidLocation::new(0, [T::ZERO; 3])).ok();
        let anchor = patch.and_then(|(patch, ..)| Some(self.nodes.get(patch + 1)?.index()));
        Ok(BakedSolid {
            origin: refine(stencils, self.values.len(), anchor, controls, buffer)?,
            values: buffer,
            ..*self
        })
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.roots.len()
    }

    /// The position and fields at a location.
    pub fn value(&self, location: SolidLocation<T>) -> Result<[T; N], Error> {
        SolidSample::take(&self.view(), location)
    }

    /// The value and its first derivatives.
    pub fn jet(&self, location: SolidLocation<T>) -> Result<SolidJet<T, N>, Error> {
        SolidSample::take(&self.view(), location)
    }

    /// The value and its first and second derivatives.
    pub fn second_jet(&self, location: SolidLocation<T>) -> Result<SolidSecondJet<T, N>, Error> {
        SolidSample::take(&self.view(), location)
    }
}

/// Version 1 of the baked format. Only baked source calls it. A new layout gets a new module, and this one stays.
#[doc(hidden)]
pub mod v1 {
    use super::{BakedSolid, BakedSurface, Records, Shape, Stencils};
    pub use limitform_tables::Record;

    pub const fn stencils<'a, T, I>(
        inputs: usize,
        ends: &'a [I],
        points: &'a [I],
        weights: &'a [T],
    ) -> Stencils<'a, T, I> {
        Stencils { inputs, ends, points, weights }
    }

    pub const fn surface<'a, T, const N: usize, I, const K: usize, const F: bool, const S: u8>(
        open: Option<[usize; 2]>,
        [roots, nodes]: [&'a [I]; 2],
        records: &'a [Record<'a, T>],
        origin: [T; N],
        values: &'a [[T; N]],
    ) -> BakedSurface<'a, T, N, I, K, F, S> {
        BakedSurface { roots, nodes, records: Records(records), open, origin, values }
    }

    pub const fn solid<'a, T, const N: usize, I, const K: usize, const F: bool>(
        shapes: &'a [Shape],
        [roots, nodes]: [&'a [I]; 2],
        records: &'a [Record<'a, T>],
        origin: [T; N],
        values: &'a [[T; N]],
    ) -> BakedSolid<'a, T, N, I, K, F> {
        BakedSolid { roots, nodes, shapes, records: Records(records), origin, values }
    }
}
