//! The basis functions at a location in a solid, as weights on the mesh's own vertices.

use super::prepared::PreparedSolid;
use crate::error::Error;
use crate::eval::classes::Classes;
use crate::eval::solid::place::BoxPlace;
use crate::eval::solid::sample::SolidLocation;
use crate::eval::solid::shape::LAYERS;
use crate::eval::tree::ClassId;
use crate::math::array::Each;
use crate::prepare::adjoint::{limit_mask, sparse_onto_inputs, through_descent};
use crate::scheme::Scheme;
use crate::scheme::base::spline::cubic_basis;
use crate::surface::weights::class_weights;
use alloc::vec::Vec;
use limitform_tables::Record;

/// The order of each entry of a value with its gradient.
const ORDERS: [usize; 4] = [0, 1, 1, 1];

/// One control point's basis function at a location in a solid.
#[doc = example!(solid,
    "let weights = solid.weights(SolidLocation::new(0, [0.3, 0.1, 0.6]))?;",
    "assert!((weights.iter().map(|weight| weight.value).sum::<f64>() - 1.0).abs() < 1e-15);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SolidWeight<T> {
    /// The control point.
    pub vertex: usize,
    /// Its weight in the value.
    pub value: T,
    /// Its weights in the derivatives by `u`, `v` and `w`.
    pub gradient: [T; 3],
}

/// At an extraordinary vertex the derivatives are the edges of the control cell.
fn vertex_weights(record: Record<'_, f64>) -> Option<Vec<[f64; 4]>> {
    let edge = |slot: usize, end: usize| f64::from(i32::from(slot == end) - i32::from(slot == 0));
    let limit = limit_mask(&record)?.into_iter().enumerate();
    Some(limit.map(|(slot, weight)| [weight, edge(slot, 1), edge(slot, 2), edge(slot, 3)]).collect())
}

/// A surface basis times a curve basis. `record` is `None` for the regular class.
fn product_weights(record: Option<Record<'_, f64>>, place: &BoxPlace<f64>) -> Option<Vec<[f64; 4]>> {
    let section = class_weights(Scheme::CatmullClark, record, place.in_section())?;
    let [value, slope, _] = cubic_basis(place.at[2]);
    let layer =
        |k: usize| section.iter().map(move |&[p, u, v, ..]| [p * value[k], u * value[k], v * value[k], p * slope[k]]);
    Some((0..LAYERS).flat_map(layer).collect())
}

impl PreparedSolid {
    pub fn weights(&self, location: SolidLocation<f64>) -> Result<Vec<SolidWeight<f64>>, Error> {
        let (patch, mut place) = self.block(0).view().locate(location)?;
        let local = self.patch_weights(patch.class, &mut place).ok_or(self.fault())?;
        let on_patch: Vec<[f64; 4]> =
            local.into_iter().map(|weight| place.chart.pull_back(weight.each(|x| [x])).each(|[x]| x)).collect();

        let controls = self.forest().listed(patch.node, on_patch.len()).ok_or(self.fault())?;
        let weight = |(vertex, [value, u, v, w]): (usize, [f64; 4])| SolidWeight { vertex, value, gradient: [u, v, w] };
        Ok(sparse_onto_inputs(&self.program, controls, &on_patch).into_iter().map(weight).collect())
    }

    /// The weights on a patch's control points. Leaves `place` in the box whose parameters the gradients are by.
    fn patch_weights(&self, mut class: ClassId, place: &mut BoxPlace<f64>) -> Option<Vec<[f64; 4]>> {
        let view = self.block(0).view();
        let mut route_down = Vec::new();
        let innermost = loop {
            let record = || view.classes.record(class);
            match view.shape(class)?.edge_children {
                None => break product_weights(if class.is_regular() { None } else { Some(record()?) }, place)?,
                Some(_) if place.is_corner() => break view.classes.with_record(class, vertex_weights)?,
                Some(edge_children) => {
                    let exit = place.leave_vertex(edge_children);
                    route_down.push((class, exit));
                    class = exit.class;
                }
            }
        };
        route_down.iter().rev().try_fold(innermost, |weights, &(class, exit)| {
            view.classes
                .with_record(class, |record| through_descent(&record, exit.levels, exit.child, &weights, ORDERS))
        })
    }
}
