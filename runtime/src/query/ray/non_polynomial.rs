//! Searching non-polynomial patches, which have no nets. A subpatch is dropped when its facet's margin shows that it
//! cannot matter, and split until that margin is within the accuracy. Then the facet stands for it.

use super::intersect::{Found, SLACK, Search, Wanted};
use super::slabs::Slabs;
use crate::eval::tree::ClassId;
use crate::math::array::Each;
use crate::math::lanes::Elementary;
use crate::math::vector::{add_scaled, dot, length, sub};
use crate::patch::graph::facet::{Facet, Foot};
use crate::patch::graph::subpatches::{Subpatch, Subpatches};
use crate::query::bvh::node::Leaf;
use crate::query::closest::search::Nearest;
use crate::query::index::hierarchy::{PieceId, PieceIndex};
use crate::query::index::tolerances::{ACCURACY, RELATIVE_GAIN};
use crate::scheme::base::domain::CHILDREN;
use crate::support::sort;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

/// The margin of a facet that stands for its subpatch.
const FLAT: f64 = ACCURACY / 8.0;
/// The most subpatches that a ray makes in one patch, or a closest point in all, before it gives up with an error.
const MOST_SUBPATCHES: usize = 200_000;
/// A ray that has made so many in one patch may be meeting it along a whole curve of its parameters.
const MANY_SUBPATCHES: usize = 1000;

fn is_flat(subpatch: &Subpatch) -> bool {
    dot(subpatch.facet.margin, subpatch.facet.margin) <= FLAT * FLAT
}

/// A point of a subpatch in its patch's parameters. Digits beyond the accuracy would only make its normal take longer.
fn in_patch(subpatch: &Subpatch, at: [f64; 2]) -> [f64; 2] {
    /// Adding and subtracting this rounds to a multiple of 2^-42.
    const ROUNDER: f64 = 1536.0;
    subpatch.chart.unapply(at).each(|x| x + ROUNDER - ROUNDER)
}

/// The distance and the parameters of the first point from `near` on, in a facet that has collapsed onto the ray.
fn first_along(facet: &Facet, near: f64) -> (f64, [f64; 2]) {
    let depth = |at: [f64; 2]| facet.at(at)[2];
    let by_depth = |a: &[f64; 2], b: &[f64; 2]| depth(*a).total_cmp(&depth(*b));
    let [first, last] =
        [facet.corners().min_by(by_depth), facet.corners().max_by(by_depth)].each(Option::unwrap_or_default);
    match depth(first) < near && near <= depth(last) {
        true => (near, add_scaled(first, (near - depth(first)) / (depth(last) - depth(first)), sub(last, first))),
        false => (depth(first), first),
    }
}

impl PieceIndex {
    fn controls_of(&self, piece: PieceId) -> Option<(ClassId, impl Iterator<Item = [f64; 3]> + Clone)> {
        let node = self.patches.get(piece.patch())?.node;
        let class = self.topology.forest().class(node)?;
        Some((class, self.topology.controls(node, class).iter().map(|&point| self.values.point(point))))
    }

    /// Adds a non-polynomial patch to some subpatches, in a query's frame.
    fn add_subpatch(
        &self,
        piece: PieceId,
        into_frame: impl Fn([f64; 3]) -> [f64; 3],
        subpatches: &mut Subpatches<'_>,
    ) -> Option<Subpatch> {
        let (class, controls) = self.controls_of(piece)?;
        subpatches.add(class, controls.map(into_frame))
    }
}

