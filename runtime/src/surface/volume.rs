//! The enclosed volume, as the sum of each patch's volume form. No heap.

use super::view::View;
use crate::descent::{Classes, Descent, RING, Zoom};
use crate::real::Sum;
use crate::simd::{Across, Aligned, Lanes, across};
use crate::stencil::Index;
use crate::vector::{cross, dot, xyz};
use crate::{Error, Real};
use limitform_tables::{Integers, Reals, Record};

/// Rings shrink by at least 3/4, so every series over them has converged after this many.
pub const MOST_RINGS: usize = 100;

/// A class's volume form, as its table stores it.
#[derive(Clone, Copy)]
pub struct Form<'a, T> {
    /// How many of the vectors are odd.
    pub odd: usize,
    /// The two control points behind each vector.
    pub pairs: &'a [[u32; 2]],
    entries: &'a [T],
}

impl<'a, T: Real> Form<'a, T> {
    #[inline(always)]
    pub fn of(record: &Record<'a, T>) -> Option<Self> {
        let ((&odd, pairs), entries) =
            (record.integer_section(Integers::FormBasis).split_first()?, record.real_section(Reals::Form));
        (!entries.is_empty()).then_some(Form { odd: odd as usize, pairs: pairs.as_chunks().0, entries })
    }

    /// The `j` that have terms with `k`.
    #[inline(always)]
    pub fn partners(&self, k: usize) -> core::ops::Range<usize> {
        if k < self.odd { 1..k } else { self.odd..k }
    }

    /// Takes the entries of the next `j` and `k`, which belong to the first few vectors.
    #[inline(always)]
    pub fn take_row(&mut self, j: usize) -> Option<&'a [T]> {
        self.entries.split_off(..j.min(self.odd))
    }

    /// Writes the vectors `q` of `W` patches side by side, which `zoom` places. `M` is `3 W`.
    #[inline(always)]
    pub fn vectors<L: Lanes<T, W>, const W: usize, const M: usize>(
        &self,
        zero: L,
        zoom: &Zoom<T, M>,
        points: &[[T; M]],
        q: &mut [[T; M]],
    ) -> Option<()> {
        let (first, scale) = (lanes(zero, points.first()?), zero.splat(zoom.scale));
        for (n, (&[a, b], vector)) in self.pairs.iter().zip(q).enumerate() {
            let (own, other) = (lanes(zero, points.get(a as usize)?), lanes(zero, points.get(b as usize)?));
            for (axis, slot) in vector.as_chunks_mut().0.iter_mut().enumerate().take(3) {
                *slot = match (a | b == 0, n < self.odd) {
                    (true, _) => first[axis].fma(scale, lanes(zero, &zoom.base)[axis]),
                    (_, true) => (own[axis] - other[axis]) * scale,
                    _ => ((own[axis] - first[axis]) + (other[axis] - first[axis])) * scale,
                }
                .store();
            }
        }
        Some(())
    }

    /// The volume of each of those patches, padded with zeros. `q` is working memory.
    pub fn apply<const M: usize>(self, zoom: &Zoom<T, M>, points: &[[T; M]], q: &mut [[T; M]]) -> Option<[T; 8]> {
        across::<T, _, M>(Application { form: self, zoom, points, q })
    }
}

struct Application<'a, T, const M: usize> {
    form: Form<'a, T>,
    zoom: &'a Zoom<T, M>,
    points: &'a [[T; M]],
    q: &'a mut [[T; M]],
}

impl<T: Real, const M: usize> Across<T> for Application<'_, T, M> {
    type Output = Option<[T; 8]>;

    #[inline(always)]
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Option<[T; 8]> {
        let Application { mut form, zoom, points, q } = self;
        form.vectors(zero, zoom, points, q)?;
        let mut volume = zero;
        for k in 2..form.pairs.len() {
            let mut area = [zero; 3];
            for j in form.partners(k) {
                let row = form.take_row(j)?;
                // Most rows have one of a few lengths, and are so short that a loop would cost as much as its work.
                let sum = match row.len() {
                    5 if W > 1 => row_sum(zero, row.get(..5)?, q.get(..5)?),
                    6 if W > 1 => row_sum(zero, row.get(..6)?, q.get(..6)?),
                    7 if W > 1 => row_sum(zero, row.get(..7)?, q.get(..7)?),
                    8 if W > 1 => row_sum(zero, row.get(..8)?, q.get(..8)?),
                    _ => row_sum(zero, row, q),
                };
                let part = cross(sum, lanes(zero, q.get(j)?));
                area = [area[0] + part[0], area[1] + part[1], area[2] + part[2]];
            }
            volume = volume + dot(area, lanes(zero, q.get(k)?));
        }
        let mut volumes = [T::ZERO; 8];
        volumes.iter_mut().zip(volume.store()).for_each(|(slot, volume)| *slot = volume);
        Some(volumes)
    }
}

