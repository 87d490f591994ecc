//! Volume and mass properties on vector instructions, with eight patches of one class in the lanes.

use super::topology::Values;
use super::volume::finite;
use super::{MassProperties, Topology};
use crate::real::Sum;
use crate::{Error, Real};

impl<T: Real> Topology<T> {
    /// Every patch, in batches of up to eight of one class, and each batch's length.
    fn batches(&self) -> impl Iterator<Item = ([usize; 8], usize)> {
        let batch = |patches: &[u32]| {
            (core::array::from_fn(|lane| patches.get(lane).map_or(0, |&patch| patch as usize)), patches.len())
        };
        self.plan.groups.iter().flat_map(|group| group.patches.chunks(8)).map(batch)
    }

    pub(crate) fn volume_of(&self, values: &Values<T, 3>) -> Result<T, Error> {
        let (view, mut volume) = (self.view(values), Sum::default());
        let done =
            self.batches().try_for_each(|(patches, count)| view.add_volumes::<24>(&patches[..count], &mut volume));
        finite(done.map(|()| volume.value()))
    }

    pub(crate) fn mass_properties_of(&self, values: &Values<T, 3>) -> Result<MassProperties<T>, Error> {
        let view = self.view(values);
        let mut moments = view.start_moments();
        self.batches()
            .try_for_each(|(patches, count)| view.add_moments::<24>(&patches[..count], &mut moments))
            .ok_or(Error::DAMAGED)?;
        view.finish_moments(moments)
    }
}
