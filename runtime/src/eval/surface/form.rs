//! A class's volume form, as its table stores it: on vectors that its mirror symmetry makes odd or even.

use crate::eval::zoom::Zoom;
use crate::math::across::{Across, PATCH_LANES, across, load_point};
use crate::math::lanes::Lanes;
use crate::math::real::Real;
use crate::math::vector::{cross, dot, keep_rolled};
use limitform_tables::{Integers, Reals, Record};

/// How one of a form's vectors is made of the control points `p`.
#[derive(Clone, Copy)]
pub enum FormVector {
    /// `p[0]` itself.
    First,
    /// `p[a] - p[b]`.
    Odd([usize; 2]),
    /// `p[a] + p[b] - 2 p[0]`.
    Even([usize; 2]),
}

#[derive(Clone, Copy)]
pub struct Form<'a, T> {
    /// How many of the vectors are odd. They come first.
    odd: usize,
    /// The two control points behind each vector.
    pairs: &'a [[u32; 2]],
    entries: &'a [T],
}

impl<'a, T: Real> Form<'a, T> {
    #[inline]
    pub fn of(record: &Record<'a, T>) -> Option<Self> {
        let (&odd, pairs) = record.integer_section(Integers::FormBasis).split_first()?;
        let entries = record.real_section(Reals::Form);
        (!entries.is_empty()).then_some(Form { odd: odd as usize, pairs: pairs.as_chunks().0, entries })
    }

    #[inline]
    pub fn vectors(&self) -> impl ExactSizeIterator<Item = FormVector> + use<'a, T> {
        let odd = self.odd;
        self.pairs.iter().enumerate().map(move |(place, &[a, b])| match place < odd {
            _ if a | b == 0 => FormVector::First,
            true => FormVector::Odd([a as usize, b as usize]),
            false => FormVector::Even([a as usize, b as usize]),
        })
    }

    /// The `j` that have terms `det(q_i, q_j, q_k)` with `k`.
    #[inline]
    pub fn partners(&self, k: usize) -> core::ops::Range<usize> {
        if k < self.odd { 1..k } else { self.odd..k }
    }

    /// Takes the entries of the next `j` and `k`, which belong to the first few `i`.
    #[inline]
    pub fn take_row(&mut self, j: usize) -> Option<&'a [T]> {
        self.entries.split_off(..j.min(self.odd))
    }

    /// Writes the vectors `q` of `W` patches side by side, which `zoom` places. `M` is `3 W`.
    #[inline(always)]
    pub fn make_vectors<L: Lanes<T, W>, const W: usize, const M: usize>(
        &self,
        zero: L,
        zoom: &Zoom<T, M>,
        points: &[[T; M]],
        q: &mut [[T; M]],
    ) -> Option<()> {
        let first = load_point(zero, points.first()?);
        let scale = zero.splat(zoom.scale);
        for (kind, vector) in self.vectors().zip(q) {
            let [a, b] = match kind {
                FormVector::First => [0, 0],
                FormVector::Odd(pair) | FormVector::Even(pair) => pair,
            };
            let (a, b) = (load_point(zero, points.get(a)?), load_point(zero, points.get(b)?));
            for (axis, slot) in vector.as_chunks_mut().0.iter_mut().enumerate().take(3) {
                let coordinate = match kind {
                    FormVector::First => first[axis].fma(scale, load_point(zero, &zoom.base)[axis]),
                    FormVector::Odd(_) => (a[axis] - b[axis]) * scale,
                    FormVector::Even(_) => ((a[axis] - first[axis]) + (b[axis] - first[axis])) * scale,
                };
                *slot = coordinate.store();
            }
        }
        Some(())
    }

    /// The volume of each of those patches, padded with zeros. `q` is working memory.
    pub fn apply<const M: usize>(
        self,
        zoom: &Zoom<T, M>,
        points: &[[T; M]],
        q: &mut [[T; M]],
    ) -> Option<[T; PATCH_LANES]> {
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
    type Output = Option<[T; PATCH_LANES]>;

    /// `Σ_k q_k · Σ_j (Σ_i Ŷ_ijk q_i) × q_j`.
    #[inline(always)]
    fn run<L: Lanes<T, W>, const W: usize>(self, zero: L) -> Self::Output {
        let Application { mut form, zoom, points, q } = self;
        form.make_vectors(zero, zoom, points, q)?;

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
                let part = cross(sum, load_point(zero, q.get(j)?));
                area = [area[0] + part[0], area[1] + part[1], area[2] + part[2]];
            }
            volume = volume + dot(area, load_point(zero, q.get(k)?));
        }

        let mut volumes = [T::ZERO; PATCH_LANES];
        for (slot, volume) in volumes.iter_mut().zip(volume.store()) {
            *slot = volume;
        }
        Some(volumes)
    }
}

#[inline(always)]
fn row_sum<T: Real, L: Lanes<T, W>, const W: usize, const M: usize>(zero: L, row: &[T], q: &[[T; M]]) -> [L; 3] {
    let mut sum = [zero; 3];
    for i in 0..row.len().min(q.len()) {
        keep_rolled();
        let entry = zero.splat(row[i]);
        let [x, y, z] = load_point(zero, &q[i]);
        sum = [entry.fma(x, sum[0]), entry.fma(y, sum[1]), entry.fma(z, sum[2])];
    }
    sum
}