#[inline(always)]
fn row_sum<T: Real, L: Lanes<T, W>, const W: usize, const M: usize>(zero: L, row: &[T], q: &[[T; M]]) -> [L; 3] {
    let mut sum = [zero; 3];
    for i in 0..row.len().min(q.len()) {
        let (entry, [x, y, z]) = (zero.splat(row[i]), lanes(zero, &q[i]));
        sum = [entry.fma(x, sum[0]), entry.fma(y, sum[1]), entry.fma(z, sum[2])];
    }
    sum
}

#[inline(always)]
fn lanes<T: Real, L: Lanes<T, W>, const W: usize, const M: usize>(zero: L, point: &[T; M]) -> [L; 3] {
    let axes = point.as_chunks().0;
    [zero.load(axes[0]), zero.load(axes[1]), zero.load(axes[2])]
}

/// Calls `visit` with the control points of each regular child on the way down, and with its ring's radius relative
/// to the whole patch's, until `done` accepts the relative radius of what is left.
pub fn for_each_ring<T: Real, const N: usize>(
    descent: &mut Descent<'_, T, N>,
    done: impl Fn(T) -> bool,
    mut visit: impl FnMut(&Zoom<T, N>, &mut [[T; N]; 16], T) -> Option<()>,
) -> Option<()> {
    let (whole, mut radius) = (descent.radius(), T::ONE);
    let (Aligned(patch), Aligned(ring)) = (&mut Aligned([[T::ZERO; N]; 16]), &mut Aligned([[T::ZERO; N]; RING]));
    for _ in 0..MOST_RINGS {
        let points = descent.ring(ring)?;
        for child in 1..4 {
            for (slot, &pick) in patch.iter_mut().zip(descent.picks(child)?) {
                *slot = *points.get(pick as usize)?;
            }
            visit(&descent.zoom, patch, radius)?;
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
    pub fn with_points<const M: usize, R>(
        &self,
        patches: &[usize],
        work: impl FnOnce(Record<'_, T>, &mut [[T; M]]) -> Option<R>,
    ) -> Option<R> {
        let record = self.classes.record(self.forest.class(*patches.first()?)?)?;
        self.classes.with_scratch(crate::descent::scratch_length(&record), |scratch: &mut [[T; M]]| {
            for lane in 0..M / 3 {
                let patch = *patches.get(lane).or(patches.last())?;
                for (points, control) in scratch.iter_mut().zip(self.forest.controls(patch, record.size())?) {
                    [points[lane], points[M / 3 + lane], points[2 * M / 3 + lane]] =
                        xyz(*self.values.get(control.index())?);
                }
            }
            work(record, scratch)
        })
    }

    /// Adds the signed volumes of the cones from the origin to up to `M / 3` patches of one class. Without a form they
    /// are series over the rings.
    pub fn add_volumes<const M: usize>(&self, patches: &[usize], volume: &mut Sum<T>) -> Option<()> {
        let mut add =
            |parts: [T; 8]| volume.add(parts.into_iter().take(patches.len()).fold(T::ZERO, |sum, part| sum + part));
        self.with_points(patches, |record, scratch| {
            let zoom = Zoom::at([T::ZERO; M]);
            if let Some(form) = Form::of(&record) {
                let (points, spare) = scratch.split_at_mut_checked(record.size())?;
                return form.apply(&zoom, points, spare).map(add);
            }
            if !C::TABLE_FREE {
                return None;
            }
            let (regular, Aligned(spare)) = (Form::of(&self.classes.record(0)?)?, &mut Aligned([[T::ZERO; M]; 16]));
            for_each_ring(&mut Descent::new(record, zoom, scratch)?, is_negligible, |zoom, patch, _| {
                regular.apply(zoom, patch, spare).map(&mut add)
            })
        })
    }

    /// One patch at a time, which needs the least memory.
    pub fn volume(&self) -> Result<T, Error> {
        let mut volume = Sum::default();
        let done = self.for_each_patch(|patch| self.add_volumes::<3>(&[patch], &mut volume));
        finite(done.map(|()| volume.value()))
    }
}
