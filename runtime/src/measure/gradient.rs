//! The volume's gradient, with the series for classes that have no form.

use super::body::Body;
use crate::error::Error;
use crate::eval::classes::{Classes, picks, step};
use crate::eval::surface::form::Form;
use crate::eval::surface::gradient::for_each_part;
use crate::eval::surface::integrate::Batch;
use crate::eval::surface::pieces::{MOST_RINGS, PieceCursor, is_negligible};
use crate::eval::surface::subpatches::spread;
use crate::eval::surface::view::View;
use crate::eval::tree::{ClassId, NodeId};
use crate::eval::zoom::Zoom;
use crate::math::array::Each;
use crate::math::lanes::Elementary;
use crate::math::real::Real;
use crate::math::vector::add;
use crate::patch::prepared_mesh::{PreparedMesh, PreparedView};
use crate::patch::topology::Topology;
use crate::prepare::adjoint::through_step;
use crate::support::door::{Input, narrow_measure};
use alloc::vec;
use alloc::vec::Vec;

/// By each of a patch's control points.
type Gradient = Vec<[f64; 3]>;

/// The gradient of a volume form by the control points that `zoom` places.
fn by_points(form: Form<'_, f64>, zoom: &Zoom<f64, 3>, points: &[[f64; 3]]) -> Option<Gradient> {
    let [mut gradient, mut q, mut parts] = [(); 3].map(|()| vec![[0.0; 3]; form.vectors().len()]);
    for_each_part(form, (zoom, points), [&mut q, &mut parts], |place, part| {
        gradient.get_mut(place).map(|sum| *sum = add(*sum, part))
    })?;
    Some(gradient)
}

/// A ring's gradient shrinks only as its radius, so these series run twice as deep as the volume's.
fn is_negligible_slope(radius: f64) -> bool {
    is_negligible(Elementary::sqrt(radius))
}

fn of_rings(batch: &Batch<'_, f64>, mut cursor: PieceCursor<'_, f64, 3>) -> Option<Gradient> {
    let regular = Form::of(&batch.regular)?;
    let mut children = Vec::new();
    while cursor.next_ring()? && !is_negligible_slope(cursor.radius()) {
        cursor.for_each_piece(&mut |piece| {
            by_points(regular, piece.zoom, &piece.controls()?.each(|control| *control)).map(|part| children.push(part))
        })?;
    }
    children.as_chunks().0.iter().rev().try_fold(Vec::new(), |inner, [first, second, third]| {
        through_step(&batch.record, &[(0, &inner), (1, first), (2, second), (3, third)])
    })
}

/// A subpatch of a non-polynomial patch, whose control points spread as far as `whole`.
fn of_subpatch(
    view: &PreparedView<'_>,
    class: ClassId,
    (mut zoom, mut points): (Zoom<f64, 3>, Vec<[f64; 3]>),
    whole: f64,
    depth: u32,
) -> Option<Gradient> {
    let record = view.classes.record(class)?;
    zoom.recentre(&mut points);
    if let Some(form) = Form::of(&record) {
        return by_points(form, &zoom, &points);
    }
    if whole == 0.0 || is_negligible_slope(spread(&points) / whole) || depth >= MOST_RINGS {
        return Some(Vec::new());
    }

    points.resize(step(&record).len(), [0.0; 3]);
    step(&record).run(&mut points)?;
    let mut parts = Vec::new();
    for (child, &class) in view.lineage(class)?.children.iter().enumerate() {
        let own =
            picks(&record, child)?.iter().map(|&pick| points.get(pick as usize).copied()).collect::<Option<_>>()?;
        parts.push(of_subpatch(view, class, (zoom, own), whole, depth + 1)?);
    }
    through_step(&record, &parts.iter().map(Vec::as_slice).enumerate().collect::<Vec<_>>())
}

fn add_series(view: &PreparedView<'_>, patch: NodeId, gradient: &mut [[f64; 3]]) -> Option<()> {
    let class = view.forest.class(patch)?;
    let parts = view.with_points(&[patch], |record, scratch| {
        if !view.is_non_polynomial(class) {
            return of_rings(&view.batch(class, 1)?, view.pieces(class, scratch)?);
        }
        let points = scratch.get(..record.size())?;
        of_subpatch(view, class, (Zoom::at([0.0; 3]), points.to_vec()), spread(points), 0)
    })?;
    for (&point, part) in view.forest.listed(patch, parts.len())?.iter().zip(parts) {
        gradient[point as usize] = add(gradient[point as usize], part);
    }
    Some(())
}

impl PreparedMesh {
    pub fn volume_gradient(&self, points: &Input<'_>) -> Result<Vec<[f64; 3]>, Error> {
        self.check_closed()?;
        let values = self.refine(points)?;
        let tables = Body::whole(self, &values, f64::EPSILON).tables_with_forms();
        let view = View { classes: &*tables, ..self.view(&values) };

        let mut gradient = vec![[0.0; 3]; values.offsets.len()];
        view.volume_gradient(&self.plan.program.stencils(), &mut gradient, |patch, gradient| {
            add_series(&view, patch, gradient).ok_or(self.fault())
        })?;
        gradient.truncate(points.count);
        Ok(gradient)
    }
}

impl<T: Real> Topology<T> {
    /// The derivative of the enclosed volume by each control point.
    #[doc = example!(surface,
        "// Pulling the far corner outwards adds volume.",
        "assert!(surface.topology().volume_gradient(&points)?[7].iter().all(|&slope| slope > 0.0));"
    )]
    ///
    /// # Errors
    /// As for [`Topology::volume`].
    pub fn volume_gradient(&self, points: &[[T; 3]]) -> Result<Vec<[T; 3]>, Error> {
        let gradient = self.mesh.volume_gradient(&Input::new(points))?;
        gradient.into_iter().map(|[x, y, z]| Ok([narrow_measure(x)?, narrow_measure(y)?, narrow_measure(z)?])).collect()
    }
}
