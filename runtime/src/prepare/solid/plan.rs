//! Refining a solid locally until each patch has a class.

use super::class::SolidClass;
use super::layers::is_regular_vertex;
use crate::error::{Error, limits};
use crate::eval::solid::shape::{AXES, PackedShape, REGULAR_SIZE, Rule, Shape, UNTURNED};
use crate::eval::tree::{ClassId, Node, Octree};
use crate::math::id::Id;
use crate::mesh::cells::frame::Frame;
use crate::mesh::cells::level::{Cell, CellLevel};
use crate::mesh::cells::refine::refine;
use crate::mesh::cells::shapes::HEXAHEDRON;
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::mesh::level::Vertex;
use crate::mesh::program::{Gatherer, Phantoms, Program};
use crate::prepare::ahead::{Ahead, Foreseen};
use crate::prepare::planner::{Planner, Trees, Verdict, grow, next_node};
use alloc::{vec, vec::Vec};
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};
use hashbrown::HashMap;

/// What a patch of a refined cell takes while it is planned, with its share of the level and the program.
const BYTES_PER_PATCH: u64 = 700;

/// A solid's patches, and the program for their control points.
#[derive(Clone, Debug)]
pub struct SolidPlan {
    /// Its inputs are the mesh's vertices.
    pub program: Program<f64>,
    /// An octree for each cell.
    pub trees: Trees,
    /// The classes of the patches and of their descendants, with their numbers of patches.
    pub classes: Vec<(SolidClass, usize)>,
    /// One per class.
    pub shapes: Vec<PackedShape>,
}

impl SolidPlan {
    /// Plans the patches of a solid. A regular cell is one patch, any other hexahedron is split once, and a
    /// tetrahedron or prism twice.
    ///
    /// # Errors
    /// If the cells do not form a manifold, or the result would be too large.
    pub fn new(mesh: &SolidMesh, rule: Rule) -> Result<Self, Error> {
        let level = mesh.level()?;
        let roots = level.cells().map(|cell| (Pending { cell, is_child_of_hexahedron: false }, false));
        let mut planner = SolidPlanner {
            rule,
            level,
            regularity: Vec::new(),
            phantoms: Phantoms::default(),
            program: Program::new(mesh.vertex_count()),
            register: Register::new(),
        };
        let trees = grow(&mut planner, roots)?;
        let Register { classes, shapes, .. } = planner.register;
        Ok(SolidPlan { program: planner.program, trees, classes, shapes })
    }

    /// The class and control points of the child at a hexahedron's corner, if that is a vertex patch.
    pub fn vertex_patch(&self, cell: usize, corner: usize) -> Option<(&SolidClass, &[u32])> {
        let forest = self.trees.forest::<Octree>(&Error::Internal);
        let root = forest.root(cell, 0).ok().filter(|_| forest.domain_count(cell) == 1)?.node;
        let patch = forest.child(root, corner).filter(|_| forest.node(root) == Some(Node::Branch))?;
        let class = forest.class(patch)?.index();
        let shape = Shape::unpack(&self.shapes[class]);
        shape.edge_children.and(Some((&self.classes[class].0, forest.listed(patch, shape.size)?)))
    }
}

/// The classes that have been met.
struct Register {
    classes: Vec<(SolidClass, usize)>,
    shapes: Vec<PackedShape>,
    numbers: HashMap<SolidClass, ClassId>,
}

impl Register {
    fn new() -> Register {
        Register {
            classes: vec![(SolidClass::REGULAR, 0)],
            shapes: vec![Shape { size: REGULAR_SIZE, edge_children: None }.pack()],
            numbers: HashMap::from([(SolidClass::REGULAR, ClassId::REGULAR)]),
        }
    }

    /// The number of the class of a patch with `size` control points. A new class brings its children's with it.
    fn number(&mut self, class: SolidClass, frame: Frame<'_>, size: usize, rule: Rule) -> ClassId {
        if let Some(&known) = self.numbers.get(&class) {
            return known;
        }
        let number = ClassId(self.classes.len() as u32);
        let is_product = matches!(class, SolidClass::Product(_));
        self.numbers.insert(class.clone(), number);
        self.classes.push((class, 0));
        self.shapes.push(Shape { size, edge_children: None }.pack());
        if is_product {
            return number;
        }

        let mut edge_children = [ClassId::REGULAR; 3];
        for (axis, child) in SolidClass::edge_children(frame, rule).into_iter().enumerate() {
            // The far end of an edge has the same section as the child there.
            let end = frame.slide(axis).along(axis);
            let size = child.size_of_edge_child(end);
            edge_children[axis] = self.number(child, end, size, rule);
        }
        self.shapes[number.index()] = Shape { size, edge_children: Some(edge_children) }.pack();
        number
    }
}

#[derive(Clone, Copy)]
struct Pending {
    cell: Cell,
    /// If so, it has a class whatever its first corner is like.
    is_child_of_hexahedron: bool,
}

