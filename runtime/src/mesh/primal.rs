//! The face points, edge points and vertex points of a primal scheme, with its sharp features.

use super::level::{Face, HalfEdge, Level, Spoke, Vertex};
use super::lists::IdVec;
use super::program::Program;
use super::sharpness::{Sharpness, Tally, VertexRule};
use super::split::Refined;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::scheme::base::rules::{EdgeRing, PrimalRules, Rows, VertexRing};
use crate::scheme::base::walk::Point;
use alloc::vec::Vec;

/// Gives each new vertex its point.
pub fn place<R: PrimalRules, W: Number>(parent: &Level, refined: &mut Refined, program: &mut Program<W>) {
    let points = &mut refined.level.points;

    // Only the faces that get a point are asked for it.
    let mut face_points = IdVec::filled(Point::new(0), parent.face_count());
    for (face, child) in refined.face_child.present() {
        program.mean(parent.sides(face).map(|h| parent.vertex_point(parent.origin[h])), W::ratio(1, 1));
        face_points[face] = program.finish();
        points[child.index()] = face_points[face];
    }

    let old = Old { level: parent, face_points };
    for (edge, child) in refined.edge_child.present() {
        old.edge_point::<R, W>(edge, program);
        points[child.index()] = program.finish();
    }

    let mut spokes = Vec::new();
    for (vertex, child) in refined.vertex_child.present() {
        parent.sharp_spokes(vertex, &mut spokes);
        old.vertex_point::<R, W>(vertex, &spokes, program);
        points[child.index()] = program.finish();
    }
}

/// The parent level, with its new face points.
struct Old<'a> {
    level: &'a Level,
    face_points: IdVec<Face, Point>,
}

impl Old<'_> {
    /// A sharp edge that does not stay sharp on both halves blends the two rules by its sharpness.
    #[inline]
    fn edge_point<R: PrimalRules, W: Number>(&self, edge: HalfEdge, rows: &mut Program<W>) {
        let level = self.level;
        let ring = AtEdge { old: self, sides: [edge, level.twin[edge].unwrap_or(edge)] };
        let sharpness = level.sharpness(edge);
        let stays_sharp = || level.ends(edge).iter().all(|&end| level.half_sharpness(edge, end).is_sharp());
        if !sharpness.is_sharp() {
            R::smooth_edge(rows, W::ratio(1, 1), &ring);
        } else if sharpness == Sharpness::ONE || stays_sharp() {
            rows.mean(ring.ends(), W::ratio(1, 1));
        } else {
            rows.mean(ring.ends(), sharpness.number());
            R::smooth_edge(rows, W::ratio(1, 1) - sharpness.number(), &ring);
        }
    }

    /// A vertex whose rule is about to change blends the two by the mean of the features that turn smooth.
    #[inline]
    fn vertex_point<R: PrimalRules, W: Number>(&self, vertex: Vertex, spokes: &[Spoke], rows: &mut Program<W>) {
        let level = self.level;
        let own = level.vertex_sharpness[vertex];
        let far = |spoke: &Spoke| level.vertex_point(spoke.far);
        let lasts = |spoke: &&Spoke| level.half_sharpness(spoke.edge, vertex).is_sharp();
        let before = VertexRule::new(own.is_sharp(), spokes.iter().map(far));
        let after = VertexRule::new(own.decayed().is_sharp(), spokes.iter().filter(lasts).map(far));

        let ring = AtVertex { old: self, vertex };
        if before == after {
            return ring.apply::<R, W>(before, W::ratio(1, 1), rows);
        }
        let mut ending =
            Tally::of(spokes.iter().filter(|spoke| !lasts(spoke)).map(|spoke| level.sharpness(spoke.edge)));
        if !own.decayed().is_sharp() {
            ending.add(own);
        }
        ring.apply::<R, W>(before, ending.share(), rows);
        ring.apply::<R, W>(after, W::ratio(1, 1) - ending.share(), rows);
    }

    #[inline]
    fn point_at(&self, h: HalfEdge) -> Point {
        self.level.vertex_point(self.level.origin[h])
    }

    #[inline]
    fn face_point_at(&self, h: HalfEdge) -> Point {
        self.face_points[self.level.face[h]]
    }
}

struct AtEdge<'a> {
    old: &'a Old<'a>,
    sides: [HalfEdge; 2],
}

impl EdgeRing for AtEdge<'_> {
    #[inline]
    fn ends(&self) -> [Point; 2] {
        self.old.level.ends(self.sides[0]).map(|end| self.old.level.vertex_point(end))
    }

    #[inline]
    fn face_points(&self) -> [Point; 2] {
        self.sides.map(|h| self.old.face_point_at(h))
    }

    #[inline]
    fn opposite(&self) -> [Point; 2] {
        self.sides.map(|h| self.old.point_at(self.old.level.previous(h)))
    }

    #[inline]
    fn smooth_triangles(&self) -> usize {
        let level = self.old.level;
        self.sides.iter().filter(|&&h| level.smooth_triangles && level.sides(level.face[h]).len() == 3).count()
    }
}

struct AtVertex<'a> {
    old: &'a Old<'a>,
    vertex: Vertex,
}

impl AtVertex<'_> {
    #[inline]
    fn apply<R: PrimalRules, W: Number>(&self, rule: VertexRule, share: W, rows: &mut Program<W>) {
        match rule {
            VertexRule::Smooth => R::smooth_vertex(rows, share, self),
            VertexRule::Crease(ends) => R::crease_vertex(rows, share, self.vertex(), ends),
            VertexRule::Corner => rows.term(self.vertex(), share),
        }
    }
}

impl VertexRing for AtVertex<'_> {
    #[inline]
    fn vertex(&self) -> Point {
        self.old.level.vertex_point(self.vertex)
    }

    #[inline]
    fn neighbours(&self) -> impl ExactSizeIterator<Item = Point> {
        self.old.level.around(self.vertex).iter().map(|&h| self.old.point_at(self.old.level.next(h)))
    }

    #[inline]
    fn face_points(&self) -> impl ExactSizeIterator<Item = Point> {
        self.old.level.around(self.vertex).iter().map(|&h| self.old.face_point_at(h))
    }
}
