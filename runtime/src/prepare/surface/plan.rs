//! Refining a mesh locally until each patch has a class, which leaves it at most one irregular vertex.

use super::class::Class;
use super::classify::{Finding, Sectors};
use super::estimate::check_estimate;
use super::graph::{EntryId, Graph, hubs_of};
use super::linked::{LinkedClass, SurfaceClass};
use super::neighbourhood::Surroundings;
use super::numbering::{Group, Numbering};
use super::star::{MOST_LONE_FACES, Star, Stars};
use super::strips::{Curve, OverCreases, strip_controls, strips_of};
use super::window::Windows;
use crate::error::Error;
use crate::eval::tree::{ClassId, Node, NodeId, Quadtree};
use crate::math::id::Id;
use crate::math::number::Number;
use crate::math::real::Real;
use crate::mesh::base::Base;
use crate::mesh::edges::Edges;
use crate::mesh::holes::Holes;
use crate::mesh::level::Level;
use crate::mesh::polygons::Mesh;
use crate::mesh::program::{Gatherer, Phantoms, Program};
use crate::mesh::refine::refine;
use crate::mesh::sides::{Face, HalfEdge};
use crate::prepare::ahead::{Ahead, Foreseen};
use crate::prepare::planner::{Planner, Trees, Verdict, grow, next_node};
use crate::scheme::Scheme;
use crate::scheme::base::domain::CHILDREN;
use crate::scheme::base::walk::Point;
use alloc::vec::Vec;
use hashbrown::HashMap;

/// A mesh's patches, and the program for their control points in any number type.
#[derive(Clone, Debug)]
pub struct Plan<W> {
    /// The one that was asked for, or a simpler one that has all the classes.
    pub scheme: Scheme,
    /// Its inputs are the mesh's vertices.
    pub program: Program<W>,
    /// A quadtree for each face.
    pub trees: Trees,
    /// By class, with a regular one first.
    pub groups: Vec<Group>,
    /// It has the linked ones among those.
    pub graph: Graph,
    /// An edge that leaves the surface open.
    pub open: Option<[usize; 2]>,
    pub(crate) holes: Holes,
    pub(crate) stars: Vec<Star>,
    /// For each patch in a star: which that is, and its place there.
    pub(crate) star_places: HashMap<NodeId, [usize; 2]>,
}

impl<W: Number> Plan<W> {
    /// Plans the patches of a mesh.
    ///
    /// # Errors
    /// If the scheme refuses the mesh, every face is a hole, or the result would be too large.
    pub fn new(mesh: &Mesh, scheme: Scheme) -> Result<Plan<W>, Error> {
        let Base { level, scheme, mut open } = Base::new(mesh, scheme)?;
        if scheme.traits().has_neighbourhood {
            check_estimate(&level, scheme)?;
        }
        let holes = mesh.holes_under(scheme);
        if !holes.is_empty() {
            let visible = Edges::without(mesh, |face| holes.contains(face));
            if visible.is_empty() {
                return Err(Error::OnlyHoles);
            }
            open = mesh.open_edge(&visible);
        }

        let root =
            |face: usize| (Pending { face: Face::new(face), in_hole: holes.contains(face) }, mesh.is_reversed(face));
        let roots = (0..level.real_faces).map(root);
        let graph = Graph::new(scheme);
        let mut planner = SurfacePlanner {
            scheme,
            level,
            sectors: Sectors::default(),
            phantoms: Phantoms::default(),
            program: Program::new(mesh.vertex_count()),
            numbering: Numbering::new(&graph, scheme),
            graph,
            numbers: HashMap::new(),
            linked_numbers: HashMap::new(),
            windows: Windows::default(),
            stars: Stars::default(),
        };
        let trees = grow(&mut planner, roots)?;
        let SurfacePlanner { program, numbering: Numbering { groups, .. }, graph, stars, .. } = planner;
        let Stars { stars, places: star_places, .. } = stars;

        // With no triangles, a quad/triangle surface is Catmull-Clark's after its first step.
        let first = groups[0].class.scheme();
        let scheme = if groups.iter().all(|group| group.class.scheme() == first) { first } else { scheme };
        Ok(Plan { scheme, program, trees, groups, graph, open, holes, stars, star_places })
    }
}

impl Plan<f64> {
    pub(crate) fn rounded<T: Real>(self) -> Plan<T> {
        let Plan { scheme, program, trees, groups, graph, open, holes, stars, star_places } = self;
        Plan { scheme, program: program.rounded(), trees, groups, graph, open, holes, stars, star_places }
    }
}

