//! The volume's gradient, with the series for classes that have no form.

use crate::error::Error;
use crate::eval::classes::{Classes, picks, step};
use crate::eval::descent::Descent;
use crate::eval::surface::form::Form;
use crate::eval::surface::gradient::for_each_part;
use crate::eval::surface::pieces::{MOST_RINGS, for_each_ring, is_negligible};
use crate::eval::surface::subpatches::spread;
use crate::eval::surface::view::View;
use crate::eval::tree::{ClassId, NodeId};
use crate::eval::zoom::Zoom;
use crate::math::real::Real;
use crate::math::vector::add;
use crate::patch::topology::{PreparedView, Topology};
use crate::prepare::adjoint::through_step;
use alloc::vec;
use alloc::vec::Vec;
use limitform_tables::Record;

/// By each of a patch's control points.
type Gradient<T> = Vec<[T; 3]>;

/// The gradient of a volume form by the control points that `zoom` places.
fn by_points<T: Real>(form: Form<'_, T>, zoom: &Zoom<T, 3>, points: &[[T; 3]]) -> Option<Gradient<T>> {
    let [mut gradient, mut q, mut parts] = [(); 3].map(|()| vec![[T::ZERO; 3]; form.vectors().len()]);
    for_each_part(form, (zoom, points), [&mut q, &mut parts], |place, part| {
        gradient.get_mut(place).map(|sum| *sum = add(*sum, part))
    })?;
    Some(gradient)
}

/// A ring's gradient shrinks only as its radius, so these series run twice as deep as the volume's.
fn is_negligible_slope<T: Real>(radius: T) -> bool {
    is_negligible(radius.sqrt())
}

fn of_rings<T: Real>(record: Record<'_, T>, regular: Form<'_, T>, scratch: &mut [[T; 3]]) -> Option<Gradient<T>> {
    let mut children = Vec::new();
    let mut descent = Descent::new(record, Zoom::at([T::ZERO; 3]), scratch)?;
    for_each_ring(&mut descent, is_negligible_slope, |zoom, controls, _| {
        by_points(regular, zoom, controls).map(|part| children.push(part))
    })?;
    children.as_chunks().0.iter().rev().try_fold(Vec::new(), |inner, [first, second, third]| {
        through_step(&record, &[(0, &inner), (1, first), (2, second), (3, third)])
    })
}

/// A subpatch of a non-polynomial patch, whose control points spread as far as `whole`.
fn of_subpatch<T: Real>(
    view: &PreparedView<'_, T, 3>,
    class: ClassId,
    (mut zoom, mut points): (Zoom<T, 3>, Vec<[T; 3]>),
    whole: T,
    depth: usize,
) -> Option<Gradient<T>> {
    let record = view.classes.record(class)?;
    zoom.recentre(&mut points);
    if let Some(form) = Form::of(&record) {
        return by_points(form, &zoom, &points);
    }
    if whole == T::ZERO || is_negligible_slope(spread(&points) / whole) || depth >= MOST_RINGS {
        return Some(Vec::new());
    }

    points.resize(step(&record).len(), [T::ZERO; 3]);
    step(&record).run(&mut points)?;
    let mut parts = Vec::new();
    for (child, &class) in view.lineage(class)?.children.iter().enumerate() {
        let own =
            picks(&record, child)?.iter().map(|&pick| points.get(pick as usize).copied()).collect::<Option<_>>()?;
        parts.push(of_subpatch(view, class, (zoom, own), whole, depth + 1)?);
    }
    through_step(&record, &parts.iter().map(Vec::as_slice).enumerate().collect::<Vec<_>>())
}

fn add_series<T: Real>(view: &PreparedView<'_, T, 3>, patch: NodeId, gradient: &mut [[T; 3]]) -> Option<()> {
    let class = view.forest.class(patch)?;
    let parts = view.with_points(&[patch], |record, scratch| {
        if !view.is_non_polynomial(class) {
            return of_rings(record, Form::of(&view.classes.record(view.regular_class_in(class))?)?, scratch);
        }
        let points = scratch.get(..record.size())?;
        of_subpatch(view, class, (Zoom::at([T::ZERO; 3]), points.to_vec()), spread(points), 0)
    })?;
    for (&point, part) in view.forest.listed(patch, parts.len())?.iter().zip(parts) {
        gradient[point as usize] = add(gradient[point as usize], part);
    }
    Some(())
}

impl<T: Real> Topology<T> {
    /// The derivative of the enclosed volume by each control point.
    ///
    /// # Errors
    /// As for [`Topology::volume`].
    pub fn volume_gradient(&self, points: &[[T; 3]]) -> Result<Vec<[T; 3]>, Error> {
        self.check_closed()?;
        let values = self.refine(points)?;
        let tables = self.tables_with_forms(self.classes_of(&self.all_patches()));
        let view = View { classes: &*tables, ..self.view(&values) };

        let mut gradient = vec![[T::ZERO; 3]; values.offsets.len()];
        view.volume_gradient(&self.plan.program.stencils(), &mut gradient, |patch, gradient| {
            add_series(&view, patch, gradient).ok_or(self.fault())
        })?;
        gradient.truncate(points.len());
        Ok(gradient)
    }
}