/// The class and turn of a cell, or `None` if it must be refined first.
type Finding = Option<(SolidClass, usize)>;

/// Whether a vertex is regular, once any thread has found out.
#[derive(Default)]
struct Regularity(AtomicU8);

impl Regularity {
    fn get_or_find(&self, find: impl FnOnce() -> bool) -> bool {
        const UNKNOWN: u8 = 0;
        const REGULAR: u8 = 1;
        const IRREGULAR: u8 = 2;

        if self.0.load(Relaxed) == UNKNOWN {
            self.0.store(if find() { REGULAR } else { IRREGULAR }, Relaxed);
        }
        self.0.load(Relaxed) == REGULAR
    }
}

struct SolidPlanner {
    rule: Rule,
    level: CellLevel,
    /// What is known so far of the level's vertices.
    regularity: Vec<Regularity>,
    phantoms: Phantoms,
    program: Program<f64>,
    register: Register,
}

impl SolidPlanner {
    fn frame(level: &CellLevel, cell: Cell, turn: usize) -> Frame<'_> {
        Frame::new(level, level.first_corner(cell)).permuted(AXES[turn])
    }

    fn classify(&self, Pending { cell, is_child_of_hexahedron }: Pending) -> Finding {
        let level = &self.level;
        let deciding = level.corners(cell).take(if is_child_of_hexahedron { 1 } else { HEXAHEDRON });
        let is_regular =
            |vertex: Vertex| self.regularity[vertex.index()].get_or_find(|| is_regular_vertex(level, vertex));
        if deciding.map(|corner| level.vertex[corner]).all(is_regular) {
            return Some((SolidClass::REGULAR, UNTURNED));
        }
        is_child_of_hexahedron.then(|| SolidClass::of(Frame::new(level, level.first_corner(cell)), self.rule))
    }
}

impl Planner for SolidPlanner {
    type Kind = Octree;
    type Element = Pending;
    type Finding = Finding;

    fn begin_level(&mut self, _: impl Iterator<Item = Pending>) {
        self.regularity = self.level.points.iter().map(|_| Regularity::default()).collect();
        self.phantoms.clear();
    }

    fn words_per_element(&self) -> usize {
        REGULAR_SIZE + 1
    }

    fn look_ahead(&self, elements: &[Pending]) -> Result<Ahead<Finding>, Error> {
        Ahead::new(elements, |&pending, sketch| {
            let (class, turn) = self.classify(pending)?;
            class.gather(Self::frame(&self.level, pending.cell, turn), sketch);
            Some((class, turn))
        })
    }

    fn judge(&mut self, pending: Pending, foreseen: Option<Foreseen<'_, Finding>>, nodes: &mut Vec<u32>) -> Verdict {
        let Some((class, turn)) =
            foreseen.as_ref().map_or_else(|| self.classify(pending), |known| known.finding.clone())
        else {
            return Verdict::Split(self.level.corners(pending.cell).len());
        };
        let SolidPlanner { rule, level, phantoms, program, register, .. } = self;
        let frame = Self::frame(level, pending.cell, turn);

        // The header comes first, but a new class gets its number only when its size is known.
        let start = nodes.len();
        let node = next_node(nodes);
        let gatherer = &mut Gatherer { slots: nodes, program, phantoms };
        match foreseen {
            Some(foreseen) => foreseen.replay(gatherer),
            None => class.gather(frame, gatherer),
        }
        let class = register.number(class, frame, nodes.len() - start, *rule);
        register.classes[class.index()].1 += 1;
        let end = nodes.len();
        Node::Patch { class, turn }.write::<Octree>(nodes);
        let header = nodes.len() - end;
        nodes[start..].rotate_right(header);
        Verdict::Patch(node)
    }

    fn refine(&mut self, elements: &[Pending]) -> Result<Vec<Pending>, Error> {
        let level = &self.level;
        // Any cell but a hexahedron is split twice.
        let patches = |corners: usize| if corners == HEXAHEDRON { corners } else { corners * HEXAHEDRON };
        let patches: u64 = elements.iter().map(|pending| patches(level.corners(pending.cell).len()) as u64).sum();
        Error::check_limit("bytes of prepared topology", BYTES_PER_PATCH * patches, limits::PREPARED_BYTES)?;

        let refined =
            refine(level, self.rule, &level.select(elements.iter().map(|pending| pending.cell)), &mut self.program);
        let mut children = Vec::new();
        for corners in elements.iter().map(|pending| level.corners(pending.cell)) {
            let is_child_of_hexahedron = corners.len() == HEXAHEDRON;
            children.extend(
                corners
                    .filter_map(|corner| refined.corner_child[corner])
                    .map(|cell| Pending { cell, is_child_of_hexahedron }),
            );
        }
        self.level = refined.level;
        Ok(children)
    }

    fn program_bytes(&self) -> usize {
        self.program.bytes()
    }
}
