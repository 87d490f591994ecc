//! Tracing several rays in turns, so that their waits for memory overlap.
//!
//! On a large model a ray spends most of its time waiting for a node, then for a patch's control indices, and then for
//! its points. Here each ray asks for what it needs next, and goes on when the others have had their turn.

use super::answers::Passage;
use super::intersect::{Search, Wanted};
use crate::error::Error;
use crate::math::few::Few;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::query::bvh::node::Child;
use crate::query::bvh::probes::SlabTest;
use crate::query::bvh::walks::{Slot, Walk};
use crate::query::index::hierarchy::PieceIndex;
use crate::query::types::{Hit, Ray};
use alloc::vec::Vec;
use core::mem::replace;

/// The rays that are under way at once.
const SEATS: usize = 32;

type Seats = Few<SEATS>;

/// A ray that is under way.
struct Flight<'a> {
    passage: Passage,
    search: Search<'a>,
    slabs: SlabTest,
}

struct Interleaved<'a> {
    index: &'a PieceIndex,
    /// These three are by seat.
    flights: [Option<Flight<'a>>; SEATS],
    walks: Vec<Walk>,
    /// What each ray visits next.
    goals: [Child; SEATS],
    at_nodes: Seats,
    /// At a leaf a ray waits twice.
    at_leaves: Seats,
    at_points: Seats,
    done: Seats,
}

impl Interleaved<'_> {
    /// Moves a seat's ray on to the next node or leaf on its way, and asks for that.
    #[inline]
    fn go_on(&mut self, seat: usize, next: Option<Slot<'_>>) {
        let Some(next) = next else { return self.done.push(seat) };
        self.goals[seat] = next.child();
        match next.child().node() {
            Ok(node) => {
                self.index.bvh.prefetch(node);
                self.at_nodes.push(seat);
            }
            Err(leaf) => {
                self.index.prefetch_indices(leaf.note);
                self.at_leaves.push(seat);
            }
        }
    }

    /// Gives each ray one turn.
    #[inline(always)]
    fn take_turns<L: Lanes<f32, 8>>(&mut self, zero: L) {
        let index = self.index;
        let at_points = replace(&mut self.at_points, replace(&mut self.at_leaves, Seats::NONE));
        for seat in replace(&mut self.at_nodes, Seats::NONE).iter() {
            let (Some(Flight { search, slabs, .. }), Ok(node)) = (&self.flights[seat], self.goals[seat].node()) else {
                continue;
            };
            let limit = search.limit() as f32;
            let next = self.walks[seat].enter(&index.bvh, node, index.bvh.entries(zero, slabs, node, limit), limit);
            self.go_on(seat, next);
        }

        for leaf in self.at_points.iter().filter_map(|seat| self.goals[seat].node().err()) {
            index.prefetch_points(leaf);
        }

        for seat in at_points.iter() {
            let (Some(Flight { search, .. }), Err(leaf)) = (&mut self.flights[seat], self.goals[seat].node()) else {
                continue;
            };
            search.search_leaf(leaf);
            let next = self.walks[seat].next(&index.bvh, search.limit() as f32);
            self.go_on(seat, next);
        }
    }

    fn is_under_way(&self) -> bool {
        !(self.at_nodes.is_empty() && self.at_leaves.is_empty() && self.at_points.is_empty())
    }
}

/// Until some rays are done.
impl Kernel<f64> for &mut Interleaved<'_> {
    type Output = ();
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, x4: X4, _: X8) {
        while self.done.is_empty() && self.is_under_way() {
            self.take_turns(x4.singles([0.0; 8]));
        }
    }
}

impl<'a> Interleaved<'a> {
    /// Every seat is free.
    fn new(index: &'a PieceIndex, seats: usize) -> Self {
        let mut done = Seats::NONE;
        (0..seats).for_each(|seat| done.push(seat));
        Interleaved {
            index,
            flights: [const { None }; SEATS],
            walks: (0..seats).map(|_| Walk::new()).collect(),
            goals: [Child::ROOT; SEATS],
            at_nodes: Seats::NONE,
            at_leaves: Seats::NONE,
            at_points: Seats::NONE,
            done,
        }
    }

    /// Seats a ray, and says whether it meets the model's box.
    fn start(&mut self, seat: usize, ray: Ray<f64>) -> Result<bool, Error> {
        let Some(passage) = self.index.passage(ray)? else { return Ok(false) };
        let search = passage.search(self.index, Wanted::Nearest);
        self.flights[seat] = Some(Flight { passage, slabs: search.slab_test(), search });
        self.goals[seat] = Child::ROOT;
        self.at_nodes.push(seat);
        Ok(true)
    }

    fn hit(&self, seat: usize) -> Result<Option<Hit<f64>>, Error> {
        self.flights[seat].as_ref().map_or(Ok(None), |flight| self.index.hit_of(&flight.passage, &flight.search))
    }
}

impl PieceIndex {
    /// The nearest hit of each ray.
    pub(crate) fn nearest_hits(&self, rays: &[Ray<f64>], hits: &mut [Option<Hit<f64>>]) -> Result<(), Error> {
        let mut interleaved = Interleaved::new(self, rays.len().min(SEATS));
        let mut waiting = rays.iter().zip(hits);
        let mut seated: [Option<&mut Option<Hit<f64>>>; SEATS] = Default::default();
        while !interleaved.done.is_empty() {
            for seat in replace(&mut interleaved.done, Seats::NONE).iter() {
                if let Some(hit) = seated[seat].take() {
                    *hit = interleaved.hit(seat)?;
                }
                for (ray, hit) in waiting.by_ref() {
                    *hit = None;
                    if interleaved.start(seat, *ray)? {
                        seated[seat] = Some(hit);
                        break;
                    }
                }
            }
            f64::vectorised(&mut interleaved);
        }
        Ok(())
    }
}
