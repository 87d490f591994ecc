//! Finding the piece that a point lies in, from the bits of its parameters.
//!
//! No step but the walk down the tree takes a branch, since no processor could foresee where the next point lies.

use super::bases::{RING_PIECES, RINGS};
use super::fixed_point::FixedPoint;
use crate::eval::strips::{Cuts, Strip};
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, Forest, Node, NodeId, Quadtree};
use crate::math::real::Real;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;
use core::hint::select_unpredictable;

/// The child in the middle of a triangle.
const MIDDLE: u32 = 3;

/// How a part lies in its cell of a grid over the domain.
#[derive(Clone, Copy, Default)]
struct Pose {
    /// The grid has 2 to this power cells a side.
    depth: u32,
    /// The corner that the part's origin is at.
    corner: u32,
    /// 1 for a triangle in the upper half of its cell, and otherwise 0.
    half: u32,
}

/// The way from a domain down to the parts that hold a point.
#[derive(Clone, Copy)]
struct Way {
    domain: Domain,
    /// The bits still to come: of a quad's two parameters, or of the weight of each of a triangle's corners.
    bits: [u64; 3],
    pose: Pose,
}

#[inline(always)]
fn top(bits: u64) -> u32 {
    (bits >> (u64::BITS - 1)) as u32
}

/// Complements the bits if `flag` is 1, which takes a fraction from 1.
#[inline(always)]
fn flipped(bits: u64, flag: u32) -> u64 {
    bits ^ u64::from(flag).wrapping_neg()
}

impl Way {
    #[inline(always)]
    fn new(domain: Domain, FixedPoint([x, y]): FixedPoint) -> Way {
        let [x, y] = [x << (u64::BITS - FixedPoint::BITS), y << (u64::BITS - FixedPoint::BITS)];
        let bits = match domain {
            Domain::Quad => [x, y, 0],
            Domain::Triangle => [!(x + y), x, y],
        };
        Way { domain, bits, pose: Pose::default() }
    }

    /// The corner that is some turns after another, both being fewer than a whole round.
    #[inline(always)]
    fn corner_after(&self, corner: u32, turns: u32) -> u32 {
        let sum = corner + turns;
        sum.min(sum.wrapping_sub(self.domain.corners() as u32))
    }

    /// Goes down some levels, and keeps to the same corner.
    #[inline(always)]
    fn skip(&mut self, levels: u32) {
        let [a, b, c] = self.bits;
        self.bits = [a << levels, b << levels, c << levels];
        self.pose.depth += levels;
    }

    /// Goes down to the child that holds the point, and returns its number.
    #[inline(always)]
    fn enter_child(&mut self) -> u32 {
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
    #[inline(always)]
    fn seen_from_origin(&self) -> [u64; 2] {
        let upper = self.pose.corner / 2;
        let right = (self.pose.corner % 2) ^ upper;
        [flipped(self.bits[0], right), flipped(self.bits[1], upper)]
    }

    /// The number of levels for which the point stays in the child at the part's origin.
    #[inline(always)]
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

    /// A quad's own parameters, in the parts that knots are counted in.
    #[inline(always)]
    fn parts(&self) -> [u32; 2] {
        let part = |bits: u64| (bits >> (u64::BITS - Cuts::PARTS.ilog2())) as u32;
        let [x, y] = self.seen_from_origin();
        select_unpredictable(self.pose.corner % 2 == 1, [part(y), part(x)], [part(x), part(y)])
    }
}

/// Which piece a point lies in, with all that its chart is made from.
#[derive(Clone, Copy)]
pub struct Address {
    pub patch: NodeId,
    pub class: ClassId,
    /// Its place among the pieces of an irregular patch, from the outside in. It stops growing past [`RINGS`] rings.
    pub number: u32,
    pose: Pose,
    /// In a face that winds the wrong way, its parameters are exchanged.
    point: FixedPoint,
    is_mirrored: bool,
    strip: Option<Strip>,
}

impl Address {
    /// The bits that hold any `number`.
    pub const NUMBER_BITS: u32 = ((RINGS + 1) * RING_PIECES as u32).ilog2() + 1;

    /// There is none unless the location is plainly valid.
    #[inline(always)]
    pub fn of<T: Real>(forest: &Forest<'_, u32, Quadtree>, domain: Domain, location: Location<T>) -> Option<Address> {
        let FixedPoint([x, y]) = FixedPoint::inside(domain, [location.u, location.v])?;
        let root = forest.root(location.face as usize, location.corner as usize).ok()?;
        let point = FixedPoint(if root.reversed { [y, x] } else { [x, y] });
        let is_mirrored = root.reversed;

        let mut way = Way::new(domain, point);
        let mut node = root.node;
        let (class, turn) = loop {
            match forest.node(node)? {
                Node::Patch { class, turn } => break (class, turn as u32),
                Node::Strips(strips) => {
                    let (place, strip) = strips.find_part(way.parts());
                    let (patch, class) = (forest.strip(node, place), ClassId::REGULAR);
                    return Some(Address {
                        patch,
                        class,
                        number: 0,
                        pose: way.pose,
                        point,
                        is_mirrored,
                        strip: Some(strip),
                    });
                }
                _ => node = forest.child(node, way.enter_child() as usize)?,
            }
        };

        let Pose { depth, corner, half } = way.pose;
        way.pose.corner = way.corner_after(corner, turn);
        let ring = way.ring().min(RINGS);
        way.skip(ring);
        let number = ring * RING_PIECES as u32 + way.enter_child().saturating_sub(1);

        let choose = |regular: u32, irregular: u32| select_unpredictable(class.is_regular(), regular, irregular);
        let pose = Pose {
            depth: choose(depth, way.pose.depth),
            corner: choose(corner, way.pose.corner),
            half: choose(half, way.pose.half),
        };
        Some(Address { patch: node, class, number: choose(0, number), pose, point, is_mirrored, strip: None })
    }

    /// From the domain's parameters to the piece's.
    #[inline(always)]
    pub fn chart<T: Real>(&self, domain: Domain) -> Chart<T> {
        let Pose { depth, corner, half } = self.pose;
        let in_cell = domain.corner::<T>(corner as usize);
        let sign = T::integer(1 - 2 * half as i32);
        let origin = |axis: usize| {
            let cell = (self.point.0[axis] >> (FixedPoint::BITS - depth)) as u32;
            (T::integer((cell + half) as i32) + sign * in_cell.origin[axis]) * T::exp2i(-(depth as i32))
        };
        let mut chart = Chart { origin: [origin(0), origin(1)], ..in_cell.magnified(sign * T::exp2i(depth as i32)) };

        if self.is_mirrored {
            chart = Chart::MIRROR.then(&chart);
        }
        match self.strip {
            Some(strip) => chart.then(&strip.chart()),
            None => chart,
        }
    }
}
