//! Volume and mass properties on vector instructions, with eight patches of one class in the lanes.

use super::topology::Values;
use super::volume::finite;
use super::{MassProperties, Topology};
use crate::real::Sum;
use crate::simd::{Kernel, Lanes};
use crate::{Error, Real};

impl<T: Real> Topology<T> {
    /// Every patch, in batches of up to eight of one class, and each batch's length.
    fn batches(&self) -> impl Iterator<Item = ([usize; 8], usize)> {
        let batch = |patches: &[u32]| (core::array::from_fn(|lane| patches.get(lane).map_or(0, |&patch| patch as usize)), patches.len());
        self.plan.groups.iter().flat_map(|group| group.patches.chunks(8)).map(batch)
    }

    pub(crate) fn volume_of<const N: usize>(&self, values: &Values<T, N>) -> Result<T, Error> {
        finite(T::vectorised(Volume(self, values)))
    }

    pub(crate) fn mass_properties_of<const N: usize>(&self, values: &Values<T, N>) -> Result<MassProperties<T>, Error> {
        T::vectorised(Mass(self, values))
    }
}

struct Volume<'a, T: Real, const N: usize>(&'a Topology<T>, &'a Values<T, N>);

impl<T: Real, const N: usize> Kernel<T> for Volume<'_, T, N> {
    type Output = Option<T>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> Option<T> {
        let (view, mut volume) = (self.0.view(self.1), Sum::default());
        for (patches, count) in self.0.batches() {
            view.add_volumes::<X8, 8, 24>(zero, &patches[..count], &mut volume)?;
        }
        Some(volume.value())
    }
}

struct Mass<'a, T: Real, const N: usize>(&'a Topology<T>, &'a Values<T, N>);

impl<T: Real, const N: usize> Kernel<T> for Mass<'_, T, N> {
    type Output = Result<MassProperties<T>, Error>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, _: X4, zero: X8) -> Self::Output {
        let view = self.0.view(self.1);
        let mut moments = view.start_moments();
        for (patches, count) in self.0.batches() {
            view.add_moments::<X8, 8, 24>(zero, &patches[..count], &mut moments).ok_or(Error::DAMAGED)?;
        }
        view.finish_moments(moments)
    }
}
