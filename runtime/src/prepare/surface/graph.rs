//! The graph of a scheme's non-polynomial classes. It is found by refining each class's model, and looking at what the
//! children are like.

use super::class::Class;
use super::classify::{Finding, Sectors};
use super::corner::corner_masks;
use super::neighbourhood::{Route, Surroundings};
use super::non_polynomial::{NonPolynomialClass, SurfaceClass};
use crate::eval::classes::PARTIAL_STEPS;
use crate::eval::descent::SELF_SIMILAR;
use crate::math::array::from_fn;
use crate::math::id::ids;
use crate::math::number::Number;
use crate::prepare::sections::Sections;
use crate::prepare::tables::Table;
use crate::refine::level::{Level, Selection};
use crate::refine::program::{Gatherer, Phantoms, Program, Step, listed};
use crate::refine::sides::{Face, HalfEdge};
use crate::refine::split::Refined;
use crate::refine::step::refine;
use crate::scheme::Scheme;
use crate::scheme::base::domain::CHILDREN;
use crate::scheme::base::walk::{Mirrored, Slots, Walk};
use crate::support::lists::IdVec;
use alloc::vec::Vec;
use hashbrown::HashMap;
use limitform_tables::Reals;

ids! {
    /// A class's place in a [`Graph`].
    EntryId;
}

#[derive(Clone, Debug)]
struct Entry {
    class: NonPolynomialClass,
    route: Route,
    /// Those that are missing are polynomials.
    children: [Option<EntryId>; CHILDREN],
}

/// Some non-polynomial classes, with all that they lead to.
#[derive(Clone, Debug)]
pub struct Graph {
    scheme: Scheme,
    entries: IdVec<EntryId, Entry>,
    /// By [`Surroundings::describe`].
    described: HashMap<Vec<u16>, EntryId>,
    roots: HashMap<NonPolynomialClass, EntryId>,
}

/// No description begins with this.
const PRIVATE: u16 = u16::MAX;
const SETTLED: &str = "a model has no feature that refinement changes";

/// The sectors that some faces of a level depend on.
fn sectors_round(level: &Level, scheme: Scheme, faces: impl IntoIterator<Item = Face>) -> Sectors {
    Sectors::new(level, scheme, &hubs_of(level, scheme, level.select(faces)))
}

/// The vertices whose sectors matter to the faces at some corners.
pub fn hubs_of(level: &Level, scheme: Scheme, corners: Selection) -> Selection {
    if scheme.traits().is_interpolating { level.widen(&corners) } else { corners }
}

impl Graph {
    /// One with no classes yet.
    pub fn new(scheme: Scheme) -> Graph {
        Graph { scheme, entries: IdVec::default(), described: HashMap::new(), roots: HashMap::new() }
    }

    /// One that has a class and all that it leads to.
    pub fn of(class: &SurfaceClass) -> Graph {
        let mut graph = Graph::new(class.scheme());
        if let SurfaceClass::NonPolynomial(class) = class {
            graph.add(class.without_path());
        }
        graph
    }

    /// Adds a root and all that it leads to. The even classes come first, so that they have the same names in every
    /// graph.
    pub(super) fn add(&mut self, root: NonPolynomialClass) {
        if !self.roots.contains_key(&root) {
            self.add_together(NonPolynomialClass::even_roots(self.scheme, false));
            self.add_together(NonPolynomialClass::even_roots(self.scheme, root.sector.is_open()));
            self.add_together(alloc::vec![root]);
        }
    }

    fn add_together(&mut self, roots: Vec<NonPolynomialClass>) {
        let mut unexplored = self.entries.len();
        for root in roots {
            if !self.roots.contains_key(&root) {
                let (level, corner) = root.model();
                let sectors = &sectors_round(&level, self.scheme, [level.face(corner)]);
                let entry = self.enter(&root, Surroundings { scheme: self.scheme, level: &level, sectors }, corner);
                self.roots.insert(root, entry);
            }
        }
        while let Some(entry) = self.entries.ids().nth(unexplored) {
            self.entries[entry].children = self.explore(&self.entries[entry].class.clone());
            unexplored += 1;
        }
    }

    /// The entry of a patch in a model. If its class is new, it gets this name.
    fn enter(&mut self, name: &NonPolynomialClass, surroundings: Surroundings<'_>, corner: HalfEdge) -> EntryId {
        let mut words = Vec::new();
        surroundings.describe(corner, &mut words).expect(SETTLED);

        // A descendant whose control points coincide keeps its class to itself, unless an even class serves it.
        let is_even = self.described.get(&words).is_some_and(|&known| self.entries[known].class.is_even());
        let has_left_vertex = name.path.iter().any(|&child| usize::from(child) != SELF_SIMILAR);
        if has_left_vertex && !is_even && surroundings.wraps_round(corner).expect(SETTLED) {
            words = [&[PRIVATE], &name.key()[..]].concat();
        }
        *self.described.entry(words).or_insert_with(|| {
            let route = surroundings.route(corner).expect(SETTLED);
            self.entries.push(Entry { class: name.clone(), route, children: [None; CHILDREN] })
        })
    }

    /// A class's children, which are entered if they are new.
    fn explore(&mut self, class: &NonPolynomialClass) -> [Option<EntryId>; CHILDREN] {
        let scheme = self.scheme;
        let (parent, corner) = class.model();
        let refined = self.refine_patch(&parent, corner, &mut Program::<f64>::new(0));
        let (level, firsts) = (&refined.level, refined.children_of(&parent, corner).collect::<Vec<_>>());
        let sectors = &sectors_round(level, scheme, firsts.iter().map(|&h| level.face(h)));
        from_fn(|child| {
            let is_non_polynomial =
                matches!(sectors.classify(level, scheme, level.face(firsts[child])), Finding::NonPolynomial);
            is_non_polynomial
                .then(|| self.enter(&class.child(child), Surroundings { scheme, level, sectors }, firsts[child]))
        })
    }

