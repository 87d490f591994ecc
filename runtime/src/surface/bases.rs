//! The basis functions of an irregular class on its outer rings, as polynomials. With them a piece costs one small
//! product, whatever the class's table is like.

use crate::eval::classes::scratch_length;
use crate::eval::descent::Descent;
use crate::eval::zoom::Zoom;
use crate::math::across::WIDE;
use crate::math::real::Real;
use crate::scheme::Scheme;
use crate::scheme::base::domain::CHILDREN;
use crate::scheme::base::polynomial::Polynomial;
use alloc::{vec, vec::Vec};
use core::array::from_fn;
use limitform_tables::Record;

/// The rings that have bases. One random point in a thousand of an irregular patch lies inside them.
pub const RINGS: u32 = 5;
/// The pieces in one ring.
pub const RING_PIECES: usize = CHILDREN - 1;
/// The basis functions that go side by side.
pub const FUNCTIONS: usize = 8;
/// The most control points of a class with bases. Past that there are many classes to a vertex, each of them large.
pub const MOST_CONTROLS: usize = 72;

/// The power coefficients of a few basis functions.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Functions<T>(pub Polynomial<T, FUNCTIONS>);

#[derive(Clone, Debug)]
pub struct RingBases<T> {
    /// Piece by piece, from the outside in.
    functions: Vec<Functions<T>>,
    per_piece: usize,
}

/// Calls `visit` with descents that have a channel for each of a few control points, and with the first of those.
pub fn for_each_unit_descent<T: Real>(
    record: Record<'_, T>,
    mut visit: impl FnMut(usize, Descent<'_, T, WIDE>) -> Option<()>,
) -> Option<()> {
    let mut scratch = vec![[T::ZERO; WIDE]; scratch_length(&record)];
    for first in (0..record.size()).step_by(WIDE) {
        for (control, channels) in scratch.iter_mut().enumerate() {
            *channels = from_fn(|channel| T::integer((first + channel == control).into()));
        }
        visit(first, Descent::new(record, Zoom::at([T::ZERO; WIDE]), &mut scratch)?)?;
    }
    Some(())
}

impl<T: Real> RingBases<T> {
    /// Those of so many rings, unless the class is too large.
    pub fn new(scheme: Scheme, record: Record<'_, T>, rings: u32) -> Option<Self> {
        let per_piece = Some(record.size()).filter(|&size| size <= MOST_CONTROLS)?.div_ceil(FUNCTIONS);
        let mut functions = vec![Functions([[T::ZERO; FUNCTIONS]; 16]); rings as usize * RING_PIECES * per_piece];
        for_each_unit_descent(record, |first, mut descent| {
            for (piece, functions) in functions.chunks_mut(per_piece).enumerate() {
                descent.advance(u32::from(piece > 0 && piece % RING_PIECES == 0))?;
                let mut controls = [[T::ZERO; WIDE]; 16];
                descent.child(1 + piece % RING_PIECES, &mut controls)?;
                let parts = functions[first / FUNCTIONS..].iter_mut().take(WIDE / FUNCTIONS);
                for (part, Functions(terms)) in parts.enumerate() {
                    *terms =
                        scheme.polynomial(descent.zoom.scale, &controls.map(|channels| channels.as_chunks().0[part]));
                    terms[0] = from_fn(|i| terms[0][i] + descent.zoom.base[FUNCTIONS * part + i]);
                }
            }
            Some(())
        })?;
        Some(RingBases { functions, per_piece })
    }

    /// Those of a regular child in a ring.
    #[inline(always)]
    pub fn of_piece(&self, ring: u32, child: usize) -> &[Functions<T>] {
        &self.functions[(ring as usize * RING_PIECES + child - 1) * self.per_piece..][..self.per_piece]
    }

    /// Those of each piece in turn.
    pub fn pieces(&self) -> impl Iterator<Item = &[Functions<T>]> + Clone {
        self.functions.chunks(self.per_piece)
    }
}
