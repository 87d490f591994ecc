//! Refining a solid locally until each patch has a class.

use super::class::SolidClass;
use super::layers::is_regular_vertex;
use crate::error::{Error, limits};
use crate::eval::solid::shape::{AXES, PackedShape, REGULAR_SIZE, Rule, Shape, UNTURNED};
use crate::eval::tree::{ClassId, Node, NodeId, Octree};
use crate::math::id::Id;
use crate::mesh::cells::shapes::HEXAHEDRON;
use crate::mesh::cells::solid_mesh::SolidMesh;
use crate::prepare::planner::{Judged, Planner, Trees, Verdict, WORDS_BESIDE_CONTROLS, grow, next_node};
use crate::prepare::sketch::Sketch;
use crate::refine::cells::frame::Frame;
use crate::refine::cells::level::{Cell, CellLevel};
use crate::refine::cells::step::refine;
use crate::refine::level::Vertex;
use crate::refine::program::{Gatherer, Program};
use alloc::vec;
use alloc::vec::Vec;
use core::sync::atomic::AtomicU8;
use core::sync::atomic::Ordering::Relaxed;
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
        let mut planner = SolidPlanner { rule, level, regularity: Vec::new() };
        let mut register = Register::new();
        let mut program = Program::new(mesh.vertex_count());
        let trees = grow(&mut planner, &mut register, &mut program, roots)?;
        Ok(SolidPlan { program, trees, classes: register.classes, shapes: register.shapes })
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
            numbers: HashMap::new(),
        }
    }

    /// The number of the class of a patch with `size` control points. A new class brings its children's with it.
    fn number(&mut self, class: SolidClass, frame: Frame<'_>, size: usize, rule: Rule) -> ClassId {
        if class == SolidClass::REGULAR {
            return ClassId::REGULAR;
        }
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

struct Finding {
    class: SolidClass,
    turn: usize,
    /// The number of control points.
    size: usize,
}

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
}

impl SolidPlanner {
    fn frame(&self, cell: Cell, turn: usize) -> Frame<'_> {
        Frame::new(&self.level, self.level.first_corner(cell)).permuted(AXES[turn])
    }

    /// The class and turn of a cell, or `None` if it must be refined first.
    fn classify(&self, Pending { cell, is_child_of_hexahedron }: Pending) -> Option<(SolidClass, usize)> {
        let level = &self.level;
        let deciding = level.corners(cell).take(if is_child_of_hexahedron { 1 } else { HEXAHEDRON });
        let is_regular =
            |vertex: Vertex| self.regularity[vertex.index()].get_or_find(|| is_regular_vertex(level, vertex));
        if deciding.map(|corner| level.vertex[corner]).all(is_regular) {
            return Some((SolidClass::REGULAR, UNTURNED));
        }
        is_child_of_hexahedron.then(|| SolidClass::of(self.frame(cell, UNTURNED), self.rule))
    }
}

impl Planner for SolidPlanner {
    type Kind = Octree;
    type Weight = f64;
    type Element = Pending;
    type Finding = Finding;
    type Register = Register;

    fn begin_level(&mut self, _: &[Pending], _: &mut Register) {
        self.regularity = self.level.points.iter().map(|_| Regularity::default()).collect();
    }

    fn words_per_element(&self) -> usize {
        REGULAR_SIZE + WORDS_BESIDE_CONTROLS
    }

    fn judge(&self, pending: Pending, sketch: &mut Sketch<f64>) -> Verdict<Finding> {
        let Some((class, turn)) = self.classify(pending) else {
            return Verdict::Split(self.level.corners(pending.cell).len());
        };
        let node = next_node(&sketch.nodes);
        Node::Patch { class: ClassId::REGULAR, turn }.write::<Octree>(&mut sketch.nodes);
        let first_control = sketch.nodes.len();
        class.gather(self.frame(pending.cell, turn), sketch);
        Verdict::Patch(node, Finding { class, turn, size: sketch.nodes.len() - first_control })
    }

    fn enrol(&self, patch: Judged<Pending, Finding>, register: &mut Register, whole: &mut Gatherer<'_, f64>) -> NodeId {
        let Judged { element, node, finding: Finding { class, turn, size } } = patch;
        let class = register.number(class, self.frame(element.cell, turn), size, self.rule);
        register.classes[class.index()].1 += 1;
        Node::set_class::<Octree>(node, class, whole.slots);
        node
    }

    fn refine(&mut self, elements: &[Pending], program: &mut Program<f64>) -> Result<Vec<Pending>, Error> {
        let level = &self.level;
        // Any cell but a hexahedron is split twice.
        let patches = |corners: usize| if corners == HEXAHEDRON { corners } else { corners * HEXAHEDRON };
        let patches: u64 = elements.iter().map(|pending| patches(level.corners(pending.cell).len()) as u64).sum();
        Error::check_limit("bytes of prepared topology", BYTES_PER_PATCH * patches, limits::PREPARED_BYTES)?;

        let selected = level.select(elements.iter().map(|pending| pending.cell));
        let cells = selected.ids().filter(|&vertex| selected[vertex]).map(|vertex| level.around(vertex).len() as u64);
        Error::check_limit("refined cells", cells.sum(), limits::ELEMENTS as u64)?;

        let refined = refine(level, self.rule, &selected, program);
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
}
