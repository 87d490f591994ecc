//! What the facets of a surface's non-polynomial patches are made from.
//!
//! Butterfly has negative weights, so its control points' hull does not hold it, and that hull is loose in any case.
//! But control points in a *lattice* give a flat patch. So the surface is the facet on its corners, plus each basis
//! function times its control point's distance from the lattice, and those distances fall as the square of the
//! subpatch's size.

use super::splitter::Splitter;
use crate::eval::surface::lineage::Role;
use crate::eval::tree::ClassId;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::surface::corner::{child_values, lattice, on_domain};
use crate::prepare::surface::non_polynomial::SurfaceClass;
use alloc::collections::VecDeque;
use alloc::vec::Vec;

/// A class with more control points has no lattice. There are many such classes to a vertex, and each takes long.
const MOST_CONTROLS: usize = 48;
/// Nor has one whose modes span no plane, as at valence 2, and so put a node farther off than this.
const FARTHEST_NODE: f64 = 64.0;

/// The middle of some numbers, and how far they may be from it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interval {
    pub middle: f64,
    pub radius: f64,
}

#[derive(Clone, Debug)]
pub struct Lattice {
    /// The places of the first, the next and the last corner among the control points.
    pub corners: [usize; 3],
    /// The parameters of each control point, and the values of its basis function.
    pub nodes: Vec<([f64; 2], Interval)>,
    /// How far the lattice's own limit is from the parameters. It is zero unless the class has an irregular vertex.
    pub drift: [Interval; 2],
    pub is_even: bool,
}

#[derive(Clone, Debug)]
pub struct Lattices {
    pub splitter: Splitter,
    /// By class. There are none without a graph.
    pub of_class: Vec<Option<Lattice>>,
}

fn corners_of(class: &SurfaceClass) -> [usize; 3] {
    let last = class.domain().corners() - 1;
    match class {
        SurfaceClass::Ringed(class) => {
            let places = class.corner_places();
            [places[0], places[1], places[last]]
        }
        SurfaceClass::NonPolynomial(_) => [0, 1, last],
    }
}

impl Lattices {
    /// A steady class that is its own first child has its lattice as a mode, and hands it down to the others.
    pub(crate) fn lay_out(&mut self, topology: &PreparedMesh) {
        let groups = &topology.plan.groups;
        let record = |class: ClassId| self.splitter.record(topology, class);
        let corners = |class: ClassId| corners_of(&groups[class.index()].class);
        let is_root = |&class: &ClassId| {
            let lineage = &topology.lineage[class.index()];
            matches!(lineage.role, Role::Polynomial | Role::Steady)
                && lineage.lead_back_to(class)
                && groups[class.index()].size <= MOST_CONTROLS
        };

        // A class keeps the first lattice that it gets, so those of the roots, and of even ones above all, come first.
        let is_even = |class: ClassId| match &groups[class.index()].class {
            SurfaceClass::Ringed(_) => true,
            SurfaceClass::NonPolynomial(class) => class.is_even(),
        };
        for wanted in [true, false] {
            let roots = (0..groups.len() as u32).map(ClassId).filter(is_root).filter(|&class| is_even(class) == wanted);
            let mut waiting: VecDeque<_> =
                roots.map(|class| (class, lattice(&record(class), corners(class)))).collect();
            while let Some((class, nodes)) = waiting.pop_front() {
                let is_sound = nodes.as_flattened().iter().all(|node| node.abs() < FARTHEST_NODE);
                if self.of_class[class.index()].is_some() || !is_sound {
                    continue;
                }
                for (place, child) in topology.lineage[class.index()].children.into_iter().enumerate() {
                    waiting.push_back((child, on_domain(&child_values(&record(class), place, &nodes), corners(child))));
                }
                self.of_class[class.index()] = Some(Lattice {
                    corners: corners(class),
                    nodes: nodes.into_iter().map(|node| (node, Interval::default())).collect(),
                    drift: Default::default(),
                    is_even: is_even(class),
                });
            }
        }
    }
}
