//! Where a ray meets the pieces of a surface.
//!
//! Control points go into the ray's frame, where a hit is a zero of `(x, y)`. A net is dropped when its hull misses
//! zero, solved by Newton's method when its differences prove that it has at most one zero, and halved otherwise.
//! Every test is padded by [`SLACK`], so no ray slips between neighbours.

use super::slabs::Slabs;
use crate::eval::surface::bezier::{Bezier, PlainBezier, trusted_normal};
use crate::eval::surface::frame::{Projection, frame_along};
use crate::eval::surface::root;
use crate::eval::surface::root::{Outcome, Root};
use crate::math::array::Each;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::{add_scaled, dot, enclose, sub, xyz};
use crate::query::bvh::node::Leaf;
use crate::query::bvh::probes::SlabTest;
use crate::query::index::hierarchy::{PieceId, PieceIndex, Query};
use crate::query::index::tolerances::{BUDGET, TINY};
use crate::scheme::base::domain::{Domain, with_order};
use alloc::vec;
use alloc::vec::Vec;
use arrayvec::ArrayVec;

/// How close to the ray a point must come, at unit size. It covers the rounding between neighbouring pieces.
pub const SLACK: f64 = 2e-14;

/// A net that is still not settled after this many halvings is one that the ray grazes, or that is degenerate.
const GRAZING_DEPTH: i32 = 6;

/// One waits from each halving.
type FarHalves<L, const D: usize> = ArrayVec<Bezier<L, D>, { GRAZING_DEPTH as usize }>;

/// The slack for a net that the ray grazes. It grows with the depth, so that a ray which stays right at the edge of the
/// slack is taken for a hit, rather than followed to the bottom all along its way.
fn grazing_slack(depth: i32) -> f64 {
    const HALVINGS_TO_DOUBLE: i32 = 16;
    const MOST_DOUBLINGS: i32 = 6;
    let halvings = (depth - GRAZING_DEPTH).clamp(0, MOST_DOUBLINGS * HALVINGS_TO_DOUBLE);
    SLACK * libm::exp2(f64::from(halvings) / f64::from(HALVINGS_TO_DOUBLE))
}

/// A hit in a piece.
#[derive(Clone, Copy)]
pub struct Found {
    pub distance: f64,
    pub piece: PieceId,
    pub at: [f64; 2],
    /// The cross product of the tangents, unless they are too short to trust.
    pub normal: Option<[f64; 3]>,
    /// Among crossings: 1 where the ray leaves by the outer side, -1 where it enters, and 0 where it grazes the surface
    /// or another net may report the same hit.
    pub sign: i32,
}

/// Which hits a search looks for.
pub enum Wanted<'a> {
    Nearest,
    Any,
    /// Every crossing, as long as none is in doubt.
    Crossings(&'a mut Vec<Found>),
    /// Every hit, some of them more than once.
    All(&'a mut Vec<Found>),
}

/// The search along one ray that starts near the model and has a unit direction.
pub struct Search<'a> {
    pub(crate) index: &'a PieceIndex,
    pub(crate) origin: [f64; 3],
    /// Right-handed, with the direction last.
    pub(crate) frame: [[f64; 3]; 3],
    pub(crate) range: [f64; 2],
    pub(crate) wanted: Wanted<'a>,
    found: Option<Found>,
    /// How many more nets [`Search::graze`] may look at.
    budget: usize,
    /// The piece in which that ran out.
    abandoned: Option<PieceId>,
}

impl<'a> Search<'a> {
    /// Looks up to the distance `far`.
    #[inline]
    pub fn new(index: &'a PieceIndex, origin: [f64; 3], direction: [f64; 3], far: f64, wanted: Wanted<'a>) -> Self {
        let frame = frame_along(direction);
        Search { index, origin, frame, range: [0.0, far], wanted, found: None, budget: BUDGET, abandoned: None }
    }

    #[inline]
    fn stop(&mut self) {
        self.range[1] = f64::NEG_INFINITY;
    }

    /// Gives up in a piece.
    pub(crate) fn abandon(&mut self, piece: PieceId) {
        self.abandoned.get_or_insert(piece);
        self.stop();
    }

