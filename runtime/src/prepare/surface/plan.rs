//! Refining a mesh locally until each patch has a class, which leaves it at most one irregular vertex.

use super::class::Class;
use super::classify::{Finding, Sectors};
use super::estimate::check_estimate;
use super::graph::{EntryId, Graph, hubs_of};
use super::neighbourhood::Surroundings;
use super::non_polynomial::{NonPolynomialClass, SurfaceClass};
use super::numbering::{Group, Numbering};
use super::star::{MOST_LONE_FACES, Star, Stars};
use super::strips::add_strips;
use super::window::Windows;
use crate::error::Error;
use crate::eval::tree::{ClassId, Node, NodeId, Quadtree};
use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::edges::Edges;
use crate::mesh::holes::Holes;
use crate::mesh::polygons::Mesh;
use crate::prepare::planner::{Judged, Planner, Trees, Verdict, WORDS_BESIDE_CONTROLS, grow, next_node};
use crate::prepare::sketch::Sketch;
use crate::refine::base::Base;
use crate::refine::level::Level;
use crate::refine::program::{Gatherer, Program};
use crate::refine::sides::{Face, HalfEdge};
use crate::refine::step::refine;
use crate::scheme::Scheme;
use crate::scheme::base::domain::CHILDREN;
use alloc::vec::Vec;
use core::marker::PhantomData;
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
    /// It has the non-polynomial ones among those.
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
        let mut register = Register::new(Numbering::new(&graph, scheme));
        let mut planner = SurfacePlanner { scheme, level, sectors: Sectors::default(), graph, weight: PhantomData };
        let mut program = Program::new(mesh.vertex_count());
        let trees = grow(&mut planner, &mut register, &mut program, roots)?;
        let Register { numbering: Numbering { groups, .. }, stars, .. } = register;
        let Stars { stars, places: star_places, .. } = stars;

        // With no triangles, a quad/triangle surface is Catmull-Clark's after its first step.
        let first = groups[0].class.scheme();
        let scheme = if groups.iter().all(|group| group.class.scheme() == first) { first } else { scheme };
        Ok(Plan { scheme, program, trees, groups, graph: planner.graph, open, holes, stars, star_places })
    }
}

#[derive(Clone, Copy)]
struct Pending {
    face: Face,
    in_hole: bool,
}

/// What a face of the current level has become.
#[derive(Clone, Copy)]
enum Outcome {
    Regular,
    Ringed {
        class: Class,
        size: u32,
    },
    /// It is not in the sketch. Its list is long, and may need cutting to a window.
    InStar {
        class: Class,
        corner: HalfEdge,
    },
    NonPolynomial(EntryId),
    Strips {
        count: u32,
    },
}

/// The classes and stars that have been met.
struct Register {
    numbering: Numbering,
    /// These two are quicker to look up in than the numbering.
    numbers: HashMap<Class, ClassId>,
    non_polynomial_numbers: HashMap<EntryId, ClassId>,
    windows: Windows,
    stars: Stars,
}

impl Register {
    fn new(numbering: Numbering) -> Register {
        Register {
            numbering,
            numbers: HashMap::new(),
            non_polynomial_numbers: HashMap::new(),
            windows: Windows::default(),
            stars: Stars::default(),
        }
    }

    #[inline(always)]
    fn ringed(&mut self, graph: &Graph, class: Class, size: usize) -> ClassId {
        *self.numbers.entry(class).or_insert_with(|| {
            let number = self.numbering.number(graph, &class.into());
            self.numbering.groups[number.index()].size = size;
            number
        })
    }

    fn non_polynomial(&mut self, graph: &Graph, entry: EntryId) -> ClassId {
        let class = || SurfaceClass::NonPolynomial(graph.class(entry).clone());
        *self.non_polynomial_numbers.entry(entry).or_insert_with(|| self.numbering.number(graph, &class()))
    }
}

struct SurfacePlanner<W> {
    scheme: Scheme,
    level: Level,
    sectors: Sectors,
    graph: Graph,
    weight: PhantomData<fn() -> W>,
}

impl<W: Number> SurfacePlanner<W> {
    /// Adds the roots of the current level's vertices to the graph.
    fn extend_graph(&mut self) {
        let SurfacePlanner { scheme, level, sectors, graph, .. } = self;
        let surroundings = Surroundings { scheme: *scheme, level, sectors };
        for (corner, sector) in sectors.non_polynomial_corners(level, *scheme) {
            graph.add(NonPolynomialClass::root(*scheme, sector, surroundings.triangles(corner, sector).collect()));
        }
    }

    /// Appends the header of a patch that is seen from a corner, and returns where its control points will begin.
    #[inline]
    fn begin_patch(&self, corner: HalfEdge, nodes: &mut Vec<u32>) -> usize {
        Node::Patch { class: ClassId::REGULAR, turn: self.level.place(corner) }.write::<Quadtree>(nodes);
        nodes.len()
    }

