//! One level of refinement as half-edges. Below the base it covers only what still needs refining.

use super::lists::{Groups, IdVec, in_order, owners};
use super::options::Boundary;
use super::sharpness::{Sharpness, Tally};
use crate::math::id::{Id, ids};
use crate::scheme::base::walk::{Point, Walk};
use alloc::vec::Vec;

ids! {
    /// A vertex of one level.
    Vertex;
    /// A face of one level.
    Face;
    /// A side of a face. They are numbered face by face, counter-clockwise seen from outside.
    HalfEdge;
}

/// What linking found wrong with a mesh's edges.
#[derive(Default)]
pub struct Flaws {
    /// An edge that is not run equally often in each direction.
    pub open: Option<[usize; 2]>,
    /// Two faces that run their common edge the same way.
    pub inconsistent: Option<[usize; 2]>,
}

/// A sharp edge, as one of its ends sees it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spoke {
    pub edge: HalfEdge,
    pub far: Vertex,
}

#[derive(Clone, Debug)]
pub struct Level {
    /// Each face's first half-edge, and the end of the last.
    pub starts: Vec<u32>,
    pub face: IdVec<HalfEdge, Face>,
    pub origin: IdVec<HalfEdge, Vertex>,
    /// Boundaries and non-manifold edges have none.
    pub twin: IdVec<HalfEdge, Option<HalfEdge>>,
    /// The one half-edge that stands for the whole edge.
    pub edge: IdVec<HalfEdge, HalfEdge>,
    /// Indexed by [`Level::edge`].
    pub edge_sharpness: IdVec<HalfEdge, Sharpness>,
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
    /// Faces with no edge joined to another yet.
    pub fn unlinked(vertices: usize, starts: Vec<u32>, origin: IdVec<HalfEdge, Vertex>) -> Level {
        Level {
            face: owners(&starts),
            twin: IdVec::filled(None, origin.len()),
            edge: origin.ids().collect(),
            edge_sharpness: IdVec::filled(Sharpness::SMOOTH, origin.len()),
            vertex_sharpness: IdVec::filled(Sharpness::SMOOTH, vertices),
            tallies: None,
            outer_creases: Vec::new(),
            smooth_triangles: false,
            points: Point::range(0..vertices).collect(),
            is_dual: false,
            real_faces: starts.len() - 1,
            around: Groups::new(vertices, origin.iter().copied()),
            starts,
            origin,
        }
    }

    /// Joins the half-edges that share their ends, and sharpens every edge that is not between two matching faces.
    pub fn link(&mut self) -> Flaws {
        let ends: IdVec<HalfEdge, [Vertex; 2]> = self.half_edges().map(|h| in_order(self.ends(h))).collect();
        let mut by_lower_end = Groups::new(self.vertex_count(), ends.iter().map(|ends| ends[0]));
        by_lower_end.sort_by_key(|h: HalfEdge| (ends[h][1], h));

        let mut flaws = Flaws::default();
        for sides in by_lower_end.iter().flat_map(|group| group.chunk_by(|&g, &h| ends[g] == ends[h])) {
            self.link_edge(sides, &mut flaws);
        }
        flaws
    }

    #[inline]
    fn link_edge(&mut self, sides: &[HalfEdge], flaws: &mut Flaws) {
        let first = sides[0];
        for &h in sides {
            self.edge[h] = first;
        }
        let forward = sides.iter().filter(|&&h| self.origin[h] == self.origin[first]).count();
        if let (&[g, h], 1) = (sides, forward) {
            self.twin[g] = Some(h);
            self.twin[h] = Some(g);
            return;
        }

        self.edge_sharpness[first] = Sharpness::INFINITE;
        if 2 * forward != sides.len() {
            flaws.open.get_or_insert(self.ends(first).map(Id::index));
        }
        if let &[g, h] = sides {
            flaws.inconsistent.get_or_insert([g, h].map(|h| self.face[h].index()));
        }
    }

    pub fn sharpen_edge(&mut self, h: HalfEdge, sharpness: Sharpness) {
        let edge = self.edge[h];
        self.edge_sharpness[edge] = sharpness.max(self.edge_sharpness[edge]);
    }

    /// Pins one-face corners if asked, and non-manifold vertices unless they lie inside a non-manifold crease.
    pub fn pin_vertices(&mut self, boundary: Boundary) {
        for vertex in self.vertices() {
            if self.is_pinned_by_shape(vertex, boundary) {
                self.vertex_sharpness[vertex] = Sharpness::INFINITE;
            }
        }
    }

