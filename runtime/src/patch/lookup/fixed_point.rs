//! Parameters as whole numbers.

use crate::math::real::Float;
use crate::scheme::base::domain::Domain;

/// A point of the unit square, short of its far sides. It decides which piece a point on a seam belongs to.
#[derive(Clone, Copy)]
pub struct FixedPoint(pub [u64; 2]);

/// The cell that holds a point, in a grid over the unit square. For triangles a cell has two halves.
#[derive(Clone, Copy)]
pub struct GridCell {
    pub column: u64,
    pub row: u64,
    /// 1 in the upper half, and otherwise 0.
    pub half: u64,
}

impl FixedPoint {
    pub const BITS: u32 = 52;
    const BELOW_ONE: u64 = (1 << FixedPoint::BITS) - 1;

    /// There is none unless the parameters are plainly in the unit square.
    #[inline]
    pub fn new([u, v]: [f64; 2]) -> Option<FixedPoint> {
        Some(FixedPoint([u.fixed_point()?.min(Self::BELOW_ONE), v.fixed_point()?.min(Self::BELOW_ONE)]))
    }

    /// The same in a domain. A point of a triangle's long edge moves just inside.
    #[inline]
    pub fn inside(domain: Domain, at: [f64; 2]) -> Option<FixedPoint> {
        let FixedPoint([x, y]) = FixedPoint::new(at)?;
        if domain == Domain::Quad || x + y <= Self::BELOW_ONE {
            return Some(FixedPoint([x, y]));
        }
        (at[0] + at[1] <= 1.0).then_some(FixedPoint([x, Self::BELOW_ONE - x]))
    }

    /// In a grid with `2^shift` cells a side. A finer grid's cell lies in a coarser one's.
    #[inline]
    pub fn cell(self, shift: u32) -> GridCell {
        let (FixedPoint([x, y]), within) = (self, FixedPoint::BITS - shift);
        let [column, row] = [x >> within, y >> within];
        // The sum carries in the upper half.
        GridCell { column, row, half: ((x + y) >> within) - column - row }
    }
}
