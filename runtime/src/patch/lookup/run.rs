//! Finding the pieces that a run of points lie in.

use super::digits::{Digits, Pose};
use super::fixed_point::FixedPoint;
use super::point::{Lookup, Trees, start};
use crate::eval::strips::Strip;
use crate::eval::surface::sample::Location;
use crate::eval::tree::{ClassId, Node, NodeId};
use crate::math::few::Few;
use crate::scheme::base::domain::Domain;
use core::hint::select_unpredictable;

/// A run of points goes through each stage together, so that their waits for memory overlap.
pub const RUN: usize = 32;

/// The look-ups of a run of points, field by field, so that their arithmetic goes in vector lanes.
pub struct RunLookup {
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
    fn at_root(&self, domain: Domain, i: usize) -> Digits {
        Digits { domain, bits: [self.bits[0][i], self.bits[1][i], self.bits[2][i]], pose: Pose::default() }
    }
}

impl RunLookup {
    pub const NONE: RunLookup = RunLookup {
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

    /// [`Lookup::of`] for each of at most [`RUN`] locations. Nearly all patches are roots or their children, and the
    /// points in any others go alone.
    #[inline(always)]
    pub fn find(&mut self, forest: &Trees<'_>, domain: Domain, locations: &[Location<f64>]) {
        let mut walks = Walks { bits: [[0; RUN]; 3], children: [0; RUN], have_entered: [0; RUN], turns: [0; RUN] };
        for (i, &location) in (0..RUN).zip(locations) {
            let start = start(forest, domain, location);
            self.is_valid[i] = start.is_some();
            let Some((root, point)) = start else { continue };
            (self.patches[i], self.are_mirrored[i], self.points[i]) = (root.node, root.reversed, point);
            [walks.bits[0][i], walks.bits[1][i], walks.bits[2][i]] = Digits::new(domain, point).bits;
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
            self.set(i, Lookup::of(forest, domain, locations[i]));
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
        let (number, pose) = Digits { domain, bits, pose }.find_piece(self.classes[i], walks.turns[i]);
        self.set_piece(i, number, pose);
    }

    #[inline(always)]
    fn set_piece(&mut self, i: usize, number: u32, Pose { depth, corner, half }: Pose) {
        (self.numbers[i], self.depths[i], self.corners[i], self.halves[i]) = (number, depth, corner, half);
    }

    #[inline(always)]
    fn set(&mut self, i: usize, lookup: Option<Lookup>) {
        self.is_valid[i] = lookup.is_some();
        if let Some(Lookup { patch, class, number, pose, strip, .. }) = lookup {
            (self.patches[i], self.classes[i], self.strips[i]) = (patch, class, strip);
            self.set_piece(i, number, pose);
        }
    }

    /// That of a valid point.
    #[inline(always)]
    pub fn get(&self, i: usize) -> Lookup {
        Lookup {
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
