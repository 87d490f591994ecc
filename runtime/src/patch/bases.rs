//! The basis functions of a class on its outer pieces, as polynomials. With them a piece costs one small product,
//! whatever the class's table is like.

use crate::eval::classes::scratch_length;
use crate::eval::surface::pieces::{PieceCursor, RING_PIECES};
use crate::math::across::WIDE;
use crate::scheme::Scheme;
use crate::scheme::base::polynomial::Polynomial;
use alloc::vec;
use alloc::vec::Vec;
use limitform_tables::Record;

/// The rings that have bases. One random point in a thousand of an irregular patch lies inside them.
pub const RINGS: u32 = 5;

/// The basis functions that go side by side.
pub const FUNCTIONS: usize = 8;
/// The most control points of a class with bases. Past that there are many classes to a vertex, each of them large.
pub const MOST_CONTROLS: usize = 72;

/// The power coefficients of a few basis functions.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Functions(pub Polynomial<f64, FUNCTIONS>);

/// Those of one basis function.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Function(pub [f64; 16]);

/// The basis functions on one piece, laid out in two ways.
#[derive(Clone, Copy)]
pub struct Basis<'a> {
    /// One for each control point, to combine with values.
    pub functions: &'a [Function],
    /// To evaluate at a point.
    pub interleaved: &'a [Functions],
}

/// Piece by piece, from the outside in.
#[derive(Clone, Debug)]
pub struct RingBases {
    size: usize,
    functions: Vec<Function>,
    interleaved: Vec<Functions>,
}

/// It takes the first of a few control points, and a cursor with a channel for each of those.
pub type UnitVisitor<'a> = dyn FnMut(usize, PieceCursor<'_, f64, WIDE>) -> Option<()> + 'a;

/// Calls `visit` with cursors over a class's basis functions. `record` is `None` for the regular class.
pub fn for_each_unit_cursor(
    scheme: Scheme,
    record: Option<Record<'_, f64>>,
    visit: &mut UnitVisitor<'_>,
) -> Option<()> {
    let size = record.map_or(scheme.patch_size(), |record| record.size());
    let mut scratch = vec![[0.0; WIDE]; record.map_or(size, |record| scratch_length(&record))];
    for first in (0..size).step_by(WIDE) {
        scratch.fill([0.0; WIDE]);
        for control in first..size.min(first + WIDE) {
            scratch[control][control - first] = 1.0;
        }
        let cursor = match record {
            Some(record) => PieceCursor::irregular(scheme, record, &mut scratch)?,
            None => PieceCursor::regular(scheme, &scratch),
        };
        visit(first, cursor)?;
    }
    Some(())
}

impl RingBases {
    /// Those of so many rings, unless the class is too large. `record` is `None` for the regular class.
    pub fn new(scheme: Scheme, record: Option<Record<'_, f64>>, rings: u32) -> Option<Self> {
        let size = record.map_or(scheme.patch_size(), |record| record.size());
        if size > MOST_CONTROLS {
            return None;
        }

        let pieces = if record.is_some() { rings as usize * RING_PIECES } else { 1 };
        let per_piece = size.div_ceil(FUNCTIONS);
        let mut functions = vec![Function([0.0; 16]); pieces * size];
        let mut interleaved = vec![Functions([[0.0; FUNCTIONS]; 16]); pieces * per_piece];
        for_each_unit_cursor(scheme, record, &mut |first, mut cursor| {
            let mut number = 0;
            while number < pieces && cursor.next_ring()? {
                cursor.for_each_piece(&mut |piece| {
                    for (term, channels) in piece.polynomial()?.iter().enumerate() {
                        for (control, &coefficient) in (first..size).zip(channels) {
                            functions[number * size + control].0[term] = coefficient;
                            interleaved[number * per_piece + control / FUNCTIONS].0[term][control % FUNCTIONS] =
                                coefficient;
                        }
                    }
                    number += 1;
                    Some(())
                })?;
            }
            Some(())
        })?;
        Some(RingBases { size, functions, interleaved })
    }

    /// Those of a piece, unless it lies inside the last ring.
    #[inline]
    pub fn of_piece(&self, number: usize) -> Option<Basis<'_>> {
        let per_piece = self.size.div_ceil(FUNCTIONS);
        Some(Basis {
            functions: self.functions.get(number * self.size..(number + 1) * self.size)?,
            interleaved: self.interleaved.get(number * per_piece..(number + 1) * per_piece)?,
        })
    }

    /// Those of each piece in turn.
    pub fn pieces(&self) -> impl Iterator<Item = &[Function]> {
        self.functions.chunks(self.size)
    }
}
