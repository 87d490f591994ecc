//! Going down through a domain's children by the bits of a point's parameters.
//!
//! No step takes a branch, since no processor could foresee where the next point lies. So a loop over several points
//! compiles to vector instructions.

use super::fixed_point::FixedPoint;
use crate::eval::strips::Cuts;
use crate::eval::surface::pieces::RING_PIECES;
use crate::eval::tree::ClassId;
use crate::patch::bases::RINGS;
use crate::scheme::base::domain::Domain;
use core::hint::select_unpredictable;

/// The child in the middle of a triangle.
const MIDDLE: u32 = 3;

/// How a part lies in its cell of a grid over the domain.
#[derive(Clone, Copy, Default)]
pub struct Pose {
    /// The grid has 2 to this power cells a side.
    pub depth: u32,
    /// The corner that the part's origin is at.
    pub corner: u32,
    /// 1 for a triangle in the upper half of its cell, and otherwise 0.
    pub half: u32,
}

/// The way from a domain down to the parts that hold a point.
#[derive(Clone, Copy)]
pub struct Digits {
    pub domain: Domain,
    /// The bits still to come: of a quad's two parameters, or of the weight of each of a triangle's corners.
    /// Creases give out within a dozen levels, so these are enough for any tree and its rings or strips.
    pub bits: [u32; 3],
    pub pose: Pose,
}

#[inline]
fn top(bits: u32) -> u32 {
    bits >> (u32::BITS - 1)
}

/// Complements the bits if `flag` is 1, which takes a fraction from 1.
#[inline]
fn flipped(bits: u32, flag: u32) -> u32 {
    bits ^ flag.wrapping_neg()
}

impl Digits {
    #[inline]
    pub fn new(domain: Domain, FixedPoint([x, y]): FixedPoint) -> Digits {
        let leading = |bits: u64| (bits >> (FixedPoint::BITS - u32::BITS)) as u32;
        let bits = match domain {
            Domain::Quad => [leading(x), leading(y), 0],
            Domain::Triangle => [!leading(x + y), leading(x), leading(y)],
        };
        Digits { domain, bits, pose: Pose::default() }
    }

    /// The corner that is some turns after another, both being fewer than a whole round.
    #[inline]
    fn corner_after(&self, corner: u32, turns: u32) -> u32 {
        let sum = corner + turns;
        sum.min(sum.wrapping_sub(self.domain.corners() as u32))
    }

    /// Goes down some levels, and keeps to the same corner.
    #[inline]
    fn skip(&mut self, levels: u32) {
        let [a, b, c] = self.bits;
        self.bits = [a << levels, b << levels, c << levels];
        self.pose.depth += levels;
    }

    /// Goes down to the child that holds the point, and returns its number.
    #[inline]
    pub fn enter_child(&mut self) -> u32 {
        let [a, b, c] = [top(self.bits[0]), top(self.bits[1]), top(self.bits[2])];
        let (corner, is_middle) = match self.domain {
            Domain::Quad => (a ^ (3 * b), 0),
            Domain::Triangle => (b + 2 * c, 1 - (a | b | c)),
        };
        let child = self.corner_after(corner, self.domain.corners() as u32 - self.pose.corner);

        self.skip(1);
        let [a, b, c] = self.bits;
        self.bits = [flipped(a, is_middle), flipped(b, is_middle), flipped(c, is_middle)];
        self.pose.half ^= is_middle;
        self.pose.corner = select_unpredictable(is_middle == 1, self.pose.corner, corner);
        select_unpredictable(is_middle == 1, MIDDLE, child)
    }

    /// A quad's two parameters, each measured from the part's origin.
    #[inline]
    fn seen_from_origin(&self) -> [u32; 2] {
        let upper = self.pose.corner / 2;
        let right = (self.pose.corner % 2) ^ upper;
        [flipped(self.bits[0], right), flipped(self.bits[1], upper)]
    }

    /// The number of levels for which the point stays in the child at the part's origin.
    #[inline]
    fn ring(&self) -> u32 {
        let [a, b, c] = self.bits;
        let corner = self.pose.corner;
        let [x, y] = self.seen_from_origin();
        match self.domain {
            Domain::Quad => (x | y).leading_zeros(),
            Domain::Triangle => {
                select_unpredictable(corner == 0, a, select_unpredictable(corner == 1, b, c)).leading_ones()
            }
        }
    }

    /// The number of the piece that holds the point in the patch that has been reached, and that piece's pose.
    #[inline]
    pub fn find_piece(mut self, class: ClassId, turn: u32) -> (u32, Pose) {
        let Pose { depth, corner, half } = self.pose;
        self.pose.corner = self.corner_after(corner, turn);
        let ring = self.ring().min(RINGS);
        self.skip(ring);
        let number = ring * RING_PIECES as u32 + self.enter_child().saturating_sub(1);

        let choose = |regular: u32, irregular: u32| select_unpredictable(class.is_regular(), regular, irregular);
        let pose = Pose {
            depth: choose(depth, self.pose.depth),
            corner: choose(corner, self.pose.corner),
            half: choose(half, self.pose.half),
        };
        (choose(0, number), pose)
    }

    /// A quad's own parameters, in the parts that knots are counted in.
    #[inline]
    pub fn parts(&self) -> [u32; 2] {
        let part = |bits: u32| bits >> (u32::BITS - Cuts::PARTS.ilog2());
        let [x, y] = self.seen_from_origin();
        select_unpredictable(self.pose.corner % 2 == 1, [part(y), part(x)], [part(x), part(y)])
    }
}
