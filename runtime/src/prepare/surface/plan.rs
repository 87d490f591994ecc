//! Refining a mesh locally until each patch has at most one irregular corner.

use super::class::Class;
use super::classify::Sectors;
use crate::error::{Error, limits};
use crate::eval::tree::{ClassId, Node, NodeId, Quadtree};
use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::base::Base;
use crate::mesh::edges::Edges;
use crate::mesh::holes::Holes;
use crate::mesh::level::{Face, Level};
use crate::mesh::polygons::Mesh;
use crate::mesh::program::{Gatherer, Phantoms, Program};
use crate::mesh::refine::refine;
use crate::prepare::planner::{Planner, Trees, Verdict, grow, next_node};
use crate::scheme::Scheme;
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
}

/// Refuses at once a mesh whose long-lived creases or huge valences would fill the memory.
fn check_estimate(level: &Level) -> Result<(), Error> {
    /// What the patches beside one piece of a crease take, and what each patch at a vertex takes for each of its faces.
    const BYTES_PER_PIECE: u64 = 800;
    const BYTES_PER_FACE: u64 = 8;

    let pieces: u64 = level.edge_sharpness.iter().map(|sharpness| (1 << sharpness.lifetime()) - 1).sum();
    let valences = level.vertices().map(|vertex| level.around(vertex).len());
    let valences = valences.chain(level.faces().map(|face| level.sides(face).len()));
    let bytes =
        BYTES_PER_PIECE * pieces + BYTES_PER_FACE * valences.map(|valence| (valence as u64).pow(2)).sum::<u64>();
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
            check_estimate(&level)?;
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
            numbers: HashMap::from([(regular, ClassId::REGULAR)]),
        };
        let trees = grow(&mut planner, roots)?;
        Ok(Plan { scheme, program: planner.program, trees, groups: planner.groups, open, holes })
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
    numbers: HashMap<Class, ClassId>,
}

impl<W: Number> Planner for SurfacePlanner<W> {
    type Kind = Quadtree;
    type Element = Pending;

    fn begin_level(&mut self, elements: impl Iterator<Item = Pending>) {
        self.sectors = Sectors::new(&self.level, self.scheme, &self.level.select(elements.map(|pending| pending.face)));
        self.phantoms.clear();
    }

    #[inline]
    fn judge(&mut self, Pending { face, in_hole }: Pending, nodes: &mut Vec<u32>) -> Verdict {
        let SurfacePlanner { scheme, level, sectors, phantoms, program, groups, numbers } = self;
        let Some((class, corner)) = sectors.classify(level, *scheme, face) else {
            return Verdict::Split(scheme.domain().children_of(level.sides(face).len()));
        };
        let number = *numbers.entry(class).or_insert(ClassId(groups.len() as u32));

        let start = nodes.len();
        let node = next_node(nodes);
        nodes.extend(Node::Patch { class: number, turn: level.place(corner) }.header::<Quadtree>());
        let first_control = nodes.len();
        class.gather(level.walk(corner), &mut Gatherer { slots: nodes, program, phantoms });
        let size = nodes.len() - first_control;

        if number.index() == groups.len() {
            groups.push(Group { class, size, patches: Vec::new() });
        }
        if !in_hole {
            groups[number.index()].patches.push(node);
            return Verdict::Patch(node);
        }
        let patch = nodes.split_off(start);
        nodes.extend(Node::cover(size).header::<Quadtree>());
        let node = next_node(nodes);
        nodes.extend(patch);
        Verdict::Patch(node)
    }

    fn refine(&mut self, elements: &[Pending]) -> Result<Vec<Pending>, Error> {
        let level = &self.level;
        let refined =
            refine(level, self.scheme, &level.select(elements.iter().map(|pending| pending.face)), &mut self.program);
        let mut children = Vec::new();
        for &Pending { face, in_hole } in elements {
            children.extend(
                refined
                    .children(level, level.first_side(face))
                    .map(|h| Pending { face: refined.level.face[h], in_hole }),
            );
        }
        self.level = refined.level;
        Ok(children)
    }

    fn program_bytes(&self) -> usize {
        self.program.bytes()
    }
}