    fn refine_patch<W: Number>(&self, level: &Level, corner: HalfEdge, program: &mut Program<W>) -> Refined {
        refine(level, self.scheme, &level.select([level.face(corner)]), program)
    }

    /// The class of a face and the corner that it is seen from, if it has one yet.
    pub(super) fn find(&self, surroundings: Surroundings<'_>, face: Face) -> Option<(EntryId, HalfEdge)> {
        const USUAL_WORDS: usize = 64;
        let mut words = Vec::with_capacity(USUAL_WORDS);
        for corner in surroundings.level.sides(face) {
            surroundings.describe(corner, &mut words)?;
            if let Some(&entry) = self.described.get(&words) {
                return Some((entry, corner));
            }
        }
        None
    }

    /// Lists the control points of a patch.
    pub(super) fn gather(&self, entry: EntryId, corner: impl Walk, slots: &mut impl Slots) {
        self.entries[entry].route.follow(corner, slots);
    }

    pub(super) fn class(&self, entry: EntryId) -> &NonPolynomialClass {
        &self.entries[entry].class
    }

    fn entry(&self, class: &NonPolynomialClass) -> &Entry {
        let child = |entry: EntryId, &child: &u8| self.entries[entry].children[usize::from(child)];
        let found = self.roots.get(&class.without_path()).and_then(|&root| class.path.iter().try_fold(root, child));
        &self.entries[found.expect("a graph is asked only about its own classes")]
    }

    /// Its classes, in the order that they were found.
    pub fn classes(&self) -> impl Iterator<Item = &NonPolynomialClass> {
        self.entries.iter().map(|entry| &entry.class)
    }

    /// The number of control points.
    pub(super) fn size(&self, class: &NonPolynomialClass) -> usize {
        self.entry(class).route.size()
    }

    /// The class of each child.
    pub fn children(&self, class: &SurfaceClass) -> [SurfaceClass; CHILDREN] {
        let polynomial = || Class::regular(class.scheme().on(class.domain())).into();
        match class {
            SurfaceClass::Ringed(_) => [class.clone(), polynomial(), polynomial(), polynomial()],
            SurfaceClass::NonPolynomial(class) => self.entry(class).children.map(|child| {
                child.map_or_else(polynomial, |child| SurfaceClass::NonPolynomial(self.class(child).clone()))
            }),
        }
    }

    /// Refines a class's model mesh once, and reads off what each child's control points are made of.
    pub fn step<W: Number>(&self, class: &SurfaceClass) -> Step<W> {
        let Entry { class, route, children } = match class {
            SurfaceClass::Ringed(class) => return class.step(),
            SurfaceClass::NonPolynomial(class) => self.entry(class),
        };
        let (level, corner) = class.model();
        let inputs = listed(|slots| route.follow(level.walk(corner), slots));
        let mut program = Program::new(level.points.len());
        let refined = self.refine_patch(&level, corner, &mut program);

        let phantoms = &mut Phantoms::default();
        let mut picks = Vec::new();
        for (first, child) in refined.children_of(&level, corner).zip(children) {
            let (corner, mut slots) = (refined.level.walk(first), Vec::new());
            let gatherer = &mut Gatherer { slots: &mut slots, program: &mut program, phantoms };
            match child {
                Some(child) => self.gather(*child, corner, gatherer),
                None => Class::regular(self.scheme.on(class.domain())).gather(corner, gatherer),
            }
            picks.push(slots);
        }
        program.into_step(&inputs, picks)
    }

    /// The number of control points and, if the class is symmetric about the patch's diagonal, each one's image.
    pub fn mirror(&self, class: &SurfaceClass) -> (usize, Option<Vec<usize>>) {
        let Entry { class, route, .. } = match class {
            SurfaceClass::Ringed(class) => return class.mirror(),
            SurfaceClass::NonPolynomial(class) => self.entry(class),
        };
        if !class.is_symmetric() {
            return (route.size(), None);
        }
        let (level, corner) = class.model();
        let points = listed(|slots| route.follow(level.walk(corner), slots));
        let images = listed(|slots| route.follow(Mirrored(level.walk(corner)), slots));
        (points.len(), images.iter().map(|image| points.iter().position(|point| point == image)).collect())
    }

    /// A class's step, with the masks of its corner.
    pub fn stepwise(&self, class: &SurfaceClass) -> Sections<f64> {
        let non_polynomial = match class {
            SurfaceClass::Ringed(class) => return class.stepwise(),
            SurfaceClass::NonPolynomial(class) => class,
        };

        // A walk needs the rows of just one child, and a facet those of just the children's corners.
        let mut step: Step<f64> = self.step(class);
        let corners =
            step.children.iter().flat_map(|child| &child[..non_polynomial.domain().corners()]).copied().collect();
        let outputs: [Vec<u32>; PARTIAL_STEPS] =
            core::array::from_fn(|part| step.children.get(part).unwrap_or(&corners).clone());
        step.children.extend(outputs.map(|outputs| step.program.rows_for(outputs)));

        let mut sections = Sections::stepwise(step);
        if self.children(class)[0] == *class {
            let masks = corner_masks(non_polynomial, &Table::rounded(sections.clone()).record());
            sections.reals[Reals::Tangents as usize] = masks.concat();
        }
        sections
    }

    /// What a class is evaluated with if it has no table.
    pub fn table_free(&self, class: &SurfaceClass) -> Sections<f64> {
        match class {
            SurfaceClass::Ringed(class) => class.table_free(),
            SurfaceClass::NonPolynomial(_) => self.stepwise(class),
        }
    }
}
