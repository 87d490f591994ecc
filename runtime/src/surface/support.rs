//! The mesh's own vertices that act on some patches, and how their control points are made of them.

use crate::eval::tree::{Node, NodeId};
use crate::math::lanes::Lanes;
use crate::patch::bases::FUNCTIONS;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::refine::program::Program;
use alloc::vec::Vec;

/// The most points, given or refined, that a support is worked out over. Its table grows with their square.
const MOST_POINTS: usize = 1024;
/// The most patches that share a support.
const MOST_PATCHES: usize = 16;

/// Some weights that go side by side.
pub type Lanes8 = [f64; FUNCTIONS];

#[derive(Clone, Debug, Default)]
pub struct Support {
    /// Each with the place of its first control point.
    pub patches: Vec<(NodeId, usize)>,
    /// Those of one patch after another.
    pub controls: Vec<u32>,
    /// In increasing order.
    pub vertices: Vec<u32>,
    /// For each vertex its control point, if that is all there is to it.
    pub picks: Vec<u8>,
    /// Otherwise, for each few vertices in turn, their weights in each control point.
    pub matrix: Vec<Lanes8>,
}

impl Support {
    /// The place of a patch's first control point, if it is one of these.
    #[inline]
    pub fn start_of(&self, patch: NodeId) -> Option<usize> {
        self.patches.iter().find(|known| known.0 == patch).map(|known| known.1)
    }

    /// Takes all the patches of a domain if they are few, since those have nearly the same vertices, or else one.
    pub fn choose_patches(&mut self, topology: &PreparedMesh, root: NodeId, patch: NodeId) {
        for top in [root, patch] {
            self.patches.clear();
            self.controls.clear();
            if self.add_patches(topology, top).is_some() {
                return;
            }
        }
    }

    fn add_patches(&mut self, topology: &PreparedMesh, node: NodeId) -> Option<()> {
        let forest = topology.forest();
        match forest.node(node)? {
            Node::Patch { class, .. } => {
                self.patches.push((node, self.controls.len()));
                self.controls.extend_from_slice(topology.controls(node, class));
                (self.patches.len() <= MOST_PATCHES).then_some(())
            }
            Node::Strips(strips) => {
                (0..strips.count()).try_for_each(|strip| self.add_patches(topology, forest.strip(node, strip)))
            }
            _ => forest.children(node)?.iter().try_for_each(|&child| self.add_patches(topology, NodeId(child))),
        }
    }
}

/// Working memory for making supports.
#[derive(Clone, Debug, Default)]
pub struct Expander {
    /// For each point of the program, its place in `reached`. What an earlier use left is told by not matching.
    places: Vec<u32>,
    reached: Vec<u32>,
    /// For each point that was reached, a few of its weights.
    rows: Vec<Lanes8>,
}

impl Expander {
    /// Lists all the points that some are made of, in increasing order, unless they are too many.
    #[inline(always)]
    fn reach(&mut self, program: &Program<f64>, controls: &[u32]) -> Option<()> {
        let Expander { places, reached, .. } = self;
        places.resize(program.point_count(), 0);
        reached.clear();
        let mut meet = |reached: &mut Vec<u32>, point: u32| {
            if reached.get(places[point as usize] as usize) != Some(&point) {
                places[point as usize] = reached.len() as u32;
                reached.push(point);
            }
        };
        for &point in controls {
            meet(reached, point);
        }
        let mut next = 0;
        while let Some(&point) = reached.get(next).filter(|_| reached.len() <= MOST_POINTS) {
            next += 1;
            if point as usize >= program.inputs {
                program.terms(point as usize).for_each(|(source, _)| meet(reached, source as u32));
            }
        }

        reached.sort_unstable();
        for (place, &point) in (0..).zip(reached.iter()) {
            places[point as usize] = place;
        }
        (reached.len() <= MOST_POINTS).then_some(())
    }

    /// Completes a support whose patches are chosen, unless it is too large.
    #[inline(always)]
    pub fn expand<L: Lanes<f64, FUNCTIONS>>(
        &mut self,
        zero: L,
        program: &Program<f64>,
        support: &mut Support,
    ) -> Option<()> {
        let controls = &support.controls;
        self.reach(program, controls)?;
        let Expander { places, reached, rows } = self;
        let (given, refined) = reached.split_at(reached.partition_point(|&point| (point as usize) < program.inputs));
        support.vertices.clear();
        support.vertices.extend_from_slice(given);
        support.picks.clear();
        support.matrix.clear();
        if support.patches.len() == 1 && refined.is_empty() && given.len() == controls.len() {
            support.picks.resize(given.len(), 0);
            for (control, &point) in (0..).zip(controls) {
                support.picks[places[point as usize] as usize] = control;
            }
            return Some(());
        }

        for first in (0..given.len()).step_by(FUNCTIONS) {
            rows.clear();
            rows.resize(reached.len(), [0.0; FUNCTIONS]);
            for (lane, row) in rows[first..given.len()].iter_mut().take(FUNCTIONS).enumerate() {
                row[lane] = 1.0;
            }
            for (place, &point) in (given.len()..).zip(refined) {
                let mut sum = zero;
                for (source, &weight) in program.terms(point as usize) {
                    sum = zero.load(rows[places[source] as usize]).fma(zero.splat(weight), sum);
                }
                rows[place] = sum.store();
            }
            support.matrix.extend(controls.iter().map(|&point| rows[places[point as usize] as usize]));
        }
        Some(())
    }
}