    /// Writes the patch that a face is, unless it must be split.
    #[inline]
    fn add_patch(&self, face: Face, sketch: &mut Sketch<W>) -> Option<Outcome> {
        let SurfacePlanner { scheme, level, sectors, graph, .. } = self;
        Some(match sectors.classify(level, *scheme, face) {
            Finding::Split => return None,
            Finding::Strips => Outcome::Strips { count: add_strips(level, face, sketch) },
            Finding::Patch(class, corner) if class.sector.faces > MOST_LONE_FACES => Outcome::InStar { class, corner },
            Finding::Patch(class, corner) => {
                let first_control = self.begin_patch(corner, &mut sketch.nodes);
                class.gather(level.walk(corner), sketch);
                match class == Class::regular(*scheme) {
                    true => Outcome::Regular,
                    false => Outcome::Ringed { class, size: (sketch.nodes.len() - first_control) as u32 },
                }
            }
            Finding::NonPolynomial => {
                let (entry, corner) = graph.find(Surroundings { scheme: *scheme, level, sectors }, face)?;
                self.begin_patch(corner, &mut sketch.nodes);
                graph.gather(entry, level.walk(corner), sketch);
                Outcome::NonPolynomial(entry)
            }
        })
    }

    /// Appends a patch of a star straight to the trees, and returns its class.
    fn add_to_star(
        &self,
        own: Class,
        corner: HalfEdge,
        register: &mut Register,
        whole: &mut Gatherer<'_, W>,
    ) -> ClassId {
        let first_control = self.begin_patch(corner, whole.slots);
        own.gather(self.level.walk(corner), whole);
        let window = own.window();
        if let Some(window) = window {
            let mut controls = whole.slots.split_off(first_control);
            register.windows.cut(own, window, &mut controls, whole.program);
            whole.slots.extend(controls);
        }
        register.ringed(&self.graph, window.unwrap_or(own), whole.slots.len() - first_control)
    }
}

/// Hides all from a node on if it is in a hole, and returns where that node went.
#[inline(always)]
fn cover_if(in_hole: bool, node: NodeId, nodes: &mut Vec<u32>) -> NodeId {
    if !in_hole {
        return node;
    }
    let hidden = nodes.split_off(node.0 as usize);
    Node::cover(hidden.len()).write::<Quadtree>(nodes);
    let node = next_node(nodes);
    nodes.extend(hidden);
    node
}

impl<W: Number> Planner for SurfacePlanner<W> {
    type Kind = Quadtree;
    type Weight = W;
    type Element = Pending;
    type Finding = Outcome;
    type Register = Register;

    fn begin_level(&mut self, elements: &[Pending], register: &mut Register) {
        let corners = self.level.select(elements.iter().map(|pending| pending.face));
        self.sectors = Sectors::new(&self.level, self.scheme, &hubs_of(&self.level, self.scheme, corners));
        if self.scheme.has_graph() {
            self.extend_graph();
        }
        register.stars.begin_level();
    }

    fn words_per_element(&self) -> usize {
        self.scheme.on(self.scheme.domain()).patch_size() + WORDS_BESIDE_CONTROLS
    }

    fn own_points(&self) -> usize {
        /// Along a crease there are two faces for each vertex, with about two strips each.
        const STRIPS_PER_CROSSING: usize = 4;
        self.sectors.crossings * STRIPS_PER_CROSSING * self.scheme.patch_size()
    }

    #[inline]
    fn judge(&self, Pending { face, in_hole }: Pending, sketch: &mut Sketch<W>) -> Verdict<Outcome> {
        let node = next_node(&sketch.nodes);
        match self.add_patch(face, sketch) {
            None => Verdict::Split(self.scheme.splitting().children_of(self.level.sides(face).len())),
            Some(outcome @ Outcome::InStar { .. }) => Verdict::Patch(node, outcome),
            Some(outcome) => Verdict::Patch(cover_if(in_hole, node, &mut sketch.nodes), outcome),
        }
    }

    #[inline]
    fn enrol(&self, patch: Judged<Pending, Outcome>, register: &mut Register, whole: &mut Gatherer<'_, W>) -> NodeId {
        let Judged { element: Pending { in_hole, .. }, mut node, finding } = patch;
        let class = match finding {
            Outcome::Regular => ClassId::REGULAR,
            Outcome::Ringed { class, size } => register.ringed(&self.graph, class, size as usize),
            Outcome::NonPolynomial(entry) => register.non_polynomial(&self.graph, entry),
            Outcome::InStar { class, corner } => {
                node = next_node(whole.slots);
                let number = self.add_to_star(class, corner, register, whole);
                node = cover_if(in_hole, node, whole.slots);
                register.stars.add(&self.level, class, corner, node);
                number
            }
            Outcome::Strips { count } => {
                let strips = (0..count as usize).filter(|_| !in_hole).map(|strip| node.listed_strip(strip));
                register.numbering.groups[ClassId::REGULAR.index()].patches.extend(strips);
                return node;
            }
        };

        Node::set_class::<Quadtree>(node, class, whole.slots);
        if !in_hole {
            register.numbering.groups[class.index()].patches.push(node);
        }
        node
    }

    fn refine(&mut self, elements: &[Pending], program: &mut Program<W>) -> Result<Vec<Pending>, Error> {
        let level = &self.level;
        let refined = refine(level, self.scheme, &level.select(elements.iter().map(|pending| pending.face)), program);
        let mut children = Vec::with_capacity(CHILDREN * elements.len());
        for &Pending { face, in_hole } in elements {
            let firsts = refined.children_of(level, level.first_side(face));
            firsts.for_each(|h| children.push(Pending { face: refined.level.face(h), in_hole }));
        }
        self.level = refined.level;
        Ok(children)
    }
}
