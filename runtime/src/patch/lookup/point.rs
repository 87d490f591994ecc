//! Finding the piece that a point lies in.

use super::digits::{Digits, Pose};
use super::fixed_point::FixedPoint;
use crate::eval::strips::Strip;
use crate::eval::surface::pieces::RING_PIECES;
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, Forest, Node, NodeId, Quadtree, Root};
use crate::math::real::Float;
use crate::patch::bases::RINGS;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;

pub type Trees<'a> = Forest<'a, u32, Quadtree>;

/// The top of a location's tree and the point as that sees it, if the location is plainly valid.
#[inline]
pub fn start(forest: &Trees<'_>, domain: Domain, location: Location<f64>) -> Option<(Root, FixedPoint)> {
    let FixedPoint([x, y]) = FixedPoint::inside(domain, [location.u, location.v])?;
    let root = forest.root(location.face as usize, location.corner as usize).ok()?;
    Some((root, FixedPoint(if root.reversed { [y, x] } else { [x, y] })))
}

/// Which piece a point lies in, with all that its chart is made from.
#[derive(Clone, Copy)]
pub struct Lookup {
    pub patch: NodeId,
    pub class: ClassId,
    /// Its place among the pieces of an irregular patch, from the outside in. It stops growing past [`RINGS`] rings.
    pub number: u32,
    pub(crate) pose: Pose,
    /// In a face that winds the wrong way, its parameters are exchanged.
    pub(crate) point: FixedPoint,
    pub(crate) is_mirrored: bool,
    pub(crate) strip: Option<Strip>,
}

impl Lookup {
    /// The bits that hold any `number`.
    pub const NUMBER_BITS: u32 = ((RINGS + 1) * RING_PIECES as u32).ilog2() + 1;

    /// There is none unless the location is plainly valid.
    #[inline(always)]
    pub fn of(forest: &Trees<'_>, domain: Domain, location: Location<f64>) -> Option<Lookup> {
        let (root, point) = start(forest, domain, location)?;
        let is_mirrored = root.reversed;

        let mut digits = Digits::new(domain, point);
        let mut node = root.node;
        let (class, turn) = loop {
            match forest.node(node)? {
                Node::Patch { class, turn } => break (class, turn as u32),
                Node::Strips(strips) => {
                    let (place, strip) = strips.find_part(digits.parts());
                    let (patch, class) = (forest.strip(node, place), ClassId::REGULAR);
                    return Some(Lookup {
                        patch,
                        class,
                        number: 0,
                        pose: digits.pose,
                        point,
                        is_mirrored,
                        strip: Some(strip),
                    });
                }
                _ => node = forest.child(node, digits.enter_child() as usize)?,
            }
        };

        let (number, pose) = digits.find_piece(class, turn);
        Some(Lookup { patch: node, class, number, pose, point, is_mirrored, strip: None })
    }

    /// From the domain's parameters to the piece's.
    #[inline(always)]
    pub fn chart(&self, domain: Domain) -> Chart<f64> {
        let Pose { depth, corner, half } = self.pose;
        let in_cell = domain.corner::<f64>(corner as usize);
        let sign = f64::integer(1 - 2 * half as i32);
        let origin = |axis: usize| {
            let cell = (self.point.0[axis] >> (FixedPoint::BITS - depth)) as u32;
            (f64::integer((cell + half) as i32) + sign * in_cell.origin[axis]) * f64::exp2i(-(depth as i32))
        };
        let mut chart = Chart { origin: [origin(0), origin(1)], ..in_cell.magnified(sign * f64::exp2i(depth as i32)) };

        if self.is_mirrored {
            chart = Chart::MIRROR.then(&chart);
        }
        match self.strip {
            Some(strip) => chart.then(&strip.chart()),
            None => chart,
        }
    }
}
