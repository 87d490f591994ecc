//! The gradient of the volume.

use super::form::{Form, FormVector};
use super::view::View;
use crate::error::Error;
use crate::eval::classes::Classes;
use crate::eval::stencil::{Index, Stencils};
use crate::eval::tree::NodeId;
use crate::eval::zoom::Zoom;
use crate::math::lanes::Plain;
use crate::math::real::Real;
use crate::math::vector::{add, add_scaled, combine, cross, scale};

/// Writes the gradient of a volume form by its own vectors.
fn by_vectors<T: Real>(mut form: Form<'_, T>, q: &[[T; 3]], gradient: &mut [[T; 3]]) -> Option<()> {
    let gradient = gradient.get_mut(..q.len())?;
    gradient.fill([T::ZERO; 3]);
    for k in 2..q.len() {
        for j in form.partners(k) {
            let row = form.take_row(j)?;
            let area = cross(*q.get(j)?, q[k]);
            for (part, &entry) in gradient.iter_mut().zip(row) {
                *part = add_scaled(*part, entry, area);
            }
            let sum = combine(row, q);
            gradient[j] = add(gradient[j], cross(q[k], sum));
            gradient[k] = add(gradient[k], cross(sum, q[j]));
        }
    }
    Some(())
}

/// Hands `add` the parts of a volume form's gradient, each with the place of its control point. `zoom` places those
/// points, and `q` and `parts` are working memory for as many values.
pub fn for_each_part<T: Real>(
    form: Form<'_, T>,
    (zoom, points): (&Zoom<T, 3>, &[[T; 3]]),
    [q, parts]: [&mut [[T; 3]]; 2],
    mut add: impl FnMut(usize, [T; 3]) -> Option<()>,
) -> Option<()> {
    let q = q.get_mut(..form.vectors().len())?;
    form.make_vectors(Plain([T::ZERO]), zoom, points, q)?;
    by_vectors(form, q, parts)?;

    for (vector, &part) in form.vectors().zip(parts.iter()) {
        let terms = match vector {
            FormVector::First => [(0, 1), (0, 0), (0, 0)],
            FormVector::Odd([a, b]) => [(a, 1), (b, -1), (0, 0)],
            FormVector::Even([a, b]) => [(a, 1), (b, 1), (0, -2)],
        };
        terms.into_iter().try_for_each(|(point, weight)| add(point, scale(part, T::integer(weight))))?;
    }
    Some(())
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// Adds the gradient of a patch whose class has a form to that by each refined value.
    fn add_gradient(&self, patch: NodeId, gradient: &mut [[T; 3]]) -> Option<()> {
        self.with_points(&[patch], |record, scratch| {
            let controls = self.forest.controls(patch, record.size())?;
            let (points, q) = scratch.split_at_mut_checked(record.size())?;
            self.classes.with_scratch(record.size(), |parts| {
                for_each_part(Form::of(&record)?, (&Zoom::at([T::ZERO; 3]), points), [q, parts], |place, part| {
                    let sum = gradient.get_mut(controls.point(place)?)?;
                    *sum = add(*sum, part);
                    Some(())
                })
            })
        })
    }

    /// Writes the gradient by each control point to the front of `gradient`, which has room for every refined value.
    /// `formless` adds that of a patch whose class has no form.
    pub fn volume_gradient(
        &self,
        stencils: &Stencils<'_, T, I>,
        gradient: &mut [[T; 3]],
        mut formless: impl FnMut(NodeId, &mut [[T; 3]]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        Error::check_length("refined values", self.values.len(), gradient.len())?;
        gradient.fill([T::ZERO; 3]);
        let mut error = self.forest.fault();
        let added = self.for_each_patch(|patch| match Form::of(&self.classes.record(self.forest.class(patch)?)?) {
            Some(_) => self.add_gradient(patch, gradient),
            None => formless(patch, gradient).map_err(|own| error = own).ok(),
        });
        added.and_then(|()| stencils.run_transposed(gradient)).ok_or(error)?;
        if gradient.as_flattened().iter().all(|x| x.is_finite()) { Ok(()) } else { Err(Error::Overflow) }
    }
}