/// What a face of the current level becomes.
#[derive(Clone, Copy)]
enum Outcome {
    /// With the corner that the class is seen from.
    Ringed(Class, HalfEdge),
    Linked(EntryId, HalfEdge),
    Strips,
    Split,
}

#[inline(always)]
fn outcome(
    graph: &Graph,
    surroundings @ Surroundings { scheme, level, sectors }: Surroundings<'_>,
    face: Face,
) -> Outcome {
    match sectors.classify(level, scheme, face) {
        Finding::Patch(class, corner) => Outcome::Ringed(class, corner),
        Finding::Linked => {
            graph.find(surroundings, face).map_or(Outcome::Split, |(entry, corner)| Outcome::Linked(entry, corner))
        }
        Finding::Strips => Outcome::Strips,
        Finding::Split => Outcome::Split,
    }
}

#[derive(Clone, Copy)]
struct Pending {
    face: Face,
    in_hole: bool,
}

struct SurfacePlanner<W> {
    scheme: Scheme,
    level: Level,
    sectors: Sectors,
    phantoms: Phantoms,
    program: Program<W>,
    graph: Graph,
    numbering: Numbering,
    /// These two are quicker to look up in than the numbering.
    numbers: HashMap<Class, ClassId>,
    linked_numbers: HashMap<EntryId, ClassId>,
    windows: Windows,
    stars: Stars,
}

impl<W: Number> SurfacePlanner<W> {
    #[inline(always)]
    fn add_patch(
        &mut self,
        own: Class,
        corner: HalfEdge,
        foreseen: Option<Foreseen<'_, Outcome>>,
        nodes: &mut Vec<u32>,
    ) -> ClassId {
        let SurfacePlanner { scheme, level, phantoms, program, graph, numbering, numbers, windows, .. } = self;
        let class = own.window().unwrap_or(own);
        let number = match class == Class::regular(*scheme) {
            true => ClassId::REGULAR,
            false => *numbers.entry(class).or_insert_with(|| numbering.number(graph, &class.into())),
        };
        Node::Patch { class: number, turn: level.place(corner) }.write::<Quadtree>(nodes);
        let first_control = nodes.len();
        let gatherer = &mut Gatherer { slots: nodes, program, phantoms };
        match foreseen.filter(|_| own.sector.faces <= MOST_LONE_FACES) {
            Some(foreseen) => foreseen.replay(gatherer),
            None => own.gather(level.walk(corner), gatherer),
        }
        if class != own {
            let mut controls = nodes.split_off(first_control);
            windows.cut(own, class, &mut controls, program);
            nodes.extend(controls);
        }
        numbering.groups[number.index()].size = nodes.len() - first_control;
        number
    }

    fn add_linked(
        &mut self,
        entry: EntryId,
        corner: HalfEdge,
        foreseen: Option<Foreseen<'_, Outcome>>,
        nodes: &mut Vec<u32>,
    ) -> ClassId {
        let SurfacePlanner { level, phantoms, program, graph, numbering, linked_numbers, .. } = self;
        let class = || SurfaceClass::Linked(graph.class(entry).clone());
        let number = *linked_numbers.entry(entry).or_insert_with(|| numbering.number(graph, &class()));
        Node::Patch { class: number, turn: level.place(corner) }.write::<Quadtree>(nodes);
        let gatherer = &mut Gatherer { slots: nodes, program, phantoms };
        match foreseen {
            Some(foreseen) => foreseen.replay(gatherer),
            None => graph.gather(entry, level.walk(corner), gatherer),
        }
        number
    }

    fn surroundings(&self) -> Surroundings<'_> {
        Surroundings { scheme: self.scheme, level: &self.level, sectors: &self.sectors }
    }

    /// Adds the roots of the current level's vertices to the graph.
    fn extend_graph(&mut self) {
        let SurfacePlanner { scheme, level, sectors, graph, .. } = self;
        let surroundings = Surroundings { scheme: *scheme, level, sectors };
        for (corner, sector) in sectors.linked_corners(level, *scheme) {
            graph.add(LinkedClass::root(*scheme, sector, surroundings.triangles(corner, sector).collect()));
        }
    }

    /// Appends a node of strips, and their patches straight after it.
    fn add_strips(&mut self, Pending { face, in_hole }: Pending, nodes: &mut Vec<u32>) {
        let SurfacePlanner { level, phantoms, program, numbering: Numbering { groups, .. }, .. } = self;
        let start = nodes.len();
        let corner = OverCreases { level, h: level.first_side(face) };
        Class::regular(Scheme::CatmullClark).gather(corner, &mut Gatherer { slots: nodes, program, phantoms });
        let lattice = core::array::from_fn(|j| core::array::from_fn(|i| Point::from_raw(nodes[start + 4 * j + i])));
        nodes.truncate(start);

        let curves = Curve::of(level, face);
        Node::Strips(strips_of(curves)).write::<Quadtree>(nodes);
        for controls in strip_controls(curves, lattice, program).as_chunks::<4>().0 {
            groups[0].patches.extend((!in_hole).then_some(next_node(nodes)));
            Node::Patch { class: ClassId::REGULAR, turn: 0 }.write::<Quadtree>(nodes);
            nodes.extend(controls.as_flattened().iter().map(|point| point.raw()));
        }
    }
}

