//! The volume's gradient.

use super::topology::Topology;
use crate::error::Error;
use crate::eval::descent::Descent;
use crate::eval::surface::form::{Form, FormVector};
use crate::eval::surface::rings::{for_each_ring, is_negligible};
use crate::eval::tree::ClassId;
use crate::eval::zoom::Zoom;
use crate::math::lanes::Plain;
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, combine, cross};
use crate::prepare::adjoint::{onto_inputs, through_step};
use alloc::{vec, vec::Vec};
use limitform_tables::Record;

/// The gradient of a volume form by its own vectors.
fn by_vectors<T: Real>(mut form: Form<'_, T>, q: &[[T; 3]]) -> Option<Vec<[T; 3]>> {
    let mut gradient = vec![[T::ZERO; 3]; q.len()];
    for k in 2..q.len() {
        for j in form.partners(k) {
            let row = form.take_row(j)?;
            let area = cross(q[j], q[k]);
            for (part, &entry) in gradient.iter_mut().zip(row) {
                *part = add_scaled(*part, entry, area);
            }
            let sum = combine(row, q);
            gradient[j] = add(gradient[j], cross(q[k], sum));
            gradient[k] = add(gradient[k], cross(sum, q[j]));
        }
    }
    Some(gradient)
}

/// The gradient of a volume form by the control points that `zoom` places.
fn by_points<T: Real>(form: Form<'_, T>, zoom: &Zoom<T, 3>, points: &[[T; 3]]) -> Option<Vec<[T; 3]>> {
    let mut q = vec![[T::ZERO; 3]; form.vectors().len()];
    form.make_vectors(Plain([T::ZERO]), zoom, points, &mut q)?;

    let mut gradient = vec![[T::ZERO; 3]; q.len()];
    for (vector, part) in form.vectors().zip(by_vectors(form, &q)?) {
        let terms = match vector {
            FormVector::First => [(0, 1), (0, 0), (0, 0)],
            FormVector::Odd([a, b]) => [(a, 1), (b, -1), (0, 0)],
            FormVector::Even([a, b]) => [(a, 1), (b, 1), (0, -2)],
        };
        for (point, weight) in terms {
            let sum = gradient.get_mut(point)?;
            *sum = add_scaled(*sum, T::integer(weight), part);
        }
    }
    Some(gradient)
}

impl<T: Real> Topology<T> {
    /// The derivative of the enclosed volume by each control point.
    ///
    /// # Errors
    /// As for [`Topology::volume`].
    pub fn volume_gradient(&self, points: &[[T; 3]]) -> Result<Vec<[T; 3]>, Error> {
        self.check_closed()?;
        let values = self.refine(points)?;
        let view = self.view(&values);
        let mut gradient = vec![[T::ZERO; 3]; values.offsets.len()];
        let added = view.for_each_patch(|patch| {
            let parts = view.with_points(&[patch], |record, scratch| self.patch_gradient(record, scratch))?;
            for (&point, part) in view.forest.listed(patch, parts.len())?.iter().zip(parts) {
                gradient[point as usize] = add(gradient[point as usize], part);
            }
            Some(())
        });
        added.and_then(|()| onto_inputs(self.plan.program.stencils(), &mut gradient)).ok_or(self.fault())?;

        gradient.truncate(points.len());
        if gradient.as_flattened().iter().all(|x| x.is_finite()) { Ok(gradient) } else { Err(Error::Overflow) }
    }

    fn patch_gradient(&self, record: Record<'_, T>, scratch: &mut [[T; 3]]) -> Option<Vec<[T; 3]>> {
        let zoom = Zoom::at([T::ZERO; 3]);
        if let Some(form) = Form::of(&record) {
            return by_points(form, &zoom, scratch);
        }

        // A ring's gradient shrinks only as its radius, so this series runs twice as deep as the volume's.
        let regular = Form::of(&self.tables[ClassId::REGULAR.index()].record())?;
        let mut children = Vec::new();
        for_each_ring(
            &mut Descent::new(record, zoom, scratch)?,
            |radius| is_negligible(radius.sqrt()),
            |zoom, controls, _| by_points(regular, zoom, controls).map(|part| children.push(part)),
        )?;
        children.as_chunks().0.iter().rev().try_fold(Vec::new(), |inner, [first, second, third]| {
            through_step(&record, &[(0, &inner), (1, first), (2, second), (3, third)])
        })
    }
}
