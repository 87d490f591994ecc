//! The enclosed volume, as the sum of each patch's volume form. No heap.

use super::polynomial;
use super::view::View;
use crate::descent::{Classes, Descent, Zoom};
use crate::real::Sum;
use crate::simd::Lane;
use crate::stencil::Index;
use crate::vector::{scale, sub, xyz};
use crate::{Error, Real};
use limitform_tables::Reals;

/// Rings shrink by at least 3/4, so every series over them has converged after this many.
pub const MOST_RINGS: usize = 100;

/// `Σ Ŷ_ijk det(q_i, q_j, q_k)`, where `q` is the first point and then the others' offsets from it.
#[inline(always)]
pub fn apply_form<T: Real, L: Lane<T>>(mut form: &[T], q: &[[L; 3]]) -> Option<L> {
    let zero = q.first()?[0].splat(T::ZERO);
    let mut volume = zero;
    for (k, third) in q.iter().enumerate().skip(2) {
        let (mut plus, mut minus) = ([zero; 3], [zero; 3]);
        for (j, second) in q.iter().enumerate().take(k).skip(1) {
            let row;
            (row, form) = form.split_at_checked(j)?;
            let mut sum = [zero; 3];
            for (&entry, first) in row.iter().zip(q) {
                let entry = zero.splat(entry);
                sum = [entry.fma(first[0], sum[0]), entry.fma(first[1], sum[1]), entry.fma(first[2], sum[2])];
            }
            for axis in 0..3 {
                plus[axis] = sum[(axis + 1) % 3].fma(second[(axis + 2) % 3], plus[axis]);
                minus[axis] = sum[(axis + 2) % 3].fma(second[(axis + 1) % 3], minus[axis]);
            }
        }
        volume = volume
            + (third[0] * (plus[0] - minus[0]) + third[1] * (plus[1] - minus[1]) + third[2] * (plus[2] - minus[2]));
    }
    Some(volume)
}

/// Turns local control points into what [`apply_form`] takes.
#[inline]
pub fn to_offsets<T: Real>(zoom: &Zoom<T, 3>, points: &mut [[T; 3]]) {
    if let [first, rest @ ..] = points {
        rest.iter_mut().for_each(|point| *point = scale(sub(*point, *first), zoom.scale));
        *first = zoom.value(*first);
    }
}

/// Calls `visit` with the control points of each regular child on the way down, until `done` accepts the radius of
/// what is left, relative to the whole patch's.
#[inline(always)]
pub fn for_each_ring<T: Real>(
    descent: &mut Descent<'_, T, 3>,
    done: impl Fn(T) -> bool,
    mut visit: impl FnMut(&Zoom<T, 3>, &mut [[T; 3]; 16]) -> Option<()>,
) -> Option<()> {
    let (whole, mut patch) = (descent.radius(), [[T::ZERO; 3]; 16]);
    for _ in 0..MOST_RINGS {
        for child in 1..4 {
            descent.child(child, &mut patch)?;
            visit(&descent.zoom, &mut patch)?;
        }
        descent.advance(1)?;
        if whole == T::ZERO || done(descent.radius() / whole) {
            break;
        }
    }
    Some(())
}

/// Whether the volume inside a ring of this relative radius is lost in rounding error.
pub fn is_negligible<T: Real>(radius: T) -> bool {
    radius * radius * T::of(16.0) < T::EPSILON
}

pub fn finite<T: Real>(value: Option<T>) -> Result<T, Error> {
    Some(value.ok_or(Error::DAMAGED)?).filter(|value| value.is_finite()).ok_or(Error::Overflow)
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// Like [`View::with_controls`], on the first three channels.
    #[inline(always)]
    pub fn with_points<R>(
        &self,
        patch: usize,
        work: impl FnOnce(limitform_tables::Record<'_, T>, &mut [[T; 3]]) -> Option<R>,
    ) -> Option<R> {
        let record = self.classes.record(self.forest.class(patch)?)?;
        self.classes.with_scratch(
            crate::descent::scratch_length(&record),
            #[inline(always)]
            |scratch| {
                for (point, control) in scratch.iter_mut().zip(self.forest.controls(patch, record.size())?) {
                    *point = xyz(*self.values.get(control.index())?);
                }
                work(record, scratch)
            },
        )
    }

    /// The signed volume of the cone from the origin to one patch. Without a form it is a series over the rings.
    pub fn patch_volume(&self, patch: usize) -> Option<T> {
        self.with_points(patch, |record, scratch| {
            let (form, zoom) = (record.real_section(Reals::Form), Zoom::at([T::ZERO; 3]));
            if !form.is_empty() {
                let points = scratch.get_mut(..record.size())?;
                to_offsets(&zoom, points);
                return apply_form(form, points);
            }
            let (regular, mut volume) = (self.classes.record(0)?.real_section(Reals::Form), Sum::default());
            for_each_ring(&mut Descent::new(record, zoom, scratch)?, is_negligible, |zoom, patch| {
                let points = patch.get_mut(..polynomial::size(self.forest.scheme))?;
                to_offsets(zoom, points);
                apply_form(regular, points).map(|ring| volume.add(ring))
            })?;
            Some(volume.value())
        })
    }

    pub fn volume(&self) -> Result<T, Error> {
        let mut volume = Sum::default();
        let done = self.for_each_patch(|patch| self.patch_volume(patch).map(|part| volume.add(part)));
        finite(done.map(|()| volume.value()))
    }
}
