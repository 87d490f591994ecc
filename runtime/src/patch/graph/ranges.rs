//! The range of each basis function of a non-polynomial class, which the margins of its facets come from.

use super::lattices::{Interval, Lattices};
use super::splitter::Splitter;
use super::subpatches::{Fineness, Subpatch, Subpatches};
use crate::eval::tree::ClassId;
use crate::math::array::{Each, from_fn};
use crate::math::vector::{NOWHERE, add, enclose, sub, xyz};
use crate::patch::prepared_mesh::PreparedMesh;
use alloc::vec;

/// The range of a basis function is found from the facets this far down, whose own margins need those ranges. Each
/// round leaves about a tenth of the last one's error, which the padding covers.
const RANGE_FACETS: Fineness = Fineness { depth: 3, vertex_depth: 3, vertex_margin: 0.0 };
const RANGE_ROUNDS: usize = 3;
const RANGE_PADDING: f64 = 1.05;

impl Interval {
    fn along(axis: usize, [low, high]: [[f64; 3]; 2]) -> Interval {
        Interval { middle: 0.5 * (high[axis] + low[axis]), radius: RANGE_PADDING * 0.5 * (high[axis] - low[axis]) }
    }
}

impl Lattices {
    pub fn new(topology: &PreparedMesh) -> Option<Lattices> {
        let mut lattices = Lattices { splitter: Splitter::new(topology), of_class: vec![None; topology.lineage.len()] };
        if !topology.is_piecewise_polynomial() {
            lattices.lay_out(topology);
            // The even classes lead only to each other, so they are settled first.
            for is_even in [true, false].into_iter().flat_map(|is_even| [is_even; RANGE_ROUNDS]) {
                lattices.improve_ranges(topology, is_even)?;
            }
        }
        Some(lattices)
    }

    /// Bounds the basis functions three at a time, as if they were the coordinates of a surface, and then the drift.
    fn improve_ranges(&mut self, topology: &PreparedMesh, is_even: bool) -> Option<()> {
        for class in (0..self.of_class.len() as u32).map(ClassId) {
            let Some(mut lattice) = self.of_class[class.index()].clone().filter(|lattice| lattice.is_even == is_even)
            else {
                continue;
            };
            let (size, mut subpatches) = (lattice.nodes.len(), Subpatches::new(topology, self));
            for (first, nodes) in (0..).step_by(3).zip(lattice.nodes.chunks_mut(3)) {
                let subpatch = subpatches
                    .enter(class, (0..size).map(|control| from_fn(|axis| f64::from(control == first + axis))))?;
                let bounds = subpatches.bounds(&subpatch, RANGE_FACETS)?;
                nodes.iter_mut().enumerate().for_each(|(axis, (_, range))| *range = Interval::along(axis, bounds));
            }

            let mut bounds = NOWHERE;
            let subpatch = subpatches.enter(class, lattice.nodes.iter().map(|&([s, t], _)| [s, t, 0.0]))?;
            subpatches.cover(&subpatch, RANGE_FACETS, &mut |Subpatch { chart, facet, .. }| {
                for corner in facet.corners() {
                    let drift = sub(facet.at(corner), xyz(chart.unapply(corner)));
                    bounds = [sub(drift, facet.margin), add(drift, facet.margin)].iter().fold(bounds, enclose);
                }
            })?;
            lattice.drift = [0, 1].each(|axis| Interval::along(axis, bounds));
            self.of_class[class.index()] = Some(lattice);
        }
        Some(())
    }
}