    #[inline]
    pub(crate) fn accept(&mut self, found: Found) {
        if found.distance < self.range[0] || found.distance > self.range[1] {
            return;
        }
        self.found = Some(found);
        match &mut self.wanted {
            // Later hits must be nearer by more than the size at which halving stops, or ties would be searched in
            // full.
            Wanted::Nearest => self.range[1] = found.distance - 4.0 * TINY,
            Wanted::Any => self.stop(),
            Wanted::All(all) => all.push(found),
            Wanted::Crossings(all) => {
                all.push(found);
                // One doubtful hit spoils the count.
                if found.sign == 0 {
                    self.stop();
                }
            }
        }
    }

    /// Accepts a hit that has no tangents to go by.
    #[inline]
    fn accept_doubtful(&mut self, piece: PieceId, distance: f64, at: [f64; 2]) {
        self.accept(Found { distance, piece, at, normal: None, sign: 0 });
    }

    #[inline(always)]
    fn accept_root<L: Lanes<f64, 4>, const D: usize>(
        &mut self,
        piece: PieceId,
        net: &Bezier<L, D>,
        root: Root,
        slack: f64,
    ) {
        let at = net.parameters(root.at);
        let excess = Bezier::<L, D>::DOMAIN.past_long_edge(at);
        if excess > 0.0 {
            if let Some((distance, at)) = root.onto_long_edge(net, excess, slack) {
                self.accept_doubtful(piece, distance, at);
            }
            return;
        }

        let in_frame = trusted_normal(root.tangents.each(xyz));
        let normal = in_frame.map(|normal| (0..3).fold([0.0; 3], |sum, i| add_scaled(sum, normal[i], self.frame[i])));
        let sign = if matches!(self.wanted, Wanted::Crossings(_)) { root.sign(net, slack) } else { 0 };
        self.accept(Found { distance: root.value[2], piece, at, normal, sign });
    }

    #[inline]
    fn may_hit(&self, [low, high]: [[f64; 4]; 2], slack: f64) -> bool {
        (low[0] <= slack)
            & (low[1] <= slack)
            & (high[0] >= -slack)
            & (high[1] >= -slack)
            & (low[2] <= self.range[1])
            & (high[2] >= self.range[0])
    }

    /// Returns whether the net is dealt with.
    #[inline(always)]
    fn settle<L: Lanes<f64, 4>, const D: usize>(&mut self, piece: PieceId, net: &Bezier<L, D>, slack: f64) -> bool {
        let bounds @ [low, high] = net.bounds();
        if !self.may_hit(bounds, slack) || Bezier::<L, D>::DOMAIN.past_long_edge(net.low) > 0.0 {
            return true;
        }
        if (0..3).all(|i| high[i] - low[i] < TINY) {
            self.accept_doubtful(piece, (0.5 * (low[2] + high[2])).max(self.range[0]).min(self.range[1]), net.low);
            return true;
        }
        match root::find(net, slack) {
            Outcome::Missed => {}
            Outcome::Found(root) => self.accept_root(piece, net, root, slack),
            Outcome::Unknown => return false,
        }
        true
    }

    /// Searches a net that the ray grazes, with boxes that fit closely and halves that make them thinner.
    #[cold]
    #[inline(never)]
    fn graze<const D: usize>(&mut self, piece: PieceId, net: PlainBezier<D>) {
        if matches!(self.wanted, Wanted::All(_)) {
            self.found = None;
        }
        let mut waiting = vec![(Slabs::around(&net), net)];
        while let Some((slabs, net)) = waiting.pop() {
            if self.budget == 0 {
                return self.abandon(piece);
            }
            self.budget -= 1;
            let slack = grazing_slack(net.depth());
            if slabs.entry(self.range, slack).is_none() {
                continue;
            }
            if self.settle(piece, &net, slack) {
                // Where the ray runs within the surface there is no end to its hits, so one stands for this net's.
                if matches!(self.wanted, Wanted::All(_))
                    && self.found.take().is_some_and(|found| found.normal.is_none())
                {
                    return;
                }
                continue;
            }
            let parameter = slabs.most_bent(&net, slack).unwrap_or_else(|| net.longer_parameter());
            let [first, second] = net.halves(parameter).map(|half| (Slabs::around(&half), half));
            let entry = |half: &(Slabs, _)| half.0.entry(self.range, slack).unwrap_or(f64::MAX);
            waiting.extend(if entry(&first) < entry(&second) { [second, first] } else { [first, second] });
        }
    }

