//! The enclosed volume, as the sum of each patch's volume form. No heap.

use super::polynomial;
use super::view::View;
use crate::descent::{Classes, Descent, Zoom};
use crate::real::Sum;
use crate::simd::{Lanes, Plain};
use crate::stencil::Index;
use crate::vector::{cross, dot, xyz};
use crate::{Error, Real};
use limitform_tables::Reals;

/// Rings shrink by at least 3/4, so every series over them has converged after this many.
pub const MOST_RINGS: usize = 100;

/// The form `Σ Ŷ_ijk det(q_i, q_j, q_k)` on `W` patches side by side, which `zoom` places. `M` is `3 W`.
///
/// It takes `q` to be the first point and then the others' offsets from it, so it leaves `points` like that.
#[inline(always)]
pub fn volume_in_lanes<T: Real, L: Lanes<T, W>, const W: usize, const M: usize>(zero: L, mut form: &[T], zoom: &Zoom<T, M>, points: &mut [[T; M]]) -> Option<L> {
    let lanes = {
        #[inline(always)]
        |point: &[T; M]| [zero.load(point.as_chunks().0[0]), zero.load(point.as_chunks().0[1]), zero.load(point.as_chunks().0[2])]
    };
    let (first, rest) = points.split_first_mut()?;
    for point in rest {
        for ((part, own), first) in lanes(point).into_iter().zip(point.as_chunks_mut().0).zip(lanes(first)) {
            *own = ((part - first) * zero.splat(zoom.scale)).store();
        }
    }
    *first = zoom.value(*first);
    let (q, mut volume) = (&*points, zero);
    // Two values of `k` at a time, which halves the loads of `q_i` and hides the latency of the sums.
    for k in (q.len() % 2..q.len()).step_by(2) {
        let (mut lower, mut upper) = (form.split_off(..k * k.saturating_sub(1) / 2)?, form.split_off(..k * (k + 1) / 2)?);
        let mut areas = [[zero; 3]; 2];
        for j in 1..k + 1 {
            let upper_row = upper.split_off(..j)?;
            // There is no entry with `j = k`. Any sum will do for it, since it meets `q_k` twice.
            let (lower_row, mut sums, second) = (lower.split_off(..j).unwrap_or(upper_row), [[zero; 3]; 2], lanes(q.get(j)?));
            for ((&lower, &upper), first) in lower_row.iter().zip(upper_row).zip(q) {
                let first = lanes(first);
                for axis in 0..3 {
                    sums[0][axis] = zero.splat(lower).fma(first[axis], sums[0][axis]);
                    sums[1][axis] = zero.splat(upper).fma(first[axis], sums[1][axis]);
                }
            }
            for (area, sum) in areas.iter_mut().zip(sums) {
                let part = cross(sum, second);
                *area = [area[0] + part[0], area[1] + part[1], area[2] + part[2]];
            }
        }
        volume = volume + (dot(areas[0], lanes(q.get(k)?)) + dot(areas[1], lanes(q.get(k + 1)?)));
    }
    Some(volume)
}

/// Calls `visit` with the control points of each regular child on the way down, and with its ring's radius relative
/// to the whole patch's, until `done` accepts the relative radius of what is left.
#[inline(always)]
pub fn for_each_ring<T: Real, const N: usize>(
    descent: &mut Descent<'_, T, N>,
    done: impl Fn(T) -> bool,
    mut visit: impl FnMut(&Zoom<T, N>, &mut [[T; N]; 16], T) -> Option<()>,
) -> Option<()> {
    let (whole, mut radius, mut patch) = (descent.radius(), T::ONE, [[T::ZERO; N]; 16]);
    for _ in 0..MOST_RINGS {
        for child in 1..4 {
            descent.child(child, &mut patch)?;
            visit(&descent.zoom, &mut patch, radius)?;
        }
        descent.advance(1)?;
        radius = descent.radius() / whole;
        if whole == T::ZERO || done(radius) {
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
    /// Calls `work` with the record of some patches of one class, and with working memory that begins with their
    /// control points side by side: `x` of every patch, then `y`, then `z`. Spare lanes repeat the last patch.
    #[inline(always)]
    pub fn with_points<const M: usize, R>(
        &self,
        patches: &[usize],
        work: impl FnOnce(limitform_tables::Record<'_, T>, &mut [[T; M]]) -> Option<R>,
    ) -> Option<R> {
        let record = self.classes.record(self.forest.class(*patches.first()?)?)?;
        self.classes.with_scratch(crate::descent::scratch_length(&record), #[inline(always)] |scratch: &mut [[T; M]]| {
            for lane in 0..M / 3 {
                let patch = *patches.get(lane).or(patches.last())?;
                for (points, control) in scratch.iter_mut().zip(self.forest.controls(patch, record.size())?) {
                    [points[lane], points[M / 3 + lane], points[2 * M / 3 + lane]] = xyz(*self.values.get(control.index())?);
                }
            }
            work(record, scratch)
        })
    }

    /// The signed volumes of the cones from the origin to up to `W` patches of one class, summed. Without a form they
    /// are series over the rings.
    #[inline(always)]
    pub fn add_volumes<L: Lanes<T, W>, const W: usize, const M: usize>(&self, zero: L, patches: &[usize], volume: &mut Sum<T>) -> Option<()> {
        let mut add = {
            #[inline(always)]
            |form: &[T], zoom: &Zoom<T, M>, points: &mut [[T; M]]| {
                let parts = volume_in_lanes(zero, form, zoom, points)?.store();
                volume.add(parts.into_iter().take(patches.len()).fold(T::ZERO, |sum, part| sum + part));
                Some(())
            }
        };
        self.with_points(patches, #[inline(always)] |record, scratch| {
            let (form, zoom) = (record.real_section(Reals::Form), Zoom::at([T::ZERO; M]));
            if !form.is_empty() {
                return add(form, &zoom, scratch.get_mut(..record.size())?);
            }
            let (regular, size) = (self.classes.record(0)?.real_section(Reals::Form), polynomial::size(self.forest.scheme));
            for_each_ring(&mut Descent::new(record, zoom, scratch)?, is_negligible, #[inline(always)] |zoom, patch, _| add(regular, zoom, patch.get_mut(..size)?))
        })
    }

    /// One patch at a time, which needs the least memory.
    pub fn volume(&self) -> Result<T, Error> {
        let mut volume = Sum::default();
        let done = self.for_each_patch(|patch| self.add_volumes::<_, 1, 3>(Plain([T::ZERO]), &[patch], &mut volume));
        finite(done.map(|()| volume.value()))
    }
}