impl Search<'_> {
    /// Whether no plane parts the ray from a facet and its margin: none along an axis or a side, and not the facet's
    /// own.
    #[inline(always)]
    fn may_meet(&self, facet: &Facet) -> bool {
        let straddles = |[low, high]: [f64; 2], slack: f64| (low <= slack) & (high >= -slack);
        let crosses = |[x, y, _]: [f64; 3]| straddles(facet.span([-y, x, 0.0]), SLACK * (x.abs() + y.abs()));
        let [along_s, along_t] = facet.edges;
        if !(crosses(along_s) & crosses(along_t) & crosses(sub(along_t, along_s))) {
            return false;
        }

        let [near, far] = facet.along(2);
        let normal @ [x, y, z] = facet.normal();
        let ([low, high], [first, last]) = (facet.span(normal), self.range.each(|distance| distance * z));
        straddles(facet.along(0), SLACK)
            & straddles(facet.along(1), SLACK)
            & (near <= self.range[1])
            & (far >= self.range[0])
            & straddles(
                [low - Elementary::max(first, last), high - Elementary::min(first, last)],
                SLACK * (x.abs() + y.abs() + z.abs()),
            )
    }

    /// Accepts the hit in a flat subpatch, if it has one. Returns whether the ray runs along it.
    fn meet(&mut self, piece: PieceId, subpatch @ Subpatch { facet, .. }: &Subpatch) -> bool {
        /// Nearer than this to a side, the neighbour may report the same hit.
        const CLEAR: f64 = 4.0 * FLAT;

        let seen = |[x, y, _]: [f64; 3]| [x, y, 0.0];
        let shadow = Facet { origin: seen(facet.origin), edges: facet.edges.each(seen), ..*facet };
        let Foot { at, distance: miss, clearance } = shadow.foot();
        if miss > length(seen(facet.margin)) + 2.0 * SLACK {
            return false;
        }
        let sign = if clearance > CLEAR { facet.normal()[2].signum() as i32 } else { 0 };
        let (distance, at) = match shadow.edges.each(length) {
            [first, second] if first.max(second) <= CLEAR => first_along(facet, self.range[0]),
            _ => (facet.at(at)[2], at),
        };
        // The surface itself may be within the range where the facet is just short of it.
        let is_at_start = (0.0..=facet.margin[2] + SLACK).contains(&(self.range[0] - distance));
        let distance = if is_at_start { self.range[0] } else { distance };
        self.accept(Found { distance, piece, at: in_patch(subpatch, at), normal: None, sign });
        length(shadow.normal()) <= CLEAR * (length(facet.edges[0]) + length(facet.edges[1]))
    }

    /// Depth first, with nearer subpatches before farther ones. It fails if there are too many.
    fn search_subpatches(&mut self, piece: PieceId) -> Option<()> {
        let Search { frame, origin, .. } = *self;
        let into_frame = |point: [f64; 3]| frame.each(|row| dot(row, sub(point, origin)));
        let mut subpatches = Subpatches::new(&self.index.topology, &self.index.lattices);
        let mut subpatch = self.index.add_subpatch(piece, into_frame, &mut subpatches)?;
        let mut waiting: Vec<(Subpatch, usize)> = Vec::new();
        let mut turned_box = None;
        for count in 0..MOST_SUBPATCHES {
            // Margins lie along the ray's axes. Only a box that is turned to fit shows that a patch has collapsed to a
            // line.
            if count == MANY_SUBPATCHES {
                let controls = self.index.controls_of(piece)?.1.map(into_frame);
                let overshoot = self.index.topology.plan.scheme.traits().overshoot;
                turned_box = Some(Slabs::around_points(controls).magnified(overshoot));
            }
            if turned_box.as_ref().is_some_and(|slabs| slabs.entry(self.range, SLACK).is_none()) {
                return Some(());
            }

            if !self.may_meet(&subpatch.facet) {
            } else if !is_flat(&subpatch) {
                // Its own facet rules out most of its children, which are then never made.
                let known = waiting.len();
                waiting.extend(
                    (0..CHILDREN)
                        .filter(|&child| self.may_meet(&subpatch.facet.part(child)))
                        .map(|child| (subpatch, child)),
                );
                let depth = |(subpatch, child): &(Subpatch, usize)| subpatch.facet.part(*child).along(2)[0];
                sort::by(&mut waiting[known..], |a, b| depth(b).total_cmp(&depth(a)));
            } else if self.meet(piece, &subpatch) && matches!(self.wanted, Wanted::All(_)) {
                // Where the ray runs within the surface there is no end to its hits, so one stands for this patch's.
                return Some(());
            }

            let Some((parent, child)) = waiting.pop().filter(|_| self.range[0] <= self.range[1]) else {
                return Some(());
            };
            subpatches.go_back_to(&parent);
            subpatch = subpatches.child(&parent, child)?;
        }
        None
    }

    #[inline(never)]
    pub(crate) fn search_non_polynomial(&mut self, piece: PieceId) {
        if self.search_subpatches(piece).is_none() {
            self.abandon(piece);
        }
    }
}