    fn is_pinned_by_shape(&self, vertex: Vertex, boundary: Boundary) -> bool {
        let around = self.around(vertex);
        // Each open fan as its number of faces and the two edges that bound it.
        let mut open_fans = around.iter().filter(|&&h| self.twin[h].is_none()).map(|&first| {
            let (before, last) = self.fan(first).enumerate().last().unwrap_or((0, first));
            (before + 1, in_order([self.edge[first], self.edge[self.previous(last)]]))
        });
        match open_fans.next() {
            None => around.first().is_none_or(|&h| self.fan(h).count() != around.len()),
            Some((1, _)) if around.len() == 1 => boundary == Boundary::PinCorners,
            Some((faces, bounds)) => {
                let alike = open_fans.try_fold(faces, |sum, (faces, edges)| (edges == bounds).then_some(sum + faces));
                bounds[0] == bounds[1] || alike != Some(around.len())
            }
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
        self.points = Point::range(0..self.points.len()).collect();
    }

    pub fn vertex_count(&self) -> usize {
        self.vertex_sharpness.len()
    }

    pub fn face_count(&self) -> usize {
        self.starts.len() - 1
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
        self.half_edges().filter(|&h| self.edge[h] == h)
    }

    #[inline]
    pub fn first_side(&self, face: Face) -> HalfEdge {
        HalfEdge::from_raw(self.starts[face.index()])
    }

    #[inline]
    pub fn sides(&self, face: Face) -> impl ExactSizeIterator<Item = HalfEdge> + Clone + use<> {
        HalfEdge::range(self.starts[face.index()] as usize..self.starts[face.index() + 1] as usize)
    }

    /// A half-edge's place in its face.
    #[inline]
    pub fn place(&self, h: HalfEdge) -> usize {
        h.index() - self.first_side(self.face[h]).index()
    }

    /// The half-edges that leave a vertex, in no particular order.
    #[inline]
    pub fn around(&self, vertex: Vertex) -> &[HalfEdge] {
        self.around.get(vertex)
    }

    /// The half-edges that leave the origin of `start`, counter-clockwise from it up to a boundary.
    #[inline]
    pub fn fan(&self, start: HalfEdge) -> impl Iterator<Item = HalfEdge> {
        core::iter::successors(Some(start), move |&h| self.twin[self.previous(h)].filter(|&next| next != start))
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
        let face = self.face[h];
        if h.raw() + 1 == self.starts[face.index() + 1] { self.first_side(face) } else { h.plus(1) }
    }

    #[inline]
    pub fn previous(&self, h: HalfEdge) -> HalfEdge {
        let face = self.face[h].index();
        HalfEdge::from_raw(if h.raw() == self.starts[face] { self.starts[face + 1] } else { h.raw() } - 1)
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
        self.edge_sharpness[self.edge[h]]
    }

    /// The sharpness, one level down, of the half of an edge that is at one of its ends.
    #[inline]
    pub fn half_sharpness(&self, h: HalfEdge, end: Vertex) -> Sharpness {
        match &self.tallies {
            None => self.sharpness(h).decayed(),
            Some(tallies) => self.sharpness(h).decayed_among(tallies[end]),
        }
    }

    /// Replaces `spokes` with each sharp edge at a vertex, once.
    pub fn sharp_spokes(&self, vertex: Vertex, spokes: &mut Vec<Spoke>) {
        spokes.clear();
        for &h in self.around(vertex) {
            if self.sharpness(h).is_sharp() {
                spokes.push(Spoke { edge: self.edge[h], far: self.target(h) });
            }
            let back = self.previous(h);
            if self.twin[back].is_none() {
                spokes.push(Spoke { edge: self.edge[back], far: self.origin[back] });
            }
        }
        spokes.sort_unstable();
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
    fn twin(self) -> Option<Self> {
        self.level.twin[self.h].map(|twin| self.level.walk(twin))
    }
    #[inline]
    fn is_sharp(self) -> bool {
        self.level.sharpness(self.h).is_sharp()
    }
    #[inline]
    fn point(self) -> Point {
        let Walker { level, h } = self;
        level.points[if level.is_dual { level.face[h].index() } else { level.origin[h].index() }]
    }
}
