//! The basis functions at a location in a solid, as weights on the mesh's own vertices.

use super::view::BoxPlace;
use super::{Solid, SolidLocation};
use crate::descent::Classes;
use crate::surface::polynomial::cubic_basis;
use crate::surface::weights::class_weights;
use crate::{Error, Real, Scheme, adjoint};
use alloc::vec::Vec;

/// One control point's basis function at a location in a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolidWeight<T> {
    /// The control point.
    pub vertex: usize,
    /// Its weight in the value.
    pub value: T,
    /// Its weights in the derivatives by `u`, `v` and `w`.
    pub gradient: [T; 3],
}

impl<T: Real, const N: usize> Solid<T, N> {
    /// The control points that act at a location, in increasing order, with their weights.
    pub fn weights(&self, location: SolidLocation<T>) -> Result<Vec<SolidWeight<T>>, Error> {
        let (patch, class, mut place) = self.view().locate(location)?;
        let local = self.patch_weights(class, &mut place).ok_or(Error::DAMAGED)?;
        let weights = local.into_iter().map(|weight| place.chart.pull_back(weight.map(|x| [x])).map(|[x]| x));
        let controls = self.view().nodes[patch + 1..].iter().map(|&point| point as usize);
        let weight = |(vertex, [value, u, v, w]): (usize, [T; 4])| SolidWeight { vertex, value, gradient: [u, v, w] };
        Ok(self.program.pull_back_sparse(controls.zip(weights)).into_iter().map(weight).collect())
    }

    /// The weights on a patch's control points. Leaves `place` in the box whose parameters the gradients are by.
    fn patch_weights(&self, mut class: usize, place: &mut BoxPlace<T>) -> Option<Vec<[T; 4]>> {
        let (view, mut way) = (self.view(), Vec::new());
        while view.shapes[class][1] == 1 && place.at != [T::ZERO; 3] {
            let (levels, child, child_class) = place.enter_shell(&view.shapes[class]);
            way.push((core::mem::replace(&mut class, child_class), levels, child));
        }
        let record = if class == 0 { None } else { Some(view.classes.record(class)?) };
        let last: Vec<[T; 4]> = if view.shapes[class][1] == 1 {
            let edge = |slot: usize, end: usize| T::integer(i32::from(slot == end) - i32::from(slot == 0));
            let limit = adjoint::limit_mask(&record?)?.into_iter().enumerate();
            limit.map(|(slot, weight)| [weight, edge(slot, 1), edge(slot, 2), edge(slot, 3)]).collect()
        } else {
            let (section, [value, slope, _]) =
                (class_weights(Scheme::CatmullClark, record, place.section())?, cubic_basis(place.at[2]));
            let layer = |k: usize| {
                section.iter().map(move |&[p, u, v, ..]| [p * value[k], u * value[k], v * value[k], p * slope[k]])
            };
            (0..4).flat_map(layer).collect()
        };
        way.into_iter().rev().try_fold(last, |weights, (class, levels, child)| {
            adjoint::pull_back(&view.classes.record(class)?, levels, child, &weights, [0, 1, 1, 1])
        })
    }
}
