//! Refining a mesh locally until each patch has at most one irregular corner.

use super::class::Class;
use super::classify::{Finding, Sectors};
use super::star::{MOST_LONE_FACES, Star, Stars};
use super::strips::{Curve, OverCreases, strip_controls, strips_of};
use super::window::Windows;
use crate::error::{Error, limits};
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
use alloc::collections::BTreeSet;
use alloc::{vec, vec::Vec};
use hashbrown::HashMap;

/// The patches of one class.
#[derive(Clone, Debug)]
pub struct Group {
    /// Their class.
    pub class: Class,
    /// The number of control points of each.
    pub size: usize,
    /// Those that are not in holes.
    pub patches: Vec<NodeId>,
}

/// A mesh's patches, and the program for their control points in any number type.
#[derive(Clone, Debug)]
pub struct Plan<W> {
    /// The one that was asked for, unless the mesh is that of a linear channel.
    pub scheme: Scheme,
    /// Its inputs are the mesh's vertices.
    pub program: Program<W>,
    /// A quadtree for each face.
    pub trees: Trees,
    /// By class, with the regular one first.
    pub groups: Vec<Group>,
    /// An edge that leaves the surface open.
    pub open: Option<[usize; 2]>,
    pub(crate) holes: Holes,
    pub(crate) stars: Vec<Star>,
    /// For each patch in a star: which that is, and its place there.
    pub(crate) star_places: HashMap<NodeId, [usize; 2]>,
}

/// Refuses at once a mesh whose long-lived creases or huge valences would fill the memory.
fn check_estimate(level: &Level, scheme: Scheme) -> Result<(), Error> {
    /// What the patches beside one piece of a crease take, and what each patch at a vertex takes for each of its faces.
    const BYTES_PER_PIECE: u64 = 800;
    const BYTES_PER_FACE: u64 = 8;
    /// What a table-free record takes for each face round its vertex.
    const RECORD_BYTES_PER_FACE: u64 = 200;
    /// Where there are strips, a crease has this many pieces for each level that it lasts. Otherwise they double.
    const PIECES_PER_LEVEL: u64 = 4;

    let has_strips = scheme.traits().is_cubic_b_spline && level.tallies.is_none();
    let pieces = |levels: u32| if has_strips { PIECES_PER_LEVEL * u64::from(levels) } else { (1 << levels) - 1 };
    let pieces: u64 = level.links.sharp_edges.iter().map(|edge| pieces(edge.sharpness.lifetime())).sum();
    let valences = level.vertices().map(|vertex| level.around(vertex).len());
    let valences = valences.chain(level.faces().map(|face| level.sides(face).len()));
    let squares: u64 = valences.map(|valence| (valence as u64).pow(2)).sum();

    // Each face at the end of a lone crease has a class as large as the ring. One valence's are made only once.
    let ends =
        level.links.sharp_edges.iter().filter(|edge| edge.second.is_some()).flat_map(|edge| level.ends(edge.first));
    let valences: BTreeSet<u64> = ends.map(|end| level.around(end).len() as u64).collect();
    let records: u64 = valences.into_iter().map(|valence| valence * valence).sum();
    let bytes = BYTES_PER_PIECE * pieces + BYTES_PER_FACE * squares + RECORD_BYTES_PER_FACE * records;
    Error::check_limit("bytes of prepared topology", bytes, limits::PREPARED_BYTES)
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
        let regular = Class::regular(scheme);
        let mut planner = SurfacePlanner {
            scheme,
            level,
            sectors: Sectors::default(),
            phantoms: Phantoms::default(),
            program: Program::new(mesh.vertex_count()),
            groups: vec![Group { class: regular, size: scheme.patch_size(), patches: Vec::new() }],
            numbers: HashMap::new(),
            windows: Windows::default(),
            stars: Stars::default(),
        };
        let trees = grow(&mut planner, roots)?;
        let SurfacePlanner { program, groups, stars: Stars { stars, places: star_places, .. }, .. } = planner;
        Ok(Plan { scheme, program, trees, groups, open, holes, stars, star_places })
    }
}

impl Plan<f64> {
    pub(crate) fn rounded<T: Real>(self) -> Plan<T> {
        let Plan { scheme, program, trees, groups, open, holes, stars, star_places } = self;
        Plan { scheme, program: program.rounded(), trees, groups, open, holes, stars, star_places }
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
    groups: Vec<Group>,
    /// Those of the irregular classes.
    numbers: HashMap<Class, ClassId>,
    windows: Windows,
    stars: Stars,
}

impl<W: Number> SurfacePlanner<W> {
    #[inline(always)]
    fn add_patch(
        &mut self,
        own: Class,
        corner: HalfEdge,
        foreseen: Option<Foreseen<'_, Finding>>,
        nodes: &mut Vec<u32>,
    ) -> ClassId {
        let SurfacePlanner { level, phantoms, program, groups, numbers, windows, .. } = self;
        let class = own.window().unwrap_or(own);
        let number = match class == groups[0].class {
            true => ClassId::REGULAR,
            false => *numbers.entry(class).or_insert(ClassId(groups.len() as u32)),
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
        if number.index() == groups.len() {
            groups.push(Group { class, size: nodes.len() - first_control, patches: Vec::new() });
        }
        number
    }

    /// Appends a node of strips, and their patches straight after it.
    fn add_strips(&mut self, Pending { face, in_hole }: Pending, nodes: &mut Vec<u32>) {
        let SurfacePlanner { level, phantoms, program, groups, .. } = self;
        let start = nodes.len();
        let corner = OverCreases { level, h: level.first_side(face) };
        groups[0].class.gather(corner, &mut Gatherer { slots: nodes, program, phantoms });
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
    type Finding = Finding;

    fn begin_level(&mut self, elements: impl Iterator<Item = Pending>) {
        self.sectors = Sectors::new(&self.level, self.scheme, &self.level.select(elements.map(|pending| pending.face)));
        self.phantoms.clear();
        self.stars.begin_level();
    }

    fn words_per_element(&self) -> usize {
        self.scheme.patch_size() + 2
    }

    fn look_ahead(&self, elements: &[Pending]) -> Result<Ahead<Finding>, Error> {
        let SurfacePlanner { scheme, level, sectors, .. } = self;
        Ahead::new(elements, |pending, sketch| {
            let finding = sectors.classify(level, *scheme, pending.face);
            // The lists of a star's patches would not all fit in memory.
            if let Finding::Patch(class, corner) = finding
                && class.sector.faces <= MOST_LONE_FACES
            {
                class.gather(level.walk(corner), sketch);
            }
            finding
        })
    }

    #[inline(always)]
    fn judge(&mut self, pending: Pending, foreseen: Option<Foreseen<'_, Finding>>, nodes: &mut Vec<u32>) -> Verdict {
        let Pending { face, in_hole } = pending;
        let node = next_node(nodes);
        let finding = match &foreseen {
            Some(foreseen) => *foreseen.finding,
            None => self.sectors.classify(&self.level, self.scheme, face),
        };
        match finding {
            Finding::Split => return Verdict::Split(self.scheme.domain().children_of(self.level.sides(face).len())),
            Finding::Strips => self.add_strips(pending, nodes),
            Finding::Patch(class, corner) => {
                let number = self.add_patch(class, corner, foreseen, nodes);
                if !in_hole {
                    self.groups[number.index()].patches.push(node);
                }
            }
        }

        let node = if in_hole { cover(node, nodes) } else { node };
        if let Finding::Patch(class, corner) = finding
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
