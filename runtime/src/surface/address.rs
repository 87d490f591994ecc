//! Finding the piece that a point lies in, for one point or a run of them.

use super::bases::{RING_PIECES, RINGS};
use super::fixed_point::FixedPoint;
use super::way::{Pose, Way};
use crate::eval::strips::Strip;
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, Forest, Node, NodeId, Quadtree, Root};
use crate::math::few::Few;
use crate::math::real::Real;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::Domain;
use core::hint::select_unpredictable;

/// A run of points goes through each stage together, so that their waits for memory overlap.
pub const RUN: usize = 32;

type Trees<'a> = Forest<'a, u32, Quadtree>;

/// The top of a location's tree and the point as that sees it, if the location is plainly valid.
#[inline(always)]
fn start<T: Real>(forest: &Trees<'_>, domain: Domain, location: Location<T>) -> Option<(Root, FixedPoint)> {
    let FixedPoint([x, y]) = FixedPoint::inside(domain, [location.u, location.v])?;
    let root = forest.root(location.face as usize, location.corner as usize).ok()?;
    Some((root, FixedPoint(if root.reversed { [y, x] } else { [x, y] })))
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
    pub fn of<T: Real>(forest: &Trees<'_>, domain: Domain, location: Location<T>) -> Option<Address> {
        let (root, point) = start(forest, domain, location)?;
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

        let (number, pose) = way.find_piece(class, turn);
        Some(Address { patch: node, class, number, pose, point, is_mirrored, strip: None })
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

/// The addresses of a run of points, field by field, so that their arithmetic goes in vector lanes.
pub struct Addresses {
    pub is_valid: [bool; RUN],
    pub patches: [NodeId; RUN],
    pub classes: [ClassId; RUN],
    pub numbers: [u32; RUN],
    depths: [u32; RUN],
    corners: [u32; RUN],
    halves: [u32; RUN],
    points: [FixedPoint; RUN],
    are_mirrored: [bool; RUN],
    strips: [Option<Strip>; RUN],
}

/// Where the walks of a run have got to.
struct Walks {
    bits: [[u32; RUN]; 3],
    /// The child of the root that each would enter, and 1 if it has.
    children: [u32; RUN],
    have_entered: [u32; RUN],
    turns: [u32; RUN],
}

impl Walks {
    #[inline(always)]
    fn at_root(&self, domain: Domain, i: usize) -> Way {
        Way { domain, bits: [self.bits[0][i], self.bits[1][i], self.bits[2][i]], pose: Pose::default() }
    }
}

impl Addresses {
    pub const NONE: Addresses = Addresses {
        is_valid: [false; RUN],
        patches: [NodeId(0); RUN],
        classes: [ClassId::REGULAR; RUN],
        numbers: [0; RUN],
        depths: [0; RUN],
        corners: [0; RUN],
        halves: [0; RUN],
        points: [FixedPoint([0; 2]); RUN],
        are_mirrored: [false; RUN],
        strips: [None; RUN],
    };

    /// [`Address::of`] for each of at most [`RUN`] locations. Nearly all patches are roots or their children, and the
    /// points in any others go alone.
    #[inline(always)]
    pub fn find<T: Real>(&mut self, forest: &Trees<'_>, domain: Domain, locations: &[Location<T>]) {
        let mut walks = Walks { bits: [[0; RUN]; 3], children: [0; RUN], have_entered: [0; RUN], turns: [0; RUN] };
        for (i, &location) in (0..RUN).zip(locations) {
            let start = start(forest, domain, location);
            self.is_valid[i] = start.is_some();
            let Some((root, point)) = start else { continue };
            (self.patches[i], self.are_mirrored[i], self.points[i]) = (root.node, root.reversed, point);
            [walks.bits[0][i], walks.bits[1][i], walks.bits[2][i]] = Way::new(domain, point).bits;
            self.strips[i] = None;
        }
        for i in 0..RUN {
            walks.children[i] = walks.at_root(domain, i).enter_child();
        }

        let deeper = self.step_to_patches(forest, &mut walks, locations.len());
        for i in 0..RUN {
            self.find_piece(domain, &walks, i);
        }
        for i in deeper.iter() {
            self.set(i, Address::of(forest, domain, locations[i]));
        }
    }

    /// Goes down from the roots that are branches, and lists the points that are not in a patch then.
    #[inline(always)]
    fn step_to_patches(&mut self, forest: &Trees<'_>, walks: &mut Walks, count: usize) -> Few<RUN> {
        let mut deeper = Few::NONE;
        for i in 0..count.min(RUN) {
            let root = self.patches[i];
            let child = forest.child(root, walks.children[i] as usize).unwrap_or(root);
            let is_branch = forest.is_plain_branch(root);
            self.patches[i] = select_unpredictable(is_branch, child, root);
            walks.have_entered[i] = is_branch.into();
            match forest.node(self.patches[i]) {
                Some(Node::Patch { class, turn }) => (self.classes[i], walks.turns[i]) = (class, turn as u32),
                _ => deeper.push(i),
            }
        }
        deeper
    }

    #[inline(always)]
    fn find_piece(&mut self, domain: Domain, walks: &Walks, i: usize) {
        let root = walks.at_root(domain, i);
        let mut child = root;
        child.enter_child();

        let choose = |child: u32, root: u32| select_unpredictable(walks.have_entered[i] == 1, child, root);
        let bits = [
            choose(child.bits[0], root.bits[0]),
            choose(child.bits[1], root.bits[1]),
            choose(child.bits[2], root.bits[2]),
        ];
        let pose = Pose {
            depth: walks.have_entered[i],
            corner: choose(child.pose.corner, 0),
            half: choose(child.pose.half, 0),
        };
        let (number, pose) = Way { domain, bits, pose }.find_piece(self.classes[i], walks.turns[i]);
        self.set_piece(i, number, pose);
    }

    #[inline(always)]
    fn set_piece(&mut self, i: usize, number: u32, Pose { depth, corner, half }: Pose) {
        (self.numbers[i], self.depths[i], self.corners[i], self.halves[i]) = (number, depth, corner, half);
    }

    #[inline(always)]
    fn set(&mut self, i: usize, address: Option<Address>) {
        self.is_valid[i] = address.is_some();
        if let Some(Address { patch, class, number, pose, strip, .. }) = address {
            (self.patches[i], self.classes[i], self.strips[i]) = (patch, class, strip);
            self.set_piece(i, number, pose);
        }
    }

    /// That of a valid point.
    #[inline(always)]
    pub fn get(&self, i: usize) -> Address {
        Address {
            patch: self.patches[i],
            class: self.classes[i],
            number: self.numbers[i],
            pose: Pose { depth: self.depths[i], corner: self.corners[i], half: self.halves[i] },
            point: self.points[i],
            is_mirrored: self.are_mirrored[i],
            strip: self.strips[i],
        }
    }
}