    /// Halves a net, nearer half first, until every part of it is settled. `waiting` is working memory.
    #[inline(always)]
    fn search_net<L: Lanes<f64, 4>, const D: usize>(
        &mut self,
        piece: PieceId,
        net: &mut Bezier<L, D>,
        waiting: &mut FarHalves<L, D>,
    ) {
        loop {
            if net.depth() >= GRAZING_DEPTH {
                self.graze(piece, net.plain());
            } else if !self.settle(piece, net, SLACK) {
                let halves = net.halves(net.longer_parameter());
                let distances = [halves[0].points[D / 2][D / 2].store()[2], halves[1].points[D / 2][D / 2].store()[2]];
                let far = usize::from(distances[1] > distances[0]);
                waiting.push(halves[far]);
                *net = halves[1 - far];
                continue;
            }
            let Some(next) = waiting.pop() else { return };
            *net = next;
        }
    }

    /// Searches the pieces of a leaf.
    #[inline(never)]
    pub(crate) fn search_leaf(&mut self, leaf: Leaf) {
        match self.index.domain_of(leaf) {
            Ok(domain) => f64::vectorised(InLeaf { search: self, leaf, domain }),
            Err(non_polynomial) => self.search_non_polynomial(non_polynomial),
        }
    }

    #[inline(always)]
    fn search_nets<L: Lanes<f64, 4>, X8: Lanes<f64, 8>, const D: usize>(&mut self, (zero, x8): (L, X8), leaf: Leaf) {
        let projection = Projection::new(zero, self.origin, self.frame);
        let mut waiting = FarHalves::<L, D>::new();
        for part in self.index.parts(leaf) {
            self.index.for_each_net(
                x8,
                part,
                self,
                &projection,
                #[inline(always)]
                |search, piece, net| search.search_net(piece, net, &mut waiting),
            );
        }
    }

    /// The distance beyond which nothing more is wanted.
    #[inline]
    pub(crate) fn limit(&self) -> f64 {
        self.range[1]
    }

    #[inline]
    pub(crate) fn slab_test(&self) -> SlabTest {
        SlabTest::new(self.origin, self.frame[2])
    }

    /// The last hit that was accepted, or else the piece that could not be searched to the end.
    #[inline]
    pub(crate) fn outcome(&self) -> Result<Option<Found>, PieceId> {
        self.abandoned.map_or(Ok(self.found), Err)
    }
}

struct InLeaf<'a, 'b> {
    search: &'a mut Search<'b>,
    leaf: Leaf,
    domain: Domain,
}

impl Kernel<f64> for InLeaf<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, x4: X4, x8: X8) {
        let InLeaf { search, leaf, domain } = self;
        with_order!(domain, ORDER => search.search_nets::<X4, X8, ORDER>((x4, x8), leaf));
    }
}

impl Query for Search<'_> {
    fn may_improve(&self, hull: &[[f64; 3]]) -> bool {
        let in_frame = hull.iter().map(|&point| self.frame.each(|row| dot(row, sub(point, self.origin))));
        let bounds =
            in_frame.fold([[f64::MAX; 4], [f64::MIN; 4]], |bounds, [x, y, z]| enclose(bounds, &[x, y, z, 0.0]));
        self.may_hit(bounds, SLACK)
    }

    fn offer_vertex(&mut self, point: [f64; 3], piece: PieceId) {
        self.accept_doubtful(piece, dot(self.frame[2], sub(point, self.origin)), [0.0; 2]);
    }
}

/// The whole search.
impl Kernel<f64> for &mut Search<'_> {
    type Output = ();
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) {
        let index = self.index;
        index.bvh.along(
            zero.singles([0.0; 8]),
            self.slab_test(),
            self.limit(),
            |note| index.prefetch_indices(note),
            |leaf| {
                self.search_leaf(leaf);
                self.limit()
            },
        );
    }
}
