//! One level of refinement as half-edges. Below the base it covers only what still needs refining.

use super::links::Links;
use super::sides::{Face, HalfEdge, Sides};
use crate::math::id::{Id, ids};
use crate::mesh::sharpness::{Sharpness, Tally};
use crate::scheme::base::walk::{Point, Walk};
use crate::support::lists::{Groups, IdVec};
use crate::support::sort;
use alloc::vec::Vec;

ids! {
    /// A vertex of one level.
    Vertex;
}

/// A sharp edge, as one of its ends sees it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spoke {
    pub edge: HalfEdge,
    pub far: Vertex,
}

#[derive(Clone, Debug)]
pub struct Level {
    sides: Sides,
    pub origin: IdVec<HalfEdge, Vertex>,
    pub links: Links,
    pub vertex_sharpness: IdVec<Vertex, Sharpness>,
    /// Under Chaikin creasing, the semi-sharp edges at each vertex, also those that the level leaves out.
    pub tallies: Option<IdVec<Vertex, Tally>>,
    /// Those that the tallies count although they lie on or beyond a seam, each at its vertex.
    pub outer_creases: Vec<(Vertex, Sharpness)>,
    pub smooth_triangles: bool,
    /// The program's point for each vertex or, if the level `is_dual`, for each face.
    pub points: Vec<Point>,
    pub is_dual: bool,
    /// Faces from this one on only pad the boundary of a dual scheme.
    pub real_faces: usize,
    around: Groups<HalfEdge>,
}

impl Level {
    /// Faces that have no links or points yet.
    pub fn unlinked(vertices: usize, sides: Sides, origin: IdVec<HalfEdge, Vertex>) -> Level {
        Level {
            links: Links::default(),
            vertex_sharpness: IdVec::filled(Sharpness::SMOOTH, vertices),
            tallies: None,
            outer_creases: Vec::new(),
            smooth_triangles: false,
            points: Vec::new(),
            is_dual: false,
            real_faces: sides.face_count(origin.len()),
            around: Groups::new(vertices, origin.iter().copied()),
            sides,
            origin,
        }
    }

    /// Switches to Chaikin creasing. The level must be whole.
    pub fn tally_creases(&mut self) {
        let mut tallies: IdVec<Vertex, Tally> = IdVec::filled(Tally::default(), self.vertex_count());
        for edge in self.edges() {
            for end in self.ends(edge) {
                tallies[end].add(self.sharpness(edge));
            }
        }
        self.set_tallies(tallies);
    }

    /// Takes the tallies of the edges, and adds the outer creases.
    pub fn set_tallies(&mut self, mut tallies: IdVec<Vertex, Tally>) {
        for &(vertex, crease) in &self.outer_creases {
            tallies[vertex].add(crease);
        }
        self.tallies = Some(tallies);
    }

    /// Makes the level's points the inputs of a new program.
    pub fn renumber_points(&mut self) {
        self.points = Point::range(0..if self.is_dual { self.face_count() } else { self.vertex_count() }).collect();
    }

    pub fn vertex_count(&self) -> usize {
        self.vertex_sharpness.len()
    }

