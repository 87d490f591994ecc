//! Splitting a non-polynomial patch into subpatches, each with its facet, for queries that need bounds.

use super::facet::Facet;
use super::lattices::{Interval, Lattice, Lattices};
use crate::eval::classes::{needed_rows, picks, step};
use crate::eval::tree::ClassId;
use crate::math::array::Each;
use crate::math::lanes::{Kernel, Lanes};
use crate::math::real::Float;
use crate::math::vector::{NOWHERE, enclose, length, xyz};
use crate::patch::prepared_mesh::PreparedMesh;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{CHILDREN, Domain};
use alloc::vec::Vec;

/// A point, padded to a vector.
type Point = [f64; 4];

/// Enough for a ray to go all the way down.
const USUAL_POINTS: usize = 1024;

/// A non-polynomial patch or one of its descendants.
#[derive(Clone, Copy)]
pub struct Subpatch {
    pub class: ClassId,
    /// From the patch's parameters.
    pub chart: Chart<f64>,
    pub facet: Facet,
    /// Where its control points begin among those of its [`Subpatches`], and where the room for its step ends.
    start: usize,
    end: usize,
}

/// How far [`Subpatches::cover`] splits.
#[derive(Clone, Copy)]
pub struct Fineness {
    /// The depth of the even subpatches.
    pub depth: u32,
    /// The margin of a subpatch with an irregular vertex only halves with its size. It is split to this depth, or until
    /// that margin is this small.
    pub vertex_depth: u32,
    pub vertex_margin: f64,
}

/// The control points of some subpatches.
pub struct Subpatches<'a> {
    topology: &'a PreparedMesh,
    lattices: &'a Lattices,
    points: Vec<Point>,
    /// Those from here on are free.
    used: usize,
}

impl<'a> Subpatches<'a> {
    pub fn new(topology: &'a PreparedMesh, lattices: &'a Lattices) -> Subpatches<'a> {
        Subpatches { topology, lattices, points: Vec::with_capacity(USUAL_POINTS), used: 0 }
    }

    /// Takes room for a class's step, and returns where that begins.
    fn take_room(&mut self, class: ClassId) -> usize {
        let start = self.used;
        self.used += step(&self.lattices.splitter.record(self.topology, class)).len();
        if self.points.len() < self.used {
            self.points.resize(self.used, [0.0; 4]);
        }
        start
    }

    /// Adds a whole patch.
    pub fn add(&mut self, class: ClassId, controls: impl Iterator<Item = [f64; 3]>) -> Option<Subpatch> {
        let start = self.take_room(class);
        self.points[start..].iter_mut().zip(controls).for_each(|(point, [x, y, z])| *point = [x, y, z, 0.0]);
        let facet = f64::vectorised(Make { subpatches: self, parent: None, class, start })?;
        Some(Subpatch { class, chart: Chart::IDENTITY, facet, start, end: self.used })
    }

    /// The same in place of all subpatches so far.
    pub fn enter(&mut self, class: ClassId, controls: impl Iterator<Item = [f64; 3]>) -> Option<Subpatch> {
        self.used = 0;
        self.add(class, controls)
    }

    /// Forgets all the subpatches that were made after one.
    pub fn go_back_to(&mut self, subpatch: &Subpatch) {
        self.used = subpatch.end;
    }

    pub fn child(&mut self, parent: &Subpatch, child: usize) -> Option<Subpatch> {
        let class = self.topology.lineage[parent.class.index()].children[child];
        let start = self.take_room(class);
        let facet = f64::vectorised(Make { subpatches: self, parent: Some((parent, child)), class, start })?;
        Some(Subpatch { class, chart: parent.chart.then(&facet.domain.child(child)), facet, start, end: self.used })
    }

    /// Calls `visit` with descendants that cover the latest subpatch between them.
    pub fn cover(&mut self, subpatch: &Subpatch, fineness: Fineness, visit: &mut dyn FnMut(&Subpatch)) -> Option<()> {
        let lattice = self.lattices.of_class[subpatch.class.index()].as_ref();
        let is_fine = match lattice.is_some_and(|lattice| lattice.is_even) {
            true => fineness.depth == 0,
            false => fineness.vertex_depth == 0 || length(subpatch.facet.margin) < fineness.vertex_margin,
        };
        // Without a lattice, a subpatch whose children are all even is far better bounded by them.
        if is_fine && (lattice.is_some() || self.topology.lineage[subpatch.class.index()].lead_back_to(subpatch.class))
        {
            visit(subpatch);
            return Some(());
        }

        let [depth, vertex_depth] = [fineness.depth, fineness.vertex_depth].each(|depth| depth.saturating_sub(1));
        (0..CHILDREN).try_for_each(|child| {
            self.go_back_to(subpatch);
            let child = self.child(subpatch, child)?;
            self.cover(&child, Fineness { depth, vertex_depth, ..fineness }, visit)
        })
    }

    /// The box round those.
    pub fn bounds(&mut self, subpatch: &Subpatch, fineness: Fineness) -> Option<[[f64; 3]; 2]> {
        let mut bounds = NOWHERE;
        self.cover(subpatch, fineness, &mut |subpatch| bounds = subpatch.facet.bounds().iter().fold(bounds, enclose))?;
        Some(bounds)
    }
}

