//! The forms that subdivision rules take. Each rule is written once, for any number type.
//!
//! A rule adds `share` times its mask to the current row, so that fractional sharpness can blend two.

use super::sector::Kind;
use super::walk::{Point, Walk};
use crate::math::number::Number;

/// A weighted sum of points in the making.
pub trait Terms<W: Number> {
    /// Adds a term to the current row.
    fn term(&mut self, point: Point, weight: W);

    /// Adds `share` times the mean of some points to the current row.
    #[inline(always)]
    fn mean(&mut self, points: impl IntoIterator<Item = Point, IntoIter: ExactSizeIterator>, share: W) {
        let points = points.into_iter();
        let weight = share * W::ratio(1, points.len() as i64);
        for point in points {
            self.term(point, weight.clone());
        }
    }
}

/// Makes new points as weighted sums of earlier ones.
pub trait Rows<W: Number>: Terms<W> {
    /// Ends the current row and returns its point.
    fn finish(&mut self) -> Point;
}

/// One of the two faces at an edge, where a step splits triangles into triangles and other faces into quads.
pub enum Flank {
    Triangle {
        apex: Point,
    },
    Polygon {
        /// Its new point.
        centre: Point,
        /// The vertices before and after the edge.
        beside: [Point; 2],
    },
}

/// The points round an edge between two faces.
pub trait EdgeRing {
    fn ends(&self) -> [Point; 2];
    /// The new points of the two faces, where a step makes quads.
    fn face_points(&self) -> [Point; 2];
    /// The far vertices of the two faces, where those are triangles.
    fn opposite(&self) -> [Point; 2];
    fn flanks(&self) -> [Flank; 2];
    /// How many of the two faces are triangles that take OpenSubdiv's smooth triangle rule.
    fn smooth_triangles(&self) -> usize;
}

/// The points round a vertex that is not on a boundary.
pub trait VertexRing {
    fn vertex(&self) -> Point;
    fn neighbours(&self) -> impl ExactSizeIterator<Item = Point>;
    /// The new points of its faces, where a step makes quads.
    fn face_points(&self) -> impl ExactSizeIterator<Item = Point>;
    /// The new points of those of its faces that are not triangles.
    fn polygon_points(&self) -> impl Iterator<Item = Point>;
}

/// The rules of a scheme with a new point for each old vertex and edge. Where a step makes quads, each face gets its
/// centroid too. A sharp edge gets its midpoint, and a corner stays.
pub trait PrimalRules {
    fn smooth_edge<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl EdgeRing);
    fn smooth_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, ring: &impl VertexRing);
    /// `neighbours` are the far ends of its two sharp edges.
    fn crease_vertex<W: Number>(rows: &mut impl Terms<W>, share: W, vertex: Point, neighbours: [Point; 2]);
}

/// The rules of a scheme with a new point for each corner of each old face.
pub trait DualRules {
    /// Makes the new point at each corner of a face, one straight after another, and returns the first.
    fn face<W: Number>(rows: &mut impl Rows<W>, corners: &[Point]) -> Option<Point>;
    /// Makes the point beyond a boundary edge, at its `near` end, that goes with the new point `inner`.
    fn ghost<W: Number>(rows: &mut impl Rows<W>, near: Point, far: Point, inner: Point) -> Point;
}

/// A vertex with the neighbours in one of its sectors.
#[derive(Clone, Copy)]
pub struct Hub<'a> {
    pub centre: Point,
    pub kind: Kind,
    /// Counter-clockwise, from a boundary if there is one.
    pub ring: &'a [Point],
    /// See [`InterpolatingRules::sum`].
    pub sums: &'a [Point],
}

/// The rules of a scheme on triangles whose old vertices stay.
pub trait InterpolatingRules {
    /// The point of an edge whose ends are smooth and regular, from its two sides.
    fn regular_edge<W: Number, S: Walk>(rows: &mut impl Terms<W>, sides: [S; 2]);
    /// How many sums over its ring the edges of a hub share.
    fn sum_count(kind: Kind, neighbours: usize) -> usize;
    /// One of those sums. Its weights need not add up to 1.
    fn sum<W: Number>(rows: &mut impl Terms<W>, hub: &Hub<'_>, number: usize);
    /// The point of any edge, from each end's hub and the edge's place in its ring.
    fn edge<W: Number>(rows: &mut impl Terms<W>, ends: [(Hub<'_>, usize); 2], is_boundary: bool);
}

/// Something that applies rules, whichever kind they are.
pub trait RuleUser {
    type Output;
    fn primal<R: PrimalRules>(self) -> Self::Output;
    fn dual<R: DualRules>(self) -> Self::Output;
    fn interpolating<R: InterpolatingRules>(self) -> Self::Output;
}