/// The least distance from zero that the surface of a facet may have.
fn least_distance(facet: &Facet) -> f64 {
    let nearest = facet.at(facet.plumb().unwrap_or_else(|| facet.foot().at));
    facet.span(nearest)[0] / Elementary::max(length(nearest), f64::MIN_POSITIVE)
}

/// What waits to be searched for a closest point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Waiting {
    /// By its place among the candidates.
    Patch(usize),
    /// A child that is still to be made, by its parent's place among the subpatches and its own.
    Child(usize, usize),
    Subpatch(usize),
}

impl Nearest<'_> {
    /// Searches some non-polynomial patches, each with the least distance that it may have. Whatever may be nearest
    /// comes next, so the first flat subpatch is as near as any. It fails if there are too many.
    fn search_subpatches(&mut self, patches: &[(f64, PieceId)]) -> Option<()> {
        let mut subpatches = Subpatches::new(&self.index.topology, &self.index.lattices);
        let mut made: Vec<(PieceId, Subpatch)> = Vec::new();
        // Subpatches are split where they lie, since they would lose their digits to a distant point.
        let point = self.point;
        let seen = |facet: Facet| Facet { origin: sub(facet.origin, point), ..facet };
        // Distances that differ by less than the accuracy tie, and then the latest subpatch goes first.
        let grain = FLAT + RELATIVE_GAIN * length(point);
        let key = |least: f64| Reverse((least / grain) as u64);
        let mut waiting: BinaryHeap<_> =
            (0..).zip(patches).map(|(place, patch)| (key(patch.0), 0, Waiting::Patch(place))).collect();

        while made.len() < MOST_SUBPATCHES {
            let next = waiting.pop().filter(|&(Reverse(grains), ..)| grains as f64 * grain <= self.to_beat());
            let new = match next {
                None => return Some(()),
                Some((.., Waiting::Patch(place))) => {
                    (patches[place].1, self.index.add_subpatch(patches[place].1, |point| point, &mut subpatches)?)
                }
                Some((.., Waiting::Child(parent, child))) => {
                    (made[parent].0, subpatches.child(&made[parent].1, child)?)
                }
                Some((.., Waiting::Subpatch(place))) => {
                    let (piece, subpatch) = &made[place];
                    let facet = seen(subpatch.facet);
                    if is_flat(subpatch) {
                        let Foot { at, distance, .. } = facet.foot();
                        self.offer_point(distance, *piece, in_patch(subpatch, at));
                        return Some(());
                    }
                    let part =
                        |child: usize| (key(least_distance(&facet.part(child))), place, Waiting::Child(place, child));
                    waiting.extend((0..CHILDREN).map(part));
                    continue;
                }
            };
            waiting.push((key(least_distance(&seen(new.1.facet))), made.len(), Waiting::Subpatch(made.len())));
            made.push(new);
        }
        None
    }

    /// Searches those of some candidates that are non-polynomial, and leaves the others.
    #[inline(never)]
    pub(crate) fn search_non_polynomial(&mut self, candidates: &mut Vec<(f64, Leaf)>) {
        let mut non_polynomial = Vec::new();
        candidates.retain(|&(least, leaf)| {
            self.index.domain_of(leaf).map_err(|piece| non_polynomial.push((least, piece))).is_ok()
        });
        if !non_polynomial.is_empty() && self.search_subpatches(&non_polynomial).is_none() {
            self.abandoned = Some(non_polynomial[0].1);
        }
    }
}
