//! The face points, edge points and vertex points of a primal scheme, with its sharp features.

use super::level::{Level, Spoke, Vertex};
use super::sides::{Face, HalfEdge};
use super::split::Children;
use crate::math::id::Id;
use crate::math::number::Number;
use crate::mesh::sharpness::{Sharpness, Tally, VertexRule};
use crate::scheme::base::rules::{EdgeRing, Flank, PrimalRules, Terms, VertexRing};
use crate::scheme::base::walk::Point;
use crate::support::lists::IdVec;
use alloc::vec::Vec;

/// What a step's new points become: rows of a program, or values at once.
pub trait NewPoints<W: Number> {
    type Sum<'a>: Terms<W>;

    /// Makes the point of a new vertex as the sum that `rule` gives.
    fn define(&mut self, vertex: Vertex, rule: impl FnOnce(&mut Self::Sum<'_>)) -> Point;

    /// Makes a point that belongs to no vertex, for several rules to read.
    fn define_shared(&mut self, rule: impl FnOnce(&mut Self::Sum<'_>)) -> Point;

    /// Gives a new vertex an old point.
    fn keep(&mut self, vertex: Vertex, point: Point);
}

/// Gives each new vertex its point. An edge's or a vertex's is made with the last of its faces, so that one sweep over
/// the faces finds all that it reads in the cache.
pub fn place<R: PrimalRules, W: Number>(parent: &Level, children: &Children, points: &mut impl NewPoints<W>) {
    // Only the faces that get a point are asked for it.
    let mut old = Old { level: parent, face_points: IdVec::filled(Point::new(0), children.face_child.len()) };
    let mut spokes = Vec::new();
    for face in parent.faces() {
        if let Some(&Some(child)) = children.face_child.get(face.index()) {
            let corners = parent.sides(face).map(|h| old.point_at(h));
            old.face_points[face] = points.define(child, |sum| sum.mean(corners, W::ratio(1, 1)));
        }
        for h in parent.sides(face) {
            let edge = parent.edge(h);
            if let Some(child) = children.edge_child[edge].filter(|_| parent.twin(h).map_or(edge == h, |twin| twin < h))
            {
                old.define_on_edge::<R, W>(edge, child, points);
            }
            let vertex = parent.origin[h];
            if let Some(child) = children.vertex_child[vertex].filter(|_| parent.around(vertex).last() == Some(&h)) {
                old.define_on_vertex::<R, W>(vertex, child, &mut spokes, points);
            }
        }
    }

    for (vertex, child) in children.vertex_child.present().filter(|&(vertex, _)| parent.around(vertex).is_empty()) {
        points.define(child, |sum| sum.term(parent.vertex_point(vertex), W::ratio(1, 1)));
    }
}

/// The parent level, with its new face points.
struct Old<'a> {
    level: &'a Level,
    face_points: IdVec<Face, Point>,
}

impl Old<'_> {
    #[inline]
    fn define_on_edge<R: PrimalRules, W: Number>(&self, edge: HalfEdge, child: Vertex, points: &mut impl NewPoints<W>) {
        match self.level.links.smooth_twin(edge) {
            Some(twin) => points
                .define(child, |sum| R::smooth_edge(sum, W::ratio(1, 1), &AtEdge { old: self, sides: [edge, twin] })),
            None => points.define(child, |sum| self.edge_point::<R, W>(edge, sum)),
        };
    }

    /// `spokes` is working memory.
    #[inline]
    fn define_on_vertex<R: PrimalRules, W: Number>(
        &self,
        vertex: Vertex,
        child: Vertex,
        spokes: &mut Vec<Spoke>,
        points: &mut impl NewPoints<W>,
    ) {
        if self.level.is_smooth(vertex) {
            points.define(child, |sum| R::smooth_vertex(sum, W::ratio(1, 1), &AtVertex { old: self, vertex }));
        } else {
            self.level.sharp_spokes(vertex, spokes);
            points.define(child, |sum| self.vertex_point::<R, W>(vertex, spokes, sum));
        }
    }

    /// A sharp edge that does not stay sharp on both halves blends the two rules by its sharpness.
    fn edge_point<R: PrimalRules, W: Number>(&self, edge: HalfEdge, rows: &mut impl Terms<W>) {
        let level = self.level;
        let ring = AtEdge { old: self, sides: [edge, level.twin(edge).unwrap_or(edge)] };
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
    fn vertex_point<R: PrimalRules, W: Number>(&self, vertex: Vertex, spokes: &[Spoke], rows: &mut impl Terms<W>) {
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
        self.face_points[self.level.face(h)]
    }
}

struct AtEdge<'a> {
    old: &'a Old<'a>,
    sides: [HalfEdge; 2],
}

impl EdgeRing for AtEdge<'_> {
    #[inline(always)]
    fn ends(&self) -> [Point; 2] {
        [self.old.point_at(self.sides[0]), self.old.point_at(self.old.level.next(self.sides[0]))]
    }

    #[inline(always)]
    fn face_points(&self) -> [Point; 2] {
        [self.old.face_point_at(self.sides[0]), self.old.face_point_at(self.sides[1])]
    }

    #[inline(always)]
    fn opposite(&self) -> [Point; 2] {
        let far = |h: HalfEdge| self.old.point_at(self.old.level.previous(h));
        [far(self.sides[0]), far(self.sides[1])]
    }

    #[inline(always)]
    fn flanks(&self) -> [Flank; 2] {
        let level = self.old.level;
        self.sides.map(|h| {
            let [before, after] = [level.previous(h), level.next(level.next(h))];
            match before == after {
                true => Flank::Triangle { apex: self.old.point_at(before) },
                false => Flank::Polygon {
                    centre: self.old.face_point_at(h),
                    beside: [self.old.point_at(before), self.old.point_at(after)],
                },
            }
        })
    }

    #[inline(always)]
    fn smooth_triangles(&self) -> usize {
        let level = self.old.level;
        self.sides.iter().filter(|&&h| level.smooth_triangles && level.is_in_triangle(h)).count()
    }
}

struct AtVertex<'a> {
    old: &'a Old<'a>,
    vertex: Vertex,
}

impl AtVertex<'_> {
    fn apply<R: PrimalRules, W: Number>(&self, rule: VertexRule, share: W, rows: &mut impl Terms<W>) {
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

    #[inline(always)]
    fn face_points(&self) -> impl ExactSizeIterator<Item = Point> {
        self.old.level.around(self.vertex).iter().map(|&h| self.old.face_point_at(h))
    }

    #[inline]
    fn polygon_points(&self) -> impl Iterator<Item = Point> {
        let level = self.old.level;
        level.around(self.vertex).iter().filter(|&&h| !level.is_in_triangle(h)).map(|&h| self.old.face_point_at(h))
    }
}
