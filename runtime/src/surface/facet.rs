//! A flat stand-in for a cell of a linked patch, with a bound on how far the surface strays from it.
//!
//! Butterfly has negative weights, so its control points' hull does not hold it, and that hull is loose in any case. But an
//! even class reproduces a flat lattice. So the surface is the facet on its corners, plus each basis function times its
//! control point's distance from the lattice, and those distances fall as the square of the cell's size.

use super::splitter::{Cage, Splitter};
use super::topology::Topology;
use crate::eval::tree::ClassId;
use crate::math::vector::{NOWHERE, add, add_scaled, cross, dot, enclose, length, scale, sub};
use crate::prepare::surface::corner::{child_values, lattice, on_domain};
use crate::prepare::surface::linked::SurfaceClass;
use crate::scheme::base::chart::Chart;
use crate::scheme::base::domain::{CHILDREN, Domain};
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// The range of a basis function is found from the facets this far down, whose own margins need those ranges. Each round
/// leaves under a tenth of the last one's error, which the padding covers.
const RANGE_DEPTH: u32 = 4;
const RANGE_ROUNDS: usize = 3;
const RANGE_PADDING: f64 = 1.02;

/// The surface at some parameters is within `margin` of `origin + s · edges[0] + t · edges[1]`, along each axis.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub domain: Domain,
    pub origin: [f64; 3],
    pub edges: [[f64; 3]; 2],
    pub margin: [f64; 3],
}

/// The point of a facet that is nearest to zero.
pub struct Foot {
    pub at: [f64; 2],
    pub distance: f64,
    /// How far zero is from the facet's outline, if the point is inside that.
    pub clearance: f64,
}

impl Facet {
    pub fn at(&self, [s, t]: [f64; 2]) -> [f64; 3] {
        add_scaled(add_scaled(self.origin, s, self.edges[0]), t, self.edges[1])
    }

    /// The parameters of each corner.
    pub fn corners(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let domain = self.domain;
        (0..domain.corners()).map(move |corner| domain.corner(corner).origin)
    }

    /// The least and the greatest height of the surface along a direction, in units of its length.
    pub fn span(&self, direction: [f64; 3]) -> [f64; 2] {
        let [s, t] = self.edges.map(|edge| dot(edge, direction));
        let far = if self.domain == Domain::Quad { s + t } else { 0.0 };
        let (base, margin) = (dot(self.origin, direction), dot(self.margin, direction.map(f64::abs)));
        [base + s.min(t).min(far).min(0.0) - margin, base + s.max(t).max(far).max(0.0) + margin]
    }

    /// The lowest and the highest corner of a box round the surface.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        let [low, high] = self.corners().fold(NOWHERE, |bounds, corner| enclose(bounds, &self.at(corner)));
        [sub(low, self.margin), add(high, self.margin)]
    }

    pub fn normal(&self) -> [f64; 3] {
        cross(self.edges[0], self.edges[1])
    }

    pub fn foot(&self) -> Foot {
        let on_side = |(from, to): ([f64; 2], [f64; 2])| {
            let (start, along) = (self.at(from), sub(self.at(to), self.at(from)));
            let share = -dot(start, along) / dot(along, along);
            let at = add_scaled(from, if share > 0.0 { share.min(1.0) } else { 0.0 }, sub(to, from));
            Foot { at, distance: length(self.at(at)), clearance: 0.0 }
        };
        let sides = self.corners().zip(self.corners().skip(1).chain([[0.0; 2]]));
        let nowhere = Foot { at: [0.0; 2], distance: f64::MAX, clearance: 0.0 };
        let outline =
            sides.map(on_side).fold(nowhere, |best, foot| if foot.distance < best.distance { foot } else { best });

        let normal = self.normal();
        let areas = [cross(self.edges[1], self.origin), cross(self.origin, self.edges[0])];
        let at = areas.map(|area| dot(area, normal) / dot(normal, normal));
        let distance = length(self.at(at));
        match at[0] >= 0.0 && at[1] >= 0.0 && self.domain.reach(at) <= 1.0 && distance <= outline.distance {
            true => Foot { at, distance, clearance: outline.distance },
            false => outline,
        }
    }
}

/// What the facets of an even class are made from.
#[derive(Clone, Debug)]
struct Lattice {
    /// The places of the first, the next and the last corner among the control points.
    corners: [usize; 3],
    /// The parameters of each control point.
    nodes: Vec<[f64; 2]>,
    /// The least and the greatest value of each one's basis function.
    ranges: Vec<[f64; 2]>,
}

/// How far [`Facets::cover`] splits.
#[derive(Clone, Copy)]
pub struct Fineness {
    /// The depth of the even cells.
    pub depth: u32,
    /// A cell at an irregular vertex has only a loose box. It is split to this depth, or until that box is this small.
    pub vertex_depth: u32,
    pub vertex_margin: f64,
}

/// Splits the cells of a surface, and gives their facets.
#[derive(Clone, Debug)]
pub struct Facets {
    pub splitter: Splitter,
    /// By class. There are none without a graph.
    lattices: Vec<Option<Lattice>>,
}

fn corners_of(class: &SurfaceClass) -> [usize; 3] {
    let last = class.domain().corners() - 1;
    match class {
        SurfaceClass::Ringed(class) => {
            let places = class.corner_places();
            [places[0], places[1], places[last]]
        }
        SurfaceClass::Linked(_) => [0, 1, last],
    }
}

