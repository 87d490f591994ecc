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
use alloc::vec;
use alloc::vec::Vec;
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

/// Those of one basis function.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Function<T>(pub [[T; 8]; 2]);

/// The basis functions on one piece, laid out in two ways.
#[derive(Clone, Copy)]
pub struct Basis<'a, T> {
    /// One for each control point, to combine with values.
    pub functions: &'a [Function<T>],
    /// To evaluate at a point.
    pub interleaved: &'a [Functions<T>],
}

/// Piece by piece, from the outside in.
#[derive(Clone, Debug)]
pub struct RingBases<T> {
    size: usize,
    functions: Vec<Function<T>>,
    interleaved: Vec<Functions<T>>,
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
        let size = Some(record.size()).filter(|&size| size <= MOST_CONTROLS)?;
        let per_piece = size.div_ceil(FUNCTIONS);
        let mut interleaved = vec![Functions([[T::ZERO; FUNCTIONS]; 16]); rings as usize * RING_PIECES * per_piece];
        for_each_unit_descent(record, |first, mut descent| {
            for (piece, functions) in interleaved.chunks_mut(per_piece).enumerate() {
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

        let function = |piece: &[Functions<T>], control: usize| {
            let Functions(terms) = &piece[control / FUNCTIONS];
            Function(from_fn(|half| from_fn(|lane| terms[8 * half + lane][control % FUNCTIONS])))
        };
        let pieces = interleaved.chunks(per_piece);
        let functions = pieces.flat_map(|piece| (0..size).map(move |control| function(piece, control))).collect();
        Some(RingBases { size, functions, interleaved })
    }

    /// Those of a piece, unless it lies inside the last ring.
    #[inline(always)]
    pub fn of_piece(&self, number: usize) -> Option<Basis<'_, T>> {
        let per_piece = self.size.div_ceil(FUNCTIONS);
        Some(Basis {
            functions: self.functions.get(number * self.size..(number + 1) * self.size)?,
            interleaved: self.interleaved.get(number * per_piece..(number + 1) * per_piece)?,
        })
    }

    /// Those of each piece in turn.
    pub fn pieces(&self) -> impl Iterator<Item = &[Function<T>]> {
        self.functions.chunks(self.size)
    }
}
