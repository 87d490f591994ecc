//! The one driver behind every measure of a surface. A measure is an [`Integrand`], which is handed pieces and says how
//! many rings it needs. Baked models integrate over one patch at a time, and prepared ones over eight side by side.

use super::pieces::{Piece, PieceCursor};
use super::view::View;
use crate::error::Error;
use crate::eval::classes::{Classes, Paths};
use crate::eval::stencil::Index;
use crate::eval::tree::ClassId;
use crate::math::across::{NARROW, PATCH_LANES};
use crate::math::lanes::Lane;
use crate::math::real::Real;
use crate::math::vector::keep_rolled;
use crate::scheme::base::domain::Domain;
use crate::scheme::base::polynomial::SpaceLine;
use limitform_tables::Record;

/// Some patches of one class that are integrated side by side. Spare lanes repeat the last patch.
#[derive(Clone, Copy)]
pub struct Batch<'a, T> {
    pub class: ClassId,
    pub record: Record<'a, T>,
    /// The record of the class's pieces.
    pub regular: Record<'a, T>,
    /// Whether the patches are pieces themselves.
    pub is_polynomial: bool,
    /// The number of patches.
    pub count: usize,
    /// For the pieces of a star, their ring's radius relative to the whole star's. Otherwise 1.
    pub radius: T,
}

/// Each of `K` integrals, for the patch in each lane.
pub type Sums<T, const K: usize> = [[T; PATCH_LANES]; K];

/// A measure of a surface, with its total so far. For each batch [`View::integrate`] calls `begin`, then either
/// `add_non_polynomial` or `add_piece` for the pieces of the rings that are wanted, and then `end`. A point has `M`
/// numbers, which is [`NARROW`] for one patch and [`WIDE`](crate::math::across::WIDE) for eight.
pub trait Integrand<T: Real, const M: usize> {
    /// Starts a batch, whose control points are at the front of `scratch` and may be moved or scaled. Returns whether
    /// anything is left to do, which is not so where a table gives the whole integral.
    fn begin<P: Paths + ?Sized>(&mut self, batch: &Batch<'_, T>, scratch: &mut [[T; M]]) -> Option<bool>;

    /// Whether the ring that the cursor has reached is needed. If it is not, neither is any ring inside it.
    fn wants_ring(&mut self, batch: &Batch<'_, T>, cursor: &PieceCursor<'_, T, M>) -> bool;

    fn add_piece(&mut self, batch: &Batch<'_, T>, piece: &Piece<'_, T, M>) -> Option<()>;

    /// Adds patches that have no pieces. [`Romberg`](super::romberg::Romberg) serves most integrands.
    fn add_non_polynomial<const N: usize, I: Index, C: Classes<T> + ?Sized>(
        &mut self,
        view: &View<'_, T, N, I, C>,
        batch: &Batch<'_, T>,
        scratch: &mut [[T; M]],
    ) -> Option<()>;

    /// Adds the batch to the total. Whatever the pieces have left out lies near `apex`, if there is one.
    fn end(&mut self, batch: &Batch<'_, T>, apex: Option<[T; M]>);

    /// Adds the total of other patches.
    fn merge(&mut self, other: &Self);
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'_, T, N, I, C> {
    /// So many patches of a class.
    #[inline]
    pub fn batch(&self, class: ClassId, count: usize) -> Option<Batch<'_, T>> {
        let regular = self.classes.record(self.regular_class_in(class))?;
        let (record, is_polynomial) = (self.classes.record(class)?, self.is_polynomial(class));
        Some(Batch { class, record, regular, is_polynomial, count, radius: T::ONE })
    }

    /// The cursor over the pieces of patches whose control points are at the front of `scratch`.
    #[inline]
    pub fn pieces<'a, const M: usize>(
        &'a self,
        class: ClassId,
        scratch: &'a mut [[T; M]],
    ) -> Option<PieceCursor<'a, T, M>> {
        match self.is_polynomial(class) {
            true => Some(PieceCursor::regular(self.scheme_of(class), scratch)),
            false => PieceCursor::irregular(self.scheme_of(class), self.classes.record(class)?, scratch),
        }
    }

    /// Adds a batch, whose control points are side by side at the front of `scratch`, to a measure.
    #[inline]
    pub fn integrate<F: Integrand<T, M>, const M: usize>(
        &self,
        batch: &Batch<'_, T>,
        scratch: &mut [[T; M]],
        integrand: &mut F,
    ) -> Option<()> {
        if !integrand.begin::<C>(batch, scratch)? {
            return Some(());
        }

        let apex = if self.is_non_polynomial(batch.class) {
            let first = *scratch.first()?;
            integrand.add_non_polynomial(self, batch, scratch)?;
            Some(first)
        } else {
            let mut cursor = self.pieces(batch.class, scratch)?;
            while cursor.next_ring()? && integrand.wants_ring(batch, &cursor) {
                cursor.for_each_piece(&mut |piece| integrand.add_piece(batch, piece))?;
            }
            cursor.apex()
        };
        integrand.end(batch, apex);
        Some(())
    }

    /// Adds every patch outside the holes, one at a time, which needs the least memory.
    #[inline]
    pub fn integrate_all<F: Integrand<T, NARROW>>(&self, integrand: &mut F) -> Result<(), Error> {
        let added = self.for_each_patch(|patch| {
            let batch = self.batch(self.forest.class(patch)?, 1)?;
            self.with_points::<NARROW, _>(&[patch], |_, scratch| self.integrate(&batch, scratch, integrand))
        });
        added.ok_or(self.forest.fault())
    }
}

/// Calls `visit` at each point of a Gauss rule on a polynomial in each lane, with the position, the cross product of
/// the tangents, and the weight. A triangle is collapsed from the square.
#[inline(always)]
pub fn for_each_gauss_point<T: Real, L: Lane<T>, const ORDER: usize>(
    polynomial: &[[L; 16]; 3],
    rule: &[[T; 2]],
    mut visit: impl FnMut([L; 3], [L; 3], L),
) {
    let zero = polynomial[0][0];
    for &[t, weight_t] in rule {
        let width = Domain::of_order(ORDER).width_at(t);
        let line = SpaceLine::<L, ORDER>::new::<T>(
            zero.splat(t),
            #[inline(always)]
            |term, axis| polynomial[axis][term],
        );
        for &[s, weight_s] in rule {
            keep_rolled();
            let [position, normal] = line.at::<T>(zero.splat(s * width));
            visit(position, normal, zero.splat(weight_s * weight_t * width));
        }
    }
}

/// Refuses a measure that has overflowed.
pub fn finite<T: Real>(value: T) -> Result<T, Error> {
    if value.is_finite() { Ok(value) } else { Err(Error::Overflow) }
}
