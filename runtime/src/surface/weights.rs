//! The basis functions at a location, as weights on the mesh's own vertices.

use super::chart::pull_back;
use super::polynomial::{self, ORDERS};
use super::view::Place;
use super::{Location, Topology};
use crate::{Error, Real, adjoint};
use alloc::vec::Vec;
use core::array::from_fn;
use limitform_tables::Reals;

/// One control point's basis function at a location, with its derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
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

/// The jet of each basis function of a class at a place. `record` is `None` for the regular class.
pub fn class_weights<T: Real>(
    scheme: crate::Scheme,
    record: Option<limitform_tables::Record<'_, T>>,
    mut place: Place<T>,
) -> Option<Vec<[T; 6]>> {
    let turn = |matrix: [[T; 2]; 2], jet: [T; 6]| {
        let mut jet = jet.map(|x| [x]);
        pull_back(matrix, &mut jet);
        jet.map(|[x]| x)
    };
    let regular = |place: &Place<T>| -> Vec<[T; 6]> {
        let units: [[T; 16]; 16] = from_fn(|i| from_fn(|j| if i == j { T::ONE } else { T::ZERO }));
        let jets: [[T; 16]; 6] = polynomial::evaluate_controls(scheme, &units, place.at);
        (0..polynomial::size(scheme)).map(|i| turn(place.matrix, jets.map(|jet| jet[i]))).collect()
    };
    let Some(record) = record else { return Some(regular(&place)) };
    if place.is_corner() {
        let (along_s, along_t) = record.real_section(Reals::Tangents).split_at_checked(record.size())?;
        let masks = adjoint::limit_mask(&record)?.into_iter().zip(along_s).zip(along_t);
        return Some(masks.map(|((p, &s), &t)| turn(place.matrix, [p, s, t, T::ZERO, T::ZERO, T::ZERO])).collect());
    }
    let (levels, child) = place.enter_ring(scheme == crate::Scheme::Loop);
    adjoint::pull_back(&record, levels, child, &regular(&place), ORDERS.map(|[by_s, by_t]| by_s + by_t))
}

impl<T: Real> Topology<T> {
    /// The control points that act at a location, in increasing order, with their weights.
    pub fn weights(&self, location: Location<T>) -> Result<Vec<Weight<T>>, Error> {
        let place = self.forest().locate(location)?;
        let class = self.forest().class(place.patch).ok_or(Error::DAMAGED)?;
        let record = (class != 0).then(|| self.tables[class].record());
        let weights = class_weights(self.scheme, record, place).ok_or(Error::DAMAGED)?;
        let controls = self.plan.nodes[place.patch + 1..].iter().map(|&point| point as usize);
        let weight =
            |(vertex, [value, du, dv, duu, duv, dvv]): (usize, [T; 6])| Weight { vertex, value, du, dv, duu, duv, dvv };
        Ok(self.plan.program.pull_back_sparse(controls.zip(weights)).into_iter().map(weight).collect())
    }
}