    pub fn face_count(&self) -> usize {
        self.sides.face_count(self.origin.len())
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + Clone + use<> {
        self.vertex_sharpness.ids()
    }

    pub fn faces(&self) -> impl Iterator<Item = Face> + Clone + use<> {
        Face::range(0..self.face_count())
    }

    pub fn half_edges(&self) -> impl Iterator<Item = HalfEdge> + Clone + use<> {
        self.origin.ids()
    }

    /// The half-edge that stands for each edge.
    pub fn edges(&self) -> impl Iterator<Item = HalfEdge> {
        self.half_edges().filter(|&h| self.edge(h) == h)
    }

    /// Whether every face has so many sides.
    pub fn is_even(&self, sides: usize) -> bool {
        matches!((&self.sides, sides), (Sides::Quads, 4) | (Sides::Triangles, 3))
    }

    #[inline]
    pub fn first_side(&self, face: Face) -> HalfEdge {
        HalfEdge::new(self.sides.range(face).start)
    }

    #[inline]
    pub fn sides(&self, face: Face) -> impl ExactSizeIterator<Item = HalfEdge> + Clone + use<> {
        HalfEdge::range(self.sides.range(face))
    }

    #[inline]
    pub fn face(&self, h: HalfEdge) -> Face {
        self.sides.face(h)
    }

    #[inline]
    pub fn is_in_triangle(&self, h: HalfEdge) -> bool {
        self.sides(self.face(h)).len() == 3
    }

    /// Boundaries and non-manifold edges have none.
    #[inline]
    pub fn twin(&self, h: HalfEdge) -> Option<HalfEdge> {
        self.links.twin(h)
    }

    /// The one half-edge that stands for the whole edge.
    #[inline]
    pub fn edge(&self, h: HalfEdge) -> HalfEdge {
        self.links.edge(h)
    }

    /// A half-edge's place in its face.
    #[inline]
    pub fn place(&self, h: HalfEdge) -> usize {
        h.index() - self.first_side(self.face(h)).index()
    }

    /// The half-edges that leave a vertex, in no particular order.
    #[inline]
    pub fn around(&self, vertex: Vertex) -> &[HalfEdge] {
        self.around.get(vertex)
    }

    /// The half-edges that leave the origin of `start`, counter-clockwise from it up to a boundary.
    #[inline]
    pub fn fan(&self, start: HalfEdge) -> impl Iterator<Item = HalfEdge> {
        core::iter::successors(Some(start), move |&h| self.twin(self.previous(h)).filter(|&next| next != start))
    }

    #[inline]
    pub fn target(&self, h: HalfEdge) -> Vertex {
        self.origin[self.next(h)]
    }

    #[inline]
    pub fn ends(&self, h: HalfEdge) -> [Vertex; 2] {
        [self.origin[h], self.target(h)]
    }

    #[inline]
    pub fn next(&self, h: HalfEdge) -> HalfEdge {
        self.sides.next(h)
    }

    #[inline]
    pub fn previous(&self, h: HalfEdge) -> HalfEdge {
        self.sides.previous(h)
    }

    /// A half-edge between two vertices, in either direction.
    pub fn between(&self, a: Vertex, b: Vertex) -> Option<HalfEdge> {
        let leading = |from: Vertex, to: Vertex| self.around(from).iter().copied().find(|&h| self.target(h) == to);
        leading(a, b).or(leading(b, a))
    }

    #[inline]
    pub fn vertex_point(&self, vertex: Vertex) -> Point {
        self.points[vertex.index()]
    }

    #[inline]
    pub fn sharpness(&self, h: HalfEdge) -> Sharpness {
        self.links.sharpness(h)
    }

    /// The sharpness, one level down, of the half of an edge that is at one of its ends.
    #[inline(always)]
    pub fn half_sharpness(&self, h: HalfEdge, end: Vertex) -> Sharpness {
        match &self.tallies {
            None => self.sharpness(h).decayed(),
            Some(tallies) => self.sharpness(h).decayed_among(tallies[end]),
        }
    }

    /// Whether a vertex and all its edges are smooth.
    #[inline(always)]
    pub fn is_smooth(&self, vertex: Vertex) -> bool {
        // An edge that only arrives at the vertex leaves a fan open, and then some edge that leaves it is sharp too.
        !self.vertex_sharpness[vertex].is_sharp()
            && self.around(vertex).iter().all(|&h| self.links.smooth_twin(h).is_some())
    }

    /// Replaces `spokes` with each sharp edge at a vertex, once.
    pub fn sharp_spokes(&self, vertex: Vertex, spokes: &mut Vec<Spoke>) {
        spokes.clear();
        for &h in self.around(vertex) {
            if self.sharpness(h).is_sharp() {
                spokes.push(Spoke { edge: self.edge(h), far: self.target(h) });
            }
            let back = self.previous(h);
            if self.twin(back).is_none() {
                spokes.push(Spoke { edge: self.edge(back), far: self.origin[back] });
            }
        }
        sort::ascending(spokes);
        spokes.dedup();
    }

    /// Marks the vertices of some faces. Refining these gives the faces' children and one ring around them.
    pub fn select(&self, faces: impl IntoIterator<Item = Face>) -> Selection {
        let mut selected = Selection::filled(false, self.vertex_count());
        for h in faces.into_iter().flat_map(|face| self.sides(face)) {
            selected[self.origin[h]] = true;
        }
        selected
    }

    /// Whether a face has a selected vertex.
    #[inline]
    pub fn touches(&self, face: Face, selected: &Selection) -> bool {
        self.sides(face).any(|h| selected[self.origin[h]])
    }

    /// Some vertices, and all those that share a face with them.
    pub fn widen(&self, selected: &Selection) -> Selection {
        let mut wide = selected.clone();
        for h in self.faces().filter(|&face| self.touches(face, selected)).flat_map(|face| self.sides(face)) {
            wide[self.origin[h]] = true;
        }
        wide
    }

    pub fn select_all(&self) -> Selection {
        Selection::filled(true, self.vertex_count())
    }

    #[inline]
    pub fn walk(&self, h: HalfEdge) -> Walker<'_> {
        Walker { level: self, h }
    }
}

/// The vertices that a step refines round.
pub type Selection = IdVec<Vertex, bool>;

#[derive(Clone, Copy)]
pub struct Walker<'a> {
    level: &'a Level,
    h: HalfEdge,
}

impl Walk for Walker<'_> {
    #[inline]
    fn next(self) -> Self {
        self.level.walk(self.level.next(self.h))
    }
    #[inline]
    fn previous(self) -> Self {
        self.level.walk(self.level.previous(self.h))
    }
    #[inline]
    fn across(self) -> Option<Self> {
        self.level.links.smooth_twin(self.h).map(|twin| self.level.walk(twin))
    }
    #[inline]
    fn point(self) -> Point {
        let Walker { level, h } = self;
        level.points[if level.is_dual { level.face(h).index() } else { level.origin[h].index() }]
    }
}