/// Writes a subpatch's control points if it has a parent, and gives its facet.
struct Make<'a, 'b> {
    subpatches: &'a mut Subpatches<'b>,
    parent: Option<(&'a Subpatch, usize)>,
    class: ClassId,
    start: usize,
}

impl Kernel<f64> for Make<'_, '_> {
    type Output = Option<Facet>;
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<X4: Lanes<f64, 4>, X8: Lanes<f64, 8>>(self, zero: X4, _: X8) -> Option<Facet> {
        let Make { subpatches: Subpatches { topology, lattices, points, .. }, parent, class, start } = self;
        let (older, own) = points.split_at_mut_checked(start)?;
        if let Some((parent, child)) = parent {
            let record = lattices.splitter.record(topology, parent.class);
            let state = older.get_mut(parent.start..parent.end)?;
            step(&record).run_in_lanes(zero, needed_rows(&record, child), state)?;
            for (point, &pick) in own.iter_mut().zip(picks(&record, child)?) {
                *point = *state.get(pick as usize)?;
            }
        }

        let controls = own.get(..topology.plan.groups[class.index()].size)?;
        let domain = topology.lineage[class.index()].domain;
        Some(match &lattices.of_class[class.index()] {
            Some(lattice) => on_corners(zero, domain, lattice, controls),
            None => round_box(zero, domain, topology.plan.scheme.traits().overshoot, controls),
        })
    }
}

/// A sum of some vectors, each times a number from a range: its middle, and how far it may be from that.
#[inline(always)]
fn add_range<L: Lanes<f64, 4>>([middle, radius]: [L; 2], range: Interval, vector: L) -> [L; 2] {
    let size = vector.greater(vector.splat(0.0) - vector);
    [vector.fma(vector.splat(range.middle), middle), size.fma(vector.splat(range.radius), radius)]
}

#[inline(always)]
fn on_corners<L: Lanes<f64, 4>>(zero: L, domain: Domain, lattice: &Lattice, controls: &[Point]) -> Facet {
    let [first, next, last] = lattice.corners;
    let first = zero.load(controls[first]);
    let edges = [zero.load(controls[next]) - first, zero.load(controls[last]) - first];

    let mut sum = add_range(add_range([zero; 2], lattice.drift[0], edges[0]), lattice.drift[1], edges[1]);
    for (&control, &([s, t], range)) in controls.iter().zip(&lattice.nodes) {
        let stray = zero.load(control) - edges[0].fma(zero.splat(s), edges[1].fma(zero.splat(t), first));
        sum = add_range(sum, range, stray);
    }
    let edges = [xyz(edges[0].store()), xyz(edges[1].store())];
    Facet { domain, origin: xyz((first + sum[0]).store()), edges, margin: xyz(sum[1].store()) }
}

/// Only a point, with a box round it that is several times too large.
#[inline(always)]
fn round_box<L: Lanes<f64, 4>>(zero: L, domain: Domain, overshoot: f64, controls: &[Point]) -> Facet {
    let [mut low, mut high] = [zero.splat(f64::MAX), zero.splat(f64::MIN)];
    for &control in controls {
        [low, high] = [low.lesser(zero.load(control)), high.greater(zero.load(control))];
    }
    let [origin, margin] = [(low + high) * zero.splat(0.5), (high - low) * zero.splat(0.5 * overshoot)];
    Facet { domain, origin: xyz(origin.store()), edges: [[0.0; 3]; 2], margin: xyz(margin.store()) }
}
