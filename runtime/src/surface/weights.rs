//! The basis functions at a location, as weights on the mesh's own vertices.

use crate::error::Error;
use crate::eval::surface::lineage::Role;
use crate::eval::surface::place::{Place, Reached};
use crate::eval::surface::sample::Location;
use crate::eval::surface::walk::{FIRST_ORDER_ENTRIES, MOST_MOVES, Move, corner_masks, is_too_deep_to_bend};
use crate::eval::tree::ClassId;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::patch::topology::Topology;
use crate::prepare::adjoint::{grow, limit_mask, sparse_onto_inputs, through_descent};
use crate::scheme::Scheme;
use crate::scheme::base::chart::pull_back;
use crate::scheme::base::polynomial::{ORDERS, unit_controls};
use crate::support::door::{BLOCK, Block, narrow};
use alloc::vec::Vec;
use limitform_tables::{Reals, Record};

/// One control point's basis function at a location, with its derivatives.
#[doc = example!(surface,
    "let weights = surface.topology().weights(Location::new(0, 0.3, 0.1))?;",
    "assert!((weights.iter().map(|weight| weight.value).sum::<f64>() - 1.0).abs() < 1e-15);"
)]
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
fn pulled_back(place: &Place<f64>, jet: [f64; 6]) -> [f64; 6] {
    let mut jet = jet.each(|x| [x]);
    pull_back(place.matrix, &mut jet);
    jet.each(|[x]| x)
}

fn regular_weights(scheme: Scheme, place: &Place<f64>) -> Vec<[f64; 6]> {
    let mut weights = Vec::with_capacity(scheme.patch_size());
    for first in (0..scheme.patch_size()).step_by(BLOCK) {
        let jets: [Block; 6] = scheme.evaluate(&unit_controls(first), place.at);
        weights.extend(
            (0..BLOCK.min(scheme.patch_size() - first)).map(|lane| pulled_back(place, jets.each(|entry| entry[lane]))),
        );
    }
    weights
}

fn corner_weights([along_s, along_t, limit]: [&[f64]; 3], place: &Place<f64>) -> Vec<[f64; 6]> {
    let masks = limit.iter().zip(along_s).zip(along_t);
    masks.map(|((&p, &s), &t)| pulled_back(place, [p, s, t, 0.0, 0.0, 0.0])).collect()
}

/// The jet of each basis function of a class at a place. `record` is `None` for the regular class.
pub fn class_weights(scheme: Scheme, record: Option<Record<'_, f64>>, mut place: Place<f64>) -> Option<Vec<[f64; 6]>> {
    let Some(record) = record else { return Some(regular_weights(scheme, &place)) };
    if place.is_corner() {
        let (along_s, along_t) = record.real_section(Reals::Tangents).split_at_checked(record.size())?;
        return Some(corner_weights([along_s, along_t, &limit_mask(&record)?], &place));
    }
    let (levels, child) = place.enter_ring(scheme.domain());
    through_descent(&record, levels, child, &regular_weights(scheme, &place), ORDERS.each(|[by_s, by_t]| by_s + by_t))
}

impl PreparedMesh {
    /// [`class_weights`] for a non-polynomial class: a walk to its end, and then back through each step's transpose.
    fn non_polynomial_weights(&self, mut class: ClassId, mut place: Place<f64>) -> Option<Vec<[f64; 6]>> {
        let record = |class: ClassId| self.tables[class.index()].record();
        let mut path = Vec::new();
        let mut weights = loop {
            let lineage = &self.lineage[class.index()];
            match place.next_move(class, lineage) {
                Move::Stop(Reached::Polynomial) => break regular_weights(self.scheme_of(class), &place),
                Move::Stop(Reached::Vertex) => break corner_weights(corner_masks(&record(class))?, &place),
                Move::Down { child } if path.len() < MOST_MOVES => {
                    path.push((class, child));
                    class = lineage.children[child];
                }
                Move::Down { .. } => return None,
            }
        };

        if is_too_deep_to_bend::<f64>(path.len() as i32) {
            weights.iter_mut().for_each(|jet| jet[FIRST_ORDER_ENTRIES..].fill(0.0));
        }
        let orders = ORDERS.each(|[by_s, by_t]| by_s + by_t);
        for (class, child) in path.into_iter().rev() {
            grow(&mut weights, 1.0, orders.each(|order| order as i32));
            weights = through_descent(&record(class), 0, child, &weights, orders)?;
        }
        Some(weights)
    }

    pub fn weights(&self, location: Location<f64>) -> Result<Vec<Weight<f64>>, Error> {
        let (patch, place) = self.locate(location)?;
        let (scheme, record) = (self.scheme_of(patch.class), self.tables[patch.class.index()].record());
        let on_patch = match self.lineage[patch.class.index()].role {
            Role::Polynomial => class_weights(scheme, None, place),
            Role::Ringed => class_weights(scheme, Some(record), place),
            Role::Steady | Role::Unsteady => self.non_polynomial_weights(patch.class, place),
        };
        let on_patch = on_patch.ok_or(self.fault())?;

        let on_vertices = sparse_onto_inputs(&self.plan.program, self.controls(patch.node, patch.class), &on_patch);
        let weight = |(vertex, [value, du, dv, duu, duv, dvv]): (usize, [f64; 6])| Weight {
            vertex,
            value,
            du,
            dv,
            duu,
            duv,
            dvv,
        };
        Ok(on_vertices.into_iter().map(weight).collect())
    }
}

impl<T: Real> Topology<T> {
    /// The control points that act at a location, in increasing order, with their weights.
    ///
    /// # Errors
    /// If the surface has no such location.
    pub fn weights(&self, location: Location<T>) -> Result<Vec<Weight<T>>, Error> {
        let narrowed = |Weight { vertex, value, du, dv, duu, duv, dvv }| {
            let [value, du, dv, duu, duv, dvv] =
                [narrow(value), narrow(du), narrow(dv), narrow(duu), narrow(duv), narrow(dvv)];
            Weight { vertex, value, du, dv, duu, duv, dvv }
        };
        Ok(self.mesh.weights(self.widen(location))?.into_iter().map(narrowed).collect())
    }
}
