//! The basis functions at a location, as weights on the mesh's own vertices.

use super::topology::Topology;
use crate::error::Error;
use crate::eval::surface::place::{Place, locate};
use crate::eval::surface::sample::Location;
use crate::math::real::Real;
use crate::prepare::adjoint::{limit_mask, sparse_onto_inputs, through_descent};
use crate::scheme::Scheme;
use crate::scheme::base::chart::pull_back;
use crate::scheme::base::polynomial::{ORDERS, identity};
use alloc::vec::Vec;
use limitform_tables::{Reals, Record};

/// One control point's basis function at a location, with its derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Weight<T> {
    /// The control point.
    pub vertex: usize,
    /// Its weight in the position.
    pub value: T,
    /// Its weight in the derivative by `u`.
    pub du: T,
    /// Its weight in the derivative by `v`.
    pub dv: T,
    /// Its weight in the second derivative by `u`.
    pub duu: T,
    /// Its weight in the mixed derivative.
    pub duv: T,
    /// Its weight in the second derivative by `v`.
    pub dvv: T,
}

/// A jet by the location's parameters, from one by the patch's.
fn pulled_back<T: Real>(place: &Place<T>, jet: [T; 6]) -> [T; 6] {
    let mut jet = jet.map(|x| [x]);
    pull_back(place.matrix, &mut jet);
    jet.map(|[x]| x)
}

fn regular_weights<T: Real>(scheme: Scheme, place: &Place<T>) -> Vec<[T; 6]> {
    let jets: [[T; 16]; 6] = scheme.evaluate(&identity(), place.at);
    (0..scheme.patch_size()).map(|i| pulled_back(place, jets.map(|entry| entry[i]))).collect()
}

/// The jet of each basis function of a class at a place. `record` is `None` for the regular class.
pub fn class_weights<T: Real>(
    scheme: Scheme,
    record: Option<Record<'_, T>>,
    mut place: Place<T>,
) -> Option<Vec<[T; 6]>> {
    let Some(record) = record else { return Some(regular_weights(scheme, &place)) };
    if place.is_corner() {
        let (along_s, along_t) = record.real_section(Reals::Tangents).split_at_checked(record.size())?;
        let masks = limit_mask(&record)?.into_iter().zip(along_s).zip(along_t);
        return Some(masks.map(|((p, &s), &t)| pulled_back(&place, [p, s, t, T::ZERO, T::ZERO, T::ZERO])).collect());
    }
    let (levels, child) = place.enter_ring(scheme.domain());
    through_descent(&record, levels, child, &regular_weights(scheme, &place), ORDERS.map(|[by_s, by_t]| by_s + by_t))
}

impl<T: Real> Topology<T> {
    /// The control points that act at a location, in increasing order, with their weights.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn weights(&self, location: Location<T>) -> Result<Vec<Weight<T>>, Error> {
        let (patch, place) = locate(&self.forest(), self.scheme().domain(), location)?;
        let record = (!patch.class.is_regular()).then(|| self.tables[patch.class.index()].record());
        let on_patch = class_weights(self.scheme(), record, place).ok_or(self.fault())?;

        let on_vertices = sparse_onto_inputs(&self.plan.program, self.controls(patch.node, patch.class), on_patch);
        let weight =
            |(vertex, [value, du, dv, duu, duv, dvv]): (usize, [T; 6])| Weight { vertex, value, du, dv, duu, duv, dvv };
        Ok(on_vertices.into_iter().map(weight).collect())
    }
}