impl Facets {
    pub fn new(topology: &Topology<f64>) -> Option<Facets> {
        let mut facets = Facets { splitter: Splitter::new(topology), lattices: vec![None; topology.links.len()] };
        if topology.plan.scheme.has_graph() {
            facets.lay_out_lattices(topology);
            (0..RANGE_ROUNDS).try_for_each(|_| facets.improve_ranges(topology))?;
        }
        Some(facets)
    }

    /// An even class that is its own first child has its lattice as a mode, and hands it down to the others.
    fn lay_out_lattices(&mut self, topology: &Topology<f64>) {
        let groups = &topology.plan.groups;
        let is_even = |class: &ClassId| match &groups[class.index()].class {
            SurfaceClass::Ringed(class) => class.is_regular(),
            SurfaceClass::Linked(class) => class.is_even(),
        };
        let record = |class: ClassId| self.splitter.record(topology, class);
        let corners = |class: ClassId| corners_of(&groups[class.index()].class);

        let classes = (0..groups.len() as u32).map(ClassId);
        let roots = classes.filter(is_even).filter(|&class| topology.links[class.index()].lead_back_to(class));
        let mut waiting: Vec<_> = roots.map(|class| (class, lattice(&record(class), corners(class)))).collect();
        while let Some((class, nodes)) = waiting.pop() {
            if self.lattices[class.index()].is_some() {
                continue;
            }
            for (place, child) in topology.links[class.index()].children.into_iter().enumerate() {
                waiting.push((child, on_domain(&child_values(&record(class), place, &nodes), corners(child))));
            }
            let ranges = vec![[0.0; 2]; nodes.len()];
            self.lattices[class.index()] = Some(Lattice { corners: corners(class), nodes, ranges });
        }
    }

    /// Bounds the basis functions, three at a time, as if they were the coordinates of a surface.
    fn improve_ranges(&mut self, topology: &Topology<f64>) -> Option<()> {
        let fineness = Fineness { depth: RANGE_DEPTH, vertex_depth: 0, vertex_margin: 0.0 };
        for class in 0..self.lattices.len() {
            let Some(size) = self.lattices[class].as_ref().map(|lattice| lattice.nodes.len()) else { continue };
            let mut ranges = Vec::new();
            for first in (0..size).step_by(3) {
                let controls = (0..size).map(|control| from_fn(|axis| f64::from(control == first + axis))).collect();
                let cage = Cage { class: ClassId(class as u32), base: [0.0; 3], controls };
                let [low, high] = self.bounds(topology, &cage, fineness)?;
                ranges.extend((0..3).map(|axis| scale([low[axis], high[axis]], RANGE_PADDING)));
            }
            self.lattices[class].as_mut()?.ranges = ranges;
        }
        Some(())
    }

    /// That of a cell with an irregular vertex is only a point, with a box round it that is several times too large.
    pub fn of(&self, topology: &Topology<f64>, Cage { class, base, controls }: &Cage) -> Facet {
        let domain = topology.links[class.index()].domain;
        let Some(Lattice { corners, nodes, ranges }) = &self.lattices[class.index()] else {
            let [low, high] = controls.iter().fold(NOWHERE, enclose);
            let margin = scale(sub(high, low), 0.5 * topology.plan.scheme.traits().overshoot);
            return Facet { domain, origin: add_scaled(*base, 0.5, add(low, high)), edges: [[0.0; 3]; 2], margin };
        };

        let [first, next, last] = corners.map(|corner| controls[corner]);
        let flat = Facet { domain, origin: first, edges: [sub(next, first), sub(last, first)], margin: [0.0; 3] };
        let mut facet = Facet { origin: add(*base, first), ..flat };
        for ((&control, &node), &[least, most]) in controls.iter().zip(nodes).zip(ranges) {
            let stray = sub(control, flat.at(node));
            facet.origin = add_scaled(facet.origin, 0.5 * (most + least), stray);
            facet.margin = add_scaled(facet.margin, 0.5 * (most - least), stray.map(f64::abs));
        }
        facet
    }

    /// Calls `visit` with facets that cover a cell between them, each with its chart from the cell's parameters.
    pub fn cover(
        &self,
        topology: &Topology<f64>,
        cage: &Cage,
        fineness: Fineness,
        visit: &mut dyn FnMut(&Chart<f64>, Facet),
    ) -> Option<()> {
        let mut waiting = vec![(cage.clone(), Chart::IDENTITY, 0)];
        while let Some((cage, chart, depth)) = waiting.pop() {
            let links = &topology.links[cage.class.index()];
            let is_even = self.lattices[cage.class.index()].is_some();
            if if is_even { depth >= fineness.depth } else { links.lead_back_to(cage.class) } {
                let facet = self.of(topology, &cage);
                if is_even || depth >= fineness.vertex_depth || length(facet.margin) <= fineness.vertex_margin {
                    visit(&chart, facet);
                    continue;
                }
            }
            let children = self.splitter.split(topology, &cage)?.into_iter().zip(0..CHILDREN);
            waiting.extend(children.map(|(child, place)| (child, chart.then(&links.domain.child(place)), depth + 1)));
        }
        Some(())
    }

    /// The box round those facets.
    pub fn bounds(&self, topology: &Topology<f64>, cage: &Cage, fineness: Fineness) -> Option<[[f64; 3]; 2]> {
        let mut bounds = NOWHERE;
        self.cover(topology, cage, fineness, &mut |_, facet| bounds = facet.bounds().iter().fold(bounds, enclose))?;
        Some(bounds)
    }
}