/// Hides all from a node on, and returns where that node went.
fn cover(node: NodeId, nodes: &mut Vec<u32>) -> NodeId {
    let hidden = nodes.split_off(node.0 as usize);
    Node::cover(hidden.len()).write::<Quadtree>(nodes);
    let node = next_node(nodes);
    nodes.extend(hidden);
    node
}

impl<W: Number> Planner for SurfacePlanner<W> {
    type Kind = Quadtree;
    type Element = Pending;
    type Finding = Outcome;

    fn begin_level(&mut self, elements: impl Iterator<Item = Pending>) {
        let corners = self.level.select(elements.map(|pending| pending.face));
        self.sectors = Sectors::new(&self.level, self.scheme, &hubs_of(&self.level, self.scheme, corners));
        if self.scheme.has_graph() {
            self.extend_graph();
        }
        self.phantoms.clear();
        self.stars.begin_level();
    }

    fn words_per_element(&self) -> usize {
        self.numbering.groups[0].size + 2
    }

    fn look_ahead(&self, elements: &[Pending]) -> Result<Ahead<Outcome>, Error> {
        let (graph, surroundings) = (&self.graph, self.surroundings());
        Ahead::new(elements, |pending, sketch| {
            let outcome = outcome(graph, surroundings, pending.face);
            match outcome {
                // The lists of a star's patches would not all fit in memory.
                Outcome::Ringed(class, corner) if class.sector.faces <= MOST_LONE_FACES => {
                    class.gather(surroundings.level.walk(corner), sketch);
                }
                Outcome::Linked(entry, corner) => graph.gather(entry, surroundings.level.walk(corner), sketch),
                _ => {}
            }
            outcome
        })
    }

    #[inline(always)]
    fn judge(&mut self, pending: Pending, foreseen: Option<Foreseen<'_, Outcome>>, nodes: &mut Vec<u32>) -> Verdict {
        let Pending { face, in_hole } = pending;
        let node = next_node(nodes);
        let outcome = match &foreseen {
            Some(foreseen) => *foreseen.finding,
            None => outcome(&self.graph, self.surroundings(), face),
        };
        let number = match outcome {
            Outcome::Split => return Verdict::Split(self.scheme.splitting().children_of(self.level.sides(face).len())),
            Outcome::Strips => {
                self.add_strips(pending, nodes);
                None
            }
            Outcome::Ringed(class, corner) => Some(self.add_patch(class, corner, foreseen, nodes)),
            Outcome::Linked(entry, corner) => Some(self.add_linked(entry, corner, foreseen, nodes)),
        };
        if let Some(number) = number.filter(|_| !in_hole) {
            self.numbering.groups[number.index()].patches.push(node);
        }

        let node = if in_hole { cover(node, nodes) } else { node };
        if let Outcome::Ringed(class, corner) = outcome
            && class.sector.faces > MOST_LONE_FACES
        {
            self.stars.add(&self.level, class, corner, node);
        }
        Verdict::Patch(node)
    }

    fn refine(&mut self, elements: &[Pending]) -> Result<Vec<Pending>, Error> {
        let level = &self.level;
        let refined =
            refine(level, self.scheme, &level.select(elements.iter().map(|pending| pending.face)), &mut self.program);
        let mut children = Vec::with_capacity(CHILDREN * elements.len());
        for &Pending { face, in_hole } in elements {
            let firsts = refined.children_of(level, level.first_side(face));
            firsts.for_each(|h| children.push(Pending { face: refined.level.face(h), in_hole }));
        }
        self.level = refined.level;
        Ok(children)
    }

    fn program_bytes(&self) -> usize {
        self.program.bytes()
    }
}
